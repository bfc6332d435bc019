#include "rig.h"

#include <math.h>

enum {
    BREAKER,
    ALARM,
    POWER,
    VOLTAGE,
    FEEDBACK,
    SCALED
};

static const fern_point points[] = {
    [BREAKER] = {.ca = 1, .ioa = 1, .type = FERN_M_DP_TB_1},
    [ALARM] = {.ca = 1, .ioa = 2, .type = FERN_M_SP_TB_1},
    [POWER] = {.ca = 1, .ioa = 3, .type = FERN_M_ME_TF_1, .threshold = 1, .refresh_s = 300},
    [VOLTAGE] = {.ca = 1, .ioa = 4, .type = FERN_M_ME_NC_1},
    [FEEDBACK] = {.ca = 1, .ioa = 5, .type = FERN_M_ME_NC_1, .flags = FERN_POINT_QUEUED},
    [SCALED] = {.ca = 1, .ioa = 6, .type = FERN_M_ME_NB_1, .threshold = 10},
};

#define BREAKER_IS(state) "1F 01 03 00 01 00 01 00 00 " state AT_NOON

static peer *usual(void)
{
    return rig_started((fern_outstation_config){POINTS(points)});
}

static fern_outstation_counters counters(const peer *p)
{
    return fern_outstation_stats(&p->rig->station, NULL);
}

TEST(end_of_initialisation_comes_first_and_until_it_is_acknowledged)
{
    rig *r = rig_new((fern_outstation_config){POINTS(points), .cause_of_init = 1});
    rig_set(r, ALARM, 1);
    peer *p = peer_start(rig_peer(r, NULL));
    p->holds_acks = true;
    hear(p, "46 01 04 00 01 00 00 00 00 01");
    peer_drop(p);
    peer_start(p)->holds_acks = false;
    hear(p, "46 01 04 00 01 00 00 00 00 01");
    hear(p, "1E 01 03 00 01 00 02 00 00 01 00 00 80 00 01 01 46"); /* the clock is not set */
    peer_drop(p);
    hear_nothing(peer_start(p));
}

/* Field case 17. */
TEST(events_of_an_outage_arrive_in_order_with_their_own_time)
{
    peer *p = usual();
    peer_drop(p);
    rig_set(p->rig, BREAKER, 1);
    rig_wait(p->rig, 300);
    rig_set(p->rig, BREAKER, 2);
    rig_wait(p->rig, 60000);
    const char *both = "1F 02 03 00 01 00 01 00 00 01" AT_NOON " 01 00 00 02 2C 01 00 0C 0F 01 1A";
    peer_start(p)->holds_acks = true;
    hear(p, both);
    if (!rig_is_101()) /* where another poll would acknowledge them */
        hear_nothing(p);
    assert_int_equal(counters(p).status.waiting, 2);

    peer_drop(p);
    hear(peer_start(p), both);
    peer_ack(p);
    assert_int_equal(counters(p).status.waiting, 0);
    peer_drop(p);
    hear_nothing(peer_start(p));
}

TEST(only_what_was_not_acknowledged_is_sent_again)
{
    peer *p = usual();
    rig_set(p->rig, BREAKER, 1);
    hear(p, BREAKER_IS("01"));
    p->holds_acks = true;
    rig_set(p->rig, BREAKER, 2);
    hear(p, BREAKER_IS("02"));
    peer_drop(p);
    hear(peer_start(p), BREAKER_IS("02"));
    hear_nothing(p);
}

/* Field case 16. */
TEST(a_flood_of_measurements_cannot_push_out_a_status_event)
{
    peer *p = usual();
    rig_set(p->rig, BREAKER, 1);
    for (int i = 1; i <= 500; i++)
        rig_set(p->rig, VOLTAGE, (float)i);
    hear(p, BREAKER_IS("01"));
    hear(p, "0D 01 03 00 01 00 04 00 00 00 00 FA 43 00"); /* 500 */
    hear_nothing(p);
    assert_int_equal(counters(p).measurements.lost, 0);

    rig_set(p->rig, BREAKER, 2);
    for (int i = 1; i <= 500; i++)
        rig_set(p->rig, FEEDBACK, (float)i);
    hear(p, BREAKER_IS("02"));
    assert_octets(peer_next(p).at, 14, "0D 1E 03 00 01 00 05 00 00 00 80 C8 43 00"); /* 401 */
    assert_true(counters(p).measurements.lost == 400 && counters(p).status.lost == 0);
}

