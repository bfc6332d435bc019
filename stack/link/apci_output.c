/* The timers of a 104 link, and the frames that it sends. */
#include "apci_private.h"

#define ASDU_ROOM (FERN_APDU_MAX - FERN_APCI_SIZE)

/* The caller's transmit buffer. */
typedef struct outlet {
    uint8_t *bytes;
    size_t used, room;
} outlet;

/* The next timer that would close the link. */
typedef struct expiry {
    fern_ms left;
    fern_close_reason reason;
} expiry;

static void consider(expiry *first, fern_ms left, fern_close_reason reason)
{
    if (left < first->left)
        *first = (expiry){left, reason};
}

static expiry next_expiry(const fern_apci *link, fern_ms now)
{
    const fern_apci_parameters *p = &link->config.parameters;
    expiry first = {FERN_NEVER, FERN_CLOSE_NONE};
    if (link->phase == PHASE_CONNECTING)
        consider(&first, time_left(now, link->act_at, p->t0_ms), FERN_CLOSE_T0);
    if (!is_connected(link))
        return first;
    if (link->bursts > 0)
        consider(&first, time_left(now, link->burst_at[0], p->t1_ms), FERN_CLOSE_T1_DATA);
    if (link->master && (link->phase == PHASE_STARTING || link->phase == PHASE_STOPPING))
        consider(&first, time_left(now, link->act_at, p->t1_ms),
                 link->phase == PHASE_STARTING ? FERN_CLOSE_T1_STARTDT : FERN_CLOSE_T1_STOPDT);
    if (link->testing)
        consider(&first, time_left(now, link->test_at, p->t1_ms), FERN_CLOSE_T1_TESTFR);
    return first;
}

/* Never while stopped: that S-frame would make the peer close. */
static fern_ms t2_left(const fern_apci *link, fern_ms now)
{
    if (!in_transfer(link) || link->vr == link->vr_told || link->owed & OWE_S)
        return FERN_NEVER;
    return time_left(now, link->t2_from, link->config.parameters.t2_ms);
}

static fern_ms t3_left(const fern_apci *link, fern_ms now)
{
    if (!is_connected(link) || link->testing)
        return FERN_NEVER;
    return time_left(now, link->heard_at, link->config.parameters.t3_ms);
}

fern_ms fern_apci_wait(const fern_apci *link, fern_ms now)
{
    return min_ms(next_expiry(link, now).left, min_ms(t2_left(link, now), t3_left(link, now)));
}

static void run_timers(fern_apci *link, fern_ms now)
{
    const expiry first = next_expiry(link, now);
    if (first.left == 0) {
        link->counters.timeouts++;
        fern_apci_fail(link, first.reason);
    }
    if (t2_left(link, now) == 0)
        link->owed |= OWE_S;
    if (t3_left(link, now) == 0) {
        link->testing = true;
        link->test_at = now;
        link->owed |= OWE_TESTFR_ACT;
    }
}

static unsigned user_flags(const fern_apci *link)
{
    return link->config.user->flags(link->config.user->context);
}

static void follow_user(fern_apci *link, fern_ms now)
{
    const unsigned flags = user_flags(link);
    if (flags & FERN_USER_REPLACED)
        fern_apci_fail(link, FERN_CLOSE_REPLACED);
    if (!link->master)
        return;
    if (link->phase == PHASE_STOPPED && !(flags & FERN_USER_STANDBY)) {
        link->phase = PHASE_STARTING;
        link->owed |= OWE_STARTDT_ACT;
        link->act_at = now;
    } else if (link->phase == PHASE_STARTED && flags & FERN_USER_STANDBY) {
        link->phase = PHASE_STOPPING;
        link->owed |= OWE_S | OWE_STOPDT_ACT;
        link->act_at = now;
    }
}

/* An I-frame's ASDU is in place already. */
static bool put_frame(fern_apci *link, outlet *out, fern_apdu_kind kind, size_t asdu_size)
{
    if (out->room - out->used < FERN_APCI_SIZE)
        return false;
    uint8_t *frame = out->bytes + out->used;
    const fern_apdu apdu = {kind, link->vs, link->vr_told, NULL, asdu_size};
    fern_apdu_encode(frame, &apdu);
    out->used += FERN_APCI_SIZE + asdu_size;
    link->counters.frames_sent++;
    observe_frame(link, true, frame, FERN_APCI_SIZE + asdu_size);
    return true;
}

