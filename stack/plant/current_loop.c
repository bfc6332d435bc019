/* 4-20 mA, both ways. */
#include <fernwirk/plant_signals.h>

#include "numbers.h"

bool fern_from_milliamps(const fern_current_loop *loop, float milliamps, float *value)
{
    if (!(milliamps >= FERN_MA_LOWEST && milliamps <= FERN_MA_HIGHEST))
        return false;
    *value = between(milliamps, 4, loop->at_4_ma, 20, loop->at_20_ma);
    return true;
}

float fern_to_milliamps(const fern_current_loop *loop, const float *value)
{
    if (!value || !(*value <= 0 || *value > 0))
        return 0;
    return loop->at_4_ma < loop->at_20_ma ? between(*value, loop->at_4_ma, 4, loop->at_20_ma, 20)
                                          : between(*value, loop->at_20_ma, 20, loop->at_4_ma, 4);
}
