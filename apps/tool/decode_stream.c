#include "decode_stream.h"

#include "decode_ft12.h"

#include <string.h>

#define START 0x68
#define LENGTH_MIN (FERN_APCI_SIZE - 2)
#define LENGTH_MAX (FERN_APDU_MAX - 2)

/*
 * As fern_apdu_parse(), but the ASDU must be sound too. A false start is refused as soon as its
 * header is there, so that it does not hold up the real frames behind it.
 */
static fern_status parse_likely(fern_apdu *apdu, const fern_format *format, const uint8_t *bytes,
                                size_t size)
{
    const fern_status status = fern_apdu_parse(apdu, bytes, size);
    const size_t header_end = FERN_APCI_SIZE + 2U + format->cot_size + format->ca_size;
    if (status == FERN_E_FRAME || (status == FERN_OK && apdu->kind != FERN_APDU_I))
        return status;
    if (status == FERN_E_PARTIAL && (size < header_end || bytes[FERN_APCI_SIZE] == FERN_F_SG_NA_1))
        return status; /* A segment's size is not in its header. */

    uint8_t whole[FERN_APDU_MAX] = {0};
    memcpy(whole, bytes, size < sizeof whole ? size : sizeof whole);
    fern_asdu asdu;
    const bool sound = fern_asdu_parse(&asdu, format, whole + FERN_APCI_SIZE,
                                       (size_t)whole[1] - LENGTH_MIN) == FERN_OK &&
                       fern_type_known(asdu.header.type) && asdu.header.cause != 0;
    return sound ? status : FERN_E_FRAME;
}

bool decode_starts_with_frame(const fern_format *format, const uint8_t *bytes, size_t size)
{
    fern_apdu apdu;
    if (parse_likely(&apdu, format, bytes, size) != FERN_OK)
        return false;
    const size_t end = FERN_APCI_SIZE + apdu.asdu_size;
    return fern_apdu_parse(&apdu, bytes + end, size - end) != FERN_E_FRAME;
}

bool decode_is_frames(const uint8_t *bytes, size_t size)
{
    fern_apdu apdu;
    size_t at = 0;
    while (fern_apdu_parse(&apdu, bytes + at, size - at) == FERN_OK)
        at += FERN_APCI_SIZE + apdu.asdu_size;
    return size && at == size;
}

static phrase explain_frame(const uint8_t *bytes, size_t size)
{
    phrase said = {0};
    if (bytes[0] != START) {
        phrase_add(&said, "", "octet 1: a frame starts with 68, not %02X", bytes[0]);
    } else if (bytes[1] < LENGTH_MIN || bytes[1] > LENGTH_MAX) {
        phrase_add(&said, "", "octet 2: the length is %d, but must be %d to %d", bytes[1],
                   LENGTH_MIN, LENGTH_MAX);
    } else if ((bytes[2] & 1) && bytes[1] != LENGTH_MIN) {
        phrase_add(&said, "", "octet 2: the length is %d, but that of an S- or U-frame is %d",
                   bytes[1], LENGTH_MIN);
    } else if (!(bytes[2] & 1) && bytes[1] == LENGTH_MIN) {
        phrase_add(&said, "", "octet 2: the length is %d, which leaves an I-frame no ASDU",
                   bytes[1]);
    } else {
        phrase_add(&said, "", "octets 3 to 6: no frame has the control field");
        for (size_t i = 2; i < size && i < FERN_APCI_SIZE; i++)
            phrase_add(&said, " ", "%02X", bytes[i]);
    }
    return said;
}

static decode_place start_of(const decode_stream *stream, const decode_place *place)
{
    decode_place start = *place;
    start.line = stream->first_line;
    return start;
}

static void drop(decode_stream *stream, const decode_place *place, size_t size)
{
    stream->size -= size;
    memmove(stream->bytes, stream->bytes + size, stream->size);
    stream->first_line = place->line;
}

void decode_stream_report_skipped(decode_stream *stream, decode_printer *printer,
                                  const decode_place *place)
{
    if (stream->skipped)
        decode_print_note(printer, place, stream->skipped, "skipped in search of a frame");
    stream->skipped = 0;
}

