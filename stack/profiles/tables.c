/* From signals to the sorted tables of points, commands and names. */
#include <float.h>

#include "builder.h"

#include <fernwirk/procedures.h>

typedef int comparison(const fern_signal *a, const fern_signal *b);

static int by_name(const fern_signal *a, const fern_signal *b)
{
    return fern_text_compare(a->name, b->name);
}

static int by_address(const fern_signal *a, const fern_signal *b)
{
    return a->ca != b->ca ? a->ca - b->ca : (a->ioa > b->ioa) - (a->ioa < b->ioa);
}

/* A merge sort. It is stable, so that of two equal signals the later is the one refused. */
static void sort(const fern_signal *signals, uint32_t *order, size_t count, uint32_t *scratch,
                 comparison *compare)
{
    for (size_t width = 1; width < count; width *= 2) {
        for (size_t first = 0; first + width < count; first += 2 * width) {
            const size_t end = min_size(first + 2 * width, count);
            size_t right = first + width;
            if (compare(&signals[order[right - 1]], &signals[order[right]]) <= 0)
                continue;
            memcpy(scratch, order + first, width * sizeof *order);
            for (size_t left = 0, out = first; left < width; out++) {
                const bool take_right =
                    right < end && compare(&signals[order[right]], &signals[scratch[left]]) < 0;
                order[out] = take_right ? order[right++] : scratch[left++];
            }
        }
    }
}

static void refuse_signal(fern_builder *builder, uint32_t signal, const char *key,
                          const char *cause, const char *other)
{
    const uint32_t given = signal < builder->config->signal_count ? signal : FERN_NO_SIGNAL;
    fern_tell(builder,
              (fern_refusal){cause, builder->signals[signal].name, key, NULL, other, given, false});
}

static void sort_distinct(fern_builder *builder, uint32_t *order, size_t count, uint32_t *scratch,
                          comparison *compare, const char *key)
{
    const fern_signal *signals = builder->signals;
    sort(signals, order, count, scratch, compare);
    for (size_t i = 1; i < count; i++)
        if (compare(&signals[order[i - 1]], &signals[order[i]]) == 0)
            refuse_signal(builder, order[i], key, "is used twice", signals[order[i - 1]].name);
}

static bool fits_float(double number)
{
    return number >= (double)-FLT_MAX && number <= (double)FLT_MAX;
}

static bool type_suits(const fern_signal *signal)
{
    const unsigned untimed = fern_type_untimed(signal->type);
    if (signal->direction == FERN_FROM_OPERATOR)
        return untimed >= FERN_C_SC_NA_1 && untimed <= FERN_C_BO_NA_1;
    return fern_type_known(signal->type) && signal->type <= FERN_M_EP_TF_1;
}

static bool can_answer_as(unsigned type, unsigned answer)
{
    return fern_type_value(answer) == fern_type_value(type) ||
           (answer == FERN_M_ME_NB_1 && fern_type_value(type) == FERN_VALUE_FLOAT);
}

static void check_signal(fern_builder *builder, uint32_t index)
{
    const fern_signal *signal = &builder->signals[index];
    const fern_format *format = &builder->plan->profile.link.format;
    if (signal->name[0] == '\0')
        refuse_signal(builder, index, "name", "is required", "");
    if (signal->direction > FERN_COMPUTED)
        refuse_signal(builder, index, "direction", "is unknown", "");
    if (!fits_float(signal->scale) || !fits_float(1 / signal->scale))
        refuse_signal(builder, index, "scale", "is impossible", "");
    else if (!(signal->threshold >= 0) || !fits_float((double)signal->threshold / signal->scale))
        refuse_signal(builder, index, "threshold", "is impossible", "");
    if (!(signal->min <= signal->max))
        refuse_signal(builder, index, "min", "is above max", "");
    if (signal->decimals > 6)
        refuse_signal(builder, index, "decimals", "must not be above 6", "");
    if (signal->type == 0)
        return;
    if (!type_suits(signal))
        refuse_signal(builder, index, "type", "does not suit the signal's direction", "");
    if (signal->interrogated_type != 0 && !can_answer_as(signal->type, signal->interrogated_type))
        refuse_signal(builder, index, "interrogated_type", "has another kind of value", "");
    if (signal->as_position && (fern_type_value(signal->type) != FERN_VALUE_DOUBLE ||
                                signal->direction != FERN_FROM_PLANT || signal->max != 1))
        refuse_signal(builder, index, "as_position",
                      "is only for a double point of the plant, with min 0 and max 1", "");
    if (signal->refresh_s > 14400)
        refuse_signal(builder, index, "refresh_s", "must not be above 14400", "");
    if (signal->ca == 0 || signal->ca >= fern_format_broadcast(format))
        refuse_signal(builder, index, "ca", "is 0, or too high for the link", "");
    if (signal->ioa == 0 || signal->ioa >> (8 * min_size(format->ioa_size, 3)) != 0)
        refuse_signal(builder, index, "ioa", "is 0, or too high for the link", "");
}

