/**
 * @file
 * The outstation: points, events, interrogation, commands and the clock, for 104 and 101 alike.
 * Each link reaches it through a ::fern_session, in <fernwirk/session.h>.
 *
 * Callbacks may call any function here except init. After a call that changes a point or answers
 * a command, let the links send.
 */
#ifndef FERNWIRK_OUTSTATION_H
#define FERNWIRK_OUTSTATION_H

#include <fernwirk/points.h>
#include <fernwirk/store.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fern_session fern_session; /**< See <fernwirk/session.h>. */

/** A command on its way. Copy it to answer later with fern_order_confirm() or _terminate(). */
typedef struct fern_order {
    size_t command;        /**< The index in the command table. */
    fern_header header;    /**< As received. */
    fern_object object;    /**< The value, qualifier and time tag. */
    fern_session *session; /**< Where it came from; NULL for fern_outstation_command(). */
    fern_ms pulse_ms;      /**< How long its output is to last; 0 if it is no pulse. */
    /** @cond private */
    uint16_t connection;
    uint8_t size, bytes[21], reserved[4];
    struct fern_outstation *station;
    /** @endcond */
} fern_order;

/** What the application has done with an order. */
typedef enum fern_progress {
    FERN_ORDER_DONE,     /**< All of it: confirm and terminate. */
    FERN_ORDER_RUNNING,  /**< Begun: confirm. fern_order_terminate() follows. */
    FERN_ORDER_DEFERRED, /**< Passed on: fern_order_confirm() and then fern_order_terminate()
                            follow. */
    FERN_ORDER_FAILED    /**< Nothing: refuse. A stored command is confirmed, and terminated
                            negatively. */
} fern_progress;

/** The configuration of an outstation. The memory that it points to is the station's from then on.
 */
typedef struct fern_outstation_config {
    const fern_point *points;     /**< The monitored points. */
    fern_point_state *states;     /**< One for each point. */
    size_t point_count;           /**< Up to 16,777,215. */
    const fern_command *commands; /**< The commands and set-points. */
    size_t command_count;         /**< There must be a point or a command. */

    /** The queue for status points. When it is full, the oldest event is dropped and counted. */
    fern_event *status_events;
    size_t status_capacity; /**< Its entries; needed if a status point makes events. */
    /**
     * The queue for measurements. Unless they are ::FERN_POINT_QUEUED, none is dropped if there is
     * an entry for each of them and for what a master leaves unacknowledged.
     */
    fern_event *measurement_events;
    size_t measurement_capacity; /**< Its entries; needed if a measurement makes events. */

    /** Ignore, without reply, a command whose tag is further than this from the clock; 0: never. */
    fern_ms command_age_ms;
    /** Time tags get IV again this long after the clock was last set as valid; 0: never. */
    uint32_t clock_valid_s;
    bool no_end_of_init;   /**< Do not send type 70 after init. */
    uint8_t cause_of_init; /**< Its COI; 0 is power on. */
    bool sequences;        /**< Answer interrogations with SQ=1 where addresses are consecutive. */

    void *context; /**< The first argument of each callback; all of them are optional. */
    /**
     * Whether a valid order may go ahead. Nothing has been stored or changed yet. It is asked for a
     * select and for a test too, which the station then answers by itself.
     */
    bool (*permit)(void *context, fern_ms now, const fern_order *order);
    /** Act on an order. It is valid, permitted, no test, and if need be stored. */
    fern_progress (*operate)(void *context, fern_ms now, const fern_order *order);
    /**
     * For the log: what became of an order for a known command. `result` is FERN_OK, FERN_E_RANGE
     * (illegal value), FERN_E_TIME (too old), FERN_E_STATE (select, cancel or execute out of
     * place), FERN_E_BUSY (selected or pulsing), FERN_E_REFUSED (by the application), or the
     * store's error. A deferred order counts as FERN_OK, and is not told of again.
     */
    void (*on_order)(void *context, fern_ms now, const fern_order *order, fern_status result);
    /** A master sets the clock to `time`. Return false to refuse. */
    bool (*on_clock)(void *context, fern_ms now, fern_session *session, fern_time time);
    /** A private type has arrived. Return false to refuse it with cause 44. */
    bool (*on_private)(void *context, fern_ms now, fern_session *session, const fern_asdu *asdu);
} fern_outstation_config;

/** What one master has acknowledged of the event queues. Members are private. */
typedef struct fern_group {
    /** @cond private */
    struct fern_group *next;
    uint32_t acked[2], lost[2];
    uint16_t init_ca;
    void (*on_start)(fern_session *session);
    void *reserved[2];
    /** @endcond */
} fern_group;

