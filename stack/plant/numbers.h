/* Small arithmetic that the plant functions share. */
#ifndef FERN_NUMBERS_H
#define FERN_NUMBERS_H

#if __STDC_HOSTED__
#include <math.h>
#else
float sqrtf(float x);
#endif

static inline float lesser(float a, float b)
{
    return a < b ? a : b;
}

static inline float greater(float a, float b)
{
    return a > b ? a : b;
}

static inline float within(float x, float low, float high)
{
    return lesser(greater(x, low), high);
}

static inline float magnitude(float x)
{
    return x < 0 ? -x : x;
}

/* On the straight line between two points, where x0 <= x1, and level beyond them. */
static inline float between(float x, float x0, float y0, float x1, float y1)
{
    if (x >= x1)
        return y1;
    if (x <= x0)
        return y0;
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0);
}

#endif
