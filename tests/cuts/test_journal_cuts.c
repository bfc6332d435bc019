/* Each event that a tick has passed, and the master has not acknowledged, comes back in order. */
#include "disk.h"
#include "rig.h"

#include <fernwirk/posix_journal.h>
#include <fernwirk/procedures.h>

#define CAPACITY 8

static fern_journal_file file;
static fern_journal journal;
static uint64_t owed; /* Bit n stands for event n, whose value is n. */
static unsigned made, failing_sync;

static peer *start_on_any_disk(void)
{
    static const fern_point points[] = {{.ca = 1, .ioa = 1, .type = FERN_M_BO_TB_1}};
    peer *p = rig_started((fern_outstation_config){POINTS(points), .status_capacity = CAPACITY});
    assert_int_equal(fern_journal_file_open(&file, "file", 1), FERN_OK);
    file.storage.slot_size = FERN_JOURNAL_SLOT_SIZE(CAPACITY); /* So that it is soon full. */
    const fern_journal_config config = {.station = &p->rig->station, .storage = &file.storage};
    assert_int_equal(fern_journal_init(&journal, p->rig->now, &config), FERN_OK);
    return p;
}

static peer *start(void)
{
    peer *p = start_on_any_disk();
    assert_false(fern_journal_stats(&journal)->failing);
    return p;
}

static void take_all_that_is_owed(peer *p)
{
    uint64_t arrived = 0;
    for (octets asdu = peer_next(p); asdu.size > 0; asdu = peer_next(p)) {
        for (size_t at = 9; at < asdu.size; at += 15) {
            assert_in_range(asdu.at[at], 1, made);
            assert_true(arrived >> asdu.at[at] == 0);
            arrived |= UINT64_C(1) << asdu.at[at];
        }
    }
    assert_int_equal(owed & ~arrived, 0);
}

/* It goes through one change of slots with events in hand, and leaves some for the next life. */
static void work(void)
{
    peer *p = start();
    for (int i = 1; i <= 20; i++) {
        rig_set(p->rig, 0, (float)++made);
        rig_wait(p->rig, 0);
        owed |= UINT64_C(1) << made;
        if (i % 3 == 0) {
            take_all_that_is_owed(p);
            owed = 0;
        }
    }
}

static void start_at_the_second_attempt(void)
{
    disk_fail_sync(failing_sync);
    peer *p = start_on_any_disk();
    assert_true(fern_journal_stats(&journal)->failing);
    rig_wait(p->rig, 5000);
    assert_false(fern_journal_stats(&journal)->failing);
}

static void check(void)
{
    take_all_that_is_owed(start());
}

static void begin_new(void)
{
    owed = made = 0;
}

static void begin_used(void)
{
    begin_new();
    work();
}

TEST(a_cut_loses_no_event_that_a_tick_has_passed)
{
    cut_everywhere(&(scenario){begin_new, work, check});
    cut_everywhere(&(scenario){begin_used, work, check});
}

/* The first sync is that of the copy. The second is its mark's, which may be there all the same. */
TEST(a_cut_in_the_attempt_after_a_failed_sync_loses_no_event)
{
    for (failing_sync = 1; failing_sync <= 2; failing_sync++)
        cut_everywhere(&(scenario){begin_used, start_at_the_second_attempt, check});
}

TEST(a_start_after_a_kill_does_not_rely_on_a_name_that_is_only_cached)
{
    kill_and_cut_everywhere(&(scenario){begin_new, work, check});
}

TEST(a_start_after_a_kill_does_not_rely_on_a_slot_that_is_only_cached)
{
    kill_and_cut_everywhere(&(scenario){begin_used, work, check});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_loses_no_event_that_a_tick_has_passed),
        cmocka_unit_test(a_cut_in_the_attempt_after_a_failed_sync_loses_no_event),
        cmocka_unit_test(a_start_after_a_kill_does_not_rely_on_a_name_that_is_only_cached),
        cmocka_unit_test(a_start_after_a_kill_does_not_rely_on_a_slot_that_is_only_cached),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
