/* The two devices: the stack, and as much of an application as drives it by its contracts. */
#include "sim.h"

#include <string.h>

static const fern_point points[] = {{.ca = 1, .ioa = STATUS_IOA, .type = FERN_M_BO_TB_1},
                                    {.ca = 1, .ioa = STATUS_IOA + 1, .type = FERN_M_BO_TB_1},
                                    {.ca = 1, .ioa = STATUS_IOA + 2, .type = FERN_M_BO_TB_1},
                                    {.ca = 1, .ioa = ECHO_IOA, .type = FERN_M_ME_TF_1},
                                    {.ca = 1, .ioa = ECHO_IOA + 1, .type = FERN_M_ME_NC_1}};

#define SETPOINT(index)                                                             \
    {                                                                               \
        .ca = 1, .ioa = TARGET_IOA + (index), .type = FERN_C_SE_NC_1,               \
        .feedback_ioa = ECHO_IOA + (index),                                         \
        .flags = FERN_COMMAND_STORED | FERN_COMMAND_ECHO | FERN_COMMAND_EITHER_TYPE \
    }
static const fern_command commands[TARGETS] = {
    SETPOINT(0), SETPOINT(1), {.ca = 1, .ioa = TARGET_IOA + 2, .type = FERN_C_BO_NA_1}};

static struct end {
    bool on, connected;
    moment starts_at, connects_at;
    fern_ms origin, last_now;
    fern_apci apci;
    fern_line line;
    fern_link101 link;
    fern_link_observer observer;
} ends[2];

static struct {
    fern_master master;
    fern_request requests[6];
    bool pending[6];
} centre;

static struct {
    fern_outstation station;
    fern_point_state states[COUNT(points)];
    fern_event status[QUEUE_MAX], measurements[16];
    fern_session session;
    uint8_t replies[FERN_REPLIES_FOR(24)];
    fern_store store;
    fern_store_entry entries[SETPOINTS];
    fern_journal journal;
} plant;

static fern_ms now_at(enum side side)
{
    return ends[side].origin + (fern_ms)w.now;
}

static uint32_t number_of(unsigned target, fern_value value)
{
    return target < SETPOINTS ? (uint32_t)value.f : value.u;
}

static fern_time wall_clock(void *context)
{
    (void)context;
    return w.wall + (fern_time)w.now;
}

static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context;
    (void)now;
    for (const fern_object *o = batch->objects; o < batch->objects + batch->count; o++) {
        if (o->ioa >= ECHO_IOA)
            ledger_echo_arrived(o->ioa - ECHO_IOA, (uint32_t)o->value.f);
        else if (batch->header.cause == FERN_COT_SPONTANEOUS)
            ledger_event_arrived(o);
    }
}

static void on_done(void *context, fern_ms now, fern_request *request)
{
    (void)context;
    (void)now;
    if (request->flags & FERN_REQUEST_AUTOMATIC)
        return;
    centre.pending[request - centre.requests] = false;
    ledger_order_ended(number_of(request->object.ioa - TARGET_IOA, request->object.value),
                       request->confirmed);
}

static bool permit(void *context, fern_ms now, const fern_order *order)
{
    (void)context, (void)now;
    const unsigned target = (unsigned)order->command;
    ledger_order_arrived(target, number_of(target, order->object.value));
    return true;
}

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)context;
    (void)now;
    const unsigned target = (unsigned)order->command;
    ledger_order_run(target, number_of(target, order->object.value));
    return FERN_ORDER_DONE;
}

static void on_frame(void *context, bool sent, const uint8_t *frame, size_t size)
{
    if (w.medium == TCP && sent && size > FERN_APCI_SIZE && frame[2] == 0xFE && frame[3] == 0xFF)
        tally[context == &ends[MASTER] ? MASTER_WRAPS : STATION_WRAPS]++;
}

static void on_link_state(void *context, fern_link_state state, fern_close_reason reason)
{
    trace("%s: %s", context == &ends[MASTER] ? "master" : "station",
          state == FERN_LINK_DOWN      ? fern_close_text(reason)
          : state == FERN_LINK_STARTED ? "started"
                                       : "stopped");
    const bool breach = reason >= FERN_CLOSE_FRAMING && reason <= FERN_CLOSE_OVERRUN;
    REQUIRE(!breach || w.medium != TCP || w.flawed, "a sound connection has ended: %s",
            fern_close_text(reason));
    if (context == &ends[STATION] && state == FERN_LINK_STARTED)
        ledger_transfer_started();
}

static const fern_link_user *start_master(void)
{
    memset(&centre, 0, sizeof centre);
    const fern_master_config config = {.format = &w.format,
                                       .ca = 1,
                                       .synchronise = true,
                                       .synchronise_ms = 600 * SECOND,
                                       .interrogate_ms = 900 * SECOND,
                                       .clock = wall_clock,
                                       .on_values = on_values,
                                       .on_done = on_done};
    MUST(fern_master_init(&centre.master, &config));
    return fern_master_user(&centre.master);
}

