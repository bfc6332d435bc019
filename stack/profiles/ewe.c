/* EWE NETZ, version 4.2. Sections and annexes are those of the guideline. */
#include "builder.h"
#include "rules.h"

/* In the order of `energies`. */
#define RESOURCES "wind#|pv#|biogas#|other#|storage#|chp#"
#define GENERATORS "wind#|pv#|biogas#|other#|chp#"

enum connection {
    MV_GRID,
    SWITCHING_STATION,
    SUBSTATION,
    LV_GRID
};

enum p_control {
    RAMP,
    ONE_MINUTE,
    FOUR_STEPS
};

static const fern_key keys[] = {
    KEY_CHOICE("site", "connection", true, "mv_grid|switching_station|substation|lv_grid"),
    KEY_REQUIRED("site", "agreed_kw", "kW", 1, 100000),
    KEY_CHOICE("site", "annex", false, "a|b"),
    KEY_SWITCH("site", "grid_values", 1),
    KEY_NUMBER("site", "voltage_kv", "kV", 0.1, 24, 20),
    KEY_CA(1),
    KEY_INTEGER("site", "refresh_s", "s", 1, 300, 300),
    KEY_INTEGER("site", "decimals", "", 1, 6, 3),
    KEY_SWITCH("site", "untimed_setpoints", 1),
    KEYS_VOLTAGE_LIMIT("site"),

    KEY_REQUIRED(RESOURCES, "installed_kw", "kW", 1, 100000),
    KEY_REQUIRED("storage#", "capacity_kwh", "kWh", 1, 100000),
    KEY_NUMBER(GENERATORS, "capacity_kwh", "kWh", 1, 100000, 0),
    KEY_SWITCH("storage#", "grid_charged", 0),
    KEY_INTEGER(RESOURCES, "index", "", 0, 255, 0),
    KEY_CHOICE(RESOURCES, "annex", false, "a|b"),
    KEY_SWITCH(RESOURCES, "reactive", 1),
    KEY_CHOICE(RESOURCES, "p_control", false, "ramp|one_minute|four_steps"),
    KEY_NUMBER(RESOURCES, "p_rate", "%/s", 0.33, 100, 0.5),
    KEY_NUMBER(RESOURCES, "p_step_percent", "%", 1, 10, 0),
    KEY_NUMBER(RESOURCES, "market_rate", "%/s", 0.01, 0.37, 0.35),
    KEY_NUMBER(RESOURCES, "initial_p_limit", "%", 0, 100, 100),
    KEY_NUMBER("storage#", "initial_p_import_limit", "%", 0, 100, 100),
    KEY_NUMBER(RESOURCES, "initial_q_set", "kvar", -100000, 100000, 0),
    KEY_NUMBER(RESOURCES, "initial_cos_phi_set", "", -1, 1, 1),
    KEYS_REACTIVE(RESOURCES),

    KEY_SIGNAL_THRESHOLD,
};

/* What must hold for a signal to be in the list. */
enum condition {
    ANNEX_A = 0x01,
    WEATHER = 0x02,  /* Wind and PV. */
    REACTIVE = 0x04, /* Q is measured. */
    Q_SET = 0x08,    /* Footnote 1 of annex A. */
    COS_PHI = 0x10,  /* Footnote 2. */
    IMPORT = 0x20,   /* Footnote 3. */
    STORES = 0x40
};

static const struct energy {
    uint8_t high;
    uint8_t kind;
    uint8_t conditions;
    char p_label[10], q_label[10];
} energies[] = {
    {20, FERN_RESOURCE_WIND, WEATHER, "Pges WEA", "Qges WEA"},
    {30, FERN_RESOURCE_PV, WEATHER, "Pges PV", "Qges PV"},
    {40, FERN_RESOURCE_BIOGAS, 0, "Pges BGA", "Qges BGA"},
    {50, FERN_RESOURCE_OTHER, 0, "Pges KONV", "Qges KONV"},
    {50, FERN_RESOURCE_STORAGE, 0, "Pges KONV", "Qges KONV"},
    {60, FERN_RESOURCE_CHP, 0, "Pges KWK", "Qges KWK"},
};

enum quantity {
    KW,
    KVAR,
    KWH,
    KV,
    PERCENT,
    FACTOR
};

static const struct {
    char unit[6];
    uint16_t scale;
} quantities[] = {
    [KW] = {"kW", 1000}, [KVAR] = {"kvar", 1000}, [KWH] = {"kWh", 1000},
    [KV] = {"kV", 1},    [PERCENT] = {"%", 1},    [FACTOR] = {"", 1},
};

