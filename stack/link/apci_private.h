/* What the three parts of the 104 link share: its life cycle, its input and its output. */
#ifndef FERN_APCI_PRIVATE_H
#define FERN_APCI_PRIVATE_H

#include "../codec/common.h"

#include <fernwirk/apci.h>

enum phase {
    PHASE_DOWN,
    PHASE_CONNECTING,
    PHASE_STOPPED,
    PHASE_STARTING, /* a master awaits STARTDT con */
    PHASE_STARTED,
    PHASE_STOPPING /* STOPDT act has passed, its con has not */
};

/* Transitions only note what is owed, so a full connection cannot fail them. */
enum owed {
    OWE_S = 0x01,
    OWE_STARTDT_ACT = 0x02,
    OWE_STOPDT_ACT = 0x04,
    OWE_TESTFR_ACT = 0x08
};

/* fern_apci::confirmations queues these in two bits each, the oldest lowest. */
enum confirmation {
    CONFIRM_STARTDT = 1,
    CONFIRM_STOPDT = 2,
    CONFIRM_TESTFR = 3
};

static inline unsigned distance(unsigned from, unsigned to)
{
    return (to - from) & 0x7FFFU;
}

static inline uint16_t successor(unsigned number)
{
    return (uint16_t)((number + 1) & 0x7FFFU);
}

static inline bool in_transfer(const fern_apci *link)
{
    return link->phase >= PHASE_STARTED;
}

static inline bool is_connected(const fern_apci *link)
{
    return link->phase >= PHASE_STOPPED;
}

static inline void observe_frame(const fern_apci *link, bool sent, const uint8_t *frame,
                                 size_t size)
{
    const fern_link_observer *observer = link->config.observer;
    if (observer && observer->on_frame)
        observer->on_frame(observer->context, sent, frame, size);
}

/* Takes the link down without calling back. */
void fern_apci_fail(fern_apci *link, fern_close_reason reason);

/* Tells user and observer of a new state. Only while `entered` is set. */
void fern_apci_report(fern_apci *link, fern_ms now);

#endif
