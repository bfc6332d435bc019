/*
 * The master for every contender's outstation, on raw TCP. It acknowledges first, and then compares
 * each field of each object with what must come.
 */
#include "octets.h"
#include "plant.h"
#include "wire.h"

#include <stdlib.h>
#include <unistd.h>

enum {
    MOST_TIMES = 1 << 18
};

static job j;
static wire w;
static series expected;
static size_t next_sample, objects, frames, replies;
static double times[MOST_TIMES];
static size_t time_count;

static void acknowledge(uint16_t up_to)
{
    uint8_t frame[APCI_SIZE];
    w.told = up_to;
    wire_write(&w, frame, put_apci(frame, 0, 1, up_to));
}

static void compare(const uint8_t *asdu, const fern_header *h, size_t n)
{
    const bool events = j.work == EVENTS;
    require(h->type == (events ? FERN_M_ME_TF_1 : FERN_M_ME_NC_1) && !h->sequence &&
                h->cause == (events ? FERN_COT_SPONTANEOUS : FERN_COT_INTERROGATED) &&
                (!events || j.plant || n == j.objects),
            "an ASDU is not the one expected");
    for (size_t i = 0; i < n; i++) {
        const sample *s = &expected.samples[next_sample];
        const fern_object o = get_object(asdu, h->type, false, i);
        require(h->ca == s->ca && o.ioa == s->object.ioa && o.value.u == s->object.value.u &&
                    o.quality == s->object.quality && o.time == s->object.time && !o.time_flags,
                "an object is wrong, missing or out of order");
        next_sample = next_sample + 1 < expected.count ? next_sample + 1 : 0;
    }
    objects += n;
}

static void take_asdu(const uint8_t *frame, uint32_t read_at)
{
    const uint8_t *asdu = frame + APCI_SIZE;
    if (asdu[0] == FERN_M_EI_NA_1)
        return;
    fern_header h;
    const size_t n = get_header(asdu, frame[1] - 4U, &h);
    require(n > 0, "an ASDU is malformed");
    frames++;
    if (h.type == FERN_C_IC_NA_1 || h.type == FERN_C_SE_NC_1) {
        require(h.cause == FERN_COT_ACTCON || h.cause == FERN_COT_ACTTERM, "a request is refused");
        replies++;
    } else if (j.work != LATENCY) {
        compare(asdu, &h, n);
    } else if (time_count < MOST_TIMES) {
        times[time_count++] = (read_at - get_object(asdu, h.type, false, 0).value.u) & STAMP_MASK;
    }
}

static void receive(void)
{
    require(wire_read(&w), "the outstation has closed");
    const uint32_t read_at = j.work == LATENCY ? stamp() : 0;
    const uint8_t *taken[WINDOW_K];
    size_t count = 0;
    for (const uint8_t *frame; (frame = wire_frame(&w)) != NULL;)
        if (is_i_frame(frame))
            taken[count++] = frame; /* wire_frame() has checked the window. */
    if (frames_between(w.told, w.received) >= WINDOW_W)
        acknowledge(j.eighth ? (uint16_t)(w.told + 2 * WINDOW_W) : w.received);
    for (size_t i = 0; i < count; i++)
        take_asdu(taken[i], read_at);
}

/* One interrogation to its ACTTERM, or one set-point to its ACTCON. */
static void ask(void)
{
    const bool command = j.work == COMMAND;
    const fern_header h = {
        .type = command ? FERN_C_SE_NC_1 : FERN_C_IC_NA_1, .cause = FERN_COT_ACT, .ca = 1};
    const fern_object setpoint = {.ioa = SETPOINT_IOA, .value.f = (float)(time_count % 100)};
    const fern_object station = {.value.u = FERN_COT_INTERROGATED};
    uint8_t frame[FRAME_MAX];
    const size_t size = put_asdu(frame + APCI_SIZE, &h, command ? &setpoint : &station, 1);
    const double start = nanoseconds(CLOCK_MONOTONIC);
    wire_write(&w, frame, wire_number(&w, frame, size));
    for (replies = 0; replies < (command ? 1U : 2U);)
        receive();
    times[time_count++] = nanoseconds(CLOCK_MONOTONIC) - start;
    require(command || objects == time_count * j.points, "an interrogation is incomplete");
}

static void start(void)
{
    uint8_t act[APCI_SIZE];
    wire_dial(&w, &j);
    wire_write(&w, act, put_apci(act, 0, STARTDT_ACT, 0));
    const uint8_t *con;
    while ((con = wire_frame(&w)) == NULL)
        require(wire_read(&w), "the outstation has closed");
    require(con[2] == STARTDT_CON, "STARTDT is not confirmed");
    report("started", 1);
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void report_times(void)
{
    qsort(times, time_count, sizeof *times, ascending);
    report("median_ns", times[time_count / 2]);
    report("p99_ns", times[time_count * 99 / 100]);
    report("times", (double)time_count);
}

int main(int argc, char **argv)
{
    j = job_read(argc, argv);
    expected = make_series(&j);
    const clockid_t cpu = far_clock(&j);
    start();
    if (j.ms == 0 && j.least == 0)
        return pause(); /* It holds an idle link. */
    plant *feeder = j.plant ? plant_open(j.plant, expected) : NULL;
    const double began = nanoseconds(CLOCK_MONOTONIC);
    const double cpu_before = nanoseconds(cpu);
    double took = 0;
    while ((took < j.ms * 1e6 || frames < j.least) && time_count < MOST_TIMES) {
        if (feeder)
            plant_feed(feeder, objects);
        if (j.work == INTERROGATION || j.work == COMMAND)
            ask();
        else
            receive();
        took = nanoseconds(CLOCK_MONOTONIC) - began;
    }
    report("cpu_ns", nanoseconds(cpu) - cpu_before);
    report("ns", took);
    report("frames", (double)frames);
    report("objects", (double)objects);
    if (time_count > 0)
        report_times();
    return 0;
}
