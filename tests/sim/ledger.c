/* Events and orders carry their number as their value, so each can be followed from end to end. */
#include "sim.h"

#include <string.h>

enum fate {
    OWED,
    ARRIVED,
    PUSHED_OUT, /* A whole queue of later ones was made before it arrived. */
    CUT_OFF     /* The power failed before the tick that makes it durable had ended. */
};

static struct event {
    fern_time time;
    enum fate fate;
} events[1 << 18];

static struct order {
    unsigned target;
    bool run, confirmed;
} orders[1 << 18];

static struct {
    uint32_t made, durable, newest, last, overflowed, counted_lost, orders;
    uint32_t starts, made_at_start; /* Starts whose repeats may be still to come. */
    struct target {
        uint32_t made, storing, in_force, echo;
    } targets[TARGETS];
} the;

void ledger_new(void)
{
    memset(&the, 0, sizeof the);
}

uint32_t ledger_event_made(fern_time time)
{
    REQUIRE(++the.made < COUNT(events), "the ledger is full");
    events[the.made] = (struct event){time, OWED};
    if (the.made > w.capacity && events[the.made - w.capacity].fate == OWED)
        events[the.made - w.capacity].fate = PUSHED_OUT;
    tally[EVENTS]++;
    trace("event %u is made", the.made);
    return the.made;
}

void ledger_events_durable(void)
{
    the.durable = the.made;
}

void ledger_events_counted_lost(uint32_t count)
{
    the.counted_lost += count;
}

void ledger_transfer_started(void)
{
    the.starts++;
    the.made_at_start = the.made;
}

void ledger_station_stopped(void)
{
    while (the.durable < the.made)
        events[++the.durable].fate = CUT_OFF;
}

static void pass_over(uint32_t until)
{
    while (++the.newest < until) {
        const enum fate fate = events[the.newest].fate;
        REQUIRE(fate != OWED, "event %u is lost", the.newest);
        tally[fate == CUT_OFF ? EVENTS_CUT : EVENTS_OVERFLOWED]++;
        the.overflowed += fate == PUSHED_OUT;
    }
    REQUIRE(the.overflowed <= the.counted_lost, "an overflow was not counted");
}

void ledger_event_arrived(const fern_object *object)
{
    const uint32_t number = object->value.u;
    trace("event %u arrives", number);
    REQUIRE(number >= 1 && number <= the.made, "event %u was never made", number);
    REQUIRE(object->ioa == STATUS_IOA + number % STATUS_POINTS &&
                object->time == events[number].time && object->quality == FERN_GOOD,
            "event %u has changed on its way", number);
    if (number <= the.last) {
        REQUIRE(the.starts > 0, "event %u follows %u without a new start", number, the.last);
        the.starts--;
    }
    if (number > the.made_at_start)
        the.starts = 0;
    the.last = number;
    if (number <= the.newest) {
        REQUIRE(events[number].fate == ARRIVED, "event %u comes after %u", number, the.newest);
        tally[EVENTS_REPEATED]++;
        return;
    }
    pass_over(number);
    events[number].fate = ARRIVED;
    tally[EVENTS_ARRIVED]++;
}

uint32_t ledger_order_made(unsigned target)
{
    REQUIRE(++the.orders < COUNT(orders), "the ledger is full");
    orders[the.orders] = (struct order){.target = target};
    tally[ORDERS]++;
    trace("order %u is made for target %u", the.orders, target);
    return the.targets[target].made = the.orders;
}

void ledger_order_arrived(unsigned target, uint32_t number)
{
    REQUIRE(number >= 1 && number <= the.orders && orders[number].target == target,
            "order %u was never given", number);
    the.targets[target].storing = number;
}

void ledger_order_run(unsigned target, uint32_t number)
{
    struct target *t = &the.targets[target];
    trace("order %u runs", number);
    REQUIRE(!orders[number].run, "order %u runs twice", number);
    REQUIRE(number >= t->in_force, "order %u runs after %u", number, t->in_force);
    orders[number].run = true;
    t->in_force = number;
}

void ledger_order_ended(uint32_t number, bool confirmed)
{
    trace("order %u ends %s", number, confirmed ? "confirmed" : "unconfirmed");
    REQUIRE(orders[number].run || !confirmed, "order %u is confirmed, but has not run", number);
    orders[number].confirmed = confirmed;
    if (orders[number].run)
        tally[confirmed ? ORDERS_CONFIRMED : ORDERS_UNCONFIRMED]++;
}

/* What is confirmed has run, so this holds it to more than the last confirmation. */
void ledger_setpoint_restored(unsigned target, uint32_t number)
{
    struct target *t = &the.targets[target];
    REQUIRE(number == t->in_force || number == t->storing, "set-point %u came back as %u",
            t->in_force, number);
    t->in_force = t->storing = number;
    tally[SETPOINTS_RESTORED] += number > 0;
}

void ledger_echo_arrived(unsigned target, uint32_t number)
{
    the.targets[target].echo = number;
}

void ledger_check_settled(void)
{
    pass_over(the.made + 1);
    for (unsigned target = 0; target < TARGETS; target++) {
        const struct target *t = &the.targets[target];
        REQUIRE(t->made > 0 && orders[t->made].confirmed, "order %u failed on a calm line",
                t->made);
        REQUIRE(target >= SETPOINTS || t->echo == t->in_force, "the echo of %u is %u", t->in_force,
                t->echo);
    }
}
