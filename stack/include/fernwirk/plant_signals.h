/**
 * @file
 * Conditioning of a plant's signals before they are sent: thresholds, chatter lock, short-signal
 * suppression, transient signals, running means and current loops.
 *
 * Each state starts as all zero. Run it with each new input, and again when its `_wait` function
 * says so. That gives the milliseconds from the last run, or ::FERN_NEVER. Numbers are finite.
 */
#ifndef FERNWIRK_PLANT_SIGNALS_H
#define FERNWIRK_PLANT_SIGNALS_H

#include <fernwirk/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** When a measurement is worth sending. */
typedef struct fern_threshold_rule {
    float absolute;    /**< At once, when it is further than this from the value last sent. */
    float additive;    /**< Or when the signed sum of those differences passes this; 0: never. */
    fern_ms raster_ms; /**< How often a difference is added to the sum; 0: never. */
} fern_threshold_rule;

/** An absolute and an additive threshold. */
typedef struct fern_threshold {
    /** @cond private */
    double sum;
    float sent, value;
    fern_ms at;
    /** @endcond */
} fern_threshold;

/** A value has been sent for another reason, such as being the first. This clears the sum. */
void fern_threshold_sent(fern_threshold *threshold, fern_ms now, float value);

/** Whether to send the value, which holds from now on. If so, it counts as sent. */
bool fern_threshold_run(fern_threshold *threshold, fern_ms now, const fern_threshold_rule *rule,
                        float value);

/** Until the sum passes its threshold, or an hour if that is sooner. */
fern_ms fern_threshold_wait(const fern_threshold *threshold, fern_ms now,
                            const fern_threshold_rule *rule);

/** When a contact counts as chattering. */
typedef struct fern_chatter_rule {
    fern_ms window_ms; /**< A window opens with the first change after the last window. */
    fern_ms lock_ms;   /**< How long the contact is then locked; 0: never. */
    uint16_t changes;  /**< How many are allowed in a window. One more locks. */
} fern_chatter_rule;

/** A chatter lock. */
typedef struct fern_chatter {
    /** @cond private */
    fern_ms since;
    uint16_t changes;
    bool locked;
    /** @endcond */
} fern_chatter;

/**
 * Whether the contact is locked. Changes during a lock neither count nor prolong it.
 * @param changed  It has changed just now.
 */
bool fern_chatter_run(fern_chatter *chatter, fern_ms now, const fern_chatter_rule *rule,
                      bool changed);

/** Until the window or the lock ends. */
fern_ms fern_chatter_wait(const fern_chatter *chatter, fern_ms now, const fern_chatter_rule *rule);

/** Short-signal suppression: a state counts only once it has lasted. */
typedef struct fern_suppressor {
    uint8_t state; /**< The one that counts. Set it, and `input`, to start from another than 0. */
    uint8_t input; /**< The one last given. */
    fern_ms since; /**< When `input` last changed. */
} fern_suppressor;

/** The state that counts now: the last that has lasted for `least_ms`. */
uint8_t fern_suppressor_run(fern_suppressor *suppressor, fern_ms now, fern_ms least_ms,
                            uint8_t input);

/** Until the input has lasted. */
fern_ms fern_suppressor_wait(const fern_suppressor *suppressor, fern_ms now, fern_ms least_ms);

/** A transient ("Wischer") signal, which goes off by itself. */
typedef struct fern_transient {
    /** @cond private */
    fern_ms since;
    bool on;
    /** @endcond */
} fern_transient;

/**
 * Whether the signal is on. It is for `hold_ms` from a trigger, which another does not prolong.
 * @param trigger  Its cause has occurred just now.
 */
bool fern_transient_run(fern_transient *transient, fern_ms now, fern_ms hold_ms, bool trigger);

/** Until it goes off. */
fern_ms fern_transient_wait(const fern_transient *transient, fern_ms now, fern_ms hold_ms);

#define FERN_MEAN_PARTS 20 /**< A running mean keeps its window in this many parts. */

/** A running mean, in which each value weighs as much as it has lasted. */
typedef struct fern_mean {
    /** @cond private */
    double sums[FERN_MEAN_PARTS + 1];
    fern_ms spans[FERN_MEAN_PARTS + 1];
    fern_ms at, filled;
    float value;
    uint8_t part;
    bool valid;
    /** @endcond */
} fern_mean;

/**
 * The mean over the last `window_ms`, or as much of it as had a valid input; without any, the last
 * valid input. The oldest part of the window fades out evenly. Run it at least once in 49 days.
 * @param window_ms  The same in each call, and a multiple of ::FERN_MEAN_PARTS.
 * @param input      The value from now on, or NULL while there is none.
 */
float fern_mean_run(fern_mean *mean, fern_ms now, fern_ms window_ms, const float *input);

/** What the ends of a 4-20 mA loop stand for. They differ, and may fall. */
typedef struct fern_current_loop {
    float at_4_ma;  /**< The value at 4 mA. */
    float at_20_ma; /**< The value at 20 mA. */
} fern_current_loop;

#define FERN_MA_LOWEST 3.5F  /**< Less than this is a broken wire or a dead device. */
#define FERN_MA_HIGHEST 21.F /**< More than this is a fault too. */

/**
 * The value of a current. One that is valid but beyond 4 to 20 mA counts as that end.
 * @return False if it is in the invalid range, or NaN. `*value` then stays as it is.
 */
bool fern_from_milliamps(const fern_current_loop *loop, float milliamps, float *value);

/** The current for a value, kept within 4 to 20 mA. It is 0 mA for NULL or NaN: no valid value. */
float fern_to_milliamps(const fern_current_loop *loop, const float *value);

#ifdef __cplusplus
}
#endif
#endif
