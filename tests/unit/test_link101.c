/* FT1.2 and the 101 links on wire bytes, with a user that only records. */
#include "testing.h"

#include <fernwirk/link101.h>

#include <string.h>

#define STATUS_REQUEST "10 49 01 4A 16"
#define STATUS "10 0B 01 0C 16"
#define RESET "10 40 01 41 16"
#define ACK "10 00 01 01 16"
#define NO_DATA "10 09 01 0A 16"
#define NO_DATA_ACD "10 29 01 2A 16"
#define CLASS_1_FCB_1 "10 7A 01 7B 16"
#define CLASS_1_FCB_0 "10 5A 01 5B 16"
#define CLASS_2_FCB_1 "10 7B 01 7C 16"
#define CLASS_2_FCB_0 "10 5B 01 5C 16"
#define SEND_FCB_1 "68 03 03 68 73 01 AA 1E 16"
#define SEND_FCB_0 "68 03 03 68 53 01 AA FE 16"
#define DATA "68 03 03 68 08 01 AA B3 16"
#define BROADCAST "68 09 09 68 44 FF 64 01 06 FF 00 00 14 C1 16"

typedef struct station {
    fern_link_user user;
    fern_link101 link;
    const char *asdu;
    unsigned waiting, flags, received, acknowledged, downs;
    bool refuses, closes;
} station;

static fern_line line;
static station stations[4];
static station *const one = &stations[0];
static fern_ms now;

static void on_state(void *context, fern_ms at, fern_link_state state)
{
    (void)at;
    ((station *)context)->downs += state == FERN_LINK_DOWN;
}

static bool receive(void *context, fern_ms at, const uint8_t *asdu, size_t size)
{
    (void)asdu;
    station *s = context;
    assert_true(size > 0);
    s->received += !s->refuses;
    if (s->closes)
        fern_line_close(&line, at, FERN_CLOSE_LOCAL);
    return !s->refuses;
}

static size_t pull(void *context, fern_ms at, unsigned classes, uint8_t *asdu, size_t room)
{
    (void)at;
    station *s = context;
    if (!s->waiting || !(classes & FERN_USER_CLASS_1))
        return 0;
    s->waiting--;
    const octets given = hex(s->asdu);
    assert_true(given.size <= room);
    memcpy(asdu, given.at, given.size);
    return given.size;
}

static void acknowledged(void *context, fern_ms at, size_t count)
{
    (void)at;
    ((station *)context)->acknowledged += (unsigned)count;
}

static unsigned flags(void *context)
{
    const station *s = context;
    return s->flags | (s->waiting ? FERN_USER_CLASS_1 : 0);
}

static fern_status add(size_t index, uint16_t address)
{
    station *s = &stations[index];
    *s = (station){.user = {s, on_state, receive, pull, acknowledged, flags}, .asdu = "AA"};
    return fern_link101_init(&s->link, &(fern_link101_config){&line, &s->user, NULL, address});
}

static void prepare(fern_line_procedure *procedure, fern_line_parameters parameters,
                    uint16_t address)
{
    now = UINT32_MAX - 300; /* the clock wraps in most tests */
    assert_int_equal(fern_line_init(&line, &(fern_line_config){procedure, parameters, NULL}),
                     FERN_OK);
    assert_int_equal(add(0, address), FERN_OK);
}

#define PREPARE(procedure, ...) \
    prepare(procedure, (fern_line_parameters){.address_size = 1, __VA_ARGS__}, 1)
#define OPEN() assert_int_equal(fern_line_open(&line, now), FERN_OK)

static void feed(const char *text)
{
    const octets given = hex(text);
    for (size_t i = 0; i < given.size; i++)
        assert_int_equal(fern_line_input(&line, now, given.at + i, 1), FERN_OK);
}

static void check_output(const char *expected, int at)
{
    uint8_t frame[FERN_FT12_MAX];
    check_octets(frame, fern_line_output(&line, now, frame), expected, __FILE__, at);
}

/* Sleeps as the line asks until it sends, and returns how long that took. */
static fern_ms check_later(const char *expected, int at)
{
    const fern_ms from = now;
    uint8_t frame[FERN_FT12_MAX];
    size_t size;
    while ((size = fern_line_output(&line, now, frame)) == 0) {
        assert_in_range(fern_line_wait(&line, now), 1, 60000);
        now += fern_line_wait(&line, now);
    }
    check_octets(frame, size, expected, __FILE__, at);
    return now - from;
}

