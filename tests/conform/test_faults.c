/* The suite can fail: each fault is put into a sound device, and the case for it must catch it. */
#include "bench.h"

#include <string.h>

#define ANY 0x100
#define CAUSE 2

/* Most faults are one of these, with the flaw's four values. */

/* In an ASDU of type [0] and cause [1], flip the bits [3] of octet [2]. */
static bool is_meant(const bench *b, const packet *p)
{
    const unsigned *v = b->flaw.values;
    return (v[0] == ANY || p->at[0] == v[0]) && (v[1] == ANY || p->at[CAUSE] == v[1]);
}

static void flip(bench *b, packet *p)
{
    if (is_meant(b, p))
        p->at[b->flaw.values[2]] ^= (uint8_t)b->flaw.values[3];
}

static void lose(bench *b, packet *p)
{
    if (is_meant(b, p))
        p->size = 0;
}

static void lengthen(bench *b, packet *p)
{
    p->size += is_meant(b, p);
}

/* In a frame whose octet [0] is [1], set octet [2] to [3]. */
static void patch(bench *b, packet *p)
{
    const unsigned *v = b->flaw.values;
    if (p->size > v[0] && p->at[v[0]] == v[1])
        p->at[v[2]] = (uint8_t)v[3];
}

static void lose_frame(bench *b, packet *p)
{
    if (p->size > b->flaw.values[0] && p->at[b->flaw.values[0]] == b->flaw.values[1])
        p->size = 0;
}

static bool is_i_frame(const packet *p)
{
    return p->size > 6 && !(p->at[2] & 1);
}

static void count_from_1(bench *b, packet *p)
{
    (void)b;
    p->at[2] += is_i_frame(p) ? 2 : 0;
}

static void skip_a_number(bench *b, packet *p)
{
    (void)b;
    p->at[2] += is_i_frame(p) && p->at[2] >= 20 ? 2 : 0;
}

static void overlook_ns(bench *b, packet *p)
{
    (void)b;
    if (is_i_frame(p) && p->at[2] == 2 && !p->at[4])
        p->at[2] = 0;
}

static void overlook_nr(bench *b, packet *p)
{
    (void)b;
    if (p->at[2] == 1 && p->at[5])
        p->size = 0;
}

static void confirm_stop_at_once(bench *b, packet *p)
{
    if (p->at[2] != 0x13)
        return;
    memcpy(b->lines[0].output + b->lines[0].output_size, hex("68 04 23 00 00 00").at, 6);
    b->lines[0].output_size += 6;
}

static void s_before_stop_con(bench *b, packet *p)
{
    (void)b;
    if (p->at[2] == 0x23)
        memcpy(p->at, hex("68 04 01 00 02 00 68 04 23 00 00 00").at, p->size = 12);
}

static void take_any_frame_for_test_con(bench *b, packet *p)
{
    (void)b;
    if (p->at[2] == 0x43)
        memcpy(p->at + 6, hex("68 04 83 00 00 00").at, (p->size += 6) - 6);
}

static void lose_pieces(bench *b, packet *p)
{
    (void)b;
    p->size = p->size == 1 ? 0 : p->size;
}

static void read_one_frame(bench *b, packet *p)
{
    (void)b;
    p->size = p->at[1] + 2U;
}

static void lose_negative_bit(bench *b, packet *p)
{
    (void)b;
    p->at[CAUSE] &= 0xBF;
}

static void lose_originator(bench *b, packet *p)
{
    (void)b;
    p->at[3] = 0;
}

static void answer_any_station(bench *b, packet *p)
{
    (void)b;
    p->at[4] = 47;
    p->at[5] = 0;
}

static void mirror_mirrors(bench *b, packet *p)
{
    (void)b;
    if (p->at[CAUSE] == 0x6D)
        p->at[CAUSE] = 3;
}

static void swap_events(bench *b, packet *p)
{
    (void)b;
    uint8_t first[11];
    if (p->at[0] != 30 || p->at[1] < 3)
        return;
    memcpy(first, p->at + 6, sizeof first);
    memcpy(p->at + 6, p->at + 17, sizeof first);
    memcpy(p->at + 17, first, sizeof first);
}

static void freeze_sequence(bench *b, packet *p)
{
    (void)b;
    if (p->at[CAUSE] == 37)
        p->at[13] = 0;
}

/* 101, with a link address of one octet. */
static void mend_checksum(bench *b, packet *p)
{
    (void)b;
    if (p->size < 5)
        return;
    p->at[p->size - 2] = 0;
    for (size_t i = p->at[0] == 0x68 ? 4 : 1; i < p->size - 2; i++)
        p->at[p->size - 2] += p->at[i];
}

