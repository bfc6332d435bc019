/**
 * @file
 * The 104 link, in both roles: framing, sequence numbers, k and w, t0 to t3, STARTDT, STOPDT and
 * TESTFR. It does no I/O. The caller's loop is:
 *
 * 1. fern_apci_input() with whatever has arrived.
 * 2. fern_apci_output(), sending what it gives, until it gives 0.
 * 3. If fern_apci_state() is ::FERN_LINK_DOWN, close the connection.
 * 4. Sleep until input, news for the station, or fern_apci_wait().
 *
 * A master starts data transfer by itself unless its user shows ::FERN_USER_STANDBY.
 * From a callback of the link, only fern_apci_close() and the functions that read may be used;
 * the others do nothing there, and none blocks.
 */
#ifndef FERNWIRK_APCI_H
#define FERNWIRK_APCI_H

#include <fernwirk/apdu.h>
#include <fernwirk/link.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The configuration of a link. */
typedef struct fern_apci_config {
    const fern_link_user *user;         /**< The station above, which sets the role; required. */
    const fern_link_observer *observer; /**< Optional. */
    fern_apci_parameters parameters;    /**< k, w and the timers. */
    /** A master: bear with an outstation whose first I-frame has N(S) 1. */
    bool accept_first_ns_1;
} fern_apci_config;

/** A link. Members are private. */
typedef struct fern_apci {
    /** @cond private */
    uint8_t bursts, phase, reported, reason, owed, partial_size;
    bool master, testing, first_frame, entered;
    uint16_t vs, acked, vr, vr_told, more_test_confirmations;
    uint32_t confirmations;
    fern_apci_config config;
    fern_link_counters counters;
    fern_ms act_at, test_at, t2_from, heard_at;
    fern_ms burst_at[12];
    uint16_t burst_end[12];
    uint8_t partial[FERN_APDU_MAX];
    void *reserved[2];
    /** @endcond */
} fern_apci;

/**
 * Set a link up. It is down until fern_apci_open(), and serves any number of connections in turn.
 * @retval FERN_E_ARGUMENT  No user, or a parameter is out of range.
 */
#define fern_apci_init(link, ...) \
    fern_apci_init_sized((link), sizeof(fern_apci), (__VA_ARGS__), sizeof(fern_apci_config))

/** What fern_apci_init() calls. */
fern_status fern_apci_init_sized(fern_apci *link, size_t link_size, const fern_apci_config *config,
                                 size_t config_size);

/**
 * We have begun to connect: t0 runs, and fern_apci_reason() is none until it expires.
 * @retval FERN_E_STATE  The link is not down.
 */
fern_status fern_apci_connecting(fern_apci *link, fern_ms now);

/**
 * The connection stands. Sequence numbers start at 0, and data transfer is stopped.
 * @retval FERN_E_STATE  The link is not down.
 */
fern_status fern_apci_open(fern_apci *link, fern_ms now);

/**
 * Take octets from the peer, split anywhere. All are consumed, and none is kept by reference.
 * @retval FERN_E_CLOSED  The link is down; fern_apci_reason() says why.
 * @retval FERN_E_BUSY    Called from a callback; nothing was taken.
 */
fern_status fern_apci_input(fern_apci *link, fern_ms now, const uint8_t *bytes, size_t size);

/**
 * Run the timers, and write as many whole frames as are due and fit.
 *
 * An I-frame needs ::FERN_APDU_MAX octets of room, so k + 1 times that takes a whole window. While
 * the connection cannot take more, call it with a `room` of 0 to keep the timers running. A link
 * that has just gone down may give one last acknowledgement.
 *
 * t1 is exact for up to 12 sending times outstanding. With more, it can be late but never early.
 *
 * @return The octets to send.
 */
size_t fern_apci_output(fern_apci *link, fern_ms now, uint8_t *bytes, size_t room);

/** Milliseconds until a timer needs fern_apci_output(), or ::FERN_NEVER. */
fern_ms fern_apci_wait(const fern_apci *link, fern_ms now);

/** Take the link down, as when its connection has ended. The first reason stands. */
void fern_apci_close(fern_apci *link, fern_ms now, fern_close_reason reason);

/** The state. A stop that is not yet confirmed counts as started. */
fern_link_state fern_apci_state(const fern_apci *link);

/** Why the link is down. */
fern_close_reason fern_apci_reason(const fern_apci *link);

/** The link's counters, in place. */
const fern_link_counters *fern_apci_stats(const fern_apci *link);

#ifdef __cplusplus
}
#endif
#endif
