/* The tables and the memory that an outstation, its sessions and its procedures take or refuse. */
#include "memory_storage.h"
#include "rig.h"

#include <fernwirk/procedures.h>

#include <math.h>

#define ROW(...)                       \
    {                                  \
        .ca = 1, .ioa = 2, __VA_ARGS__ \
    }

static fern_outstation station;
static fern_point_state states[16];
static fern_event events[2][4];

static fern_outstation_config with_memory(fern_outstation_config config)
{
    config.states = states;
    config.status_events = events[0];
    config.measurement_events = events[1];
    config.status_capacity = config.measurement_capacity = COUNT(events[0]);
    return config;
}

static fern_status init(fern_outstation_config config)
{
    return fern_outstation_init(&station, 0, &config);
}

#define INIT(...) init(with_memory((fern_outstation_config){__VA_ARGS__}))

static const fern_point first = {.ca = 1, .ioa = 1, .type = FERN_M_SP_NA_1};

TEST(an_impossible_point_is_refused_and_named)
{
    static const struct {
        fern_point point;
        fern_status status;
    } cases[] = {{{.ca = 0, .ioa = 2, .type = 1}, FERN_E_RANGE},
                 {ROW(.type = 22), FERN_E_TYPE},
                 {ROW(.type = 30, .interrogated_type = 31), FERN_E_TYPE},
                 {ROW(.type = 37, .interrogated_type = 37), FERN_E_TYPE},
                 {ROW(.type = 34, .interrogated_type = 11), FERN_E_TYPE},
                 {ROW(.type = 36, .interrogated_type = 9), FERN_E_TYPE},
                 {ROW(.type = 13, .threshold = INFINITY), FERN_E_RANGE}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        const fern_point points[] = {first, cases[i].point};
        assert_int_equal(INIT(POINTS(points)), cases[i].status);
        assert_int_equal(fern_outstation_bad_row(&station), 1);
    }
}

TEST(an_impossible_command_is_refused_and_named)
{
    static const struct {
        fern_command command;
        fern_status status;
    } cases[] = {{ROW(.type = 1), FERN_E_TYPE},
                 {ROW(.type = 50, .min = -INFINITY), FERN_E_RANGE},
                 {ROW(.type = 50, .max = NAN), FERN_E_RANGE}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_int_equal(INIT(.points = &first, .point_count = 1, .commands = &cases[i].command,
                              .command_count = 1),
                         cases[i].status);
        assert_int_equal(fern_outstation_bad_row(&station), 1);
    }
}

TEST(a_count_without_its_memory_is_refused_and_the_station_takes_no_session)
{
    fern_outstation_config configs[7];
    for (size_t i = 0; i < COUNT(configs); i++)
        configs[i] = with_memory((fern_outstation_config){.points = &first, .point_count = 1});
    configs[0].points = NULL;
    configs[1].states = NULL;
    configs[2].command_count = 1;
    configs[3].status_events = NULL;
    configs[4].measurement_events = NULL;
    configs[5].point_count = 0x1000000;
    configs[6].status_capacity = SIZE_MAX;
    for (size_t i = 0; i < COUNT(configs); i++)
        assert_int_equal(init(configs[i]), FERN_E_ARGUMENT);

    uint8_t replies[FERN_REPLIES_MIN];
    const fern_session_config session = {
        .station = &station, .replies = replies, .replies_size = sizeof replies};
    assert_int_equal(fern_session_init(&(fern_session){0}, &session), FERN_E_ARGUMENT);
}

TEST(a_session_is_refused_if_an_address_does_not_fit_its_format)
{
    static const fern_point points[] = {{.ca = 255, .ioa = 1, .type = 1},
                                        {.ca = 254, .ioa = 256, .type = 1}};
    const fern_format format = FERN_FORMAT_101(1, 1, 1);
    uint8_t replies[FERN_REPLIES_MIN];
    const fern_session_config session = {
        .station = &station, .format = &format, .replies = replies, .replies_size = sizeof replies};
    for (size_t i = 0; i < COUNT(points); i++) {
        assert_int_equal(INIT(.points = &points[i], .point_count = 1), FERN_OK);
        assert_int_equal(fern_session_init(&(fern_session){0}, &session), FERN_E_RANGE);
    }
}

TEST(a_row_past_the_end_of_its_table_is_missing)
{
    assert_int_equal(INIT(.points = &first, .point_count = 1), FERN_OK);
    assert_int_equal(fern_point_get(&station, 1, &(fern_object){0}), FERN_E_MISSING);
    assert_int_equal(fern_point_update(&station, 0, 1, &(fern_update){0}), FERN_E_MISSING);
    assert_int_equal(fern_outstation_setpoint(&station, 0, &(fern_value){0}), FERN_E_MISSING);
    const fern_overflow_config overflow = {.station = &station, .point = 1};
    assert_int_equal(fern_overflow_init(&(fern_overflow){0}, &overflow), FERN_E_TYPE);
}

