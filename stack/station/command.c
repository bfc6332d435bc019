/* Commands and set-points: check, store, operate, echo, and only then confirm. */
#include "command.h"

#include "procedure.h"
#include "replies.h"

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

static fern_status conclude(const fern_outstation *station, fern_ms now, const fern_order *order,
                            fern_status result)
{
    if (station->config.on_order)
        station->config.on_order(station->config.context, now, order, result);
    return result;
}

fern_status fern_order_admit(const fern_outstation *station, fern_ms now, const fern_order *order)
{
    const fern_outstation_config *c = &station->config;
    const fern_status status =
        fern_command_check_value(command_of(station, order), order->object.value);
    return status == FERN_OK && c->permit && !c->permit(c->context, now, order) ? FERN_E_REFUSED
                                                                                : status;
}

fern_status fern_order_execute(fern_outstation *station, fern_ms now, const fern_order *order,
                               fern_progress *progress)
{
    const fern_outstation_config *c = &station->config;
    const fern_command *command = command_of(station, order);
    const bool stored = command->flags & FERN_COMMAND_STORED;
    if (order->header.test)
        return FERN_OK;
    if (stored) {
        const fern_status status = station->keep ? station->keep(station, order) : FERN_E_STORAGE;
        if (status != FERN_OK)
            return status;
    }
    if (c->operate)
        *progress = c->operate(c->context, now, order);
    /* What is stored will be in force after a restart, so it cannot be refused any more. */
    if (*progress == FERN_ORDER_FAILED && !stored)
        return FERN_E_REFUSED;
    if (*progress != FERN_ORDER_DEFERRED || stored)
        fern_command_echo(station, now, command, order->object.value, FERN_UPDATE_FORCE);
    return FERN_OK;
}

fern_status fern_order_answer(const fern_order *order, unsigned cause, unsigned flags)
{
    fern_session *session = order->session;
    if (!session || session->connection != order->connection || session->state == FERN_LINK_DOWN)
        return FERN_E_CLOSED;
    if (command_of(station_of(session), order)->flags & FERN_COMMAND_NO_TERMINATION) {
        flags &= ~(unsigned)REPLY_THEN_TERMINATE;
        if ((cause & ~NEGATIVE) == FERN_COT_ACTTERM)
            return FERN_OK;
    }
    return fern_replies_add_as(session, order->bytes, order->size, cause, flags) ? FERN_OK
                                                                                 : FERN_E_FULL;
}

/* The application's last word on an order. */
static fern_status end(const fern_order *order, unsigned cause)
{
    for (fern_procedure *p = order->station->procedures; p; p = p->next)
        if (p->ended)
            p->ended(p, order);
    return fern_order_answer(order, cause, 0);
}

fern_status fern_order_confirm(const fern_order *order, fern_ms now, bool positive)
{
    if (!order->station)
        return FERN_E_CLOSED;
    const fern_command *command = command_of(order->station, order);
    const bool stored = command->flags & FERN_COMMAND_STORED;
    if (!positive && !stored)
        return end(order, FERN_COT_ACTCON | NEGATIVE);
    if (order->session && !fern_replies_fit(order->session, positive ? 1 : 2, order->size))
        return FERN_E_FULL;
    const fern_status status = fern_order_answer(order, FERN_COT_ACTCON, 0);
    if (!stored)
        fern_command_echo(order->station, now, command, order->object.value, FERN_UPDATE_FORCE);
    return positive ? status : fern_order_terminate(order, now, false);
}

fern_status fern_order_terminate(const fern_order *order, fern_ms now, bool positive)
{
    (void)now;
    return order->station ? end(order, FERN_COT_ACTTERM | (positive ? 0 : NEGATIVE))
                          : FERN_E_CLOSED;
}

fern_status fern_order_refuse(const fern_order *order, fern_status why)
{
    (void)fern_order_answer(order, (order->header.cause + 1U) | NEGATIVE, 0);
    return why;
}

void fern_order_report(const fern_order *order, fern_progress progress)
{
    if (progress != FERN_ORDER_DEFERRED)
        (void)fern_order_answer(order, FERN_COT_ACTCON,
                                progress == FERN_ORDER_DONE ? REPLY_THEN_TERMINATE : 0);
    if (progress == FERN_ORDER_FAILED)
        (void)fern_order_answer(order, FERN_COT_ACTTERM | NEGATIVE, 0);
}

static fern_status take(fern_outstation *station, fern_ms now, fern_order *order)
{
    if (command_of(station, order)->flags & SWITCHING_FLAGS) {
        for (fern_procedure *p = station->procedures; p; p = p->next)
            if (p->order)
                return p->order(p, now, order);
        return fern_order_refuse(order, FERN_E_STATE);
    }
    if (order->header.cause == FERN_COT_DEACT || order->object.select)
        return fern_order_refuse(order, FERN_E_STATE);
    fern_progress progress = FERN_ORDER_DONE;
    fern_status status = fern_order_admit(station, now, order);
    if (status == FERN_OK)
        status = fern_order_execute(station, now, order, &progress);
    if (status != FERN_OK)
        return fern_order_refuse(order, status);
    fern_order_report(order, progress);
    return FERN_OK;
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
                        .size = (uint8_t)r->size,
                        .station = station};
    memcpy(order.bytes, r->bytes, r->size);
    conclude(station, r->now, &order, too_old(r) ? FERN_E_TIME : take(station, r->now, &order));
}

fern_status fern_outstation_command(fern_outstation *station, fern_ms now, size_t command,
                                    fern_value value)
{
    if (command >= station->config.command_count)
        return FERN_E_MISSING;
    const fern_command *row = &station->config.commands[command];
    fern_order order = {.command = command,
                        .header = {.type = row->type, .cause = FERN_COT_ACT, .ca = row->ca},
                        .object = {.ioa = row->ioa,
                                   .value = value,
                                   .time = fern_outstation_clock(station, now, NULL)},
                        .station = station};
    return conclude(station, now, &order, take(station, now, &order));
}
