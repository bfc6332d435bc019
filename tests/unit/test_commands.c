#include "memory_storage.h"
#include "rig.h"

#include <string.h>

enum {
    SWITCH,
    BREAKER,
    LIMIT,
    STEPS
};

static const fern_point points[] = {
    {.ca = 1, .ioa = 1, .type = FERN_M_SP_TB_1},
    {.ca = 1, .ioa = 9, .type = FERN_M_ME_TF_1, .flags = FERN_POINT_QUEUED},
};

static const fern_command commands[] = {
    [SWITCH] = {.ca = 1, .ioa = 1, .type = FERN_C_SC_NA_1},
    [BREAKER] = {.ca = 1, .ioa = 2, .type = FERN_C_DC_TA_1},
    [LIMIT] = {.ca = 1,
               .ioa = 3,
               .type = FERN_C_SE_TC_1,
               .max = 100,
               .initial.f = 100,
               .feedback_ioa = 9,
               .flags = FERN_COMMAND_STORED | FERN_COMMAND_ECHO | FERN_COMMAND_EITHER_TYPE},
    [STEPS] = {.ca = 1,
               .ioa = 4,
               .type = FERN_C_SE_NB_1,
               .min = -5,
               .max = 5,
               .flags = FERN_COMMAND_NO_TERMINATION},
};

#define SWITCH_ON(cause) "2D 01 " cause " 00 01 00 01 00 00 01"
#define LIMIT_TO(cause, value) "32 01 " cause " 00 01 00 03 00 00 " value " 00"
#define SIXTY "00 00 70 42"
#define SYNC(cause) "67 01 " cause " 00 01 00 00 00 00 "

static memory_storage disk;
static unsigned syncs_at_operation;

static fern_progress note_syncs(void *context, fern_ms now, const fern_order *order)
{
    (void)context, (void)now, (void)order;
    syncs_at_operation = disk.syncs;
    return FERN_ORDER_DONE;
}

static peer *restart(fern_outstation_config config)
{
    static fern_store store;
    static fern_store_entry entries[4];
    config.points = points;
    config.point_count = COUNT(points);
    config.commands = commands;
    config.command_count = COUNT(commands);
    peer *p = rig_started(config);
    assert_int_equal(fern_store_init(&store, &(fern_store_config){.storage = &disk.storage,
                                                                  .entries = entries,
                                                                  .capacity = 4}),
                     FERN_OK);
    assert_int_equal(fern_store_repair(&store), FERN_OK);
    fern_outstation_use_store(&p->rig->station, p->rig->now, &store);
    return p;
}

static peer *first_start(fern_outstation_config config)
{
    memory_storage_new(&disk, FERN_STORE_SLOT_SIZE(4));
    return restart(config);
}

static const fern_outstation_config plain = {.point_count = 0};

static float limit_in_force(const peer *p)
{
    fern_value value;
    fern_object echo;
    assert_int_equal(fern_outstation_setpoint(&p->rig->station, LIMIT, &value), FERN_OK);
    assert_int_equal(fern_point_get(&p->rig->station, 1, &echo), FERN_OK);
    assert_true(echo.value.u == value.u && echo.quality == FERN_GOOD);
    return value.f;
}

/* Field case 24: the command shares its address with a point. */
TEST(a_direct_command_is_confirmed_operated_and_terminated)
{
    peer *p = first_start(plain);
    say(p, "2D 01 06 05 01 00 01 00 00 05");
    hear(p, "2D 01 07 05 01 00 01 00 00 05");
    hear(p, "2D 01 0A 05 01 00 01 00 00 05");
    const fern_order *order = &p->rig->last_order;
    assert_true(p->rig->operated == 1 && order->command == SWITCH && order->header.originator == 5);
    assert_true(order->object.value.i == 1 && order->object.qualifier == 1);
    assert_ptr_equal(fern_session_tag(order->session), p);

    say(p, "31 01 06 00 01 00 04 00 00 FB FF 00");
    hear(p, "31 01 07 00 01 00 04 00 00 FB FF 00");
    hear_nothing(p);
}

