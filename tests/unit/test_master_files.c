/* The master's side of file transfer, on wire bytes. */
#include "file_rig.h"

#include <fernwirk/master_files.h>

static fern_master master;
static fern_file_job job;
static const fern_link_user *up;
static unsigned outcomes;

static void on_done(void *context, fern_ms now, fern_request *request)
{
    (void)context, (void)now;
    outcomes += request == &job.request;
}

static void on_entry(fern_file_job *from, const fern_file *entry)
{
    (void)from;
    disk.entries++;
    disk.entry = *entry;
}

static void begin_master(const fern_format *format)
{
    outcomes = 0;
    const fern_master_config config = {
        .format = format, .ca = 1, .no_interrogation = true, .on_done = on_done};
    assert_int_equal(fern_master_init(&master, &config), FERN_OK);
    up = fern_master_user(&master);
    up->on_state(up->context, 0, FERN_LINK_STARTED);
}

static void begin_job(fern_file_action action, const char *content)
{
    files_of_disk(content);
    begin_master(NULL);
    job =
        (fern_file_job){.action = action, .range.from = NOON, .io = &disk_io, .on_entry = on_entry};
    if (action != FERN_FILE_LIST)
        job.file = (fern_file){.ioa = 1000, .name = 2};
    if (action == FERN_FILE_PUT)
        job.file.length = content ? disk.length : FERN_FILE_MAX;
    assert_int_equal(fern_master_file_start(&master, 0, &job), FERN_OK);
}

static void is_told(const char *asdu)
{
    const octets bytes = hex(asdu);
    assert_true(up->receive(up->context, 0, bytes.at, bytes.size));
}

#define sends(asdu)                                                                       \
    do {                                                                                  \
        uint8_t out[FERN_ASDU_MAX_104];                                                   \
        const size_t size = up->pull(up->context, 0, FERN_USER_CLASS_1, out, sizeof out); \
        assert_octets(out, size, asdu);                                                   \
    } while (0)

static void assert_ended(fern_outcome outcome, fern_file_result result)
{
    sends("");
    assert_int_equal(outcomes, 1);
    assert_int_equal(job.request.outcome, outcome);
    assert_int_equal(fern_file_job_result(&job), result);
}

TEST(the_master_fetches_a_file)
{
    begin_job(FERN_FILE_GET, "abc");
    sends(SELECT);
    is_told(LAST("01", "02", "00")); /* left over from an earlier transfer */
    is_told(READY("03"));
    sends(CALL);
    is_told(FILE_("79", "01 03 00 00 80"));
    sends("");
    is_told(SECTION("01", "03"));
    sends(CALL_SECTION("01"));
    is_told(ABC);
    is_told(LAST("01", "03", "26"));
    sends(ACK("01", "03"));
    is_told(LAST("01", "01", "26"));
    sends(ACK("01", "01"));
    assert_ended(FERN_OUTCOME_CONFIRMED, FERN_FILE_DONE);
    assert_true(disk.committed && job.file.length == 3);
    assert_string_equal(disk.written, "abc");
}

TEST(a_command_overtakes_the_masters_file)
{
    begin_job(FERN_FILE_PUT, "abc");
    sends(READY("03"));
    is_told(CALL);
    sends(SECTION("01", "03"));
    is_told(CALL_SECTION("01"));
    fern_request command = {.header.type = FERN_C_SC_NA_1, .object.ioa = 1};
    assert_int_equal(fern_master_send(&master, 0, &command), FERN_OK);
    sends("2D 01 06 00 01 00 01 00 00 00");
    sends(ABC);
    sends(LAST("01", "03", "26"));
    is_told(ACK("01", "03"));
    sends(LAST("01", "01", "26"));
    is_told(ACK("01", "01"));
    assert_ended(FERN_OUTCOME_CONFIRMED, FERN_FILE_DONE);
}

TEST(the_master_reads_a_directory_to_its_last_entry)
{
    begin_job(FERN_FILE_LIST, "");
    sends(DIRECTORY("05"));
    is_told("7E 81 05 00 01 00 07 00 00 01 00 09 00 00 00" AT_NOON);
    assert_int_equal(outcomes, 0);
    is_told("7E 82 05 00 01 00 E8 03 00 02 00 05 00 00 00" AT_NOON " 03 00 06 00 00 20" AT_NOON);
    assert_ended(FERN_OUTCOME_CONFIRMED, FERN_FILE_DONE);
    assert_int_equal(disk.entries, 3);
    assert_true(disk.entry.ioa == 1001 && disk.entry.name == 3 && disk.entry.length == 6 &&
                disk.entry.time == NOON);
}

