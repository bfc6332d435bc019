#include "rig.h"

#include <fernwirk/procedures.h>

enum {
    POSITION,
    TAP
};

static const fern_point points[] = {
    [POSITION] = {.ca = 1, .ioa = 1, .type = FERN_M_DP_NA_1},
    [TAP] = {.ca = 1, .ioa = 2, .type = FERN_M_ST_NA_1},
};

enum {
    BREAKER,
    TAP_CHANGER,
    HORN,
    GUARDED,
    LIMIT
};

static const fern_command commands[] = {
    [BREAKER] = {.ca = 1,
                 .ioa = 1,
                 .type = FERN_C_DC_NA_1,
                 .flags = FERN_COMMAND_RETURN,
                 .feedback_ioa = 1},
    [TAP_CHANGER] = {.ca = 1,
                     .ioa = 2,
                     .type = FERN_C_RC_NA_1,
                     .feedback_ioa = 2,
                     .flags = FERN_COMMAND_RETURN | FERN_COMMAND_PULSED},
    [HORN] =
        {.ca = 1, .ioa = 3, .type = FERN_C_SC_NA_1, .flags = FERN_COMMAND_PULSED, .pulse_ms = 700},
    [GUARDED] = {.ca = 1, .ioa = 5000, .type = FERN_C_SC_NA_1, .flags = FERN_COMMAND_SELECT},
    [LIMIT] = {.ca = 1,
               .ioa = 6000,
               .type = FERN_C_SE_TC_1,
               .max = 100,
               .flags = FERN_COMMAND_MAY_SELECT},
};

#define SCO(cause, sco) "2D 01 " cause " 00 01 00 88 13 00 " sco
#define SET(cause, value, qos) "3F 01 " cause " 00 01 00 70 17 00 00 00 " value " " qos AT_NOON
#define DCO(cause, dco) "2E 01 " cause " 07 01 00 01 00 00 " dco
#define HORN_IS(cause, sco) "2D 01 " cause " 00 01 00 03 00 00 " sco

static unsigned released;

static void release(void *context, fern_ms now, const fern_order *order)
{
    (void)context, (void)now, (void)order;
    released++;
}

static peer *with_activities(size_t count, fern_outstation_config config)
{
    static fern_switching switching;
    static fern_activity activities[3];
    config.points = points;
    config.point_count = COUNT(points);
    config.commands = commands;
    config.command_count = COUNT(commands);
    peer *p = rig_started(config);
    const fern_switching_config c = {.station = &p->rig->station,
                                     .activities = activities,
                                     .activity_count = count,
                                     .release = release};
    assert_int_equal(fern_switching_init(&switching, &c), FERN_OK);
    released = 0;
    return p;
}

static peer *usual(void)
{
    return with_activities(3, (fern_outstation_config){.point_count = 0});
}

/* Field case 25. */
TEST(a_select_operates_nothing_and_a_matching_execute_operates_once)
{
    peer *p = usual();
    exchange(p, SCO("06", "81"), SCO("07", "81"));
    rig_wait(p->rig, 9999);
    hear_nothing(p);
    assert_int_equal(p->rig->operated, 0);
    exchange(p, SCO("06", "01"), SCO("07", "01"));
    hear(p, SCO("0A", "01"));
    exchange(p, SCO("06", "01"), SCO("47", "01"));
    assert_int_equal(p->rig->operated, 1);
}

/* Field case 25. */
TEST(an_expired_altered_cancelled_or_orphaned_selection_is_refused)
{
    peer *p = usual();
    exchange(p, SCO("06", "81"), SCO("07", "81"));
    p->rig->now += 10000; /* without a tick */
    exchange(p, SCO("06", "01"), SCO("47", "01"));

    exchange(p, SCO("06", "85"), SCO("07", "85"));
    exchange(p, SCO("06", "09"), SCO("47", "09"));
    exchange(p, SCO("06", "05"), SCO("47", "05")); /* the wrong one has ended it */

    exchange(p, SCO("06", "81"), SCO("07", "81"));
    exchange(p, SCO("08", "01"), SCO("09", "01"));
    exchange(p, SCO("08", "81"), SCO("49", "81"));
    exchange(p, SCO("06", "01"), SCO("47", "01"));

    exchange(p, SCO("06", "81"), SCO("07", "81"));
    peer_drop(p);
    exchange(peer_start(p), SCO("06", "01"), SCO("47", "01"));

    exchange(p, SCO("86", "81"), SCO("87", "81"));
    exchange(p, SCO("06", "01"), SCO("47", "01")); /* a test selects nothing for real */
    assert_int_equal(p->rig->operated, 0);
}

