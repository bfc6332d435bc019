#include "loopback.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define STATE "state"

enum {
    ABSENT = -1,
    LOST = -2,
    NOBODY = 65534
};

static char folder[sizeof "/tmp/fernwirk-XXXXXX"];
static fern_state_file file;
static fern_store store;
static fern_store_entry entries[600];

static int folder_set_up(void **state)
{
    memcpy(folder, "/tmp/fernwirk-XXXXXX", sizeof folder);
    return !mkdtemp(folder) || chdir(folder) != 0 ? -1 : loop_set_up(state);
}

/* Returns how many files there were. */
static unsigned empty_folder(void)
{
    fern_state_file_close(&file);
    DIR *list = opendir(folder);
    unsigned count = 0;
    if (!list)
        return 0;
    for (const struct dirent *item; (item = readdir(list));)
        count += unlinkat(dirfd(list), item->d_name, 0) == 0;
    closedir(list);
    return count;
}

static int folder_tear_down(void **state)
{
    empty_folder();
    return rmdir(folder) != 0 ? -1 : loop_tear_down(state);
}

static fern_status try_open(const char *path, size_t capacity)
{
    fern_state_file_close(&file);
    const fern_state_file_config config = {.path = path, .entries = entries, .capacity = capacity};
    return fern_state_file_open(&file, &store, &config);
}

static fern_store_health restart(void)
{
    spy = (spy_state){0};
    assert_int_equal(try_open(STATE, 4), FERN_OK);
    assert_int_equal(fern_state_file_error(&file), 0);
    return fern_store_found(&store);
}

static long get(uint64_t key)
{
    uint32_t value = 0;
    const fern_status status = fern_store_get(&store, key, &value);
    return status == FERN_OK ? (long)value : status == FERN_E_LOST ? LOST : ABSENT;
}

static void store_60(void)
{
    restart();
    assert_int_equal(fern_store_put(&store, 1, 60), FERN_OK);
}

static void overwrite(int flags, off_t at, const void *bytes, size_t size)
{
    fern_state_file_close(&file);
    const int fd = open(STATE, O_WRONLY | O_CREAT | flags, 0644);
    assert_int_equal(lseek(fd, at, SEEK_SET), at);
    assert_int_equal(write(fd, bytes, size), size);
    close(fd);
}

static void assert_content(const char *name, const void *bytes, size_t size)
{
    static uint8_t content[16384];
    const int fd = open(name, O_RDONLY);
    assert_int_equal(read(fd, content, sizeof content), size);
    close(fd);
    assert_memory_equal(content, bytes, size);
}

static void fail_changes(unsigned from, unsigned to, int error)
{
    spy = (spy_state){.fail_from = from, .fail_to = to, .error = error};
}

TEST(the_file_is_durable_before_it_gets_its_name_and_each_slot_before_the_next)
{
    assert_int_equal(restart(), FERN_STORE_NEW);
    assert_string_equal(spy.trace, "wswsrf");
    assert_int_equal(restart(), FERN_STORE_INTACT);
    spy = (spy_state){0};
    assert_int_equal(fern_store_put(&store, 1, 60), FERN_OK);
    assert_string_equal(spy.trace, "wsws");
    assert_int_equal(restart(), FERN_STORE_INTACT);
    assert_int_equal(get(1), 60);
    assert_int_equal(empty_folder(), 1);
}

TEST(the_capacity_may_change_and_a_record_may_span_blocks)
{
    store_60();
    assert_int_equal(try_open(STATE, 600), FERN_OK);
    for (uint32_t key = 2; key <= 260; key++)
        assert_int_equal(fern_store_put(&store, key, key * 3), FERN_OK);
    assert_int_equal(try_open(STATE, 259), FERN_E_FULL);
    overwrite(0, 2 * 4096, "x", 1); /* The second block of slot 0. */
    assert_int_equal(try_open(STATE, 260), FERN_OK);
    assert_int_equal(fern_store_found(&store), FERN_STORE_ONE_SLOT);
    assert_int_equal(get(1), 60);
    assert_int_equal(get(260), 780);
}

TEST(a_damaged_slot_is_mended_from_the_other)
{
    store_60();
    for (off_t at = 24; at < 8192; at += 4096) {
        overwrite(0, at, "x", 1);
        assert_int_equal(restart(), FERN_STORE_ONE_SLOT);
        assert_int_equal(get(1), 60);
        assert_null(fern_state_file_aside(&file));
    }
}

