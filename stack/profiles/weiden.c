/*
 * Weiden i.d.OPf., NT-10-24 annex E. It gives no addresses, so a signal is in the list if the site
 * has a section for it.
 */
#include "weiden.h"

#include "../plant/numbers.h"

static const fern_key keys[] = {
    KEY_CA(0),
    KEY_REQUIRED("site", "installed_kw", "kW", 1, 100000),
    KEY_REQUIRED("site", "voltage_kv", "kV", 1, 36),
    KEY_REQUIRED("site", "current_a", "A", 1, 10000),
    KEY_CHOICE("site", "energy", false, "other|pv|wind|biogas|chp|storage"),
    KEY_NUMBER("site", "agreed_kw", "kW", 1, 100000, 0),
    KEY_NUMBER("site", "capacity_kwh", "kWh", 1, 1000000, 0),
    KEY_INTEGER("site", "transient_ms", "ms", 10, 2000, 1000),
    KEY_CHOICE("site", "curve", false, "q_u|cos_phi_p|cos_phi_u"),
    KEY_NUMBER("site", "cos_phi_u_min", "", 0.8, 1, 0.95),
    KEY_SWITCH("site", "initial_curve", 0),
    KEY_NUMBER("site", "default_q_kvar", "kvar", -100000, 100000, 0),
    KEY_NUMBER("site", "q_u_voltage_kv", "kV", 1, 40, 0),
    KEYS_POWER("site"),
    KEYS_REACTIVE("site"),
    KEYS_VOLTAGE_LIMIT("site"),
    KEYS_Q_OF_U("site"),
    KEYS_COS_PHI_OF_P("site"),

    KEY_CHOICE("bay#", "kind", true, "loop_in|own"),
    KEY_NUMBER("bay#", "current_a", "A", 1, 10000, 0),

    KEY_SIGNAL_IOA,
    KEY_SIGNAL_THRESHOLD,
    KEY_NUMBER("*.*", "additive_threshold", "", 0, 1e9, 0),
    KEY_SIGNAL_PULSE,
    KEY_SIGNAL_SHORT,
};

/* Where a signal can be. */
enum where {
    LOOP_IN = 0x01, /* These two are in the order of the key's choices. */
    OWN = 0x02,
    GRID = 0x04, /* The handover bay. */
    PLANT = 0x08,
    RTU = 0x10,
    BAYS = LOOP_IN | OWN | GRID,
    NEEDED = 0x80 /* Required at `grid`. */
};

/* What thresholds are a share of, if not of a number. */
enum {
    OF_POWER = -1,
    OF_VOLTAGE = -2,
    OF_CURRENT = -3,
    OF_CAPACITY = -4
};

/* Where the annex asks for a magnitude, the range keeps the plant to its sign. */
static const struct measurement {
    uint8_t where;
    char name[18], unit[6];
    int16_t scale;
    int8_t sign;
    int16_t base;
    uint8_t absolute, additive; /* In %. */
    char label[50];
} measurements[] = {
    {BAYS | PLANT | NEEDED, "p", "kW", 1000, 0, OF_POWER, 1, 150, "Wirkleistung"},
    {BAYS | PLANT | NEEDED, "q", "kvar", 1000, 0, OF_POWER, 1, 150, "Blindleistung"},
    {BAYS | NEEDED, "u31", "kV", 1, 0, OF_VOLTAGE, 1, 5, "Spannung L3-L1"},
    {BAYS, "i2", "A", 1, 0, OF_CURRENT, 1, 150, "Strom L2"},
    {BAYS, "fault_reactance", "Ohm", 1, 0, 0, 0, 0, "Fehlerreaktanz"},
    {PLANT, "p_available", "kW", -1000, -1, OF_POWER, 1, 150, "aktuell verfügbare Wirkleistung"},
    {PLANT, "q_available_under", "kvar", 1000, 1, OF_POWER, 1, 150,
     "aktuell verfügbare Blindleistung untererregt"},
    {PLANT, "q_available_over", "kvar", -1000, -1, OF_POWER, 1, 150,
     "aktuell verfügbare Blindleistung übererregt"},
    {PLANT, "energy", "kWh", 1000, 0, OF_CAPACITY, 1, 150, "Energiespeicherbefüllung"},
    {PLANT, "temperature", "°C", 1, 0, 70, 1, 150, "Außentemperatur"},
    {PLANT, "irradiance", "W/m²", 1, 0, 2000, 10, 150, "Globalstrahlung"},
    {PLANT, "wind_speed", "m/s", 1, 0, 50, 1, 150, "Windgeschwindigkeit"},
    {PLANT, "wind_direction", "°", 1, 0, 360, 1, 150, "Windrichtung"},
};

