#include "decode_ft12.h"

#include <string.h>

#define END 0x16

/* A fixed frame shows the size of its address. Any other leaves `*address_size` as it is. */
static fern_status parse_any(fern_ft12 *frame, uint8_t *address_size, const uint8_t *bytes,
                             size_t size)
{
    fern_status status = fern_ft12_parse(frame, *address_size, bytes, size);
    for (uint8_t other = 0; other <= 2 && status != FERN_OK && bytes[0] == FERN_FT12_FIXED;
         other++) {
        const fern_status tried = fern_ft12_parse(frame, other, bytes, size);
        if (tried == FERN_OK)
            *address_size = other;
        if (tried != FERN_E_FRAME)
            status = tried;
    }
    return status;
}

bool decode_ft12_starts(const uint8_t *bytes, size_t size)
{
    if (size < 4 || decode_is_frames(bytes, size))
        return false;
    fern_ft12 frame;
    uint8_t address_size = 1;
    if (parse_any(&frame, &address_size, bytes, size) == FERN_OK)
        return frame.kind != FERN_FT12_SINGLE;
    if (bytes[0] == FERN_FT12_FIXED)
        return size <= 6 && bytes[size - 1] == END;
    return bytes[0] == FERN_FT12_VARIABLE && bytes[3] == FERN_FT12_VARIABLE &&
           size == bytes[1] + 6U && bytes[size - 1] == END;
}

/* Returns how many octets show the fault. */
static size_t explain(phrase *cause, const uint8_t *bytes, size_t size, size_t address_size)
{
    const bool fixed = bytes[0] == FERN_FT12_FIXED;
    if (!fixed && bytes[0] != FERN_FT12_VARIABLE) {
        phrase_add(cause, "", "octet 1: a 101 frame starts with 10, 68 or E5, not %02X", bytes[0]);
        return 1;
    }
    const size_t head = fixed ? 1 : 4;
    const size_t length = fixed ? 1 + address_size : bytes[1];
    if (!fixed && size > 1 && length <= address_size)
        phrase_add(cause, "", "octet 2: a length of %zu leaves no room for the address", length);
    else if (!fixed && size > 2 && bytes[2] != length)
        phrase_add(cause, "", "octet 3: the length is %zu, and then %d", length, bytes[2]);
    else if (!fixed && size > 3 && bytes[3] != FERN_FT12_VARIABLE)
        phrase_add(cause, "", "octet 4: the second start octet is %02X, not 68", bytes[3]);
    if (cause->text[0])
        return size < head ? size : head;

    const size_t whole = head + length + 2;
    if (size < whole) {
        phrase_add(cause, "", "the frame is cut short after octet %zu", size);
        return size;
    }
    unsigned sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += bytes[head + i];
    if (bytes[whole - 1] != END)
        phrase_add(cause, "", "octet %zu: a frame ends with 16, not %02X", whole, bytes[whole - 1]);
    else
        phrase_add(cause, "", "octet %zu: the checksum is %02X, but the sum is %02X", whole - 1,
                   bytes[whole - 2], sum & 0xFF);
    return whole;
}

/* Returns how many octets it has dealt with; 0 if it waits for more, which `last` forbids. */
static size_t take_front(decode_stream *stream, decode_printer *printer, decode_place start,
                         bool last, bool finished)
{
    fern_ft12 frame;
    const uint8_t *bytes = stream->bytes;
    const fern_status status =
        printer->address_size_known
            ? fern_ft12_parse(&frame, printer->address_size, bytes, stream->size)
            : parse_any(&frame, &printer->address_size, bytes, stream->size);
    if (status == FERN_E_PARTIAL && !last)
        return 0;
    if (status == FERN_OK && (stream->in_step || frame.kind != FERN_FT12_SINGLE)) {
        decode_stream_report_skipped(stream, printer, &start);
        start.ft12 = &frame;
        decode_print_ft12(printer, &start);
        stream->in_step = true;
        return frame.size;
    }
    if (stream->in_step && status == FERN_E_PARTIAL && !finished) {
        decode_print_note(printer, &start, stream->size, "of a frame whose rest was not captured");
        return stream->size;
    }
    if (stream->in_step) {
        phrase cause = {0};
        const size_t shown = explain(&cause, bytes, stream->size, printer->address_size);
        decode_print_fault(printer, &start, &cause, bytes, shown);
        if (shown > 4 && bytes[shown - 1] == END && status == FERN_E_FRAME)
            return shown; /* Only the checksum is wrong, so the next frame follows. */
    }
    stream->in_step = false;
    stream->skipped++;
    return 1;
}

static void drain(decode_stream *stream, decode_printer *printer, const decode_place *place,
                  bool last, bool finished)
{
    for (size_t taken = 1; stream->size && taken;) {
        decode_place start = *place;
        start.line = stream->first_line;
        taken = take_front(stream, printer, start, last, finished);
        stream->size -= taken;
        memmove(stream->bytes, stream->bytes + taken, stream->size);
        if (taken)
            stream->first_line = place->line;
    }
}

void decode_ft12_drain(decode_stream *stream, decode_printer *printer, const decode_place *place)
{
    drain(stream, printer, place, false, false);
}

void decode_ft12_break(decode_stream *stream, decode_printer *printer, const decode_place *place,
                       bool finished)
{
    drain(stream, printer, place, true, finished);
}
