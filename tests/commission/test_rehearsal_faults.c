/* Faults of a plant, each caught by its own check; and what only looks like a fault. */
#include "world.h"

#include <math.h>
#include <string.h>

static bool is(const passage *it, const char *signal)
{
    return strcmp(it->signal, signal) == 0;
}

static void read_only(void (*fault)(passage *))
{
    world_new("ewe", NULL);
    w.to_master = fault;
    world_run();
}

static void prepare(const char *only)
{
    world_new("ewe", NULL);
    w.options.operate = true;
    w.options.only = only;
}

static void operate(const char *only, void (*fault)(passage *))
{
    prepare(only);
    w.to_master = fault;
    world_run();
}

static void shift(passage *it)
{
    it->object.ioa += is(it, "pv2.p_reduction");
}

static void a_shifted_address_is_missing_and_extra(void **state)
{
    (void)state;
    read_only(shift);
    assert_failed("points.missing points.extra");
    assert_string_equal(world_check("points.missing")->reason,
                        "pv2.p_reduction (30.1.15) is missing; is it at 30.1.16?");
}

static void reverse(passage *it)
{
    if (is(it, "grid.p"))
        it->object.ioa = FERN_IOA(13, 0, 10);
}

static void reversed_octets_are_named(void **state)
{
    (void)state;
    read_only(reverse);
    assert_holds(world_check("points.missing")->reason, "reversed, as 13.0.10");
}

static void leave_out(passage *it)
{
    it->dropped = is(it, "storage1.energy");
}

static void a_missing_point(void **state)
{
    (void)state;
    read_only(leave_out);
    assert_failed("points.missing");
}

static void add_one(passage *it)
{
    if (is(it, "grid.u12") && it->header.cause == FERN_COT_SPONTANEOUS)
        it->object.ioa = FERN_IOA(99, 0, 1);
}

static void an_extra_point(void **state)
{
    (void)state;
    read_only(add_one);
    assert_failed("points.extra");
    assert_holds(world_check("points.extra")->reason, "99.0.1");
}

static void as_scaled(passage *it)
{
    if (is(it, "grid.u12") && it->header.type == FERN_M_ME_NC_1) {
        it->header.type = FERN_M_ME_NB_1;
        it->object.value.i = 20;
    }
}

static void without_time(passage *it)
{
    if (is(it, "pv1.p"))
        it->header.type = FERN_M_ME_NC_1;
}

static void a_wrong_type(void **state)
{
    (void)state;
    read_only(as_scaled);
    assert_failed("points.type");
    assert_holds(world_check("points.type")->reason, "type 11, not 13");
    read_only(without_time);
    assert_failed("points.events");
}

static void substitute(passage *it)
{
    if (is(it, "grid.q"))
        it->object.quality = FERN_SB;
}

static void a_substituted_value(void **state)
{
    (void)state;
    read_only(substitute);
    assert_failed("points.invalid");
}

static const char *scaled_signal;
static float scaled_by;

static void scale(passage *it)
{
    if (is(it, scaled_signal))
        it->object.value.f *= scaled_by;
}

static void scaling(const char *signal, float factor)
{
    scaled_signal = signal;
    scaled_by = factor;
}

static void a_wrong_unit_or_scale(void **state)
{
    (void)state;
    static const struct {
        const char *signal;
        float factor;
    } faults[] = {{"pv1.p", 1000}, {"pv2.p", 10}, {"grid.u31", 0.57735F}, {"grid.q", NAN}};
    for (size_t i = 0; i < COUNT(faults); i++) {
        scaling(faults[i].signal, faults[i].factor);
        read_only(scale);
        assert_failed("points.range");
        assert_holds(world_check("points.range")->reason, faults[i].signal);
    }
}

static void a_wrong_sign(void **state)
{
    (void)state;
    static const char *const signals[] = {"pv1.p", "pv1.p_available", "grid.p2", "grid.p"};
    for (size_t i = 0; i < COUNT(signals); i++) {
        scaling(signals[i], -1);
        read_only(scale);
        assert_failed("points.sign");
    }
}

static void a_wrong_sign_of_storage_shows_when_it_is_limited(void **state)
{
    (void)state;
    scaling("storage1.p", -1);
    operate("storage1.p_import_limit", scale);
    assert_failed("storage1.p_import_limit.settling");
}

