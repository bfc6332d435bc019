/* What the operators' site keys do to a plan, as each operator's page of the manual states it. */
#include "site_rig.h"

#include <math.h>
#include <string.h>

#define PLAN(profile, ...) site_plan(profile, (fern_plan_config){SETTINGS(__VA_ARGS__)})
#define PV IS("pv1", "installed_kw", 1000)
#define STORAGE IS("storage1", "installed_kw", 1000), IS("storage1", "capacity_kwh", 2000)
#define SCALED(name, ioa, scale) AT(name, ioa), IS(name, "scale", scale)
#define MEASURED(name, ioa) SCALED(name, ioa, 1200), IS(name, "threshold", 10)

#define EWE(connection, ...)                                                                     \
    PLAN(fern_profile_ewe, WORD("site", "connection", connection), IS("site", "agreed_kw", 900), \
         __VA_ARGS__)
#define BAUTZEN(class, ...) PLAN(fern_profile_bautzen, IS("site", "class", class), __VA_ARGS__)
#define SWL(kv, ...) \
    PLAN(fern_profile_swl, IS("site", "voltage_kv", kv), IS("site", "handover_bay", 2), __VA_ARGS__)
#define WEIDEN(...)                                                                         \
    PLAN(fern_profile_weiden, IS("site", "ca", 1), IS("site", "installed_kw", 1000),        \
         IS("site", "voltage_kv", 20), IS("site", "current_a", 50), AT("plant.p_limit", 1), \
         AT("plant.p_limit_ack", 2), AT("grid.p", 3), AT("grid.q", 4), AT("grid.u31", 5),   \
         __VA_ARGS__)
#define FAIRNETZ(level, ...)                                                                 \
    PLAN(fern_profile_fairnetz, WORD("site", "level", level), IS("site", "agreed_kw", 1000), \
         IS("site", "ca", 1), AT("rtu.fault", 1), SCALED("plant.p_limit", 31, 100),          \
         AT("plant.p_limit_ack", 13), AT("plant.interlock", 23), __VA_ARGS__)
#define FAIRNETZ_MV(coding, scale, ...)                                                          \
    FAIRNETZ("mv", MEASURED("grid.p", 11), MEASURED("grid.q", 12),                               \
             WORD("reactive", "cos_phi_coding", coding), SCALED("plant.cos_phi_set", 32, scale), \
             AT("plant.cos_phi_set_ack", 14), AT("plant.select_cos_phi_p", 21),                  \
             AT("plant.select_q_u", 22), __VA_ARGS__)
#define USUAL IS("site", "p_rate", 2)

#define TAKEN(call)                          \
    do {                                     \
        const fern_status status = (call);   \
        assert_string_equal(the.faults, ""); \
        assert_int_equal(status, FERN_OK);   \
    } while (0)
#define REFUSED(call, places) \
    (assert_int_equal(call, FERN_E_REFUSED), assert_string_equal(the.faults, places))
#define assert_warned(place) assert_non_null(strstr(the.refusals, place))
#define assert_lacks(name) assert_int_equal(fern_plan_find(&the.plan, name), FERN_NO_SIGNAL)

static const fern_signal *signal_of(const char *name)
{
    return &the.plan.signals[site_signal(name)];
}

typedef struct listed {
    const char *name;
    uint32_t ioa;
    unsigned type;
    double scale, threshold;
} listed;

static void assert_listed(const listed *rows, size_t count)
{
    for (const listed *row = rows; row < rows + count; row++) {
        const fern_signal *is = signal_of(row->name);
        if (is->ioa != row->ioa || is->type != row->type || is->scale != row->scale ||
            fabs(is->threshold - row->threshold) > 1e-4)
            fail_msg("%s has IOA %06X, type %u, scale %g and threshold %g", row->name,
                     (unsigned)is->ioa, is->type, is->scale, is->threshold);
    }
}

#define LISTS(...) \
    assert_listed((const listed[]){__VA_ARGS__}, sizeof((listed[]){__VA_ARGS__}) / sizeof(listed))

