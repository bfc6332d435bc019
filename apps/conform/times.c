/* CP56Time2a, by way of the C library's calendar rather than the stack's. */
#include "run.h"

#include <time.h>

#define HOUR_MS INT64_C(3600000)
#define SUMMER_BIT 0x80

static struct tm calendar(int64_t moment)
{
    const time_t seconds = (time_t)(moment / 1000);
    struct tm parts = {0};
    (void)gmtime_r(&seconds, &parts);
    return parts;
}

/* From the last Sunday in March to that in October, each at 01:00 UTC. */
static bool is_summer(int64_t moment)
{
    const struct tm t = calendar(moment - HOUR_MS);
    const bool past_last_sunday = t.tm_mday - t.tm_wday >= 25;
    return (t.tm_mon > 2 && t.tm_mon < 9) || (t.tm_mon == 2 && past_last_sunday) ||
           (t.tm_mon == 9 && !past_last_sunday);
}

void time_encode(uint8_t out[7], int64_t moment, bool cet, bool other_season)
{
    const bool summer = (cet && is_summer(moment)) != other_season;
    const int64_t local = moment + (cet + summer) * HOUR_MS;
    const struct tm t = calendar(local);
    const int64_t ms = local % 60000;
    const uint8_t tag[] = {(uint8_t)ms,
                           (uint8_t)(ms >> 8),
                           (uint8_t)t.tm_min,
                           (uint8_t)(t.tm_hour | (summer ? SUMMER_BIT : 0)),
                           (uint8_t)t.tm_mday,
                           (uint8_t)(t.tm_mon + 1),
                           (uint8_t)(t.tm_year % 100)};
    memcpy(out, tag, sizeof tag);
}

bool time_decode(const uint8_t tag[7], bool cet, int64_t *moment)
{
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    const int ms = tag[0] | tag[1] << 8, minute = tag[2] & 0x3F, hour = tag[3] & 0x1F;
    const int day = tag[4] & 0x1F, month = tag[5] & 0x0F, year = tag[6] & 0x7F;
    if (ms > 59999 || minute > 59 || hour > 23 || month < 1 || month > 12 || year > 99)
        return false;
    const int leap_days = (year + 3 + (month > 2)) / 4;
    const int64_t days = 10957 + year * 365 + leap_days + before[month - 1] + day - 1;
    const int64_t local = (days * 24 + hour) * HOUR_MS + minute * 60000 + ms;
    *moment = local - (cet ? 1 + (tag[3] >> 7) : 0) * HOUR_MS;
    return calendar(local).tm_mday == day;
}
