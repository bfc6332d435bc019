/* FT1.2, and what a 101 line does under any procedure. */
#include "line_rig.h"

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
    assert_int_equal(fern_line_stats(&line)->errors, 1);
    exchange(STATUS_REQUEST, STATUS);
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

TEST(a_link_needs_a_line_and_a_user_and_a_line_needs_a_link)
{
    PREPARE(fern_unbalanced_secondary, .baud = 9600);
    const fern_link101_config configs[] = {{.user = &one->user}, {.line = &line}};
    for (size_t i = 0; i < COUNT(configs); i++)
        assert_int_equal(fern_link101_init(&stations[1].link, &configs[i]), FERN_E_ARGUMENT);
    const fern_line_config bare = {.procedure = fern_balanced_master};
    assert_int_equal(fern_line_init(&line, &bare), FERN_OK);
    assert_int_equal(fern_line_open(&line, now), FERN_E_STATE);
    assert_int_equal(fern_line_input(&line, now, hex("E5").at, 1), FERN_E_CLOSED);
}

static struct {
    unsigned frames[2];
    fern_link_state state;
    fern_close_reason reason;
} seen;

static void on_frame(void *context, bool sent, const uint8_t *frame, size_t size)
{
    (void)context;
    assert_octets(frame, size, sent ? ACK : RESET);
    seen.frames[sent]++;
}

/* It also tries what a callback may not do. */
static void on_state(void *context, fern_link_state state, fern_close_reason reason)
{
    (void)context;
    seen.state = state;
    seen.reason = reason;
    if (state != FERN_LINK_STARTED)
        return;
    assert_int_equal(fern_line_input(&line, now, hex("E5").at, 1), FERN_E_BUSY);
    expect("");
}

TEST(an_observer_sees_frames_and_states_with_either_function_alone)
{
    static const fern_link_observer observers[] = {{.on_frame = on_frame}, {.on_state = on_state}};
    for (size_t i = 0; i < COUNT(observers); i++) {
        PREPARE(fern_unbalanced_secondary, .baud = 9600);
        const fern_line_config config = {
            fern_unbalanced_secondary, {.address_size = 1}, &observers[i]};
        const fern_link101_config link = {&line, &one->user, &observers[i], 1};
        assert_int_equal(fern_line_init(&line, &config), FERN_OK);
        assert_int_equal(fern_link101_init(&one->link, &link), FERN_OK);
        OPEN();
        exchange(RESET, ACK);
        assert_true(seen.frames[false] == 1 && seen.frames[true] == 1);
    }
    assert_int_equal(seen.state, FERN_LINK_STARTED);
    fern_line_close(&line, now, FERN_CLOSE_TRANSPORT);
    assert_true(seen.state == FERN_LINK_DOWN && seen.reason == FERN_CLOSE_TRANSPORT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_damaged_bit_of_a_frame_is_detected),
        cmocka_unit_test(what_does_not_fit_a_frame_is_not_encoded),
        cmocka_unit_test(a_wrong_configuration_is_refused),
        cmocka_unit_test(corrupt_and_foreign_frames_get_no_reply),
        cmocka_unit_test(a_frame_with_a_parity_error_is_dropped),
        cmocka_unit_test(a_callback_may_close_the_line),
        cmocka_unit_test(a_link_needs_a_line_and_a_user_and_a_line_needs_a_link),
        cmocka_unit_test(an_observer_sees_frames_and_states_with_either_function_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