static void patch_and_mend(bench *b, packet *p)
{
    patch(b, p);
    mend_checksum(b, p);
}

/* In the control field: clear the bits [0], then set [1]. */
static void bend_control(bench *b, packet *p)
{
    uint8_t *control = &p->at[p->at[0] == 0x68 ? 4 : 1];
    *control = (uint8_t)((*control & ~b->flaw.values[0]) | b->flaw.values[1]);
    mend_checksum(b, p);
}

static void overlook_fcb(bench *b, packet *p)
{
    uint8_t *control = &p->at[p->at[0] == 0x68 ? 4 : 1];
    unsigned *fcb = &b->flaw.values[0];
    if ((*control & 0x4F) == 0x40)
        *fcb = 0;
    if ((*control & 0x50) == 0x50)
        *control = (uint8_t)((*control & ~0x20U) | (*fcb ^= 0x20));
    mend_checksum(b, p);
}

static void status_as_e5(bench *b, packet *p)
{
    (void)b;
    if (p->at[0] == 0x10 && (p->at[1] & 0x4F) == 11)
        *p = (packet){{0xE5}, 1};
}

#define RTU ON_104 ALL_FUNCTIONS "counters=c\n" ALL_POINTS
#define SMALL "zone=cet\n"
#define LINE UNBALANCED ALL_FUNCTIONS ALL_POINTS
#define CENTRE "master " EVERYTHING
#define OUT(f, ...)                              \
    {                                            \
        .asdu_out = f, .values = { __VA_ARGS__ } \
    }
#define IN(f, ...)                              \
    {                                           \
        .asdu_in = f, .values = { __VA_ARGS__ } \
    }
#define FRAME_OUT(f, ...)                         \
    {                                             \
        .frame_out = f, .values = { __VA_ARGS__ } \
    }
#define FRAME_IN(f, ...)                         \
    {                                            \
        .frame_in = f, .values = { __VA_ARGS__ } \
    }

typedef struct fault {
    const char *what, *caught_by, *declaration;
    flaw flaw;
} fault;

