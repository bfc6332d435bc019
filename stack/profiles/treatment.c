/* Treatments in a running site: its start, interlocks, and the method in force. */
#include "treatment.h"

#define MODE_KEY fern_store_key(FERN_SITE_KEY_TYPE, 0, 1)
#define QU_PERSISTENT 3

const fern_treatment *fern_treatment_of(const fern_site *site, uint32_t signal)
{
    static const fern_treatment none = {0};
    const fern_treatments *all = fern_treatments_of(site);
    return signal < all->count ? &all->of[signal] : &none;
}

double fern_to_step(const fern_treatment *treatment, double value)
{
    const double step = (double)treatment->step;
    return step > 0 ? fern_round(value / step, 0) * step : value;
}

static bool is_on(const fern_site *site, uint32_t signal)
{
    float value = 0;
    (void)fern_site_value(site, signal, &value);
    return value != 0;
}

/* A lock that has failed while it was on still holds. */
static bool locks(const fern_site *site, uint32_t signal)
{
    return signal != FERN_NO_SIGNAL && site->readings[signal].value != 0;
}

bool fern_switchgear_permits(const fern_site *site, uint32_t signal, double value)
{
    const fern_treatment *treatment = fern_treatment_of(site, signal);
    const fern_treated *treated = fern_treated_of(site);
    float local;
    if (!(treatment->flags & TREAT_REMOTE_ONLY))
        return true;
    /* Without the signalling voltage, the contact for local mode reads 0 whatever it is. */
    if (!fern_site_value(site, treated->local, &local) || local != 0 ||
        is_on(site, treated->supply_fault))
        return false;
    return !locks(site, treated->gas_loss) && !locks(site, treatment->lock - 1) &&
           !(value == 2 && locks(site, treatment->close_lock - 1));
}

static bool takes_qualifier(const fern_site *site, uint32_t signal, unsigned qualifier)
{
    const uint32_t allowed = fern_treatments_of(site)->qualifiers;
    const unsigned flags = site->config.plan->signals[signal].flags;
    /* Nothing would ever tell the plant to drop the relay. */
    if (qualifier == QU_PERSISTENT && flags & FERN_COMMAND_PULSED && !(flags & FERN_COMMAND_URGENT))
        return false;
    return allowed == 0 || (allowed >> qualifier & 1) != 0;
}

static bool q_mode(const fern_site *site, const fern_resource *resource, fern_q_mode *mode)
{
    (void)resource;
    *mode = fern_treated_of(site)->mode;
    return fern_treated_of(site)->mode_known;
}

bool fern_keep_mode(fern_site *site, fern_q_mode mode)
{
    if (!site->config.store || fern_store_put(site->config.store, MODE_KEY, mode) != FERN_OK)
        return false;
    site->storage_failing = false;
    fern_treated_of(site)->mode = mode;
    fern_treated_of(site)->mode_known = true;
    return true;
}

static void recall_mode(fern_site *site)
{
    const fern_treatments *all = fern_treatments_of(site);
    fern_treated *treated = fern_treated_of(site);
    uint32_t mode = 0;
    /* Without a command for it, a lost method could never be sent again. */
    fern_status status = FERN_E_MISSING;
    if (all->choosable)
        status =
            site->config.store ? fern_store_get(site->config.store, MODE_KEY, &mode) : FERN_E_LOST;
    if (status == FERN_E_MISSING)
        mode = all->first_mode;
    /* "Curve on" is for the curve that the site names now. */
    if (all->curve_mode && (mode == FERN_Q_MODE_Q_OF_U || mode == FERN_Q_MODE_COS_PHI_OF_P ||
                            mode == FERN_Q_MODE_COS_PHI_OF_U))
        mode = all->curve_mode;
    treated->mode_known =
        (status == FERN_OK || status == FERN_E_MISSING) && mode <= FERN_Q_MODE_COS_PHI_OF_U;
    if (treated->mode_known)
        treated->mode = (fern_q_mode)mode;
}

static void round_setpoint(fern_site *site, uint32_t signal)
{
    fern_reading *reading = &site->readings[signal];
    reading->value = fern_to_step(fern_treatment_of(site, signal), reading->value);
}

void fern_treatment_commanded(fern_site *site, fern_ms now, uint32_t signal)
{
    (void)now;
    round_setpoint(site, signal);
    /* A switch that moves as it is told does not chatter. */
    const uint32_t feedback = site->config.plan->signals[signal].feedback;
    if (feedback != 0 && feedback <= fern_treatments_of(site)->count)
        fern_treated_of(site)->signals[feedback - 1].chatter = (fern_chatter){0};
}

static void start(fern_site *site, fern_ms now)
{
    const fern_plan *plan = site->config.plan;
    const fern_treatments *all = fern_treatments_of(site);
    fern_arena arena = {site->own, sizeof(fern_treated)};
    fern_treated *treated = fern_treated_of(site);
    treated->signals = fern_arena_take(&arena, 1, all->count * sizeof(fern_treated_signal));
    treated->means = fern_arena_take(&arena, 1, all->mean_count * sizeof(fern_mean));
    treated->local = fern_plan_find(plan, "rtu.local");
    treated->gas_loss = fern_plan_find(plan, "rtu.gas_loss");
    treated->supply_fault = fern_plan_find(plan, "rtu.supply_fault");
    treated->means_at = treated->synchronised_at = now;
    for (uint32_t signal = 0; signal < all->count; signal++) {
        treated->signals[signal].quality = FERN_IV;
        round_setpoint(site, signal);
    }
    recall_mode(site);
}

fern_ms fern_treatment_tick(fern_site *site, fern_ms now)
{
    if (!site->running)
        start(site, now);
    return fern_conditioning_tick(site, now);
}

void fern_treatment_rules(fern_rules *rules)
{
    rules->q_mode = q_mode;
    rules->permit = fern_switchgear_permits;
    rules->takes_qualifier = takes_qualifier;
    rules->condition = fern_condition;
}
