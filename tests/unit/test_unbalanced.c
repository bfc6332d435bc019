/* Both ends of an unbalanced 101 link. */
#include "line_rig.h"

TEST(nothing_is_delivered_before_a_reset)
{
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    OPEN();
    exchange(SEND_FCB_1, "10 0E 01 0F 16");
    exchange(BROADCAST, "");
    assert_int_equal(one->received, 0);
}

TEST(a_repeated_frame_is_answered_again_but_delivered_once)
{
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    start_secondary();
    exchange(SEND_FCB_1, ACK);
    exchange(SEND_FCB_1, ACK);
    assert_int_equal(one->received, 1);
    exchange(SEND_FCB_0, ACK);
    assert_int_equal(one->received, 2);
}

TEST(polled_data_is_acknowledged_only_by_the_next_toggle)
{
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    start_secondary();
    one->waiting = 1;
    exchange(CLASS_2_FCB_1, NO_DATA_ACD);
    exchange(CLASS_1_FCB_0, DATA);
    exchange(STATUS_REQUEST, STATUS);
    exchange(CLASS_1_FCB_0, DATA);
    assert_int_equal(one->acknowledged, 0);
    exchange(CLASS_2_FCB_1, NO_DATA);
    assert_int_equal(one->acknowledged, 1);
}

TEST(a_reset_never_acknowledges_data)
{
    PREPARE(fern_unbalanced_secondary, .class_1_on_class_2 = true);
    start_secondary();
    exchange(RESET, ACK);
    assert_int_equal(one->downs, 0);
    one->waiting = 1;
    exchange(CLASS_2_FCB_1, DATA);
    exchange(RESET, ACK);
    exchange(CLASS_2_FCB_1, NO_DATA);
    exchange(CLASS_2_FCB_0, NO_DATA);
    assert_int_equal(one->downs, 1);
    assert_int_equal(one->acknowledged, 0);
}

TEST(an_outstation_notices_silence_and_still_knows_a_repeat)
{
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    start_secondary();
    exchange(SEND_FCB_1, ACK);
    assert_int_equal(fern_line_wait(&line, now), 30000);
    now += 30000;
    expect("");
    assert_int_equal(fern_link101_reason(&one->link), FERN_CLOSE_SILENCE);
    exchange(SEND_FCB_1, ACK);
    assert_link(FERN_LINK_STARTED);
    assert_int_equal(one->received, 1);
}

TEST(a_busy_outstation_sets_dfc_and_refuses_with_nack)
{
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    start_secondary();
    one->flags = FERN_USER_BUSY;
    exchange(SEND_FCB_1, "10 10 01 11 16");
    one->refuses = true;
    exchange(SEND_FCB_0, "10 11 01 12 16");
    exchange("10 4C 01 4D 16", "10 1F 01 20 16");
}

TEST(the_reply_waits_for_the_turnaround)
{
    PREPARE(fern_unbalanced_secondary, .turnaround_ms = 20);
    OPEN();
    feed(STATUS_REQUEST);
    assert_int_equal(expect_later(STATUS), 20);
}

/* Field case 37. */
TEST(a_restart_is_paced_and_a_stray_ack_is_ignored)
{
    PREPARE(fern_unbalanced_primary, .baud = 9600);
    start_primary();
    for (int attempt = 0; attempt < 4; attempt++)
        expect_later(CLASS_2_FCB_1);
    assert_in_range(expect_later(STATUS_REQUEST), 1500, 2500);
    assert_int_equal(fern_link101_reason(&one->link), FERN_CLOSE_NO_REPLY);
    feed(ACK);
    assert_in_range(expect_later(STATUS_REQUEST), 1500, 2500);
    exchange(STATUS, RESET);
    exchange(ACK, CLASS_2_FCB_1);
    feed("10 0E 01 0F 16");
    expect_later(STATUS_REQUEST);
    assert_int_equal(one->downs, 2);
}

/* Field case 38. */
TEST(e5_is_no_data_after_a_poll_and_ack_after_a_send)
{
    PREPARE(fern_unbalanced_primary, .baud = 9600);
    start_primary();
    expect(CLASS_2_FCB_1);
    feed("E5");
    expect_later(CLASS_2_FCB_0);
    feed("E5");
    one->waiting = 1;
    expect_later(SEND_FCB_1);
    feed("E5");
    expect_later(CLASS_2_FCB_0);
    assert_int_equal(one->acknowledged, 1);
}

