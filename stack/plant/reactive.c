/* Reactive power: its range, a fixed power factor, and a set-point with voltage limit. */
#include <fernwirk/plant.h>

#include "../codec/common.h"
#include "numbers.h"

static float reach(const fern_q_range *range, float p, float full)
{
    const float low = lesser(range->q_low, full);
    if (p >= range->p_full)
        return full;
    if (p >= range->p_low)
        return between(p, range->p_low, low, range->p_full, full);
    return between(p, 0, 0, range->p_low, low);
}

float fern_q_within(const fern_q_range *range, float p, float q)
{
    return within(q, -reach(range, magnitude(p), range->over),
                  reach(range, magnitude(p), range->under));
}

float fern_q_from_cos_phi(float cos_phi, float p)
{
    uint32_t bits;
    memcpy(&bits, &cos_phi, sizeof bits);
    const float factor = within(magnitude(cos_phi), 0.001F, 1);
    const float q = magnitude(p) * sqrtf((1 - factor) * (1 + factor)) / factor;
    return bits >> 31 ? -q : q;
}

float fern_q_with_voltage_limit(const fern_voltage_limit *curve, float u, float q_ref)
{
    const float middle = within(q_ref, -curve->q, curve->q);
    if (u < curve->u[1])
        return between(u, curve->u[0], -curve->q, curve->u[1], middle);
    return between(u, curve->u[2], middle, curve->u[3], curve->q);
}