enum behaviour {
    STATE,
    TRANSIENT,
    COMING_ONLY,
    CLOSE_LOCK,
    WORKED_OUT
};

static const struct indication {
    uint8_t where, behaviour;
    char name[26], label[32];
} indications[] = {
    {BAYS, TRANSIENT, "short_circuit_forward", "Kurzschluss vorwärts"},
    {BAYS, TRANSIENT, "short_circuit_backward", "Kurzschluss rückwärts"},
    {BAYS, TRANSIENT, "earth_transient_forward", "Erdschlusswischer vorwärts"},
    {BAYS, STATE, "earth_fault_forward", "Erdschluss vorwärts"},
    {GRID | OWN, TRANSIENT, "protection_trip", "Aus durch Schutz"},
    {GRID | OWN, COMING_ONLY, "q_u_trip", "Aus durch Q-U-Schutz"},
    {GRID | OWN, STATE, "pickup", "Anregung"},
    {BAYS, STATE, "drive_supply_fault", "Spg Trenner/Erderantrieb fehlt"},
    {GRID | OWN, STATE, "motor_supply_fault", "Spg LS Motor fehlt"},
    {GRID | OWN, CLOSE_LOCK, "close_blocked", "LS EIN-Sperre"},
    {GRID | OWN, STATE, "protection_backup", "Schutz UMZ Notbetrieb"},
    {GRID | OWN, STATE, "protection_warning", "Schutzgerät Warnung"},
    {GRID | OWN, STATE, "protection_fault", "Schutzgerät Störung"},
    {GRID | OWN, STATE, "protection_link_fault", "SV Schutz Störung"},
    {RTU, STATE, "local", "Ort"},
    {RTU, STATE, "gas_loss", "SF6 Verlust"},
    {RTU, STATE, "station_fault", "Anlage Störung"},
    {RTU, STATE, "station_warning", "Anlage Warnung"},
    {PLANT, WORKED_OUT, "q_u_lower_limit", "Q(U)-Untergrenze erreicht"},
    {PLANT, WORKED_OUT, "q_u_upper_limit", "Q(U)-Obergrenze erreicht"},
};

/* The position has the command's name without its ending. */
static const struct device {
    uint8_t where;
    char name[18], command[22], label[40], command_label[28];
} devices[] = {
    {LOOP_IN, "switch", "switch_set", "Stellungsmeldung Eingangsschalter",
     "Befehl Eingangsschalter"},
    {GRID, "switch", "switch_set", "Stellungsmeldung Übergabeschalter", "Befehl Übergabeschalter"},
    {GRID, "disconnector", "", "Stellungsmeldung Sammelschienentrenner", ""},
    {OWN, "switch", "switch_set", "Stellungsmeldung Q0 Leistungsschalter",
     "Befehl Q0 Leistungsschalter"},
    {OWN, "disconnector1", "disconnector1_set", "Stellungsmeldung Q1 SS-Trenner SS1",
     "Befehl Q1 SS-Trenner SS1"},
    {OWN, "disconnector2", "disconnector2_set", "Stellungsmeldung Q2 SS-Trenner SS2",
     "Befehl Q2 SS-Trenner SS2"},
    {OWN, "work_earth", "work_earth_set", "Stellungsmeldung Q5 Arbeitserder",
     "Befehl Q5 Arbeitserder"},
    {OWN, "line_earth", "line_earth_set", "Stellungsmeldung Q8 Abgangserder",
     "Befehl Q8 Abgangserder"},
    {OWN, "line_disconnector", "line_disconnector_set", "Stellungsmeldung Q9 Abgangstrenner",
     "Befehl Q9 Abgangstrenner"},
};

