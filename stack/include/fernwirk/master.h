/**
 * @file
 * The master: requests, values and redundancy towards one device, for 104 and 101 alike.
 *
 * Give fern_master_user() to a link, and call fern_master_tick() before the links send, each time
 * round the loop. Whenever data transfer starts, the master synchronises the device's clock if it
 * is asked to, and interrogates. It never repeats a command, nor keeps one for a later connection.
 *
 * Callbacks may call any function here except init, and may close the link.
 */
#ifndef FERNWIRK_MASTER_H
#define FERNWIRK_MASTER_H

#include <fernwirk/asdu.h>
#include <fernwirk/link.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fern_master fern_master;   /**< See below. */
typedef struct fern_request fern_request; /**< See below. */

/** How a request has ended. */
typedef enum fern_outcome {
    FERN_OUTCOME_PENDING,    /**< It has not. */
    FERN_OUTCOME_CONFIRMED,  /**< Confirmed or answered, and no termination was awaited. */
    FERN_OUTCOME_TERMINATED, /**< Confirmed and then terminated. */
    FERN_OUTCOME_REFUSED,    /**< The device said no; see fern_request::cause. */
    FERN_OUTCOME_TIMED_OUT,  /**< A reply is missing. If it was sent, the device may have acted. */
    FERN_OUTCOME_LINK_LOST, /**< Data transfer has ended. If it was sent, the device may have acted.
                             */
    FERN_OUTCOME_CANCELLED  /**< By fern_master_abandon(), or by a deactivation that was confirmed.
                             */
} fern_outcome;

/** Options of a request. */
enum fern_request_flag {
    /** A command: select, and execute once that is confirmed. */
    FERN_REQUEST_SELECT = 0x01,
    /** Await ACTTERM. The default for interrogations, counter reads, and types 45-47 and 58-60. */
    FERN_REQUEST_TERMINATION = 0x02,
    /** End with the confirmation. The default for everything else. */
    FERN_REQUEST_NO_TERMINATION = 0x04,
    /** Send the object's own time tag, not the master's clock at the moment of sending. */
    FERN_REQUEST_OWN_TIME = 0x08,
    /** Marks the master's own requests, as `on_done` sees them. Leave those unchanged. */
    FERN_REQUEST_AUTOMATIC = 0x80
};

/**
 * A request, in the caller's memory. Start from all zeros and set `header.type` and what it needs:
 *
 * | Type            | Object                                                                      |
 * |-----------------|-----------------------------------------------------------------------------|
 * | 45-64 commands  | `ioa`, `value`, `qualifier`. `select` only selects; cause 8 cancels that.   |
 * | 100 interrogate | `qualifier`: QOI; 0 is the station. Cause 8 deactivates.                    |
 * | 101 counters    | `qualifier`: QCC; 0 reads all.                                              |
 * | 102 read        | `ioa`. The value comes through `on_values`, before the outcome.             |
 * | 103 clock       | Nothing.                                                                    |
 * | 104, 107 test   | 107: `value.u`, the counter. The echo is checked.                           |
 * | 105 reset       | `qualifier`: QRP.                                                           |
 * | 106 delay       | Nothing. The delay is measured, sent to the device, and put in `elapsed_ms`.|
 * | 110-113         | `ioa`, `value`, `qualifier`. Cause 8 deactivates with 113.                  |
 *
 * It is the master's from fern_master_send() until `on_done`, and can then be sent again. Defaults
 * are written into it, so set it up afresh for another master or type.
 */
struct fern_request {
    fern_header header;   /**< Cause, common address and originator take their defaults if 0. */
    fern_object object;   /**< The information object. */
    void *tag;            /**< The caller's. */
    fern_ms confirm_ms;   /**< 0 is the master's. */
    fern_ms terminate_ms; /**< 0 is the master's. */
    /** To the broadcast address: how many stations will answer; 0 if that is not known. */
    uint16_t stations;
    uint8_t flags; /**< Of ::fern_request_flag. */

    uint8_t outcome; /**< Result: a ::fern_outcome. */
    /**
     * Result, if refused: 7, 9 or 10 for a negative reply of that cause, or 44 to 47. It is 0 for
     * a test with a wrong echo, and for a raw ASDU that is too long for the link.
     */
    uint8_t cause;
    bool sent;      /**< Result: it went to the link. A select before an execute does not count. */
    bool confirmed; /**< Result: it was confirmed, whatever came afterwards. */