static void restore_station(fern_ms now)
{
    const fern_store_config store = {
        .storage = flash_storage(STORE), .entries = plant.entries, .capacity = SETPOINTS};
    MUST(fern_store_init(&plant.store, &store));
    MUST(fern_store_repair(&plant.store));
    fern_outstation_use_store(&plant.station, now, &plant.store);
    for (unsigned target = 0; target < SETPOINTS; target++) {
        fern_value value;
        MUST(fern_outstation_setpoint(&plant.station, target, &value));
        ledger_setpoint_restored(target, number_of(target, value));
    }
    const fern_journal_config journal = {&plant.station, flash_storage(JOURNAL)};
    MUST(fern_journal_init(&plant.journal, now, &journal));
    const fern_journal_report *report = fern_journal_stats(&plant.journal);
    REQUIRE(!report->damaged && !report->dropped, "the journal takes a power cut for damage");
    tally[EVENTS_RESTORED] += report->restored;
}

static const fern_link_user *start_station(fern_ms now)
{
    memset(&plant, 0xA5, sizeof plant);
    const fern_outstation_config config = {.points = points,
                                           .states = plant.states,
                                           .point_count = COUNT(points),
                                           .commands = commands,
                                           .command_count = TARGETS,
                                           .status_events = plant.status,
                                           .status_capacity = w.capacity,
                                           .measurement_events = plant.measurements,
                                           .measurement_capacity = COUNT(plant.measurements),
                                           .command_age_ms = 30 * SECOND,
                                           .permit = permit,
                                           .operate = operate};
    MUST(fern_outstation_init(&plant.station, now, &config));
    fern_outstation_set_clock(&plant.station, now, wall_clock(NULL), false);
    restore_station(now);
    const fern_session_config session = {.station = &plant.station,
                                         .format = &w.format,
                                         .replies = plant.replies,
                                         .replies_size = sizeof plant.replies};
    MUST(fern_session_init(&plant.session, &session));
    return fern_session_user(&plant.session);
}

static void start(enum side side)
{
    static fern_line_procedure *const procedures[][2] = {
        [UNBALANCED] = {fern_unbalanced_primary, fern_unbalanced_secondary},
        [BALANCED] = {fern_balanced_master, fern_balanced_outstation}};
    struct end *e = &ends[side];
    trace("%s starts", side == MASTER ? "master" : "station");
    e->last_now = below(2) ? UINT32_MAX - below(300 * SECOND) : below(UINT32_MAX);
    e->origin = e->last_now - (fern_ms)w.now;
    e->observer = (fern_link_observer){e, on_frame, on_link_state};
    const fern_link_user *user = side == MASTER ? start_master() : start_station(now_at(side));
    if (w.medium == TCP) {
        const fern_apci_config link = {.user = user,
                                       .observer = &e->observer,

                                       .parameters = w.apci};
        MUST(fern_apci_init(&e->apci, &link));
    } else {
        const fern_line_config line = {procedures[w.medium][side], w.line, &e->observer};
        const fern_link101_config link = {&e->line, user, &e->observer, 1};
        MUST(fern_line_init(&e->line, &line));
        MUST(fern_link101_init(&e->link, &link));
        MUST(fern_line_open(&e->line, now_at(side)));
    }
    e->on = true;
}

void ends_new(void)
{
    memset(ends, 0, sizeof ends);
    flash_new(STORE, FERN_STORE_SLOT_SIZE(SETPOINTS));
    flash_new(JOURNAL, FERN_JOURNAL_SLOT_SIZE(w.capacity) * (1 + below(2)));
}

void end_stop(enum side side, moment pause)
{
    trace("%s stops", side == MASTER ? "master" : "station");
    tally[side == MASTER ? MASTER_RESTARTS : STATION_RESTARTS]++;
    wire_break_off(side);
    ends[side].on = ends[side].connected = false;
    ends[side].starts_at = w.now + pause;
    if (side == STATION) {
        flash_lose_power();
        ledger_station_stopped();
    }
}

void ends_disconnect(void)
{
    const enum side side = below(2);
    if (!ends[side].on)
        return;
    tally[RESETS]++;
    if (w.medium == TCP) {
        fern_apci_close(&ends[side].apci, now_at(side), FERN_CLOSE_TRANSPORT);
    } else {
        fern_line_close(&ends[side].line, now_at(side), FERN_CLOSE_TRANSPORT);
        MUST(fern_line_open(&ends[side].line, now_at(side)));
    }
}

/* A new connection takes the place of one that the outstation still believes in. */
static moment connect_if_due(void)
{
    struct end *master = &ends[MASTER];
    if (w.medium != TCP || !master->on || master->connected)
        return NO_MOMENT;
    if (w.now < master->connects_at)
        return master->connects_at;
    master->connects_at = w.now + 1 + below(10 * SECOND);
    if (!ends[STATION].on || w.now < w.parted_until)
        return master->connects_at;
    fern_apci_close(&ends[STATION].apci, now_at(STATION), FERN_CLOSE_REPLACED);
    wire_clear();
    w.flawed = false;
    for (enum side side = MASTER; side <= STATION; side++) {
        MUST(fern_apci_open(&ends[side].apci, now_at(side)));
        ends[side].connected = true;
    }
    return w.now;
}