TEST(a_full_status_queue_drops_the_oldest_and_counts_it)
{
    peer *p = rig_started((fern_outstation_config){POINTS(points), .status_capacity = 3});
    for (int i = 0; i < 5; i++)
        rig_set(p->rig, BREAKER, (float)(i % 4));
    hear(p, "1F 03 03 00 01 00 01 00 00 02" AT_NOON " 01 00 00 03" AT_NOON " 01 00 00 00" AT_NOON);
    assert_int_equal(counters(p).status.lost, 2);
    for (int i = 1; i < 9; i++) { /* acknowledged events are no loss */
        rig_set(p->rig, BREAKER, (float)(i % 4));
        assert_int_equal(peer_next(p).size, 17);
    }
    assert_int_equal(counters(p).status.lost, 2);
}

TEST(a_measurement_that_is_on_its_way_is_followed_and_not_altered)
{
    peer *p = usual();
    p->holds_acks = true;
    rig_set(p->rig, VOLTAGE, 1);
    hear(p, "0D 01 03 00 01 00 04 00 00 00 00 80 3F 00");
    rig_set(p->rig, VOLTAGE, 2);
    hear(p, "0D 01 03 00 01 00 04 00 00 00 00 00 40 00");
    peer_drop(p);
    hear(peer_start(p), "0D 01 03 00 01 00 04 00 00 00 00 00 40 00");
    hear_nothing(p);
}

TEST(a_threshold_counts_from_the_value_last_reported)
{
    peer *p = usual();
    rig_set(p->rig, POWER, 10);
    hear(p, "24 01 03 00 01 00 03 00 00 00 00 20 41 00" AT_NOON);
    rig_set(p->rig, POWER, 10.75F);
    rig_set(p->rig, POWER, 11);
    rig_set(p->rig, POWER, 9);
    hear_nothing(p);
    rig_set(p->rig, POWER, 8.75F);
    hear(p, "24 01 03 00 01 00 03 00 00 00 00 0C 41 00" AT_NOON);

    rig_set(p->rig, SCALED, -5);
    hear(p, "0B 01 03 00 01 00 06 00 00 FB FF 00");
    rig_set(p->rig, SCALED, 5);
    hear_nothing(p);
    rig_set(p->rig, SCALED, 6);
    hear(p, "0B 01 03 00 01 00 06 00 00 06 00 00");
}

TEST(a_failed_measurement_keeps_its_last_value_and_one_too_large_gets_ov)
{
    peer *p = usual();
    rig_set(p->rig, SCALED, 40000);
    hear(p, "0B 01 03 00 01 00 06 00 00 FF 7F 01");
    rig_set(p->rig, SCALED, 7);
    hear(p, "0B 01 03 00 01 00 06 00 00 07 00 00");
    rig_set(p->rig, SCALED, NAN);
    hear(p, "0B 01 03 00 01 00 06 00 00 07 00 80");
    assert_int_equal(fern_point_invalidate(&p->rig->station, p->rig->now, SCALED), FERN_OK);
    assert_int_equal(fern_point_set(&p->rig->station, p->rig->now, ALARM, 2), FERN_E_RANGE);
    assert_int_equal(fern_point_set(&p->rig->station, p->rig->now, 6, 0), FERN_E_MISSING);
    hear_nothing(p);
}

TEST(a_quiet_measurement_is_refreshed_in_time)
{
    peer *p = usual();
    rig_wait(p->rig, 100000);
    rig_set(p->rig, POWER, 10);
    assert_int_equal(peer_next(p).size, 21);
    rig_set(p->rig, POWER, 10.5F);
    for (int round = 0; round < 3; round++) {
        unsigned seconds = 0;
        octets asdu = {0};
        for (; asdu.size == 0 && seconds < 400; seconds++, asdu = peer_next(p))
            rig_wait(p->rig, 1000);
        assert_in_range(seconds, 290, 300);
        assert_octets(asdu.at, 14, "24 01 03 00 01 00 03 00 00 00 00 28 41 00");
    }
    peer_drop(p);
    rig_wait(p->rig, 86400000);
    assert_int_equal(counters(p).measurements.waiting, 1);
}

TEST(an_update_can_bring_its_own_time_cause_and_originator)
{
    peer *p = usual();
    fern_update update = {.value.i = 2,
                          .time = NOON + 1,
                          .flags = FERN_UPDATE_TIMED,
                          .cause = FERN_COT_REMOTE,
                          .originator = 7};
    assert_int_equal(fern_point_update(&p->rig->station, 0, BREAKER, &update), FERN_OK);
    rig_set(p->rig, BREAKER, 1);
    hear(p, "1F 01 0B 07 01 00 01 00 00 02 01 00 00 0C 0F 01 1A");
    hear(p, BREAKER_IS("01"));
    assert_int_equal(fern_point_update(&p->rig->station, 0, POWER, &update), FERN_E_RANGE);
    update.time = -1;
    assert_int_equal(fern_point_update(&p->rig->station, 0, BREAKER, &update), FERN_E_RANGE);

    rig_set(p->rig, BREAKER, 1);
    update = (fern_update){.value.i = 2, .flags = FERN_UPDATE_QUIET};
    fern_point_update(&p->rig->station, p->rig->now, BREAKER, &update);
    hear_nothing(p);
    update.flags = FERN_UPDATE_FORCE;
    fern_point_update(&p->rig->station, p->rig->now, BREAKER, &update);
    hear(p, BREAKER_IS("02"));
}