/* clang-format off */
static const fault of_outstations[] = {
    {"STARTDT is not confirmed", "link.start", RTU, FRAME_OUT(lose_frame, 2, 0x0B)},
    {"N(S) starts at 1", "link.first-numbers", RTU, FRAME_OUT(count_from_1, 0)},
    {"N(S) skips a number", "link.numbers-advance", SMALL, FRAME_OUT(skip_a_number, 0)},
    {"a wrong N(S) is taken", "link.ns-ahead", RTU, FRAME_IN(overlook_ns, 0)},
    {"a wrong N(R) is taken", "link.nr-ahead-in-s", RTU, FRAME_IN(overlook_nr, 0)},
    {"k is too large", "link.k", RTU, {.link.k = 13}},
    {"k is too small", "link.k", RTU, {.link = {.k = 11, .w = 8}}},
    {"w is too large", "link.w", RTU, {.link.w = 12}},
    {"the acknowledgement is late", "link.t2", RTU, {.link.t2_ms = 13000}},
    {"t1 is too long", "link.t1-data", RTU, {.link.t1_ms = 18000}},
    {"t1 is too short", "link.t1-test", RTU, {.link.t1_ms = 12000}},
    {"t3 is too long", "link.t3-stopped", RTU, {.link.t3_ms = 30000}},
    {"t3 is too short", "link.t3-started", SMALL, {.link.t3_ms = 10000}},
    {"TESTFR is not confirmed", "link.test-started", RTU, FRAME_OUT(lose_frame, 2, 0x83)},
    {"any frame confirms TESTFR", "link.t1-test-other-frames", RTU, FRAME_IN(take_any_frame_for_test_con, 0)},
    {"the connection is never closed", "link.stopped-i-frame", RTU, {.never_closes = true}},
    {"STOPDT is confirmed at once", "link.stop-waits", RTU, FRAME_IN(confirm_stop_at_once, 0)},
    {"a needless S-frame", "link.stop-no-needless-s", RTU, FRAME_OUT(s_before_stop_con, 0)},
    {"a split frame is lost", "link.split-frame", RTU, FRAME_IN(lose_pieces, 0)},
    {"a joined frame is lost", "link.joined-frames", RTU, FRAME_IN(read_one_frame, 0)},
    {"the start octet is not checked", "link.bad-start-octet", RTU, FRAME_IN(patch, 0, 0x67, 0, 0x68)},
    {"anybody may connect", "link.stranger", RTU, {.admits_strangers = true}},
    {"two connections stay started", "redundancy.automatic", RTU, {.independent_connections = true}},
    {"the negative bit is lost", "refusal.negative-bit", RTU, OUT(lose_negative_bit, 0)},
    {"44 and 45 are mixed up", "refusal.type-22", RTU, OUT(flip, ANY, 0x6C, CAUSE, 1)},
    {"a wrong cause gets no reply", "refusal.cause-spontaneous", RTU, OUT(lose, ANY, 0x6D)},
    {"any common address is served", "refusal.common-address", RTU, IN(answer_any_station, 0)},
    {"a mirror's body is altered", "refusal.type-long-body", RTU, OUT(flip, 29, ANY, 15, 0xFF)},
    {"a mirror is mirrored", "refusal.no-mirror-of-mirror", RTU, IN(mirror_mirrors, 0)},
    {"the originator is lost", "gi.originator", RTU, OUT(lose_originator, 0)},
    {"ACTTERM is missing", "gi.station", RTU, OUT(lose, 100, 10)},
    {"a group answers with cause 20", "gi.group", RTU, OUT(flip, ANY, 21, CAUSE, 1)},
    {"interrogated data has a tagged type", "gi.untagged-types", RTU, OUT(flip, 1, 20, 0, 0x1F)},
    {"an address is shifted onto another", "gi.each-once", RTU, OUT(flip, 3, 20, 6, 3)},
    {"an address is shifted to 0", "coding.addresses", RTU, OUT(flip, 1, 20, 6, 1)},
    {"an ASDU is an octet too long", "coding.lengths", RTU, OUT(lengthen, 3, 20)},
    {"OV in a double point", "coding.spare-bits", RTU, OUT(flip, 3, 20, 9, 8)},
    {"a read answers for a shifted address", "read.point", RTU, OUT(flip, ANY, 5, 6, 2)},
    {"cyclic data has cause 3", "cyclic.measurements", RTU, OUT(flip, ANY, 1, CAUSE, 2)},
    {"the test counter is altered", "test.echo", RTU, OUT(flip, 107, 7, 9, 1)},
    {"events are out of order", "events.buffered", RTU, OUT(swap_events, 0)},
    {"events are sent as a sequence", "events.forms", RTU, OUT(flip, 30, 3, 1, 0x80)},
    {"a counter is interrogated", "coding.causes", RTU, OUT(flip, 7, 20, 0, 8)},
    {"events go one by one", "events.packed", RTU, {.one_event_a_frame = true}},
    {"a time tag has month 15", "events.time-tags", RTU, OUT(flip, 30, 3, 15, 8)},
    {"IV comes with BL", "events.quality", RTU, OUT(flip, 30, 3, 9, 0x10)},
    {"no end of initialisation", "init.power-on", RTU, {.no_end_of_init = true}},
    {"a command is not terminated", "command.single", RTU, OUT(lose, 58, 10)},
    {"state 3 is taken for on", "command.double-3", RTU, OUT(lose_negative_bit, 0)},
    {"return information is missing", "command.return-information", RTU, OUT(lose, 31, 11)},
    {"a feedback has the wrong sign", "setpoint.feedback", RTU, OUT(flip, ANY, 5, 12, 0x80)},
    {"a set-point's mirror has the wrong sign", "setpoint.scaled", RTU, OUT(flip, 62, 7, 10, 0x80)},
    {"a stale command is carried out", "age.stale", RTU, {.no_command_age = true}},
    {"a cancel is not confirmed", "select.cancel", RTU, OUT(lose, 59, 9)},
    {"the clock is set an hour off", "clock.is-set", RTU, IN(flip, 103, 6, 12, 1)},
    {"the counter's sequence stands still", "counters.mode-c", RTU, OUT(freeze_sequence, 0)},
    {"a reset only freezes", "counters.reset", RTU, IN(patch, 9, 0x85, 9, 0x45)},
    {"a negative threshold is confirmed", "parameter.negative", RTU, OUT(lose_negative_bit, 0)},
    {"a segment is damaged", "files.download", RTU, OUT(flip, 125, 13, 20, 1)},
    {"the checksum is not checked", "ft12.bad-checksum-fixed", LINE, FRAME_IN(mend_checksum, 0)},
    {"the end octet is not checked", "ft12.bad-end", LINE, FRAME_IN(patch, 4, 0x17, 4, 0x16)},
    {"any link address is answered", "ft12.foreign-address", LINE, FRAME_IN(patch_and_mend, 0, 0x10, 2, 1)},
    {"any link address is answered, on a slow link", "ft12.foreign-address", LINE, {.frame_in = patch_and_mend, .values = {0, 0x10, 2, 1}, .lag_ms = 400}},
    {"a repeat is delivered again", "ft12.repeated-data", LINE, FRAME_IN(overlook_fcb, 0)},
    {"a repeated poll gets new data", "unbalanced.repeated-poll", LINE, FRAME_IN(overlook_fcb, 0)},
    {"the status is answered with E5", "ft12.status", LINE, FRAME_OUT(status_as_e5, 0)},
    {"ACD is never set", "unbalanced.acd", LINE, FRAME_OUT(bend_control, 0x20, 0)},
    {"the test pattern is altered", "test.pattern", LINE, OUT(flip, 104, 7, 6, 0xFF)},
    {"the delay is altered", "delay.acquisition", LINE, OUT(flip, 106, 7, 7, 0x40)},
    {"DIR is set", "balanced.dir", BALANCED, FRAME_OUT(bend_control, 0, 0x80)},
    {"it counts from FCB 0", "balanced.retry-limit", BALANCED, FRAME_OUT(bend_control, 0x20, 0)},
    {"DFC is overlooked", "balanced.dfc", BALANCED "dfc=yes\n", FRAME_IN(patch_and_mend, 1, 0x90, 1, 0x80)},
};

