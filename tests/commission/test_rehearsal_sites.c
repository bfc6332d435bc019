/* Each operator's example site passes, and is left as it was found. */
#include "world.h"

#include <string.h>

static void run_site(const char *profile, bool operate)
{
    static double found[512];
    world_new(profile, NULL);
    const fern_plan *plan = &w.file.plan;
    assert_true(plan->signal_count <= COUNT(found));
    for (size_t i = 0; i < plan->signal_count; i++)
        found[i] = world_get(plan->signals[i].name);
    w.options.operate = operate;
    world_run();
    world_wait(1);
    assert_failed("");
    assert_true(report_passed(&w.result));
    for (size_t i = 0; i < plan->signal_count; i++) {
        const fern_signal *signal = &plan->signals[i];
        if ((signal->direction == FERN_FROM_OPERATOR || strstr(signal->name, ".q_mode")) &&
            !strstr(signal->name, ".select_") && world_get(signal->name) != found[i])
            fail_msg("%s has changed under %s", signal->name, profile);
    }
}

static void each_passes_when_it_is_only_read(void **state)
{
    (void)state;
    fern_profile profile;
    for (size_t i = 0; fern_profile_at(i, &profile) == FERN_OK; i++) {
        run_site(profile.name, false);
        assert_holds(world_with(REPORT_PASS), "points.missing points.type points.invalid");
    }
}

static void each_follows_its_limits(void **state)
{
    (void)state;
    fern_profile profile;
    for (size_t i = 0; fern_profile_at(i, &profile) == FERN_OK; i++) {
        run_site(profile.name, true);
        assert_holds(world_with(REPORT_PASS), ".p_limit.settling");
        assert_holds(world_with(REPORT_PASS), ".p_limit.overshoot");
        assert_verdict("setpoints.restored", "pass");
    }
}

static void ewe_shows_all_but_the_consumption_of_a_storage_that_feeds_in(void **state)
{
    (void)state;
    run_site("ewe", true);
    assert_string_equal(world_with(REPORT_NOT_SHOWN),
                        "storage1.p_import_limit.ramp storage1.p_import_limit.settling "
                        "storage1.p_import_limit.overshoot");
    assert_string_equal(world_check("pv1.p_limit.ramp")->reason, "0.50 %/s in 5 steps");
}

static void ewe_s_other_kinds_of_plant_pass(void **state)
{
    (void)state;
    world_new("ewe", "[site]\nconnection = substation\nagreed_kw = 5000\n"
                     "[wind1]\ninstalled_kw = 2000\n"
                     "[chp1]\ninstalled_kw = 500\np_control = four_steps\n"
                     "[biogas1]\ninstalled_kw = 200\np_control = one_minute\np_step_percent = 7\n"
                     "[storage1]\ninstalled_kw = 500\ncapacity_kwh = 900\ngrid_charged = yes\n");
    while (world_get("storage1.p") <= 0)
        world_wait(60);
    w.options.operate = true;
    world_run();
    assert_failed("");
    assert_verdict("wind1.q_set.sign", "pass");
    assert_verdict("chp1.p_limit.settling", "pass");
    assert_verdict("biogas1.p_limit.settling", "pass");
    assert_verdict("storage1.p_import_limit.ramp", "pass");
}

static void the_method_of_reactive_power_is_selected_and_put_back(void **state)
{
    (void)state;
    run_site("swl", true);
    assert_verdict("plant.select_q_set.feedback", "pass");
    assert_verdict("plant.q_set.sign", "pass");
    assert_true(world_get("plant.q_mode") == FERN_Q_MODE_Q_OF_U);
}

static void a_method_that_cannot_be_read_is_changed_only_if_allowed(void **state)
{
    (void)state;
    static const char *const profiles[] = {"fairnetz", "weiden"};
    for (size_t i = 0; i < COUNT(profiles); i++) {
        run_site(profiles[i], true);
        assert_verdict("plant.cos_phi_set.feedback", "not shown");
        world_new(profiles[i], NULL);
        w.options.operate = w.options.any_method = true;
        world_run();
        assert_failed("");
        assert_string_equal(world_with(REPORT_NOT_SHOWN), "");
        assert_verdict("plant.cos_phi_set.sign", "pass");
        assert_holds(w.said, "THE METHOD OF REACTIVE POWER IS NOT PUT BACK");
    }
}

static void switchgear_and_the_emergency_stop_work_if_they_are_named(void **state)
{
    (void)state;
    static const char *const profiles[] = {"swl", "weiden"};
    for (size_t i = 0; i < COUNT(profiles); i++) {
        world_new(profiles[i], NULL);
        w.options.operate = true;
        w.options.only = "rtu";
        world_also(i ? "grid.switch_set" : "bay1.switch_set", 1);
        world_also("plant.emergency_stop", 1);
        world_run();
        assert_true(report_passed(&w.result));
        assert_holds(world_with(REPORT_PASS), ".switch_set.command");
        assert_verdict("plant.emergency_stop.command", "pass");
        assert_true(world_get(i ? "grid.switch" : "bay1.switch") == 2);
        assert_true(world_get("plant.emergency_stop_ack") == 1);
    }
}

static const char *cut_the_power(const char *prompt)
{
    (void)prompt;
    world_power_cut(false);
    return "";
}

static void each_keeps_its_limit_in_a_power_cut(void **state)
{
    (void)state;
    fern_profile profile;
    for (size_t i = 0; fern_profile_at(i, &profile) == FERN_OK; i++) {
        world_new(profile.name, NULL);
        w.options.operate = w.options.power_cut = true;
        w.options.step_count = 2;
        w.tester = cut_the_power;
        world_run();
        assert_failed("");
        assert_true(report_passed(&w.result));
        assert_holds(world_with(REPORT_PASS), "power_cut.kept power_cut.held");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_passes_when_it_is_only_read),
        cmocka_unit_test(each_follows_its_limits),
        cmocka_unit_test(ewe_shows_all_but_the_consumption_of_a_storage_that_feeds_in),
        cmocka_unit_test(ewe_s_other_kinds_of_plant_pass),
        cmocka_unit_test(the_method_of_reactive_power_is_selected_and_put_back),
        cmocka_unit_test(a_method_that_cannot_be_read_is_changed_only_if_allowed),
        cmocka_unit_test(switchgear_and_the_emergency_stop_work_if_they_are_named),
        cmocka_unit_test(each_keeps_its_limit_in_a_power_cut),
    };
    return cmocka_run_group_tests(tests, NULL, world_end);
}
