#include "support.h"

int fern_text_compare(const char *a, const char *b)
{
    while (*a != '\0' && *a == *b) {
        a++;
        b++;
    }
    return (unsigned char)*a - (unsigned char)*b;
}

static size_t append(char *out, size_t size, const char *text)
{
    while (*text != '\0' && size < NAME_ROOM - 1)
        out[size++] = *text++;
    out[size] = '\0';
    return size;
}

size_t fern_name_join(char out[NAME_ROOM], const char *scope, const char *name, const char *suffix)
{
    size_t size = append(out, 0, scope);
    size = append(out, size, ".");
    size = append(out, size, name);
    return append(out, size, suffix) + 1;
}

/* 1 to 999 without a leading zero, and nothing after it; otherwise 0. */
static unsigned section_number(const char *text)
{
    unsigned number = 0;
    for (; *text >= '0' && *text <= '9' && number < 100; text++) {
        number = 10 * number + (unsigned)(*text - '0');
        if (number == 0)
            return 0;
    }
    return *text == '\0' ? number : 0;
}

static bool matches(const char *pattern, const char *text, unsigned *number)
{
    if (*pattern == '*') {
        while (*text != '\0' && *text != '.')
            text++;
        return *text == '.';
    }
    for (; *pattern != '\0' && *pattern != '|'; pattern++, text++) {
        if (*pattern == '#') {
            *number = section_number(text);
            return *number != 0;
        }
        if (*pattern != *text)
            return false;
    }
    return *text == '\0';
}

int fern_text_match(const char *list, const char *text, unsigned *number)
{
    unsigned unused = 0;
    for (int place = 0;; place++) {
        if (matches(list, text, number ? number : &unused))
            return place;
        while (*list != '\0' && *list != '|')
            list++;
        if (*list++ == '\0')
            return -1;
    }
}

void *fern_arena_take(fern_arena *arena, size_t count, size_t size)
{
    enum {
        ALIGNMENT = _Alignof(max_align_t)
    };
    const size_t first = arena->used;
    if (count >= (SIZE_MAX - first) / (size + ALIGNMENT)) {
        arena->used = SIZE_MAX;
        return NULL;
    }
    /* Each piece has room to be aligned in, so that the sum does not depend on the address. */
    arena->used += count * size + ALIGNMENT;
    if (!arena->memory)
        return NULL;
    uint8_t *piece = arena->memory + first;
    piece += (ALIGNMENT - (uintptr_t)piece % ALIGNMENT) % ALIGNMENT;
    return memset(piece, 0, count * size);
}

double fern_round(double number, unsigned decimals)
{
    double factor = 1;
    while (decimals-- > 0)
        factor *= 10;
    const double steps = number * factor;
    if (!(steps > -1e15 && steps < 1e15))
        return number;
    return (double)(int64_t)(steps + (steps < 0 ? -0.5 : 0.5)) / factor;
}

bool fern_type_measures(unsigned type)
{
    const fern_value_kind kind = fern_type_value(type);
    return kind == FERN_VALUE_NORMALISED || kind == FERN_VALUE_SCALED || kind == FERN_VALUE_FLOAT;
}
