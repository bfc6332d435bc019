/* The text of a report, for markup and for the terminal. */
#include "report_private.h"

#include <stdlib.h>
#include <string.h>

static const char *entity_of(uint32_t character)
{
    switch (character) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\'':
        return "&#39;";
    case 0xFFFE: /* XML allows neither of these, in any form. */
    case 0xFFFF:
        return "&#xFFFD;";
    default:
        return NULL;
    }
}

void report_markup(FILE *out, const char *text)
{
    while (*text) {
        uint32_t character = 0;
        const size_t size = utf8_read(text, &character);
        char piece[5] = {0};
        memcpy(piece, text, size ? size : 1);
        text += size ? size : 1;
        if (size && entity_of(character))
            fputs(entity_of(character), out);
        else
            safe_print(out, piece);
    }
}

/* A text of several lines, with `gap` between them. */
static void print_lines(FILE *out, const char *text, const char *gap,
                        void (*print)(FILE *out, const char *text))
{
    while (*text) {
        const size_t length = strcspn(text, "\n");
        char *line = strndup(text, length);
        print(out, line ? line : "...");
        free(line);
        text += length + (text[length] == '\n');
        if (*text)
            fputs(gap, out);
    }
}

void report_print_details(FILE *out, const report_check *check, const char *indent,
                          void (*print)(FILE *out, const char *text))
{
    char gap[64];
    (void)snprintf(gap, sizeof gap, "\n%s%20s", indent, "");
    for (const report_line *note = check->notes.first; note; note = note->next) {
        fputs(indent, out);
        print(out, note->text);
        putc('\n', out);
    }
    for (const report_line *frame = check->frames.first; frame; frame = frame->next) {
        fprintf(out, "%s%8.3f s %-8s %s%s", indent, frame->seconds,
                frame->sent ? "sent" : "received", frame->label,
                *frame->label && *frame->text ? gap : "");
        print_lines(out, frame->text, gap, print);
        putc('\n', out);
    }
}

bool report_names_as_open(const report *result, const report_check *check)
{
    return check->verdict == REPORT_NOT_SHOWN ||
           (check->verdict == REPORT_SKIPPED && !result->skips_many);
}

phrase report_began(const report *result, char gap)
{
    const fern_date date = fern_time_to_date(result->began, &(fern_zone)FERN_ZONE_UTC);
    phrase said = {0};
    phrase_add(&said, "", "%04d-%02d-%02d%c%02d:%02d:%02d", date.year, date.month, date.day, gap,
               date.hour, date.minute, date.ms / 1000);
    return said;
}
