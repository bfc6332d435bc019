#include "modbus_points.h"

#include <stdlib.h>
#include <string.h>

typedef struct checker {
    const sitefile *site;
    const fern_plan *plan;
    faults *found;
    bool serving;
} checker;

#define REFUSE(c, point, ...) (faults_add((c)->found, (point)->line, __VA_ARGS__), false)

/* The ends of what a resource's signal can be; they stay if it is none of this resource's. */
static void range_in(const fern_resource *resource, uint32_t signal, double ends[2])
{
    const uint32_t *parts = resource->signals;
    const double kw = (double)resource->installed_kw;
    if (signal == parts[FERN_PART_P_TARGET])
        ends[0] = -kw;
    if (signal == parts[FERN_PART_P_IMPORT_TARGET])
        ends[1] = kw;
    if (signal == parts[FERN_PART_COS_PHI_SET]) {
        ends[0] = -1;
        ends[1] = 1;
    }
    if (parts[FERN_PART_Q_TARGET] != FERN_NO_SIGNAL &&
        (signal == parts[FERN_PART_Q_TARGET] || signal == parts[FERN_PART_Q_SET])) {
        ends[0] = -kw * (double)resource->q_range.over;
        ends[1] = kw * (double)resource->q_range.under;
    }
}

/* A wrong sign or scale would otherwise show only when the operator needs the plant to obey. */
static bool check_range(const checker *c, const modbus_point *point, const fern_signal *signal)
{
    double ends[2] = {0, 0};
    if (signal->direction == FERN_FROM_OPERATOR &&
        (point->use == USE_ONE_OFF || strcmp(signal->unit, "%") == 0)) {
        ends[0] = (double)signal->min;
        ends[1] = (double)signal->max;
    }
    double parts_kw = 0;
    for (size_t i = 0; i < c->plan->resource_count; i++) {
        range_in(&c->plan->resources[i], point->signal, ends);
        parts_kw += (double)c->plan->resources[i].installed_kw;
    }
    if (ends[0] == 0 && strcmp(signal->name, "plant.p_target") == 0)
        ends[0] = -parts_kw;
    uint32_t raw = 0;
    for (size_t i = 0; (ends[0] != 0 || ends[1] != 0) && i < 2; i++)
        if (!modbus_encode(point, ends[i], &raw))
            return REFUSE(
                c, point,
                "%s can be %g%s%s, which this register cannot hold; check its format, na, "
                "and the scale with its sign",
                point->name, ends[i], signal->unit[0] ? " " : "", signal->unit);
    return true;
}

static bool check_bit(const checker *c, modbus_point *point, const fern_signal *signal)
{
    if (point->format != FORMAT_BIT)
        return true;
    const unsigned type = fern_type_untimed(signal->type);
    const bool is_double = type == FERN_M_DP_NA_1 || type == FERN_C_DC_NA_1;
    /* An emergency stop and its feedback are 1 for "stop", whatever carries them on the wire. */
    const bool is_stop = signal->direction == FERN_FROM_OPERATOR &&
                         signal->flags & FERN_COMMAND_URGENT && signal->max == 1;
    point->two_states = is_double && !is_stop && !signal->as_position;
    if (!is_double && type != FERN_M_SP_NA_1 && type != FERN_C_SC_NA_1 &&
        (type != 0 || signal->unit[0]))
        return REFUSE(c, point, "%s is neither a single nor a double point, so it needs a register",
                      point->name);
    return modbus_is_bits(point->table) || (point->use == USE_INPUT && !c->serving) ||
           REFUSE(c, point, "a bit of a register can only be read from a device");
}

static bool is_writable(const modbus_point *point)
{
    return point->table == TABLE_COIL || point->table == TABLE_HOLDING;
}

