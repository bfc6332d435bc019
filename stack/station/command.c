/* Commands and set-points: check, store, operate, echo, and only then confirm. */
#include "replies.h"

static const fern_command *command_of(const fern_outstation *station, const fern_order *order)
{
    return &station->config.commands[order->command];
}

fern_status fern_command_check_value(const fern_command *command, fern_value value)
{
    const fern_value_kind kind = fern_type_value(command->type);
    if (!value_fits(fields_of(command->type), value) ||
        (kind == FERN_VALUE_DOUBLE && value.i != 1 && value.i != 2) ||
        (kind == FERN_VALUE_FLOAT && !is_finite(value.f)))
        return FERN_E_RANGE;
    if (command->min == 0 && command->max == 0)
        return FERN_OK;
    const float number =
        kind == FERN_VALUE_NORMALISED ? (float)value.i : fern_value_to_float(kind, value);
    return number >= command->min && number <= command->max ? FERN_OK : FERN_E_RANGE;
}

void fern_command_echo(fern_outstation *station, fern_ms now, const fern_command *command,
                       fern_value value, unsigned update_flags)
{
    size_t point = 0;
    if (command->flags & FERN_COMMAND_ECHO &&
        fern_point_find(station, command->ca, command->feedback_ioa, &point) == FERN_OK)
        (void)fern_point_update(
            station, now, point,
            &(const fern_update){.value = value, .flags = (uint8_t)update_flags});
}

static fern_status conclude(const fern_outstation *station, const fern_order *order,
                            fern_status result)
{
    if (station->config.on_order)
        station->config.on_order(station->config.context, order, result);
    return result;
}

static fern_status admit(const fern_outstation *station, const fern_order *order)
{
    const fern_outstation_config *c = &station->config;
    const fern_status status =
        fern_command_check_value(command_of(station, order), order->object.value);
    return status == FERN_OK && c->permit && !c->permit(c->context, order) ? FERN_E_REFUSED
                                                                           : status;
}

/* `*progress` is set if the order went through, whatever the application then made of it. */
static fern_status execute(fern_outstation *station, fern_ms now, const fern_order *order,
                           fern_progress *progress)
{
    const fern_outstation_config *c = &station->config;
    const fern_command *command = command_of(station, order);
    const bool stored = command->flags & FERN_COMMAND_STORED;
    fern_status status = admit(station, order);
    if (status != FERN_OK || order->header.test)
        return status;
    if (stored) {
        status = station->keep ? station->keep(station, order) : FERN_E_STORAGE;
        if (status != FERN_OK)
            return status;
    }
    if (c->operate)
        *progress = c->operate(c->context, now, order);
    /* What is stored will be in force after a restart, so it cannot be refused any more. */
    if (*progress == FERN_FAILED && !stored)
        return FERN_E_REFUSED;
    fern_command_echo(station, now, command, order->object.value, FERN_UPDATE_FORCE);
    return FERN_OK;
}

static fern_status answer(const fern_order *order, unsigned cause, unsigned flags)
{
    fern_session *session = order->session;
    if (!session || session->connection != order->connection || session->state == FERN_LINK_DOWN)
        return FERN_E_CLOSED;
    return fern_replies_add_as(session, order->bytes, order->size, cause, flags) ? FERN_OK
                                                                                 : FERN_E_FULL;
}

static bool terminates(const fern_order *order)
{
    return !(command_of(station_of(order->session), order)->flags & FERN_COMMAND_NO_TERMINATION);
}

fern_status fern_order_confirm(const fern_order *order, bool positive)
{
    return answer(order, FERN_COT_ACTCON | (positive ? 0 : NEGATIVE), 0);
}

fern_status fern_order_terminate(const fern_order *order, bool positive)
{
    if (order->session && !terminates(order))
        return FERN_OK;
    return answer(order, FERN_COT_ACTTERM | (positive ? 0 : NEGATIVE), 0);
}

static void answer_execution(const fern_order *order, fern_status result, fern_progress progress)
{
    if (result == FERN_OK && progress == FERN_DONE) {
        (void)answer(order, FERN_COT_ACTCON, terminates(order) ? REPLY_THEN_TERMINATE : 0);
        return;
    }
    if (progress != FERN_DEFERRED)
        (void)fern_order_confirm(order, result == FERN_OK);
    if (result == FERN_OK && progress == FERN_FAILED)
        (void)fern_order_terminate(order, false);
}

static bool too_old(const request *r)
{
    const fern_outstation *station = station_of(r->session);
    const fern_time limit = station->config.command_age_ms;
    if (limit == 0 || fern_type_time_size(r->asdu.header.type) == 0)
        return false;
    const fern_time age = fern_outstation_clock(station, r->now, NULL) - r->object.time;
    return age > limit || age < -limit || r->object.time_flags & FERN_TIME_MALFORMED;
}

static bool takes_type(const fern_command *command, unsigned type)
{
    return command->type == type || (command->flags & FERN_COMMAND_EITHER_TYPE &&
                                     fern_type_untimed(command->type) == fern_type_untimed(type));
}

void fern_command_request(request *r)
{
    fern_outstation *station = station_of(r->session);
    const fern_command *command = fern_command_at(station, r->asdu.header.ca, r->object.ioa);
    if (!command || !takes_type(command, r->asdu.header.type)) {
        fern_reply_mirror(r, FERN_COT_UNKNOWN_IOA | NEGATIVE, 0);
        return;
    }
    fern_order order = {.command = (size_t)(command - station->config.commands),
                        .header = r->asdu.header,
                        .object = r->object,
                        .session = r->session,
                        .connection = r->session->connection,
                        .size = (uint8_t)r->size};
    memcpy(order.bytes, r->bytes, r->size);

    fern_status result = FERN_E_STATE;
    if (too_old(r)) {
        result = FERN_E_TIME;
    } else if (order.header.cause == FERN_COT_DEACT || order.object.select) {
        (void)answer(&order, (order.header.cause + 1U) | NEGATIVE, 0);
    } else {
        fern_progress progress = FERN_DONE;
        result = execute(station, r->now, &order, &progress);
        answer_execution(&order, result, progress);
    }
    conclude(station, &order, result);
}

fern_status fern_outstation_command(fern_outstation *station, fern_ms now, size_t command,
                                    fern_value value)
{
    if (command >= station->config.command_count)
        return FERN_E_MISSING;
    const fern_command *row = &station->config.commands[command];
    const fern_order order = {.command = command,
                              .header = {.type = row->type, .cause = FERN_COT_ACT, .ca = row->ca},
                              .object = {.ioa = row->ioa,
                                         .value = value,
                                         .time = fern_outstation_clock(station, now, NULL)}};
    fern_progress progress = FERN_DONE;
    return conclude(station, &order, execute(station, now, &order, &progress));
}
