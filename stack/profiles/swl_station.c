/* SWL's measurements and indications, and the station with its bays and switches. */
#include "swl.h"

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
    {69, 16, 76, TRANSIENT, SWL_FUSE, "fuse_trip", "Auslösung der HH-Sicherung"},
    {69, 21, 40, TRANSIENT, SWL_BREAKER, "breaker_trip", "Leistungsschalterfall"},
    {69, 52, 200, STATE, SWL_PROTECTED, "protection_fault", "UMZ-Schutz Einrichtung Störung"},
    {69, 52, 68, TRANSIENT, SWL_PROTECTED, "overcurrent_trip", "UMZ-Schutz Auskommando"},
    {69, 48, 33, PICKUP, SWL_PROTECTED, "pickup", "Schutz Generalanregung"},
    {69, 48, 51, STATE, 0, "earth_fault_forward", "Erdschluss Richtung Einspeisung"},
    {69, 48, 52, STATE, 0, "earth_fault_backward", "Erdschluss Richtung Sammelschiene"},
    {69, 48, 61, TRANSIENT, SWL_FEEDS | SWL_Q_U_PROTECTED, "q_u_trip", "Q/U-Schutz Auskommando"},
    {69, 48, 62, TRANSIENT, SWL_FEEDS, "voltage_trip", "Spannungsschutz Auskommando"},
};

static const struct row station_rows[] = {
    {65, 2, 144, STATE, 0, "supply_fault", "Schutz/Steuer/Melde/Antriebsspannung fehlt"},
    {65, 16, 127, STATE, 0, "transformer_fault", "Wandlerspannung fehlt"},
    {64, 128, 10, STATE, SWL_LOOPED, "local", "Ortsteuerung aktiv"},
};

static const struct row plant_rows[] = {
    {64, 96, 85, KVAR, SWL_FEEDS, "q_available_under", "verfügbare untererregte Blindleistung"},
    {64, 96, 86, KVAR, SWL_FEEDS, "q_available_over", "verfügbare übererregte Blindleistung"},
    {64, 64, 2, WIND_SPEED, SWL_WIND, "wind_speed", "Windgeschwindigkeit"},
    {64, 64, 1, DEGREES, SWL_WIND, "wind_direction", "Windrichtung"},
    {64, 64, 5, IRRADIANCE, SWL_SUN, "irradiance", "Globalstrahlung"},
};

static const struct row resource_rows[] = {
    {64, 97, 1, KW, SWL_FEEDS, "p", "Wirkleistung P"},
    {64, 97, 2, KVAR, SWL_FEEDS, "q", "Blindleistung Q"},
    {64, 97, 84, AVAILABLE_KW, SWL_WEATHER, "p_available",
     "Theoretisch verfügbare Leistungsabgabe"},
    {64, 97, 82, SHARE, SWL_FEEDS, "availability", "Verfügbarkeit der Erzeugungsanlage"},
    {64, 97, 101, CHARGE, SWL_STORES, "soc", "Ladezustand"},
};

/* Footnote **. */
static uint32_t bay_offset(unsigned bay)
{
    return FERN_IOA(4 * (bay - 1), 0, 0);
}

void fern_swl_add_contact(const struct swl_place *place, const char *name, fern_signal signal,
                          fern_treatment treatment)
{
    treatment.short_ms = (fern_ms)swl_setting(place, "short_ms");
    treatment.chatter = (fern_chatter_rule){(fern_ms)swl_setting(place, "chatter_window_ms"),
                                            1000 * (fern_ms)swl_setting(place, "chatter_lock_s"),
                                            (uint16_t)swl_setting(place, "chatter_changes")};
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

static void add_measurement(const struct swl_place *place, const struct row *row, uint32_t ioa)
{
    const enum timing timing = (enum timing)quantities[row->kind].timing;
    const double cycle = timing == SPONTANEOUS
                             ? 0
                             : swl_setting(place, timing == CYCLIC ? "cycle_s" : "weather_cycle_s");
    char own[NAME_ROOM];
    fern_name_join(own, place->scope, row->name, "");
    fern_signal signal = measurement((enum kind)row->kind, row->label, ioa);
    if (swl_is_high_voltage(place))
        use_high_voltage_column((enum kind)row->kind, &signal);
    signal.cycle_s = (uint16_t)fern_read_or(place->builder, own, "cycle_s", cycle);
    const uint32_t index = fern_add_signal(place->builder, place->scope, row->name, &signal);
    if (timing == FAST_MEAN)
        fern_treat(place->builder, place->all, index,
                   (fern_treatment){.mean_ms = 1000 * (fern_ms)swl_setting(place, "mean_s")});
}

static void add_rows(const struct swl_place *place, const struct row *rows, size_t count)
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
            row->kind == TRANSIENT ? (fern_ms)swl_setting(place, "transient_ms") : 0;
        fern_swl_add_contact(
            place, row->name,
            (fern_signal){.label = row->label, .ioa = ioa, .type = FERN_M_SP_TB_1},
            (fern_treatment){.hold_ms = hold_ms, .flags = row->kind == PICKUP ? TREAT_COMINGS : 0});
    }
}