static bool whole_frame_follows(const decode_stream *stream, const fern_format *format)
{
    for (size_t at = 1; at < stream->size; at++)
        if (decode_starts_with_frame(format, stream->bytes + at, stream->size - at))
            return true;
    return false;
}

static void report_half_frame(const decode_stream *stream, decode_printer *printer,
                              const decode_place *start, bool finished)
{
    phrase cause = {0};
    if (stream->size == 1)
        phrase_add(&cause, "", "the frame ends after its start octet");
    else
        phrase_add(&cause, "", "the frame ends after %zu of its %d octets", stream->size,
                   stream->bytes[1] + 2);
    if (finished)
        decode_print_fault(printer, start, &cause, stream->bytes, stream->size);
    else
        decode_print_note(printer, start, stream->size, "of a frame whose rest was not captured");
}

/* Takes frames and rubbish off the front, until only the start of a frame is left. */
static void drain(decode_stream *stream, decode_printer *printer, const decode_place *place)
{
    while (stream->size) {
        const decode_place start = start_of(stream, place);
        fern_apdu apdu;
        const fern_status status =
            stream->in_step ? fern_apdu_parse(&apdu, stream->bytes, stream->size)
                            : parse_likely(&apdu, &printer->format, stream->bytes, stream->size);
        if (status == FERN_E_PARTIAL)
            return;
        if (status == FERN_OK) {
            decode_stream_report_skipped(stream, printer, &start);
            decode_print_apdu(printer, &start, &apdu);
            stream->apdus = true;
            drop(stream, place, FERN_APCI_SIZE + apdu.asdu_size);
        } else {
            if (stream->in_step) {
                const phrase cause = explain_frame(stream->bytes, stream->size);
                decode_print_fault(printer, &start, &cause, stream->bytes,
                                   stream->size < FERN_APCI_SIZE ? stream->size : FERN_APCI_SIZE);
            }
            stream->skipped++;
            drop(stream, place, 1);
        }
        stream->in_step = status == FERN_OK;
    }
}

void decode_stream_feed(decode_stream *stream, decode_printer *printer, const decode_place *place,
                        const uint8_t *bytes, size_t size)
{
    /* Senders write whole frames, so this is proof enough even of a private or malformed ASDU. */
    if (!stream->in_step && !stream->size && decode_is_frames(bytes, size))
        stream->in_step = true;
    const bool single = size == 1 && bytes[0] == FERN_FT12_SINGLE;
    if (!stream->size && !stream->apdus &&
        (decode_ft12_starts(bytes, size) || (single && !stream->skipped)))
        stream->ft12 = stream->in_step = true;
    stream->ft12 = stream->ft12 || printer->only_101;
    if (stream->ft12 && !stream->size && single)
        stream->in_step = true;
    while (size) {
        const size_t room = sizeof stream->bytes - stream->size;
        const size_t taken = size < room ? size : room;
        if (!stream->size)
            stream->first_line = place->line;
        memcpy(stream->bytes + stream->size, bytes, taken);
        stream->size += taken;
        bytes += taken;
        size -= taken;
        (stream->ft12 ? decode_ft12_drain : drain)(stream, printer, place);
    }
}

void decode_stream_break(decode_stream *stream, decode_printer *printer, const decode_place *place,
                         bool finished)
{
    if (stream->ft12)
        decode_ft12_break(stream, printer, place, finished);
    while (stream->size) {
        const decode_place start = start_of(stream, place);
        size_t lost = 1;
        if (stream->in_step)
            report_half_frame(stream, printer, &start, finished);
        /* A length that is too great hides the frames behind it. */
        if (stream->in_step && !(finished && whole_frame_follows(stream, &printer->format)))
            lost = stream->size;
        else
            stream->skipped++;
        stream->in_step = false;
        drop(stream, place, lost);
        drain(stream, printer, place);
    }
    decode_stream_report_skipped(stream, printer, place);
    stream->in_step = false;
}
