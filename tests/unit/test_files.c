/* The outstation's side of file transfer, on wire bytes. */
#include "file_rig.h"

static void fetch_first_section(peer *p)
{
    exchange(p, CALL_SECTION("01"), ABC);
    hear(p, LAST("01", "03", "26"));
}

static peer *downloading(void)
{
    peer *p = serving("abcde", false);
    exchange(p, SELECT, READY("05"));
    exchange(p, CALL, SECTION("01", "03"));
    return p;
}

static peer *uploading(void)
{
    peer *p = serving("abc", true);
    exchange(p, READY("03"), CALL);
    exchange(p, SECTION("01", "03"), CALL_SECTION("01"));
    return p;
}

TEST(a_download_goes_by_sections_and_repeats_a_bad_one)
{
    peer *p = downloading();
    fetch_first_section(p);
    exchange(p, ACK("01", "24"), SECTION("01", "03"));
    fetch_first_section(p);
    exchange(p, ACK("01", "03"), SECTION("02", "02"));
    exchange(p, CALL_SECTION("02"), DE);
    hear(p, LAST("02", "03", "C9"));
    exchange(p, ACK("02", "03"), LAST("02", "01", "EF"));
    assert_int_equal(disk.closed, 0);
    exchange(p, ACK("02", "01"), "");
    assert_closed(FERN_FILE_DONE);
}

TEST(a_section_that_stays_bad_ends_the_transfer)
{
    peer *p = downloading();
    for (int i = 0; i < 4; i++) {
        fetch_first_section(p);
        exchange(p, ACK("01", "04"), i < 3 ? SECTION("01", "03") : LAST("01", "02", "00"));
    }
    assert_closed(FERN_FILE_CORRUPT);
}

TEST(an_empty_file_has_no_section)
{
    peer *p = serving("", true);
    exchange(p, SELECT, READY("00"));
    exchange(p, CALL, LAST("00", "01", "00"));
    exchange(p, ACK("00", "01"), "");
    assert_closed(FERN_FILE_DONE);
    exchange(p, READY("00"), CALL);
    exchange(p, LAST("00", "01", "00"), ACK("00", "01"));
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
    exchange(a, SELECT, READY("05"));
    exchange(b, CALL, REFUSED("7A", "00 02"));
    exchange(b, FILE_("7A", "00 03"), REFUSED("7A", "00 03"));
    exchange(b, SELECT, NOT_READY);
    hear_nothing(a);
    exchange(a, CALL, SECTION("01", "03"));
    hear_nothing(b);
    peer_drop(a);
    assert_closed(FERN_FILE_LINK_LOST);
    exchange(b, SELECT, READY("05"));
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
    exchange(p, FILE_("7A", "00 03"), "");
    assert_closed(FERN_FILE_ABORTED);

    p = downloading();
    disk.broken = true;
    exchange(p, CALL_SECTION("01"), LAST("01", "02", "00"));
    assert_closed(FERN_FILE_STORAGE);

    p = uploading();
    exchange(p, LAST("01", "04", "00"), "");
    assert_closed(FERN_FILE_ABORTED);

    p = uploading();
    fern_files_abort(&files);
    hear(p, FILE_("7A", "01 03"));
    assert_closed(FERN_FILE_CANCELLED);
}

TEST(what_is_unknown_or_out_of_place_is_refused)
{
    peer *p = serving("abcde", false);
    exchange(p, "7A 01 0D 00 01 00 07 00 00 02 00 00 01", "7A 01 6F 00 01 00 07 00 00 02 00 00 01");
    exchange(p, "7A 01 0D 00 02 00 E8 03 00 02 00 00 01", "7A 01 6E 00 02 00 E8 03 00 02 00 00 01");
    exchange(p, "7A 01 0D 00 01 00 E8 03 00 09 00 00 01",
             "78 01 0D 00 01 00 E8 03 00 09 00 00 00 00 80");
    exchange(p, WITH("7A", "06", "00 01"), WITH("7A", "6D", "00 01"));
    exchange(p, READY("03"), WITH("78", "6C", "03 00 00 00"));
    exchange(p, ACK("01", "03"), REFUSED("7C", "01 03"));
    exchange(p, REFUSED("7C", "01 03"), "");
    exchange(p, FILE_("7A", "00 04"), REFUSED("7A", "00 04"));
    disk.length = FERN_FILE_MAX + 1;
    exchange(p, SELECT, NOT_READY);

    p = downloading();
    exchange(p, CALL_SECTION("02"), REFUSED("7A", "02 06"));
    exchange(p, ACK("01", "01"), REFUSED("7C", "01 01"));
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
        exchange(p, SELECT, READY("03"));
    }
}

