#include "modbus_orders.h"

#include <stdlib.h>

enum {
    REPEATS = 64,
    CHECK_MS = 50 /* Neither the end of a pulse nor room for a reply wakes us. */
};

void modbus_orders_open(modbus_orders *orders, size_t commands)
{
    *orders = (modbus_orders){.capacity = commands + REPEATS};
    orders->items = allocate(orders->capacity, sizeof *orders->items);
}

bool modbus_orders_keep(modbus_orders *orders, uint32_t signal, const fern_order *order)
{
    if (orders->count == orders->capacity)
        return false;
    orders->items[orders->count++] = (struct modbus_order){signal, *order};
    return true;
}

bool modbus_orders_wait_for(const modbus_orders *orders, uint32_t signal)
{
    for (size_t i = 0; i < orders->count; i++)
        if (orders->items[i].signal == signal)
            return true;
    return false;
}

fern_ms modbus_orders_tick(modbus_orders *orders, fern_ms now, const fern_site *site,
                           modbus_delivery (*delivery_of)(const void *context, uint32_t signal),
                           const void *context)
{
    size_t kept = 0;
    for (size_t i = 0; i < orders->count; i++) {
        const struct modbus_order item = orders->items[i];
        const modbus_delivery delivery = delivery_of(context, item.signal);
        fern_reading pulse = {0};
        (void)fern_site_get(site, item.signal, &pulse);
        if (pulse.valid || delivery == DELIVERY_WAITING ||
            fern_order_terminate(&item.order, now, delivery == DELIVERY_DONE) == FERN_E_FULL)
            orders->items[kept++] = item;
    }
    orders->count = kept;
    return kept ? CHECK_MS : FERN_NEVER;
}

void modbus_orders_close(modbus_orders *orders)
{
    free(orders->items);
}
