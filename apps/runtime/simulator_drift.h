/*
 * The simulated plant of a site without resources, as a point list is. Nothing is known of it but
 * types, units and ranges, so measurements sway around a likely value, and counters count.
 */
#ifndef RUNTIME_SIMULATOR_DRIFT_H
#define RUNTIME_SIMULATOR_DRIFT_H

#include <fernwirk/site.h>

/** Start from all zero. */
typedef struct drift {
    const fern_plan *plan;
    fern_site *site;
    uint32_t *signals; /* Those that move. */
    size_t count, next;
    uint32_t rounds;
    fern_ms moved_at;
} drift;

/** Give each input that moves its first value. */
void drift_start(drift *plant, const fern_plan *plan, fern_site *site, fern_ms now);

/** @return Milliseconds until it or the site is to be run again. */
fern_ms drift_tick(drift *plant, fern_ms now);

void drift_free(drift *plant);

#endif
