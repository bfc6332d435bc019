/* The order of a rehearsal, and the words that its parts share. */
#include "rehearsal_private.h"

#include "faults.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define ATTEMPTS 4      /* To connect, before the time-out is cut short. */
#define QUIET 0.3       /* Queued events have all come when the device pauses this long. */
#define BACKLOG_MAX 5.0 /* The most that they may hold the interrogation up. */

rehearsal_options rehearsal_defaults(void)
{
    /* The step up to 60 % is where an overshoot shows. */
    return (rehearsal_options){
        .timeout = 10, .hold = 10, .steps = {100, 60, 30, 0, 60, 100}, .step_count = 6};
}

rehearsal *rehearsal_new(const fern_plan *plan, const rehearsal_options *options,
                         const rehearsal_world *world, report *result)
{
    rehearsal *r = allocate(1, sizeof *r);
    *r = (rehearsal){.plan = plan,
                     .options = *options,
                     .world = *world,
                     .result = result,
                     .points = allocate(plan->signal_count + 1, sizeof(point)),
                     .setpoints = allocate(plan->command_count + 1, sizeof(setpoint)),
                     .clock_before = (double)NAN};
    for (size_t i = 0; i < plan->signal_count; i++)
        r->points[i].number = (double)NAN;
    for (size_t row = 0; row < plan->command_count; row++)
        r->setpoints[row].signal = &plan->signals[plan->command_signals[row]];
    return r;
}

void rehearsal_free(rehearsal *r)
{
    for (size_t i = 0; i < r->plan->signal_count; i++)
        free(r->points[i].samples);
    free(r->points);
    free(r->setpoints);
    free(r->lanes);
    free(r);
}

report_check *add_check(rehearsal *r, const char *group, const char *name, const char *aspect,
                        const char *rule)
{
    phrase id = {0};
    phrase_add(&id, "", "%s.%s", name, aspect);
    return report_add(r->result, group, id.text, rule);
}

void weigh(report_check *check, report_verdict verdict, const char *format, ...)
{
    char text[1024];
    va_list list;
    va_start(list, format);
    (void)vsnprintf(text, sizeof text, format, list);
    va_end(list);
    if (verdict > check->verdict || !*check->reason)
        report_judge(check, verdict, "%s", text);
    else if (verdict == REPORT_FAIL)
        report_note(check, "%s", text);
}

void conclude(rehearsal *r, const report_check *check)
{
    if (check)
        r->world.on_check(r->world.context, check);
}

bool rehearsal_names(const char *word, size_t length, const fern_signal *signal)
{
    return strncmp(signal->name, word, length) == 0 &&
           (signal->name[length] == '\0' || signal->name[length] == '.');
}

bool chosen(const rehearsal *r, const fern_signal *signal)
{
    const char *list = r->options.only;
    while (list && *(list += strspn(list, ", "))) {
        const size_t length = strcspn(list, ",");
        size_t trimmed = length;
        while (list[trimmed - 1] == ' ')
            trimmed--;
        if (rehearsal_names(list, trimmed, signal))
            return true;
        list += length;
    }
    return !list;
}

bool rehearsal_is_state(const fern_signal *signal)
{
    const fern_value_kind kind = fern_type_value(signal->type);
    return kind == FERN_VALUE_SINGLE || kind == FERN_VALUE_DOUBLE;
}

double resolution(const fern_signal *signal)
{
    if (fern_type_value(signal->type) == FERN_VALUE_FLOAT)
        return 0;
    return fabs(fern_signal_from_wire(signal, (fern_value){.i = 1}));
}

bool rehearsal_in_range(const fern_signal *signal, double number)
{
    if (signal->as_position)
        return number == 0 || number == 1;
    if (fern_type_value(signal->type) == FERN_VALUE_DOUBLE && number != 1 && number != 2)
        return false;
    if (rehearsal_is_state(signal) && signal->direction != FERN_FROM_OPERATOR)
        return true;
    const double slack =
        rehearsal_is_state(signal) ? 0 : resolution(signal) / 2 + fabs(number) * 1e-6;
    return isfinite(number) &&
           ((signal->min == 0 && signal->max == 0) ||
            (number + slack >= (double)signal->min && number - slack <= (double)signal->max));
}

