/* The primary station of either procedure: start-up, the frame count bit, repeats and time-outs. */
#include "line_private.h"

/* A command that a busy peer has refused for this long must not run any more. As t1 in 104. */
#define HOLD_MAX_MS 15000U

static bool is_poll(unsigned function)
{
    return function == FERN_FT12_POLL_CLASS_1 || function == FERN_FT12_POLL_CLASS_2;
}

static void pause_link(fern_link101 *link, fern_ms now, fern_ms span)
{
    link->primary.since = now;
    link->primary.span = span;
}

static void occupy(fern_line *line, fern_ms now, fern_ms span)
{
    line->busy_from = now;
    line->busy_span = span;
}

/* With FERN_CLOSE_NONE, the user does not notice. */
static void start_over(fern_link101 *link, fern_ms now, fern_close_reason reason)
{
    const bool absent = reason == FERN_CLOSE_NO_REPLY;
    link->primary = (struct fern_primary){
        .phase = ASKING_STATUS, .absent = absent, .held_at = link->primary.held_at};
    pause_link(link, now, absent ? parameters_of(link)->retry_ms : parameters_of(link)->poll_ms);
    if (reason != FERN_CLOSE_NONE)
        fern_link101_down(link, now, reason);
}

static bool begin_request(fern_link101 *link, fern_ms now, primary_choice *choose)
{
    struct fern_primary *p = &link->primary;
    if (!link->unacknowledged)
        p->held_at = now;
    else if (time_left(now, p->held_at, HOLD_MAX_MS) == 0)
        start_over(link, now, FERN_CLOSE_OVERRUN);
    int function = p->phase == RESETTING ? FERN_FT12_RESET_LINK : FERN_FT12_ASK_STATUS;
    if (p->phase == AVAILABLE)
        function = choose(link, now);
    if (function < 0)
        return false;
    p->request = (uint8_t)(FERN_FT12_PRM | function);
    if (function != FERN_FT12_RESET_LINK && function != FERN_FT12_ASK_STATUS)
        p->request |= p->fcb ? FERN_FT12_FCV | FERN_FT12_FCB : FERN_FT12_FCV;
    p->outstanding = true;
    p->attempts = 0;
    return true;
}

bool fern_primary_give(fern_link101 *link, fern_ms now, primary_choice *choose, fern_ft12 *frame)
{
    struct fern_primary *p = &link->primary;
    if (!p->outstanding && !begin_request(link, now, choose))
        return false;
    p->attempts++;
    p->span = 0;
    const unsigned function = function_of(p->request);
    *frame = fern_link101_frame(link, p->request, function == FERN_FT12_SEND);

    /* Balanced, our request may wait behind a reply, and the peer's reply behind a request. */
    fern_line *line = link->config.line;
    size_t octets = VARIABLE_EXTRA + frame->asdu_size + FIXED_MAX;
    if (line->balanced || is_poll(function))
        octets += FERN_FT12_MAX;
    const fern_line_parameters *timers = parameters_of(link);
    occupy(line, now, line_time(line, octets) + timers->reply_ms + timers->gap_ms);
    line->asked = link;
    return true;
}

/* The function of the frame as a reply to this request, or -1. */
static int reply_to(unsigned request, const fern_ft12 *frame)
{
    const unsigned reply = function_of(frame->control);
    if (frame->kind == FERN_FT12_SINGLE && request != FERN_FT12_ASK_STATUS)
        return is_poll(request) ? FERN_FT12_NO_DATA : FERN_FT12_ACK;
    bool fits = reply == FERN_FT12_ACK || reply == FERN_FT12_NACK;
    if (request == FERN_FT12_ASK_STATUS)
        fits = reply == FERN_FT12_STATUS;
    else if (request == FERN_FT12_RESET_LINK)
        fits = reply == FERN_FT12_ACK;
    else if (reply >= FERN_FT12_NOT_FUNCTIONING)
        fits = true;
    else if (is_poll(request))
        fits = reply == FERN_FT12_NO_DATA || (reply == FERN_FT12_DATA && frame->asdu_size > 0);
    return fits ? (int)reply : -1;
}

