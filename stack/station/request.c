/* An ASDU from a master: the checks for causes 44 to 47, and which procedure takes it. */
#include "command.h"
#include "procedure.h"
#include "replies.h"

typedef void handler(request *r);

size_t fern_single_object(const fern_session *session, asdu_slot slot, const fern_header *header,
                          const fern_object *object)
{
    fern_writer writer;
    (void)fern_writer_begin(&writer, &session->format, header, slot.bytes, slot.room);
    (void)fern_writer_add(&writer, object);
    return fern_writer_size(&writer);
}

static handler *handler_of(const request *r)
{
    const unsigned type = r->asdu.header.type;
    const unsigned untimed = fern_type_untimed(type);
    if (type == FERN_C_IC_NA_1)
        return fern_interrogation_request;
    if (type == FERN_C_CS_NA_1)
        return fern_clock_request;
    /* Time-tagged commands belong to 104, but some operators use them over 101 too. */
    if (untimed >= FERN_C_SC_NA_1 && untimed <= FERN_C_BO_NA_1)
        return fern_command_request;
    return NULL;
}

static bool cause_is_request(const request *r)
{
    const fern_header *h = &r->asdu.header;
    const bool from_master = h->cause == FERN_COT_ACT || h->cause == FERN_COT_DEACT ||
                             (h->cause == FERN_COT_REQUEST && h->type != FERN_F_DR_TA_1) ||
                             (h->cause == FERN_COT_SPONTANEOUS && h->type == FERN_C_CD_NA_1);
    return (h->cause == FERN_COT_FILE || (from_master && !h->negative)) &&
           fern_type_allows(h->type, h->cause, (fern_standard)r->session->format.standard);
}

static bool ca_is_ours(const request *r)
{
    const fern_header *h = &r->asdu.header;
    if (is_broadcast(r->session, h->ca))
        return h->type == FERN_C_IC_NA_1 || h->type == FERN_C_CI_NA_1 ||
               h->type == FERN_C_CS_NA_1 || h->type == FERN_C_RP_NA_1;
    return h->ca != 0 && fern_ca_after(station_of(r->session), (uint16_t)(h->ca - 1)) == h->ca;
}

static bool needs_ioa_0(unsigned type)
{
    return type >= FERN_C_IC_NA_1 && type <= FERN_C_TS_TA_1 && type != FERN_C_RD_NA_1;
}

/* Returns the cause to refuse it with, or 0. */
static unsigned dispatch(request *r)
{
    const fern_outstation_config *c = &station_of(r->session)->config;
    if (r->asdu.header.type >= FERN_TYPE_PRIVATE && c->on_private &&
        c->on_private(c->context, r->now, r->session, &r->asdu))
        return 0;
    handler *handle = handler_of(r);
    fern_procedure *procedure = handle ? NULL : fern_procedure_for(r->session, r->asdu.header.type);
    if (!handle && !procedure)
        return FERN_COT_UNKNOWN_TYPE;
    if (!cause_is_request(r))
        return FERN_COT_UNKNOWN_CAUSE;
    if (!ca_is_ours(r))
        return FERN_COT_UNKNOWN_CA;
    (void)fern_asdu_objects(&r->asdu, 0, &r->object, 1);
    if (needs_ioa_0(r->asdu.header.type) && r->object.ioa != 0)
        return FERN_COT_UNKNOWN_IOA;
    if (handle)
        handle(r);
    else
        procedure->request(procedure, r);
    return 0;
}

bool fern_request_receive(fern_session *session, fern_ms now, const uint8_t *bytes, size_t size)
{
    request r = {.session = session, .now = now, .bytes = bytes, .size = size};
    const fern_status status = fern_asdu_parse(&r.asdu, &session->format, bytes, size);
    const unsigned cause = r.asdu.header.cause;
    const bool is_mirror = cause >= FERN_COT_UNKNOWN_TYPE && cause <= FERN_COT_UNKNOWN_IOA;
    if ((status != FERN_OK && status != FERN_E_TYPE) || is_mirror || size > FERN_ASDU_MAX) {
        station_of(session)->discarded++;
        return true;
    }
    /* Nothing is acted on unless its answer can be given: a confirmation and a termination. */
    if (!fern_replies_fit(session, handler_of(&r) == fern_command_request ? 2 : 1, size) &&
        r.asdu.header.type != FERN_F_SG_NA_1) /* which has no answer, and comes by the windowful */
        return false;
    const unsigned refusal = dispatch(&r);
    if (refusal)
        fern_reply_mirror(&r, refusal | NEGATIVE, 0);
    return true;
}
