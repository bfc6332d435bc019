#include "constant_inputs.h"

#include <stdlib.h>

/* A key in capitals matches none of a file's. */
static const fern_key any_name = {"constant_inputs", "NAME", .kind = KEY_TEXT};

settings constant_inputs_keys(void)
{
    return (settings){.keys = &any_name, .key_count = 1};
}

bool constant_inputs_wanted(const char *section, const ini_entry *entry)
{
    (void)entry;
    return fern_key_in(&any_name, section);
}

static bool can_be(const fern_signal *signal, double value)
{
    const bool ranged = signal->min != 0 || signal->max != 0;
    return fern_signal_to_wire(signal, value, &(fern_value){0}) == FERN_OK &&
           (!ranged || ((float)value >= signal->min && (float)value <= signal->max));
}

/* `is_feedback` is by 1 + the signal's index. */
static void read_line(sitefile *site, const ini_entry *entry, const bool *is_feedback,
                      faults *found)
{
    const uint32_t index = signal_line_find(entry, &site->plan, found);
    if (index == FERN_NO_SIGNAL)
        return;
    const fern_signal *signal = &site->plan.signals[index];
    const unsigned line = entry->line, earlier = site->constants[index].line;
    double value = 0;
    number_fault fault;
    if (signal->direction != FERN_FROM_PLANT)
        faults_add(found, line, "%s is not an input of the plant", signal->name);
    else if (is_feedback[index + 1])
        faults_add(found, line,
                   "%s tells the operator what became of a command, so it cannot be constant",
                   signal->name);
    else if (earlier)
        faults_add(found, line, "%s is a constant in line %u already", signal->name, earlier);
    else if (!word_number(entry->value, &value, &fault))
        faults_add(found, line, "%s: %s", signal->name, fault.cause);
    else if (!can_be(signal, value))
        faults_add(found, line, "%s cannot be %.60s; check its sign, and its range in --points",
                   signal->name, entry->value);
    else
        site->constants[index] = (struct site_constant){value, line};
}

void constant_inputs_read(sitefile *site, const signal_lines *lines, faults *found)
{
    const fern_plan *plan = &site->plan;
    if (lines->count == 0)
        return;
    site->constants = allocate(plan->signal_count, sizeof *site->constants);
    bool *is_feedback = allocate(plan->signal_count + 1, sizeof *is_feedback);
    for (size_t i = 0; i < plan->command_count; i++)
        is_feedback[plan->signals[plan->command_signals[i]].feedback] = true;
    for (size_t i = 0; i < lines->count; i++)
        read_line(site, &lines->items[i].entry, is_feedback, found);
    free(is_feedback);
}
