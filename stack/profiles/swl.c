/* Stadtwerke Lengerich, "SWL-Profil": its keys, resources and set-points. */
#include "swl.h"

/* In the order of `energies`. */
#define RESOURCES "wind#|biogas#|hydro#|pv#|chp#|storage#|charger#"

/* clang-format off */
#define KEYS_CONTACT(sections) \
    KEY_INTEGER(sections, "chatter_changes", "", 1, 1000, 1), \
    KEY_INTEGER(sections, "chatter_window_ms", "ms", 1, 600000, 2000), \
    KEY_INTEGER(sections, "chatter_lock_s", "s", 0, 3600, 60)
/* clang-format on */

static const fern_key keys[] = {
    KEY_REQUIRED("site", "voltage_kv", "kV", 10, 110),
    {"site", "handover_bay", FERN_KEY_INTEGER, true, "", 1, 15, 0, ""},
    KEY_INTEGER("site", "loop_in_bays", "", 0, 2, 0),
    KEY_SWITCH("site", "load", 0),
    KEY_SWITCH("site", "breaker", 0),
    KEY_SWITCH("site", "fuse", 1),
    KEY_SWITCH("site", "overcurrent_protection", 0),
    KEY_SWITCH("site", "q_u_protection", 0),
    KEY_CA(2019),
    KEY_INTEGER("site", "cycle_s", "s", 0, 900, 30),
    KEY_INTEGER("site", "weather_cycle_s", "s", 0, 900, 3),
    KEY_INTEGER("site", "mean_s", "s", 0, 3600, 600),
    KEY_CHOICE("site", "feedback", false, "plant|echo"),
    KEY_NUMBER("site", "p_rounding_percent", "%", 1, 10, 10),
    KEY_SWITCH("site", "any_qualifier", 0),
    KEY_INTEGER("site", "transient_ms", "ms", 10, 60000, 1000),
    KEY_INTEGER("site", "short_ms", "ms", 0, 60000, 0),
    KEYS_CONTACT("site"),
    KEY_CHOICE("site", "initial_method", false, "q_u|q_set"),
    KEY_NUMBER("site", "initial_u_set", "kV", 5, 130, 10),
    KEY_NUMBER("site", "u_set_min_kv", "kV", 5, 130, 9.2),
    KEY_NUMBER("site", "u_set_max_kv", "kV", 5, 130, 11.4),
    KEYS_REACTIVE("site"),
    KEYS_VOLTAGE_LIMIT("site"),
    KEYS_Q_OF_U("site"),

    KEY_REQUIRED(RESOURCES, "installed_kw", "kW", 1, 100000),
    KEY_NUMBER("storage#", "capacity_kwh", "kWh", 1, 1000000, 0),
    KEY_SWITCH("pv#", "below_100_kw", 0),
    KEYS_POWER(RESOURCES),

    KEY_SIGNAL_IOA,
    KEY_SIGNAL_SCALE,
    KEY_SIGNAL_THRESHOLD,
    KEY_INTEGER("*.*", "cycle_s", "s", 0, 900, 0),
    KEY_SIGNAL_PULSE,
    KEY_SIGNAL_SHORT,
    KEYS_CONTACT("*.*"),
};

/* Footnote *. */
static const struct energy {
    uint8_t offset;
    uint8_t kind;
    uint8_t conditions;
} energies[] = {
    {0, FERN_RESOURCE_WIND, SWL_FEEDS | SWL_WIND | SWL_WEATHER},
    {1, FERN_RESOURCE_BIOGAS, SWL_FEEDS},
    {2, FERN_RESOURCE_OTHER, SWL_FEEDS},
    {3, FERN_RESOURCE_PV, SWL_FEEDS | SWL_SUN | SWL_WEATHER},
    {5, FERN_RESOURCE_CHP, SWL_FEEDS},
    {6, FERN_RESOURCE_STORAGE, SWL_FEEDS | SWL_STORES | SWL_DRAWS},
    {6, FERN_RESOURCE_CHARGING, SWL_DRAWS},
};

static bool echoes(const struct swl_place *place)
{
    return swl_setting(place, "feedback") != 0;
}

/* The feedback has the scale and the range of the set-point. */
static uint32_t add_setpoint(const struct swl_place *place, const char *name, fern_signal command,
                             fern_signal feedback)
{
    char own[NAME_ROOM];
    fern_name_join(own, place->scope, name, "");
    command.type = FERN_C_SE_TB_1;
    command.flags = FERN_COMMAND_STORED;
    feedback.unit = command.unit;
    feedback.scale = fern_read_or(place->builder, own, "scale", command.scale);
    feedback.min = command.min;
    feedback.max = command.max;
    feedback.flags = FERN_POINT_QUEUED;
    feedback.direction = echoes(place) ? FERN_FEEDBACK : FERN_FROM_PLANT;
    feedback.type = FERN_M_ME_NB_1;
    return fern_add_command(place->builder, place->scope, name, &command, &feedback);
}

