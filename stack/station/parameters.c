/* Parameters of measurements: loading, activation, and what they do to each new value. */
#include "procedure.h"
#include "replies.h"

#include <fernwirk/procedures.h>

#define QPM_KIND 0x3FU
#define QPM_NOT_IN_OPERATION 0x80U

enum {
    QPA_ALL = 1,
    QPA_PARAMETER = 2,
    QPA_CYCLIC = 3
};

typedef fern_parameters_config table;

static const fern_point *point_of(const table *t, size_t row)
{
    return &t->station->config.points[t->parameters[row].point];
}

static fern_value_kind kind_of(const table *t, size_t row)
{
    return fern_type_value(point_of(t, row)->type);
}

static unsigned type_of(const table *t, size_t row)
{
    return FERN_P_ME_NA_1 + (unsigned)kind_of(t, row) - FERN_VALUE_NORMALISED;
}

/* In what is on the wire, as thresholds count. */
static float number(fern_value_kind kind, fern_value value)
{
    return kind == FERN_VALUE_FLOAT ? value.f : (float)value.i;
}

static float smoothing_share(fern_value_kind kind, fern_value value)
{
    return fern_value_to_float(kind, value) / (kind == FERN_VALUE_SCALED ? 100.0F : 1.0F);
}

static bool is_possible(const table *t, size_t row, fern_value value)
{
    const fern_value_kind kind = kind_of(t, row);
    if (!value_fits(fields_of(type_of(t, row)), value) || !is_finite(number(kind, value)))
        return false;
    if (t->parameters[row].kind == FERN_PARAMETER_SMOOTHING && smoothing_share(kind, value) >= 1)
        return false;
    return t->parameters[row].kind > FERN_PARAMETER_SMOOTHING || number(kind, value) >= 0;
}

/* Type 113 keys whether it is in operation. The kind lies above the IOA's 24 bits. */
static uint64_t key_of(const table *t, size_t row, unsigned type)
{
    const fern_parameter *parameter = &t->parameters[row];
    return fern_store_key(type, point_of(t, row)->ca,
                          (uint32_t)parameter->kind << 24 | parameter->ioa);
}

static bool keep(const table *t, size_t row, unsigned type, uint32_t value)
{
    return !t->store || fern_store_put(t->store, key_of(t, row, type), value) == FERN_OK;
}

static bool is_at(const table *t, size_t row, const request *r)
{
    return t->parameters[row].ioa == r->object.ioa && point_of(t, row)->ca == r->asdu.header.ca;
}

/* The confirmation carries the value in force, and says whether it is in operation. */
static void load(const table *t, const request *r)
{
    const fern_header *h = &r->asdu.header;
    bool known = false;
    size_t row = 0;
    for (; row < t->count; row++) {
        const bool here = is_at(t, row, r) && type_of(t, row) == h->type;
        known |= here;
        if (here && t->parameters[row].kind == (r->object.qualifier & QPM_KIND))
            break;
    }
    if (row == t->count) {
        fern_reply_mirror(r, (known ? FERN_COT_ACTCON : FERN_COT_UNKNOWN_IOA) | NEGATIVE, 0);
        return;
    }
    fern_parameter_state *state = &t->states[row];
    const fern_value value = r->object.value;
    const bool accepted = is_possible(t, row, value) && (h->test || keep(t, row, h->type, value.u));
    if (accepted && !h->test)
        state->value = value;
    uint8_t *reply = fern_reply_mirror(r, FERN_COT_ACTCON | (accepted ? 0 : NEGATIVE), 0);
    const size_t value_size = fields_of(h->type)->value_size;
    put_field(reply + r->size - 1 - value_size, value_size, accepted ? value.u : state->value.u);
    reply[r->size - 1] =
        (uint8_t)(t->parameters[row].kind | (state->off ? QPM_NOT_IN_OPERATION : 0));
}

/* Each returns the cause of its reply, less the difference between ACT and DEACT. */

static unsigned switch_parameters(const table *t, const request *r, bool off)
{
    const bool all = r->object.qualifier == QPA_ALL;
    unsigned cause = all && r->object.ioa == 0 ? FERN_COT_ACTCON : FERN_COT_UNKNOWN_IOA;
    for (size_t row = 0; row < t->count; row++) {
        if (all ? r->object.ioa != 0 || point_of(t, row)->ca != r->asdu.header.ca
                : !is_at(t, row, r))
            continue;
        cause = FERN_COT_ACTCON;
        if (r->asdu.header.test || t->states[row].off == off)
            continue;
        if (!keep(t, row, FERN_P_AC_NA_1, off))
            return FERN_COT_ACTCON | NEGATIVE;
        t->states[row].off = off;
    }
    return cause;
}

static unsigned switch_cycle(const fern_outstation *station, const request *r, bool off)
{
    size_t point = 0;
    if (fern_point_find(station, r->asdu.header.ca, r->object.ioa, &point) != FERN_OK)
        return FERN_COT_UNKNOWN_IOA;
    if (station->config.points[point].cycle_s == 0)
        return FERN_COT_ACTCON | NEGATIVE;
    uint8_t *flags = &station->config.states[point].flags;
    if (!r->asdu.header.test)
        *flags = (uint8_t)(off ? *flags | POINT_NOT_CYCLIC : *flags & ~POINT_NOT_CYCLIC);
    return FERN_COT_ACTCON;
}

