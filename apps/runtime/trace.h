/*
 * The frames of the operator's link as a pcap file, each in a TCP packet that is made up for it.
 * When the file has half the allowed size, its content moves to FILE.old. Both stay open, so this
 * goes on after privileges are dropped. A failure to write loses frames, and nothing else.
 */
#ifndef RUNTIME_TRACE_H
#define RUNTIME_TRACE_H

#include <fernwirk/posix_net.h>

#include <sys/types.h>

/** Start from all zero, which traces nothing. */
typedef struct trace {
    const char *path; /* NULL while it is off. */
    int fd, old_fd;
    off_t size, limit;
    bool failing;
} trace;

/** One connection in a trace. */
typedef struct trace_stream {
    fern_address own, peer;
    uint32_t next[2]; /* TCP's sequence numbers: the peer's, and ours. */
} trace_stream;

/** A trace that is there already becomes the old one. @return False, with the cause logged. */
bool trace_open(trace *t, const char *path, size_t limit);

/** A connection begins, or ends. */
void trace_connect(trace *t, trace_stream *stream, const fern_address *own,
                   const fern_address *peer);
void trace_disconnect(trace *t, trace_stream *stream, bool by_us);

void trace_frame(trace *t, trace_stream *stream, bool sent, const uint8_t *frame, size_t size);

void trace_close(trace *t);

#endif
