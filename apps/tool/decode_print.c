#include "decode_print.h"

#include "names.h"

#include <string.h>

#define BOLD "\033[1m"
#define FAINT "\033[2m"
#define RED "\033[31m"
#define YELLOW "\033[33m"

static void put_styled(const decode_printer *printer, const char *style, const char *text)
{
    fprintf(printer->out, "%s%s%s", printer->colour ? style : "", text,
            printer->colour ? "\033[0m" : "");
}

static void put_octets(FILE *out, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        fprintf(out, "%s%02X%s", i % 24 ? " " : "    ", bytes[i],
                i % 24 == 23 || i + 1 == size ? "\n" : "");
}

static const char *frame_name(fern_apdu_kind kind)
{
    static const char *const names[] = {[FERN_APDU_I] = "I",
                                        [FERN_APDU_S] = "S",
                                        [FERN_STARTDT_ACT] = "STARTDT act",
                                        [FERN_STARTDT_CON] = "STARTDT con",
                                        [FERN_STOPDT_ACT] = "STOPDT act",
                                        [FERN_STOPDT_CON] = "STOPDT con",
                                        [FERN_TESTFR_ACT] = "TESTFR act",
                                        [FERN_TESTFR_CON] = "TESTFR con"};
    return names[kind];
}

static phrase position_of(const decode_place *place)
{
    phrase said = {0};
    phrase_add(&said, "", "%s %llu", place->packet ? "packet" : "line",
               place->packet ? place->packet : place->line);
    return said;
}

static phrase capture_time(const decode_place *place, char between)
{
    static const fern_zone utc = FERN_ZONE_UTC;
    const fern_date date = fern_time_to_date(place->captured, &utc);
    phrase said = {0};
    if (place->captured)
        phrase_add(&said, "", "%d-%02d-%02d%c%02d:%02d:%02d.%03dZ", date.year, date.month, date.day,
                   between, date.hour, date.minute, date.ms / 1000, date.ms % 1000);
    return said;
}

static const char *ft12_name(const fern_ft12 *frame)
{
    return frame->kind == FERN_FT12_SINGLE ? "E5" : fern_ft12_text(frame->control);
}

static void put_ft12(const decode_printer *printer, const fern_ft12 *frame)
{
    const unsigned control = frame->control;
    put_styled(printer, BOLD, ft12_name(frame));
    if (frame->kind == FERN_FT12_SINGLE)
        fputs(" (ACK, or no data)", printer->out);
    else if (printer->address_size)
        fprintf(printer->out, "  link address %u", frame->address);
    if (control & FERN_FT12_DIR)
        fputs(" DIR", printer->out);
    if (!(control & FERN_FT12_PRM))
        fprintf(printer->out, "%s%s", control & FERN_FT12_ACD ? " ACD" : "",
                control & FERN_FT12_DFC ? " DFC" : "");
    else if (control & FERN_FT12_FCV)
        fprintf(printer->out, " FCB=%d", !!(control & FERN_FT12_FCB));
}

static void json_ft12(const decode_printer *printer, json *line, const fern_ft12 *frame)
{
    const bool request = frame->control & FERN_FT12_PRM;
    json_text(line, "frame", ft12_name(frame));
    if (frame->kind == FERN_FT12_SINGLE)
        return;
    json_int(line, "function", frame->control & FERN_FT12_FUNCTION);
    if (printer->address_size)
        json_int(line, "link_address", frame->address);
    json_bool(line, "dir", frame->control & FERN_FT12_DIR);
    json_bool(line, "prm", request);
    json_bool(line, request ? "fcb" : "acd", frame->control & FERN_FT12_FCB);
    json_bool(line, request ? "fcv" : "dfc", frame->control & FERN_FT12_FCV);
}

/* Starts a line for people. `apdu` may be NULL. */
static void put_lead(const decode_printer *printer, const decode_place *place,
                     const fern_apdu *apdu)
{
    phrase said = position_of(place);
    phrase_add(&said, "  ", "%s", capture_time(place, ' ').text);
    if (place->from)
        phrase_add(&said, "  ", "%s > %s", place->from, place->to);
    put_styled(printer, FAINT, said.text);
    fputs("  ", printer->out);
    if (place->ft12)
        put_ft12(printer, place->ft12);
    if (!apdu)
        return;
    put_styled(printer, BOLD, frame_name(apdu->kind));
    if (apdu->kind == FERN_APDU_I)
        fprintf(printer->out, " N(S)=%d", apdu->ns);
    if (apdu->kind == FERN_APDU_I || apdu->kind == FERN_APDU_S)
        fprintf(printer->out, " N(R)=%d", apdu->nr);
}

