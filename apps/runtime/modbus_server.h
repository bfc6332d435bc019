/* Our Modbus TCP server's connections. They are served in the event loop, and never block it. */
#ifndef RUNTIME_MODBUS_SERVER_H
#define RUNTIME_MODBUS_SERVER_H

#include "modbus_registers.h"

typedef struct modbus_server modbus_server;

/** @return NULL, with the cause logged. */
modbus_server *modbus_server_open(fern_loop *loop, modbus_registers *registers,
                                  const modbus_map *map);

/** NULL is allowed. */
void modbus_server_close(modbus_server *server);

#endif