/** @cond private */
struct fern_incoming;
struct fern_slot;
struct fern_change;
typedef struct fern_procedure {
    struct fern_procedure *next;
    uint8_t first_type, last_type;
    bool (*takes)(const struct fern_procedure *self, const fern_session *session, unsigned type);
    void (*request)(struct fern_procedure *self, struct fern_incoming *r);
    size_t (*render)(fern_session *session, fern_ms now, const uint8_t *entry, size_t size,
                     const struct fern_slot *slot);
    unsigned (*waiting)(const struct fern_procedure *self, const fern_session *session);
    size_t (*pull)(struct fern_procedure *self, fern_session *session, fern_ms now,
                   unsigned classes, const struct fern_slot *slot);
    void (*forget)(struct fern_procedure *self, fern_session *session);
    fern_status (*order)(struct fern_procedure *self, fern_ms now, fern_order *order);
    void (*ended)(struct fern_procedure *self, const fern_order *order);
    void (*change)(struct fern_procedure *self, struct fern_change *change);
    void (*queued)(struct fern_procedure *self, fern_ms now);
    fern_ms (*tick)(struct fern_procedure *self, fern_ms now);
} fern_procedure;
/** @endcond */

/** An outstation. Members are private. */
typedef struct fern_outstation {
    /** @cond private */
    uint16_t highest_ca, starts;
    fern_session *sessions;
    fern_procedure *procedures;
    struct fern_queue {
        fern_event *events;
        uint32_t capacity, tail, tail_index, sealed;
    } queues[2];
    fern_outstation_config config;
    fern_group group;
    const fern_group *main_group;
    fern_store *store;
    fern_status (*keep)(struct fern_outstation *station, const fern_order *order);
    fern_time clock, clock_valid_until;
    fern_ms clock_at, refresh_at, refresh_wait;
    uint64_t interrogated_types;
    uint32_t highest_ioa, bad_row, discarded;
    void *reserved[4];
    /** @endcond */
} fern_outstation;

/** Options of an update. */
enum fern_update_flag {
    FERN_UPDATE_TIMED = 0x01, /**< Use the update's own time, not the station's clock. */
    FERN_UPDATE_FORCE = 0x02, /**< Make an event even if nothing has changed enough. */
    FERN_UPDATE_QUIET = 0x04, /**< Make no event: a start value, or a threshold of the caller's. */
    FERN_UPDATE_KEEP_VALUE = 0x08 /**< Change the quality only, not value or qualifier. */
};

/** Everything that can be said of a point's new state. Only `value` is needed. */
typedef struct fern_update {
    fern_value value;   /**< As on the wire. */
    uint32_t reserved;  /**< Zero. */
    fern_time time;     /**< With ::FERN_UPDATE_TIMED: from 1970 on. */
    uint8_t time_flags; /**< With ::FERN_UPDATE_TIMED: IV and substituted. */
    uint8_t quality;    /**< Of ::fern_quality. */
    uint8_t qualifier;  /**< Of ::fern_qualifier_bit. */
    uint8_t flags;      /**< Of ::fern_update_flag. */
    uint8_t cause; /**< 3 by default; 11 or 12 for return information, where the type allows. */
    uint8_t originator;  /**< Of the command that caused it. */
    uint16_t elapsed_ms; /**< Of a protection event. */
} fern_update;

/** The use of one event queue, as one master sees it. */
typedef struct fern_queue_use {
    size_t waiting;  /**< Events not yet acknowledged. */
    size_t capacity; /**< As configured. */
    uint32_t lost;   /**< Events dropped before they were acknowledged; it wraps. */
} fern_queue_use;

/** What an outstation has counted. */
typedef struct fern_outstation_counters {
    fern_queue_use status;       /**< The queue of status events. */
    fern_queue_use measurements; /**< The queue of measurements. */
    uint32_t discarded;          /**< ASDUs from any master that were malformed, or were mirrors. */
    uint16_t started;            /**< Sessions in which data transfer is started now. */
    uint16_t starts;             /**< How often it has been started in any; it wraps. */
    uint32_t reserved[4];        /**< Zero. */
} fern_outstation_counters;

/**
 * Set an outstation up, in O(points). Each point starts as 0 and invalid, and so does the clock.
 * @retval FERN_E_ARGUMENT  Memory is missing, or both tables are empty.
 * @retval FERN_E_ORDER     A row repeats an address or is out of order.
 * @retval FERN_E_TYPE      A row's type does not suit it, or its echo has another kind of value.
 * @retval FERN_E_RANGE     A row's address, threshold, refresh time or range is impossible.
 * @retval FERN_E_MISSING   A row's echo or return information has no point.
 * @see fern_outstation_bad_row()
 */
