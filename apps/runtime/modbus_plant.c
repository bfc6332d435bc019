#include "modbus_plant.h"

#include "modbus_client.h"
#include "modbus_orders.h"
#include "modbus_server.h"
#include "waits.h"

#include <stdlib.h>

struct modbus_plant {
    fern_loop *loop;
    fern_site *site;
    const fern_plan *plan;
    const unsigned *claimed; /* As in the map. */
    modbus_client *client;
    modbus_registers registers;
    modbus_server *server; /* Or NULL. */
    modbus_orders orders;
    bool socket_alive;
};

modbus_plant *modbus_plant_open(fern_loop *loop, fern_site *site, const sitefile *file)
{
    const modbus_map *map = file->modbus;
    modbus_plant *plant = allocate(1, sizeof *plant);
    *plant = (modbus_plant){.loop = loop,
                            .site = site,
                            .plan = &file->plan,
                            .claimed = map->claimed,
                            .client = modbus_client_open(loop, site, file)};
    modbus_orders_open(&plant->orders, file->plan.command_count);
    if (map->server) {
        plant->registers = (modbus_registers){
            site, map->server, allocate(map->server->point_count, sizeof(served_point))};
        plant->server = modbus_server_open(loop, &plant->registers, map);
    }
    if (plant->client && (plant->server || !map->server))
        return plant;
    modbus_plant_close(plant);
    return NULL;
}

void modbus_plant_announce(modbus_plant *plant, uint32_t signal, const fern_reading *reading)
{
    const fern_signal *output = &plant->plan->signals[signal];
    /* The end of a pulse must not take the place of a command that still waits. */
    if (output->direction == FERN_FROM_OPERATOR && !(output->flags & FERN_COMMAND_STORED) &&
        !reading->valid)
        return;
    modbus_client_announce(plant->client, signal, reading);
    if (plant->server && plant->claimed[signal])
        modbus_registers_announce(&plant->registers, fern_loop_now(plant->loop), signal, reading);
}

bool modbus_plant_owns(const modbus_plant *plant, uint32_t signal)
{
    return plant->claimed[signal] != 0;
}

bool modbus_plant_can_take(const modbus_plant *plant, uint32_t signal)
{
    if (!(plant->plan->signals[signal].flags & FERN_COMMAND_URGENT) &&
        modbus_orders_wait_for(&plant->orders, signal))
        return false;
    return modbus_client_can_take(plant->client, signal) ||
           (plant->server &&
            modbus_registers_can_take(&plant->registers, fern_loop_now(plant->loop), signal));
}

bool modbus_plant_will_terminate(modbus_plant *plant, uint32_t signal, const fern_order *order)
{
    return plant->claimed[signal] && modbus_orders_keep(&plant->orders, signal, order);
}

/* A one-off has one taker, and the other side knows of none. */
static modbus_delivery delivery_of(const void *context, uint32_t signal)
{
    const modbus_plant *plant = context;
    const modbus_delivery delivery = modbus_client_delivery(plant->client, signal);
    return delivery == DELIVERY_FAILED && plant->server
               ? modbus_registers_delivery(&plant->registers, signal)
               : delivery;
}

fern_ms modbus_plant_follow(modbus_plant *plant, fern_ms now, bool socket_alive)
{
    const bool fell_silent = plant->socket_alive && !socket_alive;
    plant->socket_alive = socket_alive;
    for (uint32_t signal = 0; fell_silent && signal < plant->plan->signal_count; signal++)
        if (!plant->claimed[signal])
            modbus_signal_fail(plant->site, now, signal);
    return fell_silent ? 0 : FERN_NEVER;
}

fern_ms modbus_plant_tick(modbus_plant *plant, fern_ms now)
{
    const fern_ms client = modbus_client_tick(plant->client);
    const fern_ms server =
        plant->server ? modbus_registers_tick(&plant->registers, now) : FERN_NEVER;
    return sooner(sooner(client, server),
                  modbus_orders_tick(&plant->orders, now, plant->site, delivery_of, plant));
}

void modbus_plant_close(modbus_plant *plant)
{
    if (!plant)
        return;
    modbus_server_close(plant->server);
    modbus_client_close(plant->client);
    free(plant->registers.points);
    modbus_orders_close(&plant->orders);
    free(plant);
}