/* Starts a line of JSON. `apdu` may be NULL. */
static json begin_line(const decode_printer *printer, const decode_place *place,
                       const fern_apdu *apdu)
{
    json line = json_begin(printer->out);
    json_int(&line, place->packet ? "packet" : "line",
             (long long)(place->packet ? place->packet : place->line));
    if (place->captured)
        json_text(&line, "captured", capture_time(place, 'T').text);
    if (place->from) {
        json_text(&line, "from", place->from);
        json_text(&line, "to", place->to);
    }
    if (place->ft12)
        json_ft12(printer, &line, place->ft12);
    if (!apdu)
        return line;
    json_text(&line, "frame", frame_name(apdu->kind));
    if (apdu->kind == FERN_APDU_I)
        json_int(&line, "ns", apdu->ns);
    if (apdu->kind == FERN_APDU_I || apdu->kind == FERN_APDU_S)
        json_int(&line, "nr", apdu->nr);
    return line;
}

/* The signal of an object, which is then read; or NULL. */
static const fern_signal *signal_of(const decode_printer *printer, const fern_asdu *asdu,
                                    size_t index, fern_object *object)
{
    if (fern_asdu_object(asdu, index, object) != FERN_OK)
        return NULL;
    return names_find(printer->plan, &asdu->header, object->ioa);
}

static void json_asdu(const decode_printer *printer, const decode_place *place,
                      const fern_apdu *apdu, const fern_asdu *asdu)
{
    if (asdu->header.type >= FERN_TYPE_PRIVATE) {
        json line = begin_line(printer, place, apdu);
        describe_json_header(&line, &asdu->header);
        json_int(&line, "count", (long long)asdu->count);
        json_hex(&line, "data", asdu->body, asdu->body_size);
        json_end(&line);
        return;
    }
    for (size_t i = 0; i < asdu->count; i++) {
        fern_object object = {0};
        const fern_signal *signal = signal_of(printer, asdu, i, &object);
        json line = begin_line(printer, place, apdu);
        describe_json_header(&line, &asdu->header);
        describe_json_member(&line, asdu, i);
        names_json(&line, signal, asdu->header.type, object.value);
        json_end(&line);
    }
}

static void put_asdu(const decode_printer *printer, const decode_place *place,
                     const fern_apdu *apdu, const fern_asdu *asdu)
{
    put_lead(printer, place, apdu);
    fputs(apdu || place->ft12 ? "\n  " : "ASDU\n  ", printer->out);
    put_styled(printer, asdu->header.negative ? YELLOW : "", describe_header(&asdu->header).text);
    putc('\n', printer->out);
    if (asdu->header.type >= FERN_TYPE_PRIVATE) {
        put_octets(printer->out, asdu->body, asdu->body_size);
        return;
    }
    for (size_t i = 0; i < asdu->count; i++) {
        const uint32_t ioa = describe_member_ioa(asdu, i);
        fern_object object = {0};
        const fern_signal *signal = signal_of(printer, asdu, i, &object);
        const phrase content =
            describe_member(asdu, i, names_suffix(signal, asdu->header.type, object.value).text);
        fprintf(printer->out, "    IOA %u", ioa);
        if (ioa > 0xFF)
            fprintf(printer->out, " (%s)", describe_ioa(ioa).text);
        if (signal) {
            fputs("  ", printer->out);
            put_styled(printer, BOLD, describe_text(signal->name).text);
        }
        fprintf(printer->out, "%s%s\n", *content.text ? "  " : "", content.text);
    }
}

/* The size at which this ASDU would be whole, or 0. The codec keeps its sizes to itself. */
static size_t proper_size(const fern_format *format, const uint8_t *bytes, size_t size)
{
    uint8_t padded[FERN_ASDU_MAX] = {0};
    memcpy(padded, bytes, size < sizeof padded ? size : sizeof padded);
    fern_asdu asdu;
    for (size_t tried = 1; tried <= sizeof padded; tried++)
        if (fern_asdu_parse(&asdu, format, padded, tried) != FERN_E_LENGTH)
            return tried;
    return 0;
}

