/* The course of a run: traffic and faults, then calm, in which all that is owed must arrive. */
#include "sim.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SHARE = 100,      /* From so many runs on, every kind of fault must have occurred. */
    FLOOD_EVERY = 99, /* These seeds keep one connection busy until its numbers wrap. */
    REPLAY_EVERY = 50
};

world w;
uint64_t tally[TALLY_COUNT];

static const char *program;
static bool tracing;
static jmp_buf power_cut;

/* Things that happen again and again, at random. A mean of 0 is never. */
static struct source {
    void (*act)(void);
    uint32_t mean_ms;
    moment at;
} sources[3];

uint32_t below(uint32_t limit)
{
    return (uint32_t)((uint64_t)random_next(&w.random) * limit >> 32);
}

void trace(const char *format, ...)
{
    if (!tracing)
        return;
    va_list arguments;
    va_start(arguments, format);
    printf("%9" PRIu64 " ", w.now);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

void trace_octets(const char *what, const uint8_t *bytes, size_t size)
{
    w.digest += (uint32_t)w.now;
    for (size_t i = 0; i < size; i++)
        w.digest = w.digest * 31 + bytes[i];
    if (!tracing)
        return;
    printf("%9" PRIu64 " %s", w.now, what);
    for (size_t i = 0; i < size; i++)
        printf(" %02X", bytes[i]);
    putchar('\n');
}

void broken(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    printf("Seed %u, at %" PRIu64 " ms: ", w.seed, w.now);
    vprintf(format, arguments);
    printf("\nReplay it, with every frame: %s %u\n", program, w.seed);
    va_end(arguments);
    exit(1);
}

/* The stack owns nothing, so it can be left in the middle of a call, as a real cut leaves it. */
void power_fails(void)
{
    longjmp(power_cut, 1);
}

static moment some_pause(void)
{
    return 200 + below(below(3) ? 3 * SECOND : 90 * SECOND);
}

static void make_events(void)
{
    for (uint32_t count = below(16) ? 1 : 1 + below(w.capacity / 2); count > 0; count--)
        plant_change();
}

static void make_orders(void)
{
    for (uint32_t count = below(4) ? 1 : 1 + below(4); count > 0; count--)
        master_order(below(TARGETS));
}

static void make_fault(void)
{
    switch (below(8)) {
    case 0:
        tally[PARTITIONS]++;
        w.parted_until = w.now + some_pause();
        trace("parted until %" PRIu64, w.parted_until);
        break;
    case 1:
        ends_disconnect();
        break;
    case 2:
        end_stop(MASTER, some_pause());
        break;
    case 3:
        end_stop(STATION, some_pause());
        break;
    case 4:
        flash_arm(STORE, below(4 * FERN_STORE_SLOT_SIZE(SETPOINTS)));
        break;
    case 5:
        flash_arm(JOURNAL, below(below(2) ? 100 : 3 * FERN_JOURNAL_SLOT_SIZE(w.capacity)));
        break;
    case 6:
        step_clock();
        break;
    default:
        w.noise = below(2) ? below(10) : below(200);
    }
}

/* Now and then one follows hard on another, or on traffic, so that they meet in flight. */
static void schedule(struct source *s)
{
    const uint32_t span = below(4) || s->mean_ms < SECOND ? 2 * s->mean_ms : SECOND;
    s->at = s->mean_ms ? w.now + 1 + below(span) : NO_MOMENT;
    if (s != &sources[2] && sources[2].mean_ms && below(20) == 0)
        sources[2].at = w.now + below(4 * w.latency_ms + 50);
}

static void set_sources(uint32_t events_ms, uint32_t orders_ms, uint32_t faults_ms)
{
    sources[0] = (struct source){make_events, events_ms, 0};
    sources[1] = (struct source){make_orders, orders_ms, 0};
    sources[2] = (struct source){make_fault, faults_ms, 0};
    for (size_t i = 0; i < COUNT(sources); i++)
        schedule(&sources[i]);
}

static void run_until(moment end)
{
    for (unsigned turns = 0; w.now < end;) {
        moment next = end;
        for (struct source *s = sources; s < sources + COUNT(sources); s++) {
            if (s->at <= w.now) {
                schedule(s);
                s->act();
            }
        }
        next = earlier(next, ends_run());
        for (size_t i = 0; i < COUNT(sources); i++)
            next = earlier(next, sources[i].at);
        turns = next > w.now ? 0 : turns + 1;
        REQUIRE(turns < 100, "a deadline stays in the past");
        w.now = next > w.now ? next : w.now;
    }
}

static void pass(moment span)
{
    const moment end = w.now + span;
    if (setjmp(power_cut))
        end_stop(STATION, some_pause());
    run_until(end);
}

static void draw_world(uint32_t seed)
{
    static const uint32_t bauds[] = {1200, 9600, 19200, 115200};
    w = (world){.seed = seed, .random = seed * 2654435761U, .wall = INT64_C(1768478400000)};
    w.medium = seed % 2 ? TCP : seed % 4 ? UNBALANCED : BALANCED;
    w.capacity = 4 + below(QUEUE_MAX - 3);
    w.latency_ms = 1 + below(w.medium == TCP ? 400 : 40);
    w.format = (fern_format)FERN_FORMAT_104;
    w.apci.k = (uint16_t)(1 + below(24));
    w.apci.w = (uint16_t)(1 + below((w.apci.k * 2U + 2) / 3));
    w.apci.t1_ms = 15 * SECOND;
    w.apci.t2_ms = 100 + below(10 * SECOND);
    w.apci.t3_ms = 10 * SECOND + below(50 * SECOND);
    w.line.baud = bauds[below(COUNT(bauds))];
    w.line.address_size = (uint8_t)(1 + below(2));
    w.line.attempts = (uint8_t)(2 + below(4));
    w.line.single_character = below(2);
    w.line.class_1_on_class_2 = below(2);
    w.line.reply_ms = 500;
    w.line.poll_ms = 100 + below(900);
    if (w.medium != TCP) {
        w.format = (fern_format)FERN_FORMAT_101(1, 1, 1);
        w.format.cot_size += below(2);
        w.format.ca_size += below(2);
        w.format.ioa_size += below(3);
    }
    tally[RUNS_104 + w.medium]++;
}

static void flood(void)
{
    const uint64_t before[] = {tally[MASTER_WRAPS], tally[STATION_WRAPS]};
    set_sources(20 * w.latency_ms, w.latency_ms, 0);
    for (int i = 0; tally[MASTER_WRAPS] == before[0] || tally[STATION_WRAPS] == before[1]; i++) {
        REQUIRE(i < 1000, "a sound connection does not last until its numbers wrap");
        pass(400 * (moment)w.latency_ms);
    }
}

static void simulate(uint32_t seed)
{
    draw_world(seed);
    ledger_new();
    wire_clear();
    ends_new();
    if (w.medium == TCP && seed % FLOOD_EVERY == 0)
        flood();
    const uint32_t events_ms = 2 * SECOND + below(30 * SECOND);
    const uint32_t orders_ms = 5 * SECOND + below(60 * SECOND);
    set_sources(events_ms, orders_ms, 20 * SECOND + below(200 * SECOND));
    w.noise = below(30);
    pass(w.medium == TCP ? 4200 * SECOND : 900 * SECOND);

    trace("calm");
    set_sources(0, 0, 0);
    flash_disarm();
    w.noise = 0;
    /* After a step, a set-point with a time tag is refused until the clocks are synchronised. */
    pass(w.medium == TCP ? 800 * SECOND : 240 * SECOND);
    for (unsigned target = 0; target < TARGETS; target++)
        master_order(target);
    pass(60 * SECOND);
    ends_check_settled();
    ledger_check_settled();
}

static void check_replay(void)
{
    const uint32_t digest = w.digest;
    uint64_t kept[TALLY_COUNT];
    memcpy(kept, tally, sizeof kept);
    simulate(w.seed);
    memcpy(tally, kept, sizeof kept);
    REQUIRE(w.digest == digest, "a second run of the seed differs");
}

static bool report(uint32_t runs, moment total)
{
#define TALLY_TEXT(name, text) text,
    static const char *const texts[] = {TALLIES(TALLY_TEXT)};
    bool all_occurred = true;
    printf("%u runs, %.1f days of virtual time, no promise broken\n", runs, (double)total / 864e5);
    for (size_t i = 0; i < TALLY_COUNT; i++) {
        printf("%10" PRIu64 " %s\n", tally[i], texts[i]);
        all_occurred &= tally[i] > 0;
    }
    if (runs >= SHARE && !all_occurred)
        puts("Too mild: something above never happened.");
    return runs < SHARE || all_occurred;
}

static uint32_t number_in(const char *text)
{
    char *end = NULL;
    const unsigned long number = strtoul(text, &end, 10);
    return *end || number > INT32_MAX ? 0 : (uint32_t)number;
}

int main(int argc, char **argv)
{
    program = argv[0];
    const uint32_t first = argc == 2 || argc == 3 ? number_in(argv[1]) : 0;
    const uint32_t runs = argc == 3 ? number_in(argv[2]) : 1;
    if (first == 0 || runs == 0) {
        fprintf(stderr, "Usage: %s SEED [RUNS]\nBoth count from 1. Without RUNS, it traces.\n",
                program);
        return 2;
    }
    tracing = argc == 2;
    moment total = 0;
    for (uint32_t seed = first; seed - first < runs; seed++) {
        simulate(seed);
        total += w.now;
        if (!tracing && seed % REPLAY_EVERY < 4)
            check_replay();
    }
    return !report(runs, total);
}
