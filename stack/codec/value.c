#include "common.h"

#include <fernwirk/asdu.h>

#include <float.h>

#define FULL_SCALE 32768.0F

/* For a number within int32_t. Adding 0.5 first would round 0.49999997 up. */
static int32_t nearest(float number)
{
    const int32_t whole = (int32_t)number;
    const float rest = number - (float)whole;
    return whole + (rest >= 0.5F) - (rest <= -0.5F);
}

static fern_status to_integer(float number, int32_t lowest, int32_t highest, fern_value *value)
{
    const bool representable = number >= -0x1p31F && number < 0x1p31F;
    const int32_t whole = representable ? nearest(number) : 0;
    if (representable && whole >= lowest && whole <= highest) {
        value->i = whole;
        return FERN_OK;
    }
    value->i = number < 0 ? lowest : highest;
    return FERN_E_RANGE;
}

static fern_status to_bits(float number, fern_value *value)
{
    if (number < 0x1p31F)
        return to_integer(number, 0, INT32_MAX, value);
    value->u = number < 0x1p32F ? (uint32_t)number : UINT32_MAX;
    return number < 0x1p32F ? FERN_OK : FERN_E_RANGE;
}

static fern_status to_finite(float number, fern_value *value)
{
    if (is_finite(number)) {
        value->f = number;
        return FERN_OK;
    }
    value->f = number < 0 ? -FLT_MAX : FLT_MAX;
    return FERN_E_RANGE;
}

fern_status fern_value_from_float(fern_value_kind kind, float number, fern_value *value)
{
    value->u = 0;
    if (is_nan(number))
        return FERN_E_RANGE;
    switch (kind) {
    case FERN_VALUE_SINGLE:
        return to_integer(number, 0, 1, value);
    case FERN_VALUE_DOUBLE:
        return to_integer(number, 0, 3, value);
    case FERN_VALUE_STEP:
        return to_integer(number, -64, 63, value);
    case FERN_VALUE_BITS:
        return to_bits(number, value);
    case FERN_VALUE_NORMALISED:
        return to_integer(number * FULL_SCALE, INT16_MIN, INT16_MAX, value);
    case FERN_VALUE_SCALED:
        return to_integer(number, INT16_MIN, INT16_MAX, value);
    case FERN_VALUE_FLOAT:
        return to_finite(number, value);
    case FERN_VALUE_COUNTER:
        return to_integer(number, INT32_MIN, INT32_MAX, value);
    default:
        return FERN_E_RANGE;
    }
}

float fern_value_to_float(fern_value_kind kind, fern_value value)
{
    switch (kind) {
    case FERN_VALUE_FLOAT:
        return value.f;
    case FERN_VALUE_NORMALISED:
        return (float)value.i / FULL_SCALE;
    case FERN_VALUE_BITS:
        return (float)value.u;
    default:
        return (float)value.i;
    }
}
