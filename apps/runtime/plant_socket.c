#define _GNU_SOURCE /* accept4() */
#include "plant_socket.h"

#include "log.h"
#include "modbus_map.h"
#include "plant_client.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    CLIENTS = 32,
    ACCEPT_PAUSE_MS = 1000
};

struct plant_socket {
    plant_hub hub;
    struct sockaddr_un address;
    struct stat file; /* Once we have made it. */
    int fd;
    fern_watch watch;
    fern_timer pause;
    fern_ms timeout_ms, heard_at;
    bool alive;
    bool *owed;
    plant_client clients[CLIENTS];
};

static void resume(void *context, fern_ms now)
{
    plant_socket *plant = context;
    (void)now;
    (void)fern_watch_change(plant->hub.loop, &plant->watch, FERN_READABLE);
}

static void on_caller(void *context, fern_ms now, unsigned ready)
{
    plant_socket *plant = context;
    (void)now;
    (void)ready;
    const int fd = accept4(plant->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        if (errno == EAGAIN || errno == EINTR || errno == ECONNABORTED)
            return;
        /* The caller stays queued, and would wake the loop without end. */
        log_line(LOG_FAULT, LOG_PLANT, "cannot accept a client: %s", strerror(errno));
        (void)fern_watch_change(plant->hub.loop, &plant->watch, 0);
        fern_timer_start(plant->hub.loop, &plant->pause, ACCEPT_PAUSE_MS, resume, plant);
        return;
    }
    for (plant_client *client = plant->clients; client < plant->clients + CLIENTS; client++) {
        if (!client->hub) {
            plant_client_open(client, &plant->hub, fd);
            return;
        }
    }
    static const char full[] = "error: too many clients; close one that is no longer needed\n";
    (void)send(fd, full, strlen(full), MSG_NOSIGNAL);
    (void)close(fd);
    log_line(LOG_WARNING, LOG_PLANT, "a client was turned away: %d are connected", CLIENTS);
}

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

/* Remove a socket that a killed program has left behind. Returns NULL, or why not. */
static const char *clear_path(const struct sockaddr_un *address)
{
    struct stat found;
    if (lstat(address->sun_path, &found) != 0)
        return NULL;
    if (!S_ISSOCK(found.st_mode))
        return "something that is not a socket is in its place";
    const int probe = new_socket();
    if (probe < 0)
        return strerror(errno);
    const int error = connect(probe, (const struct sockaddr *)address, sizeof *address) ? errno : 0;
    (void)close(probe);
    if (error == 0 || error == EAGAIN || error == EPROTOTYPE)
        return "another program is listening on it";
    if (error != ECONNREFUSED)
        return strerror(error);
    return unlink(address->sun_path) == 0 ? NULL : strerror(errno);
}

/* Nobody can connect before listen(), so the file is never open to the wrong group. */
static bool listen_on(plant_socket *plant, uid_t owner, gid_t group)
{
    const char *path = plant->address.sun_path;
    const bool shared = group != (gid_t)-1;
    plant->fd = new_socket();
    if (plant->fd < 0)
        return false;
    const mode_t before = umask(shared ? 0117 : 0177);
    const int bound =
        bind(plant->fd, (const struct sockaddr *)&plant->address, sizeof plant->address);
    (void)umask(before);
    return bound == 0 && lstat(path, &plant->file) == 0 &&
           ((!shared && owner == (uid_t)-1) || lchown(path, owner, group) == 0) &&
           listen(plant->fd, SOMAXCONN) == 0 &&
           fern_watch_start(plant->hub.loop, &plant->watch, plant->fd, FERN_READABLE, on_caller,
                            plant) == FERN_OK;
}

