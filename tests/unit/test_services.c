/* Read, test, reset, delay acquisition, cyclic data and the overflow signal. */
#include "rig.h"

#include <fernwirk/procedures.h>

enum {
    LOST,
    FAST,
    SLOW,
    METER,
    STATE,
    FAR
};

static const fern_point points[] = {
    [LOST] = {.ca = 1, .ioa = 1, .type = FERN_M_SP_NA_1},
    [FAST] = {.ca = 1, .ioa = 2, .type = FERN_M_ME_NB_1, .cycle_s = 3, .flags = FERN_POINT_SILENT},
    [SLOW] = {.ca = 1, .ioa = 3, .type = FERN_M_ME_TE_1, .cycle_s = 6, .flags = FERN_POINT_QUEUED},
    [METER] = {.ca = 1, .ioa = 4, .type = FERN_M_IT_NA_1},
    [STATE] = {.ca = 1, .ioa = 100, .type = FERN_M_DP_TB_1},
    [FAR] = {.ca = 2, .ioa = 1, .type = FERN_M_SP_NA_1, .cycle_s = 6},
};

static const fern_format format_101 = {FERN_101, 2, 2, 3, 249, 0, FERN_ZONE_UTC};
static const fern_format format_104 = FERN_FORMAT_104;
static unsigned resets;

static void on_reset(void *context, fern_ms now)
{
    (void)context, (void)now;
    resets++;
}

static peer *with_services(bool resettable)
{
    static fern_services services;
    peer *p = rig_started((fern_outstation_config){POINTS(points)});
    const fern_services_config config = {
        .station = &p->rig->station, .resettable = resettable, .on_reset = on_reset};
    assert_int_equal(fern_services_init(&services, &config), FERN_OK);
    resets = 0;
    return p;
}

static peer *with_cycles(uint16_t background_s)
{
    static fern_cyclic cyclic;
    peer *p = rig_started((fern_outstation_config){POINTS(points)});
    const fern_cyclic_config config = {.station = &p->rig->station, .background_s = background_s};
    assert_int_equal(fern_cyclic_init(&cyclic, p->rig->now, &config), FERN_OK);
    return p;
}

#define RESET(cause, ca, qrp) "69 01 " cause " 00 " ca " 00 00 00 " qrp

/* Field case 27. */
TEST(a_read_is_answered_with_the_value_alone_and_after_older_events)
{
    peer *p = with_services(false);
    rig_set(p->rig, STATE, 1);
    say(p, "66 01 05 03 01 00 64 00 00");
    hear(p, "1F 01 03 00 01 00 64 00 00 01" AT_NOON);
    hear(p, "03 01 05 03 01 00 64 00 00 01");
    hear_nothing(p);
    exchange(p, "66 01 05 00 01 00 65 00 00", "66 01 6F 00 01 00 65 00 00");
    exchange(p, "66 01 05 00 01 00 04 00 00", "66 01 6F 00 01 00 04 00 00"); /* a counter */
    exchange(p, "66 01 06 00 01 00 64 00 00", "66 01 6D 00 01 00 64 00 00");

    p = rig_started((fern_outstation_config){POINTS(points)});
    exchange(p, "66 01 05 00 01 00 64 00 00", "66 01 6C 00 01 00 64 00 00");
}

TEST(a_point_that_is_interrogated_with_a_time_tag_is_read_with_one)
{
    static const fern_point timed[] = {
        {.ca = 1, .ioa = 1, .type = FERN_M_SP_TB_1, .interrogated_type = FERN_M_SP_TB_1}};
    static fern_services services;
    peer *p = rig_started((fern_outstation_config){POINTS(timed)});
    const fern_services_config config = {.station = &p->rig->station};
    assert_int_equal(fern_services_init(&services, &config), FERN_OK);
    exchange(p, "66 01 05 00 01 00 01 00 00", "1E 01 05 00 01 00 01 00 00 80" AT_NOON);
}

/* Field case 28. */
TEST(each_standard_has_its_own_test_command)
{
    rig *r = with_services(false)->rig;
    peer *p = peer_start(rig_peer(r, &format_104));
    exchange(p, "6B 01 06 00 01 00 01 00 00 34 12" AT_NOON,
             "6B 01 6F 00 01 00 01 00 00 34 12" AT_NOON);
    exchange(p, "6B 01 06 00 01 00 00 00 00 34 12" AT_NOON,
             "6B 01 07 00 01 00 00 00 00 34 12" AT_NOON);
    exchange(p, "68 01 06 00 01 00 00 00 00 AA 55", "68 01 6C 00 01 00 00 00 00 AA 55");
    exchange(p, "6A 01 06 00 01 00 00 00 00 00 00", "6A 01 6C 00 01 00 00 00 00 00 00");
    p = peer_start(rig_peer(r, &format_101));
    exchange(p, "68 01 06 00 01 00 00 00 00 AA 55", "68 01 07 00 01 00 00 00 00 AA 55");
    exchange(p, "68 01 06 00 01 00 00 00 00 55 AA", "68 01 07 00 01 00 00 00 00 55 AA");
}

TEST(delay_acquisition_adds_the_holding_time_and_later_the_delay)
{
    rig *r = with_services(false)->rig;
    peer *p = peer_start(rig_peer(r, &format_101));
    say(p, "6A 01 06 00 01 00 00 00 00 FC E9"); /* 59900 */
    rig_wait(r, 250);
    hear(p, "6A 01 07 00 01 00 00 00 00 96 00");
    exchange(p, "6A 01 06 00 01 00 00 00 00 60 EA", "6A 01 47 00 01 00 00 00 00 60 EA");
    exchange(p, "6A 01 03 00 01 00 00 00 00 28 00", "");
    say(p, "67 01 06 00 01 00 00 00 00" AT_NOON);
    assert_int_equal(fern_outstation_clock(&r->station, r->now, NULL), NOON + 40);
}

