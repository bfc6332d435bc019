/*
 * A session's replies, in the order of their requests. One that has been sent stays until it is
 * acknowledged or its room is needed, so that a switch-over can send it again.
 */
#ifndef FERN_REPLIES_H
#define FERN_REPLIES_H

#include "station.h"

#define NEGATIVE 0x40U /* P/N, as it lies beside the cause */

enum reply_flag {
    /* It follows the events that exist now, and precedes newer ones. A bit for each queue. */
    REPLY_AFTER_STATUS = 0x01,
    REPLY_AFTER_EVENTS = 0x03,
    REPLY_THEN_TERMINATE = 0x04, /* sent a second time, as ACTTERM */
    REPLY_EACH_CA = 0x08,        /* sent under each common address */
    REPLY_LATE = 0x10            /* the procedure of its type writes it when it leaves */
};

/* Whether this many replies of this size can be added. */
bool fern_replies_fit(const fern_session *session, size_t count, size_t size);

/* Copies an ASDU. Returns the copy, which the caller may still change, or NULL without room. */
uint8_t *fern_replies_add(fern_session *session, const uint8_t *asdu, size_t size, unsigned flags);

/* The same, with another cause and P/N. */
uint8_t *fern_replies_add_as(fern_session *session, const uint8_t *asdu, size_t size,
                             unsigned cause, unsigned flags);

/* The next reply, or an event that must go first, or 0. */
size_t fern_replies_pull(fern_session *session, fern_ms now, asdu_slot slot);

/* Drops those that the session's acknowledged frames have carried. */
void fern_replies_release(fern_session *session);

/* Moves all that `from` has not had acknowledged, as far as it fits. */
void fern_replies_take_over(fern_session *session, fern_session *from);

static inline void fern_replies_clear(fern_session *session)
{
    session->replies = (struct fern_replies){0};
}

static inline size_t fern_replies_waiting(const fern_session *session)
{
    return session->replies.end - session->replies.unsent;
}

/* Queues the request itself with another cause and P/N. */
uint8_t *fern_reply_mirror(const request *r, unsigned cause, unsigned flags);

/* REPLY_EACH_CA for a broadcast, else 0. */
unsigned fern_reply_each_ca(const request *r);

#endif