struct place {
    fern_builder *builder;
    fern_treatments *all;
    const char *scope;
    unsigned where;
    double current_a;
};

static double setting(const struct place *place, const char *key)
{
    return fern_read(place->builder, "site", key);
}

static bool is_listed(const struct place *place, const char *name, const char *suffix)
{
    char section[NAME_ROOM];
    fern_name_join(section, place->scope, name, suffix);
    return fern_setting_find(place->builder, section, NULL) != NULL;
}

static fern_signal described(const char *label, uint8_t type)
{
    return (fern_signal){.label = label, .ioa = IOA_REQUIRED, .type = type};
}

static double base_of(const struct place *place, const struct measurement *row)
{
    switch (row->base) {
    case OF_POWER:
        return 1.7320508075688772 * setting(place, "voltage_kv") * place->current_a;
    case OF_VOLTAGE:
        return setting(place, "voltage_kv");
    case OF_CURRENT:
        return place->current_a;
    case OF_CAPACITY:
        if (setting(place, "capacity_kwh") == 0)
            fern_refuse(place->builder, "site", "capacity_kwh", "is required for plant.energy");
        return setting(place, "capacity_kwh");
    default:
        return row->base;
    }
}

static void add_measurement(const struct place *place, const struct measurement *row)
{
    const double percent = base_of(place, row) / 100;
    char own[NAME_ROOM];
    fern_name_join(own, place->scope, row->name, "");
    fern_signal signal = described(row->label, FERN_M_ME_TF_1);
    signal.unit = row->unit;
    signal.scale = row->scale;
    signal.min = row->sign < 0 ? -1e6F : 0;
    signal.max = row->sign > 0 ? 1e6F : 0;
    signal.threshold = (float)(row->absolute * percent);
    signal.flags = row->base == 0 ? FERN_POINT_QUEUED : 0;
    const fern_treatment treatment = {
        .additive =
            (float)fern_read_or(place->builder, own, "additive_threshold", row->additive * percent),
        .flags = row->base == 0 ? TREAT_EACH : TREAT_THRESHOLDS};
    fern_treat(place->builder, place->all,
               fern_add_signal(place->builder, place->scope, row->name, &signal), treatment);
}

static uint32_t add_indication(const struct place *place, const struct indication *row)
{
    fern_signal signal = described(row->label, FERN_M_SP_TB_1);
    if (row->behaviour == WORKED_OUT) {
        signal.direction = FERN_COMPUTED;
        return fern_add_signal(place->builder, place->scope, row->name, &signal);
    }
    fern_treatment treatment = {.flags = row->behaviour == COMING_ONLY ? TREAT_NO_GOING : 0};
    if (row->behaviour == TRANSIENT || row->behaviour == COMING_ONLY)
        treatment.hold_ms = (fern_ms)setting(place, "transient_ms");
    return fern_add_contact(place->builder, place->all, place->scope, row->name, signal, treatment);
}

/* Gives whether the place has a switching command. */
static bool add_devices(const struct place *place, uint32_t close_lock)
{
    uint32_t lock = 0;
    for (const struct device *row = devices; row < devices + COUNT_OF(devices); row++) {
        if (!(row->where & place->where))
            continue;
        const bool commanded = row->command[0] != '\0' && is_listed(place, row->command, "");
        if (commanded) {
            fern_signal command = described(row->command_label, FERN_C_DC_NA_1);
            command.flags = FERN_COMMAND_RETURN | FERN_COMMAND_MAY_SELECT;
            lock = lock ? lock : fern_add_lock(place->builder, place->scope);
            fern_treat(
                place->builder, place->all,
                fern_add_pulse(place->builder, place->scope, row->command, command, true),
                (fern_treatment){.lock = lock,
                                 .close_lock = same_text(row->name, "switch") ? close_lock : 0,
                                 .flags = TREAT_REMOTE_ONLY});
        }
        if (commanded || is_listed(place, row->name, ""))
            fern_add_contact(place->builder, place->all, place->scope, row->name,
                             described(row->label, FERN_M_DP_TB_1), (fern_treatment){0});
    }
    return lock != 0;
}

