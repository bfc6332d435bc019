/* Station and group interrogation. One runs at a time, and a few more can wait. */
#include "replies.h"
#include "scan.h"

#define QOI_MASK 0x3FU
#define QOI_TEST 0x80U

typedef struct fern_interrogation cursor;
typedef struct fern_interrogation_request wish;

static void begin_first(fern_session *session)
{
    cursor *c = &session->interrogation;
    const uint16_t ca = c->requests[0].ca;
    c->scan.ca = is_broadcast(session, ca) ? fern_ca_after(station_of(session), 0) : ca;
    c->begun = false;
    c->barrier = station_of(session)->queues[MEASUREMENTS].tail;
}

static void drop(fern_session *session, size_t index)
{
    cursor *c = &session->interrogation;
    c->count--;
    memmove(&c->requests[index], &c->requests[index + 1], (c->count - index) * sizeof(wish));
    if (index == 0 && c->count > 0)
        begin_first(session);
}

static void activate(request *r, wish wanted)
{
    fern_session *session = r->session;
    cursor *c = &session->interrogation;
    bool refuse = c->count == COUNT_OF(c->requests);
    for (size_t i = 0; i < c->count; i++) {
        const wish *other = &c->requests[i];
        refuse |= ((other->qoi_and_test ^ wanted.qoi_and_test) & QOI_MASK) == 0 &&
                  (other->ca == wanted.ca || is_broadcast(session, other->ca) ||
                   is_broadcast(session, wanted.ca));
    }
    if (refuse) {
        fern_reply_mirror(r, FERN_COT_ACTCON | NEGATIVE, fern_reply_each_ca(r));
        return;
    }
    c->requests[c->count++] = wanted;
    if (c->count == 1)
        begin_first(session);
    /* A broadcast is confirmed station by station, as the cursor gets there. */
    if (!is_broadcast(session, wanted.ca))
        fern_reply_mirror(r, FERN_COT_ACTCON, 0);
}

static void deactivate(request *r, wish unwanted)
{
    const cursor *c = &r->session->interrogation;
    size_t i = 0;
    while (i < c->count && (c->requests[i].ca != unwanted.ca ||
                            c->requests[i].qoi_and_test != unwanted.qoi_and_test))
        i++;
    const bool running = i < c->count;
    if (running)
        drop(r->session, i);
    fern_reply_mirror(r, FERN_COT_DEACTCON | (running ? 0 : NEGATIVE), fern_reply_each_ca(r));
}

void fern_interrogation_request(request *r)
{
    const fern_header *h = &r->asdu.header;
    const unsigned qoi = r->object.qualifier;
    const wish w = {h->ca, (uint8_t)(qoi | (h->test ? QOI_TEST : 0)), h->originator};
    if (qoi < FERN_COT_INTERROGATED || qoi > FERN_COT_INTERROGATED + 16)
        fern_reply_mirror(r, (h->cause + 1U) | NEGATIVE, fern_reply_each_ca(r));
    else if (h->cause == FERN_COT_ACT)
        activate(r, w);
    else
        deactivate(r, w);
}

bool fern_interrogation_ready(const fern_session *session)
{
    return session->interrogation.count > 0 &&
           reached(session->sent.events[MEASUREMENTS], session->interrogation.barrier);
}

static inline bool in_group(const void *context, const fern_point *point, size_t row)
{
    (void)row;
    const unsigned group = *(const unsigned *)context;
    return group == 0 || point->groups & FERN_GROUP(group);
}

/* Apart, so that its stack is not added to that of the confirmation and the termination. */
SHARED size_t pull_values(fern_session *session, const fern_header *header, asdu_slot slot)
{
    fern_scan *scan = &session->interrogation.scan;
    const unsigned group = header->cause - (unsigned)FERN_COT_INTERROGATED;
    for (; !scan_done(scan); scan_next_type(station_of(session), scan)) {
        const size_t size =
            scan_pull(session, scan, *header, (scan_filter){in_group, &group}, slot);
        if (size > 0)
            return size;
    }
    return 0;
}

size_t fern_interrogation_pull(fern_session *session, asdu_slot slot)
{
    const fern_outstation *station = station_of(session);
    cursor *c = &session->interrogation;
    const wish w = c->requests[0];
    const bool broadcast = is_broadcast(session, w.ca);
    const fern_object qoi = {.qualifier = w.qoi_and_test & QOI_MASK};
    fern_header header = {.type = FERN_C_IC_NA_1,
                          .cause = FERN_COT_ACTCON,
                          .originator = w.originator,
                          .test = w.qoi_and_test & QOI_TEST,
                          .ca = c->scan.ca};
    if (!c->begun) {
        c->begun = true;
        scan_begin(station, &c->scan, header.ca);
        if (broadcast)
            return fern_single_object(session, slot, &header, &qoi);
    }

    header.cause = qoi.qualifier;
    const size_t size = pull_values(session, &header, slot);
    if (size > 0)
        return size;

    header.cause = FERN_COT_ACTTERM;
    c->begun = false;
    c->scan.ca = broadcast ? fern_ca_after(station, header.ca) : 0;
    if (c->scan.ca == 0)
        drop(session, 0);
    return fern_single_object(session, slot, &header, &qoi);
}
