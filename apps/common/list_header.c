#include "list_header.h"

#include "values.h"

#include <stdlib.h>
#include <string.h>

enum {
    TITLE_ROWS = 100,
    KEY_SIZE = VALUE_WORD_SIZE
};

#define IOA_WORDS \
    "ioa|ioadresse|infoadresse|objektadresse|informationsobjektadresse|adresse|address"
#define CA_WORDS "ca|casdu|coa|asduadresse|asdu"

/* As key_of() writes them. Of two headings for one column, the earlier in its list counts. */
static const struct {
    const char *name, *headings;
} columns[COLUMN_COUNT] = {
    [COLUMN_NAME] = {"name", "name|signalname|datenpunktname|bezeichnung|signalbezeichnung|"
                             "datenpunktbezeichnung|datenpunkt|signal|meldetext|description|"
                             "beschreibung|text"},
    [COLUMN_CA] = {"ca", "commonaddress|asduaddress|gemeinsameadresse|gemeinsameadressederasdu|"
                         "stationsadresse|asduadr|" CA_WORDS},
    [COLUMN_IOA] = {"ioa", "informationobjectaddress|adressedesinformationsobjekts|ioaadresse|"
                           "ioadezimal|" IOA_WORDS "|dotted"},
    [COLUMN_TYPE] = {"type", "typkennung|typenkennung|tk|typeid|typeidentification|ti|asdutype|"
                             "asdutyp|iectyp|type|typ|datentyp"},
    [COLUMN_UNIT] = {"unit", "unit|einheit|masseinheit|dimension"},
    [COLUMN_SCALE] = {"scale", "scale|skalierung|skalierungsfaktor|faktor|factor"},
    [COLUMN_MIN] = {"min", "min|minimum|untergrenze"},
    [COLUMN_MAX] = {"max", "max|maximum|obergrenze"},
    [COLUMN_RANGE] = {"range", "range|wertebereich|messbereich"},
    [COLUMN_THRESHOLD] = {"threshold", "threshold|deadband|schwelle|schwellwert|schwellenwert|"
                                       "totband"},
    [COLUMN_REFRESH] = {"refresh_s", "refreshs|refresh|auffrischung|auffrischungs"},
    [COLUMN_CYCLE] = {"cycle_s", "cycles|cycle|zyklus|zykluss|zykluszeit|zykluszeits"},
    [COLUMN_FEEDBACK] = {"feedback", "feedback|feedbackpoint|feedbackioa|rueckmeldung|"
                                     "rueckmeldepunkt|rueckmeldeadresse"},
    [COLUMN_LABEL] = {"label", "label|description|bezeichnung|beschreibung|langtext"},
    [COLUMN_GROUP] = {"group", "group|groups|abfragegruppe|gagruppe|gruppe"},
    [COLUMN_SELECT] = {"select", "select|sbo|selectbeforeoperate|anwahl"},
    [COLUMN_STORED] = {"stored", "stored|gespeichert|remanent"},
    [COLUMN_INITIAL] = {"initial", "initial|startwert|anfangswert"},
    [COLUMN_FEEDBACK_KIND] = {"feedback_kind", "feedbackkind"},
    [COLUMN_INTERROGATED] = {"interrogated_type", "interrogatedtype"},
    [COLUMN_DECIMALS] = {"decimals", "decimals|nachkommastellen"},
    [COLUMN_OPTIONS] = {"options", "options"},
    [COLUMN_PULSE] = {"pulse_ms", "pulsems|impulsdauerms"},
    [COLUMN_CODING] = {"cos_phi_coding", "cosphicoding"},
    [COLUMN_IOA_HIGH] = {"ioa_high", "high|hi|h|hoch|msb|highbyte|hb"},
    [COLUMN_IOA_MIDDLE] = {"ioa_middle", "middle|mid|m|mittel|mitte|medium|middlebyte|midbyte|mb"},
    [COLUMN_IOA_LOW] = {"ioa_low", "low|lo|l|niedrig|tief|lsb|lowbyte|lb"},
    [COLUMN_CA_HIGH] = {"ca_high", "high|hi|h|hoch|msb|highbyte|hb"},
    [COLUMN_CA_LOW] = {"ca_low", "low|lo|l|niedrig|tief|lsb|lowbyte|lb"},
    [COLUMN_IOA_1] = {"ioa1", "1|byte1|oktett1|octet1"},
    [COLUMN_IOA_2] = {"ioa2", "2|byte2|oktett2|octet2"},
    [COLUMN_IOA_3] = {"ioa3", "3|byte3|oktett3|octet3"},
    [COLUMN_CA_1] = {"ca1", "1|byte1|oktett1|octet1"},
    [COLUMN_CA_2] = {"ca2", "2|byte2|oktett2|octet2"},
};