TEST(an_upload_is_committed_before_it_is_acknowledged)
{
    peer *p = uploading();
    say(p, FILE_("7D", "01 03 61 62 00"));
    exchange(p, LAST("01", "03", "26"), ACK("01", "24"));
    exchange(p, SECTION("01", "03"), CALL_SECTION("01"));
    say(p, ABC);
    exchange(p, LAST("01", "03", "26"), ACK("01", "03"));
    assert_false(disk.committed);
    exchange(p, LAST("01", "01", "26"), ACK("01", "01"));
    assert_true(disk.committed);
    assert_string_equal(disk.written, "abc");
    assert_closed(FERN_FILE_DONE);
}

TEST(a_faulty_upload_is_never_committed)
{
    peer *p = uploading();
    say(p, ABC);
    say(p, ABC); /* beyond the section */
    exchange(p, LAST("01", "03", "26"), ACK("01", "24"));
    exchange(p, SECTION("01", "04"), FILE_("7A", "01 53"));
    assert_closed(FERN_FILE_PROTOCOL);

    p = serving("abc", true);
    exchange(p, READY("03"), CALL);
    exchange(p, LAST("00", "01", "00"), ACK("00", "32"));
    assert_false(disk.committed);

    for (int broken = 0; broken < 2; broken++) {
        p = uploading();
        say(p, ABC);
        exchange(p, LAST("01", "03", "26"), ACK("01", "03"));
        disk.broken = broken;
        exchange(p, broken ? LAST("01", "01", "26") : LAST("01", "01", "27"),
                 broken ? ACK("01", "12") : ACK("01", "22"));
        assert_closed(broken ? FERN_FILE_STORAGE : FERN_FILE_CORRUPT);
        assert_false(disk.committed);
    }
    exchange(p, WITH("78", "8D", "03 00 00 00"), WITH("7A", "CD", "00 42")); /* a test */
}

TEST(the_directory_marks_its_last_entry_and_the_active_one)
{
    peer *p = downloading();
    exchange(p, DIRECTORY("05"),
             "7E 82 05 00 01 00 E8 03 00 02 00 05 00 00 80" AT_NOON " 02 00 05 00 00 00" AT_NOON);
    hear(p, "7E 81 05 00 01 00 D0 07 00 02 00 05 00 00 20" AT_NOON);
    hear_nothing(p);
    disk.broken = true;
    exchange(p, DIRECTORY("05"), DIRECTORY("45"));
    const fern_file fresh = {.ca = 1, .ioa = 7, .name = 1, .length = 9, .time = NOON};
    assert_int_equal(fern_files_announce(&files, &fresh), 1);
    hear(p, "7E 81 03 00 01 00 07 00 00 01 00 09 00 00 20" AT_NOON);
}

TEST(an_archive_query_passes_its_range_on)
{
    peer *p = serving("abcde", false);
    exchange(p, FILE_("7F", AT_NOON ZERO_TIME), READY("05"));
    assert_true(disk.range.from == NOON && disk.range.until == 0);
}

TEST(a_callback_without_its_io_function_is_refused)
{
    fern_outstation *station = &serving("", false)->rig->station;
    fern_file_io broken[] = {disk_io, disk_io, disk_io};
    broken[0].read = NULL;
    broken[1].write = NULL;
    broken[2].commit = NULL;
    fern_files_config config = files_of_disk("");
    assert_int_equal(fern_files_init(&(fern_files){0}, &config), FERN_E_ARGUMENT);
    config.station = station;
    for (size_t i = 0; i <= COUNT(broken); i++) {
        config.io = i < COUNT(broken) ? &broken[i] : NULL;
        assert_int_equal(fern_files_init(&(fern_files){0}, &config), FERN_E_ARGUMENT);
    }
}

