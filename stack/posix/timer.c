/*
 * Timers are the nodes of a pairing heap, which needs no memory of its own. `place` is the pointer
 * that points at a timer, in its parent or its elder sibling; it is NULL while the timer is
 * stopped.
 */
#include "port.h"

static void put(fern_timer **place, fern_timer *timer)
{
    *place = timer;
    if (timer)
        timer->place = place;
}

/* Joins two heaps. The result's `next` and `place` are for the caller to set. */
static fern_timer *meld(fern_timer *a, fern_timer *b)
{
    if (!a || !b)
        return a ? a : b;
    fern_timer *parent = b->due < a->due ? b : a;
    fern_timer *child = parent == a ? b : a;
    put(&child->next, parent->child);
    put(&parent->child, child);
    return parent;
}

/* Joins siblings in pairs, and then the pairs from the last to the first. */
static fern_timer *meld_siblings(fern_timer *first)
{
    fern_timer *pairs = NULL;
    while (first) {
        fern_timer *second = first->next;
        fern_timer *rest = second ? second->next : NULL;
        fern_timer *pair = meld(first, second);
        pair->next = pairs;
        pairs = pair;
        first = rest;
    }
    fern_timer *heap = NULL;
    while (pairs) {
        fern_timer *rest = pairs->next;
        heap = meld(pairs, heap);
        pairs = rest;
    }
    return heap;
}

void fern_timer_stop(fern_timer *timer)
{
    if (!timer->place)
        return;
    fern_timer *heir = meld_siblings(timer->child);
    if (heir)
        put(&heir->next, timer->next);
    put(timer->place, heir ? heir : timer->next);
    timer->child = NULL;
    timer->next = NULL;
    timer->place = NULL;
}

void fern_timer_start(fern_loop *loop, fern_timer *timer, fern_ms delay, fern_timer_fn *call,
                      void *context)
{
    if (delay == FERN_NEVER) {
        fern_timer_stop(timer);
        return;
    }
    fern_loop_now(loop);
    const uint64_t due = loop->now + delay;
    timer->call = call;
    timer->context = context;
    if (timer->place && timer->due == due)
        return;
    fern_timer_stop(timer);
    timer->due = due;
    put(&loop->timers, meld(loop->timers, timer));
}

static void call_due(fern_loop *loop)
{
    while (loop->due) {
        fern_timer *timer = loop->due;
        fern_timer_stop(timer);
        timer->call(timer->context, (fern_ms)loop->now);
    }
}

void fern_timers_run(fern_loop *loop)
{
    /* They are set apart first, so that one which restarts without delay cannot starve the rest. */
    fern_timer **end = &loop->due;
    while (loop->timers && loop->timers->due <= loop->now) {
        fern_timer *timer = loop->timers;
        fern_timer_stop(timer);
        put(end, timer);
        end = &timer->next;
    }
    call_due(loop);
}

void fern_errand_start(fern_loop *loop, fern_timer *timer, fern_timer_fn *call, void *context)
{
    if (is_errand(timer))
        return;
    fern_timer_stop(timer);
    *timer = (fern_timer){.call = call, .context = context};
    put(&timer->next, loop->errands);
    put(&loop->errands, timer);
}

void fern_errands_run(fern_loop *loop)
{
    put(&loop->due, loop->errands);
    loop->errands = NULL;
    call_due(loop);
}
