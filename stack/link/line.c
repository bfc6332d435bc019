/* The life cycle of a 101 line and its links, whatever the procedure. */
#include "line_private.h"
#include "user.h"

static bool settle(fern_ms *span, fern_ms usual)
{
    if (*span == 0)
        *span = usual;
    return *span <= HOUR_MS;
}

static bool settle_parameters(fern_line *line)
{
    fern_line_parameters *p = &line->config.parameters;
    p->baud = p->baud ? p->baud : 9600;
    p->attempts = p->attempts ? p->attempts : 4;
    return p->baud >= 50 && p->address_size <= 2 && (p->address_size > 0 || line->balanced) &&
           settle(&p->reply_ms, 500) && settle(&p->gap_ms, 50 + line_time(line, 4)) &&
           settle(&p->turnaround_ms, 0) && settle(&p->poll_ms, 100) && settle(&p->retry_ms, 1000) &&
           settle(&p->test_ms, 5000) &&
           (settle(&p->silence_ms, 30000) || p->silence_ms == FERN_NEVER);
}

fern_status fern_line_init_sized(fern_line *line, size_t line_size, const fern_line_config *config,
                                 size_t config_size)
{
    const fern_status status = fern_adopt(line, sizeof *line, line_size, &line->config,
                                          sizeof line->config, config, config_size);
    if (status != FERN_OK)
        return status;
    if (line->config.procedure)
        line->config.procedure(line);
    if (line->take && settle_parameters(line))
        return FERN_OK;
    line->take = NULL; /* so that it takes no link */
    return FERN_E_ARGUMENT;
}

fern_status fern_link101_init_sized(fern_link101 *link, size_t link_size,
                                    const fern_link101_config *config, size_t config_size)
{
    /* Checked before the link is cleared, as it may be on the line already. */
    fern_line *line = config->line;
    if (!line || !line->take || !user_is_whole(config->user))
        return FERN_E_ARGUMENT;
    if (line->open)
        return FERN_E_STATE;
    if ((uint32_t)config->address >> (8 * line->config.parameters.address_size) != 0 ||
        (is_broadcast(line, config->address) && !line->broadcasts))
        return FERN_E_RANGE;
    fern_link101 **end = &line->links;
    for (; *end; end = &(*end)->next)
        if (*end == link || (*end)->config.address == config->address)
            return FERN_E_ORDER;
    if (line->balanced && line->links)
        return FERN_E_FULL;
    const fern_status status = fern_adopt(link, sizeof *link, link_size, &link->config,
                                          sizeof link->config, config, config_size);
    if (status == FERN_OK)
        *end = link;
    return status;
}

static void report(const fern_link101 *link, fern_ms now)
{
    const fern_link_state state = fern_link101_state(link);
    link->config.user->on_state(link->config.user->context, now, state);
    const fern_link_observer *observer = link->config.observer;
    if (observer && observer->on_state)
        observer->on_state(observer->context, state, fern_link101_reason(link));
}

void fern_link101_up(fern_link101 *link, fern_ms now)
{
    if (link->started)
        return;
    link->started = true;
    link->reason = FERN_CLOSE_NONE;
    report(link, now);
}

void fern_link101_down(fern_link101 *link, fern_ms now, fern_close_reason reason)
{
    if (!link->started)
        return;
    link->started = link->unacknowledged = link->secondary.used = false;
    link->reason = (uint8_t)reason;
    report(link, now);
}

bool fern_link101_deliver(fern_link101 *link, fern_ms now, const fern_ft12 *frame)
{
    const fern_link_user *user = link->config.user;
    link->config.line->counters.asdus_received++;
    return user->receive(user->context, now, frame->asdu, frame->asdu_size);
}

bool fern_link101_pull(fern_link101 *link, fern_ms now, unsigned classes)
{
    const fern_link_user *user = link->config.user;
    const size_t room = FERN_FT12_ASDU_MAX(parameters_of(link)->address_size);
    link->asdu_size = (uint8_t)user->pull(user->context, now, classes, link->asdu, room);
    link->unacknowledged = link->asdu_size > 0;
    return link->unacknowledged;
}

void fern_link101_confirm(fern_link101 *link, fern_ms now)
{
    if (!link->unacknowledged)
        return;
    link->unacknowledged = false;
    link->config.user->acknowledged(link->config.user->context, now, 1);
}

