/*
 * One TCP connection or serial line, and the thread that talks on it, since libmodbus blocks. The
 * thread knows neither the site nor the log: all goes through mailboxes under the bus's lock,
 * which is never held during I/O.
 */
#ifndef RUNTIME_MODBUS_BUS_H
#define RUNTIME_MODBUS_BUS_H

#include "modbus_signal.h"

#include <pthread.h>

/** The mailbox of a point. */
typedef struct bus_slot {
    const modbus_point *point;
    struct bus_device *device;
    uint32_t raw; /**< An input as it was read, or an output as it is to be written. */
    bool filled;  /**< `raw` holds a value. */
    bool fresh;   /**< The other thread has yet to take it. */
    bool outcome; /**< A one-off has been sent or dropped, and `error` says how that went. */
    modbus_delivery delivery; /**< Of a one-off. */
    int error;                /**< Of the last read of an input or write of an output; or 0. */

    int told_error; /**< The main thread's own: what the log has said. */
    bool told_misfit;
    struct bus_slot *twin; /**< The main thread's own: the next that has the same output. */
    double last;           /**< The main thread's own too: for modbus_signal_set(). */
} bus_slot;

typedef struct bus_device {
    const modbus_unit *unit;
    struct bus *bus;
    struct bus_device *next; /**< On the same bus. */
    bus_slot *slots;         /**< Outputs in the order of the file, then inputs by address. */
    bool present;
    bool answered; /**< Since the main thread last looked. */
    int error;     /**< Why it is away; 0 until that is known. */

    int told; /**< The main thread's own: the error that the log has, or -1 for present. */

    unsigned failures; /**< Requests in a row without an answer. */

    /* The worker's own. */
    size_t step; /**< The slot to poll next. */
    uint64_t due, polled_at, rewritten_at;
} bus_device;

typedef struct bus {
    bus_device *devices;
    int news_fd; /**< An eventfd, written when there is news for the main thread. */
    pthread_mutex_t lock;
    pthread_cond_t work;
    bool stopping;

    pthread_t thread;
    bool running;
    void *modbus;
    bool connected;
} bus;

/** Set a bus up that has its devices. Nothing is opened yet. @return 0, or an errno. */
int bus_init(bus *b);

/** Start its thread, unless that runs. @return 0, or an errno. */
int bus_start(bus *b);

/** Ask the thread to end. */
void bus_stop(bus *b);

/** Wait for that, which takes one request's time-out at most, and release the bus. */
void bus_close(bus *b);

/** An `error` in words. */
const char *bus_error_text(int error);

#endif
