/*
 * The one place that reads a user's text file: UTF-8 with or without BOM, CP1252, UTF-16 and
 * UTF-32, with any line ending. Whoever reads from here sees lines of valid UTF-8.
 */
#ifndef APPS_TEXTFILE_H
#define APPS_TEXTFILE_H

#include "faults.h"

typedef struct textfile {
    unsigned line; /**< The number of the line last returned, from 1. */
    char *content, *rest;
} textfile;

/** Read a file of at most `limit` octets. @return False, with a fault, if it is no such text. */
bool textfile_read(textfile *file, const char *path, size_t limit, faults *found);

/** The same, from memory. The octets are not kept. */
bool textfile_decode(textfile *file, const char *bytes, size_t size, faults *found);

/** The next line without its ending, or NULL. It may be changed, and lasts as long as the file. */
char *textfile_line(textfile *file);

/** Release a file, also after it failed. */
void textfile_free(textfile *file);

#endif
