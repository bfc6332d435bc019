/* Treatments in a plan. They follow the fern_treatments in its own memory. */
#include "treatment.h"

static fern_treatment *table_of(const fern_builder *builder)
{
    return (fern_treatment *)((fern_treatments *)builder->own + 1);
}

fern_limit_rule fern_read_power(const fern_builder *builder, const char *section)
{
    return (fern_limit_rule){.rate = (float)fern_read(builder, section, "p_rate"),
                             .market_rate = (float)fern_read(builder, section, "market_rate")};
}

void fern_treat(fern_builder *builder, fern_treatments *all, uint32_t signal,
                fern_treatment treatment)
{
    if (treatment.mean_ms > 0)
        treatment.mean = (uint8_t)all->mean_count++;
    if (!builder->counting)
        table_of(builder)[signal] = treatment;
}

uint32_t fern_add_contact(fern_builder *builder, fern_treatments *all, const char *scope,
                          const char *name, fern_signal signal, fern_treatment treatment)
{
    char own[NAME_ROOM];
    fern_name_join(own, scope, name, "");
    fern_chatter_rule *chatter = &treatment.chatter;
    chatter->changes = (uint16_t)fern_read_or(builder, own, "chatter_changes", chatter->changes);
    chatter->window_ms =
        (fern_ms)fern_read_or(builder, own, "chatter_window_ms", chatter->window_ms);
    chatter->lock_ms =
        (fern_ms)(1000 * fern_read_or(builder, own, "chatter_lock_s", chatter->lock_ms / 1000.0));
    treatment.short_ms = (fern_ms)fern_read_or(builder, own, "short_ms", treatment.short_ms);
    treatment.flags |= TREAT_CONTACT;
    if (treatment.hold_ms > 0) {
        treatment.flags |= TREAT_COMINGS;
        signal.flags |= FERN_POINT_TRANSIENT;
    }
    const uint32_t index = fern_add_signal(builder, scope, name, &signal);
    fern_treat(builder, all, index, treatment);
    return index;
}

uint32_t fern_add_pulse(fern_builder *builder, const char *scope, const char *name,
                        fern_signal command, bool reported)
{
    char own[NAME_ROOM];
    fern_name_join(own, scope, name, "");
    command.direction = FERN_FROM_OPERATOR;
    command.flags |= FERN_COMMAND_PULSED;
    command.pulse_ms = (uint16_t)fern_read_or(builder, own, "pulse_ms", command.pulse_ms);
    command.feedback = reported ? (uint32_t)builder->plan->signal_count + 2 : 0;
    return fern_add_signal(builder, scope, name, &command);
}

uint32_t fern_add_lock(fern_builder *builder, const char *scope)
{
    const fern_signal input = {.direction = FERN_FROM_PLANT, .max = 1};
    return 1 + fern_add_signal(builder, scope, "blocked", &input);
}

static const char *misuse_of(const fern_signal *signal, const fern_treatment *treatment,
                             const char *key)
{
    if (fern_text_match("short_ms|chatter_changes|chatter_window_ms|chatter_lock_s", key, NULL) >=
        0)
        return treatment->flags & TREAT_CONTACT ? NULL : "is only for an indication of the plant";
    if (same_text(key, "pulse_ms"))
        return signal->direction == FERN_FROM_OPERATOR && signal->flags & FERN_COMMAND_PULSED
                   ? NULL
                   : "is only for a pulsed command";
    if (same_text(key, "additive_threshold"))
        return treatment->flags & TREAT_THRESHOLDS ? NULL
                                                   : "is only for a measurement that has one";
    if (same_text(key, "cycle_s"))
        return fern_type_measures(signal->type) && signal->direction == FERN_FROM_PLANT &&
                       !(signal->flags & FERN_POINT_QUEUED)
                   ? NULL
                   : "is only for a measurement";
    return NULL;
}

static void check_keys(fern_builder *builder, uint32_t index)
{
    const fern_signal *signal = &builder->signals[index];
    const fern_setting *settings = builder->config->settings;
    for (size_t i = 0; i < builder->config->setting_count; i++) {
        const char *cause = same_text(settings[i].section, signal->name)
                                ? misuse_of(signal, &table_of(builder)[index], settings[i].key)
                                : NULL;
        if (cause)
            fern_refuse(builder, signal->name, settings[i].key, cause);
    }
}

void fern_keep_treatments(fern_builder *builder, fern_treatments *all)
{
    all->count = (uint32_t)builder->plan->signal_count;
    if (!builder->counting) {
        all->of = table_of(builder);
        for (uint32_t i = 0; i < all->count; i++)
            check_keys(builder, i);
    }
    fern_keep_own(builder, all, sizeof *all,
                  sizeof(fern_treated) + all->count * sizeof(fern_treated_signal) +
                      all->mean_count * sizeof(fern_mean) + 3 * _Alignof(max_align_t));
    builder->own_size += all->count * sizeof(fern_treatment);
    builder->plan->stored_count++; /* The method. */
}
