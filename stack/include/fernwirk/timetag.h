/**
 * @file
 * Time tags: CP56Time2a, CP24Time2a and CP16Time2a, to and from 64-bit time.
 * All functions are pure: no result depends on the host's clock or zone.
 */
#ifndef FERNWIRK_TIMETAG_H
#define FERNWIRK_TIMETAG_H

#include <fernwirk/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Milliseconds since 1970-01-01 00:00 UTC, without leap seconds. */
typedef int64_t fern_time;

/** What a time tag says about itself. */
enum fern_time_flag {
    FERN_TIME_INVALID = 0x80,     /**< IV: the sender's clock is not to be trusted. */
    FERN_TIME_SUBSTITUTED = 0x40, /**< The tag was added on the way, not at the source. */
    FERN_TIME_SUMMER = 0x04,      /**< SU. A zone with summer time sets it by itself. */
    FERN_TIME_PARTIAL = 0x02,     /**< From CP24Time2a: the time counts from the full hour. */
    FERN_TIME_MALFORMED = 0x01    /**< No such moment. The time is 0, and IV is set too. */
};

/** Options of a zone. */
enum fern_zone_flag {
    /** One hour ahead from the last Sunday of March to that of October, at 01:00 UTC. */
    FERN_ZONE_EU_SUMMER = 0x01,
    /** SU is neither sent nor believed. The repeated hour of October is read as its first pass. */
    FERN_ZONE_NO_SU = 0x02,
    /** Send the day of the week rather than 0, "not used". It is never checked. */
    FERN_ZONE_WEEKDAY = 0x04
};

/**
 * The time base that both ends have agreed on. All zero is UTC in the years 2000 to 2099.
 * In a zone without summer time, SU is passed through as a flag and shifts nothing.
 */
typedef struct fern_zone {
    int16_t offset_min;  /**< Standard time minus UTC; whole hours if there is summer time. */
    uint16_t first_year; /**< Start of the 100 years that two digits stand for: 1970 to 2400. */
    uint8_t flags;       /**< Of ::fern_zone_flag. */
    uint8_t reserved;    /**< Zero. */
} fern_zone;

/* clang-format off */
#define FERN_ZONE_UTC {0, 0, 0, 0}                      /**< Initialiser for UTC. */
#define FERN_ZONE_CET {60, 0, FERN_ZONE_EU_SUMMER, 0}   /**< Initialiser for German local time. */
/* clang-format on */

/** A moment on the calendar and clock of a zone. */
typedef struct fern_date {
    uint16_t year;   /**< All four digits. */
    uint8_t month;   /**< 1 to 12. */
    uint8_t day;     /**< 1 to 31. */
    uint8_t hour;    /**< 0 to 23. */
    uint8_t minute;  /**< 0 to 59. */
    uint16_t ms;     /**< Within the minute: 0 to 59999. */
    uint8_t weekday; /**< 1 is Monday, 7 Sunday. */
    bool summer;     /**< Summer time is in force. */
} fern_date;

/** Whether the zone's members are within their ranges. The other functions assume it. */
bool fern_zone_valid(const fern_zone *zone);

/** The date in a zone. Times before 1970 or after 2999 count as the nearest within those years. */
fern_date fern_time_to_date(fern_time time, const fern_zone *zone);

/**
 * The moment of a date in a zone. `summer` is used as SU would be, and `weekday` is ignored.
 * @retval FERN_E_TIME  No such date in the years 1970 to 2999; `*time` is 0.
 */
fern_status fern_time_from_date(const fern_date *date, const fern_zone *zone, fern_time *time);

/** Write all seven octets. A time outside the zone's 100 years, as of an unset clock, gets IV. */
void fern_cp56_encode(uint8_t out[7], fern_time time, unsigned flags, const fern_zone *zone);

/**
 * Read a CP56Time2a. A year above 99, which some devices send, is taken modulo 100.
 * @return Its ::fern_time_flag bits.
 */
unsigned fern_cp56_decode(const uint8_t in[7], const fern_zone *zone, fern_time *time);

/** Write minute and milliseconds of a full time, or of one with ::FERN_TIME_PARTIAL. */
void fern_cp24_encode(uint8_t out[3], fern_time time, unsigned flags, const fern_zone *zone);

/**
 * Read a CP24Time2a as milliseconds after the full hour; fern_cp24_complete() finds the hour.
 * @return Its ::fern_time_flag bits, always with ::FERN_TIME_PARTIAL.
 */
unsigned fern_cp24_decode(const uint8_t in[3], fern_time *time);

/** The latest moment with this partial time that is at most five minutes after `received`. */
fern_time fern_cp24_complete(fern_time partial, fern_time received, const fern_zone *zone);

/** Write a time's milliseconds within its minute. */
void fern_cp16_encode(uint8_t out[2], fern_time time);

/**
 * Read a CP16Time2a as the latest moment with these milliseconds that is not after `received`.
 * @retval FERN_E_TIME  More than 59999; `*time` is 0.
 */
fern_status fern_cp16_decode(const uint8_t in[2], fern_time received, fern_time *time);

#ifdef __cplusplus
}
#endif
#endif
