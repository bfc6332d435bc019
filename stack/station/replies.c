#include "replies.h"

#include "events.h"
#include "procedure.h"

/* An entry: the ASDU's size, flags, the count of frames sent once it has left, and the ASDU. */
enum {
    AT_SIZE,
    AT_FLAGS,
    AT_FRAME,
    AT_ASDU = 4
};

#define CONFIRMED 0x80U /* the first sending of REPLY_THEN_TERMINATE is done */
#define TEST_BIT 0x80U

static size_t entry_size(const uint8_t *entry)
{
    return AT_ASDU + (size_t)entry[AT_SIZE];
}

bool fern_replies_fit(const fern_session *session, size_t count, size_t size)
{
    return fern_replies_waiting(session) + count * (AT_ASDU + size) <= session->config.replies_size;
}

static void make_room(fern_session *session, size_t needed)
{
    struct fern_replies *r = &session->replies;
    uint8_t *buffer = session->config.replies;
    if (r->end + needed <= session->config.replies_size)
        return;
    while (r->end - r->first + needed > session->config.replies_size)
        r->first += entry_size(buffer + r->first);
    memmove(buffer, buffer + r->first, r->end - r->first);
    r->unsent -= r->first;
    r->end -= r->first;
    r->first = 0;
}

uint8_t *fern_replies_add(fern_session *session, const uint8_t *asdu, size_t size, unsigned flags)
{
    if (!fern_replies_fit(session, 1, size))
        return NULL;
    make_room(session, AT_ASDU + size);
    uint8_t *entry = session->config.replies + session->replies.end;
    session->replies.end += AT_ASDU + size;
    entry[AT_SIZE] = (uint8_t)size;
    entry[AT_FLAGS] = (uint8_t)flags;
    memcpy(entry + AT_ASDU, asdu, size);
    for (unsigned which = 0; which < QUEUES; which++) {
        fern_queue *queue = &station_of(session)->queues[which];
        if (flags >> which & 1)
            session->replies.barrier[which] = queue->sealed = queue->tail;
    }
    return entry + AT_ASDU;
}

static void set_cause(uint8_t *asdu, unsigned cause)
{
    asdu[2] = (uint8_t)((asdu[2] & TEST_BIT) | cause);
}

uint8_t *fern_replies_add_as(fern_session *session, const uint8_t *asdu, size_t size,
                             unsigned cause, unsigned flags)
{
    uint8_t *copy = fern_replies_add(session, asdu, size, flags);
    if (copy)
        set_cause(copy, cause);
    return copy;
}

uint8_t *fern_reply_mirror(const request *r, unsigned cause, unsigned flags)
{
    return fern_replies_add_as(r->session, r->bytes, r->size, cause, flags);
}

unsigned fern_reply_each_ca(const request *r)
{
    return is_broadcast(r->session, r->asdu.header.ca) ? REPLY_EACH_CA : 0;
}

static size_t write_reply(fern_session *session, fern_ms now, const uint8_t *entry, asdu_slot slot)
{
    const size_t size = entry[AT_SIZE];
    if (entry[AT_FLAGS] & REPLY_LATE) {
        const fern_procedure *procedure = fern_procedure_for(session, entry[AT_ASDU]);
        return procedure ? procedure->render(session, now, entry + AT_ASDU, size, &slot) : 0;
    }
    if (size > slot.room)
        return 0; /* the mirror of a request that the link should not have carried */
    memcpy(slot.bytes, entry + AT_ASDU, size);
    return size;
}

/* Fills in what differs between the sendings of one entry. Returns whether this is its last. */
static bool finish_sending(fern_session *session, uint8_t *entry, uint8_t *asdu)
{
    const fern_format *format = &session->format;
    uint16_t ca = 0;
    if (entry[AT_FLAGS] & REPLY_EACH_CA) {
        ca = fern_ca_after(station_of(session), session->replies.ca);
        put_field(asdu + 2 + format->cot_size, format->ca_size, ca);
    }
    if (entry[AT_FLAGS] & REPLY_THEN_TERMINATE) {
        entry[AT_FLAGS] ^= CONFIRMED;
        if (entry[AT_FLAGS] & CONFIRMED)
            return false;
        set_cause(asdu, FERN_COT_ACTTERM);
    }
    session->replies.ca = ca == station_of(session)->highest_ca ? 0 : ca;
    return session->replies.ca == 0;
}

size_t fern_replies_pull(fern_session *session, fern_ms now, asdu_slot slot)
{
    struct fern_replies *r = &session->replies;
    while (r->unsent < r->end) {
        uint8_t *entry = session->config.replies + r->unsent;
        for (unsigned which = 0; which < QUEUES; which++) {
            const size_t size = entry[AT_FLAGS] >> which & 1
                                    ? fern_events_pull(session, which, r->barrier[which], slot)
                                    : 0;
            if (size > 0)
                return size;
        }
        const size_t size = write_reply(session, now, entry, slot);
        put16(entry + AT_FRAME, session->sent.frame + 1U);
        if (size == 0 || finish_sending(session, entry, slot.bytes))
            r->unsent += entry_size(entry);
        if (size > 0)
            return size;
    }
    return 0;
}

void fern_replies_release(fern_session *session)
{
    struct fern_replies *r = &session->replies;
    const uint8_t *buffer = session->config.replies;
    while (r->first < r->unsent && frame_acknowledged(session, get16(buffer + r->first + AT_FRAME)))
        r->first += entry_size(buffer + r->first);
    if (r->first == r->end)
        r->first = r->unsent = r->end = 0;
}

void fern_replies_take_over(fern_session *session, fern_session *from)
{
    const bool same_format = memcmp(&session->format, &from->format, sizeof from->format) == 0;
    for (size_t at = from->replies.first; same_format && at < from->replies.end;) {
        const uint8_t *entry = from->config.replies + at;
        fern_replies_add(session, entry + AT_ASDU, entry[AT_SIZE], entry[AT_FLAGS] & ~CONFIRMED);
        at += entry_size(entry);
    }
    fern_replies_clear(from);
}

fern_status fern_session_send(fern_session *session, const uint8_t *asdu, size_t size)
{
    if (!is_started(session))
        return FERN_E_CLOSED;
    if (size < header_size(&session->format) || size > session->format.max_size)
        return FERN_E_LENGTH;
    return fern_replies_add(session, asdu, size, 0) ? FERN_OK : FERN_E_FULL;
}