TEST(each_operator_is_found_by_name)
{
    static const char *const names[] = {"ewe", "swl", "fairnetz", "bautzen", "weiden"};
    fern_profile profile;
    for (size_t i = 0; i < COUNT(names); i++) {
        assert_int_equal(fern_profile_find(names[i], &profile), FERN_OK);
        assert_string_equal(profile.name, names[i]);
    }
    assert_int_equal(fern_profile_at(COUNT(names), &profile), FERN_E_MISSING);
    assert_int_equal(fern_profile_find("ew", &profile), FERN_E_MISSING);
}

TEST(a_value_that_its_key_does_not_allow_is_refused)
{
    REFUSED(BAUTZEN(1, PV), "site class;");
    REFUSED(BAUTZEN(4, PV), "site class;");
    REFUSED(BAUTZEN(NAN, PV), "site class;");
    REFUSED(BAUTZEN(2, PV, IS("site", "curve", 1)), "site curve;");
    REFUSED(BAUTZEN(2, PV, IS("pv1000", "installed_kw", 1)), "pv1000 installed_kw;");
    REFUSED(BAUTZEN(2, PV, IS("pv2x", "installed_kw", 1)), "pv2x installed_kw;");
}

TEST(curves_that_are_out_of_order_are_refused_at_the_key_that_was_set)
{
    REFUSED(WEIDEN(IS("site", "u1_percent", 97)), "site u1_percent;");
    REFUSED(WEIDEN(IS("site", "u4_percent", 104)), "site u4_percent;");
    REFUSED(WEIDEN(IS("site", "p1_percent", 100)), "site p1_percent;");
    REFUSED(WEIDEN(IS("site", "p2_percent", 50)), "site p2_percent;");
    REFUSED(WEIDEN(IS("site", "cos_phi2", 0.3)), "site cos_phi2;");
    REFUSED(WEIDEN(IS("site", "q_low_at_percent", 21)), "site q_low_at_percent;");
    TAKEN(WEIDEN(IS("site", "cos_phi2", -0.9), IS("site", "q_full_at_percent", 0)));
}

TEST(a_key_of_another_kind_of_signal_is_refused)
{
    REFUSED(SWL(10, PV, IS("rtu.chatter", "scale", 2)), "rtu.chatter scale;");
    REFUSED(SWL(10, PV, IS("pv1.p", "scale", 0)), "pv1.p scale;");
    REFUSED(SWL(10, PV, IS("rtu.chatter", "threshold", 2)), "rtu.chatter threshold;");
    REFUSED(SWL(10, PV, IS("pv1.p_limit", "threshold", 2)), "pv1.p_limit threshold;");
    REFUSED(SWL(10, PV, IS("pv1.p", "short_ms", 2)), "pv1.p short_ms;");
    REFUSED(SWL(10, PV, IS("pv1.p", "pulse_ms", 200)), "pv1.p pulse_ms;");
    REFUSED(SWL(10, PV, IS("pv1.p_limit", "pulse_ms", 200)), "pv1.p_limit pulse_ms;");
    REFUSED(SWL(10, PV, IS("rtu.chatter", "cycle_s", 2)), "rtu.chatter cycle_s;");
    REFUSED(SWL(10, PV, IS("pv1.p_limit", "cycle_s", 2)), "pv1.p_limit cycle_s;");
    REFUSED(SWL(10, PV, IS("pv1.p_limit_ack", "cycle_s", 2)), "pv1.p_limit_ack cycle_s;");
    REFUSED(WEIDEN(IS("plant.p_limit_ack", "threshold", 2)), "plant.p_limit_ack threshold;");
    REFUSED(WEIDEN(IS("plant.p_limit", "additive_threshold", 2)),
            "plant.p_limit additive_threshold;");
    REFUSED(FAIRNETZ("lv", MEASURED("grid.p", 11), IS("plant.p_limit_ack", "scale", 2)),
            "plant.p_limit_ack scale;");
    TAKEN(WEIDEN(IS("grid.p", "additive_threshold", 2)));
    TAKEN(SWL(10, PV, IS("pv1.p", "cycle_s", 7), IS("plant.emergency_stop", "pulse_ms", 200)));
    assert_int_equal(signal_of("pv1.p")->cycle_s, 7);
    assert_int_equal(signal_of("plant.emergency_stop")->pulse_ms, 200);
}

