/**
 * @file
 * A running site: an outstation whose points are the named signals of a ::fern_plan, and the
 * targets that follow from the operator's set-points.
 *
 * The plant sets inputs and reads outputs, in its own units. Give fern_site_station() to the
 * sessions, and call fern_site_tick() each time round the loop, before the links send.
 * Callbacks may call any function here except init and tick.
 */
#ifndef FERNWIRK_SITE_H
#define FERNWIRK_SITE_H

#include <fernwirk/outstation.h>
#include <fernwirk/plan.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The present state of a signal. */
typedef struct fern_reading {
    double value;  /**< In the plant's unit. While it is invalid: the last one, or 0. */
    bool valid;    /**< False for an input that has failed, a lost set-point, and its targets. */
    bool overflow; /**< The value is beyond the signal's range or type, and is sent with OV. */
} fern_reading;

/** What may be wrong with the outstation itself. Some profiles report it to the operator. */
enum fern_health {
    FERN_HEALTH_STORAGE_FAILING = 0x01, /**< The last command could not be stored. */
    FERN_HEALTH_STATE_LOST = 0x02,      /**< A set-point is lost, and has not been sent again. */
    FERN_HEALTH_PLANT_SILENT = 0x04,    /**< No word from the plant for `plant_timeout_ms`. */
    FERN_HEALTH_DEVICE_FAULT = 0x08,    /**< The caller's: a self-test has failed, for example. */
    FERN_HEALTH_FAULTS = 0xFF,          /**< All of these: a function is disturbed. */
    FERN_HEALTH_STORAGE_WEAK =
        0x100, /**< The caller's: a write has failed, and is not made good. */
    FERN_HEALTH_DEVICE_WARNING = 0x200, /**< The caller's: anything else of this kind. */
    FERN_HEALTH_WARNINGS = 0xFF00       /**< Both of these: a fault is to be expected. */
};

/** The configuration of a site. */
typedef struct fern_site_config {
    const fern_plan *plan; /**< Required; it must last as long as the site. */
    /** Set up, with room for the plan's `stored_count`. Without one, set-points count as lost. */
    fern_store *store;
    void *memory;           /**< The site's from then on, at any alignment; see fern_site_size(). */
    size_t memory_size;     /**< Its octets. */
    size_t status_capacity; /**< Queued status events; 256, and two for each such point. */
    size_t measurement_capacity; /**< Queued measurements; 256, and two for each such point. */
    /** Inputs turn invalid after this long without a word from the plant: 60 s, or ::FERN_NEVER. */
    fern_ms plant_timeout_ms;
    fern_ms step_ms; /**< How often a moving target is renewed; 200 ms. */

    void *context; /**< The first argument of each callback; all of them are optional. */
    /**
     * An output has news: a command was accepted, even with the same value as before, or a computed
     * signal has changed. It is not called by init, so read the outputs once after that.
     * A command that is not stored is valid during this call only, so that it is never replayed.
     * A pulse is valid while it lasts, and its end is news too: 0, and invalid.
     */
    void (*on_output)(void *context, fern_ms now, uint32_t signal, const fern_reading *reading);
    /**
     * Whether a plant is there to take this command, which is not stored. If not, it is refused.
     * By default there is one while it has been heard within `plant_timeout_ms`.
     */
    bool (*can_take)(void *context, fern_ms now, uint32_t signal);
    /**
     * Offered each accepted command that is not stored and has no return information, before
     * `on_output`. Return true to end it yourself, once you know whether it has reached the plant:
     * keep a copy of the order for a later fern_order_terminate(). Otherwise it ends positively.
     */
    bool (*will_terminate)(void *context, fern_ms now, uint32_t signal, const fern_order *order);
    /** As in ::fern_outstation_config. The plan's `command_signals` name the order's command. */
    void (*on_order)(void *context, fern_ms now, const fern_order *order, fern_status result);
    /** The station is set up and has made no event yet: the moment to add a ::fern_journal. */
    void (*on_station)(void *context, fern_ms now, fern_outstation *station);
    /** As in ::fern_outstation_config. */
    bool (*on_clock)(void *context, fern_ms now, fern_session *session, fern_time time);
    /** The first master has started data transfer, or one has again, or the last has stopped. */
    void (*on_link)(void *context, fern_ms now, bool up);
} fern_site_config;

