/* Outstations that are polled. */
#include "line_private.h"

static void take(fern_line *line, fern_ms now, const fern_ft12 *frame)
{
    if (!(frame->control & FERN_FT12_PRM))
        return;
    line->answering = NULL; /* The master has moved on, and a late reply would collide. */
    const bool to_all = is_broadcast(line, frame->address) &&
                        function_of(frame->control) == FERN_FT12_SEND_NO_REPLY;
    for (fern_link101 *link = line->links; link; link = link->next)
        if (to_all || frame->address == link->config.address)
            fern_secondary_take(link, now, frame);
}

static fern_ms silence_left(const fern_link101 *link, fern_ms now)
{
    const fern_ms span = parameters_of(link)->silence_ms;
    if (!link->started || span == FERN_NEVER)
        return FERN_NEVER;
    return time_left(now, link->secondary.heard_at, span);
}

static void expire(fern_line *line, fern_ms now)
{
    for (fern_link101 *link = line->links; link; link = link->next) {
        if (silence_left(link, now) > 0)
            continue;
        line->counters.timeouts++;
        if (line->answering == link)
            line->answering = NULL;
        fern_link101_down(link, now, FERN_CLOSE_SILENCE);
    }
}

static fern_ms wait(const fern_line *line, fern_ms now)
{
    fern_ms least = FERN_NEVER;
    for (const fern_link101 *link = line->links; link; link = link->next)
        least = min_ms(least, silence_left(link, now));
    return least;
}

static bool give(fern_line *line, fern_ms now, fern_ft12 *frame)
{
    return fern_secondary_give(line, now, frame);
}

void fern_unbalanced_secondary(fern_line *line)
{
    line->take = take;
    line->expire = expire;
    line->give = give;
    line->wait = wait;
}
