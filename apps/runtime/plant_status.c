#include "plant_status.h"

#include <stdio.h>

static const char *state_of(unsigned health)
{
    if (health & FERN_HEALTH_STORAGE_FAILING)
        return "failing";
    if (health & FERN_HEALTH_STATE_LOST)
        return "lost";
    return health & FERN_HEALTH_STORAGE_WEAK ? "weak" : "ok";
}

plant_reply plant_status(const plant_side *side, fern_ms now)
{
    const fern_outstation *station = fern_site_station(side->site);
    const fern_outstation_counters count = fern_outstation_stats(station, NULL);
    const unsigned health = fern_site_health(side->site);
    const char *plant = health & FERN_HEALTH_PLANT_SILENT ? "silent" : "ok";
    bool clock = false;
    (void)fern_outstation_clock(station, now, &clock);
    plant_reply reply = {0};
    (void)snprintf(reply.text, sizeof reply.text,
                   "link=%s started=%u clock=%s plant=%s state=%s events_waiting=%zu "
                   "events_lost=%llu profile=%s version=%s",
                   count.started ? "up" : "down", (unsigned)count.started,
                   clock ? "valid" : "invalid", side->simulated ? "simulated" : plant,
                   state_of(health), count.status.waiting + count.measurements.waiting,
                   (unsigned long long)count.status.lost + count.measurements.lost,
                   side->plan->profile.name, fern_version());
    return reply;
}
