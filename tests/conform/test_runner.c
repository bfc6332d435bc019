/* The runner is safe on a live plant, and comes to a verdict whatever the device does. */
#include "bench.h"

#include <string.h>

#define RTU ON_104 ALL_FUNCTIONS "counters=c\n" ALL_POINTS

/* Runs all, as the tool does. @return How many have failed. */
static size_t run_all(bench *b)
{
    conform_result result;
    conform_contact(b->run, &result);
    size_t failures = result.verdict == CONFORM_FAIL;
    for (size_t i = 0; i < bench_suite()->case_count && !conform_given_up(b->run); i++) {
        if (conform_applies(&bench_suite()->cases[i], &b->device)) {
            conform_play(b->run, &bench_suite()->cases[i], &result);
            failures += result.verdict == CONFORM_FAIL;
            assert_true(result.verdict == CONFORM_PASS || *result.reason);
        }
    }
    return failures;
}

/* On the wire, so that spoilt frames and those that the link refuses count too. */
static void only_questions(bench *b, packet *p)
{
    const bool is_104 = b->scope & CONFORM_104;
    if (!is_104 && p->size > 1)
        assert_int_not_equal(p->at[p->at[0] == 0x68 ? 4 : 1] & 0x4F, 0x41);
    if (p->size <= 6)
        return;
    const uint8_t type = p->at[6], last = p->at[p->size - (is_104 ? 1 : 3)];
    const octets harmless = hex("16 1D 47 64 65 66 68 6B 7A 7F");
    assert_non_null(memchr(harmless.at, type, harmless.size));
    if (type == 101)
        assert_int_equal(last >> 6, 0); /* no freeze */
    if (type == 122)
        assert_int_equal(last, 0); /* the directory only */
}

TEST(without_operate_only_questions_reach_the_device)
{
    static const char *const devices[] = {RTU, UNBALANCED ALL_FUNCTIONS "counters=c\n" ALL_POINTS,
                                          BALANCED ALL_FUNCTIONS "counters=d\n" ALL_POINTS};
    for (size_t i = 0; i < COUNT(devices); i++) {
        bench *b = bench_new(devices[i], "timers attended", &(flaw){.frame_in = only_questions});
        assert_int_equal(run_all(b), 0);
        assert_true(b->types_received[100] > 50 && b->types_received[101] > 0);
        assert_int_equal(b->operated + b->clocks_set + b->resets, 0);
    }
}

TEST(operate_does_nothing_that_is_not_declared)
{
    bench *b = bench_new("", "operate", &(flaw){.frame_in = only_questions});
    assert_int_equal(run_all(b), 0);
    assert_int_equal(conform_announce(&b->device, stdout), 0);
}

/* Plays one step after a start, in a script of its own. */
static conform_result play_step(bench *b, const char *step)
{
    char text[300];
    conform_suite suite = {0};
    faults found = {.file = "test"};
    conform_result result;
    (void)snprintf(text, sizeof text, "for outstation 104 101\ncase x\nrule X.\nconnect\n%s\n",
                   step);
    conform_parse(&suite, "test", text, &found);
    assert_true(faults_report(&found, stderr));
    conform_run *run = conform_begin(&suite, &b->device, &b->io);
    conform_play(run, suite.cases, &result);
    conform_end(run);
    conform_free(&suite);
    return result;
}

static void is_held_back(const char *declaration, const char *switches, const char *step)
{
    const conform_result result =
        play_step(bench_contact(bench_new(declaration, switches, NULL)), step);
    assert_non_null(strstr(result.reason, "not sent"));
    assert_int_equal(result.frame_count, 0);
}

TEST(a_script_cannot_send_what_the_run_does_not_allow)
{
    is_held_back(RTU, "", "say 3A 01 06 00 2F 00 89 13 00 01 {now}");
    is_held_back(RTU, "", "say 3A 01 86 00 2F 00 89 13 00 81 {now}");
    is_held_back(RTU, "", "say 65 01 06 00 2F 00 00 00 00 45");
    is_held_back(RTU, "", "say 67 01 06 00 2F 00 00 00 00 {now}");
    is_held_back(RTU, "", "say 88 01 06 00 2F 00 00 00 00 00");
    is_held_back(RTU, "", "send 68 04 07 00 00 00 68 0E 00 00 00 00 69 01 06 00 2F 00 00 00 00 01");
    is_held_back(UNBALANCED, "", "send 10 41 01 42 16");
    is_held_back(UNBALANCED, "", "send 68 09 09 68 44 FF 2D 01 06 2F 89 13 01 00 16");
    is_held_back(RTU, "operate", "say 3A 01 06 00 2F 00 88 13 00 01 {now}");
    is_held_back(RTU, "operate", "say 3A 01 06 00 FF FF 89 13 00 01 {now}");
    is_held_back(RTU, "operate", "say 3B 01 06 00 2F 00 89 13 00 01 {now}");
    is_held_back("", "operate", "say 69 01 06 00 2F 00 00 00 00 01");
}

