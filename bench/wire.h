/* One blocking connection on loopback, with TLS if the job asks for it, and 104's numbering. */
#ifndef BENCH_WIRE_H
#define BENCH_WIRE_H

#include "job.h"

typedef struct wire {
    int fd;
    struct ssl_st *tls;
    /* I-frames, counted as on the wire: in twos. */
    uint16_t sent, acknowledged, received, told;
    size_t at, end;
    uint8_t input[16384];
} wire;

void wire_dial(wire *w, const job *j);

/* Reports "ready" once it listens. */
void wire_accept(wire *w, const job *j);

void wire_write(wire *w, const uint8_t *bytes, size_t size);

/* Reads once, unless a whole frame is waiting. Returns false if the connection has ended. */
bool wire_read(wire *w);

/* The next whole frame that has been read, or NULL. Its numbers are checked and noted. */
const uint8_t *wire_frame(wire *w);

/* Puts the APCI before an ASDU that is in place. Returns the size of the frame. */
size_t wire_number(wire *w, uint8_t *frame, size_t asdu_size);

static inline bool is_i_frame(const uint8_t *frame)
{
    return (frame[2] & 1) == 0;
}

static inline unsigned frames_between(uint16_t from, uint16_t to)
{
    return (uint16_t)(to - from) / 2U;
}

#endif
