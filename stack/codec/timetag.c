#include "cp56.h"

static uint32_t first_year_of(const fern_zone *zone)
{
    return zone->first_year ? zone->first_year : 2000;
}

fern_time fern_hour_from_octets(uint32_t octets, const fern_zone *zone)
{
    const uint32_t hour = octets & 0x1F;
    const uint32_t day = octets >> 8 & 0x1F;
    const uint32_t month = octets >> 16 & 0x0F;
    const uint32_t year =
        first_year_of(zone) + ((octets >> 24 & 0x7F) + 2400 - first_year_of(zone)) % 100;
    /* The proof needs these as cases of their own, to see that no date lies before 1970. */
    //@ split month;
    //@ split day == 0;
    //@ split year == 1970;
    if (hour > 23 || !date_exists(year, month, day))
        return NO_SUCH_HOUR;
    return hour_start(zone, year, month, day, hour, octets & SU_BIT);
}

unsigned fern_cp56_decode(const uint8_t in[7], const fern_zone *zone, fern_time *time)
{
    return cp56_read(in, hour_of_tag(in, zone), time) | summer_flag(in);
}

/* Of a time from 0 to LAST_TIME. The span is 0 outside the zone's century. */
static fern_hour hour_from_time(fern_time time, const fern_zone *zone)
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

void fern_cp56_write(uint8_t *out, fern_time time, unsigned flags, const fern_zone *zone,
                     fern_hour *hour)
{
    const fern_time clamped = clamp_time(time);
    *hour = hour_from_time(clamped, zone);
    uint32_t octets = hour->octets;
    if (clamped != time)
        hour->span = 0;
    if (hour->span == 0)
        flags |= FERN_TIME_INVALID;
    if (flags & FERN_TIME_SUMMER && !(zone->flags & (FERN_ZONE_EU_SUMMER | FERN_ZONE_NO_SU)))
        octets |= SU_BIT;
    put_minute(out, (uint32_t)(clamped - hour->start), flags & TAG_FLAGS);
    put32(out + 3, octets);
}

void fern_cp56_encode(uint8_t out[7], fern_time time, unsigned flags, const fern_zone *zone)
{
    fern_hour hour;
    fern_cp56_write(out, time, flags, zone, &hour);
}

/* Summer time shifts by a whole hour, so only the zone's offset matters here. */
static uint32_t ms_in_hour(fern_time time, int offset_min)
{
    uint32_t ms = 0;
    (void)whole_hours(clamp_time(time), offset_min, &ms);
    return ms;
}

void fern_cp24_encode(uint8_t out[3], fern_time time, unsigned flags, const fern_zone *zone)
{
    const int offset_min = flags & FERN_TIME_PARTIAL ? 0 : zone->offset_min;
    put_minute(out, ms_in_hour(time, offset_min), flags & TAG_FLAGS);
}

unsigned fern_cp24_decode(const uint8_t in[3], fern_time *time)
{
    const uint32_t ms = get16(in);
    const uint32_t minute = in[2] & 0x3FU;
    const bool exists = ms < MINUTE_MS && minute < 60;
    *time = exists ? minute * MINUTE_MS + ms : 0;
    return (in[2] & TAG_FLAGS) | FERN_TIME_PARTIAL | (exists ? 0U : TAG_MALFORMED);
}

fern_time fern_cp24_complete(fern_time partial, fern_time received, const fern_zone *zone)
{
    const fern_time latest = clamp_time(clamp_time(received) + (fern_time)5 * MINUTE_MS);
    const uint32_t ahead = ms_in_hour(latest, zone->offset_min) + HOUR_MS - ms_in_hour(partial, 0);
    return latest - ahead % HOUR_MS;
}

void fern_cp16_encode(uint8_t out[2], fern_time time)
{
    put16(out, ms_in_hour(time, 0) % MINUTE_MS);
}

fern_status fern_cp16_decode(const uint8_t in[2], fern_time received, fern_time *time)
{
    const uint32_t ms = get16(in);
    *time = 0;
    if (ms >= MINUTE_MS)
        return FERN_E_TIME;
    *time = clamp_time(received) - (ms_in_hour(received, 0) + MINUTE_MS - ms) % MINUTE_MS;
    return FERN_OK;
}
