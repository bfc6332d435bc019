/* File transfer on wire bytes, in both roles. Sums are worked out by hand: "abc" is 0x26. */
#include "rig.h"

#include <fernwirk/master_files.h>
#include <fernwirk/outstation_files.h>

#include <string.h>

/* File 2 at IOA 1000 of CA 1. */
#define WITH(type, cause, rest) type " 01 " cause " 00 01 00 E8 03 00 02 00 " rest
#define FILE_(type, rest) WITH(type, "0D", rest)
#define REFUSED(type, rest) WITH(type, "4D", rest)
#define SELECT FILE_("7A", "00 01")
#define CALL FILE_("7A", "00 02")
#define READY(length) FILE_("78", length " 00 00 00")
#define NOT_READY FILE_("78", "00 00 00 80")
#define SECTION(name, length) FILE_("79", name " " length " 00 00 00")
#define CALL_SECTION(name) FILE_("7A", name " 06")
#define ABC FILE_("7D", "01 03 61 62 63")
#define DE FILE_("7D", "02 02 64 65")
#define LAST(name, lsq, sum) FILE_("7B", name " " lsq " " sum)
#define ACK(name, afq) FILE_("7C", name " " afq)
#define DIRECTORY(cause) "7A 01 " cause " 00 01 00 00 00 00 00 00 00 00"
#define ZERO_TIME " 00 00 00 00 00 00 00"

static const fern_point points[] = {{.ca = 1, .ioa = 1, .type = FERN_M_SP_NA_1}};

static struct disk {
    const char *content; /* NULL is a pattern of `length` octets. */
    uint32_t length, checked;
    char written[16];
    bool broken, committed;
    unsigned closed, entries;
    fern_file_result result;
    fern_file_range range;
    fern_file entry;
} disk;

static uint8_t pattern(uint32_t offset)
{
    return (uint8_t)(offset ^ offset >> 8 ^ offset >> 16);
}

static bool read_disk(void *context, uint32_t offset, uint8_t *data, size_t size)
{
    (void)context;
    assert_true(offset + size <= disk.length);
    for (uint32_t i = 0; i < size; i++)
        data[i] = disk.content ? (uint8_t)disk.content[offset + i] : pattern(offset + i);
    return !disk.broken;
}

static bool write_disk(void *context, uint32_t offset, const uint8_t *data, size_t size)
{
    (void)context;
    assert_true(offset + size <= disk.length);
    if (disk.content)
        memcpy(disk.written + offset, data, size);
    for (uint32_t i = 0; !disk.content && i < size; i++)
        disk.checked += data[i] == pattern(offset + i);
    return !disk.broken;
}

static bool commit_disk(void *context)
{
    (void)context;
    return disk.committed = !disk.broken;
}

static const fern_file_io io = {NULL, read_disk, write_disk, commit_disk};

static bool next_file(void *context, fern_file *file, bool first)
{
    (void)context;
    if (disk.broken || (!first && file->ioa == 2000))
        return false;
    file->ioa = first ? 1000 : file->ioa == 1000 ? 1001 : 2000;
    file->name = 2;
    file->length = 5;
    file->time = NOON;
    return true;
}

static fern_status create_file(void *context, const fern_file *file)
{
    (void)context;
    if (file->ioa != 1000)
        return FERN_E_MISSING;
    return file->name == 2 ? FERN_OK : FERN_E_FULL;
}

static fern_status open_file(void *context, fern_file *file, const fern_file_range *range)
{
    file->length = disk.length;
    if (range)
        disk.range = *range;
    return create_file(context, file);
}

static void close_file(void *context, const fern_session *session, const fern_file *file,
                       fern_file_result result)
{
    (void)context, (void)session, (void)file;
    disk.closed++;
    disk.result = result;
}

static fern_files files;

static peer *serving(const char *content, bool uploads)
{
    disk = (struct disk){.content = content, .length = content ? (uint32_t)strlen(content) : 0};
    peer *p = rig_started((fern_outstation_config){POINTS(points)});
    const fern_files_config config = {.station = &p->rig->station,
                                      .io = &io,
                                      .section_size = 3,
                                      .next = next_file,
                                      .open = open_file,
                                      .create = uploads ? create_file : NULL,
                                      .close = close_file};
    assert_int_equal(fern_files_init(&files, &config), FERN_OK);
    return p;
}

#define ask(p, question, answer) (say(p, question), hear(p, answer))

static void assert_closed(fern_file_result result)
{
    assert_int_equal(disk.closed, 1);
    assert_int_equal(disk.result, result);
}

static void fetch_first_section(peer *p)
{
    ask(p, CALL_SECTION("01"), ABC);
    hear(p, LAST("01", "03", "26"));
}