static void a_wrong_sign_of_reactive_power(void **state)
{
    (void)state;
    scaling("pv1.q", -1);
    operate("pv1.cos_phi_set", scale);
    assert_failed("pv1.cos_phi_set.sign pv1.cos_phi_set.settling");
}

static void slow_reactive_power(void **state)
{
    (void)state;
    prepare("pv1.cos_phi_set");
    world_resource("pv1")->q_settling_s = 100;
    world_run();
    assert_failed("pv1.cos_phi_set.settling");
}

static void flip_a_bit(passage *it)
{
    if (is(it, "pv1.p_limit_ack") && it->object.value.f == 60)
        it->object.value.u ^= 1;
}

static void an_altered_feedback(void **state)
{
    (void)state;
    operate("pv1.p_limit", flip_a_bit);
    assert_failed("pv1.p_limit.feedback");
    assert_holds(world_check("pv1.p_limit.feedback")->reason, "0x42700001, not 0x42700000");
    assert_true(world_get("pv1.p_limit") == 100);
}

static void keep_quiet(passage *it)
{
    it->dropped = is(it, "pv1.p_limit_ack") && it->header.cause != FERN_COT_INTERROGATED;
}

static void a_feedback_that_must_be_asked_for(void **state)
{
    (void)state;
    operate("pv1.p_limit", keep_quiet);
    assert_failed("pv1.p_limit.feedback");
    assert_holds(world_check("pv1.p_limit.feedback")->reason, "only in an interrogation");
}

static void hold_back(passage *it)
{
    it->dropped = is(it, "pv1.p") && it->header.cause != FERN_COT_INTERROGATED;
}

static void a_measurement_that_must_be_asked_for(void **state)
{
    (void)state;
    operate("pv1.p_limit", hold_back);
    assert_failed("points.events");
    assert_holds(world_check("points.events")->reason, "pv1.p (30.0.12)");
}

static void misaddress(passage *it)
{
    it->object.ioa += is(it, "pv1.p_limit") ? 100 : 0;
}

static void come_back(passage *it)
{
    if (it->object.ioa == FERN_IOA(30, 0, 101))
        it->object.ioa -= 100;
}

static void a_refused_set_point(void **state)
{
    (void)state;
    prepare("pv1.p_limit");
    w.to_device = misaddress;
    w.to_master = come_back;
    world_run();
    assert_failed("pv1.p_limit.feedback");
    assert_holds(world_check("pv1.p_limit.feedback")->reason, "cause 47");
    assert_int_equal(w.sent[FERN_C_SE_TC_1], 1);
}

static void ramp_at(float rate)
{
    prepare("pv1.p_limit");
    world_resource("pv1")->p_rule.rate = rate;
    world_run();
}

static void a_ramp_too_fast(void **state)
{
    (void)state;
    ramp_at(0.75F);
    assert_failed("pv1.p_limit.ramp");
    assert_holds(world_check("pv1.p_limit.ramp")->reason, "too fast, 0.75 %/s");
    ramp_at(0);
    assert_failed("pv1.p_limit.ramp");
    assert_holds(world_check("pv1.p_limit.ramp")->reason, "a jump");
}

static void a_ramp_too_slow(void **state)
{
    (void)state;
    ramp_at(0.3F);
    assert_failed("pv1.p_limit.ramp");
    assert_holds(world_check("pv1.p_limit.ramp")->reason, "too slow, 0.30 %/s");
    ramp_at(0.2F);
    assert_failed("pv1.p_limit.ramp pv1.p_limit.settling");
}

static void ramps_at_the_guideline_s_bounds_pass(void **state)
{
    (void)state;
    ramp_at(0.33F);
    assert_failed("");
    ramp_at(0.66F);
    assert_failed("");
    assert_verdict("pv1.p_limit.ramp", "pass");
}

static void ignore_limits(passage *it)
{
    if (is(it, "pv1.p"))
        it->object.value.f = -0.9F;
}

static void a_plant_that_does_not_follow(void **state)
{
    (void)state;
    operate("pv1.p_limit", ignore_limits);
    assert_failed("pv1.p_limit.settling");
}

static void stay_off(passage *it)
{
    static bool tripped;
    tripped = w.seconds > 60 && (tripped || world_get("pv1.p") == 0);
    if (is(it, "pv1.p") && tripped)
        it->object.value.f = 0;
}

