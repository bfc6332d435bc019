/*
 * A balanced station is a primary for what it sends, and a secondary for what it receives. Its link
 * is started once either direction is, so that the peer's first request need not be refused.
 */
#include "line_private.h"

/* A peer that has been quiet for this long is not repeating a frame. */
#define REPEAT_MAX_MS 3000U

/*
 * The peer may have restarted, and lost its count of our frames. A test frame finds that out, and
 * takes the place of user data that the user has given up. Only if that fails do we reset in turn,
 * since to answer each reset with another could go on for ever.
 */
static void verify_our_direction(fern_link101 *link)
{
    struct fern_primary *p = &link->primary;
    p->verifying = p->phase == AVAILABLE;
    if (p->outstanding && function_of(p->request) == FERN_FT12_SEND) {
        p->request = (uint8_t)((p->request & ~FERN_FT12_FUNCTION) | FERN_FT12_TEST);
    } else if (!p->outstanding && p->phase == AVAILABLE) {
        p->request = FERN_FT12_PRM | FERN_FT12_FCV | FERN_FT12_TEST;
        p->request |= p->fcb ? FERN_FT12_FCB : 0;
        p->outstanding = true;
        p->attempts = 0;
        p->span = 0;
    }
}

static void expect_restart(fern_link101 *link)
{
    /* What went unanswered while the peer was away must not end the link that it now starts. */
    if (link->primary.attempts > 2)
        link->primary.attempts = 2;
    if (link->secondary.reset && link->unacknowledged)
        link->secondary.used = true;
    if (link->secondary.used)
        verify_our_direction(link);
}

/*
 * Some peers never reset a station that has restarted, whatever it replies. Their count is taken up
 * unless the frame could be the repeat of a command that ran before our restart.
 */
static void take_up_count(fern_link101 *link, fern_ms now, unsigned function)
{
    struct fern_secondary *s = &link->secondary;
    const bool harmless = function == FERN_FT12_TEST || link->config.line->direction;
    s->reset = link->primary.phase == AVAILABLE &&
               (harmless || time_left(now, s->heard_at, REPEAT_MAX_MS) == 0);
    s->heard_at = now;
}

static void take(fern_line *line, fern_ms now, const fern_ft12 *frame)
{
    fern_link101 *link = line->links;
    const bool echo =
        (frame->control & FERN_FT12_DIR) == line->direction && !line->config.parameters.any_dir;
    if (frame->kind != FERN_FT12_SINGLE && (echo || frame->address != link->config.address))
        return;
    if (!(frame->control & FERN_FT12_PRM)) {
        if (!link->started)
            link->secondary.heard_at = now;
        fern_primary_take(line, now, frame);
        return;
    }
    if (link->primary.absent)
        link->primary.span = 0; /* It is back. */
    if (function_of(frame->control) == FERN_FT12_RESET_LINK && !(frame->control & FERN_FT12_FCV))
        expect_restart(link);
    if (frame->control & FERN_FT12_FCV && !link->secondary.reset)
        take_up_count(link, now, function_of(frame->control));
    fern_secondary_take(link, now, frame);
}

static bool has_user_data(const fern_link101 *link)
{
    return link->primary.phase == AVAILABLE && !peer_is_busy(link) &&
           (link->unacknowledged || user_flags(link) & BOTH_CLASSES);
}

static int choose(fern_link101 *link, fern_ms now)
{
    if (peer_is_busy(link))
        return FERN_FT12_ASK_STATUS;
    if (link->unacknowledged || fern_link101_pull(link, now, BOTH_CLASSES))
        return FERN_FT12_SEND;
    return pause_left(link, now) == 0 ? FERN_FT12_TEST : -1;
}

static fern_ms wait(const fern_line *line, fern_ms now)
{
    const fern_link101 *link = line->links;
    return max_ms(busy_left(line, now), has_user_data(link) ? 0 : pause_left(link, now));
}

static bool give(fern_line *line, fern_ms now, fern_ft12 *frame)
{
    return fern_secondary_give(line, now, frame) ||
           (wait(line, now) == 0 && fern_primary_give(line->links, now, choose, frame));
}

static void expire(fern_line *line, fern_ms now)
{
    fern_primary_expire(line, now);
}

void fern_balanced_outstation(fern_line *line)
{
    line->take = take;
    line->expire = expire;
    line->give = give;
    line->wait = wait;
    line->balanced = true;
}

void fern_balanced_master(fern_line *line)
{
    fern_balanced_outstation(line);
    line->direction = FERN_FT12_DIR;
}
