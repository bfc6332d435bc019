/**
 * @file
 * A TCP connection for one 104 link in either role: a master, or an outstation that dials out.
 * It borrows the loop's buffers, and costs nothing in a round in which it has nothing to do.
 */
#ifndef FERNWIRK_POSIX_CLIENT_H
#define FERNWIRK_POSIX_CLIENT_H

#include <fernwirk/master.h>
#include <fernwirk/posix_net.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The configuration of a client. */
typedef struct fern_client_config {
    fern_loop *loop; /**< Required. */
    fern_apci *link; /**< Required: set up by fern_apci_init(), and down. */
    /** The link's user, if that is a master. The client runs its timers, and wakes for it. */
    fern_master *master;
    /** An attempt tries each in turn, for t0 at most. They must outlive the client. */
    const fern_address *addresses;
    size_t address_count; /**< 0 never dials; see fern_client_adopt(). */

    void *context; /**< The first argument of each callback; both are optional. */
    /** Runs the timers of any other user. It is called before and after the link sends. */
    fern_tick_fn *tick;
    /** Each connect, start, stop and close, and each address that fails. */
    fern_news_fn *on_news;

    /**
     * Optional room for what the socket does not take at once. Without it the client borrows the
     * loop's one spare buffer, and closes with ENOBUFS if another stalled client has that. With
     * the usual k, a peer that keeps the protocol never fills a socket.
     */
    uint8_t *buffer;
    uint16_t buffer_size; /**< At least ::FERN_APDU_MAX, and best k + 1 times that. */

    fern_ms retry_ms;     /**< The pause before a new attempt; 1 s. ::FERN_NEVER makes just one. */
    fern_ms retry_max_ms; /**< It doubles up to this, until data transfer starts again; 60 s. */

    fern_tls *tls; /**< Optional, and of the same loop. t0 then covers the handshake too. */
} fern_client_config;

/** A client. Members are private. */
typedef struct fern_client {
    /** @cond private */
    struct fern_channel channel;
    struct fern_waker waker;
    const fern_address *addresses;
    void *context;
    fern_tick_fn *tick;
    fern_news_fn *on_news;
    fern_ms retry_ms, retry_max_ms, dial_at;
    uint8_t address_count, address, failures, phase;
    void *reserved;
    /** @endcond */
} fern_client;

/**
 * Set a client up. It dials in the loop's next round.
 * @retval FERN_E_ARGUMENT  A member is missing or out of range, there are over 255 addresses, or
 *                          `master` is not the link's user.
 */
#define fern_client_init(client, ...) \
    fern_client_init_sized((client), sizeof(fern_client), (__VA_ARGS__), sizeof(fern_client_config))

/** What fern_client_init() calls. */
fern_status fern_client_init_sized(fern_client *client, size_t client_size,
                                   const fern_client_config *config, size_t config_size);

/**
 * The link's user has something to send, or a new deadline: serve it before the next sleep. It is
 * cheap, and safe in any callback. A `master` needs none. For an outstation, call it from a
 * ::fern_hook. After fern_apci_close() it ends the connection, and the client dials again.
 */
void fern_client_wake(fern_client *client);

/**
 * Run the link over a connected socket from a ::fern_listener, in place of any that it has. The
 * socket is the client's from here on. News of it names no peer. Not from a callback of the client.
 * Under TLS it takes that place only once its handshake has succeeded.
 * @retval FERN_E_STATE   The client has addresses to dial, or is closed.
 * @retval FERN_E_SYSTEM  The socket cannot be watched.
 */
fern_status fern_client_adopt(fern_client *client, int fd);

/**
 * Send the last acknowledgement, close the connection and stop dialling. From a callback of the
 * link it takes effect when the link returns, so the memory must last until the round ends.
 */
void fern_client_close(fern_client *client);

#ifdef __cplusplus
}
#endif
#endif
