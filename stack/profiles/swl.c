/* Stadtwerke Lengerich, "SWL-Profil". Chapters and footnotes are those of the specification. */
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
    KEY_NUMBER("site", "p_step_percent", "%", 1, 10, 10),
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

/* What must hold for a signal to be in the list. */
enum condition {
    FEEDS = 0x001, /* Generation or storage. */
    WIND = 0x002,
    SUN = 0x004,
    WEATHER = 0x008, /* Either. */
    STORES = 0x010,
    DRAWS = 0x020, /* Storage or charging. */
    BREAKER = 0x040,
    FUSE = 0x080,
    PROTECTED = 0x100,
    Q_U_PROTECTED = 0x200,
    LOOPED = 0x400
};

/* Footnote *. */
static const struct energy {
    uint8_t offset;
    uint8_t kind;
    uint8_t conditions;
} energies[] = {
    {0, FERN_RESOURCE_WIND, FEEDS | WIND | WEATHER},
    {1, FERN_RESOURCE_BIOGAS, FEEDS},
    {2, FERN_RESOURCE_OTHER, FEEDS},
    {3, FERN_RESOURCE_PV, FEEDS | SUN | WEATHER},
    {5, FERN_RESOURCE_CHP, FEEDS},
    {6, FERN_RESOURCE_STORAGE, FEEDS | STORES | DRAWS},
    {6, FERN_RESOURCE_CHARGING, DRAWS},
};

enum kind {
    /* Measurements. */
    KV,
    AMPERE,
    KW,
    KVAR,
    AVAILABLE_KW,
    SHARE,
    CHARGE,
    WIND_SPEED,
    DEGREES,
    IRRADIANCE,
    /* Indications. */
    STATE,
    PICKUP,
    TRANSIENT
};

enum timing {
    CYCLIC,
    SPONTANEOUS,
    FAST,
    FAST_MEAN
};

/* The scale is the inverse of the list's factor. */
static const struct quantity {
    char unit[6];
    uint8_t timing;
    double scale;
    float threshold, min, max;
} quantities[] = {
    [KV] = {"kV", CYCLIC, 0.01, 0.1F, 0, 0},
    [AMPERE] = {"A", CYCLIC, 1, 10, 0, 0},
    [KW] = {"kW", CYCLIC, 1, 50, 0, 0},
    [KVAR] = {"kvar", CYCLIC, 1, 50, 0, 0},
    [AVAILABLE_KW] = {"kW", CYCLIC, -1, 50, -1000000, 0},
    [SHARE] = {"%", SPONTANEOUS, 1, 2, 0, 100},
    [CHARGE] = {"%", CYCLIC, 1, 2, 0, 100},
    [WIND_SPEED] = {"m/s", FAST_MEAN, 0.1, 2, 0, 0},
    [DEGREES] = {"°", FAST, 1, 10, 0, 360},
    [IRRADIANCE] = {"W/m²", FAST_MEAN, 1, 25, 0, 0},
};

/* A line of the signal list, for bay 1 and for wind. */
struct row {
    uint8_t high, middle, low;
    uint8_t kind;
    uint16_t conditions;
    char name[24];
    char label[54];
};

static const struct row bay_rows[] = {
    {68, 80, 8, KV, 0, "u1", "Spannung UL1"},  {68, 80, 9, KV, 0, "u2", "Spannung UL2"},
    {68, 80, 10, KV, 0, "u3", "Spannung UL3"}, {68, 80, 4, KV, 0, "u31", "Spannung UL3-L1"},
    {68, 80, 5, AMPERE, 0, "i1", "Strom IL1"}, {68, 80, 3, AMPERE, 0, "i2", "Strom IL2"},
    {68, 80, 6, AMPERE, 0, "i3", "Strom IL3"},
};

