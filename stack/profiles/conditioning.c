/* From an input to its point: contacts, thresholds and means. */
#include "treatment.h"

#define RASTER_MS 100
#define MEANS_MS 3000

static void update_point(fern_site *site, fern_ms now, uint32_t signal, const fern_update *update)
{
    (void)fern_point_update(&site->station, now, signal_at(site, signal)->row, update);
}

/* Contacts. */

/* While the contact for it chatters, nobody knows whether the signalling voltage is there. */
static bool lacks_supply(const fern_treated *treated, uint32_t signal)
{
    if (treated->supply_fault == FERN_NO_SIGNAL || treated->supply_fault == signal)
        return false;
    const fern_treated_signal *fault = &treated->signals[treated->supply_fault];
    return fault->shown == 1 || fault->quality & FERN_BL;
}

static void show(fern_site *site, fern_ms now, uint32_t signal, uint8_t value, uint8_t quality,
                 bool at_its_time)
{
    fern_treated_signal *state = &fern_treated_of(site)->signals[signal];
    const unsigned flags = fern_treatment_of(site, signal)->flags;
    if (value == state->shown && quality == state->quality)
        return;
    fern_update update = {.value.i = value,
                          .time = state->time,
                          .time_flags = state->time_flags,
                          .quality = quality,
                          .flags = at_its_time ? FERN_UPDATE_TIMED : 0};
    if (flags & TREAT_NO_GOING && value == 0)
        update.flags |= FERN_UPDATE_QUIET;
    state->shown = value;
    state->quality = quality;
    update_point(site, now, signal, &update);
}

/* A transient is used up once it has gone off, so that the next 1 is a new occurrence. */
static uint8_t run_transient(fern_site *site, fern_ms now, uint32_t signal, bool changed)
{
    fern_treated_signal *state = &fern_treated_of(site)->signals[signal];
    if (state->suppressor.state == 0) {
        state->transient = (fern_transient){0};
    } else if (!fern_transient_run(&state->transient, now, fern_treatment_of(site, signal)->hold_ms,
                                   changed)) {
        state->suppressor = (fern_suppressor){0};
        site->readings[signal].value = 0;
    }
    return state->suppressor.state;
}

static void run_contact(fern_site *site, fern_ms now, uint32_t signal, uint8_t input)
{
    const fern_treatment *treatment = fern_treatment_of(site, signal);
    fern_treated_signal *state = &fern_treated_of(site)->signals[signal];
    const uint8_t before = state->suppressor.state;
    uint8_t value = fern_suppressor_run(&state->suppressor, now, treatment->short_ms, input);
    const bool changed = value != before;
    if (treatment->hold_ms > 0)
        value = run_transient(site, now, signal, changed);

    /* A switch that passes through its intermediate position moves once. */
    const bool is_position = fern_type_value(signal_at(site, signal)->type) == FERN_VALUE_DOUBLE;
    const bool counts =
        changed && (value != 0 || !(is_position || treatment->flags & TREAT_COMINGS));
    const bool locked = fern_chatter_run(&state->chatter, now, &treatment->chatter, counts);
    const bool unsupplied = lacks_supply(fern_treated_of(site), signal);
    const bool held = locked || unsupplied;
    if (held)
        value = treatment->hold_ms > 0 && value == 0 ? 0 : state->shown;
    show(site, now, signal, value,
         (uint8_t)((state->failed || unsupplied ? FERN_IV : 0) | (locked ? FERN_BL : 0)),
         changed && !held);
}

static void stamp(fern_site *site, fern_ms now, fern_treated_signal *state,
                  const fern_update *update)
{
    bool valid = true;
    state->time = update->flags & FERN_UPDATE_TIMED
                      ? update->time
                      : fern_outstation_clock(&site->station, now, &valid);
    state->time_flags = valid ? update->time_flags : FERN_TIME_INVALID;
}

static void take_contact(fern_site *site, fern_ms now, uint32_t signal, const fern_update *update)
{
    fern_treated_signal *state = &fern_treated_of(site)->signals[signal];
    const fern_reading reading = site->readings[signal];
    /* What was due before this input comes first. */
    if (state->known)
        run_contact(site, now, signal, state->suppressor.input);
    site->readings[signal] = reading;
    state->failed = !reading.valid;
    const uint8_t input = state->failed ? state->suppressor.input : (uint8_t)update->value.i;
    if (input != state->suppressor.input || !state->known)
        stamp(site, now, state, update);
    /* The first state is no change, unless it is the occurrence of a transient. */
    if (!state->known && (input == 0 || fern_treatment_of(site, signal)->hold_ms == 0)) {
        state->suppressor = (fern_suppressor){.state = input, .input = input};
        show(site, now, signal, input, lacks_supply(fern_treated_of(site), signal) ? FERN_IV : 0,
             true);
    }
    state->known = true;
    run_contact(site, now, signal, input);
}

