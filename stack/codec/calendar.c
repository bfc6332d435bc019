#include "calendar.h"

static int32_t change_hour(uint32_t year, uint32_t month)
{
    const uint32_t last_day = days_since_1970(year, month, 31);
    const uint32_t last_sunday = last_day - (last_day + 4) % 7;
    return (int32_t)(last_sunday * 24 + 1);
}

bool fern_in_eu_summer(uint32_t year, int32_t hours)
{
    return hours >= change_hour(year, 3) && hours < change_hour(year, 10);
}

bool fern_zone_valid(const fern_zone *zone)
{
    const unsigned known = FERN_ZONE_EU_SUMMER | FERN_ZONE_NO_SU | FERN_ZONE_WEEKDAY;
    if (zone->flags & ~known || zone->offset_min < -14 * 60 || zone->offset_min > 14 * 60)
        return false;
    if (zone->flags & FERN_ZONE_EU_SUMMER && zone->offset_min % 60 != 0)
        return false;
    return zone->first_year == 0 || (zone->first_year >= 1970 && zone->first_year <= 2400);
}

fern_date fern_time_to_date(fern_time time, const fern_zone *zone)
{
    uint32_t ms = 0;
    fern_date date = local_hour(clamp_time(time), zone, &ms);
    date.minute = (uint8_t)(ms / MINUTE_MS);
    date.ms = (uint16_t)(ms % MINUTE_MS);
    return date;
}

fern_status fern_time_from_date(const fern_date *date, const fern_zone *zone, fern_time *time)
{
    *time = 0;
    if (date->year < 1970 || date->year > 2999 ||
        !date_exists(date->year, date->month, date->day) || date->hour > 23 || date->minute > 59 ||
        date->ms >= MINUTE_MS)
        return FERN_E_TIME;
    *time = hour_start(zone, date->year, date->month, date->day, date->hour, date->summer) +
            (date->minute * MINUTE_MS + date->ms);
    return FERN_OK;
}
