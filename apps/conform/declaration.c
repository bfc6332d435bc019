/* The file that says what a device can do, and which of its points a test may operate. */
#include "run.h"

#include "inifile.h"
#include "values.h"
#include "words.h"

#include <math.h>
#include <stdlib.h>

enum kind {
    WHOLE,
    SECONDS,
    SWITCH,
    CHOICE,
    ADDRESS,
    REAL,
    TEXT
};

typedef struct key {
    const char *name;
    enum kind kind;
    double least, most;
    int64_t fallback; /* 0: none, or it follows from others. */
    const char *choices;
} key;

#define IOA_MAX 0xFFFFFF
#define FLAG(name, fallback)               \
    {                                      \
        name, SWITCH, 0, 1, fallback, NULL \
    }

static const key device_keys[] = {{"standard", CHOICE, 0, 0, 0, "104|101"},
                                  {"mode", CHOICE, 0, 0, 0, "unbalanced|balanced"},
                                  {"zone", CHOICE, 0, 0, 0, "utc|cet"},
                                  {"counters", CHOICE, 0, 0, 0, "a|b|c|d"},
                                  {"ca", WHOLE, 1, 65534, 0, NULL},
                                  {"unused_ca", WHOLE, 1, 65534, 0, NULL},
                                  {"unused_ioa", ADDRESS, 1, IOA_MAX, 0, NULL},
                                  {"spare_ioa", ADDRESS, 1, IOA_MAX, 0, NULL},
                                  {"k", WHOLE, 1, 1000, 12, NULL},
                                  {"w", WHOLE, 1, 1000, 8, NULL},
                                  {"t1", SECONDS, 1, 255, 15000, NULL},
                                  {"t2", SECONDS, 0.1, 255, 10000, NULL},
                                  {"t3", SECONDS, 1, 172800, 20000, NULL},
                                  {"baud", WHOLE, 50, 4000000, 9600, NULL},
                                  {"link_address", WHOLE, 0, 65534, 1, NULL},
                                  {"link_address_size", WHOLE, 0, 2, 1, NULL},
                                  {"cot_size", WHOLE, 1, 2, 2, NULL},
                                  {"ca_size", WHOLE, 1, 2, 2, NULL},
                                  {"ioa_size", WHOLE, 1, 3, 3, NULL},
                                  {"retries", WHOLE, 1, 255, 10, NULL},
                                  {"reply", SECONDS, 0.01, 600, 5000, NULL},
                                  {"settle", SECONDS, 0.01, 60, 0, NULL},
                                  {"tolerance", SECONDS, 0.01, 60, 1500, NULL},
                                  {"longest", SECONDS, 1, 3600, 60000, NULL},
                                  {"reconnect", SECONDS, 0.01, 3600, 0, NULL},
                                  {"restart", SECONDS, 1, 3600, 120000, NULL},
                                  {"cycle", SECONDS, 1, 3600, 0, NULL},
                                  {"background", SECONDS, 1, 3600, 0, NULL},
                                  {"freeze_period", SECONDS, 1, 3600, 0, NULL},
                                  {"select_timeout", SECONDS, 1, 3600, 0, NULL},
                                  {"command_age", SECONDS, 1, 3000, 0, NULL},
                                  {"group", WHOLE, 1, 16, 0, NULL},
                                  {"stranger", TEXT, 0, 0, 0, NULL},
                                  FLAG("broadcast", 1),
                                  FLAG("read", 0),
                                  FLAG("test", 0),
                                  FLAG("clock", 0),
                                  FLAG("reset", 0),
                                  FLAG("delay", 0),
                                  FLAG("dfc", 0),
                                  FLAG("deactivation", 0),
                                  FLAG("end_of_init", 0),
                                  FLAG("timed_commands", 0),
                                  FLAG("redundancy", 0),
                                  FLAG("directory", 0),
                                  FLAG("endurance", 0),
                                  {NULL, WHOLE, 0, 0, 0, NULL}};

#define IOA_KEY                             \
    {                                       \
        "ioa", ADDRESS, 1, IOA_MAX, 0, NULL \
    }
#define FEEDBACK_KEY                             \
    {                                            \
        "feedback", ADDRESS, 1, IOA_MAX, 0, NULL \
    }
#define VALUE_KEY(name)                  \
    {                                    \
        name, REAL, -1e38, 1e38, 0, NULL \
    }
#define LAST_KEY                   \
    {                              \
        NULL, WHOLE, 0, 0, 0, NULL \
    }

