#include "settings.h"

#include "values.h"
#include "words.h"

#include <stdlib.h>
#include <string.h>

/* A known key, or with key "" a heading, and where the file has it. */
typedef struct mention {
    const char *section, *key;
    unsigned line;
} mention;

typedef struct reader {
    settings *lists;
    size_t list_count;
    faults *found;
    mention *mentions;
    size_t mention_count;
} reader;

/* The keys of all lists in turn, and NULL past the last. */
static const fern_key *key_at(const reader *r, size_t index, settings **owner)
{
    for (settings *list = r->lists; list < r->lists + r->list_count; list++) {
        if (index < list->key_count) {
            if (owner)
                *owner = list;
            return &list->keys[index];
        }
        index -= list->key_count;
    }
    return NULL;
}

/* NULL for a section or name matches any. */
static const fern_key *find_key(const reader *r, const char *section, const char *name,
                                settings **owner)
{
    const fern_key *key = NULL;
    for (size_t i = 0; (key = key_at(r, i, owner)) != NULL; i++)
        if ((!name || strcmp(key->name, name) == 0) && (!section || fern_key_in(key, section)))
            break;
    return key;
}

/* Take the next section off a key's list, with `number` for its #. */
static bool next_section(const char **list, const char *number, char name[VALUE_WORD_SIZE])
{
    if (!value_next_word(list, name))
        return false;
    char *hash = strchr(name, '#');
    if (hash)
        (void)snprintf(hash, (size_t)(name + VALUE_WORD_SIZE - hash), "%s", number);
    return true;
}

static void refuse_section(const reader *r, const ini_entry *heading)
{
    const unsigned long typed = strtoul(heading->name + strcspn(heading->name, "123456789"), 0, 10);
    char number[4];
    (void)snprintf(number, sizeof number, "%lu", typed >= 1 && typed <= 999 ? typed : 1);

    suggestion search = {.typed = heading->name};
    const fern_key *key = NULL;
    char name[VALUE_WORD_SIZE];
    for (size_t i = 0; (key = key_at(r, i, NULL)) != NULL; i++)
        for (const char *list = key->sections; next_section(&list, number, name);)
            if (!strchr(name, '*'))
                suggestion_offer(&search, name);
    if (search.best[0])
        faults_add(r->found, heading->line, "unknown section [%.60s]; did you mean [%s]?",
                   heading->name, search.best);
    else
        faults_add(r->found, heading->line, "unknown section [%.60s]; see --example and the docs",
                   heading->name);
}

static void refuse_key(const reader *r, const char *section, const ini_entry *entry)
{
    const fern_key *key = find_key(r, NULL, entry->name, NULL);
    if (key) {
        char home[VALUE_WORD_SIZE];
        const char *list = key->sections;
        next_section(&list, "1", home);
        faults_add(r->found, entry->line, "%s belongs in %s[%s]", entry->name,
                   strpbrk(key->sections, "|#*") ? "a section such as " : "",
                   strchr(home, '*') ? "grid.p" : home);
        return;
    }
    suggestion search = {.typed = entry->name};
    for (size_t i = 0; (key = key_at(r, i, NULL)) != NULL; i++)
        if (!*section || fern_key_in(key, section))
            suggestion_offer(&search, key->name);
    if (search.best[0])
        faults_add(r->found, entry->line, "unknown key \"%.60s\"; did you mean \"%s\"?",
                   entry->name, search.best);
    else
        faults_add(r->found, entry->line, "unknown key \"%.60s\"; see --example and the docs",
                   entry->name);
}

static void doubt_all(const reader *r)
{
    for (size_t i = 0; i < r->list_count; i++)
        r->lists[i].faulty = true;
}

static void read_key(reader *r, const char *section, ini_entry *entry)
{
    settings *list = NULL;
    const fern_key *key = find_key(r, section, entry->name, &list);
    if (!key) {
        refuse_key(r, section, entry);
        doubt_all(r);
        return;
    }
    r->mentions[r->mention_count++] = (mention){section, entry->name, entry->line};
    fern_setting setting = {.section = section, .key = entry->name, .line = entry->line};
    if (value_read(key, entry->value, &setting, r->found))
        list->items[list->count++] = setting;
    else
        list->faulty = true;
}

