/* EWB Bautzen, Netzrichtlinie 6. Sections, annexes and footnotes are those of the guideline. */
#include "builder.h"
#include "rules.h"

/* In the order of fern_resource_kind. */
#define ENERGY_TYPES "other#|pv#|wind#|biogas#|chp#|storage#"
#define ENGINES "other#|biogas#|chp#"

enum interrogation {
    AS_FLOAT,
    AS_SCALED,
    AS_TIMED
};

static const fern_key keys[] = {
    {"site", "class", FERN_KEY_INTEGER, true, "", 2, 3, 0, ""},
    KEY_SWITCH("site", "mixed", 0),
    KEY_CHOICE("site", "curve", false, "standard|special"),
    KEY_SWITCH("site", "status_values", 0),
    KEY_NUMBER("site", "voltage_kv", "kV", 1, 125, 20),
    KEY_NUMBER("site", "threshold_percent", "%", 1, 5, 1),
    KEY_CA(10),
    KEY_CHOICE("site", "address_order", false, "low_first|high_first"),
    KEY_CHOICE("site", "interrogation", false, "float|scaled|timed"),
    KEY_NUMBER("site", "p_rate", "%/s", 1.67, 100, 2),
    KEY_NUMBER("site", "market_rate", "%/s", 0, 100, 0.5),
    KEY_NUMBER("site", "u_set_base_kv", "kV", 1, 125, 110),
    KEYS_Q_OF_U("site"),
    KEYS_REACTIVE("site"),

    KEY_REQUIRED(ENERGY_TYPES, "installed_kw", "kW", 1, 500000),
    KEY_REQUIRED("storage#", "capacity_kwh", "kWh", 1, 1000000),
    KEY_NUMBER(ENGINES, "p_step_percent", "%", 1, 100, 0),
    KEY_SWITCH(ENGINES, "four_steps", 0),

    KEY_SIGNAL_IOA,
    KEY_SIGNAL_THRESHOLD,
    KEY_INTEGER("*.*", "scaled_decimals", "", 0, 4, 0),
};

/* What must hold for a signal to be in the list. A row that names WIND and SOLAR needs either. */
enum condition {
    LARGE = 0x01,   /* Footnote 2. */
    CLASS_3 = 0x02, /* Footnote 3. */
    STORAGE = 0x04, /* Footnote 4. */
    WIND = 0x08,
    SOLAR = 0x10
};

enum quantity {
    KW,
    KW_AVAILABLE,
    KW_HELD_BACK,
    KVAR,
    KVAR_UNDER,
    KVAR_OVER,
    KWH,
    AMPERE,
    KV,
    PERCENT,
    SPEED,
    ANGLE,
    PRESSURE,
    TEMPERATURE,
    IRRADIANCE,
    STATE
};

/* `span` is the measuring range where it does not follow from the plant. */
static const struct quantity_row {
    char unit[6];
    int16_t scale;
    uint8_t scaled_decimals;
    uint16_t span;
    float min, max;
} quantities[] = {
    [KW] = {"kW", 1000, 2, 0, -1e6F, 1e6F},
    [KW_AVAILABLE] = {"kW", -1000, 2, 0, -1e6F, 0},
    [KW_HELD_BACK] = {"kW", 1000, 2, 0, 0, 1e6F},
    [KVAR] = {"kvar", 1000, 2, 0, -1e6F, 1e6F},
    [KVAR_UNDER] = {"kvar", 1000, 2, 0, 0, 1e6F},
    [KVAR_OVER] = {"kvar", 1000, 2, 0, -1e6F, 0},
    [KWH] = {"kWh", 1000, 2, 0, 0, 1e6F},
    [AMPERE] = {"A", 1, 1, 0, 0, 10000},
    [KV] = {"kV", 1, 2, 0, 0, 150},
    [PERCENT] = {"%", 1, 2, 100, 0, 100},
    [SPEED] = {"m/s", 1, 1, 40, 0, 100},
    [ANGLE] = {"°", 1, 1, 360, 0, 360},
    [PRESSURE] = {"hPa", 1, 1, 300, 0, 1200},
    [TEMPERATURE] = {"°C", 1, 1, 100, -60, 100},
    [IRRADIANCE] = {"W/m²", 1, 1, 1500, 0, 2000},
    [STATE] = {"", 1, 0, 0, 0, 0},
};

/* A line of annex 4. IOA 1 is always 15 and IOA 2 always 1, so a row has IOA 3. */
struct row {
    uint8_t ioa3;
    char scope[6], name[18];
    uint8_t quantity, conditions;
    char label[52];
};

