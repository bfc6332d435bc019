/* The plant behind Modbus: the devices that the site polls, and its server. */
#ifndef RUNTIME_MODBUS_PLANT_H
#define RUNTIME_MODBUS_PLANT_H

#include "sitefile.h"

#include <fernwirk/site.h>

typedef struct modbus_plant modbus_plant;

#if FERN_MODBUS

/** For a site with a map. No thread starts before the first tick. @return NULL, with the cause
 * logged. */
modbus_plant *modbus_plant_open(fern_loop *loop, fern_site *site, const sitefile *file);

/** Pass an output's news on. */
void modbus_plant_announce(modbus_plant *plant, uint32_t signal, const fern_reading *reading);

/** Whether Modbus is this input's source, or this one-off command's way to the plant. */
bool modbus_plant_owns(const modbus_plant *plant, uint32_t signal);

/** Whether such a command can be delivered now. */
bool modbus_plant_can_take(const modbus_plant *plant, uint32_t signal);

/** As fern_site_config::will_terminate. */
bool modbus_plant_will_terminate(modbus_plant *plant, uint32_t signal, const fern_order *order);

/** Call it before the site's tick. @return Milliseconds until it is needed again. */
fern_ms modbus_plant_tick(modbus_plant *plant, fern_ms now);

/**
 * Modbus keeps the site's own time-out from running out, so the other inputs expire here when the
 * plant socket falls silent. @return 0 if the site needs another tick, or else ::FERN_NEVER.
 */
fern_ms modbus_plant_follow(modbus_plant *plant, fern_ms now, bool socket_alive);

/** NULL is allowed. */
void modbus_plant_close(modbus_plant *plant);

#else /* No site then has a map, so there is never a plant. */

#define modbus_plant_open(loop, site, file) NULL
#define modbus_plant_announce(plant, signal, reading) ((void)0)
#define modbus_plant_owns(plant, signal) ((void)(signal), false)
#define modbus_plant_can_take(plant, signal) false
#define modbus_plant_will_terminate(plant, signal, order) ((void)(signal), (void)(order), false)
#define modbus_plant_tick(plant, now) FERN_NEVER
#define modbus_plant_follow(plant, now, socket_alive) FERN_NEVER
#define modbus_plant_close(plant) ((void)0)

#endif
#endif
