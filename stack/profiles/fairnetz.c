/* FairNetz, April 2012. Sections are those of the guideline, which leaves every address open. */
#include "builder.h"
#include "rules.h"

static const fern_key keys[] = {
    KEY_CHOICE("site", "level", true, "mv|lv"),
    KEY_REQUIRED("site", "agreed_kw", "kW", 1, 100000),
    KEY_CA(0),
    KEY_NUMBER("site", "voltage_kv", "kV", 0.1, 36, 20),
    KEY_SWITCH("site", "untimed_commands", 0),
    KEY_NUMBER("site", "p_rate", "%/s", 0, 100, 2),
    KEY_NUMBER("site", "market_rate", "%/s", 0, 100, 0.5),
    KEY_NUMBER("site", "p_step_percent", "%", 1, 100, 0),
    KEY_SWITCH("site", "four_steps", 0),
    KEY_NUMBER("site", "initial_p_limit", "%", 0, 100, 100),

    KEY_CHOICE("reactive", "cos_phi_coding", false, "signed|from_unity"),
    KEY_CHOICE("reactive", "initial_method", false, "cos_phi_set|cos_phi_p|q_u"),
    KEY_NUMBER("reactive", "initial_cos_phi_set", "", -1, 1, 1),
    KEY_SWITCH("reactive", "setpoint_ends_curve", 1),
    KEY_NUMBER("reactive", "u_set_percent", "%", 80, 120, 100),
    KEYS_Q_OF_U("reactive"),
    KEYS_COS_PHI_OF_P("reactive"),
    KEYS_REACTIVE("reactive"),

    KEY_SIGNAL_IOA,
    KEY_SIGNAL_CA,
    KEY_SIGNAL_SCALE,
    KEY_SIGNAL_THRESHOLD,
};

typedef struct own {
    fern_q_curves curves;
    fern_q_switch switches[2];
    uint32_t fault;
    uint32_t ends_curve; /* The set-point for cos phi, or FERN_NO_SIGNAL. */
} own;

static void require(fern_builder *builder, const char *section, const char *key)
{
    if (!fern_setting_find(builder, section, key))
        fern_refuse(builder, section, key, "is required: FairNetz gives it for each plant");
}

static void add_measurement(fern_builder *builder, const char *name, const char *unit,
                            const char *label)
{
    char section[NAME_ROOM];
    fern_name_join(section, "grid", name, "");
    require(builder, section, "scale");
    require(builder, section, "threshold");
    fern_add_signal(
        builder, "grid", name,
        &(fern_signal){.label = label, .unit = unit, .ioa = IOA_REQUIRED, .type = FERN_M_ME_TD_1});
}

/* Section 2.3: all that is ordered outlasts a failure of the controller. */
static fern_signal command_of(const fern_builder *builder, uint8_t type, const char *label,
                              double initial)
{
    const bool untimed = fern_read(builder, "site", "untimed_commands") != 0;
    return (fern_signal){.label = label,
                         .initial = (float)initial,
                         .ioa = IOA_REQUIRED,
                         .flags = FERN_COMMAND_STORED | (untimed ? FERN_COMMAND_EITHER_TYPE : 0),
                         .direction = FERN_FROM_OPERATOR,
                         .type = type};
}

static uint32_t add_setpoint(fern_builder *builder, const char *name, const fern_signal *command,
                             const char *feedback_label)
{
    char section[NAME_ROOM];
    fern_name_join(section, "plant", name, "");
    require(builder, section, "scale");
    return fern_add_command(builder, "plant", name, command,
                            &(fern_signal){.label = feedback_label,
                                           .ioa = IOA_REQUIRED,
                                           .direction = FERN_FEEDBACK,
                                           .type = FERN_M_ME_TD_1});
}

/* Section 2.1. */
static void add_active_power(fern_builder *builder, own *kept)
{
    kept->fault = fern_add_signal(builder, "rtu", "fault",
                                  &(fern_signal){.label = "Störung Fernwirkanlage",
                                                 .ioa = IOA_REQUIRED,
                                                 .direction = FERN_COMPUTED,
                                                 .type = FERN_M_SP_TB_1});
    add_measurement(builder, "p", "kW", "Wirkleistung (P)");
    fern_signal limit = command_of(builder, FERN_C_SE_TA_1, "Wirkleistung (P), Sollwert",
                                   fern_read(builder, "site", "initial_p_limit"));
    limit.unit = "%";
    limit.max = 100;
    add_setpoint(builder, "p_limit", &limit, "Bestätigung Sollwert Wirkleistung");
    const fern_signal interlock = command_of(builder, FERN_C_DC_TA_1, "Verriegelung EIN/AUS", 1);
    fern_add_signal(builder, "plant", "interlock", &interlock);
}