static const struct row loop_in_rows[] = {
    {68, 80, 1, KW, 0, "p", "Wirkleistung P"},
    {68, 80, 2, KVAR, 0, "q", "Blindleistung Q"},
    {69, 17, 47, STATE, 0, "short_circuit_forward", "Kurzschlussanzeiger Richtung Leitung"},
    {69, 17, 48, STATE, 0, "short_circuit_backward", "Kurzschlussanzeiger Richtung Sammelschiene"},
    {69, 17, 51, STATE, 0, "earth_fault_forward", "Erdschlussanzeiger Richtung Leitung"},
    {69, 17, 52, STATE, 0, "earth_fault_backward", "Erdschlussanzeiger Richtung Sammelschiene"},
};

static const struct row handover_rows[] = {
    {68, 96, 1, KW, 0, "p", "Wirkleistung P"},
    {68, 96, 2, KVAR, 0, "q", "Blindleistung Q"},
    {69, 16, 76, TRANSIENT, FUSE, "fuse_trip", "Auslösung der HH-Sicherung"},
    {69, 21, 40, TRANSIENT, BREAKER, "breaker_trip", "Leistungsschalterfall"},
    {69, 52, 200, STATE, PROTECTED, "protection_fault", "UMZ-Schutz Einrichtung Störung"},
    {69, 52, 68, TRANSIENT, PROTECTED, "overcurrent_trip", "UMZ-Schutz Auskommando"},
    {69, 48, 33, PICKUP, PROTECTED, "pickup", "Schutz Generalanregung"},
    {69, 48, 51, STATE, 0, "earth_fault_forward", "Erdschluss Richtung Einspeisung"},
    {69, 48, 52, STATE, 0, "earth_fault_backward", "Erdschluss Richtung Sammelschiene"},
    {69, 48, 61, TRANSIENT, FEEDS | Q_U_PROTECTED, "q_u_trip", "Q/U-Schutz Auskommando"},
    {69, 48, 62, TRANSIENT, FEEDS, "voltage_trip", "Spannungsschutz Auskommando"},
};

static const struct row station_rows[] = {
    {65, 2, 144, STATE, 0, "supply_fault", "Schutz/Steuer/Melde/Antriebsspannung fehlt"},
    {65, 16, 127, STATE, 0, "transformer_fault", "Wandlerspannung fehlt"},
    {64, 128, 10, STATE, LOOPED, "local", "Ortsteuerung aktiv"},
};

static const struct row plant_rows[] = {
    {64, 96, 85, KVAR, FEEDS, "q_available_under", "verfügbare untererregte Blindleistung"},
    {64, 96, 86, KVAR, FEEDS, "q_available_over", "verfügbare übererregte Blindleistung"},
    {64, 64, 2, WIND_SPEED, WIND, "wind_speed", "Windgeschwindigkeit"},
    {64, 64, 1, DEGREES, WIND, "wind_direction", "Windrichtung"},
    {64, 64, 5, IRRADIANCE, SUN, "irradiance", "Globalstrahlung"},
};

static const struct row resource_rows[] = {
    {64, 97, 1, KW, FEEDS, "p", "Wirkleistung P"},
    {64, 97, 2, KVAR, FEEDS, "q", "Blindleistung Q"},
    {64, 97, 84, AVAILABLE_KW, WEATHER, "p_available", "Theoretisch verfügbare Leistungsabgabe"},
    {64, 97, 82, SHARE, FEEDS, "availability", "Verfügbarkeit der Erzeugungsanlage"},
    {64, 97, 101, CHARGE, STORES, "soc", "Ladezustand"},
};

/* A bay, a resource, or the station. */
struct place {
    fern_builder *builder;
    fern_treatments *all;
    const char *scope;
    uint32_t offset; /* Of its addresses. */
    unsigned conditions;
};

static double setting(const struct place *place, const char *key)
{
    return fern_read(place->builder, "site", key);
}

static struct place moved(const struct place *site, const char *scope, uint32_t offset)
{
    return (struct place){site->builder, site->all, scope, offset, site->conditions};
}

