/* What SWL's outstation works out itself: the method, external reduction and its own health. */
#include "../plant/numbers.h"
#include "swl.h"

static const struct method {
    char command[20];
    fern_q_mode mode;
} methods[] = {{"plant.select_q_u", FERN_Q_MODE_Q_OF_U},
               {"plant.select_q_set", FERN_Q_MODE_VOLTAGE_LIMIT}};

static bool keep(fern_site *site, uint32_t signal, double value)
{
    (void)value;
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (same_text(site->config.plan->signals[signal].name, methods[i].command))
            return fern_keep_mode(site, methods[i].mode);
    return true;
}

static void echo_method(fern_site *site, fern_ms now, const struct method *method)
{
    const fern_plan *plan = site->config.plan;
    const fern_treated *treated = fern_treated_of(site);
    const uint32_t feedback = plan->signals[fern_plan_find(plan, method->command)].feedback - 1;
    if (plan->signals[feedback].direction == FERN_COMPUTED)
        fern_site_publish(site, now, feedback, treated->mode == method->mode, treated->mode_known);
}

/* An invalid limit of a third party means none, but only while the plant is there to say so. */
static void publish_external(fern_site *site, fern_ms now, const fern_resource *resource,
                             const fern_resource *whole, uint32_t signal)
{
    float own = 100, common = 100;
    (void)fern_site_value(site, resource->signals[FERN_PART_P_MARKET_LIMIT], &own);
    (void)fern_site_value(site, whole->signals[FERN_PART_P_MARKET_LIMIT], &common);
    fern_site_publish(site, now, signal,
                      site->heard ? (double)lesser(own, common) : site->readings[signal].value,
                      site->heard);
}

/* The whole plant is the last resource. Its power is not the grid's, which includes any load. */
static void run_plant(fern_site *site, fern_ms now, uint32_t whole_p)
{
    const fern_plan *plan = site->config.plan;
    const fern_resource *whole = &plan->resources[plan->resource_count - 1];
    double sum = 0;
    bool valid = true;
    for (const fern_resource *part = plan->resources; part < whole; part++) {
        const uint32_t external = fern_plan_find_in(plan, part->scope, "p_external_limit");
        float p = 0;
        if (external == FERN_NO_SIGNAL)
            continue;
        publish_external(site, now, part, whole, external);
        valid &= fern_site_value(site, part->signals[FERN_PART_P], &p);
        sum += (double)p;
    }
    fern_site_publish(site, now, whole_p, fern_round(sum, 3), valid);
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        echo_method(site, now, &methods[i]);
}

static void synchronised(fern_site *site)
{
    fern_treated_of(site)->synchronised = true;
}

static fern_ms watch_clock(fern_treated *treated, fern_ms now)
{
    if (treated->synchronised) {
        treated->synchronised = treated->unsynchronised = false;
        treated->synchronised_at = now;
    }
    const fern_ms left = time_left(now, treated->synchronised_at, SYNCHRONISATION_MS);
    treated->unsynchronised |= left == 0;
    return treated->unsynchronised ? FERN_NEVER : left;
}

static fern_ms tick(fern_site *site, fern_ms now)
{
    const fern_plan *plan = site->config.plan;
    fern_treated *treated = fern_treated_of(site);
    fern_ms wait = fern_treatment_tick(site, now);
    wait = min_ms(wait, watch_clock(treated, now));
    const uint32_t whole_p = fern_plan_find(plan, "plant.p");
    if (whole_p != FERN_NO_SIGNAL)
        run_plant(site, now, whole_p);

    const unsigned health = fern_site_health(site);
    const bool method_lost = whole_p != FERN_NO_SIGNAL && !treated->mode_known;
    fern_site_publish(site, now, fern_plan_find(plan, "rtu.chatter"), treated->chattering, true);
    fern_site_publish(site, now, fern_plan_find(plan, "rtu.fault"),
                      health & FERN_HEALTH_FAULTS || method_lost, true);
    fern_site_publish(site, now, fern_plan_find(plan, "rtu.warning"),
                      health & FERN_HEALTH_WARNINGS || treated->unsynchronised, true);
    return wait;
}

void fern_swl_rules(fern_rules *rules)
{
    fern_treatment_rules(rules);
    rules->keep = keep;
    rules->commanded = fern_treatment_commanded;
    rules->synchronised = synchronised;
    rules->tick = tick;
}
