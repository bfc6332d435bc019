#include "memory_storage.h"
#include "rig.h"

#include <fernwirk/procedures.h>

#include <string.h>

#define CAPACITY 4

static const fern_point points[] = {{.ca = 1, .ioa = 1, .type = FERN_M_BO_TB_1},
                                    {.ca = 1, .ioa = 2, .type = FERN_M_DP_TB_1}};

static memory_storage flash;
static fern_journal journal;

static peer *restart_with(size_t point_count, fern_status expected)
{
    peer *p = rig_started((fern_outstation_config){
        .points = points, .point_count = point_count, .status_capacity = CAPACITY});
    const fern_journal_config config = {.station = &p->rig->station, .storage = &flash.storage};
    assert_int_equal(fern_journal_init(&journal, p->rig->now, &config), expected);
    return p;
}

static peer *restart(void)
{
    flash.octets_left = SIZE_MAX;
    return restart_with(COUNT(points), FERN_OK);
}

static peer *first_start(void)
{
    memory_storage_new(&flash, FERN_JOURNAL_SLOT_SIZE(CAPACITY));
    return restart();
}

TEST(unacknowledged_events_survive_restarts_with_their_time_and_cause)
{
    peer *p = first_start();
    rig_set(p->rig, 1, 0);
    assert_int_equal(peer_next(p).size, 17);
    rig_wait(p->rig, 1);
    rig_set(p->rig, 1, 1);
    fern_point_update(&p->rig->station, p->rig->now, 1,
                      &(fern_update){.value.i = 2, .cause = 11, .originator = 9});
    const unsigned syncs = flash.syncs;
    rig_wait(p->rig, 0);
    assert_int_equal(flash.syncs, syncs + 1);

    restart();
    p = restart();
    assert_true(fern_journal_stats(&journal)->restored == 2 &&
                !fern_journal_stats(&journal)->damaged);
    hear(p, "1F 01 03 00 01 00 02 00 00 01 01 00 00 0C 0F 01 1A");
    hear(p, "1F 01 0B 09 01 00 02 00 00 02 01 00 00 0C 0F 01 1A");
    rig_wait(p->rig, 0);
    hear_nothing(restart());
}

/* The CRC is zlib's, of "FWJL" and the first 28 octets. */
#define EVENT_RECORD                                                                             \
    "01 1F 01 00 02 00 00 00 02 00 00 00 00 DE 86 C1 9B 01 00 03 05 00 00 00 07 00 00 00 24 8D " \
    "2E 26 "
#define MARK_RECORD                                                                              \
    "01 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 05 00 00 00 07 00 00 00 EF AA " \
    "06 EF "
#define LATER_RECORD                                                                             \
    "02 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 15 9B " \
    "EF 38 "

TEST(format_1_is_read_and_a_later_one_is_left_untouched)
{
    memory_storage_new(&flash, FERN_JOURNAL_SLOT_SIZE(CAPACITY));
    memcpy(flash.slots[1], hex(EVENT_RECORD MARK_RECORD).at, 64);
    hear(restart(), "1F 01 03 00 01 00 02 00 00 02" AT_NOON);

    memcpy(flash.slots[1], hex(LATER_RECORD).at, 32);
    const size_t before = flash.octets_left;
    restart_with(COUNT(points), FERN_E_VERSION);
    assert_true(flash.octets_left == before);
    memory_storage_new(&flash, FERN_JOURNAL_SLOT_SIZE(CAPACITY) - 1);
    restart_with(COUNT(points), FERN_E_FULL);
}

/* Reads all that waits, checks that it counts up without a gap, and gives the first and last. */
static void drain(peer *p, unsigned *first, unsigned *last)
{
    *first = *last = 0;
    for (octets asdu = peer_next(p); asdu.size > 0; asdu = peer_next(p)) {
        for (size_t at = 9; at < asdu.size; at += 15) {
            assert_true(*last == 0 || asdu.at[at] == *last + 1);
            *last = asdu.at[at];
            *first = *first ? *first : *last;
        }
    }
}

