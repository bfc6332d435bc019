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
} state_file;

/** @return An ::exit_status, with its cause logged. */
int state_open(state_file *state, const service_config *config);

/** Log a failure to write, if there has been one since the last call. */
void state_log_error(state_file *state);

/** Log the set-points that a site has started with, and those that are lost. */
void state_log_setpoints(const fern_plan *plan, const fern_site *site);

void state_close(state_file *state);

#endif