fern_ft12 fern_link101_frame(const fern_link101 *link, unsigned control, bool with_asdu)
{
    return (fern_ft12){.kind = with_asdu ? FERN_FT12_VARIABLE : FERN_FT12_FIXED,
                       .control = (uint8_t)(control | link->config.line->direction),
                       .address = link->config.address,
                       .asdu = link->asdu,
                       .asdu_size = with_asdu ? link->asdu_size : 0};
}

void fern_line_observe(const fern_line *line, bool sent, const uint8_t *frame, size_t size)
{
    const fern_link_observer *observer = line->config.observer;
    if (observer && observer->on_frame)
        observer->on_frame(observer->context, sent, frame, size);
}

/* The link must start up anew. */
static void drop(fern_link101 *link, fern_ms now, fern_close_reason reason)
{
    fern_line *line = link->config.line;
    line->asked = line->asked == link ? NULL : line->asked;
    line->answering = line->answering == link ? NULL : line->answering;
    link->primary = (struct fern_primary){.phase = ASKING_STATUS};
    link->secondary = (struct fern_secondary){.reset = false};
    fern_link101_down(link, now, reason);
}

fern_status fern_line_open(fern_line *line, fern_ms now)
{
    if (line->open || line->entered || !line->links)
        return FERN_E_STATE;
    line->open = true;
    line->heard_at = now - line->config.parameters.turnaround_ms;
    line->received = 0;
    line->broken = line->single = false;
    line->busy_span = line->probe_pause = 0;
    return FERN_OK;
}

/* The end of each call that may have called back. */
static void leave(fern_line *line, fern_ms now)
{
    if (line->closing) {
        line->open = false;
        for (fern_link101 *link = line->links; link; link = link->next)
            drop(link, now, (fern_close_reason)line->closing);
        line->closing = FERN_CLOSE_NONE;
    }
    line->entered = false;
}

void fern_line_close(fern_line *line, fern_ms now, fern_close_reason reason)
{
    if (!line->open || line->closing)
        return;
    line->closing = (uint8_t)(reason == FERN_CLOSE_NONE ? FERN_CLOSE_LOCAL : reason);
    if (line->entered)
        return;
    line->entered = true;
    leave(line, now);
}

fern_status fern_line_input(fern_line *line, fern_ms now, const uint8_t *bytes, size_t size)
{
    if (line->entered)
        return FERN_E_BUSY;
    if (!line->open)
        return FERN_E_CLOSED;
    line->entered = true;
    fern_line_receive(line, now, bytes, size);
    leave(line, now);
    return FERN_OK;
}

static fern_ms turnaround_left(const fern_line *line, fern_ms now)
{
    const fern_ms span = line->balanced ? 0 : line->config.parameters.turnaround_ms;
    return time_left(now, line->heard_at, span);
}

static void run_timers(fern_line *line, fern_ms now)
{
    if (fern_line_silence_left(line, now) == 0)
        fern_line_fell_silent(line, now);
    for (fern_link101 *link = line->links; link; link = link->next)
        if (link->started && user_flags(link) & FERN_USER_REPLACED)
            drop(link, now, FERN_CLOSE_REPLACED);
    line->expire(line, now);
}

size_t fern_line_output(fern_line *line, fern_ms now, uint8_t frame[FERN_FT12_MAX])
{
    if (line->entered || !line->open)
        return 0;
    line->entered = true;
    run_timers(line, now);
    fern_ft12 next;
    size_t size = 0;
    if (!line->closing && turnaround_left(line, now) == 0 && line->give(line, now, &next)) {
        size = fern_ft12_encode(frame, line->config.parameters.address_size, &next);
        line->counters.frames_sent++;
        line->counters.asdus_sent += next.kind == FERN_FT12_VARIABLE;
        fern_line_observe(line, true, frame, size);
    }
    leave(line, now);
    return size;
}

fern_ms fern_line_wait(const fern_line *line, fern_ms now)
{
    if (!line->open)
        return FERN_NEVER;
    const fern_ms due = line->answering ? 0 : line->wait(line, now);
    return min_ms(fern_line_silence_left(line, now), due ? due : turnaround_left(line, now));
}

const fern_link_counters *fern_line_stats(const fern_line *line)
{
    return &line->counters;
}

fern_link_state fern_link101_state(const fern_link101 *link)
{
    return link->started ? FERN_LINK_STARTED : FERN_LINK_DOWN;
}

fern_close_reason fern_link101_reason(const fern_link101 *link)
{
    return (fern_close_reason)link->reason;
}
