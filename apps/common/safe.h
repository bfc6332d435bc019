/* Printing text that came from a user or a peer, so that it stays text. */
#ifndef APPS_SAFE_H
#define APPS_SAFE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/** Has the compiler check a function's format string. */
#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

/** Read one character of a string. @return Its octets, or 0 if they are not UTF-8. */
size_t utf8_read(const char *text, uint32_t *character);

/**
 * Copy a string, writing as \xNN whatever could steer a terminal, forge a line or is not UTF-8.
 * What does not fit is cut, and marked with "...". `size` is at least 4.
 * @return The length of the copy.
 */
size_t safe_copy(char *out, size_t size, const char *text);

/** Print a string of any length, escaped as by safe_copy(). */
void safe_print(FILE *out, const char *text);

/** Print text as a CSV cell. An apostrophe goes before what a spreadsheet takes for a formula. */
void safe_print_cell(FILE *out, const char *text);

/** A cell's text without that apostrophe. */
const char *safe_cell_text(const char *cell);

/** Whether safe_print() would escape nothing. */
bool safe_as_it_is(const char *text);

#endif
