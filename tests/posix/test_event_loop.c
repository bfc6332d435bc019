#include "loopback.h"

#include <signal.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

typedef struct alarm_clock {
    fern_timer timer;
    fern_ms due;
    bool set;
} alarm_clock;

static alarm_clock alarms[2000];
static unsigned alarms_set;
static fern_ms last_due;
static uint32_t seed = 1;

static void ring(void *context, fern_ms now);

/* Starts, moves or stops one timer at random. */
static void shuffle(fern_ms now)
{
    alarm_clock *alarm = &alarms[random_next(&seed) % COUNT(alarms)];
    const fern_ms delay = random_next(&seed) % 3 ? random_next(&seed) % 40 : FERN_NEVER;
    alarms_set -= alarm->set;
    alarm->set = delay != FERN_NEVER;
    alarm->due = now + delay;
    alarms_set += alarm->set;
    fern_timer_start(&loop, &alarm->timer, delay, ring, alarm);
}

static void ring(void *context, fern_ms now)
{
    alarm_clock *alarm = context;
    assert_true(alarm->set);
    assert_true((int32_t)(now - alarm->due) >= 0);
    assert_true((int32_t)(alarm->due - last_due) >= 0);
    last_due = alarm->due;
    alarm->set = false;
    alarms_set--;
    shuffle(now);
}

static void shuffle_all(void *context, fern_ms now)
{
    (void)context;
    last_due = now;
    for (int i = 0; i < 10000; i++)
        shuffle(now);
}

TEST(timers_run_once_in_order_and_never_early)
{
    fern_timer first = {0};
    fern_timer_start(&loop, &first, 0, shuffle_all, NULL);
    fern_loop_step(&loop, 0);
    assert_true(alarms_set > 1000);
    AWAIT(alarms_set == 0);
    assert_int_equal(fern_loop_flush(&loop), FERN_NEVER);
}

static unsigned calls;

static void restart(void *context, fern_ms now)
{
    calls++;
    usleep(2000);
    assert_int_equal(fern_loop_now(&loop), now);
    fern_timer_start(&loop, context, 0, restart, context);
}

TEST(a_timer_without_delay_runs_once_a_round_and_time_stands_still_in_it)
{
    fern_timer timer = {0};
    calls = 0;
    fern_timer_start(&loop, &timer, 0, restart, &timer);
    fern_loop_step(&loop, FERN_NEVER);
    fern_loop_step(&loop, FERN_NEVER);
    assert_int_equal(calls, 2);
}

static fern_watch watches[2];

static void stop_both(void *context, fern_ms now, unsigned ready)
{
    (void)context;
    (void)now;
    assert_int_equal(ready, FERN_WRITABLE);
    calls++;
    fern_watch_stop(&loop, &watches[0]);
    fern_watch_stop(&loop, &watches[1]);
    memset(watches, 0xA5, sizeof watches);
}

TEST(a_watch_that_is_stopped_is_not_called_though_it_was_ready)
{
    int ends[2][2];
    for (int i = 0; i < 2; i++) {
        assert_int_equal(pipe(ends[i]), 0);
        assert_int_equal(fern_watch_start(&loop, &watches[i], ends[i][1], 0, stop_both, NULL),
                         FERN_OK);
        assert_int_equal(fern_watch_change(&loop, &watches[i], FERN_WRITABLE), FERN_OK);
    }
    assert_int_equal(fern_watch_start(&loop, watches, ends[0][0], 0, stop_both, NULL),
                     FERN_E_STATE);
    calls = 0;
    fern_loop_step(&loop, 0);
    fern_loop_step(&loop, 0);
    assert_int_equal(calls, 1);
    for (int i = 0; i < 4; i++)
        close(ends[i / 2][i % 2]);
}

static fern_hook hooks[3];

static fern_ms note_hook(void *context, fern_ms now)
{
    (void)now;
    const unsigned number = (unsigned)((fern_hook *)context - hooks) + 1;
    calls = calls * 10 + number;
    if (number == 1) {
        fern_hook_stop(&loop, &hooks[0]);
        fern_hook_stop(&loop, &hooks[1]);
    }
    return 100 * number;
}

TEST(hooks_run_in_order_bound_the_sleep_and_may_stop_each_other)
{
    for (size_t i = 0; i < COUNT(hooks); i++)
        fern_hook_start(&loop, &hooks[i], note_hook, &hooks[i]);
    calls = 0;
    assert_int_equal(fern_loop_flush(&loop), 100);
    assert_int_equal(fern_loop_flush(&loop), 300);
    assert_int_equal(calls, 133);
}

TEST(a_signal_ends_the_run)
{
    assert_int_equal(fern_loop_stop_on_signals(&loop), FERN_OK);
    const int signals[] = {SIGTERM, SIGINT};
    for (size_t i = 0; i < COUNT(signals); i++) {
        raise(signals[i]);
        assert_int_equal(fern_loop_run(&loop), FERN_OK);
        assert_int_equal(fern_loop_signal(&loop), signals[i]);
    }
}

TEST(the_wall_clock_counts_milliseconds_since_1970)
{
    const time_t before = time(NULL);
    const fern_time wall = fern_clock_wall();
    assert_in_range(wall / 1000, before, time(NULL) + 1);
}

#define CASE(name) cmocka_unit_test_setup_teardown(name, loop_set_up, loop_tear_down)

static fern_ms alarm_from;
static bool alarm_raised, alarm_seen;

static fern_ms watch_for_alarm(void *context, fern_ms now)
{
    (void)context, (void)now;
    alarm_seen = alarm_raised;
    return FERN_NEVER;
}

static fern_ms raise_alarm(void *context, fern_ms now)
{
    (void)context;
    alarm_raised = now != alarm_from;
    return alarm_raised ? FERN_NEVER : 1;
}

static fern_ms begin_alarm(void *context, fern_ms now)
{
    fern_hook_stop(&loop, context);
    alarm_from = now;
    return FERN_NEVER;
}

TEST(what_a_hook_does_at_its_deadline_reaches_earlier_hooks_before_the_next_sleep)
{
    static fern_hook begin, watch, alarm;
    fern_hook_start(&loop, &begin, begin_alarm, &begin);
    fern_hook_start(&loop, &watch, watch_for_alarm, NULL);
    fern_hook_start(&loop, &alarm, raise_alarm, NULL);
    while (!alarm_raised)
        (void)fern_loop_flush(&loop);
    assert_true(alarm_seen);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(timers_run_once_in_order_and_never_early),
        CASE(a_timer_without_delay_runs_once_a_round_and_time_stands_still_in_it),
        CASE(a_watch_that_is_stopped_is_not_called_though_it_was_ready),
        CASE(hooks_run_in_order_bound_the_sleep_and_may_stop_each_other),
        CASE(a_signal_ends_the_run),
        CASE(the_wall_clock_counts_milliseconds_since_1970),
        CASE(what_a_hook_does_at_its_deadline_reaches_earlier_hooks_before_the_next_sleep),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