/* A line of the annexes, with its range as on the wire. */
struct row {
    uint8_t low;
    char name[18];
    uint8_t quantity;
    int16_t min, max;
    uint8_t conditions;
    char label[44];
};

static const struct row grid_rows[] = {
    {7, "u12", KV, 0, 24, ANNEX_A, "U12"},      {8, "u23", KV, 0, 24, ANNEX_A, "U23"},
    {9, "u31", KV, 0, 24, ANNEX_A, "U31"},      {10, "p1", KW, -100, 100, ANNEX_A, "P1"},
    {11, "p2", KW, -100, 100, ANNEX_A, "P2"},   {12, "p3", KW, -100, 100, ANNEX_A, "P3"},
    {13, "p", KW, -100, 100, 0, "Pgesamt"},     {14, "q1", KVAR, -100, 100, ANNEX_A, "Q1"},
    {15, "q2", KVAR, -100, 100, ANNEX_A, "Q2"}, {16, "q3", KVAR, -100, 100, ANNEX_A, "Q3"},
    {17, "q", KVAR, -100, 100, 0, "Qgesamt"},
};

/* The labels of P and Q name the energy type. */
static const struct row resource_rows[] = {
    {7, "p_available", KW, -100, 0, ANNEX_A | WEATHER, "P verfügbar"},
    {8, "q_available_under", KVAR, 0, 100, Q_SET, "Q verfügbar untererregt"},
    {9, "q_available_over", KVAR, -100, 0, Q_SET, "Q verfügbar übererregt"},
    {12, "p", KW, -100, 100, 0, ""},
    {13, "q", KVAR, -100, 100, REACTIVE, ""},
    {15, "p_reduction", KW, 0, 100, WEATHER, "Veränderung der Fahrweise (Wirkleistung)"},
    {16, "energy", KWH, 0, 100, STORES, "aktuell nutzbarer Energieinhalt"},
};

/* The label is the feedback's, whose address is 3 higher. The set-point's lacks the first word. */
#define ACK "Rückmeldung "
static const struct {
    struct row row;
    char initial[24];
} setpoints[] = {
    {{1, "p_limit", PERCENT, 0, 100, 0, ACK "P_Soll Erzeugung"}, "initial_p_limit"},
    {{2, "q_set", KVAR, -100, 100, Q_SET, ACK "Q_Soll"}, "initial_q_set"},
    {{3, "cos_phi_set", FACTOR, -1, 1, COS_PHI, ACK "cosPhi_Soll"}, "initial_cos_phi_set"},
    {{21, "p_import_limit", PERCENT, 0, 100, IMPORT, ACK "P_Soll Verbrauch"},
     "initial_p_import_limit"},
};

/* The connection point or a resource. */
struct place {
    const char *scope;
    uint32_t ioa;
    unsigned conditions;
};

static bool is_listed(const struct place *place, const struct row *row)
{
    return (row->conditions & ~place->conditions) == 0;
}

static fern_signal signal_of(const struct place *place, const struct row *row)
{
    const uint16_t scale = quantities[row->quantity].scale;
    return (fern_signal){.label = row->label,
                         .unit = quantities[row->quantity].unit,
                         .scale = scale,
                         .min = (float)(row->min * scale),
                         .max = (float)(row->max * scale),
                         .ioa = place->ioa + row->low};
}

static fern_signal monitored(const fern_builder *builder, const struct place *place,
                             const struct row *row)
{
    fern_signal signal = signal_of(place, row);
    signal.type = FERN_M_ME_TF_1;
    signal.refresh_s = (uint16_t)fern_read(builder, "site", "refresh_s");
    return signal;
}

static void add_measurement(fern_builder *builder, const struct place *place, const struct row *row,
                            const char *label, float threshold)
{
    if (!is_listed(place, row))
        return;
    fern_signal signal = monitored(builder, place, row);
    signal.label = label;
    signal.threshold = threshold;
    signal.decimals = (uint8_t)fern_read(builder, "site", "decimals");
    fern_add_signal(builder, place->scope, row->name, &signal);
}

static void add_setpoint(fern_builder *builder, const struct place *place, const struct row *row,
                         const char *initial)
{
    if (!is_listed(place, row)) {
        if (fern_setting_find(builder, place->scope, initial))
            fern_refuse(builder, place->scope, initial, "is for a set-point that it does not have");
        return;
    }
    fern_signal command = signal_of(place, row);
    command.label += sizeof ACK - 1;
    command.type = FERN_C_SE_TC_1;
    command.initial = (float)fern_read(builder, place->scope, initial);
    command.flags = FERN_COMMAND_STORED;
    if (fern_read(builder, "site", "untimed_setpoints") != 0)
        command.flags |= FERN_COMMAND_EITHER_TYPE;
    fern_signal feedback = monitored(builder, place, row);
    feedback.direction = FERN_FEEDBACK;
    feedback.ioa += 3;
    fern_add_command(builder, place->scope, row->name, &command, &feedback);
}

