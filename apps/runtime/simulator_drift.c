#include "simulator_drift.h"

#include "faults.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STEP_MS = 2000,
    MOVED_AT_ONCE = 200 /* So that a long list cannot flood the link. */
};

static double likely_value(const fern_signal *signal)
{
    static const struct {
        const char *unit;
        double value;
    } usual[] = {{"kV", 20},   {"V", 400},    {"Hz", 50},    {"A", 15}, {"kW", -500},
                 {"MW", -0.5}, {"kvar", 100}, {"Mvar", 0.1}, {"%", 50}, {"°C", 20}};
    const double min = (double)signal->min;
    const double max = (double)signal->max;
    const bool ranged = min != 0 || max != 0;
    fern_value wire;
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++) {
        const double value = usual[i].value;
        if (strcmp(usual[i].unit, signal->unit) == 0 && (!ranged || (value > min && value < max)) &&
            fern_signal_to_wire(signal, value * 1.02, &wire) == FERN_OK)
            return value;
    }
    if (ranged)
        return min + 0.75 * (max - min);
    return signal->scale * (fern_type_value(signal->type) == FERN_VALUE_NORMALISED ? 0.5 : 100);
}

static void move(const drift *plant, fern_ms now, uint32_t index)
{
    const fern_signal *signal = &plant->plan->signals[index];
    double value = signal->scale * plant->rounds;
    if (fern_type_value(signal->type) != FERN_VALUE_COUNTER) {
        const double sway = strcmp(signal->unit, "Hz") == 0 ? 0.001 : 0.02;
        value = likely_value(signal) * (1 + sway * sin(0.2 * plant->rounds + index));
    }
    if (signal->min != 0 || signal->max != 0)
        value = fmin(fmax(value, (double)signal->min), (double)signal->max);
    (void)fern_site_set(plant->site, now, index, value, NULL);
}

void drift_start(drift *plant, const fern_plan *plan, fern_site *site, fern_ms now)
{
    *plant = (drift){plan, site, allocate(plan->signal_count, sizeof(uint32_t)), .moved_at = now};
    bool *commanded = allocate(plan->signal_count + 1, sizeof *commanded);
    for (uint32_t i = 0; i < plan->signal_count; i++)
        commanded[plan->signals[i].feedback] = true;
    for (uint32_t i = 0; i < plan->signal_count; i++) {
        const fern_signal *signal = &plan->signals[i];
        if (signal->direction == FERN_FROM_PLANT && !commanded[i + 1] &&
            fern_type_value(signal->type) >= FERN_VALUE_NORMALISED) {
            plant->signals[plant->count++] = i;
            move(plant, now, i);
        }
    }
    free(commanded);
}

fern_ms drift_tick(drift *plant, fern_ms now)
{
    if (plant->count == 0)
        return FERN_NEVER;
    if (now - plant->moved_at < STEP_MS)
        return STEP_MS - (now - plant->moved_at);
    plant->moved_at = now;
    for (size_t i = 0; i < plant->count && i < MOVED_AT_ONCE; i++) {
        plant->rounds += plant->next == 0;
        move(plant, now, plant->signals[plant->next]);
        plant->next = (plant->next + 1) % plant->count;
    }
    return 0;
}

void drift_free(drift *plant)
{
    free(plant->signals);
}