static void spoil_feedback_read(bench *b, packet *p)
{
    (void)b;
    p->at[9] ^= p->at[2] == 5;
}

TEST(a_set_point_is_put_back_after_a_pass_and_after_a_failure)
{
    bench *b = bench_contact(bench_new(RTU, "operate", NULL));
    assert_int_equal(bench_play(b, "setpoint.feedback")->verdict, CONFORM_PASS);
    assert_true(b->operated == 2 && b->float_setpoint == 30);
    b->flaw.asdu_out = spoil_feedback_read;
    assert_int_equal(bench_play(b, "setpoint.feedback")->verdict, CONFORM_FAIL);
    assert_true(b->operated == 4 && b->float_setpoint == 30);
}

static void interrupt_at_set_point(bench *b, packet *p)
{
    if (p->at[0] == 63 && !b->interrupt_at)
        b->interrupt_at = b->now;
}

TEST(a_set_point_is_put_back_after_an_interrupt)
{
    bench *b = bench_contact(bench_new(RTU, "operate", &(flaw){.asdu_in = interrupt_at_set_point}));
    assert_int_equal(bench_play(b, "setpoint.float")->verdict, CONFORM_SKIPPED);
    assert_string_equal(conform_given_up(b->run), "the run was interrupted");
    assert_true(b->operated == 2 && b->float_setpoint == 30);
}

static void deaf_after_a_set_point(bench *b, packet *p)
{
    p->size = b->operated ? 0 : p->size;
}

TEST(a_set_point_that_cannot_be_put_back_ends_the_run_and_is_named)
{
    bench *b = bench_contact(bench_new(RTU, "operate", &(flaw){.asdu_in = deaf_after_a_set_point}));
    const conform_result *result = bench_play(b, "setpoint.float");
    assert_int_equal(result->verdict, CONFORM_FAIL);
    assert_non_null(strstr(result->reason, "SET-POINT AT IOA 5007 MAY STILL HOLD"));
    assert_non_null(conform_given_up(b->run));
}

TEST(a_set_point_whose_feedback_is_invalid_is_left_alone)
{
    bench *b = bench_new("[float]\nioa=5007\nvalue=60\nfeedback=10\n", "operate", NULL);
    assert_int_equal(bench_play(bench_contact(b), "setpoint.float")->verdict, CONFORM_SKIPPED);
    assert_int_equal(b->operated, 0);
}

static void mute(bench *b, packet *p)
{
    p->size = b->now > b->flaw.values[0] ? 0 : p->size;
}

TEST(a_silent_device_gets_its_verdict_within_seconds)
{
    static const char *const links[] = {"", UNBALANCED, BALANCED};
    for (size_t i = 0; i < COUNT(links); i++) {
        bench *b = bench_new(links[i], "timers", &(flaw){.frame_out = mute});
        assert_int_equal(run_all(b), 1);
        assert_string_equal(conform_given_up(b->run), "there is no contact with the device");
        assert_true(b->now < 8000);

        b = bench_new(links[i], "timers", &(flaw){.frame_out = mute, .values = {2000}});
        assert_in_range(run_all(b), 2, 3);
        assert_string_equal(conform_given_up(b->run), "the device no longer answers");
        assert_true(b->now < 60000);
    }
}

TEST(a_slow_device_passes_within_the_time_out_and_fails_beyond_it)
{
    assert_int_equal(run_all(bench_new(RTU, "operate", &(flaw){.lag_ms = 300})), 0);
    assert_int_equal(run_all(bench_new(UNBALANCED, "", &(flaw){.lag_ms = 300})), 0);
    bench *b = bench_new("", "timers", &(flaw){.lag_ms = 6000});
    assert_int_equal(run_all(b), 1);
    assert_true(b->now < 8000);
}

TEST(the_time_to_listen_for_what_must_not_come_follows_the_round_trip)
{
    bench *b = bench_contact(bench_new("", "", NULL));
    assert_int_equal(conform_get(&b->device, "settle"), 50);
    b->flaw.lag_ms = 700;
    assert_int_equal(bench_play(b, "gi.station")->verdict, CONFORM_PASS);
    assert_in_range(conform_get(&b->device, "settle"), 1400, 1450);
    b->flaw.lag_ms = 0;
    for (int i = 0; i < 6; i++)
        bench_play(b, "gi.station");
    assert_int_equal(conform_get(&b->device, "settle"), 50);
    b = bench_contact(bench_new("settle=3\n", "", &(flaw){.lag_ms = 700}));
    assert_int_equal(conform_get(&b->device, "settle"), 3000);
}

/* The first confirmation is spoilt, so its case ends with the rest of the answer still to come. */
static void spoil_once(bench *b, packet *p)
{
    if (p->size > 8 && p->at[8] == 7 && !b->flaw.values[0]++)
        p->at[p->size - 2]++;
}