TEST(a_set_point_is_stored_before_it_is_operated_and_survives_a_restart)
{
    peer *p = first_start((fern_outstation_config){.operate = note_syncs});
    const unsigned syncs = disk.syncs;
    assert_true(limit_in_force(p) == 100);
    for (int again = 0; again < 2; again++) {
        say(p, LIMIT_TO("06", "01 00 70 42"));
        hear(p, LIMIT_TO("07", "01 00 70 42"));
        hear(p, LIMIT_TO("0A", "01 00 70 42"));
        hear(p, "24 01 03 00 01 00 09 00 00 01 00 70 42 00" AT_NOON);
        assert_true(syncs_at_operation > syncs && syncs_at_operation == disk.syncs);
    }
    assert_true(limit_in_force(restart(plain)) == 60.000004F);
}

TEST(a_set_point_that_cannot_be_stored_is_refused_and_changes_nothing)
{
    peer *p = first_start(plain);
    disk.octets_left = 0;
    say(p, LIMIT_TO("06", SIXTY));
    hear(p, LIMIT_TO("47", SIXTY));
    hear_nothing(p);
    assert_true(p->rig->operated == 0 && p->rig->last_result == FERN_E_STORAGE);
    assert_true(limit_in_force(p) == 100);

    p = rig_started((fern_outstation_config){POINTS(points), COMMANDS(commands)}); /* no store */
    say(p, LIMIT_TO("06", SIXTY));
    hear(p, LIMIT_TO("47", SIXTY));
}

TEST(a_lost_set_point_is_invalid_until_a_new_one_comes)
{
    first_start(plain);
    memset(disk.slots, 0x55, sizeof disk.slots);
    for (int start = 0; start < 2; start++) {
        const peer *p = restart(plain);
        fern_object echo;
        assert_int_equal(fern_outstation_setpoint(&p->rig->station, LIMIT, &echo.value),
                         FERN_E_LOST);
        fern_point_get(&p->rig->station, 1, &echo);
        assert_int_equal(echo.quality, FERN_IV);
    }
    say(restart(plain), LIMIT_TO("06", SIXTY));
    assert_true(limit_in_force(restart(plain)) == 60);
}

TEST(illegal_values_are_refused_and_change_nothing)
{
    const char *const illegal[] = {
        LIMIT_TO("06", "01 00 C8 42"),           LIMIT_TO("06", "01 00 00 80"),
        LIMIT_TO("06", "00 00 C0 7F"),           LIMIT_TO("06", "00 00 80 7F"),
        LIMIT_TO("06", "00 00 80 FF"),           "31 01 06 00 01 00 04 00 00 06 00 00",
        "3B 01 06 00 01 00 02 00 00 00" AT_NOON, "3B 01 06 00 01 00 02 00 00 03" AT_NOON};
    peer *p = first_start(plain);
    for (size_t i = 0; i < COUNT(illegal); i++) {
        octets request = hex(illegal[i]);
        peer_send(p, request.at, request.size);
        request.at[2] = 0x47;
        assert_memory_equal(peer_next(p).at, request.at, request.size + 1);
        hear_nothing(p);
        assert_int_equal(p->rig->last_result, FERN_E_RANGE);
    }
    assert_true(p->rig->operated == 0 && limit_in_force(p) == 100);
}

TEST(a_test_or_a_select_never_operates)
{
    peer *p = first_start(plain);
    say(p, LIMIT_TO("86", SIXTY));
    hear(p, LIMIT_TO("87", SIXTY));
    hear(p, LIMIT_TO("8A", SIXTY));
    say(p, "2D 01 06 00 01 00 01 00 00 81");
    hear(p, "2D 01 47 00 01 00 01 00 00 81");
    say(p, SWITCH_ON("08"));
    hear(p, SWITCH_ON("49"));
    hear_nothing(p);
    assert_true(p->rig->operated == 0 && limit_in_force(p) == 100);
}

TEST(the_application_can_refuse)
{
    peer *p = first_start(plain);
    p->rig->forbids = true;
    say(p, LIMIT_TO("06", SIXTY));
    hear(p, LIMIT_TO("47", SIXTY));
    assert_true(p->rig->last_result == FERN_E_REFUSED && limit_in_force(p) == 100);

    p->rig->forbids = false;
    p->rig->progress = FERN_ORDER_FAILED;
    say(p, SWITCH_ON("06"));
    hear(p, SWITCH_ON("47"));
    say(p, LIMIT_TO("06", SIXTY));
    hear(p, LIMIT_TO("07", SIXTY));
    hear(p, LIMIT_TO("4A", SIXTY));
}

