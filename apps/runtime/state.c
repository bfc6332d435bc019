#include "state.h"

#include "log.h"
#include "numbers.h"
#include "runtime.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define REPAIR_MS 10000

typedef struct key_set {
    uint64_t *keys;
    size_t count;
} key_set;

static int by_key(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static key_set keys_of(const fern_plan *plan)
{
    key_set set = {allocate(plan->command_count, sizeof *set.keys), 0};
    for (const fern_command *c = plan->commands; c < plan->commands + plan->command_count; c++)
        if (c->flags & FERN_COMMAND_STORED)
            set.keys[set.count++] = fern_store_key(fern_type_untimed(c->type), c->ca, c->ioa);
    qsort(set.keys, set.count, sizeof *set.keys, by_key);
    return set;
}

static bool is_wanted(void *context, uint64_t key)
{
    const key_set *set = context;
    return bsearch(&key, set->keys, set->count, sizeof key, by_key) != NULL;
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

static const char *cause_of(fern_status status)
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

    key_set wanted = keys_of(plan);
    state->entries = allocate(plan->stored_count, sizeof *state->entries);
    const fern_status status =
        fern_state_file_open(&state->file, &state->store,
                             &(fern_state_file_config){.path = state->path,
                                                       .entries = state->entries,
                                                       .capacity = plan->stored_count,
                                                       .context = &wanted,
                                                       .wanted = is_wanted});
    if (status != FERN_OK)
        log_line(LOG_FAULT, LOG_STATE, "cannot use %s: %s", state->path, cause_of(status));
    free(wanted.keys);
    if (status != FERN_OK)
        return status == FERN_E_ARGUMENT ? EXIT_WRONG : EXIT_FAILED;
    log_health(state);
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
        else if (reading.value != (double)signal->initial ||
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
