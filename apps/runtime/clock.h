/*
 * The station's clock: the system clock, plus the offset of the last clock synchronisation.
 * A step of the system clock voids that synchronisation, since its offset would now be wrong.
 */
#ifndef RUNTIME_CLOCK_H
#define RUNTIME_CLOCK_H

#include "sitefile.h"

#include <fernwirk/outstation.h>

/** Start from all zero. */
typedef struct station_clock {
    fern_loop *loop;
    fern_outstation *station;
    const sitefile *site;
    fern_time boot; /* The system clock minus the monotonic one. Only a step changes it. */
    fern_watch steps;
    int steps_fd;
} station_clock;

void station_clock_open(station_clock *clock, fern_loop *loop, fern_outstation *station,
                        const sitefile *site);

/** Follow a step of the system clock, if there has been one. */
void station_clock_tick(station_clock *clock, fern_ms now);

/** A master is about to set the station's clock: log it, and set the system's if the site asks. */
void station_clock_synchronise(station_clock *clock, fern_time time, const char *origin);

void station_clock_close(station_clock *clock);

#endif
