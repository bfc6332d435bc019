/**
 * @file
 * The optional procedures of an outstation. Each is set up once, after the station, must live as
 * long as it, and then works by itself on every session. One that is not set up is not linked, and
 * its types are refused with cause 44. Their timers run in fern_outstation_tick().
 *
 * Each init returns ::FERN_E_ARGUMENT if the station or its memory is missing.
 */
#ifndef FERNWIRK_PROCEDURES_H
#define FERNWIRK_PROCEDURES_H

#include <fernwirk/outstation.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Memory for one command that is selected or running. Members are private. */
typedef struct fern_activity {
    /** @cond private */
    fern_order order;
    fern_ms since;
    fern_value before;
    uint8_t state;
    /** @endcond */
} fern_activity;

/**
 * Select and execute, pulses, and return information, for the commands whose flags ask for them.
 * A selection belongs to its connection and originator. While a point is selected or its pulse
 * lasts, other commands for it are refused, and so are all while no activity is free. A command
 * that only waits for return information gives way to the next, with a negative ACTTERM. For the
 * exception, see ::FERN_COMMAND_URGENT.
 */
typedef struct fern_switching_config {
    fern_outstation *station;  /**< Required. */
    fern_activity *activities; /**< Required. */
    size_t activity_count;     /**< How many commands can be selected or running at a time. */
    fern_ms select_ms;         /**< How long a selection lasts; 10 s. */
    fern_ms short_pulse_ms; /**< For QU 1, and for QU 0 unless the command has its own; 500 ms. */
    fern_ms long_pulse_ms;  /**< For QU 2; 2 s. */
    fern_ms feedback_ms;    /**< For return information, before a negative ACTTERM; 30 s. */
    /** The pulse that `operate` began is over. It gets the station's context. Optional. */
    void (*release)(void *context, fern_ms now, const fern_order *order);
} fern_switching_config;

/** Members are private. */
typedef struct fern_switching {
    /** @cond private */
    fern_procedure procedure;
    fern_switching_config config;
    void *reserved[2];
    /** @endcond */
} fern_switching;

/** Set switching up. Without it, commands with its flags are refused. */
#define fern_switching_init(switching, ...)                                       \
    fern_switching_init_sized((switching), sizeof(fern_switching), (__VA_ARGS__), \
                              sizeof(fern_switching_config))

/** What fern_switching_init() calls. */
fern_status fern_switching_init_sized(fern_switching *switching, size_t switching_size,
                                      const fern_switching_config *config, size_t config_size);

/**
 * Cyclic and background data, in class 2 and the points' interrogated types. A measurement with a
 * `cycle_s` goes with cause 1, and any other point with one goes with cause 2.
 */
typedef struct fern_cyclic_config {
    fern_outstation *station; /**< Required. */
    /** Send all that a station interrogation would, with cause 2, this often; 0: never. */
    uint16_t background_s;
} fern_cyclic_config;

#define FERN_CYCLES_MAX 15 /**< Different values of `cycle_s` in one station. */

/** Members are private. */
typedef struct fern_cyclic {
    /** @cond private */
    fern_procedure procedure;
    fern_cyclic_config config;
    fern_ms since[1 + FERN_CYCLES_MAX];
    uint16_t period_s[1 + FERN_CYCLES_MAX];
    void *reserved[2];
    /** @endcond */
} fern_cyclic;

/** Set cyclic sending up. @retval FERN_E_FULL  The points have over ::FERN_CYCLES_MAX cycles. */
#define fern_cyclic_init(cyclic, now, ...)                                      \
    fern_cyclic_init_sized((cyclic), sizeof(fern_cyclic), (now), (__VA_ARGS__), \
                           sizeof(fern_cyclic_config))

/** What fern_cyclic_init() calls. */
fern_status fern_cyclic_init_sized(fern_cyclic *cyclic, size_t cyclic_size, fern_ms now,
                                   const fern_cyclic_config *config, size_t config_size);

/** Read (102), test (104 in 101, 107 in 104), reset process (105) and delay acquisition (106). */
typedef struct fern_services_config {
    fern_outstation *station; /**< Required. */
    bool resettable;          /**< Take reset process. Otherwise it is refused with cause 44. */
    /**
     * A general reset has been confirmed, and the confirmation has left. Restart with
     * `cause_of_init` 2, or return, and the station announces end of initialisation by itself.
     * It gets the station's context. Optional.
     */
    void (*on_reset)(void *context, fern_ms now);
} fern_services_config;

