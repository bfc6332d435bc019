/* A site's settings: checked against the profile's keys, read, and refused. */
#include "builder.h"

/* Settings are searched one by one, so there must be an end to them. */
#define SETTINGS_MAX 4096

bool fern_key_in(const fern_key *key, const char *section)
{
    return fern_text_match(key->sections, section, NULL) >= 0;
}

const fern_key *fern_profile_key(const fern_profile *profile, const char *section, const char *name)
{
    for (size_t i = 0; i < profile->key_count; i++)
        if (same_text(profile->keys[i].name, name) && fern_key_in(&profile->keys[i], section))
            return &profile->keys[i];
    return NULL;
}

const fern_setting *fern_setting_find(const fern_builder *builder, const char *section,
                                      const char *key)
{
    for (size_t i = 0; i < builder->config->setting_count; i++) {
        const fern_setting *setting = &builder->config->settings[i];
        if (same_text(setting->section, section) && (!key || same_text(setting->key, key)))
            return setting;
    }
    return NULL;
}

double fern_read_or(const fern_builder *builder, const char *section, const char *key,
                    double fallback)
{
    const fern_setting *setting = fern_setting_find(builder, section, key);
    if (!setting)
        return fallback;
    const fern_key *known = fern_profile_key(&builder->plan->profile, section, key);
    return known && known->kind == FERN_KEY_CHOICE
               ? fern_text_match(known->choices, setting->word, NULL)
               : setting->number;
}

double fern_read(const fern_builder *builder, const char *section, const char *key)
{
    const fern_key *known = fern_profile_key(&builder->plan->profile, section, key);
    return fern_read_or(builder, section, key, known ? known->fallback : 0);
}

bool fern_next_section(const fern_builder *builder, const char *patterns, fern_section *section)
{
    while (section->next < builder->config->setting_count) {
        const fern_setting *setting = &builder->config->settings[section->next++];
        const int place = fern_text_match(patterns, setting->section, &section->number);
        if (place >= 0 && fern_setting_find(builder, setting->section, NULL) == setting) {
            section->name = setting->section;
            section->place = (unsigned)place;
            return true;
        }
    }
    return false;
}

/* The first setting of [wind1], for a signal such as wind1.p that has no section of its own. */
static const fern_setting *first_of_scope(const fern_builder *builder, const char *name)
{
    char scope[NAME_ROOM] = "";
    for (size_t i = 0; i < sizeof scope - 1 && name[i] != '\0' && name[i] != '.'; i++)
        scope[i] = name[i];
    return fern_setting_find(builder, scope, NULL);
}

void fern_tell(fern_builder *builder, fern_refusal refusal)
{
    builder->refused |= !refusal.warning;
    if (builder->counting || !builder->config->on_refusal)
        return;
    if (!refusal.setting)
        refusal.setting = fern_setting_find(builder, refusal.section, refusal.key);
    if (!refusal.setting)
        refusal.setting = fern_setting_find(builder, refusal.section, NULL);
    if (!refusal.setting && refusal.signal == FERN_NO_SIGNAL)
        refusal.setting = first_of_scope(builder, refusal.section);
    builder->config->on_refusal(builder->config->context, &refusal);
}

void fern_refuse(fern_builder *builder, const char *section, const char *key, const char *cause)
{
    fern_tell(builder, (fern_refusal){cause, section, key, NULL, "", FERN_NO_SIGNAL, false});
}

void fern_warn(fern_builder *builder, const char *section, const char *key, const char *cause)
{
    fern_tell(builder, (fern_refusal){cause, section, key, NULL, "", FERN_NO_SIGNAL, true});
}

static const char *fault_of(const fern_builder *builder, const fern_setting *setting)
{
    const fern_key *key = fern_profile_key(&builder->plan->profile, setting->section, setting->key);
    if (!key)
        return "is not a setting of this profile";
    if (fern_setting_find(builder, setting->section, setting->key) != setting)
        return "is set twice";
    if (key->kind == FERN_KEY_CHOICE)
        return setting->word && fern_text_match(key->choices, setting->word, NULL) >= 0
                   ? NULL
                   : "is not one of its choices";
    if (!(setting->number >= key->min && setting->number <= key->max))
        return "is out of range";
    if (key->kind != FERN_KEY_NUMBER && fern_round(setting->number, 0) != setting->number)
        return "must be a whole number";
    return NULL;
}

