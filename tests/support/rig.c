#include "rig.h"

#include <string.h>

static bool permit(void *context, fern_ms now, const fern_order *order)
{
    (void)now, (void)order;
    const rig *r = context;
    return !r->forbids;
}

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)now;
    rig *r = context;
    r->operated++;
    r->last_order = *order;
    return r->progress;
}

static void on_order(void *context, fern_ms now, const fern_order *order, fern_status result)
{
    (void)now, (void)order;
    rig *r = context;
    r->last_result = result;
}

rig *rig_new(fern_outstation_config config)
{
    static rig one;
    rig *r = &one;
    memset(r, 0, sizeof *r);
    r->now = UINT32_MAX - 4000; /* the clock wraps in most tests */
    assert_true(config.point_count <= COUNT(r->states));
    config.states = r->states;
    config.status_events = r->status_events;
    config.measurement_events = r->measurement_events;
    if (!config.status_capacity)
        config.status_capacity = COUNT(r->status_events);
    if (!config.measurement_capacity)
        config.measurement_capacity = COUNT(r->measurement_events);
    config.context = r;
    config.permit = permit;
    config.on_order = on_order;
    if (!config.operate)
        config.operate = operate;
    assert_int_equal(fern_outstation_init(&r->station, r->now, &config), FERN_OK);
    return r;
}

peer *rig_started(fern_outstation_config config)
{
    config.no_end_of_init = true;
    rig *r = rig_new(config);
    fern_outstation_set_clock(&r->station, r->now, NOON, true);
    return peer_start(rig_peer(r, NULL));
}

peer *rig_peer(rig *r, const fern_format *format)
{
    assert_true(r->peer_count < COUNT(r->peers));
    peer *p = &r->peers[r->peer_count++];
    p->rig = r;
    const fern_session_config session = {.station = &r->station,
                                         .format = format,
                                         .replies = p->replies,
                                         .replies_size = sizeof p->replies,
                                         .tag = p};
    assert_int_equal(fern_session_init(&p->session, &session), FERN_OK);
    /* The longest timers, so that no test has to feed them. */
    const fern_apci_config link = {.user = fern_session_user(&p->session),
                                   .parameters = {.t1_ms = 255000, .t3_ms = 48 * 3600000}};
    assert_int_equal(fern_apci_init(&p->link, &link), FERN_OK);
    if (rig_is_101())
        peer_101_init(p);
    return p;
}

void rig_wait(rig *r, fern_ms span)
{
    for (fern_ms step = fern_outstation_tick(&r->station, r->now); span > 0;
         step = fern_outstation_tick(&r->station, r->now)) {
        assert_true(step > 0);
        step = step < span ? step : span;
        r->now += step;
        span -= step;
    }
}

void rig_set(rig *r, size_t point, float value)
{
    assert_int_equal(fern_point_set(&r->station, r->now, point, value), FERN_OK);
}

peer *peer_start(peer *p)
{
    if (rig_is_101()) {
        peer_101_start(p);
        return p;
    }
    if (fern_apci_open(&p->link, p->rig->now) == FERN_OK)
        p->sent = p->received = p->acknowledged = 0;
    const octets start = hex("68 04 07 00 00 00");
    assert_int_equal(fern_apci_input(&p->link, p->rig->now, start.at, start.size), FERN_OK);
    uint8_t con[6];
    assert_octets(con, fern_apci_output(&p->link, p->rig->now, con, sizeof con),
                  "68 04 0B 00 00 00");
    return p;
}

void peer_drop(peer *p)
{
    fern_apci_close(&p->link, p->rig->now, FERN_CLOSE_PEER);
    fern_line_close(&p->line, p->rig->now, FERN_CLOSE_PEER);
}

static void put_number(uint8_t *out, unsigned number)
{
    out[0] = (uint8_t)(number << 1);
    out[1] = (uint8_t)(number >> 7);
}

void peer_ack(peer *p)
{
    if (rig_is_101()) {
        peer_101_ack(p);
        return;
    }
    uint8_t frame[] = {0x68, 4, 1, 0, 0, 0};
    p->acknowledged = p->received;
    put_number(frame + 4, p->acknowledged);
    assert_int_equal(fern_apci_input(&p->link, p->rig->now, frame, sizeof frame), FERN_OK);
}

void peer_send(peer *p, const uint8_t *asdu, size_t size)
{
    if (rig_is_101()) {
        peer_101_send(p, asdu, size);
        return;
    }
    uint8_t frame[255] = {0x68, (uint8_t)(4 + size)};
    put_number(frame + 2, p->sent++);
    put_number(frame + 4, p->acknowledged);
    memcpy(frame + 6, asdu, size);
    assert_int_equal(fern_apci_input(&p->link, p->rig->now, frame, 6 + size), FERN_OK);
}

void say(peer *p, const char *asdu)
{
    const octets given = hex(asdu);
    peer_send(p, given.at, given.size);
}

static octets next_i_frame(peer *p)
{
    octets asdu = {0};
    uint8_t out[255]; /* room for one I-frame */
    for (size_t size = 1; size > 0 && asdu.size == 0;) {
        size = fern_apci_output(&p->link, p->rig->now, out, sizeof out);
        if (size > 0 && !(out[2] & 1)) {
            assert_int_equal(out[2] >> 1 | out[3] << 7, p->received++ & 0x7FFF);
            asdu.size = out[1] - 4U;
            memcpy(asdu.at, out + 6, asdu.size);
        }
    }
    return asdu;
}

octets peer_next(peer *p)
{
    const octets asdu = rig_is_101() ? peer_101_next(p) : next_i_frame(p);
    if (asdu.size > 0 && !p->holds_acks)
        peer_ack(p);
    return asdu;
}

void check_next(peer *p, const char *expected, const char *file, int line)
{
    const octets asdu = peer_next(p);
    check_octets(asdu.at, asdu.size, expected, file, line);
}
