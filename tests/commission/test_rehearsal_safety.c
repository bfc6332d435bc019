/* What a rehearsal may do to a live plant, and the guided tests. */
#include "world.h"

#include <string.h>

static void prepare(const char *only)
{
    world_new("ewe", NULL);
    w.options.operate = true;
    w.options.only = only;
}

static void assert_only_interrogations(void)
{
    for (size_t type = 0; type < COUNT(w.sent); type++)
        assert_int_equal(w.sent[type] > 0, type == FERN_C_IC_NA_1);
}

static const char *just_enter(const char *prompt)
{
    return strstr(prompt, "Type the value") ? "0" : "";
}

static void without_operate_only_interrogations_are_sent(void **state)
{
    (void)state;
    prepare(NULL);
    w.options.operate = false;
    w.options.guided = w.options.power_cut = true;
    w.tester = just_enter;
    world_run();
    assert_only_interrogations();
}

static const char *decline(const char *prompt)
{
    (void)prompt;
    assert_holds(w.said, "step pv1.p_limit, now 100 %, through 100 %, 60 %, 30 %, 0 %, 60 %, 100");
    return "no";
}

static void nothing_is_sent_before_it_has_been_said_and_agreed(void **state)
{
    (void)state;
    prepare(NULL);
    w.options.confirm = w.options.power_cut = true;
    w.tester = decline;
    world_run();
    assert_only_interrogations();
    assert_false(report_passed(&w.result));
}

static double highest;

static void note_highest(void)
{
    highest = world_get("pv1.p_limit") > highest ? world_get("pv1.p_limit") : highest;
}

static void a_limit_in_force_is_lifted_only_if_asked(void **state)
{
    (void)state;
    for (int lift = 0; lift < 2; lift++) {
        prepare("pv1.p_limit");
        world_order("pv1.p_limit", 45.5);
        world_wait(200);
        highest = 0;
        w.each_tick = note_highest;
        w.options.lift = lift;
        world_run();
        assert_true(report_passed(&w.result));
        assert_true(highest == (lift ? 100 : 45.5));
        assert_true(world_get("pv1.p_limit") == 45.5);
    }
}

static void invalidate(passage *it)
{
    if (strcmp(it->signal, "pv1.p_limit_ack") == 0)
        it->object.quality = FERN_IV;
}

static void a_set_point_that_cannot_be_known_is_not_operated(void **state)
{
    (void)state;
    prepare("pv1.p_limit");
    w.to_master = invalidate;
    world_run();
    assert_verdict("pv1.p_limit.feedback", "not shown");
    assert_int_equal(w.sent[FERN_C_SE_TC_1], 0);
}

static double mishap_at;

static void press_ctrl_c(void)
{
    if (w.seconds >= mishap_at)
        rehearsal_interrupt(w.run); /* And again and again. */
}

static void unplug_for_a_while(void)
{
    w.unplugged = w.seconds >= mishap_at && w.seconds < mishap_at + 40;
}

static void assert_as_found(void)
{
    assert_true(world_get("pv1.p_limit") == 80);
    assert_true(world_get("pv2.p_limit") == 100);
    assert_true(world_get("storage1.p_import_limit") == 100);
    assert_true(world_get("pv1.cos_phi_set") == 1);
    assert_true(world_get("pv2.cos_phi_set") == (double)-0.97F);
}

static void all_is_put_back_whenever_the_run_is_cut_short(void **state)
{
    (void)state;
    void (*const mishaps[])(void) = {press_ctrl_c, unplug_for_a_while};
    for (size_t i = 0; i < COUNT(mishaps); i++) {
        /* Each tick while the first commands are on their way, and then all through the run. */
        for (int n = 0; n < 40; n++) {
            prepare(NULL);
            world_order("pv1.p_limit", 80);
            world_order("pv2.cos_phi_set", -0.97);
            mishap_at = w.seconds + (n < 25 ? 0.3 + 0.05 * n : 36.7 * (n - 24));
            w.each_tick = mishaps[i];
            world_run();
            assert_as_found();
            assert_holds(w.result.alarm, "ended early");
            assert_null(strstr(w.result.alarm, "NOT PUT BACK"));
        }
    }
}

static void unplug_at_30(void)
{
    w.unplugged |= world_get("pv1.p_limit") == 30;
}