/* A number as the station's tables count it: in raw steps, or as the float on the wire. */
static float on_wire(const fern_signal *signal, fern_value value)
{
    const fern_value_kind kind = fern_type_value(signal->type);
    return kind == FERN_VALUE_FLOAT  ? value.f
           : kind == FERN_VALUE_BITS ? (float)value.u
                                     : (float)value.i;
}

static fern_point point_of(const fern_signal *signal)
{
    const double steps = fern_type_value(signal->type) == FERN_VALUE_NORMALISED ? 32768 : 1;
    const double threshold =
        (double)signal->threshold * steps / (signal->scale < 0 ? -signal->scale : signal->scale);
    return (fern_point){.ioa = signal->ioa,
                        .ca = signal->ca,
                        .type = signal->type,
                        .interrogated_type = signal->interrogated_type,
                        .threshold = fits_float(threshold) ? (float)threshold : FLT_MAX,
                        .refresh_s = signal->refresh_s,
                        .groups = signal->groups,
                        .cycle_s = signal->cycle_s,
                        .flags = signal->flags};
}

static void join_feedback(fern_builder *builder, uint32_t index, fern_command *command)
{
    const fern_signal *signal = &builder->signals[index];
    if (signal->feedback > builder->plan->signal_count ||
        builder->signals[signal->feedback - 1].direction == FERN_FROM_OPERATOR) {
        refuse_signal(builder, index, "feedback", "is not a monitored point", "");
        return;
    }
    fern_signal *feedback = &builder->signals[signal->feedback - 1];
    if (feedback->type == 0)
        return;
    if (feedback->ca != signal->ca)
        refuse_signal(builder, index, "ca", "differs from its feedback's", feedback->name);
    /* Its 1 is sent as "off", which would count as the opposite of a single command's 1. */
    if (feedback->as_position && signal->flags & FERN_COMMAND_RETURN &&
        fern_type_value(signal->type) == FERN_VALUE_SINGLE)
        refuse_signal(builder, index, "type",
                      "must be a double command to await an as_position point", feedback->name);
    command->feedback_ioa = feedback->ioa;
    if (feedback->direction != FERN_FEEDBACK)
        return;
    if (fern_type_value(feedback->type) != fern_type_value(signal->type))
        refuse_signal(builder, index, "type", "has another kind of value than its feedback",
                      feedback->name);
    command->flags |= FERN_COMMAND_ECHO;
    feedback->unit = signal->unit;
    feedback->scale = signal->scale;
    feedback->from_unity = signal->from_unity;
    feedback->min = signal->min;
    feedback->max = signal->max;
    feedback->threshold = 0;
    if (fern_type_measures(feedback->type))
        feedback->flags |= FERN_POINT_QUEUED;
}

static fern_command command_of(fern_builder *builder, uint32_t index)
{
    const fern_signal *signal = &builder->signals[index];
    fern_command command = {.ioa = signal->ioa, .ca = signal->ca, .type = signal->type};
    command.flags = (uint16_t)(signal->flags & ~(unsigned)FERN_COMMAND_ECHO);
    command.pulse_ms = signal->pulse_ms;
    /* A range that is wider than the type is cut to it. */
    fern_value low, high;
    (void)fern_signal_to_wire(signal, (double)signal->min, signal->scale < 0 ? &high : &low);
    (void)fern_signal_to_wire(signal, (double)signal->max, signal->scale < 0 ? &low : &high);
    const bool ranged = signal->min != 0 || signal->max != 0;
    if (ranged) {
        command.min = on_wire(signal, low);
        command.max = on_wire(signal, high);
    }

    if (ranged && command.min == 0 && command.max == 0)
        refuse_signal(builder, index, "scale", "leaves nothing of the signal's range", "");
    if ((signal->flags & FERN_COMMAND_STORED) && !(signal->flags & FERN_COMMAND_NO_INITIAL)) {
        if (ranged && !(signal->initial >= signal->min && signal->initial <= signal->max))
            refuse_signal(builder, index, "initial", "is out of range", "");
        else if (fern_signal_to_wire(signal, (double)signal->initial, &command.initial) != FERN_OK)
            refuse_signal(builder, index, "scale", "cannot hold the first-start value", "");
    }
    if (signal->feedback != 0)
        join_feedback(builder, index, &command);
    return command;
}

