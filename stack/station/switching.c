/* Select and execute, pulses, and return information. */
#include "command.h"
#include "procedure.h"
#include "replies.h"

#include <fernwirk/procedures.h>

#define RETRY_MS 100 /* for a termination that finds no room */

/* fern_activity::state; none of them is a free activity. */
enum {
    SELECTED = 0x01,
    PULSING = 0x02,
    AWAITING = 0x04,    /* return information */
    TERMINATING = 0x08, /* ACTTERM is ours to give, when neither of the two above is left */
    FAILED = 0x10
};

enum {
    QU_SHORT = 1,
    QU_LONG = 2,
    QU_PERSISTENT = 3
};

static const fern_activity *last_of(const fern_switching *s)
{
    return &s->config.activities[s->config.activity_count - 1];
}

static fern_activity *find(const fern_switching *s, size_t command, unsigned states)
{
    for (fern_activity *a = s->config.activities; a <= last_of(s); a++)
        if (a->state & states && a->order.command == command)
            return a;
    return NULL;
}

static fern_activity *find_free(const fern_switching *s)
{
    for (fern_activity *a = s->config.activities; a <= last_of(s); a++)
        if (a->state == 0)
            return a;
    return NULL;
}

static size_t feedback_of(const fern_outstation *station, const fern_command *command)
{
    return fern_points_from(station, command->ca, command->feedback_ioa);
}

/* Whether the feedback point shows, with this value, that the order has been carried out. */
static bool shows_result(const fern_outstation *station, const fern_activity *a, size_t point,
                         fern_value value)
{
    const unsigned type = fern_type_untimed(a->order.header.type);
    const fern_value_kind shown = fern_type_value(station->config.points[point].type);
    fern_value wanted = a->order.object.value;
    if (type == FERN_C_RC_NA_1)
        return value.u != a->before.u;
    if (type == FERN_C_SC_NA_1 && shown == FERN_VALUE_DOUBLE)
        wanted.i++;
    if (type == FERN_C_DC_NA_1 && shown == FERN_VALUE_SINGLE)
        wanted.i--;
    return value.u == wanted.u;
}

static void on_change(fern_procedure *self, change *c)
{
    const fern_switching *s = (fern_switching *)self;
    const fern_outstation *station = s->config.station;
    if (c->update.quality & FERN_IV || c->update.flags & FERN_UPDATE_KEEP_VALUE)
        return;
    for (fern_activity *a = s->config.activities; a <= last_of(s); a++) {
        if (!(a->state & AWAITING) ||
            feedback_of(station, command_of(station, &a->order)) != c->point ||
            !shows_result(station, a, c->point, c->update.value))
            continue;
        a->state &= (uint8_t)~AWAITING;
        if (fern_type_allows(station->config.points[c->point].type, FERN_COT_REMOTE, FERN_104)) {
            c->update.cause = a->order.session ? FERN_COT_REMOTE : FERN_COT_LOCAL;
            c->update.originator = a->order.header.originator;
        }
    }
}

/* Runs one activity's timers, and returns the time to the next. */
static fern_ms advance(const fern_switching *s, fern_activity *a, fern_ms now)
{
    const fern_ms select_left = time_left(now, a->since, s->config.select_ms);
    const fern_ms pulse_left = time_left(now, a->since, a->order.pulse_ms);
    const fern_ms feedback_left = time_left(now, a->since, s->config.feedback_ms);
    if (a->state == SELECTED && select_left > 0)
        return select_left;
    if (a->state & PULSING && pulse_left == 0) {
        /* Still pulsing during the call, so that no command from within it can take the activity.
         */
        if (s->config.release)
            s->config.release(s->config.station->config.context, now, &a->order);
        a->state &= (uint8_t)~PULSING;
    }
    if (a->state & AWAITING && feedback_left == 0)
        a->state = (uint8_t)((a->state & ~AWAITING) | FAILED);
    if (a->state & (PULSING | AWAITING))
        return min_ms(a->state & PULSING ? pulse_left : FERN_NEVER,
                      a->state & AWAITING ? feedback_left : FERN_NEVER);

    const unsigned cause = FERN_COT_ACTTERM | (a->state & FAILED ? NEGATIVE : 0);
    if (a->state & TERMINATING &&
        fern_order_answer(&a->order, cause, REPLY_AFTER_STATUS) == FERN_E_FULL)
        return RETRY_MS;
    a->state = 0;
    return FERN_NEVER;
}