const char *list_column_name(list_column column)
{
    return columns[column].name;
}

const char *list_cell(const list_header *header, const csv_row *row, list_column column)
{
    const size_t place = header->place[column];
    return place && place <= row->count ? row->cells[place - 1] : "";
}

/* Letters, digits and %, in lower case and with umlauts spelt out, up to one of `stops`. */
static void key_of(const char *heading, const char *stops, char key[KEY_SIZE])
{
    static const char *const umlauts[][2] = {{"ä", "ae"}, {"ö", "oe"}, {"ü", "ue"}, {"Ä", "ae"},
                                             {"Ö", "oe"}, {"Ü", "ue"}, {"ß", "ss"}};
    size_t size = 0;
    for (const char *at = heading; !strchr(stops, *at) && size + 3 < KEY_SIZE; at++) {
        const char lower = (char)(*at | 0x20);
        if ((lower >= 'a' && lower <= 'z') || (*at >= '0' && *at <= '9') || *at == '%')
            key[size++] = lower;
        for (size_t i = 0; *at == '\xC3' && i < sizeof umlauts / sizeof *umlauts; i++) {
            if (strncmp(at, umlauts[i][0], 2) == 0) {
                key[size++] = umlauts[i][1][0];
                key[size++] = umlauts[i][1][1];
            }
        }
    }
    key[size] = '\0';
}

/* From 1; 0 if it is not in the list. */
static size_t rank_in(const char *list, const char *key)
{
    const size_t wanted = strlen(key);
    for (size_t rank = 1; *list; rank++) {
        const size_t size = strcspn(list, "|");
        if (size == wanted && memcmp(list, key, size) == 0)
            return rank;
        list += size + (list[size] == '|');
    }
    return 0;
}

static bool is_ca_octet(list_column column)
{
    return column == COLUMN_CA_HIGH || column == COLUMN_CA_LOW || column >= COLUMN_CA_1;
}

static size_t rank_of_key(list_column column, const char *key)
{
    if (column < COLUMN_IOA_HIGH)
        return rank_in(columns[column].headings, key);
    for (const char *list = is_ca_octet(column) ? CA_WORDS : IOA_WORDS; *list;) {
        const size_t size = strcspn(list, "|");
        if (strncmp(key, list, size) == 0 && rank_in(columns[column].headings, key + size))
            return 1;
        list += size + (list[size] == '|');
    }
    return 0;
}

static list_column column_of_key(const char *key)
{
    list_column column = key[0] >= 'a' ? 0 : COLUMN_COUNT; /* No heading is a number. */
    while (column < COLUMN_COUNT && !rank_of_key(column, key))
        column++;
    return column;
}

/* A remark in brackets is passed over, unless it could be the unit of a number, as in [ms]. */
static void heading_key(const char *heading, char key[KEY_SIZE])
{
    char bare[KEY_SIZE];
    key_of(heading, "", key);
    key_of(heading, "([", bare);
    const list_column column = strcmp(key, bare) != 0 ? column_of_key(bare) : COLUMN_COUNT;
    if (column != COLUMN_COUNT && column_of_key(key) == COLUMN_COUNT &&
        (column <= COLUMN_UNIT || column >= COLUMN_IOA_HIGH) && !strstr(key, "hex"))
        memcpy(key, bare, KEY_SIZE);
}

bool list_is_heading(list_column column, const char *text)
{
    char key[KEY_SIZE];
    heading_key(text, key);
    return rank_of_key(column, key) != 0;
}

