/* The master's pending requests: their order, their timers, and their one outcome. */
#include "master_private.h"

fern_status fern_master_admits(const fern_master *master, const fern_request *request)
{
    if (request->step != STEP_IDLE)
        return FERN_E_BUSY;
    return fern_master_started(master) ? FERN_OK : FERN_E_CLOSED;
}

void fern_master_enqueue(fern_master *master, fern_ms now, fern_request *request)
{
    request->outcome = FERN_OUTCOME_PENDING;
    request->cause = 0;
    request->sent = request->confirmed = false;
    request->running = request->finished = 0;
    request->next = NULL;
    enter_step(request, now, STEP_QUEUED);
    fern_request **end = &master->requests;
    while (*end)
        end = &(*end)->next;
    *end = request;
    wake_links(master);
}

static bool dequeue(fern_master *master, fern_request *request)
{
    fern_request **at = &master->requests;
    while (*at && *at != request)
        at = &(*at)->next;
    if (!*at)
        return false;
    *at = request->next;
    request->step = STEP_ENDING;
    if (master->requests)
        wake_links(master); /* It may have held another up. */
    return true;
}

static bool same_target(const fern_master *master, const fern_request *a, const fern_request *b)
{
    return a->header.type == b->header.type &&
           (a->raw || b->raw || a->object.ioa == b->object.ioa) &&
           (a->header.ca == b->header.ca || is_broadcast(master, a->header.ca) ||
            is_broadcast(master, b->header.ca));
}

/* Two confirmations for one target cannot be told apart, and many devices refuse a second
 * interrogation. A command that is merely running holds nothing up: a new limit must not wait. */
static bool is_held(const fern_master *master, const fern_request *request)
{
    const bool asks = is_interrogation(request->header.type);
    const bool overtakes = asks && request->header.cause == FERN_COT_DEACT;
    for (const fern_request *before = master->requests; before != request; before = before->next)
        if (same_target(master, before, request) && before->step != STEP_DELIVERING &&
            !(overtakes && before->step == STEP_QUEUED) &&
            ((asks && !overtakes) || !before->confirmed || before->step == STEP_AGAIN))
            return true;
    return false;
}

/* A file goes last, so that a command never waits for a section. */
fern_request *fern_master_next(const fern_master *master)
{
    fern_request *file = NULL;
    for (fern_request *request = master->requests; request; request = request->next) {
        if (request->step != STEP_AGAIN &&
            (request->step != STEP_QUEUED || is_held(master, request)))
            continue;
        if (request->raw || request->header.type < FERN_F_FR_NA_1)
            return request;
        file = request;
    }
    return file;
}

static void tell_outcome(fern_master *master, fern_ms now, fern_request *request)
{
    master->counters.refusals += request->outcome == FERN_OUTCOME_REFUSED;
    master->counters.timeouts += request->outcome == FERN_OUTCOME_TIMED_OUT;
    const bool own = request == &master->own;
    /* An interrogation's wait for its turn is bounded by the one before it. */
    for (fern_request *next = master->requests; next; next = next->next)
        if (next->step == STEP_QUEUED && is_interrogation(next->header.type) &&
            same_target(master, request, next))
            next->since = now;
    if (own)
        fern_master_duty_done(master, now);
    else
        request->step = STEP_IDLE;
    if (master->config.on_done)
        master->config.on_done(master->config.context, now, request);
    if (own) {
        request->step = STEP_IDLE;
        fern_master_duties_run(master, now);
    }
}

/* The running request that a confirmed deactivation has stopped, taken out of the queue. */
static fern_request *take_deactivated(fern_master *master, const fern_request *deactivation)
{
    if (deactivation->header.cause != FERN_COT_DEACT ||
        deactivation->outcome != FERN_OUTCOME_CONFIRMED)
        return NULL;
    for (fern_request *request = master->requests; request; request = request->next) {
        if (request->step == STEP_TERMINATING && same_target(master, request, deactivation) &&
            (request->header.ca == deactivation->header.ca ||
             is_broadcast(master, deactivation->header.ca))) {
            request->outcome = FERN_OUTCOME_CANCELLED;
            dequeue(master, request);
            return request;
        }
    }
    return NULL;
}