static enum connection connection_of(const fern_builder *builder)
{
    return (enum connection)(int)fern_read(builder, "site", "connection");
}

static bool is_annex_a(const fern_builder *builder, const char *section)
{
    return fern_read_or(builder, section, "annex", fern_read(builder, "site", "annex")) == 0;
}

/* Section 2.3, and the footnotes. */
static unsigned conditions_of(const fern_builder *builder, const char *section)
{
    unsigned conditions = fern_read(builder, section, "grid_charged") != 0 ? IMPORT : 0;
    if (fern_setting_find(builder, section, "capacity_kwh"))
        conditions |= STORES;
    if (!is_annex_a(builder, section))
        return conditions;
    if (fern_read(builder, section, "reactive") == 0)
        return conditions | ANNEX_A;
    const enum connection connection = connection_of(builder);
    return conditions | ANNEX_A | REACTIVE |
           (connection == SUBSTATION ? Q_SET
            : connection == LV_GRID  ? 0U
                                     : COS_PHI);
}

/* Section 2.2. */
static void read_p_control(fern_builder *builder, const char *section, fern_resource *resource)
{
    const enum p_control control = (enum p_control)(int)fern_read(builder, section, "p_control");
    const double rate =
        control == RAMP ? fern_read(builder, section, "p_rate")
                        : fern_read_or(builder, section, "p_rate", control == ONE_MINUTE ? 2 : 0);
    resource->p_rule =
        (fern_limit_rule){.rate = (float)rate,
                          .market_rate = (float)fern_read(builder, section, "market_rate"),
                          .step = (float)fern_read(builder, section, "p_step_percent"),
                          .four_steps = control == FOUR_STEPS};
    resource->demands.p_tolerance = 5;
    if (control == RAMP) {
        resource->demands.p_rate_min = 0.33F;
        resource->demands.p_rate_max = 0.66F;
        resource->demands.p_settling_s = 304;
    } else if (control == ONE_MINUTE) {
        resource->demands.p_settling_s = 60;
    }
    if (control == RAMP && rate > 0.66)
        fern_refuse(builder, section, "p_rate", "must be 0.33 to 0.66 with p_control = ramp");
    if (control == ONE_MINUTE && rate * 60 < 100)
        fern_refuse(builder, section, "p_rate",
                    "must be at least 1.67 with p_control = one_minute");
    if (control == FOUR_STEPS && rate > 0)
        fern_refuse(builder, section, "p_rate", "has no use with p_control = four_steps");
    if (control != ONE_MINUTE && resource->p_rule.step > 0)
        fern_refuse(builder, section, "p_step_percent", "needs p_control = one_minute");
}

/* Section 2.4 and annex C. 300 kVA is taken as 285 kW, at a power factor of 0.95. */
static void read_q_control(fern_builder *builder, const struct place *place,
                           fern_resource *resource)
{
    fern_read_reactive(builder, place->scope, resource);
    resource->demands.q_settling_s = place->conditions & Q_SET ? 10.0F : 60.0F;
    resource->demands.q_tolerance = resource->installed_kw < 285 ? 4.0F : 2.0F;
}

static void add_resource(fern_builder *builder, const struct place *place,
                         const struct energy *energy)
{
    fern_resource resource = {
        .kind = (fern_resource_kind)energy->kind,
        .installed_kw = (float)fern_read(builder, place->scope, "installed_kw"),
        .capacity_kwh = (float)fern_read(builder, place->scope, "capacity_kwh")};
    unsigned targets = place->conditions & IMPORT ? WITH_IMPORT_TARGET : 0;
    read_p_control(builder, place->scope, &resource);
    if (place->conditions & (Q_SET | COS_PHI)) {
        read_q_control(builder, place, &resource);
        targets |= WITH_Q_TARGET;
    }
    for (size_t i = 0; i < COUNT_OF(setpoints); i++)
        add_setpoint(builder, place, &setpoints[i].row, setpoints[i].initial);
    for (size_t i = 0; i < COUNT_OF(resource_rows); i++) {
        const struct row *row = &resource_rows[i];
        const char *total = row->quantity == KW ? energy->p_label : energy->q_label;
        const float whole = row->quantity == KWH ? resource.capacity_kwh : resource.installed_kw;
        add_measurement(builder, place, row, row->label[0] != '\0' ? row->label : total,
                        whole / 100);
    }
    fern_add_resource(builder, place->scope, &resource, targets);
}

