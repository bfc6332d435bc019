/* What a profile does while its site runs, and what it has to do it with. */
#ifndef FERN_RULES_H
#define FERN_RULES_H

#include <fernwirk/site.h>

#include "support.h"

/* The curves of the methods that a profile offers. */
typedef struct fern_q_curves {
    fern_voltage_limit voltage_limit;
    fern_q_of_u q_of_u;
    float u_set;         /* Per unit; for a resource that has no such signal. */
    float u_set_base_kv; /* That signal's nominal value; 0 if it is the connection point's. */
    float least_cos_phi; /* Of cos phi(U), which reaches it where `q_of_u` reaches its `q`. */
    fern_cos_phi_of_p cos_phi_of_p;
    fern_q_of_p q_of_p;
} fern_q_curves;

/*
 * A profile's own rules, all optional. They find what fern_keep_own() kept at
 * `site->config.plan->own`, and their state, which starts as zero, at `site->own`.
 */
typedef struct fern_rules {
    /*
     * Which method of reactive power is in force. False: not known. A profile with a `q_target`
     * needs this, and what fern_keep_own() kept must then begin with a fern_q_curves.
     */
    bool (*q_mode)(const fern_site *site, const fern_resource *resource, fern_q_mode *mode);
    /* The first master has started data transfer, or one has again, or the last has stopped. */
    void (*linked)(fern_site *site, fern_ms now, bool up);
    /* Whether a valid command may go ahead. Nothing has been stored yet. */
    bool (*permit)(const fern_site *site, uint32_t signal, double value);
    /* Whether a single or double command may have this QU. */
    bool (*takes_qualifier)(const fern_site *site, uint32_t signal, unsigned qualifier);
    /* Stores what follows from a command, before that is confirmed. False: the storage failed. */
    bool (*keep)(fern_site *site, uint32_t signal, double value);
    /* A master has set the clock. */
    void (*synchronised)(fern_site *site);
    /* A command has been accepted, and can be read. The plant is told next. */
    void (*commanded)(fern_site *site, fern_ms now, uint32_t signal);
    /* An input or a computed signal is about to reach its point. False holds it back. */
    bool (*condition)(fern_site *site, fern_ms now, uint32_t signal, fern_update *update);
    /* Runs at init and in each tick, before the targets. Gives the time until it is needed. */
    fern_ms (*tick)(fern_site *site, fern_ms now);
} fern_rules;

static inline const fern_signal *signal_at(const fern_site *site, uint32_t signal)
{
    return &site->config.plan->signals[signal];
}

/* Whether the signal, which may be FERN_NO_SIGNAL, has a good value. If not, `*value` stays. */
bool fern_site_value(const fern_site *site, uint32_t signal, float *value);

/* The same for a part of a resource, per unit of its installed power. */
bool fern_site_per_unit(const fern_site *site, const fern_resource *resource, fern_part part,
                        float *value);

/* The mean of the good voltages among grid.u12, u23 and u31, per unit. False if there is none. */
bool fern_site_voltage(const fern_site *site, float *u);

/* Gives a computed signal its value, and passes a change on to its point and to the plant. */
void fern_site_publish(fern_site *site, fern_ms now, uint32_t signal, double value, bool valid);

/* Sends the present state of every point as an event, but for transient ones. */
void fern_site_send_image(fern_site *site, fern_ms now);

/*
 * Reactive power by one method, per unit and before range and lag. It is not known while a
 * set-point or a measurement that the method needs is not. Without a voltage, a voltage limit does
 * not act.
 */
bool fern_q_by(const fern_site *site, const fern_resource *resource, fern_q_mode mode,
               const fern_q_curves *curves, float *q);

/* A stored single or double command that switches a method on. */
typedef struct fern_q_switch {
    uint32_t signal; /* Or FERN_NO_SIGNAL, which is off. */
    fern_q_mode mode;
} fern_q_switch;

/* Priorities: the first that is on sets `*mode`, which otherwise stays. False if one is lost. */
bool fern_q_first_on(const fern_site *site, const fern_q_switch *switches, size_t count,
                     fern_q_mode *mode);

/*
 * For fern_rules::commanded, where the last command wins: switches all off but `signal`, durably
 * and before that is confirmed.
 */
void fern_q_others_off(fern_site *site, fern_ms now, const fern_q_switch *switches, size_t count,
                       uint32_t signal);

/* Between the files of the site itself. */

/* What a resource's targets are doing. */
typedef struct fern_control {
    struct fern_side {
        fern_limiter limiter;
        uint32_t whole_limit; /* The limit of "plant" in this direction. */
        bool lost;
    } sides[2];
    fern_course q;
} fern_control;

void fern_watch_link(fern_site *site, fern_ms now);

void fern_control_start(fern_site *site, fern_ms now);

/* Renews all targets, and gives whether one is still moving. */
bool fern_control_run(fern_site *site, fern_ms now);

#endif
