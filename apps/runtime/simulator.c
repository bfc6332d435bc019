/*
 * Each resource could feed in 90 % of its installed power, and gives what its targets allow. They
 * carry the ramps, so it adds no delay. Storage goes back and forth between nearly full and nearly
 * empty. The connection point has the sum, without losses or load, on three equal phases.
 */
#include "simulator.h"

#include "faults.h"
#include "simulator_drift.h"
#include "simulator_switchgear.h"
#include "waits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STORAGE_STEP_MS = 10000
};

static const double usable = 0.9;
static const double nearly_empty = 0.1, nearly_full = 0.9, charge_at_start = 0.8;

typedef enum quantity {
    /* These add up over the resources. */
    P,
    Q,
    P_AVAILABLE,
    Q_UNDER,
    Q_OVER,
    ENERGY,
    CAPACITY,
    INSTALLED,
    /* These follow from them. */
    CHARGE,
    VOLTAGE,
    CURRENT,
    COS_PHI,
    ONE,
    QUANTITIES
} quantity;

/* By the part of the name after the scope. A factor of 0 leaves the input invalid. */
static const struct model {
    const char *name;
    quantity of;
    double factor;
} models[] = {
    {"p", P, 1},
    {"p1", P, 1.0 / 3},
    {"p2", P, 1.0 / 3},
    {"p3", P, 1.0 / 3},
    {"q", Q, 1},
    {"q1", Q, 1.0 / 3},
    {"q2", Q, 1.0 / 3},
    {"q3", Q, 1.0 / 3},
    {"u12", VOLTAGE, 1},
    {"u23", VOLTAGE, 1},
    {"u31", VOLTAGE, 1},
    {"u1", VOLTAGE, 0.57735},
    {"u2", VOLTAGE, 0.57735},
    {"u3", VOLTAGE, 0.57735},
    {"i1", CURRENT, 1},
    {"i2", CURRENT, 1},
    {"i3", CURRENT, 1},
    {"f", ONE, 50},
    {"cos_phi", COS_PHI, 1},
    {"p_available", P_AVAILABLE, 1},
    {"p_technical", INSTALLED, -1},
    {"q_available_under", Q_UNDER, 1},
    {"q_available_over", Q_OVER, 1},
    {"energy", ENERGY, 1},
    {"soc", CHARGE, 100},
    {"availability", ONE, 100},
    {"irradiance", ONE, 900},
    {"wind_speed", ONE, 11},
    {"wind_direction", ONE, 250},
    {"temperature", ONE, 15},
    {"air_pressure", ONE, 1013},
    {"p_market_limit", ONE, 0},
    {"p_import_market_limit", ONE, 0},
};

/* A resource, or the sum of all. */
typedef struct unit {
    double values[QUANTITIES];
    bool charging;
} unit;

typedef struct input {
    uint32_t signal;
    const double *source;
    double factor;
} input;

struct simulator {
    const fern_plan *plan;
    fern_site *site;
    fern_loop *loop;
    unit *units; /* One for each resource, and then the sum. */
    input *inputs;
    size_t input_count;
    switchgear gear;
    fern_ms run_at;
    bool stale, storing;
    drift drift; /* In place of the models, where there is no resource. */
};

static double target(const simulator *plant, const fern_resource *resource, fern_part part,
                     double fallback)
{
    fern_reading reading;
    const bool has = fern_site_get(plant->site, resource->signals[part], &reading) == FERN_OK;
    return has ? reading.value : fallback;
}

static void run_storage(const simulator *plant, const fern_resource *resource, unit *u,
                        double hours)
{
    double *v = u->values;
    v[ENERGY] = fmin(fmax(v[ENERGY] + v[P] * hours, 0), v[CAPACITY]);
    u->charging = v[ENERGY] <= (u->charging ? nearly_full : nearly_empty) * v[CAPACITY];
    const double most = usable * v[INSTALLED];
    v[P_AVAILABLE] = u->charging ? 0 : -most;
    if (u->charging)
        v[P] = fmin(most, target(plant, resource, FERN_PART_P_IMPORT_TARGET, most));
}

static void run_resource(simulator *plant, const fern_resource *resource, unit *u, double hours)
{
    double *v = u->values;
    const bool storage = resource->kind == FERN_RESOURCE_STORAGE && v[CAPACITY] > 0;
    if (storage)
        run_storage(plant, resource, u, hours);
    if (!u->charging)
        v[P] = fmax(v[P_AVAILABLE], target(plant, resource, FERN_PART_P_TARGET, v[P_AVAILABLE]));
    if (resource->kind == FERN_RESOURCE_CHARGING)
        v[P] = fmin(usable * v[INSTALLED], target(plant, resource, FERN_PART_P_IMPORT_TARGET, 0));
    if (!plant->gear.connected)
        v[P] = 0;
    plant->storing |= storage && v[P] != 0;
}