static int by_name(const void *left, const void *right)
{
    const mention *a = left;
    const mention *b = right;
    const int order = strcmp(a->section, b->section);
    return order ? order : strcmp(a->key, b->key);
}

static int by_name_and_line(const void *left, const void *right)
{
    const unsigned a = ((const mention *)left)->line;
    const unsigned b = ((const mention *)right)->line;
    const int order = by_name(left, right);
    return order ? order : (a > b) - (a < b);
}

static bool mentioned(const reader *r, const char *section, const char *key)
{
    const mention wanted = {section, key, 0};
    return bsearch(&wanted, r->mentions, r->mention_count, sizeof wanted, by_name) != NULL;
}

static void require_keys(const reader *r, const mention *heading)
{
    settings *list = NULL;
    const fern_key *key = NULL;
    for (size_t i = 0; (key = key_at(r, i, &list)) != NULL; i++) {
        if (key->required && fern_key_in(key, heading->section) &&
            !mentioned(r, heading->section, key->name)) {
            faults_add(r->found, heading->line, "[%s] needs %s", heading->section, key->name);
            list->faulty = true;
        }
    }
}

static void require_sections(const reader *r)
{
    settings *list = NULL;
    const fern_key *key = NULL;
    char name[VALUE_WORD_SIZE];
    for (size_t i = 0; (key = key_at(r, i, &list)) != NULL; i++) {
        for (const char *names = key->sections; key->required && value_next_word(&names, name);) {
            if (!strpbrk(name, "#*") && !mentioned(r, name, "")) {
                faults_add(r->found, 1, "there is no section [%s], with %s", name, key->name);
                list->faulty = true;
            }
        }
    }
}

static void check_mentions(reader *r)
{
    qsort(r->mentions, r->mention_count, sizeof *r->mentions, by_name_and_line);
    const mention *first = NULL;
    for (const mention *m = r->mentions; m < r->mentions + r->mention_count; m++) {
        if (!first || by_name(first, m) != 0) {
            first = m;
            if (!m->key[0])
                require_keys(r, m);
        } else if (m->key[0]) {
            faults_add(r->found, m->line, "%s is repeated; [%s] has it in line %u", m->key,
                       m->section, first->line);
            doubt_all(r);
        }
    }
    require_sections(r);
}

void settings_read(settings *lists, size_t list_count, inifile *ini, faults *found)
{
    reader r = {lists, list_count, found, allocate(ini->count, sizeof(mention)), 0};
    for (size_t i = 0; i < list_count; i++)
        lists[i].items = allocate(ini->count, sizeof(fern_setting));
    if (found->count > 0)
        doubt_all(&r);

    const char *section = ""; /* NULL under an unknown heading, whose keys cannot be judged. */
    for (ini_entry *entry = ini->entries; entry < ini->entries + ini->count; entry++) {
        value_lower(entry->name);
        if (entry->value) {
            if (section)
                read_key(&r, section, entry);
        } else if (find_key(&r, entry->name, NULL, NULL)) {
            section = entry->name;
            r.mentions[r.mention_count++] = (mention){section, "", entry->line};
        } else {
            section = NULL;
            refuse_section(&r, entry);
            doubt_all(&r);
        }
    }
    check_mentions(&r);
    free(r.mentions);
}

const fern_setting *settings_find(const settings *list, const char *section, const char *key)
{
    for (const fern_setting *item = list->items; item < list->items + list->count; item++)
        if (strcmp(item->section, section) == 0 && strcmp(item->key, key) == 0)
            return item;
    return NULL;
}

double settings_number(const settings *list, const char *section, const char *key, double fallback)
{
    const fern_setting *setting = settings_find(list, section, key);
    return setting ? setting->number : fallback;
}