static bool add_place(const struct place *place)
{
    for (const struct measurement *row = measurements; row < measurements + COUNT_OF(measurements);
         row++)
        if (row->where & place->where &&
            (is_listed(place, row->name, "") || (row->where & NEEDED && place->where == GRID)))
            add_measurement(place, row);
    uint32_t close_lock = 0;
    for (const struct indication *row = indications; row < indications + COUNT_OF(indications);
         row++) {
        if (!(row->where & place->where) || !is_listed(place, row->name, ""))
            continue;
        const uint32_t index = add_indication(place, row);
        if (row->behaviour == CLOSE_LOCK)
            close_lock = index + 1;
    }
    return add_devices(place, close_lock);
}

static bool is_commanded(const struct place *plant, const char *name)
{
    return is_listed(plant, name, "") || is_listed(plant, name, "_ack");
}

#define ACK "Rückmeldung "

/* The label is the feedback's. The command's lacks the first word. */
static void add_echoed(const struct place *plant, const char *name, fern_signal command)
{
    fern_signal echo =
        described(command.label, command.type == FERN_C_DC_NA_1 ? FERN_M_DP_TB_1 : FERN_M_ME_TF_1);
    echo.direction = FERN_FEEDBACK;
    command.label += sizeof ACK - 1;
    command.type = command.type ? command.type : FERN_C_SE_NC_1;
    command.ioa = IOA_REQUIRED;
    command.flags = FERN_COMMAND_STORED;
    fern_add_command(plant->builder, plant->scope, name, &command, &echo);
}

/* On the wire a positive cos phi is overexcited, so the first value of +1 is the plant's -1. */
static void add_setpoints(const struct place *plant)
{
    const float agreed = plant->builder->plan->agreed_kw;
    add_echoed(plant, "p_limit",
               (fern_signal){
                   .label = ACK "Vorgabe Wirkleistung", .unit = "%", .max = 100, .initial = 100});
    if (is_commanded(plant, "cos_phi_set"))
        add_echoed(
            plant, "cos_phi_set",
            (fern_signal){
                .label = ACK "Vorgabe cosφ", .scale = -1, .min = -1, .max = 1, .initial = -1});
    if (is_commanded(plant, "q_set"))
        add_echoed(plant, "q_set",
                   (fern_signal){.label = ACK "Vorgabe Blindleistung",
                                 .unit = "kvar",
                                 .scale = 1000,
                                 .min = -agreed,
                                 .max = agreed,
                                 .initial = within(plant->all->default_kvar, -agreed, agreed)});
    if (is_commanded(plant, "curve"))
        add_echoed(plant, "curve",
                   (fern_signal){.label = ACK "Kennlinienbetrieb",
                                 .initial = setting(plant, "initial_curve") != 0 ? 2.0F : 1.0F,
                                 .type = FERN_C_DC_NA_1});
}

/* A number that the operator sends for the plant's records. */
static void add_notice(const struct place *plant, const char *name, const char *label)
{
    fern_signal notice = described(label, FERN_C_SE_NC_1);
    notice.max = 255;
    notice.flags = FERN_COMMAND_STORED;
    notice.direction = FERN_FROM_OPERATOR;
    if (is_listed(plant, name, ""))
        fern_add_signal(plant->builder, plant->scope, name, &notice);
}

static void add_impulse(const struct place *plant, const char *name, const char *label,
                        bool is_stop)
{
    fern_signal command = described(label, FERN_C_SC_NA_1);
    command.min = command.max = 1;
    command.flags = FERN_COMMAND_MAY_SELECT | (is_stop ? FERN_COMMAND_URGENT : 0);
    fern_add_pulse(plant->builder, plant->scope, name, command, is_stop);
}

static void add_commands(const struct place *plant)
{
    add_setpoints(plant);
    add_notice(plant, "measure_kind", "Art der Maßnahme");
    add_notice(plant, "measure_origin", "Verursacher der Steuerung");
    if (is_listed(plant, "overload_trip", ""))
        add_impulse(plant, "overload_trip", "Aus durch Leistungsüberwachung", false);
    if (is_listed(plant, "emergency_stop", ""))
        add_impulse(plant, "emergency_stop", "Befehl NOT-AUS", true);
    if (is_commanded(plant, "emergency_stop"))
        fern_add_contact(plant->builder, plant->all, plant->scope, "emergency_stop_ack",
                         described(ACK "NOT-AUS", FERN_M_SP_TB_1), (fern_treatment){0});
}