TEST(what_has_no_callback_is_refused_with_cause_44)
{
    peer *p = serving_with((fern_files_config){
        .io = &disk_io, .create = files_of_disk("abc").create, .timeout_ms = 5000});
    exchange(p, SELECT, WITH("7A", "6C", "00 01"));
    exchange(p, DIRECTORY("05"), DIRECTORY("6C"));
    exchange(p, FILE_("7F", AT_NOON ZERO_TIME), WITH("7F", "6C", AT_NOON ZERO_TIME));
    exchange(p, READY("03"), CALL);
    rig_wait(p->rig, 4999);
    hear_nothing(p);
    rig_wait(p->rig, 1);
    hear(p, FILE_("7A", "00 03"));
}

TEST(an_upload_that_finds_no_room_is_turned_down_with_error_1)
{
    peer *p = serving("abc", true);
    exchange(p, "78 01 0D 00 01 00 E8 03 00 09 00 03 00 00 00",
             "7A 01 4D 00 01 00 E8 03 00 09 00 00 12");
    assert_closed(FERN_FILE_REFUSED);

    p = uploading();
    disk.broken = true;
    exchange(p, ABC, FILE_("7A", "01 13"));
    assert_closed(FERN_FILE_STORAGE);
}

TEST(an_upload_ends_when_a_section_is_bad_four_times_or_out_of_turn)
{
    peer *p = uploading();
    for (int i = 0; i < 3; i++) {
        exchange(p, LAST("01", "03", "26"), ACK("01", "24"));
        exchange(p, SECTION("01", "03"), CALL_SECTION("01"));
    }
    exchange(p, LAST("01", "03", "26"), FILE_("7A", "01 23"));
    assert_closed(FERN_FILE_CORRUPT);

    p = serving("abc", true);
    exchange(p, READY("03"), CALL);
    exchange(p, SECTION("02", "03"), FILE_("7A", "00 53"));
    assert_closed(FERN_FILE_PROTOCOL);
}

TEST(a_transfer_goes_on_past_what_is_out_of_place)
{
    peer *p = uploading();
    exchange(p, DE, "");
    exchange(p, FILE_("7D", "01 00"), "");
    exchange(p, LAST("01", "01", "00"), REFUSED("7B", "01 01 00"));
    say(p, ABC);
    exchange(p, LAST("01", "03", "26"), ACK("01", "03"));
    exchange(p, ABC, "");
    exchange(p, LAST("01", "01", "26"), ACK("01", "01"));
    assert_closed(FERN_FILE_DONE);

    p = downloading();
    exchange(p, CALL, REFUSED("7A", "00 02"));
    exchange(p, ACK("01", "04"), REFUSED("7C", "01 04"));
    fetch_first_section(p);
    exchange(p, CALL_SECTION("01"), REFUSED("7A", "01 06"));
    assert_int_equal(disk.closed, 0);
    exchange(p, FILE_("7A", "01 07"), "");
    assert_closed(FERN_FILE_ABORTED);
}

TEST(the_directory_of_one_address_has_only_its_files)
{
    peer *p = serving("abc", false);
    exchange(p, "7A 01 05 00 01 00 E9 03 00 00 00 00 00",
             "7E 81 05 00 01 00 E9 03 00 02 00 05 00 00 20" AT_NOON);
    exchange(p, "7A 01 05 00 01 00 07 00 00 00 00 00 00", "7A 01 6F 00 01 00 07 00 00 00 00 00 00");
    exchange(p, WITH("7A", "05", "00 01"), WITH("7A", "6D", "00 01"));
}

TEST(the_directory_is_read_by_one_master_at_a_time_and_news_go_to_the_started)
{
    peer *a = serving("abc", false);
    peer *b = rig_peer(a->rig, NULL);
    const fern_file fresh = {.ca = 1, .ioa = 7, .time = NOON};
    assert_int_equal(fern_files_announce(&files, &fresh), 1);
    say(a, DIRECTORY("05"));
    exchange(peer_start(b), DIRECTORY("05"), DIRECTORY("4D"));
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
        cmocka_unit_test(a_callback_without_its_io_function_is_refused),
        cmocka_unit_test(what_has_no_callback_is_refused_with_cause_44),
        cmocka_unit_test(an_upload_that_finds_no_room_is_turned_down_with_error_1),
        cmocka_unit_test(an_upload_ends_when_a_section_is_bad_four_times_or_out_of_turn),
        cmocka_unit_test(a_transfer_goes_on_past_what_is_out_of_place),
        cmocka_unit_test(the_directory_of_one_address_has_only_its_files),
        cmocka_unit_test(the_directory_is_read_by_one_master_at_a_time_and_news_go_to_the_started),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