static const struct row inputs[] = {
    {200, "grid", "p", KW, 0, "Messwert P"},
    {201, "grid", "q", KVAR, 0, "Messwert Q"},
    {203, "grid", "i2", AMPERE, 0, "Messwert I"},
    {202, "grid", "u31", KV, 0, "Messwert U"},
    {209, "plant", "p_technical", KW_AVAILABLE, LARGE, "technisch verfügbare Wirkleistung"},
    {208, "plant", "p_available", KW_AVAILABLE, LARGE | WIND | SOLAR, "Dargebotsleistung"},
    {212, "plant", "p_reduction", KW_HELD_BACK, LARGE | WIND | SOLAR, "Marktbasierte Abregelung"},
    {10, "plant", "market_active", STATE, LARGE | WIND | SOLAR, "Direktvermarktung aktiv"},
    {210, "plant", "q_available_under", KVAR_UNDER, LARGE,
     "technisch verfügbare Blindleistung untererregt"},
    {211, "plant", "q_available_over", KVAR_OVER, LARGE,
     "technisch verfügbare Blindleistung übererregt"},
    {213, "plant", "wind_speed", SPEED, LARGE | WIND, "Windgeschwindigkeit"},
    {214, "plant", "wind_direction", ANGLE, LARGE | WIND, "Windrichtung"},
    {215, "plant", "air_pressure", PRESSURE, LARGE | WIND, "Luftdruck"},
    {216, "plant", "temperature", TEMPERATURE, LARGE | WIND | SOLAR, "Temperatur"},
    {217, "plant", "irradiance", IRRADIANCE, LARGE | SOLAR, "Globalstrahlung"},
    {220, "plant", "energy", KWH, STORAGE, "Energieinhalt"},
};

static const struct order {
    struct row row;
    uint8_t feedback_ioa3;
    char feedback_label[24];
} orders[] = {
    {{100, "plant", "q_set_mode", STATE, 0, "Reglermodus Q"}, 0, "Reglermodus Q Qi"},
    {{102, "plant", "q_u_mode", STATE, CLASS_3, "Reglermodus Q(U)"}, 2, "Reglermodus Q(U) Qi"},
    {{160, "plant", "p_limit", PERCENT, 0, "Sollwert P"}, 204, "Sollwert P Qi"},
    {{163, "plant", "p_import_limit", PERCENT, STORAGE, "Sollwert P Bezug"},
     219,
     "Sollwert P Bezug Qi"},
    {{161, "plant", "q_set", KVAR, 0, "Sollwert Q"}, 205, "Sollwert Q Qi"},
    {{164, "plant", "u_set", KV, CLASS_3, "Sollwert U"}, 218, "Sollwert U Qi"},
};

/* Footnote 1: these are there once for each energy type. */
static const struct row part_power = {206, "", "p", KW, 0, "Messwert P erz"};
static const struct order part_limit = {
    {162, "", "p_limit", PERCENT, 0, "Sollwert P x"}, 207, "Sollwert P x Qi"};

typedef struct own {
    fern_q_curves curves;
    fern_q_switch switches[2]; /* Section 4.2 (5): in the order of priority, as in `orders`. */
    uint32_t link;
} own;

/* The whole plant, or one energy type. */
struct place {
    const char *scope; /* NULL: the row's. */
    const fern_resource *resource;
    bool has_addresses;
};

static bool is_reversed(const fern_builder *builder)
{
    return fern_read(builder, "site", "address_order") != 0;
}

static uint32_t address(const fern_builder *builder, const struct place *place, uint8_t ioa3)
{
    if (!place->has_addresses)
        return IOA_REQUIRED;
    return is_reversed(builder) ? FERN_IOA(15, 1, ioa3) : FERN_IOA(ioa3, 1, 15);
}

static bool is_listed(const struct row *row, unsigned conditions)
{
    const unsigned either = row->conditions & (WIND | SOLAR);
    return (row->conditions & ~either & ~conditions) == 0 && (!either || either & conditions);
}

static float measuring_range(const fern_builder *builder, const fern_resource *resource,
                             unsigned quantity)
{
    switch (quantity) {
    case KWH:
        return resource->capacity_kwh;
    case AMPERE:
        return resource->installed_kw / (1.732F * builder->plan->voltage_kv);
    case KV:
        return builder->plan->voltage_kv;
    default:
        return quantity < KWH ? resource->installed_kw : (float)quantities[quantity].span;
    }
}

static fern_signal signal_of(const fern_builder *builder, const struct place *place,
                             const struct row *row)
{
    const struct quantity_row *quantity = &quantities[row->quantity];
    return (fern_signal){.label = row->label,
                         .unit = quantity->unit,
                         .scale = quantity->scale,
                         .min = quantity->min,
                         .max = quantity->max,
                         .ioa = address(builder, place, row->ioa3)};
}

