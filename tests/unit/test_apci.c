#include "testing.h"

#include <fernwirk/apci.h>

#include <string.h>

#define STARTDT_ACT "68 04 07 00 00 00 "
#define STARTDT_CON "68 04 0B 00 00 00 "
#define STOPDT_ACT "68 04 13 00 00 00 "
#define STOPDT_CON "68 04 23 00 00 00 "
#define TESTFR_ACT "68 04 43 00 00 00 "
#define TESTFR_CON "68 04 83 00 00 00 "
#define GI " 64 01 06 00 01 00 00 00 00 14 "

/* A link whose user sends ASDUs of one octet, which count up from 0. */
static struct {
    fern_apci link;
    fern_link_user user;
    fern_ms now;
    unsigned to_send, pulled, acknowledged, received, flags;
    octets last;
    bool full;
    fern_link_state state;
    void (*in_callback)(void);
} t;

static void on_state(void *context, fern_ms now, fern_link_state state)
{
    (void)context, (void)now;
    t.state = state;
    if (t.in_callback)
        t.in_callback();
}

static bool receive(void *context, fern_ms now, const uint8_t *asdu, size_t size)
{
    (void)context, (void)now;
    t.received += !t.full;
    t.last.size = size;
    memcpy(t.last.at, asdu, size);
    return !t.full;
}

static size_t pull(void *context, fern_ms now, unsigned classes, uint8_t *asdu, size_t room)
{
    (void)context, (void)now, (void)classes;
    assert_int_equal(room, 249);
    if (t.to_send == 0)
        return 0;
    t.to_send--;
    asdu[0] = (uint8_t)t.pulled++;
    return 1;
}

static void acknowledged(void *context, fern_ms now, size_t count)
{
    (void)context, (void)now;
    t.acknowledged += (unsigned)count;
}

static unsigned flags(void *context)
{
    (void)context;
    return t.flags;
}

/* As the user in a configuration, it has set_up() make a master. */
static const fern_link_user as_master;

static fern_status set_up(fern_apci_config config)
{
    memset(&t, 0, sizeof t);
    t.now = UINT32_MAX - 7000; /* the clock wraps in most tests */
    const fern_role role = config.user == &as_master ? FERN_MASTER : FERN_OUTSTATION;
    t.user = (fern_link_user){NULL, on_state, receive, pull, acknowledged, flags, role, 0};
    config.user = &t.user;
    return fern_apci_init(&t.link, &config);
}

static fern_status feed(const char *text)
{
    const octets in = hex(text);
    return fern_apci_input(&t.link, t.now, in.at, in.size);
}

static octets output(void)
{
    octets out = {0};
    out.size = fern_apci_output(&t.link, t.now, out.at, sizeof out.at);
    return out;
}

#define expect(text)                           \
    do {                                       \
        const octets out = output();           \
        assert_octets(out.at, out.size, text); \
    } while (0)

#define assert_closed(why)                                \
    do {                                                  \
        assert_int_equal(fern_apci_reason(&t.link), why); \
        assert_int_equal(t.state, FERN_LINK_DOWN);        \
    } while (0)

/* Passes exactly the time that the link asks for, and checks that nothing happens earlier. */
#define sleep_for(span)                                               \
    do {                                                              \
        assert_int_equal(fern_apci_wait(&t.link, t.now), span);       \
        t.now += (span)-1;                                            \
        expect("");                                                   \
        assert_int_equal(fern_apci_reason(&t.link), FERN_CLOSE_NONE); \
        t.now++;                                                      \
    } while (0)

static void connected(fern_apci_config config)
{
    assert_int_equal(set_up(config), FERN_OK);
    assert_int_equal(fern_apci_open(&t.link, t.now), FERN_OK);
}

static void started(fern_apci_config config)
{
    connected(config);
    if (t.user.role == FERN_MASTER) {
        expect(STARTDT_ACT);
        feed(STARTDT_CON);
    } else {
        feed(STARTDT_ACT);
        expect(STARTDT_CON);
    }
    assert_int_equal(t.state, FERN_LINK_STARTED);
}

static const fern_apci_config outstation = {.user = NULL};
static const fern_apci_config master = {.user = &as_master};

static void send_frames(unsigned count)
{
    t.to_send = count;
    assert_int_equal(output().size, 7 * count);
}

