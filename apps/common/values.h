/* The value of one key, by its kind. */
#ifndef APPS_VALUES_H
#define APPS_VALUES_H

#include "settings.h"

#define VALUE_YES "yes|true|on|1|ja|wahr|ein"
#define VALUE_NO "no|false|off|0|nein|falsch|aus"

enum {
    VALUE_WORD_SIZE = 64
};

/** Take the next word off a list with `|` between them. @return False after the last. */
bool value_next_word(const char **list, char word[VALUE_WORD_SIZE]);

/** The place of a text in such a list, in any letter case, or -1. */
int value_place(const char *text, const char *list);

/** Put the letters A to Z in lower case. */
void value_lower(char *text);

/** Fill in a setting that has its key and line. `text` is kept. @return False, with a fault. */
bool value_read(const fern_key *key, char *text, fern_setting *setting, faults *found);

#endif
