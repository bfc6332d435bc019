/* Time tags in any zone: what is read is written the same, and dates agree with the C library. */
#include "fuzz.h"

#include <time.h>

#define HOUR_MS 3600000
#define END_OF_2999 INT64_C(32503679999999)

static void check_tag(const uint8_t tag[7], const fern_zone *zone)
{
    fern_time time = -1, again = -1;
    const unsigned flags = fern_cp56_decode(tag, zone, &time);
    if (flags & FERN_TIME_MALFORMED) {
        CHECK(time == 0 && flags & FERN_TIME_INVALID);
        return;
    }
    CHECK((tag[0] | tag[1] << 8) < 60000 && (tag[2] & 0x3F) < 60 && (tag[3] & 0x1F) < 24);
    uint8_t written[7];
    fern_cp56_encode(written, time, flags, zone);
    if (written[2] & FERN_TIME_INVALID)
        return;
    CHECK(!(fern_cp56_decode(written, zone, &again) & FERN_TIME_MALFORMED) && again == time);
    if (!(zone->flags & FERN_ZONE_EU_SUMMER))
        CHECK(memcmp(written, tag, 3) == 0 && (written[4] & 0x1F) == (tag[4] & 0x1F));
}

static void check_date(fern_time time, const fern_zone *zone)
{
    const fern_date date = fern_time_to_date(time, zone);
    if (time < (fern_time)48 * HOUR_MS || time > END_OF_2999 - (fern_time)48 * HOUR_MS)
        return;
    const time_t local =
        (time_t)(time / 1000 + (fern_time)(zone->offset_min + date.summer * 60) * 60);
    struct tm theirs;
    CHECK(gmtime_r(&local, &theirs));
    CHECK(date.year == theirs.tm_year + 1900 && date.month == theirs.tm_mon + 1);
    CHECK(date.day == theirs.tm_mday && date.weekday % 7 == theirs.tm_wday);
    CHECK(date.hour == theirs.tm_hour && date.minute == theirs.tm_min);
    fern_time again = 0;
    CHECK(fern_time_from_date(&date, zone, &again) == FERN_OK);
    CHECK(again == time || (zone->flags & FERN_ZONE_NO_SU && again == time - HOUR_MS));
}

static void check_short_tags(fern_time time, fern_ms delay, const fern_zone *zone)
{
    uint8_t tag[3];
    fern_time partial = 0, within_minute = 0;
    const bool ordinary = time >= 0 && time < END_OF_2999 - HOUR_MS;
    const fern_time received = ordinary ? time + delay : time;
    fern_cp24_encode(tag, time, 0, zone);
    CHECK(fern_cp24_decode(tag, &partial) == FERN_TIME_PARTIAL);
    CHECK(fern_cp24_complete(partial, received, zone) == time || !ordinary);
    fern_cp16_encode(tag, time);
    CHECK(fern_cp16_decode(tag, received, &within_minute) == FERN_OK);
    CHECK(within_minute == time || !ordinary);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    fern_zone zone = take_zone(&in);
    if (take8(&in) & 1) {
        zone.offset_min = (int16_t)take16(&in);
        zone.first_year = take16(&in);
        zone.flags = take8(&in);
    }
    if (!fern_zone_valid(&zone))
        return 0;
    uint8_t tag[7];
    fern_time time = 0;
    take_octets(&in, tag, sizeof tag);
    check_tag(tag, &zone);
    CHECK(fern_cp24_decode(tag, &time) & FERN_TIME_PARTIAL && time >= 0 && time < HOUR_MS);
    CHECK((fern_cp16_decode(tag, 0, &time) == FERN_OK) == ((tag[0] | tag[1] << 8) < 60000));

    const uint64_t low = take32(&in);
    time = (fern_time)(low | (uint64_t)take32(&in) << 32);
    time /= (fern_time)1 << take8(&in) % 24;
    check_date(time, &zone);
    check_short_tags(time, take16(&in) % 60000U, &zone);
    fern_cp56_encode(tag, time, take8(&in), &zone);
    /* A time outside the zone's century has IV, and year 00 may have no leap day within it. */
    const bool foreign_leap_day =
        tag[2] & FERN_TIME_INVALID && (tag[4] & 0x1F) == 29 && tag[5] == 2 && tag[6] == 0;
    CHECK(!(fern_cp56_decode(tag, &zone, &time) & FERN_TIME_MALFORMED) || foreign_leap_day);

    fern_date date = {.year = take16(&in)};
    take_octets(&in, tag, 4);
    date = (fern_date){date.year, tag[0], tag[1], tag[2], tag[3], take16(&in), 0, false};
    CHECK(fern_time_from_date(&date, &zone, &time) == FERN_OK || time == 0);
    return 0;
}
