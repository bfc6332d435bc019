/**
 * @file
 * The 101 links. A ::fern_line is our end of one serial line, and each ::fern_link101 on it is one
 * link address with its own ::fern_link_user. They do no I/O. After fern_line_open(), the caller's
 * loop is:
 *
 * 1. fern_line_input() with whatever has arrived, and fern_line_fault() for a damaged character.
 * 2. fern_line_output(), sending what it gives, until it gives 0.
 * 3. Sleep until input, news for a station, or fern_line_wait().
 *
 * A link starts up and recovers by itself, and is either down or started. A reset by the peer
 * takes it down and up again, so that its user sends again what was not acknowledged.
 * From a callback of the line, only fern_line_close() and the functions that read may be used.
 */
#ifndef FERNWIRK_LINK101_H
#define FERNWIRK_LINK101_H

#include <fernwirk/ft12.h>
#include <fernwirk/link.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fern_line fern_line; /**< See below. */

/** A transmission procedure: name one in ::fern_line_config. Only that one is linked. */
typedef void fern_line_procedure(fern_line *line);

/** An outstation that is polled. Several on one line each answer to their own address. */
void fern_unbalanced_secondary(fern_line *line);

/**
 * A master that polls its stations in turn. Those that do not answer get a fifth of the line's
 * time at most. A link with the address ::FERN_FT12_BROADCAST sends its user's ASDUs to all
 * stations, and counts them as acknowledged at once; the answers come on the stations' own links.
 */
void fern_unbalanced_primary(fern_line *line);

/** An outstation that sends when it likes. The line has one link. */
void fern_balanced_outstation(fern_line *line);

/** The master at the other end of that. */
void fern_balanced_master(fern_line *line);

/** The parameters of a line. Zero takes the default. A span is an hour at most. */
typedef struct fern_line_parameters {
    uint32_t baud; /**< Bits a second, from 50, of which each time-out takes account; 9600. */
    uint8_t address_size;  /**< Octets of the link address: 1 or 2; balanced also 0. No default. */
    uint8_t attempts;      /**< How often a request is sent before the link is down; 4. */
    bool single_character; /**< Answer with E5 where that is allowed. It is always accepted. */
    bool class_1_on_class_2; /**< Answer a class 2 poll with class 1 data if it has nothing else. */
    bool any_dir; /**< Balanced: take frames with our own DIR, which otherwise count as an echo. */
    /** For the peer to answer, besides `gap_ms` and the time that the frames take; 500 ms. */
    fern_ms reply_ms;
    /** The silence that ends a broken frame; 50 ms and four characters, as adapters hold back. */
    fern_ms gap_ms;
    fern_ms turnaround_ms; /**< Unbalanced: the silence before we send, as for RS-485; none. */
    fern_ms poll_ms;       /**< Between polls of a station that has nothing, or is busy; 100 ms. */
    fern_ms retry_ms;      /**< Between attempts to start a link; 1 s. */
    fern_ms test_ms;       /**< Balanced: without a request of ours, until a test frame; 5 s. */
    /** A polled outstation: without a poll, until its link is down; 30 s, or ::FERN_NEVER. */
    fern_ms silence_ms;
    uint32_t reserved[2]; /**< Zero. */
} fern_line_parameters;

/** The configuration of a line. */
typedef struct fern_line_config {
    fern_line_procedure *procedure;     /**< Required. */
    fern_line_parameters parameters;    /**< Speed, address size and timers. */
    const fern_link_observer *observer; /**< Optional; its `on_frame` sees each good frame. */
} fern_line_config;

/** The configuration of a link. */
typedef struct fern_link101_config {
    fern_line *line;                    /**< Required. */
    const fern_link_user *user;         /**< The station above; required. */
    const fern_link_observer *observer; /**< Optional; its `on_state` is called. */
    uint16_t address;                   /**< The outstation's link address, in both directions. */
} fern_link101_config;

