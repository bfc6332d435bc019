#include "events.h"
#include "procedure.h"

#define DAY_MS 86400000U /* the clock must be looked at well before `now` wraps */
#define QUEUE_MAX 0x10000000U

static bool set_up_queue(fern_queue *queue, fern_event *events, size_t capacity)
{
    queue->events = events;
    queue->capacity = (uint32_t)capacity;
    return capacity <= QUEUE_MAX && (events || capacity == 0);
}

fern_status fern_outstation_init_sized(fern_outstation *station, size_t station_size, fern_ms now,
                                       const fern_outstation_config *config, size_t config_size)
{
    fern_status status = fern_adopt(station, sizeof *station, station_size, &station->config,
                                    sizeof station->config, config, config_size);
    if (status != FERN_OK)
        return status;
    fern_outstation_config *c = &station->config;
    station->main_group = &station->group;
    const bool queues_fit =
        set_up_queue(&station->queues[STATUS], c->status_events, c->status_capacity) &&
        set_up_queue(&station->queues[MEASUREMENTS], c->measurement_events,
                     c->measurement_capacity);
    status = queues_fit ? fern_tables_check(station) : FERN_E_ARGUMENT;
    if (status != FERN_OK) {
        c->point_count = c->command_count = 0; /* so that nothing uses the tables */
        return status;
    }
    fern_points_reset(station, now);
    station->clock_at = now;
    station->group.init_ca = c->no_end_of_init ? 0 : fern_ca_after(station, 0);
    return FERN_OK;
}

fern_ms fern_outstation_tick(fern_outstation *station, fern_ms now)
{
    fern_clock_advance(station, now);
    fern_ms wait = DAY_MS;
    for (fern_procedure *p = station->procedures; p; p = p->next)
        if (p->tick)
            wait = min_ms(wait, p->tick(p, now));
    return min_ms(wait, fern_refresh_run(station, now));
}

static fern_queue_use use_of(const fern_outstation *station, const fern_group *group,
                             unsigned which)
{
    const fern_queue *queue = &station->queues[which];
    return (fern_queue_use){behind(queue, group->acked[which]), queue->capacity,
                            group->lost[which]};
}

fern_outstation_counters fern_outstation_stats(const fern_outstation *station,
                                               const fern_group *group)
{
    if (!group)
        group = station->main_group;
    uint16_t started = 0;
    for (const fern_session *session = station->sessions; session; session = session->next)
        started = (uint16_t)(started + is_started(session));
    return (fern_outstation_counters){.status = use_of(station, group, STATUS),
                                      .measurements = use_of(station, group, MEASUREMENTS),
                                      .discarded = station->discarded,
                                      .started = started,
                                      .starts = station->starts};
}