TEST(ewe_refuses_rates_and_steps_that_section_2_2_does_not_have)
{
    REFUSED(EWE("mv_grid", PV, WORD("pv1", "p_control", "one_minute"), IS("pv1", "p_rate", 1.6)),
            "pv1 p_rate;");
    REFUSED(EWE("mv_grid", PV, WORD("pv1", "p_control", "four_steps"), IS("pv1", "p_rate", 1)),
            "pv1 p_rate;");
    REFUSED(EWE("mv_grid", PV, IS("pv1", "p_step_percent", 10)), "pv1 p_step_percent;");
}

TEST(ewe_needs_resources_that_it_can_address)
{
    REFUSED(EWE("mv_grid", IS("site", "grid_values", 1)), "site ;");
    REFUSED(EWE("mv_grid", IS("pv257", "installed_kw", 10)), "pv257 index;");
    REFUSED(EWE("mv_grid", PV, IS("pv1", "initial_q_set", 10)), "pv1 initial_q_set;");
}

TEST(ewe_warns_of_what_the_site_has_to_see_to)
{
    TAKEN(EWE("lv_grid", IS("pv1", "installed_kw", 2001)));
    assert_string_equal(the.refusals, "?1 site ;");
    TAKEN(EWE("substation", IS("pv1", "installed_kw", 2001)));
    assert_string_equal(the.refusals, "");
    TAKEN(EWE("substation", PV, IS("site", "grid_values", 0)));
    assert_string_equal(the.refusals, "?1 site grid_values;");
}

TEST(commands_without_a_time_tag_are_taken_where_the_site_says_so)
{
    for (int taken = 0; taken < 2; taken++) {
        TAKEN(EWE("mv_grid", PV, IS("site", "untimed_setpoints", taken)));
        site_start();
        site_say("32 01 06 00 01 00 01 00 1E 00 00 70 42 00");
        assert_reads("pv1.p_limit", taken ? 60 : 100, 0);
    }

    TAKEN(FAIRNETZ("lv", MEASURED("grid.p", 11), IS("site", "untimed_commands", 1)));
    site_start();
    site_say("30 01 06 00 01 00 1F 00 00 00 40 00");
    assert_reads("plant.p_limit", 50, 0);
}

TEST(bautzen_lists_each_energy_type_of_a_class_3_plant)
{
    TAKEN(BAUTZEN(3, IS("site", "q_u_span_percent", 4), IS("pv1", "installed_kw", 6000),
                  IS("wind1", "installed_kw", 3000), AT("wind1.p", 1), AT("wind1.p_limit", 2),
                  AT("wind1.p_limit_ack", 3), STORAGE, AT("storage1.p", 4),
                  AT("storage1.p_limit", 5), AT("storage1.p_limit_ack", 6)));
    assert_string_equal(the.refusals, "");
    LISTS({"plant.q_u_mode", FERN_IOA(102, 1, 15), 46, 1, 0},
          {"pv1.p_limit", FERN_IOA(162, 1, 15), 50, 1, 0},
          {"plant.p_import_limit", FERN_IOA(163, 1, 15), 50, 1, 0},
          {"plant.u_set", FERN_IOA(164, 1, 15), 50, 1, 0},
          {"grid.p", FERN_IOA(200, 1, 15), 36, 1000, 100},
          {"grid.u31", FERN_IOA(202, 1, 15), 36, 1, 1.1},
          {"pv1.p", FERN_IOA(206, 1, 15), 36, 1000, 60}, {"wind1.p", 1, 36, 1000, 30},
          {"plant.wind_speed", FERN_IOA(213, 1, 15), 36, 1, 0.4},
          {"plant.energy", FERN_IOA(220, 1, 15), 36, 1000, 20});
    assert_lacks("plant.p_import_target");
    site_start();
    assert_reads("plant.u_set", 110, 0);
    assert_int_equal(fern_site_override(&the.site, the.now, site_signal("plant.u_set"), 133),
                     FERN_E_RANGE);
}

