/* What the files of the outstation share. */
#ifndef FERN_STATION_H
#define FERN_STATION_H

#include "../codec/elements.h"

#include <fernwirk/session.h>

/* Where a pulled ASDU goes. */
typedef struct fern_slot {
    uint8_t *bytes;
    size_t room;
} asdu_slot;

/* A request whose type, cause and common address have been accepted. */
typedef struct fern_incoming {
    fern_session *session;
    fern_ms now;
    const uint8_t *bytes;
    size_t size;
    fern_asdu asdu;
    fern_object object; /* the first, unless it is a file object */
} request;

static inline fern_outstation *station_of(const fern_session *session)
{
    return session->config.station;
}

static inline bool is_started(const fern_session *session)
{
    return session->state == FERN_LINK_STARTED && !session->replaced;
}

/* Whether the session's first `count` frames, modulo 2^16, are acknowledged. */
static inline bool frame_acknowledged(const fern_session *session, uint16_t count)
{
    return (uint16_t)(session->frames_acked - count) < 0x8000U;
}

static inline bool is_broadcast(const fern_session *session, uint16_t ca)
{
    return ca == fern_format_broadcast(&session->format);
}

/* The type that this link's standard has for the same information. */
static inline uint8_t type_on_link(const fern_session *session, uint8_t type)
{
    if (fern_type_time_size(type) != 3 || session->format.standard != FERN_104)
        return type;
    if (type >= FERN_M_EP_TA_1)
        return (uint8_t)(type - FERN_M_EP_TA_1 + FERN_M_EP_TD_1);
    return (uint8_t)(type / 2 - 1 + FERN_M_SP_TB_1);
}

/* tables.c */

static inline bool is_measurement(unsigned type)
{
    /* One bit for each type from 9 on: 9 to 14, 21, and 34 to 36. */
    const uint32_t members =
        0x3FU | 1U << (FERN_M_ME_ND_1 - FERN_M_ME_NA_1) | 7U << (FERN_M_ME_TD_1 - FERN_M_ME_NA_1);
    const unsigned place = type - FERN_M_ME_NA_1;
    return place < 32 && members >> place & 1;
}

/* Whether the type can answer an interrogation. */
static inline bool is_interrogable(unsigned type)
{
    return type <= FERN_M_ME_ND_1 && fern_type_allows(type, FERN_COT_INTERROGATED, FERN_104);
}

static inline uint8_t interrogated_type(const fern_point *point)
{
    return point->interrogated_type ? point->interrogated_type
                                    : (uint8_t)fern_type_untimed(point->type);
}

fern_status fern_tables_check(fern_outstation *station);

/* The first point at or after this address. */
size_t fern_points_from(const fern_outstation *station, uint16_t ca, uint32_t ioa);

const fern_command *fern_command_at(const fern_outstation *station, uint16_t ca, uint32_t ioa);

/* The station's lowest common address above `ca`, or 0. */
uint16_t fern_ca_after(const fern_outstation *station, uint16_t ca);

/* point.c */

/*
 * States and events hold an object in a value and one octet. The qualifier bits of a counter or a
 * step position lie in bits of that octet that its quality does not use, and a protection event
 * has its elapsed time above its value.
 */
#define POINT_STEP_MOVING 0x02U

static inline bool is_packed(unsigned type)
{
    const fields *f = fields_of(type);
    return f->qualifier_mask | f->has_elapsed;
}

/* Moves what is packed so into the object's own members. */
void fern_point_unpack(unsigned type, fern_object *object);

/* A point's value as an object without time. */
static inline void point_object(const fern_point *point, fern_value value, uint8_t quality,
                                fern_object *object)
{
    *object = (fern_object){.ioa = point->ioa, .value = value, .quality = quality};
    if (is_packed(point->type))
        fern_point_unpack(point->type, object);
}

/* Queues an event with this value and packed quality, and leaves the point as it is. */
void fern_point_announce(fern_outstation *station, fern_ms now, size_t point, fern_value value,
                         uint8_t quality);

/* For the interrogated types that some operators want outside the standard. */
void fern_point_convert(const fern_outstation *station, const fern_point *point,
                        fern_object *object);

void fern_points_reset(fern_outstation *station, fern_ms now);
fern_ms fern_refresh_run(fern_outstation *station, fern_ms now);

/* clock.c */

void fern_clock_advance(fern_outstation *station, fern_ms now);
void fern_clock_request(request *r);

/* interrogation.c */

void fern_interrogation_request(request *r);
size_t fern_interrogation_pull(fern_session *session, asdu_slot slot);

/* Whether it may send now: it first lets the measurements go that are older than it. */
bool fern_interrogation_ready(const fern_session *session);

/* session.c */

/* Ends its interrogations, selections and transfers. */
void fern_session_end_procedures(fern_session *session);

/* Drops all that belongs to the present connection. */
void fern_session_forget(fern_session *session);

/* request.c */

bool fern_request_receive(fern_session *session, fern_ms now, const uint8_t *bytes, size_t size);

/* One object under this header, as a whole ASDU. */
size_t fern_single_object(const fern_session *session, asdu_slot slot, const fern_header *header,
                          const fern_object *object);

#endif
