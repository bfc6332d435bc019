/* An interrogation of a device whose common address may be unknown. */
#ifndef SURVEY_H
#define SURVEY_H

#include "target.h"

/* Start from zero, with `device` and the request's type and qualifier set. */
typedef struct survey {
    target *device;
    fern_request request;
    bool guessing; /* The request is to all stations, for want of an address. */
    bool guessed;  /* That has failed, and so would again. */
} survey;

/* Ask the target's common address; if it has none, all stations. False while one is under way. */
bool survey_begin(survey *asking);

/*
 * To be called when the request has its outcome. A device may refuse or ignore the broadcast
 * address; it is then asked under the address that it has used by itself, or else under 1.
 * @return Whether the survey is over.
 */
bool survey_ended(survey *asking);

/* Why it has failed; empty if it has not. */
phrase survey_failure(const survey *asking);

#endif
