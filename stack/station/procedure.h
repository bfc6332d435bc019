/* Optional procedures join a station through these hooks, so that only those in use are linked. */
#ifndef FERN_PROCEDURE_H
#define FERN_PROCEDURE_H

#include "station.h"

typedef struct fern_procedure fern_procedure;

/* Each function may be NULL. */
struct fern_procedure {
    fern_procedure *next;
    fern_ms (*tick)(fern_procedure *self, fern_ms now);
};

#endif