static void check_cycles(fern_builder *builder)
{
    uint16_t periods[FERN_CYCLES_MAX] = {0};
    for (uint32_t i = 0; i < builder->plan->signal_count; i++) {
        const fern_signal *signal = &builder->signals[i];
        if (signal->cycle_s == 0 || signal->type == 0 || signal->direction == FERN_FROM_OPERATOR)
            continue;
        size_t place = 0;
        while (place < FERN_CYCLES_MAX && periods[place] && periods[place] != signal->cycle_s)
            place++;
        if (place < FERN_CYCLES_MAX)
            periods[place] = signal->cycle_s;
        else
            refuse_signal(builder, i, "cycle_s",
                          "is one too many: a station has 15 different cycles at most", "");
    }
}

static void check_signal_sections(fern_builder *builder)
{
    for (fern_section at = {0}; fern_next_section(builder, "*.*", &at);)
        if (fern_plan_find(builder->plan, at.name) == FERN_NO_SIGNAL)
            fern_refuse(builder, at.name, "", "is not a signal of this site");
}

void fern_fill_tables(fern_builder *builder, const fern_tables *tables)
{
    fern_plan *plan = builder->plan;
    size_t points = 0, commands = 0;
    for (uint32_t i = 0; i < plan->signal_count; i++) {
        const fern_signal *signal = &builder->signals[i];
        check_signal(builder, i);
        tables->by_name[i] = i;
        if (signal->type == 0)
            continue;
        if (signal->direction == FERN_FROM_OPERATOR)
            tables->command_signals[commands++] = i;
        else
            tables->point_signals[points++] = i;
        if (points + commands == 1 || signal->ca < plan->ca)
            plan->ca = signal->ca;
    }
    sort_distinct(builder, tables->by_name, plan->signal_count, tables->scratch, by_name, "name");
    sort_distinct(builder, tables->point_signals, points, tables->scratch, by_address, "ioa");
    sort_distinct(builder, tables->command_signals, commands, tables->scratch, by_address, "ioa");
    check_cycles(builder);

    /* Commands come first, as they settle what their echoes are. */
    for (uint32_t row = 0; row < commands; row++) {
        builder->signals[tables->command_signals[row]].row = row;
        tables->commands[row] = command_of(builder, tables->command_signals[row]);
    }
    for (uint32_t row = 0; row < points; row++) {
        fern_signal *signal = &builder->signals[tables->point_signals[row]];
        signal->row = row;
        tables->points[row] = point_of(signal);
    }
    /* A signal that a refusal has kept out would only be a second complaint of the same fault. */
    if (!builder->refused)
        check_signal_sections(builder);
    if (!builder->refused && points + commands == 0)
        fern_refuse(builder, "", "", "there is no signal for the operator");
}

static uint32_t search(const fern_plan *plan, const uint32_t *order, size_t count,
                       const fern_signal *wanted, comparison *compare)
{
    for (size_t low = 0, high = count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const int side = compare(wanted, &plan->signals[order[middle]]);
        if (side == 0)
            return order[middle];
        if (side < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return FERN_NO_SIGNAL;
}

uint32_t fern_plan_find(const fern_plan *plan, const char *name)
{
    return search(plan, plan->by_name, plan->signal_count, &(fern_signal){.name = name}, by_name);
}

uint32_t fern_plan_find_in(const fern_plan *plan, const char *scope, const char *name)
{
    char joined[NAME_ROOM];
    fern_name_join(joined, scope, name, "");
    return fern_plan_find(plan, joined);
}

uint32_t fern_plan_at(const fern_plan *plan, bool command, uint16_t ca, uint32_t ioa)
{
    const fern_signal wanted = {.ca = ca, .ioa = ioa};
    return command ? search(plan, plan->command_signals, plan->command_count, &wanted, by_address)
                   : search(plan, plan->point_signals, plan->point_count, &wanted, by_address);
}