static const key switch_keys[] = {IOA_KEY, VALUE_KEY("value"), LAST_KEY};
static const key double_keys[] = {IOA_KEY, VALUE_KEY("value"), FEEDBACK_KEY, LAST_KEY};
static const key select_keys[] = {
    IOA_KEY, VALUE_KEY("value"), {"type", WHOLE, 45, 47, 0, NULL}, LAST_KEY};
static const key setpoint_keys[] = {IOA_KEY, VALUE_KEY("value"), VALUE_KEY("restore"), FEEDBACK_KEY,
                                    LAST_KEY};
static const key parameter_keys[] = {IOA_KEY,
                                     VALUE_KEY("value"),
                                     VALUE_KEY("restore"),
                                     {"type", WHOLE, 110, 112, 0, NULL},
                                     FLAG("activation", 0),
                                     LAST_KEY};
static const key file_keys[] = {IOA_KEY, {"name", WHOLE, 0, 65535, 0, NULL}, LAST_KEY};
static const char *const file_sections[] = {"download", "upload", "archive"};

const named_point named_points[NAMED_POINTS] = {
    {"single", "single command", 45, false},
    {"double", "double command", 46, false},
    {"step", "step command", 47, false},
    {"select", "command with select", 46, false},
    {"normalised", "normalised set-point", 48, true},
    {"scaled", "scaled set-point", 49, true},
    {"float", "float set-point", 50, true},
    {"bits", "bit string", 51, true},
    {"parameter", "threshold", 112, true},
};

static const key *keys_of(const char *section)
{
    if (strcmp(section, "device") == 0)
        return device_keys;
    for (size_t i = 0; i < COUNT(file_sections); i++)
        if (strcmp(section, file_sections[i]) == 0)
            return file_keys;
    for (size_t i = 0; i < NAMED_POINTS; i++) {
        const named_point *point = &named_points[i];
        if (strcmp(section, point->section) != 0)
            continue;
        if (point->restored)
            return point->type < 110 ? setpoint_keys : parameter_keys;
        if (strcmp(section, "select") == 0)
            return select_keys;
        return strcmp(section, "double") == 0 ? double_keys : switch_keys;
    }
    return NULL;
}

static void take_number(conform_device *device, const char *name, const key *k,
                        const ini_entry *entry, faults *found)
{
    uint32_t ioa = 0;
    const bool dotted = k->kind == ADDRESS && word_dotted(entry->value, &ioa);
    double number = ioa;
    number_fault fault;
    if (!dotted && !word_number(entry->value, &number, &fault)) {
        faults_add(found, entry->line, "%s: %s", k->name, fault.cause);
    } else if (number < k->least || number > k->most ||
               (k->kind != SECONDS && k->kind != REAL && number != floor(number))) {
        faults_add(found, entry->line, "%s takes %s from %.10g to %.10g, not '%s'", k->name,
                   k->kind == SECONDS ? "seconds"
                   : k->kind == REAL  ? "a number"
                                      : "a whole number",
                   k->least, k->most, entry->value);
    } else {
        const double whole = k->kind == REAL ? 0 : number * (k->kind == SECONDS ? 1000 : 1);
        value_put(device, name, llround(whole), 1)->shown = number;
    }
}

static void take_choice(conform_device *device, const key *k, const ini_entry *entry, faults *found)
{
    if (value_place(entry->value, k->choices) < 0)
        faults_add(found, entry->line, "%s takes one of: %s; not '%s'", k->name, k->choices,
                   entry->value);
    const char *choices = k->choices;
    for (char word[VALUE_WORD_SIZE]; value_next_word(&choices, word);) {
        char name[2 * WORD_MAX];
        (void)snprintf(name, sizeof name, "%s.%s", k->name, word);
        conform_set(device, name, strcmp(word, entry->value) == 0);
    }
    conform_set(device, k->name, 1);
}

static void take_key(conform_device *device, const char *section, const ini_entry *entry,
                     faults *found)
{
    const key *k = keys_of(section);
    char name[WORD_MAX];
    (void)snprintf(name, sizeof name, "%s%s%s", k == device_keys ? "" : section,
                   k == device_keys ? "" : ".", entry->name);
    suggestion nearest = {.typed = entry->name};
    for (; k->name && strcmp(k->name, entry->name) != 0; k++)
        suggestion_offer(&nearest, k->name);
    const bool yes = value_place(entry->value, VALUE_YES) >= 0;
    if (!k->name)
        faults_add(found, entry->line, "[%s] has no key '%s'%s%s%s", section, entry->name,
                   *nearest.best ? "; did you mean " : "", nearest.best, *nearest.best ? "?" : "");
    else if (k->kind == SWITCH && !yes && value_place(entry->value, VALUE_NO) < 0)
        faults_add(found, entry->line, "%s takes yes or no, not '%s'", k->name, entry->value);
    else if (k->kind == SWITCH)
        conform_set(device, name, yes);
    else if (k->kind == CHOICE)
        take_choice(device, k, entry, found);
    else if (k->kind == TEXT)
        (void)snprintf(device->stranger, sizeof device->stranger, "%s", entry->value);
    else
        take_number(device, name, k, entry, found);
}

