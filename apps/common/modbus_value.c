#include "modbus_value.h"

#include "words.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const char blanks[] = " \t=\xC2\xA0"; /* with the no-break space */
static const char *const tables[] = {"coil", "discrete", "holding", "input"};
static const char *const formats[] = {"u16", "s16", "u32", "s32", "f32"};
static const double lowest[] = {0, INT16_MIN, 0, INT32_MIN, -(double)FLT_MAX, 0};
static const double highest[] = {UINT16_MAX, INT16_MAX, UINT32_MAX, INT32_MAX, (double)FLT_MAX, 1};

int modbus_point_compare(const void *left, const void *right)
{
    const modbus_point *a = left;
    const modbus_point *b = right;
    return a->table != b->table ? (int)a->table - (int)b->table : a->address - b->address;
}

uint32_t modbus_join(const modbus_point *point, const uint16_t *words)
{
    if (modbus_width(point) == 1)
        return words[0];
    return (uint32_t)words[point->low_first] << 16 | words[!point->low_first];
}

void modbus_split(const modbus_point *point, uint32_t raw, uint16_t *words)
{
    const bool wide = modbus_width(point) == 2;
    words[wide && !point->low_first] = (uint16_t)raw;
    if (wide)
        words[point->low_first] = (uint16_t)(raw >> 16);
}

static double number_of(modbus_format format, uint32_t raw)
{
    if (format == FORMAT_F32)
        return (double)(fern_value){.u = raw}.f;
    return raw > highest[format] ? raw + 2 * lowest[format] : raw;
}

static uint32_t raw_of(modbus_format format, double number)
{
    if (format == FORMAT_F32)
        return (fern_value){.f = (float)number + 0.0F}.u; /* never minus zero */
    return (uint32_t)(number < 0 ? number - 2 * lowest[format] : number);
}

double modbus_decode(const modbus_point *point, uint32_t raw)
{
    if (point->has_marker && raw == point->marker)
        return (double)NAN;
    if (point->format == FORMAT_BIT)
        return (raw >> point->bit & 1U) + point->two_states;
    const double number = number_of(point->format, raw);
    return isfinite(number) ? number * point->scale + 0.0 : (double)NAN;
}

bool modbus_encode(const modbus_point *point, double value, uint32_t *raw)
{
    const modbus_format format = point->format;
    const double exact = value / point->scale - point->two_states;
    const double number = format == FORMAT_F32 ? exact : round(exact);
    const double nearest = fmin(fmax(number, lowest[format]), highest[format]);
    *raw = raw_of(format, nearest);
    if (!point->has_marker || *raw != point->marker)
        return nearest == number;
    /* A value must never read as "not available". */
    if (format == FORMAT_F32)
        *raw = *raw ? *raw - 1 : 1;
    else
        *raw = raw_of(format, nearest > 0 ? nearest - 1 : nearest + 1);
    return false;
}

/* Its line in the site file. */

static int index_of(const char *word, const char *const *names, size_t count)
{
    for (size_t i = 0; word && i < count; i++)
        if (word_compare(word, names[i]) == 0)
            return (int)i;
    return -1;
}

bool modbus_names_table(const char *text)
{
    char word[16];
    (void)snprintf(word, sizeof word, "%.*s", (int)strcspn(text, blanks), text);
    return index_of(word, tables, COUNT(tables)) >= 0;
}

typedef struct reading {
    modbus_point *point;
    faults *found;
    char *rest;
} reading;

#define REFUSE(r, ...) (faults_add((r)->found, (r)->point->line, __VA_ARGS__), false)

static const char *next_word(reading *r)
{
    return strtok_r(NULL, blanks, &r->rest);
}

static bool read_number(reading *r, const char *what, const char *word, double *number)
{
    number_fault fault;
    if (!word)
        return REFUSE(r, "%s is missing its number", what);
    if (word_is_hex(word))
        *number = (double)strtoull(word, NULL, 16);
    else if (!word_number(word, number, &fault))
        return REFUSE(r, "%s: %s", what, fault.cause);
    return true;
}