void fern_master_report(fern_master *master, fern_ms now, fern_request *request)
{
    fern_request *stopped = take_deactivated(master, request);
    if (stopped)
        tell_outcome(master, now, stopped);
    tell_outcome(master, now, request);
}

void fern_master_end(fern_master *master, fern_ms now, fern_request *request, fern_outcome outcome)
{
    request->outcome = (uint8_t)outcome;
    dequeue(master, request);
    fern_master_report(master, now, request);
}

fern_status fern_master_abandon(fern_master *master, fern_ms now, fern_request *request)
{
    if (!dequeue(master, request))
        return FERN_E_MISSING;
    request->outcome = FERN_OUTCOME_CANCELLED;
    tell_outcome(master, now, request);
    return FERN_OK;
}

size_t fern_master_write(fern_master *master, fern_ms now, uint8_t *asdu, size_t room)
{
    fern_request *request = fern_master_next(master);
    const size_t size = request->write(master, request, now, asdu, room);
    if (!size) {
        const fern_outcome own = (fern_outcome)request->outcome;
        fern_master_end(master, now, request,
                        own == FERN_OUTCOME_PENDING ? FERN_OUTCOME_REFUSED : own);
        return 0;
    }
    request->sent = request->step != STEP_SELECTING;
    request->frame = master->active->pulled++;
    return size;
}

static fern_request *first_delivered(const fern_master *master)
{
    for (fern_request *request = master->requests; request; request = request->next) {
        const fern_path *path = master->active;
        if (path && request->step == STEP_DELIVERING &&
            (uint16_t)(request->frame - path->acked) >= (uint16_t)(path->pulled - path->acked))
            return request;
    }
    return NULL;
}

void fern_master_delivered(fern_master *master, fern_ms now)
{
    for (fern_request *request; (request = first_delivered(master)) != NULL;) {
        request->confirmed = true;
        fern_master_end(master, now, request, FERN_OUTCOME_CONFIRMED);
    }
}

fern_request *fern_master_offer(fern_master *master, fern_ms now, const fern_asdu *asdu)
{
    for (fern_request *request = master->requests; request; request = request->next) {
        if (request->step == STEP_QUEUED || !request->take(master, request, now, asdu))
            continue;
        if (request->outcome != FERN_OUTCOME_PENDING)
            dequeue(master, request);
        return request;
    }
    return NULL;
}

static fern_ms time_to_wait(const fern_master *master, const fern_request *request, fern_ms now)
{
    const fern_master_config *config = &master->config;
    fern_ms span = request->confirm_ms ? request->confirm_ms : config->confirm_ms;
    if (request->step == STEP_TERMINATING)
        span = request->terminate_ms ? request->terminate_ms : config->terminate_ms;
    else if (request->step == STEP_SETTLING && !request->stations)
        span = config->settle_ms;
    else if (request->step == STEP_QUEUED && is_interrogation(request->header.type) &&
             is_held(master, request))
        return FERN_NEVER;
    return span == FERN_NEVER ? FERN_NEVER : time_left(now, request->since, span);
}

fern_ms fern_master_tick(fern_master *master, fern_ms now)
{
    fern_ms wait = fern_master_duties_run(master, now);
    fern_request *request = master->requests;
    while (request) {
        const fern_ms left = time_to_wait(master, request, now);
        if (left) {
            wait = min_ms(wait, left);
            request = request->next;
            continue;
        }
        const bool settled = request->step == STEP_SETTLING && !request->stations;
        fern_master_end(master, now, request,
                        settled ? fern_master_verdict(request) : FERN_OUTCOME_TIMED_OUT);
        /* The callback may have changed everything. */
        wait = fern_master_duties_run(master, now);
        request = master->requests;
    }
    return wait;
}

const char *fern_outcome_text(unsigned outcome)
{
    static const char texts[][12] = {"pending",   "confirmed", "terminated", "refused",
                                     "timed out", "link lost", "cancelled"};
    return outcome < COUNT_OF(texts) ? texts[outcome] : "unknown";
}