TEST(in_bautzen_each_energy_type_keeps_the_lower_of_its_own_limit_and_the_plants)
{
    TAKEN(BAUTZEN(2, PV, IS("site", "mixed", 1)));
    site_start();
    site_order("pv1.p_limit", 60);
    site_order("plant.p_limit", 30);
    site_wait(50000);
    assert_reads("pv1.p_target", -300, 0.01);
    site_order("plant.p_limit", 100);
    site_wait(50000);
    assert_reads("pv1.p_target", -600, 0.01);
}

TEST(bautzens_q_u_compares_each_voltage_as_a_share_of_its_own_level)
{
    TAKEN(BAUTZEN(3, PV, IS("site", "voltage_kv", 20), IS("site", "q_u_span_percent", 4)));
    site_start();
    site_order("plant.q_u_mode", 2);
    site_order("plant.u_set", 112.2); /* 102 % */
    site_set("grid.p", -1000);
    site_set("grid.u31", 20.8); /* 104 %: half of the span, and so half of 33 % */
    site_wait(50000);
    assert_reads("plant.q_target", 165, 0.3);
}

TEST(bautzen_refuses_energy_types_that_it_cannot_address)
{
    REFUSED(BAUTZEN(2, USUAL), "site ;");
    REFUSED(BAUTZEN(2, IS("pv2", "installed_kw", 500)), "pv2 ;");
    REFUSED(BAUTZEN(2, PV, IS("other2", "installed_kw", 500)),
            "other2.p ioa;other2.p_limit ioa;other2.p_limit_ack ioa;");
}

TEST(bautzens_class_decides_the_warnings_and_the_reactive_range)
{
    TAKEN(BAUTZEN(2, IS("pv1", "installed_kw", 134)));
    assert_string_equal(the.refusals, "?1 site class;");
    TAKEN(BAUTZEN(3, IS("pv1", "installed_kw", 134)));
    assert_string_equal(the.refusals, "?1 site q_u_span_percent;");
    assert_float_equal(the.plan.resources[0].q_range.under, 0.41, 1e-6);
    TAKEN(BAUTZEN(3, STORAGE, IS("site", "q_under_percent", 30)));
    assert_float_equal(the.plan.resources[0].q_range.under, 0.3, 1e-6);
    assert_int_equal(signal_of("plant.p_import_target")->direction, FERN_COMPUTED);
}

TEST(bautzens_addresses_can_be_read_high_first)
{
    TAKEN(BAUTZEN(2, PV, WORD("site", "address_order", "high_first")));
    LISTS({"grid.p", FERN_IOA(15, 1, 200), 36, 1000, 10});
    assert_int_equal(the.plan.ca, 2560);
}

