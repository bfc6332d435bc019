/* An INI file as a list of its headings and keys, each with its line. */
#ifndef APPS_INIFILE_H
#define APPS_INIFILE_H

#include "textfile.h"

/** A heading or a key. Blanks, comments and quotes have been taken off. */
typedef struct ini_entry {
    unsigned line;
    char *name;  /**< The section of a heading, or else the key. */
    char *value; /**< NULL for a heading. */
} ini_entry;

typedef struct inifile {
    ini_entry *entries; /**< In the order of the file. */
    size_t count;
} inifile;

/** Parse the rest of a text. Each line that is not INI makes a fault, and is left out. */
void inifile_parse(inifile *ini, textfile *text, faults *found);

void inifile_free(inifile *ini);

#endif