static fern_ms tick_contact(fern_site *site, fern_ms now, uint32_t signal)
{
    const fern_treatment *treatment = fern_treatment_of(site, signal);
    const fern_treated_signal *state = &fern_treated_of(site)->signals[signal];
    if (!state->known)
        return FERN_NEVER;
    run_contact(site, now, signal, state->suppressor.input);
    fern_treated_of(site)->chattering |= (state->quality & FERN_BL) != 0;
    return min_ms(fern_suppressor_wait(&state->suppressor, now, treatment->short_ms),
                  min_ms(fern_chatter_wait(&state->chatter, now, &treatment->chatter),
                         fern_transient_wait(&state->transient, now, treatment->hold_ms)));
}

/* Measurements. */

static fern_threshold_rule rule_of(const fern_site *site, uint32_t signal)
{
    return (fern_threshold_rule){signal_at(site, signal)->threshold,
                                 fern_treatment_of(site, signal)->additive, RASTER_MS};
}

static bool is_due(fern_site *site, fern_ms now, uint32_t signal, uint8_t quality)
{
    fern_treated_signal *state = &fern_treated_of(site)->signals[signal];
    const fern_threshold_rule rule = rule_of(site, signal);
    const float value = (float)site->readings[signal].value;
    if (quality == state->quality)
        return fern_threshold_run(&state->threshold, now, &rule, value);
    state->quality = quality;
    fern_threshold_sent(&state->threshold, now, value);
    return true;
}

static fern_ms tick_thresholds(fern_site *site, fern_ms now, uint32_t signal)
{
    const fern_treated_signal *state = &fern_treated_of(site)->signals[signal];
    const fern_threshold_rule rule = rule_of(site, signal);
    if (state->quality & FERN_IV)
        return FERN_NEVER;
    if (is_due(site, now, signal, state->quality))
        update_point(site, now, signal,
                     &(fern_update){.quality = state->quality,
                                    .flags = FERN_UPDATE_FORCE | FERN_UPDATE_KEEP_VALUE});
    return fern_threshold_wait(&state->threshold, now, &rule);
}

/* False, and `*value` stays, while the input is not good. */
static bool run_mean(fern_site *site, fern_ms now, uint32_t signal, fern_value *value)
{
    const fern_treatment *treatment = fern_treatment_of(site, signal);
    float input;
    const bool good = fern_site_value(site, signal, &input);
    const float mean = fern_mean_run(&fern_treated_of(site)->means[treatment->mean], now,
                                     treatment->mean_ms, good ? &input : NULL);
    if (good)
        (void)fern_signal_to_wire(signal_at(site, signal), (double)mean, value);
    return good;
}

bool fern_condition(fern_site *site, fern_ms now, uint32_t signal, fern_update *update)
{
    const fern_treatment *treatment = fern_treatment_of(site, signal);
    /* The station refuses a time that its events cannot hold. */
    if (update->flags & FERN_UPDATE_TIMED && (uint64_t)update->time >> 48 != 0)
        return true;
    if (treatment->flags & TREAT_CONTACT) {
        take_contact(site, now, signal, update);
        return false;
    }
    if (treatment->flags & TREAT_THRESHOLDS)
        update->flags |=
            is_due(site, now, signal, update->quality) ? FERN_UPDATE_FORCE : FERN_UPDATE_QUIET;
    if (treatment->flags & TREAT_EACH)
        update->flags |= FERN_UPDATE_FORCE;
    if (treatment->mean_ms > 0)
        (void)run_mean(site, now, signal, &update->value);
    if (treatment->step > 0 && update->quality == FERN_GOOD)
        (void)fern_signal_to_wire(signal_at(site, signal),
                                  fern_to_step(treatment, site->readings[signal].value),
                                  &update->value);
    return true;
}

fern_ms fern_conditioning_tick(fern_site *site, fern_ms now)
{
    const fern_treatments *all = fern_treatments_of(site);
    fern_treated *treated = fern_treated_of(site);
    const bool means_due = time_left(now, treated->means_at, MEANS_MS) == 0;
    if (means_due)
        treated->means_at = now;
    fern_ms wait = all->mean_count > 0 ? time_left(now, treated->means_at, MEANS_MS) : FERN_NEVER;
    treated->chattering = false;
    /* The others' quality follows from this one. */
    if (treated->supply_fault != FERN_NO_SIGNAL)
        (void)tick_contact(site, now, treated->supply_fault);
    for (uint32_t signal = 0; signal < all->count; signal++) {
        const fern_treatment *treatment = &all->of[signal];
        fern_update update = {.quality = FERN_GOOD};
        if (treatment->flags & TREAT_CONTACT)
            wait = min_ms(wait, tick_contact(site, now, signal));
        else if (treatment->flags & TREAT_THRESHOLDS)
            wait = min_ms(wait, tick_thresholds(site, now, signal));
        else if (treatment->mean_ms > 0 && means_due && run_mean(site, now, signal, &update.value))
            update_point(site, now, signal, &update);
    }
    return wait;
}
