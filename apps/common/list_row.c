#include "list_row.h"

#include "words.h"

#include <string.h>
#include <strings.h>

static const struct {
    const char *word;
    bool command;
    unsigned flag;
} options[] = {{"queued", false, FERN_POINT_QUEUED},
               {"transient", false, FERN_POINT_TRANSIENT},
               {"silent", false, FERN_POINT_SILENT},
               {"as_position", false, LIST_AS_POSITION},
               {"no_termination", true, FERN_COMMAND_NO_TERMINATION},
               {"either_type", true, FERN_COMMAND_EITHER_TYPE},
               {"pulsed", true, FERN_COMMAND_PULSED},
               {"urgent", true, FERN_COMMAND_URGENT}};

enum {
    OPTIONS = sizeof options / sizeof *options
};

const char *list_option_word(bool command, unsigned flag)
{
    for (size_t i = 0; i < OPTIONS; i++)
        if (options[i].command == command && options[i].flag == flag)
            return options[i].word;
    return NULL;
}

static unsigned read_options(const list_cells *c, bool command)
{
    unsigned flags = 0;
    for (const char *at = cell_text(c, COLUMN_OPTIONS); *at; at += strspn(at, " ,;")) {
        const size_t size = strcspn(at, " ,;");
        size_t i = 0;
        while (i < OPTIONS && (options[i].command != command || strlen(options[i].word) != size ||
                               strncasecmp(options[i].word, at, size) != 0))
            i++;
        if (i == OPTIONS) {
            cell_refuse(c, COLUMN_OPTIONS,
                        command ? "is not of no_termination, either_type, pulsed and urgent"
                                : "is not of queued, transient, silent and as_position");
            break;
        }
        flags |= options[i].flag;
        at += size;
    }
    return flags;
}

static const char *text_of(const list_cells *c, list_column column)
{
    return safe_cell_text(list_cell(&c->header, &c->row, column));
}

static const char *read_name(const list_cells *c)
{
    const char *name = text_of(c, COLUMN_NAME);
    if (strlen(name) > LIST_NAME_MAX)
        cell_refuse(c, COLUMN_NAME, "is longer than 200 octets");
    else if (!safe_as_it_is(name))
        cell_refuse(c, COLUMN_NAME, "has a control character");
    else if (strncmp(name, "error:", 6) == 0)
        cell_refuse(c, COLUMN_NAME, "would be taken for an error on the plant socket");
    return name;
}

static void read_scale_and_range(const list_cells *c, fern_signal *signal)
{
    const fern_value_kind kind = fern_type_value(signal->type);
    const bool state = kind == FERN_VALUE_SINGLE || kind == FERN_VALUE_DOUBLE;
    if (cell_number(c, COLUMN_SCALE, &signal->scale)) {
        if (signal->scale == 0)
            cell_refuse(c, COLUMN_SCALE,
                        "is impossible: it is the plant's value for 1 on the wire");
        else if (state && signal->scale != 1)
            cell_refuse(c, COLUMN_SCALE, "is impossible for a single or double point or command");
    }
    double min = 0;
    double max = 0;
    const bool has_min = *cell_text(c, COLUMN_MIN);
    if (has_min != (*cell_text(c, COLUMN_MAX) != '\0')) {
        cell_refuse(c, has_min ? COLUMN_MIN : COLUMN_MAX, "needs the other end: give min and max");
        return;
    }
    /* For a state, an operator's range is prose, such as "0 = aus". */
    if (!has_min && (state || !cell_range(c, &min, &max)))
        return;
    if (has_min) {
        const bool good = cell_number(c, COLUMN_MIN, &min);
        if (!cell_number(c, COLUMN_MAX, &max) || !good)
            return;
    }
    signal->min = (float)min;
    signal->max = (float)max;
}

static void read_point(const list_cells *c, fern_signal *signal)
{
    double threshold = 0;
    cell_number(c, COLUMN_THRESHOLD, &threshold);
    signal->threshold = (float)threshold;
    signal->refresh_s = (uint16_t)cell_whole(c, COLUMN_REFRESH, 14400);
    signal->cycle_s = (uint16_t)cell_whole(c, COLUMN_CYCLE, UINT16_MAX);
    signal->groups = cell_groups(c);
    const unsigned flags = read_options(c, false);
    signal->flags = (uint16_t)flags;
    signal->as_position = (flags & LIST_AS_POSITION) != 0;
    const uint8_t answer = cell_type(c, COLUMN_INTERROGATED);
    if (answer &&
        (answer > FERN_M_ME_ND_1 || !fern_type_allows(answer, FERN_COT_INTERROGATED, FERN_104)))
        cell_refuse(c, COLUMN_INTERROGATED, "cannot answer an interrogation");
    else
        signal->interrogated_type = answer;
}

