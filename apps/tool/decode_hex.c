#include "decode_hex.h"

#include "decode_ft12.h"
#include "hexdump.h"

#define BLOCK_MAX 9216 /* A jumbo packet. */

/* Octets gather in a block until it is clear what they are. */
typedef struct decoder {
    decode_printer *printer;
    capture_tcp *tcp;
    decode_stream stream;
    bool framed;        /* There have been frames. */
    decode_place place; /* Of the last line that the stream got. */
    size_t size;
    uint8_t block[BLOCK_MAX];
    unsigned long long lines[BLOCK_MAX];
} decoder;

static bool is_asdu(const decoder *self)
{
    fern_asdu asdu;
    return !self->stream.size &&
           fern_asdu_parse(&asdu, &self->printer->format, self->block, self->size) == FERN_OK &&
           fern_type_known(asdu.header.type);
}

/* A broken first frame shows its standard by a good one behind it. */
static bool starts_with_broken_ft12(const decoder *self)
{
    const uint8_t *at = self->block;
    if (self->size < 4 || is_asdu(self) ||
        (at[0] != FERN_FT12_FIXED &&
         (at[0] != FERN_FT12_VARIABLE || at[3] != at[0] || at[1] != at[2])))
        return false;
    for (size_t from = 4; from < self->size && from <= FERN_FT12_MAX; from++)
        if (decode_ft12_starts(at + from, self->size - from))
            return !decode_is_frames(at, self->size);
    return false;
}

static bool is_ft12(const decoder *self)
{
    return !self->stream.apdus &&
           (decode_ft12_starts(self->block, self->size) || starts_with_broken_ft12(self) ||
            (self->size == 1 && self->block[0] == FERN_FT12_SINGLE));
}

static bool holds_frames(const decoder *self)
{
    /* The start octet is also type 104, which has one object; no frame has a length of 1. */
    if (self->stream.size || self->printer->only_101 || self->block[0] == FERN_C_TS_NA_1)
        return true;
    for (size_t at = 1; at < self->size; at++)
        if (decode_starts_with_frame(&self->printer->format, self->block + at, self->size - at))
            return true;
    return self->framed || self->size > FERN_ASDU_MAX;
}

static bool take_packet(decoder *self, const decode_place *place)
{
    capture_segment segment;
    /* The start octet also reads as the version of IPv6. */
    if (self->stream.size ||
        decode_starts_with_frame(&self->printer->format, self->block, self->size))
        return false;
    for (capture_link link = 0; link < CAPTURE_LINKS; link++) {
        if (capture_packet_parse(&segment, link, self->block, self->size, self->size) &&
            !segment.cut) {
            capture_tcp_add(self->tcp, &segment, place);
            return true;
        }
    }
    return false;
}

static void take_frames(decoder *self)
{
    self->framed = true;
    for (size_t from = 0, to = 1; to <= self->size; to++) {
        if (to < self->size && self->lines[to] == self->lines[from])
            continue;
        self->place.line = self->lines[from];
        decode_stream_feed(&self->stream, self->printer, &self->place, self->block + from,
                           to - from);
        from = to;
    }
}

static void take_block(decoder *self)
{
    if (!self->size)
        return;
    const decode_place place = {.line = self->lines[0]};
    const bool ft12 = is_ft12(self);
    self->stream.ft12 = self->stream.ft12 || ft12;
    const bool frames = decode_is_frames(self->block, self->size);
    const bool asdu = !frames && !ft12 && is_asdu(self);
    if (ft12)
        take_frames(self);
    else if (frames || asdu || !take_packet(self, &place)) {
        if (!asdu && holds_frames(self))
            take_frames(self);
        else
            decode_print_asdu(self->printer, &place, self->block, self->size);
    }
    self->size = 0;
}

static void take_line(void *context, const hexdump_line *line)
{
    decoder *self = context;
    if (line->parted)
        take_block(self);
    for (size_t i = 0; i < line->size; i++) {
        if (self->size == BLOCK_MAX)
            take_block(self);
        self->block[self->size] = line->octets[i];
        self->lines[self->size++] = line->number;
    }
    if (decode_is_frames(self->block, self->size) ||
        (!line->dumped && (is_ft12(self) || is_asdu(self))))
        take_block(self);
}

bool decode_hex(FILE *in, decode_printer *printer, capture_tcp *tcp, phrase *error)
{
    decoder self = {.printer = printer, .tcp = tcp, .stream.in_step = true};
    const bool whole = hexdump_read(in, take_line, &self, error);
    /* Octets that the bad text cut short are not the sender's fault. */
    if (!whole && self.size && holds_frames(&self))
        take_frames(&self);
    if (whole) {
        take_block(&self);
        decode_stream_break(&self.stream, printer, &self.place, true);
    }
    return whole;
}