static bool is_ignored(const list_style *style, const char *key)
{
    char other[KEY_SIZE];
    for (const char *at = style->ignore_columns; at && *at;) {
        key_of(at, ",;", other);
        if (strcmp(other, key) == 0)
            return true;
        at += strcspn(at, ",;");
        at += *at != '\0';
    }
    return false;
}

typedef struct headings {
    char keys[CSV_COLUMNS][KEY_SIZE];
    size_t count;
} headings;

static void take_headings(headings *h, const csv_row *row, const list_style *style)
{
    h->count = row->count;
    for (size_t i = 0; i < row->count; i++) {
        heading_key(row->cells[i], h->keys[i]);
        if (h->keys[i][0] && is_ignored(style, h->keys[i]))
            memcpy(h->keys[i], "-", sizeof "-");
    }
}

/* How much a row looks like a header: the number of the leading columns that it names. */
static size_t likeness(const headings *h)
{
    bool named[COLUMN_COUNT + 1] = {false};
    for (size_t i = 0; i < h->count; i++)
        named[column_of_key(h->keys[i])] = true;
    const bool ioa = named[COLUMN_IOA] || named[COLUMN_IOA_LOW] || named[COLUMN_IOA_1];
    return (size_t)ioa + named[COLUMN_TYPE] + named[COLUMN_NAME];
}

/* A title may hold such words too, so the best row wins. */
static bool find_header(csv *file, csv_row *row, headings *h, const list_style *style)
{
    const csv start = *file;
    size_t best = 0;
    for (const char *separator = ",;\t|"; *separator && best < 3; separator++) {
        csv probe = start;
        probe.separator = *separator;
        for (size_t i = 0; i < TITLE_ROWS && best < 3; i++) {
            const csv before = probe;
            if (!csv_next(&probe, row))
                break;
            if (row->count < 2)
                continue;
            take_headings(h, row, style);
            const size_t found = likeness(h);
            if (found > best) {
                best = found;
                *file = before;
            }
        }
    }
    return best > 0 && csv_next(file, row);
}

/*
 * One heading over several columns, as merged cells are saved, or the same over each. The row
 * below may say which octet each is. Returns whether it does.
 */
static bool split_address(headings *h, const csv_row *below, list_column whole, size_t octets)
{
    size_t first = 0;
    while (first < h->count && !rank_of_key(whole, h->keys[first]))
        first++;
    if (first == h->count || first + octets > CSV_COLUMNS)
        return false;
    for (size_t i = first + 1; i < first + octets; i++)
        if (h->keys[i][0] ? strcmp(h->keys[i], h->keys[first]) != 0
                          : i >= below->count || !below->cells[i][0])
            return false;
    /* Past the last heading, cells too many are likelier than a merged one. */
    if (first + 1 == h->count && below->count != first + octets)
        return false;
    bool explained = true;
    for (size_t i = first; i < first + octets; i++) {
        char key[KEY_SIZE];
        key_of(i < below->count ? below->cells[i] : "", "", key);
        const char *prefix = whole == COLUMN_CA ? "ca" : "ioa";
        (void)snprintf(h->keys[i], KEY_SIZE, "%s%.40s", prefix, key);
        if (key[0] < 'a' || column_of_key(h->keys[i]) == COLUMN_COUNT) {
            (void)snprintf(h->keys[i], KEY_SIZE, "%s%zu", prefix, i - first + 1);
            explained = false;
        }
    }
    h->count = h->count > first + octets ? h->count : first + octets;
    return explained;
}

static void place_columns(list_header *header, const headings *h, unsigned line, faults *found)
{
    for (list_column column = 0; column < COLUMN_COUNT; column++) {
        size_t best = SIZE_MAX;
        size_t twin = 0;
        for (size_t i = 0; i < h->count; i++) {
            const size_t rank = rank_of_key(column, h->keys[i]);
            if (!rank || rank > best || (column != COLUMN_NAME && header->place[0] == i + 1))
                continue;
            twin = rank == best ? header->place[column] : 0;
            best = rank;
            header->place[column] = i + 1;
        }
        if (twin)
            faults_add(found, line, "columns %zu and %zu are both \"%s\"; rename one", twin,
                       header->place[column], columns[column].name);
    }
}

