/**
 * @file
 * The tables that describe an outstation: monitored points, and commands.
 *
 * Each table is in ascending order of `ca` and then `ioa`, and may be in flash. A row is named by
 * its index. The two tables are keyed separately, so one address may stand in both.
 */
#ifndef FERNWIRK_POINTS_H
#define FERNWIRK_POINTS_H

#include <fernwirk/asdu.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Options of a point. */
enum fern_point_flag {
    /** A measurement: queue every change. By default a new one replaces one that is still unsent.
     */
    FERN_POINT_QUEUED = 0x01,
    /** Left out of interrogations, as a transient ("Wischer") signal is. */
    FERN_POINT_TRANSIENT = 0x02,
    /** Changes make no events: the point is only interrogated, read or sent cyclically. */
    FERN_POINT_SILENT = 0x04
};

/** Among a point's flags: a float that is interrogated as type 11 keeps 0 to 7 decimals there. */
#define FERN_POINT_DECIMALS(count) FERN_CAST(uint16_t, (count) << 13)

/** The bit of fern_point::groups for interrogation group 1 to 16. */
#define FERN_GROUP(number) FERN_CAST(uint16_t, 1U << ((number)-1))

/**
 * A monitored point. Types with a normalised, scaled or float value are measurements; all others
 * are status points, whose events have a queue of their own.
 */
typedef struct fern_point {
    uint32_t ioa; /**< The information object address. */
    uint16_t ca;  /**< The common address: 1 to 65534. */
    uint8_t type; /**< The type of its events: 1 to 40. */
    /**
     * The type in interrogations, with the same kind of value; by default `type` without time.
     * Outside the standard, 30 to 36 may stay as they are, with the time of the answer, and a float
     * may be 11; see FERN_POINT_DECIMALS().
     */
    uint8_t interrogated_type;
    /**
     * A measurement makes an event when it differs by more than this from the value last reported.
     * It counts in what is on the wire: raw steps for normalised and scaled values.
     */
    float threshold;
    uint16_t refresh_s; /**< Make an event at the latest this long after the last: up to 14400. */
    uint16_t groups;    /**< The interrogation groups that it is in; see FERN_GROUP(). */
    uint16_t cycle_s;   /**< Send it this often with cause 1, where cyclic sending is set up. */
    uint16_t flags;     /**< Of ::fern_point_flag. */
} fern_point;

/** Options of a command. */
enum fern_command_flag {
    /** Durable before it is confirmed; see fern_outstation_use_store(). */
    FERN_COMMAND_STORED = 0x01,
    /** No ACTTERM follows. The standard allows this for set-points and bit strings. */
    FERN_COMMAND_NO_TERMINATION = 0x02,
    /** Take the type both with and without a time tag. */
    FERN_COMMAND_EITHER_TYPE = 0x04,
    /** The point at `feedback_ioa` echoes each accepted value, bit for bit. */
    FERN_COMMAND_ECHO = 0x08,
    /** It must be selected before it is executed. This and the next three need a ::fern_switching.
     */
    FERN_COMMAND_SELECT = 0x10,
    /** It may be selected, or executed directly. With neither flag, a select is refused. */
    FERN_COMMAND_MAY_SELECT = 0x20,
    /** Its output is a pulse, unless QU is 3. ACTTERM waits for the end of the pulse. */
    FERN_COMMAND_PULSED = 0x40,
    /**
     * When the point at `feedback_ioa` takes the commanded state, or a step position moves, its
     * event has cause 11 and the command's originator. ACTTERM waits for that.
     */
    FERN_COMMAND_RETURN = 0x80,
    /** A stored command without `initial`: until it is first sent it has no value, nor its echo. */
    FERN_COMMAND_NO_INITIAL = 0x100,
    /**
     * For a pulsed emergency stop. A master's repeat ends the pulse and begins another, a selection
     * does not hold it back, and QU 3 gives a pulse too.
     */
    FERN_COMMAND_URGENT = 0x200
};

/** A command or set-point. */
typedef struct fern_command {
    uint32_t ioa;      /**< The information object address. */
    uint16_t ca;       /**< The common address: 1 to 65534. */
    uint16_t flags;    /**< Of ::fern_command_flag. */
    uint8_t type;      /**< 45 to 51, or 58 to 64. */
    uint8_t reserved;  /**< Zero. */
    uint16_t pulse_ms; /**< Its pulse where QU names no length; 0 is the short pulse. */
    /**
     * The lowest value that is accepted; if it and `max` are 0, any. Both count in what is on the
     * wire: a normalised value's full scale is 32767, not 1.
     */
    float min;
    float max;             /**< The highest. */
    fern_value initial;    /**< A stored command's value at the first start. */
    uint32_t feedback_ioa; /**< The point under the same `ca` that reports the result. */
} fern_command;

/** Memory for the present value of one point. Members are private. */
typedef struct fern_point_state {
    /** @cond private */
    fern_value value, reported;
    uint32_t newest;
    uint16_t reported_tick;
    uint8_t quality, flags;
    /** @endcond */
} fern_point_state;

/** Memory for one queued event. Members are private. */
typedef struct fern_event {
    /** @cond private */
    uint32_t point_and_originator;
    fern_value value;
    uint32_t time_low;
    uint16_t time_high;
    uint8_t quality, marks;
    /** @endcond */
} fern_event;

#ifdef __cplusplus
}
#endif
#endif
