/* The devices that a site polls, as the main thread sees them. No call here waits for a device. */
#ifndef RUNTIME_MODBUS_CLIENT_H
#define RUNTIME_MODBUS_CLIENT_H

#include "modbus_signal.h"

#include <fernwirk/posix_loop.h>

typedef struct modbus_client modbus_client;

/** @return NULL, with the cause logged. */
modbus_client *modbus_client_open(fern_loop *loop, fern_site *site, const sitefile *file);

/** Starts the threads, and so only once the program has dropped its privileges. */
fern_ms modbus_client_tick(modbus_client *client);

/** Pass an output's news to each device that has it. */
void modbus_client_announce(modbus_client *client, uint32_t signal, const fern_reading *reading);

/** Whether this one-off's device is there, and has sent the one before. */
bool modbus_client_can_take(modbus_client *client, uint32_t signal);

modbus_delivery modbus_client_delivery(modbus_client *client, uint32_t signal);

/** NULL is allowed. */
void modbus_client_close(modbus_client *client);

#endif
