/* Readiness and watchdog for a service manager, in the protocol of sd_notify(3). */
#ifndef RUNTIME_SUPERVISOR_H
#define RUNTIME_SUPERVISOR_H

#include <fernwirk/posix_loop.h>

/** Start from all zero. Without $NOTIFY_SOCKET, nothing is ever sent. */
typedef struct supervisor {
    fern_loop *loop; /* NULL unless `fd` is open. */
    int fd;
    fern_ms interval_ms;
    fern_timer timer;
} supervisor;

/** Connect, while we still may. */
void supervisor_open(supervisor *manager, fern_loop *loop);

/** We serve. From here on the loop feeds the watchdog, so a loop that hangs gets a restart. */
void supervisor_ready(supervisor *manager);

void supervisor_close(supervisor *manager);

#endif