TEST(a_power_cut_at_any_octet_loses_no_event_that_a_tick_has_passed)
{
    bool cut = true;
    for (size_t budget = 0; cut; budget++) {
        peer *p = first_start();
        flash.octets_left = budget;
        unsigned durable = 0, acknowledged = 0, first = 0, last = 0;
        for (unsigned n = 1; n <= 24 && flash.octets_left > 0; n++) {
            rig_set(p->rig, 0, (float)n);
            rig_wait(p->rig, 0);
            durable = fern_journal_stats(&journal)->failing ? durable : n;
            if (n % 3 == 0)
                drain(p, &first, &acknowledged);
        }
        cut = flash.octets_left == 0;
        drain(restart(), &first, &last);
        assert_false(fern_journal_stats(&journal)->damaged);
        assert_true(durable <= acknowledged ||
                    (first >= 1 && first <= acknowledged + 1 && last >= durable));
        assert_true(cut || budget > 2 * FERN_JOURNAL_SLOT_SIZE(CAPACITY));
    }
}

TEST(damage_and_removed_points_cost_only_their_own_events)
{
    peer *p = first_start();
    for (int n = 1; n <= 3; n++)
        rig_set(p->rig, 0, (float)n);
    rig_set(p->rig, 1, 1);
    flash.slots[1][3 * 32 + 8] ^= 1;
    p = restart_with(1, FERN_OK);
    const fern_journal_report *report = fern_journal_stats(&journal);
    assert_true(report->damaged && report->restored == 2 && report->dropped == 1);
    hear(p, "21 02 03 00 01 00 01 00 00 01 00 00 00 00" AT_NOON "01 00 00 03 00 00 00 00" AT_NOON);
}

TEST(damage_to_a_finished_copy_does_not_bring_the_older_slot_back)
{
    for (size_t record = 0; record < 4; record++) {
        peer *p = first_start();
        flash.octets_left = 0;
        rig_set(p->rig, 0, 1);
        rig_set(p->rig, 0, 2);
        flash.octets_left = SIZE_MAX;
        rig_wait(p->rig, 5000); /* Only slot 0 has them, and then two marks. */
        flash.slots[0][record * 32 + 8] ^= 1;
        restart();
        assert_int_equal(fern_journal_stats(&journal)->restored, record < 2 ? 1 : 2);
    }
}

TEST(an_event_with_a_cause_that_no_event_has_is_dropped)
{
    static const char activation[] = "01 1F 01 00 02 00 00 00 02 00 00 00 00 DE 86 C1 "
                                     "9B 01 00 06 05 00 00 00 07 00 00 00 6B C8 B9 6C " MARK_RECORD;
    memory_storage_new(&flash, FERN_JOURNAL_SLOT_SIZE(CAPACITY));
    memcpy(flash.slots[1], hex(activation).at, 64);
    hear_nothing(restart());
    assert_int_equal(fern_journal_stats(&journal)->dropped, 1);
}

TEST(failing_storage_stops_no_event_and_is_tried_again)
{
    peer *p = first_start();
    flash.octets_left = 0;
    for (int n = 1; n <= 6; n++)
        rig_set(p->rig, 0, (float)n);
    assert_true(fern_journal_stats(&journal)->failing);
    flash.octets_left = SIZE_MAX;
    rig_wait(p->rig, 5000);
    assert_false(fern_journal_stats(&journal)->failing);
    unsigned first = 0, last = 0;
    drain(restart(), &first, &last);
    assert_true(first == 3 && last == 6);
}

static bool cannot_read(void *context, unsigned slot, size_t offset, uint8_t *bytes, size_t size)
{
    (void)context, (void)slot, (void)offset;
    memset(bytes, 0xFF, size);
    return false;
}

TEST(a_journal_that_cannot_be_read_is_left_for_a_second_try)
{
    peer *p = first_start();
    rig_set(p->rig, 1, 2);
    rig_wait(p->rig, 0);
    const fern_storage sound = flash.storage;
    flash.storage.read = cannot_read;
    restart_with(COUNT(points), FERN_E_STORAGE);
    flash.storage = sound;
    hear(restart(), "1F 01 03 00 01 00 02 00 00 02" AT_NOON);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unacknowledged_events_survive_restarts_with_their_time_and_cause),
        cmocka_unit_test(format_1_is_read_and_a_later_one_is_left_untouched),
        cmocka_unit_test(a_power_cut_at_any_octet_loses_no_event_that_a_tick_has_passed),
        cmocka_unit_test(damage_and_removed_points_cost_only_their_own_events),
        cmocka_unit_test(damage_to_a_finished_copy_does_not_bring_the_older_slot_back),
        cmocka_unit_test(an_event_with_a_cause_that_no_event_has_is_dropped),
        cmocka_unit_test(failing_storage_stops_no_event_and_is_tried_again),
        cmocka_unit_test(a_journal_that_cannot_be_read_is_left_for_a_second_try),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