/* Field case 26. */
TEST(confirmation_and_termination_can_come_later)
{
    peer *p = first_start(plain);
    p->rig->progress = FERN_ORDER_RUNNING;
    say(p, LIMIT_TO("06", SIXTY));
    hear(p, LIMIT_TO("07", SIXTY));
    assert_int_equal(peer_next(p).at[0], FERN_M_ME_TF_1);
    rig_wait(p->rig, 5000);
    hear_nothing(p);
    assert_int_equal(fern_order_terminate(&p->rig->last_order, p->rig->now, true), FERN_OK);
    hear(p, LIMIT_TO("0A", SIXTY));

    p->rig->progress = FERN_ORDER_DEFERRED;
    say(p, SWITCH_ON("06"));
    hear_nothing(p);
    assert_int_equal(fern_order_confirm(&p->rig->last_order, p->rig->now, true), FERN_OK);
    assert_int_equal(fern_order_terminate(&p->rig->last_order, p->rig->now, false), FERN_OK);
    hear(p, SWITCH_ON("07"));
    hear(p, SWITCH_ON("4A"));

    say(p, SWITCH_ON("06"));
    peer_drop(p);
    peer_start(p);
    assert_int_equal(fern_order_confirm(&p->rig->last_order, p->rig->now, true), FERN_E_CLOSED);
    hear_nothing(p);
}

/* Field case 30. */
TEST(a_stale_command_gets_no_reply_and_su_counts)
{
    rig *r = first_start((fern_outstation_config){.command_age_ms = 30000})->rig;
    fern_format german = FERN_FORMAT_104;
    german.zone = (fern_zone)FERN_ZONE_CET;
    peer *p = peer_start(rig_peer(r, &german));
    fern_outstation_set_clock(&r->station, r->now, INT64_C(1792888200000) + 30000, true);
    say(p, "3B 01 06 00 01 00 02 00 00 02 00 00 1E 02 19 0A 1A"); /* an hour ahead */
    hear_nothing(p);
    assert_true(r->operated == 0 && r->last_result == FERN_E_TIME);
    say(p, "3B 01 06 00 01 00 02 00 00 02 00 00 1E 82 19 0A 1A");
    rig_wait(r, 1);
    say(p, "3B 01 06 00 01 00 02 00 00 02 00 00 1E 82 19 0A 1A");
    assert_int_equal(r->operated, 1);
}

TEST(what_is_unknown_is_mirrored_with_44_to_47_in_that_order)
{
    const struct {
        const char *request;
        uint8_t cause;
    } cases[] = {{"16 01 09 00 07 00 01 02 03", 0x6C},
                 {"C8 01 06 00 01 00 01", 0x6C},
                 {"01 01 03 00 01 00 01 00 00 01", 0x6C},
                 {"2D 01 03 00 07 00 63 00 00 01", 0x6D},
                 {SWITCH_ON("07"), 0x6D},
                 {SWITCH_ON("46"), 0x6D},
                 {SYNC("08") AT_NOON, 0x6D},
                 {"2D 01 86 00 07 00 63 00 00 01", 0xEE},
                 {"2D 01 06 00 FF FF 01 00 00 01", 0x6E},
                 {"64 01 06 00 00 00 00 00 00 14", 0x6E},
                 {"2D 01 06 00 01 00 63 00 00 01", 0x6F},
                 {"2E 01 06 00 01 00 01 00 00 01", 0x6F},
                 {"2E 01 06 00 01 00 02 00 00 01", 0x6F},
                 {"64 01 06 00 01 00 01 00 00 14", 0x6F}};
    peer *p = first_start(plain);
    for (size_t i = 0; i < COUNT(cases); i++) {
        octets request = hex(cases[i].request);
        peer_send(p, request.at, request.size);
        request.at[2] = cases[i].cause;
        const octets reply = peer_next(p);
        assert_int_equal(reply.size, request.size);
        assert_memory_equal(reply.at, request.at, request.size);
    }
    say(p, SWITCH_ON("6F"));
    say(p, SWITCH_ON("06") " 00");
    say(p, "2D");
    hear_nothing(p);
    assert_int_equal(fern_outstation_stats(&p->rig->station, NULL).discarded, 3);
    assert_int_equal(p->rig->operated, 0);
}

