#ifndef RUNTIME_POINTLIST_H
#define RUNTIME_POINTLIST_H

#include <fernwirk/plan.h>

/** Print the signals that are on the wire as CSV, by address. */
void pointlist_print(const fern_plan *plan);

#endif
