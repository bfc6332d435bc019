/* What a site knows of itself: its health, and whether the operator is connected. */
#include "rules.h"

void fern_site_set_health(fern_site *site, unsigned health)
{
    site->told_health = (uint16_t)health;
}

unsigned fern_site_health(const fern_site *site)
{
    const fern_plan *plan = site->config.plan;
    unsigned health = site->told_health;
    if (site->storage_failing)
        health |= FERN_HEALTH_STORAGE_FAILING;
    if (!site->awaited)
        health |= FERN_HEALTH_PLANT_SILENT;
    for (size_t row = 0; row < plan->command_count; row++)
        if (plan->commands[row].flags & FERN_COMMAND_STORED &&
            !site->readings[plan->command_signals[row]].valid &&
            (!site->config.store ||
             fern_outstation_setpoint(&site->station, row, &(fern_value){0}) == FERN_E_LOST))
            health |= FERN_HEALTH_STATE_LOST;
    return health;
}

void fern_watch_link(fern_site *site, fern_ms now)
{
    if (!site->rules->linked && !site->config.on_link)
        return;
    const fern_outstation_counters count = fern_outstation_stats(&site->station, NULL);
    const bool up = count.started > 0;
    const bool news = up != site->linked || (up && count.starts != site->starts);
    site->linked = up;
    site->starts = count.starts;
    if (news && site->rules->linked)
        site->rules->linked(site, now, up);
    if (news && site->config.on_link)
        site->config.on_link(site->config.context, now, up);
}

void fern_site_send_image(fern_site *site, fern_ms now)
{
    const fern_plan *plan = site->config.plan;
    for (size_t row = 0; row < plan->point_count; row++) {
        fern_object object;
        if (plan->points[row].flags & FERN_POINT_TRANSIENT ||
            fern_point_get(&site->station, row, &object) != FERN_OK)
            continue;
        const fern_update update = {.quality = object.quality,
                                    .qualifier = object.qualifier,
                                    .flags = FERN_UPDATE_FORCE | FERN_UPDATE_KEEP_VALUE};
        (void)fern_point_update(&site->station, now, row, &update);
    }
}
