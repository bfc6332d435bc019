#include "survey.h"

#define BROADCAST_PATIENCE_MS 3000

bool survey_begin(survey *asking)
{
    target *device = asking->device;
    fern_request *request = &asking->request;
    if (request->header.cause && request->outcome == FERN_OUTCOME_PENDING)
        return false;
    asking->guessing = !device->ca && !asking->guessed;
    request->confirm_ms = 0;
    if (device->ca) {
        request->header.ca = device->ca;
    } else if (asking->guessed) {
        request->header.ca = device->heard_ca ? device->heard_ca : 1;
    } else {
        request->header.ca = FERN_CA_BROADCAST;
        if (device->timeout_ms > BROADCAST_PATIENCE_MS)
            request->confirm_ms = BROADCAST_PATIENCE_MS;
    }
    return target_send(device, request) == FERN_OK;
}

bool survey_ended(survey *asking)
{
    if (!asking->guessing || asking->request.confirmed)
        return true;
    asking->guessed = true;
    return !survey_begin(asking);
}

phrase survey_failure(const survey *asking)
{
    const fern_request *request = &asking->request;
    if (request->outcome == FERN_OUTCOME_TERMINATED || request->outcome == FERN_OUTCOME_CONFIRMED)
        return (phrase){0};
    phrase said = target_explain(
        asking->device, request,
        request->header.type == FERN_C_CI_NA_1 ? "the counter interrogation" : "the interrogation");
    if (request->cause == FERN_COT_ACTCON)
        phrase_add(&said, "; ", "it may not be ready yet, or need another --ca or --group");
    return said;
}
