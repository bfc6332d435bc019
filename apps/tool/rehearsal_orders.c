/* Sending commands, and putting them back. Nothing else in a rehearsal sends one. */
#include "rehearsal_private.h"

#include <string.h>

#define NAMES_MAX 8
#define RESTORE_ATTEMPTS 3
#define RESTORE_PAUSE 0.3   /* Of the time-out, between them: a pulse may still be running. */
#define RESTORE_PATIENCE 12 /* Time-outs to wait for a lost link. */

setpoint *setpoint_of(const rehearsal *r, uint32_t signal)
{
    return point_of(r, signal) && r->plan->signals[signal].direction == FERN_FROM_OPERATOR
               ? &r->setpoints[r->plan->signals[signal].row]
               : NULL;
}

point *feedback_of(const rehearsal *r, const setpoint *order)
{
    return order->signal->feedback ? point_of(r, order->signal->feedback - 1) : NULL;
}

static const fern_signal *feedback_signal(const rehearsal *r, const setpoint *order)
{
    return &r->plan->signals[order->signal->feedback - 1];
}

static bool alike(const fern_signal *a, const fern_signal *b)
{
    return fern_type_value(a->type) == fern_type_value(b->type) && a->scale == b->scale;
}

/* A feedback's value as the command would have it: a single point may report a double command. */
static double as_commanded(const rehearsal *r, const setpoint *order, fern_value value)
{
    const fern_signal *back = feedback_signal(r, order);
    const double number = fern_signal_from_wire(back, value);
    if (!rehearsal_is_state(back) || !rehearsal_is_state(order->signal))
        return number;
    return number + (fern_type_value(order->signal->type) == FERN_VALUE_DOUBLE) -
           (fern_type_value(back->type) == FERN_VALUE_DOUBLE);
}

static bool reports(const rehearsal *r, const setpoint *order, fern_value back, fern_value value)
{
    const fern_signal *signal = feedback_signal(r, order);
    if (signal->direction == FERN_FEEDBACK && alike(signal, order->signal))
        return back.u == value.u;
    const double number = fern_signal_from_wire(order->signal, value);
    const double slack =
        rehearsal_is_state(signal) ? 0 : fmax(resolution(signal), (double)signal->threshold) / 2;
    return fabs(as_commanded(r, order, back) - number) <= slack + fabs(number) * 1e-6;
}

bool shows(const rehearsal *r, const setpoint *order, fern_value value)
{
    const point *back = feedback_of(r, order);
    return back && !isnan(back->number) && reports(r, order, back->value, value);
}

void find_setpoints(rehearsal *r)
{
    for (setpoint *order = r->setpoints; order < r->setpoints + r->plan->command_count; order++) {
        const point *back = feedback_of(r, order);
        if (!back || isnan(back->number) || is_one_way(order->signal))
            continue;
        const double number = as_commanded(r, order, back->value);
        order->known = rehearsal_in_range(order->signal, number) &&
                       fern_signal_to_wire(order->signal, number, &order->found) == FERN_OK;
        if (alike(feedback_signal(r, order), order->signal))
            order->found = back->value;
        order->sent = order->found;
    }
}

double found_number(const setpoint *order)
{
    return fern_signal_from_wire(order->signal, order->found);
}

static phrase wire_amount(const setpoint *order, fern_value value)
{
    return amount(order->signal, fern_signal_from_wire(order->signal, value));
}

fern_value switched_on(const setpoint *order)
{
    return (fern_value){.i = fern_type_value(order->signal->type) == FERN_VALUE_DOUBLE ? 2 : 1};
}

static void touch(rehearsal *r, setpoint *order)
{
    if (!order->touched) {
        order->earlier = r->touched;
        r->touched = order;
    }
    order->touched = true;
}

void displace(rehearsal *r, setpoint *order)
{
    touch(r, order);
    order->displaced = true;
}

static void transmit(rehearsal *r, setpoint *order, fern_value value)
{
    const fern_signal *signal = order->signal;
    touch(r, order);
    order->echoed = false;
    order->before = order->sent;
    order->sent = value;
    order->sent_at = r->now;
    order->request =
        (fern_request){.header = {.type = signal->type, .ca = signal->ca},
                       .object = {.ioa = signal->ioa, .value = value},
                       .flags = FERN_REQUEST_NO_TERMINATION |
                                (signal->flags & FERN_COMMAND_SELECT ? FERN_REQUEST_SELECT : 0)};
    submit(r, &order->request);
}

void send_order(rehearsal *r, setpoint *order, double number)
{
    fern_value value = order->found;
    if (!order->known || number != found_number(order))
        (void)fern_signal_to_wire(order->signal, number, &value);
    transmit(r, order, value);
}

