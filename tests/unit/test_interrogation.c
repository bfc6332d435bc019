#include "rig.h"

#define GI(cause) "64 01 " cause " 00 01 00 00 00 00 14"

enum {
    SWITCH,
    POWER,
    ALARM,
    WIPER,
    METER,
    VOLTAGE
};

static const fern_point points[] = {
    [SWITCH] = {.ca = 1, .ioa = 1, .type = FERN_M_DP_TB_1, .groups = FERN_GROUP(1)},
    [POWER] = {.ca = 1, .ioa = 2, .type = FERN_M_ME_TF_1, .groups = FERN_GROUP(1) | FERN_GROUP(16)},
    [ALARM] = {.ca = 1, .ioa = 3, .type = FERN_M_SP_TB_1},
    [WIPER] = {.ca = 1, .ioa = 4, .type = FERN_M_SP_TB_1, .flags = FERN_POINT_TRANSIENT},
    [METER] = {.ca = 1, .ioa = 5, .type = FERN_M_IT_TB_1},
    [VOLTAGE] = {.ca = 1, .ioa = 6, .type = FERN_M_ME_TF_1},
};

static const fern_point two_stations[] = {{.ca = 1, .ioa = 1, .type = FERN_M_SP_TB_1},
                                          {.ca = 2, .ioa = 1, .type = FERN_M_DP_TB_1}};

static fern_point many[3000];

static peer *with_many(uint8_t type, size_t count, uint16_t flags, bool sequences)
{
    for (uint32_t i = 0; i < count; i++)
        many[i] = (fern_point){.ca = 1, .ioa = 1 + i, .type = type, .flags = flags};
    return rig_started(
        (fern_outstation_config){.points = many, .point_count = count, .sequences = sequences});
}

/* Field case 22. */
TEST(the_answer_has_untimed_types_and_neither_counters_nor_transients)
{
    peer *p = rig_started((fern_outstation_config){POINTS(points)});
    say(p, GI("06"));
    hear(p, GI("07"));
    hear(p, "01 01 14 00 01 00 03 00 00 80");
    hear(p, "03 01 14 00 01 00 01 00 00 80");
    hear(p, "0D 02 14 00 01 00 02 00 00 00 00 00 00 80 06 00 00 00 00 00 00 80");
    hear(p, GI("0A"));
    hear_nothing(p);
}

/* Field case 21. */
TEST(a_group_is_answered_with_its_cause_and_the_requests_originator_and_test_bit)
{
    peer *p = rig_started((fern_outstation_config){POINTS(points)});
    say(p, "64 01 86 09 01 00 00 00 00 15");
    hear(p, "64 01 87 09 01 00 00 00 00 15");
    hear(p, "03 01 95 09 01 00 01 00 00 80");
    hear(p, "0D 01 95 09 01 00 02 00 00 00 00 00 00 80");
    hear(p, "64 01 8A 09 01 00 00 00 00 15");

    say(p, "64 01 06 00 01 00 00 00 00 16");
    say(p, "64 01 06 00 01 00 00 00 00 24");
    hear(p, "64 01 07 00 01 00 00 00 00 16");
    hear(p, "64 01 07 00 01 00 00 00 00 24");
    hear(p, "64 01 0A 00 01 00 00 00 00 16"); /* an empty group */
    hear(p, "0D 01 24 00 01 00 02 00 00 00 00 00 00 80");
    hear(p, "64 01 0A 00 01 00 00 00 00 24");

    say(p, "64 01 06 00 01 00 00 00 00 25");
    hear(p, "64 01 47 00 01 00 00 00 00 25");
    say(p, "64 01 06 00 01 00 00 00 00 13");
    hear(p, "64 01 47 00 01 00 00 00 00 13");
    hear_nothing(p);
}

/* Field case 19. */
TEST(an_older_value_never_follows_a_newer_one)
{
    peer *p = rig_started((fern_outstation_config){POINTS(points)});
    rig_set(p->rig, SWITCH, 1);
    fern_point_update(&p->rig->station, 0, SWITCH,
                      &(fern_update){.value.i = 2, .flags = FERN_UPDATE_QUIET});
    rig_set(p->rig, POWER, 1);
    say(p, GI("06"));
    hear(p, GI("07"));
    hear(p, "1F 01 03 00 01 00 01 00 00 01" AT_NOON);
    hear(p, "24 01 03 00 01 00 02 00 00 00 00 80 3F 00" AT_NOON);
    hear(p, "01 01 14 00 01 00 03 00 00 80");
    rig_set(p->rig, ALARM, 1);
    say(p, "2D 01 06 00 01 00 09 00 00 01");
    hear(p, "2D 01 6F 00 01 00 09 00 00 01");
    hear(p, "1E 01 03 00 01 00 03 00 00 01" AT_NOON);
    hear(p, "03 01 14 00 01 00 01 00 00 02");
    assert_octets(peer_next(p).at, 14, "0D 02 14 00 01 00 02 00 00 00 00 80 3F 00");
    hear(p, GI("0A"));
}