phrase amount(const fern_signal *signal, double number)
{
    phrase said = {0};
    if (signal->as_position && !isnan(number))
        return rehearsal_in_range(signal, number)
                   ? describe_value(FERN_M_SP_NA_1, (fern_value){.i = (int32_t)number})
                   : describe_text("neither off nor on");
    if (rehearsal_is_state(signal) && number >= 0 && number <= 3)
        return describe_value(signal->type, (fern_value){.i = (int32_t)number});
    /* A normalised value is good for four digits. */
    phrase_add(&said, "",
               fern_type_value(signal->type) == FERN_VALUE_NORMALISED && fabs(number) < 1000
                   ? "%.4g"
                   : "%.7g",
               number + 0.0);
    if (*signal->unit)
        phrase_add(&said, " ", "%s", signal->unit);
    return said;
}

phrase signal_place(const fern_signal *signal)
{
    phrase said = {0};
    phrase_add(&said, "", "%.200s (%s)", signal->name, describe_ioa(signal->ioa).text);
    return said;
}

static bool check_connection(rehearsal *r)
{
    report_check *check =
        add_check(r, "Link", "link", "connect", "The device connects and starts data transfer.");
    while (!fern_master_started(r->world.master) && r->breaks < ATTEMPTS &&
           wait_until(r, r->options.timeout))
        continue;
    r->linked = fern_master_started(r->world.master);
    if (r->linked)
        report_judge(check, REPORT_PASS, "started");
    else if (*r->last_down.text)
        report_judge(check, REPORT_FAIL, "%s", r->last_down.text);
    else if (going(r))
        report_judge(check, REPORT_FAIL,
                     "no answer within %g s; check the link's parameters, and that no other master "
                     "is active",
                     r->options.timeout);
    check->seconds = r->now;
    conclude(r, check);
    return r->linked;
}

static bool check_interrogation(rehearsal *r)
{
    report_check *check = add_check(r, "Link", "link", "interrogation",
                                    "An interrogation is confirmed, answered and terminated.");
    r->heard_at = r->now;
    for (const double end = r->now + BACKLOG_MAX; wait_until(r, fmin(end, r->heard_at + QUIET));)
        continue;
    const double began = r->now;
    const phrase fault = interrogate(r);
    r->settled = true;
    check->seconds = r->now - began;
    if (!*fault.text)
        report_judge(check, REPORT_PASS, "in %.1f s", check->seconds);
    else if (!r->interrupts)
        report_judge(check, REPORT_FAIL, "the interrogation %s", fault.text);
    conclude(r, check);
    return check->verdict == REPORT_PASS;
}

static void check_frames(rehearsal *r)
{
    report_check *check = add_check(r, "Link", "link", "frames", "Every ASDU is well formed.");
    const uint32_t discarded = fern_master_stats(r->world.master)->discarded;
    if (discarded)
        report_judge(check, REPORT_FAIL,
                     "%u could not be read; check the sizes of cause and addresses", discarded);
    else
        report_judge(check, REPORT_PASS, "none was malformed");
    conclude(r, check);
}

static void check_site(rehearsal *r)
{
    check_points(r);
    await_tag(r);
    find_setpoints(r);
    draw_up(r);
    const bool operate = r->options.operate && going(r) && announce(r);
    check_clock(r, operate);
    if (r->options.guided)
        guide_signals(r);
    for (round_kind round = 0; operate && round < ROUNDS; round++)
        run_round(r, round);
    if (operate)
        check_clock_kept(r);
    if (r->options.power_cut)
        guide_power_cut(r);
    if (operate)
        operate_named(r);
    check_unsent(r);
    conclude(r, r->restored);
    check_events(r);
}

void rehearsal_run(rehearsal *r)
{
    r->began = r->world.now(r->world.context);
    if (check_connection(r)) {
        if (check_interrogation(r))
            check_site(r);
        check_frames(r);
    }
    if (*r->halt.text)
        report_alarm(r->result, "The run ended early: %s.", r->halt.text);
    report_fact(r->result, "Duration", "%d min %d s", (int)r->now / 60, (int)r->now % 60);
}
