/* An outstation with every procedure, whose plant does what the cases ask for. */
#include "bench.h"

#include <fernwirk/outstation_files.h>
#include <fernwirk/session.h>

#include <string.h>

#define CA 47
#define FILLERS 900
#define FILE_SIZE 1300

enum {
    ALARM,
    BREAKER,
    TAP,
    BITS,
    CYCLIC,
    POWER,
    LIMIT,
    ENERGY,
    SCALED,
    NAMED
};

static struct {
    fern_outstation station;
    fern_point points[NAMED + FILLERS];
    fern_command commands[8];
    fern_point_state states[NAMED + FILLERS];
    fern_event status_events[32], measurement_events[64];
    fern_session sessions[CONFORM_LINES];
    uint8_t replies[CONFORM_LINES][FERN_REPLIES_FOR(12)];
    fern_activity activities[4];
    fern_switching switching;
    fern_cyclic cyclic;
    fern_services services;
    fern_frozen frozen[1];
    fern_counters counters;
    fern_parameter_state parameter_states[1];
    fern_parameters parameters;
    fern_files files;
    bool alarm;
} rtu;

static void set(const bench *b, size_t point, float value)
{
    assert_int_equal(fern_point_set(&rtu.station, (fern_ms)b->now, point, value), FERN_OK);
}

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)now;
    bench *b = context;
    b->operated++;
    if (order->object.ioa == 5002)
        set(b, BREAKER, (float)order->object.value.i);
    if (order->object.ioa == 5007)
        b->float_setpoint = order->object.value.f;
    return FERN_ORDER_DONE;
}

static bool on_clock(void *context, fern_ms now, fern_session *session, fern_time time)
{
    (void)now, (void)session, (void)time;
    ((bench *)context)->clocks_set++;
    return true;
}

static void on_reset(void *context, fern_ms now)
{
    (void)now;
    ((bench *)context)->resets++;
}

static bool next_file(void *context, fern_file *file, bool first)
{
    *file = (fern_file){
        .ca = CA, .ioa = 7000, .name = 1, .length = FILE_SIZE, .time = bench_wall(context)};
    return first;
}

static fern_status open_file(void *context, fern_file *file, const fern_file_range *range)
{
    (void)context, (void)range;
    file->length = FILE_SIZE;
    return file->name == 1 ? FERN_OK : FERN_E_REFUSED;
}

static fern_status create_file(void *context, const fern_file *file)
{
    (void)file;
    ((bench *)context)->operated++;
    return FERN_OK;
}

static bool read_file(void *context, uint32_t offset, uint8_t *data, size_t size)
{
    (void)context;
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)((offset + i) * 7);
    return true;
}

static bool write_file(void *context, uint32_t offset, const uint8_t *data, size_t size)
{
    (void)context;
    return offset == 0 && size == 4 && memcmp(data, "test", size) == 0;
}

static bool commit_file(void *context)
{
    (void)context;
    return true;
}

static size_t fill_tables(const bench *b)
{
    const fern_point named[NAMED] = {
        {.type = 30, .groups = FERN_GROUP(1)},
        {.type = 31},
        {.type = 32},
        {.type = 33},
        {.type = 9, .cycle_s = conform_get(&b->device, "cycle") ? 7 : 0},
        {.type = 36},
        {.type = 36},
        {.type = 37, .groups = FERN_GROUP(1)},
        {.type = 35}};
    const size_t count = NAMED + (conform_get(&b->device, "redundancy") ? FILLERS : 20);
    for (size_t i = 0; i < count; i++) {
        rtu.points[i] = i < NAMED ? named[i] : (fern_point){.type = 13};
        rtu.points[i].ca = CA;
        rtu.points[i].ioa = (uint32_t)i + 1;
    }
    const fern_command commands[] = {
        {.type = 45},
        {.type = 46, .flags = FERN_COMMAND_RETURN, .feedback_ioa = BREAKER + 1},
        {.type = 47},
        {.type = 46, .flags = FERN_COMMAND_SELECT},
        {.type = 48},
        {.type = 49, .flags = FERN_COMMAND_NO_TERMINATION},
        {.type = 50, .flags = FERN_COMMAND_ECHO, .feedback_ioa = LIMIT + 1},
        {.type = 51}};
    for (size_t i = 0; i < COUNT(commands); i++) {
        rtu.commands[i] = commands[i];
        rtu.commands[i].type += conform_get(&b->device, "timed_commands") ? 13 : 0;
        rtu.commands[i].ca = CA;
        rtu.commands[i].ioa = 5001 + (uint32_t)i;
    }
    return count;
}

