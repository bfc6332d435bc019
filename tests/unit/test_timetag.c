#include "testing.h"

#include <fernwirk/timetag.h>

#include <string.h>
#include <time.h>

static const fern_zone utc = FERN_ZONE_UTC;
static const fern_zone german = FERN_ZONE_CET;

#define HOUR INT64_C(3600000)
#define JAN_15_NOON INT64_C(1768478400000)   /* 2026, UTC */
#define OCT_25_0030 INT64_C(1792888200000)   /* 2026, UTC */
#define MAR_29_0100 INT64_C(1774746000000)   /* 2026, UTC */
#define JUL_15_123456 INT64_C(1784111696789) /* 2026, German summer time */

#define assert_encodes(time, flags, zone, expected) \
    do {                                            \
        uint8_t out[7];                             \
        memset(out, 0xFF, sizeof out);              \
        fern_cp56_encode(out, time, flags, zone);   \
        assert_octets(out, sizeof out, expected);   \
    } while (0)

#define assert_decodes(text, zone, expected, flags)                          \
    do {                                                                     \
        fern_time got = -1;                                                  \
        assert_int_equal(fern_cp56_decode(hex(text).at, zone, &got), flags); \
        assert_int_equal(got, expected);                                     \
    } while (0)

TEST(the_example_with_a_weekday_goes_both_ways)
{
    const fern_zone with_weekday = {60, 0, FERN_ZONE_EU_SUMMER | FERN_ZONE_WEEKDAY, 0};
    assert_encodes(JUL_15_123456, 0, &with_weekday, "D5 DD 22 8C 6F 07 1A");
    assert_decodes("D5 DD 22 8C 6F 07 1A", &german, JUL_15_123456, FERN_TIME_SUMMER);
}

/* Field case 29. */
TEST(the_zone_decides_between_utc_and_local_time)
{
    assert_encodes(JAN_15_NOON, 0, &german, "00 00 00 0D 0F 01 1A");
    assert_encodes(JAN_15_NOON, 0, &utc, "00 00 00 0C 0F 01 1A");
    assert_decodes("00 00 00 0D 0F 01 1A", &german, JAN_15_NOON, 0);
    assert_decodes("00 00 00 0C 0F 01 1A", &utc, JAN_15_NOON, 0);
    const fern_zone newfoundland = {-210, 0, 0, 0};
    assert_encodes(JAN_15_NOON, 0, &newfoundland, "00 00 1E 08 0F 01 1A");
    assert_decodes("00 00 1E 08 0F 01 1A", &newfoundland, JAN_15_NOON, 0);
}

/* Field case 30. */
TEST(su_tells_the_repeated_hour_apart)
{
    assert_decodes("00 00 1E 82 19 0A 1A", &german, OCT_25_0030, FERN_TIME_SUMMER);
    assert_decodes("00 00 1E 02 19 0A 1A", &german, OCT_25_0030 + HOUR, 0);
    assert_encodes(OCT_25_0030, 0, &german, "00 00 1E 82 19 0A 1A");
    assert_encodes(OCT_25_0030 + HOUR, FERN_TIME_SUMMER, &german, "00 00 1E 02 19 0A 1A");
    assert_encodes(MAR_29_0100 - 1, 0, &german, "5F EA 3B 01 1D 03 1A");
    assert_encodes(MAR_29_0100, 0, &german, "00 00 00 83 1D 03 1A");
}

TEST(a_zone_without_su_goes_by_the_date)
{
    const fern_zone zone = {60, 0, FERN_ZONE_EU_SUMMER | FERN_ZONE_NO_SU, 0};
    assert_encodes(JUL_15_123456, 0, &zone, "D5 DD 22 0C 0F 07 1A");
    assert_decodes("D5 DD 22 0C 0F 07 1A", &zone, JUL_15_123456, 0);
    assert_decodes("00 00 1E 02 19 0A 1A", &zone, OCT_25_0030, 0);
    assert_decodes("00 00 1E 03 19 0A 1A", &zone, OCT_25_0030 + 2 * HOUR, 0);
}

TEST(in_utc_su_is_only_a_flag)
{
    assert_decodes("00 00 00 8C 0F 01 1A", &utc, JAN_15_NOON, FERN_TIME_SUMMER);
    assert_encodes(JAN_15_NOON, FERN_TIME_SUMMER, &utc, "00 00 00 8C 0F 01 1A");
}