/* Whether the peer has, or will soon have, something that is worth asking for at once. */
static bool more_to_fetch(const fern_link101 *link, unsigned request, int reply)
{
    if (reply == FERN_FT12_DATA || reply == FERN_FT12_ACK)
        return true;
    return link->primary.peer & FERN_FT12_ACD && request != FERN_FT12_POLL_CLASS_1;
}

static void complete(fern_link101 *link, fern_ms now, unsigned request, int reply)
{
    struct fern_primary *p = &link->primary;
    const fern_line_parameters *timers = parameters_of(link);
    if (p->phase == ASKING_STATUS) {
        p->phase = RESETTING;
        p->absent = false;
        return;
    }
    if (reply == FERN_FT12_NACK)
        p->peer |= FERN_FT12_DFC;
    if (link->config.line->balanced)
        pause_link(link, now, peer_is_busy(link) ? timers->poll_ms : timers->test_ms);
    else
        pause_link(link, now, more_to_fetch(link, request, reply) ? 0 : timers->poll_ms);
    if (p->request & FERN_FT12_FCV)
        p->fcb = !p->fcb;
    if (p->phase == RESETTING) {
        p->phase = AVAILABLE;
        p->fcb = true;
        fern_link101_up(link, now);
    } else if (request == FERN_FT12_SEND && reply == FERN_FT12_ACK) {
        fern_link101_confirm(link, now);
    }
}

/*
 * After a repeat, a reply may be a late one to an earlier attempt, with its twins close behind.
 * None of them must answer the next request, so each is given a whole time-out to arrive.
 */
static void await_twins(fern_line *line, fern_ms now, unsigned count)
{
    line->twins = (uint8_t)count;
    occupy(line, now, count > 0 ? line->busy_span : 0);
}

void fern_primary_take(fern_line *line, fern_ms now, const fern_ft12 *frame)
{
    fern_link101 *link = line->asked;
    if (!link && line->twins > 1)
        await_twins(line, now, line->twins - 1U);
    if (!link || (frame->kind != FERN_FT12_SINGLE && frame->address != link->config.address))
        return;
    struct fern_primary *p = &link->primary;
    const unsigned request = function_of(p->request);
    const int reply = reply_to(request, frame);
    /* Data that the user cannot take counts as lost, so the same poll fetches it again. */
    if (reply < 0 || (reply == FERN_FT12_DATA && !fern_link101_deliver(link, now, frame)))
        return;
    line->asked = NULL;
    await_twins(line, now, p->attempts - 1U);
    p->outstanding = p->verifying = false;
    p->peer = frame->control & (FERN_FT12_ACD | FERN_FT12_DFC);
    /* A balanced peer that has restarted resets us in turn, and may have sent requests since. */
    if (reply == FERN_FT12_NOT_FUNCTIONING && line->balanced &&
        (request != FERN_FT12_SEND || p->attempts == 1))
        start_over(link, now, FERN_CLOSE_NONE);
    else if (reply == FERN_FT12_NOT_FUNCTIONING ||
             (reply == FERN_FT12_NOT_IMPLEMENTED && request == FERN_FT12_SEND))
        start_over(link, now, FERN_CLOSE_RESET);
    else
        complete(link, now, request, reply);
}

void fern_primary_expire(fern_line *line, fern_ms now)
{
    if (busy_left(line, now) > 0)
        return;
    const fern_ms wasted = line->busy_span;
    line->busy_span = line->twins = 0;
    fern_link101 *link = line->asked;
    if (!link)
        return;
    line->asked = NULL;
    line->counters.timeouts++;
    const bool probe = link->primary.phase == ASKING_STATUS && !link->started;
    if (probe) {
        line->probed_at = now;
        line->probe_pause = 4 * wasted;
    }
    if (link->primary.verifying)
        start_over(link, now, FERN_CLOSE_NONE);
    else if (probe || link->primary.attempts >= parameters_of(link)->attempts)
        start_over(link, now, FERN_CLOSE_NO_REPLY);
}
