/*
 * SWL's site under any order of inputs, commands and time. A switch must never be pulsed unless
 * control is remote, and once all is quiet each indication must show what the plant last said.
 */
#include "fuzz.h"

#include <fernwirk/site.h>

static const fern_setting settings[] = {
    {"site", "voltage_kv", .number = 10},
    {"site", "handover_bay", .number = 2},
    {"site", "load", .number = 1},
    {"site", "loop_in_bays", .number = 1},
    {"site", "mean_s", .number = 20},
    {"pv1", "installed_kw", .number = 1000},
    {"bay1.switch", "short_ms", .number = 300},
    {"grid.fuse_trip", "short_ms", .number = 20},
    {"site", "chatter_lock_s", .number = 5},
};

static const char *const names[] = {"rtu.supply_fault", "rtu.local",         "bay1.switch",
                                    "grid.fuse_trip",   "grid.voltage_trip", "bay1.blocked",
                                    "plant.irradiance", "pv1.p_limit_ack"};
enum {
    SUPPLY,
    LOCAL,
    FIRST_TRANSIENT = 3,
    INDICATIONS = 5
};

static fern_plan plan;
static fern_site site;
static uint32_t signals[COUNT(names)], command;

static fern_reading read_signal(uint32_t signal)
{
    fern_reading reading;
    CHECK(fern_site_get(&site, signal, &reading) == FERN_OK);
    return reading;
}

static void on_output(void *context, fern_ms now, uint32_t signal, const fern_reading *reading)
{
    (void)context, (void)now;
    const fern_reading local = read_signal(signals[LOCAL]);
    CHECK(signal != command || !reading->valid || (local.valid && local.value == 0));
}

static void build_plan(void)
{
    static uint8_t memory[32768];
    fern_profile profile;
    fern_profile_swl(&profile);
    CHECK(fern_plan_init(&plan, &(fern_plan_config){.profile = &profile,
                                                    .settings = settings,
                                                    .setting_count = COUNT(settings),
                                                    .memory = memory,
                                                    .memory_size = sizeof memory}) == FERN_OK);
    for (size_t i = 0; i < COUNT(names); i++)
        signals[i] = fern_plan_find(&plan, names[i]);
    command = fern_plan_find(&plan, "bay1.switch_set");
}

static fern_ms pass(fern_ms now, fern_ms span)
{
    unsigned at_once = 0;
    for (fern_ms wait; (wait = fern_site_tick(&site, now)) <= span; now += wait, span -= wait) {
        at_once = wait == 0 ? at_once + 1 : 0;
        CHECK(at_once < 10);
    }
    return now + span;
}

static void check_at_rest(void)
{
    for (size_t i = 0; i < INDICATIONS; i++) {
        const fern_reading reading = read_signal(signals[i]);
        fern_object point;
        CHECK(fern_point_get(fern_site_station(&site), plan.signals[signals[i]].row, &point) ==
              FERN_OK);
        CHECK(point.quality == (reading.valid ? FERN_GOOD : FERN_IV));
        CHECK(!reading.valid || point.value.i == (int)reading.value);
        CHECK(i < FIRST_TRANSIENT || point.value.i == 0);
    }
    CHECK(!read_signal(command).valid);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size < 64 ? size : 64};
    if (plan.signal_count == 0)
        build_plan();
    fern_ms now = take32(&in);
    fern_site_config config = {
        .plan = &plan, .plant_timeout_ms = FERN_NEVER, .on_output = on_output};
    config.memory_size = fern_site_size(&config);
    config.memory = malloc(config.memory_size);
    CHECK(fern_site_init(&site, now, &config) == FERN_OK);
    while (in.left > 0) {
        const unsigned octet = take8(&in), value = octet >> 6;
        const uint32_t signal = signals[octet % COUNT(names)];
        if ((octet >> 3 & 7) == 0)
            now = pass(now, take_span(&in));
        else if ((octet >> 3 & 7) == 1)
            now += take_span(&in); /* The loop is late. */
        else if ((octet >> 3 & 7) == 2)
            (void)fern_site_override(&site, now, command, value);
        else if ((octet >> 3 & 7) == 3)
            CHECK(fern_site_invalidate(&site, now, signal) == FERN_OK);
        else
            (void)fern_site_set(&site, now, signal, value, NULL);
    }
    CHECK(fern_site_set(&site, now, signals[SUPPLY], 0, NULL) == FERN_OK);
    (void)pass(now, 7000);
    check_at_rest();
    free(config.memory);
    return 0;
}
