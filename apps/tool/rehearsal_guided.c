/* The tests that need the tester's hands: from source to sink, and a power cut. */
#include "rehearsal_private.h"

#include "words.h"

#include <string.h>

#define SIGNALS "Source to sink"
#define POWER_CUT "Power cut"
#define ACCURACY 0.02
#define BOOT_PATIENCE 30 /* Time-outs to wait for a device that starts. */

static phrase spoken(const fern_signal *signal)
{
    phrase said = {0};
    phrase_add(&said, "", "%s", signal->name);
    if (*signal->label)
        phrase_add(&said, " ", "(%s)", signal->label);
    return said;
}

/* False, with the check skipped, if the tester passes this one over or has left. */
static bool hear(rehearsal *r, report_check *check, phrase *answer)
{
    if (!hear_answer(r, answer))
        report_judge(check, REPORT_NOT_SHOWN, "the tester gave no answer");
    else if (word_compare(answer->text, "s") == 0)
        report_judge(check, REPORT_SKIPPED, "skipped by the tester");
    return !*check->reason;
}

static bool is_measurement(const fern_signal *signal)
{
    return fern_type_value(signal->type) >= FERN_VALUE_NORMALISED;
}

static phrase others_changed(const rehearsal *r, double since)
{
    phrase names = {0};
    for (size_t i = 0; i < r->plan->signal_count; i++)
        if (r->points[i].changed_at > since && !is_measurement(&r->plan->signals[i]))
            phrase_add(&names, ", ", "%s", r->plan->signals[i].name);
    return names;
}

static void guide_state(rehearsal *r, const fern_signal *signal, const point *known,
                        report_check *check)
{
    const double since = r->now;
    phrase answer;
    say(r, "Change %s at its source, and press Enter. It is %s.", spoken(signal).text,
        isnan(known->number) ? "not known" : amount(signal, known->number).text);
    if (!hear(r, check, &answer))
        return;
    /* A transient has no value before its first event, and some never report their going. */
    const bool transient = signal->flags & FERN_POINT_TRANSIENT;
    const double end = r->now + r->options.timeout;
    while (!((transient || known->changed_at > since) && known->told_at > since) &&
           wait_until(r, end))
        continue;
    const phrase others = others_changed(r, since);
    if (!going(r))
        report_judge(check, REPORT_NOT_SHOWN, "the run ended");
    else if (known->told_at <= since || !(transient || known->changed_at > since))
        report_judge(check, REPORT_FAIL, "no change came%s%s", *others.text ? ", except of " : "",
                     others.text);
    else if (isnan(known->number))
        report_judge(check, REPORT_FAIL, "it came, but not with a valid value");
    else
        report_judge(check, REPORT_PASS, "the change came, and it is now %s",
                     amount(signal, known->number).text);
}

static bool hear_number(rehearsal *r, report_check *check, double *number)
{
    phrase answer;
    number_fault fault;
    while (hear(r, check, &answer)) {
        if (word_number(answer.text, number, &fault))
            return true;
        say(r, "%s. Type a number, or s to skip.", fault.cause);
    }
    return false;
}

static void guide_measurement(rehearsal *r, const fern_signal *signal, const point *known,
                              report_check *check)
{
    double typed = 0;
    say(r, "Type the value of %s at its source%s%s.", spoken(signal).text,
        *signal->unit ? ", in " : "", signal->unit);
    if (!hear_number(r, check, &typed))
        return;
    const phrase fault = interrogate(r);
    const double slack =
        fmax(ACCURACY * fabs(typed), fmax((double)signal->threshold, resolution(signal))) + 1e-9;
    const double number = known->number;
    if (*fault.text)
        report_judge(check, REPORT_FAIL, "the interrogation %s", fault.text);
    else if (isnan(number))
        report_judge(check, REPORT_FAIL, "it has no valid value");
    else
        report_judge(check, fabs(number - typed) <= slack ? REPORT_PASS : REPORT_FAIL,
                     "%s at the source, %s received%s", amount(signal, typed).text,
                     amount(signal, number).text,
                     fabs(number - typed) > slack && fabs(number + typed) <= slack
                         ? "; the sign is wrong"
                         : "");
}

void guide_signals(rehearsal *r)
{
    say(r, "Source to sink. Infeed is negative, and underexcited positive. s skips a signal, and "
           "q all that are left.");
    for (size_t row = 0; row < r->plan->point_count && going(r); row++) {
        const uint32_t index = r->plan->point_signals[row];
        const fern_signal *signal = &r->plan->signals[index];
        if (signal->direction != FERN_FROM_PLANT || !chosen(r, signal))
            continue;
        const bool measured = is_measurement(signal);
        report_check *check =
            add_check(r, SIGNALS, signal->name, "source",
                      measured ? "It agrees with its source, within 2 % or its threshold."
                               : "A change at its source arrives unasked.");
        if (r->quit)
            report_judge(check, REPORT_SKIPPED, "the tester has left");
        else
            (measured ? guide_measurement : guide_state)(r, signal, &r->points[index], check);
        conclude(r, check);
    }
    r->quit = false;
}

void guide_sink(rehearsal *r, const setpoint *order)
{
    if (!r->options.guided)
        return;
    report_check *check = add_check(r, SIGNALS, order->signal->name, "sink",
                                    "The command arrives where it is carried out.");
    const phrase value = amount(order->signal, fern_signal_from_wire(order->signal, order->sent));
    phrase answer = {0};
    if (r->quit)
        report_judge(check, REPORT_SKIPPED, "the tester has left");
    while (!*check->reason && !(*answer.text && strchr("yYjJnN", *answer.text))) {
        say(r, "Has %s arrived in the plant as %s? Type y or n.", spoken(order->signal).text,
            value.text);
        (void)hear(r, check, &answer);
    }
    if (!*check->reason)
        report_judge(check, strchr("nN", *answer.text) ? REPORT_FAIL : REPORT_PASS,
                     "the tester %s %s", strchr("nN", *answer.text) ? "did not see" : "saw",
                     value.text);
    conclude(r, check);
}