static const fault of_masters[] = {
    {"it never interrogates", "master.end-of-init", "", {.forgets_to_interrogate = true}},
    {"w is too large", "master.w", "", {.link.w = 11}},
    {"the acknowledgement is late", "master.t2", "", {.link.t2_ms = 14000}},
    {"t1 is too long", "master.t1-start", "", {.link.t1_ms = 30000}},
    {"t3 is too short", "master.t3", "", {.link.t3_ms = 12000}},
    {"the negative bit is overlooked", "master.negative-confirmation", "", IN(lose_negative_bit, 0)},
    {"a refused select is executed", "master.select-refused", "", IN(lose_negative_bit, 0)},
    {"a refused select is executed, on a slow link", "master.select-refused", "", {.asdu_in = lose_negative_bit, .lag_ms = 400}},
    {"the test counter is not compared", "master.wrong-test-counter", "test=yes\n", IN(patch, 0, 107, 9, 1)},
    {"the clock is an hour off", "master.synchronises", "clock=yes\n", OUT(flip, 103, 6, 12, 1)},
    {"a float loses its sign", "master.values", "", IN(flip, 13, 3, 12, 0x80)},
    {"a damaged reply is taken", "poller.bad-checksum", UNBALANCED, FRAME_IN(mend_checksum, 0)},
    {"E5 is not understood", "poller.single-character", UNBALANCED, FRAME_IN(lose_frame, 0, 0xE5)},
    {"DIR is clear", "partner.dir", BALANCED, FRAME_OUT(bend_control, 0x80, 0)},
};
/* clang-format on */

/* The case must pass first, so that it is the fault that fails it. */
static void catches(const fault *list, size_t count, const char *switches)
{
    size_t missed = 0;
    for (const fault *f = list; f < list + count; f++) {
        bench *b = bench_contact(bench_new(f->declaration, switches, NULL));
        const bool sound = bench_play(b, f->caught_by)->verdict == CONFORM_PASS;

        /* Contact is made before a filter begins to work, as some would prevent it. */
        flaw dormant = f->flaw;
        dormant.frame_in = dormant.frame_out = dormant.asdu_in = dormant.asdu_out = NULL;
        b = bench_contact(bench_new(f->declaration, switches, &dormant));
        b->flaw = f->flaw;
        const conform_result *result = bench_play(b, f->caught_by);
        if (!sound || result->verdict != CONFORM_FAIL || strstr(result->reason, "script")) {
            printf("%s does not catch: %s\n", f->caught_by, f->what);
            bench_print(f->caught_by, result);
            missed++;
        }
    }
    assert_int_equal(missed, 0);
}

TEST(each_fault_of_an_outstation_is_caught_by_its_case)
{
    catches(of_outstations, COUNT(of_outstations), EVERYTHING);
}

TEST(each_fault_of_a_master_is_caught_by_its_case)
{
    catches(of_masters, COUNT(of_masters), CENTRE);
}

TEST(a_failure_shows_what_was_expected_and_the_frames)
{
    bench *b = bench_contact(bench_new("", "", &(flaw)OUT(lose_negative_bit, 0)));
    const conform_result *result = bench_play(b, "refusal.negative-bit");
    assert_string_equal(result->reason, "another ASDU came: type 22 with cause 44");
    assert_string_equal(result->expected, "the ASDU 16 01 6C 00 2F 00 00 00 00 00");
    const conform_frame *reply = &result->frames[result->frame_count - 2];
    assert_false(reply->sent);
    assert_octets(reply->bytes + 6, reply->size - 6, "16 01 2C 00 2F 00 00 00 00 00");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fault_of_an_outstation_is_caught_by_its_case),
        cmocka_unit_test(each_fault_of_a_master_is_caught_by_its_case),
        cmocka_unit_test(a_failure_shows_what_was_expected_and_the_frames),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