    /** @cond private */
    uint8_t step, raw_size;
    uint16_t frame, running, finished;
    fern_ms since;
    fern_request *next;
    const uint8_t *raw;
    size_t (*write)(fern_master *master, fern_request *request, fern_ms now, uint8_t *asdu,
                    size_t room);
    bool (*take)(fern_master *master, fern_request *request, fern_ms now, const fern_asdu *asdu);
    void *reserved;
    /** @endcond */
};

/** Values from one ASDU. A long one comes as several batches. */
typedef struct fern_batch {
    fern_header header; /**< As received. */
    /** The type without its time tag: with the two addresses, it names a point in either form. */
    uint8_t point_type;
    const fern_object *objects; /**< Not kept after the call. */
    size_t count;               /**< At least 1. */
} fern_batch;

/** The configuration of a master. */
typedef struct fern_master_config {
    const fern_format *format; /**< Must outlive the master. NULL is 104 with time tags in UTC. */
    uint16_t ca;        /**< For requests that name none; broadcast, which no command may use. */
    uint16_t stations;  /**< As fern_request::stations, for the master's own requests. */
    uint8_t originator; /**< For requests that name none. */
    bool stopped;       /**< Leave data transfer stopped until fern_master_set_started(). */
    /** Do not interrogate after each start and each end of initialisation. */
    bool no_interrogation;
    /** Set the device's clock at those times too, and when a time tag has IV. Needs `clock`. */
    bool synchronise;

    fern_ms interrogate_ms; /**< Interrogate again this long after the last time; 0: never. */
    fern_ms synchronise_ms; /**< Synchronise again this long after the last time; 0: never. */
    /**
     * Repeat either after this long if it timed out or got a negative confirmation; 30 s.
     * For so long after a synchronisation, IV in a time tag brings no new one.
     */
    fern_ms retry_ms;
    fern_ms confirm_ms;   /**< For a request to leave, and again for its confirmation; 10 s. */
    fern_ms terminate_ms; /**< From the confirmation or the latest data to ACTTERM; 60 s. */
    /** A broadcast to an unknown number of stations ends when no other begins for so long; 1 s. */
    fern_ms settle_ms;

    void *context; /**< The first argument of each callback; all of them are optional. */
    /** The wall clock. It stamps requests as they leave, and completes CP24Time2a. */
    fern_time (*clock)(void *context);
    /** Data transfer has started or ended. At an end, every request has had its outcome. */
    void (*on_state)(void *context, fern_ms now, bool started);
    /** Monitored values, or interrogated parameters, have arrived. */
    void (*on_values)(void *context, fern_ms now, const fern_batch *batch);
    /**
     * Any other valid ASDU has arrived: a reply, end of initialisation, a file or private type.
     * `request` is the one that it answers, or NULL. Its `confirmed` is up to date, and an
     * outcome follows this call.
     */
    void (*on_asdu)(void *context, fern_ms now, const fern_asdu *asdu, const fern_request *request);
    /** A request has its outcome. This is called exactly once for each that was accepted. */
    void (*on_done)(void *context, fern_ms now, fern_request *request);
    /**
     * The links have something new to do: let each send before the next sleep. Do no more here.
     * A ::fern_client that knows its master, and a ::fern_carrier, need no waking.
     */
    void (*wake)(void *context);
} fern_master_config;

/** What a master has counted since init. Counters wrap. */
typedef struct fern_master_counters {
    uint32_t discarded;   /**< ASDUs that were malformed, or of a reserved type. */
    uint32_t unasked;     /**< ASDUs other than values and type 70 that answered no request. */
    uint32_t refusals;    /**< Requests that were refused. */
    uint32_t timeouts;    /**< Requests that timed out. */
    uint32_t starts;      /**< Starts of data transfer, switch-overs included. */
    uint32_t reserved[1]; /**< Zero. */
} fern_master_counters;

/** @cond private */
struct fern_waker {
    void (*wake)(struct fern_waker *self);
};
/** @endcond */

