/* A site's signals between the plant and the outstation. */
#include <float.h>

#include "rules.h"
#include "site_procedures.h"

#define PLANT_TIMEOUT_MS 60000
#define STEP_MS 200
#define SPARE_EVENTS 256

static fern_status check_direction(const fern_site *site, uint32_t signal, fern_direction direction)
{
    if (signal >= site->config.plan->signal_count)
        return FERN_E_MISSING;
    return signal_at(site, signal)->direction == direction ? FERN_OK : FERN_E_TYPE;
}

static fern_status check_input(const fern_site *site, uint32_t signal)
{
    const fern_status status = check_direction(site, signal, FERN_FROM_PLANT);
    return status == FERN_OK && site->constant[signal] ? FERN_E_STATE : status;
}

static void tell_plant(fern_site *site, fern_ms now, uint32_t signal)
{
    const fern_reading reading = site->readings[signal];
    if (site->running && site->config.on_output)
        site->config.on_output(site->config.context, now, signal, &reading);
}

/* Values from the plant, and computed ones. */

static fern_status send(fern_site *site, fern_ms now, uint32_t signal, fern_update *update)
{
    if (signal_at(site, signal)->type == 0)
        return FERN_OK;
    if (site->rules->condition && !site->rules->condition(site, now, signal, update))
        return FERN_OK;
    return fern_point_update(&site->station, now, signal_at(site, signal)->row, update);
}

static bool in_range(const fern_signal *signal, float value)
{
    return (signal->min == 0 && signal->max == 0) || (value >= signal->min && value <= signal->max);
}

static fern_status take_value(fern_site *site, fern_ms now, uint32_t index, double value,
                              fern_update *update)
{
    const fern_signal *signal = signal_at(site, index);
    const double largest = (double)FLT_MAX;
    const double finite = value > largest ? largest : value < -largest ? -largest : value;
    const bool fits = fern_signal_to_wire(signal, finite, &update->value) == FERN_OK &&
                      finite == value && in_range(signal, (float)finite);
    if (!fits && !(fern_type_measures(signal->type) && fern_type_has_quality(signal->type)))
        return FERN_E_RANGE;
    update->quality = fits ? FERN_GOOD : FERN_OV;
    const fern_reading before = site->readings[index];
    site->readings[index] = (fern_reading){finite, true, !fits};
    const fern_status status = send(site, now, index, update);
    if (status != FERN_OK)
        site->readings[index] = before;
    return status;
}

static fern_status take_failure(fern_site *site, fern_ms now, uint32_t signal, fern_update *update)
{
    const fern_reading before = site->readings[signal];
    if (!before.valid)
        return FERN_OK;
    update->quality = (uint8_t)(FERN_IV | (before.overflow ? FERN_OV : 0));
    update->flags |= FERN_UPDATE_KEEP_VALUE;
    site->readings[signal].valid = false;
    const fern_status status = send(site, now, signal, update);
    if (status != FERN_OK)
        site->readings[signal] = before;
    return status;
}

void fern_site_publish(fern_site *site, fern_ms now, uint32_t signal, double value, bool valid)
{
    fern_reading *reading = &site->readings[signal];
    if (reading->valid == valid && reading->value == value)
        return;
    fern_update update = {0};
    if (!valid || take_value(site, now, signal, value, &update) != FERN_OK) {
        (void)take_failure(site, now, signal, &update);
        reading->value = value;
    }
    tell_plant(site, now, signal);
}

void fern_site_heard(fern_site *site, fern_ms now)
{
    site->heard = site->awaited = true;
    site->heard_at = now;
}

static fern_status take_input(fern_site *site, fern_ms now, uint32_t signal, const double *value,
                              const fern_time *time)
{
    const fern_status status = check_input(site, signal);
    if (status != FERN_OK)
        return status;
    fern_site_heard(site, now);
    const fern_reading before = site->readings[signal];
    fern_update update = {.time = time ? *time : 0, .flags = time ? FERN_UPDATE_TIMED : 0};
    const fern_status result = value ? take_value(site, now, signal, *value, &update)
                                     : take_failure(site, now, signal, &update);
    const fern_reading *after = &site->readings[signal];
    if (site->config.plan->resource_count > 0)
        site->unsettled |= after->value != before.value || after->valid != before.valid;
    return result;
}