/* Field case 19. */
TEST(a_flood_neither_starves_an_interrogation_nor_turns_a_value_back)
{
    for (int queued = 0; queued < 2; queued++) {
        peer *p = with_many(FERN_M_ME_TF_1, 90, queued ? FERN_POINT_QUEUED : 0, false);
        static const fern_format format = FERN_FORMAT_104;
        float counter = 0, seen[91] = {0};
        uint32_t seed = 7;
        unsigned interrogated = 0, frames = 0;
        say(p, GI("06"));
        for (fern_asdu asdu = {.count = 0}; asdu.header.cause != FERN_COT_ACTTERM; frames++) {
            for (int i = 0; i < 40; i++)
                rig_set(p->rig, random_next(&seed) % 90, ++counter);
            const octets in = peer_next(p);
            assert_int_equal(fern_asdu_parse(&asdu, &format, in.at, in.size), FERN_OK);
            fern_object o;
            for (size_t i = 0; asdu.header.type != 100 && fern_asdu_object(&asdu, i, &o) == FERN_OK;
                 i++) {
                assert_true(o.value.f >= seen[o.ioa]);
                seen[o.ioa] = o.value.f;
                interrogated += asdu.header.cause == 20;
            }
            assert_true(frames < 12);
        }
        assert_int_equal(interrogated, 90);
    }
}

/* Field case 20. */
TEST(three_thousand_floats_come_as_the_window_opens)
{
    peer *p = with_many(FERN_M_ME_TF_1, 3000, 0, false);
    p->holds_acks = true;
    say(p, GI("06"));
    hear(p, GI("07"));
    for (unsigned n = 0, ioa = 1; n < 100; n++) {
        if (!rig_is_101() && p->received % 12 == 0) {
            hear_nothing(p);
            peer_ack(p);
        }
        const octets asdu = peer_next(p);
        assert_int_equal(asdu.size, 246);
        assert_octets(asdu.at, 6, "0D 1E 14 00 01 00");
        for (size_t at = 6; at < 246; at += 8)
            assert_int_equal(asdu.at[at] | asdu.at[at + 1] << 8, ioa++);
    }
    hear(p, GI("0A"));
}

/* Field case 35. */
TEST(consecutive_points_can_go_as_sequences)
{
    peer *p = with_many(FERN_M_SP_TB_1, 202, 0, true);
    many[200].ioa = 300;
    many[201].ioa = 400;
    say(p, GI("06"));
    hear(p, GI("07"));
    assert_octets(peer_next(p).at, 10, "01 FF 14 00 01 00 01 00 00 80");
    assert_octets(peer_next(p).at, 10, "01 C9 14 00 01 00 80 00 00 80");
    hear(p, "01 02 14 00 01 00 2C 01 00 80 90 01 00 80");
    hear(p, GI("0A"));
}

/* Field case 23. */
TEST(each_station_answers_a_broadcast_under_its_own_address)
{
    peer *p = peer_start(rig_peer(rig_new((fern_outstation_config){POINTS(two_stations)}), NULL));
    say(p, "64 01 06 00 FF FF 00 00 00 14");
    hear(p, "46 01 04 00 01 00 00 00 00 00");
    hear(p, "46 01 04 00 02 00 00 00 00 00");
    hear(p, GI("07"));
    hear(p, "01 01 14 00 01 00 01 00 00 80");
    hear(p, GI("0A"));
    hear(p, "64 01 07 00 02 00 00 00 00 14");
    hear(p, "03 01 14 00 02 00 01 00 00 80");
    hear(p, "64 01 0A 00 02 00 00 00 00 14");
    hear_nothing(p);
}

TEST(two_stations_can_be_asked_at_once_but_not_one_twice)
{
    peer *p = rig_started((fern_outstation_config){POINTS(two_stations)});
    say(p, GI("06"));
    say(p, "64 01 06 00 02 00 00 00 00 14");
    say(p, GI("06"));
    hear(p, GI("07"));
    hear(p, "64 01 07 00 02 00 00 00 00 14");
    hear(p, GI("47"));
    hear(p, "01 01 14 00 01 00 01 00 00 80");
    hear(p, GI("0A"));
    hear(p, "03 01 14 00 02 00 01 00 00 80");
    hear(p, "64 01 0A 00 02 00 00 00 00 14");
    hear_nothing(p);
}

