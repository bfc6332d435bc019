#include "listfile.h"

#include "common_keys.h"
#include "list_row.h"
#include "words.h"

#include <stdlib.h>
#include <string.h>

enum {
    POINTS_MAX = 1000000,
    FILE_LIMIT = 256 << 20,
    FAULTS_MAX = 100000 /* Whoever has more has named the wrong file, and need not wait. */
};

static const fern_key keys[] = {
    {"site", "ca", FERN_KEY_INTEGER, .min = 1, .max = 65534},
    {"list", "file", .kind = KEY_TEXT},
    {"list", "address_order", FERN_KEY_CHOICE, .choices = "high_first|low_first"},
    {"list", "address_style", FERN_KEY_CHOICE, .choices = "dotted|number"},
    {"list", "decimal_mark", FERN_KEY_CHOICE, .choices = "point|comma"},
    {"list", "ignore_columns", .kind = KEY_TEXT},
};

void listfile_profile(fern_profile *profile)
{
    fern_profile_list(profile);
    profile->name = "outstation";
    profile->title = "any operator's point list";
    profile->keys = keys;
    profile->key_count = sizeof keys / sizeof *keys;
}

bool listfile_wanted(const fern_profile *profile)
{
    return profile->keys == keys;
}

/* What a row says besides its signal. */
typedef struct row_note {
    const char *feedback;
    unsigned line;
    list_feedback feedback_kind;
} row_note;

/* The signals by a hash of their name or address: 1 + the index, or 0 in a free slot. */
typedef struct lookup {
    uint32_t *slots;
    size_t size;
} lookup;

typedef struct list {
    faults found;
    fern_signal *signals;
    row_note *notes;
    size_t count;
    char *strings; /* Where the next one goes. */
    lookup names, points;
} list;

static const char *keep_text(list *l, const char *text)
{
    if (!*text)
        return "";
    const size_t size = strlen(text) + 1;
    l->strings += size;
    return memcpy(l->strings - size, text, size);
}

static uint32_t *slot_of_name(const list *l, const char *name)
{
    size_t at = word_hash(name) % l->names.size;
    while (l->names.slots[at] && strcmp(l->signals[l->names.slots[at] - 1].name, name) != 0)
        at = (at + 1) % l->names.size;
    return &l->names.slots[at];
}

static uint32_t *slot_of_point(const list *l, uint16_t ca, uint32_t ioa)
{
    size_t at = (size_t)(((uint64_t)ca << 24 | ioa) * UINT64_C(0x9E3779B97F4A7C15) >> 32);
    for (;; at++) {
        uint32_t *slot = &l->points.slots[at % l->points.size];
        if (!*slot || (l->signals[*slot - 1].ca == ca && l->signals[*slot - 1].ioa == ioa))
            return slot;
    }
}

static void index_rows(list *l)
{
    const size_t size = 2 * l->count + 1;
    l->names = (lookup){allocate(size, sizeof(uint32_t)), size};
    l->points = (lookup){allocate(size, sizeof(uint32_t)), size};
    /* Backwards, so that the first of two stays. */
    for (uint32_t number = (uint32_t)l->count; number > 0; number--) {
        const fern_signal *signal = &l->signals[number - 1];
        *slot_of_name(l, signal->name) = number;
        if (signal->direction != FERN_FROM_OPERATOR)
            *slot_of_point(l, signal->ca, signal->ioa) = number;
    }
}

static bool read_rows(list *l, list_cells *c, csv *file)
{
    list_row row;
    while (csv_next(file, &c->row)) {
        if (l->found.count >= FAULTS_MAX)
            return false;
        if (!list_row_read(c, &row))
            continue;
        if (l->count == POINTS_MAX) {
            faults_add(&l->found, c->row.line, "a list holds 1,000,000 points at most");
            return false;
        }
        row.signal.name = keep_text(l, row.signal.name);
        row.signal.label = keep_text(l, row.signal.label);
        row.signal.unit = keep_text(l, row.signal.unit);
        l->notes[l->count] = (row_note){keep_text(l, row.feedback), c->row.line, row.feedback_kind};
        l->signals[l->count++] = row.signal;
    }
    if (c->doubtful_line && !c->dotted)
        faults_add(&l->found, c->doubtful_line,
                   "the IOA may be high.middle.low, or a number with points between its thousands; "
                   "set address_style = dotted or number in [list] of the site file");
    if (l->count == 0 && l->found.count == 0)
        faults_add(&l->found, 1, "there is no point below the header");
    return l->count > 0;
}

static bool same_kind(const fern_signal *a, const fern_signal *b)
{
    return fern_type_value(a->type) == fern_type_value(b->type);
}

/* 1 + the index of the point that the row names, or else of a fitting NAME_ack; 0 if none. */
static uint32_t find_feedback(list *l, const fern_signal *command, const row_note *note)
{
    if (!note->feedback[0]) {
        char name[LIST_NAME_MAX + sizeof "_ack"];
        (void)snprintf(name, sizeof name, "%s_ack", command->name);
        const uint32_t number = *slot_of_name(l, name);
        const fern_signal *point = number ? &l->signals[number - 1] : NULL;
        return point && point->direction != FERN_FROM_OPERATOR && point->ca == command->ca &&
                       same_kind(point, command)
                   ? number
                   : 0;
    }
    uint32_t number = *slot_of_name(l, note->feedback);
    if (!number && cell_plain_address(note->feedback))
        number = *slot_of_point(l, command->ca, cell_plain_address(note->feedback));
    if (!number)
        faults_add(&l->found, note->line, "feedback \"%.60s\" is no point's name or IOA",
                   note->feedback);
    return number;
}

