/* What Weiden's outstation works out itself: the method in force, and the voltage limit's signals.
 */
#include "../plant/numbers.h"
#include "weiden.h"

/* The voltage limit is signalled when it moves Q by more than the first, until below the second. */
#define LIMIT_ON 0.005F
#define LIMIT_OFF 0.001F

static bool is(const fern_site *site, uint32_t signal, const char *name)
{
    return same_text(site->config.plan->signals[signal].name, name);
}

static bool permit(const fern_site *site, uint32_t signal, double value)
{
    if (is(site, signal, "plant.cos_phi_set"))
        return magnitude((float)value) >= 0.8F;
    return fern_switchgear_permits(site, signal, value);
}

/* The last of the three commands for reactive power is the one in force. */
static bool keep(fern_site *site, uint32_t signal, double value)
{
    const fern_treatments *all = fern_treatments_of(site);
    if (is(site, signal, "plant.cos_phi_set"))
        return fern_keep_mode(site, FERN_Q_MODE_COS_PHI);
    if (is(site, signal, "plant.q_set"))
        return fern_keep_mode(site, FERN_Q_MODE_VOLTAGE_LIMIT);
    if (is(site, signal, "plant.curve"))
        return fern_keep_mode(site, value == 2 ? all->curve_mode : FERN_Q_MODE_ZERO);
    return true;
}

/* Unity has no direction, and is 1 under every operator. */
static void tidy_cos_phi(fern_site *site)
{
    const uint32_t signal = site->config.plan->resources[0].signals[FERN_PART_COS_PHI_SET];
    if (signal != FERN_NO_SIGNAL && site->readings[signal].value == -1)
        site->readings[signal].value = site->readings[signal + 1].value = 1;
}

static void commanded(fern_site *site, fern_ms now, uint32_t signal)
{
    const float default_kvar = fern_treatments_of(site)->default_kvar;
    fern_treatment_commanded(site, now, signal);
    tidy_cos_phi(site);
    if (default_kvar != 0 && is(site, signal, "plant.curve") && site->readings[signal].value == 1)
        (void)fern_site_override(site, now,
                                 site->config.plan->resources[0].signals[FERN_PART_Q_SET],
                                 (double)default_kvar);
}

static void publish_limit(fern_site *site, fern_ms now, const char *name, float moved, bool known)
{
    const uint32_t signal = fern_plan_find(site->config.plan, name);
    if (signal == FERN_NO_SIGNAL)
        return;
    const bool was = site->readings[signal].value != 0;
    fern_site_publish(site, now, signal, known ? moved > (was ? LIMIT_OFF : LIMIT_ON) : was, known);
}

static fern_ms tick(fern_site *site, fern_ms now)
{
    const fern_ms wait = fern_treatment_tick(site, now);
    const fern_treated *treated = fern_treated_of(site);
    const fern_voltage_limit *curve = &fern_treatments_of(site)->curves.voltage_limit;
    float q = 0, u = 1, moved = 0;
    bool known = treated->mode_known;
    if (!site->running)
        tidy_cos_phi(site);
    if (known && treated->mode == FERN_Q_MODE_VOLTAGE_LIMIT) {
        known = fern_site_per_unit(site, site->config.plan->resources, FERN_PART_Q_SET, &q) &&
                fern_site_voltage(site, &u);
        moved = fern_q_with_voltage_limit(curve, u, q) - within(q, -curve->q, curve->q);
    }
    publish_limit(site, now, "plant.q_u_lower_limit", -moved, known);
    publish_limit(site, now, "plant.q_u_upper_limit", moved, known);
    return wait;
}

void fern_weiden_rules(fern_rules *rules)
{
    fern_treatment_rules(rules);
    rules->permit = permit;
    rules->keep = keep;
    rules->commanded = commanded;
    rules->tick = tick;
}