/* Footnote **. */
static uint32_t bay_offset(unsigned bay)
{
    return FERN_IOA(4 * (bay - 1), 0, 0);
}

static void add_contact(const struct place *place, const char *name, fern_signal signal,
                        fern_treatment treatment)
{
    treatment.short_ms = (fern_ms)setting(place, "short_ms");
    treatment.chatter = (fern_chatter_rule){(fern_ms)setting(place, "chatter_window_ms"),
                                            1000 * (fern_ms)setting(place, "chatter_lock_s"),
                                            (uint16_t)setting(place, "chatter_changes")};
    fern_add_contact(place->builder, place->all, place->scope, name, signal, treatment);
}

static fern_signal measurement(enum kind kind, const char *label, uint32_t ioa)
{
    const struct quantity *quantity = &quantities[kind];
    return (fern_signal){.label = label,
                         .unit = quantity->unit,
                         .scale = quantity->scale,
                         .min = quantity->min,
                         .max = quantity->max,
                         .threshold = quantity->threshold,
                         .ioa = ioa,
                         .type = FERN_M_ME_NB_1};
}

static bool is_high_voltage(const struct place *place)
{
    return setting(place, "voltage_kv") >= 60;
}

/* The list's "HS": power in MW with a factor of 10, and finer steps of current. */
static void use_high_voltage_column(enum kind kind, fern_signal *signal)
{
    if (kind == AMPERE)
        signal->threshold = 1;
    if (kind == KW || kind == KVAR || kind == AVAILABLE_KW) {
        signal->scale *= 100;
        signal->threshold = 100;
    }
}

static void add_measurement(const struct place *place, const struct row *row, uint32_t ioa)
{
    const enum timing timing = (enum timing)quantities[row->kind].timing;
    const double cycle = timing == SPONTANEOUS
                             ? 0
                             : setting(place, timing == CYCLIC ? "cycle_s" : "weather_cycle_s");
    char own[NAME_ROOM];
    fern_name_join(own, place->scope, row->name, "");
    fern_signal signal = measurement((enum kind)row->kind, row->label, ioa);
    if (is_high_voltage(place))
        use_high_voltage_column((enum kind)row->kind, &signal);
    signal.cycle_s = (uint16_t)fern_read_or(place->builder, own, "cycle_s", cycle);
    const uint32_t index = fern_add_signal(place->builder, place->scope, row->name, &signal);
    if (timing == FAST_MEAN)
        fern_treat(place->builder, place->all, index,
                   (fern_treatment){.mean_ms = 1000 * (fern_ms)setting(place, "mean_s")});
}

static void add_rows(const struct place *place, const struct row *rows, size_t count)
{
    for (const struct row *row = rows; row < rows + count; row++) {
        const uint32_t ioa = FERN_IOA(row->high, row->middle, row->low) + place->offset;
        if (row->conditions & ~place->conditions)
            continue;
        if (row->kind < STATE) {
            add_measurement(place, row, ioa);
            continue;
        }
        const fern_ms hold_ms =
            row->kind == TRANSIENT ? (fern_ms)setting(place, "transient_ms") : 0;
        add_contact(
            place, row->name,
            (fern_signal){.label = row->label, .ioa = ioa, .type = FERN_M_SP_TB_1},
            (fern_treatment){.hold_ms = hold_ms, .flags = row->kind == PICKUP ? TREAT_COMINGS : 0});
    }
}

static void add_computed(const struct place *place, const char *name, const char *label,
                         uint32_t ioa)
{
    const fern_signal signal = {
        .label = label, .ioa = ioa, .direction = FERN_COMPUTED, .type = FERN_M_SP_TB_1};
    fern_add_signal(place->builder, place->scope, name, &signal);
}

/* A single command that only ever says "on". */
static fern_signal impulse(const char *label, uint16_t pulse_ms)
{
    return (fern_signal){.label = label,
                         .min = 1,
                         .max = 1,
                         .ioa = IOA_OPTIONAL,
                         .pulse_ms = pulse_ms,
                         .type = FERN_C_SC_TA_1};
}