TEST(bautzen_answers_in_the_type_that_the_site_chooses)
{
    static const struct {
        const char *choice, *answer;
    } cases[] = {{"float", "0D 01 05 00 0A 00 0F 01 C8 00 00 C0 3F 00"},
                 {"scaled", "0B 01 05 00 0A 00 0F 01 C8 96 00 00"},
                 {"timed", "24 01 05 00 0A 00 0F 01 C8 00 00 C0 3F 00 00 00 00 0D 0F 01 1A"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        TAKEN(BAUTZEN(2, PV, WORD("site", "interrogation", cases[i].choice)));
        site_start();
        site_set("grid.p", 1500);
        site_drain();
        site_say("66 01 05 00 0A 00 0F 01 C8");
        site_hear(cases[i].answer);
    }
}

TEST(fairnetz_has_no_reactive_power_at_low_voltage)
{
    TAKEN(FAIRNETZ("lv", MEASURED("grid.p", 11)));
    assert_int_equal(the.plan.point_count + the.plan.command_count, 5);
    assert_lacks("plant.q_target");
    REFUSED(FAIRNETZ("lv", MEASURED("grid.p", 11), IS("reactive", "u_set_percent", 101)),
            "reactive ;");
}

TEST(fairnetz_needs_each_scale_and_one_that_suits_the_coding)
{
    REFUSED(FAIRNETZ("lv", AT("grid.p", 11)), "grid.p scale;grid.p threshold;");
    REFUSED(FAIRNETZ_MV("from_unity", 1, USUAL), "plant.cos_phi_set scale;");
    REFUSED(FAIRNETZ_MV("signed", 3, USUAL), "plant.cos_phi_set scale;");
    assert_int_equal(FAIRNETZ_MV("signed", 0.05, USUAL), FERN_E_REFUSED);
}

TEST(fairnetz_reads_cos_phi_by_the_sites_coding)
{
    static const struct {
        const char *coding;
        double scale;
        int32_t raw;
        double cos_phi;
    } cases[] = {{"signed", 1, 31130, 0.95},
                 {"signed", -1, 31130, -0.95},
                 {"from_unity", -0.05, -32768, 0.95},
                 {"from_unity", -0.05, 0, 1},
                 {"from_unity", -0.05, 31130, -0.9525}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        TAKEN(FAIRNETZ_MV(cases[i].coding, cases[i].scale, USUAL));
        assert_float_equal(
            fern_signal_from_wire(signal_of("plant.cos_phi_set"), (fern_value){.i = cases[i].raw}),
            cases[i].cos_phi, 1e-4);
    }
}

TEST(fairnetz_begins_with_the_sites_curve_and_may_keep_it_through_a_set_point)
{
    TAKEN(FAIRNETZ_MV("signed", 1, WORD("reactive", "initial_method", "cos_phi_p")));
    site_start();
    assert_reads("plant.q_mode", FERN_Q_MODE_COS_PHI_OF_P, 0);
    TAKEN(FAIRNETZ_MV("signed", 1, WORD("reactive", "initial_method", "q_u"),
                      IS("reactive", "setpoint_ends_curve", 0)));
    site_start();
    site_order("plant.cos_phi_set", 0.95);
    site_wait(0);
    assert_reads("plant.q_mode", FERN_Q_MODE_Q_OF_U, 0);
}

TEST(under_fairnetz_the_last_method_that_was_ordered_is_in_force)
{
    static const struct {
        const char *name;
        double value;
        fern_q_mode mode;
    } orders[] = {{"plant.select_q_u", 1, FERN_Q_MODE_Q_OF_U},
                  {"plant.select_cos_phi_p", 1, FERN_Q_MODE_COS_PHI_OF_P},
                  {"plant.select_q_u", 0, FERN_Q_MODE_COS_PHI_OF_P},
                  {"plant.cos_phi_set", 0.95, FERN_Q_MODE_COS_PHI},
                  {"plant.select_cos_phi_p", 1, FERN_Q_MODE_COS_PHI_OF_P}};
    TAKEN(FAIRNETZ_MV("signed", 1, USUAL));
    site_start();
    for (size_t i = 0; i < COUNT(orders); i++) {
        site_order(orders[i].name, orders[i].value);
        site_wait(0);
        assert_reads("plant.q_mode", orders[i].mode, 0);
    }
    site_set("grid.p", -1000);
    site_wait(50000);
    assert_reads("plant.q_target", 328.7, 0.3); /* 1000 kW at a cos phi of 0.95 */
}

TEST(fairnetz_has_a_fault_from_an_order_that_could_not_be_stored_to_the_next_that_is)
{
    TAKEN(FAIRNETZ("lv", MEASURED("grid.p", 11)));
    site_start();
    the.flash.octets_left = 0;
    assert_int_equal(fern_site_override(&the.site, the.now, site_signal("plant.p_limit"), 50),
                     FERN_E_STORAGE);
    site_wait(0);
    assert_reads("rtu.fault", 1, 0);
    the.flash.octets_left = SIZE_MAX;
    site_order("plant.p_limit", 50);
    site_wait(0);
    assert_reads("rtu.fault", 0, 0);
}

TEST(swl_refuses_a_station_that_its_list_does_not_have)
{
    REFUSED(SWL(10, IS("site", "load", 0)), "site ;");
    REFUSED(SWL(10, PV, IS("site", "loop_in_bays", 1)), "site loop_in_bays;");
    REFUSED(SWL(110, IS("site", "load", 1), IS("site", "loop_in_bays", 1)), "site loop_in_bays;");
    REFUSED(SWL(10, IS("site", "load", 1), IS("site", "loop_in_bays", 2)), "site handover_bay;");
    REFUSED(SWL(10, PV, IS("pv2", "installed_kw", 100)), "pv2 ;");
    REFUSED(SWL(10, PV, IS("site", "initial_u_set", 9.1)), "site initial_u_set;");
    REFUSED(SWL(10, PV, IS("site", "initial_u_set", 11.5)), "site initial_u_set;");
}

TEST(swl_addresses_small_solar_plants_and_chargers_apart)
{
    TAKEN(SWL(10, PV, IS("pv2", "installed_kw", 99), IS("site", "q_u_protection", 1)));
    LISTS({"pv1.p", FERN_IOA(64, 100, 1), 11, 1, 50}, {"pv2.p", FERN_IOA(64, 101, 1), 11, 1, 50});
    assert_lacks("rtu.local");
    TAKEN(SWL(10, IS("charger1", "installed_kw", 500), IS("site", "loop_in_bays", 1),
              AT("bay1.indicator_reset", 7)));
    LISTS({"plant.p_import_limit", FERN_IOA(64, 231, 75), 62, 1, 0},
          {"bay1.indicator_reset", 7, 58, 1, 0});
    assert_lacks("plant.emergency_stop");
    site_start();
    site_order("plant.p_import_limit", 30);
    site_wait(200000);
    assert_reads("charger1.p_import_target", 150, 0.01);
}

TEST(swl_has_other_scales_at_high_voltage_and_warns_of_too_much_power_below_it)
{
    TAKEN(SWL(110, IS("pv1", "installed_kw", 40000)));
    LISTS({"pv1.p", FERN_IOA(64, 100, 1), 11, 100, 100},
          {"pv1.q", FERN_IOA(64, 100, 2), 11, 100, 100},
          {"pv1.p_available", FERN_IOA(64, 100, 84), 11, -100, 100},
          {"grid.i2", FERN_IOA(72, 80, 3), 11, 1, 1},
          {"plant.u_set_ack", FERN_IOA(64, 160, 82), 11, 0.01, 1});
    assert_null(strstr(the.refusals, " site ;"));
    TAKEN(SWL(30, IS("pv1", "installed_kw", 32768)));
    assert_warned("?1 site ;");
}

TEST(weiden_refuses_a_signal_without_what_it_needs)
{
    REFUSED(WEIDEN(AT("plant.energy", 6)), "site capacity_kwh;");
    REFUSED(WEIDEN(AT("plant.curve_ack", 6)), "plant.curve ioa;");
    REFUSED(WEIDEN(AT("grid.switch_set", 6), AT("grid.switch", 7)), "rtu.local ioa;");
    REFUSED(WEIDEN(IS("site", "default_q_kvar", 100)), "site default_q_kvar;");
    REFUSED(
        WEIDEN(IS("site", "default_q_kvar", -1001), AT("plant.q_set", 6), AT("plant.q_set_ack", 7)),
        "site default_q_kvar;");
    REFUSED(PLAN(fern_profile_weiden, IS("site", "ca", 1), IS("site", "installed_kw", 1000),
                 IS("site", "voltage_kv", 20), IS("site", "current_a", 50), AT("plant.p_limit", 1),
                 AT("plant.p_limit_ack", 2)),
            "grid.p ioa;grid.q ioa;grid.u31 ioa;");
}

TEST(weidens_thresholds_are_1_percent_of_each_bays_own_figures)
{
    TAKEN(WEIDEN(WORD("bay1", "kind", "own"), IS("bay1", "current_a", 200), AT("bay1.i2", 6),
                 AT("bay1.fault_reactance", 7), AT("grid.disconnector", 8), AT("plant.energy", 9),
                 IS("site", "capacity_kwh", 3000)));
    LISTS({"bay1.i2", 6, 36, 1, 2}, {"bay1.fault_reactance", 7, 36, 1, 0},
          {"grid.disconnector", 8, 31, 1, 0}, {"plant.energy", 9, 36, 1000, 30});
    site_start();
    for (int fault = 0; fault < 2; fault++) {
        site_set("bay1.fault_reactance", 2);
        site_hear("24 01 03 00 01 00 07 00 00 00 00 00 40 00 00 00 00 0D 0F 01 1A");
    }
}

TEST(weiden_can_begin_with_its_curve_on)
{
    TAKEN(WEIDEN(AT("plant.curve", 6), AT("plant.curve_ack", 7), IS("site", "initial_curve", 1)));
    site_start();
    assert_reads("plant.curve_ack", 2, 0);
    assert_reads("plant.q_mode", FERN_Q_MODE_Q_OF_U, 0);
}

static fern_status try_order(const char *name, double value)
{
    site_wait(31000); /* The last one has given up waiting for its position. */
    return fern_site_override(&the.site, the.now, site_signal(name), value);
}

TEST(weidens_locks_stop_only_what_they_are_for)
{
    TAKEN(WEIDEN(WORD("bay1", "kind", "own"), AT("bay1.switch_set", 6), AT("bay1.switch", 7),
                 AT("bay1.line_earth_set", 8), AT("bay1.line_earth", 9),
                 AT("bay1.close_blocked", 10), AT("rtu.local", 11), AT("rtu.gas_loss", 12)));
    site_start_with((fern_site_config){.plant_timeout_ms = FERN_NEVER});
    site_set("rtu.local", 0);
    site_set("rtu.gas_loss", 0);
    site_set("bay1.close_blocked", 1);
    assert_int_equal(try_order("bay1.switch_set", 2), FERN_E_REFUSED);
    assert_int_equal(try_order("bay1.switch_set", 1), FERN_OK);
    assert_int_equal(try_order("bay1.line_earth_set", 2), FERN_OK);
    site_set("bay1.blocked", 1);
    assert_int_equal(try_order("bay1.line_earth_set", 1), FERN_E_REFUSED);
    site_set("bay1.blocked", 0);
    site_set("rtu.gas_loss", 1);
    assert_int_equal(try_order("bay1.switch_set", 1), FERN_E_REFUSED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_operator_is_found_by_name),
        cmocka_unit_test(a_value_that_its_key_does_not_allow_is_refused),
        cmocka_unit_test(curves_that_are_out_of_order_are_refused_at_the_key_that_was_set),
        cmocka_unit_test(a_key_of_another_kind_of_signal_is_refused),
        cmocka_unit_test(ewe_refuses_rates_and_steps_that_section_2_2_does_not_have),
        cmocka_unit_test(ewe_needs_resources_that_it_can_address),
        cmocka_unit_test(ewe_warns_of_what_the_site_has_to_see_to),
        cmocka_unit_test(commands_without_a_time_tag_are_taken_where_the_site_says_so),
        cmocka_unit_test(bautzen_lists_each_energy_type_of_a_class_3_plant),
        cmocka_unit_test(
            in_bautzen_each_energy_type_keeps_the_lower_of_its_own_limit_and_the_plants),
        cmocka_unit_test(bautzen_refuses_energy_types_that_it_cannot_address),
        cmocka_unit_test(bautzens_class_decides_the_warnings_and_the_reactive_range),
        cmocka_unit_test(bautzens_addresses_can_be_read_high_first),
        cmocka_unit_test(bautzen_answers_in_the_type_that_the_site_chooses),
        cmocka_unit_test(fairnetz_has_no_reactive_power_at_low_voltage),
        cmocka_unit_test(fairnetz_needs_each_scale_and_one_that_suits_the_coding),
        cmocka_unit_test(fairnetz_reads_cos_phi_by_the_sites_coding),
        cmocka_unit_test(fairnetz_begins_with_the_sites_curve_and_may_keep_it_through_a_set_point),
        cmocka_unit_test(swl_refuses_a_station_that_its_list_does_not_have),
        cmocka_unit_test(swl_addresses_small_solar_plants_and_chargers_apart),
        cmocka_unit_test(swl_has_other_scales_at_high_voltage_and_warns_of_too_much_power_below_it),
        cmocka_unit_test(weiden_refuses_a_signal_without_what_it_needs),
        cmocka_unit_test(weidens_thresholds_are_1_percent_of_each_bays_own_figures),
        cmocka_unit_test(weiden_can_begin_with_its_curve_on),
        cmocka_unit_test(weidens_locks_stop_only_what_they_are_for),
        cmocka_unit_test(bautzens_q_u_compares_each_voltage_as_a_share_of_its_own_level),
        cmocka_unit_test(under_fairnetz_the_last_method_that_was_ordered_is_in_force),
        cmocka_unit_test(
            fairnetz_has_a_fault_from_an_order_that_could_not_be_stored_to_the_next_that_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
