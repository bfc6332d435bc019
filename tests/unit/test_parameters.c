#include "memory_storage.h"
#include "rig.h"

#include <fernwirk/procedures.h>

enum {
    POWER,
    LEVEL,
    SHARE
};

static const fern_point points[] = {
    [POWER] = {.ca = 1, .ioa = 1, .type = FERN_M_ME_NC_1, .threshold = 100},
    [LEVEL] = {.ca = 1, .ioa = 2, .type = FERN_M_ME_NB_1, .threshold = 1000},
    [SHARE] = {.ca = 1, .ioa = 3, .type = FERN_M_ME_NA_1, .cycle_s = 1},
};

static const fern_parameter rows[] = {
    {.ioa = 1, .point = POWER, .kind = FERN_PARAMETER_THRESHOLD, .initial.f = 10},
    {.ioa = 1, .point = POWER, .kind = FERN_PARAMETER_SMOOTHING},
    {.ioa = 20, .point = LEVEL, .kind = FERN_PARAMETER_LOW_LIMIT, .initial.i = -50},
    {.ioa = 21, .point = LEVEL, .kind = FERN_PARAMETER_HIGH_LIMIT, .initial.i = 50},
    {.ioa = 3, .point = SHARE, .kind = FERN_PARAMETER_SMOOTHING},
};

#define FLOAT(cause, value, qpm) "70 01 " cause " 00 01 00 01 00 00 00 00 " value " " qpm
#define SWITCH(cause, ioa, qpa) "71 01 " cause " 00 01 00 " ioa " 00 00 " qpa

static memory_storage disk;

static peer *restart(void)
{
    static fern_store store;
    static fern_store_entry entries[2 * COUNT(rows)];
    static fern_parameters parameters;
    static fern_parameter_state states[COUNT(rows)];
    static fern_cyclic cyclic;
    peer *p = rig_started((fern_outstation_config){POINTS(points)});
    fern_outstation *station = &p->rig->station;
    const fern_store_config kept = {
        .storage = &disk.storage, .entries = entries, .capacity = COUNT(entries)};
    assert_int_equal(fern_store_init(&store, &kept), FERN_OK);
    const fern_parameters_config config = {.station = station,
                                           .parameters = rows,
                                           .states = states,
                                           .count = COUNT(rows),
                                           .store = &store};
    assert_int_equal(fern_parameters_init(&parameters, &config), FERN_OK);
    assert_int_equal(
        fern_cyclic_init(&cyclic, p->rig->now, &(fern_cyclic_config){.station = station}), FERN_OK);
    for (size_t point = 0; point < COUNT(points); point++)
        fern_point_update(station, 0, point, &(fern_update){.flags = FERN_UPDATE_QUIET});
    return p;
}

static peer *first_start(void)
{
    memory_storage_new(&disk, 512);
    return restart();
}

static bool is_sent(peer *p, size_t point, float value)
{
    rig_set(p->rig, point, value);
    return peer_next(p).size > 0;
}

TEST(a_threshold_acts_at_once_and_survives_a_restart)
{
    peer *p = first_start();
    assert_true(!is_sent(p, POWER, 10) && is_sent(p, POWER, 11));
    exchange(p, FLOAT("06", "00 40", "01"), FLOAT("07", "00 40", "01"));
    assert_true(!is_sent(p, POWER, 13) && is_sent(p, POWER, 14));
    p = restart();
    assert_true(!is_sent(p, POWER, 2) && is_sent(p, POWER, 3));
}

TEST(a_refusal_carries_the_value_in_force)
{
    peer *p = first_start();
    exchange(p, FLOAT("06", "80 BF", "01"), FLOAT("47", "20 41", "01"));
    exchange(p, FLOAT("06", "C0 7F", "01"), FLOAT("47", "20 41", "01"));
    exchange(p, FLOAT("06", "80 3F", "02"), FLOAT("47", "00 00", "02"));
    exchange(p, FLOAT("06", "80 3F", "03"), FLOAT("47", "80 3F", "03")); /* it has no such limit */
    exchange(p, "6F 01 06 00 01 00 01 00 00 05 00 01", "6F 01 6F 00 01 00 01 00 00 05 00 01");
    exchange(p, FLOAT("86", "00 40", "01"), FLOAT("87", "00 40", "01"));
    disk.octets_left = 0;
    exchange(p, FLOAT("06", "00 40", "01"), FLOAT("47", "20 41", "01"));
    exchange(p, SWITCH("08", "01", "02"), SWITCH("49", "01", "02"));
    assert_true(!is_sent(p, POWER, 10) && is_sent(p, POWER, 11));
}

