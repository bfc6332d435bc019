/* The master on ASDUs as they are on the wire, in virtual time. */
#include "testing.h"

#include <fernwirk/master.h>

#include <string.h>

#define GI(cause, ca) "64 01 " cause " 00 " ca " 00 00 00 14"
#define SET_60(cause) "32 01 " cause " 00 01 00 70 17 00 00 00 70 42 00"
#define SET_30(cause) "32 01 " cause " 00 01 00 70 17 00 00 00 F0 41 00"
#define SWITCH(cause, sco) "2D 01 " cause " 00 01 00 88 13 00 " sco
#define NOON "00 00 00 0C 0F 01 1A"
#define CLOCK(cause) "67 01 " cause " 00 01 00 00 00 00 " NOON

static struct {
    fern_master master;
    const fern_link_user *link;
    fern_ms now;
    size_t outcomes, values, batches;
    uint8_t point_type;
    fern_request *on_start, *on_end;
    fern_status resent;
} bench;

static fern_time noon(void *context)
{
    (void)context;
    return 1768478400000; /* 2026-01-15 12:00 UTC */
}

static void on_state(void *context, fern_ms now, bool started)
{
    if (started && bench.on_start)
        assert_int_equal(fern_master_send(context, now, bench.on_start), FERN_OK);
}

static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context;
    (void)now;
    bench.batches++;
    bench.values += batch->count;
    bench.point_type = batch->point_type;
}

static void on_done(void *context, fern_ms now, fern_request *request)
{
    assert_int_not_equal(request->outcome, FERN_OUTCOME_PENDING);
    bench.outcomes++;
    if (request == bench.on_end)
        bench.resent = fern_master_send(context, now, request);
}

static void state_is(fern_link_state state)
{
    bench.link->on_state(bench.link->context, bench.now, state);
}

static void begin(fern_master_config config)
{
    memset(&bench, 0, sizeof bench);
    bench.now = UINT32_MAX - 500; /* Every timer crosses the wrap. */
    config.context = &bench.master;
    config.clock = noon;
    config.on_state = on_state;
    config.on_values = on_values;
    config.on_done = on_done;
    assert_int_equal(fern_master_init(&bench.master, &config), FERN_OK);
    bench.link = fern_master_user(&bench.master);
    state_is(FERN_LINK_STOPPED);
    state_is(FERN_LINK_STARTED);
}

static void begin_quiet(void)
{
    begin((fern_master_config){.ca = 1, .no_interrogation = true});
}

static octets pulled(void)
{
    octets out = {0};
    const bool waiting = bench.link->flags(bench.link->context) & FERN_USER_CLASS_1;
    out.size = bench.link->pull(bench.link->context, bench.now, FERN_USER_CLASS_1, out.at, 249);
    assert_int_equal(waiting, out.size != 0);
    return out;
}

#define SENDS(expected) check_sends(expected, __LINE__)
static void check_sends(const char *expected, int line)
{
    const octets out = pulled();
    check_octets(out.at, out.size, expected, __FILE__, line);
}

static void feed(const char *text)
{
    const octets in = hex(text);
    assert_true(bench.link->receive(bench.link->context, bench.now, in.at, in.size));
}

static fern_ms pass(fern_ms span)
{
    bench.now += span;
    return fern_master_tick(&bench.master, bench.now);
}

static fern_status try_send(fern_request request)
{
    return fern_master_send(&bench.master, bench.now, &request);
}

static void submit(fern_request *request)
{
    assert_int_equal(fern_master_send(&bench.master, bench.now, request), FERN_OK);
}

static fern_request setpoint(float value)
{
    return (fern_request){.header.type = 50, .object = {.ioa = 6000, .value.f = value}};
}

static fern_request switch_on(uint8_t flags)
{
    return (fern_request){.header.type = 45, .object = {.ioa = 5000, .value.i = 1}, .flags = flags};
}

