/*
 * The rehearsal of an operator's acceptance test. It knows a plan, a master and a report. Time,
 * the link and the tester reach it through its world, so that it runs as well in virtual time.
 */
#ifndef REHEARSAL_H
#define REHEARSAL_H

#include "describe.h"
#include "report.h"

#include <fernwirk/master.h>
#include <fernwirk/plan.h>

#define REHEARSAL_STEPS_MAX 32
#define REHEARSAL_ORDERS_MAX 32

typedef enum rehearsal_input {
    REHEARSAL_NO_LINE, /* None yet. */
    REHEARSAL_LINE,
    REHEARSAL_INPUT_ENDED
} rehearsal_input;

/* Every function is required. */
typedef struct rehearsal_world {
    void *context;
    fern_master *master; /* It sends nothing by itself, and its link reconnects. */
    fern_ms (*now)(void *context);
    fern_time (*wall)(void *context);
    /* Serve the link for `span` at most, and return once the master has called back. */
    void (*wait)(void *context, fern_ms span);
    /* Take the tester's next line, without waiting. */
    rehearsal_input (*read)(void *context, phrase *line);
    /* Tell or ask the tester something. */
    void (*say)(void *context, const char *text);
    /* A check has its verdict. */
    void (*on_check)(void *context, const report_check *check);
} rehearsal_world;

/* A command that the tester has named, with its value in the plant's unit. */
typedef struct rehearsal_order {
    uint32_t signal;
    double value;
} rehearsal_order;

/* What to do. Times are in seconds. */
typedef struct rehearsal_options {
    bool operate;    /* Without this, only interrogations are sent. */
    bool lift;       /* A step may be above the limit that was found. */
    bool any_method; /* Step reactive power even if its method cannot be put back. */
    bool confirm;    /* Wait for the tester's consent before operating. */
    bool guided;     /* The source-to-sink test. */
    bool power_cut;  /* The power-cut test. */
    double timeout;  /* For the connection, a reply, and a feedback. */
    double hold;     /* How long to watch a plant that has arrived, or wait for a time tag. */
    /* Scopes and signals with commas between them, to which the steps and prompts keep; or NULL. */
    const char *only;
    double steps[REHEARSAL_STEPS_MAX]; /* Limits in %. */
    size_t step_count;
    rehearsal_order orders[REHEARSAL_ORDERS_MAX];
    size_t order_count;
} rehearsal_options;

typedef struct rehearsal rehearsal;

/* The options that hold unless the tester says otherwise. */
rehearsal_options rehearsal_defaults(void);

/* Whether a word of `length` octets is a signal's name or its scope. */
bool rehearsal_names(const char *word, size_t length, const fern_signal *signal);

/* Whether it is a single or double point or command. */
bool rehearsal_is_state(const fern_signal *signal);

bool rehearsal_in_range(const fern_signal *signal, double number);

/* The options and the world are copied. */
rehearsal *rehearsal_new(const fern_plan *plan, const rehearsal_options *options,
                         const rehearsal_world *world, report *result);
void rehearsal_free(rehearsal *r);

/* Run it to its end. Each wait is bounded, but that for the tester's answer. */
void rehearsal_run(rehearsal *r);

/* What the world passes on while it waits. */
void rehearsal_on_values(rehearsal *r, const fern_batch *batch);
void rehearsal_on_asdu(rehearsal *r, const fern_asdu *asdu);
void rehearsal_on_down(rehearsal *r, const char *cause);

/* End early, with the set-points put back. The second time, do not wait for a lost link. */
void rehearsal_interrupt(rehearsal *r);

#endif