static void explain_asdu(phrase *to, const fern_asdu *asdu, const fern_format *format,
                         fern_status status, const uint8_t *bytes, size_t size)
{
    if (!asdu->body) {
        phrase_add(to, ": ", "the ASDU ends within its header, after %zu of %d octets", size,
                   2 + format->cot_size + format->ca_size);
        return;
    }
    const int count = bytes[1] & 0x7F;
    if (status == FERN_E_TYPE) {
        phrase_add(to, ": ", "octet 1 of the ASDU: type %d is reserved", bytes[0]);
    } else if (status == FERN_E_COUNT) {
        phrase_add(to, ": ", "octet 2 of the ASDU: %s cannot have %d objects%s",
                   fern_type_name(bytes[0]), count, asdu->header.sequence ? " with SQ" : "");
    } else if (status == FERN_E_RANGE) {
        phrase_add(to, ": ", "the sequence of %d objects runs past the highest address", count);
    } else {
        const size_t proper = proper_size(format, bytes, size);
        phrase_add(to, ": ", "the ASDU has %zu octets, but type %d with %d object%s takes", size,
                   bytes[0], count, count == 1 ? "" : "s");
        if (proper)
            phrase_add(to, " ", "%zu", proper);
        else
            phrase_add(to, " ", "more than an ASDU can hold");
    }
}

static void print_asdu(decode_printer *printer, const decode_place *place, const fern_apdu *apdu,
                       const uint8_t *bytes, size_t size)
{
    fern_asdu asdu;
    const fern_status status = fern_asdu_parse(&asdu, &printer->format, bytes, size);
    if (status != FERN_OK) {
        phrase cause = {0};
        if (apdu)
            phrase_add(&cause, "", "I-frame N(S)=%d", apdu->ns);
        else if (place->ft12)
            phrase_add(&cause, "", "user data, read with COT %d, CA %d and IOA %d",
                       printer->format.cot_size, printer->format.ca_size, printer->format.ioa_size);
        else
            phrase_add(&cause, "", "neither a frame, which starts with 68, nor an ASDU");
        explain_asdu(&cause, &asdu, &printer->format, status, bytes, size);
        decode_place bare = *place;
        bare.ft12 = NULL;
        decode_print_fault(printer, &bare, &cause, bytes, size);
        return;
    }
    printer->decoded++;
    (printer->json ? json_asdu : put_asdu)(printer, place, apdu, &asdu);
}

void decode_print_asdu(decode_printer *printer, const decode_place *place, const uint8_t *bytes,
                       size_t size)
{
    print_asdu(printer, place, NULL, bytes, size);
}

static void print_empty(decode_printer *printer, const decode_place *place, const fern_apdu *apdu)
{
    printer->decoded++;
    if (printer->json) {
        json line = begin_line(printer, place, apdu);
        json_end(&line);
    } else {
        put_lead(printer, place, apdu);
        putc('\n', printer->out);
    }
}

void decode_print_apdu(decode_printer *printer, const decode_place *place, const fern_apdu *apdu)
{
    if (apdu->kind == FERN_APDU_I)
        print_asdu(printer, place, apdu, apdu->asdu, apdu->asdu_size);
    else
        print_empty(printer, place, apdu);
}

void decode_print_ft12(decode_printer *printer, const decode_place *place)
{
    if (place->ft12->kind == FERN_FT12_VARIABLE)
        print_asdu(printer, place, NULL, place->ft12->asdu, place->ft12->asdu_size);
    else
        print_empty(printer, place, NULL);
}

static void print_remark(const decode_printer *printer, const decode_place *place, bool fault,
                         const char *text, const uint8_t *bytes, size_t size)
{
    if (printer->json) {
        json line = begin_line(printer, place, NULL);
        json_text(&line, fault ? "error" : "note", text);
        if (size)
            json_hex(&line, "data", bytes, size);
        json_end(&line);
    } else {
        put_lead(printer, place, NULL);
        put_styled(printer, fault ? RED : YELLOW, fault ? "malformed: " : "note: ");
        fprintf(printer->out, "%s\n", text);
        put_octets(printer->out, bytes, size);
    }
}

void decode_print_fault(decode_printer *printer, const decode_place *place, const phrase *cause,
                        const uint8_t *bytes, size_t size)
{
    if (printer->faults++ == 0)
        phrase_add(&printer->first_fault, "", "%s: %s", position_of(place).text, cause->text);
    print_remark(printer, place, true, cause->text, bytes, size);
}

void decode_print_note(decode_printer *printer, const decode_place *place, unsigned long long count,
                       const char *what)
{
    phrase said = {0};
    phrase_add(&said, "", "%llu octet%s %s", count, count == 1 ? "" : "s", what);
    print_remark(printer, place, false, said.text, NULL, 0);
}
