/*
 * The registers of our Modbus server: a request's PDU in, its answer out. No I/O. It is not
 * libmodbus's modbus_reply(), which sleeps on a bad request and knows nothing of invalid values.
 */
#ifndef RUNTIME_MODBUS_REGISTERS_H
#define RUNTIME_MODBUS_REGISTERS_H

#include "modbus_signal.h"

enum {
    PDU_MAX = 253
};

/** What the server remembers of a point. */
typedef struct served_point {
    uint32_t raw;      /**< An input as it was written, or a one-off that waits. */
    fern_ms filled_at; /**< Since when. */
    fern_ms read_at;   /**< Of a one-off. */
    double last;       /**< For modbus_signal_set(). */
    bool filled, read, fetched, told_misfit;
} served_point;

typedef struct modbus_registers {
    fern_site *site;
    const modbus_unit *unit;
    served_point *points; /**< One for each of the unit's, zeroed. */
} modbus_registers;

/** `size` is at least 1. @return The size of the answer. */
size_t modbus_registers_answer(modbus_registers *r, fern_ms now, const uint8_t *request,
                               size_t size, uint8_t answer[PDU_MAX]);

/** Keep a one-off for the next read. Other outputs are read from the site when they are asked. */
void modbus_registers_announce(modbus_registers *r, fern_ms now, uint32_t signal,
                               const fern_reading *reading);

/** Whether a PLC is polling this one-off, and has fetched the one before unless it is urgent. */
bool modbus_registers_can_take(const modbus_registers *r, fern_ms now, uint32_t signal);

modbus_delivery modbus_registers_delivery(const modbus_registers *r, uint32_t signal);

/** Let inputs and one-offs expire. @return Milliseconds until it is needed again. */
fern_ms modbus_registers_tick(modbus_registers *r, fern_ms now);

#endif
