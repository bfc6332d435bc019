/* A master's end of an outstation's session, which checks that all it is sent is valid. */
#ifndef FUZZ_PEER_H
#define FUZZ_PEER_H

#include "fuzz.h"

#include <fernwirk/session.h>

typedef struct peer {
    fern_session session;
    uint8_t replies[FERN_REPLIES_MIN];
    fern_format format;
    const fern_link_user *user;
    fern_link_state state;
    size_t outstanding;
    uint8_t pulled[FERN_ASDU_MAX];
    fern_asdu asdu;       /* The last one pulled. */
    fern_header header;   /* Of the last well-formed request, */
    fern_object object;   /* and its object. */
    const uint8_t *heard; /* The request that the station is acting on, or NULL. */
    size_t heard_size;
} peer;

/* The rows that requests aim at. */
typedef struct tables {
    const fern_point *points;
    size_t point_count;
    const fern_command *commands;
    size_t command_count;
} tables;

static inline void peer_init(peer *p, fern_outstation *station, const fern_format *format)
{
    *p = (peer){.format = *format};
    const fern_session_config config = {.station = station,
                                        .format = format,
                                        .replies = p->replies,
                                        .replies_size = sizeof p->replies,
                                        .tag = p};
    CHECK(fern_session_init(&p->session, &config) == FERN_OK);
    p->user = fern_session_user(&p->session);
}

/* False if a link would not make this change. */
static inline bool peer_set_state(peer *p, fern_ms now, fern_link_state state)
{
    if (state == p->state || (state == FERN_LINK_STOPPED && p->outstanding > 0))
        return false;
    p->state = state;
    p->outstanding = state == FERN_LINK_DOWN ? 0 : p->outstanding;
    p->user->on_state(p->user->context, now, state);
    return true;
}

static inline bool is_refusal(const fern_header *header)
{
    return header->cause >= FERN_COT_UNKNOWN_TYPE;
}

static inline bool peer_pull(peer *p, fern_ms now)
{
    const unsigned classes = FERN_USER_CLASS_1 | FERN_USER_CLASS_2;
    if (p->state != FERN_LINK_STARTED)
        return false;
    const unsigned announced = p->user->flags(p->user->context) & classes;
    const size_t size =
        p->user->pull(p->user->context, now, classes, p->pulled, p->format.max_size);
    if (size == 0) {
        CHECK(!(p->user->flags(p->user->context) & classes));
        return false;
    }
    CHECK(announced && size <= p->format.max_size);
    p->outstanding++;
    const fern_status status = fern_asdu_parse(&p->asdu, &p->format, p->pulled, size);
    const fern_header *header = &p->asdu.header;
    if (is_refusal(header))
        CHECK(header->negative && header->cause <= FERN_COT_UNKNOWN_IOA);
    else
        CHECK(status == FERN_OK && header->ca != 0);
    return true;
}

/* Profiles may go beyond the standard's table of causes, so this check stands by itself. */
static inline void check_cause(const peer *p)
{
    const fern_header *header = &p->asdu.header;
    CHECK(is_refusal(header) ||
          fern_type_allows(header->type, header->cause, (fern_standard)p->format.standard));
}

static inline void peer_acknowledge(peer *p, fern_ms now, size_t count)
{
    p->outstanding -= count;
    if (count > 0)
        p->user->acknowledged(p->user->context, now, count);
}

/* False if the station had no room for it, which ends a connection. */
static inline bool peer_send(peer *p, fern_ms now, const uint8_t *bytes, size_t size)
{
    if (p->state != FERN_LINK_STARTED || size == 0)
        return true;
    uint8_t *copy = exact_copy(bytes, size);
    p->heard = copy;
    p->heard_size = size;
    const bool taken = p->user->receive(p->user->context, now, copy, size);
    CHECK(taken || p->heard); /* refused, so not operated */
    p->heard = NULL;
    free(copy);
    return taken;
}

/* The request in hand is an order to execute this command. It counts once only. */
static inline void check_commanded(peer *p, const fern_command *command, fern_object *object)
{
    fern_asdu asdu;
    CHECK(p->heard && fern_asdu_parse(&asdu, &p->format, p->heard, p->heard_size) == FERN_OK);
    CHECK(asdu.count == 1 && fern_asdu_object(&asdu, 0, object) == FERN_OK);
    CHECK(asdu.header.cause == FERN_COT_ACT && !asdu.header.test && !asdu.header.negative);
    CHECK(fern_type_untimed(asdu.header.type) == fern_type_untimed(command->type));
    CHECK(asdu.header.ca == command->ca && object->ioa == command->ioa && !object->select);
    const fern_value_kind kind = fern_type_value(command->type);
    const float value = kind == FERN_VALUE_NORMALISED ? (float)object->value.i
                                                      : fern_value_to_float(kind, object->value);
    CHECK(value - value == 0 && (kind != FERN_VALUE_DOUBLE || value == 1 || value == 2));
    CHECK(command->min == command->max || (value >= command->min && value <= command->max));
    p->heard = NULL;
}

