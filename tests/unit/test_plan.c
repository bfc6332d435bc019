/* Plans of plain point lists, and values between the plant's unit and the wire. */
#include "site_rig.h"

#include <math.h>
#include <stdio.h>

#define INPUT(...) .name = "a", .ca = 1, .ioa = 1, __VA_ARGS__
#define COMMAND(...) INPUT(.direction = FERN_FROM_OPERATOR, __VA_ARGS__)
#define SECOND(...) .name = "b", .ioa = 2, __VA_ARGS__

static fern_status plan(const fern_signal *signals, size_t count)
{
    return site_plan(fern_profile_list,
                     (fern_plan_config){.signals = signals, .signal_count = count});
}

TEST(each_fault_of_a_signal_is_told_with_its_key)
{
    static const struct {
        const char *faults;
        fern_signal signals[2];
    } cases[] = {
        {" name;", {{.ca = 1, .ioa = 1, .type = 1}}},
        {"a direction;", {{INPUT(.type = 1, .direction = FERN_COMPUTED + 1)}}},
        {"a scale;", {{INPUT(.type = 13, .scale = -1e39)}}},
        {"a scale;", {{INPUT(.type = 13, .scale = 1e-39)}}},
        {"a threshold;", {{INPUT(.type = 13, .threshold = -1)}}},
        {"a threshold;", {{INPUT(.type = 13, .threshold = 1e30F, .scale = 1e-30)}}},
        {"a min;", {{INPUT(.type = 13, .min = 2, .max = 1)}}},
        {"a decimals;", {{INPUT(.type = 13, .decimals = 7)}}},
        {"a type;", {{INPUT(.type = 22)}}},
        {"a type;", {{COMMAND(.type = 1)}}},
        {"a type;", {{COMMAND(.type = 100)}}},
        {"a interrogated_type;", {{INPUT(.type = 30, .interrogated_type = 3)}}},
        {"a interrogated_type;", {{INPUT(.type = 34, .interrogated_type = 11)}}},
        {"a refresh_s;", {{INPUT(.type = 13, .refresh_s = 14401)}}},
        {"a ca;", {{.name = "a", .ca = 65535, .ioa = 1, .type = 1}}},
        {"a ioa;", {{.name = "a", .ca = 1, .ioa = 0, .type = 1}}},
        {"a ioa;", {{.name = "a", .ca = 1, .ioa = 0x1000000, .type = 1}}},
        {"a scale;", {{COMMAND(.type = 49, .max = 1, .scale = 10)}}},
        {"a initial;", {{COMMAND(.type = 50, .flags = FERN_COMMAND_STORED, .min = 1, .max = 2)}}},
        {"a initial;", {{COMMAND(.type = 50, .flags = FERN_COMMAND_STORED, .min = -2, .max = -1)}}},
        {"a scale;", {{COMMAND(.type = 49, .flags = FERN_COMMAND_STORED, .initial = 40000)}}},
        {"a feedback;", {{COMMAND(.type = 50, .feedback = 1)}}},
        {"a feedback;", {{COMMAND(.type = 50, .feedback = 2)}}},
        {"a ca;", {{COMMAND(.type = 50, .feedback = 2)}, {SECOND(.ca = 2, .type = 13)}}},
        {"a type;",
         {{COMMAND(.type = 50, .feedback = 2)},
          {SECOND(.ca = 1, .type = 11, .direction = FERN_FEEDBACK)}}},
        {" ;", {{.name = "on the plant side only"}}},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_int_equal(plan(cases[i].signals, cases[i].signals[1].name ? 2 : 1), FERN_E_REFUSED);
        assert_string_equal(the.faults, cases[i].faults);
    }
}

TEST(a_sixteenth_cycle_is_refused_but_only_of_a_point)
{
    static char names[19][4];
    fern_signal signals[COUNT(names)];
    for (unsigned i = 0; i < COUNT(names); i++) {
        snprintf(names[i], sizeof names[i], "s%u", i);
        signals[i] = (fern_signal){
            .name = names[i], .ca = 1, .ioa = i + 1, .type = 13, .cycle_s = (uint16_t)(i + 1)};
    }
    signals[15].cycle_s = 1;
    signals[16].type = 0;
    signals[17].type = 50;
    signals[17].direction = FERN_FROM_OPERATOR;
    assert_int_equal(plan(signals, COUNT(signals)), FERN_E_REFUSED);
    assert_string_equal(the.faults, "s18 cycle_s;");
}