static fern_ms tick(fern_procedure *self, fern_ms now)
{
    const fern_switching *s = (fern_switching *)self;
    fern_ms wait = FERN_NEVER;
    /* Twice, as a release may finish an activity that has had its turn, or begin one. */
    for (int round = 0; round < 2; round++) {
        wait = FERN_NEVER;
        for (fern_activity *a = s->config.activities; a <= last_of(s); a++)
            wait = min_ms(wait, a->state ? advance(s, a, now) : FERN_NEVER);
    }
    return wait;
}

static fern_ms pulse_of(const fern_switching *s, const fern_command *command, unsigned qu)
{
    const bool has_qu = fern_type_untimed(command->type) <= FERN_C_RC_NA_1;
    if (!(command->flags & FERN_COMMAND_PULSED) ||
        (has_qu && qu == QU_PERSISTENT && !(command->flags & FERN_COMMAND_URGENT)))
        return 0;
    if (has_qu && qu == QU_LONG)
        return s->config.long_pulse_ms;
    return (has_qu && qu == QU_SHORT) || !command->pulse_ms ? s->config.short_pulse_ms
                                                            : command->pulse_ms;
}

/* Before the application operates, since the feedback may follow within that call. */
static void arm(const fern_outstation *station, fern_activity *a, fern_ms now,
                const fern_order *order)
{
    const fern_command *command = command_of(station, order);
    *a = (fern_activity){.order = *order, .since = now, .state = order->pulse_ms ? PULSING : 0};
    if (command->flags & FERN_COMMAND_RETURN) {
        const size_t point = feedback_of(station, command);
        const fern_point_state *state = &station->config.states[point];
        a->before = state->value;
        if (state->quality & FERN_IV || !shows_result(station, a, point, state->value))
            a->state |= AWAITING;
    }
    a->state |= TERMINATING;
}

static fern_status execute(const fern_switching *s, fern_ms now, fern_order *order)
{
    fern_outstation *station = s->config.station;
    fern_progress progress = FERN_ORDER_DONE;
    if (order->header.test) {
        fern_order_report(order, progress);
        return FERN_OK;
    }
    fern_activity *earlier = find(s, order->command, AWAITING | PULSING);
    if (earlier) {
        earlier->order.pulse_ms = 0;
        if (earlier->state & AWAITING)
            earlier->state = (uint8_t)((earlier->state & ~AWAITING) | FAILED);
        (void)advance(s, earlier, now);
    }
    /* That termination may have taken the room for this order's replies. */
    fern_activity *a = find_free(s);
    if (!a || (order->session && !fern_replies_fit(order->session, 1, order->size)))
        return fern_order_refuse(order, FERN_E_BUSY);

    arm(station, a, now, order);
    const fern_status status = fern_order_execute(station, now, order, &progress);
    if (status != FERN_OK || progress == FERN_ORDER_FAILED)
        a->state = 0;
    else if (progress != FERN_ORDER_DONE)
        a->state &= (uint8_t)~TERMINATING;
    if (status != FERN_OK)
        return fern_order_refuse(order, status);
    fern_order_report(order, progress == FERN_ORDER_DONE ? FERN_ORDER_RUNNING : progress);
    if (a->state == TERMINATING)
        (void)advance(s, a, now);
    return FERN_OK;
}

static bool same_sender(const fern_order *a, const fern_order *b)
{
    return a->session == b->session && a->header.originator == b->header.originator &&
           a->header.test == b->header.test;
}

static bool same_content(const fern_order *a, const fern_order *b)
{
    return a->header.type == b->header.type && a->object.value.u == b->object.value.u &&
           a->object.qualifier == b->object.qualifier;
}