void fern_swl_add_computed(const struct swl_place *place, const char *name, const char *label,
                           uint32_t ioa)
{
    const fern_signal signal = {
        .label = label, .ioa = ioa, .direction = FERN_COMPUTED, .type = FERN_M_SP_TB_1};
    fern_add_signal(place->builder, place->scope, name, &signal);
}

fern_signal fern_swl_impulse(const char *label, uint16_t pulse_ms)
{
    return (fern_signal){.label = label,
                         .min = 1,
                         .max = 1,
                         .ioa = IOA_OPTIONAL,
                         .pulse_ms = pulse_ms,
                         .type = FERN_C_SC_TA_1};
}

static void add_loop_in_bay(const struct swl_place *site, unsigned bay)
{
    const char scope[] = {'b', 'a', 'y', (char)('0' + bay), '\0'};
    const struct swl_place place = swl_moved(site, scope, bay_offset(bay));
    const fern_treatment locks = {.lock = fern_add_lock(site->builder, scope),
                                  .flags = TREAT_REMOTE_ONLY};
    const fern_signal command = {.label = "Befehl Lasttrennschalter",
                                 .ioa = FERN_IOA(68, 209, 43) + place.offset,
                                 .flags = FERN_COMMAND_RETURN,
                                 .type = FERN_C_DC_TA_1};
    fern_treat(site->builder, site->all,
               fern_add_pulse(site->builder, scope, "switch_set", command, true), locks);
    fern_swl_add_contact(&place, "switch",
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
                       fern_swl_impulse("Rückstellung Kurzschlussanzeiger", 0), false);
}

static void add_emergency_stop(const struct swl_place *plant, uint32_t offset)
{
    const fern_signal command = {.label = "Leistungsschalter QA1 Befehl AUS (NOT-AUS)",
                                 .min = 1,
                                 .max = 1,
                                 .ioa = FERN_IOA(68, 208, 40) + offset,
                                 .flags = FERN_COMMAND_URGENT,
                                 .type = FERN_C_DC_TA_1};
    fern_add_pulse(plant->builder, plant->scope, "emergency_stop", command, true);
    fern_swl_add_contact(plant, "emergency_stop_ack",
                         (fern_signal){.label = "Leistungsschalter QA1 Rückmeldung AUS",
                                       .max = 1,
                                       .ioa = FERN_IOA(68, 144, 40) + offset,
                                       .type = FERN_M_DP_TB_1,
                                       .as_position = true},
                         (fern_treatment){0});
}

unsigned fern_swl_station_conditions(const fern_builder *builder)
{
    const bool breaker = fern_read(builder, "site", "breaker") != 0;
    return (breaker ? SWL_BREAKER : 0U) |
           (fern_read_or(builder, "site", "fuse", !breaker) != 0 ? SWL_FUSE : 0U) |
           (fern_read_or(builder, "site", "overcurrent_protection", breaker) != 0 ? SWL_PROTECTED
                                                                                  : 0U) |
           (fern_read(builder, "site", "q_u_protection") != 0 ? SWL_Q_U_PROTECTED : 0U) |
           (fern_read(builder, "site", "loop_in_bays") > 0 ? SWL_LOOPED : 0U);
}

void fern_swl_add_station(const struct swl_place *site)
{
    const unsigned handover_bay = (unsigned)swl_setting(site, "handover_bay");
    const struct swl_place rtu = swl_moved(site, "rtu", 0);
    add_rows(&rtu, station_rows, COUNT_OF(station_rows));
    fern_swl_add_computed(&rtu, "chatter", "Fernwirktechnik Kunde Flatter Sperr",
                          FERN_IOA(65, 3, 7));
    fern_swl_add_computed(&rtu, "fault", "Fernwirktechnikunterstation Störung", IOA_OPTIONAL);
    fern_swl_add_computed(&rtu, "warning", "Fernwirktechnikunterstation Warnung", IOA_OPTIONAL);

    const struct swl_place grid = swl_moved(site, "grid", bay_offset(handover_bay));
    add_rows(&grid, bay_rows, COUNT_OF(bay_rows));
    add_rows(&grid, handover_rows, COUNT_OF(handover_rows));
    const unsigned bays = (unsigned)swl_setting(site, "loop_in_bays");
    if (handover_bay <= bays)
        fern_refuse(site->builder, "site", "handover_bay", "is the number of a loop-in bay");
    for (unsigned bay = 1; bay <= bays && handover_bay > bays; bay++)
        add_loop_in_bay(site, bay);

    const struct swl_place plant = swl_moved(site, "plant", 0);
    add_rows(&plant, plant_rows, COUNT_OF(plant_rows));
    if (site->conditions & SWL_FEEDS)
        add_emergency_stop(&plant, bay_offset(handover_bay));
}

void fern_swl_add_resource_rows(const struct swl_place *resource)
{
    add_rows(resource, resource_rows, COUNT_OF(resource_rows));
}

fern_signal fern_swl_share(const char *label, uint32_t ioa)
{
    return measurement(SHARE, label, ioa);
}
