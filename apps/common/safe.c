#include "safe.h"

#include <stdbool.h>
#include <string.h>

enum {
    PIECE_SIZE = sizeof "\\x00"
};

size_t utf8_read(const char *text, uint32_t *character)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *in = (const unsigned char *)text;
    *character = in[0];
    if (in[0] < 0x80)
        return 1;
    if (in[0] < 0xC0 || in[0] > 0xF4)
        return 0;
    const size_t size = 2U + (in[0] >= 0xE0) + (in[0] >= 0xF0);
    uint32_t code = in[0] & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((in[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (in[i] & 0x3FU);
    }
    if (code < least[size] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return 0;
    *character = code;
    return size;
}

/* Controls, and the characters that are invisible, break a line or turn its direction. */
static bool steers(uint32_t c)
{
    return c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x200B && c <= 0x200F) ||
           (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069) || c == 0xFEFF;
}

/* The next character, or the escape of the next octet. Returns where the rest begins. */
static const char *next_piece(const char *text, char piece[PIECE_SIZE])
{
    uint32_t character = 0;
    const size_t size = utf8_read(text, &character);
    if (size == 0 || steers(character)) {
        (void)snprintf(piece, PIECE_SIZE, "\\x%02X", (unsigned char)*text);
        return text + 1;
    }
    memcpy(piece, text, size);
    piece[size] = '\0';
    return text + size;
}

size_t safe_copy(char *out, size_t size, const char *text)
{
    size_t length = 0;
    size_t cut = 0;
    while (*text) {
        char piece[PIECE_SIZE];
        text = next_piece(text, piece);
        const size_t more = strlen(piece);
        if (length + more >= size) {
            memcpy(out + cut, "...", sizeof "...");
            return cut + strlen("...");
        }
        memcpy(out + length, piece, more);
        length += more;
        if (length + sizeof "..." <= size)
            cut = length;
    }
    out[length] = '\0';
    return length;
}

static void print_pieces(FILE *out, const char *text, bool double_quotes)
{
    while (*text) {
        char piece[PIECE_SIZE];
        text = next_piece(text, piece);
        (void)fputs(double_quotes && piece[0] == '"' ? "\"\"" : piece, out);
    }
}

void safe_print(FILE *out, const char *text)
{
    print_pieces(out, text, false);
}

/* Behind apostrophes too, so that one that is part of the text can be told from ours. */
static bool is_formula(const char *text)
{
    const char first = text[strspn(text, " '")];
    return first && strchr("=+-@", first);
}

const char *safe_cell_text(const char *cell)
{
    return cell + (*cell == '\'' && cell[1] != ' ' && is_formula(cell));
}

bool safe_as_it_is(const char *text)
{
    for (size_t size = 0; *text; text += size) {
        uint32_t character = 0;
        size = utf8_read(text, &character);
        if (size == 0 || steers(character))
            return false;
    }
    return true;
}

void safe_print_cell(FILE *out, const char *text)
{
    /* A German spreadsheet splits at semicolons. */
    const char *quote = strpbrk(text, ",;\"") ? "\"" : "";
    (void)fprintf(out, "%s%s", quote, is_formula(text) ? "'" : "");
    print_pieces(out, text, true);
    (void)fputs(quote, out);
}
