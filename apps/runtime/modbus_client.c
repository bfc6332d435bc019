#include "modbus_client.h"

#include "log.h"
#include "modbus_bus.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    PRESENT = -1,
    RETRY_MS = 5000
};

typedef struct line {
    bus bus;
    fern_watch watch;
    modbus_client *client;
} line;

struct modbus_client {
    fern_loop *loop;
    fern_site *site;
    bus_device *devices;
    line *lines;
    size_t device_count, line_count;
    bus_slot **outputs; /* By signal: the first that has it, or NULL. */
    bus_slot *copies;   /* Of one device's slots, as the site's callbacks take locks too. */
    bool started;
};

/* News from the devices. */

static void tell_device(bus_device *device, int state)
{
    if (state == device->told || (state > 0 && device->told > 0))
        return;
    device->told = state;
    const modbus_unit *unit = device->unit;
    const char *place = unit->serial ? unit->serial : unit->host;
    if (state == PRESENT)
        log_line(LOG_INFO, LOG_MODBUS, "[%s] unit %d at %s answers", unit->section, unit->id,
                 place);
    else
        log_line(LOG_FAULT, LOG_MODBUS, "[%s] unit %d at %s is away: %s", unit->section, unit->id,
                 place, bus_error_text(state));
}

static void take_slot(const modbus_client *client, fern_ms now, bus_slot *slot,
                      const bus_slot *copy)
{
    const modbus_point *point = slot->point;
    const char *section = slot->device->unit->section;
    if (copy->outcome)
        log_line(copy->error ? LOG_FAULT : LOG_INFO, LOG_MODBUS, "[%s] %s %s%s", section,
                 point->name,
                 copy->error ? "was not confirmed, and is not repeated: " : "was written",
                 copy->error ? bus_error_text(copy->error) : "");
    else if (copy->error && copy->error != slot->told_error)
        log_line(LOG_FAULT, LOG_MODBUS, "[%s] cannot %s %s (line %u): %s", section,
                 point->use == USE_INPUT ? "read" : "write", point->name, point->line,
                 bus_error_text(copy->error));
    slot->told_error = copy->error;
    if (point->use != USE_INPUT || !copy->fresh)
        return;
    if (!copy->filled) {
        modbus_signal_fail(client->site, now, point->signal);
        return;
    }
    const bool possible = modbus_signal_set(client->site, now, point, copy->raw, &slot->last);
    if (!possible && !slot->told_misfit)
        log_line(LOG_WARNING, LOG_MODBUS, "[%s] %s cannot be %g, so it is invalid", section,
                 point->name, modbus_decode(point, copy->raw));
    slot->told_misfit = !possible;
}

static void take_device(modbus_client *client, fern_ms now, bus_device *device)
{
    const size_t count = device->unit->point_count;
    pthread_mutex_lock(&device->bus->lock);
    const int state = device->present ? PRESENT : device->error;
    const bool answered = device->answered;
    device->answered = false;
    memcpy(client->copies, device->slots, count * sizeof *device->slots);
    for (bus_slot *slot = device->slots; slot < device->slots + count; slot++) {
        slot->outcome = false;
        slot->fresh &= slot->point->use != USE_INPUT;
    }
    pthread_mutex_unlock(&device->bus->lock);

    tell_device(device, state);
    if (answered)
        fern_site_heard(client->site, now);
    for (size_t i = 0; i < count; i++)
        take_slot(client, now, &device->slots[i], &client->copies[i]);
}

static void on_news(void *context, fern_ms now, unsigned ready)
{
    (void)ready;
    line *l = context;
    eventfd_t count = 0;
    (void)eventfd_read(l->bus.news_fd, &count);
    for (bus_device *device = l->bus.devices; device; device = device->next)
        take_device(l->client, now, device);
}

/* Outputs. */

static void post(bus_slot *slot, const fern_reading *reading)
{
    bus_device *device = slot->device;
    const bool one_off = slot->point->use == USE_ONE_OFF;
    uint32_t raw = 0;
    const bool filled =
        modbus_signal_raw(device->unit, slot->point, reading, &slot->told_misfit, &raw);
    if (!reading->valid && !filled)
        log_line(LOG_WARNING, LOG_MODBUS, "[%s] %s is invalid, so it is not written",
                 device->unit->section, slot->point->name);
    pthread_mutex_lock(&device->bus->lock);
    const bool dropped = one_off && !device->present;
    const bool news = one_off || slot->fresh || !slot->filled || raw != slot->raw;
    slot->fresh = filled && news && !dropped;
    slot->delivery = slot->fresh ? DELIVERY_WAITING : DELIVERY_FAILED;
    slot->filled = filled;
    slot->raw = raw;
    pthread_cond_signal(&device->bus->work);
    pthread_mutex_unlock(&device->bus->lock);
    if (dropped)
        log_line(LOG_FAULT, LOG_MODBUS, "[%s] has just gone, so %s is dropped",
                 device->unit->section, slot->point->name);
}

void modbus_client_announce(modbus_client *client, uint32_t signal, const fern_reading *reading)
{
    for (bus_slot *slot = client->outputs[signal]; slot; slot = slot->twin)
        post(slot, reading);
}

