/* What SWL and Weiden do over time. The figures are those of their guidelines. */
#include "site_rig.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define START(profile, ...)                                                                    \
    (assert_int_equal(site_plan(profile, (fern_plan_config){SETTINGS(__VA_ARGS__)}), FERN_OK), \
     site_start())
#define SWL(...)                                                                          \
    START(fern_profile_swl, IS("site", "voltage_kv", 10), IS("site", "handover_bay", 3),  \
          IS("site", "load", 1), IS("site", "loop_in_bays", 2), IS("site", "breaker", 1), \
          IS("site", "cycle_s", 0), IS("site", "weather_cycle_s", 0),                     \
          IS("pv1", "installed_kw", 1000), __VA_ARGS__)
#define WEIDEN(...)                                                                          \
    START(fern_profile_weiden, IS("site", "ca", 1), IS("site", "installed_kw", 1000),        \
          IS("site", "voltage_kv", 20), IS("site", "current_a", 50), AT("plant.p_limit", 1), \
          AT("plant.p_limit_ack", 2), AT("grid.p", 3), AT("grid.q", 4), AT("grid.u31", 5),   \
          __VA_ARGS__)

/* Lets time pass with a plant that keeps saying that it is there. */
static void pass(fern_ms span)
{
    for (fern_ms piece; span > 0; span -= piece) {
        piece = span < 50000 ? span : 50000;
        fern_site_heard(&the.site, the.now);
        site_wait(piece);
    }
}

/* The events of one point since the last call, as "VALUE/QUALITY@MS_OF_THE_MINUTE ...". */
static const char *events(const char *name)
{
    static char text[256];
    const fern_signal *signal = &the.plan.signals[site_signal(name)];
    text[0] = '\0';
    site_wait(0);
    for (octets next; (next = site_next()).size > 0;) {
        fern_asdu asdu;
        assert_int_equal(fern_asdu_parse(&asdu, &the.plan.profile.link.format, next.at, next.size),
                         FERN_OK);
        for (size_t i = 0; i < asdu.count; i++) {
            fern_object object;
            fern_asdu_object(&asdu, i, &object);
            if (object.ioa == signal->ioa)
                snprintf(text + strlen(text), sizeof text - strlen(text), "%g/%02X@%d ",
                         fern_signal_from_wire(signal, object.value), object.quality,
                         (int)(object.time % 60000));
        }
    }
    return text;
}

#define assert_events(name, expected) assert_string_equal(events(name), expected)

TEST(a_chattering_contact_is_sent_once_and_blocked_for_a_minute)
{
    SWL(IS("site", "short_ms", 0));
    site_set("grid.protection_fault", 0);
    for (int turn = 1; turn <= 10; turn++) {
        pass(1500);
        site_set("grid.protection_fault", turn % 2);
    }
    assert_events("grid.protection_fault", "0/00@0 1/00@1500 1/10@3000 ");
    assert_reads("rtu.chatter", 1, 0);
    pass(47999);
    assert_events("grid.protection_fault", "");
    pass(1);
    assert_events("grid.protection_fault", "0/00@3000 ");
    assert_reads("rtu.chatter", 0, 0);
}

TEST(a_moving_switch_and_a_brief_pickup_are_no_chatter)
{
    SWL(IS("site", "short_ms", 0));
    for (int i = 0; i < 3; i++) {
        site_set("bay1.switch", (i + 2) % 3);
        site_set("grid.pickup", i % 2);
        pass(50);
    }
    assert_events("bay1.switch", "2/00@0 0/00@50 1/00@100 ");
    assert_reads("rtu.chatter", 0, 0);
}

TEST(a_short_signal_is_suppressed_and_a_lasting_one_keeps_its_time)
{
    SWL(IS("grid.earth_fault_forward", "short_ms", 200));
    site_set("grid.earth_fault_forward", 0);
    site_set("grid.earth_fault_forward", 1);
    pass(199);
    site_set("grid.earth_fault_forward", 0);
    pass(801);
    site_set("grid.earth_fault_forward", 1);
    pass(199);
    assert_events("grid.earth_fault_forward", "0/00@0 ");
    pass(1);
    assert_events("grid.earth_fault_forward", "1/00@1000 ");
}

