/* The optional procedures of a site's outstation: those that its tables call for. */
#ifndef FERN_SITE_PROCEDURES_H
#define FERN_SITE_PROCEDURES_H

#include <fernwirk/procedures.h>
#include <fernwirk/site.h>

#include "support.h"

void fern_site_procedures_lay_out(fern_site *site, fern_arena *arena);

/* After the station's init. `release` is as in fern_switching_config. */
fern_status fern_site_procedures_start(fern_site *site, fern_ms now,
                                       void (*release)(void *, fern_ms, const fern_order *));

#endif