#define expect(frame) check_output(frame, __LINE__)
#define expect_later(frame) check_later(frame, __LINE__)
#define exchange(in, out) (feed(in), expect(out))
#define assert_link(state) assert_int_equal(fern_link101_state(&one->link), state)

static void start_secondary(void)
{
    OPEN();
    exchange(STATUS_REQUEST, STATUS);
    exchange(RESET, ACK);
}

static void start_primary(void)
{
    OPEN();
    expect(STATUS_REQUEST);
    exchange(STATUS, RESET);
    feed(ACK);
    assert_link(FERN_LINK_STARTED);
}

TEST(each_damaged_bit_of_a_frame_is_detected)
{
    const char *const frames[] = {STATUS_REQUEST, BROADCAST};
    for (size_t f = 0; f < COUNT(frames); f++) {
        octets bytes = hex(frames[f]);
        fern_ft12 frame;
        assert_int_equal(fern_ft12_parse(&frame, 1, bytes.at, bytes.size), FERN_OK);
        for (size_t size = 0; size < bytes.size; size++)
            assert_int_equal(fern_ft12_parse(&frame, 1, bytes.at, size), FERN_E_PARTIAL);
        for (size_t bit = 0; bit < 8 * bytes.size; bit++) {
            bytes.at[bit / 8] ^= (uint8_t)(1 << bit % 8);
            assert_int_equal(fern_ft12_parse(&frame, 1, bytes.at, bytes.size), FERN_E_FRAME);
            bytes.at[bit / 8] ^= (uint8_t)(1 << bit % 8);
        }
    }
}

TEST(what_does_not_fit_a_frame_is_not_encoded)
{
    uint8_t out[FERN_FT12_MAX];
    const uint8_t asdu[254] = {0};
    assert_int_equal(fern_ft12_encode(out, 0, &(fern_ft12){FERN_FT12_VARIABLE, 8, 0, asdu, 254, 0}),
                     261);
    assert_int_equal(fern_ft12_encode(out, 1, &(fern_ft12){FERN_FT12_VARIABLE, 8, 0, asdu, 254, 0}),
                     0);
    assert_int_equal(
        fern_ft12_encode(out, 1, &(fern_ft12){.kind = FERN_FT12_FIXED, .address = 256}), 0);
}

TEST(a_wrong_configuration_is_refused)
{
    assert_int_equal(
        fern_line_init(&line, &(fern_line_config){.procedure = fern_unbalanced_primary}),
        FERN_E_ARGUMENT);
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    assert_int_equal(add(1, 1), FERN_E_ORDER);
    assert_int_equal(add(1, 255), FERN_E_RANGE);
    assert_int_equal(add(1, 256), FERN_E_RANGE);
    PREPARE(fern_balanced_master, .baud = 9600);
    assert_int_equal(add(1, 2), FERN_E_FULL);
}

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

TEST(corrupt_and_foreign_frames_get_no_reply)
{
    const char *const bad[] = {"10 49 01 4B 16",
                               "10 49 01 4A 17",
                               "10 49 02 4B 16",
                               STATUS,
                               "E5",
                               "10 49 FF 48 16",
                               "68 03 04 68 73 01 AA 1E 16",
                               "00",
                               "68 07 07 68 73 01 10 49 01 4A 16 00 16"};
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    start_secondary();
    for (size_t i = 0; i < COUNT(bad); i++) {
        exchange(bad[i], "");
        now += 60;
        expect("");
        exchange(STATUS_REQUEST, STATUS);
        feed(bad[i]);
        feed(STATUS_REQUEST);
        assert_in_range(expect_later(STATUS), 0, 60);
    }
    assert_int_equal(one->received, 0);
}

TEST(a_frame_with_a_parity_error_is_dropped)
{
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    start_secondary();
    feed("10 49");
    fern_line_fault(&line, now);
    exchange("01 4A 16", "");
    now += 60;
    expect("");
    assert_int_equal(fern_line_counters(&line)->errors, 1);
    exchange(STATUS_REQUEST, STATUS);
}

TEST(the_reply_waits_for_the_turnaround)
{
    PREPARE(fern_unbalanced_secondary, .turnaround_ms = 20);
    OPEN();
    feed(STATUS_REQUEST);
    assert_int_equal(expect_later(STATUS), 20);
}