TEST(smoothing_keeps_a_share_of_the_old_value)
{
    peer *p = first_start();
    exchange(p, FLOAT("06", "40 3F", "02"), FLOAT("07", "40 3F", "02")); /* 0.75 */
    rig_set(p->rig, POWER, 100);
    hear(p, "0D 01 03 00 01 00 01 00 00 00 00 C8 41 00"); /* 25 */

    exchange(p, "6E 01 06 00 01 00 03 00 00 00 40 02", "6E 01 07 00 01 00 03 00 00 00 40 02");
    rig_set(p->rig, SHARE, 0.5F);
    hear(p, "09 01 03 00 01 00 03 00 00 00 20 00");
    for (int i = 0; i < 20; i++)
        rig_set(p->rig, SHARE, 0.5F);
    hear(p, "09 01 03 00 01 00 03 00 00 00 40 00");
}

TEST(crossing_a_limit_makes_an_event_below_the_threshold)
{
    peer *p = first_start();
    assert_true(!is_sent(p, LEVEL, 50) && is_sent(p, LEVEL, 51) && !is_sent(p, LEVEL, 60));
    assert_true(is_sent(p, LEVEL, 0) && !is_sent(p, LEVEL, -50));
    exchange(p, "6F 01 06 00 01 00 14 00 00 C4 FF 03",
             "6F 01 07 00 01 00 14 00 00 C4 FF 03"); /* -60 */
    assert_true(!is_sent(p, LEVEL, -60) && is_sent(p, LEVEL, -61));
}

TEST(parameters_and_cyclic_sending_can_be_switched_off_and_on)
{
    peer *p = first_start();
    exchange(p, SWITCH("08", "01", "02"), SWITCH("09", "01", "02"));
    p = restart();
    assert_true(!is_sent(p, POWER, 100) && is_sent(p, POWER, 101)); /* the point's own threshold */
    exchange(p, FLOAT("06", "00 40", "01"), FLOAT("07", "00 40", "81"));
    exchange(p, SWITCH("06", "00", "01"), SWITCH("07", "00", "01"));
    assert_true(is_sent(p, POWER, 104));

    exchange(p, SWITCH("08", "03", "03"), SWITCH("09", "03", "03"));
    rig_wait(p->rig, 1000);
    hear_nothing(p);
    exchange(p, SWITCH("06", "03", "03"), SWITCH("07", "03", "03"));
    rig_wait(p->rig, 1000);
    hear(p, "09 01 01 00 01 00 03 00 00 00 00 00");

    exchange(p, SWITCH("06", "01", "03"), SWITCH("47", "01", "03"));
    exchange(p, SWITCH("06", "01", "04"), SWITCH("47", "01", "04"));
    exchange(p, SWITCH("06", "01", "01"), SWITCH("6F", "01", "01"));
    exchange(p, SWITCH("08", "09", "02"), SWITCH("6F", "09", "02"));
}

TEST(a_test_or_an_unknown_address_switches_nothing_off)
{
    peer *p = first_start();
    exchange(p, SWITCH("88", "01", "02"), SWITCH("89", "01", "02"));
    exchange(p, SWITCH("88", "03", "03"), SWITCH("89", "03", "03"));
    exchange(p, SWITCH("08", "09", "03"), SWITCH("6F", "09", "03"));
    assert_true(is_sent(p, POWER, 11));
    rig_wait(p->rig, 1000);
    hear(p, "09 01 01 00 01 00 03 00 00 00 00 00");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_threshold_acts_at_once_and_survives_a_restart),
        cmocka_unit_test(a_refusal_carries_the_value_in_force),
        cmocka_unit_test(smoothing_keeps_a_share_of_the_old_value),
        cmocka_unit_test(crossing_a_limit_makes_an_event_below_the_threshold),
        cmocka_unit_test(parameters_and_cyclic_sending_can_be_switched_off_and_on),
        cmocka_unit_test(a_test_or_an_unknown_address_switches_nothing_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