/* An S-frame, if there is anything to acknowledge. False if it does not fit. */
static bool acknowledge(fern_apci *link, outlet *out)
{
    if (link->vr != link->vr_told) {
        if (out->room - out->used < FERN_APCI_SIZE)
            return false;
        link->vr_told = link->vr;
        put_frame(link, out, FERN_APDU_S, 0);
    }
    link->owed &= (uint8_t)~OWE_S;
    return true;
}

static void put_confirmations(fern_apci *link, outlet *out)
{
    static const uint8_t kinds[] = {[CONFIRM_STARTDT] = FERN_STARTDT_CON,
                                    [CONFIRM_STOPDT] = FERN_STOPDT_CON,
                                    [CONFIRM_TESTFR] = FERN_TESTFR_CON};
    for (; link->confirmations != 0; link->confirmations >>= 2) {
        const fern_apdu_kind kind = (fern_apdu_kind)kinds[link->confirmations & 3];
        if ((kind == FERN_STOPDT_CON && !acknowledge(link, out)) || !put_frame(link, out, kind, 0))
            return;
    }
    for (unsigned owed = link->more_test_confirmations;
         owed > 0 && put_frame(link, out, FERN_TESTFR_CON, 0);)
        link->more_test_confirmations = (uint16_t)--owed;
}

static void put_act(fern_apci *link, outlet *out, enum owed owed, fern_apdu_kind kind)
{
    if (link->owed & owed && put_frame(link, out, kind, 0))
        link->owed &= (uint8_t)~owed;
}

/* For t1. With no entry free, the newest frames share the latest time: late, but never early. */
static void note_sending(fern_apci *link, fern_ms now)
{
    if (link->bursts == 0 ||
        (link->burst_at[link->bursts - 1] != now && link->bursts < COUNT_OF(link->burst_at)))
        link->bursts++;
    link->burst_at[link->bursts - 1] = now;
    link->burst_end[link->bursts - 1] = link->vs;
}

static void put_information(fern_apci *link, fern_ms now, outlet *out)
{
    const fern_link_user *user = link->config.user;
    while (link->phase == PHASE_STARTED && out->room - out->used >= FERN_APDU_MAX &&
           distance(link->acked, link->vs) < link->config.parameters.k) {
        const size_t size = user->pull(user->context, now, FERN_USER_CLASS_1 | FERN_USER_CLASS_2,
                                       out->bytes + out->used + FERN_APCI_SIZE, ASDU_ROOM);
        if (size == 0)
            return;
        if (link->vr != link->vr_told &&
            (link->owed & OWE_S || !(user_flags(link) & FERN_USER_BUSY)))
            link->vr_told = link->vr;
        put_frame(link, out, FERN_APDU_I, size);
        link->counters.asdus_sent++;
        link->vs = successor(link->vs);
        note_sending(link, now);
    }
}

static void put_frames(fern_apci *link, fern_ms now, outlet *out)
{
    put_confirmations(link, out);
    put_information(link, now, out);
    if (in_transfer(link) && distance(link->vr_told, link->vr) >= link->config.parameters.w &&
        !(user_flags(link) & FERN_USER_BUSY))
        link->owed |= OWE_S;
    if (link->owed & OWE_S && (in_transfer(link) || link->phase == PHASE_DOWN))
        acknowledge(link, out);
    put_act(link, out, OWE_STARTDT_ACT, FERN_STARTDT_ACT);
    put_act(link, out, OWE_STOPDT_ACT, FERN_STOPDT_ACT);
    put_act(link, out, OWE_TESTFR_ACT, FERN_TESTFR_ACT);
}

size_t fern_apci_output(fern_apci *link, fern_ms now, uint8_t *bytes, size_t room)
{
    if (link->entered)
        return 0;
    link->entered = true;
    run_timers(link, now);
    if (is_connected(link))
        follow_user(link, now);
    outlet out = {.room = room};
    out.bytes = bytes;
    put_frames(link, now, &out);
    fern_apci_report(link, now);
    link->entered = false;
    return out.used;
}