/* Field case 31. */
TEST(a_time_outside_the_century_is_invalid)
{
    assert_encodes(0, 0, &utc, "00 00 80 00 01 01 46");
    assert_encodes(INT64_C(2147558400000), 0, &utc, "00 00 00 00 14 01 26");
    assert_encodes(INT64_C(4102444800000), 0, &utc, "00 00 80 00 01 01 00");
    assert_encodes(INT64_MIN, 0, &utc, "00 00 80 00 01 01 46");
    assert_encodes(INT64_MAX, 0, &utc, "5F EA BB 17 1F 0C 63");
    const fern_zone from_2050 = {0, 2050, 0, 0};
    assert_encodes(INT64_C(4102444800000), 0, &from_2050, "00 00 00 00 01 01 00");
    assert_decodes("00 00 00 00 01 01 00", &from_2050, INT64_C(4102444800000), 0);
    /* 29 February 2000 goes with IV, and is read as no moment: 2100 has no such day. */
    assert_encodes(INT64_C(951782400000), 0, &from_2050, "00 00 80 00 1D 02 00");
    assert_decodes("00 00 80 00 1D 02 00", &from_2050, 0, FERN_TIME_INVALID | FERN_TIME_MALFORMED);
    assert_decodes("00 00 00 00 01 01 6D", &utc, INT64_C(1230768000000), 0); /* 109 is 2009 */
}

/* Field case 32. */
TEST(the_result_depends_on_the_input_alone)
{
    assert_decodes("5F EA 3B 17 1F 01 1A", &utc, INT64_C(1769903999999), 0);
    assert_encodes(INT64_C(1769903999999), 0, &utc, "5F EA 3B 17 1F 01 1A");
}

TEST(iv_and_substituted_travel_with_the_tag)
{
    const unsigned both = FERN_TIME_INVALID | FERN_TIME_SUBSTITUTED;
    assert_encodes(JAN_15_NOON, both, &utc, "00 00 C0 0C 0F 01 1A");
    assert_decodes("00 00 C0 0C 0F 01 1A", &utc, JAN_15_NOON, both);
}

TEST(a_moment_that_does_not_exist_is_malformed)
{
    const char *const tags[] = {
        "60 EA 00 0C 0F 01 1A", "00 00 3C 0C 0F 01 1A", "00 00 00 18 0F 01 1A",
        "00 00 00 0C 00 01 1A", "00 00 00 0C 1F 04 1A", "00 00 00 0C 1D 02 1A",
        "00 00 00 0C 0F 00 1A", "00 00 00 0C 0F 0D 1A", "00 00 00 00 00 00 00"};
    for (size_t i = 0; i < COUNT(tags); i++)
        assert_decodes(tags[i], &utc, 0, FERN_TIME_MALFORMED | FERN_TIME_INVALID);
    assert_decodes("00 00 00 00 1D 02 00", &utc, INT64_C(951782400000),
                   0); /* 2000 is a leap year */
    fern_time time = 1;
    const fern_date leap_2100 = {.year = 2100, .month = 2, .day = 29};
    assert_int_equal(fern_time_from_date(&leap_2100, &utc, &time), FERN_E_TIME);
    assert_int_equal(time, 0);
}

TEST(the_calendar_agrees_with_the_c_library_on_every_day)
{
    uint32_t seed = 1;
    const fern_time last = sizeof(time_t) > 4 ? 376199 : 24000;
    for (fern_time day = 0; day <= last; day++) {
        const fern_time time = day * 24 * HOUR + random_next(&seed) % (24 * HOUR);
        const time_t seconds = (time_t)(time / 1000);
        const struct tm *want = gmtime(&seconds);
        const fern_date date = fern_time_to_date(time, &utc);
        assert_int_equal(date.year * 10000 + date.month * 100 + date.day,
                         (want->tm_year + 1900) * 10000 + (want->tm_mon + 1) * 100 + want->tm_mday);
        assert_int_equal(date.hour * 3600 + date.minute * 60 + date.ms / 1000,
                         want->tm_hour * 3600 + want->tm_min * 60 + want->tm_sec);
        assert_int_equal(date.weekday % 7, want->tm_wday);
        fern_time back = 0;
        assert_int_equal(fern_time_from_date(&date, &utc, &back), FERN_OK);
        assert_int_equal(back, time);
    }
}

