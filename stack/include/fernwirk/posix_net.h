/**
 * @file
 * What servers and clients share: addresses, news of connections, and a TCP listener.
 */
#ifndef FERNWIRK_POSIX_NET_H
#define FERNWIRK_POSIX_NET_H

#include <fernwirk/apci.h>
#include <fernwirk/posix_loop.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FERN_PORT_104 2404   /**< The TCP port of IEC 60870-5-104. */
#define FERN_ADDRESS_TEXT 72 /**< Room for any address as text. */
#define FERN_DETAIL_TEXT 256 /**< Room for the `detail` of any news. */
#define FERN_LISTEN_MAX 4    /**< Most addresses that one listener or server listens on. */

typedef struct fern_tls fern_tls; /**< Credentials; see <fernwirk/posix_tls.h>. */

/** An IPv4 or IPv6 address with a port. */
typedef struct fern_address {
    uint8_t ip[16]; /**< In network order. IPv4 is held as a mapped IPv6 address. */
    uint32_t scope; /**< The interface of a link-local IPv6 address, or 0. */
    uint16_t port;  /**< In host order. */
} fern_address;

/** A range of addresses. */
typedef struct fern_prefix {
    uint8_t ip[16]; /**< As in ::fern_address. */
    uint8_t bits;   /**< How many leading bits of the 128 must match. */
} fern_prefix;

/**
 * Find the addresses of `HOST`, `HOST:PORT`, `[IPV6]:PORT` or `:PORT`. For a listener, an empty
 * host or `*` means every address of both families. A name lookup blocks: do it at start-up.
 * @param port   The port if the text has none.
 * @param count  How many were written; any beyond `capacity` are left out.
 * @retval FERN_E_ARGUMENT  The text has none of these forms.
 * @retval FERN_E_RANGE     The port is not a number from 0 to 65535.
 * @retval FERN_E_MISSING   The host is unknown.
 * @retval FERN_E_BUSY      The name service does not answer.
 */
fern_status fern_address_resolve(const char *text, uint16_t port, fern_address *addresses,
                                 size_t capacity, size_t *count);

/** Write `192.0.2.1:2404` or `[2001:db8::1]:2404`. @return `text`. */
const char *fern_address_text(const fern_address *address, char text[FERN_ADDRESS_TEXT]);

/** Whether it is in 127.0.0.0/8, or is ::1. */
bool fern_address_is_loopback(const fern_address *address);

/**
 * Read a numeric address, or a range such as `192.0.2.0/24` or `2001:db8::/32`.
 * @retval FERN_E_ARGUMENT  It is not an address.
 * @retval FERN_E_RANGE     The length after the slash is impossible.
 */
fern_status fern_prefix_parse(const char *text, fern_prefix *prefix);

/** Whether one of `count` prefixes holds the address. */
bool fern_prefix_match(const fern_prefix *prefixes, size_t count, const fern_address *address);

/** What has happened to a connection. Later releases may add kinds. */
typedef enum fern_news_kind {
    FERN_NEWS_CONNECTED, /**< It stands. */
    FERN_NEWS_STARTED,   /**< Data transfer has started. */
    FERN_NEWS_STOPPED,   /**< Data transfer has stopped, and the connection stands. */
    FERN_NEWS_CLOSED,    /**< It has ended. One follows each ::FERN_NEWS_CONNECTED. */
    FERN_NEWS_FAILED,    /**< It could not be made, or could not be accepted. */
    FERN_NEWS_DENIED     /**< The peer is not on the allow-list, and was turned away. */
} fern_news_kind;

/** News of a connection, for logs and for acting on the loss of a link. */
typedef struct fern_news {
    fern_news_kind kind;      /**< What has happened. */
    fern_address peer;        /**< All zero if accepting failed. */
    size_t connection;        /**< Of a server: its index in the pool; SIZE_MAX if it has none. */
    fern_close_reason reason; /**< Why it has closed or failed; see fern_close_text(). */
    int error;                /**< The errno behind that, or 0. */
    fern_ms retry_ms; /**< Of a client that is down: until it dials again, or ::FERN_NEVER. */
    /**
     * Under TLS, and else NULL: the version, suite and subject of a new connection, or why one has
     * failed, in printable ASCII. It is not kept after the call. For a certificate that we refuse,
     * `error` is EKEYEXPIRED, EKEYREVOKED or EKEYREJECTED.
     */
    const char *detail;
} fern_news;

/** Takes news. It is never called from within a link, so it may use the station or the master. */
typedef void fern_news_fn(void *context, fern_ms now, const fern_news *news);

/** The configuration of a listener. */
typedef struct fern_listener_config {
    fern_loop *loop; /**< Required. */
    /** Where to listen; read at init only. With port 0, all get the same free port. */
    const fern_address *addresses;
    size_t address_count;     /**< 1 to ::FERN_LISTEN_MAX. */
    const fern_prefix *allow; /**< The peers that may connect. */
    size_t allow_count;       /**< 0 allows all. */
    void *context;            /**< The first argument of each callback. */
    /** Required. The socket is non-blocking, has TCP_NODELAY, and is the callee's to close. */
    void (*on_accept)(void *context, fern_ms now, int fd, const fern_address *peer);
    /** Optional: a peer was denied, or accepting has begun to fail, as for lack of descriptors. */
    fern_news_fn *on_news;
} fern_listener_config;

/** Accepts TCP connections, as for a master whose outstations dial in. Members are private. */
typedef struct fern_listener {
    /** @cond private */
    fern_listener_config config;
    struct fern_listening {
        fern_watch watch;
        struct fern_listener *listener;
    } sockets[FERN_LISTEN_MAX];
    fern_timer pause;
    fern_address address;
    bool failing;
    void *reserved[4];
    /** @endcond */
} fern_listener;

/**
 * Start to listen. An address that this host lacks is passed over, if another one works.
 * @retval FERN_E_ARGUMENT  A member is missing or out of range.
 * @retval FERN_E_SYSTEM    As for a port that is in use.
 */
#define fern_listener_init(listener, ...)                                      \
    fern_listener_init_sized((listener), sizeof(fern_listener), (__VA_ARGS__), \
                             sizeof(fern_listener_config))

/** What fern_listener_init() calls. */
fern_status fern_listener_init_sized(fern_listener *listener, size_t listener_size,
                                     const fern_listener_config *config, size_t config_size);

/** The first address that it listens on, with the port that it got. */
const fern_address *fern_listener_address(const fern_listener *listener);

/** Stop listening. */
void fern_listener_close(fern_listener *listener);

/** @cond private */
struct fern_channel {
    const struct fern_channel_class *is;
    const struct fern_transport *transport;
    fern_loop *loop;
    fern_apci *link;
    fern_watch watch;
    fern_timer timer;
    uint8_t *buffer;
    uint16_t buffer_size, unsent_from, unsent_end;
    uint8_t error;
    unsigned told : 2, in_link : 1, borrowing : 1;
};
/** @endcond */

#ifdef __cplusplus
}
#endif
#endif