fern_status fern_site_set(fern_site *site, fern_ms now, uint32_t signal, double value,
                          const fern_time *time)
{
    return take_input(site, now, signal, is_no_number(value) ? NULL : &value, time);
}

fern_status fern_site_set_constant(fern_site *site, fern_ms now, uint32_t signal, double value)
{
    fern_status status = check_input(site, signal);
    if (status == FERN_OK)
        status = is_no_number(value) ? FERN_E_RANGE
                                     : take_value(site, now, signal, value, &(fern_update){0});
    if (status != FERN_OK)
        return status;
    site->constant[signal] = true;
    fern_control_start(site, now);
    return FERN_OK;
}

fern_status fern_site_invalidate(fern_site *site, fern_ms now, uint32_t signal)
{
    return take_input(site, now, signal, NULL, NULL);
}

fern_status fern_site_get(const fern_site *site, uint32_t signal, fern_reading *reading)
{
    if (signal >= site->config.plan->signal_count)
        return FERN_E_MISSING;
    *reading = site->readings[signal];
    return FERN_OK;
}

/* Commands. */

static void take_command(fern_site *site, uint32_t index, fern_value value)
{
    const fern_signal *signal = signal_at(site, index);
    site->readings[index] = (fern_reading){fern_signal_from_wire(signal, value), true, false};
    if (signal->feedback != 0 && signal_at(site, signal->feedback - 1)->direction == FERN_FEEDBACK)
        site->readings[signal->feedback - 1] = site->readings[index];
}

static bool is_stored(const fern_site *site, uint32_t signal)
{
    return (signal_at(site, signal)->flags & FERN_COMMAND_STORED) != 0;
}

/* Not if it is stored, or if the site carries it out and reports that by itself. */
static bool needs_taker(const fern_site *site, uint32_t signal)
{
    const uint32_t feedback = signal_at(site, signal)->feedback;
    return !is_stored(site, signal) &&
           (feedback == 0 || signal_at(site, feedback - 1)->direction != FERN_COMPUTED);
}

static bool permit(void *context, fern_ms now, const fern_order *order)
{
    const fern_site *site = context;
    const fern_site_config *config = &site->config;
    const uint32_t signal = config->plan->command_signals[order->command];
    if (needs_taker(site, signal) &&
        !(config->can_take ? config->can_take(config->context, now, signal) : site->heard))
        return false;
    if (site->rules->takes_qualifier && fern_type_untimed(order->header.type) <= FERN_C_DC_NA_1 &&
        !site->rules->takes_qualifier(site, signal, order->object.qualifier))
        return false;
    const double value = fern_signal_from_wire(signal_at(site, signal), order->object.value);
    return !site->rules->permit || site->rules->permit(site, signal, value);
}

static bool caller_terminates(const fern_site *site, fern_ms now, uint32_t signal,
                              const fern_order *order)
{
    const fern_site_config *config = &site->config;
    return config->will_terminate && needs_taker(site, signal) &&
           !(signal_at(site, signal)->flags & FERN_COMMAND_RETURN) &&
           config->will_terminate(config->context, now, signal, order);
}

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    fern_site *site = context;
    const uint32_t signal = site->config.plan->command_signals[order->command];
    const double value = fern_signal_from_wire(signal_at(site, signal), order->object.value);
    const bool kept = !site->rules->keep || site->rules->keep(site, signal, value);
    if (!kept || is_stored(site, signal))
        site->storage_failing = !kept;
    if (!kept && !is_stored(site, signal))
        return FERN_ORDER_FAILED;
    take_command(site, signal, order->object.value);
    site->urgent = true;
    if (site->rules->commanded)
        site->rules->commanded(site, now, signal);
    const fern_progress progress =
        caller_terminates(site, now, signal, order) ? FERN_ORDER_RUNNING : FERN_ORDER_DONE;
    tell_plant(site, now, signal);
    site->readings[signal].valid = is_stored(site, signal) || order->pulse_ms > 0;
    return kept ? progress : FERN_ORDER_FAILED;
}