TEST(a_job_that_fails_has_one_outcome)
{
    begin_job(FERN_FILE_QUERY, "");
    sends(FILE_("7F", AT_NOON ZERO_TIME));
    is_told(NOT_READY);
    assert_ended(FERN_OUTCOME_REFUSED, FERN_FILE_REFUSED);

    begin_job(FERN_FILE_PUT, "abc");
    sends(READY("03"));
    is_told(NOT_READY);
    assert_ended(FERN_OUTCOME_REFUSED, FERN_FILE_REFUSED);

    begin_job(FERN_FILE_GET, "");
    sends(SELECT);
    is_told(WITH("7A", "6F", "00 01"));
    assert_ended(FERN_OUTCOME_REFUSED, FERN_FILE_REFUSED);
    assert_int_equal(job.request.cause, 47);

    begin_job(FERN_FILE_GET, "");
    sends(SELECT);
    fern_file_job second = {.action = FERN_FILE_GET, .io = &disk_io};
    assert_int_equal(fern_master_file_start(&master, 0, &second), FERN_E_BUSY);
    fern_master_tick(&master, 10000);
    assert_ended(FERN_OUTCOME_TIMED_OUT, FERN_FILE_TIMED_OUT);

    begin_job(FERN_FILE_PUT, "abc");
    sends(READY("03"));
    assert_int_equal(fern_master_file_abort(&master, 0, &job), FERN_OK);
    sends(LAST("00", "02", "00"));
    assert_ended(FERN_OUTCOME_CANCELLED, FERN_FILE_CANCELLED);
    job.file.length = FERN_FILE_MAX + 1;
    assert_int_equal(fern_master_file_start(&master, 0, &job), FERN_E_RANGE);

    begin_job(FERN_FILE_GET, "");
    up->on_state(up->context, 0, FERN_LINK_DOWN);
    assert_ended(FERN_OUTCOME_LINK_LOST, FERN_FILE_LINK_LOST);
}

static size_t carry(const fern_link_user *from, const fern_link_user *to)
{
    uint8_t asdu[FERN_ASDU_MAX_104];
    const size_t size =
        from->pull(from->context, 0, FERN_USER_CLASS_1 | FERN_USER_CLASS_2, asdu, sizeof asdu);
    if (size > 0) {
        assert_true(to->receive(to->context, 0, asdu, size));
        from->acknowledged(from->context, 0, 1);
    }
    if (size > 0 && asdu[0] == FERN_F_SR_NA_1)
        assert_int_not_equal(asdu[11], 0); /* Section names must not wrap. */
    return size;
}

TEST(the_longest_file_goes_both_ways)
{
    for (fern_file_action action = FERN_FILE_GET; action <= FERN_FILE_PUT; action += 2) {
        const fern_link_user *down = fern_session_user(&serving(NULL, true)->session);
        begin_job(action, NULL);
        disk.length = FERN_FILE_MAX;
        while (carry(up, down) + carry(down, up) > 0)
            continue;
        assert_ended(FERN_OUTCOME_CONFIRMED, FERN_FILE_DONE);
        assert_closed(FERN_FILE_DONE);
        assert_int_equal(disk.checked, FERN_FILE_MAX);
    }
}

