#include "json.h"

#include "safe.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void put_string(FILE *out, const char *text, size_t length)
{
    putc('"', out);
    for (const char *at = text; at < text + length;) {
        uint32_t character = 0;
        const size_t size = utf8_read(at, &character);
        if (size == 0)
            fputs("\\ufffd", out);
        else if (character == '"' || character == '\\')
            fprintf(out, "\\%c", *at);
        else if (character < 0x20 || (character >= 0x7F && character < 0xA0))
            fprintf(out, "\\u%04x", character);
        else
            for (size_t i = 0; i < size; i++)
                putc(at[i], out);
        at += size ? size : 1;
    }
    putc('"', out);
}

static FILE *put_key(json *line, const char *key)
{
    if (line->filled)
        fputs(", ", line->out);
    line->filled = true;
    if (!key)
        return line->out;
    put_string(line->out, key, strlen(key));
    fputs(": ", line->out);
    return line->out;
}

json json_begin(FILE *out)
{
    putc('{', out);
    return (json){.out = out};
}

void json_end(json *line)
{
    fputs("}\n", line->out);
}

json json_open(json *line, const char *key, char bracket)
{
    putc(bracket, put_key(line, key));
    return (json){.out = line->out};
}

void json_close(json *nested, char bracket)
{
    putc(bracket, nested->out);
}

void json_int(json *line, const char *key, long long value)
{
    fprintf(put_key(line, key), "%lld", value);
}

void json_bool(json *line, const char *key, bool value)
{
    fputs(value ? "true" : "false", put_key(line, key));
}

void json_float(json *line, const char *key, double value)
{
    if (!isfinite(value)) {
        json_text(line, key, isnan(value) ? "NaN" : value < 0 ? "-Infinity" : "Infinity");
        return;
    }
    char text[32];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    /* Without a point, many readers make an integer of it, and -0 loses its sign. */
    fprintf(put_key(line, key), "%s%s", text, strpbrk(text, ".e") ? "" : ".0");
}

void json_text(json *line, const char *key, const char *text)
{
    if (text)
        put_string(put_key(line, key), text, strlen(text));
    else
        fputs("null", put_key(line, key));
}

void json_words(json *line, const char *key, const char *words)
{
    FILE *out = put_key(line, key);
    putc('[', out);
    for (const char *comma = ""; *(words += strspn(words, " ")); comma = ", ") {
        const size_t length = strcspn(words, " ");
        fputs(comma, out);
        put_string(out, words, length);
        words += length;
    }
    putc(']', out);
}

void json_hex(json *line, const char *key, const uint8_t *bytes, size_t size)
{
    FILE *out = put_key(line, key);
    putc('"', out);
    for (size_t i = 0; i < size; i++)
        fprintf(out, "%02x", bytes[i]);
    putc('"', out);
}