static void feed_numbered(uint8_t length, unsigned first, unsigned second)
{
    const uint8_t frame[] = {0x68,
                             length,
                             (uint8_t)first,
                             (uint8_t)(first >> 8),
                             (uint8_t)second,
                             (uint8_t)(second >> 8),
                             0};
    assert_int_equal(fern_apci_input(&t.link, t.now, frame, 2U + length), FERN_OK);
}

#define feed_s(nr) feed_numbered(4, 1, (nr) << 1)
#define feed_i(ns, nr) feed_numbered(5, (ns) << 1, (nr) << 1)

/* Field case 1. */
TEST(sequence_numbers_wrap_in_both_directions)
{
    started(outstation);
    for (unsigned n = 0; n < 32767; n++) {
        feed_i(n, n);
        send_frames(1);
    }
    feed_i(32767, 32767);
    feed_i(0, 32767);
    t.to_send = 2;
    expect("68 05 FE FF 02 00 FF  68 05 00 00 02 00 00");
    assert_int_equal(feed("68 04 01 00 FE FF"), FERN_OK);
    assert_int_equal(t.acknowledged, 32767);
    assert_int_equal(feed("68 04 01 00 02 00"), FERN_OK);
    assert_int_equal(t.acknowledged, 32769);
}

/* Field case 2. */
TEST(counting_from_1_is_an_error_unless_the_master_is_told_to_bear_it)
{
    const char *first = "68 0E 02 00 00 00 46 01 04 00 01 00 00 00 00 00";
    started(master);
    assert_int_equal(feed(first), FERN_E_CLOSED);
    assert_closed(FERN_CLOSE_SEQUENCE);

    started((fern_apci_config){.user = &as_master, .accept_first_ns_1 = true});
    assert_int_equal(feed(first), FERN_OK);
    assert_int_equal(feed("68 05 06 00 00 00 00"), FERN_E_CLOSED);
    expect("68 04 01 00 04 00");
}

/* Field case 3. */
TEST(a_frame_split_anywhere_is_delivered_once)
{
    const octets in = hex("68 0E 00 00 00 00" GI TESTFR_ACT);
    for (size_t cut = 0; cut <= in.size + 1; cut++) {
        started(outstation);
        for (size_t at = 0, size = 0; at < in.size; at += size) {
            size = cut > in.size ? 1 : at < cut ? cut : in.size - at; /* last, octet by octet */
            assert_int_equal(fern_apci_input(&t.link, t.now, in.at + at, size), FERN_OK);
            assert_int_equal(t.received, at + size >= 16);
        }
        assert_octets(t.last.at, t.last.size, GI);
        expect(TESTFR_CON);
    }
}

TEST(the_largest_frame_passes_in_pieces)
{
    uint8_t frames[2 * 255] = {0x68, 253, [255] = 0x68, 253, 2};
    started(outstation);
    assert_int_equal(fern_apci_input(&t.link, t.now, frames, 254), FERN_OK);
    assert_int_equal(fern_apci_input(&t.link, t.now, frames + 254, 256), FERN_OK);
    assert_true(t.received == 2 && t.last.size == 249);
}

/* Field case 4. */
TEST(stopdt_is_confirmed_only_after_the_last_acknowledgement)
{
    started(outstation);
    send_frames(3);
    t.to_send = 1;
    feed(STOPDT_ACT);
    expect("");
    feed_s(2);
    expect("");
    feed("68 04 01 00 06 00");
    expect(STOPDT_CON);
    assert_int_equal(t.state, FERN_LINK_STOPPED);
    feed(STARTDT_ACT);
    expect(STARTDT_CON "68 05 06 00 00 00 03"); /* the counters go on */
}

/* Field case 4. */
TEST(a_pending_stop_ends_with_t1_or_with_the_connection)
{
    started(outstation);
    send_frames(3);
    feed(STOPDT_ACT);
    sleep_for(15000);
    expect("");
    assert_closed(FERN_CLOSE_T1_DATA);

    fern_apci_open(&t.link, t.now);
    t.to_send = 1;
    feed(STARTDT_ACT);
    expect(STARTDT_CON "68 05 00 00 00 00 03");
    feed_s(1);
    expect("");
}