static void what_cannot_be_put_back_is_said_loudly(void **state)
{
    (void)state;
    prepare("pv1.p_limit");
    w.each_tick = unplug_at_30;
    world_run();
    assert_failed("setpoints.restored");
    assert_holds(w.result.alarm, "NOT PUT BACK: set pv1.p_limit to 100 % by hand.");
    assert_holds(w.said, "NOT PUT BACK");
}

static void fall_silent_at_30(passage *it)
{
    it->dropped = world_get("pv1.p_limit") == 30;
}

static void a_command_without_a_reply_is_put_back_too(void **state)
{
    (void)state;
    prepare("pv1.p_limit");
    w.to_master = fall_silent_at_30;
    world_run();
    assert_failed("pv1.p_limit.feedback");
    assert_true(world_get("pv1.p_limit") == 100);
}

static bool cut_off;

static void the_operator_steps_in(void)
{
    static double at;
    if (world_get("pv1.p_limit") == 30 && world_get("pv1.p") > -500) {
        world_order("pv1.p_limit", 10);
        at = w.seconds;
    }
    w.unplugged = cut_off && world_get("pv1.p_limit") == 10 && w.seconds < at + 10;
}

static void a_limit_that_the_operator_sets_meanwhile_stays(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        prepare("pv1.p_limit,pv2.p_limit");
        cut_off = i;
        w.each_tick = the_operator_steps_in;
        world_run();
        assert_true(world_get("pv1.p_limit") == 10);
        assert_true(world_get("pv2.p_limit") == 100);
        assert_holds(w.result.alarm, "pv1.p_limit was set to 10 % by someone else");
    }
}

static void the_operator_steps_in_early(void)
{
    if (world_get("pv1.p_limit") == 30)
        world_order("storage1.p_import_limit", 70);
}

static void so_does_one_that_was_set_before_its_turn(void **state)
{
    (void)state;
    prepare(NULL);
    w.each_tick = the_operator_steps_in_early;
    world_run();
    assert_true(world_get("storage1.p_import_limit") == 70);
    assert_verdict("storage1.p_import_limit.feedback", "not shown");
}

static bool forgets;

static const char *cut_the_power(const char *prompt)
{
    assert_holds(prompt, "Cut the outstation's power");
    world_power_cut(forgets);
    return "";
}

static void cut(bool forget, bool operate)
{
    prepare("pv1.p_limit");
    w.options.operate = operate;
    w.options.power_cut = true;
    w.options.step_count = 2;
    w.tester = cut_the_power;
    forgets = forget;
}

static void a_limit_outlasts_a_power_cut(void **state)
{
    (void)state;
    cut(false, true);
    world_run();
    assert_true(report_passed(&w.result));
    assert_string_equal(world_check("power_cut.kept")->reason, "pv1.p_limit 60 %");
    assert_verdict("power_cut.held", "pass");
    assert_true(world_get("pv1.p_limit") == 100);
}

static void a_limit_lost_in_a_power_cut_is_caught_and_put_back(void **state)
{
    (void)state;
    cut(true, true);
    world_order("pv1.p_limit", 80);
    world_order("pv2.p_limit", 50);
    world_run();
    assert_failed("power_cut.kept power_cut.held");
    assert_holds(world_check("power_cut.kept")->reason, "was 60 %, and is now 100 %");
    assert_true(world_get("pv1.p_limit") == 80);
    assert_holds(w.result.alarm, "set pv2.p_limit to 50 % again");
}

static void a_power_cut_shows_nothing_without_a_limit_or_without_the_cut(void **state)
{
    (void)state;
    cut(true, false);
    world_run();
    assert_verdict("power_cut.kept", "not shown");
    cut(false, true);
    w.tester = just_enter;
    world_run();
    assert_verdict("power_cut.kept", "not shown");
    assert_true(world_get("pv1.p_limit") == 100);
}