static void add_loop_in_bay(const struct place *site, unsigned bay)
{
    const char scope[] = {'b', 'a', 'y', (char)('0' + bay), '\0'};
    const struct place place = moved(site, scope, bay_offset(bay));
    const fern_treatment locks = {.lock = fern_add_lock(site->builder, scope),
                                  .flags = TREAT_REMOTE_ONLY};
    const fern_signal command = {.label = "Befehl Lasttrennschalter",
                                 .ioa = FERN_IOA(68, 209, 43) + place.offset,
                                 .flags = FERN_COMMAND_RETURN,
                                 .type = FERN_C_DC_TA_1};
    fern_treat(site->builder, site->all,
               fern_add_pulse(site->builder, scope, "switch_set", command, true), locks);
    add_contact(&place, "switch",
                (fern_signal){.label = "Rückmeldung Lasttrennschalter",
                              .ioa = FERN_IOA(68, 145, 43) + place.offset,
                              .type = FERN_M_DP_TB_1},
                (fern_treatment){0});
    add_rows(&place, bay_rows, COUNT_OF(bay_rows));
    add_rows(&place, loop_in_rows, COUNT_OF(loop_in_rows));
    /* Annex B asks for this to be held ready. */
    char reset[NAME_ROOM];
    fern_name_join(reset, scope, "indicator_reset", "");
    if (fern_setting_find(site->builder, reset, NULL))
        fern_add_pulse(site->builder, scope, "indicator_reset",
                       impulse("Rückstellung Kurzschlussanzeiger", 0), false);
}

static void add_emergency_stop(const struct place *plant, uint32_t offset)
{
    const fern_signal command = {.label = "Leistungsschalter QA1 Befehl AUS (NOT-AUS)",
                                 .min = 1,
                                 .max = 1,
                                 .ioa = FERN_IOA(68, 208, 40) + offset,
                                 .flags = FERN_COMMAND_URGENT,
                                 .type = FERN_C_DC_TA_1};
    fern_add_pulse(plant->builder, plant->scope, "emergency_stop", command, true);
    add_contact(plant, "emergency_stop_ack",
                (fern_signal){.label = "Leistungsschalter QA1 Rückmeldung AUS",
                              .max = 1,
                              .ioa = FERN_IOA(68, 144, 40) + offset,
                              .type = FERN_M_DP_TB_1},
                (fern_treatment){.flags = TREAT_AS_POSITION});
}

static bool echoes(const struct place *place)
{
    return setting(place, "feedback") != 0;
}

/* The feedback has the scale and the range of the set-point. */
static uint32_t add_setpoint(const struct place *place, const char *name, fern_signal command,
                             fern_signal feedback)
{
    command.type = FERN_C_SE_TB_1;
    command.flags = FERN_COMMAND_STORED;
    feedback.unit = command.unit;
    feedback.scale = command.scale;
    feedback.min = command.min;
    feedback.max = command.max;
    feedback.flags = FERN_POINT_QUEUED;
    feedback.direction = echoes(place) ? FERN_FEEDBACK : FERN_FROM_PLANT;
    feedback.type = FERN_M_ME_NB_1;
    return fern_add_command(place->builder, place->scope, name, &command, &feedback);
}

/* Its feedback is 64 lower in the middle octet. */
static void add_limit(const struct place *place, const char *name, uint32_t ioa, const char *label,
                      const char *feedback_label)
{
    const fern_treatment steps = {.step = (float)setting(place, "p_step_percent")};
    const uint32_t index = add_setpoint(
        place, name,
        (fern_signal){.label = label, .unit = "%", .max = 100, .initial = 100, .ioa = ioa},
        measurement(SHARE, feedback_label, ioa - FERN_IOA(0, 64, 0)));
    fern_treat(place->builder, place->all, index, steps);
    fern_treat(place->builder, place->all, index + 1, steps);
}