TEST(synchronises_and_interrogates_after_each_start_and_restart)
{
    begin((fern_master_config){.ca = 1, .synchronise = true});
    for (int round = 0; round < 3; round++) {
        SENDS(CLOCK("06"));
        SENDS("");
        feed(CLOCK("07"));
        SENDS(GI("06", "01 00"));
        feed(GI("07", "01 00"));
        feed(GI("0A", "01 00"));
        assert_int_equal(pass(1), FERN_NEVER);
        SENDS("");
        if (round) {
            state_is(FERN_LINK_DOWN);
            state_is(FERN_LINK_STARTED);
        } else {
            feed("46 01 04 00 01 00 00 00 00 00");
        }
    }
    assert_int_equal(bench.outcomes, 6);
}

TEST(resynchronises_on_an_invalid_tag_but_not_for_old_events)
{
    const char *event = "1E 01 03 00 01 00 01 00 00 01 00 00 80 0C 0F 01 1A";
    begin((fern_master_config){.ca = 1, .synchronise = true, .no_interrogation = true});
    SENDS(CLOCK("06"));
    feed(CLOCK("07"));
    feed(event);
    SENDS("");
    pass(30000);
    feed(event);
    SENDS(CLOCK("06"));
}

TEST(interrogates_periodically_and_retries_unless_it_can_never_work)
{
    begin((fern_master_config){.ca = 1, .interrogate_ms = 100000});
    SENDS(GI("06", "01 00"));
    feed(GI("47", "01 00"));
    assert_int_equal(pass(0), 30000);
    pass(30000);
    SENDS(GI("06", "01 00"));
    feed(GI("6E", "01 00"));
    assert_int_equal(pass(0), 100000);
    pass(100000);
    SENDS(GI("06", "01 00"));
}

/* Field case 23. */
TEST(a_broadcast_waits_for_all_terminations)
{
    for (uint16_t stations = 0; stations <= 2; stations += 2) {
        begin_quiet();
        fern_request all = {.header = {.type = 100, .ca = FERN_CA_BROADCAST}, .stations = stations};
        submit(&all);
        SENDS(GI("06", "FF FF"));
        feed(GI("07", "01 00"));
        feed(GI("0A", "01 00"));
        pass(999);
        feed(GI("07", "02 00"));
        pass(5000);
        assert_int_equal(all.outcome, FERN_OUTCOME_PENDING);
        feed(GI("0A", "02 00"));
        pass(stations ? 0 : 1000);
        assert_int_equal(all.outcome, FERN_OUTCOME_TERMINATED);
        assert_int_equal(bench.outcomes, 1);
    }
}

TEST(an_interrogation_lasts_while_data_comes_and_can_be_deactivated)
{
    begin_quiet();
    fern_request group = {.header.type = 100, .object.qualifier = 21};
    fern_request second = {.header.type = 100};
    fern_request stop = {.header = {.type = 100, .cause = 8}, .object.qualifier = 21};
    submit(&group);
    submit(&second);
    SENDS("64 01 06 00 01 00 00 00 00 15");
    feed("64 01 07 00 01 00 00 00 00 15");
    for (int i = 0; i < 3; i++) {
        pass(59000);
        feed("01 01 15 00 01 00 01 00 00 01");
    }
    SENDS("");
    submit(&stop);
    SENDS("64 01 08 00 01 00 00 00 00 15");
    feed("64 01 09 00 01 00 00 00 00 15");
    assert_int_equal(group.outcome, FERN_OUTCOME_CANCELLED);
    assert_int_equal(stop.outcome, FERN_OUTCOME_CONFIRMED);
    pass(1);
    SENDS(GI("06", "01 00"));
}