/* Its feedback is 64 lower in the middle octet. */
static void add_limit(const struct swl_place *place, const char *name, uint32_t ioa,
                      const char *label, const char *feedback_label)
{
    const fern_treatment steps = {.step = (float)swl_setting(place, "p_rounding_percent")};
    const uint32_t index = add_setpoint(
        place, name,
        (fern_signal){.label = label, .unit = "%", .max = 100, .initial = 100, .ioa = ioa},
        fern_swl_share(feedback_label, ioa - FERN_IOA(0, 64, 0)));
    fern_treat(place->builder, place->all, index, steps);
    fern_treat(place->builder, place->all, index + 1, steps);
}

static void add_method(const struct swl_place *plant, const char *name, const char *ack,
                       const char *label, const char *ack_label)
{
    fern_add_pulse(plant->builder, plant->scope, name, fern_swl_impulse(label, 1000), true);
    if (echoes(plant))
        fern_swl_add_computed(plant, ack, ack_label, IOA_OPTIONAL);
    else
        fern_swl_add_contact(
            plant, ack,
            (fern_signal){
                .label = ack_label, .max = 1, .ioa = IOA_OPTIONAL, .type = FERN_M_SP_TB_1},
            (fern_treatment){.flags = TREAT_COMINGS});
}

static void add_voltage_setpoint(const struct swl_place *plant)
{
    fern_builder *builder = plant->builder;
    const double nominal = swl_setting(plant, "voltage_kv");
    const fern_signal command = {
        .label = "Q(U): Vorgabespannung",
        .unit = "kV",
        .scale = 0.01,
        .min = (float)fern_read_or(builder, "site", "u_set_min_kv", 0.92 * nominal),
        .max = (float)fern_read_or(builder, "site", "u_set_max_kv", 1.14 * nominal),
        .initial = (float)fern_read_or(builder, "site", "initial_u_set", nominal),
        .ioa = FERN_IOA(64, 224, 82)};
    if (command.initial < command.min || command.initial > command.max) {
        fern_refuse(builder, "site", "initial_u_set",
                    "must be within u_set_min_kv and u_set_max_kv");
        return;
    }
    add_setpoint(plant, "u_set", command,
                 (fern_signal){.label = "Q(U): Rückmeldung Vorgabespannung",
                               .threshold = swl_is_high_voltage(plant) ? 1 : 0.03F,
                               .ioa = FERN_IOA(64, 160, 82)});
}

/* Reactive power is asked of the plant as a whole, in tenths of a % of its installed power. */
static void add_whole_plant(const struct swl_place *plant, float installed_kw)
{
    fern_builder *builder = plant->builder;
    add_voltage_setpoint(plant);
    add_setpoint(plant, "q_set",
                 (fern_signal){.label = "Qref/Pbinst: Vorgabe Q soll",
                               .unit = "kvar",
                               .scale = (double)installed_kw / 1000,
                               .min = -installed_kw / 2,
                               .max = installed_kw / 2,
                               .ioa = FERN_IOA(64, 224, 83)},
                 (fern_signal){.label = "Qref/Pbinst: Rückmeldung Q soll", .ioa = IOA_OPTIONAL});
    add_method(plant, "select_q_u", "select_q_u_ack", "Befehl Verfahren 1: Q(U)",
               "Rückmeldung Verfahren 1: Q(U)");
    add_method(plant, "select_q_set", "select_q_set_ack",
               "Befehl Verfahren 2: Q mit Spannungsbegrenzung",
               "Rückmeldung Verfahren 2: Q mit Spannungsbegrenzung");
    fern_add_signal(builder, "plant", "p",
                    &(fern_signal){.unit = "kW", .direction = FERN_COMPUTED});

    fern_resource whole = {.installed_kw = installed_kw, .p_rule.market_rate = 0.35F};
    fern_read_reactive(builder, "site", &whole);
    fern_add_resource(builder, "plant", &whole, WITH_Q_TARGET | WITH_Q_MODE);
    plant->all->curves.voltage_limit = fern_read_voltage_limit(builder, "site");
    plant->all->curves.q_of_u = fern_read_q_of_u(builder, "site");
    plant->all->choosable = fern_setting_find(builder, "plant.select_q_u", "ioa") ||
                            fern_setting_find(builder, "plant.select_q_set", "ioa");
    plant->all->first_mode =
        swl_setting(plant, "initial_method") == 0 ? FERN_Q_MODE_Q_OF_U : FERN_Q_MODE_VOLTAGE_LIMIT;
}

