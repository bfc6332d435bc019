/* What the parts of a rehearsal share. Times are seconds since it began; NaN is "not known". */
#ifndef REHEARSAL_PRIVATE_H
#define REHEARSAL_PRIVATE_H

#include "rehearsal.h"

#include <math.h>

#define STRANGERS_MAX 64 /* Unlisted points that are remembered. */
#define JITTER 2.0       /* By so much a measurement may be older than it seems. */

typedef struct sample {
    double at, value;
} sample;

/* What is known of a monitored signal. */
typedef struct point {
    double number;     /* In the plant's unit, if it is good and of the right kind. */
    double changed_at; /* Of its value; 0 if it never has. */
    double told_at;    /* When it last came unasked; 0 if it never has. */
    fern_value value, told;
    uint8_t type, quality;
    uint8_t asked_type; /* In an interrogation; 0 if it was in none. */
    uint8_t odd_type;   /* Of an event, if that was not the listed one. */
    bool mute; /* It has moved well past its threshold in a step, and did not come unasked. */
    bool traced;
    sample *samples; /* While it is traced. */
    size_t count, room;
} point;

typedef struct stranger {
    uint32_t ioa;
    uint16_t ca;
    uint8_t type;
} stranger;

/* A command that may be operated, and what it takes to put it back. */
typedef struct setpoint {
    struct setpoint *earlier; /* Of those that have been sent. */
    const fern_signal *signal;
    fern_value found, sent, before;
    bool known;     /* `found` is. */
    bool touched;   /* It has been sent. */
    bool displaced; /* The device may hold another value than `found`. */
    bool echoed;    /* The feedback has shown `sent`, when the link had had `breaks`. */
    bool overruled; /* Someone else has set it since. */
    unsigned breaks;
    double sent_at;
    fern_request request;
} setpoint;

/* The time tags of a span of time. */
typedef struct tags {
    unsigned valid, invalid;
    double ahead; /* Of our clock, for the valid one that was most so. */
} tags;

/* Set-points that are stepped side by side, in the order of the run. */
typedef enum round_kind {
    ROUND_INFEED,
    ROUND_WHOLE_INFEED, /* The limit of the plant as a whole, where it has parts. */
    ROUND_IMPORT,
    ROUND_WHOLE_IMPORT,
    ROUND_Q,
    ROUND_COS_PHI,
    ROUNDS
} round_kind;

/* One step of a lane. Power is in % of installed power, and positive in the limited direction. */
typedef struct step {
    double from, to;      /* The set-point before and after, in its own unit. */
    double began, ended;  /* `ended` is 0 while it is watched. */
    size_t first;         /* The last sample before it. */
    double start;         /* The power then. */
    double goal, ceiling; /* Where the power should go, and the most that it may then be. */
    double available;     /* The least power that was, during the step. */
    double allowed;       /* Seconds to get there. */
    bool moves;           /* The goal is far enough from the start to show anything. */
    bool excused;         /* What looks like a fault may have had another cause. */
} step;

/* A set-point, and the measurement that is to follow it. */
typedef struct lane {
    round_kind round;
    setpoint *order;
    setpoint *method;              /* A switch that puts the set-point in force, or NULL. */
    setpoint *former;              /* The switch that, as it was found, undoes `method`. */
    const fern_resource *resource; /* Or NULL. */
    point *power;                  /* Or NULL. */
    const char *blind;             /* Why the response cannot be judged, or NULL. */
    point *available;              /* Or NULL. */
    phrase barred;                 /* Why it is not operated; or empty. */
    double values[REHEARSAL_STEPS_MAX + 1];
    size_t count;
    bool selects; /* Sending it may change the method of reactive power. */

    bool failed, asked;
    bool trusted; /* The power at first was what was reported as available. */
    unsigned echoes, ramps, arrivals;
    double began, at_first, slowest, fastest, longest, excess;
    step step;
    report_check *feedback, *ramp, *settling, *overshoot, *sign;
    phrase open_steps; /* Those that allowed no judgement. */
    report_plot *plot;
} lane;

struct rehearsal {
    const fern_plan *plan;
    rehearsal_options options;
    rehearsal_world world;
    report *result;
    fern_ms began;
    double now;

    point *points;       /* By signal. */
    setpoint *setpoints; /* By row. */
    setpoint *touched;   /* The last that was sent for the first time. */
    lane *lanes;
    size_t lane_count;
    stranger strangers[STRANGERS_MAX];
    size_t stranger_count;
    tags backlog, live;
    double clock_before; /* How far ahead the reply to a synchronisation was. */

    unsigned breaks; /* Losses of the link, failed attempts and restarts of the device. */
    unsigned interrupts;
    phrase last_down;
    phrase halt;  /* Why the run ends early; or empty. */
    bool linked;  /* The link is needed, so that its loss ends the run. */
    bool settled; /* What was queued before we came has arrived. */
    bool restoring, quit;
    double heard_at, poll_at;
    report_check *restored;
};

/* rehearsal_link.c */

/* Let time pass until there is news. False, without waiting, at `end` or if the run is halted. */
bool wait_until(rehearsal *r, double end);

