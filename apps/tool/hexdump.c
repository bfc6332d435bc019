#include "hexdump.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789abcdefABCDEF"
#define SEPARATORS " \t,:;-{}[]()\"'"
#define FOREIGN 0x7F    /* Stands for any character but printable ASCII and white space. */
#define PART_MAX 4096   /* Characters that are read at once. */
#define REPEAT_MAX 4096 /* Lines that one "*" may stand for. */

typedef enum encoding {
    UTF8,
    UTF16_LOW_FIRST,
    UTF16_HIGH_FIRST
} encoding;

typedef struct reader {
    FILE *in;
    encoding encoding;
    int ahead[2]; /* The octets that told us the encoding. */
    size_t ahead_used;
    bool after_return;

    char text[PART_MAX + 1];
    size_t column; /* Characters of this line that came before `text`. */
    bool comment;  /* The rest of the line is one. */
    uint8_t octets[PART_MAX / 2];
    hexdump_line line;
    bool seen_octets, repeating;
    unsigned long long offsets[2]; /* What comes next. Wireshark counts each direction apart. */

    hexdump_sink *sink;
    void *context;
    phrase *error;
} reader;

static int next_octet(reader *self)
{
    return self->ahead_used < 2 ? self->ahead[self->ahead_used++] : getc(self->in);
}

static void find_encoding(reader *self)
{
    const int first = self->ahead[0] = getc(self->in), second = self->ahead[1] = getc(self->in);
    if ((first == 0xFF && second == 0xFE) || (first > 0 && second == 0))
        self->encoding = UTF16_LOW_FIRST;
    else if ((first == 0xFE && second == 0xFF) || (first == 0 && second > 0))
        self->encoding = UTF16_HIGH_FIRST;
}

/* A lone octet above 127 is taken for Latin-1. */
static long next_code(reader *self)
{
    const int first = next_octet(self);
    if (first == EOF)
        return EOF;
    if (self->encoding != UTF8) {
        const int second = next_octet(self);
        if (second == EOF)
            return FOREIGN;
        return self->encoding == UTF16_LOW_FIRST ? second << 8 | first : first << 8 | second;
    }
    int more = first >= 0xF0 ? 3 : first >= 0xE0 ? 2 : first >= 0xC0;
    long code = more ? first & 0x3F >> more : first;
    for (; more; more--) {
        const int next = next_octet(self);
        if ((next & 0xC0) != 0x80) {
            ungetc(next, self->in);
            return FOREIGN;
        }
        code = code << 6 | (next & 0x3F);
    }
    return code;
}

/* The text as ASCII, with '\n' for each kind of line end. */
static int next_character(reader *self)
{
    for (;;) {
        const long code = next_code(self);
        const bool second_half = code == '\n' && self->after_return;
        self->after_return = code == '\r';
        if (second_half || code == 0xFEFF || code == 0x200B || code == 0x1A)
            continue; /* Also a byte-order mark, a space without width, the end mark of DOS. */
        if (code == '\r' || code == '\n')
            return '\n';
        if (code == 0xA0 || code == 0x202F || (code >= 0x2000 && code <= 0x200A))
            return ' ';
        return code == EOF || code == '\t' || (code >= ' ' && code < FOREIGN) ? (int)code : FOREIGN;
    }
}

static bool fail(reader *self, const char *at, const char *cause)
{
    const size_t length = strcspn(at, " \t");
    phrase word = {0};
    phrase_add(&word, "", "%.*s", length < 20 ? (int)length : 20, at);
    phrase_add(self->error, "", "line %llu, column %zu: '%s' %s", self->line.number,
               self->column + (size_t)(at - self->text) + 1, describe_text(word.text).text, cause);
    return false;
}

static bool has_prefix(const char *at)
{
    return (at[0] == '0' || at[0] == '\\') && tolower((unsigned char)at[1]) == 'x';
}

static size_t count_digits(const char *at)
{
    const size_t count = strspn(at, DIGITS);
    return count && has_prefix(at + count - 1) ? count - 1 : count; /* As in 0x680x04. */
}

static void hand_over(reader *self)
{
    self->sink(self->context, &self->line);
    self->line.parted = false;
    self->seen_octets = true;
    self->offsets[0] += self->line.size;
}

/* The end of the offset that the line starts with, or NULL. Grouped octets can look like one. */
static const char *offset_end(const reader *self, const char *at)
{
    const char *digits = has_prefix(at) ? at + 2 : at;
    const char *end = digits + count_digits(digits);
    if (end - digits < 4 || end - digits > 16 || self->column)
        return NULL;
    if (end[0] == ':' && isblank((unsigned char)end[1]))
        return end + 1;
    const size_t gap = strspn(end, " \t");
    const unsigned long long offset = strtoull(at, NULL, 16);
    if (!end[gap])
        return self->line.dumped && (digits[0] == '0' || offset == self->offsets[0]) ? end : NULL;
    const bool starts_dump = gap > 1 ? digits[0] == '0' : !offset && !self->seen_octets;
    return gap && count_digits(end + gap) == 2 && (self->line.dumped || starts_dump) ? end : NULL;
}