TEST(indications_are_invalid_and_held_while_the_signalling_voltage_is_missing)
{
    SWL(IS("site", "short_ms", 0));
    site_set("rtu.supply_fault", 0);
    site_set("rtu.local", 0);
    site_set("bay1.switch", 2);
    pass(1000);
    site_set("rtu.supply_fault", 1);
    site_set("bay1.switch", 0);
    assert_int_equal(fern_site_override(&the.site, the.now, site_signal("bay1.switch_set"), 1),
                     FERN_E_REFUSED);
    pass(5000);
    site_set("bay1.switch", 1);
    site_set("rtu.supply_fault", 0);
    assert_events("bay1.switch", "2/00@0 2/80@1000 1/00@6000 ");
}

TEST(a_pulse_can_be_read_for_as_long_as_it_lasts)
{
    SWL(IS("bay1.switch_set", "pulse_ms", 800));
    site_set("rtu.local", 0);
    site_order("bay1.switch_set", 2);
    pass(799);
    assert_reads("bay1.switch_set", 2, 0);
    pass(1);
    assert_false(site_get("bay1.switch_set").valid);
    assert_float_equal(site_get("bay1.switch_set").value, 0, 0);
}

TEST(irradiance_is_the_mean_of_ten_minutes)
{
    SWL(IS("site", "short_ms", 0));
    site_set("plant.irradiance", 1000);
    pass(600000);
    site_set("plant.irradiance", 200);
    assert_events("plant.irradiance", "1000/00@0 ");
    pass(300000);
    assert_events("plant.irradiance", "600/00@0 ");
}

TEST(the_device_warns_after_a_day_without_synchronisation_and_is_faulty_without_a_plant)
{
    SWL(IS("site", "mean_s", 0));
    pass(3600000);
    site_say("67 01 06 00 E3 07 00 00 00 00 00 00 0E 0F 01 1A");
    pass(24 * 3600000 - 1);
    assert_reads("rtu.warning", 0, 0);
    pass(1);
    assert_reads("rtu.warning", 1, 0);
    site_say("67 01 06 00 E3 07 00 00 00 00 00 00 0E 10 01 1A");
    pass(1);
    assert_reads("rtu.warning", 0, 0);
    assert_reads("rtu.fault", 0, 0);
    assert_reads("pv1.p_external_limit", 100, 0);
    site_wait(60000);
    assert_reads("rtu.fault", 1, 0);
    assert_false(site_get("pv1.p_external_limit").valid);
}

TEST(swl_follows_the_chosen_method_and_keeps_it_and_the_rounded_limit)
{
    SWL(AT("plant.select_q_set", 1), IS("charger1", "installed_kw", 500));
    site_set("grid.u31", 10.2);
    site_set("pv1.p", -800);
    site_order("plant.q_set", -100);
    site_order("pv1.p_limit", 56);
    site_order("plant.p_import_limit", 30);
    pass(200000);
    assert_reads("plant.q_target", 165, 0.2);
    assert_reads("plant.p_target", -600, 0);
    assert_reads("charger1.p_import_target", 150, 0);
    site_order("plant.select_q_set", 1);
    site_start();
    assert_reads("plant.q_target", -100, 0.01);
    assert_reads("pv1.p_limit", 60, 0);

    memset(the.flash.slots, 0x55, sizeof the.flash.slots);
    site_start();
    assert_false(site_get("plant.q_mode").valid);
    assert_reads("rtu.fault", 1, 0);
}

TEST(a_method_that_no_command_can_choose_is_never_lost)
{
    SWL(WORD("site", "initial_method", "q_set"));
    memset(the.flash.slots, 0x55, sizeof the.flash.slots);
    site_start();
    assert_reads("plant.q_mode", FERN_Q_MODE_VOLTAGE_LIMIT, 0);
}

