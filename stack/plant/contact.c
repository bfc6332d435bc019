/* Chatter lock, short-signal suppression and transient signals. */
#include <fernwirk/plant_signals.h>

#include "../codec/common.h"

fern_ms fern_chatter_wait(const fern_chatter *chatter, fern_ms now, const fern_chatter_rule *rule)
{
    if (chatter->locked)
        return time_left(now, chatter->since, rule->lock_ms);
    return chatter->changes > 0 ? time_left(now, chatter->since, rule->window_ms) : FERN_NEVER;
}

bool fern_chatter_run(fern_chatter *chatter, fern_ms now, const fern_chatter_rule *rule,
                      bool changed)
{
    if (fern_chatter_wait(chatter, now, rule) == 0)
        *chatter = (fern_chatter){0};
    if (!changed || chatter->locked || rule->lock_ms == 0)
        return chatter->locked;
    if (chatter->changes >= rule->changes)
        *chatter = (fern_chatter){.since = now, .locked = true};
    else if (chatter->changes++ == 0)
        chatter->since = now;
    return chatter->locked;
}

fern_ms fern_suppressor_wait(const fern_suppressor *suppressor, fern_ms now, fern_ms least_ms)
{
    return suppressor->input != suppressor->state ? time_left(now, suppressor->since, least_ms)
                                                  : FERN_NEVER;
}

uint8_t fern_suppressor_run(fern_suppressor *suppressor, fern_ms now, fern_ms least_ms,
                            uint8_t input)
{
    if (fern_suppressor_wait(suppressor, now, least_ms) == 0)
        suppressor->state = suppressor->input;
    if (input != suppressor->input) {
        suppressor->input = input;
        suppressor->since = now;
    }
    if (least_ms == 0)
        suppressor->state = input;
    return suppressor->state;
}

fern_ms fern_transient_wait(const fern_transient *transient, fern_ms now, fern_ms hold_ms)
{
    return transient->on ? time_left(now, transient->since, hold_ms) : FERN_NEVER;
}

bool fern_transient_run(fern_transient *transient, fern_ms now, fern_ms hold_ms, bool trigger)
{
    if (fern_transient_wait(transient, now, hold_ms) == 0)
        transient->on = false;
    if (trigger && !transient->on)
        *transient = (fern_transient){now, true};
    return transient->on;
}