static const fern_signal list[] = {
    {"door", .ca = 1, .ioa = 1, .type = FERN_M_SP_TB_1},
    {"fire", .ca = 1, .ioa = 2, .type = FERN_M_SP_TB_1},
    {"level", .unit = "m", .ca = 2, .ioa = 3, .type = FERN_M_ME_TF_1},
    {"breaker", .ca = 1, .ioa = 4, .type = FERN_M_DP_TB_1},
    {"park.p_limit_ack", .unit = "%", .ca = 1, .ioa = 5, .type = FERN_M_ME_TE_1,
     .direction = FERN_FEEDBACK},
    {"breaker_set", .ca = 1, .ioa = 10, .type = FERN_C_DC_NA_1, .direction = FERN_FROM_OPERATOR,
     .feedback = 4, .flags = FERN_COMMAND_SELECT},
    {"park.p_limit", .unit = "%", .ca = 1, .ioa = 11, .type = FERN_C_SE_NB_1, .max = 100,
     .initial = 100, .direction = FERN_FROM_OPERATOR, .feedback = 5, .flags = FERN_COMMAND_STORED},
    {"stop", .ca = 1, .ioa = 12, .type = FERN_C_SC_NA_1, .direction = FERN_FROM_OPERATOR},
    {"gate", .ca = 1, .ioa = 13, .type = FERN_C_SE_NC_1, .direction = FERN_FROM_OPERATOR},
};

static void switchgear_and_the_stop_are_left_alone_unless_named(void **state)
{
    (void)state;
    world_of_list(list, COUNT(list));
    w.options.operate = true;
    world_run();
    assert_true(report_passed(&w.result));
    assert_verdict("park.p_limit.feedback", "pass");
    assert_string_equal(world_check("setpoints.others")->reason,
                        "3 not sent: breaker_set, stop, gate");
    assert_int_equal(w.sent[FERN_C_DC_NA_1] + w.sent[FERN_C_SC_NA_1] + w.sent[FERN_C_SE_NC_1], 0);

    world_of_list(list, COUNT(list));
    w.options.operate = true;
    world_also("breaker_set", 1);
    world_also("stop", 1);
    world_also("gate", 3);
    world_run();
    assert_true(report_passed(&w.result));
    assert_holds(w.said, "send stop on, WHICH CANNOT BE TAKEN BACK");
    assert_verdict("breaker_set.command", "pass");
    assert_verdict("gate.command", "not shown");
    assert_int_equal(w.sent[FERN_C_DC_NA_1], 4); /* Select and execute, there and back. */
    assert_int_equal(w.sent[FERN_C_SC_NA_1], 1);
    assert_int_equal(w.sent[FERN_C_SE_NC_1], 0);
    assert_true(world_get("breaker") == 2);
}

/* The wire of `fire` ends at `door`, and `level` has the wrong sign. */
static const char *walk_round(const char *prompt)
{
    if (strstr(prompt, "Change door") || strstr(prompt, "Change fire"))
        world_set("door", 1 - world_get("door"));
    world_set("level", -2.5);
    return strstr(prompt, "value of level")  ? "much"
           : strstr(prompt, "Type a number") ? "2,5"
           : strstr(prompt, "breaker")       ? " S "
           : strstr(prompt, "as 60 %?")      ? "n"
                                             : "";
}

static void the_source_to_sink_test_finds_crossed_wires(void **state)
{
    (void)state;
    world_of_list(list, COUNT(list));
    w.options.operate = w.options.guided = true;
    w.tester = walk_round;
    world_run();
    assert_failed("fire.source level.source park.p_limit.sink");
    assert_verdict("door.source", "pass");
    assert_verdict("breaker.source", "skipped");
    assert_string_equal(world_check("fire.source")->reason, "no change came, except of door");
    assert_holds(world_check("level.source")->reason, "the sign is wrong");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_operate_only_interrogations_are_sent),
        cmocka_unit_test(nothing_is_sent_before_it_has_been_said_and_agreed),
        cmocka_unit_test(a_limit_in_force_is_lifted_only_if_asked),
        cmocka_unit_test(a_set_point_that_cannot_be_known_is_not_operated),
        cmocka_unit_test(all_is_put_back_whenever_the_run_is_cut_short),
        cmocka_unit_test(what_cannot_be_put_back_is_said_loudly),
        cmocka_unit_test(a_command_without_a_reply_is_put_back_too),
        cmocka_unit_test(a_limit_that_the_operator_sets_meanwhile_stays),
        cmocka_unit_test(so_does_one_that_was_set_before_its_turn),
        cmocka_unit_test(a_limit_outlasts_a_power_cut),
        cmocka_unit_test(a_limit_lost_in_a_power_cut_is_caught_and_put_back),
        cmocka_unit_test(a_power_cut_shows_nothing_without_a_limit_or_without_the_cut),
        cmocka_unit_test(switchgear_and_the_stop_are_left_alone_unless_named),
        cmocka_unit_test(the_source_to_sink_test_finds_crossed_wires),
    };
    return cmocka_run_group_tests(tests, NULL, world_end);
}