TEST(deactivation_or_a_lost_link_ends_an_interrogation)
{
    peer *p = with_many(FERN_M_ME_NC_1, 100, 0, false);
    say(p, GI("08"));
    hear(p, GI("49"));
    say(p, GI("06"));
    hear(p, GI("07"));
    assert_int_equal(peer_next(p).size, 246);
    say(p, GI("08"));
    hear(p, GI("09"));
    hear_nothing(p);

    say(p, GI("06"));
    peer_drop(p);
    hear_nothing(peer_start(p));
    say(p, GI("06"));
    hear(p, GI("07"));
    assert_octets(peer_next(p).at, 9, "0D 1E 14 00 01 00 01 00 00");
}

static fern_status init_with(const fern_point *rows, size_t count, const fern_command *command,
                             size_t *bad_row)
{
    static fern_outstation station;
    static fern_point_state states[2];
    static fern_event events[1];
    const fern_status status =
        fern_outstation_init(&station, 0,
                             &(fern_outstation_config){.points = rows,
                                                       .states = states,
                                                       .point_count = count,
                                                       .commands = command,
                                                       .command_count = command != NULL,
                                                       .status_events = events,
                                                       .status_capacity = 1});
    *bad_row = fern_outstation_bad_row(&station);
    return status;
}

TEST(a_wrong_table_is_refused_with_its_row)
{
    const struct {
        fern_point second;
        fern_status status;
    } rows[] = {{{.ca = 1, .ioa = 5, .type = 1}, FERN_E_ORDER},
                {{.ca = 1, .ioa = 4, .type = 1}, FERN_E_ORDER},
                {{.ca = 0xFFFF, .ioa = 6, .type = 1}, FERN_E_RANGE},
                {{.ca = 1, .ioa = 0x1000000, .type = 1}, FERN_E_RANGE},
                {{.ca = 1, .ioa = 6, .type = 45}, FERN_E_TYPE},
                {{.ca = 1, .ioa = 6, .type = 30, .interrogated_type = 3}, FERN_E_TYPE},
                {{.ca = 1, .ioa = 6, .type = 1, .threshold = -1}, FERN_E_RANGE},
                {{.ca = 1, .ioa = 6, .type = 1, .refresh_s = 14401}, FERN_E_RANGE},
                {{.ca = 1, .ioa = 6, .type = 13}, FERN_E_ARGUMENT}}; /* it has no queue */
    const struct {
        fern_command command;
        fern_status status;
    } commands[] = {
        {{.ca = 1, .type = 100}, FERN_E_TYPE},
        {{.ca = 1, .type = 50, .min = 1}, FERN_E_RANGE},
        {{.ca = 1, .type = 45, .flags = FERN_COMMAND_ECHO, .feedback_ioa = 9}, FERN_E_MISSING},
        {{.ca = 1, .type = 50, .flags = FERN_COMMAND_ECHO, .feedback_ioa = 5}, FERN_E_TYPE}};
    fern_point table[2] = {{.ca = 1, .ioa = 5, .type = 1}};
    size_t row = 0;
    for (size_t i = 0; i < COUNT(rows); i++) {
        table[1] = rows[i].second;
        assert_int_equal(init_with(table, 2, NULL, &row), rows[i].status);
        assert_int_equal(row, 1);
    }
    for (size_t i = 0; i < COUNT(commands); i++) {
        assert_int_equal(init_with(table, 1, &commands[i].command, &row), commands[i].status);
        assert_int_equal(row, 1);
    }
    assert_int_equal(init_with(NULL, 0, NULL, &row), FERN_E_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_answer_has_untimed_types_and_neither_counters_nor_transients),
        cmocka_unit_test(
            a_group_is_answered_with_its_cause_and_the_requests_originator_and_test_bit),
        cmocka_unit_test(an_older_value_never_follows_a_newer_one),
        cmocka_unit_test(a_flood_neither_starves_an_interrogation_nor_turns_a_value_back),
        cmocka_unit_test(three_thousand_floats_come_as_the_window_opens),
        cmocka_unit_test(consecutive_points_can_go_as_sequences),
        cmocka_unit_test(each_station_answers_a_broadcast_under_its_own_address),
        cmocka_unit_test(two_stations_can_be_asked_at_once_but_not_one_twice),
        cmocka_unit_test(deactivation_or_a_lost_link_ends_an_interrogation),
        cmocka_unit_test(a_wrong_table_is_refused_with_its_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