static void set_up_procedures(bench *b)
{
    static const fern_parameter threshold = {6, POWER, {.f = 1}, FERN_PARAMETER_THRESHOLD, {0}};
    static const fern_file_io io = {NULL, read_file, write_file, commit_file};
    const conform_device *d = &b->device;
    const fern_ms now = (fern_ms)b->now;
    const fern_switching_config switching = {
        .station = &rtu.station, .activities = rtu.activities, .activity_count = 4};
    const fern_cyclic_config cyclic = {&rtu.station, conform_get(d, "background") ? 50 : 0};
    const fern_services_config services = {&rtu.station, true, on_reset};
    const fern_counters_config counters = {.station = &rtu.station,
                                           .frozen = rtu.frozen,
                                           .frozen_count = 1,
                                           .period_s = 5,
                                           .mode = conform_get(d, "counters.a")   ? FERN_COUNTERS_A
                                                   : conform_get(d, "counters.b") ? FERN_COUNTERS_B
                                                   : conform_get(d, "counters.d")
                                                       ? FERN_COUNTERS_D
                                                       : FERN_COUNTERS_C};
    const fern_parameters_config parameters = {&rtu.station, &threshold, rtu.parameter_states, 1,
                                               NULL};
    const fern_files_config files = {.station = &rtu.station,
                                     .io = &io,
                                     .section_size = 600,
                                     .context = b,
                                     .next = next_file,
                                     .open = open_file,
                                     .create = create_file};
    assert_int_equal(fern_switching_init(&rtu.switching, &switching), FERN_OK);
    assert_int_equal(fern_cyclic_init(&rtu.cyclic, now, &cyclic), FERN_OK);
    assert_int_equal(fern_services_init(&rtu.services, &services), FERN_OK);
    assert_int_equal(fern_counters_init(&rtu.counters, now, &counters), FERN_OK);
    assert_int_equal(fern_parameters_init(&rtu.parameters, &parameters), FERN_OK);
    assert_int_equal(fern_files_init(&rtu.files, &files), FERN_OK);
}

void outstation_set_up(bench *b)
{
    memset(&rtu, 0, sizeof rtu);
    const fern_ms now = (fern_ms)b->now;
    const fern_outstation_config config = {.points = rtu.points,
                                           .states = rtu.states,
                                           .point_count = fill_tables(b),
                                           .commands = rtu.commands,
                                           .command_count = COUNT(rtu.commands),
                                           .status_events = rtu.status_events,
                                           .status_capacity = COUNT(rtu.status_events),
                                           .measurement_events = rtu.measurement_events,
                                           .measurement_capacity = COUNT(rtu.measurement_events),
                                           .command_age_ms = b->flaw.no_command_age ? 0 : 10000,
                                           .no_end_of_init = b->flaw.no_end_of_init,
                                           .sequences = b->scope & CONFORM_BALANCED,
                                           .context = b,
                                           .operate = operate,
                                           .on_clock = on_clock};
    assert_int_equal(fern_outstation_init(&rtu.station, now, &config), FERN_OK);
    fern_outstation_set_clock(&rtu.station, now, bench_wall(b) - 3000, true);
    fern_outstation_add_group(&rtu.station, NULL, !b->flaw.independent_connections);
    set_up_procedures(b);
    for (size_t i = 0; i < CONFORM_LINES; i++) {
        const fern_session_config session = {&rtu.station, &b->format, rtu.replies[i],
                                             sizeof rtu.replies[i], NULL};
        assert_int_equal(fern_session_init(&rtu.sessions[i], &session), FERN_OK);
        b->lines[i].user = fern_session_user(&rtu.sessions[i]);
    }
    bench_set_up_links(b);
    set(b, ALARM, 0);
    set(b, BREAKER, 1);
    set(b, POWER, -812.5F);
    set(b, LIMIT, b->float_setpoint = 30);
    set(b, ENERGY, 4000);
}

fern_ms outstation_tick(bench *b)
{
    return fern_outstation_tick(&rtu.station, (fern_ms)b->now);
}

enum conform_answer outstation_do(bench *b, const char *task)
{
    if (strcmp(task, "power-cycle") == 0) {
        outstation_set_up(b);
    } else if (strcmp(task, "invalid") == 0) {
        assert_int_equal(fern_point_invalidate(&rtu.station, (fern_ms)b->now, ALARM), FERN_OK);
    } else {
        for (int changes = strcmp(task, "events") == 0 ? 3 : 1; changes > 0; changes--) {
            rtu.alarm = !rtu.alarm;
            b->now += 20;
            set(b, ALARM, rtu.alarm);
        }
    }
    return CONFORM_YES;
}
