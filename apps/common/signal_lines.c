#include "signal_lines.h"

#include "values.h"

#include <stdlib.h>

enum {
    SEARCHED_MAX = 4096, /* Bounds the time that a typing error takes. */
    SUGGESTIONS_MAX = 100
};

signal_lines signal_lines_take(inifile *ini,
                               bool (*wanted)(const char *section, const ini_entry *entry))
{
    signal_lines lines = {allocate(ini->count, sizeof(signal_line)), 0};
    const char *section = "";
    size_t kept = 0;
    for (size_t i = 0; i < ini->count; i++) {
        const ini_entry entry = ini->entries[i];
        if (!entry.value) {
            value_lower(entry.name);
            section = entry.name;
        }
        if (entry.value && wanted(section, &entry)) {
            signal_line *line = &lines.items[lines.count++];
            (void)snprintf(line->section, sizeof line->section, "%s", section);
            line->entry = entry;
        } else {
            ini->entries[kept++] = entry;
        }
    }
    ini->count = kept;
    return lines;
}

void signal_lines_free(signal_lines *lines)
{
    for (size_t i = 0; i < lines->count; i++) {
        free(lines->items[i].entry.name);
        free(lines->items[i].entry.value);
    }
    free(lines->items);
}

suggestion signal_suggest(const fern_plan *plan, const char *name)
{
    suggestion search = {.typed = name};
    for (size_t i = 0; i < plan->signal_count && i < SEARCHED_MAX; i++)
        suggestion_offer(&search, plan->signals[i].name);
    return search;
}

uint32_t signal_line_find(const ini_entry *entry, const fern_plan *plan, faults *found)
{
    const char *name = entry->name;
    const uint32_t exact = fern_plan_find(plan, name);
    if (exact != FERN_NO_SIGNAL)
        return exact;
    for (uint32_t i = 0; i < plan->signal_count && i < SEARCHED_MAX; i++)
        if (word_compare(name, plan->signals[i].name) == 0)
            return i;
    const suggestion search =
        found->count < SUGGESTIONS_MAX ? signal_suggest(plan, name) : (suggestion){0};
    if (search.best[0])
        faults_add(found, entry->line, "there is no signal \"%.100s\"; did you mean %s?", name,
                   search.best);
    else
        faults_add(found, entry->line, "there is no signal \"%.100s\"; --points lists the names",
                   name);
    return FERN_NO_SIGNAL;
}
