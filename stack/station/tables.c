/* Checking and searching the point and command tables. */
#include "station.h"

#define ROWS_MAX 0xFFFFFFU
#define REFRESH_MAX_S 14400 /* what fern_point_state::reported_tick can span */

/* Points and commands start alike, so one search serves both. */
_Static_assert(offsetof(fern_point, ioa) == 0 && offsetof(fern_command, ioa) == 0 &&
                   offsetof(fern_point, ca) == offsetof(fern_command, ca),
               "rows start with their address");

typedef struct table {
    const void *rows;
    size_t count, row_size;
} table;

static table points_of(const fern_outstation *station)
{
    return (table){station->config.points, station->config.point_count, sizeof(fern_point)};
}

static table commands_of(const fern_outstation *station)
{
    return (table){station->config.commands, station->config.command_count, sizeof(fern_command)};
}

static uint64_t address(uint32_t ca, uint32_t ioa)
{
    return (uint64_t)ca << 32 | ioa;
}

static uint64_t address_at(const table *t, size_t index)
{
    const char *row = (const char *)t->rows + index * t->row_size;
    const void *ca = row + offsetof(fern_point, ca);
    const void *ioa = row;
    return address(*(const uint16_t *)ca, *(const uint32_t *)ioa);
}

static size_t first_from(const table *t, uint64_t wanted)
{
    size_t low = 0;
    for (size_t high = t->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (address_at(t, middle) < wanted)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool find(table t, uint16_t ca, uint32_t ioa, size_t *index)
{
    *index = first_from(&t, address(ca, ioa));
    return *index < t.count && address_at(&t, *index) == address(ca, ioa);
}

size_t fern_points_from(const fern_outstation *station, uint16_t ca, uint32_t ioa)
{
    size_t index = 0;
    find(points_of(station), ca, ioa, &index);
    return index;
}

fern_status fern_point_find(const fern_outstation *station, uint16_t ca, uint32_t ioa,
                            size_t *point)
{
    return find(points_of(station), ca, ioa, point) ? FERN_OK : FERN_E_MISSING;
}

const fern_command *fern_command_at(const fern_outstation *station, uint16_t ca, uint32_t ioa)
{
    size_t index = 0;
    return find(commands_of(station), ca, ioa, &index) ? &station->config.commands[index] : NULL;
}

static uint32_t ca_after(table t, uint16_t ca)
{
    const size_t index = first_from(&t, address(ca + 1U, 0));
    return index < t.count ? (uint32_t)(address_at(&t, index) >> 32) : UINT16_MAX + 1U;
}

uint16_t fern_ca_after(const fern_outstation *station, uint16_t ca)
{
    return (uint16_t)min_size(ca_after(points_of(station), ca), ca_after(commands_of(station), ca));
}

static fern_status check_address(fern_outstation *station, table t, size_t index)
{
    const uint64_t here = address_at(&t, index);
    const uint16_t ca = (uint16_t)(here >> 32);
    const uint32_t ioa = (uint32_t)here;
    if (ca == 0 || ca == FERN_CA_BROADCAST || ioa > highest_ioa(3))
        return FERN_E_RANGE;
    if (ca > station->highest_ca)
        station->highest_ca = ca;
    if (ioa > station->highest_ioa)
        station->highest_ioa = ioa;
    return index > 0 && address_at(&t, index - 1) >= here ? FERN_E_ORDER : FERN_OK;
}

static bool can_answer(const fern_point *point, unsigned answer)
{
    const fern_value_kind kind = fern_type_value(point->type);
    if (answer >= FERN_M_SP_TB_1)
        return answer <= FERN_M_ME_TF_1 && answer == point->type;
    return is_interrogable(answer) && (fern_type_value(answer) == kind ||
                                       (answer == FERN_M_ME_NB_1 && kind == FERN_VALUE_FLOAT));
}

static fern_status check_point(fern_outstation *station, const fern_point *point)
{
    const unsigned answer = interrogated_type(point);
    if (point->type > FERN_M_EP_TF_1 || !fern_type_known(point->type))
        return FERN_E_TYPE;
    if (point->interrogated_type && !can_answer(point, answer))
        return FERN_E_TYPE;
    if (!is_finite(point->threshold) || point->threshold < 0 || point->refresh_s > REFRESH_MAX_S)
        return FERN_E_RANGE;
    if (!(point->flags & FERN_POINT_SILENT) &&
        station->queues[is_measurement(point->type)].capacity == 0)
        return FERN_E_ARGUMENT;
    if (can_answer(point, answer))
        station->interrogated_types |= UINT64_C(1) << answer;
    return FERN_OK;
}

static fern_status check_command(const fern_outstation *station, const fern_command *command)
{
    const unsigned type = fern_type_untimed(command->type);
    if (type < FERN_C_SC_NA_1 || type > FERN_C_BO_NA_1)
        return FERN_E_TYPE;
    if (!is_finite(command->min) || !is_finite(command->max) || command->min > command->max)
        return FERN_E_RANGE;
    if (command->flags & (FERN_COMMAND_ECHO | FERN_COMMAND_RETURN)) {
        size_t echo = 0;
        if (!find(points_of(station), command->ca, command->feedback_ioa, &echo))
            return FERN_E_MISSING;
        if (command->flags & FERN_COMMAND_ECHO &&
            fern_type_value(station->config.points[echo].type) != fern_type_value(type))
            return FERN_E_TYPE;
    }
    return FERN_OK;
}

fern_status fern_tables_check(fern_outstation *station)
{
    const fern_outstation_config *c = &station->config;
    if (c->point_count > ROWS_MAX || c->command_count > ROWS_MAX ||
        c->point_count + c->command_count == 0 ||
        (c->point_count > 0 && (!c->points || !c->states)) ||
        (c->command_count > 0 && !c->commands))
        return FERN_E_ARGUMENT;
    for (size_t row = 0; row < c->point_count + c->command_count; row++) {
        const bool is_point = row < c->point_count;
        const size_t index = is_point ? row : row - c->point_count;
        fern_status status =
            check_address(station, is_point ? points_of(station) : commands_of(station), index);
        if (status == FERN_OK)
            status = is_point ? check_point(station, &c->points[index])
                              : check_command(station, &c->commands[index]);
        if (status != FERN_OK) {
            station->bad_row = (uint32_t)row;
            return status;
        }
    }
    return FERN_OK;
}

size_t fern_outstation_bad_row(const fern_outstation *station)
{
    return station->bad_row;
}