/* Field case 38. */
TEST(e5_is_sent_only_without_acd_and_dfc)
{
    PREPARE(fern_unbalanced_secondary, .single_character = true);
    OPEN();
    exchange(STATUS_REQUEST, STATUS);
    exchange(RESET, "E5");
    exchange(CLASS_2_FCB_1, "E5");
    one->waiting = 1;
    exchange(CLASS_2_FCB_0, NO_DATA_ACD);
}

TEST(e5_within_a_broken_frame_acknowledges_nothing)
{
    const char *const broken[] = {"03 03 68 08 01 E5", "E5 03 03 68 08 01 AA B3 16", "E5 E5 68 08"};
    PREPARE(fern_unbalanced_primary, .baud = 9600);
    start_primary();
    for (size_t i = 0; i < COUNT(broken); i++) {
        expect_later(CLASS_2_FCB_1);
        feed(broken[i]);
    }
    expect_later(CLASS_2_FCB_1);
}

TEST(the_twin_of_a_late_reply_is_not_delivered)
{
    PREPARE(fern_unbalanced_primary, .baud = 9600);
    start_primary();
    expect(CLASS_2_FCB_1);
    expect_later(CLASS_2_FCB_1);
    exchange(DATA, "");
    now += 100;
    feed(DATA);
    expect_later(CLASS_2_FCB_0);
    assert_int_equal(one->received, 1);
}

/* Taken for the reply to the next poll, a twin would let the toggle acknowledge unseen data. */
TEST(each_twin_of_a_very_late_reply_has_a_whole_time_out_to_arrive)
{
    PREPARE(fern_unbalanced_primary, .baud = 9600);
    start_primary();
    expect(CLASS_2_FCB_1);
    const fern_ms time_out = expect_later(CLASS_2_FCB_1);
    expect_later(CLASS_2_FCB_1);
    for (int reply = 0; reply < 3; reply++) {
        now += time_out - 1;
        expect("");
        exchange(NO_DATA_ACD, "");
    }
    expect_later(CLASS_1_FCB_0);
}

/* Field case 39. */
TEST(acd_and_dfc_are_followed_on_a_shared_line)
{
    PREPARE(fern_unbalanced_primary, .baud = 9600);
    assert_int_equal(add(1, 2), FERN_OK);
    OPEN();
    expect(STATUS_REQUEST);
    exchange(STATUS, "10 49 02 4B 16");
    exchange("10 0B 02 0D 16", RESET);
    exchange(ACK, "10 40 02 42 16");
    exchange("10 00 02 02 16", CLASS_2_FCB_1);
    exchange(NO_DATA_ACD, "10 7B 02 7D 16");
    exchange("10 09 02 0B 16", CLASS_1_FCB_0);
    one->waiting = 2;
    exchange(DATA, SEND_FCB_1);
    exchange("10 10 01 11 16", STATUS_REQUEST);
    expect_later("10 5B 02 5D 16"); /* the time-out frees the line */
    exchange("10 09 02 0B 16", STATUS_REQUEST);
    assert_int_equal(one->waiting, 1);
    feed(STATUS);
    expect_later("10 7B 02 7D 16");
    exchange("10 09 02 0B 16", SEND_FCB_0);
}

TEST(refused_data_is_sent_again_but_not_for_ever)
{
    PREPARE(fern_unbalanced_primary, .baud = 9600);
    start_primary();
    one->waiting = 1;
    expect(SEND_FCB_1);
    feed("10 01 01 02 16");
    expect_later(STATUS_REQUEST);
    exchange(STATUS, SEND_FCB_0);
    feed("10 01 01 02 16");
    now += 15000;
    expect(STATUS_REQUEST);
    assert_int_equal(fern_link101_reason(&one->link), FERN_CLOSE_OVERRUN);
    assert_int_equal(one->acknowledged, 0);
}

TEST(dead_stations_get_turns_but_do_not_starve_the_rest)
{
    PREPARE(fern_unbalanced_primary, .baud = 9600);
    for (uint16_t i = 1; i < 4; i++)
        assert_int_equal(add(i, i + 1), FERN_OK);
    OPEN();
    unsigned requests[5] = {0};
    for (const fern_ms from = now; now - from < 60000; now += fern_line_wait(&line, now)) {
        uint8_t frame[FERN_FT12_MAX];
        if (fern_line_output(&line, now, frame) && (requests[frame[2]]++, frame[2] == 1))
            feed(frame[1] == 0x49 ? STATUS : frame[1] == 0x40 ? ACK : NO_DATA);
    }
    assert_in_range(requests[1], 450, 600); /* of 600 on a line of its own */
    for (size_t address = 2; address <= 4; address++)
        assert_in_range(requests[address], 6, 9);
}

