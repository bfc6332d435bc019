/* An INI file read against lists of keys: every section and key known, every value in range. */
#ifndef APPS_SETTINGS_H
#define APPS_SETTINGS_H

#include "inifile.h"

#include <fernwirk/profiles.h>

/** A kind of key besides those of ::fern_key_kind: any text, found in the setting's `word`. */
#define KEY_TEXT 255

/** One list of keys, and the settings that a file has for it. */
typedef struct settings {
    const fern_key *keys;
    size_t key_count;
    fern_setting *items; /**< The good ones, in the order of the file. They point into it. */
    size_t count;
    bool faulty; /**< Some that may have been meant for this list are missing. */
} settings;

/**
 * Share the keys of a file out among the lists; the first that has a key takes it. Names and
 * choices are put in lower case. Each list's `items` are the caller's to free.
 */
void settings_read(settings *lists, size_t list_count, inifile *ini, faults *found);

/** The setting of this section and key, or NULL. */
const fern_setting *settings_find(const settings *list, const char *section, const char *key);

/** Its number, or else `fallback`. */
double settings_number(const settings *list, const char *section, const char *key, double fallback);

#endif
