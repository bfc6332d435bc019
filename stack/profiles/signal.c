/* A signal's value between the plant's unit and the wire. */
#include <float.h>

#include "support.h"

#define FULL_SCALE 32768

static double scale_of(const fern_signal *signal)
{
    return signal->scale != 0 ? signal->scale : 1;
}

/* It is its own inverse. */
static double uncoded(const fern_signal *signal, double number)
{
    if (signal->as_position)
        return 2 - number;
    if (!signal->from_unity)
        return number;
    return (number < 0 ? -1 : 1) - number;
}

static double scaled(const fern_signal *signal, fern_value value)
{
    const double scale = scale_of(signal);
    switch (fern_type_value(signal->type)) {
    case FERN_VALUE_FLOAT:
        return (double)value.f * scale;
    case FERN_VALUE_BITS:
        return value.u * scale;
    case FERN_VALUE_NORMALISED:
        return value.i == 0 ? 0 : value.i * scale / FULL_SCALE;
    default:
        return value.i == 0 ? 0 : value.i * scale;
    }
}

double fern_signal_from_wire(const fern_signal *signal, fern_value value)
{
    return uncoded(signal, scaled(signal, value));
}

static fern_status to_integer(double number, double min, double max, fern_value *value)
{
    const double whole = fern_round(number, 0);
    const double nearest = whole < min ? min : whole > max ? max : whole;
    value->u = (uint32_t)(int64_t)nearest;
    return nearest == whole ? FERN_OK : FERN_E_RANGE;
}

static fern_status to_state(double number, double max, fern_value *value)
{
    return fern_round(number, 0) == number ? to_integer(number, 0, max, value) : FERN_E_RANGE;
}

static fern_status to_float(double number, unsigned decimals, fern_value *value)
{
    if (number > (double)FLT_MAX || number < (double)-FLT_MAX) {
        value->f = number > 0 ? FLT_MAX : -FLT_MAX;
        return FERN_E_RANGE;
    }
    value->f = (float)(decimals ? fern_round(number, decimals) : number);
    return FERN_OK;
}

fern_status fern_signal_to_wire(const fern_signal *signal, double number, fern_value *value)
{
    const double wire = uncoded(signal, number) / scale_of(signal);
    value->u = 0;
    if (is_no_number(wire))
        return FERN_E_RANGE;
    switch (fern_type_value(signal->type)) {
    case FERN_VALUE_SINGLE:
        return to_state(wire, 1, value);
    case FERN_VALUE_DOUBLE:
        return to_state(wire, 3, value);
    case FERN_VALUE_BITS:
        return to_state(wire, UINT32_MAX, value);
    case FERN_VALUE_STEP:
        return to_integer(wire, -64, 63, value);
    case FERN_VALUE_COUNTER:
        return to_integer(wire, INT32_MIN, INT32_MAX, value);
    case FERN_VALUE_SCALED:
        return to_integer(wire, INT16_MIN, INT16_MAX, value);
    case FERN_VALUE_NORMALISED: {
        /* Full scale itself is one step more than the type holds, and yet is no overflow. */
        const fern_status status = to_integer(wire * FULL_SCALE, INT16_MIN, FULL_SCALE, value);
        value->i -= value->i == FULL_SCALE;
        return status;
    }
    default:
        return to_float(wire, signal->decimals, value);
    }
}
