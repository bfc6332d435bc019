/* The state file of a site, and what the log says of it. */
#ifndef RUNTIME_STATE_H
#define RUNTIME_STATE_H

#include "service.h"

#include <fernwirk/posix_state.h>
#include <fernwirk/site.h>

/** Start from all zero. */
typedef struct state_file {
    fern_store store;
    fern_state_file file;
    const char *path;
    fern_store_entry *entries;
    bool weak; /* A write has failed, and the slots may differ. */
    fern_ms tried_at;
} state_file;

/** @return An ::exit_status, with its cause logged. */
int state_open(state_file *state, const service_config *config);

/** Log a failure to write, if there has been one since the last call. */
void state_log_error(state_file *state);

/**
 * Tell the site of the file's health, and after a failed write try to mend it now and then.
 * @return Milliseconds until it is needed again.
 */
fern_ms state_tick(state_file *state, fern_site *site, fern_ms now);

/** Log the set-points that a site has started with, and those that are lost. */
void state_log_setpoints(const fern_plan *plan, fern_site *site);

/** Why a file that keeps state cannot be opened, in words. */
const char *state_cause(fern_status status);

void state_close(state_file *state);

#endif