TEST(an_unreadable_file_is_a_loss_and_each_one_is_kept)
{
    static const struct {
        int fill;
        size_t size;
        const char *kept;
    } cases[] = {{0, 0, "state.damaged-1"},
                 {0, 8192, "state.damaged-2"},
                 {0xFF, 8192, "state.damaged-3"},
                 {0xFF, 20, "state.damaged-4"},
                 {'x', 5000, "state.damaged-5"}};
    static uint8_t bytes[COUNT(cases)][8192];
    for (size_t i = 0; i < COUNT(cases); i++) {
        memset(bytes[i], cases[i].fill, cases[i].size);
        overwrite(O_TRUNC, 0, bytes[i], cases[i].size);
        spy = (spy_state){.no_links = i % 2 == 0};
        assert_int_equal(try_open(STATE, 4), FERN_OK);
        assert_int_equal(fern_store_found(&store), FERN_STORE_LOST);
        assert_string_equal(fern_state_file_aside(&file), cases[i].kept);
        store_60();
        restart();
        assert_int_equal(get(1), 60);
        assert_int_equal(get(2), LOST);
    }
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_content(cases[i].kept, bytes[i], cases[i].size);
    assert_int_equal(truncate(STATE, 40), 0);
    assert_int_equal(restart(), FERN_STORE_LOST);
    assert_string_equal(spy.trace, "sfwswsllllllfrf");
}

static int status_of(pid_t child)
{
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

/* Opens and puts 30 in a process that ends ahead of this change. False if it got through. */
static bool killed_at(unsigned change)
{
    fern_state_file_close(&file);
    const pid_t child = fork();
    if (child == 0) {
        spy = (spy_state){.die_at = change};
        _exit(try_open(STATE, 4) != FERN_OK || fern_store_put(&store, 1, 30) != FERN_OK);
    }
    const int status = status_of(child);
    assert_true(status == 0 || status == 9);
    return status == 9;
}

TEST(a_kill_at_any_step_needs_no_clean_up_and_hides_no_loss)
{
    static const long befores[] = {ABSENT, 60, LOST};
    for (size_t i = 0; i < COUNT(befores); i++) {
        const long before = befores[i];
        bool killed = true;
        for (unsigned change = 1; killed; change++) {
            if (before == 60)
                store_60();
            if (before == LOST)
                overwrite(0, 0, "garbage", 7);
            killed = killed_at(change);
            restart();
            if (!killed || get(1) != before)
                assert_int_equal(get(1), 30);
            assert_int_equal(get(2), before == LOST ? LOST : ABSENT);
            if (before == LOST)
                assert_content("state.damaged-1", "garbage", 7);
            assert_int_equal(empty_folder(), before == LOST ? 2 : 1);
        }
    }
}

TEST(a_failure_is_reported_with_its_cause_and_the_answer_holds_after_a_restart)
{
    for (unsigned round = 0; round < 8; round++) {
        const unsigned change = 1 + round / 2;
        const int error = change % 2 ? ENOSPC : EIO;
        store_60();
        fail_changes(change, change + round % 2, error);
        assert_int_equal(fern_store_put(&store, 1, 30), change <= 2 ? FERN_E_STORAGE : FERN_OK);
        assert_int_equal(fern_state_file_error(&file), error);
        assert_int_equal(fern_state_file_error(&file), 0);
        restart();
        assert_int_equal(get(1), change <= 2 ? 60 : 30);
    }
}

TEST(a_limit_on_file_size_is_an_error_and_no_signal)
{
    store_60();
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, usual.rlim_max});
    const fern_status status = fern_store_put(&store, 1, 30);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_int_equal(status, FERN_E_STORAGE);
    assert_int_equal(fern_state_file_error(&file), EFBIG);
    restart();
    assert_int_equal(get(1), 60);
}