/* Field cases 18 and 25. */
TEST(a_selection_belongs_to_its_connection_and_originator)
{
    peer *a = usual();
    peer *b = peer_start(rig_peer(a->rig, NULL));
    exchange(a, SCO("06", "81"), SCO("07", "81"));
    exchange(b, SCO("06", "01"), SCO("47", "01"));
    exchange(b, SCO("06", "81"), SCO("47", "81"));
    exchange(b, SCO("08", "81"), SCO("49", "81"));
    exchange(a, "2D 01 06 09 01 00 88 13 00 01", "2D 01 47 09 01 00 88 13 00 01");
    assert_true(a->rig->operated == 0 && a->rig->last_result == FERN_E_BUSY);
    exchange(a, SCO("06", "01"), SCO("07", "01"));
    hear_nothing(b);
}

/* Field case 25. */
TEST(a_set_point_may_be_selected_or_not)
{
    peer *p = usual();
    exchange(p, SET("06", "70 42", "00"), SET("07", "70 42", "00"));
    hear(p, SET("0A", "70 42", "00"));
    exchange(p, SET("06", "CA 42", "80"), SET("47", "CA 42", "80")); /* 101 */
    exchange(p, SET("06", "70 42", "80"), SET("07", "70 42", "80"));
    exchange(p, SET("06", "F0 41", "00"), SET("47", "F0 41", "00"));
    exchange(p, SET("06", "70 42", "80"), SET("07", "70 42", "80"));
    say(p, "3F 01 06 00 01 00 70 17 00 00 00 70 42 00 D0 07 00 0C 0F 01 1A"); /* a later tag */
    assert_int_equal(peer_next(p).at[2], FERN_COT_ACTCON);
    assert_int_equal(p->rig->operated, 2);
}

TEST(commands_are_refused_without_switching_or_a_free_activity)
{
    peer *p = rig_started((fern_outstation_config){POINTS(points), COMMANDS(commands)});
    exchange(p, SCO("06", "01"), SCO("47", "01"));
    p = with_activities(1, (fern_outstation_config){.point_count = 0});
    exchange(p, HORN_IS("06", "81"), HORN_IS("47", "81"));
    exchange(p, SCO("06", "81"), SCO("07", "81"));
    exchange(p, HORN_IS("06", "01"), HORN_IS("47", "01"));
    exchange(p, SET("06", "70 42", "80"), SET("47", "70 42", "80"));
    assert_int_equal(p->rig->operated, 0);
}

TEST(the_qualifier_chooses_the_pulse_and_termination_waits_for_its_end)
{
    const struct {
        const char *act, *con, *term;
        fern_ms length;
    } pulses[] = {{HORN_IS("06", "01"), HORN_IS("07", "01"), HORN_IS("0A", "01"), 700},
                  {HORN_IS("06", "05"), HORN_IS("07", "05"), HORN_IS("0A", "05"), 500},
                  {HORN_IS("06", "09"), HORN_IS("07", "09"), HORN_IS("0A", "09"), 2000}};
    peer *p = usual();
    for (unsigned i = 0; i < COUNT(pulses); i++) {
        exchange(p, pulses[i].act, pulses[i].con);
        assert_int_equal(p->rig->last_order.pulse_ms, pulses[i].length);
        rig_wait(p->rig, pulses[i].length - 1);
        exchange(p, HORN_IS("06", "00"), HORN_IS("47", "00"));
        assert_int_equal(released, i);
        rig_wait(p->rig, 1);
        assert_int_equal(released, i + 1);
        hear(p, pulses[i].term);
    }
    exchange(p, HORN_IS("06", "0D"), HORN_IS("07", "0D"));
    hear(p, HORN_IS("0A", "0D"));
    assert_int_equal(p->rig->last_order.pulse_ms, 0);

    say(p, HORN_IS("06", "01"));
    peer_drop(p);
    rig_wait(p->rig, 700);
    assert_int_equal(released, 4); /* the output does not stay on for lack of a master */
}

