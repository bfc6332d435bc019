#include "simulator_switchgear.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    BAYS = 16,
    STOP_MS = 60000 /* Then somebody on site has switched the plant on again. */
};

static bool reads(const switchgear *gear, uint32_t signal, double value)
{
    fern_reading reading;
    return fern_site_get(gear->site, signal, &reading) == FERN_OK && reading.value == value;
}

static uint32_t in_bay(const switchgear *gear, unsigned bay, const char *signal)
{
    char name[64];
    (void)snprintf(name, sizeof name, "bay%u.%s", bay, signal);
    return fern_plan_find(gear->plan, name);
}

void switchgear_start(switchgear *gear, const fern_plan *plan, fern_site *site)
{
    *gear = (switchgear){.plan = plan,
                         .site = site,
                         .handover = fern_plan_find(plan, "grid.switch"),
                         .stop = fern_plan_find(plan, "plant.emergency_stop_ack")};
}

double switchgear_rest(const fern_signal *signal)
{
    if (fern_type_value(signal->type) != FERN_VALUE_DOUBLE || signal->max == 1)
        return 0;
    return strstr(signal->name, "_earth") || strstr(signal->name, ".disconnector2") ? 1 : 2;
}

void switchgear_follow(switchgear *gear, fern_ms now, uint32_t signal, const fern_reading *reading)
{
    static const struct {
        const char *name;
        fern_q_mode mode;
    } methods[] = {{"plant.select_q_u_ack", FERN_Q_MODE_Q_OF_U},
                   {"plant.select_q_set_ack", FERN_Q_MODE_VOLTAGE_LIMIT}};
    if (strcmp(gear->plan->signals[signal].name, "plant.q_mode") != 0 || !reading->valid)
        return;
    /* The site refuses those that are missing, or are no inputs. */
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        (void)fern_site_set(gear->site, now, fern_plan_find(gear->plan, methods[i].name),
                            reading->value == (double)methods[i].mode, NULL);
}

static fern_ms run_stop(switchgear *gear, fern_ms now)
{
    if (!gear->stopped)
        gear->stopped_at = now;
    gear->stopped = reads(gear, gear->stop, 1);
    if (!gear->stopped)
        return FERN_NEVER;
    if (now - gear->stopped_at < STOP_MS)
        return STOP_MS - (now - gear->stopped_at);
    (void)fern_site_set(gear->site, now, gear->stop, 0, NULL);
    gear->stopped = false;
    return FERN_NEVER;
}

fern_ms switchgear_tick(switchgear *gear, fern_ms now, bool *changed)
{
    const fern_ms wait = run_stop(gear, now);
    unsigned bays = 0, closed = 0;
    /* A loop-in bay is one that reports a flow, and has no devices but its switch. */
    for (unsigned bay = 1; bay < BAYS; bay++) {
        const uint32_t position = in_bay(gear, bay, "switch");
        if (position == FERN_NO_SIGNAL || in_bay(gear, bay, "p") == FERN_NO_SIGNAL ||
            in_bay(gear, bay, "disconnector1") != FERN_NO_SIGNAL)
            continue;
        bays |= 1U << bay;
        closed |= reads(gear, position, 2) ? 1U << bay : 0;
    }
    const bool connected = !gear->stopped && (bays == 0 || closed != 0) &&
                           (gear->handover == FERN_NO_SIGNAL || reads(gear, gear->handover, 2));
    *changed |= connected != gear->connected || closed != gear->closed_bays;
    gear->connected = connected;
    gear->closed_bays = closed;
    return wait;
}

/* What comes to the busbar from the plant leaves it through the closed bays, in equal parts. */
double switchgear_share(const switchgear *gear, const char *name)
{
    char *signal = NULL;
    const unsigned long bay = strncmp(name, "bay", 3) == 0 ? strtoul(name + 3, &signal, 10) : 0;
    if (bay == 0 || signal[0] != '.' || signal[1] == 'u')
        return 1;
    if (bay >= BAYS || !(gear->closed_bays >> bay & 1))
        return 0;
    unsigned count = 0;
    for (unsigned rest = gear->closed_bays; rest; rest >>= 1)
        count += rest & 1;
    return (signal[1] == 'i' ? 1.0 : -1.0) / count;
}
