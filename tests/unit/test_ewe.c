/* EWE NETZ. Addresses, thresholds, signs and rates are those of the guideline, version 4.2. */
#include "site_rig.h"

#include <stdio.h>
#include <string.h>

#define SITE(connection) WORD("site", "connection", connection), IS("site", "agreed_kw", 1500)
#define PV IS("pv1", "installed_kw", 1000)
#define STORAGE IS("storage1", "installed_kw", 500), IS("storage1", "capacity_kwh", 2000)
#define PLAN(...) site_plan(fern_profile_ewe, (fern_plan_config){SETTINGS(__VA_ARGS__)})
#define START(...) (assert_int_equal(PLAN(__VA_ARGS__), FERN_OK), site_start())
#define AT_13_CET " 00 00 00 0D 0F 01 1A"

/* What stands under high.middle, as "low=name ...". */
static const char *listed(unsigned high, unsigned middle)
{
    static char text[512];
    text[0] = '\0';
    for (unsigned i = 0; i < 2 * 256; i++) {
        const uint32_t at = fern_plan_at(&the.plan, i % 2, 1, FERN_IOA(high, middle, i / 2));
        if (at == FERN_NO_SIGNAL)
            continue;
        assert_int_equal(the.plan.signals[at].type, i % 2 ? 63 : 36);
        const size_t used = strlen(text);
        snprintf(text + used, sizeof text - used, "%u=%s ", i / 2,
                 strchr(the.plan.signals[at].name, '.') + 1);
    }
    return text;
}

static float threshold(const char *name)
{
    return the.plan.points[the.plan.signals[site_signal(name)].row].threshold;
}

TEST(annex_a_in_the_mv_grid)
{
    START(SITE("mv_grid"), PV, IS("pv2", "installed_kw", 400), IS("pv2", "reactive", 0), STORAGE,
          IS("storage1", "grid_charged", 1));
    assert_string_equal(listed(10, 0),
                        "7=u12 8=u23 9=u31 10=p1 11=p2 12=p3 13=p 14=q1 15=q2 16=q3 17=q ");
    assert_string_equal(listed(30, 0), "1=p_limit 3=cos_phi_set 4=p_limit_ack 6=cos_phi_set_ack "
                                       "7=p_available 12=p 13=q 15=p_reduction ");
    assert_string_equal(listed(30, 1),
                        "1=p_limit 4=p_limit_ack 7=p_available 12=p 15=p_reduction ");
    assert_string_equal(listed(50, 0),
                        "1=p_limit 3=cos_phi_set 4=p_limit_ack 6=cos_phi_set_ack 12=p 13=q "
                        "16=energy 21=p_import_limit 24=p_import_limit_ack ");
    assert_float_equal(threshold("grid.u12"), 0.05, 1e-7);
    assert_float_equal(threshold("grid.q1"), 0.015, 1e-7);
    assert_float_equal(threshold("pv2.p"), 0.004, 1e-7);
    assert_float_equal(threshold("storage1.energy"), 0.02, 1e-7);
    assert_reads("plant.p_target", -1900, 0);
    assert_reads("pv1.cos_phi_set_ack", 1, 0);
    assert_reads("pv1.q_target", 0, 0);
}

TEST(a_substation_has_q_set_points_and_low_voltage_has_none)
{
    START(SITE("substation"), IS("wind1", "installed_kw", 3000),
          IS("biogas1", "installed_kw", 500));
    assert_string_equal(listed(20, 0),
                        "1=p_limit 2=q_set 4=p_limit_ack 5=q_set_ack 7=p_available "
                        "8=q_available_under 9=q_available_over 12=p 13=q 15=p_reduction ");
    assert_string_equal(listed(40, 0), "1=p_limit 2=q_set 4=p_limit_ack 5=q_set_ack "
                                       "8=q_available_under 9=q_available_over 12=p 13=q ");
    assert_string_equal(the.refusals, "");
    START(SITE("lv_grid"), IS("chp1", "installed_kw", 2001));
    assert_string_equal(listed(60, 0), "1=p_limit 4=p_limit_ack 12=p 13=q ");
    assert_float_equal(threshold("grid.u31"), 0.002, 1e-7);
    assert_string_equal(the.refusals, "?1 site ;"); /* AUS mit Netztrennung */
}

TEST(annex_b)
{
    START(SITE("lv_grid"), WORD("site", "annex", "b"), PV, IS("pv1", "capacity_kwh", 100));
    assert_string_equal(listed(10, 0), "");
    assert_string_equal(listed(30, 0), "1=p_limit 4=p_limit_ack 12=p 15=p_reduction 16=energy ");
    START(SITE("mv_grid"), WORD("site", "annex", "b"), IS("site", "grid_values", 1), STORAGE);
    assert_string_equal(listed(10, 0), "13=p 17=q ");
    assert_string_equal(listed(50, 0), "1=p_limit 4=p_limit_ack 12=p 16=energy ");
}

