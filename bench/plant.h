/* A plant that keeps fernwirk-outstation under load, through its plant socket. */
#ifndef BENCH_PLANT_H
#define BENCH_PLANT_H

#include "job.h"

typedef struct plant plant;

/* The point at an address is named CA_IOA, after a p. */
plant *plant_open(const char *path, series events);

/* Sets more values, if few are left beyond those `delivered`. Fewer than 8,192 ever wait. */
void plant_feed(plant *p, size_t delivered);

#endif
