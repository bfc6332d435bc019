#include "port.h"

#include <limits.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>
#include <time.h>

enum {
    BATCH = 64
};

static int64_t read_clock(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

fern_ms fern_clock_monotonic(void)
{
    return (fern_ms)read_clock(CLOCK_MONOTONIC);
}

fern_time fern_clock_wall(void)
{
    return read_clock(CLOCK_REALTIME);
}

fern_ms fern_loop_now(fern_loop *loop)
{
    if (!loop->inside)
        loop->now = (uint64_t)read_clock(CLOCK_MONOTONIC);
    return (fern_ms)loop->now;
}

fern_status fern_loop_init_sized(fern_loop *loop, size_t loop_size)
{
    if (loop_size < sizeof *loop)
        return FERN_E_VERSION;
    memset(loop, 0, sizeof *loop);
    loop->epoll = epoll_create1(EPOLL_CLOEXEC);
    loop->open = loop->epoll >= 0;
    return loop->open ? FERN_OK : FERN_E_SYSTEM;
}

void fern_loop_close(fern_loop *loop)
{
    if (!loop->open)
        return;
    if (loop->signals.call)
        close_quietly(loop->signals.fd);
    close_quietly(loop->epoll);
    loop->epoll = -1;
    loop->open = false;
}

int fern_loop_fd(const fern_loop *loop)
{
    return loop->epoll;
}

static fern_status control(fern_loop *loop, int operation, fern_watch *watch, unsigned wanted)
{
    struct epoll_event event = {.events = (wanted & FERN_READABLE ? EPOLLIN : 0U) |
                                          (wanted & FERN_WRITABLE ? EPOLLOUT : 0U),
                                .data.ptr = watch};
    if (epoll_ctl(loop->epoll, operation, watch->fd, &event) != 0)
        return FERN_E_SYSTEM;
    watch->wanted = wanted;
    return FERN_OK;
}

fern_status fern_watch_start(fern_loop *loop, fern_watch *watch, int fd, unsigned wanted,
                             fern_watch_fn *call, void *context)
{
    if (watch->call)
        return FERN_E_STATE;
    watch->fd = fd;
    watch->context = context;
    const fern_status status = control(loop, EPOLL_CTL_ADD, watch, wanted);
    if (status == FERN_OK)
        watch->call = call;
    return status;
}

fern_status fern_watch_change(fern_loop *loop, fern_watch *watch, unsigned wanted)
{
    if (!watch->call)
        return FERN_E_STATE;
    return watch->wanted == wanted ? FERN_OK : control(loop, EPOLL_CTL_MOD, watch, wanted);
}

void fern_watch_stop(fern_loop *loop, fern_watch *watch)
{
    if (!watch->call)
        return;
    const int error = errno;
    control(loop, EPOLL_CTL_DEL, watch, 0);
    errno = error;
    watch->call = NULL;
    /* Its memory may be reused before the rest of the batch is served. */
    struct epoll_event *batch = loop->batch;
    for (int i = 0; i < loop->batch_size; i++)
        if (batch[i].data.ptr == watch)
            batch[i].data.ptr = NULL;
}

bool fern_watch_adopt(fern_loop *loop, fern_watch *watch, int fd, unsigned wanted,
                      fern_watch_fn *call, void *context)
{
    if (fd < 0)
        return false;
    if (fern_watch_start(loop, watch, fd, wanted, call, context) == FERN_OK)
        return true;
    close_quietly(fd);
    return false;
}

void fern_watch_close(fern_loop *loop, fern_watch *watch)
{
    if (!watch->call)
        return;
    fern_watch_stop(loop, watch);
    close_quietly(watch->fd);
}

static void take_signal(void *context, fern_ms now, unsigned ready)
{
    (void)now;
    (void)ready;
    fern_loop *loop = context;
    struct signalfd_siginfo info;
    if (read(loop->signals.fd, &info, sizeof info) == (ssize_t)sizeof info) {
        loop->signal = (int)info.ssi_signo;
        fern_loop_stop(loop);
    }
}

fern_status fern_loop_stop_on_signals(fern_loop *loop)
{
    if (loop->signals.call)
        return FERN_OK;
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    const int fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
    if (!fern_watch_adopt(loop, &loop->signals, fd, FERN_READABLE, take_signal, loop))
        return FERN_E_SYSTEM;
    sigprocmask(SIG_BLOCK, &signals, NULL); /* On Linux it acts on this thread alone. */
    return FERN_OK;
}

int fern_loop_signal(const fern_loop *loop)
{
    return loop->signal;
}

static void insert_hook(fern_hook **place, fern_hook *hook, fern_tick_fn *call, void *context)
{
    *hook = (fern_hook){.call = call, .context = context, .next = *place, .place = place};
    if (hook->next)
        hook->next->place = &hook->next;
    *place = hook;
}

void fern_hook_start(fern_loop *loop, fern_hook *hook, fern_tick_fn *call, void *context)
{
    fern_hook_stop(loop, hook);
    fern_hook **place = &loop->hooks;
    while (*place)
        place = &(*place)->next;
    insert_hook(place, hook, call, context);
    loop->again = true;
}

void fern_hook_start_late(fern_loop *loop, fern_hook *hook, fern_tick_fn *call, void *context)
{
    insert_hook(&loop->port_hooks, hook, call, context);
    loop->again = true;
}

void fern_hook_stop(fern_loop *loop, fern_hook *hook)
{
    if (!hook->place)
        return;
    if (loop->next_hook == hook)
        loop->next_hook = hook->next;
    *hook->place = hook->next;
    if (hook->next)
        hook->next->place = hook->place;
    hook->place = NULL;
}

static fern_ms run_hooks(fern_loop *loop, fern_hook *first)
{
    fern_ms wait = FERN_NEVER;
    for (fern_hook *hook = first; hook; hook = loop->next_hook) {
        loop->next_hook = hook->next;
        wait = min_ms(wait, hook->call(hook->context, (fern_ms)loop->now));
    }
    return wait;
}

static fern_ms run_all_hooks(fern_loop *loop)
{
    const fern_ms wait = run_hooks(loop, loop->hooks);
    return min_ms(wait, run_hooks(loop, loop->port_hooks));
}

fern_ms fern_loop_flush(fern_loop *loop)
{
    fern_loop_now(loop);
    loop->inside = true;
    loop->again = false;
    fern_ms wait = run_all_hooks(loop);
    /* What one hook did when its time had come may be work for another that ran before it. */
    if (loop->hooks_due && loop->now >= loop->hooks_due)
        wait = run_all_hooks(loop);
    loop->hooks_due = wait == FERN_NEVER || wait == 0 ? 0 : loop->now + wait;
    fern_errands_run(loop);
    loop->inside = false;

    if (loop->again || loop->errands)
        return 0;
    if (!loop->timers)
        return wait;
    const uint64_t due = loop->timers->due;
    return min_ms(wait, due > loop->now ? (fern_ms)(due - loop->now) : 0);
}

static void serve_watch(fern_loop *loop, const struct epoll_event *event)
{
    const fern_watch *watch = event->data.ptr;
    if (!watch)
        return;
    unsigned ready = (event->events & EPOLLIN ? FERN_READABLE : 0U) |
                     (event->events & EPOLLOUT ? FERN_WRITABLE : 0U);
    ready &= watch->wanted;
    if (event->events & (EPOLLERR | EPOLLHUP))
        ready = FERN_READABLE | FERN_WRITABLE;
    if (ready)
        watch->call(watch->context, (fern_ms)loop->now, ready);
}

fern_status fern_loop_step(fern_loop *loop, fern_ms limit)
{
    fern_ms wait = min_ms(limit, fern_loop_flush(loop));
    if (loop->stopped)
        wait = 0;
    struct epoll_event batch[BATCH];
    const int timeout = wait == FERN_NEVER ? -1 : (int)min_ms(wait, INT_MAX);
    const int count = epoll_wait(loop->epoll, batch, BATCH, timeout);
    if (count < 0)
        return errno == EINTR ? FERN_OK : FERN_E_SYSTEM;

    fern_loop_now(loop);
    loop->inside = true;
    loop->batch = batch;
    loop->batch_size = count;
    for (int i = 0; i < count; i++)
        serve_watch(loop, &batch[i]);
    loop->batch = NULL;
    loop->batch_size = 0;
    fern_timers_run(loop);
    loop->inside = false;
    return FERN_OK;
}

fern_status fern_loop_run(fern_loop *loop)
{
    loop->signal = 0;
    while (!loop->stopped) {
        const fern_status status = fern_loop_step(loop, FERN_NEVER);
        if (status != FERN_OK)
            return status;
    }
    fern_loop_flush(loop);
    loop->stopped = false;
    return FERN_OK;
}

void fern_loop_stop(fern_loop *loop)
{
    loop->stopped = true;
}
