#include "list_cells.h"

#include "values.h"
#include "words.h"

#include <fernwirk/points.h>

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define IOA_MAX 0xFFFFFFU

enum {
    VALUE_SIZE = 128
};

const char *cell_text(const list_cells *c, list_column column)
{
    const char *text = list_cell(&c->header, &c->row, column);
    return strcmp(text, "-") == 0 || strcmp(text, "\u2013") == 0 ? "" : text;
}

bool cell_refuse(const list_cells *c, list_column column, const char *cause)
{
    faults_add(c->found, c->row.line, "%s \"%.60s\" %s", list_column_name(column),
               list_cell(&c->header, &c->row, column), cause);
    return false;
}

static bool read_number(const list_cells *c, list_column column, const char *text, double *number)
{
    const size_t digits = strspn(text, DIGITS);
    if (digits > 0 && digits < 10 && !text[digits]) {
        *number = (double)strtoul(text, NULL, 10);
        return true;
    }
    number_fault fault;
    double value = 0;
    /* The apostrophe is what a spreadsheet's user types to keep a sign from being a formula. */
    if (!word_number_with(text + (*text == '\''), c->style.decimal_mark, &value, &fault)) {
        faults_add(c->found, c->row.line, "%s: %s%s", list_column_name(column), fault.cause,
                   fault.ambiguous ? "; or set decimal_mark = point or comma in [list] of the "
                                     "site file"
                                   : "");
        return false;
    }
    if (fabs(value) > (double)FLT_MAX)
        return cell_refuse(c, column, "is too large");
    *number = value;
    return true;
}

bool cell_number(const list_cells *c, list_column column, double *number)
{
    const char *text = cell_text(c, column);
    return *text && read_number(c, column, text, number);
}

static bool read_whole(const list_cells *c, list_column column, uint32_t least, uint32_t most,
                       uint32_t *whole)
{
    const char *text = cell_text(c, column);
    double number = -1;
    if (!*text) {
        faults_add(c->found, c->row.line, "%s is missing", list_column_name(column));
        return false;
    }
    if (word_is_hex(text))
        number = (double)strtoull(text, NULL, 16);
    else if (!read_number(c, column, text, &number))
        return false;
    if (number < least || number > most || number != floor(number)) {
        char cause[64];
        (void)snprintf(cause, sizeof cause, "is not a whole number from %lu to %lu",
                       (unsigned long)least, (unsigned long)most);
        return cell_refuse(c, column, cause);
    }
    *whole = (uint32_t)number;
    return true;
}

uint32_t cell_whole(const list_cells *c, list_column column, uint32_t most)
{
    uint32_t whole = 0;
    if (*cell_text(c, column))
        read_whole(c, column, 0, most, &whole);
    return whole;
}

unsigned cell_choice(const list_cells *c, list_column column, const char *words, unsigned fallback)
{
    const char *text = cell_text(c, column);
    if (!*text)
        return fallback;
    const int place = value_place(text, words);
    if (place >= 0)
        return (unsigned)place;
    char cause[VALUE_SIZE];
    (void)snprintf(cause, sizeof cause, "is not one of %s", words);
    cell_refuse(c, column, cause);
    return fallback;
}

bool cell_switch(const list_cells *c, list_column column, bool fallback)
{
    const char *text = cell_text(c, column);
    if (!*text)
        return fallback;
    if (value_place(text, VALUE_YES "|x|y|j") >= 0)
        return true;
    return value_place(text, VALUE_NO "|n") < 0 && cell_refuse(c, column, "is not yes or no");
}

/* With or without the "_1" that ends them all. */
static unsigned type_named(const char *text, size_t size)
{
    for (unsigned type = 1; type < FERN_TYPE_PRIVATE; type++) {
        const char *name = fern_type_name(type);
        if (*name && (size == strlen(name) || size + 2 == strlen(name)) &&
            strncasecmp(name, text, size) == 0)
            return type;
    }
    return 0;
}

/* "36", "36.0", "TK 36", "<36>", "M_ME_TF_1", or a number and a name that agree. */
static unsigned type_of(const char *text)
{
    static const char between[] = " <>()[]:=/-";
    if (strncasecmp(text, "TK", 2) == 0 || strncasecmp(text, "TI", 2) == 0)
        text += 2;
    unsigned type = 0;
    for (text += strspn(text, between); *text; text += strspn(text, between)) {
        const size_t size = strcspn(text, between);
        const size_t digits = strspn(text, DIGITS);
        const bool number =
            digits >= 1 && digits <= 3 &&
            (digits == size ||
             (strchr(".,", text[digits]) && digits + 1 + strspn(text + digits + 1, "0") == size));
        const unsigned next = number ? (unsigned)strtoul(text, NULL, 10) : type_named(text, size);
        if (next == 0 || (type && next != type))
            return 0;
        type = next;
        text += size;
    }
    return type;
}

uint8_t cell_type(const list_cells *c, list_column column)
{
    const char *text = cell_text(c, column);
    const unsigned type = type_of(text);
    if (fern_type_known(type))
        return (uint8_t)type;
    if (*text)
        cell_refuse(c, column, "is unknown; write a number such as 36 or a name such as M_ME_TF_1");
    return 0;
}

static uint32_t join_octets(const list_cells *c, list_column whole, list_column high,
                            list_column low)
{
    uint32_t address = 0;
    bool good = true;
    for (list_column column = high; column <= low; column++) {
        uint32_t octet = 0;
        if (!c->header.place[column])
            continue;
        good &= read_whole(c, column, 0, 255, &octet);
        address = address << 8 | octet;
    }
    if (good && address == 0)
        faults_add(c->found, c->row.line, "%s is 0, which is no address", list_column_name(whole));
    return good ? address : 0;
}

