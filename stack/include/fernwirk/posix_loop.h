/**
 * @file
 * An event loop for one thread. It sleeps until input or the next deadline, and never otherwise
 * wakes. Each round runs the hooks, lets the links send, sleeps, and then serves the descriptors
 * that are ready and the timers that are due.
 *
 * A callback may start and stop any watch, timer or hook, its own too. It must not run or close
 * the loop. Watches, timers and hooks need no init: zero them, as `= {0}` does.
 */
#ifndef FERNWIRK_POSIX_LOOP_H
#define FERNWIRK_POSIX_LOOP_H

#include <fernwirk/timetag.h>

#ifdef __cplusplus
extern "C" {
#endif

/** What a descriptor is ready for. An error or a hang-up counts as both. */
enum fern_ready {
    FERN_READABLE = 0x01, /**< A read will not block. */
    FERN_WRITABLE = 0x02  /**< A write will not block. */
};

/** A descriptor is `ready`, of ::fern_ready. It is called each round for as long as that lasts. */
typedef void fern_watch_fn(void *context, fern_ms now, unsigned ready);

/** A timer is due. It has stopped, and may be started again. */
typedef void fern_timer_fn(void *context, fern_ms now);

/** Do what is due. @return Milliseconds until it is needed again, or ::FERN_NEVER. */
typedef fern_ms fern_tick_fn(void *context, fern_ms now);

/** A watch on a descriptor. Members are private. */
typedef struct fern_watch {
    /** @cond private */
    fern_watch_fn *call;
    void *context;
    int fd;
    unsigned wanted;
    /** @endcond */
} fern_watch;

/** A timer that runs once. Members are private. */
typedef struct fern_timer {
    /** @cond private */
    fern_timer_fn *call;
    void *context;
    struct fern_timer *child, *next, **place;
    uint64_t due;
    /** @endcond */
} fern_timer;

/** Something to do before each sleep. Members are private. */
typedef struct fern_hook {
    /** @cond private */
    fern_tick_fn *call;
    void *context;
    struct fern_hook *next, **place;
    /** @endcond */
} fern_hook;

/** A loop, with the buffers that its links share. Members are private. */
typedef struct fern_loop {
    /** @cond private */
    uint64_t now, hooks_due;
    fern_timer *timers, *errands, *due;
    fern_hook *hooks, *port_hooks, *next_hook;
    fern_watch signals;
    void *batch;
    int epoll, batch_size, signal;
    bool open, inside, stopped, again, spare_lent;
    uint8_t input[16384], output[8192], spare[8192];
    void *reserved[4];
    /** @endcond */
} fern_loop;

/** Set a loop up. @retval FERN_E_SYSTEM  No descriptor is left. */
#define fern_loop_init(loop) fern_loop_init_sized((loop), sizeof(fern_loop))

/** What fern_loop_init() calls. */
fern_status fern_loop_init_sized(fern_loop *loop, size_t loop_size);

/** Release the loop's descriptors. Close its servers, clients and listeners first. */
void fern_loop_close(fern_loop *loop);

/**
 * Let SIGTERM and SIGINT stop the loop. They stay blocked in this thread from here on, and in the
 * threads and programs that it starts; so call this before starting threads.
 * @retval FERN_E_SYSTEM  No descriptor is left.
 */
fern_status fern_loop_stop_on_signals(fern_loop *loop);

/** The signal that stopped the loop, or 0. */
int fern_loop_signal(const fern_loop *loop);

/**
 * Run rounds until fern_loop_stop() or a signal, and then let the links send once more. It may be
 * called again afterwards.
 * @retval FERN_E_SYSTEM  The wait failed.
 */
fern_status fern_loop_run(fern_loop *loop);

/** End fern_loop_run() without another sleep; if it is not running, the next one. */
void fern_loop_stop(fern_loop *loop);

/** Run one round, sleeping for `limit` at most. Errors are as for fern_loop_run(). */
fern_status fern_loop_step(fern_loop *loop, fern_ms limit);

/**
 * Run the hooks and let the links send, as before a sleep. Under another event loop, call this,
 * wait for as long as it says or until fern_loop_fd() is readable, and call fern_loop_step() with
 * 0.
 * @return Milliseconds until the next deadline, or ::FERN_NEVER.
 */
fern_ms fern_loop_flush(fern_loop *loop);

/** A descriptor that is readable when a watched one is ready. */
int fern_loop_fd(const fern_loop *loop);

/**
 * The `now` to give to everything that this loop drives. It stands still during a callback, so
 * that no station sees time run backwards.
 */
fern_ms fern_loop_now(fern_loop *loop);

/**
 * Watch a descriptor for `wanted`, of ::fern_ready. It stays the caller's.
 * @retval FERN_E_STATE   The watch is in use.
 * @retval FERN_E_SYSTEM  It cannot be watched, as with a regular file.
 */
fern_status fern_watch_start(fern_loop *loop, fern_watch *watch, int fd, unsigned wanted,
                             fern_watch_fn *call, void *context);

/** Change what is wanted. No change costs no system call. @retval FERN_E_STATE  Not started. */
fern_status fern_watch_change(fern_loop *loop, fern_watch *watch, unsigned wanted);

/** Stop a watch, if it is started. Do so before closing its descriptor. */
void fern_watch_stop(fern_loop *loop, fern_watch *watch);

/** Start a timer, or move it, in O(log n) on average. A `delay` of ::FERN_NEVER stops it. */
void fern_timer_start(fern_loop *loop, fern_timer *timer, fern_ms delay, fern_timer_fn *call,
                      void *context);

/** Stop a timer, if it is running. */
void fern_timer_stop(fern_timer *timer);

/**
 * Call a function before each sleep, which then lasts no longer than it says. Hooks run in the
 * order in which they were started, and all of them before the links send.
 */
void fern_hook_start(fern_loop *loop, fern_hook *hook, fern_tick_fn *call, void *context);

/** Stop a hook, if it is started. */
void fern_hook_stop(fern_loop *loop, fern_hook *hook);

/** The monotonic clock, for programs without a loop. With one, use fern_loop_now(). */
fern_ms fern_clock_monotonic(void);

/** The system's wall clock. */
fern_time fern_clock_wall(void);

#ifdef __cplusplus
}
#endif
#endif