static bool read_whole(reading *r, const char *what, const char *word, double least, double most,
                       double *number)
{
    if (!read_number(r, what, word, number))
        return false;
    return (*number >= least && *number <= most && *number == floor(*number)) ||
           REFUSE(r, "%s takes a whole number from %.0f to %.0f, not %.40s", what, least, most,
                  word);
}

/* Hex is the registers' bits, and anything else a number of the format. */
static bool read_raw(reading *r, const char *what, uint32_t *raw)
{
    const modbus_point *point = r->point;
    const char *word = next_word(r);
    const bool in_register = !modbus_is_bits(point->table);
    modbus_format format = point->format;
    if (in_register && (format == FORMAT_BIT || (word && word_is_hex(word))))
        format = modbus_width(point) == 2 ? FORMAT_U32 : FORMAT_U16;
    double number = 0;
    if (format == FORMAT_F32 && word && word_compare(word, "nan") == 0) {
        *raw = 0x7FC00000;
        return true;
    }
    if (format == FORMAT_F32 ? !read_number(r, what, word, &number)
                             : !read_whole(r, what, word, lowest[format], highest[format], &number))
        return false;
    if (fabs(number) > (double)FLT_MAX)
        return REFUSE(r, "%s %.40s does not fit f32", what, word);
    *raw = raw_of(format, number);
    return true;
}

static bool read_option(reading *r, const char *word)
{
    modbus_point *point = r->point;
    if (word_compare(word, "value") == 0 && !point->has_constant)
        return point->has_constant = read_raw(r, "value", &point->constant);
    if (word_compare(word, "na") == 0 && !point->has_marker && !modbus_is_bits(point->table))
        return point->has_marker = read_raw(r, "na", &point->marker);
    if (word_compare(word, "scale") == 0 && point->scale == 0 && point->format != FORMAT_BIT)
        return read_number(r, "scale", next_word(r), &point->scale) &&
               ((fabs(point->scale) >= 1e-12 && fabs(point->scale) <= 1e12) ||
                REFUSE(r, "scale is the plant's value for 1 in the register; it cannot be %g",
                       point->scale));
    const bool low = word_compare(word, "low_first") == 0;
    if ((low || word_compare(word, "high_first") == 0) && modbus_width(point) == 2) {
        point->low_first = low;
        return true;
    }
    return REFUSE(
        r,
        "\"%.40s\" is repeated or has no place here; a number takes scale and na, and one "
        "of 32 bits also low_first or high_first",
        word);
}

static bool read_format(reading *r)
{
    modbus_point *point = r->point;
    point->format = FORMAT_BIT;
    if (modbus_is_bits(point->table))
        return true;
    const char *word = next_word(r);
    const int format = index_of(word, formats, COUNT(formats));
    double bit = 0;
    if (format >= 0)
        point->format = (modbus_format)format;
    else if (!word || word_compare(word, "bit") != 0)
        return REFUSE(r,
                      "a register needs its format: u16, s16, u32, s32, f32, or bit 0 to bit 15");
    else if (!read_whole(r, "bit", next_word(r), 0, 15, &bit))
        return false;
    point->bit = (uint8_t)bit;
    return true;
}

bool modbus_point_read(modbus_point *point, char *text, bool from_one, faults *found)
{
    reading r = {point, found, NULL};
    const int table = index_of(strtok_r(text, blanks, &r.rest), tables, COUNT(tables));
    if (table < 0)
        return REFUSE(&r, "expected holding, input, coil or discrete, as in \"holding 100 s16\"");
    point->table = (modbus_table)table;
    double number = 0;
    if (!read_whole(&r, tables[table], next_word(&r), from_one, UINT16_MAX + from_one, &number) ||
        !read_format(&r))
        return false;
    point->address = (uint16_t)(number - from_one);
    if (point->address + modbus_width(point) - 1 > UINT16_MAX)
        return REFUSE(&r, "the second register of this value would lie beyond the last");
    for (const char *word; (word = next_word(&r)) != NULL;)
        if (!read_option(&r, word))
            return false;
    if (point->scale == 0)
        point->scale = 1;
    return true;
}
