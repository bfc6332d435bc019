/* Counters in modes A to D: freezing, and sending the frozen values as events or on request. */
#include "procedure.h"
#include "replies.h"

#include <fernwirk/procedures.h>

#define RQT_MASK 0x3FU
#define RQT_ALL 5
#define ALL_STATIONS 0

/* FRZ, in its place in QCC. */
enum {
    FRZ_READ = 0x00,
    FRZ_FREEZE = 0x40,
    FRZ_FREEZE_AND_RESET = 0x80,
    FRZ_RESET = 0xC0
};

static bool freezes_locally(const fern_counters_config *c)
{
    return c->mode == FERN_COUNTERS_A || c->mode == FERN_COUNTERS_B;
}

static const fern_point *point_of(const fern_counters_config *c, size_t row)
{
    return &c->station->config.points[c->frozen[row].point];
}

static bool is_asked(const fern_point *point, uint16_t ca, unsigned qcc)
{
    const unsigned rqt = qcc & RQT_MASK;
    return (ca == ALL_STATIONS || point->ca == ca) &&
           (rqt == RQT_ALL || point->groups & FERN_GROUP(rqt));
}

static void freeze_one(const fern_counters_config *c, fern_frozen *frozen, fern_ms now)
{
    const fern_point_state *state = &c->station->config.states[frozen->point];
    bool valid = false;
    frozen->time = fern_outstation_clock(c->station, now, &valid);
    frozen->time_flags = valid ? 0 : FERN_TIME_INVALID;
    frozen->value = state->value.u - frozen->base;
    const unsigned sequence = (frozen->quality + 1U) & FERN_BCR_SEQUENCE;
    frozen->quality = (uint8_t)((state->quality & ~(unsigned)FERN_BCR_SEQUENCE) | sequence);
    if (frozen->base_unknown)
        frozen->quality |= FERN_IV;
    if (c->mode == FERN_COUNTERS_A || c->mode == FERN_COUNTERS_D)
        fern_point_announce(c->station, now, frozen->point, (fern_value){.u = frozen->value},
                            frozen->quality);
}

static void freeze(const fern_counters_config *c, fern_ms now, uint16_t ca, unsigned qcc)
{
    const unsigned frz = qcc & ~RQT_MASK;
    for (size_t row = 0; row < c->frozen_count; row++) {
        fern_frozen *frozen = &c->frozen[row];
        if (!is_asked(point_of(c, row), ca, qcc))
            continue;
        if (frz != FRZ_RESET)
            freeze_one(c, frozen, now);
        if (frz != FRZ_FREEZE) {
            const fern_point_state *state = &c->station->config.states[frozen->point];
            frozen->base = state->value.u;
            frozen->base_unknown = state->quality & FERN_IV;
        }
    }
}

static void take_request(fern_procedure *self, request *r)
{
    const fern_counters_config *c = &((fern_counters *)self)->config;
    const fern_header *h = &r->asdu.header;
    const unsigned qcc = r->object.qualifier;
    const bool reads = (qcc & ~RQT_MASK) == FRZ_READ;
    const bool broadcast = is_broadcast(r->session, h->ca);
    struct fern_fetch *fetch = &r->session->fetch;
    if ((qcc & RQT_MASK) - 1 >= RQT_ALL || (reads ? fetch->ca != 0 : freezes_locally(c))) {
        fern_reply_mirror(r, FERN_COT_ACTCON | NEGATIVE, fern_reply_each_ca(r));
    } else if (reads) {
        *fetch = (struct fern_fetch){.ca = broadcast ? fern_ca_after(c->station, 0) : h->ca,
                                     .qcc = (uint8_t)qcc,
                                     .originator = h->originator,
                                     .test = h->test,
                                     .broadcast = broadcast,
                                     .confirmed = !broadcast};
        if (!broadcast)
            fern_reply_mirror(r, FERN_COT_ACTCON, 0);
    } else {
        fern_reply_mirror(r, FERN_COT_ACTCON,
                          fern_reply_each_ca(r) |
                              (c->no_freeze_termination ? 0 : REPLY_THEN_TERMINATE));
        if (!h->test)
            freeze(c, r->now, broadcast ? ALL_STATIONS : h->ca, qcc);
    }
}