TEST(a_method_that_cannot_be_stored_is_refused)
{
    SWL(AT("plant.select_q_set", 1));
    uint64_t filler = 1;
    while (fern_store_put(the.site.config.store, filler, 0) == FERN_OK)
        filler++;
    fern_site_heard(&the.site, the.now);
    assert_int_equal(fern_site_override(&the.site, the.now, site_signal("plant.select_q_set"), 1),
                     FERN_E_REFUSED);
    pass(1);
    assert_reads("plant.q_mode", FERN_Q_MODE_Q_OF_U, 0);
    assert_reads("rtu.fault", 1, 0);
}

TEST(with_echoes_the_outstation_gives_the_feedback_itself)
{
    SWL(AT("plant.select_q_set", 1), WORD("site", "feedback", "echo"));
    assert_reads("plant.select_q_u_ack", 1, 0);
    site_order("pv1.p_limit", 30);
    site_order("plant.select_q_set", 1);
    assert_events("pv1.p_limit_ack", "30/00@0 ");
    assert_reads("plant.select_q_u_ack", 0, 0);
    assert_reads("plant.select_q_set_ack", 1, 0);
}

TEST(curve_on_follows_a_change_of_the_sites_curve)
{
    static uint8_t kept[sizeof the.flash.slots];
    WEIDEN(AT("plant.curve", 8), AT("plant.curve_ack", 9));
    site_order("plant.curve", 2);
    memcpy(kept, the.flash.slots, sizeof kept);
    WEIDEN(AT("plant.curve", 8), AT("plant.curve_ack", 9), WORD("site", "curve", "cos_phi_p"));
    memcpy(the.flash.slots, kept, sizeof kept);
    site_start();
    assert_reads("plant.q_mode", FERN_Q_MODE_COS_PHI_OF_P, 0);
}

TEST(weiden_sends_power_at_1_percent_or_when_150_have_added_up)
{
    WEIDEN(IS("site", "transient_ms", 2000));
    /* 1 % of sqrt(3) x 20 kV x 50 A is 17.32 kW, and 150 % are 2598 kW. */
    site_set("grid.p", -500);
    assert_events("grid.p", "-500/00@0 ");
    site_set("grid.p", -517);
    pass(15299);
    assert_events("grid.p", "");
    pass(1);
    assert_events("grid.p", "-517/00@15300 ");
    site_set("grid.p", -499);
    assert_events("grid.p", "-499/00@15300 ");
    assert_int_equal(fern_site_invalidate(&the.site, the.now, site_signal("grid.p")), FERN_OK);
    assert_events("grid.p", "-499/80@15300 ");
}

TEST(weiden_follows_the_last_reactive_command)
{
    WEIDEN(AT("plant.q_set", 6), AT("plant.q_set_ack", 7), AT("plant.curve", 8),
           AT("plant.curve_ack", 9), AT("plant.cos_phi_set", 10), AT("plant.cos_phi_set_ack", 11),
           IS("site", "default_q_kvar", 50));
    static const struct {
        const char *name;
        double value, kvar;
    } steps[] = {{"plant.p_limit", 100, 50},
                 {"plant.curve", 2, -82.5},
                 {"plant.q_set", 200, 200},
                 {"plant.cos_phi_set", -0.95, -262.9},
                 {"plant.curve", 1, 50}};
    assert_reads("plant.cos_phi_set", 1, 0);
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        site_order(steps[i].name, steps[i].value);
        site_start();
        site_set("grid.u31", 19.8);
        site_set("grid.p", -800);
        pass(60000);
        assert_reads("plant.q_target", steps[i].kvar, 0.2);
    }
}

/* Annex E: "Der NOT-AUS-Befehl ist immer auszuführen". */
TEST(weidens_emergency_stop_runs_when_repeated_or_selected_by_another_or_with_any_qualifier)
{
    WEIDEN(AT("plant.emergency_stop", 6), AT("plant.emergency_stop_ack", 7));
    pass(1);
    site_say("2D 01 06 09 01 00 06 00 00 81");
    site_hear("2D 01 07 09 01 00 06 00 00 81");
    site_say("2D 01 06 00 01 00 06 00 00 01");
    site_hear("2D 01 07 00 01 00 06 00 00 01");
    for (int repeat = 0; repeat < 4; repeat++) {
        pass(400);
        const unsigned before = the.outputs;
        site_say("2D 01 06 00 01 00 06 00 00 01");
        site_hear("2D 01 0A 00 01 00 06 00 00 01");
        site_hear("2D 01 07 00 01 00 06 00 00 01");
        assert_int_equal(the.outputs, before + 1);
    }
    site_say("2D 01 06 00 01 00 06 00 00 0D");
    site_hear("2D 01 0A 00 01 00 06 00 00 01");
    site_hear("2D 01 07 00 01 00 06 00 00 0D");
    pass(499);
    assert_reads("plant.emergency_stop", 1, 0);
    pass(1);
    assert_false(site_get("plant.emergency_stop").valid);
    site_hear("2D 01 0A 00 01 00 06 00 00 0D");
}