TEST(an_impossible_parameter_is_refused)
{
    static const fern_point points[] = {{.ca = 1, .ioa = 1, .type = FERN_M_ME_NB_1},
                                        {.ca = 1, .ioa = 2, .type = FERN_M_ME_NB_1},
                                        {.ca = 1, .ioa = 3, .type = FERN_M_SP_NA_1}};
    static const struct {
        fern_parameter row;
        fern_status status;
    } cases[] = {{{.point = 3, .kind = FERN_PARAMETER_THRESHOLD}, FERN_E_TYPE},
                 {{.point = 2, .kind = FERN_PARAMETER_THRESHOLD}, FERN_E_TYPE},
                 {{.point = 1, .kind = 0}, FERN_E_TYPE},
                 {{.point = 1, .kind = FERN_PARAMETER_HIGH_LIMIT + 1}, FERN_E_TYPE},
                 {{.point = 0, .kind = FERN_PARAMETER_THRESHOLD}, FERN_E_ORDER},
                 {{.point = 1, .kind = FERN_PARAMETER_LOW_LIMIT, .ioa = 0x1000000}, FERN_E_RANGE},
                 {{.point = 1, .kind = FERN_PARAMETER_LOW_LIMIT, .initial.i = 32768}, FERN_E_RANGE},
                 {{.point = 1, .kind = FERN_PARAMETER_SMOOTHING, .initial.i = 100}, FERN_E_RANGE}};
    assert_int_equal(INIT(POINTS(points)), FERN_OK);
    for (size_t i = 0; i < COUNT(cases); i++) {
        const fern_parameter rows[] = {{.point = 1, .kind = FERN_PARAMETER_THRESHOLD},
                                       cases[i].row};
        fern_parameter_state values[COUNT(rows)];
        const fern_parameters_config config = {
            .station = &station, .parameters = rows, .states = values, .count = COUNT(rows)};
        assert_int_equal(fern_parameters_init(&(fern_parameters){0}, &config), cases[i].status);
    }
}

TEST(a_sixteenth_cycle_is_refused)
{
    static fern_cyclic cyclic;
    fern_point points[FERN_CYCLES_MAX + 1];
    for (size_t i = 0; i < COUNT(points); i++)
        points[i] = (fern_point){
            .ca = 1, .ioa = (uint32_t)i + 1, .type = FERN_M_ME_NC_1, .cycle_s = (uint16_t)(i + 1)};
    for (size_t count = FERN_CYCLES_MAX; count <= COUNT(points); count++) {
        assert_int_equal(INIT(.points = points, .point_count = count), FERN_OK);
        assert_int_equal(fern_cyclic_init(&cyclic, 0, &(fern_cyclic_config){.station = &station}),
                         count == FERN_CYCLES_MAX ? FERN_OK : FERN_E_FULL);
    }
}

TEST(what_makes_status_events_needs_their_queue)
{
    static const fern_point meter[] = {ROW(.type = FERN_M_IT_NA_1, .flags = FERN_POINT_SILENT)};
    static fern_counters counters;
    static memory_storage flash;
    fern_frozen frozen;
    for (int mode = FERN_COUNTERS_C; mode <= FERN_COUNTERS_B; mode++) {
        assert_int_equal(init((fern_outstation_config){POINTS(meter), .states = states}), FERN_OK);
        const fern_counters_config config = {
            .station = &station, .frozen = &frozen, .frozen_count = 1, .mode = mode};
        assert_int_equal(fern_counters_init(&counters, 0, &config),
                         mode == FERN_COUNTERS_A || mode == FERN_COUNTERS_D ? FERN_E_ARGUMENT
                                                                            : FERN_OK);
    }
    memory_storage_new(&flash, FERN_JOURNAL_SLOT_SIZE(COUNT(events[0])));
    const fern_journal_config journal = {.station = &station, .storage = &flash.storage};
    assert_int_equal(fern_journal_init(&(fern_journal){0}, 0, &journal), FERN_E_ARGUMENT);

    assert_int_equal(INIT(.points = &first, .point_count = 1), FERN_OK);
    assert_int_equal(fern_point_set(&station, 0, 0, 1), FERN_OK);
    assert_int_equal(fern_journal_init(&(fern_journal){0}, 0, &journal), FERN_E_STATE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_impossible_point_is_refused_and_named),
        cmocka_unit_test(an_impossible_command_is_refused_and_named),
        cmocka_unit_test(a_count_without_its_memory_is_refused_and_the_station_takes_no_session),
        cmocka_unit_test(a_session_is_refused_if_an_address_does_not_fit_its_format),
        cmocka_unit_test(a_row_past_the_end_of_its_table_is_missing),
        cmocka_unit_test(an_impossible_parameter_is_refused),
        cmocka_unit_test(a_sixteenth_cycle_is_refused),
        cmocka_unit_test(what_makes_status_events_needs_their_queue),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
