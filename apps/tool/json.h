/* Writes JSON Lines: one object a line. Whatever it is given, the result is valid JSON. */
#ifndef JSON_H
#define JSON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef struct json {
    FILE *out;
    bool filled;
} json;

/* A failed write shows in ferror(out). */
json json_begin(FILE *out);
void json_end(json *line);

/* A nested object or array, which `bracket` opens or closes. In an array, keys are NULL. */
json json_open(json *line, const char *key, char bracket);
void json_close(json *nested, char bracket);

void json_int(json *line, const char *key, long long value);
void json_bool(json *line, const char *key, bool value);

/* Reads back as the same float or double. JSON lacks "NaN", "Infinity" and "-Infinity": strings. */
void json_float(json *line, const char *key, double value);

/* NULL is null. Control characters are escaped, and what is not UTF-8 becomes U+FFFD. */
void json_text(json *line, const char *key, const char *text);

/* The words of a text, which are set apart by spaces, as an array. */
void json_words(json *line, const char *key, const char *words);

/* Octets as a string of hex digits. */
void json_hex(json *line, const char *key, const uint8_t *bytes, size_t size);

#endif
