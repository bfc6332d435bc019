/* The steps of a command, for direct execution and for switching to put together. */
#ifndef FERN_COMMAND_H
#define FERN_COMMAND_H

#include "station.h"

#define SELECT_FLAGS (FERN_COMMAND_SELECT | FERN_COMMAND_MAY_SELECT)
#define SWITCHING_FLAGS (SELECT_FLAGS | FERN_COMMAND_PULSED | FERN_COMMAND_RETURN)

static inline const fern_command *command_of(const fern_outstation *station,
                                             const fern_order *order)
{
    return &station->config.commands[order->command];
}

void fern_command_request(request *r);
fern_status fern_command_check_value(const fern_command *command, fern_value value);
void fern_command_echo(fern_outstation *station, fern_ms now, const fern_command *command,
                       fern_value value, unsigned update_flags);

/* Whether its value is legal and the application permits it. */
fern_status fern_order_admit(const fern_outstation *station, fern_ms now, const fern_order *order);

/* Stores, operates and echoes an admitted order. `*progress` is set if the application was asked.
 */
fern_status fern_order_execute(fern_outstation *station, fern_ms now, const fern_order *order,
                               fern_progress *progress);

/* Queues its mirror with this cause and reply_flag bits, if its connection still stands. */
fern_status fern_order_answer(const fern_order *order, unsigned cause, unsigned flags);

/* Gives the negative confirmation, and returns `why`. */
fern_status fern_order_refuse(const fern_order *order, fern_status why);

/* Gives the replies that are due after an execution. */
void fern_order_report(const fern_order *order, fern_progress progress);

#endif
