/* Our master and our outstation on three redundant links with delays, in virtual time. */
#include "testing.h"

#include <fernwirk/apci.h>
#include <fernwirk/master.h>
#include <fernwirk/session.h>

#include <string.h>

enum {
    SWITCH_OVERS = 1000,
    ROUTES = 3,
    QUEUE = 4096
};

/* Each point counts up, so a value is also the number of its event. One is in each queue. */
static const fern_point points[] = {
    {.ca = 1, .ioa = 1, .type = FERN_M_BO_TB_1},
    {.ca = 1, .ioa = 2, .type = FERN_M_ME_NC_1, .flags = FERN_POINT_QUEUED}};

typedef struct end {
    fern_apci link;
    uint8_t flying[8192]; /* Sent from here, and not yet arrived. */
    size_t size;
} end;

typedef struct route {
    end master, station;
    fern_path path;
    fern_session session;
    uint8_t replies[FERN_REPLIES_FOR(12)];
    bool cut;
} route;

static struct world {
    uint32_t seed;
    fern_ms now;
    fern_outstation station;
    fern_point_state states[COUNT(points)];
    fern_event events[2][QUEUE];
    fern_master master;
    route routes[ROUTES];
    struct {
        uint32_t made, newest, last; /* `last` is of this start, and 0 before its first. */
    } streams[COUNT(points)];
    unsigned repeats, retired, timed_out, with_frames_in_flight;
} w;

static uint32_t below(uint32_t limit)
{
    return random_next(&w.seed) % limit;
}

static void on_state(void *context, fern_ms now, bool started)
{
    (void)context;
    (void)now;
    for (size_t i = 0; started && i < COUNT(points); i++)
        w.streams[i].last = 0;
}

/* A start may go back, but never skips. From there on, each event follows the one before. */
static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context;
    (void)now;
    for (size_t i = 0; batch->header.cause == FERN_COT_SPONTANEOUS && i < batch->count; i++) {
        const fern_object *object = &batch->objects[i];
        const size_t point = object->ioa - 1;
        const uint32_t number = point ? (uint32_t)object->value.f : object->value.u;
        if (w.streams[point].last)
            assert_int_equal(number, w.streams[point].last + 1);
        assert_in_range(number, 1, w.streams[point].newest + 1);
        w.streams[point].last = number;
        if (number > w.streams[point].newest)
            w.streams[point].newest = number;
        else
            w.repeats++;
    }
}

static void set_up_route(route *r, const fern_link_user *master)
{
    const fern_session_config session = {
        .station = &w.station, .replies = r->replies, .replies_size = sizeof r->replies};
    assert_int_equal(fern_session_init(&r->session, &session), FERN_OK);
    fern_apci_config link = {.user = fern_session_user(&r->session),
                             .parameters = {.t1_ms = 300, .t2_ms = 20, .t3_ms = 100}};
    assert_int_equal(fern_apci_init(&r->station.link, &link), FERN_OK);
    link.user = master;
    assert_int_equal(fern_apci_init(&r->master.link, &link), FERN_OK);
}

static void set_up(void)
{
    w.seed = 60870;
    w.now = UINT32_MAX - 5000;
    const fern_outstation_config station = {.points = points,
                                            .states = w.states,
                                            .point_count = COUNT(points),
                                            .status_events = w.events[0],
                                            .status_capacity = QUEUE,
                                            .measurement_events = w.events[1],
                                            .measurement_capacity = QUEUE};
    assert_int_equal(fern_outstation_init(&w.station, w.now, &station), FERN_OK);
    fern_outstation_add_group(&w.station, NULL, true);
    const fern_master_config master = {.ca = 1, .on_state = on_state, .on_values = on_values};
    assert_int_equal(fern_master_init(&w.master, &master), FERN_OK);
    set_up_route(w.routes, fern_master_user(&w.master));
    for (route *r = w.routes + 1; r < w.routes + ROUTES; r++)
        set_up_route(r, fern_master_add_path(&w.master, &r->path));
}

static bool is_down(const end *e)
{
    return fern_apci_state(&e->link) == FERN_LINK_DOWN;
}

/* Octets arrive late, and split anywhere. */
static void carry(const route *r, end *from, end *to)
{
    from->size += fern_apci_output(&from->link, w.now, from->flying + from->size,
                                   sizeof from->flying - from->size);
    const size_t size = r->cut || below(3) ? 0 : 1 + below(600);
    const size_t part = size < from->size ? size : from->size;
    if (part)
        fern_apci_input(&to->link, w.now, from->flying, part);
    from->size -= part;
    memmove(from->flying, from->flying + part, from->size);
}

