#include "rig.h"

#include <fernwirk/procedures.h>

static const fern_point points[] = {
    {.ca = 1, .ioa = 1, .type = FERN_M_IT_NA_1, .groups = FERN_GROUP(1)},
    {.ca = 1, .ioa = 2, .type = FERN_M_SP_NA_1},
    {.ca = 1, .ioa = 3, .type = FERN_M_IT_NA_1, .groups = FERN_GROUP(4)},
    {.ca = 2, .ioa = 1, .type = FERN_M_IT_TB_1},
};

#define CI(cause, qcc) "65 01 " cause " 00 01 00 00 00 00 " qcc
#define CI_2(cause, qcc) "65 01 " cause " 00 02 00 00 00 00 " qcc
#define FIRST(cause, bcr) "0F 01 " cause " 00 01 00 01 00 00 " bcr

static peer *with(fern_counters_config config)
{
    static fern_counters counters;
    static fern_frozen frozen[3];
    peer *p = rig_started((fern_outstation_config){POINTS(points)});
    config.station = &p->rig->station;
    config.frozen = frozen;
    config.frozen_count = 2;
    assert_int_equal(fern_counters_init(&counters, p->rig->now, &config), FERN_E_FULL);
    config.frozen_count = 3;
    assert_int_equal(fern_counters_init(&counters, p->rig->now, &config), FERN_OK);
    rig_set(p->rig, 0, 10);
    rig_set(p->rig, 2, 20);
    rig_set(p->rig, 3, 30);
    hear_nothing(p);
    return p;
}

#define confirmed(p, qcc) (say(p, CI("06", qcc)), hear(p, CI("07", qcc)))
#define done(p, qcc) (confirmed(p, qcc), hear(p, CI("0A", qcc)))
#define fetch_first(p, bcr) (confirmed(p, "01"), hear(p, FIRST("26", bcr)), hear(p, CI("0A", "01")))

TEST(in_mode_c_the_master_freezes_resets_and_fetches)
{
    peer *p = with((fern_counters_config){.mode = FERN_COUNTERS_C});
    fetch_first(p, "00 00 00 00 80");
    done(p, "45");
    rig_set(p->rig, 0, 15);
    confirmed(p, "05");
    hear(p, "0F 02 25 00 01 00 01 00 00 0A 00 00 00 01 03 00 00 14 00 00 00 01");
    hear(p, CI("0A", "05"));

    done(p, "81"); /* group 1 only */
    fetch_first(p, "0F 00 00 00 02");
    confirmed(p, "04");
    hear(p, "0F 01 29 00 01 00 03 00 00 14 00 00 00 01");
    hear(p, CI("0A", "04"));

    rig_set(p->rig, 0, 18);
    done(p, "41");
    fetch_first(p, "03 00 00 00 03");
    done(p, "C1");
    fetch_first(p, "03 00 00 00 03");
    done(p, "41");
    fetch_first(p, "00 00 00 00 04");
}

TEST(in_mode_d_frozen_values_follow_as_events)
{
    peer *p = with((fern_counters_config){.mode = FERN_COUNTERS_D, .no_freeze_termination = true});
    confirmed(p, "41");
    hear(p, FIRST("03", "0A 00 00 00 01"));
    say(p, CI("86", "41"));
    hear(p, CI("87", "41"));
    hear_nothing(p);
}

TEST(in_mode_a_the_station_freezes_on_the_clock_and_sends)
{
    peer *p = with((fern_counters_config){.mode = FERN_COUNTERS_A, .period_s = 60});
    rig_wait(p->rig, 59999);
    hear_nothing(p);
    rig_wait(p->rig, 1);
    assert_octets(peer_next(p).at, 14, "0F 02 03 00 01 00 01 00 00 0A 00 00 00 01");
    hear(p, "25 01 03 00 02 00 01 00 00 1E 00 00 00 01 00 00 01 0C 0F 01 1A");
    fern_outstation_set_clock(&p->rig->station, p->rig->now, NOON + 59000, true);
    rig_wait(p->rig, 2000);
    hear_nothing(p); /* that minute has been ended already */
}

TEST(in_mode_b_the_master_only_fetches_and_a_period_that_was_not_seen_whole_is_invalid)
{
    peer *p = with((fern_counters_config){.mode = FERN_COUNTERS_B, .increments = true});
    rig_wait(p->rig, 900000);
    hear_nothing(p);
    fetch_first(p, "0A 00 00 00 81");
    rig_set(p->rig, 0, 17);
    rig_wait(p->rig, 900000);
    fetch_first(p, "07 00 00 00 02");
    say(p, CI("06", "45"));
    hear(p, CI("47", "45"));
}

TEST(each_station_answers_a_broadcast_for_itself)
{
    peer *p = with((fern_counters_config){.mode = FERN_COUNTERS_C});
    say(p, "65 01 06 00 FF FF 00 00 00 45");
    hear(p, CI("07", "45"));
    hear(p, CI("0A", "45"));
    hear(p, CI_2("07", "45"));
    hear(p, CI_2("0A", "45"));
    say(p, "65 01 06 00 FF FF 00 00 00 05");
    hear(p, CI("07", "05"));
    assert_octets(peer_next(p).at, 6, "0F 02 25 00 01 00");
    hear(p, CI("0A", "05"));
    hear(p, CI_2("07", "05"));
    hear(p, "25 01 25 00 02 00 01 00 00 1E 00 00 00 01" AT_NOON);
    hear(p, CI_2("0A", "05"));
    hear_nothing(p);
}

TEST(a_wrong_or_second_request_is_refused)
{
    peer *p = with((fern_counters_config){.mode = FERN_COUNTERS_C});
    say(p, CI("06", "00"));
    say(p, CI("06", "06"));
    say(p, CI("08", "05"));
    say(p, CI("06", "02"));
    say(p, CI("06", "05"));
    hear(p, CI("47", "00"));
    hear(p, CI("47", "06"));
    hear(p, CI("6D", "05"));
    hear(p, CI("07", "02"));
    hear(p, CI("47", "05"));
    hear(p, CI("0A", "02")); /* an empty group */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(in_mode_c_the_master_freezes_resets_and_fetches),
        cmocka_unit_test(in_mode_d_frozen_values_follow_as_events),
        cmocka_unit_test(in_mode_a_the_station_freezes_on_the_clock_and_sends),
        cmocka_unit_test(
            in_mode_b_the_master_only_fetches_and_a_period_that_was_not_seen_whole_is_invalid),
        cmocka_unit_test(each_station_answers_a_broadcast_for_itself),
        cmocka_unit_test(a_wrong_or_second_request_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
