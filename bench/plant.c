#include "plant.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

enum {
    BATCH = 2048,
    LINE = 64
};

struct plant {
    int fd;
    series events;
    size_t fed;
    char text[BATCH * LINE];
};

plant *plant_open(const char *path, series events)
{
    plant *p = allocate(1, sizeof *p);
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    p->events = events;
    p->fd = socket(AF_UNIX, SOCK_STREAM, 0);
    require(p->fd >= 0 && connect(p->fd, (struct sockaddr *)&address, sizeof address) == 0,
            "the plant socket does not answer");
    return p;
}

void plant_feed(plant *p, size_t delivered)
{
    if (p->fed - delivered > BATCH)
        return;
    for (ssize_t size; (size = recv(p->fd, p->text, sizeof p->text, MSG_DONTWAIT)) > 0;)
        require(!memchr(p->text, ':', (size_t)size), "the plant socket has refused a value");
    size_t size = 0;
    for (size_t i = 0; i < BATCH; i++) {
        const sample *s = &p->events.samples[p->fed++ % p->events.count];
        size += (size_t)snprintf(p->text + size, LINE, "set p%u_%" PRIu32 " %.3f @%" PRId64 "\n",
                                 s->ca, s->object.ioa, (double)s->object.value.f, s->object.time);
    }
    require(send(p->fd, p->text, size, 0) == (ssize_t)size, "the plant socket has closed");
}