static void add_method(const struct place *plant, const char *name, const char *ack,
                       const char *label, const char *ack_label)
{
    fern_add_pulse(plant->builder, plant->scope, name, impulse(label, 1000), true);
    if (echoes(plant))
        add_computed(plant, ack, ack_label, IOA_OPTIONAL);
    else
        add_contact(plant, ack,
                    (fern_signal){
                        .label = ack_label, .max = 1, .ioa = IOA_OPTIONAL, .type = FERN_M_SP_TB_1},
                    (fern_treatment){.flags = TREAT_COMINGS});
}

static void add_voltage_setpoint(const struct place *plant)
{
    fern_builder *builder = plant->builder;
    const double nominal = setting(plant, "voltage_kv");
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
                               .threshold = is_high_voltage(plant) ? 1 : 0.03F,
                               .ioa = FERN_IOA(64, 160, 82)});
}

/* Reactive power is asked of the plant as a whole, in tenths of a % of its installed power. */
static void add_whole_plant(const struct place *plant, float installed_kw)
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
        setting(plant, "initial_method") == 0 ? FERN_Q_MODE_Q_OF_U : FERN_Q_MODE_VOLTAGE_LIMIT;
}

static void add_resource(const struct place *place, const struct energy *energy)
{
    fern_builder *builder = place->builder;
    fern_resource resource = {
        .kind = (fern_resource_kind)energy->kind,
        .installed_kw = (float)fern_read(builder, place->scope, "installed_kw"),
        .capacity_kwh = (float)fern_read(builder, place->scope, "capacity_kwh"),
        .p_rule = fern_read_power(builder, place->scope)};
    resource.p_rule.round_to = (float)setting(place, "p_step_percent");
    if (energy->conditions & FEEDS) {
        fern_signal external =
            measurement(SHARE, "Wirkleistungsreduzierung extern", FERN_IOA(64, 97, 83));
        external.ioa += place->offset;
        external.direction = FERN_COMPUTED;
        add_limit(place, "p_limit", FERN_IOA(64, 225, 84) + place->offset,
                  "Wirkleistungs-Sollwertvorgabe (Einspeisung)",
                  "Wirkleistungs-Sollwertrückmeldung (Einspeisung)");
        fern_add_signal(builder, place->scope, "p_external_limit", &external);
    } else {
        fern_add_signal(builder, place->scope, "p", &(fern_signal){.unit = "kW"});
    }
    add_rows(place, resource_rows, COUNT_OF(resource_rows));
    fern_add_resource(builder, place->scope, &resource,
                      energy->conditions & DRAWS ? WITH_IMPORT_TARGET : 0);
}

/* Adds their conditions to the site's, and gives the installed power of those that feed in. */
static float add_resources(struct place *site)
{
    fern_builder *builder = site->builder;
    unsigned taken = 0;
    double feeding_kw = 0;
    for (fern_section at = {0}; fern_next_section(builder, RESOURCES, &at);) {
        const struct energy *energy = &energies[at.place];
        const double kw = fern_read(builder, at.name, "installed_kw");
        const bool small = energy->conditions & SUN &&
                           fern_read_or(builder, at.name, "below_100_kw", kw < 100) != 0;
        const unsigned offset = energy->offset + (small ? 1U : 0U);
        if (energy->conditions & FEEDS && taken & 1U << offset) {
            fern_refuse(builder, at.name, "",
                        "repeats an energy type; SWL addresses each once, so add up their power");
            continue;
        }
        if (energy->conditions & FEEDS) {
            taken |= 1U << offset;
            feeding_kw += kw;
        }
        const struct place place = {builder, site->all, at.name, FERN_IOA(0, offset, 0),
                                    energy->conditions};
        add_resource(&place, energy);
        site->conditions |= energy->conditions;
    }
    return (float)feeding_kw;
}