static void release(void *context, fern_ms now, const fern_order *order)
{
    fern_site *site = context;
    const uint32_t signal = site->config.plan->command_signals[order->command];
    if (is_stored(site, signal))
        return;
    site->readings[signal] = (fern_reading){0};
    tell_plant(site, now, signal);
}

static void on_order(void *context, fern_ms now, const fern_order *order, fern_status result)
{
    fern_site *site = context;
    if (result == FERN_E_STORAGE || result == FERN_E_FULL)
        site->storage_failing = true;
    if (site->config.on_order)
        site->config.on_order(site->config.context, now, order, result);
}

static bool on_clock(void *context, fern_ms now, fern_session *session, fern_time time)
{
    fern_site *site = context;
    if (site->config.on_clock && !site->config.on_clock(site->config.context, now, session, time))
        return false;
    if (site->rules->synchronised)
        site->rules->synchronised(site);
    return true;
}

fern_status fern_site_override(fern_site *site, fern_ms now, uint32_t signal, double value)
{
    const fern_status status = check_direction(site, signal, FERN_FROM_OPERATOR);
    if (status != FERN_OK)
        return status;
    const fern_signal *command = signal_at(site, signal);
    fern_value wire;
    if (command->type == 0)
        return FERN_E_MISSING;
    if (fern_signal_to_wire(command, value, &wire) != FERN_OK)
        return FERN_E_RANGE;
    return fern_outstation_command(&site->station, now, command->row, wire);
}

/* Timers. */

static fern_ms watch_plant(fern_site *site, fern_ms now)
{
    if (!site->awaited || site->config.plant_timeout_ms == FERN_NEVER)
        return FERN_NEVER;
    const fern_ms left = time_left(now, site->heard_at, site->config.plant_timeout_ms);
    if (left > 0)
        return left;
    site->heard = site->awaited = false;
    site->urgent = true;
    for (uint32_t signal = 0; signal < site->config.plan->signal_count; signal++)
        if (check_input(site, signal) == FERN_OK)
            (void)take_failure(site, now, signal, &(fern_update){0});
    return FERN_NEVER;
}

/*
 * A command acts at once. Inputs wait for the next step, so that a plant that answers each target
 * with a measurement cannot keep the loop spinning.
 */
static fern_ms move_targets(fern_site *site, fern_ms now)
{
    const fern_ms step = site->config.step_ms;
    if (site->urgent || (site->unsettled && time_left(now, site->controlled_at, step) == 0)) {
        site->urgent = site->unsettled = false;
        site->controlled_at = now;
        if (fern_control_run(site, now))
            site->unsettled = true;
    }
    if (site->urgent)
        return 0;
    return site->unsettled ? time_left(now, site->controlled_at, step) : FERN_NEVER;
}

fern_ms fern_site_tick(fern_site *site, fern_ms now)
{
    (void)watch_plant(site, now);
    fern_watch_link(site, now);
    fern_ms wait = site->rules->tick ? site->rules->tick(site, now) : FERN_NEVER;
    wait = min_ms(wait, move_targets(site, now));
    /* Asked again, since the plant may have spoken in a callback. */
    wait = min_ms(wait, watch_plant(site, now));
    return min_ms(wait, fern_outstation_tick(&site->station, now));
}

/* Starting. */

