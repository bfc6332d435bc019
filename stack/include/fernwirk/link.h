/**
 * @file
 * What joins a link to the station above it. Links of 104 and 101 drive the same ::fern_link_user,
 * and outstation sessions and masters provide one. Write your own only to handle raw ASDUs.
 */
#ifndef FERNWIRK_LINK_H
#define FERNWIRK_LINK_H

#include <fernwirk/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Which end of the link this is, whoever made the connection. */
typedef enum fern_role {
    FERN_OUTSTATION, /**< The controlled station. */
    FERN_MASTER      /**< The controlling station. */
} fern_role;

/** The state of a link, as the station sees it. */
typedef enum fern_link_state {
    FERN_LINK_DOWN,    /**< No connection. What was unacknowledged will stay so. */
    FERN_LINK_STOPPED, /**< Connected, without data transfer. Nothing is unacknowledged. */
    FERN_LINK_STARTED  /**< ASDUs can flow. */
} fern_link_state;

/** Why a link went down. Later releases may add reasons. */
typedef enum fern_close_reason {
    FERN_CLOSE_NONE,        /**< It has not. */
    FERN_CLOSE_LOCAL,       /**< The application asked for it. */
    FERN_CLOSE_PEER,        /**< The peer closed the connection. */
    FERN_CLOSE_TRANSPORT,   /**< The connection or the line failed. */
    FERN_CLOSE_T0,          /**< No connection within t0. */
    FERN_CLOSE_T1_DATA,     /**< An I-frame was not acknowledged within t1. */
    FERN_CLOSE_T1_STARTDT,  /**< STARTDT was not confirmed within t1. */
    FERN_CLOSE_T1_STOPDT,   /**< STOPDT was not confirmed within t1. */
    FERN_CLOSE_T1_TESTFR,   /**< TESTFR was not confirmed within t1. */
    FERN_CLOSE_FRAMING,     /**< The octets were not a frame. */
    FERN_CLOSE_SEQUENCE,    /**< N(S) was not the next one. */
    FERN_CLOSE_ACKNOWLEDGE, /**< N(R) named a frame that was not outstanding. */
    FERN_CLOSE_NOT_STARTED, /**< An I- or S-frame came while data transfer was stopped. */
    FERN_CLOSE_OVERRUN,     /**< The peer sent more than the station could take. */
    FERN_CLOSE_REPLACED,    /**< Another connection took over. */
    FERN_CLOSE_NO_REPLY,    /**< 101: a request and its repeats got no reply. */
    FERN_CLOSE_SILENCE,     /**< 101: the master has stopped polling. */
    FERN_CLOSE_RESET        /**< 101: the peer has reset the link, or needs it reset. */
} fern_close_reason;

/** The reason in words, naming the timer if one ran out. Never NULL. */
const char *fern_close_text(fern_close_reason reason);

/** The parameters of a 104 link. Zero takes the standard's default. */
typedef struct fern_apci_parameters {
    uint16_t k; /**< Most unacknowledged I-frames that we send: up to 32767; 12. */
    uint16_t w; /**< Acknowledge after this many: up to 32767; 8, or two thirds of a smaller k. */
    fern_ms t0_ms; /**< To connect: up to 255 s; 30 s. */
    fern_ms t1_ms; /**< For the peer to acknowledge or confirm: up to 255 s; 15 s. */
    fern_ms t2_ms; /**< For us to acknowledge: less than t1; 10 s, or two thirds of a smaller t1. */
    fern_ms t3_ms; /**< Of silence before a test frame: up to 48 h; 20 s. */
} fern_apci_parameters;

/** What a station has and wants. */
enum fern_user_flag {
    FERN_USER_CLASS_1 = 0x01, /**< Events, replies or requests may be waiting. */
    FERN_USER_CLASS_2 = 0x02, /**< Cyclic or background data may be waiting. */
    FERN_USER_BUSY =
        0x04, /**< Slow the peer: 104 holds its acknowledgement up to t2, 101 sets DFC. */
    FERN_USER_STANDBY = 0x08, /**< A 104 master: keep data transfer stopped. */
    FERN_USER_REPLACED = 0x10 /**< Close this link: another has taken over. */
};

/** The station above a link. Every function is required, and is called only from the link's own. */
typedef struct fern_link_user {
    void *context; /**< The first argument of each function. */

    /** The state has changed. */
    void (*on_state)(void *context, fern_ms now, fern_link_state state);

    /**
     * An ASDU has arrived; it is not validated, and not kept after the call.
     * @return False if there was no room to act on it. 104 then closes, and 101 answers NACK.
     */
    bool (*receive)(void *context, fern_ms now, const uint8_t *asdu, size_t size);

    /**
     * Write the next ASDU of one of `classes` (of ::fern_user_flag) straight into the frame.
     * `room` is the largest ASDU that the link can carry.
     * @return Its size, or 0. After 0, `flags` no longer shows these classes.
     */
    size_t (*pull)(void *context, fern_ms now, unsigned classes, uint8_t *asdu, size_t room);

    /** The peer has acknowledged the oldest `count` ASDUs that were pulled. */
    void (*acknowledged)(void *context, fern_ms now, size_t count);

    /** The present ::fern_user_flag bits. */
    unsigned (*flags)(void *context);

    fern_role role;    /**< Which end the station is. */
    uint32_t reserved; /**< Zero. */
} fern_link_user;

/** Hooks for logs and traces. Either function may be NULL. */
typedef struct fern_link_observer {
    void *context; /**< The first argument of each function. */
    /** A whole frame was received, or was written for sending. */
    void (*on_frame)(void *context, bool sent, const uint8_t *frame, size_t size);
    /** The state has changed. `reason` is set when the link is down or an attempt has failed. */
    void (*on_state)(void *context, fern_link_state state, fern_close_reason reason);
} fern_link_observer;

/** What a link has counted since init. Counters wrap. */
typedef struct fern_link_counters {
    uint32_t frames_sent;     /**< Of any kind. */
    uint32_t frames_received; /**< Of any kind. */
    uint32_t asdus_sent;      /**< Frames with an ASDU. */
    uint32_t asdus_received;  /**< Frames with an ASDU. */
    uint32_t errors;          /**< Broken frames and breaches of the protocol. */
    uint32_t timeouts;        /**< Answers that did not come in time. */
} fern_link_counters;

#ifdef __cplusplus
}
#endif
#endif
