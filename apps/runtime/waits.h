/* The time until a tick is needed again. */
#ifndef RUNTIME_WAITS_H
#define RUNTIME_WAITS_H

#include <fernwirk/base.h>

static inline fern_ms sooner(fern_ms a, fern_ms b)
{
    return a < b ? a : b;
}

#endif
