#include "supervisor.h"

#include "log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static void tell(const supervisor *manager, const char *news)
{
    if (send(manager->fd, news, strlen(news), MSG_NOSIGNAL) < 0)
        log_line(LOG_WARNING, LOG_PROGRAM, "cannot send %s to the service manager: %s", news,
                 strerror(errno));
}

/* A third of the time-out, so that one late or lost message is not yet fatal. */
static fern_ms watchdog_interval(void)
{
    const char *span = getenv("WATCHDOG_USEC");
    const char *pid = getenv("WATCHDOG_PID");
    const unsigned long long ms = span ? strtoull(span, NULL, 10) / 3000 : 0;
    if (ms == 0 || (pid && strtol(pid, NULL, 10) != getpid()))
        return FERN_NEVER;
    return ms < 3600000 ? (fern_ms)ms : 3600000;
}

void supervisor_open(supervisor *manager, fern_loop *loop)
{
    const char *path = getenv("NOTIFY_SOCKET");
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!path || (path[0] != '/' && path[0] != '@') || strlen(path) >= sizeof address.sun_path)
        return;
    memcpy(address.sun_path, path, strlen(path));
    if (path[0] == '@')
        address.sun_path[0] = '\0';
    const socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path));
    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && connect(fd, (const struct sockaddr *)&address, size) == 0) {
        *manager = (supervisor){.loop = loop, .fd = fd, .interval_ms = watchdog_interval()};
        return;
    }
    log_line(LOG_WARNING, LOG_PROGRAM, "cannot reach the service manager at %s: %s", path,
             strerror(errno));
    if (fd >= 0)
        (void)close(fd);
}

static void feed(void *context, fern_ms now)
{
    supervisor *manager = context;
    (void)now;
    tell(manager, "WATCHDOG=1");
    fern_timer_start(manager->loop, &manager->timer, manager->interval_ms, feed, manager);
}

void supervisor_ready(supervisor *manager)
{
    if (!manager->loop)
        return;
    tell(manager, "READY=1");
    fern_timer_start(manager->loop, &manager->timer, manager->interval_ms, feed, manager);
}

void supervisor_close(supervisor *manager)
{
    if (!manager->loop)
        return;
    tell(manager, "STOPPING=1");
    fern_timer_stop(&manager->timer);
    (void)close(manager->fd);
}