static void require(fern_builder *builder, const char *section, const fern_key *key)
{
    if (!fern_setting_find(builder, section, key->name))
        fern_refuse(builder, section, key->name, "is required");
}

static bool is_plain(const char *sections)
{
    while (*sections != '\0' && *sections != '#' && *sections != '|' && *sections != '*')
        sections++;
    return *sections == '\0';
}

void fern_check_settings(fern_builder *builder)
{
    const fern_plan_config *config = builder->config;
    if (config->setting_count > SETTINGS_MAX) {
        fern_refuse(builder, "", "", "there are more than 4096 settings");
        return;
    }
    for (size_t i = 0; i < config->setting_count; i++) {
        const fern_setting *setting = &config->settings[i];
        const char *cause = fault_of(builder, setting);
        if (cause)
            fern_tell(builder, (fern_refusal){cause, setting->section, setting->key, setting, "",
                                              FERN_NO_SIGNAL, false});
    }
    for (size_t i = 0; i < config->profile->key_count; i++) {
        const fern_key *key = &config->profile->keys[i];
        if (key->required && is_plain(key->sections))
            require(builder, key->sections, key);
        else if (key->required)
            for (fern_section at = {0}; fern_next_section(builder, key->sections, &at);)
                require(builder, at.name, key);
    }
}

static float read_share(const fern_builder *builder, const char *section, const char *key)
{
    return (float)(fern_read(builder, section, key) / 100);
}

void fern_read_reactive(fern_builder *builder, const char *section, fern_resource *resource)
{
    fern_q_range *range = &resource->q_range;
    resource->q_settling_s = (float)fern_read(builder, section, "q_settling_s");
    range->under = read_share(builder, section, "q_under_percent");
    range->over = read_share(builder, section, "q_over_percent");
    range->p_full = read_share(builder, section, "q_full_at_percent");
    range->p_low = read_share(builder, section, "q_low_at_percent");
    range->q_low = read_share(builder, section, "q_low_percent");
    if (range->p_full > 0 && range->p_low > range->p_full)
        fern_refuse(builder, section, "q_low_at_percent", "must not be above q_full_at_percent");
}

fern_voltage_limit fern_read_voltage_limit(fern_builder *builder, const char *section)
{
    static const char keys[4][12] = {"u1_percent", "u2_percent", "u3_percent", "u4_percent"};
    fern_voltage_limit curve = {.q = read_share(builder, section, "u_limit_q_percent")};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        curve.u[i] = read_share(builder, section, keys[i]);
        if (i > 0 && curve.u[i] <= curve.u[i - 1])
            fern_refuse(builder, section,
                        keys[fern_setting_find(builder, section, keys[i]) ? i : i - 1],
                        "is out of order: u1_percent to u4_percent must rise");
    }
    return curve;
}

fern_q_of_u fern_read_q_of_u(const fern_builder *builder, const char *section)
{
    return (fern_q_of_u){.q = read_share(builder, section, "q_u_q_percent"),
                         .span = read_share(builder, section, "q_u_span_percent"),
                         .dead_band = read_share(builder, section, "q_u_dead_band_percent")};
}

fern_cos_phi_of_p fern_read_cos_phi_of_p(fern_builder *builder, const char *section)
{
    static const char keys[2][2][12] = {{"p1_percent", "cos_phi1"}, {"p2_percent", "cos_phi2"}};
    fern_cos_phi_of_p curve;
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        curve.p[i] = read_share(builder, section, keys[i][0]);
        curve.cos_phi[i] = (float)fern_read(builder, section, keys[i][1]);
        if (curve.cos_phi[i] > -0.5F && curve.cos_phi[i] < 0.5F)
            fern_refuse(builder, section, keys[i][1], "must be 0.5 to 1, or -1 to -0.5");
    }
    if (curve.p[1] <= curve.p[0])
        fern_refuse(builder, section,
                    keys[fern_setting_find(builder, section, keys[1][0]) != NULL][0],
                    "is out of order: p2_percent must be above p1_percent");
    return curve;
}
