/* Switching commands that are on their way through Modbus. Their ACTTERM says how that went. */
#ifndef RUNTIME_MODBUS_ORDERS_H
#define RUNTIME_MODBUS_ORDERS_H

#include "modbus_signal.h"

typedef struct modbus_orders {
    struct modbus_order {
        uint32_t signal;
        fern_order order;
    } * items; /**< The oldest first. */
    size_t count, capacity;
} modbus_orders;

/** With room for one order of each of the `commands`, and for repeats of an emergency stop. */
void modbus_orders_open(modbus_orders *orders, size_t commands);

/** As fern_site_config::will_terminate. */
bool modbus_orders_keep(modbus_orders *orders, uint32_t signal, const fern_order *order);

/** Whether a command for this signal has yet to be terminated. */
bool modbus_orders_wait_for(const modbus_orders *orders, uint32_t signal);

/**
 * Terminate those whose pulse is over and whose delivery is known. Repeats share the fate of the
 * last. @return Milliseconds until it is needed again.
 */
fern_ms modbus_orders_tick(modbus_orders *orders, fern_ms now, const fern_site *site,
                           modbus_delivery (*delivery_of)(const void *context, uint32_t signal),
                           const void *context);

void modbus_orders_close(modbus_orders *orders);

#endif
