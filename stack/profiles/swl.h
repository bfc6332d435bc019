/* Between SWL's signal list and its rules. */
#ifndef FERN_SWL_H
#define FERN_SWL_H

#include "treatment.h"

/* The device warns after this long without a clock synchronisation. */
#define SYNCHRONISATION_MS (24 * 3600000U)

void fern_swl_rules(fern_rules *rules);

#endif
