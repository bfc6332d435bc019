/* Confirmation, refusal and termination: the same for every request, to one station or to all. */
#include "master_private.h"

#define QCC_FREEZE 0xC0U

bool fern_master_addressed(const fern_master *master, const fern_request *request,
                           const fern_header *reply)
{
    /* Some devices do not echo the originator, but none invents one. */
    return (reply->ca == request->header.ca || is_broadcast(master, request->header.ca)) &&
           (reply->originator == request->header.originator || reply->originator == 0);
}

static bool awaits_termination(const fern_request *request)
{
    const unsigned type = fern_type_untimed(request->header.type);
    if (request->header.cause != FERN_COT_ACT || request->object.select ||
        (request->flags & FERN_REQUEST_NO_TERMINATION))
        return false;
    if (request->flags & FERN_REQUEST_TERMINATION)
        return true;
    if (type == FERN_C_CI_NA_1)
        return !(request->object.qualifier & QCC_FREEZE);
    return type == FERN_C_IC_NA_1 || (type >= FERN_C_SC_NA_1 && type <= FERN_C_RC_NA_1);
}

fern_outcome fern_master_verdict(const fern_request *request)
{
    if (request->cause)
        return FERN_OUTCOME_REFUSED;
    return awaits_termination(request) ? FERN_OUTCOME_TERMINATED : FERN_OUTCOME_CONFIRMED;
}

/* Whether the reply is a station's first to this request. */
static bool is_first_reply(const fern_request *request, const fern_header *reply)
{
    if (reply->cause >= FERN_COT_UNKNOWN_TYPE && reply->cause <= FERN_COT_UNKNOWN_IOA)
        return true;
    if (request->header.cause == FERN_COT_REQUEST)
        return reply->negative;
    return reply->cause == request->header.cause + 1;
}

/* Count the stations that are at work and those that are done. */
static bool count_reply(fern_request *request, const fern_header *reply, bool broadcast)
{
    const bool refusal = reply->negative || reply->cause >= FERN_COT_UNKNOWN_TYPE;
    if (reply->cause == FERN_COT_ACTTERM && request->running) {
        request->running--;
        request->finished++;
    } else if (is_first_reply(request, reply) && (broadcast || !request->confirmed)) {
        request->confirmed |= !refusal;
        if (!refusal && awaits_termination(request))
            request->running++;
        else
            request->finished++;
    } else {
        return false;
    }
    if (refusal)
        request->cause = reply->cause;
    return true;
}

static bool advance_select(fern_request *request, fern_ms now, const fern_header *reply)
{
    if (!is_first_reply(request, reply))
        return false;
    if (reply->cause == FERN_COT_ACTCON && !reply->negative) {
        enter_step(request, now, STEP_AGAIN);
    } else {
        request->cause = reply->cause;
        request->outcome = FERN_OUTCOME_REFUSED;
    }
    return true;
}

bool fern_master_advance(const fern_master *master, fern_request *request, fern_ms now,
                         const fern_header *reply)
{
    if (request->step == STEP_SELECTING)
        return advance_select(request, now, reply);
    const bool broadcast = is_broadcast(master, request->header.ca);
    if (request->step == STEP_AGAIN || !count_reply(request, reply, broadcast))
        return false;

    /* Stations may answer one after the other, so a pause in a broadcast is not yet its end. */
    const bool refused_for_all = request->cause && is_broadcast(master, reply->ca);
    const bool all = request->stations && request->finished >= request->stations;
    if (request->running)
        enter_step(request, now, STEP_TERMINATING);
    else if (!broadcast || refused_for_all || all)
        request->outcome = (uint8_t)fern_master_verdict(request);
    else
        enter_step(request, now, STEP_SETTLING);
    return true;
}