static inline fern_value take_value(input *in, unsigned type)
{
    const unsigned choice = take8(in);
    if (choice >= 0xF0)
        return (fern_value){.u = take32(in)};
    const fern_value_kind kind = fern_type_value(type);
    if (kind == FERN_VALUE_FLOAT)
        return (fern_value){.f = (float)take_number(in)};
    if (kind == FERN_VALUE_NORMALISED || kind == FERN_VALUE_SCALED)
        return (fern_value){.i = choice < 0x80 ? (int32_t)choice : (int16_t)take16(in)};
    return (fern_value){.u = choice % (kind == FERN_VALUE_SINGLE ? 2U : 4U)};
}

static inline void take_target(input *in, peer *p, const tables *t)
{
    const unsigned choice = take8(in);
    const size_t row = take8(in);
    p->header = (fern_header){.cause = FERN_COT_ACT};
    p->object = (fern_object){.qualifier = take8(in)};
    if (choice % 2 && t->command_count > 0) {
        const fern_command *command = &t->commands[row % t->command_count];
        p->header.type = choice & 2 ? command->type : (uint8_t)fern_type_untimed(command->type);
        p->header.ca = command->ca;
        p->object.ioa = command->ioa;
        p->object.select = choice & 4;
        p->object.qualifier %= 5;
    } else {
        const fern_point *point = &t->points[row % t->point_count];
        p->header.type = (uint8_t)(FERN_C_IC_NA_1 + choice / 2 % 14);
        p->header.ca = choice > 0xE0 ? fern_format_broadcast(&p->format) : point->ca;
        if (p->header.type == FERN_C_RD_NA_1)
            p->header.cause = FERN_COT_REQUEST;
        if (p->header.type == FERN_C_RD_NA_1 || p->header.type >= FERN_P_ME_NA_1)
            p->object.ioa = point->ioa;
    }
    p->object.value = take_value(in, p->header.type);
}

/* Raw octets, a request that is nearly right, or the one before with a change. */
static inline bool peer_request(peer *p, fern_ms now, input *in, const tables *t, fern_time clock)
{
    uint8_t bytes[FERN_ASDU_MAX] = {0};
    const unsigned choice = take8(in);
    if (choice % 16 == 15) {
        const size_t size = take8(in) % (p->format.max_size + 1U);
        take_octets(in, bytes, size);
        return peer_send(p, now, bytes, size);
    }
    if (choice % 16 < 10)
        take_target(in, p, t);
    else
        p->object.select = false;
    if (choice >> 4 == 14) /* As an execute that differs from its select. */
        p->object.value.u ^= 3;
    fern_header header = p->header;
    header.cause = choice >> 4 == 8 ? FERN_COT_DEACT : header.cause;
    header.cause = choice >> 4 == 9 ? FERN_COT_SPONTANEOUS : header.cause;
    header.test = choice >> 4 == 10;
    header.originator = choice >> 4 == 11;
    p->object.time = clock + (choice >> 4 == 12 ? (int32_t)take32(in) : 0);
    fern_writer writer;
    if (fern_writer_begin(&writer, &p->format, &header, bytes, sizeof bytes) != FERN_OK ||
        fern_writer_add(&writer, &p->object) != FERN_OK)
        return true;
    const size_t size = fern_writer_size(&writer);
    if (choice >> 4 == 13) {
        const size_t at = take8(in) % size;
        bytes[at] ^= take8(in);
    }
    return peer_send(p, now, bytes, size);
}

/* One thing that a master or its link may do. `check` sees each ASDU that is pulled. */
static inline void peer_step(peer *p, fern_ms now, input *in, const tables *t, fern_time clock,
                             void (*check)(const peer *))
{
    const unsigned choice = take8(in);
    if (choice % 8 < 4) {
        if (!peer_request(p, now, in, t, clock))
            peer_set_state(p, now, FERN_LINK_DOWN);
    } else if (choice % 8 < 6) {
        for (unsigned n = choice / 8; n > 0 && peer_pull(p, now); n--)
            check(p);
        if (choice % 8 == 5)
            peer_acknowledge(p, now, p->outstanding);
    } else if (choice % 8 == 6) {
        peer_acknowledge(p, now, choice / 8 % (p->outstanding + 1));
    } else {
        peer_set_state(p, now, (fern_link_state)(choice / 8 % 3));
    }
}

/* On a new connection the station comes to an end of what it has to say. */
static inline void peer_drain(peer *p, fern_ms now, void (*check)(const peer *))
{
    peer_set_state(p, now, FERN_LINK_DOWN);
    peer_set_state(p, now, FERN_LINK_STARTED);
    for (unsigned count = 0; peer_pull(p, now); count++) {
        CHECK(count < 5000);
        check(p);
        peer_acknowledge(p, now, 1);
    }
}

#endif
