#include "line_rig.h"

#include <string.h>

fern_line line;
station stations[4];
station *const one = &stations[0];
fern_ms now;

static void on_state(void *context, fern_ms at, fern_link_state state)
{
    (void)at;
    ((station *)context)->downs += state == FERN_LINK_DOWN;
}

static bool receive(void *context, fern_ms at, const uint8_t *asdu, size_t size)
{
    (void)asdu;
    station *s = context;
    assert_true(size > 0);
    s->received += !s->refuses;
    if (s->closes)
        fern_line_close(&line, at, FERN_CLOSE_LOCAL);
    return !s->refuses;
}

static size_t pull(void *context, fern_ms at, unsigned classes, uint8_t *asdu, size_t room)
{
    (void)at;
    station *s = context;
    if (!s->waiting || !(classes & FERN_USER_CLASS_1))
        return 0;
    s->waiting--;
    const octets given = hex(s->asdu);
    assert_true(given.size <= room);
    memcpy(asdu, given.at, given.size);
    return given.size;
}

static void acknowledged(void *context, fern_ms at, size_t count)
{
    (void)at;
    ((station *)context)->acknowledged += (unsigned)count;
}

static unsigned flags(void *context)
{
    const station *s = context;
    return s->flags | (s->waiting ? FERN_USER_CLASS_1 : 0);
}

fern_status add(size_t index, uint16_t address)
{
    station *s = &stations[index];
    *s = (station){.user = {s, on_state, receive, pull, acknowledged, flags, FERN_OUTSTATION, 0},
                   .asdu = "AA"};
    return fern_link101_init(&s->link, &(fern_link101_config){&line, &s->user, NULL, address});
}

void prepare(fern_line_procedure *procedure, fern_line_parameters parameters, uint16_t address)
{
    now = UINT32_MAX - 300; /* the clock wraps in most tests */
    assert_int_equal(fern_line_init(&line, &(fern_line_config){procedure, parameters, NULL}),
                     FERN_OK);
    assert_int_equal(add(0, address), FERN_OK);
}

void feed(const char *text)
{
    const octets given = hex(text);
    for (size_t i = 0; i < given.size; i++)
        assert_int_equal(fern_line_input(&line, now, given.at + i, 1), FERN_OK);
}

void check_output(const char *expected, const char *file, int at)
{
    uint8_t frame[FERN_FT12_MAX];
    check_octets(frame, fern_line_output(&line, now, frame), expected, file, at);
}

fern_ms check_later(const char *expected, const char *file, int at)
{
    const fern_ms from = now;
    uint8_t frame[FERN_FT12_MAX];
    size_t size;
    while ((size = fern_line_output(&line, now, frame)) == 0) {
        assert_in_range(fern_line_wait(&line, now), 1, 60000);
        now += fern_line_wait(&line, now);
    }
    check_octets(frame, size, expected, file, at);
    return now - from;
}

void start_secondary(void)
{
    OPEN();
    exchange(STATUS_REQUEST, STATUS);
    exchange(RESET, ACK);
}

void start_primary(void)
{
    OPEN();
    expect(STATUS_REQUEST);
    exchange(STATUS, RESET);
    feed(ACK);
    assert_link(FERN_LINK_STARTED);
}
