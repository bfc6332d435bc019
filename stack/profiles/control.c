/* From set-points to targets, for each resource. */
#include "../plant/numbers.h"
#include "rules.h"

/* The two directions in which active power is limited. */
static const struct direction {
    char name[16];
    fern_part limit, market, target;
    float sign;
} directions[2] = {
    {"p_limit", FERN_PART_P_LIMIT, FERN_PART_P_MARKET_LIMIT, FERN_PART_P_TARGET, -1},
    {"p_import_limit", FERN_PART_P_IMPORT_LIMIT, FERN_PART_P_IMPORT_MARKET_LIMIT,
     FERN_PART_P_IMPORT_TARGET, 1},
};

/* A lag ends this near its goal: 0.01 % of installed power. */
#define Q_CLOSE 0.0001F

bool fern_site_value(const fern_site *site, uint32_t signal, float *value)
{
    if (signal == FERN_NO_SIGNAL || !site->readings[signal].valid ||
        site->readings[signal].overflow)
        return false;
    *value = (float)site->readings[signal].value;
    return true;
}

bool fern_site_per_unit(const fern_site *site, const fern_resource *resource, fern_part part,
                        float *value)
{
    if (!fern_site_value(site, resource->signals[part], value))
        return false;
    *value /= resource->installed_kw;
    return true;
}

bool fern_site_voltage(const fern_site *site, float *u)
{
    float sum = 0, nominal = 0;
    for (size_t i = 0; i < COUNT_OF(site->voltages); i++) {
        float kv;
        if (fern_site_value(site, site->voltages[i], &kv)) {
            sum += kv;
            nominal += site->config.plan->voltage_kv;
        }
    }
    if (nominal > 0)
        *u = sum / nominal;
    return nominal > 0;
}

/* Lowers `limit` to that of the signal, if there is one. False if it is lost. */
static bool obey(const fern_site *site, uint32_t signal, float *limit)
{
    float value = 100;
    const bool known = signal == FERN_NO_SIGNAL || fern_site_value(site, signal, &value);
    *limit = lesser(*limit, value);
    return known;
}

static void publish_target(fern_site *site, fern_ms now, const fern_resource *resource,
                           fern_part part, double per_unit, bool valid)
{
    fern_site_publish(site, now, resource->signals[part],
                      fern_round(per_unit * (double)resource->installed_kw, 3), valid);
}

/* The sum of the `p_target` of all resources but "plant". False if one of them is invalid. */
static bool sum_of_parts(const fern_site *site, double *sum)
{
    const fern_plan *plan = site->config.plan;
    bool valid = true;
    *sum = 0;
    for (size_t i = 0; i < plan->resource_count; i++) {
        const uint32_t target = plan->resources[i].signals[FERN_PART_P_TARGET];
        if (target != site->whole_target) {
            *sum += site->readings[target].value;
            valid &= site->readings[target].valid;
        }
    }
    return valid;
}

static bool follow_limit(fern_site *site, fern_ms now, const fern_resource *resource,
                         const struct direction *direction, struct fern_side *side)
{
    const bool idle = resource->kind == FERN_RESOURCE_CHARGING && direction->sign < 0;
    fern_limits limits = {idle ? 0 : 100, 100, 100};
    if (resource->signals[direction->target] == FERN_NO_SIGNAL)
        return false;
    if (!obey(site, resource->signals[direction->limit], &limits.grid) ||
        !obey(site, side->whole_limit, &limits.grid)) {
        side->lost = true;
        publish_target(site, now, resource, direction->target, 0, false);
        return false;
    }
    (void)fern_site_value(site, resource->signals[direction->market], &limits.market);
    float p;
    const bool measured = fern_site_per_unit(site, resource, FERN_PART_P, &p);
    if (measured)
        limits.actual = within(100 * direction->sign * p, 0, 100);
    /* Without a limit before this one, the ramp starts at the plant's power, or else at its end. */
    if (side->lost)
        fern_limiter_start(&side->limiter, &resource->p_rule,
                           measured ? limits.actual : limits.grid, limits.market);
    side->lost = false;
    const float percent = fern_limiter_run(&side->limiter, now, &resource->p_rule, &limits);
    double share = (double)(direction->sign * percent) / 100;
    bool valid = true;
    if (resource->signals[direction->target] == site->whole_target &&
        site->config.plan->resource_count > 1) {
        double parts;
        valid = sum_of_parts(site, &parts);
        parts /= (double)resource->installed_kw;
        share = parts > share ? parts : share;
    }
    publish_target(site, now, resource, direction->target, share, valid);
    return fern_limiter_moving(&side->limiter);
}

