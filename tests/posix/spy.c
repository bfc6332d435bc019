#include "spy.h"

#include <errno.h>
#include <stdint.h>
#include <sys/epoll.h>
#include <unistd.h>

spy_state spy;

/* Declares the real function as real_NAME, and begins the one that the linker puts in its place. */
#define WRAP(type, name, ...)                               \
    type real_##name(__VA_ARGS__) __asm__("__real_" #name); \
    type wrap_##name(__VA_ARGS__) __asm__("__wrap_" #name); \
    type wrap_##name(__VA_ARGS__)

WRAP(int, epoll_ctl, int epoll, int operation, int fd, struct epoll_event *event)
{
    spy.controls++;
    return real_epoll_ctl(epoll, operation, fd, event);
}

WRAP(int, epoll_wait, int epoll, struct epoll_event *events, int count, int timeout)
{
    spy.waits++;
    return real_epoll_wait(epoll, events, count, timeout);
}

WRAP(ssize_t, recv, int fd, void *bytes, size_t size, int flags)
{
    spy.reads++;
    return real_recv(fd, bytes, size, flags);
}

WRAP(ssize_t, send, int fd, const void *bytes, size_t size, int flags)
{
    const ssize_t written = real_send(fd, bytes, size, flags);
    spy.writes++;
    spy.short_writes += written != (ssize_t)size;
    spy.last_written = fd;
    return written;
}

static bool may_change(char kind)
{
    if (spy.changes < sizeof spy.trace - 1)
        spy.trace[spy.changes] = kind;
    if (++spy.changes == spy.die_at)
        _exit(9);
    if (spy.changes < spy.fail_from || spy.changes > spy.fail_to)
        return true;
    errno = spy.error;
    return false;
}

WRAP(ssize_t, pwrite64, int fd, const void *bytes, size_t size, int64_t at)
{
    if (spy.choke)
        return 0;
    if (spy.trickle && size > 1)
        size = 1;
    return may_change('w') ? real_pwrite64(fd, bytes, size, at) : -1;
}

WRAP(int, fdatasync, int fd)
{
    return may_change('s') ? real_fdatasync(fd) : -1;
}

WRAP(int, fsync, int fd)
{
    return may_change('f') ? real_fsync(fd) : -1;
}

WRAP(int, linkat, int from, const char *name, int to, const char *new_name, int flags)
{
    if (spy.no_links) {
        errno = EPERM;
        return -1;
    }
    return may_change('l') ? real_linkat(from, name, to, new_name, flags) : -1;
}

WRAP(int, renameat, int from, const char *name, int to, const char *new_name)
{
    return may_change('r') ? real_renameat(from, name, to, new_name) : -1;
}
