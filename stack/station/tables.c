/* Checking and searching the point and command tables. */
#include "station.h"

#define ROWS_MAX 0xFFFFFFU
#define REFRESH_MAX_S 14400 /* what fern_point_state::reported_tick can span */

#define PAST_THE_END address(UINT16_MAX + 1U, 0)

/* The points or the commands: one search serves both. */
typedef struct table {
    const fern_outstation_config *config;
    bool commands;
} table;

static table points_of(const fern_outstation *station)
{
    return (table){&station->config, false};
}

static table commands_of(const fern_outstation *station)
{
    return (table){&station->config, true};
}

static uint64_t address(uint32_t ca, uint32_t ioa)
{
    return (uint64_t)ca << 32 | ioa;
}

static size_t rows_in(const table *t)
{
    return t->commands ? t->config->command_count : t->config->point_count;
}

static uint64_t address_at(const void *rows, size_t index)
{
    const table *t = rows;
    const fern_outstation_config *c = t->config;
    if (index >= rows_in(t))
        return PAST_THE_END;
    return t->commands ? address(c->commands[index].ca, c->commands[index].ioa)
                       : address(c->points[index].ca, c->points[index].ioa);
}

static size_t first_from(const table *t, uint32_t ca, uint32_t ioa)
{
    return lower_bound(t, rows_in(t), address(ca, ioa), address_at);
}

size_t fern_points_from(const fern_outstation *station, uint16_t ca, uint32_t ioa)
{
    const table t = points_of(station);
    return first_from(&t, ca, ioa);
}

fern_status fern_point_find(const fern_outstation *station, uint16_t ca, uint32_t ioa,
                            size_t *point)
{
    const table t = points_of(station);
    *point = first_from(&t, ca, ioa);
    return address_at(&t, *point) == address(ca, ioa) ? FERN_OK : FERN_E_MISSING;
}

const fern_command *fern_command_at(const fern_outstation *station, uint16_t ca, uint32_t ioa)
{
    const table t = commands_of(station);
    const size_t index = first_from(&t, ca, ioa);
    return address_at(&t, index) == address(ca, ioa) ? &station->config.commands[index] : NULL;
}

uint16_t fern_ca_after(const fern_outstation *station, uint16_t ca)
{
    uint32_t lowest = UINT16_MAX + 1U;
    for (unsigned commands = 0; commands < 2; commands++) {
        const table t = {&station->config, commands};
        const uint32_t next = (uint32_t)(address_at(&t, first_from(&t, ca + 1U, 0)) >> 32);
        lowest = next < lowest ? next : lowest;
    }
    return (uint16_t)lowest;
}

static fern_status check_address(fern_outstation *station, const table *t, size_t index)
{
    const uint64_t here = address_at(t, index);
    const uint16_t ca = (uint16_t)(here >> 32);
    const uint32_t ioa = (uint32_t)here;
    if (ca == 0 || ca == FERN_CA_BROADCAST || ioa > highest_ioa(3))
        return FERN_E_RANGE;
    if (ca > station->highest_ca)
        station->highest_ca = ca;
    if (ioa > station->highest_ioa)
        station->highest_ioa = ioa;
    return index > 0 && address_at(t, index - 1) >= here ? FERN_E_ORDER : FERN_OK;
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
        if (fern_point_find(station, command->ca, command->feedback_ioa, &echo) != FERN_OK)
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
        const table t = {c, row >= c->point_count};
        const size_t index = t.commands ? row - c->point_count : row;
        fern_status status = check_address(station, &t, index);
        if (status == FERN_OK)
            status = t.commands ? check_command(station, &c->commands[index])
                                : check_point(station, &c->points[index]);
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