/* Field case 5. */
TEST(a_stop_acknowledges_what_is_owed_and_nothing_else)
{
    started(outstation);
    feed_i(0, 0);
    feed_i(1, 0);
    feed(STOPDT_ACT);
    expect("68 04 01 00 04 00" STOPDT_CON);
    feed(STARTDT_ACT STOPDT_ACT STOPDT_ACT);
    expect(STARTDT_CON STOPDT_CON STOPDT_CON);

    started(master);
    feed_i(0, 0);
    feed_i(1, 0);
    t.flags = FERN_USER_STANDBY;
    expect("68 04 01 00 04 00" STOPDT_ACT);
    feed_i(2, 0); /* it was on its way */
    expect("68 04 01 00 06 00");
    feed(STOPDT_CON);
    assert_true(t.state == FERN_LINK_STOPPED && t.received == 3);

    started(master);
    t.flags = FERN_USER_STANDBY;
    expect(STOPDT_ACT);
    sleep_for(15000);
    expect("");
    assert_closed(FERN_CLOSE_T1_STOPDT);
}

/* Field case 6. */
TEST(t1_follows_the_oldest_outstanding_frame)
{
    started(master);
    send_frames(2);
    feed("68 04 01 00 04 00");
    sleep_for(20000);
    expect(TESTFR_ACT);
    feed(TESTFR_CON);

    send_frames(2);
    t.now += 4000;
    send_frames(1);
    t.now += 1000;
    feed_s(3);
    assert_int_equal(fern_apci_wait(&t.link, t.now), 10000);
    feed_s(4);
    sleep_for(14000);
    expect("");
    assert_closed(FERN_CLOSE_T1_DATA);
    assert_int_equal(fern_apci_stats(&t.link)->timeouts, 1);
}

TEST(t1_is_never_early_in_a_large_window)
{
    started((fern_apci_config){.parameters.k = 100});
    for (unsigned i = 0; i < 50; i++, t.now += 100)
        send_frames(1);
    feed_s(49);
    assert_int_equal(fern_apci_wait(&t.link, t.now), 14900);
}

/* Field case 7. */
TEST(t2_starts_with_the_first_unacknowledged_frame)
{
    started(outstation);
    t.now += 15000;
    feed_i(0, 0);
    sleep_for(10000);
    expect("68 04 01 00 02 00");

    feed_i(1, 0);
    t.now += 3000;
    for (unsigned n = 2; n < 8; n++)
        feed_i(n, 0);
    assert_int_equal(fern_apci_wait(&t.link, t.now), 7000);
    t.to_send = 1;
    expect("68 05 00 00 10 00 00");
    feed_s(1);
    assert_int_equal(fern_apci_wait(&t.link, t.now), 20000);
    for (unsigned n = 8; n < 16; n++) {
        expect("");
        feed_i(n, 1);
    }
    expect("68 04 01 00 20 00");
}

/* Field case 8. */
TEST(a_silent_peer_is_tested_and_then_dropped)
{
    connected(outstation);
    sleep_for(20000);
    expect(TESTFR_ACT);
    t.now += 5000;
    feed(TESTFR_ACT STARTDT_ACT); /* other traffic is no answer */
    expect(TESTFR_CON STARTDT_CON);
    sleep_for(10000);
    expect("");
    assert_closed(FERN_CLOSE_T1_TESTFR);
    assert_int_equal(fern_apci_wait(&t.link, t.now), FERN_NEVER);

    connected(master);
    expect(STARTDT_ACT);
    sleep_for(15000);
    expect("");
    assert_closed(FERN_CLOSE_T1_STARTDT);
}

TEST(t0_bounds_a_connection_attempt)
{
    set_up(master);
    assert_int_equal(fern_apci_connecting(&t.link, t.now), FERN_OK);
    sleep_for(30000);
    expect("");
    assert_closed(FERN_CLOSE_T0);
    fern_apci_connecting(&t.link, t.now);
    assert_int_equal(fern_apci_open(&t.link, t.now), FERN_OK);
    assert_int_equal(fern_apci_open(&t.link, t.now), FERN_E_STATE);
    expect(STARTDT_ACT);
}

/* Field case 9. */
TEST(timers_are_checked_and_named_when_they_close_a_link)
{
    const fern_apci_parameters wrong[] = {{.t1_ms = 2000, .t2_ms = 10000},
                                          {.t2_ms = 15000},
                                          {.k = 32768},
                                          {.w = 32768},
                                          {.t0_ms = 255001},
                                          {.t1_ms = 255001},
                                          {.t3_ms = 48 * 3600000 + 1}};
    for (size_t i = 0; i < COUNT(wrong); i++) {
        assert_int_equal(set_up((fern_apci_config){.parameters = wrong[i]}), FERN_E_ARGUMENT);
        assert_int_equal(fern_apci_open(&t.link, t.now), FERN_E_STATE);
    }
    started((fern_apci_config){.parameters.t1_ms = 2000});
    send_frames(1);
    sleep_for(2000);
    expect("");
    assert_non_null(strstr(fern_close_text(fern_apci_reason(&t.link)), "t1"));
}