TEST(a_job_that_cannot_be_done_is_not_queued)
{
    static fern_file_io no_read, no_write, no_commit;
    no_read = no_write = no_commit = disk_io;
    no_read.read = NULL;
    no_write.write = NULL;
    no_commit.commit = NULL;
    static const struct {
        fern_file_job job;
        fern_status status;
    } cases[] = {{{.action = FERN_FILE_PUT + 1, .io = &disk_io}, FERN_E_TYPE},
                 {{.action = FERN_FILE_QUERY, .io = &disk_io}, FERN_E_TYPE},
                 {{.action = FERN_FILE_LIST}, FERN_E_ARGUMENT},
                 {{.action = FERN_FILE_GET}, FERN_E_ARGUMENT},
                 {{.action = FERN_FILE_GET, .io = &no_write}, FERN_E_ARGUMENT},
                 {{.action = FERN_FILE_GET, .io = &no_commit}, FERN_E_ARGUMENT},
                 {{.action = FERN_FILE_PUT, .io = &no_read}, FERN_E_ARGUMENT},
                 {{.action = FERN_FILE_GET, .io = &disk_io, .file.ca = 255}, FERN_E_RANGE},
                 {{.action = FERN_FILE_GET, .io = &disk_io, .file.ioa = 0x10000}, FERN_E_RANGE}};
    static const fern_format format = FERN_FORMAT_101(1, 1, 2);
    begin_master(&format);
    for (size_t i = 0; i < COUNT(cases); i++) {
        job = cases[i].job;
        assert_int_equal(fern_master_file_start(&master, 0, &job), cases[i].status);
    }
    sends("");
    up->on_state(up->context, 0, FERN_LINK_DOWN);
    assert_int_equal(fern_master_file_start(&master, 0, &job), FERN_E_CLOSED);
    assert_int_equal(outcomes, 0);
}

TEST(a_refused_directory_gives_its_cause_and_what_is_no_answer_is_passed_over)
{
    static const struct {
        const char *reply;
        unsigned cause;
    } cases[] = {{DIRECTORY("45"), 5}, {DIRECTORY("2C"), 44}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        begin_job(FERN_FILE_LIST, "");
        sends(DIRECTORY("05"));
        is_told("7E 81 03 00 01 00 07 00 00 01 00 09 00 00 20" AT_NOON);
        is_told(DIRECTORY("05"));
        is_told(REFUSED("7A", "00 01"));
        assert_true(outcomes == 0 && disk.entries == 0);
        is_told(cases[i].reply);
        assert_ended(FERN_OUTCOME_REFUSED, FERN_FILE_REFUSED);
        assert_int_equal(job.request.cause, cases[i].cause);
    }
}

TEST(an_archive_query_may_be_open_at_its_start_and_outlasts_the_remains_of_another)
{
    begin_master(NULL);
    job = (fern_file_job){.action = FERN_FILE_QUERY,
                          .file = {.ioa = 1000, .name = 2},
                          .range.until = NOON,
                          .io = &disk_io};
    assert_int_equal(fern_master_file_start(&master, 0, &job), FERN_OK);
    sends(FILE_("7F", ZERO_TIME AT_NOON));
    is_told(REFUSED("7C", "01 03"));
    is_told("78 01 0D 00 02 00 E8 03 00 02 00 00 00 00 80"); /* another station's */
    assert_int_equal(outcomes, 0);
    is_told(WITH("7F", "2C", ZERO_TIME AT_NOON));
    assert_ended(FERN_OUTCOME_REFUSED, FERN_FILE_REFUSED);
    assert_int_equal(job.request.cause, 44);
    assert_int_equal(fern_master_file_abort(&master, 0, &job), FERN_E_MISSING);
}

TEST(a_result_from_a_later_release_has_a_text_too)
{
    assert_string_equal(fern_file_result_text(FERN_FILE_ABORTED), "aborted by the peer");
    assert_non_null(fern_file_result_text(FERN_FILE_CANCELLED + 1));
    assert_string_equal(fern_outcome_text(FERN_OUTCOME_TIMED_OUT), "timed out");
    assert_non_null(fern_outcome_text(FERN_OUTCOME_CANCELLED + 1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_master_fetches_a_file),
        cmocka_unit_test(a_command_overtakes_the_masters_file),
        cmocka_unit_test(the_master_reads_a_directory_to_its_last_entry),
        cmocka_unit_test(a_job_that_fails_has_one_outcome),
        cmocka_unit_test(the_longest_file_goes_both_ways),
        cmocka_unit_test(a_job_that_cannot_be_done_is_not_queued),
        cmocka_unit_test(a_refused_directory_gives_its_cause_and_what_is_no_answer_is_passed_over),
        cmocka_unit_test(
            an_archive_query_may_be_open_at_its_start_and_outlasts_the_remains_of_another),
        cmocka_unit_test(a_result_from_a_later_release_has_a_text_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
