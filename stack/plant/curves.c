/* The characteristic curves of reactive power. */
#include <fernwirk/plant.h>

#include "numbers.h"

float fern_q_at_voltage(const fern_q_of_u *curve, float u, float u_set)
{
    const float beyond = magnitude(u - u_set) - curve->dead_band;
    if (beyond <= 0)
        return 0;
    const float q = between(beyond, 0, 0, curve->span, curve->q);
    return u > u_set ? q : -q;
}

/* A power factor jumps from 1 to -1 where Q changes sign. Its distance from unity does not. */
static float from_unity(float cos_phi)
{
    return (cos_phi < 0 ? -1.0F : 1.0F) - cos_phi;
}

float fern_cos_phi_at_power(const fern_cos_phi_of_p *curve, float p)
{
    if (p > 0)
        return 1;
    return from_unity(between(-p, curve->p[0], from_unity(curve->cos_phi[0]), curve->p[1],
                              from_unity(curve->cos_phi[1])));
}

float fern_q_at_power(const fern_q_of_p *curve, float p)
{
    if (-p > curve->curve.p[1])
        return curve->q_per_p * -p;
    return fern_q_from_cos_phi(fern_cos_phi_at_power(&curve->curve, p), p);
}
