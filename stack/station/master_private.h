/*
 * What the master's files share.
 *
 * master.c joins links and delivers what arrives; master_queue.c keeps requests until their
 * outcome; master_duty.c makes the master's own. A procedure, such as those of master_request.c and
 * master_raw.c, gives a request two functions and calls fern_master_enqueue(). Both move `step` or
 * set `outcome`, and neither calls the application, but for its clock and a file's content:
 *
 * - `write` gives the next ASDU when the step is STEP_QUEUED or STEP_AGAIN. With 0 the request
 *   ends, as refused unless `outcome` is set.
 * - `take` is offered each ASDU with a whole header once the request has left, and says whether
 *   it was for this request.
 */
#ifndef FERN_MASTER_PRIVATE_H
#define FERN_MASTER_PRIVATE_H

#include <fernwirk/master.h>

#include "../codec/common.h"

enum master_step {
    STEP_IDLE,
    STEP_QUEUED,      /* Nothing has left yet. */
    STEP_AGAIN,       /* A further ASDU is to leave. */
    STEP_SELECTING,   /* Awaits the confirmation of a select. */
    STEP_CONFIRMING,  /* Awaits the confirmation. */
    STEP_DELIVERING,  /* Awaits the link's acknowledgement. */
    STEP_TERMINATING, /* Awaits ACTTERM. */
    STEP_SETTLING,    /* A broadcast: awaits further stations. */
    STEP_ENDING       /* Out of the queue, with `on_done` still to come. */
};

static inline bool is_broadcast(const fern_master *master, uint16_t ca)
{
    return ca == FERN_CA_BROADCAST || ca == fern_format_broadcast(master->config.format);
}

static inline bool is_interrogation(unsigned type)
{
    return type == FERN_C_IC_NA_1 || type == FERN_C_CI_NA_1;
}

static inline void enter_step(fern_request *request, fern_ms now, enum master_step step)
{
    request->step = (uint8_t)step;
    request->since = now;
}

static inline void wake_links(const fern_master *master)
{
    if (master->config.wake)
        master->config.wake(master->config.context);
    for (const fern_path *path = &master->path; path; path = path->next)
        if (path->waker)
            path->waker->wake(path->waker);
}

/* master_queue.c */
fern_status fern_master_admits(const fern_master *master, const fern_request *request);
void fern_master_enqueue(fern_master *master, fern_ms now, fern_request *request);
fern_request *fern_master_next(const fern_master *master);
size_t fern_master_write(fern_master *master, fern_ms now, uint8_t *asdu, size_t room);
void fern_master_delivered(fern_master *master, fern_ms now);
/* The request that takes this ASDU, or NULL. If it has ended, fern_master_report() must follow. */
fern_request *fern_master_offer(fern_master *master, fern_ms now, const fern_asdu *asdu);
void fern_master_report(fern_master *master, fern_ms now, fern_request *request);
void fern_master_end(fern_master *master, fern_ms now, fern_request *request, fern_outcome outcome);

/* master_reply.c */
bool fern_master_addressed(const fern_master *master, const fern_request *request,
                           const fern_header *reply);
/* Move a request on by a mirror of it. False if that is no reply in its present step. */
bool fern_master_advance(const fern_master *master, fern_request *request, fern_ms now,
                         const fern_header *reply);
/* The outcome once every station that was asked has had its say. */
fern_outcome fern_master_verdict(const fern_request *request);

/* master_duty.c */
void fern_master_duties_begin(fern_master *master, fern_ms now);
void fern_master_duties_restart(fern_master *master, fern_ms now, uint16_t ca);
void fern_master_duties_bad_clock(fern_master *master, fern_ms now, uint16_t ca);
void fern_master_duty_done(fern_master *master, fern_ms now);
/* Send what is due. @return Milliseconds until the next is. */
fern_ms fern_master_duties_run(fern_master *master, fern_ms now);

#endif