static bool choose_use(const checker *c, modbus_point *point, const fern_signal *signal)
{
    const bool one_off =
        signal->direction == FERN_FROM_OPERATOR && !(signal->flags & FERN_COMMAND_STORED);
    const bool input = signal->direction == FERN_FROM_PLANT && (!c->serving || is_writable(point));
    point->use = one_off ? USE_ONE_OFF : input ? USE_INPUT : USE_TARGET;
    point->occurs = input && signal->flags & (FERN_POINT_TRANSIENT | FERN_POINT_QUEUED);
    point->urgent = one_off && signal->flags & FERN_COMMAND_URGENT;
    if (!c->serving && signal->direction == FERN_FEEDBACK)
        return REFUSE(c, point, "%s only echoes a set-point; map the set-point", point->name);
    if (c->serving && one_off && !point->has_marker)
        return REFUSE(c, point,
                      "%s is a one-off command, so it needs a register with na: what that holds "
                      "while there is none",
                      point->name);
    const unsigned constant = sitefile_constant(c->site, point->signal).line;
    if (input && constant)
        return REFUSE(c, point, "%s is a constant in line %u already", point->name, constant);
    unsigned *claim = &c->site->modbus->claimed[point->signal];
    if (point->use != USE_TARGET && *claim)
        return REFUSE(c, point, "%s is mapped in line %u already", point->name, *claim);
    if (point->use != USE_TARGET)
        *claim = point->line;
    return true;
}

static bool read_point(const checker *c, const modbus_unit *unit, const ini_entry *entry,
                       modbus_point *point)
{
    *point = (modbus_point){.name = "constant",
                            .signal = FERN_NO_SIGNAL,
                            .line = entry->line,
                            .use = USE_TARGET,
                            .low_first = unit->low_first};
    if (!modbus_point_read(point, entry->value, unit->from_one, c->found))
        return false;
    if (point->has_constant != (word_compare(entry->name, "constant") == 0) ||
        (point->has_constant && point->format == FORMAT_BIT && !modbus_is_bits(point->table)))
        return REFUSE(c, point,
                      "a fixed value is written as \"constant = holding 100 u16 value 1\"");
    if (!point->has_constant) {
        point->signal = signal_line_find(entry, c->plan, c->found);
        if (point->signal == FERN_NO_SIGNAL)
            return false;
        const fern_signal *signal = &c->plan->signals[point->signal];
        point->name = signal->name;
        if (!choose_use(c, point, signal) || !check_bit(c, point, signal) ||
            !check_range(c, point, signal))
            return false;
    }
    return c->serving || point->use == USE_INPUT || is_writable(point) ||
           REFUSE(c, point, "%s is written to the device, so it needs holding or coil",
                  point->name);
}

/* A device's register may be read for several signals; all else needs its own. */
static void check_overlaps(const checker *c, modbus_unit *unit)
{
    modbus_point *sorted = allocate(unit->point_count, sizeof *sorted);
    size_t count = 0;
    for (size_t i = 0; i < unit->point_count; i++)
        if (c->serving || unit->points[i].use != USE_INPUT)
            sorted[count++] = unit->points[i];
    qsort(sorted, count, sizeof *sorted, modbus_point_compare);
    for (size_t i = 1; i < count; i++) {
        const modbus_point *a = &sorted[i - 1];
        const modbus_point *b = &sorted[i];
        if (a->table == b->table && a->address + modbus_width(a) > b->address)
            faults_add(c->found, a->line > b->line ? a->line : b->line,
                       "this overlaps line %u; a value of 32 bits takes two registers",
                       a->line > b->line ? b->line : a->line);
    }
    if (c->serving)
        memcpy(unit->points, sorted, count * sizeof *sorted);
    free(sorted);
}

static void read_unit(const checker *c, modbus_unit *unit, const signal_lines *lines)
{
    size_t count = 0;
    for (size_t i = 0; i < lines->count; i++)
        count += strcmp(lines->items[i].section, unit->section) == 0;
    if (count == 0)
        faults_add(c->found, unit->line, "[%s] maps no signal; add a line such as %s",
                   unit->section, "\"grid.p = holding 100 f32\"");
    unit->points = allocate(count, sizeof *unit->points);
    for (const signal_line *line = lines->items; line < lines->items + lines->count; line++)
        if (strcmp(line->section, unit->section) == 0)
            unit->point_count +=
                read_point(c, unit, &line->entry, &unit->points[unit->point_count]);
    check_overlaps(c, unit);
}

void modbus_points_read(sitefile *site, const signal_lines *lines, faults *found)
{
    const fern_plan *plan = &site->plan;
    modbus_map *map = site->modbus;
    map->claimed = allocate(plan->signal_count, sizeof *map->claimed);
    checker c = {site, plan, found, false};
    for (size_t i = 0; i < map->device_count; i++)
        read_unit(&c, &map->devices[i], lines);
    c.serving = true;
    if (map->server)
        read_unit(&c, map->server, lines);
}