static fern_status select_point(const fern_switching *s, fern_ms now, const fern_order *order)
{
    fern_activity *a = find_free(s);
    if (!a)
        return fern_order_refuse(order, FERN_E_BUSY);
    *a = (fern_activity){.order = *order, .since = now, .state = SELECTED};
    (void)fern_order_answer(order, FERN_COT_ACTCON, 0);
    return FERN_OK;
}

static fern_status on_order(fern_procedure *self, fern_ms now, fern_order *order)
{
    const fern_switching *s = (fern_switching *)self;
    const fern_command *command = command_of(s->config.station, order);
    fern_activity *selection = find(s, order->command, SELECTED);
    if (selection && advance(s, selection, now) == FERN_NEVER)
        selection = NULL;
    const bool urgent = order->session && command->flags & FERN_COMMAND_URGENT;
    if (selection && urgent && order->header.cause == FERN_COT_ACT &&
        !(same_sender(&selection->order, order) && same_content(&selection->order, order))) {
        selection->state = 0;
        selection = NULL;
    }
    /* A local command is not locked out by a selection, and ends it. */
    if (selection && order->session && !same_sender(&selection->order, order))
        return fern_order_refuse(order, FERN_E_BUSY);
    const bool matches = selection && same_content(&selection->order, order);
    if (selection)
        selection->state = 0;

    if (order->header.cause == FERN_COT_DEACT) {
        (void)fern_order_answer(order, FERN_COT_DEACTCON | (selection ? 0 : NEGATIVE), 0);
        return selection ? FERN_OK : FERN_E_STATE;
    }
    const bool needs_selection =
        order->session && (selection || command->flags & FERN_COMMAND_SELECT);
    if (order->object.select ? !(command->flags & SELECT_FLAGS) : needs_selection && !matches)
        return fern_order_refuse(order, FERN_E_STATE);
    if (!urgent && find(s, order->command, PULSING))
        return fern_order_refuse(order, FERN_E_BUSY);
    order->pulse_ms = pulse_of(s, command, order->object.qualifier);
    const fern_status status = fern_order_admit(s->config.station, now, order);
    if (status != FERN_OK)
        return fern_order_refuse(order, status);
    return order->object.select ? select_point(s, now, order) : execute(s, now, order);
}

static void ended(fern_procedure *self, const fern_order *order)
{
    fern_activity *a = find((fern_switching *)self, order->command, AWAITING);
    if (a && !(a->state & TERMINATING))
        a->state &= PULSING;
}

static void forget(fern_procedure *self, fern_session *session)
{
    const fern_switching *s = (fern_switching *)self;
    for (fern_activity *a = s->config.activities; a <= last_of(s); a++)
        if (a->state == SELECTED && a->order.session == session)
            a->state = 0;
}

fern_status fern_switching_init_sized(fern_switching *switching, size_t switching_size,
                                      const fern_switching_config *config, size_t config_size)
{
    const fern_status status = ADOPT_PROCEDURE(switching, switching_size, config, config_size);
    if (status != FERN_OK)
        return status;
    fern_switching_config *c = &switching->config;
    if (!c->activities || c->activity_count == 0)
        return FERN_E_ARGUMENT;
    c->select_ms = or_default(c->select_ms, 10000);
    c->short_pulse_ms = or_default(c->short_pulse_ms, 500);
    c->long_pulse_ms = or_default(c->long_pulse_ms, 2000);
    c->feedback_ms = or_default(c->feedback_ms, 30000);
    memset(c->activities, 0, c->activity_count * sizeof *c->activities);

    const fern_outstation_config *tables = &c->station->config;
    for (size_t i = 0; i < tables->command_count; i++)
        if (tables->commands[i].flags & FERN_COMMAND_RETURN)
            tables->states[feedback_of(c->station, &tables->commands[i])].flags |= POINT_WATCHED;
    switching->procedure = (fern_procedure){
        .order = on_order, .ended = ended, .forget = forget, .change = on_change, .tick = tick};
    fern_procedure_add(c->station, &switching->procedure);
    return FERN_OK;
}