static size_t count_placed(const list_header *header, list_column first, size_t count)
{
    size_t placed = 0;
    for (size_t i = 0; i < count; i++)
        placed += header->place[first + i] != 0;
    return placed;
}

/* Leaves the address either whole or in named octets. */
static void settle_address(list_header *header, list_column whole, const list_style *style,
                           unsigned line, faults *found)
{
    const bool ca = whole == COLUMN_CA;
    const list_column high = ca ? COLUMN_CA_HIGH : COLUMN_IOA_HIGH;
    const list_column first = ca ? COLUMN_CA_1 : COLUMN_IOA_1;
    const size_t octets = ca ? 2 : 3;
    const size_t numbered = count_placed(header, first, octets);
    if (header->place[whole] ||
        (numbered == 0 && header->place[high] && header->place[high + octets - 1]))
        return;
    if (numbered < 2 || count_placed(header, first, numbered) != numbered) {
        if (!ca || !style->ca || numbered + count_placed(header, high, octets) > 0)
            faults_add(found, line, "%s",
                       ca ? "there is no column \"ca\" (or ASDU); add one, or set ca in [site]"
                          : "there is no column \"ioa\", nor ioa_high, ioa_middle and ioa_low");
    } else if (!style->address_order) {
        faults_add(found, line,
                   "the %s is in %zu columns, and the first may be its high or its low octet; set "
                   "address_order = high_first or low_first in [list] of the site file, or head "
                   "them %s to %s",
                   ca ? "common address" : "IOA", numbered, columns[high].name,
                   columns[high + octets - 1].name);
    } else {
        const bool high_first = strcmp(style->address_order, "high_first") == 0;
        for (size_t i = 0; i < numbered; i++)
            header->place[high + octets - 1 - i] =
                header->place[first + (high_first ? numbered - 1 - i : i)];
    }
}

static void note_unused(list_header *header, const headings *h, const csv_row *row)
{
    for (size_t i = 0; i < row->count; i++) {
        const size_t used = strlen(header->unused);
        if (row->cells[i][0] && column_of_key(h->keys[i]) == COLUMN_COUNT)
            (void)snprintf(header->unused + used, sizeof header->unused - used, "%s%s",
                           used ? ", " : "", row->cells[i]);
    }
}

/* Excel gives the header a separator for each column that any row uses. */
static size_t width_of(const csv_row *row, const csv *behind)
{
    size_t width = row->count;
    const char *at = behind->at - 1;
    for (at -= *at == '\n'; *at == behind->separator; at--)
        width++;
    return width;
}

bool list_header_read(list_header *header, csv *file, csv_row *row, const list_style *style,
                      faults *found)
{
    *header = (list_header){0};
    const size_t before = found->count;
    headings *h = allocate(1, sizeof *h);
    if (!find_header(file, row, h, style)) {
        faults_add(found, 1,
                   "there is no header in the first %d rows; expected one such as "
                   "name,ca,ioa,type,unit",
                   TITLE_ROWS);
        free(h);
        return false;
    }
    const unsigned line = row->line;
    memset(h, 0, sizeof *h);
    take_headings(h, row, style);
    note_unused(header, h, row);
    header->width = width_of(row, file);

    csv below = *file;
    row->count = 0;
    while (row->count < 2 && csv_next(&below, row))
        continue;
    const bool ca_explained = split_address(h, row, COLUMN_CA, 2);
    if (split_address(h, row, COLUMN_IOA, 3) || ca_explained)
        *file = below;
    header->width = header->width > h->count ? header->width : h->count;
    place_columns(header, h, line, found);
    free(h);

    if (!header->place[COLUMN_NAME])
        faults_add(found, line, "there is no column \"name\" (or Bezeichnung)");
    if (!header->place[COLUMN_TYPE])
        faults_add(found, line, "there is no column \"type\" (or Typkennung, TK)");
    settle_address(header, COLUMN_CA, style, line, found);
    settle_address(header, COLUMN_IOA, style, line, found);
    return found->count == before;
}