TEST(a_switch_takes_no_output_that_would_never_end)
{
    WEIDEN(AT("grid.switch_set", 6), AT("grid.switch", 7), AT("rtu.local", 8));
    site_set("rtu.local", 0);
    site_drain();
    site_say("2E 01 06 00 01 00 06 00 00 0D");
    site_hear("2E 01 47 00 01 00 06 00 00 0D");
    site_say("2E 01 06 00 01 00 06 00 00 09");
    site_hear("2E 01 07 00 01 00 06 00 00 09");
}

TEST(weidens_cos_phi_follows_the_voltage_also_after_a_restart)
{
    /* 800 kW times the tangent of the angle: 0.95 at 4 % from 20 kV, and 0.975 half way. */
    static const double steps[][2] = {{21.5, 262.9}, {20.4, 182.3}, {20, 0}, {19.6, -182.3}};
    WEIDEN(AT("plant.curve", 8), AT("plant.curve_ack", 9), WORD("site", "curve", "cos_phi_u"));
    site_order("plant.curve", 2);
    site_start();
    assert_reads("plant.q_mode", 7, 0);
    site_set("grid.p", -800);
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        site_set("grid.u31", steps[i][0]);
        pass(50000);
        assert_reads("plant.q_target", steps[i][1], 0.3);
    }
}

TEST(weiden_signals_while_the_voltage_moves_a_q_set_point)
{
    static const struct {
        double kv;
        int lower, upper;
    } steps[] = {{20, 0, 0},     {20.804, 0, 0}, {20.81, 0, 1},
                 {20.804, 0, 1}, {20.8, 0, 0},   {19, 1, 0}};
    /* Q rises by 33 % from 20.8 to 21.2 kV: by 0.33 % at 20.804, and by 0.83 % at 20.81. */
    WEIDEN(AT("plant.q_set", 6), AT("plant.q_set_ack", 7), AT("plant.q_u_lower_limit", 8),
           AT("plant.q_u_upper_limit", 9));
    site_order("plant.q_set", 0);
    pass(1);
    assert_false(site_get("plant.q_u_upper_limit").valid);
    for (size_t i = 0; i < COUNT(steps); i++) {
        site_set("grid.u31", steps[i].kv);
        pass(1);
        assert_reads("plant.q_u_lower_limit", steps[i].lower, 0);
        assert_reads("plant.q_u_upper_limit", steps[i].upper, 0);
    }
}

TEST(weidens_trips_go_off_by_themselves_and_that_of_q_u_is_sent_only_as_coming)
{
    static const char *const trips[][2] = {{"grid.protection_trip", "1/00@0 0/00@1000 "},
                                           {"grid.q_u_trip", "1/00@0 "}};
    for (size_t i = 0; i < COUNT(trips); i++) {
        WEIDEN(AT(trips[i][0], 6));
        site_set(trips[i][0], 1);
        pass(2000);
        assert_events(trips[i][0], trips[i][1]);
    }
}

TEST(weiden_sends_available_power_as_a_magnitude_and_the_wrong_sign_with_ov)
{
    WEIDEN(AT("plant.p_available", 6), AT("plant.q_available_under", 7));
    site_set("plant.p_available", -500);
    site_hear("24 01 03 00 01 00 06 00 00 00 00 00 3F 00 00 00 00 0D 0F 01 1A");
    site_set("plant.q_available_under", -500);
    site_set("plant.q_available_under", NAN);
    assert_events("plant.q_available_under", "-500/81@0 ");
}

