/*
 * Cyclic and background data. Each period has a bit. A timer marks it due in every started session,
 * and a session sends all that is due in one scan, so a slow link skips cycles and queues nothing.
 */
#include "procedure.h"
#include "scan.h"

#include <fernwirk/procedures.h>

#define BACKGROUND 1U /* the first period's bit */

typedef struct selection {
    const fern_cyclic *cyclic;
    unsigned periods;
} selection;

/* Where the period stands or, if it is new, would; after that of the background scan. */
static size_t place_of(const fern_cyclic *cyclic, uint16_t period_s)
{
    size_t i = 1;
    while (i < COUNT_OF(cyclic->period_s) && cyclic->period_s[i] && cyclic->period_s[i] != period_s)
        i++;
    return i;
}

static inline bool is_due(const void *context, const fern_point *point, size_t row)
{
    const selection *due = context;
    if (due->periods == BACKGROUND)
        return true;
    return point->cycle_s && due->periods >> place_of(due->cyclic, point->cycle_s) & 1 &&
           !(due->cyclic->config.station->config.states[row].flags & POINT_NOT_CYCLIC);
}

static size_t pull_running(const fern_cyclic *cyclic, fern_session *session, asdu_slot slot)
{
    const fern_outstation *station = station_of(session);
    fern_scan *scan = &session->cycle.scan;
    const selection due = {cyclic, session->cycle.running};
    for (; scan->ca != 0; scan_begin(station, scan, fern_ca_after(station, scan->ca))) {
        for (; !scan_done(scan); scan_next_type(station, scan)) {
            const bool periodic = due.periods != BACKGROUND && is_measurement(scan->type);
            const fern_header header = {.cause = periodic ? FERN_COT_CYCLIC : FERN_COT_BACKGROUND};
            const size_t size = scan_pull(session, scan, header, (scan_filter){is_due, &due}, slot);
            if (size > 0)
                return size;
        }
    }
    session->cycle.running = 0;
    return 0;
}

static size_t pull(fern_procedure *self, fern_session *session, fern_ms now, unsigned classes,
                   const asdu_slot *slot)
{
    (void)now;
    struct fern_cycle *cycle = &session->cycle;
    size_t size = 0;
    while (classes == FERN_USER_CLASS_2 && size == 0 && (cycle->due | cycle->running)) {
        if (!cycle->running) {
            cycle->running =
                cycle->due == BACKGROUND ? BACKGROUND : cycle->due & (uint16_t)~BACKGROUND;
            cycle->due ^= cycle->running;
            scan_begin(station_of(session), &cycle->scan, fern_ca_after(station_of(session), 0));
        }
        size = pull_running((fern_cyclic *)self, session, *slot);
    }
    return size;
}

static unsigned waiting(const fern_procedure *self, const fern_session *session)
{
    (void)self;
    return session->cycle.due | session->cycle.running ? FERN_USER_CLASS_2 : 0;
}

static void forget(fern_procedure *self, fern_session *session)
{
    (void)self;
    session->cycle.due = session->cycle.running = 0;
}

static fern_ms tick(fern_procedure *self, fern_ms now)
{
    fern_cyclic *cyclic = (fern_cyclic *)self;
    fern_ms wait = FERN_NEVER;
    uint16_t due = 0;
    for (size_t i = 0; i < COUNT_OF(cyclic->period_s); i++) {
        const fern_ms period = cyclic->period_s[i] * 1000U;
        if (period == 0)
            continue;
        if (time_left(now, cyclic->since[i], period) == 0) {
            cyclic->since[i] =
                now - (now - cyclic->since[i]) % period; /* lateness does not add up */
            due |= (uint16_t)(1U << i);
        }
        wait = min_ms(wait, time_left(now, cyclic->since[i], period));
    }
    for (fern_session *s = due ? cyclic->config.station->sessions : NULL; s; s = s->next)
        if (is_started(s))
            s->cycle.due |= due;
    return wait;
}

fern_status fern_cyclic_init_sized(fern_cyclic *cyclic, size_t cyclic_size, fern_ms now,
                                   const fern_cyclic_config *config, size_t config_size)
{
    const fern_status status = ADOPT_PROCEDURE(cyclic, cyclic_size, config, config_size);
    if (status != FERN_OK)
        return status;
    const fern_outstation_config *tables = &cyclic->config.station->config;
    cyclic->period_s[0] = cyclic->config.background_s;
    for (size_t i = 0; i < tables->point_count; i++) {
        const uint16_t period_s = tables->points[i].cycle_s;
        if (period_s == 0)
            continue;
        const size_t place = place_of(cyclic, period_s);
        if (place == COUNT_OF(cyclic->period_s))
            return FERN_E_FULL;
        cyclic->period_s[place] = period_s;
    }
    for (size_t i = 0; i < COUNT_OF(cyclic->since); i++)
        cyclic->since[i] = now;
    cyclic->procedure =
        (fern_procedure){.waiting = waiting, .pull = pull, .forget = forget, .tick = tick};
    fern_procedure_add(cyclic->config.station, &cyclic->procedure);
    return FERN_OK;
}