static void read_command(const list_cells *c, list_row *row)
{
    fern_signal *signal = &row->signal;
    const unsigned untimed = fern_type_untimed(signal->type);
    signal->direction = FERN_FROM_OPERATOR;
    signal->flags = (uint16_t)read_options(c, true);
    signal->pulse_ms = (uint16_t)cell_whole(c, COLUMN_PULSE, UINT16_MAX);
    if (word_compare(cell_text(c, COLUMN_SELECT), "optional") == 0)
        signal->flags |= FERN_COMMAND_MAY_SELECT;
    else if (cell_switch(c, COLUMN_SELECT, false))
        signal->flags |= FERN_COMMAND_SELECT;

    double initial = 0;
    const bool has_initial = cell_number(c, COLUMN_INITIAL, &initial);
    signal->initial = (float)initial;
    if (cell_switch(c, COLUMN_STORED, untimed >= FERN_C_SE_NA_1 && untimed <= FERN_C_SE_NC_1))
        signal->flags |= FERN_COMMAND_STORED | (has_initial ? 0 : FERN_COMMAND_NO_INITIAL);
    else if (has_initial)
        cell_refuse(c, COLUMN_INITIAL, "is only for a command that is stored");

    row->feedback = *cell_text(c, COLUMN_FEEDBACK) ? text_of(c, COLUMN_FEEDBACK) : "";
    row->feedback_kind = cell_choice(c, COLUMN_FEEDBACK_KIND, "echo|return|plain", FEEDBACK_UNSAID);
}

/* A heading between the points, a footer, or the header again on a new page. */
static bool is_prose(const list_cells *c)
{
    const char *type = cell_text(c, COLUMN_TYPE);
    if (*type)
        return (c->row.count == 1 && !strchr("0123456789", *type)) ||
               (*type > '9' && !strchr(type, '_') && list_is_heading(COLUMN_TYPE, type));
    const char *ioa = cell_text(c, c->header.place[COLUMN_IOA] ? COLUMN_IOA : COLUMN_IOA_LOW);
    if (*ioa)
        return c->row.count == 1 && !strchr("0123456789", *ioa);
    return c->row.count <= 1 || !strpbrk(cell_text(c, COLUMN_CA), "0123456789");
}

/* A row with other separators than the header's is one cell, and must not pass for a heading. */
static bool is_unsplit(const list_cells *c)
{
    size_t numbers = 0;
    for (const char *at = c->row.count == 1 ? c->row.cells[0] : ""; *at; at++)
        numbers += strchr(",;|", *at) && at[1] >= '0' && at[1] <= '9';
    return numbers >= 2;
}

bool list_row_read(list_cells *c, list_row *row)
{
    if (c->row.fault || is_unsplit(c)) {
        faults_add(c->found, c->row.line, "%s",
                   c->row.fault ? c->row.fault : "the row is not separated as the header is");
        return false;
    }
    if (is_prose(c))
        return false;
    if (c->row.count > c->header.width) {
        faults_add(c->found, c->row.line,
                   "the row has %zu cells and the header %zu; put quotes around a cell that has "
                   "the separator in it, such as a decimal comma",
                   c->row.count, c->header.width);
        return false;
    }
    const uint8_t type = cell_type(c, COLUMN_TYPE);
    /* Operators list interrogation, clock synchronisation and the like. They need no row. */
    if (type >= FERN_M_EI_NA_1 && type <= FERN_C_TS_TA_1)
        return false;
    *row = (list_row){.signal = {.name = read_name(c),
                                 .label = text_of(c, COLUMN_LABEL),
                                 .unit = text_of(c, COLUMN_UNIT),
                                 .type = type},
                      .feedback = "",
                      .feedback_kind = FEEDBACK_UNSAID};
    fern_signal *signal = &row->signal;
    signal->ca = cell_ca(c);
    signal->ioa = cell_ioa(c);
    if (!*cell_text(c, COLUMN_TYPE))
        faults_add(c->found, c->row.line, "type is missing");
    else if (type > FERN_C_BO_TA_1)
        cell_refuse(c, COLUMN_TYPE, "is neither a point nor a command");
    read_scale_and_range(c, signal);
    signal->decimals = (uint8_t)cell_whole(c, COLUMN_DECIMALS, 6);
    signal->from_unity = cell_choice(c, COLUMN_CODING, "signed|from_unity", 0) != 0;
    if (signal->from_unity && (signal->min != 0 || signal->max != 0))
        cell_refuse(c, COLUMN_CODING, "takes its range from the scale, and has no min and max");
    if (type >= FERN_C_SC_NA_1)
        read_command(c, row);
    else if (type)
        read_point(c, signal);
    if (!signal->ca || !signal->ioa || type > FERN_C_BO_TA_1)
        signal->type = signal->interrogated_type = 0;
    return true;
}