static uint32_t add_cos_phi(fern_builder *builder)
{
    fern_signal command = command_of(builder, FERN_C_SE_TA_1, "Phasenwinkel cos phi, Sollwert",
                                     fern_read(builder, "reactive", "initial_cos_phi_set"));
    require(builder, "reactive", "cos_phi_coding");
    command.from_unity = fern_read(builder, "reactive", "cos_phi_coding") != 0;
    const double scale = fern_read(builder, "plant.cos_phi_set", "scale");
    const double span = scale < 0 ? -scale : scale;
    if (command.from_unity && span > 0.5)
        fern_refuse(builder, "plant.cos_phi_set", "scale",
                    "must be from -0.5 to 0.5 with cos_phi_coding = from_unity");
    if (!command.from_unity) {
        command.min = -1;
        command.max = 1;
        if (span != 0 && (span < 1 || span > 2))
            fern_refuse(builder, "plant.cos_phi_set", "scale",
                        "must be 1 to 2, or -2 to -1, with cos_phi_coding = signed");
    }
    return add_setpoint(builder, "cos_phi_set", &command,
                        "Bestätigung Sollwert Phasenwinkel cos phi");
}

/* What section 2.2 has besides. */
static void add_reactive_power(fern_builder *builder, own *kept)
{
    add_measurement(builder, "q", "kvar", "Blindleistung (Q)");
    fern_add_signal(builder, "grid", "u31", &(fern_signal){.unit = "kV"});
    const uint32_t cos_phi = add_cos_phi(builder);
    if (fern_read(builder, "reactive", "setpoint_ends_curve") != 0)
        kept->ends_curve = cos_phi;

    const double first = fern_read(builder, "reactive", "initial_method");
    const fern_signal of_p =
        command_of(builder, FERN_C_SC_TA_1, "Kennlinie cos phi(P)", first == 1);
    const fern_signal of_u = command_of(builder, FERN_C_SC_TA_1, "Kennlinie Q(U)", first == 2);
    kept->switches[0] =
        (fern_q_switch){fern_add_signal(builder, "plant", "select_q_u", &of_u), FERN_Q_MODE_Q_OF_U};
    kept->switches[1] = (fern_q_switch){
        fern_add_signal(builder, "plant", "select_cos_phi_p", &of_p), FERN_Q_MODE_COS_PHI_OF_P};
    kept->curves.q_of_u = fern_read_q_of_u(builder, "reactive");
    kept->curves.u_set = (float)(fern_read(builder, "reactive", "u_set_percent") / 100);
    kept->curves.cos_phi_of_p = fern_read_cos_phi_of_p(builder, "reactive");
}

static void build(fern_builder *builder)
{
    const bool medium = fern_read(builder, "site", "level") == 0;
    builder->plan->agreed_kw = (float)fern_read(builder, "site", "agreed_kw");
    builder->plan->voltage_kv =
        (float)fern_read_or(builder, "site", "voltage_kv", medium ? 20 : 0.4);
    /* Section 3.3: limits are a share of the agreed power. */
    fern_resource plant = {
        .installed_kw = builder->plan->agreed_kw,
        .p_rule = {.rate = (float)fern_read(builder, "site", "p_rate"),
                   .market_rate = (float)fern_read(builder, "site", "market_rate"),
                   .step = (float)fern_read(builder, "site", "p_step_percent"),
                   .four_steps = fern_read(builder, "site", "four_steps") != 0}};
    own kept = {.switches = {{.signal = FERN_NO_SIGNAL}, {.signal = FERN_NO_SIGNAL}},
                .ends_curve = FERN_NO_SIGNAL};
    add_active_power(builder, &kept);
    if (medium) {
        add_reactive_power(builder, &kept);
        fern_read_reactive(builder, "reactive", &plant);
    } else if (fern_setting_find(builder, "reactive", NULL)) {
        fern_refuse(builder, "reactive", "", "is only for level = mv");
    }
    fern_add_resource(builder, "plant", &plant, medium ? WITH_Q_TARGET | WITH_Q_MODE : 0);
    fern_keep_own(builder, &kept, sizeof kept, 0);
}

static bool q_mode(const fern_site *site, const fern_resource *resource, fern_q_mode *mode)
{
    const own *kept = site->config.plan->own;
    (void)resource;
    *mode = FERN_Q_MODE_COS_PHI;
    return fern_q_first_on(site, kept->switches, COUNT_OF(kept->switches), mode);
}

/* The last method that was ordered is the one in force. */
static void commanded(fern_site *site, fern_ms now, uint32_t signal)
{
    const own *kept = site->config.plan->own;
    const bool curve = signal == kept->switches[0].signal || signal == kept->switches[1].signal;
    if (curve ? site->readings[signal].value != 0 : signal == kept->ends_curve)
        fern_q_others_off(site, now, kept->switches, COUNT_OF(kept->switches), signal);
}

static fern_ms tick(fern_site *site, fern_ms now)
{
    const own *kept = site->config.plan->own;
    fern_site_publish(site, now, kept->fault, fern_site_health(site) != 0, true);
    return FERN_NEVER;
}

static void rules(fern_rules *set)
{
    set->q_mode = q_mode;
    set->commanded = commanded;
    set->tick = tick;
}

void fern_profile_fairnetz(fern_profile *profile)
{
    fern_profile_begin(profile);
    profile->name = "fairnetz";
    profile->title = "FairNetz";
    profile->guideline =
        "Technische Realisierung der Fernwirkanbindung und Datenübertragung, April 2012";
    profile->link.format.zone = (fern_zone)FERN_ZONE_CET;
    profile->keys = keys;
    profile->key_count = COUNT_OF(keys);
    profile->build = build;
    profile->rules = rules;
}
