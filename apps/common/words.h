/* Words and numbers as people write them. Nothing here allocates. */
#ifndef APPS_WORDS_H
#define APPS_WORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** Cut blanks off both ends, in place; also the no-break and invisible ones of word processors. */
char *word_trim(char *text);

/**
 * Trim, make each run of blanks and line breaks one space, and join a vowel with the two dots that
 * follow it, as macOS writes umlauts. In place: what looks the same is then the same.
 */
char *word_tidy(char *text);

/** FNV-1a. State files hold it, so it must never change. */
uint32_t word_hash(const char *text);

/**
 * If the text starts with a quote, straight or typographic: where it goes on behind the closing
 * one, or NULL if there is none. Otherwise the text itself.
 */
char *word_skip_quoted(char *text);

/** Take off the quotes around a whole text, if it has any, in place. */
char *word_unquote(char *text);

/** As strcmp(), but blind to letter case, that of umlauts too. */
int word_compare(const char *a, const char *b);

/** The search for what a mistyped word may have meant. Start from zero, with `typed` set. */
typedef struct suggestion {
    const char *typed;
    char best[96]; /**< Empty while no word has come close. */
    size_t distance;
} suggestion;

/** Consider one more known word. */
void suggestion_offer(suggestion *search, const char *known);

/** Why a text is not a number: a sentence that names the text and the fix. */
typedef struct number_fault {
    char cause[200];
    bool ambiguous; /**< It would be one, if the decimal mark were known. */
} number_fault;

/**
 * Read a finite number with a decimal point or comma, and with or without marks between the
 * thousands. One that reads two ways, as "1.000" does, is refused.
 */
bool word_number(const char *text, double *number, number_fault *fault);

/** The same, where the decimal mark is known to be '.' or ','; with 0 it is not. */
bool word_number_with(const char *text, char decimal_mark, double *number, number_fault *fault);

/** Whether it is 0x and hexadecimal digits. */
bool word_is_hex(const char *word);

/** Read an IOA that is written as high.middle.low, each part up to 255. */
bool word_dotted(const char *text, uint32_t *ioa);

#endif
