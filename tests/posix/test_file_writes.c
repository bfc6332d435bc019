/* The journal and a received file write as the state file does: all of it, or an error. */
#include "loopback.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static const uint8_t content[16] = "0123456789abcdef";
static char folder[sizeof "/tmp/fernwirk-XXXXXX"];
static fern_journal_file journal;
static fern_disk_file received;

static int files_set_up(void **state)
{
    (void)state;
    spy = (spy_state){0};
    memcpy(folder, "/tmp/fernwirk-XXXXXX", sizeof folder);
    return !mkdtemp(folder) || chdir(folder) != 0 ||
           fern_journal_file_open(&journal, "journal", 4096) != FERN_OK ||
           fern_disk_file_create(&received, AT_FDCWD, "received") != FERN_OK;
}

static int files_tear_down(void **state)
{
    (void)state;
    fern_journal_file_close(&journal);
    fern_disk_file_close(&received);
    unlink("journal");
    return rmdir(folder);
}

/* Returns how many of the two writes have succeeded. */
static int write_both(void)
{
    return journal.storage.write(&journal, 0, 0, content, sizeof content) +
           received.io.write(&received, 0, content, sizeof content);
}

TEST(a_limit_on_file_size_is_an_error_and_no_signal)
{
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, usual.rlim_max});
    const int written = write_both();
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_int_equal(written, 0);
    assert_int_equal(journal.error, EFBIG);
    assert_int_equal(received.error, EFBIG);
}

TEST(a_write_that_takes_nothing_is_a_full_disk_and_no_endless_loop)
{
    spy.choke = true;
    assert_int_equal(write_both(), 0);
    assert_int_equal(journal.error, ENOSPC);
    assert_int_equal(received.error, ENOSPC);
}

TEST(a_short_write_is_carried_on)
{
    spy = (spy_state){.trickle = true};
    assert_int_equal(write_both(), 2);
    assert_int_equal(spy.changes, 2 * sizeof content);
    uint8_t back[sizeof content];
    assert_true(journal.storage.read(&journal, 0, 0, back, sizeof back));
    assert_memory_equal(back, content, sizeof content);
}

#define CASE(name) cmocka_unit_test_setup_teardown(name, files_set_up, files_tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(a_limit_on_file_size_is_an_error_and_no_signal),
        CASE(a_write_that_takes_nothing_is_a_full_disk_and_no_endless_loop),
        CASE(a_short_write_is_carried_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