TEST(a_wrong_site_is_refused_by_setting)
{
    assert_int_equal(PLAN(WORD("site", "connection", "mv"), {"pv1", "index", 0.5, NULL, 7},
                          {"pv1", "index", 1, NULL, 8}, {"pv01", "index", 1, NULL, 9}),
                     FERN_E_REFUSED);
    assert_string_equal(the.refusals, "1 site connection;7 pv1 index;8 pv1 index;9 pv01 index;1 "
                                      "site agreed_kw;7 pv1 installed_kw;");
    PLAN(SITE("mv_grid"), PV, {"pv1", "p_rate", 0.67, NULL, 4}, STORAGE,
         {"other1", "installed_kw", 100, NULL, 5});
    assert_string_equal(the.refusals, "4 pv1 p_rate;5 other1 index;");
    PLAN(SITE("mv_grid"), PV, {"pv2.p", "threshold", 1, NULL, 6});
    assert_string_equal(the.refusals, "6 pv2.p ;");
    START(SITE("mv_grid"), PV, IS("pv1.p", "threshold", 1));
    assert_float_equal(threshold("pv1.p"), 0.001, 1e-7);
}

TEST(measurements_are_rounded_megawatts_past_their_threshold)
{
    START(SITE("mv_grid"), PV);
    site_set("pv1.p", -500.4);
    site_hear("24 01 03 00 01 00 0C 00 1E 00 00 00 BF 00" AT_13_CET);
    site_set("pv1.p", -509);
    site_hear("");
    site_set("pv1.p", -750);
    site_hear("24 01 03 00 01 00 0C 00 1E 00 00 40 BF 00" AT_13_CET);
    site_set("pv1.p_available", 500); /* the wrong sign */
    site_hear("24 01 03 00 01 00 07 00 1E 00 00 00 3F 01" AT_13_CET);
    assert_int_equal(fern_site_invalidate(&the.site, the.now, site_signal("pv1.p")), FERN_OK);
    site_hear("24 01 03 00 01 00 0C 00 1E 00 00 40 BF 80" AT_13_CET);
}

TEST(a_site_at_rest_wakes_only_for_the_refresh)
{
    START(SITE("mv_grid"), PV);
    site_wait(280000);
    site_hear("");
    site_wait(20000);
    assert_int_equal(site_next().at[0], 36);
    assert_int_equal(the.ticks, 2); /* and once, to find that the plant has never spoken */
    assert_int_equal(the.outputs, 0);
}

TEST(each_set_point_is_echoed_bit_for_bit)
{
    START(SITE("mv_grid"), PV);
    site_say("32 01 06 00 01 00 01 00 1E 55 55 05 42 00");
    site_say("3F 01 06 00 01 00 01 00 1E 00 00 70 42 00" AT_13_CET);
    octets next = site_next();
    while (next.size > 0 && next.at[0] != 36)
        next = site_next();
    assert_octets(next.at, next.size,
                  "24 02 03 00 01 00 04 00 1E 55 55 05 42 00" AT_13_CET
                  " 04 00 1E 00 00 70 42 00" AT_13_CET);
    site_drain();
    site_say("32 01 06 00 01 00 01 00 1E 00 00 CA 42 00"); /* 101 % */
    site_hear("32 01 47 00 01 00 01 00 1E 00 00 CA 42 00");
    assert_reads("pv1.p_limit", 60, 0);
}

TEST(a_ramp_starts_at_the_infeed_and_turns_where_it_stands)
{
    START(SITE("mv_grid"), PV);
    site_set("pv1.p", -800);
    site_order("pv1.p_limit", 30);
    site_wait(20000);
    assert_reads("pv1.p_target", -700, 0.01);
    site_order("pv1.p_limit", 90);
    site_wait(20000);
    assert_reads("pv1.p_target", -800, 0.01);
    site_wait(60000);
    assert_reads("plant.p_target", -900, 0);
    assert_true(fern_site_tick(&the.site, the.now) > 60000);
    assert_false(site_get("pv1.p").valid);
}

TEST(a_third_party_is_slower_and_cannot_raise_the_limit)
{
    START(SITE("mv_grid"), PV, IS("pv1", "initial_p_limit", 60));
    site_set("pv1.p_market_limit", 90);
    site_wait(10000);
    assert_reads("pv1.p_target", -600, 0);
    site_set("pv1.p_market_limit", 0);
    site_wait(20000);
    assert_reads("pv1.p_target", -530, 0.01);
}

