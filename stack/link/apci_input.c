/* What a 104 link does with the frames that it receives. */
#include "apci_private.h"

static void breach(fern_apci *link, fern_close_reason reason)
{
    link->counters.errors++;
    fern_apci_fail(link, reason);
}

/* A peer that keeps the rules has two acts pending at most; the queue takes 16. */
static void owe_confirmation(fern_apci *link, enum confirmation confirmation)
{
    for (unsigned shift = 0; shift < 32; shift += 2) {
        if (link->confirmations >> shift == 0) {
            link->confirmations |= (uint32_t)confirmation << shift;
            return;
        }
    }
    if (confirmation == CONFIRM_TESTFR && link->more_test_confirmations < UINT16_MAX)
        link->more_test_confirmations++;
    else
        breach(link, FERN_CLOSE_OVERRUN);
}

/* An outstation confirms a stop only when all that it sent is acknowledged; t1 bounds the wait. */
static void try_to_finish_stop(fern_apci *link)
{
    if (link->master || link->phase != PHASE_STOPPING || link->acked != link->vs)
        return;
    link->phase = PHASE_STOPPED;
    owe_confirmation(link, CONFIRM_STOPDT);
}

static void take_acknowledgement(fern_apci *link, fern_ms now, uint16_t nr)
{
    const unsigned count = distance(link->acked, nr);
    if (count > distance(link->acked, link->vs)) {
        breach(link, FERN_CLOSE_ACKNOWLEDGE);
        return;
    }
    if (count == 0)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < link->bursts; i++) {
        if (distance(link->acked, link->burst_end[i]) > count) {
            link->burst_end[kept] = link->burst_end[i];
            link->burst_at[kept++] = link->burst_at[i];
        }
    }
    link->bursts = (uint8_t)kept;
    link->acked = nr;
    link->config.user->acknowledged(link->config.user->context, now, count);
    try_to_finish_stop(link);
}

static void take_information(fern_apci *link, fern_ms now, const fern_apdu *apdu)
{
    const bool master = link->master;
    if (link->phase != PHASE_STARTED && !(master && link->phase == PHASE_STOPPING)) {
        breach(link, FERN_CLOSE_NOT_STARTED);
        return;
    }
    if (link->first_frame && master && link->config.accept_first_ns_1 && apdu->ns == 1)
        link->vr = link->vr_told = 1;
    link->first_frame = false;
    if (apdu->ns != link->vr) {
        breach(link, FERN_CLOSE_SEQUENCE);
        return;
    }
    take_acknowledgement(link, now, apdu->nr);
    if (!is_connected(link))
        return;
    const fern_link_user *user = link->config.user;
    if (!user->receive(user->context, now, apdu->asdu, apdu->asdu_size)) {
        breach(link, FERN_CLOSE_OVERRUN);
        return;
    }
    link->counters.asdus_received++;
    if (link->vr == link->vr_told)
        link->t2_from = now;
    link->vr = successor(link->vr);
    if (link->phase == PHASE_STOPPING)
        link->owed |= OWE_S;
}

/* An act that changes nothing is confirmed all the same. */
static void take_control_as_outstation(fern_apci *link, fern_apdu_kind kind)
{
    if (kind == FERN_STARTDT_ACT) {
        link->phase = PHASE_STARTED;
        owe_confirmation(link, CONFIRM_STARTDT);
    } else if (kind == FERN_STOPDT_ACT) {
        link->phase = PHASE_STOPPING;
        link->owed |= OWE_S;
        try_to_finish_stop(link);
    }
}

/* A con that answers no act of ours is ignored. */
static void take_control_as_master(fern_apci *link, fern_apdu_kind kind)
{
    if (link->owed & (OWE_STARTDT_ACT | OWE_STOPDT_ACT))
        return;
    if (kind == FERN_STARTDT_CON && link->phase == PHASE_STARTING)
        link->phase = PHASE_STARTED;
    else if (kind == FERN_STOPDT_CON && link->phase == PHASE_STOPPING && link->acked == link->vs)
        link->phase = PHASE_STOPPED;
}

static void take_frame(fern_apci *link, fern_ms now, const fern_apdu *apdu)
{
    switch (apdu->kind) {
    case FERN_APDU_I:
        take_information(link, now, apdu);
        break;
    case FERN_APDU_S:
        if (in_transfer(link))
            take_acknowledgement(link, now, apdu->nr);
        else
            breach(link, FERN_CLOSE_NOT_STARTED);
        break;
    case FERN_TESTFR_ACT:
        owe_confirmation(link, CONFIRM_TESTFR);
        break;
    case FERN_TESTFR_CON:
        if (!(link->owed & OWE_TESTFR_ACT))
            link->testing = false;
        break;
    default:
        if (link->master)
            take_control_as_master(link, apdu->kind);
        else
            take_control_as_outstation(link, apdu->kind);
    }
}

/* Returns the octets used. A whole frame is read where it lies; only a split one is copied. */
static size_t take_octets(fern_apci *link, fern_ms now, const uint8_t *bytes, size_t size)
{
    const size_t before = link->partial_size;
    const uint8_t *frame = bytes;
    size_t have = size;
    if (before > 0) {
        have = min_size(before + size, sizeof link->partial);
        memcpy(link->partial + before, bytes, have - before);
        frame = link->partial;
    }

    fern_apdu apdu;
    const fern_status status = fern_apdu_parse(&apdu, frame, have);
    if (status == FERN_E_PARTIAL) {
        if (before == 0)
            memcpy(link->partial, bytes, have);
        link->partial_size = (uint8_t)have;
        return size;
    }
    if (status != FERN_OK) {
        breach(link, FERN_CLOSE_FRAMING);
        return size;
    }
    link->partial_size = 0;
    link->heard_at = now;
    link->counters.frames_received++;
    observe_frame(link, false, frame, FERN_APCI_SIZE + apdu.asdu_size);
    if (is_connected(link))
        take_frame(link, now, &apdu);
    return FERN_APCI_SIZE + apdu.asdu_size - before;
}

fern_status fern_apci_input(fern_apci *link, fern_ms now, const uint8_t *bytes, size_t size)
{
    if (link->entered)
        return FERN_E_BUSY;
    link->entered = true;
    for (size_t used = 0; used < size && is_connected(link);) {
        const uint8_t phase = link->phase;
        used += take_octets(link, now, bytes + used, size - used);
        if (link->phase != phase)
            fern_apci_report(link, now);
    }
    link->entered = false;
    return is_connected(link) ? FERN_OK : FERN_E_CLOSED;
}
