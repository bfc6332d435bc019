/* Each init refuses a configuration that lacks something, as its header says. */
#include "memory_storage.h"
#include "rig.h"

#include <fernwirk/master.h>
#include <fernwirk/procedures.h>
#include <fernwirk/site.h>

#define REFUSED(call) assert_int_equal(call, FERN_E_ARGUMENT)

static const fern_point points[] = {{.ca = 1, .ioa = 1, .type = FERN_M_SP_TB_1},
                                    {.ca = 1, .ioa = 2, .type = FERN_M_ME_TF_1},
                                    {.ca = 1, .ioa = 3, .type = FERN_M_IT_NA_1}};

static fern_outstation *new_station(void)
{
    const fern_outstation_config config = {
        .points = points, .point_count = COUNT(points), .status_capacity = 4};
    return &rig_started(config)->rig->station;
}

TEST(storage_that_lacks_a_function_is_refused)
{
    static memory_storage flash;
    fern_outstation *station = new_station();
    memory_storage_new(&flash, FERN_JOURNAL_SLOT_SIZE(4));
    fern_storage broken[] = {flash.storage, flash.storage, flash.storage, flash.storage};
    broken[0].read = NULL;
    broken[1].erase = NULL;
    broken[2].write = NULL;
    broken[3].sync = NULL;
    fern_store store;
    fern_journal journal;
    for (size_t i = 0; i <= COUNT(broken); i++) {
        const fern_storage *storage = i < COUNT(broken) ? &broken[i] : NULL;
        REFUSED(fern_store_init(&store, &(fern_store_config){.storage = storage}));
        REFUSED(fern_journal_init(&journal, 0, &(fern_journal_config){station, storage}));
    }
    REFUSED(
        fern_store_init(&store, &(fern_store_config){.storage = &flash.storage, .capacity = 1}));
}

TEST(a_procedure_without_its_station_is_refused)
{
    REFUSED(fern_switching_init(&(fern_switching){0}, &(fern_switching_config){0}));
    REFUSED(fern_cyclic_init(&(fern_cyclic){0}, 0, &(fern_cyclic_config){0}));
    REFUSED(fern_services_init(&(fern_services){0}, &(fern_services_config){0}));
    REFUSED(fern_counters_init(&(fern_counters){0}, 0, &(fern_counters_config){0}));
    REFUSED(fern_parameters_init(&(fern_parameters){0}, &(fern_parameters_config){0}));
    REFUSED(fern_overflow_init(&(fern_overflow){0}, &(fern_overflow_config){0}));
    REFUSED(fern_journal_init(&(fern_journal){0}, 0, &(fern_journal_config){0}));
    REFUSED(fern_session_init(&(fern_session){0}, &(fern_session_config){0}));
    REFUSED(fern_site_init(&(fern_site){0}, 0, &(fern_site_config){0}));
    REFUSED(fern_plan_init(&(fern_plan){0}, &(fern_plan_config){0}));
}

TEST(a_procedure_without_its_memory_is_refused)
{
    fern_outstation *s = new_station();
    fern_activity activity;
    const fern_switching_config switchings[] = {{.station = s, .activity_count = 1},
                                                {.station = s, .activities = &activity}};
    for (size_t i = 0; i < COUNT(switchings); i++)
        REFUSED(fern_switching_init(&(fern_switching){0}, &switchings[i]));

    fern_frozen frozen;
    const fern_counters_config counters[] = {
        {.station = s, .frozen_count = 1},
        {.station = s, .frozen = &frozen, .frozen_count = 1, .mode = FERN_COUNTERS_B + 1},
        {.station = s, .frozen = &frozen, .frozen_count = 1, .period_s = 86401}};
    for (size_t i = 0; i < COUNT(counters); i++)
        REFUSED(fern_counters_init(&(fern_counters){0}, 0, &counters[i]));

    const fern_parameter row = {.ioa = 2, .point = 1, .kind = FERN_PARAMETER_THRESHOLD};
    fern_parameter_state value;
    const fern_parameters_config tables[] = {{.station = s, .states = &value, .count = 1},
                                             {.station = s, .parameters = &row, .count = 1}};
    for (size_t i = 0; i < COUNT(tables); i++)
        REFUSED(fern_parameters_init(&(fern_parameters){0}, &tables[i]));

    uint8_t replies[FERN_REPLIES_MIN];
    const fern_format format = FERN_FORMAT_101(3, 1, 1);
    const fern_session_config sessions[] = {
        {.station = s, .replies_size = sizeof replies},
        {.station = s, .replies = replies, .replies_size = sizeof replies - 1},
        {.station = s, .format = &format, .replies = replies, .replies_size = sizeof replies}};
    for (size_t i = 0; i < COUNT(sessions); i++)
        REFUSED(fern_session_init(&(fern_session){0}, &sessions[i]));
}

/* As a program does that was compiled with a smaller struct. */
#define TOO_SMALL(init, type, ...) \
    assert_int_equal(init(&(type){0}, sizeof(type) - 1, __VA_ARGS__), FERN_E_VERSION)
#define CONFIG(type) &(type){0}, sizeof(type)

TEST(state_that_is_too_small_for_this_release_is_refused)
{
    TOO_SMALL(fern_outstation_init_sized, fern_outstation, 0, CONFIG(fern_outstation_config));
    uint8_t replies[FERN_REPLIES_MIN];
    const fern_session_config session = {
        .station = new_station(), .replies = replies, .replies_size = sizeof replies};
    TOO_SMALL(fern_session_init_sized, fern_session, &session, sizeof session);
    TOO_SMALL(fern_master_init_sized, fern_master, CONFIG(fern_master_config));
    TOO_SMALL(fern_line_init_sized, fern_line, CONFIG(fern_line_config));
    TOO_SMALL(fern_store_init_sized, fern_store, CONFIG(fern_store_config));
    TOO_SMALL(fern_plan_init_sized, fern_plan, CONFIG(fern_plan_config));
    TOO_SMALL(fern_site_init_sized, fern_site, 0, CONFIG(fern_site_config));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(storage_that_lacks_a_function_is_refused),
        cmocka_unit_test(a_procedure_without_its_station_is_refused),
        cmocka_unit_test(a_procedure_without_its_memory_is_refused),
        cmocka_unit_test(state_that_is_too_small_for_this_release_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
