/* The calendar, counted in hours since 1970 so that 32 bits are enough. */
#ifndef FERN_CALENDAR_H
#define FERN_CALENDAR_H

#include "common.h"

#include <fernwirk/timetag.h>

#define LAST_TIME INT64_C(32503679999999) /* the end of 2999 */

/* Days from 1 March of year 0 to 1970. Years that start in March have their leap day last. */
#define EPOCH_DAYS 719468U

static inline uint32_t days_since_1970(uint32_t year, uint32_t month, uint32_t day)
{
    static const uint16_t before[13] = {0, 306, 337, 0, 31, 61, 92, 122, 153, 184, 214, 245, 275};
    const uint32_t y = year - (month <= 2);
    const uint32_t centuries = y / 100;
    return y * 1461 / 4 - centuries + centuries / 4 + before[month] + day - 1 - EPOCH_DAYS;
}

static inline bool date_exists(uint32_t year, uint32_t month, uint32_t day)
{
    static const uint8_t length[13] = {0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    if (month > 12)
        return false;
    if (day - 1 < length[month])
        return true;
    return month == 2 && day == 29 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

/* Whether summer time is in force at an hour of UTC that is in or next to `year`. */
bool fern_in_eu_summer(uint32_t year, int32_t hours);

/* Whether a clock that shows this local hour is ahead by the summer's hour. */
static inline bool shifted_by_summer(const fern_zone *zone, uint32_t year, int32_t hours, bool su)
{
    if (!(zone->flags & FERN_ZONE_EU_SUMMER))
        return false;
    if (zone->flags & FERN_ZONE_NO_SU)
        return fern_in_eu_summer(year, hours - zone->offset_min / 60 - 1);
    return su;
}

/* When a local hour of a date that exists begins. */
static inline fern_time hour_start(const fern_zone *zone, uint32_t year, uint32_t month,
                                   uint32_t day, uint32_t hour, bool su)
{
    int32_t hours = (int32_t)(days_since_1970(year, month, day) * 24 + hour);
    hours -= shifted_by_summer(zone, year, hours, su);
    return ((fern_time)hours * 60 - zone->offset_min) * MINUTE_MS;
}

/* Everything but minute and ms. */
static inline fern_date date_of_hour(uint32_t hours)
{
    const uint32_t days = hours / 24;
    const uint32_t quarters = 4 * (days + EPOCH_DAYS) + 3;
    const uint32_t in_century = quarters % 146097 | 3;
    const uint32_t in_year = in_century % 1461 / 4;
    const uint32_t month = (5 * in_year + 461) / 153; /* 3 is March, 14 February */
    return (fern_date){
        .year = (uint16_t)(quarters / 146097 * 100 + in_century / 1461 + (month > 12)),
        .month = (uint8_t)(month > 12 ? month - 12 : month),
        .day = (uint8_t)(in_year - (153 * month - 457) / 5 + 1),
        .hour = (uint8_t)(hours % 24),
        .weekday = (uint8_t)((days + 3) % 7 + 1),
    };
}

/*
 * Hours of a clock that is `offset_min` ahead of UTC, for a time from 0 to LAST_TIME. They count
 * from a day before 1970, which keeps a zone west of Greenwich positive.
 */
static inline uint32_t whole_hours(fern_time time, int offset_min, uint32_t *ms_in_hour)
{
    /* In two steps of 32 bits, as a 64-bit division costs a microcontroller 700 octets. */
    enum {
        SHIFT = 7,
        DIVISOR = HOUR_MS >> SHIFT
    };
    const uint64_t ms = (uint64_t)(time + (offset_min + 1440) * (int32_t)MINUTE_MS);
    const uint32_t high = (uint32_t)(ms >> (SHIFT + 16));
    const uint32_t low = high % DIVISOR << 16 | ((uint32_t)ms >> SHIFT & 0xFFFFU);
    const uint32_t hours = (high / DIVISOR << 16) + low / DIVISOR;
    *ms_in_hour = low % DIVISOR << SHIFT | (uint32_t)ms % (1U << SHIFT);
    return hours;
}

/* The local hour that a time from 0 to LAST_TIME lies in, and how far into it. */
static inline fern_date local_hour(fern_time time, const fern_zone *zone, uint32_t *ms_in_hour)
{
    uint32_t hours = whole_hours(time, zone->offset_min, ms_in_hour);
    hours = hours < 24 ? 0 : hours - 24;
    fern_date date = date_of_hour(hours);
    if (zone->flags & FERN_ZONE_EU_SUMMER &&
        fern_in_eu_summer(date.year, (int32_t)hours - zone->offset_min / 60)) {
        date = date_of_hour(hours + 1);
        date.summer = true;
    }
    return date;
}

SHARED fern_time clamp_time(fern_time time)
{
    if (time < 0)
        return 0;
    return time < LAST_TIME ? time : LAST_TIME;
}

#endif
