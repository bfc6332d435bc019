/*
 * Station and group interrogation, as a cursor over the point table. Values are read when they are
 * sent. For each common address the table is walked once per type, so that ASDUs leave full.
 */
#include "events.h"
#include "replies.h"

#define BATCH (SPECIALISE ? 32 : 2)
#define QOI_MASK 0x3FU
#define QOI_TEST 0x80U

typedef struct fern_interrogation cursor;
typedef struct fern_interrogation_request wish;

enum step {
    STEP_CONFIRM,
    STEP_DATA
};

static void begin_first(fern_session *session)
{
    cursor *c = &session->interrogation;
    const uint16_t ca = c->requests[0].ca;
    c->ca = is_broadcast(session, ca) ? fern_ca_after(station_of(session), 0) : ca;
    c->step = STEP_CONFIRM;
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

/* Status events have all gone by now. A measurement must not be newer than an event still to come.
 */
static fern_object current_object(const fern_session *session, size_t row, bool events_wait)
{
    const fern_outstation_config *config = &station_of(session)->config;
    const fern_point *point = &config->points[row];
    const fern_event *unsent =
        events_wait && is_measurement(point->type) ? fern_events_unsent(session, row) : NULL;
    if (unsent)
        return fern_point_object(point, unsent->value, unsent->quality);
    return fern_point_object(point, config->states[row].value, config->states[row].quality);
}

/* The first point from `row` on that belongs to this pass, or `end`. */
static size_t next_member(const fern_point *points, size_t row, size_t end, const fern_header *h)
{
    const unsigned group = h->cause - (unsigned)FERN_COT_INTERROGATED;
    for (; row < end; row++) {
        const fern_point *point = &points[row];
        if (interrogated_type(point) == h->type && !(point->flags & FERN_POINT_TRANSIENT) &&
            (group == 0 || point->groups & FERN_GROUP(group)))
            break;
    }
    return row;
}

/* One ASDU of the present pass, or 0 at its end. */
static size_t pull_data(fern_session *session, fern_header header, asdu_slot slot)
{
    const fern_outstation *station = station_of(session);
    const fern_point *points = station->config.points;
    cursor *c = &session->interrogation;
    const size_t end = fern_points_from(station, (uint16_t)(c->ca + 1), 0);
    size_t row = next_member(points, c->row, end, &header);
    if (row == end)
        return 0;
    if (station->config.sequences) {
        const size_t second = next_member(points, row + 1, end, &header);
        header.sequence = second < end && points[second].ioa == points[row].ioa + 1;
    }

    const bool events_wait =
        behind(&station->queues[MEASUREMENTS], session->sent.events[MEASUREMENTS]) > 0;
    uint32_t next_ioa = points[row].ioa;
    fern_writer writer;
    (void)fern_writer_begin(&writer, &session->format, &header, slot.bytes, slot.room);
    size_t count = 0;
    do {
        fern_object batch[BATCH];
        const size_t room = min_size(writer.left, BATCH);
        for (count = 0; count < room && row < end;
             row = next_member(points, row + 1, end, &header)) {
            if (header.sequence && points[row].ioa != next_ioa++)
                break;
            batch[count++] = current_object(session, row, events_wait);
        }
        size_t added = 0;
        (void)fern_writer_add_all(&writer, batch, count, &added);
    } while (count == BATCH && writer.left > 0);
    c->row = (uint32_t)row;
    return fern_writer_size(&writer);
}

static void next_pass(fern_session *session)
{
    const fern_outstation *station = station_of(session);
    cursor *c = &session->interrogation;
    do
        c->type++;
    while (c->type <= FERN_M_ME_ND_1 && !(station->interrogated_types >> c->type & 1));
    c->row = (uint32_t)fern_points_from(station, c->ca, 0);
}

size_t fern_interrogation_pull(fern_session *session, asdu_slot slot)
{
    cursor *c = &session->interrogation;
    const wish w = c->requests[0];
    const bool broadcast = is_broadcast(session, w.ca);
    const fern_object qoi = {.qualifier = w.qoi_and_test & QOI_MASK};
    fern_header header = {
        .originator = w.originator, .test = w.qoi_and_test & QOI_TEST, .ca = c->ca};

    if (c->step == STEP_CONFIRM) {
        c->step = STEP_DATA;
        c->type = 0;
        next_pass(session);
        header.type = FERN_C_IC_NA_1;
        header.cause = FERN_COT_ACTCON;
        if (broadcast)
            return fern_single_object(session, slot, &header, &qoi);
    }
    for (; c->type <= FERN_M_ME_ND_1; next_pass(session)) {
        header.type = c->type;
        header.cause = qoi.qualifier;
        const size_t size = pull_data(session, header, slot);
        if (size > 0)
            return size;
    }

    header.type = FERN_C_IC_NA_1;
    header.cause = FERN_COT_ACTTERM;
    c->step = STEP_CONFIRM;
    c->ca = broadcast ? fern_ca_after(station_of(session), c->ca) : 0;
    if (c->ca == 0)
        drop(session, 0);
    return fern_single_object(session, slot, &header, &qoi);
}