#define fern_outstation_init(station, now, ...)                                          \
    fern_outstation_init_sized((station), sizeof(fern_outstation), (now), (__VA_ARGS__), \
                               sizeof(fern_outstation_config))

/** What fern_outstation_init() calls. */
fern_status fern_outstation_init_sized(fern_outstation *station, size_t station_size, fern_ms now,
                                       const fern_outstation_config *config, size_t config_size);

/** The row that init refused: a point's index, or `point_count` plus a command's index. */
size_t fern_outstation_bad_row(const fern_outstation *station);

/**
 * Run the station's timers. Call it before the links send, each time round the loop.
 * @return Milliseconds until it is needed again; at most a day.
 */
fern_ms fern_outstation_tick(fern_outstation *station, fern_ms now);

/**
 * Give a point a good value, rounded as by fern_value_from_float(). One that does not fit is sent
 * as the nearest that does, with OV. NaN makes the point invalid and keeps its last value.
 * @retval FERN_E_MISSING  There is no such point.
 * @retval FERN_E_RANGE    The value does not fit, and the type has no OV; nothing has changed.
 */
fern_status fern_point_set(fern_outstation *station, fern_ms now, size_t point, float value);

/** Mark a point invalid. It keeps its value and its other quality bits. Errors are as for
 * fern_point_set(). */
fern_status fern_point_invalidate(fern_outstation *station, fern_ms now, size_t point);

/**
 * Change a point, in O(1). It makes an event if the quality has changed, if a status has, or if a
 * measurement has passed its threshold. A protection event always does.
 * @retval FERN_E_MISSING  There is no such point.
 * @retval FERN_E_RANGE    Value, cause or time does not suit the type; nothing has changed.
 */
fern_status fern_point_update(fern_outstation *station, fern_ms now, size_t point,
                              const fern_update *update);

/** A point's address, present value and quality. @retval FERN_E_MISSING  No such point. */
fern_status fern_point_get(const fern_outstation *station, size_t point, fern_object *object);

/** The index of the point at an address, in O(log n). @retval FERN_E_MISSING  There is none. */
fern_status fern_point_find(const fern_outstation *station, uint16_t ca, uint32_t ioa,
                            size_t *point);

/**
 * Keep the ::FERN_COMMAND_STORED commands in this store, and give their echoes the values found
 * there. The echo of a lost value stays invalid. Until this is called, such commands are refused.
 *
 * `operate` is not called for what is found: apply each fern_outstation_setpoint() yourself.
 */
void fern_outstation_use_store(fern_outstation *station, fern_ms now, fern_store *store);

/**
 * The value in force of a stored command: the last one accepted, or else its `initial`.
 * @retval FERN_E_LOST     It was lost, or the command's range no longer allows it.
 * @retval FERN_E_MISSING  No such stored command, no store, or see ::FERN_COMMAND_NO_INITIAL.
 */
fern_status fern_outstation_setpoint(const fern_outstation *station, size_t command,
                                     fern_value *value);

/**
 * Give a command locally, as for an order by telephone. It is checked, stored, operated and echoed
 * like one from a master. @return What `on_order` is told, or FERN_E_MISSING.
 */
fern_status fern_outstation_command(fern_outstation *station, fern_ms now, size_t command,
                                    fern_value value);

/**
 * Confirm or refuse an order that was ::FERN_ORDER_DEFERRED, once. A confirmation makes its echo,
 * and a refusal ends it. A stored command is in force already, and echoed: its refusal is sent as a
 * confirmation and a negative termination.
 * @retval FERN_E_CLOSED  Its connection has ended, or it was local; there is nobody to tell.
 * @retval FERN_E_FULL    No room for the reply; try again after the link has sent.
 */
fern_status fern_order_confirm(const fern_order *order, fern_ms now, bool positive);

/** End an order that has been confirmed, once. Errors are as for fern_order_confirm(). */
fern_status fern_order_terminate(const fern_order *order, fern_ms now, bool positive);

/**
 * Set the station's clock, as clock synchronisation does. No timer is affected.
 * @param valid  False puts IV in time tags, as for a clock that nobody has checked.
 */
void fern_outstation_set_clock(fern_outstation *station, fern_ms now, fern_time time, bool valid);

/** The station's clock. `valid` may be NULL. */
fern_time fern_outstation_clock(const fern_outstation *station, fern_ms now, bool *valid);

/** The counters, with the queues as `group` sees them; NULL is the main master. */
fern_outstation_counters fern_outstation_stats(const fern_outstation *station,
                                               const fern_group *group);

#ifdef __cplusplus
}
#endif
#endif
