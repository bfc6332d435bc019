/* The cells of a point list's row as values. Each reader adds a fault if its cell is wrong. */
#ifndef APPS_LIST_CELLS_H
#define APPS_LIST_CELLS_H

#include "list_header.h"

typedef struct list_cells {
    list_header header;
    list_style style;
    faults *found;
    unsigned doubtful_line; /**< The first with an IOA, such as 1.100.200, that reads two ways. */
    bool dotted;            /**< An IOA has been seen that can only be high.middle.low. */
    csv_row row;
} list_cells;

/** The text of a cell that holds a value; "" also for a lone dash. */
const char *cell_text(const list_cells *c, list_column column);

/** Add a fault that names the column and quotes the cell. @return False. */
bool cell_refuse(const list_cells *c, list_column column, const char *cause);

/** A number that a float holds. @return False, with `*number` as it was, if empty or wrong. */
bool cell_number(const list_cells *c, list_column column, double *number);

/** A whole number up to `most`; 0 if the cell is empty or wrong. */
uint32_t cell_whole(const list_cells *c, list_column column, uint32_t most);

/** The place of the cell in a list with `|` between its words, or `fallback` if it is empty. */
unsigned cell_choice(const list_cells *c, list_column column, const char *words, unsigned fallback);

/** Yes or no, in English or German, or a cross. */
bool cell_switch(const list_cells *c, list_column column, bool fallback);

/** A type by number or name; 0 if the cell is empty or wrong. */
uint8_t cell_type(const list_cells *c, list_column column);

/** The row's addresses, from one column or several; 0 if they are wrong. */
uint16_t cell_ca(const list_cells *c);
uint32_t cell_ioa(list_cells *c);

/** A text as plain digits or high.middle.low; 0 if it is neither. */
uint32_t cell_plain_address(const char *text);

/** The column `range`, such as "-100 ... 100". @return False if it is empty or wrong. */
bool cell_range(const list_cells *c, double *min, double *max);

/** The column `group`, as in ::fern_point. */
uint16_t cell_groups(const list_cells *c);

#endif
