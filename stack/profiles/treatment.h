/*
 * What a profile with switchgear adds to its signals: conditioning on their way to the operator,
 * interlocks on commands, and a reactive-power method that the last command chooses.
 */
#ifndef FERN_TREATMENT_H
#define FERN_TREATMENT_H

#include <fernwirk/plant_signals.h>

#include "builder.h"
#include "rules.h"

enum fern_treatment_flag {
    TREAT_CONTACT = 0x01,    /* An indication: it has `short_ms`, `chatter` and `hold_ms`. */
    TREAT_COMINGS = 0x02,    /* Only going on counts as chatter. */
    TREAT_NO_GOING = 0x04,   /* Only going on is sent. */
    TREAT_THRESHOLDS = 0x08, /* A measurement with `additive` besides its threshold. */
    TREAT_EACH = 0x10,       /* A measurement of which each is sent. */
    TREAT_REMOTE_ONLY = 0x20 /* A command that is refused unless `rtu.local` is known to be 0. */
};

/* All zero is none. */
typedef struct fern_treatment {
    fern_chatter_rule chatter;
    fern_ms short_ms;
    fern_ms hold_ms;     /* It goes off by itself after this. */
    fern_ms mean_ms;     /* The operator gets the mean over this. */
    float additive;      /* In the plant's unit. */
    float step;          /* A set-point or a measurement is rounded to multiples of this. */
    uint32_t lock;       /* 1 + the index of an input that refuses this command while it is 1. */
    uint32_t close_lock; /* The same, for switching on. */
    uint8_t flags;
    uint8_t mean; /* Set by fern_treat(): its place among the means. */
} fern_treatment;

/* What the plan keeps. */
typedef struct fern_treatments {
    fern_q_curves curves;
    fern_q_mode first_mode; /* Until a command chooses. */
    bool choosable;         /* There is such a command. */
    fern_q_mode curve_mode; /* Weiden: what "curve on" chooses. */
    float default_kvar;     /* Weiden: what "curve off" does. */
    uint32_t qualifiers; /* A bit for each QU that single and double commands may have; 0: any. */
    uint32_t count, mean_count;
    const fern_treatment *of; /* By signal, up to `count`. */
} fern_treatments;

/* What a signal's treatment is doing. */
typedef struct fern_treated_signal {
    fern_threshold threshold;
    fern_suppressor suppressor;
    fern_chatter chatter;
    fern_transient transient;
    fern_time time; /* Of the input's last change. */
    uint8_t time_flags;
    uint8_t shown, quality; /* As the point has them. */
    bool known, failed;
} fern_treated_signal;

/* What the site keeps. */
typedef struct fern_treated {
    fern_treated_signal *signals;
    fern_mean *means;
    uint32_t local, gas_loss, supply_fault; /* Inputs, or FERN_NO_SIGNAL. */
    fern_q_mode mode;
    bool mode_known;
    bool chattering; /* Some contact is locked. */
    fern_ms means_at;
    fern_ms synchronised_at; /* SWL. */
    bool synchronised, unsynchronised;
} fern_treated;

static inline const fern_treatments *fern_treatments_of(const fern_site *site)
{
    return site->config.plan->own;
}

static inline fern_treated *fern_treated_of(const fern_site *site)
{
    return site->own;
}

/* Building. `all` starts as zero. */

/* clang-format off */
/* What fern_add_contact() and fern_add_pulse() read of a signal's section. */
#define KEY_SIGNAL_SHORT KEY_INTEGER("*.*", "short_ms", "ms", 0, 60000, 0)
#define KEY_SIGNAL_PULSE KEY_INTEGER("*.*", "pulse_ms", "ms", 10, 60000, 0)
/* For fern_read_power(). */
#define KEYS_POWER(sections) \
    KEY_NUMBER(sections, "p_rate", "%/s", 0.01, 100, 0.5), \
    KEY_NUMBER(sections, "market_rate", "%/s", 0.01, 100, 0.35)
/* clang-format on */

fern_limit_rule fern_read_power(const fern_builder *builder, const char *section);

void fern_treat(fern_builder *builder, fern_treatments *all, uint32_t signal,
                fern_treatment treatment);

/* Adds an indication. Its section may change `treatment`; one with `hold_ms` is transient. */
uint32_t fern_add_contact(fern_builder *builder, fern_treatments *all, const char *scope,
                          const char *name, fern_signal signal, fern_treatment treatment);

/* Adds a pulsed command. If `reported`, the next signal that is added must be its feedback. */
uint32_t fern_add_pulse(fern_builder *builder, const char *scope, const char *name,
                        fern_signal command, bool reported);

/* Adds the input "scope.blocked", and gives it as a fern_treatment::lock. */
uint32_t fern_add_lock(fern_builder *builder, const char *scope);

/* Ends a build: keeps `all`, and refuses keys that the signal of their section has no use for. */
void fern_keep_treatments(fern_builder *builder, fern_treatments *all);

/* Running. */

/* Sets all rules but `keep`, `commanded` and `tick`, which the profile sets with what follows. */
void fern_treatment_rules(fern_rules *rules);
void fern_treatment_commanded(fern_site *site, fern_ms now, uint32_t signal);
fern_ms fern_treatment_tick(fern_site *site, fern_ms now);
bool fern_switchgear_permits(const fern_site *site, uint32_t signal, double value);

/* Makes a method the one in force, durably. False if that fails; nothing has changed then. */
bool fern_keep_mode(fern_site *site, fern_q_mode mode);

/* Between the files of the treatment itself. */

const fern_treatment *fern_treatment_of(const fern_site *site, uint32_t signal);
double fern_to_step(const fern_treatment *treatment, double value);
bool fern_condition(fern_site *site, fern_ms now, uint32_t signal, fern_update *update);
fern_ms fern_conditioning_tick(fern_site *site, fern_ms now);

#endif
