#include "words.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define DIGITS "0123456789"

static const char *const blanks[] = {" ",      "\t",     "\r",     "\f",    "\u00A0",
                                     "\u2009", "\u200B", "\u202F", "\uFEFF"};
/* Which typographic quote opens and which closes depends on the language. */
static const char *const double_quotes[] = {"\"", "\u201C", "\u201D", "\u201E"};
static const char *const single_quotes[] = {"'", "\u2018", "\u2019", "\u201A"};
static const char *const minus_signs[] = {"-", "\u2212", "\u2013"};

/* The size of the member of `set` that the text starts with, or 0. */
static size_t lead(const char *text, const char *const *set, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strncmp(text, set[i], strlen(set[i])) == 0)
            return strlen(set[i]);
    return 0;
}
#define LEAD(text, set) lead(text, set, COUNT(set))

char *word_trim(char *text)
{
    while (LEAD(text, blanks))
        text += LEAD(text, blanks);
    char *end = text;
    for (char *at = text; *at;) {
        const size_t blank = LEAD(at, blanks);
        at += blank ? blank : 1;
        if (!blank)
            end = at;
    }
    *end = '\0';
    return text;
}

char *word_tidy(char *text)
{
    static const char vowels[] = "AOUaou";
    static const char umlauts[] = "ÄÖÜäöü";
    char *out = text;
    bool gap = false;
    for (const char *in = text; *in;) {
        const bool plain = *in > ' ' && *in < 0x7F;
        const size_t blank = plain ? 0 : *in == '\n' ? 1 : LEAD(in, blanks);
        if (blank) {
            gap = out > text;
            in += blank;
            continue;
        }
        if (gap)
            *out++ = ' ';
        gap = false;
        const char *vowel = in[1] == '\xCC' && in[2] == '\x88' ? strchr(vowels, *in) : NULL;
        if (vowel) {
            memcpy(out, umlauts + 2 * (vowel - vowels), 2);
            out += 2;
            in += 3;
        } else {
            *out++ = *in++;
        }
    }
    *out = '\0';
    return text;
}

uint32_t word_hash(const char *text)
{
    uint32_t hash = 2166136261U;
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 16777619U;
    return hash;
}

static size_t quote_size(const char *text)
{
    return LEAD(text, double_quotes) + LEAD(text, single_quotes);
}

static char *closing_quote(char *text)
{
    const bool is_double = LEAD(text, double_quotes) != 0;
    for (char *at = text + quote_size(text); *at; at++)
        if (is_double ? LEAD(at, double_quotes) : LEAD(at, single_quotes))
            return at;
    return NULL;
}

char *word_skip_quoted(char *text)
{
    if (!quote_size(text))
        return text;
    char *close = closing_quote(text);
    return close ? close + quote_size(close) : NULL;
}

char *word_unquote(char *text)
{
    char *close = quote_size(text) ? closing_quote(text) : NULL;
    if (!close || close[quote_size(close)])
        return text;
    *close = '\0';
    return text + quote_size(text);
}

/* Octet `at` in lower case. In UTF-8, Latin-1's capitals are C3 80 to C3 9E, but for a sign. */
static int folded(const char *text, size_t at)
{
    const int c = (unsigned char)text[at];
    const bool accented = at > 0 && text[at - 1] == '\xC3' && c >= 0x80 && c <= 0x9E && c != 0x97;
    return accented || (c >= 'A' && c <= 'Z') ? c + 0x20 : c;
}

int word_compare(const char *a, const char *b)
{
    size_t at = 0;
    while (a[at] && folded(a, at) == folded(b, at))
        at++;
    return folded(a, at) - folded(b, at);
}

enum {
    WORD_SIZE = sizeof((suggestion *)0)->best
};

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The insertions, deletions, changes and swaps that turn one word into the other. */
static size_t edits(const char *a, size_t a_size, const char *b, size_t b_size)
{
    size_t rows[3][WORD_SIZE] = {{0}};
    for (size_t j = 0; j <= b_size; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= a_size; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        row[0] = i;
        for (size_t j = 1; j <= b_size; j++) {
            const size_t change = folded(a, i - 1) != folded(b, j - 1);
            row[j] = least(least(above[j], row[j - 1]) + 1, above[j - 1] + change);
            if (i > 1 && j > 1 && folded(a, i - 1) == folded(b, j - 2) &&
                folded(a, i - 2) == folded(b, j - 1))
                row[j] = least(row[j], rows[(i + 1) % 3][j - 2] + 1);
        }
    }
    return rows[a_size % 3][b_size];
}

void suggestion_offer(suggestion *search, const char *known)
{
    const size_t typed_size = strlen(search->typed);
    const size_t known_size = strlen(known);
    if (typed_size >= WORD_SIZE || known_size >= WORD_SIZE)
        return;
    size_t distance = edits(search->typed, typed_size, known, known_size);
    /* A key typed without its unit, as "t1" for "t1_s", is a slip of one. */
    if (distance > 0 && typed_size + distance == known_size && known[typed_size] == '_')
        distance = 1;
    const bool close = 2 * distance <= (typed_size > known_size ? typed_size : known_size);
    if (close && (!search->best[0] || distance < search->distance)) {
        memcpy(search->best, known, known_size + 1);
        search->distance = distance;
    }
}

