/* A simulated plant that follows the targets. It knows signal names and resources, no operator. */
#ifndef RUNTIME_SIMULATOR_H
#define RUNTIME_SIMULATOR_H

#include <fernwirk/posix_loop.h>
#include <fernwirk/site.h>

typedef struct simulator simulator;

simulator *simulator_new(const fern_plan *plan, fern_site *site, fern_loop *loop);

/** An output has news. */
void simulator_follow(simulator *plant, uint32_t signal, const fern_reading *reading);

/** Set the site's inputs. @return Milliseconds until it or the site is to be run again. */
fern_ms simulator_tick(simulator *plant, fern_ms now);

/** NULL is allowed. */
void simulator_free(simulator *plant);

#endif