plant_socket *plant_socket_open(fern_loop *loop, fern_site *site, const service_config *config)
{
    const fern_plan *plan = &config->site->plan;
    plant_socket *plant = allocate(1, sizeof *plant);
    const modbus_map *map = config->simulate ? NULL : config->site->modbus;
    plant->hub.loop = loop;
    plant->hub.side = (plant_side){.plan = plan,
                                   .site = site,
                                   .simulated = config->simulate,
                                   .mapped = map ? map->claimed : NULL};
    plant->timeout_ms = config->simulate ? FERN_NEVER : config->site->plant_timeout_ms;
    plant->fd = -1;
    plant->owed = allocate(CLIENTS * plan->signal_count, sizeof *plant->owed);
    for (size_t i = 0; i < CLIENTS; i++)
        plant->clients[i].owed = plant->owed + i * plan->signal_count;
    plant->address.sun_family = AF_UNIX;
    (void)snprintf(plant->address.sun_path, sizeof plant->address.sun_path, "%s",
                   config->plant_path);

    const char *cause = clear_path(&plant->address);
    const uid_t owner = config->user.name ? config->user.uid : (uid_t)-1;
    if (!cause && !listen_on(plant, owner, config->plant_group))
        cause = errno == EPERM ? "the outstation's user is not in socket_group" : strerror(errno);
    if (cause) {
        log_line(LOG_FAULT, LOG_PLANT, "cannot make the socket %s: %s", config->plant_path, cause);
        plant_socket_close(plant);
        return NULL;
    }
    log_line(LOG_INFO, LOG_PLANT, "the socket is %s", config->plant_path);
    return plant;
}

void plant_socket_announce(plant_socket *plant, uint32_t signal, const fern_reading *reading)
{
    for (size_t i = 0; i < CLIENTS; i++)
        plant_client_announce(&plant->clients[i], signal, reading);
}

bool plant_socket_alive(const plant_socket *plant)
{
    return plant->alive;
}

bool plant_socket_attentive(const plant_socket *plant)
{
    for (size_t i = 0; i < CLIENTS; i++)
        if (plant_client_attentive(&plant->clients[i]))
            return true;
    return false;
}

const char *plant_socket_overrider(const plant_socket *plant)
{
    return plant ? plant->hub.side.overrider : NULL;
}

/* The site turns the inputs invalid by itself; this gives the log the cause. */
static fern_ms log_silence(plant_socket *plant, fern_ms now)
{
    if (plant->hub.heard) {
        if (!plant->alive)
            log_line(LOG_INFO, LOG_PLANT, "the plant is there");
        plant->hub.heard = false;
        plant->alive = true;
        plant->heard_at = now;
    }
    if (!plant->alive || plant->timeout_ms == FERN_NEVER)
        return FERN_NEVER;
    const fern_ms silence = now - plant->heard_at;
    if (silence < plant->timeout_ms)
        return plant->timeout_ms - silence;
    plant->alive = false;
    log_line(LOG_WARNING, LOG_PLANT, "no set or ping for %lu s: the plant's values are invalid",
             (unsigned long)plant->timeout_ms / 1000);
    return FERN_NEVER;
}

fern_ms plant_socket_tick(plant_socket *plant, fern_ms now)
{
    for (size_t i = 0; i < CLIENTS; i++)
        plant_client_flush(&plant->clients[i]);
    return log_silence(plant, now);
}

void plant_socket_close(plant_socket *plant)
{
    if (!plant)
        return;
    for (size_t i = 0; i < CLIENTS; i++)
        plant_client_close(&plant->clients[i]);
    struct stat found;
    if (S_ISSOCK(plant->file.st_mode) && lstat(plant->address.sun_path, &found) == 0 &&
        found.st_dev == plant->file.st_dev && found.st_ino == plant->file.st_ino)
        (void)unlink(plant->address.sun_path);
    fern_timer_stop(&plant->pause);
    fern_watch_stop(plant->hub.loop, &plant->watch);
    if (plant->fd >= 0)
        (void)close(plant->fd);
    free(plant->owed);
    free(plant);
}
