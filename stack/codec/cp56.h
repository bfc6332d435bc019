/*
 * CP56Time2a in two halves: three octets within the hour, and four that name the hour. The tags of
 * one ASDU nearly always share their hour, so the calendar is needed once.
 */
#ifndef FERN_CP56_H
#define FERN_CP56_H

#include "calendar.h"

#include <fernwirk/asdu.h>

#define TAG_FLAGS (FERN_TIME_INVALID | FERN_TIME_SUBSTITUTED) /* as they lie in the third octet */
#define TAG_MALFORMED (FERN_TIME_MALFORMED | FERN_TIME_INVALID)
#define SU_BIT 0x80U

/* The last hour written. A span of 0 means that it is no good: unset, or outside the century. */
typedef struct fern_hour fern_hour;

/* When the hour begins that these four octets name, or NO_SUCH_HOUR. */
#define NO_SUCH_HOUR INT64_MIN
fern_time fern_hour_from_octets(uint32_t octets, const fern_zone *zone);

/* The same without a call, for nearly every day of the usual century in the usual zones. */
SPECIALISED bool usual_hour(const uint8_t *tag, const fern_zone *zone, fern_time *start)
{
    /*
     * Each month's length, and the quarter days from 1970 to its day 0 in the year 2000. A year has
     * 1461 of them; January and February round up, as they come before that year's leap day.
     */
    static const struct {
        uint16_t days, quarters;
    } months[16] = {
#define MONTH(days, before) {days, (uint16_t)(4 * (10956 + (before)) + ((before) < 59 ? 3 : 0))}
        {0, 0},         MONTH(31, 0),   MONTH(28, 31),  MONTH(31, 60),  MONTH(30, 91),
        MONTH(31, 121), MONTH(30, 152), MONTH(31, 182), MONTH(31, 213), MONTH(30, 244),
        MONTH(31, 274), MONTH(30, 305), MONTH(31, 335)};
    if (UNLIKELY(zone->first_year != 0) || UNLIKELY(zone->flags & FERN_ZONE_NO_SU))
        return false;
    const uint32_t day = tag[4] & 0x1FU;
    const uint32_t month = tag[5] & 0x0FU;
    if (UNLIKELY(day - 1 >= months[month].days))
        return false;
    const uint32_t year = tag[6];
    if (UNLIKELY(year > 99))
        return false;
    const uint32_t days = (year * 1461 + months[month].quarters) / 4 + day;
    const uint32_t octets = get32(tag + 3);
    const uint32_t hour = octets & 0x1FU;
    if (UNLIKELY(hour > 23))
        return false;
    const uint32_t summer = octets >> 7 & zone->flags & FERN_ZONE_EU_SUMMER;
    const int32_t hours = (int32_t)(days * 24 + hour) - (int32_t)summer;
    *start = (fern_time)(hours * 60 - zone->offset_min) * MINUTE_MS;
    return true;
}

SPECIALISED fern_time hour_of_tag(const uint8_t *tag, const fern_zone *zone)
{
    fern_time start = 0;
    if (SPECIALISE && usual_hour(tag, zone, &start))
        return start;
    return fern_hour_from_octets(get32(tag + 3), zone);
}

static inline unsigned summer_flag(const uint8_t *tag)
{
    return (get32(tag + 3) & SU_BIT) >> 5;
}

/* Reads a tag whose hour begins at `start`. Returns its flags, but for summer_flag(). */
SPECIALISED unsigned cp56_read(const uint8_t *in, fern_time start, fern_time *time)
{
    const uint32_t ms = get16(in);
    const uint32_t minute = in[2] & 0x3FU;
    const unsigned flags = in[2] & TAG_FLAGS;
    if (UNLIKELY(ms >= MINUTE_MS || minute >= 60 || start == NO_SUCH_HOUR)) {
        *time = 0;
        return flags | TAG_MALFORMED;
    }
    *time = start + (minute * MINUTE_MS + ms);
    return flags;
}

static inline void put_minute(uint8_t *out, uint32_t ms_in_hour, unsigned flags)
{
    const uint32_t minute = ms_in_hour / MINUTE_MS;
    put16(out, ms_in_hour - minute * MINUTE_MS);
    out[2] = (uint8_t)(minute | flags);
}

/* Writes any tag, and keeps its hour. */
void fern_cp56_write(uint8_t *out, fern_time time, unsigned flags, const fern_zone *zone,
                     fern_hour *hour);

/* The same without a call, for a plain tag in the hour that was kept. */
SPECIALISED void cp56_write(uint8_t *out, fern_time time, unsigned flags, const fern_zone *zone,
                            fern_hour *hour)
{
    const uint64_t in_hour = (uint64_t)time - (uint64_t)hour->start;
    if (UNLIKELY(in_hour >= hour->span || flags & ~(unsigned)TAG_FLAGS) || !SPECIALISE) {
        fern_cp56_write(out, time, flags, zone, hour);
        return;
    }
    put_minute(out, (uint32_t)in_hour, flags);
    put32(out + 3, hour->octets);
}

#endif
