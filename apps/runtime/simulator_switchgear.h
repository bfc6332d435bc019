/* The simulated plant's switchgear: what cuts the plant off, and which bays carry its power. */
#ifndef RUNTIME_SIMULATOR_SWITCHGEAR_H
#define RUNTIME_SIMULATOR_SWITCHGEAR_H

#include <fernwirk/site.h>

typedef struct switchgear {
    const fern_plan *plan;
    fern_site *site;
    uint32_t handover, stop; /* The switch's position and the emergency stop's feedback. */
    fern_ms stopped_at;
    bool stopped;
    unsigned closed_bays; /* A bit for each loop-in bay that carries power. */
    bool connected;
} switchgear;

void switchgear_start(switchgear *gear, const fern_plan *plan, fern_site *site);

/** The state at rest of a single or double point. */
double switchgear_rest(const fern_signal *signal);

/** An output has news. */
void switchgear_follow(switchgear *gear, fern_ms now, uint32_t signal, const fern_reading *reading);

/**
 * Renew `connected` and `closed_bays`, and set `*changed` if either is new.
 * @return Milliseconds until it is needed again.
 */
fern_ms switchgear_tick(switchgear *gear, fern_ms now, bool *changed);

/** How much of the connection point's value an input has: 1, unless it is a bay's flow. */
double switchgear_share(const switchgear *gear, const char *name);

#endif