TEST(older_plants_step)
{
    START(SITE("mv_grid"), PV, WORD("pv1", "p_control", "one_minute"),
          IS("pv1", "p_step_percent", 10), IS("pv2", "installed_kw", 100),
          WORD("pv2", "p_control", "four_steps"));
    site_order("pv1.p_limit", 5);
    site_order("pv2.p_limit", 59);
    site_wait(12000);
    assert_reads("pv1.p_target", -700, 0);
    assert_reads("pv2.p_target", -30, 0);
    site_wait(48000);
    assert_reads("pv1.p_target", 0, 0);
}

TEST(consumption_is_limited_apart_from_infeed)
{
    START(SITE("mv_grid"), STORAGE, IS("storage1", "grid_charged", 1));
    site_set("storage1.p", 400);
    site_order("storage1.p_import_limit", 0);
    site_wait(40000);
    assert_reads("storage1.p_import_target", 300, 0.01);
    assert_reads("storage1.p_target", -500, 0);
}

TEST(a_restart_begins_at_the_stored_limit_and_a_lost_one_is_invalid)
{
    START(SITE("mv_grid"), PV);
    site_order("pv1.p_limit", 60);
    site_start();
    assert_reads("pv1.p_target", -600, 0);
    assert_reads("pv1.p_limit_ack", 60, 0);
    memset(the.flash.slots, 0x5A, sizeof the.flash.slots);
    site_start();
    site_wait(1000);
    assert_false(site_get("pv1.p_limit_ack").valid || site_get("pv1.p_target").valid ||
                 site_get("plant.p_target").valid || site_get("pv1.q_target").valid);
    site_set("pv1.p", -500);
    site_order("pv1.p_limit", 30);
    site_wait(10000);
    assert_reads("pv1.p_target", -450, 0.01);
    site_start();
    assert_reads("pv1.p_target", -300, 0);
    assert_false(site_get("pv1.cos_phi_set").valid);
}

TEST(cos_phi_gives_q_as_a_lag_within_the_range)
{
    START(SITE("mv_grid"), PV);
    site_set("pv1.p", -500);
    site_order("pv1.cos_phi_set", 0.95); /* underexcited; tan phi is 0.328684 */
    site_wait(10000);
    assert_reads("pv1.q_target", 164.342 * 0.950213, 0.01);
    site_order("pv1.cos_phi_set", -0.95);
    site_wait(40000);
    assert_reads("pv1.q_target", -164.342, 0.01);
    site_set("pv1.p", -150);
    site_order("pv1.cos_phi_set", 0);
    site_wait(40000);
    assert_reads("pv1.q_target", 215, 0.01);
    site_wait(20000); /* the plant falls silent */
    assert_false(site_get("pv1.q_target").valid);
}

TEST(a_q_set_point_yields_to_the_voltage)
{
    START(SITE("substation"), PV);
    site_say("32 01 06 00 01 00 02 00 1E 00 00 80 BE 00"); /* -0.25 Mvar */
    site_wait(40000);
    assert_reads("pv1.q_target", -250, 0.01);
    site_set("grid.u31", 21); /* halfway from 1.04 to 1.06 */
    site_wait(40000);
    assert_reads("pv1.q_target", 40, 0.05);
    site_set("grid.u31", 18);
    site_order("pv1.q_set", 5000);
    site_wait(40000);
    assert_reads("pv1.q_target", -330, 0.01);
    assert_reads("pv1.q_set_ack", 5000, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(annex_a_in_the_mv_grid),
        cmocka_unit_test(a_substation_has_q_set_points_and_low_voltage_has_none),
        cmocka_unit_test(annex_b),
        cmocka_unit_test(a_wrong_site_is_refused_by_setting),
        cmocka_unit_test(measurements_are_rounded_megawatts_past_their_threshold),
        cmocka_unit_test(a_site_at_rest_wakes_only_for_the_refresh),
        cmocka_unit_test(each_set_point_is_echoed_bit_for_bit),
        cmocka_unit_test(a_ramp_starts_at_the_infeed_and_turns_where_it_stands),
        cmocka_unit_test(a_third_party_is_slower_and_cannot_raise_the_limit),
        cmocka_unit_test(older_plants_step),
        cmocka_unit_test(consumption_is_limited_apart_from_infeed),
        cmocka_unit_test(a_restart_begins_at_the_stored_limit_and_a_lost_one_is_invalid),
        cmocka_unit_test(cos_phi_gives_q_as_a_lag_within_the_range),
        cmocka_unit_test(a_q_set_point_yields_to_the_voltage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