/* Field case 11. */
TEST(exactly_k_frames_go_out_and_the_rest_follow_in_order)
{
    for (uint16_t k = 1; k <= 12; k += 11) {
        started((fern_apci_config){.parameters.k = k});
        t.to_send = 20;
        for (unsigned seen = 0; seen < 20; feed_s(seen)) {
            const octets out = output();
            assert_int_equal(out.size / 7, 20 - seen < k ? 20 - seen : k);
            for (size_t at = 0; at < out.size; at += 7, seen++)
                assert_true(out.at[at + 2] == 2 * seen && out.at[at + 6] == seen);
            expect("");
        }
    }
}

static void send_when_started(void)
{
    uint8_t room[300];
    t.to_send = t.state == FERN_LINK_STARTED;
    assert_int_equal(feed(TESTFR_ACT), FERN_E_BUSY);
    assert_int_equal(fern_apci_output(&t.link, t.now, room, sizeof room), 0);
    assert_int_equal(fern_apci_open(&t.link, t.now), FERN_E_BUSY);
}

static void close_at_once(void)
{
    fern_apci_close(&t.link, t.now, FERN_CLOSE_LOCAL);
}

/* Field case 12. */
TEST(calls_from_a_callback_succeed_or_fail_but_never_block)
{
    connected(master);
    expect(STARTDT_ACT);
    t.in_callback = send_when_started;
    feed(STARTDT_CON);
    expect("68 05 00 00 00 00 00");

    connected(outstation);
    t.in_callback = close_at_once;
    assert_int_equal(feed(STARTDT_ACT "68 0E 00 00 00 00" GI), FERN_E_CLOSED);
    assert_closed(FERN_CLOSE_LOCAL);
    assert_int_equal(t.received, 0);
}

/* Field case 13. */
TEST(a_full_window_is_no_reason_to_wake)
{
    started(outstation);
    t.to_send = 13;
    t.flags = FERN_USER_CLASS_1;
    assert_int_equal(output().size, 12 * 7);
    sleep_for(15000);
}

TEST(a_blocked_connection_keeps_its_timers_and_what_it_owes)
{
    started(outstation);
    feed_i(0, 0);
    feed(TESTFR_ACT);
    t.now += 20000;
    assert_int_equal(fern_apci_output(&t.link, t.now, NULL, 0), 0);
    assert_int_equal(fern_apci_wait(&t.link, t.now), 15000);
    expect(TESTFR_CON "68 04 01 00 02 00" TESTFR_ACT);
}

TEST(every_test_frame_of_a_burst_is_answered)
{
    connected(outstation);
    for (int i = 0; i < 100; i++)
        feed(TESTFR_ACT);
    assert_int_equal(output().size, 600);
}

TEST(a_busy_user_holds_the_acknowledgement_until_t2)
{
    started(outstation);
    t.flags = FERN_USER_BUSY;
    for (unsigned n = 0; n < 9; n++)
        feed_i(n, 0);
    t.to_send = 1;
    expect("68 05 00 00 00 00 00");
    sleep_for(10000);
    expect("68 04 01 00 12 00");

    feed_i(9, 1);
    t.full = true;
    assert_int_equal(feed("68 05 14 00 02 00 00"), FERN_E_CLOSED);
    assert_closed(FERN_CLOSE_OVERRUN);
    expect("68 04 01 00 14 00"); /* not the one that was refused */
}

