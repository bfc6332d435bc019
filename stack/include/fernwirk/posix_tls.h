/**
 * @file
 * TLS after IEC 62351-3, with OpenSSL 3: libfernwirk-tls. Give a ::fern_tls to servers and clients,
 * and they do the rest. A program that calls nothing of this header needs no OpenSSL.
 *
 * It speaks TLS 1.2 and 1.3, and both sides must show a certificate. Whoever dials is the TLS
 * client. Unlike the rest of the library it uses the heap, for as long as it runs.
 */
#ifndef FERNWIRK_POSIX_TLS_H
#define FERNWIRK_POSIX_TLS_H

#include <fernwirk/posix_net.h>

#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FERN_PORT_104_TLS 19998 /**< The TCP port of IEC 60870-5-104 under TLS. */
#define FERN_TLS_HANDSHAKES 32  /**< Most handshakes at a time with peers that have dialled in. */

/**
 * The configuration. Files are PEM, with any number of items, or DER with one. `ca` or `peers` is
 * required; with both, a peer must pass both.
 */
typedef struct fern_tls_config {
    const char *certificate; /**< Required: ours, and then any intermediate authorities. */
    const char *key;         /**< Its private key, without a password; by default in that file. */
    const char *ca;          /**< The authorities whose certificates are accepted, with roots. */
    const char *peers;       /**< The only certificates that are accepted. */
    const char *crl;         /**< Revocation lists: one for each of `ca` that issues to peers. */
    fern_ms handshake_ms;    /**< The time limit on a handshake, a renegotiation too; 10 s. */
    fern_ms renew_ms;        /**< Renew the keys, and check the peer again, this often; 12 h. */
} fern_tls_config;

/** What is wrong with the credentials. After ::FERN_OK it is empty, or a warning. */
typedef struct fern_tls_fault {
    const char *file; /**< The member of the configuration that is concerned, or NULL. */
    char cause[FERN_DETAIL_TEXT]; /**< In printable ASCII. */
} fern_tls_fault;

/**
 * Read the credentials. The paths must live as long as the result.
 * @param tls  Set to the result, or to NULL.
 * @retval FERN_E_ARGUMENT  A member is missing, or a file cannot be used.
 * @retval FERN_E_MISSING   The library was built without OpenSSL.
 */
#define fern_tls_open(tls, loop, fault, ...) \
    fern_tls_open_sized((tls), (loop), (fault), (__VA_ARGS__), sizeof(fern_tls_config))

/** What fern_tls_open() calls. `loop` may be NULL if the credentials are only to be checked. */
fern_status fern_tls_open_sized(fern_tls **tls, fern_loop *loop, fern_tls_fault *fault,
                                const fern_tls_config *config, size_t config_size);

/**
 * Read the files again, and end each connection whose peer is no longer accepted.
 * @retval FERN_E_ARGUMENT  A file cannot be used, or our certificate is not valid now. Nothing has
 *                          changed.
 */
fern_status fern_tls_reload(fern_tls *tls, fern_tls_fault *fault);

/** Release it, after its servers, clients and streams. NULL is allowed. */
void fern_tls_close(fern_tls *tls);

/** @name Raw octets, for programs that run no link over the connection */
/** @{ */

/** A connection whose handshake is done. */
typedef struct fern_tls_stream fern_tls_stream;

/**
 * A handshake has ended. With ::FERN_NEWS_CONNECTED, `stream` is the callee's to watch or hang up.
 * With ::FERN_NEWS_FAILED it is NULL, and the socket has been closed.
 */
typedef void fern_tls_done_fn(void *context, fern_ms now, fern_tls_stream *stream,
                              const fern_news *news);

/**
 * Shake hands over a connected, non-blocking socket, which is no longer the caller's. Unless this
 * fails, the loop calls `done` once. Beyond ::FERN_TLS_HANDSHAKES, the host that has the most loses
 * its oldest.
 * @param dialled  We have made the connection.
 * @retval FERN_E_SYSTEM  No memory is left, or the socket cannot be watched.
 */
fern_status fern_tls_start(fern_tls *tls, int fd, bool dialled, fern_tls_done_fn *done,
                           void *context);

/** Break off the handshakes that were started with this context. `done` is not called. */
void fern_tls_cancel(fern_tls *tls, const void *context);

/** Have the loop tell when to read, which must then be done, and when to repeat a write. */
void fern_tls_watch(fern_tls_stream *stream, fern_watch_fn *call, void *context);

/** As recv() on a non-blocking socket. */
ssize_t fern_tls_read(fern_tls_stream *stream, uint8_t *bytes, size_t size);

/** As send() on a non-blocking socket, without SIGPIPE. */
ssize_t fern_tls_write(fern_tls_stream *stream, const uint8_t *bytes, size_t size);

/** Take leave of the peer without blocking, close the socket and release the stream. */
void fern_tls_hang_up(fern_tls_stream *stream);

/** @} */

#ifdef __cplusplus
}
#endif
#endif