static void run_reactive(const simulator *plant, const fern_resource *resource, double *v)
{
    const float share = v[INSTALLED] > 0 ? (float)(v[P] / v[INSTALLED]) : 0;
    v[Q_UNDER] = v[INSTALLED] * (double)fern_q_within(&resource->q_range, share, 1);
    v[Q_OVER] = v[INSTALLED] * (double)fern_q_within(&resource->q_range, share, -1);
    v[Q] = plant->gear.connected ? target(plant, resource, FERN_PART_Q_TARGET, 0) : 0;
}

/* The reactive power of the whole plant comes from those of its parts that can feed in. */
static void run_whole(simulator *plant, const fern_resource *whole, double *sum)
{
    sum[INSTALLED] = (double)whole->installed_kw;
    run_reactive(plant, whole, sum);
    for (size_t i = 0; i < plant->plan->resource_count; i++)
        if (plant->plan->resources[i].kind != FERN_RESOURCE_CHARGING)
            plant->units[i].values[Q] = sum[Q] * plant->units[i].values[INSTALLED] / sum[INSTALLED];
}

/* Infeed and overexcitation raise the voltage, as behind a line with some R and more X. */
static double voltage_at(const fern_plan *plan, const double *sum)
{
    const double nominal = plan->voltage_kv > 0 ? (double)plan->voltage_kv : 20;
    return nominal * (1 - (0.01 * sum[P] + 0.03 * sum[Q]) / fmax(sum[INSTALLED], 1));
}

static void derive(double *v, double voltage)
{
    const double apparent = hypot(v[P], v[Q]);
    v[CHARGE] = v[CAPACITY] > 0 ? v[ENERGY] / v[CAPACITY] : 0;
    v[VOLTAGE] = voltage;
    v[CURRENT] = apparent / (sqrt(3) * voltage);
    v[COS_PHI] = (v[Q] < 0 ? -1 : 1) * (apparent > 0 ? fabs(v[P]) / apparent : 1);
    v[ONE] = 1;
}

/* A resource "plant" beside others is their sum, and only its reactive power is its own. */
static bool is_sum(const fern_plan *plan, const fern_resource *resource)
{
    return plan->resource_count > 1 && strcmp(resource->scope, "plant") == 0;
}

static void run(simulator *plant, fern_ms now)
{
    const fern_plan *plan = plant->plan;
    double *sum = memset(plant->units[plan->resource_count].values, 0, sizeof(double[QUANTITIES]));
    const fern_resource *whole = NULL;
    plant->stale = plant->storing = false;
    for (size_t i = 0; i < plan->resource_count; i++) {
        if (is_sum(plan, &plan->resources[i])) {
            whole = &plan->resources[i];
            continue;
        }
        run_resource(plant, &plan->resources[i], &plant->units[i], (now - plant->run_at) / 3.6e6);
        run_reactive(plant, &plan->resources[i], plant->units[i].values);
        for (quantity q = P; q <= INSTALLED; q++)
            sum[q] += plant->units[i].values[q];
    }
    if (whole && whole->signals[FERN_PART_Q_TARGET] != FERN_NO_SIGNAL)
        run_whole(plant, whole, sum);
    plant->run_at = now;
    for (size_t i = 0; i <= plan->resource_count; i++)
        derive(plant->units[i].values, voltage_at(plan, sum));
    /* Rounding lets the loop from power to target and back come to rest. */
    for (const input *in = plant->inputs; in < plant->inputs + plant->input_count; in++) {
        const double share = switchgear_share(&plant->gear, plan->signals[in->signal].name);
        (void)fern_site_set(plant->site, now, in->signal,
                            round(*in->source * in->factor * share * 1000) / 1000, NULL);
    }
}

static const unit *unit_of(const simulator *plant, const char *name)
{
    const size_t size = strcspn(name, ".");
    size_t i = 0;
    for (; i < plant->plan->resource_count; i++) {
        const char *scope = plant->plan->resources[i].scope;
        if (strlen(scope) == size && strncmp(scope, name, size) == 0 &&
            !is_sum(plant->plan, &plant->plan->resources[i]))
            break;
    }
    return &plant->units[i];
}