TEST(a_failure_on_a_line_does_not_reach_into_the_next_case)
{
    bench *b = bench_contact(bench_new(BALANCED, "", NULL));
    b->flaw.frame_out = spoil_once;
    assert_int_equal(bench_play(b, "gi.station")->verdict, CONFORM_FAIL);
    assert_int_equal(bench_play(b, "refusal.type-22")->verdict, CONFORM_PASS);
}

static void change_a_contact_at_link_status(bench *b, packet *p)
{
    if (p->size == 5 && p->at[1] == 0x8B)
        (void)outstation_do(b, "event");
}

TEST(an_event_that_waits_while_a_balanced_link_starts_afresh_is_no_fault)
{
    bench *b = bench_contact(bench_new(BALANCED, "timers", NULL));
    b->flaw.frame_in = change_a_contact_at_link_status;
    assert_int_equal(bench_play(b, "balanced.retry-limit")->verdict, CONFORM_PASS);
}

static void garble(bench *b, packet *p)
{
    uint32_t *seed = &b->flaw.values[0];
    if (random_next(seed) % 40 == 0)
        p->at[random_next(seed) % p->size] ^= (uint8_t)(1U << random_next(seed) % 8);
}

TEST(a_garbled_device_fails)
{
    static const char *const links[] = {RTU, UNBALANCED, BALANCED};
    for (unsigned seed = 1; seed <= 12; seed++) {
        bench *b = bench_new(links[seed % 3], seed % 2 ? "operate" : "master",
                             &(flaw){.frame_out = garble, .values = {seed}});
        assert_true(run_all(b) > 0);
    }
}

static void never_terminate(bench *b, packet *p)
{
    if (p->at[0] == 100 && p->at[2] == 10) {
        p->at[0] = 1;
        p->at[2] = 20;
        const fern_link_user *user = b->lines[0].user;
        const octets again = hex("64 01 06 00 2F 00 00 00 00 14");
        (void)user->receive(user->context, (fern_ms)b->now, again.at, again.size);
    }
}

TEST(an_interrogation_without_end_fails)
{
    bench *b = bench_new("ca=47\n", "", &(flaw){.asdu_out = never_terminate});
    assert_int_equal(run_all(b), 1);
    assert_true(b->now < 120000);
}

static bool declares(const char *declaration)
{
    static conform_device device;
    memset(&device, 0, sizeof device);
    faults found = {.file = "declaration"};
    textfile text;
    assert_true(textfile_decode(&text, declaration, strlen(declaration), &found));
    conform_declare(&device, &text, &found);
    textfile_free(&text);
    conform_complete(&device, &found);
    return faults_report(&found, stdout);
}

TEST(a_declaration_that_is_wrong_or_unsafe_is_refused)
{
    assert_true(
        declares("[Device]\nRead = Yes\n[float]\nioa = 30.0.1\nvalue = 60,5\nrestore = 100\n"));
    assert_false(declares("raed = yes\n"));
    assert_false(declares("k = 5\nk = 6\n"));
    assert_false(declares("t1 = 5\n"));
    assert_false(declares("[float]\nioa = 1\nvalue = 60\n"));
    assert_false(declares("[double]\nioa = 1\nvalue = 3\n"));
    assert_false(declares("[normalised]\nioa = 1\nvalue = 1\nrestore = 0\n"));
    assert_false(declares("standard = 101\nioa_size = 1\n[single]\nioa = 257\nvalue = 1\n"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_operate_only_questions_reach_the_device),
        cmocka_unit_test(operate_does_nothing_that_is_not_declared),
        cmocka_unit_test(a_script_cannot_send_what_the_run_does_not_allow),
        cmocka_unit_test(a_set_point_is_put_back_after_a_pass_and_after_a_failure),
        cmocka_unit_test(a_set_point_is_put_back_after_an_interrupt),
        cmocka_unit_test(a_set_point_that_cannot_be_put_back_ends_the_run_and_is_named),
        cmocka_unit_test(a_set_point_whose_feedback_is_invalid_is_left_alone),
        cmocka_unit_test(a_silent_device_gets_its_verdict_within_seconds),
        cmocka_unit_test(a_slow_device_passes_within_the_time_out_and_fails_beyond_it),
        cmocka_unit_test(the_time_to_listen_for_what_must_not_come_follows_the_round_trip),
        cmocka_unit_test(a_failure_on_a_line_does_not_reach_into_the_next_case),
        cmocka_unit_test(an_event_that_waits_while_a_balanced_link_starts_afresh_is_no_fault),
        cmocka_unit_test(a_garbled_device_fails),
        cmocka_unit_test(an_interrogation_without_end_fails),
        cmocka_unit_test(a_declaration_that_is_wrong_or_unsafe_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