static phrase await_confirmation(rehearsal *r, setpoint *order)
{
    const phrase fault = await_outcome(r, &order->request);
    const bool home = order->sent.u == order->found.u;
    if (order->request.outcome == FERN_OUTCOME_REFUSED)
        order->sent = order->before;
    else if (!home || !*fault.text)
        order->displaced = order->known && !home;
    return fault;
}

static bool was_told(const rehearsal *r, const setpoint *order)
{
    const point *back = feedback_of(r, order);
    return back->told_at >= order->sent_at && reports(r, order, back->told, order->sent);
}

/* A value that does not change need not be sent, so it is asked for. */
static phrase await_feedback(rehearsal *r, setpoint *order, bool must_tell)
{
    const point *back = feedback_of(r, order);
    const double end = order->sent_at + r->options.timeout;
    while (must_tell && !was_told(r, order) && wait_until(r, end))
        continue;
    if (!was_told(r, order))
        (void)interrogate(r);
    while (!shows(r, order, order->sent) && watch_until(r, end))
        continue;
    order->echoed = shows(r, order, order->sent);
    order->breaks = r->breaks;

    const fern_signal *signal = feedback_signal(r, order);
    phrase fault = {0};
    if (isnan(back->number))
        phrase_add(&fault, "", "has no valid feedback in %s", signal->name);
    else if (!order->echoed)
        phrase_add(&fault, "", "is reported as %s by %s", amount(signal, back->number).text,
                   signal->name);
    else if (must_tell && !was_told(r, order))
        phrase_add(&fault, "", "is reported by %s only in an interrogation", signal->name);
    if (!order->echoed &&
        strcmp(amount(signal, back->number).text, wire_amount(order, order->sent).text) == 0)
        phrase_add(&fault, ", ", "but as 0x%08X, not 0x%08X", back->value.u, order->sent.u);
    return fault;
}

bool await_order(rehearsal *r, setpoint *order, report_check *check)
{
    const phrase value = wire_amount(order, order->sent);
    phrase fault = await_confirmation(r, order);
    if (!*fault.text && feedback_of(r, order)) {
        const double change = fern_signal_from_wire(order->signal, order->sent) -
                              fern_signal_from_wire(order->signal, order->before);
        fault = await_feedback(
            r, order, order->known && fabs(change) > (double)feedback_signal(r, order)->threshold);
    }
    if (*fault.text && going(r))
        weigh(check, REPORT_FAIL, "%s %s", value.text, fault.text);
    return !*fault.text;
}

static bool is_foreign(const rehearsal *r, const setpoint *order, fern_value back)
{
    return !rehearsal_is_state(order->signal) && !isnan(feedback_of(r, order)->number) &&
           !reports(r, order, back, order->sent) && !reports(r, order, back, order->before);
}

static void give_way(rehearsal *r, setpoint *order)
{
    order->overruled = true;
    halt(r, "someone else is operating the plant");
    report_alarm(r->result, "%s was set to %s by someone else, and has been left so.",
                 order->signal->name,
                 amount(feedback_signal(r, order), feedback_of(r, order)->number).text);
}

void watch_setpoints(rehearsal *r)
{
    for (setpoint *order = r->touched; r->linked && order; order = order->earlier) {
        const point *back = feedback_of(r, order);
        if (order->echoed && !order->overruled && order->breaks == r->breaks &&
            back->told_at >= order->sent_at && back->told.u == back->value.u &&
            is_foreign(r, order, back->told))
            give_way(r, order);
    }
}

/* The operator may have lowered a limit while our link was down. */
static bool was_lowered(const rehearsal *r, const setpoint *order)
{
    const point *back = feedback_of(r, order);
    return order->echoed && order->breaks != r->breaks && strcmp(order->signal->unit, "%") == 0 &&
           is_foreign(r, order, back->value) && back->number < found_number(order);
}

static phrase put_back(rehearsal *r, setpoint *order, double end)
{
    phrase fault = {0};
    for (int attempt = 0; attempt < RESTORE_ATTEMPTS && (!attempt || *fault.text); attempt++) {
        pause_for(r, attempt * RESTORE_PAUSE * r->options.timeout);
        /* A device that no longer answers interrogations may still take a command. */
        if (!fern_master_started(r->world.master) || order->breaks != r->breaks)
            (void)regain_link(r, fern_master_started(r->world.master) ? 0 : end);
        if (!fern_master_started(r->world.master))
            return (phrase){"could not be sent, as the link is down"};
        if (was_lowered(r, order))
            give_way(r, order);
        if (order->overruled)
            return (phrase){0};
        transmit(r, order, order->found);
        fault = await_confirmation(r, order);
        if (!*fault.text)
            fault = await_feedback(r, order, false);
    }
    return fault;
}