TEST(weiden_keeps_the_kind_of_measure_but_not_a_trip)
{
    WEIDEN(AT("plant.measure_kind", 6), AT("plant.overload_trip", 7));
    pass(1);
    site_order("plant.measure_kind", 255);
    site_order("plant.overload_trip", 1);
    assert_reads("plant.overload_trip", 1, 0);
    site_start();
    assert_reads("plant.measure_kind", 255, 0);
    assert_false(site_get("plant.overload_trip").valid);
}

TEST(swls_feedback_of_the_emergency_stop_is_a_position_with_the_plants_time)
{
    SWL(IS("site", "short_ms", 0));
    const uint32_t signal = site_signal("plant.emergency_stop_ack");
    const fern_time time = INT64_C(1768478400007), impossible = -1;
    assert_int_equal(fern_site_set(&the.site, the.now, signal, 1, &impossible), FERN_E_RANGE);
    assert_int_equal(fern_site_set(&the.site, the.now, signal, 1, &time), FERN_OK);
    pass(3000);
    site_hear("1F 01 03 00 E3 07 28 90 4C 01 07 00 00 0D 0F 01 1A");
    site_set("plant.emergency_stop_ack", 0);
    site_hear("1F 01 03 00 E3 07 28 90 4C 02 B8 0B 00 0D 0F 01 1A");
}

TEST(swl_takes_another_qualifier_than_0_and_10_only_if_the_site_says_so)
{
    for (int any = 0; any < 2; any++) {
        SWL(IS("site", "any_qualifier", any));
        site_set("rtu.local", 0);
        site_drain();
        site_say("3B 01 06 00 E3 07 2B D1 44 06 00 00 00 0D 0F 01 1A");
        assert_int_equal(site_next().at[2], any ? 0x07 : 0x47);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_chattering_contact_is_sent_once_and_blocked_for_a_minute),
        cmocka_unit_test(a_moving_switch_and_a_brief_pickup_are_no_chatter),
        cmocka_unit_test(a_short_signal_is_suppressed_and_a_lasting_one_keeps_its_time),
        cmocka_unit_test(indications_are_invalid_and_held_while_the_signalling_voltage_is_missing),
        cmocka_unit_test(a_pulse_can_be_read_for_as_long_as_it_lasts),
        cmocka_unit_test(irradiance_is_the_mean_of_ten_minutes),
        cmocka_unit_test(
            the_device_warns_after_a_day_without_synchronisation_and_is_faulty_without_a_plant),
        cmocka_unit_test(swl_follows_the_chosen_method_and_keeps_it_and_the_rounded_limit),
        cmocka_unit_test(a_method_that_no_command_can_choose_is_never_lost),
        cmocka_unit_test(a_method_that_cannot_be_stored_is_refused),
        cmocka_unit_test(with_echoes_the_outstation_gives_the_feedback_itself),
        cmocka_unit_test(curve_on_follows_a_change_of_the_sites_curve),
        cmocka_unit_test(weiden_sends_power_at_1_percent_or_when_150_have_added_up),
        cmocka_unit_test(weiden_follows_the_last_reactive_command),
        cmocka_unit_test(
            weidens_emergency_stop_runs_when_repeated_or_selected_by_another_or_with_any_qualifier),
        cmocka_unit_test(a_switch_takes_no_output_that_would_never_end),
        cmocka_unit_test(weidens_cos_phi_follows_the_voltage_also_after_a_restart),
        cmocka_unit_test(weiden_signals_while_the_voltage_moves_a_q_set_point),
        cmocka_unit_test(weidens_trips_go_off_by_themselves_and_that_of_q_u_is_sent_only_as_coming),
        cmocka_unit_test(weiden_sends_available_power_as_a_magnitude_and_the_wrong_sign_with_ov),
        cmocka_unit_test(weiden_keeps_the_kind_of_measure_but_not_a_trip),
        cmocka_unit_test(swls_feedback_of_the_emergency_stop_is_a_position_with_the_plants_time),
        cmocka_unit_test(swl_takes_another_qualifier_than_0_and_10_only_if_the_site_says_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