/* A number taken apart: its digits, and where marks stand between them. */
typedef struct numeral {
    char digits[48];
    size_t count;
    struct {
        char sign; /* Point, comma, or a blank for any other mark of thousands. */
        size_t at;
    } marks[8];
    size_t mark_count;
    const char *rest;
} numeral;

static void take_apart(const char *text, numeral *n)
{
    while (n->count < sizeof n->digits - 1 && n->mark_count < COUNT(n->marks)) {
        const size_t gap = LEAD(text, blanks) + LEAD(text, single_quotes);
        if (strspn(text, DIGITS)) {
            n->digits[n->count++] = *text++;
        } else if (*text == '.' || *text == ',') {
            n->marks[n->mark_count].sign = *text++;
            n->marks[n->mark_count++].at = n->count;
        } else if (gap && strspn(text + gap, DIGITS)) {
            n->marks[n->mark_count].sign = ' ';
            n->marks[n->mark_count++].at = n->count;
            text += gap;
        } else {
            break;
        }
    }
    n->rest = text;
}

/* Whether the first `marks` marks cut the first `digits` digits into thousands. */
static bool in_thousands(const numeral *n, size_t marks, size_t digits)
{
    for (size_t i = 0; i < marks; i++)
        if (n->marks[i].sign != n->marks[0].sign || n->marks[i].at + 3 * (marks - i) != digits)
            return false;
    return marks == 0 || (n->marks[0].at >= 1 && n->marks[0].at <= 3 && n->digits[0] != '0');
}

static bool is_exponent(const char *text)
{
    if (*text != 'e' && *text != 'E')
        return false;
    text += 1 + (text[1] == '+' || text[1] == '-');
    const size_t digits = strspn(text, DIGITS);
    return digits >= 1 && digits <= 3 && !text[digits];
}

bool word_number(const char *text, double *number, number_fault *fault)
{
    return word_number_with(text, 0, number, fault);
}

bool word_number_with(const char *text, char decimal_mark, double *number, number_fault *fault)
{
    const size_t minus = LEAD(text, minus_signs);
    const size_t sign_size = minus + (*text == '+');
    numeral n = {0};
    take_apart(text + sign_size, &n);

    const size_t last = n.mark_count ? n.mark_count - 1 : 0;
    const bool grouped = in_thousands(&n, n.mark_count, n.count);
    bool decimal = n.mark_count && n.marks[last].sign != ' ' &&
                   (last == 0 || n.marks[0].sign != n.marks[last].sign) &&
                   in_thousands(&n, last, n.marks[last].at);
    const bool readable = n.count > 0 && (grouped || decimal);
    const bool two_ways = readable && grouped && decimal && !*n.rest;
    fault->ambiguous = two_ways && !decimal_mark;
    if (two_ways && n.marks[0].sign != decimal_mark)
        decimal = false;
    if (fault->ambiguous) {
        (void)snprintf(fault->cause, sizeof fault->cause,
                       "\"%.12s\" is ambiguous; write %.*s%.6s if the mark separates thousands, "
                       "or %.12s0 if it is a decimal mark",
                       text, (int)sign_size, text, n.digits, text);
        return false;
    }
    if (readable && (!*n.rest || is_exponent(n.rest))) {
        const size_t whole = decimal ? n.marks[last].at : n.count;
        char plain[sizeof n.digits + 16];
        (void)snprintf(plain, sizeof plain, "%s%.*s.%s%s", minus ? "-" : "", (int)whole, n.digits,
                       n.digits + whole, n.rest);
        *number = strtod(plain, NULL);
        if (isfinite(*number))
            return true;
    }
    const char *advice =
        LEAD(n.rest, minus_signs) ? "; a sign goes before the digits" : "; write it without a unit";
    (void)snprintf(fault->cause, sizeof fault->cause, "\"%.60s\" is not a number%s", text,
                   readable && !strpbrk(n.rest, DIGITS) ? advice : "");
    return false;
}

bool word_is_hex(const char *word)
{
    return word[0] == '0' && (word[1] == 'x' || word[1] == 'X') && word[2] &&
           !word[2 + strspn(word + 2, "0123456789abcdefABCDEF")];
}

bool word_dotted(const char *text, uint32_t *ioa)
{
    *ioa = 0;
    for (int part = 0; part < 3; part++) {
        const size_t digits = strspn(text, "0123456789");
        const unsigned long octet = strtoul(text, NULL, 10);
        if (!digits || octet > 255 || text[digits] != (part < 2 ? '.' : '\0'))
            return false;
        *ioa = *ioa << 8 | (uint32_t)octet;
        text += digits + 1;
    }
    return true;
}