/** Members are private. */
typedef struct fern_services {
    /** @cond private */
    fern_procedure procedure;
    fern_services_config config;
    fern_session *resetter;
    fern_ms reset_at;
    void *reserved[2];
    /** @endcond */
} fern_services;

/** Set these services up. */
#define fern_services_init(services, ...)                                      \
    fern_services_init_sized((services), sizeof(fern_services), (__VA_ARGS__), \
                             sizeof(fern_services_config))

/** What fern_services_init() calls. */
fern_status fern_services_init_sized(fern_services *services, size_t services_size,
                                     const fern_services_config *config, size_t config_size);

/** Who freezes counters, and how the frozen values get to the master. */
typedef enum fern_counter_mode {
    FERN_COUNTERS_C, /**< The master freezes, and fetches. */
    FERN_COUNTERS_D, /**< The master freezes; they follow as events. */
    FERN_COUNTERS_A, /**< The station freezes; they follow as events. */
    FERN_COUNTERS_B  /**< The station freezes; the master fetches. */
} fern_counter_mode;

/** Memory for one counter's frozen value. Members are private. */
typedef struct fern_frozen {
    /** @cond private */
    fern_time time;
    uint32_t point, value, base;
    uint8_t quality, time_flags;
    bool base_unknown;
    /** @endcond */
} fern_frozen;

/**
 * Counter interrogation (101) for the points of types 15, 16 and 37, in their groups 1 to 4. Keep
 * those points at the running total; their changes then make no events. A reset moves the zero that
 * frozen values count from, and leaves the total alone. Until its first freeze a counter is
 * invalid.
 */
typedef struct fern_counters_config {
    fern_outstation *station; /**< Required. */
    fern_frozen *frozen;      /**< One for each counter. */
    size_t frozen_count;      /**< How many there are. */
    fern_counter_mode mode;   /**< C by default. In A and B, a master may only fetch. */
    /** A and B: freeze whenever the clock is a multiple of this, up to a day; 15 minutes. */
    uint32_t period_s;
    bool increments;            /**< A and B: reset with each freeze. */
    bool no_freeze_termination; /**< No ACTTERM follows a freeze or a reset. */
} fern_counters_config;

/** Members are private. */
typedef struct fern_counters {
    /** @cond private */
    fern_procedure procedure;
    fern_counters_config config;
    fern_time period;
    void *reserved[2];
    /** @endcond */
} fern_counters;

/** Set counters up. @retval FERN_E_FULL  The station has more counters than `frozen_count`. */
#define fern_counters_init(counters, now, ...)                                        \
    fern_counters_init_sized((counters), sizeof(fern_counters), (now), (__VA_ARGS__), \
                             sizeof(fern_counters_config))

/** What fern_counters_init() calls. */
fern_status fern_counters_init_sized(fern_counters *counters, size_t counters_size, fern_ms now,
                                     const fern_counters_config *config, size_t config_size);

/** What a parameter does to its measurement. The numbers are those of QPM. */
typedef enum fern_parameter_kind {
    FERN_PARAMETER_THRESHOLD = 1, /**< It replaces the point's threshold. */
    /** The share of the old value that stays in each new one: 0 to under 1, or in % if scaled. */
    FERN_PARAMETER_SMOOTHING = 2,
    FERN_PARAMETER_LOW_LIMIT =
        3, /**< Crossing it either way makes an event, whatever the threshold. */
    FERN_PARAMETER_HIGH_LIMIT = 4 /**< The same. */
} fern_parameter_kind;

/** A parameter of a measurement. Its type is 110, 111 or 112, as suits the measurement's value. */
typedef struct fern_parameter {
    uint32_t ioa;        /**< Its address, which may be the measurement's own. */
    uint32_t point;      /**< The measurement's index; the table is in ascending order of this. */
    fern_value initial;  /**< Its value until a master loads another. */
    uint8_t kind;        /**< A ::fern_parameter_kind. */
    uint8_t reserved[3]; /**< Zero. */
} fern_parameter;

/** Memory for one parameter. Members are private. */
typedef struct fern_parameter_state {
    /** @cond private */
    fern_value value;
    bool off;
    /** @endcond */
} fern_parameter_state;

/**
 * Parameter loading (110 to 112) and activation (113). A value applies at once. With a store, it is
 * durable before it is confirmed, and so is whether it is in operation.
 */
typedef struct fern_parameters_config {
    fern_outstation *station;         /**< Required. */
    const fern_parameter *parameters; /**< May be in flash. */
    fern_parameter_state *states;     /**< One for each parameter. */
    size_t count;                     /**< How many there are. */
    fern_store *store;                /**< Optional, with room for two entries a parameter. */
} fern_parameters_config;