static bool is_repeated(const inifile *ini, size_t index)
{
    const ini_entry *entry = &ini->entries[index];
    for (size_t i = index; i-- > 0 && (!entry->value || ini->entries[i].value);)
        if (!entry->value == !ini->entries[i].value &&
            strcmp(entry->name, ini->entries[i].name) == 0)
            return true;
    return false;
}

void conform_declare(conform_device *device, textfile *text, faults *found)
{
    inifile ini;
    inifile_parse(&ini, text, found);
    const char *section = "device";
    for (size_t i = 0; i < ini.count; i++) {
        const ini_entry *entry = &ini.entries[i];
        value_lower(entry->name);
        if (entry->value)
            value_lower(entry->value);
        else
            section = entry->name;
        if (is_repeated(&ini, i))
            faults_add(found, entry->line, "'%s' is given twice", entry->name);
        else if (entry->value && keys_of(section))
            take_key(device, section, entry, found);
        else if (!entry->value && !keys_of(section))
            faults_add(found, entry->line,
                       "there is no section [%s]; there are device, single, double, step, select, "
                       "normalised, scaled, float, bits, parameter, download, upload and archive",
                       section);
        else if (!entry->value && keys_of(section) != device_keys)
            conform_set(device, section, 1);
    }
    inifile_free(&ini);
}

unsigned conform_scope(const conform_device *device)
{
    const unsigned role = conform_get(device, "master") ? CONFORM_MASTER : CONFORM_OUTSTATION;
    if (!conform_get(device, "standard.101"))
        return role | CONFORM_104;
    return role | (conform_get(device, "mode.balanced") ? CONFORM_BALANCED : CONFORM_UNBALANCED);
}

static void fall_back(conform_device *device, const char *name, int64_t number)
{
    if (!value_find(device, name))
        conform_set(device, name, number);
}

static int64_t all_ones(int64_t size)
{
    return (INT64_C(1) << 8 * size) - 1;
}

/* Gives an address its octets. `size` names their number. */
static void fit(conform_device *device, const char *name, const char *size, faults *found)
{
    const int64_t number = conform_get(device, name), octets_ = conform_get(device, size);
    if (!value_find(device, name))
        return;
    if (octets_ && number > all_ones(octets_))
        faults_add(found, 0, "%s %lld does not fit %s %lld", name, (long long)number, size,
                   (long long)octets_);
    value_put(device, name, number, (size_t)octets_);
}

static const char *key_name(char name[WORD_MAX], const char *section, const char *member)
{
    (void)snprintf(name, WORD_MAX, "%s.%s", section, member);
    return name;
}

/* Gives a command's or a parameter's value its octets. */
static void encode(conform_device *device, const char *name, int64_t type, faults *found)
{
    static const struct {
        double least, most;
        size_t size;
    } kinds[] = {{0, 1, 1},          {1, 2, 1},        {1, 2, 1},         {-32768, 32767, 2},
                 {-32768, 32767, 2}, {-1e38, 1e38, 4}, {0, UINT32_MAX, 4}};
    if (!value_find(device, name))
        return;
    const int64_t kind = type >= 110 ? type - 107 : type - 45;
    const double shown = value_find(device, name)->shown;
    const double raw = kind == 3 ? round(shown * 32768) : shown;
    if (raw < kinds[kind].least || raw > kinds[kind].most || (kind != 5 && raw != floor(raw))) {
        faults_add(found, 0, "%s: type %d cannot carry %.10g", name, (int)type, shown);
        return;
    }
    const float single = (float)raw;
    uint32_t bits = 0;
    memcpy(&bits, &single, sizeof bits);
    value_put(device, name, kind == 5 ? bits : (int64_t)raw, kinds[kind].size)->shown = shown;
}