uint16_t cell_ca(const list_cells *c)
{
    uint32_t ca = 0;
    if (!c->header.place[COLUMN_CA] && c->header.place[COLUMN_CA_LOW])
        return (uint16_t)join_octets(c, COLUMN_CA, COLUMN_CA_HIGH, COLUMN_CA_LOW);
    if (!*cell_text(c, COLUMN_CA) && c->style.ca)
        return c->style.ca;
    read_whole(c, COLUMN_CA, 1, 65534, &ca);
    return (uint16_t)ca;
}

/* Three runs of digits, with the same mark between them. */
static bool split_dotted(const char *text, unsigned long parts[3])
{
    const char mark = text[strspn(text, DIGITS)];
    if (!mark || !strchr(".-/", mark))
        return false;
    for (int i = 0; i < 3; i++) {
        const size_t digits = strspn(text, DIGITS);
        if (digits == 0 || text[digits] != (i < 2 ? mark : '\0'))
            return false;
        parts[i] = strtoul(text, NULL, 10);
        text += digits + 1;
    }
    return true;
}

uint32_t cell_plain_address(const char *text)
{
    unsigned long parts[3];
    if (split_dotted(text, parts))
        return (parts[0] | parts[1] | parts[2]) > 255
                   ? 0
                   : (uint32_t)(parts[0] << 16 | parts[1] << 8 | parts[2]);
    const unsigned long number = text[strspn(text, DIGITS)] ? 0 : strtoul(text, NULL, 10);
    return number <= IOA_MAX ? (uint32_t)number : 0;
}

uint32_t cell_ioa(list_cells *c)
{
    if (!c->header.place[COLUMN_IOA])
        return join_octets(c, COLUMN_IOA, COLUMN_IOA_HIGH, COLUMN_IOA_LOW);
    const char *text = cell_text(c, COLUMN_IOA);
    const char *style = c->style.address_style;
    unsigned long parts[3];
    uint32_t ioa = 0;
    if (!split_dotted(text, parts) || (style && strcmp(style, "number") == 0)) {
        read_whole(c, COLUMN_IOA, 1, IOA_MAX, &ioa);
        return ioa;
    }
    double number = 0;
    const bool thousands = word_number(text, &number, &(number_fault){0}) && number <= IOA_MAX;
    ioa = cell_plain_address(text);
    if (ioa == 0 && thousands && !style)
        cell_refuse(c, COLUMN_IOA,
                    "has an octet above 255; if its points separate thousands, set "
                    "address_style = number in [list] of the site file");
    else if (ioa == 0 && parts[2] >= 1900)
        cell_refuse(c, COLUMN_IOA, "has been turned into a date; format the column as text");
    else if (ioa == 0)
        cell_refuse(c, COLUMN_IOA, "is not high.middle.low from 0.0.1 to 255.255.255");
    else if (!thousands || style)
        c->dotted = true;
    else if (!c->doubtful_line)
        c->doubtful_line = c->row.line;
    return ioa;
}

/* Cuts the text in two, and returns the second half, or NULL. */
static char *split_range(char *text)
{
    static const char *const marks[] = {"...", "..", "\u2026", " bis ", " to ", " - ", " \u2013 "};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        char *mark = strstr(text, marks[i]);
        if (mark) {
            *mark = '\0';
            return mark + strlen(marks[i]);
        }
    }
    for (char *at = text + 1; *at; at++) {
        const size_t dash = *at == '-' ? 1 : strncmp(at, "\u2013", 3) == 0 ? 3 : 0;
        if (dash && strchr(DIGITS, at[-1])) {
            *at = '\0';
            return at + dash;
        }
    }
    return NULL;
}

static bool read_bound(const list_cells *c, char *text, double *bound)
{
    const char *unit = cell_text(c, COLUMN_UNIT);
    text = word_trim(text);
    const size_t size = strlen(text);
    if (*unit && size > strlen(unit) && strcmp(text + size - strlen(unit), unit) == 0)
        text[size - strlen(unit)] = '\0';
    return read_number(c, COLUMN_RANGE, word_trim(text), bound);
}

bool cell_range(const list_cells *c, double *min, double *max)
{
    char text[VALUE_SIZE];
    const int size = snprintf(text, sizeof text, "%s", cell_text(c, COLUMN_RANGE));
    if (size == 0)
        return false;
    if (size >= VALUE_SIZE)
        return cell_refuse(c, COLUMN_RANGE, "is too long");
    const size_t both = strncmp(text, "±", 2) == 0 ? 2 : strncmp(text, "+/-", 3) == 0 ? 3 : 0;
    if (both) {
        const bool good = read_bound(c, text + both, max);
        *min = -*max;
        return good;
    }
    char *second = split_range(text);
    if (!second)
        return cell_refuse(c, COLUMN_RANGE, "is not a range such as -100 ... 100");
    return read_bound(c, text, min) && read_bound(c, second, max);
}

uint16_t cell_groups(const list_cells *c)
{
    uint16_t groups = 0;
    for (const char *at = cell_text(c, COLUMN_GROUP); *at; at += strspn(at, " ,;+")) {
        const size_t digits = strspn(at, DIGITS);
        const unsigned long group = strtoul(at, NULL, 10);
        if (digits == 0 || group > 16) {
            cell_refuse(c, COLUMN_GROUP,
                        "is not an interrogation group from 1 to 16; if the column means something "
                        "else, name it in ignore_columns in [list] of the site file");
            return 0;
        }
        if (group)
            groups |= FERN_GROUP(group);
        at += digits;
    }
    return groups;
}
