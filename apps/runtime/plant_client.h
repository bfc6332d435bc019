/*
 * One connection to the plant socket. Its buffers are fixed, and it never blocks: a client that
 * does not read is no longer read from, and is owed the latest value of each output it missed.
 */
#ifndef RUNTIME_PLANT_CLIENT_H
#define RUNTIME_PLANT_CLIENT_H

#include "plant_requests.h"

#include <fernwirk/posix_loop.h>

enum {
    PLANT_LINE_MAX = 4096
};

/** What the clients of one socket share. */
typedef struct plant_hub {
    fern_loop *loop;
    plant_side side;
    bool heard; /**< Set at each word from the plant. */
} plant_hub;

typedef struct plant_client {
    plant_hub *hub; /**< NULL while it is free. */
    bool *owed;     /**< One for each signal; the caller's memory. */
    size_t owed_count, owed_cursor;
    int fd;
    fern_watch watch;
    char overrider[64]; /* As in ::plant_side, or empty. */
    bool watching;
    bool skipping; /* The rest of a line that is too long. */
    bool ended;    /* It has sent all that it will. */
    bool deaf;     /* It takes no more replies, but what it has sent still counts. */
    bool blocked;  /* Its socket was full at the last try. */
    size_t in_size, out_size;
    char in[16 * PLANT_LINE_MAX], out[16384];
} plant_client;

/** Take over a non-blocking socket. It is closed if it cannot be watched. */
void plant_client_open(plant_client *client, plant_hub *hub, int fd);

/** An output has news. */
void plant_client_announce(plant_client *client, uint32_t signal, const fern_reading *reading);

/** Whether it watches, and would get a line without delay. */
bool plant_client_attentive(const plant_client *client);

/** Send what has been announced. */
void plant_client_flush(plant_client *client);

/** Close it, if it is open. */
void plant_client_close(plant_client *client);

#endif