TEST(each_breach_closes_the_link_with_its_reason)
{
    const struct {
        const char *input;
        fern_close_reason reason;
    } cases[] = {
        {"69", FERN_CLOSE_FRAMING},
        {"68 03", FERN_CLOSE_FRAMING},
        {"68 FE", FERN_CLOSE_FRAMING},
        {"68 04 03 00 00 00", FERN_CLOSE_FRAMING},
        {"68 04 47 00 00 00", FERN_CLOSE_FRAMING},
        {"68 04 43 00 02 00", FERN_CLOSE_FRAMING},
        {"68 05 43 00 00 00 00", FERN_CLOSE_FRAMING},
        {STARTDT_ACT "68 04 00 00 00 00", FERN_CLOSE_FRAMING},
        {STARTDT_ACT "68 04 01 00 01 00", FERN_CLOSE_FRAMING},
        {"68 04 01 00 00 00", FERN_CLOSE_NOT_STARTED},
        {"68 0E 00 00 00 00" GI, FERN_CLOSE_NOT_STARTED},
        {STARTDT_ACT "68 0E 02 00 00 00" GI, FERN_CLOSE_SEQUENCE},
        {STARTDT_ACT "68 0E 00 00 02 00" GI, FERN_CLOSE_ACKNOWLEDGE},
        {STARTDT_ACT "68 04 01 00 FE FF", FERN_CLOSE_ACKNOWLEDGE},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        connected(outstation);
        assert_int_equal(feed(cases[i].input), FERN_E_CLOSED);
        assert_closed(cases[i].reason);
        assert_true(t.received == 0 && fern_apci_stats(&t.link)->errors == 1);
    }
}

TEST(confirmations_that_nobody_asked_for_are_ignored)
{
    connected(outstation);
    assert_int_equal(feed(STARTDT_CON STOPDT_CON TESTFR_CON), FERN_OK);
    expect("");
    assert_int_equal(t.state, FERN_LINK_STOPPED);
    started(master);
    assert_int_equal(feed(STOPDT_CON STOPDT_ACT STARTDT_ACT), FERN_OK);
    expect("");
    assert_int_equal(t.state, FERN_LINK_STARTED);
}

TEST(state_and_configuration_of_another_release_are_checked_by_size)
{
    struct {
        fern_apci_config config;
        int later_member;
    } later;
    set_up(outstation);
    memset(&later, 0, sizeof later);
    later.config.user = &t.user;
    assert_int_equal(
        fern_apci_init_sized(&t.link, sizeof t.link - 1, &later.config, sizeof later.config),
        FERN_E_VERSION);
    assert_int_equal(fern_apci_init_sized(&t.link, sizeof t.link, &later.config, sizeof later),
                     FERN_OK);
    later.later_member = 1;
    assert_int_equal(fern_apci_init_sized(&t.link, sizeof t.link, &later.config, sizeof later),
                     FERN_E_VERSION);
    later.config.parameters.k = 65535; /* beyond an earlier release's struct */
    assert_int_equal(fern_apci_init_sized(&t.link, sizeof t.link, &later.config,
                                          offsetof(fern_apci_config, parameters)),
                     FERN_OK);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sequence_numbers_wrap_in_both_directions),
        cmocka_unit_test(counting_from_1_is_an_error_unless_the_master_is_told_to_bear_it),
        cmocka_unit_test(a_frame_split_anywhere_is_delivered_once),
        cmocka_unit_test(the_largest_frame_passes_in_pieces),
        cmocka_unit_test(stopdt_is_confirmed_only_after_the_last_acknowledgement),
        cmocka_unit_test(a_pending_stop_ends_with_t1_or_with_the_connection),
        cmocka_unit_test(a_stop_acknowledges_what_is_owed_and_nothing_else),
        cmocka_unit_test(t1_follows_the_oldest_outstanding_frame),
        cmocka_unit_test(t1_is_never_early_in_a_large_window),
        cmocka_unit_test(t2_starts_with_the_first_unacknowledged_frame),
        cmocka_unit_test(a_silent_peer_is_tested_and_then_dropped),
        cmocka_unit_test(t0_bounds_a_connection_attempt),
        cmocka_unit_test(timers_are_checked_and_named_when_they_close_a_link),
        cmocka_unit_test(exactly_k_frames_go_out_and_the_rest_follow_in_order),
        cmocka_unit_test(calls_from_a_callback_succeed_or_fail_but_never_block),
        cmocka_unit_test(a_full_window_is_no_reason_to_wake),
        cmocka_unit_test(a_blocked_connection_keeps_its_timers_and_what_it_owes),
        cmocka_unit_test(every_test_frame_of_a_burst_is_answered),
        cmocka_unit_test(a_busy_user_holds_the_acknowledgement_until_t2),
        cmocka_unit_test(each_breach_closes_the_link_with_its_reason),
        cmocka_unit_test(confirmations_that_nobody_asked_for_are_ignored),
        cmocka_unit_test(state_and_configuration_of_another_release_are_checked_by_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
