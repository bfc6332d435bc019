/* Read, test, reset process and delay acquisition. */
#include "events.h"
#include "procedure.h"
#include "replies.h"

#include <fernwirk/procedures.h>

#define LINGER_MS 500 /* for the confirmation of a reset to cross the line */
#define GIVE_UP_MS 15000
#define COI_REMOTE_RESET 2
#define LONGEST_REQUEST 12 /* of a delay acquisition, with room for its time of arrival */

enum {
    QRP_GENERAL = 1,
    QRP_EVENTS = 2
};

static bool takes(const fern_procedure *self, const fern_session *session, unsigned type)
{
    return fern_type_in(type, (fern_standard)session->format.standard) &&
           (type != FERN_C_RP_NA_1 || ((const fern_services *)self)->config.resettable);
}

static bool find_readable(const fern_outstation *station, uint16_t ca, uint32_t ioa, size_t *point)
{
    return fern_point_find(station, ca, ioa, point) == FERN_OK &&
           is_interrogable(fern_type_untimed(station->config.points[*point].type));
}

static void read_request(const request *r)
{
    size_t point = 0;
    if (find_readable(station_of(r->session), r->asdu.header.ca, r->object.ioa, &point))
        fern_reply_mirror(r, FERN_COT_REQUEST, REPLY_LATE | REPLY_AFTER_EVENTS);
    else
        fern_reply_mirror(r, FERN_COT_UNKNOWN_IOA | NEGATIVE, 0);
}

/* A send time is answered with that time plus how long we have held it. A delay is kept. */
static void delay_request(const request *r)
{
    if (r->asdu.header.cause == FERN_COT_SPONTANEOUS) {
        if (!r->asdu.header.test && r->object.elapsed_ms < MINUTE_MS)
            r->session->delay_ms = r->object.elapsed_ms;
        return;
    }
    uint8_t entry[LONGEST_REQUEST + sizeof(fern_ms)];
    memcpy(entry, r->bytes, r->size);
    put32(entry + r->size, r->now);
    if (r->object.elapsed_ms >= MINUTE_MS ||
        !fern_replies_add_as(r->session, entry, r->size + sizeof(fern_ms), FERN_COT_ACTCON,
                             REPLY_LATE))
        fern_reply_mirror(r, FERN_COT_ACTCON | NEGATIVE, 0);
}

static size_t render(fern_session *session, fern_ms now, const uint8_t *entry, size_t size,
                     const asdu_slot *slot)
{
    const bool delay = entry[0] == FERN_C_CD_NA_1;
    size -= delay ? sizeof(fern_ms) : 0;
    fern_asdu asdu;
    fern_object object;
    size_t point = 0;
    if (fern_asdu_parse(&asdu, &session->format, entry, size) != FERN_OK ||
        fern_asdu_object(&asdu, 0, &object) != FERN_OK)
        return 0;
    if (delay) {
        object.elapsed_ms =
            (uint16_t)((object.elapsed_ms + (now - get32(entry + size))) % MINUTE_MS);
    } else if (find_readable(station_of(session), asdu.header.ca, object.ioa, &point)) {
        asdu.header.type = interrogated_type(&station_of(session)->config.points[point]);
        sendable_object(session, point, true, &object);
    }
    asdu.header.sequence = false;
    return fern_single_object(session, *slot, &asdu.header, &object);
}

static void drop_events(fern_session *asker)
{
    fern_outstation *station = station_of(asker);
    for (unsigned which = 0; which < QUEUES; which++) {
        fern_queue *queue = &station->queues[which];
        asker->group->acked[which] = queue->sealed = queue->tail;
        for (fern_session *session = station->sessions; session; session = session->next)
            if (session->group == asker->group)
                session->sent.events[which] = queue->tail;
    }
}

static void reset_request(fern_services *services, const request *r)
{
    const unsigned qrp = r->object.qualifier;
    const bool known = qrp == QRP_GENERAL || qrp == QRP_EVENTS;
    fern_reply_mirror(r, FERN_COT_ACTCON | (known ? 0 : NEGATIVE), fern_reply_each_ca(r));
    if (r->asdu.header.test)
        return;
    if (qrp == QRP_EVENTS)
        drop_events(r->session);
    if (qrp == QRP_GENERAL) {
        services->resetter = r->session;
        services->reset_at = r->now;
    }
}

static void take_request(fern_procedure *self, request *r)
{
    switch (r->asdu.header.type) {
    case FERN_C_RD_NA_1:
        read_request(r);
        break;
    case FERN_C_RP_NA_1:
        reset_request((fern_services *)self, r);
        break;
    case FERN_C_CD_NA_1:
        delay_request(r);
        break;
    default:
        fern_reply_mirror(r, FERN_COT_ACTCON, 0); /* a test */
    }
}

/* As after a restart, except that connections, values and events are kept. */
static void start_afresh(fern_outstation *station)
{
    const uint16_t first_ca = fern_ca_after(station, 0);
    station->config.cause_of_init = COI_REMOTE_RESET;
    for (fern_group *group = &station->group; group; group = group->next)
        group->init_ca = first_ca;
    for (fern_session *session = station->sessions; session; session = session->next) {
        fern_session_end_procedures(session);
        session->sent.init_ca = first_ca;
        for (size_t i = 0; i < session->mark_count; i++)
            session->marks[i].init_ca = first_ca;
    }
}

static fern_ms tick(fern_procedure *self, fern_ms now)
{
    fern_services *services = (fern_services *)self;
    const fern_session *session = services->resetter;
    if (!session)
        return FERN_NEVER;
    /* Until the confirmation is acknowledged, or has been on its way for a while. */
    const fern_ms passed = now - services->reset_at;
    if (session->replies.end > 0 &&
        passed < (fern_replies_waiting(session) ? GIVE_UP_MS : LINGER_MS))
        return LINGER_MS - passed % LINGER_MS;
    services->resetter = NULL;
    if (services->config.on_reset)
        services->config.on_reset(services->config.station->config.context, now);
    start_afresh(services->config.station);
    return FERN_NEVER;
}

fern_status fern_services_init_sized(fern_services *services, size_t services_size,
                                     const fern_services_config *config, size_t config_size)
{
    const fern_status status = ADOPT_PROCEDURE(services, services_size, config, config_size);
    if (status != FERN_OK)
        return status;
    services->procedure = (fern_procedure){.first_type = FERN_C_RD_NA_1,
                                           .last_type = FERN_C_TS_TA_1,
                                           .takes = takes,
                                           .request = take_request,
                                           .render = render,
                                           .tick = tick};
    fern_procedure_add(services->config.station, &services->procedure);
    return FERN_OK;
}