/* Field case 40. */
TEST(an_address_of_two_octets_is_sent_low_first)
{
    prepare(fern_unbalanced_primary, (fern_line_parameters){.address_size = 2}, 300);
    OPEN();
    expect("10 49 2C 01 76 16");
    prepare(fern_unbalanced_secondary, (fern_line_parameters){.address_size = 2}, 300);
    OPEN();
    exchange("10 49 2C 00 75 16", "");
    exchange("10 49 2C 01 76 16", "10 0B 2C 01 38 16");
}

/* Field case 41. */
TEST(a_broadcast_waits_for_nothing_and_gets_no_answer)
{
    prepare(fern_unbalanced_primary, (fern_line_parameters){.address_size = 1}, 255);
    OPEN();
    one->asdu = "64 01 06 FF 00 00 14";
    one->waiting = 1;
    expect(BROADCAST);
    assert_int_equal(one->acknowledged, 1);
    assert_int_equal(fern_line_wait(&line, now), FERN_NEVER);

    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    assert_int_equal(add(1, 2), FERN_OK);
    start_secondary();
    exchange("10 40 02 42 16", "10 00 02 02 16");
    exchange(BROADCAST, "");
    assert_int_equal(one->received, 1);
    assert_int_equal(stations[1].received, 1);
}

/* Field case 42. */
TEST(time_outs_follow_the_speed_of_the_line)
{
    PREPARE(fern_unbalanced_primary, .baud = 1200);
    start_primary();
    expect(CLASS_2_FCB_1);
    assert_in_range(expect_later(CLASS_2_FCB_1), 2400, 3200);
    feed("68 FF FF 68 08 01");
    assert_in_range(fern_line_wait(&line, now), 28, 100);
    now += 100;
    expect("");
    feed(DATA);
    assert_int_equal(one->received, 1);
}

TEST(the_attempts_and_the_silence_can_be_set)
{
    PREPARE(fern_unbalanced_primary, .attempts = 2);
    start_primary();
    expect(CLASS_2_FCB_1);
    expect_later(CLASS_2_FCB_1);
    expect_later(STATUS_REQUEST);
    assert_int_equal(fern_link101_reason(&one->link), FERN_CLOSE_NO_REPLY);

    const fern_line_config config = {.procedure = fern_unbalanced_secondary,
                                     .parameters = {.address_size = 1, .silence_ms = 3600001}};
    assert_int_equal(fern_line_init(&line, &config), FERN_E_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_is_delivered_before_a_reset),
        cmocka_unit_test(a_repeated_frame_is_answered_again_but_delivered_once),
        cmocka_unit_test(polled_data_is_acknowledged_only_by_the_next_toggle),
        cmocka_unit_test(a_reset_never_acknowledges_data),
        cmocka_unit_test(an_outstation_notices_silence_and_still_knows_a_repeat),
        cmocka_unit_test(a_busy_outstation_sets_dfc_and_refuses_with_nack),
        cmocka_unit_test(the_reply_waits_for_the_turnaround),
        cmocka_unit_test(a_restart_is_paced_and_a_stray_ack_is_ignored),
        cmocka_unit_test(e5_is_no_data_after_a_poll_and_ack_after_a_send),
        cmocka_unit_test(e5_is_sent_only_without_acd_and_dfc),
        cmocka_unit_test(e5_within_a_broken_frame_acknowledges_nothing),
        cmocka_unit_test(the_twin_of_a_late_reply_is_not_delivered),
        cmocka_unit_test(each_twin_of_a_very_late_reply_has_a_whole_time_out_to_arrive),
        cmocka_unit_test(acd_and_dfc_are_followed_on_a_shared_line),
        cmocka_unit_test(refused_data_is_sent_again_but_not_for_ever),
        cmocka_unit_test(dead_stations_get_turns_but_do_not_starve_the_rest),
        cmocka_unit_test(an_address_of_two_octets_is_sent_low_first),
        cmocka_unit_test(a_broadcast_waits_for_nothing_and_gets_no_answer),
        cmocka_unit_test(time_outs_follow_the_speed_of_the_line),
        cmocka_unit_test(the_attempts_and_the_silence_can_be_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