static bool take_offset(reader *self, const char *at)
{
    const unsigned long long offset = strtoull(at, NULL, 16);
    for (int i = 0; self->repeating && self->offsets[0] < offset && i < REPEAT_MAX; i++)
        hand_over(self);
    self->repeating = false;
    if (self->line.dumped && offset == self->offsets[0])
        return true;
    if (self->line.dumped && !self->line.parted && offset && offset != self->offsets[1])
        return fail(self, at, "is not the offset that comes next: octets or lines are missing");
    self->offsets[1] = self->offsets[0];
    self->offsets[0] = offset;
    self->line.parted = true;
    return true;
}

/* Whether a dump's octets end here. Its text column can look like hex, but is shorter than they. */
static bool text_column_follows(const reader *self, const char *at)
{
    const size_t gap = strspn(at, " \t");
    size_t shown = 0;
    for (const char *rest = at + gap; *rest; rest++)
        shown += !isblank((unsigned char)*rest);
    if (!self->line.dumped || !self->line.size || !gap || shown > self->line.size + 2)
        return false;
    const bool only_hex = !at[strspn(at, DIGITS " \t")];
    if (gap == 2 && self->line.size == 8 && only_hex)
        return false; /* The gap in the middle of a line. */
    return gap > 1 || *at == '\t' || at[gap] == '|' || at[gap] == '>';
}

static bool read_octets(reader *self, const char *at)
{
    self->line.size = 0;
    while (!text_column_follows(self, at) && *(at += strspn(at, SEPARATORS))) {
        if (*at == '#' || strncmp(at, "//", 2) == 0) {
            self->comment = true;
            break;
        }
        const char *word = at;
        const bool prefixed = has_prefix(at);
        at += prefixed ? 2 : 0;
        const size_t count = count_digits(at);
        const char *end = at + count + (tolower((unsigned char)at[count]) == 'h');
        if (!count || (*end && !strchr(SEPARATORS "#/", *end) && !has_prefix(end)))
            return fail(self, word, "is not hex");
        if (count % 2 && !(prefixed && count == 1))
            return fail(self, word, "has an odd number of hex digits");
        for (size_t i = 0; i < count; i += 2) {
            const char pair[] = {at[i], (char)(count == 1 ? '\0' : at[i + 1]), '\0'};
            self->octets[self->line.size++] = (uint8_t)strtoul(pair, NULL, 16);
        }
        at = end;
    }
    if (self->line.size)
        hand_over(self);
    return true;
}

static bool read_text(reader *self)
{
    const char *at = self->text + strspn(self->text, " \t");
    if (self->comment)
        return true;
    if (!*at) {
        self->line.parted |= !self->column;
        return true;
    }
    if (self->line.dumped && *at == '*' && !at[1 + strspn(at + 1, " \t")]) {
        self->repeating = true; /* hexdump's sign for lines like the last */
        return true;
    }
    const char *end = offset_end(self, at);
    if (end && !take_offset(self, at))
        return false;
    self->line.dumped = end != NULL;
    return read_octets(self, end ? end : at);
}

/* Reads the start of a line that does not fit, cut between two octets. Returns what is kept. */
static size_t read_part(reader *self, bool *good)
{
    size_t cut = PART_MAX - 2;
    while (cut && !has_prefix(self->text + cut) && !strchr(SEPARATORS, self->text[cut - 1]))
        cut--;
    if (!cut)
        cut = PART_MAX - 2; /* One run of digits, and this is an even number of them. */
    const char first_kept = self->text[cut];
    self->text[cut] = '\0';
    *good = read_text(self);
    self->text[cut] = first_kept;
    memmove(self->text, self->text + cut, PART_MAX - cut);
    self->column += cut;
    return PART_MAX - cut;
}

bool hexdump_read(FILE *in, hexdump_sink *sink, void *context, phrase *error)
{
    reader self = {.in = in, .line.number = 1, .sink = sink, .context = context, .error = error};
    self.line.octets = self.octets;
    find_encoding(&self);
    bool good = true;
    size_t size = 0;
    for (int character = 0; good && character != EOF;) {
        character = next_character(&self);
        if (character != '\n' && character != EOF) {
            self.text[size++] = (char)character;
            if (size == PART_MAX)
                size = read_part(&self, &good);
            continue;
        }
        self.text[size] = '\0';
        good = read_text(&self);
        self.line.number++;
        self.comment = false;
        size = self.column = 0;
    }
    if (good && ferror(in))
        phrase_add(error, "", "%s", strerror(errno));
    return good && !ferror(in);
}
