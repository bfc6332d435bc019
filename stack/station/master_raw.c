/* Requests that the caller has encoded, as for private types. */
#include "master_private.h"

static size_t write_raw(fern_master *master, fern_request *request, fern_ms now, uint8_t *asdu,
                        size_t room)
{
    (void)master;
    if (request->raw_size > room)
        return 0;
    const unsigned cause = request->header.cause;
    const bool answered = cause == FERN_COT_ACT || cause == FERN_COT_DEACT;
    enter_step(request, now, answered ? STEP_CONFIRMING : STEP_DELIVERING);
    memcpy(asdu, request->raw, request->raw_size);
    return request->raw_size;
}

static bool take_raw(fern_master *master, fern_request *request, fern_ms now, const fern_asdu *asdu)
{
    return asdu->header.type == request->header.type &&
           fern_master_addressed(master, request, &asdu->header) &&
           (request->step != STEP_DELIVERING || asdu->header.cause >= FERN_COT_UNKNOWN_TYPE) &&
           fern_master_advance(master, request, now, &asdu->header);
}

fern_status fern_master_send_raw(fern_master *master, fern_ms now, fern_request *request,
                                 const uint8_t *asdu, size_t size)
{
    const fern_status status = fern_master_admits(master, request);
    if (status != FERN_OK)
        return status;
    fern_asdu parsed;
    fern_asdu_parse(&parsed, master->config.format, asdu, size);
    if (!parsed.body || size > master->config.format->max_size)
        return FERN_E_LENGTH;
    request->header = parsed.header;
    if (fern_asdu_object(&parsed, 0, &request->object) != FERN_OK)
        memset(&request->object, 0, sizeof request->object);
    request->raw = asdu;
    request->raw_size = (uint8_t)size;
    request->write = write_raw;
    request->take = take_raw;
    fern_master_enqueue(master, now, request);
    return FERN_OK;
}
