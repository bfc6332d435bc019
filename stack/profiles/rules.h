/* What a profile does while its site runs, and what it has to do it with. */
#ifndef FERN_RULES_H
#define FERN_RULES_H

#include <fernwirk/site.h>

#include "support.h"

/*
 * A profile's own rules, all optional. They find what fern_keep_own() kept at
 * `site->config.plan->own`, and their state, which starts as zero, at `site->own`.
 */
typedef struct fern_rules {
    /* The reactive power that is asked for, per unit, before range and lag. False: not known. */
    bool (*reactive)(const fern_site *site, const fern_resource *resource, float *q);
    /* Whether a valid command may go ahead. Nothing has been stored yet. */
    bool (*permit)(const fern_site *site, uint32_t signal, double value);
    /* A command has been accepted, and can be read. The plant is told next. */
    void (*commanded)(fern_site *site, fern_ms now, uint32_t signal);
    /* An input or a computed signal is about to reach its point. False holds it back. */
    bool (*condition)(fern_site *site, fern_ms now, uint32_t signal, fern_update *update);
    /* Runs at init and in each tick, before the targets. Gives the time until it is needed. */
    fern_ms (*tick)(fern_site *site, fern_ms now);
} fern_rules;

/* Whether the signal, which may be FERN_NO_SIGNAL, has a good value. If not, `*value` stays. */
bool fern_site_value(const fern_site *site, uint32_t signal, float *value);

/* The same for a part of a resource, per unit of its installed power. */
bool fern_site_per_unit(const fern_site *site, const fern_resource *resource, fern_part part,
                        float *value);

/* The mean of the good voltages among grid.u12, u23 and u31, per unit. False if there is none. */
bool fern_site_voltage(const fern_site *site, float *u);

/* Gives a computed signal its value, and passes a change on to its point and to the plant. */
void fern_site_publish(fern_site *site, fern_ms now, uint32_t signal, double value, bool valid);

/* Reactive power for a resource's set-point, as fern_rules::reactive. */
bool fern_q_by_cos_phi(const fern_site *site, const fern_resource *resource, float *q);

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

void fern_control_start(fern_site *site, fern_ms now);

/* Renews all targets, and gives whether one is still moving. */
bool fern_control_run(fern_site *site, fern_ms now);

#endif