/** Members are private. */
typedef struct fern_parameters {
    /** @cond private */
    fern_procedure procedure;
    fern_parameters_config config;
    void *reserved[2];
    /** @endcond */
} fern_parameters;

/**
 * Set parameters up, with what the store holds.
 * @retval FERN_E_ORDER  The table is out of order.
 * @retval FERN_E_TYPE   A row names no measurement, or no kind.
 * @retval FERN_E_RANGE  An initial value is impossible.
 */
#define fern_parameters_init(parameters, ...)                                        \
    fern_parameters_init_sized((parameters), sizeof(fern_parameters), (__VA_ARGS__), \
                               sizeof(fern_parameters_config))

/** What fern_parameters_init() calls. */
fern_status fern_parameters_init_sized(fern_parameters *parameters, size_t parameters_size,
                                       const fern_parameters_config *config, size_t config_size);

/**
 * A single point that tells the main master of lost events. It goes on as soon as the status queue
 * has room after a loss, and off when that queue has been acknowledged to its end.
 */
typedef struct fern_overflow_config {
    fern_outstation *station; /**< Required. */
    size_t point;             /**< Its index. */
} fern_overflow_config;

/** Members are private. */
typedef struct fern_overflow {
    /** @cond private */
    fern_procedure procedure;
    fern_overflow_config config;
    const fern_group *group;
    uint32_t lost;
    void *reserved[2];
    /** @endcond */
} fern_overflow;

/** Set the signal up, as off. @retval FERN_E_TYPE  That is not a single point. */
#define fern_overflow_init(overflow, ...)                                      \
    fern_overflow_init_sized((overflow), sizeof(fern_overflow), (__VA_ARGS__), \
                             sizeof(fern_overflow_config))

/** What fern_overflow_init() calls. */
fern_status fern_overflow_init_sized(fern_overflow *overflow, size_t overflow_size,
                                     const fern_overflow_config *config, size_t config_size);

/** The least slot size for a journal of this many status events. Larger slots are erased less. */
#define FERN_JOURNAL_SLOT_SIZE(events) (64U * (FERN_CAST(size_t, events) + 2U))

/**
 * A journal of the status events that the main master has not acknowledged, so that they survive a
 * power cut. Each is written as it happens, and is durable after the next fern_outstation_tick().
 * Measurements are not journalled: their present values follow a restart anyway.
 */
typedef struct fern_journal_config {
    fern_outstation *station;    /**< Required; it must have made no status event yet. */
    const fern_storage *storage; /**< Required: two slots of its own. */
} fern_journal_config;

/** What has become of a journal. */
typedef struct fern_journal_report {
    uint32_t restored;   /**< Events that init put back in the queue. */
    uint32_t dropped;    /**< Events that init could not, as their point is gone or has changed. */
    bool damaged;        /**< Init met a read error, or damage that no power cut explains. */
    bool failing;        /**< The storage is failing now. It is tried again every few seconds. */
    uint8_t reserved[6]; /**< Zero. */
} fern_journal_report;

/** Members are private. */
typedef struct fern_journal {
    /** @cond private */
    fern_procedure procedure;
    fern_journal_config config;
    fern_journal_report report;
    size_t end;
    uint32_t generation, acked;
    fern_ms failed_at;
    uint8_t slot;
    bool unsynced;
    void *reserved[2];
    /** @endcond */
} fern_journal;

/**
 * Put the journalled events back in the queue, and journal from here on. Damage and failing storage
 * are no errors, as long as one slot can be read: see fern_journal_stats().
 * @retval FERN_E_FULL     The slots are too small for the status queue.
 * @retval FERN_E_STATE    The station has made a status event already.
 * @retval FERN_E_VERSION  The journal has a later format; it is left untouched.
 * @retval FERN_E_STORAGE  A read failed, and no slot was good; both are left untouched. Try again,
 *                         or erase them to start afresh.
 */
#define fern_journal_init(journal, now, ...)                                       \
    fern_journal_init_sized((journal), sizeof(fern_journal), (now), (__VA_ARGS__), \
                            sizeof(fern_journal_config))

/** What fern_journal_init() calls. */
fern_status fern_journal_init_sized(fern_journal *journal, size_t journal_size, fern_ms now,
                                    const fern_journal_config *config, size_t config_size);

/** The journal's report, in place. */
const fern_journal_report *fern_journal_stats(const fern_journal *journal);

#ifdef __cplusplus
}
#endif
#endif