static void receive(struct end *e, fern_ms now, const packet *p)
{
    if (w.medium == TCP && p->size == 0) {
        fern_apci_close(&e->apci, now, FERN_CLOSE_PEER);
    } else if (w.medium == TCP) {
        fern_apci_input(&e->apci, now, p->bytes, p->size);
    } else if (p->faulty_at < p->size) {
        MUST(fern_line_input(&e->line, now, p->bytes, p->faulty_at));
        fern_line_fault(&e->line, now);
        MUST(fern_line_input(&e->line, now, p->bytes + p->faulty_at + 1,
                             p->size - p->faulty_at - 1));
    } else {
        MUST(fern_line_input(&e->line, now, p->bytes, p->size));
    }
}

/* Returns how long the link may sleep. */
static fern_ms transmit(enum side side, fern_ms now)
{
    struct end *e = &ends[side];
    packet out;
    if (w.medium != TCP) {
        while ((out.size = fern_line_output(&e->line, now, out.bytes)) > 0)
            wire_send(side, out.bytes, out.size);
        return fern_line_wait(&e->line, now);
    }
    while ((out.size = fern_apci_output(&e->apci, now, out.bytes, sizeof out.bytes)) > 0)
        wire_send(side, out.bytes, out.size);
    if (e->connected && fern_apci_state(&e->apci) == FERN_LINK_DOWN) {
        e->connected = false;
        wire_close(side);
    }
    return fern_apci_wait(&e->apci, now);
}

static moment after(fern_ms wait)
{
    return wait == FERN_NEVER ? NO_MOMENT : w.now + wait;
}

static moment run(enum side side)
{
    struct end *e = &ends[side];
    if (!e->on && w.now >= e->starts_at)
        start(side);
    const fern_ms now = now_at(side);
    for (const packet *p; (p = wire_take(side)) != NULL;)
        if (e->on)
            receive(e, now, p);
    if (!e->on)
        return e->starts_at;
    tally[CLOCK_WRAPS] += now < e->last_now;
    e->last_now = now;
    if (side == MASTER) {
        fern_master_tick(&centre.master, now);
        const moment link = after(transmit(side, now));
        return earlier(link, after(fern_master_tick(&centre.master, now)));
    }
    const moment tick = after(fern_outstation_tick(&plant.station, now));
    ledger_events_durable();
    return earlier(tick, after(transmit(side, now)));
}

moment ends_run(void)
{
    moment next = run(MASTER);
    next = earlier(next, run(STATION));
    next = earlier(next, connect_if_due());
    return earlier(next, earlier(wire_due(MASTER), wire_due(STATION)));
}

void plant_change(void)
{
    if (!ends[STATION].on)
        return;
    const fern_ms now = now_at(STATION);
    /* Read first, as the power may fail within the update. */
    const fern_queue_use before = fern_outstation_stats(&plant.station, NULL).status;
    const bool full = before.waiting == w.capacity;
    ledger_events_counted_lost(full);
    const uint32_t number = ledger_event_made(fern_outstation_clock(&plant.station, now, NULL));
    MUST(fern_point_update(&plant.station, now, number % STATUS_POINTS,
                           &(fern_update){.value.u = number}));
    REQUIRE(fern_outstation_stats(&plant.station, NULL).status.lost == before.lost + full,
            "the count of lost events is wrong");
}

void master_order(unsigned target)
{
    size_t free = 0;
    while (free < COUNT(centre.pending) && centre.pending[free])
        free++;
    if (!ends[MASTER].on || !fern_master_started(&centre.master) || free == COUNT(centre.pending))
        return;
    const uint32_t number = ledger_order_made(target);
    fern_request *request = &centre.requests[free];
    *request = (fern_request){.header.type = commands[target].type,
                              .object = {.ioa = commands[target].ioa, .value.u = number}};
    if (target < SETPOINTS)
        request->object.value.f = (float)number;
    if (target == 0 && w.medium == TCP)
        request->header.type = FERN_C_SE_TC_1;
    centre.pending[free] = true;
    MUST(fern_master_send(&centre.master, now_at(MASTER), request));
}

/* By up to a day, either way. */
void step_clock(void)
{
    const fern_time step = (fern_time)below(2 * 86400 * SECOND) - 86400 * (fern_time)SECOND;
    tally[CLOCK_STEPS]++;
    trace("a clock steps");
    if (ends[STATION].on && below(2))
        fern_outstation_set_clock(&plant.station, now_at(STATION), wall_clock(NULL) + step, true);
    else
        w.wall += step;
}

void ends_check_settled(void)
{
    REQUIRE(ends[MASTER].on && ends[STATION].on && fern_master_started(&centre.master),
            "the link has not come back");
    REQUIRE(fern_outstation_stats(&plant.station, NULL).status.waiting == 0, "events still wait");
    for (size_t i = 0; i < COUNT(centre.pending); i++)
        REQUIRE(!centre.pending[i], "a request has no outcome");
}