static bool echo_private(void *context, fern_ms now, fern_session *session, const fern_asdu *asdu)
{
    (void)context, (void)now;
    return asdu->header.type == 200 &&
           fern_session_send(session, asdu->body, asdu->body_size) == FERN_OK;
}

TEST(private_types_go_to_the_application)
{
    peer *p = first_start((fern_outstation_config){.on_private = echo_private});
    say(p, "C8 01 06 00 01 00  C9 01 07 00 01 00 AB");
    hear(p, "C9 01 07 00 01 00 AB");
    say(p, "C9 01 06 00 01 00");
    hear(p, "C9 01 6C 00 01 00");
}

/* Field case 11. */
TEST(a_master_that_keeps_its_window_never_overruns_the_replies)
{
    only_on_104();
    peer *p = first_start(plain);
    unsigned answered = 0;
    while (answered < 2 * 500) {
        while (p->sent < 500 && ((p->sent - p->link.vr_told) & 0x7FFF) < 12)
            say(p, "3B 01 06 00 01 00 02 00 00 02" AT_NOON);
        assert_int_equal(peer_next(p).at[2], answered++ % 2 ? 0x0A : 0x07);
    }
    assert_int_equal(p->rig->operated, 500);
}

TEST(a_local_command_takes_the_same_way)
{
    peer *p = first_start(plain);
    fern_outstation *station = &p->rig->station;
    assert_int_equal(fern_outstation_command(station, p->rig->now, LIMIT, (fern_value){.f = 101}),
                     FERN_E_RANGE);
    assert_int_equal(fern_outstation_command(station, p->rig->now, LIMIT, (fern_value){.f = 60}),
                     FERN_OK);
    assert_null(p->rig->last_order.session);
    hear(p, "24 01 03 00 01 00 09 00 00 " SIXTY " 00" AT_NOON);
    hear_nothing(p);
    assert_true(limit_in_force(restart(plain)) == 60);
}

TEST(a_clock_confirmation_has_the_old_time_and_divides_old_events_from_new)
{
    peer *p = first_start((fern_outstation_config){.clock_valid_s = 60});
    rig_set(p->rig, 0, 1);
    say(p, SYNC("06") "00 00 00 0D 0F 01 1A");
    rig_set(p->rig, 0, 0);
    hear(p, "1E 01 03 00 01 00 01 00 00 01" AT_NOON);
    hear(p, SYNC("07") AT_NOON);
    hear(p, "1E 01 03 00 01 00 01 00 00 00 00 00 00 0D 0F 01 1A");

    rig_wait(p->rig, 60000); /* the next one is overdue */
    say(p, "67 01 06 00 FF FF 00 00 00" AT_NOON);
    hear(p, SYNC("07") "00 00 81 0D 0F 01 1A");
    hear_nothing(p);
}

TEST(a_test_or_an_invalid_time_does_not_set_the_clock)
{
    peer *p = first_start(plain);
    say(p, SYNC("86") "00 00 00 0D 0F 01 1A");
    hear(p, SYNC("87") AT_NOON);
    say(p, SYNC("06") "00 00 80 0D 0F 01 1A");
    hear(p, SYNC("47") "00 00 80 0D 0F 01 1A");
    say(p, SYNC("06") "00 00 00 0D 1E 02 1A");
    hear(p, SYNC("47") "00 00 00 0D 1E 02 1A");
    for (int day = 0; day < 100; day++)
        rig_wait(p->rig, 86400000);
    assert_int_equal(fern_outstation_clock(&p->rig->station, p->rig->now, NULL),
                     NOON + INT64_C(8640000000));
}

/* Field case 10. */
TEST(a_step_of_the_clock_moves_no_timer)
{
    peer *p = first_start(plain);
    p->holds_acks = true;
    rig_set(p->rig, 0, 1);
    assert_int_equal(peer_next(p).size, 17);
    const fern_ms t1 = fern_apci_wait(&p->link, p->rig->now);
    say(p, SYNC("06") "00 00 00 0D 0F 01 1A");
    hear(p, SYNC("07") AT_NOON);
    assert_int_equal(fern_apci_wait(&p->link, p->rig->now), t1);
    say(p, SYNC("06") "00 00 00 0B 0F 01 1A");
    hear(p, SYNC("07") "00 00 00 0D 0F 01 1A");
    assert_int_equal(fern_apci_wait(&p->link, p->rig->now), t1);
}