/* Annex 6 ticks type 11 for interrogations, but gives no scale. */
static void make_measurement(const fern_builder *builder, const char *scope, const struct row *row,
                             const char *suffix, fern_signal *signal)
{
    const int answer = (int)fern_read(builder, "site", "interrogation");
    signal->type = FERN_M_ME_TF_1;
    if (answer == AS_TIMED)
        signal->interrogated_type = FERN_M_ME_TF_1;
    if (answer != AS_SCALED)
        return;
    char name[NAME_ROOM];
    fern_name_join(name, scope, row->name, suffix);
    signal->interrogated_type = FERN_M_ME_NB_1;
    signal->flags = FERN_POINT_DECIMALS((unsigned)fern_read_or(
        builder, name, "scaled_decimals", quantities[row->quantity].scaled_decimals));
}

static void add_input(fern_builder *builder, const struct place *place, const struct row *row)
{
    const char *scope = place->scope ? place->scope : row->scope;
    fern_signal signal = signal_of(builder, place, row);
    signal.type = FERN_M_SP_TB_1;
    if (row->quantity != STATE) {
        make_measurement(builder, scope, row, "", &signal);
        signal.threshold = measuring_range(builder, place->resource, row->quantity) *
                           (float)fern_read(builder, "site", "threshold_percent") / 100;
    }
    fern_add_signal(builder, scope, row->name, &signal);
}

static uint32_t add_order(fern_builder *builder, const struct place *place,
                          const struct order *order)
{
    const struct row *row = &order->row;
    const char *scope = place->scope ? place->scope : row->scope;
    fern_signal command = signal_of(builder, place, row);
    fern_signal feedback = {.label = order->feedback_label,
                            .ioa = address(builder, place, order->feedback_ioa3),
                            .direction = FERN_FEEDBACK,
                            .type = FERN_M_DP_TB_1};
    command.type = FERN_C_DC_NA_1;
    command.flags = FERN_COMMAND_STORED;
    command.initial = 1;
    if (row->quantity != STATE) {
        command.type = FERN_C_SE_NC_1;
        command.flags |= FERN_COMMAND_NO_TERMINATION;
        command.initial = row->quantity == PERCENT ? 100.0F : 0.0F;
        make_measurement(builder, scope, row, "_ack", &feedback);
    }
    if (row->quantity == KV) {
        command.initial = (float)fern_read(builder, "site", "u_set_base_kv");
        command.min = command.initial * 4 / 5;
        command.max = command.initial * 6 / 5;
    }
    return fern_add_command(builder, scope, row->name, &command, &feedback);
}

/* Section 4.1. */
static fern_resource resource_of(const fern_builder *builder, const char *section, unsigned kind)
{
    return (fern_resource){
        .kind = (fern_resource_kind)kind,
        .installed_kw = (float)fern_read(builder, section, "installed_kw"),
        .capacity_kwh = (float)fern_read(builder, section, "capacity_kwh"),
        .demands = {.p_settling_s = 60},
        .p_rule = {.rate = (float)fern_read(builder, "site", "p_rate"),
                   .market_rate = (float)fern_read(builder, "site", "market_rate"),
                   .step = (float)fern_read(builder, section, "p_step_percent"),
                   .four_steps = fern_read(builder, section, "four_steps") != 0}};
}

/* Sums the energy types up in `whole`, and gives their number. */
static size_t survey(fern_builder *builder, fern_resource *whole, unsigned *conditions)
{
    static const uint8_t brings[] = {
        [FERN_RESOURCE_PV] = SOLAR, [FERN_RESOURCE_WIND] = WIND, [FERN_RESOURCE_STORAGE] = STORAGE};
    size_t count = 0;
    for (fern_section at = {0}; fern_next_section(builder, ENERGY_TYPES, &at); count++) {
        const fern_resource part = resource_of(builder, at.name, at.place);
        const fern_resource before = *whole;
        *whole = count == 0 ? part : resource_of(builder, "site", FERN_RESOURCE_OTHER);
        whole->installed_kw = before.installed_kw + part.installed_kw;
        whole->capacity_kwh = before.capacity_kwh + part.capacity_kwh;
        *conditions |= brings[at.place];
        if (at.number > 1 && at.place != FERN_RESOURCE_OTHER)
            fern_refuse(builder, at.name, "",
                        "must have the number 1: EWB controls each energy type as one");
    }
    if (count == 0)
        fern_refuse(builder, "site", "", "needs an energy type, such as [pv1] with installed_kw");
    else if (whole->installed_kw < 135 && !(*conditions & CLASS_3))
        fern_warn(builder, "site", "class", "is meant for plants of 135 kW and more");
    if (fern_read_or(builder, "site", "status_values", whole->installed_kw >= 1000) != 0)
        *conditions |= LARGE;
    return count;
}