/* Without a model: a switch is closed, nothing is signalled, and a value is as near 0 as it can. */
static double resting_value(const fern_signal *signal)
{
    if (fern_type_value(signal->type) == FERN_VALUE_DOUBLE)
        return switchgear_rest(signal);
    return fmin(fmax(0, (double)signal->min), (double)signal->max);
}

static void add_input(simulator *plant, uint32_t index)
{
    const fern_signal *signal = &plant->plan->signals[index];
    const char *dot = strchr(signal->name, '.');
    for (size_t i = 0; dot && plant->plan->resource_count > 0 && i < sizeof models / sizeof *models;
         i++) {
        if (strcmp(models[i].name, dot + 1) != 0)
            continue;
        if (models[i].factor != 0)
            plant->inputs[plant->input_count++] = (input){
                index, &unit_of(plant, signal->name)->values[models[i].of], models[i].factor};
        return;
    }
    (void)fern_site_set(plant->site, plant->run_at, index, resting_value(signal), NULL);
}

simulator *simulator_new(const fern_plan *plan, fern_site *site, fern_loop *loop)
{
    simulator *plant = allocate(1, sizeof *plant);
    *plant = (simulator){.plan = plan,
                         .site = site,
                         .units = allocate(plan->resource_count + 1, sizeof(unit)),
                         .inputs = allocate(plan->signal_count, sizeof(input)),
                         .loop = loop,
                         .run_at = fern_loop_now(loop),
                         .stale = true};
    switchgear_start(&plant->gear, plan, site);
    for (size_t i = 0; i < plan->resource_count; i++) {
        double *v = plant->units[i].values;
        v[INSTALLED] = (double)plan->resources[i].installed_kw;
        v[CAPACITY] = (double)plan->resources[i].capacity_kwh;
        v[ENERGY] = charge_at_start * v[CAPACITY];
        v[P_AVAILABLE] = -usable * v[INSTALLED];
    }
    for (uint32_t i = 0; i < plan->signal_count; i++)
        if (plan->signals[i].direction == FERN_FROM_PLANT)
            add_input(plant, i);
    if (plan->resource_count == 0)
        drift_start(&plant->drift, plan, site, plant->run_at);
    for (uint32_t i = 0; i < plan->signal_count; i++) {
        fern_reading reading;
        if (fern_site_get(site, i, &reading) == FERN_OK)
            simulator_follow(plant, i, &reading);
    }
    return plant;
}

/* What the point that reports a command shows once the plant has obeyed. */
static double obeyed(const simulator *plant, const fern_signal *command, double value)
{
    const fern_signal *point = &plant->plan->signals[command->feedback - 1];
    const fern_value_kind from = fern_type_value(command->type);
    const fern_value_kind to = fern_type_value(point->type);
    fern_reading position = {0};
    if (from == FERN_VALUE_DOUBLE && to == FERN_VALUE_STEP) {
        (void)fern_site_get(plant->site, command->feedback - 1, &position);
        return position.value + (value == 2 ? point->scale : -point->scale);
    }
    if (from == FERN_VALUE_SINGLE && to == FERN_VALUE_DOUBLE)
        return value + 1;
    return from == FERN_VALUE_DOUBLE && to == FERN_VALUE_SINGLE ? value - 1 : value;
}

void simulator_follow(simulator *plant, uint32_t signal, const fern_reading *reading)
{
    plant->stale = true;
    switchgear_follow(&plant->gear, fern_loop_now(plant->loop), signal, reading);
    /* Where the plant reports a command's result, as with a switch, it obeys at once. */
    const uint32_t feedback = plant->plan->signals[signal].feedback;
    if (feedback && reading->valid &&
        plant->plan->signals[feedback - 1].direction == FERN_FROM_PLANT)
        (void)fern_site_set(plant->site, fern_loop_now(plant->loop), feedback - 1,
                            obeyed(plant, &plant->plan->signals[signal], reading->value), NULL);
}

fern_ms simulator_tick(simulator *plant, fern_ms now)
{
    if (plant->plan->resource_count == 0)
        return drift_tick(&plant->drift, now);
    const fern_ms since = now - plant->run_at;
    const fern_ms wait = switchgear_tick(&plant->gear, now, &plant->stale);
    if (!plant->stale && !plant->storing)
        return wait;
    if (!plant->stale && since < STORAGE_STEP_MS)
        return sooner(wait, STORAGE_STEP_MS - since);
    run(plant, now);
    return 0;
}

void simulator_free(simulator *plant)
{
    if (!plant)
        return;
    drift_free(&plant->drift);
    free(plant->units);
    free(plant->inputs);
    free(plant);
}