static bool reactive_asked(const fern_site *site, const fern_resource *resource, float *q)
{
    fern_q_mode mode;
    return site->rules->q_mode && site->rules->q_mode(site, resource, &mode) &&
           fern_q_by(site, resource, mode, site->config.plan->own, q);
}

static void publish_mode(fern_site *site, fern_ms now, const fern_resource *resource)
{
    if (resource->signals[FERN_PART_Q_MODE] == FERN_NO_SIGNAL || !site->rules->q_mode)
        return;
    fern_q_mode mode;
    const bool known = site->rules->q_mode(site, resource, &mode);
    fern_site_publish(site, now, resource->signals[FERN_PART_Q_MODE], known ? mode : 0, known);
}

static bool reactive_goal(const fern_site *site, const fern_resource *resource, float *goal)
{
    float q, p = 1;
    if (!reactive_asked(site, resource, &q))
        return false;
    (void)fern_site_per_unit(site, resource, FERN_PART_P, &p);
    *goal = fern_q_within(&resource->q_range, p, q);
    return true;
}

static bool follow_reactive(fern_site *site, fern_ms now, const fern_resource *resource,
                            fern_course *course)
{
    if (resource->signals[FERN_PART_Q_TARGET] == FERN_NO_SIGNAL)
        return false;
    publish_mode(site, now, resource);
    const float here = fern_lag(course, now, resource->q_settling_s, Q_CLOSE);
    float goal = here;
    const bool valid = reactive_goal(site, resource, &goal);
    if (goal != course->goal)
        *course = (fern_course){here, goal, now};
    publish_target(site, now, resource, FERN_PART_Q_TARGET, (double)here, valid);
    return course->from != course->goal;
}

static bool follow(fern_site *site, fern_ms now, size_t index)
{
    const fern_resource *resource = &site->config.plan->resources[index];
    fern_control *control = &site->controls[index];
    bool moving = false;
    for (size_t k = 0; k < COUNT_OF(directions); k++)
        moving |= follow_limit(site, now, resource, &directions[k], &control->sides[k]);
    return follow_reactive(site, now, resource, &control->q) || moving;
}

/* The whole plant comes after its parts. */
bool fern_control_run(fern_site *site, fern_ms now)
{
    const fern_plan *plan = site->config.plan;
    size_t whole = SIZE_MAX;
    bool moving = false;
    for (size_t i = 0; i < plan->resource_count; i++) {
        if (plan->resources[i].signals[FERN_PART_P_TARGET] == site->whole_target)
            whole = i;
        else
            moving |= follow(site, now, i);
    }
    if (whole != SIZE_MAX) {
        moving |= follow(site, now, whole);
    } else if (plan->resource_count > 0) {
        double sum;
        const bool valid = sum_of_parts(site, &sum);
        fern_site_publish(site, now, site->whole_target, fern_round(sum, 3), valid);
    }
    return moving;
}

void fern_control_start(fern_site *site, fern_ms now)
{
    static const char voltages[3][4] = {"u12", "u23", "u31"};
    const fern_plan *plan = site->config.plan;
    for (size_t i = 0; i < COUNT_OF(voltages); i++)
        site->voltages[i] = fern_plan_find_in(plan, "grid", voltages[i]);
    site->whole_target = fern_plan_find_in(plan, "plant", "p_target");
    for (size_t i = 0; i < plan->resource_count; i++) {
        fern_control *control = &site->controls[i];
        for (size_t k = 0; k < COUNT_OF(directions); k++) {
            control->sides[k].whole_limit = fern_plan_find_in(plan, "plant", directions[k].name);
            control->sides[k].lost = true;
        }
        if (reactive_goal(site, &plan->resources[i], &control->q.goal))
            control->q.from = control->q.goal;
    }
    site->unsettled = fern_control_run(site, now);
    site->controlled_at = now;
}