/** A link. Members are private. */
typedef struct fern_link101 {
    /** @cond private */
    fern_link101_config config;
    struct fern_link101 *next;
    struct fern_primary {
        fern_ms since, span, held_at;
        uint8_t phase, request, attempts, streak, peer;
        bool fcb, outstanding, absent, verifying;
    } primary;
    struct fern_secondary {
        fern_ms heard_at;
        uint8_t reply, classes;
        bool reset, counted, used, fcb, composed;
    } secondary;
    bool started, unacknowledged;
    uint8_t reason, asdu_size;
    uint8_t asdu[FERN_FT12_ASDU_MAX(0)];
    void *reserved[2];
    /** @endcond */
} fern_link101;

/** A line. Members are private. */
struct fern_line {
    /** @cond private */
    fern_line_config config;
    void (*take)(fern_line *line, fern_ms now, const fern_ft12 *frame);
    void (*expire)(fern_line *line, fern_ms now);
    bool (*give)(fern_line *line, fern_ms now, fern_ft12 *frame);
    fern_ms (*wait)(const fern_line *line, fern_ms now);
    fern_link101 *links, *asked, *answering;
    fern_link_counters counters;
    fern_ms heard_at, busy_from, busy_span, probed_at, probe_pause;
    uint16_t received;
    uint8_t answer, direction, closing, twins;
    bool balanced, broadcasts, open, entered, broken, single;
    uint8_t input[FERN_FT12_MAX];
    void *reserved[4];
    /** @endcond */
};

/**
 * Set a line up. It is closed, and has no links yet.
 * @retval FERN_E_ARGUMENT  No procedure, or a parameter is out of range.
 */
#define fern_line_init(line, ...) \
    fern_line_init_sized((line), sizeof(fern_line), (__VA_ARGS__), sizeof(fern_line_config))

/** What fern_line_init() calls. */
fern_status fern_line_init_sized(fern_line *line, size_t line_size, const fern_line_config *config,
                                 size_t config_size);

/**
 * Put a link on a line, once. It must live as long as the line.
 * @retval FERN_E_ARGUMENT  No line or no user.
 * @retval FERN_E_STATE     The line is open.
 * @retval FERN_E_RANGE     The address does not fit, or is that of all stations where it may not
 * be.
 * @retval FERN_E_ORDER     The line has this address already.
 * @retval FERN_E_FULL      The line is balanced, and has its link.
 */
#define fern_link101_init(link, ...)                                     \
    fern_link101_init_sized((link), sizeof(fern_link101), (__VA_ARGS__), \
                            sizeof(fern_link101_config))

/** What fern_link101_init() calls. */
fern_status fern_link101_init_sized(fern_link101 *link, size_t link_size,
                                    const fern_link101_config *config, size_t config_size);

/** The line can carry octets. @retval FERN_E_STATE  It is open already, or has no link. */
fern_status fern_line_open(fern_line *line, fern_ms now);

/**
 * Take octets from the line, split anywhere. After a broken frame, nothing counts until the line
 * has been silent for `gap_ms`, but for a good request that comes last before that silence.
 * @retval FERN_E_CLOSED  The line is not open.
 * @retval FERN_E_BUSY    Called from a callback; nothing was taken.
 */
fern_status fern_line_input(fern_line *line, fern_ms now, const uint8_t *bytes, size_t size);

/** In place of an octet: one came with a parity or framing error, or was overrun. */
void fern_line_fault(fern_line *line, fern_ms now);

/**
 * Run the timers, and write the next frame that is due. Send it without a gap; if that is not
 * possible, drop it, and the procedure will repeat it.
 * @return Its octets, or 0.
 */
size_t fern_line_output(fern_line *line, fern_ms now, uint8_t frame[FERN_FT12_MAX]);

/** Milliseconds until fern_line_output() is needed, or ::FERN_NEVER. */
fern_ms fern_line_wait(const fern_line *line, fern_ms now);

/** Take all links down, as when the port has gone. From a callback: when the line returns. */
void fern_line_close(fern_line *line, fern_ms now, fern_close_reason reason);

/** The line's counters, in place. */
const fern_link_counters *fern_line_stats(const fern_line *line);

/** Down or started. */
fern_link_state fern_link101_state(const fern_link101 *link);

/** Why the link is down. */
fern_close_reason fern_link101_reason(const fern_link101 *link);

#ifdef __cplusplus
}
#endif
#endif
