#include "pointlist.h"

#include "list_row.h"
#include "numbers.h"
#include "words.h"

#include <stdlib.h>

/* With the digits that it takes to read the same again, and never in the form of 1.125. */
static void print_number(FILE *out, bool present, double number, bool single)
{
    char text[32] = "";
    for (int digits = 7; present && digits <= 17; digits++) {
        (void)snprintf(text, sizeof text, "%.*g", digits, number);
        const double back = strtod(text, NULL);
        if (single ? (float)back == (float)number : back == number)
            break;
    }
    const bool ambiguous = present && !word_number(text, &number, &(number_fault){0});
    (void)fprintf(out, ",%s%s", text, ambiguous ? "0" : "");
}

static void print_text(FILE *out, const char *text)
{
    (void)fputc(',', out);
    safe_print_cell(out, text);
}

static void print_groups(FILE *out, unsigned groups)
{
    const char *joint = "";
    (void)fputc(',', out);
    for (unsigned group = 1; group <= 16; group++) {
        if (groups & FERN_GROUP(group)) {
            (void)fprintf(out, "%s%u", joint, group);
            joint = " ";
        }
    }
}

static void print_options(FILE *out, bool command, unsigned flags)
{
    const char *joint = "";
    (void)fputc(',', out);
    for (unsigned flag = 1; flag <= flags; flag <<= 1) {
        const char *word = list_option_word(command, flags & flag);
        if (word) {
            (void)fprintf(out, "%s%s", joint, word);
            joint = " ";
        }
    }
}

/* The columns select, stored, initial and feedback_kind. */
static void print_command(FILE *out, const fern_signal *command, const fern_signal *feedback)
{
    const unsigned flags = command->flags;
    const bool stored = flags & FERN_COMMAND_STORED;
    const char *select = flags & FERN_COMMAND_MAY_SELECT ? "optional" : "no";
    const char *kind = flags & FERN_COMMAND_RETURN ? "return" : "plain";
    print_text(out, flags & FERN_COMMAND_SELECT ? "yes" : select);
    print_text(out, stored ? "yes" : "no");
    print_number(out, stored && !(flags & FERN_COMMAND_NO_INITIAL), (double)command->initial, true);
    if (feedback && feedback->direction == FERN_FEEDBACK)
        kind = "echo";
    print_text(out, feedback ? kind : "");
}

static void print_row(FILE *out, const fern_plan *plan, const fern_signal *signal)
{
    const bool command = signal->direction == FERN_FROM_OPERATOR;
    const bool ranged = signal->min != 0 || signal->max != 0;
    const fern_signal *feedback = signal->feedback ? &plan->signals[signal->feedback - 1] : NULL;
    if (feedback && feedback->type == 0)
        feedback = NULL;
    safe_print_cell(out, signal->name);
    (void)fprintf(out, ",%u,%lu,%u", signal->ca, (unsigned long)signal->ioa, signal->type);
    print_text(out, signal->unit);
    print_text(out, address_text(signal->ioa).text);
    print_number(out, true, signal->scale, false);
    print_number(out, ranged, (double)signal->min, true);
    print_number(out, ranged, (double)signal->max, true);
    print_number(out, !command && signal->threshold != 0, (double)signal->threshold, true);
    print_number(out, !command && signal->refresh_s, signal->refresh_s, true);
    print_number(out, !command && signal->cycle_s, signal->cycle_s, true);
    print_text(out, feedback ? feedback->name : "");
    print_text(out, signal->label);
    print_groups(out, command ? 0 : signal->groups);
    if (command)
        print_command(out, signal, feedback);
    else
        (void)fputs(",,,,", out);
    print_number(out, signal->interrogated_type, signal->interrogated_type, true);
    print_number(out, signal->decimals, signal->decimals, true);
    print_options(out, command, signal->flags | (signal->as_position ? LIST_AS_POSITION : 0));
    print_number(out, command && signal->pulse_ms, signal->pulse_ms, true);
    print_text(out, signal->from_unity ? "from_unity" : "");
    (void)fputc('\n', out);
}

static bool command_is_next(const fern_plan *plan, size_t command, size_t point)
{
    if (command == plan->command_count || point == plan->point_count)
        return command < plan->command_count;
    const fern_command *c = &plan->commands[command];
    const fern_point *p = &plan->points[point];
    return c->ca != p->ca ? c->ca < p->ca : c->ioa <= p->ioa;
}

void pointlist_print(FILE *out, const fern_plan *plan)
{
    (void)fputs("name,ca,ioa,type,unit,dotted,scale,min,max,threshold,refresh_s,cycle_s,feedback,"
                "label,group,select,stored,initial,feedback_kind,interrogated_type,decimals,"
                "options,pulse_ms,cos_phi_coding\n",
                out);
    for (size_t command = 0, point = 0;
         command < plan->command_count || point < plan->point_count;) {
        const uint32_t signal = command_is_next(plan, command, point)
                                    ? plan->command_signals[command++]
                                    : plan->point_signals[point++];
        print_row(out, plan, &plan->signals[signal]);
    }
}
