/* The station counts on from the monotonic clock, which is slewed along with the system clock. */
#include "clock.h"

#include "log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum {
    STEP_MS = 100
};

static fern_time monotonic(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (fern_time)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Being preempted between the two clocks must not look like a step. */
static fern_time boot_time(void)
{
    for (;;) {
        const fern_time before = monotonic();
        const fern_time wall = fern_clock_wall();
        if (monotonic() - before < STEP_MS / 4)
            return wall - before;
    }
}

static void take_system_time(station_clock *clock, fern_ms now)
{
    clock->boot = boot_time();
    fern_outstation_set_clock(clock->station, now, fern_clock_wall(),
                              clock->site->trust_host_clock);
}

/* A timer in the far future, which the kernel cancels when the clock is set. */
static bool await_step(int fd)
{
    const time_t far = (time_t)(sizeof(time_t) > 4 ? INT64_C(1) << 33 : INT32_MAX);
    const struct itimerspec never = {.it_value.tv_sec = far};
    return timerfd_settime(fd, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, NULL) == 0;
}

/* Waking the loop is all that is needed. The read clears the cancellation. */
static void on_step(void *context, fern_ms now, unsigned ready)
{
    station_clock *clock = context;
    (void)ready;
    uint64_t expirations = 0;
    if (read(clock->steps_fd, &expirations, sizeof expirations) < 0 && errno == ECANCELED)
        (void)await_step(clock->steps_fd);
    station_clock_tick(clock, now);
}

void station_clock_open(station_clock *clock, fern_loop *loop, fern_outstation *station,
                        const sitefile *site)
{
    *clock = (station_clock){.loop = loop, .station = station, .site = site};
    take_system_time(clock, fern_loop_now(loop));
    /* Without this, a step is followed in the next round rather than at once. */
    clock->steps_fd = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC);
    if (clock->steps_fd >= 0 && await_step(clock->steps_fd))
        (void)fern_watch_start(loop, &clock->steps, clock->steps_fd, FERN_READABLE, on_step, clock);
    if (!site->trust_host_clock)
        log_line(LOG_INFO, LOG_CLOCK,
                 "time tags are marked invalid until the clock is synchronised");
}

void station_clock_tick(station_clock *clock, fern_ms now)
{
    const fern_time step = boot_time() - clock->boot;
    if (llabs(step) < STEP_MS)
        return;
    take_system_time(clock, now);
    log_line(LOG_WARNING, LOG_CLOCK,
             "the system clock has stepped by %+.3f s; time tags follow it%s", (double)step / 1000,
             clock->site->trust_host_clock ? "" : ", marked invalid until it is synchronised");
}

void station_clock_synchronise(station_clock *clock, fern_time time, const char *origin)
{
    log_line(LOG_INFO, LOG_CLOCK, "synchronised by %s, to %+.3f s from the system clock", origin,
             (double)(time - fern_clock_wall()) / 1000);
    const struct timespec moment = {(time_t)(time / 1000), (long)(time % 1000) * 1000000};
    if (clock->site->set_system_clock && clock_settime(CLOCK_REALTIME, &moment) != 0)
        log_line(LOG_FAULT, LOG_CLOCK,
                 "cannot set the system clock: %s; time tags are right anyway", strerror(errno));
    clock->boot = boot_time();
}

void station_clock_close(station_clock *clock)
{
    if (!clock->loop || clock->steps_fd < 0)
        return;
    fern_watch_stop(clock->loop, &clock->steps);
    (void)close(clock->steps_fd);
}