static void join_feedback(list *l, fern_signal *command, const row_note *note)
{
    command->feedback = find_feedback(l, command, note);
    if (!command->feedback)
        return;
    fern_signal *point = &l->signals[command->feedback - 1];
    list_feedback kind = note->feedback_kind;
    if (kind == FEEDBACK_UNSAID && (command->flags & FERN_COMMAND_STORED))
        kind = FEEDBACK_ECHO;
    else if (kind == FEEDBACK_UNSAID)
        kind = fern_type_allows(point->type, FERN_COT_REMOTE, FERN_104) &&
                       (same_kind(point, command) ||
                        fern_type_untimed(command->type) == FERN_C_RC_NA_1)
                   ? FEEDBACK_RETURN
                   : FEEDBACK_PLAIN;
    if (kind == FEEDBACK_RETURN)
        command->flags |= FERN_COMMAND_RETURN;
    if (kind != FEEDBACK_ECHO || point->direction == FERN_FROM_OPERATOR || !point->type)
        return;
    if (same_kind(point, command))
        point->direction = FERN_FEEDBACK;
    else
        faults_add(&l->found, note->line,
                   "type %u cannot echo type %u; if the plant gives \"%.60s\" its value, write "
                   "plain in a column feedback_kind",
                   point->type, command->type, point->name);
}

static void note_refusal(void *context, const fern_refusal *refusal)
{
    list *l = context;
    const unsigned line = refusal->signal < l->count ? l->notes[refusal->signal].line : 1;
    const uint32_t other = *slot_of_name(l, refusal->other);
    if (refusal->other[0] && other)
        faults_add(&l->found, line, "%s %s: see \"%.60s\" in line %u", refusal->key, refusal->cause,
                   refusal->other, l->notes[other - 1].line);
    /* Two rows without a name have each been told so. */
    else if (refusal->section[0] || strcmp(refusal->cause, "is used twice") != 0 ||
             strcmp(refusal->key, "name") != 0)
        faults_add(&l->found, line, "%s%s%s", refusal->key, refusal->key[0] ? " " : "",
                   refusal->cause);
}

static void build_plan(list *l, sitefile *site, const fern_profile *profile)
{
    index_rows(l);
    for (size_t i = 0; i < l->count; i++)
        if (l->signals[i].direction == FERN_FROM_OPERATOR && l->signals[i].type)
            join_feedback(l, &l->signals[i], &l->notes[i]);
    fern_plan_config config = {.profile = profile,
                               .signals = l->signals,
                               .signal_count = l->count,
                               .context = l,
                               .on_refusal = note_refusal};
    config.memory_size = fern_plan_size(&config);
    config.memory = site->memory = allocate(config.memory_size, 1);
    const fern_status status = fern_plan_init(&site->plan, &config);
    if (status != FERN_OK && l->found.count == 0)
        faults_add(&l->found, 1, "the list cannot be served: %s", fern_status_text(status));
}

static const char *word_of(const settings *given, const char *key)
{
    const fern_setting *setting = settings_find(given, "list", key);
    return setting ? setting->word : NULL;
}

static list_style style_of(const settings *given)
{
    list_style style = {.address_order = word_of(given, "address_order"),
                        .address_style = word_of(given, "address_style"),
                        .ignore_columns = word_of(given, "ignore_columns"),
                        .ca = (uint16_t)settings_number(given, "site", "ca", 0)};
    const char *mark = word_of(given, "decimal_mark");
    if (mark)
        style.decimal_mark = strcmp(mark, "comma") == 0 ? ',' : '.';
    return style;
}

static bool read_list(list *l, sitefile *site, const char *text, const settings *given)
{
    list_cells *c = allocate(1, sizeof *c);
    c->style = style_of(given);
    c->found = &l->found;
    csv file = {.at = text, .line = 1};
    bool good = list_header_read(&c->header, &file, &c->row, &c->style, &l->found);
    if (good) {
        size_t rows = 1;
        for (const char *at = file.at; rows < POINTS_MAX && (at = strchr(at, '\n')); at++)
            rows++;
        l->signals = allocate(rows, sizeof *l->signals);
        l->notes = allocate(rows, sizeof *l->notes);
        /* No cell is kept twice, and none grows. */
        l->strings = site->list.strings = allocate(strlen(file.at) + 1, 1);
        memcpy(site->list.unused, c->header.unused, sizeof site->list.unused);
        good = read_rows(l, c, &file);
    }
    free(c);
    return good;
}

bool listfile_load(sitefile *site, const fern_profile *profile, const settings *given,
                   const char *site_path, const char *path)
{
    site->list.path =
        path ? strdup(path) : common_keys_path(settings_find(given, "list", "file"), site_path);
    if (!site->list.path) {
        (void)fputs("there is no point list; give --list FILE, or set file in [list] of the site "
                    "file\n",
                    stderr);
        return false;
    }
    list l = {.found = {.file = site->list.path}};
    textfile text;
    const bool read = textfile_read(&text, site->list.path, FILE_LIMIT, &l.found) &&
                      read_list(&l, site, text.rest, given);
    textfile_free(&text);
    if (read)
        build_plan(&l, site, profile);
    free(l.signals);
    free(l.notes);
    free(l.names.slots);
    free(l.points.slots);
    return faults_report(&l.found, stderr);
}
