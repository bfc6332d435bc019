#define _GNU_SOURCE /* struct ucred */
#include "plant_client.h"

#include "log.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static bool has_room(const plant_client *c)
{
    return sizeof c->out - c->out_size >= PLANT_REPLY_SIZE;
}

static void put(plant_client *c, const char *line)
{
    const size_t size = strlen(line);
    if (size == 0 || c->deaf)
        return;
    memcpy(c->out + c->out_size, line, size);
    c->out_size += size;
    c->out[c->out_size++] = '\n';
}

static void owe(plant_client *c, size_t signal)
{
    c->owed_count += !c->owed[signal];
    c->owed[signal] = true;
}

/* Round and round, so that an output that keeps changing cannot starve the others. */
static void pay_owed(plant_client *c)
{
    const plant_side *side = &c->hub->side;
    while (c->owed_count > 0 && has_room(c)) {
        const size_t signal = c->owed_cursor;
        c->owed_cursor = signal + 1 < side->plan->signal_count ? signal + 1 : 0;
        if (!c->owed[signal])
            continue;
        c->owed[signal] = false;
        c->owed_count--;
        fern_reading reading = {0};
        (void)fern_site_get(side->site, (uint32_t)signal, &reading);
        put(c, plant_value(&side->plan->signals[signal], &reading).text);
    }
}

static void start_watching(plant_client *c)
{
    const fern_plan *plan = c->hub->side.plan;
    c->watching = true;
    c->owed_cursor = 0;
    for (size_t i = 0; i < plan->signal_count; i++)
        if (plant_is_output(&plan->signals[i]))
            owe(c, i);
    pay_owed(c);
}

static void refuse(plant_client *c, const char *error)
{
    log_line(LOG_WARNING, LOG_PLANT, "a request got the reply: %s", error);
    put(c, error);
}

static const char too_long[] = "error: the line is longer than 4096 octets";

static void answer(plant_client *c, fern_ms now, char *line, size_t size)
{
    size -= size > 0 && line[size - 1] == '\r';
    line[size] = '\0';
    if (size > PLANT_LINE_MAX) {
        refuse(c, too_long);
        return;
    }
    if (strlen(line) < size) {
        refuse(c, "error: the line has a NUL character; send UTF-8 text");
        return;
    }
    c->hub->side.overrider = c->overrider[0] ? c->overrider : NULL;
    const plant_reply reply = plant_request(&c->hub->side, now, line);
    c->hub->side.overrider = NULL;
    c->hub->heard |= reply.alive;
    if (reply.watch)
        start_watching(c);
    else if (reply.refused)
        refuse(c, reply.text);
    else
        put(c, reply.text);
}

static void answer_all(plant_client *c, fern_ms now)
{
    size_t at = 0;
    while (has_room(c) && at < c->in_size) {
        const size_t left = c->in_size - at;
        const char *end = memchr(c->in + at, '\n', left);
        if (!end && left < PLANT_LINE_MAX + 2 && !c->ended)
            break;
        const size_t size = end ? (size_t)(end - (c->in + at)) : left;
        /* A plant that died in the middle of "-1000" must not have set -10. */
        if (!end && !c->skipping)
            refuse(c, c->ended ? "error: the last line has no line ending" : too_long);
        else if (!c->skipping)
            answer(c, now, c->in + at, size);
        c->skipping = !end;
        at += size + (end != NULL);
    }
    c->in_size -= at;
    memmove(c->in, c->in + at, c->in_size);
}

static bool try_again(void)
{
    return errno == EAGAIN || errno == EINTR;
}

/* Once a round, so that a busy client cannot keep the loop from the operator's link. */
static void receive(plant_client *c)
{
    const ssize_t size = recv(c->fd, c->in + c->in_size, sizeof c->in - c->in_size, 0);
    if (size > 0)
        c->in_size += (size_t)size;
    else if (size == 0 || !try_again())
        c->ended = true;
}

static void transmit(plant_client *c)
{
    const ssize_t size = c->out_size ? send(c->fd, c->out, c->out_size, MSG_NOSIGNAL) : 0;
    c->deaf |= size < 0 && !try_again();
    const size_t gone = c->deaf ? c->out_size : (size_t)(size > 0 ? size : 0);
    c->out_size -= gone;
    memmove(c->out, c->out + gone, c->out_size);
    c->blocked = c->out_size > 0;
}

/* Requests that wait for room in the output. */
static bool has_backlog(const plant_client *c)
{
    return c->in_size >= PLANT_LINE_MAX + 2 || memchr(c->in, '\n', c->in_size) ||
           (c->ended && c->in_size);
}

/* Close the client, or say what it waits for. */
static void settle(plant_client *c)
{
    const bool backlog = has_backlog(c);
    const bool work = backlog || c->out_size > 0 || c->owed_count > 0;
    if (c->ended && !work && (c->deaf || !c->watching)) {
        plant_client_close(c);
        return;
    }
    const unsigned wanted =
        (work ? FERN_WRITABLE : 0U) | (c->ended || backlog ? 0U : FERN_READABLE);
    (void)fern_watch_change(c->hub->loop, &c->watch, wanted);
}

static void on_ready(void *context, fern_ms now, unsigned ready)
{
    plant_client *c = context;
    /* We no longer ask for input after its end, so this is a hang-up. */
    c->deaf |= c->ended && (ready & FERN_READABLE);
    if ((ready & FERN_READABLE) && !c->ended && !has_backlog(c))
        receive(c);
    if (c->blocked)
        transmit(c);
    pay_owed(c);
    answer_all(c, now);
    transmit(c);
    settle(c);
}

void plant_client_open(plant_client *client, plant_hub *hub, int fd)
{
    bool *owed = memset(client->owed, 0, hub->side.plan->signal_count * sizeof *owed);
    *client = (plant_client){.hub = hub, .owed = owed, .fd = fd};
    /* A plant controller that is only in the socket's group must not be able to lift a limit. */
    struct ucred peer;
    socklen_t size = sizeof peer;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
        (peer.uid == 0 || peer.uid == geteuid()))
        (void)snprintf(client->overrider, sizeof client->overrider,
                       "a local override by uid %lu, pid %ld", (unsigned long)peer.uid,
                       (long)peer.pid);
    if (fern_watch_start(hub->loop, &client->watch, fd, FERN_READABLE, on_ready, client) != FERN_OK)
        plant_client_close(client);
}

void plant_client_announce(plant_client *client, uint32_t signal, const fern_reading *reading)
{
    if (!client->hub || !client->watching)
        return;
    /* Twice the room: the request that caused this may still need its reply. */
    if (client->owed[signal] ||
        sizeof client->out - client->out_size < 2 * (size_t)PLANT_REPLY_SIZE)
        owe(client, signal);
    else
        put(client, plant_value(&client->hub->side.plan->signals[signal], reading).text);
}

bool plant_client_attentive(const plant_client *client)
{
    return client->hub && client->watching && !client->deaf && !client->blocked &&
           client->owed_count == 0 && client->out_size < sizeof client->out / 2;
}

void plant_client_flush(plant_client *client)
{
    if (!client->hub || client->blocked || (client->out_size == 0 && client->owed_count == 0))
        return;
    transmit(client);
    settle(client);
}

void plant_client_close(plant_client *client)
{
    if (!client->hub)
        return;
    fern_watch_stop(client->hub->loop, &client->watch);
    (void)close(client->fd);
    client->hub = NULL;
}