static unsigned station_conditions(const fern_builder *builder)
{
    const bool breaker = fern_read(builder, "site", "breaker") != 0;
    return (breaker ? BREAKER : 0U) |
           (fern_read_or(builder, "site", "fuse", !breaker) != 0 ? FUSE : 0U) |
           (fern_read_or(builder, "site", "overcurrent_protection", breaker) != 0 ? PROTECTED
                                                                                  : 0U) |
           (fern_read(builder, "site", "q_u_protection") != 0 ? Q_U_PROTECTED : 0U) |
           (fern_read(builder, "site", "loop_in_bays") > 0 ? LOOPED : 0U);
}

static void add_station(const struct place *site, unsigned handover_bay)
{
    const struct place rtu = moved(site, "rtu", 0);
    add_rows(&rtu, station_rows, COUNT_OF(station_rows));
    add_computed(&rtu, "chatter", "Fernwirktechnik Kunde Flatter Sperr", FERN_IOA(65, 3, 7));
    add_computed(&rtu, "fault", "Fernwirktechnikunterstation Störung", IOA_OPTIONAL);
    add_computed(&rtu, "warning", "Fernwirktechnikunterstation Warnung", IOA_OPTIONAL);

    const struct place grid = moved(site, "grid", bay_offset(handover_bay));
    add_rows(&grid, bay_rows, COUNT_OF(bay_rows));
    add_rows(&grid, handover_rows, COUNT_OF(handover_rows));
    const unsigned bays = (unsigned)setting(site, "loop_in_bays");
    if (handover_bay <= bays)
        fern_refuse(site->builder, "site", "handover_bay", "is the number of a loop-in bay");
    for (unsigned bay = 1; bay <= bays && handover_bay > bays; bay++)
        add_loop_in_bay(site, bay);
}

static void check_kinds(const struct place *site, float feeding_kw)
{
    fern_builder *builder = site->builder;
    fern_section charger = {0};
    const bool draws =
        setting(site, "load") != 0 || fern_next_section(builder, "charger#", &charger);
    if (!draws && feeding_kw == 0)
        fern_refuse(builder, "site", "",
                    "needs load = yes, or a resource such as [pv1] with installed_kw");
    else if (!draws && site->conditions & LOOPED)
        fern_refuse(builder, "site", "loop_in_bays",
                    "is listed only for load and charging; set load = yes if SWL asks for it");
    else if (is_high_voltage(site) && site->conditions & LOOPED)
        fern_refuse(builder, "site", "loop_in_bays", "is listed only for medium voltage");
    if (feeding_kw > INT16_MAX && !is_high_voltage(site))
        fern_warn(builder, "site", "",
                  "has more than the 32767 kW that the list's scale holds; agree another with SWL");
}

static void build(fern_builder *builder)
{
    fern_treatments all = {0};
    struct place site = {builder, &all, "site", 0, station_conditions(builder)};
    const unsigned handover_bay = (unsigned)setting(&site, "handover_bay");
    builder->plan->voltage_kv = (float)setting(&site, "voltage_kv");
    all.qualifiers = setting(&site, "any_qualifier") != 0 ? 0 : 1U << 0 | 1U << 10;

    const float feeding_kw = add_resources(&site);
    const struct place plant = moved(&site, "plant", 0);
    check_kinds(&site, feeding_kw);
    add_station(&site, handover_bay);
    add_rows(&plant, plant_rows, COUNT_OF(plant_rows));
    if (site.conditions & DRAWS)
        add_limit(&plant, "p_import_limit", FERN_IOA(64, 231, 75),
                  "Wirkleistungs-Sollwertvorgabe (Bezug)",
                  "Wirkleistungs-Sollwertrückmeldung (Bezug)");
    if (site.conditions & FEEDS) {
        add_emergency_stop(&plant, bay_offset(handover_bay));
        add_whole_plant(&plant, feeding_kw);
    }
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
