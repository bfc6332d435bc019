/* Requests of the standard's types: what is legal, how each is written, and what answers it. */
#include "master_private.h"

#define QCC_ALL 5U
#define QCC_GROUP 0x3FU
#define QPM_KIND 0x3FU
#define TEST_PATTERN 0x55AAU
#define TEST_PATTERN_SWAPPED 0xAA55U
#define REQUEST_MAX 24 /* Octets in the longest request. */

static bool is_command(unsigned type)
{
    return type >= FERN_C_SC_NA_1 && type <= FERN_C_BO_TA_1;
}

static size_t encode(const fern_format *format, const fern_header *header,
                     const fern_object *object, uint8_t *asdu, size_t room)
{
    fern_writer writer;
    if (fern_writer_begin(&writer, format, header, asdu, room) != FERN_OK ||
        fern_writer_add(&writer, object) != FERN_OK)
        return 0;
    return fern_writer_size(&writer);
}

/* Stamped as it leaves: a clock must not be set, nor a command judged, by its time in the queue. */
static void stamp(const fern_master *master, fern_request *request, fern_ms now)
{
    const fern_master_config *config = &master->config;
    const unsigned type = request->header.type;
    if (type == FERN_C_CD_NA_1) {
        const uint64_t time = config->clock ? (uint64_t)config->clock(config->context) : now;
        uint8_t octets[2];
        fern_cp16_encode(octets, (fern_time)time);
        request->object.elapsed_ms = get16(octets);
    } else if (config->clock && fern_type_time_size(type) &&
               !(request->flags & FERN_REQUEST_OWN_TIME)) {
        request->object.time = config->clock(config->context);
    }
}

static size_t write_request(fern_master *master, fern_request *request, fern_ms now, uint8_t *asdu,
                            size_t room)
{
    fern_header header = request->header;
    const bool first = request->step == STEP_QUEUED;
    if (!first && header.type == FERN_C_CD_NA_1) {
        header.cause = FERN_COT_SPONTANEOUS;
        enter_step(request, now, STEP_DELIVERING);
    } else {
        stamp(master, request, now);
        const bool select = first && (request->flags & FERN_REQUEST_SELECT);
        enter_step(request, now, select ? STEP_SELECTING : STEP_CONFIRMING);
    }
    fern_object object = request->object;
    object.select |= request->step == STEP_SELECTING;
    return encode(master->config.format, &header, &object, asdu, room);
}

/* A late reply to an earlier command must not pass for this one's, so the value counts too. */
static bool is_mirror(const fern_request *request, const fern_header *reply,
                      const fern_object *echo)
{
    const fern_object *object = &request->object;
    if (echo->ioa != object->ioa)
        return false;
    if (is_command(reply->type)) {
        const bool select = object->select || request->step == STEP_SELECTING;
        return echo->value.u == object->value.u &&
               (reply->cause != FERN_COT_ACTCON || reply->negative || echo->select == select);
    }
    if (reply->type >= FERN_P_ME_NA_1)
        return (echo->qualifier & QPM_KIND) == (object->qualifier & QPM_KIND);
    return echo->qualifier == object->qualifier;
}

static bool passes_test(const fern_master *master, const fern_request *request,
                        const fern_object *echo)
{
    if (request->header.type == FERN_C_TS_NA_1)
        return echo->value.u == TEST_PATTERN || echo->value.u == TEST_PATTERN_SWAPPED;
    /* The time as it was on the wire, which may be less than was meant. */
    const fern_zone *zone = &master->config.format->zone;
    uint8_t tag[7];
    fern_time sent = 0;
    fern_cp56_encode(tag, request->object.time, request->object.time_flags, zone);
    fern_cp56_decode(tag, zone, &sent);
    return echo->value.u == request->object.value.u && echo->time == sent;
}

/* The reply carries our time of sending plus the time that the device held the request. */
static void measure_delay(fern_request *request, fern_ms now, const fern_object *echo)
{
    const fern_ms round_trip = now - request->since;
    const fern_ms held = (echo->elapsed_ms + MINUTE_MS - request->object.elapsed_ms) % MINUTE_MS;
    const fern_ms delay = held < round_trip ? (round_trip - held) / 2 : 0;
    request->object.elapsed_ms = (uint16_t)min_ms(delay, MINUTE_MS - 1);
    request->confirmed = true;
    enter_step(request, now, STEP_AGAIN);
}

