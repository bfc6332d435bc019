/* The plant's Unix socket: its file, and its clients. */
#ifndef RUNTIME_PLANT_SOCKET_H
#define RUNTIME_PLANT_SOCKET_H

#include "service.h"

#include <fernwirk/site.h>

typedef struct plant_socket plant_socket;

/** Listen at the configuration's `plant_path`. @return NULL, with the cause logged. */
plant_socket *plant_socket_open(fern_loop *loop, fern_site *site, const service_config *config);

/** Tell the clients that watch of an output's news. */
void plant_socket_announce(plant_socket *plant, uint32_t signal, const fern_reading *reading);

/** Whether a client is there to take a command at once. */
bool plant_socket_attentive(const plant_socket *plant);

/** Who gives the local order that is being carried out, for the log; else NULL. `plant` may be. */
const char *plant_socket_overrider(const plant_socket *plant);

/** Whether a `set` or `ping` has come within the time-out, as of the last tick. */
bool plant_socket_alive(const plant_socket *plant);

/** Send what has been announced. @return Milliseconds until it is needed again. */
fern_ms plant_socket_tick(plant_socket *plant, fern_ms now);

/** Close it and remove its file. NULL is allowed. */
void plant_socket_close(plant_socket *plant);

#endif
