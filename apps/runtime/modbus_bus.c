#include "modbus_bus.h"

#include <errno.h>
#include <modbus.h>
#include <signal.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <time.h>

enum {
    TRIES = 2, /* One damaged frame is no failure. */
    PAUSE_MS = 100,
    WORDS_MAX = MODBUS_MAX_READ_REGISTERS,
    STACK_SIZE = 256 << 10
};

/* One request, and its answer. */
typedef struct exchange {
    const modbus_unit *unit;
    modbus_table table;
    int address, count;
    bool writes;
    uint16_t words[WORDS_MAX];
} exchange;

static uint64_t now_ms(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

const char *bus_error_text(int error)
{
    return modbus_strerror(error);
}

/* The device itself has answered, if only to say no. A gateway's exception says the opposite. */
static bool is_answer(int error)
{
    return error == 0 || (error >= EMBXILFUN && error <= EMBXMEMPAR);
}

/* The wire. All of this runs without the lock. */

/* With a reset, or the kernel would go on trying to deliver a command that we have given up. */
static void hang_up(bus *b)
{
    const struct linger at_once = {.l_onoff = 1};
    (void)setsockopt(modbus_get_socket(b->modbus), SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    modbus_close(b->modbus);
    b->connected = false;
}

/* RTU frames are 3.5 characters apart, and libmodbus does not see to that. */
static void await_silence(bus *b, const modbus_unit *unit)
{
    const long gap_us = unit->baud > 19200 ? 1750 : 38500000L / unit->baud;
    (void)nanosleep(&(const struct timespec){.tv_nsec = 1000 * gap_us}, NULL);
    (void)modbus_flush(b->modbus);
}

/* Many devices close an idle connection. Finding that out by sending would cost a command. */
static bool is_stale(const bus *b)
{
    char octet = 0;
    return recv(modbus_get_socket(b->modbus), &octet, 1, MSG_PEEK | MSG_DONTWAIT) >= 0 ||
           errno != EAGAIN;
}

static int call_library(modbus_t *modbus, exchange *x)
{
    if (x->writes && x->table == TABLE_COIL)
        return modbus_write_bit(modbus, x->address, x->words[0]);
    if (x->writes && x->count == 1 && !x->unit->always_16)
        return modbus_write_register(modbus, x->address, x->words[0]);
    if (x->writes)
        return modbus_write_registers(modbus, x->address, x->count, x->words);
    if (x->table == TABLE_HOLDING)
        return modbus_read_registers(modbus, x->address, x->count, x->words);
    if (x->table == TABLE_INPUT)
        return modbus_read_input_registers(modbus, x->address, x->count, x->words);
    uint8_t bits[WORDS_MAX] = {0};
    const int count = x->table == TABLE_COIL
                          ? modbus_read_bits(modbus, x->address, x->count, bits)
                          : modbus_read_input_bits(modbus, x->address, x->count, bits);
    for (int i = 0; i < x->count; i++)
        x->words[i] = bits[i];
    return count;
}

static int talk(bus *b, exchange *x)
{
    const modbus_unit *unit = x->unit;
    (void)modbus_set_slave(b->modbus, unit->id);
    (void)modbus_set_response_timeout(b->modbus, unit->timeout_ms / 1000,
                                      unit->timeout_ms % 1000 * 1000);
    if (b->connected && !unit->serial && is_stale(b))
        hang_up(b);
    errno = 0;
    if (!b->connected && modbus_connect(b->modbus) != 0)
        return errno == EINPROGRESS || errno == 0 ? ETIMEDOUT : errno;
    b->connected = true;
    if (unit->serial)
        await_silence(b, unit);
    errno = EIO;
    const int error = call_library(b->modbus, x) == x->count ? 0 : errno;
    /* A line stays open for the other devices, unless the port itself has failed. */
    const bool port_is_good = unit->serial && (error == ETIMEDOUT || error > MODBUS_ENOBASE);
    if (!is_answer(error) && !port_is_good)
        hang_up(b);
    return error;
}

/* The mailboxes. All of this runs with the lock. */

static bus_slot *end_of(const bus_device *device)
{
    return device->slots + device->unit->point_count;
}

static void renew_targets(bus_device *device, uint64_t now)
{
    for (bus_slot *slot = device->slots; slot < end_of(device); slot++)
        if (slot->point->use == USE_TARGET)
            slot->fresh = slot->filled;
    device->rewritten_at = now;
}

static void mark_away(bus_device *device, int error)
{
    device->present = false;
    device->error = error;
    device->step = 0;
    for (bus_slot *slot = device->slots; slot < end_of(device); slot++) {
        if (slot->point->use == USE_INPUT) {
            slot->fresh |= slot->filled;
            slot->filled = false;
        } else if (slot->point->use == USE_ONE_OFF && slot->fresh) {
            slot->fresh = false;
            slot->outcome = true;
            slot->delivery = DELIVERY_FAILED;
            slot->error = error;
        }
    }
}

/* Any failure may have been a restart, so the targets are written again after it. */
static int run_exchange(bus_device *device, exchange *x)
{
    bus *b = device->bus;
    pthread_mutex_unlock(&b->lock);
    const int error = talk(b, x);
    pthread_mutex_lock(&b->lock);
    const uint64_t now = now_ms();
    const modbus_unit *unit = device->unit;
    if (is_answer(error)) {
        if (device->failures > 0 || !device->present)
            renew_targets(device, now);
        device->failures = 0;
        device->present = device->answered = true;
    } else if (++device->failures >= TRIES) {
        device->failures = TRIES;
        mark_away(device, error);
        device->due = now + unit->retry_ms;
    }
    /* RTU answers carry no number, so a late one must be over before the next request. */
    const uint64_t quiet = now + (unit->serial ? unit->timeout_ms : PAUSE_MS);
    if (!is_answer(error) && (device->failures < TRIES || device->due < quiet))
        device->due = quiet;
    (void)eventfd_write(b->news_fd, 1);
    return error;
}

static exchange exchange_for(const bus_slot *slot)
{
    return (exchange){.unit = slot->device->unit,
                      .table = slot->point->table,
                      .address = slot->point->address,
                      .count = (int)modbus_width(slot->point)};
}

/* A one-off leaves its mailbox before it is sent, so it is tried once whatever happens. */
static void write_slot(bus_slot *slot)
{
    exchange x = exchange_for(slot);
    x.writes = true;
    modbus_split(slot->point, slot->raw, x.words);
    slot->fresh = false;
    const int error = run_exchange(slot->device, &x);
    slot->outcome = slot->point->use == USE_ONE_OFF;
    if (!slot->fresh) /* Else a repeat waits. */
        slot->delivery = error ? DELIVERY_FAILED : DELIVERY_DONE;
    slot->error = error;
}

/* Reading a target back shows a restart that was too quick to miss a poll. */
static bool check_output(bus_slot *slot)
{
    exchange x = exchange_for(slot);
    const int error = run_exchange(slot->device, &x);
    if (!is_answer(error))
        return false;
    if (slot->point->use == USE_TARGET && (error || modbus_join(slot->point, x.words) != slot->raw))
        slot->fresh = slot->filled;
    slot->device->step++;
    return true;
}

/* Neighbours share a request. Gaps are never read, as many devices refuse them. */
static bool read_inputs(bus_slot *first)
{
    bus_device *device = first->device;
    exchange x = exchange_for(first);
    bus_slot *end = first + 1;
    for (; end < end_of(device) && end->point->table == x.table; end++) {
        const int offset = end->point->address - x.address;
        const int reach = offset + (int)modbus_width(end->point);
        if (offset > x.count || reach > WORDS_MAX)
            break;
        x.count = reach > x.count ? reach : x.count;
    }
    const int error = run_exchange(device, &x);
    if (!is_answer(error))
        return false;
    for (bus_slot *slot = first; slot < end; slot++) {
        slot->raw = modbus_join(slot->point, x.words + (slot->point->address - x.address));
        slot->fresh |= slot->filled || !error;
        slot->filled = !error;
        slot->error = error;
    }
    device->step += (size_t)(end - first);
    return true;
}

static void poll_step(bus_device *device, uint64_t now)
{
    const modbus_unit *unit = device->unit;
    if (device->step == 0) {
        device->polled_at = now;
        if (unit->rewrite_ms && now - device->rewritten_at >= unit->rewrite_ms)
            renew_targets(device, now);
    }
    bus_slot *slot = &device->slots[device->step];
    if (!(slot->point->use == USE_INPUT ? read_inputs(slot) : check_output(slot)))
        return;
    device->step %= unit->point_count;
    const uint64_t after = now_ms();
    const uint64_t next = device->step ? after : device->polled_at + unit->poll_ms;
    device->due = next > after ? next : after;
}

/* Writes go before a poll: each that waits, once, so that a ramp cannot starve the polls. */
static bool write_all(bus *b)
{
    bool wrote = false;
    for (bus_device *device = b->devices; device; device = device->next) {
        for (bus_slot *slot = device->slots;
             slot < end_of(device) && slot->point->use != USE_INPUT && !b->stopping; slot++) {
            if (slot->fresh && device->present && device->failures == 0) {
                write_slot(slot);
                wrote = true;
            }
        }
    }
    return wrote;
}

static void *work(void *context)
{
    bus *b = context;
    pthread_mutex_lock(&b->lock);
    while (!b->stopping) {
        const bool wrote = write_all(b);
        bus_device *next = b->devices;
        for (bus_device *device = next; device; device = device->next)
            if (device->due < next->due)
                next = device;
        const uint64_t now = now_ms();
        const struct timespec due = {(time_t)(next->due / 1000),
                                     (long)(next->due % 1000) * 1000000};
        if (next->due <= now && !b->stopping)
            poll_step(next, now);
        else if (!wrote)
            (void)pthread_cond_timedwait(&b->work, &b->lock, &due);
    }
    pthread_mutex_unlock(&b->lock);
    return NULL;
}

int bus_init(bus *b)
{
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&b->work, &monotonic);
    pthread_condattr_destroy(&monotonic);
    pthread_mutex_init(&b->lock, NULL);

    const modbus_unit *unit = b->devices->unit;
    b->modbus = unit->serial
                    ? modbus_new_rtu(unit->serial, unit->baud, unit->parity, 8, unit->stop_bits)
                    : modbus_new_tcp_pi(unit->host, unit->port);
    if (!b->modbus)
        return errno;
    /* The time-out then holds for the whole answer, so a trickle cannot stretch it. */
    (void)modbus_set_byte_timeout(b->modbus, 0, 0);
    return 0;
}

int bus_start(bus *b)
{
    if (b->running)
        return 0;
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, STACK_SIZE);
    /* Signals are the main thread's. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int error = pthread_create(&b->thread, &small, work, b);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&small);
    b->running = error == 0;
    return error;
}

void bus_stop(bus *b)
{
    pthread_mutex_lock(&b->lock);
    b->stopping = true;
    pthread_cond_signal(&b->work);
    pthread_mutex_unlock(&b->lock);
}

void bus_close(bus *b)
{
    if (b->running)
        pthread_join(b->thread, NULL);
    if (b->connected)
        modbus_close(b->modbus);
    modbus_free(b->modbus);
    pthread_cond_destroy(&b->work);
    pthread_mutex_destroy(&b->lock);
}
