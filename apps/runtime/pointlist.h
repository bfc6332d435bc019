#ifndef RUNTIME_POINTLIST_H
#define RUNTIME_POINTLIST_H

#include <fernwirk/plan.h>

#include <stdio.h>

/** Print the signals that are on the wire as CSV, by address, so that --list reads them back. */
void pointlist_print(FILE *out, const fern_plan *plan);

#endif
