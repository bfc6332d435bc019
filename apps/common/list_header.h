/* The header of a point list: where it is, what separates the cells, and what each column means. */
#ifndef APPS_LIST_HEADER_H
#define APPS_LIST_HEADER_H

#include "csv.h"
#include "faults.h"

typedef enum list_column {
    COLUMN_NAME,
    COLUMN_CA,
    COLUMN_IOA,
    COLUMN_TYPE,
    COLUMN_UNIT,
    COLUMN_SCALE,
    COLUMN_MIN,
    COLUMN_MAX,
    COLUMN_RANGE,
    COLUMN_THRESHOLD,
    COLUMN_REFRESH,
    COLUMN_CYCLE,
    COLUMN_FEEDBACK,
    COLUMN_LABEL,
    COLUMN_GROUP,
    COLUMN_SELECT,
    COLUMN_STORED,
    COLUMN_INITIAL,
    COLUMN_FEEDBACK_KIND,
    COLUMN_INTERROGATED,
    COLUMN_DECIMALS,
    COLUMN_OPTIONS,
    COLUMN_PULSE,
    COLUMN_CODING,
    /* An address with a column for each octet... */
    COLUMN_IOA_HIGH,
    COLUMN_IOA_MIDDLE,
    COLUMN_IOA_LOW,
    COLUMN_CA_HIGH,
    COLUMN_CA_LOW,
    /* ...and the same where the header does not say which is which. */
    COLUMN_IOA_1,
    COLUMN_IOA_2,
    COLUMN_IOA_3,
    COLUMN_CA_1,
    COLUMN_CA_2,
    COLUMN_COUNT
} list_column;

/** What the site file says of a list. NULL or 0 where it is silent. */
typedef struct list_style {
    const char *address_order, *address_style, *ignore_columns;
    char decimal_mark;
    uint16_t ca;
} list_style;

typedef struct list_header {
    size_t place[COLUMN_COUNT]; /**< From 1; 0 if there is no such column. */
    size_t width;               /**< With the columns that have no heading. */
    char unused[200];           /**< The headings that mean nothing to us, for people. */
} list_header;

/** Find the header, and leave `file` behind it. `row` is scratch. @return False, with a fault. */
bool list_header_read(list_header *header, csv *file, csv_row *row, const list_style *style,
                      faults *found);

/** A row's cell, or "". */
const char *list_cell(const list_header *header, const csv_row *row, list_column column);

/** Whether the text is a heading of this column. */
bool list_is_heading(list_column column, const char *text);

/** The heading as we print it. */
const char *list_column_name(list_column column);

#endif
