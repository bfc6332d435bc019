/* Stored commands. A station that stores none links neither this file nor the store. */
#include "command.h"

static uint64_t key_of(const fern_command *command)
{
    return fern_store_key(fern_type_untimed(command->type), command->ca, command->ioa);
}

static fern_status keep(fern_outstation *station, const fern_order *order)
{
    const fern_command *command = &station->config.commands[order->command];
    return fern_store_put(station->store, key_of(command), order->object.value.u);
}

fern_status fern_outstation_setpoint(const fern_outstation *station, size_t command,
                                     fern_value *value)
{
    value->u = 0;
    if (!station->store || command >= station->config.command_count)
        return FERN_E_MISSING;
    const fern_command *row = &station->config.commands[command];
    if (!(row->flags & FERN_COMMAND_STORED))
        return FERN_E_MISSING;
    fern_value stored = {0};
    const fern_status status = fern_store_get(station->store, key_of(row), &stored.u);
    if (status == FERN_E_MISSING && (row->flags & FERN_COMMAND_NO_INITIAL))
        return status;
    if (status == FERN_E_MISSING)
        stored = row->initial;
    else if (status != FERN_OK || fern_command_check_value(row, stored) != FERN_OK)
        return FERN_E_LOST;
    *value = stored;
    return FERN_OK;
}

void fern_outstation_use_store(fern_outstation *station, fern_ms now, fern_store *store)
{
    station->store = store;
    station->keep = keep;
    for (size_t i = 0; i < station->config.command_count; i++) {
        fern_value value;
        if (fern_outstation_setpoint(station, i, &value) == FERN_OK)
            fern_command_echo(station, now, &station->config.commands[i], value, FERN_UPDATE_QUIET);
    }
}
