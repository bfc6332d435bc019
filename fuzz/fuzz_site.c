/*
 * The example site of each operator under requests, plant input, time, reconnects, storage
 * failures and power cuts. The plant hears of no command that was not given, its targets stay
 * within its power, and a set-point that it has heard of is in force after a power cut.
 */
#include "flash.h"
#include "peer.h"
#include "sitefile.h"

#include <fernwirk/site.h>

#define ENTRIES 62
#define PROFILES 5

static struct {
    const fern_plan *plan;
    flash memory;
    fern_store store;
    fern_site site;
    fern_site_config config;
    peer master;
    fern_ms now;
    uint32_t overridden;
    fern_reading heard[256]; /* by row */
} f;

static const fern_plan *example_plan(size_t index)
{
    static const char *const names[PROFILES] = {"ewe", "fairnetz", "swl", "weiden", "bautzen"};
    static sitefile sites[PROFILES];
    if (!sites[index].plan.signal_count)
        CHECK(sitefile_load_named(&sites[index], names[index], NULL));
    return &sites[index].plan;
}

/* A command that chooses a method for reactive power switches the others off. */
static bool gives_way(const fern_signal *signal, double value)
{
    const double off = fern_type_value(signal->type) == FERN_VALUE_DOUBLE;
    return strstr(signal->name, ".select_") && value == off &&
           (f.master.heard || f.overridden != FERN_NO_SIGNAL);
}

/* Unity has no sign, and SWL takes a limit to the nearest 10 %. */
static bool stands_for(const fern_signal *signal, double value, double given)
{
    if (strcmp(f.plan->profile.name, "swl") == 0 && strstr(signal->name, "_limit"))
        return value - given <= 5 && given - value <= 5;
    return value == given || (strstr(signal->name, "cos_phi") && given == -1 && value == 1);
}

static void on_output(void *context, fern_ms now, uint32_t index, const fern_reading *reading)
{
    (void)context, (void)now;
    const fern_signal *signal = &f.plan->signals[index];
    CHECK(reading->value - reading->value == 0);
    if (signal->direction != FERN_FROM_OPERATOR || !reading->valid)
        return;
    if (index != f.overridden && !gives_way(signal, reading->value)) {
        fern_object object;
        check_commanded(&f.master, &f.plan->commands[signal->row], &object);
        CHECK(stands_for(signal, reading->value, fern_signal_from_wire(signal, object.value)));
    }
    if (signal->flags & FERN_COMMAND_STORED)
        f.heard[signal->row] = *reading;
}

static double part_of(const fern_resource *resource, fern_part part)
{
    fern_reading reading = {0};
    (void)fern_site_get(&f.site, resource->signals[part], &reading);
    return reading.value;
}

static void tick(void)
{
    for (unsigned round = 0; fern_site_tick(&f.site, f.now) == 0; round++)
        CHECK(round < 4);
    for (size_t i = 0; i < f.plan->resource_count; i++) {
        const fern_resource *resource = &f.plan->resources[i];
        const double most = (double)resource->installed_kw * 1.0001;
        const double infeed = -part_of(resource, FERN_PART_P_TARGET);
        const double consumption = part_of(resource, FERN_PART_P_IMPORT_TARGET);
        CHECK(infeed >= 0 && infeed <= most && consumption >= 0 && consumption <= most);
    }
}

static void check_address(const peer *p)
{
    fern_object object;
    if (is_refusal(&p->asdu.header) || p->asdu.header.type >= FERN_C_SC_NA_1)
        return;
    for (size_t i = 0; fern_asdu_object(&p->asdu, i, &object) == FERN_OK; i++) {
        CHECK(fern_plan_at(f.plan, false, p->asdu.header.ca, object.ioa) != FERN_NO_SIGNAL);
        CHECK(fern_type_value(p->asdu.header.type) != FERN_VALUE_FLOAT ||
              object.value.f - object.value.f == 0);
    }
}

static void restart(void)
{
    static fern_store_entry entries[ENTRIES];
    flash_cut_power(&f.memory);
    const fern_store_config store = {&f.memory.storage, entries, ENTRIES, NULL, NULL};
    CHECK(fern_store_init(&f.store, &store) == FERN_OK);
    CHECK(fern_site_init(&f.site, f.now, &f.config) == FERN_OK);
    for (size_t row = 0; row < f.plan->command_count; row++) {
        fern_reading reading;
        CHECK(fern_site_get(&f.site, f.plan->command_signals[row], &reading) == FERN_OK);
        CHECK(!f.heard[row].valid || (reading.valid && reading.value == f.heard[row].value));
    }
    fern_outstation_set_clock(fern_site_station(&f.site), f.now, INT64_C(1768478400000), true);
    peer_init(&f.master, fern_site_station(&f.site), &f.plan->profile.link.format);
    peer_set_state(&f.master, f.now, FERN_LINK_STARTED);
}

static void lose_state(void)
{
    f.memory.durable[0][0] = f.memory.durable[1][0] = 0;
    memset(f.heard, 0, sizeof f.heard);
}

static void change_plant(input *in, bool failed)
{
    const uint32_t signal = (uint32_t)(take8(in) % (f.plan->signal_count + 1));
    const fern_status status = failed
                                   ? fern_site_invalidate(&f.site, f.now, signal)
                                   : fern_site_set(&f.site, f.now, signal, take_number(in), NULL);
    CHECK(status != FERN_OK || f.plan->signals[signal].direction == FERN_FROM_PLANT);
}

static void step(input *in)
{
    const tables rows = {f.plan->points, f.plan->point_count, f.plan->commands,
                         f.plan->command_count};
    const unsigned choice = take8(in);
    switch (choice % 16) {
    case 0:
    case 1:
    case 2:
    case 3:
        change_plant(in, choice >= 0xE0);
        break;
    case 4:
    case 5:
        f.now += take_span(in) * (choice >= 0xC0 ? 2000 : 1);
        break;
    case 6:
        take_failures(in, &f.memory);
        break;
    case 7:
    case 8:
        f.overridden = f.plan->command_signals[take8(in) % f.plan->command_count];
        (void)fern_site_override(&f.site, f.now, f.overridden, take_number(in));
        f.overridden = FERN_NO_SIGNAL;
        break;
    case 9:
        if (choice >= 0xF0)
            lose_state();
        if (choice >= 0xC0)
            restart();
        else
            fern_site_set_health(&f.site, choice << 2 & 0x308);
        break;
    default:
        peer_step(&f.master, f.now, in, &rows,
                  fern_outstation_clock(fern_site_station(&f.site), f.now, NULL), check_address);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    memset(&f, 0, sizeof f);
    const unsigned options = take8(&in);
    f.plan = example_plan(options % PROFILES);
    CHECK(f.plan->command_count <= COUNT(f.heard) && f.plan->stored_count <= ENTRIES);
    f.overridden = FERN_NO_SIGNAL;
    f.now = 0 - take_span(&in);
    flash_new(&f.memory, FERN_STORE_SLOT_SIZE(ENTRIES));
    f.config = (fern_site_config){.plan = f.plan,
                                  .store = &f.store,
                                  .status_capacity = options & 0x80 ? 4 : 0,
                                  .measurement_capacity = options & 0x80 ? 4 : 0,
                                  .on_output = on_output};
    f.config.memory_size = fern_site_size(&f.config);
    f.config.memory = malloc(f.config.memory_size);
    restart();
    while (in.left > 0) {
        step(&in);
        tick();
    }
    peer_drain(&f.master, f.now, check_address);
    restart();
    free(f.config.memory);
    return 0;
}