/* No end ever learns of the other's close, except by its own timers or by a STARTDT elsewhere. */
static void run_route(route *r)
{
    if (is_down(&r->master) && is_down(&r->station)) {
        w.retired += fern_apci_reason(&r->station.link) == FERN_CLOSE_REPLACED;
        const fern_close_reason reason = fern_apci_reason(&r->master.link);
        w.timed_out += reason == FERN_CLOSE_T1_TESTFR || reason == FERN_CLOSE_T1_DATA;
        r->master.size = r->station.size = 0;
        r->cut = false;
        assert_int_equal(fern_apci_open(&r->station.link, w.now), FERN_OK);
        assert_int_equal(fern_apci_open(&r->master.link, w.now), FERN_OK);
    }
    carry(r, &r->station, &r->master);
    carry(r, &r->master, &r->station);
}

static size_t backlog(void)
{
    const fern_outstation_counters count = fern_outstation_stats(&w.station, NULL);
    return count.status.waiting + count.measurements.waiting;
}

static void step(bool load)
{
    w.now++;
    for (uint32_t count = load ? below(4) : 0; count > 0; count--) {
        const size_t point = below(COUNT(points));
        const uint32_t number = ++w.streams[point].made;
        const fern_update update = {.value = point ? (fern_value){.f = (float)number}
                                                   : (fern_value){.u = number}};
        assert_int_equal(fern_point_update(&w.station, w.now, point, &update), FERN_OK);
    }
    assert_in_range(backlog(), 0, QUEUE - 1);
    fern_outstation_tick(&w.station, w.now);
    fern_master_tick(&w.master, w.now);
    for (route *r = w.routes; r < w.routes + ROUTES; r++)
        run_route(r);
}

static bool stands(const route *r)
{
    return !r->cut && !is_down(&r->master) && !is_down(&r->station);
}

/* Runs until another link than `old` is started, and the one after it stands by. */
static size_t await_other(size_t old)
{
    size_t active = old;
    for (int ms = 0; fern_master_active(&w.master, &active) != FERN_OK || active == old ||
                     !stands(&w.routes[(active + 1) % ROUTES]);
         ms++) {
        assert_in_range(ms, 0, 5000);
        step(true);
    }
    return active;
}

static void switch_over(size_t active)
{
    route *r = &w.routes[active];
    w.with_frames_in_flight += r->station.size > 0;
    switch (below(3)) {
    case 0:
        assert_int_equal(fern_master_switch(&w.master, w.now, (active + 1) % ROUTES), FERN_OK);
        break;
    case 1: /* By STARTDT alone, while late acknowledgements still arrive on the old link. */
        fern_apci_close(&r->master.link, w.now, FERN_CLOSE_LOCAL);
        break;
    default:
        r->cut = true;
    }
}

TEST(a_thousand_switch_overs_under_load_lose_and_reorder_no_event)
{
    set_up();
    size_t active = await_other(ROUTES);
    for (int i = 0; i < SWITCH_OVERS; i++) {
        for (uint32_t ms = below(60); ms > 0; ms--)
            step(true);
        while (backlog() > QUEUE / 2) /* An overflow would be a loss of another kind. */
            step(false);
        switch_over(active);
        active = await_other(active);
    }
    for (int ms = 0; ms < 5000; ms++)
        step(false);

    for (size_t i = 0; i < COUNT(points); i++)
        assert_int_equal(w.streams[i].newest, w.streams[i].made);
    const fern_outstation_counters count = fern_outstation_stats(&w.station, NULL);
    assert_int_equal(backlog(), 0);
    assert_int_equal(count.status.lost + count.measurements.lost, 0);
    assert_int_equal(fern_master_stats(&w.master)->starts, 1 + SWITCH_OVERS);
    print_message(
        "%u events, %u repeated; %u links retired, %u timed out, %u with frames in flight\n",
        w.streams[0].made + w.streams[1].made, w.repeats, w.retired, w.timed_out,
        w.with_frames_in_flight);
    /* That the run has been as hard as it claims. */
    assert_true(w.retired > 250 && w.timed_out > 250 && w.with_frames_in_flight > 500);
    assert_true(w.repeats > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thousand_switch_overs_under_load_lose_and_reorder_no_event),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
