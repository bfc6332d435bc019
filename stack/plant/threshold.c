/* The input is constant between two runs, so the sum is worked out, and nothing has to poll. */
#include <fernwirk/plant_signals.h>

#define LONGEST_WAIT_MS 3600000U

static bool adds(const fern_threshold_rule *rule)
{
    return rule->additive > 0 && rule->raster_ms > 0;
}

static double difference(const fern_threshold *threshold)
{
    return (double)threshold->value - (double)threshold->sent;
}

static bool passes(double number, float limit)
{
    return number > (double)limit || number < (double)-limit;
}

void fern_threshold_sent(fern_threshold *threshold, fern_ms now, float value)
{
    *threshold = (fern_threshold){.sent = value, .value = value, .at = now};
}

bool fern_threshold_run(fern_threshold *threshold, fern_ms now, const fern_threshold_rule *rule,
                        float value)
{
    if (adds(rule)) {
        const fern_ms steps = (now - threshold->at) / rule->raster_ms;
        threshold->sum += steps * difference(threshold);
        threshold->at += steps * rule->raster_ms;
    }
    threshold->value = value;
    if (!passes(difference(threshold), rule->absolute) && !passes(threshold->sum, rule->additive))
        return false;
    fern_threshold_sent(threshold, now, value);
    return true;
}

fern_ms fern_threshold_wait(const fern_threshold *threshold, fern_ms now,
                            const fern_threshold_rule *rule)
{
    const double each = difference(threshold);
    if (!adds(rule) || each == 0)
        return FERN_NEVER;
    const double limit = (double)(each > 0 ? rule->additive : -rule->additive);
    const double steps = (limit - threshold->sum) / each;
    if ((steps + 1) * rule->raster_ms >= LONGEST_WAIT_MS)
        return LONGEST_WAIT_MS;
    const fern_ms due = ((fern_ms)steps + 1) * rule->raster_ms, gone = now - threshold->at;
    return due > gone ? due - gone : 0;
}