TEST(steps_counters_and_protection_events_keep_all_their_fields)
{
    static const fern_point special[] = {{.ca = 1, .ioa = 1, .type = FERN_M_ST_TB_1},
                                         {.ca = 1, .ioa = 2, .type = FERN_M_IT_TB_1},
                                         {.ca = 1, .ioa = 3, .type = FERN_M_EP_TD_1},
                                         {.ca = 1, .ioa = 4, .type = FERN_M_EP_TE_1},
                                         {.ca = 1, .ioa = 5, .type = FERN_M_EP_TF_1}};
    const fern_update updates[] = {
        {.value.i = -3, .quality = FERN_BL, .qualifier = FERN_STEP_MOVING},
        {.value.i = -2, .quality = FERN_IV, .qualifier = FERN_BCR_CARRY | 5},
        {.value.i = 2, .quality = FERN_EI, .elapsed_ms = 1000},
        {.value.u = 0x13, .elapsed_ms = 40},
        {.value.u = 3, .elapsed_ms = 65535}};
    peer *p = rig_started((fern_outstation_config){POINTS(special)});
    for (size_t i = 0; i < 6; i++)
        fern_point_update(&p->rig->station, p->rig->now, i < 5 ? i : 4, &updates[i < 5 ? i : 4]);
    hear(p, "20 01 03 00 01 00 01 00 00 FD 10" AT_NOON);
    hear(p, "25 01 03 00 01 00 02 00 00 FE FF FF FF A5" AT_NOON);
    hear(p, "26 01 03 00 01 00 03 00 00 0A E8 03" AT_NOON);
    hear(p, "27 01 03 00 01 00 04 00 00 13 00 28 00" AT_NOON);
    hear(p, "28 01 03 00 01 00 05 00 00 03 00 FF FF" AT_NOON);
    hear(p, "28 01 03 00 01 00 05 00 00 03 00 FF FF" AT_NOON);
}

TEST(buffered_events_leave_in_full_asdus)
{
    peer *p = usual();
    for (int i = 0; i < 50; i++)
        rig_set(p->rig, ALARM, (float)(i % 2));
    assert_octets(peer_next(p).at, 2, "1E 16");
    assert_octets(peer_next(p).at, 2, "1E 16");
    assert_octets(peer_next(p).at, 2, "1E 06");
}

/* Field case 29. */
TEST(each_link_has_its_own_time_base)
{
    peer *utc = usual();
    fern_format german = FERN_FORMAT_104;
    german.zone = (fern_zone)FERN_ZONE_CET;
    peer *local = peer_start(rig_peer(utc->rig, &german));
    rig_set(utc->rig, BREAKER, 1);
    hear(utc, BREAKER_IS("01"));
    hear(local, "1F 01 03 00 01 00 01 00 00 01 00 00 00 0D 0F 01 1A");
    say(local, "67 01 06 00 01 00 00 00 00 00 00 00 0E 0F 01 1A");
    assert_int_equal(fern_outstation_clock(&utc->rig->station, utc->rig->now, NULL),
                     NOON + 3600000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(end_of_initialisation_comes_first_and_until_it_is_acknowledged),
        cmocka_unit_test(events_of_an_outage_arrive_in_order_with_their_own_time),
        cmocka_unit_test(only_what_was_not_acknowledged_is_sent_again),
        cmocka_unit_test(a_flood_of_measurements_cannot_push_out_a_status_event),
        cmocka_unit_test(a_full_status_queue_drops_the_oldest_and_counts_it),
        cmocka_unit_test(a_measurement_that_is_on_its_way_is_followed_and_not_altered),
        cmocka_unit_test(a_threshold_counts_from_the_value_last_reported),
        cmocka_unit_test(a_failed_measurement_keeps_its_last_value_and_one_too_large_gets_ov),
        cmocka_unit_test(a_quiet_measurement_is_refreshed_in_time),
        cmocka_unit_test(an_update_can_bring_its_own_time_cause_and_originator),
        cmocka_unit_test(steps_counters_and_protection_events_keep_all_their_fields),
        cmocka_unit_test(buffered_events_leave_in_full_asdus),
        cmocka_unit_test(each_link_has_its_own_time_base),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
