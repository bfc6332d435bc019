/* A ring of the window's parts, and one more: the newest fills as the oldest fades. */
#include <fernwirk/plant_signals.h>

#include "../codec/common.h"

#define RING (FERN_MEAN_PARTS + 1U)

static void advance(fern_mean *mean, fern_ms span, fern_ms part_ms)
{
    /* Once round the ring replaces all that it holds. */
    if (span / part_ms > RING)
        span = RING * part_ms + span % part_ms;
    while (span > 0) {
        const fern_ms piece = min_ms(span, part_ms - mean->filled);
        if (mean->valid) {
            mean->sums[mean->part] += (double)mean->value * piece;
            mean->spans[mean->part] += piece;
        }
        span -= piece;
        mean->filled += piece;
        if (mean->filled == part_ms) {
            mean->part = (uint8_t)((mean->part + 1U) % RING);
            mean->sums[mean->part] = 0;
            mean->spans[mean->part] = mean->filled = 0;
        }
    }
}

float fern_mean_run(fern_mean *mean, fern_ms now, fern_ms window_ms, const float *input)
{
    const fern_ms part_ms = window_ms / FERN_MEAN_PARTS;
    if (part_ms > 0)
        advance(mean, now - mean->at, part_ms);
    mean->at = now;
    mean->valid = input != NULL;
    if (input)
        mean->value = *input;

    double sum = 0, span = 0;
    for (unsigned i = 0; i < RING && part_ms > 0; i++) {
        const double share = i == (mean->part + 1U) % RING ? 1 - (double)mean->filled / part_ms : 1;
        sum += share * mean->sums[i];
        span += share * mean->spans[i];
    }
    return span > 0 ? (float)(sum / span) : mean->value;
}
