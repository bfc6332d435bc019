/* A round: set-points that do not disturb each other go through their steps side by side. */
#include "rehearsal_private.h"

/* The lane of this round after `l`, or with NULL its first; NULL after the last. */
static lane *next_lane(const rehearsal *r, round_kind round, lane *l)
{
    for (l = l ? l + 1 : r->lanes; l < r->lanes + r->lane_count; l++)
        if (l->round == round)
            return l;
    return NULL;
}

static bool is_running(const lane *l, size_t index)
{
    return !*l->barred.text && !l->failed && index < l->count;
}

static void switch_method_on(rehearsal *r, lane *l)
{
    if (shows(r, l->method, switched_on(l->method)))
        return;
    if (!shows(r, l->former, l->former->found)) {
        l->blind = "someone else has changed the method meanwhile";
        return;
    }
    report_check *check = add_check(r, l->feedback->group, l->method->signal->name, "feedback",
                                    "The change of method is confirmed and reported.");
    if (l->former != l->method)
        displace(r, l->former);
    send_order(r, l->method, switched_on(l->method).i);
    if (await_order(r, l->method, check))
        report_judge(check, REPORT_PASS, "on");
    else
        l->blind = "its method could not be switched on";
    conclude(r, check);
}

static void open_lane(rehearsal *r, lane *l)
{
    const fern_signal *signal = l->order->signal;
    l->feedback = add_check(r, signal->name, signal->name, "feedback",
                            "Each value is confirmed, and reported back unasked and unchanged.");
    if (!*l->barred.text)
        l->barred = order_bar(r, l->order);
    if (*l->barred.text) {
        report_judge(l->feedback, REPORT_NOT_SHOWN, "not operated: %s", l->barred.text);
        return;
    }
    if (l->selects)
        report_note(l->feedback, "The method of reactive power may have changed, and is left so.");
    l->began = r->now;
    l->step.to = found_number(l->order);
    open_response(r, l);
}

static void close_lane(rehearsal *r, lane *l)
{
    if (l->echoes)
        weigh(l->feedback, REPORT_PASS, "%u of %zu values", l->echoes, l->count);
    conclude(r, l->feedback);
    if (*l->barred.text)
        return;
    l->feedback->seconds = r->now - l->began;
    close_response(r, l);
}

static void begin_step(rehearsal *r, lane *l, size_t index)
{
    l->step = (step){.from = l->step.to, .to = l->values[index], .began = r->now};
    if (!l->blind)
        aim_step(r, l);
    say(r, "%s: %s", l->order->signal->name, amount(l->order->signal, l->step.to).text);
    send_order(r, l->order, l->step.to);
}

/* Until each lane has shown all that it will. */
static void watch_step(rehearsal *r, round_kind round, size_t index)
{
    double end = 0;
    do {
        end = 0;
        for (lane *l = NULL; (l = next_lane(r, round, l));) {
            if (!is_running(l, index) || l->blind)
                continue;
            if (l->available)
                l->step.available = fmin(l->step.available, share(l, l->available->number));
            end = fmax(end, step_end(r, l));
        }
    } while (watch_until(r, end));
}

static void end_step(rehearsal *r, lane *l)
{
    l->step.ended = r->now;
    if (!l->blind)
        judge_step(r, l);
    if (!l->asked && l->step.to != found_number(l->order)) {
        l->asked = true;
        guide_sink(r, l->order);
    }
}

static bool run_step(rehearsal *r, round_kind round, size_t index)
{
    bool any = false;
    for (lane *l = NULL; (l = next_lane(r, round, l));) {
        if (is_running(l, index)) {
            begin_step(r, l, index);
            any = true;
        }
    }
    for (lane *l = NULL; (l = next_lane(r, round, l));) {
        if (!is_running(l, index))
            continue;
        /* A set-point that is refused or misreported is not stepped any further. */
        l->failed = !await_order(r, l->order, l->feedback);
        l->echoes += !l->failed;
        if (!l->failed && index == 0 && l->method && going(r))
            switch_method_on(r, l);
    }
    watch_step(r, round, index);
    for (lane *l = NULL; (l = next_lane(r, round, l));) {
        if (is_running(l, index) && going(r))
            end_step(r, l);
    }
    return any;
}

void run_round(rehearsal *r, round_kind round)
{
    if (!going(r))
        return;
    for (lane *l = NULL; (l = next_lane(r, round, l));) {
        open_lane(r, l);
    }
    for (size_t index = 0; going(r) && run_step(r, round, index); index++)
        continue;
    restore(r);
    for (lane *l = NULL; (l = next_lane(r, round, l));) {
        close_lane(r, l);
    }
}