static peer *downloading(void)
{
    peer *p = serving("abcde", false);
    ask(p, SELECT, READY("05"));
    ask(p, CALL, SECTION("01", "03"));
    return p;
}

static peer *uploading(void)
{
    peer *p = serving("abc", true);
    ask(p, READY("03"), CALL);
    ask(p, SECTION("01", "03"), CALL_SECTION("01"));
    return p;
}

TEST(a_download_goes_by_sections_and_repeats_a_bad_one)
{
    peer *p = downloading();
    fetch_first_section(p);
    ask(p, ACK("01", "24"), SECTION("01", "03"));
    fetch_first_section(p);
    ask(p, ACK("01", "03"), SECTION("02", "02"));
    ask(p, CALL_SECTION("02"), DE);
    hear(p, LAST("02", "03", "C9"));
    ask(p, ACK("02", "03"), LAST("02", "01", "EF"));
    assert_int_equal(disk.closed, 0);
    ask(p, ACK("02", "01"), "");
    assert_closed(FERN_FILE_DONE);
}

TEST(a_section_that_stays_bad_ends_the_transfer)
{
    peer *p = downloading();
    for (int i = 0; i < 4; i++) {
        fetch_first_section(p);
        ask(p, ACK("01", "04"), i < 3 ? SECTION("01", "03") : LAST("01", "02", "00"));
    }
    assert_closed(FERN_FILE_CORRUPT);
}

TEST(an_empty_file_has_no_section)
{
    peer *p = serving("", true);
    ask(p, SELECT, READY("00"));
    ask(p, CALL, LAST("00", "01", "00"));
    ask(p, ACK("00", "01"), "");
    assert_closed(FERN_FILE_DONE);
    ask(p, READY("00"), CALL);
    ask(p, LAST("00", "01", "00"), ACK("00", "01"));
    assert_true(disk.committed);
}

TEST(events_overtake_a_file)
{
    peer *p = downloading();
    say(p, CALL_SECTION("01"));
    rig_set(p->rig, 0, 1);
    hear(p, "01 01 03 00 01 00 01 00 00 01");
    hear(p, ABC);
}

/* Field case 18. */
TEST(a_transfer_belongs_to_the_connection_that_opened_it)
{
    peer *a = serving("abcde", false);
    peer *b = peer_start(rig_peer(a->rig, NULL));
    ask(a, SELECT, READY("05"));
    ask(b, CALL, REFUSED("7A", "00 02"));
    ask(b, FILE_("7A", "00 03"), REFUSED("7A", "00 03"));
    ask(b, SELECT, NOT_READY);
    hear_nothing(a);
    ask(a, CALL, SECTION("01", "03"));
    hear_nothing(b);
    peer_drop(a);
    assert_closed(FERN_FILE_LINK_LOST);
    ask(b, SELECT, READY("05"));
}

TEST(a_transfer_that_stands_still_is_aborted)
{
    peer *p = downloading();
    rig_wait(p->rig, 59999);
    assert_int_equal(disk.closed, 0);
    rig_wait(p->rig, 1);
    assert_closed(FERN_FILE_TIMED_OUT);
    hear(p, LAST("01", "02", "00"));
}

TEST(either_end_can_abort)
{
    peer *p = downloading();
    ask(p, FILE_("7A", "00 03"), "");
    assert_closed(FERN_FILE_ABORTED);

    p = downloading();
    disk.broken = true;
    ask(p, CALL_SECTION("01"), LAST("01", "02", "00"));
    assert_closed(FERN_FILE_STORAGE);

    p = uploading();
    ask(p, LAST("01", "04", "00"), "");
    assert_closed(FERN_FILE_ABORTED);

    p = uploading();
    fern_files_abort(&files);
    hear(p, FILE_("7A", "01 03"));
    assert_closed(FERN_FILE_CANCELLED);
}

TEST(what_is_unknown_or_out_of_place_is_refused)
{
    peer *p = serving("abcde", false);
    ask(p, "7A 01 0D 00 01 00 07 00 00 02 00 00 01", "7A 01 6F 00 01 00 07 00 00 02 00 00 01");
    ask(p, "7A 01 0D 00 02 00 E8 03 00 02 00 00 01", "7A 01 6E 00 02 00 E8 03 00 02 00 00 01");
    ask(p, "7A 01 0D 00 01 00 E8 03 00 09 00 00 01",
        "78 01 0D 00 01 00 E8 03 00 09 00 00 00 00 80");
    ask(p, WITH("7A", "06", "00 01"), WITH("7A", "6D", "00 01"));
    ask(p, READY("03"), WITH("78", "6C", "03 00 00 00"));
    ask(p, ACK("01", "03"), REFUSED("7C", "01 03"));
    ask(p, REFUSED("7C", "01 03"), "");
    ask(p, FILE_("7A", "00 04"), REFUSED("7A", "00 04"));
    disk.length = FERN_FILE_MAX + 1;
    ask(p, SELECT, NOT_READY);

    p = downloading();
    ask(p, CALL_SECTION("02"), REFUSED("7A", "02 06"));
    ask(p, ACK("01", "01"), REFUSED("7C", "01 01"));
    fetch_first_section(p);
}

