/* Reads octets from text as people paste it: plain hex, or a dump with offsets and a text column.
 */
#ifndef HEXDUMP_H
#define HEXDUMP_H

#include "describe.h"

typedef struct hexdump_line {
    unsigned long long number; /* From 1. */
    const uint8_t *octets;     /* A very long line comes in several parts. */
    size_t size;
    bool parted; /* An empty line or an offset of 0 sets it apart from the octets before. */
    bool dumped; /* It has an offset, so where it ends means nothing. */
} hexdump_line;

typedef void hexdump_sink(void *context, const hexdump_line *line);

/* Hand over each line that has octets. False, with place and cause, at the first that is not hex.
 */
bool hexdump_read(FILE *in, hexdump_sink *sink, void *context, phrase *error);

#endif
