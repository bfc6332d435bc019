/* A mapped signal between the site and its registers, alike for the client and the server. */
#ifndef RUNTIME_MODBUS_SIGNAL_H
#define RUNTIME_MODBUS_SIGNAL_H

#include "modbus_map.h"

#include <fernwirk/site.h>

/** What has become of the last one-off of a point. */
typedef enum modbus_delivery {
    DELIVERY_FAILED, /**< Dropped, refused or not answered; also while there has been none. */
    DELIVERY_WAITING,
    DELIVERY_DONE
} modbus_delivery;

/**
 * Set an input. `last` is its value between calls, so that a register that stands makes no events.
 * @return False if it cannot have this value; it is then invalid.
 */
bool modbus_signal_set(fern_site *site, fern_ms now, const modbus_point *point, uint32_t raw,
                       double *last);

/** Make a signal invalid if it is a valid input. */
void modbus_signal_fail(fern_site *site, fern_ms now, uint32_t signal);

/** The present state of a signal, or of a constant. */
fern_reading modbus_signal_get(const fern_site *site, const modbus_point *point);

/**
 * What the registers are to hold for a reading: its value, or the marker if it is invalid. A value
 * that does not fit is logged, once while that lasts, and becomes the nearest that does.
 * @return False if there is nothing that they may hold; so too for a one-off that does not fit.
 */
bool modbus_signal_raw(const modbus_unit *unit, const modbus_point *point,
                       const fern_reading *reading, bool *told_misfit, uint32_t *raw);

#endif