static bool is_limited(const lane *l)
{
    return !is_reactive(l) && !l->blind && l->order->known && !l->order->overruled;
}

static double excess(const lane *l, double kw)
{
    return share(l, kw) - fern_signal_from_wire(l->order->signal, l->order->sent) - tolerance_of(l);
}

static void set_limits(rehearsal *r, report_check *check)
{
    for (lane *l = r->lanes; l < r->lanes + r->lane_count && going(r); l++) {
        if (isnan(power_cut_limit(r, l)) || *order_bar(r, l->order).text)
            continue;
        say(r, "%s: %s", l->order->signal->name,
            amount(l->order->signal, power_cut_limit(r, l)).text);
        send_order(r, l->order, power_cut_limit(r, l));
        (void)await_order(r, l->order, check);
    }
    const double end = r->now + BOOT_PATIENCE * r->options.timeout;
    for (const lane *l = r->lanes; l < r->lanes + r->lane_count; l++)
        while (is_limited(l) && l->order->displaced && excess(l, l->power->number) > 0 &&
               watch_until(r, end))
            continue;
}

static bool must_keep(const setpoint *order)
{
    /* A point list seldom says what is stored, and a set-point always should be. */
    return order->known && !order->overruled &&
           (order->signal->flags & FERN_COMMAND_STORED || !rehearsal_is_state(order->signal));
}

static void judge_kept(rehearsal *r, report_check *check)
{
    const double end = r->now + 6 * r->options.timeout;
    phrase kept = {0};
    for (setpoint *order = r->setpoints; order < r->setpoints + r->plan->command_count; order++) {
        if (!must_keep(order))
            continue;
        const point *back = feedback_of(r, order);
        while (isnan(back->number) && watch_until(r, end))
            continue;
        const fern_signal *signal = order->signal;
        const double number = fern_signal_from_wire(signal, order->sent);
        if (shows(r, order, order->sent)) {
            if (fabs(number - (double)signal->initial) > resolution(signal))
                phrase_add(&kept, ", ", "%s %s", signal->name, amount(signal, number).text);
        } else if (going(r)) {
            weigh(check, REPORT_FAIL, "%s was %s, and is now %s", signal->name,
                  amount(signal, number).text,
                  isnan(back->number) ? "not valid" : amount(signal, back->number).text);
            if (!order->displaced)
                report_alarm(r->result, "LOST IN THE POWER CUT: set %s to %s again.", signal->name,
                             amount(signal, number).text);
            order->echoed = false; /* So that the loss is not taken for the operator's order. */
        }
    }
    if (*kept.text)
        weigh(check, REPORT_PASS, "%s", kept.text);
    weigh(check, REPORT_NOT_SHOWN, "each set-point was at its first-start value anyway");
}

static void judge_held(rehearsal *r, report_check *check)
{
    for (lane *l = r->lanes; l < r->lanes + r->lane_count; l++) {
        if (is_limited(l)) {
            trace(r, l->power);
            l->step.first = l->power->count ? l->power->count - 1 : 0;
        }
    }
    for (const double end = r->now + r->options.hold; watch_until(r, end);)
        continue;
    for (const lane *l = r->lanes; l < r->lanes + r->lane_count; l++) {
        double most = (double)NAN;
        for (size_t i = l->step.first; is_limited(l) && i < l->power->count; i++)
            most = fmax(most, excess(l, l->power->samples[i].value));
        if (most > 0)
            weigh(check, REPORT_FAIL, "%s was %.1f %% of installed power above its limit",
                  l->resource->scope, most + tolerance_of(l));
        else if (!isnan(most) && most > -2 * tolerance_of(l))
            weigh(check, REPORT_PASS, "no limit was passed in %g s", r->options.hold);
    }
    weigh(check, REPORT_NOT_SHOWN, "the plant was well below each limit anyway");
}

/* Whether the device has been off, and is back. */
static bool cut_power(rehearsal *r, report_check *kept)
{
    const unsigned breaks = r->breaks;
    phrase answer;
    r->linked = false;
    say(r, "Cut the outstation's power, switch it on again, and press Enter. s skips this.");
    if (!hear(r, kept, &answer))
        return false;
    const double patience = BOOT_PATIENCE * r->options.timeout;
    if (!regain_link(r, r->now + patience)) {
        if (going(r))
            report_judge(kept, REPORT_FAIL, "the device was not back within %g s", patience);
        halt(r, "the device did not come back");
    } else if (r->breaks == breaks) {
        report_judge(kept, REPORT_NOT_SHOWN, "the link was never lost, so the power was not cut");
    } else {
        r->linked = true;
    }
    return r->linked;
}

void guide_power_cut(rehearsal *r)
{
    if (!going(r))
        return;
    report_check *kept =
        add_check(r, POWER_CUT, "power_cut", "kept", "Each set-point outlasts a power cut.");
    r->quit = false;
    set_limits(r, kept);
    const bool cut = going(r) && !*kept->reason && cut_power(r, kept);
    if (cut)
        judge_kept(r, kept);
    conclude(r, kept);
    if (cut && going(r)) {
        report_check *held = add_check(r, POWER_CUT, "power_cut", "held",
                                       "The plant starts again within its limits.");
        judge_held(r, held);
        conclude(r, held);
    }
    restore(r);
    r->linked = true;
}