TEST(on_a_full_disk_a_damaged_file_is_replaced_later_but_a_first_start_fails)
{
    fail_changes(1, UINT_MAX, ENOSPC);
    assert_int_equal(try_open(STATE, 4), FERN_E_SYSTEM);
    assert_int_equal(errno, ENOSPC);
    assert_int_equal(empty_folder(), 0);

    overwrite(0, 0, "garbage", 7);
    assert_int_equal(try_open(STATE, 4), FERN_OK);
    assert_int_equal(fern_state_file_error(&file), ENOSPC);
    assert_int_equal(fern_store_put(&store, 1, 30), FERN_E_STORAGE);
    assert_int_equal(get(1), LOST);
    spy = (spy_state){0};
    assert_int_equal(fern_store_put(&store, 1, 30), FERN_OK);
    assert_content("state.damaged-1", "garbage", 7);
    assert_int_equal(restart(), FERN_STORE_INTACT);
    assert_int_equal(get(1), 30);
    assert_int_equal(get(2), LOST);
}

TEST(a_second_instance_is_refused_after_a_replacement_too)
{
    static fern_state_file second;
    fern_store other;
    const fern_state_file_config config = {.path = STATE};
    restart();
    assert_int_equal(fern_state_file_open(&second, &other, &config), FERN_E_BUSY);
    overwrite(O_TRUNC, 0, "", 0);
    restart();
    assert_int_equal(fern_state_file_open(&second, &other, &config), FERN_E_BUSY);
    fern_state_file_close(&file);
    assert_int_equal(fern_store_put(&store, 1, 30), FERN_E_STORAGE);
}

TEST(a_later_format_is_left_untouched)
{
    const octets later = hex("46575354 02000000 00000000 9436B6CA "
                             "00000000 00000000 00000000 FB8CD27A");
    overwrite(0, 0, later.at, later.size);
    assert_int_equal(try_open(STATE, 4), FERN_E_VERSION);
    assert_content(STATE, later.at, later.size);
    assert_int_equal(empty_folder(), 1);
}

TEST(a_path_that_leads_to_no_file_is_no_first_start)
{
    assert_int_equal(try_open("missing/state", 4), FERN_E_SYSTEM);
    assert_int_equal(errno, ENOENT);
    assert_int_equal(try_open(".", 4), FERN_E_ARGUMENT);
    assert_int_equal(try_open("", 4), FERN_E_ARGUMENT);
    assert_int_equal(mkfifo("pipe", 0600), 0);
    assert_int_equal(try_open("pipe", 4), FERN_E_ARGUMENT);
    assert_int_equal(symlink(STATE, "link"), 0);
    assert_int_equal(try_open("link", 4), FERN_E_SYSTEM);
    store_60();
    assert_int_equal(try_open("link", 4), FERN_OK);
    assert_int_equal(get(1), 60);
}

TEST(storing_outlasts_privileges_and_a_read_only_file_still_gives_its_values)
{
    store_60();
    assert_int_equal(chmod(STATE, 0444) | chmod(folder, 0555), 0);
    const pid_t child = fork();
    if (child == 0) {
        if (geteuid() == 0 && setuid(NOBODY) != 0)
            _exit(1);
        if (fern_store_put(&store, 1, 30) != FERN_OK)
            _exit(2);
        flock(file.fd, LOCK_UN); /* The parent shares the lock. */
        if (try_open(STATE, 4) != FERN_OK || get(1) != 30)
            _exit(3);
        _exit(fern_store_put(&store, 1, 0) != FERN_E_STORAGE ||
              fern_state_file_error(&file) != EACCES);
    }
    const int status = status_of(child);
    assert_int_equal(chmod(folder, 0700), 0);
    assert_int_equal(status, 0);
}

#define CASE(name) cmocka_unit_test_setup_teardown(name, folder_set_up, folder_tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(the_file_is_durable_before_it_gets_its_name_and_each_slot_before_the_next),
        CASE(the_capacity_may_change_and_a_record_may_span_blocks),
        CASE(a_damaged_slot_is_mended_from_the_other),
        CASE(an_unreadable_file_is_a_loss_and_each_one_is_kept),
        CASE(a_kill_at_any_step_needs_no_clean_up_and_hides_no_loss),
        CASE(a_failure_is_reported_with_its_cause_and_the_answer_holds_after_a_restart),
        CASE(a_limit_on_file_size_is_an_error_and_no_signal),
        CASE(on_a_full_disk_a_damaged_file_is_replaced_later_but_a_first_start_fails),
        CASE(a_second_instance_is_refused_after_a_replacement_too),
        CASE(a_later_format_is_left_untouched),
        CASE(a_path_that_leads_to_no_file_is_no_first_start),
        CASE(storing_outlasts_privileges_and_a_read_only_file_still_gives_its_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
