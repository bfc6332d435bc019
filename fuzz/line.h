/* A 101 line under a script of frames, noise, time and its users' whims. */
#ifndef FUZZ_LINE_H
#define FUZZ_LINE_H

#include "fuzz.h"

#include <fernwirk/link101.h>

typedef struct station {
    fern_link_user user;
    fern_link101 link;
    fern_line *line;
    uint8_t waiting, mood; /* mood: FERN_USER_BUSY and _REPLACED, 1 refuses, 2 closes */
    bool started, outstanding;
} station;

static void on_state(void *context, fern_ms now, fern_link_state state)
{
    (void)now;
    station *s = context;
    CHECK(state == (s->started ? FERN_LINK_DOWN : FERN_LINK_STARTED));
    s->started = !s->started;
    s->outstanding = false;
    s->mood &= (uint8_t)~FERN_USER_REPLACED;
}

static bool receive(void *context, fern_ms now, const uint8_t *asdu, size_t size)
{
    const station *s = context;
    CHECK(s->started && size > 0 && size <= FERN_FT12_ASDU_MAX(0));
    free(exact_copy(asdu, size));
    if (s->mood & 2)
        fern_line_close(s->line, now, FERN_CLOSE_LOCAL);
    return !(s->mood & 1);
}

static size_t pull(void *context, fern_ms now, unsigned classes, uint8_t *asdu, size_t room)
{
    (void)now;
    station *s = context;
    CHECK(s->started && !s->outstanding);
    if (!s->waiting || !(classes & FERN_USER_CLASS_1))
        return 0;
    s->outstanding = true;
    memset(asdu, 0xE5, room);
    return s->waiting-- % 2 ? 1 : room;
}

static void acknowledged(void *context, fern_ms now, size_t count)
{
    (void)now;
    station *s = context;
    CHECK(count == 1 && s->outstanding);
    s->outstanding = false;
}

static unsigned flags(void *context)
{
    const station *s = context;
    return (s->mood & (FERN_USER_BUSY | FERN_USER_REPLACED)) |
           (s->waiting ? FERN_USER_CLASS_1 : 0U);
}

/* All that it sends is a frame, it comes to rest, and then it does not ask to run at once. */
static void flush(fern_line *line, fern_ms now, size_t address_size)
{
    uint8_t bytes[FERN_FT12_MAX];
    fern_ft12 frame;
    size_t count = 0;
    for (size_t size; (size = fern_line_output(line, now, bytes)) > 0; CHECK(++count <= 2))
        CHECK(fern_ft12_parse(&frame, address_size, bytes, size) == FERN_OK && frame.size == size);
    CHECK(fern_line_wait(line, now) > 0);
}

static void feed_frame(input *in, fern_line *line, fern_ms now, size_t address_size)
{
    static const uint8_t asdu[FERN_FT12_ASDU_MAX(2)];
    const unsigned shape = take8(in);
    const fern_ft12 frame = {
        .kind = shape & 1      ? FERN_FT12_VARIABLE
                : shape < 0xE0 ? FERN_FT12_FIXED
                               : FERN_FT12_SINGLE,
        .control = take8(in),
        .address =
            (uint16_t)((shape >> 1 & 3) == 3 ? FERN_FT12_BROADCAST(address_size) : shape >> 1 & 3),
        .asdu = asdu,
        .asdu_size = (shape >> 3) * 8U};
    uint8_t bytes[FERN_FT12_MAX];
    fern_line_input(line, now, bytes, fern_ft12_encode(bytes, address_size, &frame));
}

static inline void run_line(input *in, fern_line_procedure *unbalanced,
                            fern_line_procedure *balanced)
{
    const unsigned setup = take8(in);
    const size_t address_size = setup % 3;
    fern_line line;
    const fern_line_config config = {.procedure =
                                         setup & 4 || !address_size ? balanced : unbalanced,
                                     .parameters = {.address_size = (uint8_t)address_size,
                                                    .single_character = setup & 8,
                                                    .class_1_on_class_2 = setup & 16,
                                                    .any_dir = setup & 32,
                                                    .turnaround_ms = setup & 64 ? 5 : 0}};
    CHECK(fern_line_init(&line, &config) == FERN_OK);
    station stations[3];
    const uint16_t addresses[] = {0, 1, (uint16_t)FERN_FT12_BROADCAST(address_size)};
    for (size_t i = 0; i < COUNT(stations); i++) {
        station *s = &stations[i];
        *s =
            (station){.user = {s, on_state, receive, pull, acknowledged, flags, FERN_OUTSTATION, 0},
                      .line = &line};
        const fern_link101_config link = {&line, &s->user, NULL, addresses[i]};
        CHECK(fern_link101_init(&s->link, &link) == FERN_OK || i > 0);
    }
    for (fern_ms now = UINT32_MAX - 3000; in->left > 0;) {
        fern_line_open(&line, now);
        const unsigned step = take8(in);
        station *s = &stations[(step >> 4) % COUNT(stations)];
        uint8_t noise[255];
        const size_t size = step % 8 == 3 ? take8(in) : 0;
        take_octets(in, noise, size);
        fern_line_input(&line, now, noise, size);
        if (step % 8 < 3)
            feed_frame(in, &line, now, address_size);
        else if (step % 8 == 4)
            now += take_span(in);
        else if (step % 8 == 5)
            s->waiting = take8(in);
        else if (step % 8 == 6)
            s->mood = take8(in);
        else if (step % 8 == 7)
            fern_line_fault(&line, now);
        if (!(step & 8))
            flush(&line, now, address_size);
    }
}

#endif
