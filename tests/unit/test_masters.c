/* Redundant connections and independent masters, on wire bytes. */
#include "rig.h"

/* Two types in turn, so that each event has a frame of its own. */
static const fern_point points[] = {{.ca = 1, .ioa = 1, .type = FERN_M_SP_NA_1},
                                    {.ca = 1, .ioa = 2, .type = FERN_M_DP_NA_1}};
static const fern_command commands[] = {{.ca = 1, .ioa = 9, .type = FERN_C_SC_NA_1}};

static const char *const events[] = {
    "01 01 03 00 01 00 01 00 00 01", "03 01 03 00 01 00 02 00 00 02",
    "01 01 03 00 01 00 01 00 00 00", "03 01 03 00 01 00 02 00 00 01"};

#define SWITCH_ON(cause) "2D 01 " cause " 00 01 00 09 00 00 01"

static peer *a, *b;

static void set_up(bool redundant)
{
    static fern_group second;
    a = rig_started((fern_outstation_config){POINTS(points), COMMANDS(commands)});
    b = rig_peer(a->rig, NULL);
    fern_outstation_add_group(&a->rig->station, redundant ? NULL : &second, redundant);
    assert_int_equal(fern_session_join(&b->session, redundant ? NULL : &second), FERN_OK);
}

static void make_events(size_t from, size_t end)
{
    static const float values[] = {1, 2, 0, 1};
    for (size_t i = from; i < end; i++)
        rig_set(a->rig, i % 2, values[i]);
}

static void hear_events(peer *p, size_t from, size_t end)
{
    for (size_t i = from; i < end; i++)
        hear(p, events[i]);
    hear_nothing(p);
}

/* Field case 14. */
TEST(a_start_retires_the_old_link_and_repeats_its_events_in_order)
{
    only_on_104();
    set_up(true);
    a->holds_acks = true;
    make_events(0, 3);
    hear_events(a, 0, 3);
    make_events(3, 4);
    peer_start(b);
    hear_nothing(a);
    assert_int_equal(fern_apci_reason(&a->link), FERN_CLOSE_REPLACED);
    hear_events(b, 0, 4);
}

TEST(a_switch_over_repeats_no_acknowledged_event)
{
    only_on_104();
    set_up(true);
    make_events(0, 2);
    hear_events(a, 0, 2);
    a->holds_acks = true;
    make_events(2, 4);
    hear_events(a, 2, 4);
    hear_events(peer_start(b), 2, 4);
}

TEST(a_switch_over_repeats_unacknowledged_replies_but_not_the_command)
{
    set_up(true);
    a->holds_acks = true;
    say(a, SWITCH_ON("06"));
    hear(a, SWITCH_ON("07"));
    hear(a, SWITCH_ON("0A"));
    peer_start(b);
    hear(b, SWITCH_ON("07"));
    hear(b, SWITCH_ON("0A"));
    hear_nothing(b);
    assert_int_equal(a->rig->operated, 1);

    hear_nothing(a);
    hear_nothing(peer_start(a));
}

TEST(a_command_that_arrives_on_a_retired_link_operates_nothing)
{
    only_on_104();
    set_up(true);
    peer_start(b);
    const octets late = hex("68 0E 00 00 00 00" SWITCH_ON("06"));
    fern_apci_input(&a->link, a->rig->now, late.at, late.size);
    assert_int_equal(a->rig->operated, 0);
    hear_nothing(b);
}

/* Field case 15. */
TEST(independent_masters_each_get_every_event)
{
    set_up(false);
    make_events(0, 2);
    hear_events(peer_start(b), 0, 2);
    hear_events(a, 0, 2);
    peer_drop(a);
    make_events(2, 4);
    hear_events(b, 2, 4);
    hear_events(peer_start(a), 2, 4);
    assert_int_equal(rig_is_101() ? fern_link101_state(&b->link101) : fern_apci_state(&b->link),
                     FERN_LINK_STARTED);
}

/* Field case 18. */
TEST(only_the_master_that_asked_gets_the_reply)
{
    set_up(false);
    peer_start(b);
    say(a, "67 01 06 00 01 00 00 00 00" AT_NOON);
    hear_nothing(b);
    hear(a, "67 01 07 00 01 00 00 00 00" AT_NOON);
    say(b, SWITCH_ON("06"));
    hear_nothing(a);
    hear(b, SWITCH_ON("07"));
}

TEST(a_group_that_is_added_again_starts_afresh_and_can_be_the_main_one)
{
    static fern_group second, third;
    a = rig_started((fern_outstation_config){POINTS(points)});
    fern_outstation *station = &a->rig->station;
    fern_outstation_add_group(station, &second, false);
    fern_outstation_add_group(station, &third, false);
    assert_int_equal(fern_session_join(&a->session, &second), FERN_E_STATE);
    make_events(0, 2);
    hear_events(a, 0, 2);
    fern_outstation_add_group(station, &second, false);
    assert_int_equal(fern_outstation_stats(station, &second).status.waiting, 0);
    fern_outstation_set_main_group(station, &third);
    assert_int_equal(fern_outstation_stats(station, NULL).status.waiting, 2);
    fern_outstation_set_main_group(station, NULL);
    assert_int_equal(fern_outstation_stats(station, NULL).status.waiting, 0);
}

TEST(a_ready_asdu_is_sent_only_while_it_fits_a_started_session)
{
    static const uint8_t asdu[250] = {200, 1, 3, 0, 1, 0};
    set_up(false);
    assert_int_equal(fern_session_send(&b->session, asdu, 6), FERN_E_CLOSED);
    assert_int_equal(fern_session_send(&a->session, asdu, 5), FERN_E_LENGTH);
    assert_int_equal(fern_session_send(&a->session, asdu, 250), FERN_E_LENGTH);
    size_t taken = 0;
    fern_status status;
    while ((status = fern_session_send(&a->session, asdu, 249)) == FERN_OK)
        taken++;
    assert_true(status == FERN_E_FULL && taken > 0);
    for (; taken > 0; taken--)
        assert_int_equal(peer_next(a).size, 249);
    hear_nothing(a);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_start_retires_the_old_link_and_repeats_its_events_in_order),
        cmocka_unit_test(a_switch_over_repeats_no_acknowledged_event),
        cmocka_unit_test(a_switch_over_repeats_unacknowledged_replies_but_not_the_command),
        cmocka_unit_test(a_command_that_arrives_on_a_retired_link_operates_nothing),
        cmocka_unit_test(independent_masters_each_get_every_event),
        cmocka_unit_test(only_the_master_that_asked_gets_the_reply),
        cmocka_unit_test(a_group_that_is_added_again_starts_afresh_and_can_be_the_main_one),
        cmocka_unit_test(a_ready_asdu_is_sent_only_while_it_fits_a_started_session),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
