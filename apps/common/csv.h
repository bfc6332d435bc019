/* Rows and cells of a spreadsheet that was saved as text, each row with its line. */
#ifndef APPS_CSV_H
#define APPS_CSV_H

#include <stdbool.h>
#include <stddef.h>

enum {
    CSV_COLUMNS = 512,
    CSV_ROW_SIZE = 65536
};

/** A place in a text that <textfile.h> has read. A copy reads on from the same place. */
typedef struct csv {
    const char *at;
    unsigned line; /**< Of `at`, from 1. */
    char separator;
} csv;

typedef struct csv_row {
    unsigned line;     /**< Where it starts. */
    const char *fault; /**< Why it has no cells, or NULL. */
    size_t count;      /**< Up to the last cell that is not empty. */
    char *cells[CSV_COLUMNS];
    char text[CSV_ROW_SIZE];
} csv_row;

/** Read a row. Its cells are without quotes, and tidied as by word_tidy(). False at the end. */
bool csv_next(csv *file, csv_row *row);

#endif
