/* A device at the other end: its options, the way to it, and what to say when that fails. */
#ifndef TARGET_H
#define TARGET_H

#include "describe.h"
#include "target_line.h"
#include "tool.h"

#include <fernwirk/master.h>
#include <fernwirk/plan.h>
#include <fernwirk/posix.h>

#define TARGET_ADDRESSES 8
#define TARGET_HELP                                                                   \
    "TARGET is HOST, HOST:PORT or [IPV6]:PORT; the port is 2404, or the profile's.\n" \
    "It may also be a serial device, such as /dev/ttyUSB0. A profile sets the defaults of 101.\n"

/* clang-format off */
#define TARGET_ZONE_OPTION \
    {"zone", "utc|cet", "the time base of the device's time tags; utc, or the profile's"}
/* clang-format on */

/* The options of every command that has a TARGET. */
extern const tool_option target_options[];

/* What a command does with its target. Each function is optional. */
typedef struct target_job {
    void *context;
    bool reconnect;      /* Otherwise the loss of the link ends the run. */
    fern_ms duration_ms; /* Finish after this long; 0: never. */
    void (*on_started)(void *context);
    void (*on_values)(void *context, const fern_batch *batch);
    void (*on_asdu)(void *context, const fern_asdu *asdu);
    void (*on_done)(void *context, const fern_request *request);
    /* With `reconnect`: the link is down, or an attempt has failed. */
    void (*on_down)(void *context, const char *cause);
    /* Runs the loop itself, as often as it likes, and sees to signals. The run ends with it. */
    void (*drive)(void *context);
} target_job;

typedef struct target {
    const tool_call *call;
    const char *name;      /* As the user wrote it. */
    const fern_plan *plan; /* Or NULL. */
    fern_format format;
    uint16_t ca;       /* From --ca or the profile; 0 if neither names one. */
    uint16_t heard_ca; /* The first that the device has used by itself, or 0. */
    fern_ms timeout_ms;
    fern_loop loop;
    fern_master master;
    phrase trouble; /* Why the run ended before target_finish(). */

    target_job job;
    bool finished, was_started;
    uint8_t originator;
    fern_apci_config link_config;
    fern_address addresses[TARGET_ADDRESSES];
    fern_apci link;
    fern_client client;
    fern_tls *tls; /* Or NULL. */
    bool listens;  /* The device dials in. */
    fern_listener listener;
    target_line line; /* In place of the link and the client, if the format is that of 101. */
    fern_timer start_timer, end_timer;
} target;

/* Read the options and the profile. Nothing is sent. A program has one target. */
int target_prepare(target *device, const tool_call *call);

/*
 * Connect, and run the job until target_finish(), a signal or the loss of the link; the last two
 * set `trouble`. @return TOOL_OK if it ran. Otherwise the cause has been printed.
 */
int target_run(target *device, const target_job *job);

void target_finish(target *device);

fern_status target_send(target *device, fern_request *request);

/* Why a request has failed, and what to do about it. `what` is such as "the command". */
phrase target_explain(const target *device, const fern_request *request, const char *what);

/* Parts of the above, for a command that runs its link by itself. Each int is a ::tool_exit. */

/* The port of a TARGET that names none. `plan` may be NULL. */
uint16_t target_port(const tool_call *call, const fern_plan *plan);

/* `*zone` stays without --zone. */
int target_zone(const tool_call *call, fern_zone *zone);

/* Whether TLS and --listen suit the target. */
int target_check_way(const tool_call *call, const target_line *line, bool is_101);

int target_resolve(const char *name, uint16_t port, bool listens,
                   fern_address addresses[TARGET_ADDRESSES], size_t *count);

/* The signal of this name, if it is on the wire. NULL once the cause has been printed. */
const fern_signal *target_signal(const target *device, const char *name);

/*
 * Address a request to one object: the signal that the second operand names, or else --ioa.
 * `named` may be NULL; it is set to that signal, or to NULL. False once the cause has been printed.
 */
bool target_address(const target *device, fern_request *request, const fern_signal **named);

#endif
