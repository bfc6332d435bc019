/* The part of a stream's work that is for 101. */
#ifndef DECODE_FT12_H
#define DECODE_FT12_H

#include "decode_stream.h"

/* Whether the octets start with a good FT1.2 frame, or are one but for its checksum. Not E5. */
bool decode_ft12_starts(const uint8_t *bytes, size_t size);

/* Takes frames and rubbish off the front, until only the start of a frame is left. */
void decode_ft12_drain(decode_stream *stream, decode_printer *printer, const decode_place *place);

/* As decode_stream_break(). */
void decode_ft12_break(decode_stream *stream, decode_printer *printer, const decode_place *place,
                       bool finished);

#endif
