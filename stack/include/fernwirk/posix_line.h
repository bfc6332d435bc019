/**
 * @file
 * What carries a 101 line: a serial port, a pseudo-terminal, or a TCP connection as to a terminal
 * server. A carrier opens and closes its ::fern_line, and lets it send before each sleep of the
 * loop. For the state of a link, give that a ::fern_link_observer.
 */
#ifndef FERNWIRK_POSIX_LINE_H
#define FERNWIRK_POSIX_LINE_H

#include <fernwirk/link101.h>
#include <fernwirk/posix_net.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The kinds of carrier. */
typedef enum fern_carrier_kind {
    /** The device at `path`, locked against other programs, and reopened if it goes away. */
    FERN_CARRIER_SERIAL,
    /** A new pseudo-terminal, with a symbolic link at `path` for the peer to open. */
    FERN_CARRIER_PTY,
    FERN_CARRIER_LISTEN, /**< A TCP connection to `addresses`. A new one replaces the last. */
    FERN_CARRIER_DIAL    /**< A TCP connection that we make to one of `addresses`. */
} fern_carrier_kind;

/** The parity of a character. Only even parity is standard. */
typedef enum fern_parity {
    FERN_PARITY_EVEN,
    FERN_PARITY_ODD,
    FERN_PARITY_NONE
} fern_parity;

/** Who switches an RS-485 transmitter. */
typedef enum fern_rs485 {
    FERN_RS485_OFF,      /**< The adapter, or nobody: the driver's setting is left alone. */
    FERN_RS485_RTS_HIGH, /**< The driver, with RTS set while it sends. */
    FERN_RS485_RTS_LOW   /**< The driver, with RTS cleared while it sends. */
} fern_rs485;

/** A serial port's settings; all zero is 8E1. Its speed is that of the line. */
typedef struct fern_serial {
    uint8_t parity;        /**< A ::fern_parity. A pseudo-terminal has none. */
    bool two_stop_bits;    /**< Instead of one. */
    uint8_t rs485;         /**< A ::fern_rs485. */
    uint8_t rts_before_ms; /**< RS-485: from RTS to the first bit; up to 100. */
    uint8_t rts_after_ms;  /**< RS-485: from the last bit to RTS; up to 100. */
    uint8_t reserved[3];   /**< Zero. */
} fern_serial;

/** Whether a serial port can be asked for this speed. */
bool fern_serial_has_speed(uint32_t baud);

/**
 * Open and lock a serial port for raw octets, for programs that run no line over it. A damaged
 * character reads as 0. Errors are as for fern_carrier_init().
 * @param fd  Set to a non-blocking descriptor, which is the caller's to close, or to -1.
 */
fern_status fern_serial_open(const char *path, uint32_t baud, const fern_serial *serial, int *fd);

/** The configuration of a carrier. */
typedef struct fern_carrier_config {
    fern_loop *loop;        /**< Required. */
    fern_line *line;        /**< Required: set up with its links, and not open. */
    fern_carrier_kind kind; /**< A serial port by default. */
    const char *path;       /**< Of a serial port or a pseudo-terminal; kept. */
    fern_serial serial;     /**< Of a serial port. */

    const fern_address *addresses; /**< TCP: where to listen, or what to dial in turn. */
    size_t address_count;          /**< At least 1; to listen, up to ::FERN_LISTEN_MAX. */
    const fern_prefix *allow;      /**< Listening: the peers that may connect. */
    size_t allow_count;            /**< 0 allows all. */
    fern_ms connect_ms;            /**< Dialling: for each address; 30 s. */
    fern_ms retry_ms;              /**< Until it reopens or dials again; 1 s, or ::FERN_NEVER. */

    void *context; /**< The first argument of each callback; both are optional. */
    /** Runs the timers of the links' users. It is called before and after the line sends. */
    fern_tick_fn *tick;
    /** Each opening, loss, failed attempt and denied peer. Only TCP names a peer. */
    fern_news_fn *on_news;
} fern_carrier_config;

/** A carrier. Members are private. */
typedef struct fern_carrier {
    /** @cond private */
    fern_carrier_config config;
    fern_listener listener;
    fern_hook hook;
    fern_watch watch;
    fern_timer timer;
    fern_address peer;
    size_t address;
    struct fern_tty {
        int held;
        uint8_t escape;
        bool marks, linked;
    } tty;
    bool connected;
    void *reserved[4];
    /** @endcond */
} fern_carrier;

/**
 * Open the port, begin to listen, or dial in the loop's next round.
 * @retval FERN_E_ARGUMENT  A member is missing or out of range.
 * @retval FERN_E_RANGE     No serial port has the line's speed.
 * @retval FERN_E_SYSTEM    Besides the usual: EBUSY if another program has the port, ENOTTY if it
 *                          is no terminal, ENOTSUP if its driver refuses a setting, and EEXIST if
 *                          something else than a link to a pseudo-terminal is in the way.
 */
#define fern_carrier_init(carrier, ...)                                     \
    fern_carrier_init_sized((carrier), sizeof(fern_carrier), (__VA_ARGS__), \
                            sizeof(fern_carrier_config))

/** What fern_carrier_init() calls. */
fern_status fern_carrier_init_sized(fern_carrier *carrier, size_t carrier_size,
                                    const fern_carrier_config *config, size_t config_size);

/** Listening: the first address, with the port that it got. */
const fern_address *fern_carrier_address(const fern_carrier *carrier);

/** Close the line and what carries it, without news. Not from a callback. */
void fern_carrier_close(fern_carrier *carrier);

#ifdef __cplusplus
}
#endif
#endif
