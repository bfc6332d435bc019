#include "csv.h"

#include "words.h"

#include <string.h>

typedef struct cursor {
    csv *file;
    csv_row *row;
    size_t used;
} cursor;

static void keep(cursor *c, char octet)
{
    if (c->used < sizeof c->row->text)
        c->row->text[c->used++] = octet;
    else
        c->row->fault = "the row is longer than 64 KB";
}

static bool ends_cell(const csv *file, char octet)
{
    return octet == file->separator || octet == '\n' || octet == '\0';
}

/* Strict, so that a quote that lacks its partner cannot swallow the rows below it. */
static void read_quoted(cursor *c)
{
    csv *file = c->file;
    const char *at = file->at + 1;
    unsigned lines = 0;
    for (; *at && (*at != '"' || at[1] == '"') && !c->row->fault; at++) {
        at += *at == '"';
        lines += *at == '\n';
        keep(c, *at);
    }
    const char *rest = *at == '"' ? at + 1 + strspn(at + 1, " ") : NULL;
    if (rest && ends_cell(file, *rest)) {
        file->at = rest;
        file->line += lines;
        return;
    }
    c->row->fault = "a cell starts with a quote but does not end with one; a quote in a cell is "
                    "written twice, with quotes around the cell";
    file->at += strcspn(file->at, "\n");
}

static char *read_cell(cursor *c)
{
    csv *file = c->file;
    char *cell = c->row->text + c->used;
    while (*file->at == ' ')
        file->at++;
    if (*file->at == '"')
        read_quoted(c);
    while (!ends_cell(file, *file->at))
        keep(c, *file->at++);
    keep(c, '\0');
    return c->row->fault ? NULL : word_tidy(cell);
}

bool csv_next(csv *file, csv_row *row)
{
    if (!*file->at)
        return false;
    row->line = file->line;
    row->fault = NULL;
    row->count = 0;
    cursor c = {file, row, 0};
    for (size_t column = 0;; column++) {
        char *cell = read_cell(&c);
        if (cell && column < CSV_COLUMNS) {
            row->cells[column] = cell;
            row->count = *cell ? column + 1 : row->count;
        } else if (cell && *cell) {
            row->fault = "the row has more than 512 columns";
        }
        if (row->fault || *file->at != file->separator)
            break;
        file->at++;
    }
    if (row->fault)
        row->count = 0;
    file->at += strcspn(file->at, "\n");
    file->at += *file->at == '\n';
    file->line++;
    return true;
}