static void add_resources(fern_builder *builder)
{
    uint8_t taken[5][256 / 8] = {{0}};
    for (fern_section at = {0}; fern_next_section(builder, RESOURCES, &at);) {
        const struct energy *energy = &energies[at.place];
        const unsigned index = (unsigned)fern_read_or(builder, at.name, "index", at.number - 1);
        uint8_t *bits = &taken[energy->high / 10 - 2][index % 256 / 8];
        if (index > 255) {
            fern_refuse(builder, at.name, "index", "is required for a number above 256");
        } else if (*bits & 1U << index % 8) {
            fern_refuse(builder, at.name, "index",
                        "is taken by another resource of this energy type, where storage and "
                        "other count as one; set it as agreed with EWE NETZ");
        } else {
            *bits |= (uint8_t)(1U << index % 8);
            const struct place place = {at.name, FERN_IOA(energy->high, index, 0),
                                        conditions_of(builder, at.name) | energy->conditions};
            add_resource(builder, &place, energy);
        }
    }
}

static void add_grid(fern_builder *builder, bool annex_a)
{
    const struct place place = {"grid", FERN_IOA(10, 0, 0), annex_a ? ANNEX_A : 0};
    const float u_threshold = connection_of(builder) == LV_GRID ? 0.002F : 0.05F;
    for (size_t i = 0; i < COUNT_OF(grid_rows); i++)
        add_measurement(builder, &place, &grid_rows[i], grid_rows[i].label,
                        grid_rows[i].quantity == KV ? u_threshold : builder->plan->agreed_kw / 100);
}

static void build(fern_builder *builder)
{
    const enum connection connection = connection_of(builder);
    const fern_q_curves curves = {.voltage_limit = fern_read_voltage_limit(builder, "site")};
    fern_keep_own(builder, &curves, sizeof curves, 0);
    builder->plan->agreed_kw = (float)fern_read(builder, "site", "agreed_kw");
    builder->plan->voltage_kv =
        (float)fern_read_or(builder, "site", "voltage_kv", connection == LV_GRID ? 0.4 : 20);

    bool annex_a = false, needs_voltage = false;
    double installed_kw = 0;
    for (fern_section at = {0}; fern_next_section(builder, RESOURCES, &at);) {
        annex_a |= is_annex_a(builder, at.name);
        needs_voltage |= (conditions_of(builder, at.name) & Q_SET) != 0;
        installed_kw += fern_read(builder, at.name, "installed_kw");
    }
    if (installed_kw == 0)
        fern_refuse(builder, "site", "", "needs a resource, such as [pv1] with installed_kw");
    /* Section 6.2, note 1. */
    if (annex_a && installed_kw > 2000 && (connection == MV_GRID || connection == LV_GRID))
        fern_warn(builder, "site", "",
                  "has more than 2000 kW, so \"AUS mit Netztrennung\" must be wired to the "
                  "switchgear; it must not pass through software");
    if (fern_read_or(builder, "site", "grid_values", annex_a) != 0)
        add_grid(builder, annex_a);
    else if (needs_voltage)
        fern_warn(builder, "site", "grid_values", "leaves Q without its voltage limit");
    add_resources(builder);
}

static bool q_mode(const fern_site *site, const fern_resource *resource, fern_q_mode *mode)
{
    (void)site;
    *mode = resource->signals[FERN_PART_Q_SET] == FERN_NO_SIGNAL ? FERN_Q_MODE_COS_PHI
                                                                 : FERN_Q_MODE_VOLTAGE_LIMIT;
    return true;
}

static void rules(fern_rules *own)
{
    own->q_mode = q_mode;
}

void fern_profile_ewe(fern_profile *profile)
{
    fern_profile_begin(profile);
    profile->name = "ewe";
    profile->title = "EWE NETZ";
    profile->guideline = "Anforderung zur fernwirktechnischen Anbindung von Erzeugungsanlagen und "
                         "Speichern, version 4.2, valid from 2026-01-01";
    profile->link.format.zone = (fern_zone)FERN_ZONE_CET;
    profile->link.gateway = "10.0.0.1";
    profile->keys = keys;
    profile->key_count = COUNT_OF(keys);
    profile->build = build;
    profile->rules = rules;
}
