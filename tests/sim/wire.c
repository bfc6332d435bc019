/*
 * What lies between the ends. Each medium suffers only what its protocol can be asked to survive:
 * 104 has no checksum of its own, and FT1.2 is sure to find one wrong octet in a frame, but not
 * two.
 */
#include "sim.h"

#include <string.h>

static struct direction {
    packet packets[256];
    size_t first, end;
    moment free_at; /* Nothing overtakes. */
} towards[2];

static packet *place(struct direction *d, size_t index)
{
    return &d->packets[index % COUNT(d->packets)];
}

void wire_clear(void)
{
    for (struct direction *d = towards; d < towards + 2; d++)
        d->first = d->end = d->free_at = 0;
}

static packet *push(enum side from, const uint8_t *bytes, size_t size, moment delay)
{
    struct direction *d = &towards[!from];
    REQUIRE(d->end - d->first < COUNT(d->packets), "an end floods the line");
    if (d->free_at < w.now + delay)
        d->free_at = w.now + delay;
    if (w.medium != TCP)
        d->free_at += (size * 11 * SECOND + w.line.baud - 1) / w.line.baud;
    packet *p = place(d, d->end++);
    p->at = d->free_at;
    p->size = size;
    p->faulty_at = SIZE_MAX;
    memcpy(p->bytes, bytes, size);
    return p;
}

static void damage(packet *p)
{
    const size_t at = w.medium == TCP ? 0 : below((uint32_t)p->size);
    const uint32_t kind = w.medium == TCP ? 0 : below(3);
    if (kind == 0)
        p->bytes[at] ^= (uint8_t)(1 + below(255));
    else if (kind == 1 || p->size == 1)
        p->faulty_at = at;
    else
        memmove(p->bytes + at, p->bytes + at + 1, --p->size - at);
}

/*
 * A reply of 101 has no number, so no station can tell which request it answers if one after the
 * other comes too late. The line recovers from one hold-up before it meets the next.
 */
static enum tally draw_fault(void)
{
    const enum tally fault = below(1000) < w.noise ? STALLS + below(3) : TALLY_COUNT;
    if (fault != STALLS || w.medium == TCP)
        return fault;
    if (w.now < w.no_stall_until)
        return TALLY_COUNT;
    w.no_stall_until = w.now + 15 * SECOND;
    return fault;
}

/* TCP turns loss into delay. Whole frames that vanish, or a wrong start octet, are a gateway's. */
void wire_send(enum side from, const uint8_t *bytes, size_t size)
{
    trace_octets(from == MASTER ? "master sends " : "station sends", bytes, size);
    if (w.medium != TCP && w.now < w.parted_until)
        return;
    const enum tally fault = draw_fault();
    if (fault != TALLY_COUNT) {
        tally[fault]++;
        trace("  which is %s", fault == STALLS ? "held up" : fault == LOSSES ? "lost" : "damaged");
    }
    w.flawed |= fault == LOSSES || fault == DAMAGES;
    if (fault == LOSSES)
        return;
    moment delay = 1 + below(w.latency_ms);
    if (fault == STALLS)
        delay += below(w.medium == TCP ? w.apci.t1_ms * 3 / 2 : w.line.reply_ms * 8);
    const size_t part = w.medium == TCP && below(4) == 0 ? 1 + below((uint32_t)size) : size;
    packet *p = push(from, bytes, part, delay);
    if (fault == DAMAGES)
        damage(p);
    if (part < size)
        push(from, bytes + part, size - part, delay + below(w.latency_ms));
}

void wire_close(enum side from)
{
    push(from, (const uint8_t *)"", 0, w.latency_ms);
}

/* An end has stopped: the last that it sent may not have left whole. */
void wire_break_off(enum side from)
{
    struct direction *d = &towards[!from];
    packet *last = place(d, d->end - 1);
    if (d->first != d->end && last->size > 1 && below(2)) {
        last->size = 1 + below((uint32_t)last->size);
        w.flawed = true;
    }
}

moment wire_due(enum side to)
{
    struct direction *d = &towards[to];
    if (d->first == d->end)
        return NO_MOMENT;
    const moment at = place(d, d->first)->at;
    return w.medium == TCP && at < w.parted_until ? w.parted_until : at;
}

const packet *wire_take(enum side to)
{
    return wire_due(to) <= w.now ? place(&towards[to], towards[to].first++) : NULL;
}