TEST(a_callback_may_close_the_line)
{
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    start_secondary();
    one->closes = true;
    const octets two = hex(SEND_FCB_1 SEND_FCB_0);
    assert_int_equal(fern_line_input(&line, now, two.at, two.size), FERN_OK);
    expect("");
    assert_int_equal(one->received, 1);
    assert_int_equal(fern_link101_reason(&one->link), FERN_CLOSE_LOCAL);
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

/* Field cases 37 and 40. */
TEST(each_direction_of_a_balanced_link_starts_up_with_its_dir)
{
    PREPARE(fern_balanced_master, .baud = 9600);
    OPEN();
    expect("10 C9 01 CA 16");
    exchange("10 C9 01 CA 16", ""); /* an echo */
    exchange(STATUS_REQUEST, "10 8B 01 8C 16");
    exchange(STATUS, "10 C0 01 C1 16");
    exchange("E5" RESET, "10 80 01 81 16");
    assert_int_equal(expect_later("10 F2 01 F3 16"), 5000);

    prepare(fern_balanced_outstation, (fern_line_parameters){0}, 0);
    OPEN();
    expect("10 49 49 16");
    exchange("10 8B 8B 16", "10 40 40 16");
    one->waiting = 1;
    exchange("10 80 80 16", "68 02 02 68 73 AA 1D 16");
}

TEST(a_balanced_outstation_keeps_the_first_request_of_a_restarted_master)
{
    PREPARE(fern_balanced_outstation, .baud = 9600);
    OPEN();
    expect(STATUS_REQUEST);
    exchange("10 8B 01 8C 16", RESET);
    feed("10 80 01 81 16");
    exchange("10 C0 01 C1 16", ACK);
    one->waiting = 1;
    expect(SEND_FCB_1);
    exchange("10 C9 01 CA 16", STATUS);
    exchange("10 C0 01 C1 16", ACK);
    exchange("68 03 03 68 F3 01 AA 9E 16", ACK);
    expect_later(STATUS_REQUEST);
    assert_link(FERN_LINK_STARTED);
    assert_int_equal(one->downs, 1);
    assert_int_equal(one->acknowledged, 0);
}

TEST(a_balanced_peer_that_never_resets_is_served_unless_it_may_be_repeating)
{
    PREPARE(fern_balanced_outstation, .baud = 9600);
    OPEN();
    expect(STATUS_REQUEST);
    exchange("10 8B 01 8C 16", RESET);
    feed("10 80 01 81 16");
    for (int repeat = 0; repeat < 4; repeat++, now += 1000)
        exchange("68 03 03 68 F3 01 AA 9E 16", "10 0E 01 0F 16");
    assert_int_equal(one->received, 0);
    now += 2000;
    exchange("68 03 03 68 D3 01 AA 7E 16", ACK);
    assert_int_equal(one->received, 1);

    PREPARE(fern_balanced_master, .baud = 9600);
    OPEN();
    expect("10 C9 01 CA 16");
    exchange(STATUS, "10 C0 01 C1 16");
    feed(ACK);
    exchange(SEND_FCB_0, "10 80 01 81 16");
    assert_int_equal(one->received, 1);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_damaged_bit_of_a_frame_is_detected),
        cmocka_unit_test(what_does_not_fit_a_frame_is_not_encoded),
        cmocka_unit_test(a_wrong_configuration_is_refused),
        cmocka_unit_test(nothing_is_delivered_before_a_reset),
        cmocka_unit_test(a_repeated_frame_is_answered_again_but_delivered_once),
        cmocka_unit_test(polled_data_is_acknowledged_only_by_the_next_toggle),
        cmocka_unit_test(a_reset_never_acknowledges_data),
        cmocka_unit_test(an_outstation_notices_silence_and_still_knows_a_repeat),
        cmocka_unit_test(a_busy_outstation_sets_dfc_and_refuses_with_nack),
        cmocka_unit_test(corrupt_and_foreign_frames_get_no_reply),
        cmocka_unit_test(a_frame_with_a_parity_error_is_dropped),
        cmocka_unit_test(the_reply_waits_for_the_turnaround),
        cmocka_unit_test(a_callback_may_close_the_line),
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
        cmocka_unit_test(each_direction_of_a_balanced_link_starts_up_with_its_dir),
        cmocka_unit_test(a_balanced_outstation_keeps_the_first_request_of_a_restarted_master),
        cmocka_unit_test(a_balanced_peer_that_never_resets_is_served_unless_it_may_be_repeating),
        cmocka_unit_test(a_broadcast_waits_for_nothing_and_gets_no_answer),
        cmocka_unit_test(time_outs_follow_the_speed_of_the_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