static void activate(const table *t, const request *r)
{
    const bool off = r->asdu.header.cause == FERN_COT_DEACT;
    unsigned cause = FERN_COT_ACTCON | NEGATIVE;
    if (r->object.qualifier == QPA_ALL || r->object.qualifier == QPA_PARAMETER)
        cause = switch_parameters(t, r, off);
    else if (r->object.qualifier == QPA_CYCLIC)
        cause = switch_cycle(t->station, r, off);
    if (cause == FERN_COT_UNKNOWN_IOA)
        cause |= NEGATIVE;
    else if (off)
        cause += FERN_COT_DEACT - FERN_COT_ACT;
    fern_reply_mirror(r, cause, 0);
}

static void take_request(fern_procedure *self, request *r)
{
    const table *t = &((fern_parameters *)self)->config;
    if (r->asdu.header.type == FERN_P_AC_NA_1)
        activate(t, r);
    else
        load(t, r);
}

static uint64_t point_at(const void *parameters, size_t index)
{
    return ((const fern_parameter *)parameters)[index].point;
}

static size_t first_row_of(const table *t, size_t point)
{
    return lower_bound(t->parameters, t->count, point, point_at);
}

/* A whole number moves by a step at least, or it would never arrive. */
static fern_value smoothed(fern_value_kind kind, float share, fern_value old, fern_value fresh)
{
    if (kind == FERN_VALUE_FLOAT && is_finite(old.f))
        fresh.f = share * old.f + (1 - share) * fresh.f;
    else if (kind != FERN_VALUE_FLOAT)
        fresh.i += (int32_t)(share * (float)(old.i - fresh.i));
    return fresh;
}

static void on_change(fern_procedure *self, change *c)
{
    const table *t = &((fern_parameters *)self)->config;
    const fern_point_state *state = &t->station->config.states[c->point];
    const fern_value_kind kind = fern_type_value(t->station->config.points[c->point].type);
    if (c->update.flags & FERN_UPDATE_KEEP_VALUE)
        return;
    const fern_value *in_force[FERN_PARAMETER_HIGH_LIMIT + 1] = {NULL};
    for (size_t row = first_row_of(t, c->point);
         row < t->count && t->parameters[row].point == c->point; row++)
        if (!t->states[row].off)
            in_force[t->parameters[row].kind] = &t->states[row].value;

    if (in_force[FERN_PARAMETER_THRESHOLD])
        c->threshold = number(kind, *in_force[FERN_PARAMETER_THRESHOLD]);
    if (in_force[FERN_PARAMETER_SMOOTHING] &&
        !((state->quality | c->update.quality) & (FERN_IV | FERN_OV)))
        c->update.value = smoothed(kind, smoothing_share(kind, *in_force[FERN_PARAMETER_SMOOTHING]),
                                   state->value, c->update.value);
    const float before = number(kind, state->value);
    const float after = number(kind, c->update.value);
    const fern_value *low = in_force[FERN_PARAMETER_LOW_LIMIT];
    const fern_value *high = in_force[FERN_PARAMETER_HIGH_LIMIT];
    if ((low && (before < number(kind, *low)) != (after < number(kind, *low))) ||
        (high && (before > number(kind, *high)) != (after > number(kind, *high))))
        c->update.flags |= FERN_UPDATE_FORCE;
}

static fern_status check_row(const table *t, size_t row)
{
    const fern_parameter *parameter = &t->parameters[row];
    if (parameter->point >= t->station->config.point_count ||
        !is_measurement(point_of(t, row)->type) || parameter->kind < FERN_PARAMETER_THRESHOLD ||
        parameter->kind > FERN_PARAMETER_HIGH_LIMIT)
        return FERN_E_TYPE;
    if (row > 0 && parameter[-1].point > parameter->point)
        return FERN_E_ORDER;
    return parameter->ioa <= highest_ioa(3) && is_possible(t, row, parameter->initial)
               ? FERN_OK
               : FERN_E_RANGE;
}

static void recall(const table *t, size_t row)
{
    fern_parameter_state *state = &t->states[row];
    fern_value stored = {0};
    *state = (fern_parameter_state){.value = t->parameters[row].initial};
    if (t->store &&
        fern_store_get(t->store, key_of(t, row, type_of(t, row)), &stored.u) == FERN_OK &&
        is_possible(t, row, stored))
        state->value = stored;
    if (t->store && fern_store_get(t->store, key_of(t, row, FERN_P_AC_NA_1), &stored.u) == FERN_OK)
        state->off = stored.u != 0;
    t->station->config.states[t->parameters[row].point].flags |= POINT_WATCHED;
}

fern_status fern_parameters_init_sized(fern_parameters *parameters, size_t parameters_size,
                                       const fern_parameters_config *config, size_t config_size)
{
    fern_status status = ADOPT_PROCEDURE(parameters, parameters_size, config, config_size);
    if (status != FERN_OK)
        return status;
    const table *t = &parameters->config;
    if (t->count > 0 && (!t->parameters || !t->states))
        return FERN_E_ARGUMENT;
    for (size_t row = 0; row < t->count; row++) {
        status = check_row(t, row);
        if (status != FERN_OK)
            return status;
        recall(t, row);
    }
    parameters->procedure = (fern_procedure){.first_type = FERN_P_ME_NA_1,
                                             .last_type = FERN_P_AC_NA_1,
                                             .request = take_request,
                                             .change = on_change};
    fern_procedure_add(t->station, &parameters->procedure);
    return FERN_OK;
}