/* Field case 22. */
TEST(values_come_in_batches_and_both_forms_are_one_point)
{
    begin_quiet();
    feed("0D 01 14 00 01 00 01 00 00 00 00 70 42 00");
    assert_int_equal(bench.point_type, 13);
    feed("24 01 03 00 01 00 01 00 00 00 00 70 42 00 " NOON);
    assert_int_equal(bench.point_type, 13);
    const uint8_t run[9 + 127] = {0x01, 0xFF, 0x14, 0, 1, 0, 100};
    bench.link->receive(bench.link->context, bench.now, run, sizeof run);
    assert_int_equal(bench.values, 129);
    assert_int_equal(bench.batches, 6);

    feed("16 01 03 00 01 00 01 00 00 01");
    feed("01 02 03 00 01 00 01 00 00 01");
    feed("01");
    assert_int_equal(fern_master_stats(&bench.master)->discarded, 3);
    assert_int_equal(bench.values, 129);
}

/* Field case 25. */
TEST(executes_only_after_the_selection_is_confirmed)
{
    begin_quiet();
    fern_request command = switch_on(FERN_REQUEST_SELECT);
    submit(&command);
    SENDS(SWITCH("06", "81"));
    feed(SWITCH("47", "81"));
    SENDS("");
    assert_true(command.outcome == FERN_OUTCOME_REFUSED && !command.sent);

    submit(&command);
    SENDS(SWITCH("06", "81"));
    SENDS("");
    feed(SWITCH("07", "81"));
    SENDS(SWITCH("06", "01"));
    feed(SWITCH("07", "81"));
    assert_false(command.confirmed);
    feed(SWITCH("07", "01"));
    assert_int_equal(command.outcome, FERN_OUTCOME_PENDING);
    feed(SWITCH("0A", "01"));
    assert_int_equal(command.outcome, FERN_OUTCOME_TERMINATED);
    assert_int_equal(bench.outcomes, 2);
}

/* Field case 26. */
TEST(termination_is_awaited_by_choice_and_tolerated_unasked)
{
    begin_quiet();
    fern_request limit = setpoint(60);
    submit(&limit);
    SENDS(SET_60("06"));
    feed(SET_60("07"));
    assert_int_equal(limit.outcome, FERN_OUTCOME_CONFIRMED);
    feed(SET_60("0A"));
    assert_int_equal(fern_master_stats(&bench.master)->unasked, 1);

    fern_request lower = setpoint(30);
    limit.flags = FERN_REQUEST_TERMINATION;
    submit(&limit);
    submit(&lower);
    SENDS(SET_60("06"));
    SENDS("");
    feed(SET_60("07"));
    SENDS(SET_30("06"));
    feed(SET_60("4A"));
    assert_true(limit.outcome == FERN_OUTCOME_REFUSED && limit.cause == 10 && limit.confirmed);
    assert_int_equal(bench.outcomes, 2);
}

TEST(a_command_times_out_once_and_its_late_reply_confirms_no_other)
{
    begin_quiet();
    fern_request limit = setpoint(60);
    fern_request lower = setpoint(30);
    submit(&limit);
    SENDS(SET_60("06"));
    assert_int_equal(pass(9999), 1);
    assert_int_equal(pass(1), FERN_NEVER);
    assert_true(limit.outcome == FERN_OUTCOME_TIMED_OUT && limit.sent);
    SENDS("");
    submit(&lower);
    SENDS(SET_30("06"));
    feed(SET_60("07"));
    assert_int_equal(lower.outcome, FERN_OUTCOME_PENDING);
    feed(SET_30("6F"));
    assert_true(lower.outcome == FERN_OUTCOME_REFUSED && lower.cause == 47);
    assert_int_equal(bench.outcomes, 2);
}