static void complete_point(conform_device *device, const named_point *point, faults *found)
{
    char name[WORD_MAX];
    const char *section = point->section;
    if (!value_of_point(device, section, "ioa") || !value_of_point(device, section, "value"))
        faults_add(found, 0, "[%s] needs ioa and value", section);
    if (point->restored &&
        !value_of_point(device, section, "restore") == !value_of_point(device, section, "feedback"))
        faults_add(found, 0, "[%s] needs %s, so that it can be put back", section,
                   point->type < 110 ? "either feedback or restore" : "restore");
    fall_back(device, key_name(name, section, "type"), point->type);
    const int64_t type = conform_get(device, name);
    if (type < 110 && conform_get(device, "timed_commands"))
        conform_set(device, name, type + 13);
    fit(device, key_name(name, section, "ioa"), "ioa_size", found);
    fit(device, key_name(name, section, "feedback"), "ioa_size", found);
    encode(device, key_name(name, section, "value"), type, found);
    encode(device, key_name(name, section, "restore"), type, found);
    if (type >= 110) {
        value_put(device, "parameter.negative", -1, 1);
        encode(device, "parameter.negative", type, found);
    }
}

static void complete_link(conform_device *device, faults *found)
{
    const unsigned scope = conform_scope(device);
    const bool master = scope & CONFORM_MASTER, balanced = scope & CONFORM_BALANCED;
    if (scope & CONFORM_104) {
        conform_set(device, "cot_size", 2);
        conform_set(device, "ca_size", 2);
        conform_set(device, "ioa_size", 3);
    }
    const int64_t octet_us = scope & CONFORM_104 ? 0 : 11000000 / conform_get(device, "baud");
    conform_set(device, "frame_time", 100 + CONFORM_FRAME_MAX * octet_us / 1000);
    fall_back(device, "settle", 50 + 32 * octet_us / 1000);
    fall_back(device, "reconnect", master ? 60000 : conform_get(device, "reply"));
    conform_set(device, "dir", balanced && !master ? 0x80 : 0);
    conform_set(device, "addressed", conform_get(device, "link_address_size") > 0);
    conform_set(device, "originator", conform_get(device, "cot_size") == 2);
    conform_set(device, "stranger", *device->stranger != '\0');
    if (scope & CONFORM_UNBALANCED && !conform_get(device, "addressed"))
        faults_add(found, 0, "an unbalanced line needs a link_address_size of 1 or 2");
    if (conform_get(device, "t2") >= conform_get(device, "t1"))
        faults_add(found, 0, "t2 must be less than t1");
}

static void complete_addresses(conform_device *device, faults *found)
{
    const int64_t all = all_ones(conform_get(device, "ca_size"));
    conform_set(device, "all", all);
    conform_set(device, "none", 0);
    conform_set(device, "all_links", all_ones(conform_get(device, "link_address_size")));
    fall_back(device, "unused_ca", all - (conform_get(device, "ca") == all - 6 ? 7 : 6));
    fall_back(device, "unused_ioa", all_ones(conform_get(device, "ioa_size")) - 6);
    value_put(device, "oa", 0, (size_t)conform_get(device, "originator"));
    static const char *const sized[][2] = {{"ca", "ca_size"},
                                           {"all", "ca_size"},
                                           {"unused_ca", "ca_size"},
                                           {"none", "ioa_size"},
                                           {"unused_ioa", "ioa_size"},
                                           {"spare_ioa", "ioa_size"},
                                           {"link_address", "link_address_size"},
                                           {"all_links", "link_address_size"}};
    for (size_t i = 0; i < COUNT(sized); i++)
        fit(device, sized[i][0], sized[i][1], found);
    /* The scripts' name for it, which most lines of 101 have. */
    value_put(device, "address", conform_get(device, "link_address"),
              (size_t)conform_get(device, "link_address_size"));
}

void conform_complete(conform_device *device, faults *found)
{
    for (const key *k = device_keys; k->name; k++)
        if (k->fallback)
            fall_back(device, k->name, k->fallback);
    complete_link(device, found);
    complete_addresses(device, found);
    for (size_t i = 0; i < NAMED_POINTS; i++)
        if (conform_get(device, named_points[i].section))
            complete_point(device, &named_points[i], found);
    for (size_t i = 0; i < COUNT(file_sections); i++) {
        char name[WORD_MAX];
        const char *section = file_sections[i];
        if (conform_get(device, section) &&
            (!value_of_point(device, section, "ioa") || !value_of_point(device, section, "name")))
            faults_add(found, 0, "[%s] needs ioa and name", section);
        fit(device, key_name(name, section, "ioa"), "ioa_size", found);
    }
}
