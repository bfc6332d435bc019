/*
 * A channel runs one link over one transport: it is what a server's connection and a client have
 * in common, and the first member of both. It reads once when its descriptor is ready, and leaves
 * sending to an errand, so that all that a round brings forth leaves in one write.
 */
#ifndef FERN_CHANNEL_H
#define FERN_CHANNEL_H

#include "transport.h"

typedef struct fern_channel fern_channel;

/* The owner's part. */
typedef struct fern_channel_class {
    /* Its errand or its timer has come: call fern_channel_send() and fern_channel_sleep(). */
    void (*serve)(fern_channel *channel, fern_ms now);
    /* Optional: octets have arrived. */
    void (*heard)(fern_channel *channel);
    /* The state has changed. The owner fills in the rest of the news, and passes it on. */
    void (*tell)(fern_channel *channel, fern_ms now, fern_news *news);
} fern_channel_class;

static inline bool fern_channel_is_open(const fern_channel *channel)
{
    return channel->told != FERN_LINK_DOWN;
}

/* Opens the link over a connected descriptor. On failure that is closed, and errno says why. */
bool fern_channel_open(fern_channel *channel, fern_ms now, int fd);

/* The same over a stream whose handshake is done. */
void fern_channel_open_secure(fern_channel *channel, fern_ms now, fern_tls_stream *stream);

/* Reads once, if it is open. */
void fern_channel_receive(fern_channel *channel, fern_ms now);

/* Runs the link's timers and sends what is due, if it is open. */
void fern_channel_send(fern_channel *channel, fern_ms now);

/* Has the owner serve it before the next sleep. */
void fern_channel_wake(fern_channel *channel);

/* Has the owner serve it after `wait`, unless it has been woken. */
void fern_channel_sleep(fern_channel *channel, fern_ms wait);

/* Ends the connection, if it is open: at once, or when the link returns if that is the caller. */
void fern_channel_close(fern_channel *channel, fern_ms now, fern_close_reason reason);

#endif