static void a_plant_that_stays_off(void **state)
{
    (void)state;
    operate("pv1.p_limit", stay_off);
    assert_failed("pv1.p_limit.settling");
    assert_holds(world_check("pv1.p_limit.settling")->reason, "0 % to 60 %");
}

/* On the way up it swings to 68 % for four seconds. */
static void swing(passage *it)
{
    static double low_at, there_at;
    if (world_get("pv1.p") > -590)
        low_at = w.seconds;
    there_at = w.seconds < 100 ? 0 : low_at;
    if (is(it, "pv1.p") && world_get("pv1.p_limit") == 60 && w.seconds > there_at + 3 &&
        w.seconds < there_at + 7)
        it->object.value.f = -0.68F;
}

static void an_overshoot(void **state)
{
    (void)state;
    operate("pv1.p_limit", swing);
    assert_failed("pv1.p_limit.overshoot");
    assert_holds(world_check("pv1.p_limit.overshoot")->reason, "0 % to 60 %: 8.0 % above");
}

static void a_clock_an_hour_off(void **state)
{
    (void)state;
    for (int hours = -1; hours <= 1; hours += 2) {
        for (int operating = 0; operating < 2; operating++) {
            prepare("pv1.cos_phi_set");
            w.options.operate = operating;
            w.options.hold = 310; /* EWE sends each measurement in five minutes. */
            world_set_clock(3600 * hours, true);
            world_wait(operating ? 0 : 400);
            world_run();
            assert_failed("clock.offset");
            assert_holds(world_check("clock.offset")->reason, "time zone");
        }
    }
}

static void in_winter_time(passage *it)
{
    it->object.time -= it->header.type < FERN_C_SC_NA_1 && w.sent[FERN_C_CS_NA_1] ? 3600000 : 0;
}

static void a_clock_that_takes_the_time_wrongly(void **state)
{
    (void)state;
    operate("pv1.cos_phi_set", in_winter_time);
    assert_failed("clock.kept");
}

static void old_events_and_an_unset_clock_are_no_fault(void **state)
{
    (void)state;
    world_new("ewe", "[site]\nannex=b\nconnection=lv_grid\nagreed_kw=100\n[pv1]\ninstalled_kw=100");
    world_wait(100);
    world_run();
    assert_verdict("clock.offset", "not shown");
    world_new("ewe", NULL);
    world_set_clock(-1e6, false);
    world_wait(400);
    world_run();
    assert_verdict("clock.offset", "not shown");
    assert_holds(world_check("clock.offset")->reason, "--operate sets it");
    assert_true(report_passed(&w.result));
}

static void lack_of_sun_shows_nothing(void **state)
{
    (void)state;
    prepare("pv1");
    w.sun = 0.04;
    world_wait(30);
    world_run();
    assert_failed("");
    assert_holds(world_with(REPORT_NOT_SHOWN),
                 "pv1.p_limit.ramp pv1.p_limit.settling pv1.p_limit.overshoot "
                 "pv1.cos_phi_set.sign pv1.cos_phi_set.settling");
    assert_verdict("pv1.p_limit.feedback", "pass");
}

static void steps_above_the_sun_are_named_beside_those_that_pass(void **state)
{
    (void)state;
    prepare("pv1.p_limit , rtu");
    w.sun = 0.5;
    world_wait(30);
    world_run();
    assert_verdict("pv1.p_limit.settling", "pass");
    assert_verdict("pv1.p_limit.steps", "not shown");
    assert_holds(world_check("pv1.p_limit.steps")->reason, ": 100 % to 60 %, 60 % to 100 %");
}

static const char *leave(const char *prompt)
{
    (void)prompt;
    return "q";
}

static void what_a_run_leaves_out_is_named(void **state)
{
    (void)state;
    prepare(NULL);
    w.options.operate = false;
    w.options.guided = true;
    w.tester = leave;
    world_run();
    assert_true(report_passed(&w.result) && !report_complete(&w.result));
    assert_holds(world_check("setpoints.others")->reason, "needs --operate: pv1.p_limit");
    assert_verdict("pv2.p.source", "skipped");
}

static int cloud_period;

static void clouds(void)
{
    w.sun = fmod(w.seconds, cloud_period) < 0.65 * cloud_period ? 0.999 : 0.2;
}

static void clouds_are_no_fault(void **state)
{
    (void)state;
    for (cloud_period = 30; cloud_period < 200; cloud_period += 13) {
        prepare("pv1.p_limit");
        w.each_tick = clouds;
        world_run();
        assert_failed("");
    }
}