TEST(a_windowful_of_stray_segments_leaves_the_link_up)
{
    for (int uploads = 0; uploads < 2; uploads++) {
        peer *p = serving("abc", uploads);
        const octets segment = hex(FILE_("7D", "01 EC"));
        for (int i = 0; i < 8; i++)
            peer_send(p, segment.at, segment.size + 236);
        while (peer_next(p).size > 0)
            assert_false(uploads);
        ask(p, SELECT, READY("03"));
    }
}

TEST(an_upload_is_committed_before_it_is_acknowledged)
{
    peer *p = uploading();
    say(p, FILE_("7D", "01 03 61 62 00"));
    ask(p, LAST("01", "03", "26"), ACK("01", "24"));
    ask(p, SECTION("01", "03"), CALL_SECTION("01"));
    say(p, ABC);
    ask(p, LAST("01", "03", "26"), ACK("01", "03"));
    assert_false(disk.committed);
    ask(p, LAST("01", "01", "26"), ACK("01", "01"));
    assert_true(disk.committed);
    assert_string_equal(disk.written, "abc");
    assert_closed(FERN_FILE_DONE);
}

TEST(a_faulty_upload_is_never_committed)
{
    peer *p = uploading();
    say(p, ABC);
    say(p, ABC); /* beyond the section */
    ask(p, LAST("01", "03", "26"), ACK("01", "24"));
    ask(p, SECTION("01", "04"), FILE_("7A", "01 53"));
    assert_closed(FERN_FILE_PROTOCOL);

    p = serving("abc", true);
    ask(p, READY("03"), CALL);
    ask(p, LAST("00", "01", "00"), ACK("00", "32"));
    assert_false(disk.committed);

    for (int broken = 0; broken < 2; broken++) {
        p = uploading();
        say(p, ABC);
        ask(p, LAST("01", "03", "26"), ACK("01", "03"));
        disk.broken = broken;
        ask(p, broken ? LAST("01", "01", "26") : LAST("01", "01", "27"),
            broken ? ACK("01", "12") : ACK("01", "22"));
        assert_closed(broken ? FERN_FILE_STORAGE : FERN_FILE_CORRUPT);
        assert_false(disk.committed);
    }
    ask(p, WITH("78", "8D", "03 00 00 00"), WITH("7A", "CD", "00 42")); /* a test */
}

TEST(the_directory_marks_its_last_entry_and_the_active_one)
{
    peer *p = downloading();
    ask(p, DIRECTORY("05"),
        "7E 82 05 00 01 00 E8 03 00 02 00 05 00 00 80" AT_NOON " 02 00 05 00 00 00" AT_NOON);
    hear(p, "7E 81 05 00 01 00 D0 07 00 02 00 05 00 00 20" AT_NOON);
    hear_nothing(p);
    disk.broken = true;
    ask(p, DIRECTORY("05"), DIRECTORY("45"));
    const fern_file fresh = {.ca = 1, .ioa = 7, .name = 1, .length = 9, .time = NOON};
    assert_int_equal(fern_files_announce(&files, &fresh), 1);
    hear(p, "7E 81 03 00 01 00 07 00 00 01 00 09 00 00 20" AT_NOON);
}

TEST(an_archive_query_passes_its_range_on)
{
    peer *p = serving("abcde", false);
    ask(p, FILE_("7F", AT_NOON ZERO_TIME), READY("05"));
    assert_true(disk.range.from == NOON && disk.range.until == 0);
}

/* The master. */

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

static void begin_job(fern_file_action action, const char *content)
{
    disk = (struct disk){.content = content, .length = content ? (uint32_t)strlen(content) : 0};
    outcomes = 0;
    const fern_master_config config = {.ca = 1, .no_interrogation = true, .on_done = on_done};
    assert_int_equal(fern_master_init(&master, &config), FERN_OK);
    up = fern_master_user(&master);
    up->on_state(up->context, 0, FERN_LINK_STARTED);
    job = (fern_file_job){.action = action, .range.from = NOON, .io = &io, .on_entry = on_entry};
    if (action != FERN_FILE_LIST)
        job.file = (fern_file){.ioa = 1000, .name = 2};
    if (action == FERN_FILE_PUT)
        job.file.length = content ? disk.length : FERN_FILE_MAX;
    assert_int_equal(fern_master_file(&master, 0, &job), FERN_OK);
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
    assert_ended(FERN_CONFIRMED, FERN_FILE_DONE);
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
    assert_ended(FERN_CONFIRMED, FERN_FILE_DONE);
}