/* One ASDU of the counters from the cursor on, as long as they are of one type; or 0. */
static size_t pull_values(const fern_counters_config *c, fern_session *session, fern_header header,
                          asdu_slot slot)
{
    struct fern_fetch *fetch = &session->fetch;
    fern_writer writer;
    header.type = 0;
    header.cause = (uint8_t)(FERN_COT_COUNTERS + fetch->qcc % RQT_ALL);
    for (; fetch->row < c->frozen_count && point_of(c, fetch->row)->ca <= fetch->ca; fetch->row++) {
        const fern_point *point = point_of(c, fetch->row);
        if (!is_asked(point, fetch->ca, fetch->qcc))
            continue;
        if (header.type == 0) {
            header.type = type_on_link(session, point->type);
            (void)fern_writer_begin(&writer, &session->format, &header, slot.bytes, slot.room);
        }
        const fern_frozen *frozen = &c->frozen[fetch->row];
        fern_object object;
        point_object(point, (fern_value){.u = frozen->value}, frozen->quality, &object);
        object.time = frozen->time;
        object.time_flags = frozen->time_flags;
        if (type_on_link(session, point->type) != header.type ||
            fern_writer_add(&writer, &object) != FERN_OK)
            break;
    }
    return header.type ? fern_writer_size(&writer) : 0;
}

static size_t pull(fern_procedure *self, fern_session *session, fern_ms now, unsigned classes,
                   const asdu_slot *slot)
{
    (void)now;
    const fern_counters_config *c = &((fern_counters *)self)->config;
    struct fern_fetch *fetch = &session->fetch;
    if (fetch->ca == 0 || classes != FERN_USER_CLASS_1)
        return 0;
    fern_header header = {.type = FERN_C_CI_NA_1,
                          .cause = FERN_COT_ACTCON,
                          .originator = fetch->originator,
                          .test = fetch->test,
                          .ca = fetch->ca};
    if (fetch->confirmed) {
        const size_t size = pull_values(c, session, header, *slot);
        if (size > 0)
            return size;
        header.cause = FERN_COT_ACTTERM;
        fetch->ca = fetch->broadcast ? fern_ca_after(c->station, fetch->ca) : 0;
    }
    fetch->confirmed = !fetch->confirmed;
    return fern_single_object(session, *slot, &header,
                              &(const fern_object){.qualifier = fetch->qcc});
}

static unsigned waiting(const fern_procedure *self, const fern_session *session)
{
    (void)self;
    return session->fetch.ca ? FERN_USER_CLASS_1 : 0;
}

static void forget(fern_procedure *self, fern_session *session)
{
    (void)self;
    session->fetch.ca = 0;
}

static fern_ms tick(fern_procedure *self, fern_ms now)
{
    fern_counters *counters = (fern_counters *)self;
    const fern_counters_config *c = &counters->config;
    const fern_time period = (fern_time)c->period_s * 1000;
    const fern_time clock = fern_outstation_clock(c->station, now, NULL);
    /* A clock that is put back a little must not end a period twice, nor one that leaps, early. */
    const fern_time ahead = clock / period - counters->period;
    if (ahead == 1)
        freeze(c, now, ALL_STATIONS, RQT_ALL | (c->increments ? FRZ_FREEZE_AND_RESET : FRZ_FREEZE));
    if (ahead != -1)
        counters->period = clock / period;
    return (fern_ms)(period - clock % period);
}

fern_status fern_counters_init_sized(fern_counters *counters, size_t counters_size, fern_ms now,
                                     const fern_counters_config *config, size_t config_size)
{
    const fern_status status = ADOPT_PROCEDURE(counters, counters_size, config, config_size);
    if (status != FERN_OK)
        return status;
    fern_counters_config *c = &counters->config;
    c->period_s = or_default(c->period_s, 900);
    if ((c->frozen_count > 0 && !c->frozen) || c->mode > FERN_COUNTERS_B || c->period_s > 86400)
        return FERN_E_ARGUMENT;
    const fern_outstation_config *tables = &c->station->config;
    size_t count = 0;
    for (uint32_t i = 0; i < tables->point_count; i++) {
        if (fern_type_value(tables->points[i].type) != FERN_VALUE_COUNTER)
            continue;
        if (count == c->frozen_count)
            return FERN_E_FULL;
        if (c->station->queues[0].capacity == 0 &&
            (c->mode == FERN_COUNTERS_A || c->mode == FERN_COUNTERS_D))
            return FERN_E_ARGUMENT;
        /* What the first period added is not known, as its start was not seen. */
        c->frozen[count++] = (fern_frozen){.point = i,
                                           .quality = FERN_IV,
                                           .time_flags = FERN_TIME_INVALID,
                                           .base_unknown = c->increments && freezes_locally(c)};
        tables->states[i].flags |= POINT_MUTED;
    }
    c->frozen_count = count;
    counters->period =
        fern_outstation_clock(c->station, now, NULL) / ((fern_time)c->period_s * 1000);
    counters->procedure = (fern_procedure){.first_type = FERN_C_CI_NA_1,
                                           .last_type = FERN_C_CI_NA_1,
                                           .request = take_request,
                                           .waiting = waiting,
                                           .pull = pull,
                                           .forget = forget,
                                           .tick = freezes_locally(c) ? tick : NULL};
    fern_procedure_add(c->station, &counters->procedure);
    return FERN_OK;
}
