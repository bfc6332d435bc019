/**
 * @file
 * Sessions join links to an outstation, one for each connection that can stand at a time.
 *
 * Replies and interrogations belong to a session, and end with its connection. Events belong to a
 * ::fern_group, which stands for one master: what it has not acknowledged is sent again on its next
 * connection. An outstation has one group of its own, which is all that one master needs.
 */
#ifndef FERNWIRK_SESSION_H
#define FERNWIRK_SESSION_H

#include <fernwirk/link.h>
#include <fernwirk/outstation.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The least room for replies. It takes a burst of ten commands. */
#define FERN_REPLIES_MIN 288

/** Room for replies that a master with this k cannot overrun with commands. */
#define FERN_REPLIES_FOR(k) (FERN_REPLIES_MIN + 64 * FERN_CAST(size_t, k))

/** The configuration of a session. */
typedef struct fern_session_config {
    fern_outstation *station;  /**< Required. */
    const fern_format *format; /**< Copied; NULL is 104 with time tags in UTC. */
    uint8_t *replies;          /**< Room for replies that wait for the link. */
    size_t replies_size;       /**< At least ::FERN_REPLIES_MIN. */
    void *tag; /**< The caller's, such as the connection's name; see fern_session_tag(). */
} fern_session_config;

/** @cond private */
struct fern_scan {
    uint32_t row;
    uint16_t ca;
    uint8_t type;
};
/** @endcond */

/** A session. Members are private. */
struct fern_session {
    /** @cond private */
    uint8_t mark_count, state;
    bool replaced;
    uint16_t frames_acked, connection, delay_ms;
    fern_format format;
    struct fern_position {
        uint32_t events[2];
        uint16_t init_ca, frame;
    } sent;
    struct fern_interrogation {
        uint8_t count;
        bool begun, its_turn;
        struct fern_scan scan;
        uint32_t barrier;
        struct fern_interrogation_request {
            uint16_t ca;
            uint8_t qoi_and_test, originator;
        } requests[8];
    } interrogation;
    fern_session_config config;
    fern_session *next;
    fern_group *group;
    struct fern_replies {
        size_t first, unsent, end;
        uint32_t barrier[2];
        uint16_t ca;
    } replies;
    fern_link_user user;
    struct fern_position marks[12];
    struct fern_cycle {
        struct fern_scan scan;
        uint16_t due, running;
    } cycle;
    struct fern_fetch {
        uint32_t row;
        uint16_t ca;
        uint8_t qcc, originator;
        bool test, broadcast, confirmed;
    } fetch;
    void *reserved[4];
    /** @endcond */
};

/**
 * Set a session up, once, in the station's own group. It serves any number of connections in turn,
 * and must live as long as the station.
 * @retval FERN_E_ARGUMENT  A member is missing or out of range.
 * @retval FERN_E_RANGE     An address of the station does not fit the format.
 */
#define fern_session_init(session, ...)                                     \
    fern_session_init_sized((session), sizeof(fern_session), (__VA_ARGS__), \
                            sizeof(fern_session_config))

/** What fern_session_init() calls. */
fern_status fern_session_init_sized(fern_session *session, size_t session_size,
                                    const fern_session_config *config, size_t config_size);

/** What to give the link as its user. */
const fern_link_user *fern_session_user(const fern_session *session);

/** The `tag` of its configuration. */
void *fern_session_tag(const fern_session *session);

/**
 * Send a ready ASDU among the replies, as for a private type. It is copied.
 * @retval FERN_E_CLOSED  Data transfer is not started.
 * @retval FERN_E_LENGTH  It is shorter than a header, or longer than the format allows.
 * @retval FERN_E_FULL    No room; try again after the link has sent.
 */
fern_status fern_session_send(fern_session *session, const uint8_t *asdu, size_t size);

/**
 * Add a group, for an independent master with its own view of the queues. It starts with what the
 * station's own group has not acknowledged, and with its losses. One that was added before starts
 * afresh.
 *
 * In a `redundant` group one connection is started at most: a start retires the one before, and
 * takes over its unacknowledged replies. Otherwise all started connections get every event, and an
 * acknowledgement on any of them counts for the group.
 *
 * @param group  Must live as long as the station. NULL only sets `redundant` for its own group.
 */
void fern_outstation_add_group(fern_outstation *station, fern_group *group, bool redundant);

/**
 * Say which master the counters, the overflow signal and the journal follow. At first, and with
 * NULL, that is the station's own group.
 */
void fern_outstation_set_main_group(fern_outstation *station, const fern_group *group);

/**
 * Move a session to a group, as when a connection has been accepted; NULL is the station's own.
 * @retval FERN_E_STATE  Data transfer is started.
 */
fern_status fern_session_join(fern_session *session, fern_group *group);

#ifdef __cplusplus
}
#endif
#endif