/* Field case 12. */
TEST(a_lost_link_ends_every_request_and_callbacks_may_send)
{
    begin_quiet();
    fern_request limit = setpoint(60);
    fern_request command = switch_on(0);
    fern_request all = {.header.type = 100};
    submit(&limit);
    SENDS(SET_60("06"));
    submit(&command);
    assert_int_equal(fern_master_send(&bench.master, bench.now, &limit), FERN_E_BUSY);
    bench.on_end = &limit;
    bench.on_start = &all;
    state_is(FERN_LINK_DOWN);
    assert_int_equal(bench.resent, FERN_E_CLOSED);
    assert_true(limit.outcome == FERN_OUTCOME_LINK_LOST && limit.sent);
    assert_true(command.outcome == FERN_OUTCOME_LINK_LOST && !command.sent);
    state_is(FERN_LINK_STARTED);
    SENDS(GI("06", "01 00"));
    SENDS("");
    assert_int_equal(fern_master_abandon(&bench.master, bench.now, &all), FERN_OK);
    assert_int_equal(fern_master_abandon(&bench.master, bench.now, &all), FERN_E_MISSING);
    assert_int_equal(bench.outcomes, 3);
}

TEST(what_is_illegal_is_not_sent)
{
    begin_quiet();
    assert_int_equal(try_send((fern_request){.header.type = 13}), FERN_E_TYPE);
    assert_int_equal(try_send((fern_request){.header.type = 70}), FERN_E_TYPE);
    assert_int_equal(try_send((fern_request){.header = {.type = 101, .cause = 8}}), FERN_E_TYPE);
    assert_int_equal(try_send((fern_request){.header.type = 51, .flags = FERN_REQUEST_SELECT}),
                     FERN_E_TYPE);
    static const fern_header headers[] = {{.type = 45, .negative = true},
                                          {.type = 45, .sequence = true},
                                          {.type = 45, .cause = 7},
                                          {.type = 122}};
    for (size_t i = 0; i < COUNT(headers); i++)
        assert_int_equal(try_send((fern_request){.header = headers[i]}), FERN_E_TYPE);
    assert_int_equal(try_send((fern_request){.header.type = 46}), FERN_E_RANGE);
    assert_int_equal(try_send((fern_request){.header.type = 49, .object.value.i = 32768}),
                     FERN_E_RANGE);
    assert_int_equal(try_send((fern_request){.header.type = 50, .object.value.u = 0x7FC00000}),
                     FERN_E_RANGE);
    assert_int_equal(try_send((fern_request){.header = {.type = 45, .ca = 0xFFFF}}), FERN_E_RANGE);
    SENDS("");
    assert_int_equal(bench.outcomes, 0);
}

/* Field cases 27 and 28. */
TEST(each_procedure_has_its_bytes_and_its_outcome)
{
    static const struct {
        fern_request request;
        const char *sent, *reply;
        fern_outcome outcome;
    } rows[] = {
        {{.header.type = 102, .object.ioa = 100},
         "66 01 05 00 01 00 64 00 00",
         "01 01 05 00 01 00 64 00 00 01",
         FERN_OUTCOME_CONFIRMED},
        {{.header.type = 102, .object.ioa = 100},
         "66 01 05 00 01 00 64 00 00",
         "66 01 6F 00 01 00 64 00 00",
         FERN_OUTCOME_REFUSED},
        {{.header.type = 107, .object.value.u = 0x1234},
         "6B 01 06 00 01 00 00 00 00 34 12 " NOON,
         "6B 01 07 00 01 00 00 00 00 34 12 " NOON,
         FERN_OUTCOME_CONFIRMED},
        {{.header.type = 107, .object.value.u = 0x1234},
         "6B 01 06 00 01 00 00 00 00 34 12 " NOON,
         "6B 01 07 00 01 00 00 00 00 35 12 " NOON,
         FERN_OUTCOME_REFUSED},
        {{.header.type = 104},
         "68 01 06 00 01 00 00 00 00 AA 55",
         "68 01 07 00 01 00 00 00 00 55 AA",
         FERN_OUTCOME_CONFIRMED},
        {{.header.type = 105, .object.qualifier = 1},
         "69 01 06 00 01 00 00 00 00 01",
         "69 01 07 00 01 00 00 00 00 01",
         FERN_OUTCOME_CONFIRMED},
        {{.header.type = 101, .object.qualifier = 0x45},
         "65 01 06 00 01 00 00 00 00 45",
         "65 01 07 00 01 00 00 00 00 45",
         FERN_OUTCOME_CONFIRMED},
        {{.header.type = 101},
         "65 01 06 00 01 00 00 00 00 05",
         "65 01 07 00 01 00 00 00 00 05",
         FERN_OUTCOME_PENDING},
        {{.header.type = 111, .object = {.ioa = 1, .value.i = 5, .qualifier = 1}},
         "6F 01 06 00 01 00 01 00 00 05 00 01",
         "6F 01 47 00 01 00 01 00 00 09 00 01",
         FERN_OUTCOME_REFUSED},
        {{.header = {.type = 45, .cause = 8}, .object = {.ioa = 5000, .value.i = 1}},
         SWITCH("08", "01"),
         SWITCH("09", "01"),
         FERN_OUTCOME_CONFIRMED},
    };
    for (size_t i = 0; i < COUNT(rows); i++) {
        begin_quiet();
        fern_request request = rows[i].request;
        submit(&request);
        SENDS(rows[i].sent);
        feed(rows[i].reply);
        assert_int_equal(request.outcome, rows[i].outcome);
        assert_int_equal(fern_master_stats(&bench.master)->unasked, 0);
    }
}