static bool take_mirror(const fern_master *master, fern_request *request, fern_ms now,
                        const fern_asdu *asdu)
{
    const fern_header *reply = &asdu->header;
    fern_object echo;
    if (fern_asdu_object(asdu, 0, &echo) != FERN_OK || !is_mirror(request, reply, &echo))
        return false;
    if (request->step == STEP_CONFIRMING && reply->cause == FERN_COT_ACTCON && !reply->negative) {
        if (reply->type == FERN_C_CD_NA_1) {
            measure_delay(request, now, &echo);
            return true;
        }
        if ((reply->type == FERN_C_TS_NA_1 || reply->type == FERN_C_TS_TA_1) &&
            !passes_test(master, request, &echo)) {
            request->outcome = FERN_OUTCOME_REFUSED;
            return true;
        }
    }
    return fern_master_advance(master, request, now, reply);
}

static bool take_read_value(fern_request *request, const fern_asdu *asdu)
{
    if (asdu->header.cause != FERN_COT_REQUEST)
        return false;
    fern_object object;
    for (size_t i = 0; fern_asdu_object(asdu, i, &object) == FERN_OK; i++) {
        if (object.ioa == request->object.ioa) {
            request->confirmed = true;
            request->outcome = FERN_OUTCOME_CONFIRMED;
            return true;
        }
    }
    return false;
}

/* The cause with which an interrogation's data comes. */
static unsigned data_cause(const fern_request *request)
{
    const unsigned qualifier = request->object.qualifier;
    if (request->header.type == FERN_C_IC_NA_1)
        return qualifier;
    return FERN_COT_COUNTERS + (qualifier & QCC_GROUP) % QCC_ALL;
}

static bool take_reply(fern_master *master, fern_request *request, fern_ms now,
                       const fern_asdu *asdu)
{
    const unsigned type = request->header.type;
    if (!fern_master_addressed(master, request, &asdu->header))
        return false;
    if (asdu->header.type == type)
        return take_mirror(master, request, now, asdu);
    if (type == FERN_C_RD_NA_1)
        return take_read_value(request, asdu);
    /* An interrogation may take any time, as long as its data keeps coming. */
    if (is_interrogation(type) && request->confirmed && asdu->header.cause == data_cause(request))
        request->since = now;
    return false;
}

static void fill_defaults(const fern_master *master, fern_request *request)
{
    fern_header *header = &request->header;
    if (!header->cause)
        header->cause = header->type == FERN_C_RD_NA_1 ? FERN_COT_REQUEST : FERN_COT_ACT;
    if (!header->ca)
        header->ca = master->config.ca;
    if (!header->originator)
        header->originator = master->config.originator;
    if (is_interrogation(header->type) && !request->object.qualifier)
        request->object.qualifier =
            header->type == FERN_C_IC_NA_1 ? FERN_COT_INTERROGATED : QCC_ALL;
    if (header->type == FERN_C_TS_NA_1)
        request->object.value.u = TEST_PATTERN;
}

static bool is_legal_form(const fern_master *master, const fern_request *request)
{
    const fern_header *header = &request->header;
    const bool selectable =
        is_command(header->type) && fern_type_value(header->type) != FERN_VALUE_BITS;
    if (request->object.select && !selectable)
        return false;
    if ((request->flags & FERN_REQUEST_SELECT) &&
        (!selectable || request->object.select || header->cause != FERN_COT_ACT))
        return false;
    if (header->negative || header->sequence || header->type < FERN_C_SC_NA_1 ||
        header->type > FERN_P_AC_NA_1)
        return false;
    return (header->cause == FERN_COT_REQUEST || header->cause == FERN_COT_ACT ||
            header->cause == FERN_COT_DEACT) &&
           fern_type_allows(header->type, header->cause, master->config.format->standard);
}

static bool is_legal_content(const fern_master *master, const fern_request *request)
{
    const unsigned type = request->header.type;
    const fern_value value = request->object.value;
    const fern_value_kind kind = fern_type_value(type);
    if (is_broadcast(master, request->header.ca) && !is_interrogation(type) &&
        type != FERN_C_CS_NA_1 && type != FERN_C_RP_NA_1)
        return false;
    if (kind == FERN_VALUE_FLOAT && !is_finite(value.f))
        return false;
    if (kind == FERN_VALUE_DOUBLE && value.i != 1 && value.i != 2)
        return false;
    uint8_t trial[REQUEST_MAX];
    return encode(master->config.format, &request->header, &request->object, trial, sizeof trial);
}

fern_status fern_master_send(fern_master *master, fern_ms now, fern_request *request)
{
    const fern_status status = fern_master_admits(master, request);
    if (status != FERN_OK)
        return status;
    fill_defaults(master, request);
    if (!is_legal_form(master, request))
        return FERN_E_TYPE;
    if (!is_legal_content(master, request))
        return FERN_E_RANGE;
    request->raw = NULL;
    request->write = write_request;
    request->take = take_reply;
    fern_master_enqueue(master, now, request);
    return FERN_OK;
}
