/* The secondary station of either procedure: the frame count bit, and the reply to each request. */
#include "line_private.h"

/* As fern_line::answer: the link's stored reply, which is that to its last counted request. */
#define STORED_REPLY 0xFF

static void reset(fern_link101 *link, fern_ms now)
{
    /* A reset that is repeated because our ACK was lost interrupts nothing. */
    if (link->secondary.used)
        fern_link101_down(link, now, FERN_CLOSE_RESET);
    link->secondary = (struct fern_secondary){.heard_at = now, .reset = true};
    fern_link101_up(link, now);
}

static uint8_t serve_counted(fern_link101 *link, fern_ms now, const fern_ft12 *frame)
{
    const unsigned function = function_of(frame->control);
    if (function == FERN_FT12_SEND && frame->asdu_size > 0)
        return fern_link101_deliver(link, now, frame) ? FERN_FT12_ACK : FERN_FT12_NACK;
    if (link->config.line->balanced)
        return function == FERN_FT12_TEST ? FERN_FT12_ACK : FERN_FT12_NOT_IMPLEMENTED;
    if (function != FERN_FT12_POLL_CLASS_1 && function != FERN_FT12_POLL_CLASS_2)
        return FERN_FT12_NOT_IMPLEMENTED;
    link->secondary.classes =
        function == FERN_FT12_POLL_CLASS_1 ? FERN_USER_CLASS_1 : FERN_USER_CLASS_2;
    return FERN_FT12_NO_DATA;
}

static uint8_t take_counted(fern_link101 *link, fern_ms now, const fern_ft12 *frame)
{
    struct fern_secondary *s = &link->secondary;
    if (!s->reset)
        return FERN_FT12_NOT_FUNCTIONING;
    /* The count outlasts a silence, so a peer that has only paused may go on without a reset. */
    fern_link101_up(link, now);
    s->heard_at = now;
    s->used = true;
    const bool fcb = frame->control & FERN_FT12_FCB;
    /* The first after a reset cannot be a repeat, whatever its FCB. */
    if (s->counted && fcb == s->fcb)
        return STORED_REPLY;
    s->counted = true;
    s->fcb = fcb;
    s->composed = false;
    s->classes = 0;
    if (!link->config.line->balanced)
        fern_link101_confirm(link, now);
    s->reply = serve_counted(link, now, frame);
    return STORED_REPLY;
}

static uint8_t take_uncounted(fern_link101 *link, fern_ms now, unsigned function)
{
    switch (function) {
    case FERN_FT12_RESET_LINK:
        reset(link, now);
        return FERN_FT12_ACK;
    case FERN_FT12_RESET_PROCESS:
        return FERN_FT12_ACK;
    case FERN_FT12_ASK_DEMAND:
        if (link->config.line->balanced)
            return FERN_FT12_NOT_IMPLEMENTED;
        link->secondary.heard_at = now;
        return FERN_FT12_STATUS;
    case FERN_FT12_ASK_STATUS:
        /* Unless we hold it off, a master that only asks for the status does not hear us. */
        if (user_flags(link) & FERN_USER_BUSY)
            link->secondary.heard_at = now;
        return FERN_FT12_STATUS;
    default:
        return FERN_FT12_NOT_IMPLEMENTED;
    }
}

void fern_secondary_take(fern_link101 *link, fern_ms now, const fern_ft12 *frame)
{
    fern_line *line = link->config.line;
    const unsigned function = function_of(frame->control);
    if (function == FERN_FT12_SEND_NO_REPLY) {
        if (link->started && frame->asdu_size > 0)
            (void)fern_link101_deliver(link, now, frame);
        return;
    }
    line->answer = frame->control & FERN_FT12_FCV ? take_counted(link, now, frame)
                                                  : take_uncounted(link, now, function);
    line->answering = link;
}

static uint8_t status_bits(const fern_link101 *link)
{
    const unsigned flags = user_flags(link);
    const bool demand = flags & FERN_USER_CLASS_1 && !link->config.line->balanced;
    return (uint8_t)((demand ? FERN_FT12_ACD : 0) | (flags & FERN_USER_BUSY ? FERN_FT12_DFC : 0));
}

/* As late as it can be, so that it has what the application has made of the request. */
static uint8_t stored_reply(fern_link101 *link, fern_ms now)
{
    struct fern_secondary *s = &link->secondary;
    if (s->composed)
        return s->reply;
    const bool or_class_1 =
        s->classes == FERN_USER_CLASS_2 && parameters_of(link)->class_1_on_class_2;
    if (s->classes && (fern_link101_pull(link, now, s->classes) ||
                       (or_class_1 && fern_link101_pull(link, now, FERN_USER_CLASS_1))))
        s->reply = FERN_FT12_DATA;
    s->reply |= status_bits(link);
    s->composed = true;
    return s->reply;
}

bool fern_secondary_give(fern_line *line, fern_ms now, fern_ft12 *frame)
{
    fern_link101 *link = line->answering;
    if (!link)
        return false;
    line->answering = NULL;
    const uint8_t control =
        line->answer == STORED_REPLY ? stored_reply(link, now) : line->answer | status_bits(link);
    *frame = fern_link101_frame(link, control, function_of(control) == FERN_FT12_DATA);
    if (line->config.parameters.single_character &&
        (control == FERN_FT12_ACK || control == FERN_FT12_NO_DATA))
        frame->kind = FERN_FT12_SINGLE;
    return true;
}