TEST(the_delay_is_measured_and_sent_in_the_format_of_101)
{
    static const fern_format format = FERN_FORMAT_101(1, 1, 2);
    begin((fern_master_config){.format = &format, .ca = 1, .no_interrogation = true});
    fern_request delay = {.header.type = 106};
    submit(&delay);
    SENDS("6A 01 06 01 00 00 00 00");
    pass(300);
    feed("6A 01 07 01 00 00 64 00");
    SENDS("6A 01 03 01 00 00 64 00");
    bench.link->acknowledged(bench.link->context, bench.now, 1);
    assert_int_equal(delay.outcome, FERN_OUTCOME_PENDING);
    bench.link->acknowledged(bench.link->context, bench.now, 1);
    assert_true(delay.outcome == FERN_OUTCOME_CONFIRMED && delay.object.elapsed_ms == 100);
}

TEST(a_raw_activation_awaits_its_reply)
{
    begin_quiet();
    const octets asdu = hex("88 01 06 00 01 00 AB CD");
    fern_request raw = {0};
    assert_int_equal(fern_master_send_raw(&bench.master, bench.now, &raw, asdu.at, 5),
                     FERN_E_LENGTH);
    assert_int_equal(fern_master_send_raw(&bench.master, bench.now, &raw, asdu.at, 8), FERN_OK);
    SENDS("88 01 06 00 01 00 AB CD");
    bench.link->acknowledged(bench.link->context, bench.now, 1);
    feed("88 01 6C 00 01 00 AB CD");
    assert_true(raw.outcome == FERN_OUTCOME_REFUSED && raw.cause == 44);
}

static bool on_standby(const fern_link_user *link)
{
    return link->flags(link->context) & FERN_USER_STANDBY;
}

TEST(one_link_is_started_and_a_switch_over_interrogates)
{
    begin((fern_master_config){.ca = 1});
    fern_path path;
    size_t active = 0;
    const fern_link_user *first = bench.link;
    const fern_link_user *second = fern_master_add_path(&bench.master, &path);
    assert_int_equal(fern_master_switch(&bench.master, bench.now, 1), FERN_E_CLOSED);
    second->on_state(second->context, bench.now, FERN_LINK_STOPPED);
    assert_true(!on_standby(first) && on_standby(second));
    SENDS(GI("06", "01 00"));

    assert_int_equal(fern_master_switch(&bench.master, bench.now, 1), FERN_OK);
    assert_true(on_standby(first) && on_standby(second));
    state_is(FERN_LINK_STOPPED);
    assert_true(on_standby(first) && !on_standby(second));
    bench.link = second;
    state_is(FERN_LINK_STARTED);
    SENDS(GI("06", "01 00"));
    assert_true(fern_master_active(&bench.master, &active) == FERN_OK && active == 1);

    state_is(FERN_LINK_DOWN);
    assert_false(on_standby(first));
    bench.link = first;
    state_is(FERN_LINK_STARTED);
    SENDS(GI("06", "01 00"));
    fern_master_set_started(&bench.master, false);
    assert_true(on_standby(first));
}

