/* The seam under a channel: how octets get to and from its descriptor. */
#ifndef FERN_TRANSPORT_H
#define FERN_TRANSPORT_H

#include <fernwirk/posix_tls.h>

#include "port.h"

/* `read` and `write` work like the system calls on a non-blocking descriptor. */
typedef struct fern_transport {
    ssize_t (*read)(struct fern_channel *channel, uint8_t *bytes, size_t size);
    ssize_t (*write)(struct fern_channel *channel, const uint8_t *bytes, size_t size);
    /* Takes leave of the peer without blocking, and closes the descriptor. */
    void (*close)(struct fern_channel *channel);

    /* TLS only. Each stream is a transport of its own, and watches its descriptor itself. */
    fern_tls *tls;
    fern_tls_stream *stream;
    const char *description, *trouble;
} fern_transport;

/* The start of a fern_tls. The port calls it through these pointers alone, so it links no OpenSSL.
 */
typedef struct fern_security {
    fern_transport idle; /* That of a channel which has no stream. */
    fern_status (*start)(fern_tls *tls, int fd, bool dialled, fern_tls_done_fn *done,
                         void *context);
    void (*cancel)(fern_tls *tls, const void *context);
    bool (*shed)(fern_tls *tls); /* Gives up a handshake of a peer that dialled in, if any. */
    void (*watch)(fern_tls_stream *stream, fern_watch_fn *call, void *context);
    void (*hang_up)(fern_tls_stream *stream);
} fern_security;

static inline const fern_security *security_of(const fern_tls *tls)
{
    return (const void *)tls;
}

static inline const fern_transport *transport_of(const fern_tls_stream *stream)
{
    return (const void *)stream;
}

const fern_transport *fern_tcp_transport(void);

#endif