static void add_resource(const struct swl_place *place, const struct energy *energy)
{
    fern_builder *builder = place->builder;
    fern_resource resource = {
        .kind = (fern_resource_kind)energy->kind,
        .installed_kw = (float)fern_read(builder, place->scope, "installed_kw"),
        .capacity_kwh = (float)fern_read(builder, place->scope, "capacity_kwh"),
        .p_rule = fern_read_power(builder, place->scope)};
    resource.p_rule.round_to = (float)swl_setting(place, "p_rounding_percent");
    if (energy->conditions & SWL_FEEDS) {
        fern_signal external =
            fern_swl_share("Wirkleistungsreduzierung extern", FERN_IOA(64, 97, 83));
        external.ioa += place->offset;
        external.direction = FERN_COMPUTED;
        add_limit(place, "p_limit", FERN_IOA(64, 225, 84) + place->offset,
                  "Wirkleistungs-Sollwertvorgabe (Einspeisung)",
                  "Wirkleistungs-Sollwertrückmeldung (Einspeisung)");
        fern_add_signal(builder, place->scope, "p_external_limit", &external);
    } else {
        fern_add_signal(builder, place->scope, "p", &(fern_signal){.unit = "kW"});
    }
    fern_swl_add_resource_rows(place);
    fern_add_resource(builder, place->scope, &resource,
                      energy->conditions & SWL_DRAWS ? WITH_IMPORT_TARGET : 0);
}

/* Adds their conditions to the site's, and gives the installed power of those that feed in. */
static float add_resources(struct swl_place *site)
{
    fern_builder *builder = site->builder;
    unsigned taken = 0;
    double feeding_kw = 0;
    for (fern_section at = {0}; fern_next_section(builder, RESOURCES, &at);) {
        const struct energy *energy = &energies[at.place];
        const double kw = fern_read(builder, at.name, "installed_kw");
        const bool small = energy->conditions & SWL_SUN &&
                           fern_read_or(builder, at.name, "below_100_kw", kw < 100) != 0;
        const unsigned offset = energy->offset + (small ? 1U : 0U);
        if (energy->conditions & SWL_FEEDS && taken & 1U << offset) {
            fern_refuse(builder, at.name, "",
                        "repeats an energy type; SWL addresses each once, so add up their power");
            continue;
        }
        if (energy->conditions & SWL_FEEDS) {
            taken |= 1U << offset;
            feeding_kw += kw;
        }
        const struct swl_place place = {builder, site->all, at.name, FERN_IOA(0, offset, 0),
                                        energy->conditions};
        add_resource(&place, energy);
        site->conditions |= energy->conditions;
    }
    return (float)feeding_kw;
}

static void check_kinds(const struct swl_place *site, float feeding_kw)
{
    fern_builder *builder = site->builder;
    fern_section charger = {0};
    const bool draws =
        swl_setting(site, "load") != 0 || fern_next_section(builder, "charger#", &charger);
    if (!draws && feeding_kw == 0)
        fern_refuse(builder, "site", "",
                    "needs load = yes, or a resource such as [pv1] with installed_kw");
    else if (!draws && site->conditions & SWL_LOOPED)
        fern_refuse(builder, "site", "loop_in_bays",
                    "is listed only for load and charging; set load = yes if SWL asks for it");
    else if (swl_is_high_voltage(site) && site->conditions & SWL_LOOPED)
        fern_refuse(builder, "site", "loop_in_bays", "is listed only for medium voltage");
    const double steps = 100 / swl_setting(site, "p_rounding_percent");
    if (fern_round(steps, 0) != steps)
        fern_refuse(builder, "site", "p_rounding_percent",
                    "must divide 100, or no limit could be 100 %");
    if (feeding_kw > INT16_MAX && !swl_is_high_voltage(site))
        fern_warn(builder, "site", "",
                  "has more than the 32767 kW that the list's scale holds; agree another with SWL");
}

static void build(fern_builder *builder)
{
    fern_treatments all = {0};
    struct swl_place site = {builder, &all, "site", 0, fern_swl_station_conditions(builder)};
    builder->plan->voltage_kv = (float)swl_setting(&site, "voltage_kv");
    all.qualifiers = swl_setting(&site, "any_qualifier") != 0 ? 0 : 1U << 0 | 1U << 10;

    const float feeding_kw = add_resources(&site);
    const struct swl_place plant = swl_moved(&site, "plant", 0);
    check_kinds(&site, feeding_kw);
    fern_swl_add_station(&site);
    if (site.conditions & SWL_DRAWS)
        add_limit(&plant, "p_import_limit", FERN_IOA(64, 231, 75),
                  "Wirkleistungs-Sollwertvorgabe (Bezug)",
                  "Wirkleistungs-Sollwertrückmeldung (Bezug)");
    if (site.conditions & SWL_FEEDS)
        add_whole_plant(&plant, feeding_kw);
    fern_keep_treatments(builder, &all);
}

void fern_profile_swl(fern_profile *profile)
{
    fern_profile_begin(profile);
    profile->name = "swl";
    profile->title = "Stadtwerke Lengerich";
    profile->guideline = "Fernwirktechnische Anbindung von Erzeugungsanlagen, Speichern und "
                         "Lastkunden in Übergabestationen der Mittelspannungsebene (SWL-Profil)";
    profile->link.format.zone = (fern_zone)FERN_ZONE_CET;
    profile->link.port = 2024;
    profile->link.command_age_ms = 30000;
    profile->link.clock_valid_s = SYNCHRONISATION_MS / 1000;
    profile->keys = keys;
    profile->key_count = COUNT_OF(keys);
    profile->build = build;
    profile->rules = fern_swl_rules;
}