/** A master's hold on one of its redundant links. Members are private. */
typedef struct fern_path {
    /** @cond private */
    fern_link_user user;
    fern_master *master;
    struct fern_path *next;
    struct fern_waker *waker;
    uint16_t pulled, acked;
    uint8_t state, reserved[3];
    /** @endcond */
} fern_path;

/** A master. Members are private. */
struct fern_master {
    /** @cond private */
    fern_master_config config;
    fern_path path;
    fern_path *chosen, *active;
    fern_request *requests;
    fern_request own;
    struct fern_duty {
        fern_ms since, span;
    } duties[2];
    fern_master_counters counters;
    bool told_started;
    void *reserved[2];
    /** @endcond */
};

/**
 * Set a master up.
 * @retval FERN_E_ARGUMENT  The format is not valid, or it is to synchronise without a clock.
 * @retval FERN_E_RANGE     The common address does not fit the format.
 */
#define fern_master_init(master, ...) \
    fern_master_init_sized((master), sizeof(fern_master), (__VA_ARGS__), sizeof(fern_master_config))

/** What fern_master_init() calls. */
fern_status fern_master_init_sized(fern_master *master, size_t master_size,
                                   const fern_master_config *config, size_t config_size);

/** What to give the master's first link as its user. */
const fern_link_user *fern_master_user(const fern_master *master);

/**
 * Run the master's timers. Ask again after any call into the master or its links.
 * @return Milliseconds until it is needed again, or ::FERN_NEVER.
 */
fern_ms fern_master_tick(fern_master *master, fern_ms now);

/**
 * Queue a request, in O(pending requests); then let the links send. After an error there is no
 * outcome. Requests leave in order, except that one waits while an earlier one of its type and
 * address is unconfirmed, and an interrogation while another runs.
 * @retval FERN_E_CLOSED  Data transfer is not started, or is about to stop.
 * @retval FERN_E_BUSY    This request is still pending.
 * @retval FERN_E_TYPE    A master does not send this type, or not with this cause or option.
 * @retval FERN_E_RANGE   An address, value or qualifier does not fit or is illegal: NaN, infinity,
 *                        0 or 3 in a double or step command, or a command to all stations.
 */
fern_status fern_master_send(fern_master *master, fern_ms now, fern_request *request);

/**
 * As fern_master_send(), for a ready ASDU, which must stay until the outcome. `header` is set from
 * it, and its body is not checked. With cause 6 or 8 it awaits the confirmation of its type and
 * common address. With any other, the link's acknowledgement confirms it.
 * @retval FERN_E_LENGTH  It is shorter than a header, or longer than the format allows.
 */
fern_status fern_master_send_raw(fern_master *master, fern_ms now, fern_request *request,
                                 const uint8_t *asdu, size_t size);

/**
 * End a request now, as ::FERN_OUTCOME_CANCELLED. The device is not told.
 * @retval FERN_E_MISSING  It is not pending.
 */
fern_status fern_master_abandon(fern_master *master, fern_ms now, fern_request *request);

/** Start data transfer as soon as a link stands, or stop it and keep it stopped. 104 only. */
void fern_master_set_started(fern_master *master, bool start);

/** Whether requests are accepted now. */
bool fern_master_started(const fern_master *master);

/**
 * Add a redundant link to the same device. The first link to stand is started, and the others
 * wait on standby. When it fails, the first of them that stands takes over.
 * @param path  Added once; must live as long as the master.
 * @return What to give the link as its user.
 */
const fern_link_user *fern_master_add_path(fern_master *master, fern_path *path);

/**
 * Stop the started link and then start another; then let the links send.
 * @param index  0 is the first link, and added ones count up from 1.
 * @retval FERN_E_MISSING  There is no such link.
 * @retval FERN_E_CLOSED   It is down; nothing has changed.
 */
fern_status fern_master_switch(fern_master *master, fern_ms now, size_t index);

/** The index of the started link. @retval FERN_E_CLOSED  None is started. */
fern_status fern_master_active(const fern_master *master, size_t *index);

/** The master's counters, in place. */
const fern_master_counters *fern_master_stats(const fern_master *master);

/** A ::fern_outcome in words, such as "timed out". Never NULL. */
const char *fern_outcome_text(unsigned outcome);

#ifdef __cplusplus
}
#endif
#endif
