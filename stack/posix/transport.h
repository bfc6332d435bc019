/* The seam under a channel: how octets get to and from its descriptor. */
#ifndef FERN_TRANSPORT_H
#define FERN_TRANSPORT_H

#include "port.h"

/* `read` and `write` work like the system calls on a non-blocking descriptor. */
typedef struct fern_transport {
    ssize_t (*read)(struct fern_channel *channel, uint8_t *bytes, size_t size);
    ssize_t (*write)(struct fern_channel *channel, const uint8_t *bytes, size_t size);
    /* Takes leave of the peer without blocking, and closes the descriptor. */
    void (*close)(struct fern_channel *channel);
} fern_transport;

const fern_transport *fern_tcp_transport(void);

#endif