static void restore_one(rehearsal *r, setpoint *order, double end)
{
    const phrase fault = put_back(r, order, end);
    const phrase value = wire_amount(order, order->found);
    if (!*fault.text)
        return;
    halt(r, "a set-point could not be put back");
    weigh(r->restored, REPORT_FAIL, "%s: %s %s", order->signal->name, value.text, fault.text);
    report_alarm(r->result, "NOT PUT BACK: set %s to %s by hand.", order->signal->name, value.text);
    say(r, "NOT PUT BACK: set %s to %s by hand; it %s.", order->signal->name, value.text,
        fault.text);
    order->displaced = false;
}

void restore(rehearsal *r)
{
    const double end = r->now + RESTORE_PATIENCE * r->options.timeout;
    bool told = false;
    phrase values = {0};
    r->restoring = true;
    for (setpoint *order = r->touched; order; order = order->earlier) {
        if (!r->restored)
            r->restored = add_check(r, "Link", "setpoints", "restored",
                                    "Each set-point is put back to the value that was found.");
        if (order->displaced && !order->overruled) {
            if (*r->halt.text && !told)
                say(r, "Putting the set-points back, since %s. A lost link is awaited for %g s.",
                    r->halt.text, end - r->now);
            told = true;
            restore_one(r, order, end);
        }
        if (order->known && !order->overruled)
            phrase_add(&values, ", ", "%s %s", order->signal->name,
                       wire_amount(order, order->found).text);
    }
    r->restoring = false;
    if (r->restored && r->restored->verdict != REPORT_FAIL && *values.text)
        report_judge(r->restored, REPORT_PASS, "%s", values.text);
}

static void operate_one(rehearsal *r, const rehearsal_order *named)
{
    setpoint *order = setpoint_of(r, named->signal);
    report_check *check = add_check(r, "Named commands", order->signal->name, "command",
                                    "The command is confirmed, and its feedback follows.");
    const phrase barred = order_bar(r, order);
    if (*barred.text) {
        report_judge(check, REPORT_NOT_SHOWN, "not operated: %s", barred.text);
    } else if (going(r)) {
        send_order(r, order, named->value);
        if (await_order(r, order, check)) {
            report_judge(check, REPORT_PASS, "%s was confirmed%s",
                         amount(order->signal, named->value).text,
                         feedback_of(r, order) ? " and reported" : "; it has no feedback");
            guide_sink(r, order);
            pause_for(r, order->displaced ? r->options.hold : 0);
        }
        restore(r);
    }
    weigh(check, REPORT_NOT_SHOWN, "the run ended first");
    conclude(r, check);
}

void check_unsent(rehearsal *r)
{
    phrase names = {0};
    size_t count = 0;
    for (const setpoint *at = r->setpoints; at < r->setpoints + r->plan->command_count; at++)
        if (!at->touched && count++ < NAMES_MAX)
            phrase_add(&names, ", ", "%s", at->signal->name);
    if (!count)
        return;
    report_check *check = add_check(r, "Link", "setpoints", "others", "Each command is tried.");
    const bool operate = r->options.operate;
    report_judge(check, operate && !r->touched ? REPORT_NOT_SHOWN : REPORT_SKIPPED,
                 "%zu not sent%s: %s%s", count, operate ? "" : ", as that needs --operate",
                 names.text, count > NAMES_MAX ? ", ..." : "");
    conclude(r, check);
}

void operate_named(rehearsal *r)
{
    for (size_t i = 0; i < r->options.order_count; i++)
        operate_one(r, &r->options.orders[i]);
}

bool is_one_way(const fern_signal *signal)
{
    return rehearsal_is_state(signal) &&
           ((signal->min == signal->max && signal->max != 0) ||
            (fern_type_value(signal->type) == FERN_VALUE_SINGLE && !signal->feedback &&
             !(signal->flags & FERN_COMMAND_STORED)));
}

phrase order_bar(const rehearsal *r, const setpoint *order)
{
    phrase said = {0};
    if (is_one_way(order->signal))
        return said;
    if (!feedback_of(r, order))
        phrase_add(&said, "", "it has no feedback, so its present value cannot be known");
    else if (!order->known)
        phrase_add(&said, "", "%s has no valid value, so there is none to go back to",
                   feedback_signal(r, order)->name);
    else if (order->overruled || !shows(r, order, order->found))
        phrase_add(&said, "", "it is no longer at %s, as it was at the start",
                   wire_amount(order, order->found).text);
    return said;
}