TEST(more_settings_or_signals_than_a_plan_takes_are_refused)
{
    static fern_setting settings[4097];
    for (size_t i = 0; i < COUNT(settings); i++)
        settings[i] = (fern_setting)IS("site", "ca", 1);
    const fern_plan_config config = {.settings = settings, .setting_count = COUNT(settings)};
    assert_int_equal(site_plan(fern_profile_list, config), FERN_E_REFUSED);
    assert_string_equal(the.faults, " ;");
    assert_int_equal(plan(NULL, FERN_SIGNALS_MAX + 1), FERN_E_REFUSED);
}

TEST(a_plan_and_a_site_need_their_memory)
{
    static uint8_t memory[16384];
    const fern_signal signal = {INPUT(.type = 1)};
    assert_int_equal(plan(&signal, 1), FERN_OK);
    fern_plan_config config = {
        .profile = &the.plan.profile, .signals = &signal, .signal_count = 1, .memory = memory};
    fern_site_config site = {.plan = &the.plan, .memory = memory};
    config.memory_size = fern_plan_size(&config) - 1;
    site.memory_size = fern_site_size(&site) - 1;
    for (int turn = 0; turn < 2; turn++) {
        assert_int_equal(fern_plan_init(&(fern_plan){0}, &config), FERN_E_FULL);
        assert_int_equal(fern_site_init(&the.site, 0, &site), FERN_E_FULL);
        config.memory = site.memory = NULL;
        config.memory_size = site.memory_size = sizeof memory;
    }
    assert_int_equal(fern_plan_size(&(fern_plan_config){0}), 0);
    assert_int_equal(fern_site_size(&(fern_site_config){0}), 0);
}

TEST(a_value_that_does_not_fit_its_type_becomes_the_nearest_that_does)
{
    static const struct {
        double number;
        uint8_t type;
        uint32_t wire;
        fern_status status;
    } cases[] = {{-64.4, 5, (uint32_t)-64, FERN_OK},
                 {64, 5, 63, FERN_E_RANGE},
                 {4294967295.0, 7, UINT32_MAX, FERN_OK},
                 {-1, 7, 0, FERN_E_RANGE},
                 {1.5, 7, 0, FERN_E_RANGE},
                 {-2147483648.0, 15, 0x80000000, FERN_OK},
                 {2147483648.0, 15, 0x7FFFFFFF, FERN_E_RANGE},
                 {1e39, 13, 0x7F7FFFFF, FERN_E_RANGE},
                 {-1e39, 13, 0xFF7FFFFF, FERN_E_RANGE},
                 {NAN, 13, 0, FERN_E_RANGE}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        const fern_signal signal = {.type = cases[i].type};
        fern_value value;
        assert_int_equal(fern_signal_to_wire(&signal, cases[i].number, &value), cases[i].status);
        assert_int_equal(value.u, cases[i].wire);
        if (cases[i].status == FERN_OK)
            assert_true(fabs(fern_signal_from_wire(&signal, value) - cases[i].number) < 0.5);
    }
}

TEST(a_range_of_a_command_holds_on_the_wire)
{
    const fern_signal signals[] = {
        {COMMAND(.type = 51, .flags = FERN_COMMAND_STORED, .max = 3e9F)},
        {SECOND(.ca = 1, .type = 49, .direction = FERN_FROM_OPERATOR, .min = 1, .max = 2,
                .scale = -0.1, .flags = FERN_COMMAND_STORED | FERN_COMMAND_NO_INITIAL)}};
    assert_int_equal(plan(signals, COUNT(signals)), FERN_OK);
    site_start();
    assert_false(site_get("b").valid);
    assert_int_equal(fern_site_health(&the.site), 0); /* It was never sent, so it is not lost. */
    site_order("a", 2.9e9);
    assert_int_equal(fern_site_override(&the.site, the.now, 0, 3.1e9), FERN_E_RANGE);
    site_drain();
    site_say("31 01 06 00 01 00 02 00 00 EB FF 00");
    site_hear("31 01 47 00 01 00 02 00 00 EB FF 00");
    site_say("31 01 06 00 01 00 02 00 00 EC FF 00");
    assert_reads("b", 2, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fault_of_a_signal_is_told_with_its_key),
        cmocka_unit_test(a_sixteenth_cycle_is_refused_but_only_of_a_point),
        cmocka_unit_test(more_settings_or_signals_than_a_plan_takes_are_refused),
        cmocka_unit_test(a_plan_and_a_site_need_their_memory),
        cmocka_unit_test(a_value_that_does_not_fit_its_type_becomes_the_nearest_that_does),
        cmocka_unit_test(a_range_of_a_command_holds_on_the_wire),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
