/* Finds the frames in one direction of a byte stream, which may start or break anywhere. */
#ifndef DECODE_STREAM_H
#define DECODE_STREAM_H

#include "decode_print.h"

/* All zero is a stream that starts anywhere. */
typedef struct decode_stream {
    bool in_step; /* The next octet must belong to a frame. Otherwise we look for a likely one. */
    bool apdus, ft12; /* It has turned out to be 104, or 101. */
    size_t size;
    unsigned long long skipped;    /* Since we lost step. */
    unsigned long long first_line; /* Of bytes[0]. */
    uint8_t bytes[FERN_FT12_MAX];
} decode_stream;

void decode_stream_feed(decode_stream *stream, decode_printer *printer, const decode_place *place,
                        const uint8_t *bytes, size_t size);

/*
 * What comes next, if anything, does not join on. Half a frame is a fault if the sender has
 * `finished`, and otherwise only the capture's loss.
 */
void decode_stream_break(decode_stream *stream, decode_printer *printer, const decode_place *place,
                         bool finished);

/* Owns up to the octets that were passed over, if any. */
void decode_stream_report_skipped(decode_stream *stream, decode_printer *printer,
                                  const decode_place *place);

/* Whether the octets are whole frames and nothing else, whatever their ASDUs hold. */
bool decode_is_frames(const uint8_t *bytes, size_t size);

/* Whether the octets start with a whole frame that chance or another protocol would hardly make. */
bool decode_starts_with_frame(const fern_format *format, const uint8_t *bytes, size_t size);

#endif
