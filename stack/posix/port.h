/* What the files of the POSIX port share. */
#ifndef FERN_PORT_H
#define FERN_PORT_H

#include <fernwirk/posix_net.h>

#include "../codec/common.h"

#include <errno.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

/* For clean-up after a failure, whose errno must survive it. */
static inline void close_quietly(int fd)
{
    const int error = errno;
    close(fd);
    errno = error;
}

/* For chains of calls that each return whether they succeeded. */
static inline bool fail_with(int error)
{
    errno = error;
    return false;
}

/* Whether a read or write that failed so may be tried again. */
static inline bool is_passing(int error)
{
    return error == EAGAIN || error == EINTR;
}

/* Watches a descriptor, or else closes it. False, with errno set, if so or if it is -1. */
bool fern_watch_adopt(fern_loop *loop, fern_watch *watch, int fd, unsigned wanted,
                      fern_watch_fn *call, void *context);

/* Stops a watch, if it is started, and closes its descriptor. */
void fern_watch_close(fern_loop *loop, fern_watch *watch);

/* A hook that runs after those of the application. */
void fern_hook_start_late(fern_loop *loop, fern_hook *hook, fern_tick_fn *call, void *context);

/* Makes a timer an errand: it runs after all hooks, and before the next sleep. */
void fern_errand_start(fern_loop *loop, fern_timer *timer, fern_timer_fn *call, void *context);

static inline bool is_errand(const fern_timer *timer)
{
    return timer->place && timer->due == 0;
}

/* Calls the errands. Those that they start wait for the next round. */
void fern_errands_run(fern_loop *loop);

/* Takes the timers that are due out of the heap, and calls them. */
void fern_timers_run(fern_loop *loop);

typedef union socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} socket_address;

/* Returns the size of `out`. */
socklen_t fern_address_export(const fern_address *address, socket_address *out);
fern_address fern_address_import(const socket_address *in);

/* Whether both name the same host, at any port. */
bool fern_address_same_host(const fern_address *a, const fern_address *b);

/* A non-blocking TCP socket with TCP_NODELAY, which accepted sockets inherit; or -1. */
int fern_tcp_socket(const socket_address *address);

/* Begins to connect. The socket turns writable when it has its answer; -1 after a failure. */
int fern_tcp_dial(const fern_address *address);

/* That answer: an errno, or 0 if the connection stands. */
int fern_tcp_answer(int fd);

/* The other end of a connected socket; all zero if it has gone. */
fern_address fern_tcp_peer(int fd);

/* Closes a socket so that the peer gets what was sent last. */
void fern_tcp_hang_up(int fd);

bool fern_socket_enable(int fd, int level, int option);

#endif