static void read_methods(const struct place *plant)
{
    static const fern_q_mode curves[] = {FERN_Q_MODE_Q_OF_U, FERN_Q_MODE_COS_PHI_OF_P,
                                         FERN_Q_MODE_COS_PHI_OF_U};
    fern_builder *builder = plant->builder;
    fern_treatments *all = plant->all;
    const double nominal = setting(plant, "voltage_kv");
    all->curves.voltage_limit = fern_read_voltage_limit(builder, "site");
    all->curves.q_of_u = fern_read_q_of_u(builder, "site");
    all->curves.u_set = (float)(fern_read_or(builder, "site", "q_u_voltage_kv", nominal) / nominal);
    all->curves.cos_phi_of_p = fern_read_cos_phi_of_p(builder, "site");
    all->curves.least_cos_phi = (float)setting(plant, "cos_phi_u_min");
    all->curve_mode = curves[(size_t)setting(plant, "curve")];
    all->choosable = is_commanded(plant, "q_set") || is_commanded(plant, "cos_phi_set") ||
                     is_commanded(plant, "curve");
    all->default_kvar = (float)setting(plant, "default_q_kvar");
    all->first_mode = all->default_kvar != 0 ? FERN_Q_MODE_VOLTAGE_LIMIT : FERN_Q_MODE_ZERO;
    if (setting(plant, "initial_curve") != 0)
        all->first_mode = all->curve_mode;
    if (all->default_kvar != 0 && !is_commanded(plant, "q_set"))
        fern_refuse(builder, "site", "default_q_kvar", "needs the set-point [plant.q_set]");
    else if (magnitude(all->default_kvar) > builder->plan->agreed_kw)
        fern_refuse(builder, "site", "default_q_kvar", "must not be beyond agreed_kw");
}

static void add_plant(const struct place *plant)
{
    fern_builder *builder = plant->builder;
    fern_resource resource = {.kind = (fern_resource_kind)(int)setting(plant, "energy"),
                              .installed_kw = (float)setting(plant, "installed_kw"),
                              .capacity_kwh = (float)setting(plant, "capacity_kwh"),
                              .p_rule = fern_read_power(builder, "site")};
    fern_read_reactive(builder, "site", &resource);
    read_methods(plant);
    add_commands(plant);
    (void)add_place(plant);
    fern_add_resource(builder, "plant", &resource, WITH_Q_TARGET | WITH_Q_MODE);
}

static void build(fern_builder *builder)
{
    fern_treatments all = {0};
    const double current_a = fern_read(builder, "site", "current_a");
    builder->plan->voltage_kv = (float)fern_read(builder, "site", "voltage_kv");
    builder->plan->agreed_kw = (float)fern_read_or(builder, "site", "agreed_kw",
                                                   fern_read(builder, "site", "installed_kw"));
    add_plant(&(struct place){builder, &all, "plant", PLANT, current_a});
    bool switches = add_place(&(struct place){builder, &all, "grid", GRID, current_a});
    for (fern_section at = {0}; fern_next_section(builder, "bay#", &at);)
        switches |= add_place(&(struct place){
            builder, &all, at.name, 1U << (unsigned)fern_read(builder, at.name, "kind"),
            fern_read_or(builder, at.name, "current_a", current_a)});
    const struct place rtu = {builder, &all, "rtu", RTU, 0};
    (void)add_place(&rtu);
    if (switches && !is_listed(&rtu, "local", ""))
        fern_refuse(builder, "rtu.local", "ioa", "is required with a switching command");
    fern_keep_treatments(builder, &all);
}

void fern_profile_weiden(fern_profile *profile)
{
    fern_profile_begin_101(profile);
    profile->name = "weiden";
    profile->title = "Weiden i.d.OPf.";
    profile->guideline = "Netzrichtlinie NT-10-24, Anhang E, 2020-01-28";
    profile->keys = keys;
    profile->key_count = COUNT_OF(keys);
    profile->build = build;
    profile->rules = fern_weiden_rules;
}
