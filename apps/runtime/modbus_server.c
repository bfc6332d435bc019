#include "modbus_server.h"

#include "log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    CLIENTS = 16,
    HEADER = 7 /* Transaction, protocol, length and unit. */
};

typedef struct client {
    modbus_server *server; /* NULL while it is free. */
    fern_watch watch;
    int fd;
    fern_address peer;
    uint64_t turn; /* Of its last request, or of its arrival. */
    bool proven;   /* It has sent a whole request. */
    size_t size;
    uint8_t input[HEADER + PDU_MAX];
} client;

struct modbus_server {
    fern_loop *loop;
    modbus_registers *registers;
    fern_listener listener;
    uint64_t turns;
    client clients[CLIENTS];
};

/* `cause` is NULL where there is nothing to log. */
static void drop(client *c, const char *cause)
{
    char peer[FERN_ADDRESS_TEXT];
    if (cause)
        log_line(LOG_WARNING, LOG_MODBUS, "dropped %s: %s", fern_address_text(&c->peer, peer),
                 cause);
    fern_watch_stop(c->server->loop, &c->watch);
    close(c->fd);
    c->server = NULL;
}

static bool answer(client *c, fern_ms now, size_t frame)
{
    uint8_t out[HEADER + PDU_MAX];
    memcpy(out, c->input, HEADER);
    const size_t size =
        HEADER + modbus_registers_answer(c->server->registers, now, c->input + HEADER,
                                         frame - HEADER, out + HEADER);
    out[5] = (uint8_t)(size - 6);
    c->turn = c->server->turns++;
    c->proven = true;
    c->size -= frame;
    memmove(c->input, c->input + frame, c->size);
    return send(c->fd, out, size, MSG_NOSIGNAL) == (ssize_t)size;
}

/* One read a round, so that no client can keep the loop to itself. */
static void on_readable(void *context, fern_ms now, unsigned ready)
{
    (void)ready;
    client *c = context;
    const ssize_t got = recv(c->fd, c->input + c->size, sizeof c->input - c->size, 0);
    if (got <= 0) {
        if (got == 0 || (errno != EAGAIN && errno != EINTR))
            drop(c, NULL);
        return;
    }
    c->size += (size_t)got;
    while (c->server && c->size >= HEADER) {
        const size_t frame = 6U + c->input[5];
        if (c->input[2] || c->input[3] || c->input[4] || frame <= HEADER || frame > sizeof c->input)
            drop(c, "it does not speak Modbus TCP");
        else if (c->size < frame)
            return;
        else if (!answer(c, now, frame))
            drop(c, "it does not take its answers");
    }
}

/* A free place, or else that of the longest silent; one that has never asked goes first. */
static client *place_for_newcomer(modbus_server *server)
{
    client *worst = server->clients;
    for (client *c = server->clients; c < server->clients + CLIENTS; c++) {
        if (!c->server)
            return c;
        if (c->proven != worst->proven ? !c->proven : c->turn < worst->turn)
            worst = c;
    }
    drop(worst, "a newcomer needs its place");
    return worst;
}

static void on_accept(void *context, fern_ms now, int fd, const fern_address *peer)
{
    modbus_server *server = context;
    (void)now;
    client *c = place_for_newcomer(server);
    *c = (client){.server = server, .fd = fd, .peer = *peer, .turn = server->turns++};
    if (fern_watch_start(server->loop, &c->watch, fd, FERN_READABLE, on_readable, c) != FERN_OK)
        drop(c, strerror(errno));
}

static void on_news(void *context, fern_ms now, const fern_news *news)
{
    (void)context;
    (void)now;
    char peer[FERN_ADDRESS_TEXT];
    if (news->kind == FERN_NEWS_DENIED)
        log_line(LOG_WARNING, LOG_MODBUS, "turned %s away: allow in [modbus_server] lacks it",
                 fern_address_text(&news->peer, peer));
    else
        log_line(LOG_FAULT, LOG_MODBUS, "cannot accept a connection: %s", strerror(news->error));
}

modbus_server *modbus_server_open(fern_loop *loop, modbus_registers *registers,
                                  const modbus_map *map)
{
    modbus_server *server = allocate(1, sizeof *server);
    server->loop = loop;
    server->registers = registers;
    const fern_listener_config config = {.loop = loop,
                                         .addresses = map->listen.items,
                                         .address_count = map->listen.count,
                                         .allow = map->allow.items,
                                         .allow_count = map->allow.count,
                                         .context = server,
                                         .on_accept = on_accept,
                                         .on_news = on_news};
    char address[FERN_ADDRESS_TEXT];
    if (fern_listener_init(&server->listener, &config) != FERN_OK) {
        const char *cause = strerror(errno);
        log_line(LOG_FAULT, LOG_MODBUS, "cannot serve at %s: %s",
                 fern_address_text(map->listen.items, address), cause);
        free(server);
        return NULL;
    }
    log_line(LOG_INFO, LOG_MODBUS, "serving at %s",
             fern_address_text(fern_listener_address(&server->listener), address));
    return server;
}

void modbus_server_close(modbus_server *server)
{
    if (!server)
        return;
    for (client *c = server->clients; c < server->clients + CLIENTS; c++)
        if (c->server)
            drop(c, NULL);
    fern_listener_close(&server->listener);
    free(server);
}