/* The same, with an interrogation now and then: it shows what a threshold holds back. */
bool watch_until(rehearsal *r, double end);

void pause_for(rehearsal *r, double seconds);
bool going(const rehearsal *r);
void halt(rehearsal *r, const char *format, ...) PRINTF_LIKE(2, 3);
void say(rehearsal *r, const char *format, ...) PRINTF_LIKE(2, 3);

/* Wait for the tester's answer, trimmed. False at "q", at the end of input, and when halted. */
bool hear_answer(rehearsal *r, phrase *answer);

/* Send a request. Whether it was sent or not, await_outcome() must follow. */
void submit(rehearsal *r, fern_request *request);

/* @return What went wrong, such as "was refused (unknown object)"; or empty. */
phrase await_outcome(rehearsal *r, fern_request *request);

/* Interrogate each common address. @return As await_outcome(). */
phrase interrogate(rehearsal *r);

/* Wait for the link, and interrogate. False if that has not worked by `end`. */
bool regain_link(rehearsal *r, double end);

void trace(rehearsal *r, point *measured);

/* NULL for FERN_NO_SIGNAL, and for a signal that is not on the wire. */
point *point_of(const rehearsal *r, uint32_t signal);

/* The value of a signal by name, or of a part of a resource. */
double number_named(const rehearsal *r, const char *name);
double number_of(const rehearsal *r, const fern_resource *resource, fern_part part);

/* rehearsal.c */

/* A check whose id is `name`, followed by a dot and `aspect`. */
report_check *add_check(rehearsal *r, const char *group, const char *name, const char *aspect,
                        const char *rule);

/* Judge, unless the check has a verdict as grave; a failure outweighs a pass, and that the rest. */
void weigh(report_check *check, report_verdict verdict, const char *format, ...) PRINTF_LIKE(3, 4);

void conclude(rehearsal *r, const report_check *check);

/* Whether --only takes this signal in. */
bool chosen(const rehearsal *r, const fern_signal *signal);

/* "60 %", "on" */
phrase amount(const fern_signal *signal, double number);

/* "pv1.p (30.0.12)" */
phrase signal_place(const fern_signal *signal);

/* What 1 on the wire is in the plant's unit; 0 for a float. */
double resolution(const fern_signal *signal);

/* rehearsal_points.c */

void check_points(rehearsal *r);
void check_events(rehearsal *r);

/* rehearsal_clock.c */

void note_tag(rehearsal *r, const fern_object *object);
void await_tag(rehearsal *r);
void check_clock(rehearsal *r, bool set);
void check_clock_kept(rehearsal *r);

/* rehearsal_orders.c */

setpoint *setpoint_of(const rehearsal *r, uint32_t signal);
point *feedback_of(const rehearsal *r, const setpoint *order);

/* Take the present value of each command from its feedback. */
void find_setpoints(rehearsal *r);

double found_number(const setpoint *order);
fern_value switched_on(const setpoint *order);

/* Another command is about to take this one out of force, so restore() must send it. */
void displace(rehearsal *r, setpoint *order);

/* Whether it is a command that cannot be taken back, as an emergency stop is. */
bool is_one_way(const fern_signal *signal);

/* Why a command must not be operated now; or empty. */
phrase order_bar(const rehearsal *r, const setpoint *order);

/* Whether the feedback shows this value now. */
bool shows(const rehearsal *r, const setpoint *order, fern_value value);

/* Send a command. await_order() must follow. */
void send_order(rehearsal *r, setpoint *order, double number);

/* Wait for the confirmation and the feedback. False, with `check` failed unless halted. */
bool await_order(rehearsal *r, setpoint *order, report_check *check);

/* Halt if someone else has set what we are stepping. */
void watch_setpoints(rehearsal *r);

void restore(rehearsal *r);
void operate_named(rehearsal *r);
void check_unsent(rehearsal *r);

/* rehearsal_agenda.c */

/* Decide on the lanes and their steps. */
void draw_up(rehearsal *r);

/* Say what will be done. @return Whether to go ahead. */
bool announce(rehearsal *r);

/* The limit that a lane has during the power cut, or NaN if it keeps the one that was found. */
double power_cut_limit(const rehearsal *r, const lane *l);

static inline bool is_reactive(const lane *l)
{
    return l->round >= ROUND_Q;
}

static inline bool is_import(const lane *l)
{
    return l->round == ROUND_IMPORT || l->round == ROUND_WHOLE_IMPORT;
}

/* rehearsal_steps.c */

void run_round(rehearsal *r, round_kind round);

/* rehearsal_response.c */

/* A measurement of the lane as in ::step. */
double share(const lane *l, double value);
double tolerance_of(const lane *l);

void open_response(rehearsal *r, lane *l);
void aim_step(rehearsal *r, lane *l);
double step_end(const rehearsal *r, const lane *l);
void judge_step(rehearsal *r, lane *l);
void close_response(rehearsal *r, lane *l);

/* rehearsal_guided.c */

void guide_signals(rehearsal *r);
void guide_sink(rehearsal *r, const setpoint *order);
void guide_power_cut(rehearsal *r);

#endif
