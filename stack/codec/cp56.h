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

/* The last hour seen. A span of 0 means that it is no good: unset, or no such hour. */
typedef struct fern_hour fern_hour;

static inline uint32_t first_year_of(const fern_zone *zone)
{
    return zone->first_year ? zone->first_year : 2000;
}

SPECIALISED fern_hour hour_from_octets(uint32_t octets, const fern_zone *zone)
{
    const uint32_t hour = octets & 0x1F;
    const uint32_t day = octets >> 8 & 0x1F;
    const uint32_t month = octets >> 16 & 0x0F;
    uint32_t year = octets >> 24 & 0x7F;
    if (zone->first_year == 0 && year < 100)
        year += 2000;
    else
        year = first_year_of(zone) + (year + 2400 - first_year_of(zone)) % 100;
    if (hour > 23 || !date_exists(year, month, day))
        return (fern_hour){.octets = octets};
    return (fern_hour){hour_start(zone, year, month, day, hour, octets & SU_BIT), HOUR_MS, octets};
}

/* `hour` starts as all zero, which is what octets of zero decode to. */
SPECIALISED unsigned cp56_read(const uint8_t *in, const fern_zone *zone, fern_hour *hour,
                               fern_time *time)
{
    const uint32_t octets = get32(in + 3);
    if (octets != hour->octets)
        *hour = hour_from_octets(octets, zone);
    const uint32_t ms = get16(in);
    const uint32_t in_hour = (in[2] & 0x3FU) * MINUTE_MS + ms;
    const unsigned flags = (in[2] & TAG_FLAGS) | (octets & SU_BIT) >> 5;
    if (ms >= MINUTE_MS || in_hour >= hour->span) {
        *time = 0;
        return flags | TAG_MALFORMED;
    }
    *time = hour->start + in_hour;
    return flags;
}

/* Of a time from 0 to LAST_TIME. The span is 0 outside the zone's century. */
SPECIALISED fern_hour hour_from_time(fern_time time, const fern_zone *zone)
{
    uint32_t ms = 0;
    const fern_date date = local_hour(time, zone, &ms);
    uint32_t octets =
        date.hour | (uint32_t)date.day << 8 | (uint32_t)date.month << 16 | (date.year % 100U) << 24;
    if (date.summer && !(zone->flags & FERN_ZONE_NO_SU))
        octets |= SU_BIT;
    if (zone->flags & FERN_ZONE_WEEKDAY)
        octets |= (uint32_t)date.weekday << 13;
    return (fern_hour){time - ms, date.year - first_year_of(zone) < 100 ? HOUR_MS : 0, octets};
}

static inline void put_minute(uint8_t *out, uint32_t ms_in_hour, unsigned flags)
{
    put16(out, ms_in_hour % MINUTE_MS);
    out[2] = (uint8_t)(ms_in_hour / MINUTE_MS | flags);
}

SPECIALISED void cp56_write(uint8_t *out, fern_time time, unsigned flags, const fern_zone *zone,
                            fern_hour *hour)
{
    if ((uint64_t)time - (uint64_t)hour->start >= hour->span && (uint64_t)time <= LAST_TIME)
        *hour = hour_from_time(time, zone);
    const uint64_t in_hour = (uint64_t)time - (uint64_t)hour->start;
    if (in_hour >= hour->span || flags & ~(unsigned)TAG_FLAGS) {
        fern_cp56_encode(out, time, flags, zone);
        return;
    }
    put_minute(out, (uint32_t)in_hour, flags);
    put32(out + 3, hour->octets);
}

#endif