static fern_progress report_and_hang_up(void *context, fern_ms now, const fern_order *order)
{
    rig *r = context;
    rig_set(r, 0, 1);
    peer *p = fern_session_tag(order->session);
    fern_apci_close(&p->link, now, FERN_CLOSE_LOCAL);
    return FERN_ORDER_DONE;
}

/* Field case 12. */
TEST(a_callback_can_queue_an_event_and_close_its_own_link)
{
    only_on_104();
    peer *p = first_start((fern_outstation_config){.operate = report_and_hang_up});
    const octets frame = hex("68 0E 00 00 00 00" SWITCH_ON("06"));
    assert_int_equal(fern_apci_input(&p->link, p->rig->now, frame.at, frame.size), FERN_E_CLOSED);
    hear(peer_start(p), "1E 01 03 00 01 00 01 00 00 01" AT_NOON);
    hear_nothing(p);
}

TEST(a_deferred_order_is_echoed_only_once_it_is_confirmed)
{
    static const fern_command echoed[] = {
        {.ca = 1, .ioa = 1, .type = FERN_C_SC_NA_1, .feedback_ioa = 1, .flags = FERN_COMMAND_ECHO}};
    peer *p = rig_started((fern_outstation_config){POINTS(points), COMMANDS(echoed)});
    p->rig->progress = FERN_ORDER_DEFERRED;
    say(p, SWITCH_ON("06"));
    hear_nothing(p);
    assert_int_equal(fern_order_confirm(&p->rig->last_order, p->rig->now, false), FERN_OK);
    hear(p, SWITCH_ON("47"));
    hear_nothing(p);

    say(p, SWITCH_ON("06"));
    assert_int_equal(fern_order_confirm(&p->rig->last_order, p->rig->now, true), FERN_OK);
    hear(p, SWITCH_ON("07"));
    hear(p, "1E 01 03 00 01 00 01 00 00 01" AT_NOON);
}

TEST(a_deferred_order_that_is_stored_cannot_be_refused)
{
    peer *p = first_start(plain);
    p->rig->progress = FERN_ORDER_DEFERRED;
    say(p, LIMIT_TO("06", SIXTY));
    assert_int_equal(fern_order_confirm(&p->rig->last_order, p->rig->now, false), FERN_OK);
    hear(p, LIMIT_TO("07", SIXTY));
    hear(p, LIMIT_TO("4A", SIXTY));
    hear(p, "24 01 03 00 01 00 09 00 00 " SIXTY " 00" AT_NOON);
    hear_nothing(p);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_direct_command_is_confirmed_operated_and_terminated),
        cmocka_unit_test(a_set_point_is_stored_before_it_is_operated_and_survives_a_restart),
        cmocka_unit_test(a_set_point_that_cannot_be_stored_is_refused_and_changes_nothing),
        cmocka_unit_test(a_lost_set_point_is_invalid_until_a_new_one_comes),
        cmocka_unit_test(illegal_values_are_refused_and_change_nothing),
        cmocka_unit_test(a_test_or_a_select_never_operates),
        cmocka_unit_test(the_application_can_refuse),
        cmocka_unit_test(confirmation_and_termination_can_come_later),
        cmocka_unit_test(a_stale_command_gets_no_reply_and_su_counts),
        cmocka_unit_test(what_is_unknown_is_mirrored_with_44_to_47_in_that_order),
        cmocka_unit_test(private_types_go_to_the_application),
        cmocka_unit_test(a_master_that_keeps_its_window_never_overruns_the_replies),
        cmocka_unit_test(a_local_command_takes_the_same_way),
        cmocka_unit_test(a_clock_confirmation_has_the_old_time_and_divides_old_events_from_new),
        cmocka_unit_test(a_test_or_an_invalid_time_does_not_set_the_clock),
        cmocka_unit_test(a_step_of_the_clock_moves_no_timer),
        cmocka_unit_test(a_callback_can_queue_an_event_and_close_its_own_link),
        cmocka_unit_test(a_deferred_order_is_echoed_only_once_it_is_confirmed),
        cmocka_unit_test(a_deferred_order_that_is_stored_cannot_be_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