/* Annex 4 has addresses for one energy type. EWB gives those of the others. */
static void add_parts(fern_builder *builder)
{
    bool first = true;
    for (fern_section at = {0}; fern_next_section(builder, ENERGY_TYPES, &at); first = false) {
        const fern_resource part = resource_of(builder, at.name, at.place);
        const struct place place = {at.name, &part, first};
        add_input(builder, &place, &part_power);
        add_order(builder, &place, &part_limit);
        fern_add_resource(builder, at.name, &part,
                          part.kind == FERN_RESOURCE_STORAGE ? WITH_IMPORT_TARGET : 0);
    }
}

/* Section 4.2, and annexes 1 to 3. */
static void read_reactive(fern_builder *builder, bool class_3, fern_resource *whole, own *kept)
{
    static const fern_q_of_p curves[] = {{{{0.5F, 0.85F}, {1, 0.95F}}, 0.33F},
                                         {{{0.2F, 0.5F}, {1, 0.95F}}, 0.33F}};
    fern_read_reactive(builder, "site", whole);
    if (class_3 && !fern_setting_find(builder, "site", "q_under_percent"))
        whole->q_range.under = 0.41F; /* VDE-AR-N 4120, variant 3 */
    whole->demands.q_settling_s = 240;
    kept->curves.q_of_p = curves[fern_read(builder, "site", "curve") != 0];
    kept->curves.q_of_u = fern_read_q_of_u(builder, "site");
    kept->curves.u_set_base_kv = (float)fern_read(builder, "site", "u_set_base_kv");
    if (class_3 && !fern_setting_find(builder, "site", "q_u_span_percent"))
        fern_warn(builder, "site", "q_u_span_percent",
                  "is not set, so Q(U) has a default slope and not the one that EWB gives");
}

static void build(fern_builder *builder)
{
    const bool class_3 = fern_read(builder, "site", "class") == 3;
    unsigned conditions = class_3 ? CLASS_3 : 0;
    fern_resource whole = {0};
    own kept = {
        .switches = {{FERN_NO_SIGNAL, FERN_Q_MODE_FIXED}, {FERN_NO_SIGNAL, FERN_Q_MODE_Q_OF_U}}};
    const size_t types = survey(builder, &whole, &conditions);
    const bool in_parts = types > 1 || fern_read(builder, "site", "mixed") != 0;
    builder->plan->ca =
        (uint16_t)fern_read_or(builder, "site", "ca", is_reversed(builder) ? 2560 : 10);
    builder->plan->voltage_kv =
        (float)fern_read_or(builder, "site", "voltage_kv", class_3 ? 110 : 20);
    read_reactive(builder, class_3, &whole, &kept);

    const struct place place = {NULL, &whole, true};
    for (size_t i = 0; i < COUNT_OF(inputs); i++)
        if (is_listed(&inputs[i], conditions))
            add_input(builder, &place, &inputs[i]);
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        if (!is_listed(&orders[i].row, conditions))
            continue;
        const uint32_t signal = add_order(builder, &place, &orders[i]);
        if (i < COUNT_OF(kept.switches))
            kept.switches[i].signal = signal;
    }
    if (in_parts)
        add_parts(builder);
    fern_add_resource(builder, "plant", &whole,
                      WITH_Q_TARGET | WITH_Q_MODE |
                          (conditions & STORAGE && !in_parts ? WITH_IMPORT_TARGET : 0));
    kept.link = fern_add_signal(builder, "rtu", "link", &(fern_signal){.direction = FERN_COMPUTED});
    fern_keep_own(builder, &kept, sizeof kept, 0);
}

static bool q_mode(const fern_site *site, const fern_resource *resource, fern_q_mode *mode)
{
    const own *kept = site->config.plan->own;
    (void)resource;
    *mode = FERN_Q_MODE_Q_OF_P;
    return fern_q_first_on(site, kept->switches, COUNT_OF(kept->switches), mode);
}

/* Section 4.3 (4). */
static void linked(fern_site *site, fern_ms now, bool up)
{
    if (up)
        fern_site_send_image(site, now);
}

/* Section 4.3 (1): the plant controller is told too, for its own event list. */
static fern_ms tick(fern_site *site, fern_ms now)
{
    const own *kept = site->config.plan->own;
    fern_site_publish(site, now, kept->link, site->linked, true);
    return FERN_NEVER;
}

static void rules(fern_rules *set)
{
    set->q_mode = q_mode;
    set->linked = linked;
    set->tick = tick;
}

void fern_profile_bautzen(fern_profile *profile)
{
    fern_profile_begin_101(profile);
    profile->name = "bautzen";
    profile->title = "EWB Bautzen";
    profile->guideline = "Netzrichtlinie Nr. 6, valid from 2021-10-01";
    /* Annex 6. A frame's length of 253 includes the control field and the link address. */
    profile->link.format.max_size = 251;
    profile->link.link_address = 15;
    profile->link.no_end_of_init = true;
    profile->keys = keys;
    profile->key_count = COUNT_OF(keys);
    profile->build = build;
    profile->rules = rules;
}