/* Renewed every two seconds, and off by up to 0.4 % of installed power. */
static void blur(passage *it)
{
    static uint32_t seed = 1;
    static double taken_at;
    static float taken;
    if (!is(it, "pv1.p"))
        return;
    if (fabs(w.seconds - taken_at) >= 2) {
        seed = seed * 1664525 + 1013904223;
        taken = it->object.value.f + 0.004F * ((float)(seed >> 16) / 32768 - 1);
        taken_at = w.seconds;
    }
    it->object.value.f = taken;
}

static void noise_and_jitter_are_no_fault(void **state)
{
    (void)state;
    for (int rate = 35; rate <= 65; rate += 10) {
        prepare("pv1.p_limit");
        world_resource("pv1")->p_rule.rate = (float)rate / 100;
        w.to_master = blur;
        world_run();
        assert_failed("");
        assert_verdict("pv1.p_limit.ramp", "pass");
    }
}

static void swallow(passage *it)
{
    it->dropped = true;
}

static void never_terminate(passage *it)
{
    it->dropped = it->header.cause == FERN_COT_ACTTERM;
}

static void chatter(void)
{
    world_set("grid.u12", fmod(w.seconds, 2));
}

static void as_interrogated(passage *it)
{
    never_terminate(it);
    if (it->header.type == FERN_M_ME_TF_1)
        it->header = (fern_header){.type = FERN_M_ME_NC_1, .cause = FERN_COT_INTERROGATED, .ca = 1};
}

static void a_silent_slow_or_garbled_device_gets_a_verdict(void **state)
{
    (void)state;
    prepare(NULL);
    w.unplugged = true;
    world_run();
    assert_failed("link.connect");

    operate(NULL, swallow);
    assert_failed("link.interrogation");
    assert_holds(world_check("link.interrogation")->reason, "not confirmed within 10 s");
    operate(NULL, never_terminate);
    assert_holds(world_check("link.interrogation")->reason, "not terminated within 10 s");

    prepare(NULL);
    w.to_master = as_interrogated;
    w.each_tick = chatter;
    world_run();
    assert_holds(world_check("link.interrogation")->reason, "did not come to an end");

    prepare(NULL);
    w.garbled = true;
    world_run();
    assert_failed("link.interrogation link.frames");
    assert_int_equal(w.sent[FERN_C_SE_TC_1], 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_shifted_address_is_missing_and_extra),
        cmocka_unit_test(reversed_octets_are_named),
        cmocka_unit_test(a_missing_point),
        cmocka_unit_test(an_extra_point),
        cmocka_unit_test(a_wrong_type),
        cmocka_unit_test(a_substituted_value),
        cmocka_unit_test(a_wrong_unit_or_scale),
        cmocka_unit_test(a_wrong_sign),
        cmocka_unit_test(a_wrong_sign_of_storage_shows_when_it_is_limited),
        cmocka_unit_test(a_wrong_sign_of_reactive_power),
        cmocka_unit_test(slow_reactive_power),
        cmocka_unit_test(an_altered_feedback),
        cmocka_unit_test(a_feedback_that_must_be_asked_for),
        cmocka_unit_test(a_measurement_that_must_be_asked_for),
        cmocka_unit_test(a_refused_set_point),
        cmocka_unit_test(a_ramp_too_fast),
        cmocka_unit_test(a_ramp_too_slow),
        cmocka_unit_test(ramps_at_the_guideline_s_bounds_pass),
        cmocka_unit_test(a_plant_that_does_not_follow),
        cmocka_unit_test(a_plant_that_stays_off),
        cmocka_unit_test(an_overshoot),
        cmocka_unit_test(a_clock_an_hour_off),
        cmocka_unit_test(a_clock_that_takes_the_time_wrongly),
        cmocka_unit_test(old_events_and_an_unset_clock_are_no_fault),
        cmocka_unit_test(lack_of_sun_shows_nothing),
        cmocka_unit_test(steps_above_the_sun_are_named_beside_those_that_pass),
        cmocka_unit_test(what_a_run_leaves_out_is_named),
        cmocka_unit_test(clouds_are_no_fault),
        cmocka_unit_test(noise_and_jitter_are_no_fault),
        cmocka_unit_test(a_silent_slow_or_garbled_device_gets_a_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, world_end);
}
