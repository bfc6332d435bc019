/* What passes between a site and its plant: constants, the fate of a command, and feedback. */
#include "site_rig.h"

#include <math.h>

/* clang-format off */
#define SET(section, key, value) {section, key, .number = (value)}
#define PLAN(profile, ...) site_plan(profile, (fern_plan_config){SETTINGS(__VA_ARGS__)})
#define SWL_PLAN(...) PLAN(fern_profile_swl, SET("site", "voltage_kv", 10), \
    SET("site", "handover_bay", 1), SET("pv1", "installed_kw", 1000), __VA_ARGS__)
/* clang-format on */

static fern_status set_constant(const char *name, double value)
{
    return fern_site_set_constant(&the.site, the.now, site_signal(name), value);
}

static void start_ewe(void)
{
    assert_int_equal(PLAN(fern_profile_ewe, {"site", "connection", .word = "mv_grid"},
                          SET("site", "agreed_kw", 1000), SET("pv1", "installed_kw", 1000)),
                     FERN_OK);
    site_start();
}

TEST(a_constant_outlasts_the_plant_and_is_no_word_from_it)
{
    start_ewe();
    site_set("pv1.p", -500);
    site_wait(59000);
    assert_int_equal(set_constant("pv1.p_reduction", 7), FERN_OK);
    site_wait(1000);
    assert_int_equal(fern_site_health(&the.site), FERN_HEALTH_PLANT_SILENT);
    assert_false(site_get("pv1.p").valid);

    const uint32_t signal = site_signal("pv1.p_reduction");
    assert_int_equal(fern_site_set(&the.site, the.now, signal, 1, NULL), FERN_E_STATE);
    assert_int_equal(fern_site_invalidate(&the.site, the.now, signal), FERN_E_STATE);
    assert_reads("pv1.p_reduction", 7, 0);
}

TEST(a_constant_limit_holds_from_the_start_and_a_wrong_constant_changes_nothing)
{
    start_ewe();
    assert_int_equal(set_constant("pv1.p_limit", 70), FERN_E_TYPE);
    assert_int_equal(set_constant("pv1.p_market_limit", 101), FERN_E_RANGE);
    assert_int_equal(set_constant("pv1.p_market_limit", (double)NAN), FERN_E_RANGE);
    assert_reads("pv1.p_target", -1000, 0);
    assert_int_equal(set_constant("pv1.p_market_limit", 70), FERN_OK);
    assert_reads("pv1.p_target", -700, 0);
}

static fern_order kept;

static bool keep_order(void *context, fern_ms now, uint32_t signal, const fern_order *order)
{
    (void)context, (void)now;
    assert_int_equal(signal, site_signal("plain"));
    kept = *order;
    return true;
}

TEST(the_caller_ends_only_a_command_whose_result_nothing_else_shows)
{
    fern_signal signals[] = {
        {.name = "plain", .ioa = 1, .type = 45},
        {.name = "stored", .ioa = 2, .type = 45, .flags = FERN_COMMAND_STORED},
        {.name = "reported", .ioa = 3, .type = 45, .flags = FERN_COMMAND_RETURN, .feedback = 4},
        {.name = "position", .ioa = 4, .type = 1}};
    for (size_t i = 0; i < COUNT(signals); i++) {
        signals[i].ca = 1;
        signals[i].direction = signals[i].type == 45 ? FERN_FROM_OPERATOR : FERN_FROM_PLANT;
    }
    const fern_plan_config list = {.signals = signals, .signal_count = COUNT(signals)};
    assert_int_equal(site_plan(fern_profile_list, list), FERN_OK);
    site_start();
    the.site.config.will_terminate = keep_order;
    site_set("position", 1);
    site_drain();

    site_say("2D 01 06 00 01 00 01 00 00 01");
    site_hear("2D 01 07 00 01 00 01 00 00 01");
    site_hear("");
    assert_int_equal(fern_order_terminate(&kept, 0, false), FERN_OK);
    site_hear("2D 01 4A 00 01 00 01 00 00 01");

    site_say("2D 01 06 00 01 00 02 00 00 01");
    site_hear("2D 01 07 00 01 00 02 00 00 01");
    site_hear("2D 01 0A 00 01 00 02 00 00 01");
    site_say("2D 01 06 00 01 00 03 00 00 01");
    site_hear("2D 01 07 00 01 00 03 00 00 01");
    site_hear("2D 01 0A 00 01 00 03 00 00 01");
}

TEST(the_echo_of_a_distance_from_unity_reads_as_the_same_power_factor)
{
    const fern_signal signals[] = {
        {.name = "cos_phi",
         .ca = 1,
         .ioa = 1,
         .type = 48,
         .direction = FERN_FROM_OPERATOR,
         .scale = -0.05,
         .from_unity = true,
         .feedback = 2},
        {.name = "echo", .ca = 1, .ioa = 2, .type = 9, .direction = FERN_FEEDBACK}};
    const fern_plan_config list = {.signals = signals, .signal_count = COUNT(signals)};
    assert_int_equal(site_plan(fern_profile_list, list), FERN_OK);
    assert_float_equal(fern_signal_from_wire(&the.plan.signals[1], (fern_value){.i = -32768}), 0.95,
                       1e-6);
}

TEST(swls_feedback_follows_the_scale_that_a_site_gives_its_setpoint)
{
    assert_int_equal(SWL_PLAN(SET("plant.q_set", "scale", -2), SET("plant.q_set_ack", "ioa", 5)),
                     FERN_OK);
    site_start();
    site_set("plant.q_set_ack", 100);
    site_hear("0B 01 03 00 E3 07 05 00 00 CE FF 00");
}

TEST(swl_rounds_only_to_steps_that_reach_100_percent)
{
    assert_int_equal(SWL_PLAN(SET("site", "p_rounding_percent", 7)), FERN_E_REFUSED);
    assert_int_equal(SWL_PLAN(SET("site", "p_rounding_percent", 2.5)), FERN_OK);
    site_start();
    site_order("pv1.p_limit", 62);
    assert_reads("pv1.p_limit", 62.5, 0);
}

/* Netzrichtlinie 6, annex 1: tables 1 and 2, in kvar of 1000 kW. */
TEST(bautzen_follows_the_curve_that_the_site_names)
{
    static const struct {
        const char *curve;
        double p, q;
    } rows[] = {{"standard", -500, 0}, {"standard", -700, 171},  {"standard", -1000, 330},
                {"special", -200, 0},  {"special", -400, 105.9}, {"special", -900, 297}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        assert_int_equal(PLAN(fern_profile_bautzen, SET("site", "class", 2),
                              {"site", "curve", .word = rows[i].curve},
                              SET("pv1", "installed_kw", 1000)),
                         FERN_OK);
        site_start();
        site_set("grid.p", rows[i].p);
        site_wait(50000);
        assert_reads("plant.q_target", rows[i].q, 0.2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_constant_outlasts_the_plant_and_is_no_word_from_it),
        cmocka_unit_test(
            a_constant_limit_holds_from_the_start_and_a_wrong_constant_changes_nothing),
        cmocka_unit_test(the_caller_ends_only_a_command_whose_result_nothing_else_shows),
        cmocka_unit_test(the_echo_of_a_distance_from_unity_reads_as_the_same_power_factor),
        cmocka_unit_test(swls_feedback_follows_the_scale_that_a_site_gives_its_setpoint),
        cmocka_unit_test(swl_rounds_only_to_steps_that_reach_100_percent),
        cmocka_unit_test(bautzen_follows_the_curve_that_the_site_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
