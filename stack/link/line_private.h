/* What the files of the 101 links share. */
#ifndef FERN_LINE_PRIVATE_H
#define FERN_LINE_PRIVATE_H

#include <fernwirk/link101.h>

#include "../codec/common.h"

enum {
    FIXED_MAX = 6,      /* Octets in the largest fixed frame. */
    VARIABLE_EXTRA = 9, /* The most that a frame adds to its ASDU. */
    BOTH_CLASSES = FERN_USER_CLASS_1 | FERN_USER_CLASS_2
};

/* How far a primary has got with starting its direction. */
enum primary_phase {
    ASKING_STATUS,
    RESETTING,
    AVAILABLE
};

static inline const fern_line_parameters *parameters_of(const fern_link101 *link)
{
    return &link->config.line->config.parameters;
}

static inline unsigned function_of(uint8_t control)
{
    return control & FERN_FT12_FUNCTION;
}

static inline unsigned user_flags(const fern_link101 *link)
{
    return link->config.user->flags(link->config.user->context);
}

/* The time of so many characters of 11 bits, rounded up. */
static inline fern_ms line_time(const fern_line *line, size_t octets)
{
    return ((uint32_t)octets * 11000U - 1) / line->config.parameters.baud + 1;
}

static inline bool is_broadcast(const fern_line *line, uint16_t address)
{
    return !line->balanced && address == FERN_FT12_BROADCAST(line->config.parameters.address_size);
}

static inline fern_ms max_ms(fern_ms a, fern_ms b)
{
    return a > b ? a : b;
}

/* line.c: a link and its user. */

void fern_link101_up(fern_link101 *link, fern_ms now);
void fern_link101_down(fern_link101 *link, fern_ms now, fern_close_reason reason);

/* Hands the ASDU of a frame to the user. False if that has no room. */
bool fern_link101_deliver(fern_link101 *link, fern_ms now, const fern_ft12 *frame);

/* Fills the link's ASDU from its user. False if that has nothing. */
bool fern_link101_pull(fern_link101 *link, fern_ms now, unsigned classes);

/* The peer has the link's ASDU, if there is one. */
void fern_link101_confirm(fern_link101 *link, fern_ms now);

/* A frame of this link; with its ASDU if the function is user data. */
fern_ft12 fern_link101_frame(const fern_link101 *link, unsigned control, bool with_asdu);

void fern_line_observe(const fern_line *line, bool sent, const uint8_t *frame, size_t size);

/* line_input.c: from octets to frames. */

void fern_line_receive(fern_line *line, fern_ms now, const uint8_t *bytes, size_t size);

/* Until silence decides what has been received so far. */
fern_ms fern_line_silence_left(const fern_line *line, fern_ms now);
void fern_line_fell_silent(fern_line *line, fern_ms now);

/* line_secondary.c: answering requests. */

/* Acts on a request to this link, and notes the reply that the line owes. */
void fern_secondary_take(fern_link101 *link, fern_ms now, const fern_ft12 *frame);

/* The reply that the line owes, if any. */
bool fern_secondary_give(fern_line *line, fern_ms now, fern_ft12 *frame);

/* line_primary.c: one request at a time. */

/* Chooses the function of the next request on an available link; negative if it has none. */
typedef int primary_choice(fern_link101 *link, fern_ms now);

/* The link's next request, or the last one again. The line then waits for the reply. */
bool fern_primary_give(fern_link101 *link, fern_ms now, primary_choice *choose, fern_ft12 *frame);

/* Takes a reply, if it answers the request that the line waits for. */
void fern_primary_take(fern_line *line, fern_ms now, const fern_ft12 *frame);

/* Ends a wait for a reply that has lasted too long. */
void fern_primary_expire(fern_line *line, fern_ms now);

/* Until the line may carry the next request, or the wait for a reply ends. */
static inline fern_ms busy_left(const fern_line *line, fern_ms now)
{
    return time_left(now, line->busy_from, line->busy_span);
}

/* Until the link's next request is due by the clock. */
static inline fern_ms pause_left(const fern_link101 *link, fern_ms now)
{
    return time_left(now, link->primary.since, link->primary.span);
}

static inline bool peer_is_busy(const fern_link101 *link)
{
    return link->primary.peer & FERN_FT12_DFC;
}

#endif
