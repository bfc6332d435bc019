/* Puts captured TCP segments back in order and decodes them, in bounded memory. */
#ifndef CAPTURE_TCP_H
#define CAPTURE_TCP_H

#include "capture_packet.h"
#include "decode_print.h"

typedef struct capture_tcp capture_tcp;

/*
 * Connections on `port` are taken for 104; those on others, from the first segment that starts
 * with a frame. NULL if there is no memory.
 */
capture_tcp *capture_tcp_new(decode_printer *printer, uint16_t port);

void capture_tcp_add(capture_tcp *tcp, const capture_segment *captured, const decode_place *place);

/* Decode all that still waits, and free everything. */
void capture_tcp_finish(capture_tcp *tcp);

#endif
