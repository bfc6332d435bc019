/* What comes back is the old value or the new one, and the new one once it was confirmed. */
#include "disk.h"
#include "testing.h"

#include <fernwirk/posix_state.h>

#define RUBBISH "not a state file"

enum {
    ABSENT = -1,
    LOST = -2
};

static fern_state_file file;
static fern_store store;
static fern_store_entry entries[2];
static long confirmed, attempted;
static uint32_t next;
static bool was_damaged;

static long start(void)
{
    const fern_state_file_config config = {
        .path = "file", .entries = entries, .capacity = COUNT(entries)};
    assert_int_equal(fern_state_file_open(&file, &store, &config), FERN_OK);
    assert_int_equal(fern_state_file_error(&file), 0);
    uint32_t value = 0;
    const fern_status status = fern_store_get(&store, 1, &value);
    const long found = status == FERN_OK ? (long)value : status == FERN_E_LOST ? LOST : ABSENT;
    if (found != attempted)
        assert_int_equal(found, confirmed);
    return found;
}

/* What a start has found is acted on, so it counts as confirmed. */
static void work(void)
{
    confirmed = attempted = start();
    for (int i = 0; i < 2; i++) {
        attempted = ++next;
        assert_int_equal(fern_store_put(&store, 1, next), FERN_OK);
        confirmed = attempted;
    }
}

static void check(void)
{
    start();
    assert_true(!was_damaged || disk_has("file.damaged-1", RUBBISH));
}

static void begin_new(void)
{
    confirmed = attempted = ABSENT;
    next = 0;
    was_damaged = false;
}

static void begin_used(void)
{
    begin_new();
    work();
}

static void begin_damaged(void)
{
    begin_new();
    disk_put("file", RUBBISH);
    confirmed = attempted = LOST;
    was_damaged = true;
}

static void cut_from(void (*begin)(void))
{
    cut_everywhere(&(scenario){begin, work, check});
    kill_and_cut_everywhere(&(scenario){begin, work, check});
}

TEST(a_first_start_that_is_cut_never_looks_like_a_loss)
{
    cut_from(begin_new);
}

TEST(a_cut_leaves_the_old_value_or_the_new_one)
{
    cut_from(begin_used);
}

TEST(a_cut_hides_no_loss_and_keeps_the_damaged_file)
{
    cut_from(begin_damaged);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_first_start_that_is_cut_never_looks_like_a_loss),
        cmocka_unit_test(a_cut_leaves_the_old_value_or_the_new_one),
        cmocka_unit_test(a_cut_hides_no_loss_and_keeps_the_damaged_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
