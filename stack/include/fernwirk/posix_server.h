/**
 * @file
 * A 104 server for an outstation. Before each sleep it runs fern_outstation_tick() and sends what
 * the station has, so the application only has to change points.
 *
 * **Masters.** A peer in no configured group is a master of its own, known by its IP address. It
 * starts with the events that the station's own group has not acknowledged, and goes on where it
 * left off when it reconnects. Its connections do not displace one another, and what it
 * acknowledges is not taken from any other master. The main master, which the station's counters,
 * overflow point and journal follow, is the first configured group, or else the master that has
 * been served longest.
 *
 * **The pool.** One connection is kept spare, so a newcomer never waits. If none is free, one that
 * has never started gives way. When a start would leave no spare, the connection that was heard
 * from longest ago is closed; a master that holds most of the pool gives up one of its own.
 */
#ifndef FERNWIRK_POSIX_SERVER_H
#define FERNWIRK_POSIX_SERVER_H

#include <fernwirk/posix_net.h>
#include <fernwirk/session.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A master that is known by its addresses, such as a control centre with two front ends. */
typedef struct fern_server_group {
    const fern_prefix *addresses; /**< Its addresses. A peer joins the first group that has it. */
    size_t address_count;         /**< 0 matches every peer. */
    bool redundant;               /**< A start retires the connection that was started before. */
    fern_group *group; /**< Memory for it. NULL, for one group at most, is the station's own. */
} fern_server_group;

/** Memory for one connection. Members are private. */
typedef struct fern_connection {
    /** @cond private */
    struct fern_channel channel;
    struct fern_server *server;
    struct fern_connection *next_started, **started_place;
    struct fern_visitor *visitor;
    const fern_server_group *group;
    fern_address peer;
    uint64_t heard, started_at;
    bool has_started;
    fern_link_observer observer;
    fern_apci link;
    struct fern_visitor {
        fern_address address;
        uint64_t served_ms;
        size_t connections;
        bool known;
        fern_group group;
    } record;
    fern_session session;
    uint8_t replies[FERN_REPLIES_FOR(64)], output[8192];
    void *reserved[4];
    /** @endcond */
} fern_connection;

/** The configuration of a server. */
typedef struct fern_server_config {
    fern_loop *loop;          /**< Required. */
    fern_outstation *station; /**< Required. */
    /** Where to listen; read at init only. With port 0, see fern_server_address(). */
    const fern_address *addresses;
    size_t address_count; /**< 1 to ::FERN_LISTEN_MAX. */
    /** The pool. It must live as long as the station, even if init fails. */
    fern_connection *connections;
    size_t connection_count; /**< At least 2: one more than can be started at a time. */

    fern_apci_parameters parameters; /**< k, w and the timers. */
    const fern_format *format;       /**< NULL is 104 with time tags in UTC. */
    const fern_prefix *allow;        /**< The peers that may connect. */
    size_t allow_count;              /**< 0 allows all. */
    const fern_server_group *groups; /**< Optional. */
    size_t group_count;              /**< How many there are. */
    /** Only for masters that send over 64 commands at once: shared out evenly over the pool. */
    uint8_t *replies;
    size_t replies_size; /**< ::FERN_REPLIES_FOR their k, times `connection_count`. */

    void *context;         /**< The first argument of each callback; both are optional. */
    fern_news_fn *on_news; /**< Each connect, start, stop and close. */
    /** A whole frame was received, or was written for sending. It is called from the link. */
    void (*on_frame)(void *context, const fern_connection *connection, bool sent,
                     const uint8_t *frame, size_t size);

    /** Optional, and of the same loop. A peer gets a place in the pool only after its handshake. */
    fern_tls *tls;
} fern_server_config;

/** A server. Members are private. */
typedef struct fern_server {
    /** @cond private */
    fern_server_config config;
    fern_listener listener;
    fern_hook hook;
    fern_connection *started;
    const struct fern_visitor *longest;
    uint64_t heard;
    size_t connection_size, started_count, veterans;
    void *reserved[4];
    /** @endcond */
} fern_server;

/**
 * Start to serve.
 * @retval FERN_E_ARGUMENT  A member is missing or out of range.
 * @retval FERN_E_RANGE     An address of the station does not fit the format.
 * @retval FERN_E_SYSTEM    It cannot listen, as on a port that is in use.
 */
#define fern_server_init(server, ...)                                                             \
    fern_server_init_sized((server), sizeof(fern_server), sizeof(fern_connection), (__VA_ARGS__), \
                           sizeof(fern_server_config))

/** What fern_server_init() calls. */
fern_status fern_server_init_sized(fern_server *server, size_t server_size, size_t connection_size,
                                   const fern_server_config *config, size_t config_size);

/** The first address that it listens on, with the port that it got. */
const fern_address *fern_server_address(const fern_server *server);

/** How many connections have data transfer started. */
size_t fern_server_started(const fern_server *server);

/** Stop listening and close each connection, with news. Not from a callback of the server. */
void fern_server_close(fern_server *server);

/** The peer, or NULL while it is free. The fern_session_tag() of its session is the connection. */
const fern_address *fern_connection_peer(const fern_connection *connection);

/** Its link, for the state and the counters. */
const fern_apci *fern_connection_link(const fern_connection *connection);

#ifdef __cplusplus
}
#endif
#endif
