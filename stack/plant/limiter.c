/* Active power under two limits, each with a ramp of its own. */
#include <fernwirk/plant.h>

#include "numbers.h"

/* The highest step that the limit allows. */
static float step_below(const fern_limit_rule *rule, float limit)
{
    /* A normalised set-point falls just short of the round figure that it stands for. */
    const float generous = within(limit, 0, 100) + 0.01F;
    if (generous >= 100)
        return 100;
    if (rule->four_steps)
        return generous >= 60 ? 60.0F : generous >= 30 ? 30.0F : 0.0F;
    if (rule->step >= 0.01F)
        return (float)(int32_t)(generous / rule->step) * rule->step;
    return greater(limit, 0);
}

static float grid_goal(const fern_limit_rule *rule, float limit)
{
    if (rule->round_to >= 0.01F) {
        const int32_t halves = (int32_t)(2 * within(limit, 0, 100) / rule->round_to);
        const int32_t steps = (halves + 1) / 2;
        limit = (float)steps * rule->round_to;
    }
    return step_below(rule, limit);
}

void fern_limiter_start(fern_limiter *limiter, const fern_limit_rule *rule, float grid,
                        float market)
{
    limiter->grid.from = limiter->grid.goal = grid_goal(rule, grid);
    limiter->market.from = limiter->market.goal = step_below(rule, market);
    limiter->grid.since = limiter->market.since = 0;
}

static float steer(fern_course *course, fern_ms now, float rate, float goal, float actual)
{
    const float here = fern_ramp(course, now, rate);
    if (goal == course->goal)
        return here;
    *course = (fern_course){lesser(here, greater(actual, goal)), goal, now};
    return fern_ramp(course, now, rate);
}

float fern_limiter_run(fern_limiter *limiter, fern_ms now, const fern_limit_rule *rule,
                       const fern_limits *limits)
{
    const float allowed = lesser(fern_ramp(&limiter->grid, now, rule->rate),
                                 fern_ramp(&limiter->market, now, rule->market_rate));
    const float actual = lesser(limits->actual, allowed);
    const float grid =
        steer(&limiter->grid, now, rule->rate, grid_goal(rule, limits->grid), actual);
    const float market =
        steer(&limiter->market, now, rule->market_rate, step_below(rule, limits->market), actual);
    return step_below(rule, lesser(grid, market));
}

bool fern_limiter_moving(const fern_limiter *limiter)
{
    return limiter->grid.from != limiter->grid.goal || limiter->market.from != limiter->market.goal;
}
