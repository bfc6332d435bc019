/* A master that polls: whose turn it is, and what that station is asked. */
#include "line_private.h"

/* After this many class 1 polls in a row, class 2 has a turn. */
#define STREAK_MAX 8

static bool has_user_data(const fern_link101 *link)
{
    return link->started && !peer_is_busy(link) &&
           (link->unacknowledged || user_flags(link) & BOTH_CLASSES);
}

static int choose(fern_link101 *link, fern_ms now)
{
    struct fern_primary *p = &link->primary;
    const unsigned last = function_of(p->request);
    const bool demand = p->peer & FERN_FT12_ACD;
    /* Commands and their replies take turns. */
    if (has_user_data(link) && !(demand && last == FERN_FT12_SEND) &&
        (link->unacknowledged || fern_link101_pull(link, now, BOTH_CLASSES)))
        return FERN_FT12_SEND;
    if (user_flags(link) & FERN_USER_BUSY)
        return FERN_FT12_ASK_STATUS;
    if (demand && p->streak < STREAK_MAX) {
        p->streak++;
        return FERN_FT12_POLL_CLASS_1;
    }
    p->streak = 0;
    if (peer_is_busy(link) && !demand && last != FERN_FT12_ASK_STATUS)
        return FERN_FT12_ASK_STATUS;
    return FERN_FT12_POLL_CLASS_2;
}

static bool any_station_is_up(const fern_line *line)
{
    for (const fern_link101 *link = line->links; link; link = link->next)
        if (link->started && !is_broadcast(line, link->config.address))
            return true;
    return false;
}

static fern_ms probe_left(const fern_line *line, fern_ms now)
{
    return any_station_is_up(line) ? time_left(now, line->probed_at, line->probe_pause) : 0;
}

static fern_ms turn_left(const fern_link101 *link, fern_ms now, fern_ms until_probe)
{
    if (has_user_data(link))
        return 0;
    if (is_broadcast(link->config.line, link->config.address))
        return link->started ? FERN_NEVER : 0;
    if (link->primary.absent)
        return max_ms(pause_left(link, now), until_probe);
    /* A user that is busy fetches nothing, so a demand for access does not hurry it. */
    if (link->started && !link->primary.outstanding && user_flags(link) & FERN_USER_BUSY)
        return time_left(now, link->primary.since, parameters_of(link)->poll_ms);
    return pause_left(link, now);
}

static bool give_broadcast(fern_link101 *link, fern_ms now, fern_ft12 *frame)
{
    fern_line *line = link->config.line;
    fern_link101_up(link, now);
    if (!fern_link101_pull(link, now, BOTH_CLASSES))
        return false;
    *frame = fern_link101_frame(link, FERN_FT12_PRM | FERN_FT12_SEND_NO_REPLY, true);
    line->busy_from = now;
    line->busy_span =
        line_time(line, VARIABLE_EXTRA + frame->asdu_size) + line->config.parameters.gap_ms;
    fern_link101_confirm(link, now);
    return true;
}

/* The list is in the order of turns. */
static void move_to_back(fern_link101 **place)
{
    fern_link101 *link = *place;
    *place = link->next;
    while (*place)
        place = &(*place)->next;
    *place = link;
    link->next = NULL;
}

static bool give(fern_line *line, fern_ms now, fern_ft12 *frame)
{
    if (busy_left(line, now) > 0)
        return false;
    const fern_ms until_probe = probe_left(line, now);
    for (fern_link101 **place = &line->links; *place; place = &(*place)->next) {
        fern_link101 *link = *place;
        if (turn_left(link, now, until_probe) > 0)
            continue;
        if (is_broadcast(line, link->config.address)
                ? give_broadcast(link, now, frame)
                : fern_primary_give(link, now, choose, frame)) {
            move_to_back(place);
            return true;
        }
    }
    return false;
}

static fern_ms wait(const fern_line *line, fern_ms now)
{
    if (line->asked)
        return busy_left(line, now);
    const fern_ms until_probe = probe_left(line, now);
    fern_ms least = FERN_NEVER;
    for (const fern_link101 *link = line->links; link; link = link->next)
        least = min_ms(least, turn_left(link, now, until_probe));
    return max_ms(least, busy_left(line, now));
}

static void take(fern_line *line, fern_ms now, const fern_ft12 *frame)
{
    if (!(frame->control & FERN_FT12_PRM))
        fern_primary_take(line, now, frame);
}

static void expire(fern_line *line, fern_ms now)
{
    fern_primary_expire(line, now);
}

void fern_unbalanced_primary(fern_line *line)
{
    line->take = take;
    line->expire = expire;
    line->give = give;
    line->wait = wait;
    line->broadcasts = true;
}
