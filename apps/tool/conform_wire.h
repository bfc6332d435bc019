/* The way from the conformance runner to a real device: TCP, TLS or a serial port, and a person. */
#ifndef CONFORM_WIRE_H
#define CONFORM_WIRE_H

#include "conform.h"
#include "target.h"

#include <fernwirk/posix_tls.h>

#define WIRE_WAITING_MAX 4

typedef struct wire_line {
    int fd; /* -1 while there is none, and under TLS. */
    fern_tls_stream *stream;
} wire_line;

typedef struct wire {
    conform_io io;
    const tool_call *call;
    fern_loop loop;
    fern_tls *tls;
    fern_listener listener;
    bool listening, shaking;
    fern_address addresses[TARGET_ADDRESSES], stranger;
    size_t address_count, waiting_count;
    int waiting[WIRE_WAITING_MAX]; /* Accepted, and not yet asked for. */
    int port;                      /* A serial port, or -1. */
    int64_t quiet_ms;
    wire_line lines[CONFORM_LINES], *opening;
    phrase trouble;
} wire;

/* Open the serial port, or with NULL begin to listen or find the host. @return A tool_exit. */
int wire_begin(wire *w, const tool_call *call, const conform_device *device,
               const fern_serial *serial, uint16_t port);

void wire_end(wire *w);

#endif