bool modbus_client_can_take(modbus_client *client, uint32_t signal)
{
    const bus_slot *slot = client->outputs[signal];
    if (!slot)
        return false;
    bus_device *device = slot->device;
    pthread_mutex_lock(&device->bus->lock);
    const bool can =
        device->present && device->failures == 0 && (!slot->fresh || slot->point->urgent);
    pthread_mutex_unlock(&device->bus->lock);
    return can;
}

modbus_delivery modbus_client_delivery(modbus_client *client, uint32_t signal)
{
    const bus_slot *slot = client->outputs[signal];
    if (!slot)
        return DELIVERY_FAILED;
    pthread_mutex_lock(&slot->device->bus->lock);
    const modbus_delivery delivery = slot->delivery;
    pthread_mutex_unlock(&slot->device->bus->lock);
    return delivery;
}

/* Starting and ending. */

static int by_polling_order(const void *left, const void *right)
{
    const modbus_point *a = ((const bus_slot *)left)->point;
    const modbus_point *b = ((const bus_slot *)right)->point;
    const int order = (a->use == USE_INPUT) - (b->use == USE_INPUT);
    if (order)
        return order;
    return a->use == USE_INPUT ? modbus_point_compare(a, b) : (a > b) - (a < b);
}

/* Devices on one serial line share a bus. Each over TCP has its own, so that none waits. */
static int join_bus(modbus_client *client, bus_device *device)
{
    const char *serial = device->unit->serial;
    for (bus_device *before = device; serial && before-- > client->devices;) {
        if (before->unit->serial && strcmp(before->unit->serial, serial) == 0) {
            before->next = device;
            device->bus = before->bus;
            return 0;
        }
    }
    line *l = &client->lines[client->line_count++];
    l->client = client;
    l->bus.devices = device;
    l->bus.news_fd = -1;
    device->bus = &l->bus;
    const int error = bus_init(&l->bus);
    if (error)
        return error;
    l->bus.news_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (l->bus.news_fd < 0 || fern_watch_start(client->loop, &l->watch, l->bus.news_fd,
                                               FERN_READABLE, on_news, l) != FERN_OK)
        return errno;
    return 0;
}

static void add_slots(modbus_client *client, bus_device *device)
{
    const size_t count = device->unit->point_count;
    device->slots = allocate(count, sizeof *device->slots);
    for (size_t i = 0; i < count; i++)
        device->slots[i] = (bus_slot){.point = &device->unit->points[i], .device = device};
    qsort(device->slots, count, sizeof *device->slots, by_polling_order);
    for (bus_slot *slot = device->slots; slot < device->slots + count; slot++) {
        const fern_reading reading = modbus_signal_get(client->site, slot->point);
        if (slot->point->use == USE_TARGET)
            post(slot, &reading);
        if (slot->point->use != USE_INPUT && !slot->point->has_constant) {
            slot->twin = client->outputs[slot->point->signal];
            client->outputs[slot->point->signal] = slot;
        }
    }
}

modbus_client *modbus_client_open(fern_loop *loop, fern_site *site, const sitefile *file)
{
    const modbus_map *map = file->modbus;
    size_t points = 0;
    for (size_t i = 0; i < map->device_count; i++)
        points += map->devices[i].point_count;
    modbus_client *client = allocate(1, sizeof *client);
    *client = (modbus_client){.loop = loop,
                              .site = site,
                              .devices = allocate(map->device_count, sizeof(bus_device)),
                              .lines = allocate(map->device_count, sizeof(line)),
                              .outputs = allocate(file->plan.signal_count, sizeof(bus_slot *)),
                              .copies = allocate(points, sizeof(bus_slot))};
    while (client->device_count < map->device_count) {
        bus_device *device = &client->devices[client->device_count];
        device->unit = &map->devices[client->device_count++];
        const int error = join_bus(client, device);
        if (error) {
            log_line(LOG_FAULT, LOG_MODBUS, "cannot set [%s] up: %s", device->unit->section,
                     strerror(error));
            modbus_client_close(client);
            return NULL;
        }
        add_slots(client, device);
    }
    return client;
}

fern_ms modbus_client_tick(modbus_client *client)
{
    for (size_t i = 0; !client->started && i < client->line_count; i++) {
        const int error = bus_start(&client->lines[i].bus);
        if (error) {
            log_line(LOG_FAULT, LOG_MODBUS, "cannot start a thread: %s", strerror(error));
            return RETRY_MS;
        }
    }
    client->started = true;
    return FERN_NEVER;
}

void modbus_client_close(modbus_client *client)
{
    if (!client)
        return;
    for (size_t i = 0; i < client->line_count; i++)
        bus_stop(&client->lines[i].bus);
    for (line *l = client->lines; l < client->lines + client->line_count; l++) {
        bus_close(&l->bus);
        fern_watch_stop(client->loop, &l->watch);
        if (l->bus.news_fd >= 0)
            close(l->bus.news_fd);
    }
    for (size_t i = 0; i < client->device_count; i++)
        free(client->devices[i].slots);
    free(client->devices);
    free(client->lines);
    free(client->outputs);
    free(client->copies);
    free(client);
}