/** A site. Members are private. */
typedef struct fern_site {
    /** @cond private */
    fern_site_config config;
    fern_outstation station;
    fern_reading *readings;
    bool *constant;
    struct fern_control *controls;
    struct fern_rules *rules;
    struct fern_site_procedures *procedures;
    void *own;
    fern_ms heard_at, controlled_at;
    uint32_t voltages[3], whole_target;
    uint16_t told_health, starts;
    bool awaited, storage_failing, linked;
    bool running, heard, urgent, unsettled;
    void *reserved[4];
    /** @endcond */
} fern_site;

/** The memory that fern_site_init() needs for this configuration. */
#define fern_site_size(...) fern_site_size_sized((__VA_ARGS__), sizeof(fern_site_config))

/** What fern_site_size() calls. */
size_t fern_site_size_sized(const fern_site_config *config, size_t config_size);

/**
 * Start a site. Inputs are invalid. Set-points have their stored or first-start values, and targets
 * start there without a ramp. A lost set-point and its targets are 0 and invalid until it is sent.
 * @retval FERN_E_ARGUMENT  There is no plan.
 * @retval FERN_E_FULL      The memory is too small.
 * @return Otherwise as fern_outstation_init().
 */
#define fern_site_init(site, now, ...) \
    fern_site_init_sized((site), sizeof(fern_site), (now), (__VA_ARGS__), sizeof(fern_site_config))

/** What fern_site_init() calls. */
fern_status fern_site_init_sized(fern_site *site, size_t site_size, fern_ms now,
                                 const fern_site_config *config, size_t config_size);

/** The site's outstation: for sessions, the clock and the counters. Leave its points alone. */
fern_outstation *fern_site_station(fern_site *site);

/**
 * Move the targets, and run the site's timers and its station's. Call it after any input or
 * command.
 * @return Milliseconds until it is needed again. At rest, only a timer that is due asks for that.
 */
fern_ms fern_site_tick(fern_site *site, fern_ms now);

/**
 * Set an input, in O(1). NaN makes it invalid. A measurement beyond its range is sent with OV.
 * @param time  When it was measured; NULL for now, by the station's clock.
 * @retval FERN_E_MISSING  There is no such signal.
 * @retval FERN_E_TYPE     It is not an input.
 * @retval FERN_E_STATE    It is a constant.
 * @retval FERN_E_RANGE    The time is impossible, or the value is and cannot be sent with OV, such
 *                         as 2 for a single point. Nothing has changed.
 */
fern_status fern_site_set(fern_site *site, fern_ms now, uint32_t signal, double value,
                          const fern_time *time);

/**
 * Give an input a value for good. It never times out, and is no word from the plant. Call it right
 * after init: the targets start anew, without a ramp.
 * @return As fern_site_set(); NaN is ::FERN_E_RANGE.
 */
fern_status fern_site_set_constant(fern_site *site, fern_ms now, uint32_t signal, double value);

/** Mark an input invalid. It keeps its last value. Errors are as for fern_site_set(). */
fern_status fern_site_invalidate(fern_site *site, fern_ms now, uint32_t signal);

/** The plant is alive, though it has no news. Setting or invalidating an input says so too. */
void fern_site_heard(fern_site *site, fern_ms now);

/** Say which ::fern_health bits the caller sees now. They add to those that the site sees. */
void fern_site_set_health(fern_site *site, unsigned health);

/** The ::fern_health bits that hold now, in O(commands); 0 if all is well. */
unsigned fern_site_health(const fern_site *site);

/** Read any signal. @retval FERN_E_MISSING  There is no such signal. */
fern_status fern_site_get(const fern_site *site, uint32_t signal, fern_reading *reading);

/**
 * Give a command locally, as for an order by telephone. It is checked, stored and echoed like the
 * operator's, and holds until the next from either.
 * @retval FERN_E_MISSING  There is no such signal.
 * @retval FERN_E_TYPE     It is not one from the operator.
 * @return Otherwise as fern_outstation_command().
 */
fern_status fern_site_override(fern_site *site, fern_ms now, uint32_t signal, double value);

#ifdef __cplusplus
}
#endif
#endif