TEST(a_general_reset_is_confirmed_first_and_followed_by_end_of_initialisation)
{
    peer *p = with_services(false);
    exchange(p, RESET("06", "01 00", "01"), RESET("6C", "01 00", "01"));
    p = with_services(true);
    exchange(p, RESET("06", "01 00", "03"), RESET("47", "01 00", "03"));
    exchange(p, RESET("86", "01 00", "01"), RESET("87", "01 00", "01"));
    say(p, RESET("06", "FF FF", "01"));
    rig_wait(p->rig, 3000);
    assert_int_equal(resets, 0);
    hear(p, RESET("07", "01 00", "01"));
    hear(p, RESET("07", "02 00", "01"));
    rig_wait(p->rig, 0);
    assert_int_equal(resets, 1);
    hear(p, "46 01 04 00 01 00 00 00 00 02");
    hear(p, "46 01 04 00 02 00 00 00 00 02");
    hear_nothing(p);
}

TEST(a_reset_of_events_drops_only_that_masters)
{
    static fern_group group;
    peer *p = with_services(true);
    peer *other = rig_peer(p->rig, NULL);
    fern_outstation_add_group(&p->rig->station, &group, false);
    fern_session_join(&other->session, &group);
    rig_set(p->rig, STATE, 1);
    exchange(p, RESET("06", "01 00", "02"), RESET("07", "01 00", "02"));
    hear_nothing(p);
    hear(peer_start(other), "1F 01 03 00 01 00 64 00 00 01" AT_NOON);
}

TEST(each_point_is_sent_in_its_own_cycle_and_a_slow_link_skips_cycles)
{
    peer *p = with_cycles(0);
    rig_set(p->rig, FAST, 7);
    rig_wait(p->rig, 2999);
    hear_nothing(p);
    rig_wait(p->rig, 1);
    hear(p, "0B 01 01 00 01 00 02 00 00 07 00 00");
    hear_nothing(p);
    rig_wait(p->rig, 60000);
    hear(p, "0B 02 01 00 01 00 02 00 00 07 00 00 03 00 00 00 00 80");
    hear(p, "01 01 02 00 02 00 01 00 00 80");
    hear_nothing(p);

    rig_wait(p->rig, 3000);
    peer_drop(p);
    hear_nothing(peer_start(p));
}

TEST(the_background_scan_sends_what_an_interrogation_would)
{
    peer *p = with_cycles(2);
    rig_wait(p->rig, 2000);
    hear(p, "01 01 02 00 01 00 01 00 00 80");
    hear(p, "03 01 02 00 01 00 64 00 00 80");
    hear(p, "0B 02 02 00 01 00 02 00 00 00 00 80 03 00 00 00 00 80");
    hear(p, "01 01 02 00 02 00 01 00 00 80");
    hear_nothing(p);
}

TEST(a_class_2_poll_does_not_overtake_a_waiting_event_with_a_newer_value)
{
    peer *p = with_cycles(0);
    rig_set(p->rig, SLOW, 1);
    rig_set(p->rig, SLOW, 2);
    rig_wait(p->rig, 6000);
    const fern_link_user *user = fern_session_user(&p->session);
    uint8_t asdu[FERN_ASDU_MAX];
    assert_int_equal(user->flags(user->context), FERN_USER_CLASS_1 | FERN_USER_CLASS_2);
    assert_octets(asdu,
                  user->pull(user->context, p->rig->now, FERN_USER_CLASS_2, asdu, sizeof asdu),
                  "0B 02 01 00 01 00 02 00 00 00 00 80 03 00 00 01 00 00");
}

TEST(loss_raises_a_point_without_losing_more)
{
    static fern_overflow overflow;
    peer *p = rig_started((fern_outstation_config){POINTS(points), .status_capacity = 2});
    fern_overflow_config config = {.station = &p->rig->station, .point = STATE};
    assert_int_equal(fern_overflow_init(&overflow, &config), FERN_E_TYPE);
    config.point = LOST;
    assert_int_equal(fern_overflow_init(&overflow, &config), FERN_OK);
    rig_wait(p->rig, 0);
    hear_nothing(p);
    for (int state = 0; state < 3; state++)
        rig_set(p->rig, STATE, (float)state);
    rig_wait(p->rig, 0);
    hear(p, "1F 02 03 00 01 00 64 00 00 01" AT_NOON "64 00 00 02" AT_NOON);
    rig_wait(p->rig, 0);
    hear(p, "01 01 03 00 01 00 01 00 00 01");
    rig_wait(p->rig, 0);
    hear(p, "01 01 03 00 01 00 01 00 00 00");
    assert_int_equal(fern_outstation_stats(&p->rig->station, NULL).status.lost, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_read_is_answered_with_the_value_alone_and_after_older_events),
        cmocka_unit_test(each_standard_has_its_own_test_command),
        cmocka_unit_test(delay_acquisition_adds_the_holding_time_and_later_the_delay),
        cmocka_unit_test(a_general_reset_is_confirmed_first_and_followed_by_end_of_initialisation),
        cmocka_unit_test(a_reset_of_events_drops_only_that_masters),
        cmocka_unit_test(each_point_is_sent_in_its_own_cycle_and_a_slow_link_skips_cycles),
        cmocka_unit_test(the_background_scan_sends_what_an_interrogation_would),
        cmocka_unit_test(a_class_2_poll_does_not_overtake_a_waiting_event_with_a_newer_value),
        cmocka_unit_test(loss_raises_a_point_without_losing_more),
        cmocka_unit_test(a_point_that_is_interrogated_with_a_time_tag_is_read_with_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
