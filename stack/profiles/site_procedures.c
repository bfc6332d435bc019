#include "site_procedures.h"

#define ACTIVITIES_MAX 32 /* each tick looks at all of them */

struct fern_site_procedures {
    fern_switching switching;
    fern_cyclic cyclic;
    fern_services services;
    fern_counters counters;
    fern_overflow overflow;
    fern_activity *activities;
    fern_frozen *frozen;
};

/* A command can be selected while the one before still waits for its return information. */
static size_t activity_count(const fern_plan *plan)
{
    const unsigned flags =
        FERN_COMMAND_SELECT | FERN_COMMAND_MAY_SELECT | FERN_COMMAND_PULSED | FERN_COMMAND_RETURN;
    size_t count = 0;
    for (size_t i = 0; i < plan->command_count; i++)
        count += plan->commands[i].flags & flags ? 2 : 0;
    return min_size(count, ACTIVITIES_MAX);
}

static size_t counter_count(const fern_plan *plan)
{
    size_t count = 0;
    for (size_t i = 0; i < plan->point_count; i++)
        count += fern_type_value(plan->points[i].type) == FERN_VALUE_COUNTER;
    return count;
}

void fern_site_procedures_lay_out(fern_site *site, fern_arena *arena)
{
    const fern_plan *plan = site->config.plan;
    site->procedures = fern_arena_take(arena, 1, sizeof *site->procedures);
    fern_activity *activities = fern_arena_take(arena, activity_count(plan), sizeof *activities);
    fern_frozen *frozen = fern_arena_take(arena, counter_count(plan), sizeof *frozen);
    if (site->procedures) {
        site->procedures->activities = activities;
        site->procedures->frozen = frozen;
    }
}

static fern_status start_overflow(fern_site *site)
{
    const fern_plan *plan = site->config.plan;
    const uint32_t index = fern_plan_find(plan, "rtu.events_lost");
    if (index == FERN_NO_SIGNAL || plan->signals[index].direction == FERN_FROM_OPERATOR ||
        fern_type_value(plan->signals[index].type) != FERN_VALUE_SINGLE)
        return FERN_OK;
    const fern_overflow_config config = {.station = &site->station,
                                         .point = plan->signals[index].row};
    return fern_overflow_init(&site->procedures->overflow, &config);
}

fern_status fern_site_procedures_start(fern_site *site, fern_ms now,
                                       void (*release)(void *, fern_ms, const fern_order *))
{
    struct fern_site_procedures *p = site->procedures;
    const fern_plan *plan = site->config.plan;
    const fern_profile_procedures *given = &plan->profile.link.procedures;
    const fern_switching_config switching = {.station = &site->station,
                                             .activities = p->activities,
                                             .activity_count = activity_count(plan),
                                             .select_ms = given->select_ms,
                                             .short_pulse_ms = given->short_pulse_ms,
                                             .long_pulse_ms = given->long_pulse_ms,
                                             .feedback_ms = given->feedback_ms,
                                             .release = release};
    const fern_counters_config counters = {.station = &site->station,
                                           .frozen = p->frozen,
                                           .frozen_count = counter_count(plan),
                                           .mode = (fern_counter_mode)given->counter_mode,
                                           .period_s = given->counter_period_s,
                                           .increments = given->counter_increments};
    const fern_cyclic_config cyclic = {.station = &site->station,
                                       .background_s = given->background_s};
    const fern_services_config services = {.station = &site->station,
                                           .resettable = given->resettable};

    fern_status status = fern_services_init(&p->services, &services);
    if (status == FERN_OK)
        status = fern_cyclic_init(&p->cyclic, now, &cyclic);
    if (status == FERN_OK && switching.activity_count > 0)
        status = fern_switching_init(&p->switching, &switching);
    if (status == FERN_OK && counters.frozen_count > 0)
        status = fern_counters_init(&p->counters, now, &counters);
    return status == FERN_OK ? start_overflow(site) : status;
}
