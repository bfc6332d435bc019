#include "commission_options.h"

#include "words.h"

#include <stdlib.h>
#include <string.h>

const tool_option commission_options[] = {
    {"operate", NULL, "set the clock and step the set-points: this moves the plant"},
    {"steps", "LIST", "the limits to step through, in %; 100,60,30,0,60,100"},
    {"only", "LIST", "step and prompt for these scopes and signals only, as pv1,pv2.p_limit"},
    {"also", "LIST", "send these too, as bay3.switch_set=off: the only way to switchgear"},
    {"lift", NULL, "let a step go above the limit that is in force"},
    {"any-method", NULL, "step reactive power even where its method cannot be put back"},
    {"hold", "SECONDS", "how long to watch after each step, and to wait for a time tag; 10"},
    {"guided", NULL, "guide a source-to-sink test, signal by signal"},
    {"power-cut", NULL, "guide a power-cut test"},
    {NULL, NULL, NULL}};

typedef int item_reader(const target *device, char *item, rehearsal_options *options);

static int read_list(const target *device, const char *name, item_reader *reader,
                     rehearsal_options *options)
{
    for (const char *list = tool_option_text(device->call, name); list;) {
        const size_t length = strcspn(list, ",");
        phrase item = {0};
        phrase_add(&item, "", "%.*s", (int)length, list);
        if (!*word_trim(item.text))
            return tool_error(TOOL_WRONG, "--%s has an empty item", name);
        if (reader(device, word_trim(item.text), options) != TOOL_OK)
            return TOOL_WRONG;
        list = list[length] ? list + length + 1 : NULL;
    }
    return TOOL_OK;
}

static int read_step(const target *device, char *item, rehearsal_options *options)
{
    (void)device;
    char *end = NULL;
    const double percent = strtod(item, &end);
    if (end == item || *end || !(percent >= 0 && percent <= 100))
        return tool_error(TOOL_WRONG, "--steps takes limits from 0 to 100, as 60,30,0, not '%s'",
                          item);
    if (options->step_count == REHEARSAL_STEPS_MAX)
        return tool_error(TOOL_WRONG, "--steps takes %d limits at most", REHEARSAL_STEPS_MAX);
    options->steps[options->step_count++] = percent + 0.0;
    return TOOL_OK;
}

static int read_choice(const target *device, char *item, rehearsal_options *options)
{
    (void)options;
    for (size_t i = 0; i < device->plan->signal_count; i++)
        if (device->plan->signals[i].type &&
            rehearsal_names(item, strlen(item), &device->plan->signals[i]))
            return TOOL_OK;
    return target_signal(device, item) ? TOOL_OK : TOOL_WRONG;
}

static bool read_value(const fern_signal *signal, const char *text, double *value)
{
    const double off = fern_type_value(signal->type) == FERN_VALUE_DOUBLE;
    number_fault fault;
    fern_value wire;
    if (rehearsal_is_state(signal) && word_compare(text, "on") == 0)
        *value = off + 1;
    else if (rehearsal_is_state(signal) && word_compare(text, "off") == 0)
        *value = off;
    else if (!word_number(text, value, &fault))
        return false;
    return rehearsal_in_range(signal, *value) &&
           fern_signal_to_wire(signal, *value, &wire) == FERN_OK;
}

static int read_order(const target *device, char *item, rehearsal_options *options)
{
    char *text = strrchr(item, '=');
    if (!text)
        return tool_error(TOOL_WRONG, "--also takes NAME=VALUE, as bay3.switch_set=off, not '%s'",
                          item);
    *text++ = '\0';
    const fern_signal *signal = target_signal(device, word_trim(item));
    double value = 0;
    if (!signal)
        return TOOL_WRONG;
    if (signal->direction != FERN_FROM_OPERATOR)
        return tool_error(TOOL_WRONG, "%s is not a command", signal->name);
    if (fern_type_untimed(signal->type) == FERN_C_RC_NA_1)
        return tool_error(TOOL_WRONG, "%s is a step command; use 'fernwirk send'", signal->name);
    if (!read_value(signal, word_trim(text), &value))
        return tool_error(TOOL_WRONG, "%s does not take '%s'", signal->name, text);
    if (options->order_count == REHEARSAL_ORDERS_MAX)
        return tool_error(TOOL_WRONG, "--also takes %d commands at most", REHEARSAL_ORDERS_MAX);
    options->orders[options->order_count++] =
        (rehearsal_order){(uint32_t)(signal - device->plan->signals), value};
    return TOOL_OK;
}

int commission_parse(const target *device, rehearsal_options *options)
{
    static const char *const operating[] = {"steps", "also", "lift", "any-method"};
    const tool_call *call = device->call;
    *options = rehearsal_defaults();
    options->operate = tool_option_text(call, "operate") != NULL;
    options->lift = tool_option_text(call, "lift") != NULL;
    options->any_method = tool_option_text(call, "any-method") != NULL;
    options->guided = tool_option_text(call, "guided") != NULL;
    options->power_cut = tool_option_text(call, "power-cut") != NULL;
    options->only = tool_option_text(call, "only");
    options->timeout = device->timeout_ms / 1000.0;
    for (size_t i = 0; i < sizeof operating / sizeof *operating; i++)
        if (tool_option_text(call, operating[i]) && !options->operate)
            return tool_error(TOOL_WRONG, "--%s needs --operate", operating[i]);
    if (tool_option_text(call, "steps"))
        options->step_count = 0;
    fern_ms hold_ms = (fern_ms)(options->hold * 1000);
    if (tool_option_seconds(call, "hold", &hold_ms) != TOOL_OK ||
        read_list(device, "steps", read_step, options) != TOOL_OK ||
        read_list(device, "only", read_choice, options) != TOOL_OK ||
        read_list(device, "also", read_order, options) != TOOL_OK)
        return TOOL_WRONG;
    options->hold = hold_ms / 1000.0;
    return TOOL_OK;
}
