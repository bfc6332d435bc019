/*
 * A master, a line, an outstation and its flash on virtual time. All that happens follows from the
 * seed. No expression draws two random numbers, as compilers differ in which comes first.
 */
#ifndef SIM_H
#define SIM_H

#include "testing.h"

#include <fernwirk/apci.h>
#include <fernwirk/link101.h>
#include <fernwirk/master.h>
#include <fernwirk/procedures.h>
#include <fernwirk/session.h>

/* Milliseconds since the run began. Each end's own clock has another origin. */
typedef uint64_t moment;
#define SECOND UINT64_C(1000)
#define NO_MOMENT UINT64_MAX

#define TALLIES(X)                                                 \
    X(RUNS_104, "runs on 104")                                     \
    X(RUNS_UNBALANCED, "runs on unbalanced 101")                   \
    X(RUNS_BALANCED, "runs on balanced 101")                       \
    X(EVENTS, "status events made")                                \
    X(EVENTS_ARRIVED, "  arrived")                                 \
    X(EVENTS_OVERFLOWED, "  dropped by a full queue, and counted") \
    X(EVENTS_CUT, "  cut off before their tick had ended")         \
    X(EVENTS_REPEATED, "events that arrived again")                \
    X(EVENTS_RESTORED, "events restored from the journal")         \
    X(ORDERS, "commands and set-points sent")                      \
    X(ORDERS_CONFIRMED, "  confirmed")                             \
    X(ORDERS_UNCONFIRMED, "  run, but not confirmed")              \
    X(SETPOINTS_RESTORED, "set-points checked after a restart")    \
    X(STALLS, "transmissions held up")                             \
    X(LOSSES, "transmissions lost")                                \
    X(DAMAGES, "transmissions damaged")                            \
    X(PARTITIONS, "partitions")                                    \
    X(RESETS, "connections reset or ports closed")                 \
    X(MASTER_RESTARTS, "restarts of the master")                   \
    X(STATION_RESTARTS, "restarts of the outstation")              \
    X(STORE_CUTS, "  by a power cut in a write of the store")      \
    X(JOURNAL_CUTS, "  by a power cut in a write of the journal")  \
    X(CLOCK_STEPS, "steps of a wall clock")                        \
    X(CLOCK_WRAPS, "wraps of a millisecond clock")                 \
    X(MASTER_WRAPS, "wraps of the master's N(S)")                  \
    X(STATION_WRAPS, "wraps of the outstation's N(S)")

#define TALLY_NAME(name, text) name,
enum tally {
    TALLIES(TALLY_NAME) TALLY_COUNT
};
extern uint64_t tally[TALLY_COUNT];

enum side {
    MASTER,
    STATION
};

enum medium {
    TCP,
    UNBALANCED,
    BALANCED
};

enum {
    STATUS_POINTS = 3,
    SETPOINTS = 2,
    TARGETS = SETPOINTS + 1, /* The last is a command that is not stored. */
    STATUS_IOA = 1,
    ECHO_IOA = 11,
    TARGET_IOA = 21,
    QUEUE_MAX = 64
};

/* What is drawn once for a run, and where the run stands. */
typedef struct world {
    uint32_t seed, random, digest;
    moment now, parted_until, no_stall_until;
    enum medium medium;
    fern_format format;
    fern_apci_parameters apci;
    fern_line_parameters line;
    uint32_t capacity, latency_ms;
    uint32_t noise; /* Of 1000 transmissions, so many meet with a fault. */
    bool flawed;    /* This connection has lost or damaged something. */
    fern_time wall; /* The master's wall clock at moment 0. */
} world;
extern world w;

/* main.c */
uint32_t below(uint32_t limit);
void trace(const char *format, ...) __attribute__((format(printf, 1, 2)));
void trace_octets(const char *what, const uint8_t *bytes, size_t size);
_Noreturn void broken(const char *format, ...) __attribute__((format(printf, 1, 2)));
_Noreturn void power_fails(void);
#define REQUIRE(condition, ...) ((condition) ? (void)0 : broken(__VA_ARGS__))
#define MUST(call) REQUIRE((call) == FERN_OK, "%s failed", #call)

static inline moment earlier(moment a, moment b)
{
    return a < b ? a : b;
}

/* flash.c */
enum chip {
    STORE,
    JOURNAL
};
void flash_new(enum chip which, size_t slot_size);
const fern_storage *flash_storage(enum chip which);
void flash_arm(enum chip which, size_t octets); /* The power fails after so many more. */
void flash_disarm(void);
void flash_lose_power(void);

/* wire.c */
typedef struct packet {
    moment at;
    size_t size;      /* 0 closes the connection. */
    size_t faulty_at; /* The octet with a parity error, if it is below `size`. */
    uint8_t bytes[4 * FERN_APDU_MAX];
} packet;
void wire_clear(void);
void wire_send(enum side from, const uint8_t *bytes, size_t size);
void wire_close(enum side from);
void wire_break_off(enum side from);
moment wire_due(enum side to);
const packet *wire_take(enum side to); /* NULL if none is due. */

/* ends.c */
void ends_new(void);
void end_stop(enum side side, moment pause);
moment ends_run(void); /* Returns when they are next needed. */
void ends_disconnect(void);
void plant_change(void);
void master_order(unsigned target);
void step_clock(void);
void ends_check_settled(void);

/* ledger.c: what has happened, kept apart from the stack, and the promises that are checked. */
void ledger_new(void);
uint32_t ledger_event_made(fern_time time);
void ledger_events_durable(void);
void ledger_events_counted_lost(uint32_t count);
void ledger_transfer_started(void);
void ledger_station_stopped(void);
void ledger_event_arrived(const fern_object *object);
uint32_t ledger_order_made(unsigned target);
void ledger_order_arrived(unsigned target, uint32_t number);
void ledger_order_run(unsigned target, uint32_t number);
void ledger_order_ended(uint32_t number, bool confirmed);
void ledger_setpoint_restored(unsigned target, uint32_t number);
void ledger_echo_arrived(unsigned target, uint32_t number);
void ledger_check_settled(void);

#endif