TEST(the_master_reads_a_directory_to_its_last_entry)
{
    begin_job(FERN_FILE_LIST, "");
    sends(DIRECTORY("05"));
    is_told("7E 81 05 00 01 00 07 00 00 01 00 09 00 00 00" AT_NOON);
    assert_int_equal(outcomes, 0);
    is_told("7E 82 05 00 01 00 E8 03 00 02 00 05 00 00 00" AT_NOON " 03 00 06 00 00 20" AT_NOON);
    assert_ended(FERN_CONFIRMED, FERN_FILE_DONE);
    assert_int_equal(disk.entries, 3);
    assert_true(disk.entry.ioa == 1001 && disk.entry.name == 3 && disk.entry.length == 6 &&
                disk.entry.time == NOON);
}

TEST(a_job_that_fails_has_one_outcome)
{
    begin_job(FERN_FILE_QUERY, "");
    sends(FILE_("7F", AT_NOON ZERO_TIME));
    is_told(NOT_READY);
    assert_ended(FERN_REFUSED, FERN_FILE_REFUSED);

    begin_job(FERN_FILE_PUT, "abc");
    sends(READY("03"));
    is_told(NOT_READY);
    assert_ended(FERN_REFUSED, FERN_FILE_REFUSED);

    begin_job(FERN_FILE_GET, "");
    sends(SELECT);
    is_told(WITH("7A", "6F", "00 01"));
    assert_ended(FERN_REFUSED, FERN_FILE_REFUSED);
    assert_int_equal(job.request.cause, 47);

    begin_job(FERN_FILE_GET, "");
    sends(SELECT);
    fern_file_job second = {.action = FERN_FILE_GET, .io = &io};
    assert_int_equal(fern_master_file(&master, 0, &second), FERN_E_BUSY);
    fern_master_tick(&master, 10000);
    assert_ended(FERN_TIMED_OUT, FERN_FILE_TIMED_OUT);

    begin_job(FERN_FILE_PUT, "abc");
    sends(READY("03"));
    assert_int_equal(fern_master_file_abort(&master, 0, &job), FERN_OK);
    sends(LAST("00", "02", "00"));
    assert_ended(FERN_CANCELLED, FERN_FILE_CANCELLED);
    job.file.length = FERN_FILE_MAX + 1;
    assert_int_equal(fern_master_file(&master, 0, &job), FERN_E_RANGE);

    begin_job(FERN_FILE_GET, "");
    up->on_state(up->context, 0, FERN_LINK_DOWN);
    assert_ended(FERN_LINK_LOST, FERN_FILE_LINK_LOST);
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
        assert_ended(FERN_CONFIRMED, FERN_FILE_DONE);
        assert_closed(FERN_FILE_DONE);
        assert_int_equal(disk.checked, FERN_FILE_MAX);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_download_goes_by_sections_and_repeats_a_bad_one),
        cmocka_unit_test(a_section_that_stays_bad_ends_the_transfer),
        cmocka_unit_test(an_empty_file_has_no_section),
        cmocka_unit_test(events_overtake_a_file),
        cmocka_unit_test(a_transfer_belongs_to_the_connection_that_opened_it),
        cmocka_unit_test(a_transfer_that_stands_still_is_aborted),
        cmocka_unit_test(either_end_can_abort),
        cmocka_unit_test(what_is_unknown_or_out_of_place_is_refused),
        cmocka_unit_test(a_windowful_of_stray_segments_leaves_the_link_up),
        cmocka_unit_test(an_upload_is_committed_before_it_is_acknowledged),
        cmocka_unit_test(a_faulty_upload_is_never_committed),
        cmocka_unit_test(the_directory_marks_its_last_entry_and_the_active_one),
        cmocka_unit_test(an_archive_query_passes_its_range_on),
        cmocka_unit_test(the_master_fetches_a_file),
        cmocka_unit_test(a_command_overtakes_the_masters_file),
        cmocka_unit_test(the_master_reads_a_directory_to_its_last_entry),
        cmocka_unit_test(a_job_that_fails_has_one_outcome),
        cmocka_unit_test(the_longest_file_goes_both_ways),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
