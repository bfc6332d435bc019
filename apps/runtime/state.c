#include "state.h"

#include "log.h"
#include "numbers.h"
#include "state_owners.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define REPAIR_MS 10000
#define HELD_MAX (1 << 23)

/* Room for all that the file holds, as the values of signals that are gone are kept too. */
static size_t capacity_for(const fern_plan *plan, const char *path)
{
    struct stat status;
    const off_t held = stat(path, &status) == 0 ? status.st_size / 32 : 0;
    return OWNER_ENTRIES * plan->stored_count + (size_t)(held < HELD_MAX ? held : HELD_MAX);
}

/* If one cannot be made, opening the file says so. */
static void make_folders(const char *path)
{
    char folder[4096];
    for (const char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        (void)snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        (void)mkdir(folder, 0700);
    }
}

const char *state_cause(fern_status status)
{
    switch (status) {
    case FERN_E_BUSY:
        return "another outstation is running on it";
    case FERN_E_ARGUMENT:
        return "it is not a regular file";
    case FERN_E_VERSION:
        return "a later release has written it";
    case FERN_E_SYSTEM:
        return strerror(errno);
    default:
        return fern_status_text(status);
    }
}

static void log_health(const state_file *state)
{
    const char *aside = fern_state_file_aside(&state->file);
    switch (fern_store_found(&state->store)) {
    case FERN_STORE_NEW:
        log_line(LOG_INFO, LOG_STATE, "%s is new: this is the first start", state->path);
        break;
    case FERN_STORE_ONE_SLOT:
        log_line(LOG_WARNING, LOG_STATE, "one slot of %s was damaged; the other is used",
                 state->path);
        break;
    case FERN_STORE_LOST:
        log_line(LOG_FAULT, LOG_STATE, "no slot of %s can be read, so the set-points are lost%s%s",
                 state->path, aside ? "; the file is kept as " : "", aside ? aside : "");
        break;
    default:
        break;
    }
}

int state_open(state_file *state, const service_config *config)
{
    const fern_plan *plan = &config->site->plan;
    state->path = config->state_path;
    log_line(LOG_INFO, LOG_STATE, "set-points are kept in %s%s", state->path,
             config->default_state ? " (the default; see --state)" : "");
    if (config->default_state)
        make_folders(state->path);

    const size_t capacity = capacity_for(plan, state->path);
    state->entries = allocate(capacity, sizeof *state->entries);
    const fern_status status = fern_state_file_open(
        &state->file, &state->store,
        &(fern_state_file_config){
            .path = state->path, .entries = state->entries, .capacity = capacity});
    if (status != FERN_OK) {
        log_line(LOG_FAULT, LOG_STATE, "cannot use %s: %s", state->path, state_cause(status));
        return status == FERN_E_ARGUMENT ? EXIT_WRONG : EXIT_FAILED;
    }
    log_health(state);
    state_owners_follow(&state->store, state->entries, plan);
    state_log_error(state);
    return EXIT_OK;
}

void state_log_error(state_file *state)
{
    const int error = fern_state_file_error(&state->file);
    if (error)
        log_line(LOG_FAULT, LOG_STATE, "cannot write %s: %s", state->path, strerror(error));
    state->weak |= error != 0;
}

fern_ms state_tick(state_file *state, fern_site *site, fern_ms now)
{
    if (!state->weak) {
        state->tried_at = now;
    } else if ((fern_ms)(now - state->tried_at) >= REPAIR_MS) {
        state->tried_at = now;
        state->weak = fern_store_repair(&state->store) != FERN_OK;
        (void)fern_state_file_error(&state->file); /* It has been logged once. */
        if (!state->weak)
            log_line(LOG_INFO, LOG_STATE, "%s can be written again", state->path);
    }
    fern_site_set_health(site, state->weak ? FERN_HEALTH_STORAGE_WEAK : 0);
    return state->weak ? REPAIR_MS - (fern_ms)(now - state->tried_at) : FERN_NEVER;
}

void state_log_setpoints(const fern_plan *plan, fern_site *site)
{
    size_t unsent = 0;
    for (size_t i = 0; i < plan->command_count; i++) {
        const fern_signal *signal = &plan->signals[plan->command_signals[i]];
        fern_reading reading;
        if (!(plan->commands[i].flags & FERN_COMMAND_STORED) ||
            fern_site_get(site, plan->command_signals[i], &reading) != FERN_OK)
            continue;
        fern_value value;
        if (fern_outstation_setpoint(fern_site_station(site), i, &value) == FERN_E_MISSING)
            unsent++;
        else if (!reading.valid)
            log_line(LOG_FAULT, LOG_STATE, "%s is lost, and invalid until the operator sends it",
                     signal->name);
        else if (value.u != plan->commands[i].initial.u ||
                 (signal->flags & FERN_COMMAND_NO_INITIAL))
            log_line(LOG_INFO, LOG_STATE, "%s = %s%s%s is restored", signal->name,
                     number_text(reading.value).text, signal->unit[0] ? " " : "", signal->unit);
    }
    if (unsent)
        log_line(LOG_INFO, LOG_STATE, "set-points that are invalid until first sent: %zu", unsent);
}

void state_close(state_file *state)
{
    if (state->entries)
        fern_state_file_close(&state->file);
    free(state->entries);
}