TEST(return_information_has_the_originator_and_precedes_the_termination)
{
    peer *p = usual();
    exchange(p, DCO("06", "02"), DCO("07", "02"));
    rig_set(p->rig, POSITION, 0);
    rig_wait(p->rig, 5000);
    hear(p, "03 01 03 00 01 00 01 00 00 00");
    hear_nothing(p);
    rig_set(p->rig, POSITION, 2);
    rig_wait(p->rig, 0);
    hear(p, "03 01 0B 07 01 00 01 00 00 02");
    hear(p, DCO("0A", "02"));

    exchange(p, DCO("06", "02"), DCO("07", "02")); /* it is there already */
    hear(p, DCO("0A", "02"));
    assert_int_equal(
        fern_outstation_command(&p->rig->station, p->rig->now, BREAKER, (fern_value){.i = 1}),
        FERN_OK);
    rig_set(p->rig, POSITION, 1);
    hear(p, "03 01 0C 00 01 00 01 00 00 01");
}

TEST(missing_return_information_ends_in_a_negative_termination)
{
    peer *p = usual();
    exchange(p, DCO("06", "02"), DCO("07", "02"));
    rig_wait(p->rig, 29999);
    hear_nothing(p);
    rig_wait(p->rig, 1);
    hear(p, DCO("4A", "02"));

    exchange(p, DCO("06", "02"), DCO("07", "02"));
    exchange(p, DCO("06", "01"), DCO("4A", "02")); /* OFF need not wait for a stuck ON */
    hear(p, DCO("07", "01"));
    assert_int_equal(p->rig->operated, 3);
}

static fern_progress step_at_once(void *context, fern_ms now, const fern_order *order)
{
    (void)now, (void)order;
    rig_set(context, TAP, 5);
    return FERN_ORDER_DONE;
}

TEST(a_step_command_ends_when_the_position_has_moved_and_the_pulse_is_over)
{
    peer *p = with_activities(3, (fern_outstation_config){.operate = step_at_once});
    exchange(p, "2F 01 06 00 01 00 02 00 00 02", "2F 01 07 00 01 00 02 00 00 02");
    hear(p, "05 01 0B 00 01 00 02 00 00 05 00");
    hear_nothing(p);
    rig_wait(p->rig, 500);
    hear(p, "2F 01 0A 00 01 00 02 00 00 02");
}

TEST(an_application_that_answers_later_terminates_by_itself)
{
    peer *p = usual();
    p->rig->progress = FERN_ORDER_DEFERRED;
    say(p, DCO("06", "02"));
    fern_order_confirm(&p->rig->last_order, p->rig->now, false);
    hear(p, DCO("47", "02"));
    rig_set(p->rig, POSITION, 2);
    hear(p, "03 01 03 00 01 00 01 00 00 02");

    p->rig->progress = FERN_ORDER_RUNNING;
    exchange(p, DCO("06", "01"), DCO("07", "01"));
    rig_set(p->rig, POSITION, 1);
    rig_wait(p->rig, 60000);
    hear(p, "03 01 0B 07 01 00 01 00 00 01");
    hear_nothing(p);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_select_operates_nothing_and_a_matching_execute_operates_once),
        cmocka_unit_test(an_expired_altered_cancelled_or_orphaned_selection_is_refused),
        cmocka_unit_test(a_selection_belongs_to_its_connection_and_originator),
        cmocka_unit_test(a_set_point_may_be_selected_or_not),
        cmocka_unit_test(commands_are_refused_without_switching_or_a_free_activity),
        cmocka_unit_test(the_qualifier_chooses_the_pulse_and_termination_waits_for_its_end),
        cmocka_unit_test(return_information_has_the_originator_and_precedes_the_termination),
        cmocka_unit_test(missing_return_information_ends_in_a_negative_termination),
        cmocka_unit_test(a_step_command_ends_when_the_position_has_moved_and_the_pulse_is_over),
        cmocka_unit_test(an_application_that_answers_later_terminates_by_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
