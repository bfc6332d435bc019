/*
 * Prints an I-frame as hex. The arguments are KEY=NUMBER: first those of the header, then those of
 * each object, which "add" ends. Time tags are German local time, with the day of the week.
 */
#include <fernwirk/apdu.h>
#include <fernwirk/asdu_file.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The number of a key among the words up to the next "add", or 0. */
static double number(char **words, const char *key)
{
    const size_t length = strlen(key);
    for (; *words && strcmp(*words, "add") != 0; words++)
        if (strncmp(*words, key, length) == 0 && (*words)[length] == '=')
            return strtod(*words + length + 1, NULL);
    return 0;
}

static int64_t whole(char **words, const char *key)
{
    return (int64_t)number(words, key);
}

static fern_status add_object(fern_writer *writer, unsigned type, char **words)
{
    fern_object object = {.ioa = whole(words, "ioa"),
                          .value.u = whole(words, "value"),
                          .time = whole(words, "time"),
                          .time_flags = whole(words, "time_flags"),
                          .quality = whole(words, "quality"),
                          .qualifier = whole(words, "qualifier"),
                          .select = whole(words, "select"),
                          .elapsed_ms = whole(words, "elapsed")};
    if (fern_type_value(type) == FERN_VALUE_FLOAT)
        object.value.f = (float)number(words, "value");
    return fern_writer_add(writer, &object);
}

static fern_status add_file_object(fern_writer *writer, char **words)
{
    static const uint8_t segment[FERN_ASDU_MAX] = "Fernwirk";
    const fern_file_object object = {.ioa = whole(words, "ioa"),
                                     .length = whole(words, "length"),
                                     .name = whole(words, "name"),
                                     .section = whole(words, "section"),
                                     .qualifier = whole(words, "qualifier"),
                                     .checksum = whole(words, "checksum"),
                                     .time = whole(words, "time"),
                                     .time_flags = whole(words, "time_flags"),
                                     .until = whole(words, "until"),
                                     .data = segment};
    return fern_writer_add_file(writer, &object);
}

int main(int argc, char **argv)
{
    fern_format format = FERN_FORMAT_104;
    format.zone = (fern_zone){.offset_min = 60, .flags = FERN_ZONE_EU_SUMMER | FERN_ZONE_WEEKDAY};
    const fern_header header = {.type = whole(argv, "type"),
                                .cause = whole(argv, "cause"),
                                .originator = whole(argv, "originator"),
                                .negative = whole(argv, "negative"),
                                .test = whole(argv, "test"),
                                .sequence = whole(argv, "sequence"),
                                .ca = whole(argv, "ca")};
    uint8_t frame[FERN_APDU_MAX];
    fern_writer writer;
    fern_status status =
        fern_writer_begin(&writer, &format, &header, frame + FERN_APCI_SIZE, FERN_ASDU_MAX_104);
    for (int first = 0, at = 0; at < argc && status == FERN_OK; at++) {
        if (strcmp(argv[at], "add") != 0)
            continue;
        status = header.type >= FERN_F_FR_NA_1 ? add_file_object(&writer, argv + first)
                                               : add_object(&writer, header.type, argv + first);
        first = at + 1;
    }
    if (status != FERN_OK) {
        fprintf(stderr, "type %d: %s\n", header.type, fern_status_text(status));
        return 1;
    }
    const fern_apdu apdu = {
        .ns = whole(argv, "ns"), .nr = whole(argv, "nr"), .asdu_size = fern_writer_size(&writer)};
    fern_apdu_encode(frame, &apdu);
    for (size_t i = 0; i < FERN_APCI_SIZE + apdu.asdu_size; i++)
        printf("%02x", frame[i]);
    return 0;
}
