/* Lines of a site file whose key is a signal's name, which no list of keys could know. */
#ifndef APPS_SIGNAL_LINES_H
#define APPS_SIGNAL_LINES_H

#include "inifile.h"
#include "words.h"

#include <fernwirk/plan.h>

typedef struct signal_line {
    char section[16];
    ini_entry entry;
} signal_line;

typedef struct signal_lines {
    signal_line *items;
    size_t count;
} signal_lines;

/** Take the wanted lines out of the file. `section` is in lower case. */
signal_lines signal_lines_take(inifile *ini,
                               bool (*wanted)(const char *section, const ini_entry *entry));

void signal_lines_free(signal_lines *lines);

/** The signal that a line names, in any letter case. @return ::FERN_NO_SIGNAL, with a fault. */
uint32_t signal_line_find(const ini_entry *entry, const fern_plan *plan, faults *found);

/** What a name that is no signal's may have meant. */
suggestion signal_suggest(const fern_plan *plan, const char *name);

#endif