/* With a 104 link and its TCP client, this makes 1 KB. */
TEST(the_master_is_small)
{
    assert_in_range(sizeof(fern_master), 1, 384);
}

TEST(only_its_own_stations_restart_or_bad_clock_stirs_the_master)
{
    begin((fern_master_config){.ca = 1, .synchronise = true, .no_interrogation = true});
    SENDS(CLOCK("06"));
    feed("46 01 04 00 01 00 00 00 00 00"); /* The request reaches it after this. */
    feed(CLOCK("07"));
    pass(30000);
    feed("46 01 04 00 02 00 00 00 00 00");
    feed("1E 01 03 00 02 00 01 00 00 01 00 00 80 0C 0F 01 1A");
    SENDS("");
}

TEST(a_request_has_its_own_originator_and_time_for_the_termination)
{
    begin((fern_master_config){.ca = 1, .no_interrogation = true, .originator = 3});
    fern_request request = switch_on(0);
    request.header.originator = 7;
    request.terminate_ms = 2000;
    submit(&request);
    SENDS("2D 01 06 07 01 00 88 13 00 01");
    feed("2D 01 07 03 01 00 88 13 00 01");
    assert_false(request.confirmed);
    feed(SWITCH("07", "01")); /* Some devices send no originator back. */
    assert_int_equal(pass(1999), 1);
    pass(1);
    assert_true(request.confirmed && request.outcome == FERN_OUTCOME_TIMED_OUT);
}

TEST(a_master_is_refused_what_its_header_rules_out)
{
    static const fern_format narrow = FERN_FORMAT_101(1, 1, 1), wrong = FERN_FORMAT_101(3, 1, 1);
    static const fern_master_config configs[] = {
        {.format = &wrong}, {.synchronise = true}, {.synchronise_ms = 1000}};
    for (size_t i = 0; i < COUNT(configs); i++)
        assert_int_equal(fern_master_init(&bench.master, &configs[i]), FERN_E_ARGUMENT);
    const fern_master_config far = {.format = &narrow, .ca = 256};
    assert_int_equal(fern_master_init(&bench.master, &far), FERN_E_RANGE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(synchronises_and_interrogates_after_each_start_and_restart),
        cmocka_unit_test(resynchronises_on_an_invalid_tag_but_not_for_old_events),
        cmocka_unit_test(interrogates_periodically_and_retries_unless_it_can_never_work),
        cmocka_unit_test(a_broadcast_waits_for_all_terminations),
        cmocka_unit_test(an_interrogation_lasts_while_data_comes_and_can_be_deactivated),
        cmocka_unit_test(values_come_in_batches_and_both_forms_are_one_point),
        cmocka_unit_test(executes_only_after_the_selection_is_confirmed),
        cmocka_unit_test(termination_is_awaited_by_choice_and_tolerated_unasked),
        cmocka_unit_test(a_command_times_out_once_and_its_late_reply_confirms_no_other),
        cmocka_unit_test(a_lost_link_ends_every_request_and_callbacks_may_send),
        cmocka_unit_test(what_is_illegal_is_not_sent),
        cmocka_unit_test(each_procedure_has_its_bytes_and_its_outcome),
        cmocka_unit_test(the_delay_is_measured_and_sent_in_the_format_of_101),
        cmocka_unit_test(a_raw_activation_awaits_its_reply),
        cmocka_unit_test(one_link_is_started_and_a_switch_over_interrogates),
        cmocka_unit_test(the_master_is_small),
        cmocka_unit_test(only_its_own_stations_restart_or_bad_clock_stirs_the_master),
        cmocka_unit_test(a_request_has_its_own_originator_and_time_for_the_termination),
        cmocka_unit_test(a_master_is_refused_what_its_header_rules_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
