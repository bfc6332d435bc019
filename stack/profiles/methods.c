/* The methods of giving reactive power, and the choice among them. */
#include "../plant/numbers.h"
#include "rules.h"

/* A normalised value falls one step short of 1, which would be 0.8 % of reactive power. */
#define UNITY 0.99996F

static bool by_cos_phi(const fern_site *site, const fern_resource *resource, float *q)
{
    float cos_phi, p;
    if (!fern_site_value(site, resource->signals[FERN_PART_COS_PHI_SET], &cos_phi))
        return false;
    if (magnitude(cos_phi) >= UNITY)
        return true;
    if (!fern_site_per_unit(site, resource, FERN_PART_P, &p))
        return false;
    *q = fern_q_from_cos_phi(cos_phi, p);
    return true;
}

static bool by_voltage(const fern_site *site, const fern_resource *resource,
                       const fern_q_curves *curves, float *q)
{
    float u, u_set = curves->u_set;
    if (!fern_site_voltage(site, &u))
        return false;
    if (resource->signals[FERN_PART_U_SET] != FERN_NO_SIGNAL) {
        if (!fern_site_value(site, resource->signals[FERN_PART_U_SET], &u_set))
            return false;
        u_set /= curves->u_set_base_kv > 0 ? curves->u_set_base_kv : site->config.plan->voltage_kv;
    }
    *q = fern_q_at_voltage(&curves->q_of_u, u, u_set);
    return true;
}

/* Its distance from unity is a curve of the same shape as Q(U). */
static bool by_cos_phi_of_voltage(const fern_site *site, const fern_resource *resource,
                                  const fern_q_curves *curves, float *q)
{
    fern_q_curves distances = *curves;
    float distance, p;
    distances.q_of_u.q = 1 - curves->least_cos_phi;
    if (!by_voltage(site, resource, &distances, &distance) ||
        !fern_site_per_unit(site, resource, FERN_PART_P, &p))
        return false;
    *q = fern_q_from_cos_phi((distance < 0 ? -1.0F : 1.0F) - distance, p);
    return true;
}

bool fern_q_by(const fern_site *site, const fern_resource *resource, fern_q_mode mode,
               const fern_q_curves *curves, float *q)
{
    float u, p;
    *q = 0;
    switch (mode) {
    case FERN_Q_MODE_FIXED:
    case FERN_Q_MODE_VOLTAGE_LIMIT:
        if (!fern_site_per_unit(site, resource, FERN_PART_Q_SET, q))
            return false;
        if (mode == FERN_Q_MODE_VOLTAGE_LIMIT && fern_site_voltage(site, &u))
            *q = fern_q_with_voltage_limit(&curves->voltage_limit, u, *q);
        return true;
    case FERN_Q_MODE_COS_PHI:
        return by_cos_phi(site, resource, q);
    case FERN_Q_MODE_Q_OF_U:
        return by_voltage(site, resource, curves, q);
    case FERN_Q_MODE_COS_PHI_OF_U:
        return by_cos_phi_of_voltage(site, resource, curves, q);
    case FERN_Q_MODE_COS_PHI_OF_P:
    case FERN_Q_MODE_Q_OF_P:
        if (!fern_site_per_unit(site, resource, FERN_PART_P, &p))
            return false;
        *q = mode == FERN_Q_MODE_Q_OF_P
                 ? fern_q_at_power(&curves->q_of_p, p)
                 : fern_q_from_cos_phi(fern_cos_phi_at_power(&curves->cos_phi_of_p, p), p);
        return true;
    default:
        return true;
    }
}

static float off_state(const fern_site *site, uint32_t signal)
{
    const unsigned type = site->config.plan->signals[signal].type;
    return fern_type_value(type) == FERN_VALUE_DOUBLE ? 1.0F : 0.0F;
}

bool fern_q_first_on(const fern_site *site, const fern_q_switch *switches, size_t count,
                     fern_q_mode *mode)
{
    for (const fern_q_switch *at = switches; at < switches + count; at++) {
        float state;
        if (at->signal == FERN_NO_SIGNAL)
            continue;
        if (!fern_site_value(site, at->signal, &state))
            return false;
        if (state > off_state(site, at->signal)) {
            *mode = at->mode;
            break;
        }
    }
    return true;
}

void fern_q_others_off(fern_site *site, fern_ms now, const fern_q_switch *switches, size_t count,
                       uint32_t signal)
{
    for (const fern_q_switch *at = switches; at < switches + count; at++) {
        if (at->signal == FERN_NO_SIGNAL || at->signal == signal)
            continue;
        fern_reading *reading = &site->readings[at->signal];
        const double off = (double)off_state(site, at->signal);
        if (reading->valid && reading->value == off)
            continue;
        /* If the storage fails just now, the newer command still wins until the next start. */
        if (fern_site_override(site, now, at->signal, off) != FERN_OK)
            *reading = (fern_reading){off, true, false};
    }
}