static size_t lay_out(fern_site *site, void *memory, fern_outstation_config *station)
{
    const fern_site_config *config = &site->config;
    const fern_plan *plan = config->plan;
    size_t measurements = 0;
    for (size_t i = 0; i < plan->point_count; i++)
        measurements += fern_type_measures(plan->points[i].type);
    const size_t statuses = plan->point_count - measurements;
    station->status_capacity = config->status_capacity;
    if (station->status_capacity == 0 && statuses > 0)
        station->status_capacity = SPARE_EVENTS + 2 * statuses;
    station->measurement_capacity = config->measurement_capacity;
    if (station->measurement_capacity == 0 && measurements > 0)
        station->measurement_capacity = SPARE_EVENTS + 2 * measurements;

    fern_arena arena = {memory, 0};
    station->states = fern_arena_take(&arena, plan->point_count, sizeof(fern_point_state));
    station->status_events = fern_arena_take(&arena, station->status_capacity, sizeof(fern_event));
    station->measurement_events =
        fern_arena_take(&arena, station->measurement_capacity, sizeof(fern_event));
    site->readings = fern_arena_take(&arena, plan->signal_count, sizeof(fern_reading));
    site->constant = fern_arena_take(&arena, plan->signal_count, sizeof(bool));
    site->controls = fern_arena_take(&arena, plan->resource_count, sizeof(fern_control));
    site->rules = fern_arena_take(&arena, 1, sizeof(fern_rules));
    site->own = fern_arena_take(&arena, 1, plan->own_state_size);
    fern_site_procedures_lay_out(site, &arena);
    return arena.used;
}

size_t fern_site_size_sized(const fern_site_config *config, size_t config_size)
{
    fern_site site = {0};
    memcpy(&site.config, config, min_size(sizeof site.config, config_size));
    return site.config.plan ? lay_out(&site, NULL, &(fern_outstation_config){0}) : 0;
}

static fern_status start_station(fern_site *site, fern_ms now)
{
    const fern_site_config *config = &site->config;
    const fern_plan *plan = config->plan;
    fern_outstation_config station = {.points = plan->points,
                                      .point_count = plan->point_count,
                                      .commands = plan->commands,
                                      .command_count = plan->command_count,
                                      .command_age_ms = plan->profile.link.command_age_ms,
                                      .clock_valid_s = plan->profile.link.clock_valid_s,
                                      .no_end_of_init = plan->profile.link.no_end_of_init,
                                      .context = site,
                                      .permit = permit,
                                      .operate = operate,
                                      .on_order = on_order,
                                      .on_clock = on_clock};
    if (!config->memory || lay_out(site, NULL, &station) > config->memory_size)
        return FERN_E_FULL;
    lay_out(site, config->memory, &station);
    const fern_status status = fern_outstation_init(&site->station, now, &station);
    if (status == FERN_OK && config->on_station)
        config->on_station(config->context, now, &site->station);
    return status == FERN_OK ? fern_site_procedures_start(site, now, release) : status;
}

static void recall_setpoints(fern_site *site, fern_ms now)
{
    const fern_plan *plan = site->config.plan;
    fern_outstation_use_store(&site->station, now, site->config.store);
    for (size_t row = 0; row < plan->command_count; row++) {
        fern_value value;
        if (fern_outstation_setpoint(&site->station, row, &value) == FERN_OK)
            take_command(site, plan->command_signals[row], value);
    }
}

fern_status fern_site_init_sized(fern_site *site, size_t site_size, fern_ms now,
                                 const fern_site_config *config, size_t config_size)
{
    fern_status status = fern_adopt(site, sizeof *site, site_size, &site->config,
                                    sizeof site->config, config, config_size);
    if (status != FERN_OK)
        return status;
    status = site->config.plan ? start_station(site, now) : FERN_E_ARGUMENT;
    if (status != FERN_OK)
        return status;
    if (site->config.plant_timeout_ms == 0)
        site->config.plant_timeout_ms = PLANT_TIMEOUT_MS;
    if (site->config.step_ms == 0)
        site->config.step_ms = STEP_MS;
    site->awaited = true;
    site->heard_at = now;
    if (site->config.store)
        recall_setpoints(site, now);
    if (site->config.plan->profile.rules)
        site->config.plan->profile.rules(site->rules);
    if (site->rules->tick)
        (void)site->rules->tick(site, now);
    fern_control_start(site, now);
    site->running = true;
    return FERN_OK;
}

fern_outstation *fern_site_station(fern_site *site)
{
    return &site->station;
}