TEST(every_date_of_the_century_is_read_as_the_calendar_has_it)
{
    for (unsigned n = 0; n < 100 * 16 * 32; n++) {
        const fern_date date = {
            (uint16_t)(2000 + n / 512), n / 32 % 16, n % 32, n % 24, 1, 2, 0, n % 3 == 0};
        const uint8_t tag[] = {2,
                               0,
                               1,
                               (uint8_t)(date.hour | date.summer << 7),
                               date.day,
                               date.month,
                               (uint8_t)(n / 512)};
        fern_time want = 0, got = 0;
        const bool exists = fern_time_from_date(&date, &german, &want) == FERN_OK;
        assert_int_equal(!(fern_cp56_decode(tag, &german, &got) & FERN_TIME_MALFORMED), exists);
        assert_int_equal(got, want);
    }
}

TEST(every_hour_of_ten_years_survives_local_time)
{
    for (fern_time time = JAN_15_NOON; time < JAN_15_NOON + 87660 * HOUR; time += HOUR + 1) {
        uint8_t tag[7];
        fern_time back = 0;
        fern_cp56_encode(tag, time, 0, &german);
        fern_cp56_decode(tag, &german, &back);
        assert_int_equal(back, time);
    }
}

TEST(short_tags_are_completed_from_the_time_of_arrival)
{
    uint8_t tag[3];
    fern_time partial = 0;
    fern_cp24_encode(tag, JUL_15_123456, FERN_TIME_INVALID, &german);
    assert_octets(tag, 3, "D5 DD A2");
    assert_int_equal(fern_cp24_decode(tag, &partial), FERN_TIME_INVALID | FERN_TIME_PARTIAL);
    assert_int_equal(partial, 34 * 60000 + 56789);
    assert_int_equal(fern_cp24_complete(partial, JUL_15_123456 + HOUR / 2, &german), JUL_15_123456);
    assert_int_equal(fern_cp24_complete(partial, JUL_15_123456 - 60000, &german), JUL_15_123456);
    assert_true(fern_cp24_decode(hex("00 00 3C").at, &partial) & FERN_TIME_MALFORMED);

    const fern_zone india = {330, 0, 0, 0};
    fern_cp24_encode(tag, JAN_15_NOON, 0, &india);
    assert_octets(tag, 3, "00 00 1E");
    assert_int_equal(fern_cp24_complete(30 * 60000, JAN_15_NOON + 1, &india), JAN_15_NOON);

    fern_time time = 0;
    fern_cp16_encode(tag, JUL_15_123456);
    assert_octets(tag, 2, "D5 DD");
    assert_int_equal(fern_cp16_decode(tag, JUL_15_123456 + 59999, &time), FERN_OK);
    assert_int_equal(time, JUL_15_123456);
    assert_int_equal(fern_cp16_decode(hex("60 EA").at, JUL_15_123456, &time), FERN_E_TIME);
}

TEST(impossible_zones_are_refused)
{
    const fern_zone wrong[] = {{841, 0, 0, 0},  {-841, 0, 0, 0}, {30, 0, FERN_ZONE_EU_SUMMER, 0},
                               {0, 1969, 0, 0}, {0, 2401, 0, 0}, {0, 0, 0x80, 0}};
    for (size_t i = 0; i < COUNT(wrong); i++)
        assert_false(fern_zone_valid(&wrong[i]));
    assert_true(fern_zone_valid(&german));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_example_with_a_weekday_goes_both_ways),
        cmocka_unit_test(the_zone_decides_between_utc_and_local_time),
        cmocka_unit_test(su_tells_the_repeated_hour_apart),
        cmocka_unit_test(a_zone_without_su_goes_by_the_date),
        cmocka_unit_test(in_utc_su_is_only_a_flag),
        cmocka_unit_test(a_time_outside_the_century_is_invalid),
        cmocka_unit_test(the_result_depends_on_the_input_alone),
        cmocka_unit_test(iv_and_substituted_travel_with_the_tag),
        cmocka_unit_test(a_moment_that_does_not_exist_is_malformed),
        cmocka_unit_test(the_calendar_agrees_with_the_c_library_on_every_day),
        cmocka_unit_test(every_date_of_the_century_is_read_as_the_calendar_has_it),
        cmocka_unit_test(every_hour_of_ten_years_survives_local_time),
        cmocka_unit_test(short_tags_are_completed_from_the_time_of_arrival),
        cmocka_unit_test(impossible_zones_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
