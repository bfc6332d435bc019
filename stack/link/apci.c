/* The life cycle of a 104 link. */
#include "apci_private.h"
#include "user.h"

#define SECOND 1000U
#define WINDOW_MAX 32767
#define REPORTED_ATTEMPT 0xFF

static bool settle_parameters(fern_apci_parameters *p)
{
    p->k = (uint16_t)or_default(p->k, 12);
    p->w = (uint16_t)or_default(p->w, p->k >= 12 ? 8 : or_default(p->k * 2U / 3, 1));
    p->t0_ms = or_default(p->t0_ms, 30 * SECOND);
    p->t1_ms = or_default(p->t1_ms, 15 * SECOND);
    p->t2_ms = or_default(p->t2_ms, p->t1_ms >= 15 * SECOND ? 10 * SECOND : p->t1_ms * 2 / 3);
    p->t3_ms = or_default(p->t3_ms, 20 * SECOND);
    return p->k <= WINDOW_MAX && p->w <= WINDOW_MAX && p->t0_ms <= 255 * SECOND &&
           p->t1_ms <= 255 * SECOND && p->t2_ms < p->t1_ms && p->t3_ms <= 48 * HOUR_MS;
}

fern_status fern_apci_init_sized(fern_apci *link, size_t link_size, const fern_apci_config *config,
                                 size_t config_size)
{
    const fern_status status = fern_adopt(link, sizeof *link, link_size, &link->config,
                                          sizeof link->config, config, config_size);
    if (status != FERN_OK)
        return status;
    const fern_link_user *user = link->config.user;
    if (user_is_whole(user) && user->role <= FERN_MASTER &&
        settle_parameters(&link->config.parameters)) {
        link->master = user->role == FERN_MASTER;
        return FERN_OK;
    }
    link->config.user = NULL; /* so that it cannot be opened */
    return FERN_E_ARGUMENT;
}

void fern_apci_report(fern_apci *link, fern_ms now)
{
    /* A loop, as a callback may close the link. */
    while (link->phase != PHASE_CONNECTING && link->reported != fern_apci_state(link)) {
        const fern_link_state state = fern_apci_state(link);
        const fern_close_reason reason = fern_apci_reason(link);
        const bool attempt_failed = link->reported == REPORTED_ATTEMPT && state == FERN_LINK_DOWN;
        link->reported = (uint8_t)state;
        if (!attempt_failed)
            link->config.user->on_state(link->config.user->context, now, state);
        const fern_link_observer *observer = link->config.observer;
        if (observer && observer->on_state)
            observer->on_state(observer->context, state, reason);
    }
}

static void report_unless_entered(fern_apci *link, fern_ms now)
{
    if (link->entered)
        return; /* the outer call will */
    link->entered = true;
    fern_apci_report(link, now);
    link->entered = false;
}

static fern_status begin(fern_apci *link, fern_ms now, enum phase phase)
{
    if (link->entered)
        return FERN_E_BUSY;
    if (is_connected(link) || !link->config.user)
        return FERN_E_STATE;
    link->phase = (uint8_t)phase;
    link->reason = FERN_CLOSE_NONE;
    link->act_at = link->heard_at = now;
    link->vs = link->acked = link->vr = link->vr_told = link->more_test_confirmations = 0;
    link->confirmations = 0;
    link->bursts = link->owed = link->partial_size = 0;
    link->testing = false;
    link->first_frame = true;
    return FERN_OK;
}

fern_status fern_apci_connecting(fern_apci *link, fern_ms now)
{
    const fern_status status = begin(link, now, PHASE_CONNECTING);
    if (status == FERN_OK)
        link->reported = REPORTED_ATTEMPT;
    return status;
}

fern_status fern_apci_open(fern_apci *link, fern_ms now)
{
    const fern_status status = begin(link, now, PHASE_STOPPED);
    if (status == FERN_OK)
        report_unless_entered(link, now);
    return status;
}

void fern_apci_fail(fern_apci *link, fern_close_reason reason)
{
    if (link->phase == PHASE_DOWN)
        return;
    const bool peer_listens = reason != FERN_CLOSE_PEER && reason != FERN_CLOSE_TRANSPORT;
    link->owed = peer_listens && in_transfer(link) ? OWE_S : 0;
    if (!peer_listens)
        link->confirmations = link->more_test_confirmations = 0;
    link->phase = PHASE_DOWN;
    link->reason = (uint8_t)reason;
}

void fern_apci_close(fern_apci *link, fern_ms now, fern_close_reason reason)
{
    fern_apci_fail(link, reason == FERN_CLOSE_NONE ? FERN_CLOSE_LOCAL : reason);
    report_unless_entered(link, now);
}

fern_link_state fern_apci_state(const fern_apci *link)
{
    if (in_transfer(link))
        return FERN_LINK_STARTED;
    return is_connected(link) ? FERN_LINK_STOPPED : FERN_LINK_DOWN;
}

fern_close_reason fern_apci_reason(const fern_apci *link)
{
    return (fern_close_reason)link->reason;
}

const fern_link_counters *fern_apci_stats(const fern_apci *link)
{
    return &link->counters;
}
