/* A row of a point list as a signal. */
#ifndef APPS_LIST_ROW_H
#define APPS_LIST_ROW_H

#include "list_cells.h"

#include <fernwirk/plan.h>

enum {
    LIST_NAME_MAX = 200 /**< Octets. A line of the plant socket must hold a name and a value. */
};

/** How a command's feedback point gets its value. */
typedef enum list_feedback {
    FEEDBACK_ECHO,   /**< From the outstation, bit for bit. */
    FEEDBACK_RETURN, /**< From the plant, as return information. */
    FEEDBACK_PLAIN,  /**< From the plant, as any other point. */
    FEEDBACK_UNSAID
} list_feedback;

/** What a row says. Its strings point into the row. */
typedef struct list_row {
    fern_signal signal; /**< Its type is 0 if the row has no usable type and address. */
    const char *feedback;
    list_feedback feedback_kind;
} list_row;

/** Read the present row, with a fault for each wrong cell. @return False if it is no point. */
bool list_row_read(list_cells *c, list_row *row);

/** Stands for fern_signal::as_position among a point's flags. */
#define LIST_AS_POSITION 0x10000U

/** The word in the column `options` for a flag of a command or a point, or NULL. */
const char *list_option_word(bool command, unsigned flag);

#endif
