/*
 * Judging how the plant follows a step. A verdict rests on samples that prove it, with their
 * jitter counted in the plant's favour; what sun or wind may have caused is not shown.
 */
#include "rehearsal_private.h"

/* Where the guideline names no figure. */
#define P_TOLERANCE 5.0
#define Q_TOLERANCE 2.0
#define PATIENCE 300.0

#define NOISE 0.5     /* Of a measurement, in % of installed power. */
#define RAMP_MIN 10.0 /* A smaller step shows no rate. */
#define ABOUT 5.0     /* Reactive power has "about" its time: a fifth more, up to this. */
#define P_FOR_Q 10.0  /* Below this share, no reactive power is asked for. */
#define VOLTAGE_BAND 0.04

static double greatest(double a, double b, double c)
{
    return fmax(a, fmax(b, c));
}

double share(const lane *l, double value)
{
    return (is_reactive(l) || is_import(l) ? 100 : -100) * value /
           (double)l->resource->installed_kw;
}

double tolerance_of(const lane *l)
{
    const fern_demands *demands = &l->resource->demands;
    const double named = (double)(is_reactive(l) ? demands->q_tolerance : demands->p_tolerance);
    return named > 0 ? named : is_reactive(l) ? Q_TOLERANCE : P_TOLERANCE;
}

static double rate_min(const lane *l)
{
    return is_reactive(l) ? 0 : (double)l->resource->demands.p_rate_min;
}

static double rate_max(const lane *l)
{
    return is_reactive(l) ? 0 : (double)l->resource->demands.p_rate_max;
}

static double settling_named(const lane *l)
{
    const fern_demands *demands = &l->resource->demands;
    return (double)(is_reactive(l) ? demands->q_settling_s : demands->p_settling_s);
}

static sample sample_at(const lane *l, size_t index)
{
    const sample *raw = &l->power->samples[index];
    return (sample){raw->at - l->step.began, share(l, raw->value)};
}

static bool rises(const step *s)
{
    return s->goal > s->start;
}

/* How near the goal counts as there. */
static double margin(const lane *l)
{
    const step *s = &l->step;
    return fmax(tolerance_of(l), is_reactive(l) ? 0.05 * fabs(s->goal - s->start) : 0);
}

static bool is_there(const lane *l, double value)
{
    const step *s = &l->step;
    if (is_reactive(l))
        return fabs(value - s->goal) <= margin(l);
    return rises(s) ? value >= fmin(s->goal, s->available) - margin(l)
                    : value <= s->ceiling + margin(l);
}

/* The sample from which on it stays at the goal; in a rise, the first there. Or SIZE_MAX. */
static size_t arrival(const lane *l)
{
    size_t found = SIZE_MAX;
    for (size_t i = l->step.first; i < l->power->count; i++) {
        const double value = sample_at(l, i).value;
        if (is_there(l, value) && found == SIZE_MAX)
            found = i;
        else if ((is_reactive(l) || !rises(&l->step)) && !isnan(value) && !is_there(l, value))
            found = SIZE_MAX;
    }
    return found;
}

static report_check *add_aspect(rehearsal *r, const lane *l, const char *aspect, const char *rule)
{
    return add_check(r, l->feedback->group, l->order->signal->name, aspect, rule);
}

static phrase settling_rule(const lane *l)
{
    phrase rule = {0};
    phrase_add(&rule, "", "%s comes within %g %% of installed power of the %s",
               is_reactive(l) ? "Reactive power" : "Power", tolerance_of(l),
               is_reactive(l) ? "set-point" : "limit");
    if (rate_min(l) > 0)
        phrase_add(&rule, " ", "by the end of the slowest ramp.");
    else if (settling_named(l) > 0)
        phrase_add(&rule, " ", "in %s%g s.", is_reactive(l) ? "about " : "", settling_named(l));
    else
        phrase_add(&rule, "", ". The guideline names no time; %g s are given.", PATIENCE);
    return rule;
}

static void add_checks(rehearsal *r, lane *l)
{
    phrase rule = {0};
    if (is_reactive(l))
        l->sign = add_aspect(r, l, "sign", "Reactive power moves in the ordered direction.");
    if (rate_max(l) > 0) {
        phrase_add(&rule, "", "Power ramps at %g to %g %% of installed power a second.",
                   rate_min(l), rate_max(l));
        l->ramp = add_aspect(r, l, "ramp", rule.text);
    }
    l->settling = add_aspect(r, l, "settling", settling_rule(l).text);
    if (is_reactive(l))
        return;
    rule = (phrase){0};
    phrase_add(&rule, "", "It then stays no more than %g %% of installed power above the limit.",
               tolerance_of(l));
    l->overshoot = add_aspect(r, l, "overshoot", rule.text);
}

void open_response(rehearsal *r, lane *l)
{
    if (l->blind) {
        l->settling = add_aspect(r, l, "settling", "The plant follows the set-point.");
        return;
    }
    add_checks(r, l);
    trace(r, l->power);
    l->at_first = share(l, l->power->number);
    l->slowest = l->excess = (double)NAN;
    const double could = l->available ? share(l, l->available->number) : (double)NAN;
    l->trusted = !isnan(could) && fmin(could, l->step.to) - l->at_first <= tolerance_of(l);
    phrase title = {0};
    phrase_add(&title, "", "%s of %s, %g kW installed",
               is_reactive(l) ? "Reactive power"
               : is_import(l) ? "Consumption"
                              : "Infeed",
               l->resource->scope, (double)l->resource->installed_kw);
    if (*l->order->signal->label)
        phrase_add(&title, " ", "(%s)", l->order->signal->label);
    l->plot = report_add_plot(r->result, l->feedback->group, title.text,
                              is_reactive(l) ? "% of installed power; underexcited is positive"
                                             : "% of installed power");
}

/* The limit as a plant with fixed steps takes it. */
static double stepped(const lane *l, double limit)
{
    fern_limiter limiter;
    const fern_limit_rule *rule = &l->resource->p_rule;
    fern_limiter_start(&limiter, rule, (float)limit, 100);
    return (double)fern_limiter_run(&limiter, 0, rule, &(fern_limits){(float)limit, 100, 100});
}

static void aim_active(lane *l)
{
    step *s = &l->step;
    s->ceiling = fmax(s->to, stepped(l, s->to));
    s->available = l->trusted ? share(l, l->available->number) : (double)NAN;
    /* With nothing else to go by, the plant can do what it did at first. */
    const double could = l->trusted ? s->available : l->at_first;
    s->goal = s->to < s->start ? stepped(l, s->to) : fmax(s->start, fmin(stepped(l, s->to), could));
    s->moves = rises(s) ? s->to > s->from && s->goal - s->start > 2 * margin(l)
                        : s->start > s->ceiling + margin(l);
    const double way = greatest(s->from - s->to, s->start - s->to, s->goal - s->start);
    s->allowed = rate_min(l) > 0 ? way / rate_min(l) : settling_named(l);
}

/* In % of installed power, at the present active power; NaN if that decides and is not known. */
static double reactive_goal(const rehearsal *r, const lane *l)
{
    double kw = number_of(r, l->resource, FERN_PART_P);
    if (!point_of(r, l->resource->signals[FERN_PART_P]))
        kw = number_named(r, "grid.p");
    const double p = fabs(share(l, kw));
    if (!(p >= P_FOR_Q))
        return (double)NAN;
    const double to = l->step.to;
    const double asked =
        l->round == ROUND_Q ? share(l, to) : copysign(p * tan(acos(fmin(fabs(to), 1))), to);
    return 100 *
           (double)fern_q_within(&l->resource->q_range, (float)(p / 100), (float)(asked / 100));
}

void aim_step(rehearsal *r, lane *l)
{
    step *s = &l->step;
    s->first = l->power->count ? l->power->count - 1 : 0;
    s->start = share(l, l->power->number);
    if (is_reactive(l)) {
        s->goal = s->ceiling = reactive_goal(r, l);
        s->moves = fabs(s->goal - s->start) > 2 * tolerance_of(l);
        s->allowed = settling_named(l) + fmin(settling_named(l) / 5, ABOUT);
    } else {
        aim_active(l);
    }
    if (s->allowed <= 0 && rate_min(l) <= 0)
        s->allowed = PATIENCE;
}

double step_end(const rehearsal *r, const lane *l)
{
    const step *s = &l->step;
    const double hold = r->options.hold;
    if (!s->moves)
        return s->began + (s->to == s->from ? 0 : hold);
    const size_t there = arrival(l);
    /* Longer than is allowed, to tell a slow plant from one that does not follow. */
    const double last = s->began + 1.5 * s->allowed + 2 * JITTER + hold;
    if (there == SIZE_MAX)
        return last;
    const double rest = rate_min(l) > 0 ? margin(l) / rate_min(l) : 0;
    return fmin(last, s->began + sample_at(l, there).at) + rest + hold;
}

static phrase step_name(const lane *l)
{
    phrase said = amount(l->order->signal, l->step.from);
    phrase_add(&said, " ", "to %s", amount(l->order->signal, l->step.to).text);
    return said;
}

/* The last valid sample, or one of NaN. */
static sample last_valid(const lane *l, size_t before)
{
    for (size_t i = before; i > l->step.first; i--)
        if (!isnan(sample_at(l, i - 1).value))
            return sample_at(l, i - 1);
    return (sample){0, (double)NAN};
}

static bool was_starved(const lane *l)
{
    return l->step.available < fmax(l->step.start, l->step.goal) - margin(l);
}

/* The first sample that has made this part of the way; the count of samples if none has. */
static size_t passing(const lane *l, double part)
{
    const step *s = &l->step;
    size_t i = s->first;
    while (i < l->power->count &&
           !((sample_at(l, i).value - s->start) / (s->goal - s->start) >= part))
        i++;
    return i;
}

/* Whether falling power has come back, or has ended below its goal: a lull, and no ramp. */
static bool had_lull(const lane *l)
{
    double lowest = l->step.start;
    for (size_t i = l->step.first; i < l->power->count; i++) {
        lowest = fmin(lowest, sample_at(l, i).value);
        if (sample_at(l, i).value > lowest + margin(l))
            return true;
    }
    return last_valid(l, l->power->count).value < l->step.goal - margin(l);
}

/* The rate between two samples: as measured, or the least (-1) or most (+1) that it can be. */
static double rate_between(sample a, sample b, int side)
{
    const double seconds = b.at - fmax(a.at, 0) - side * JITTER;
    return (fabs(b.value - a.value) + side * NOISE) / fmax(seconds, 0.001);
}

/* From 10 to 90 % of the way, which leaves out a dead time and the rounding of the corners. */
static void judge_ramp(lane *l, phrase *note)
{
    const step *s = &l->step;
    const size_t count = l->power->count;
    const size_t begun = passing(l, 0.1);
    if (!l->ramp || fabs(s->goal - s->start) < RAMP_MIN || begun == count)
        return;
    const size_t done = passing(l, 0.9);
    const sample before = last_valid(l, begun);
    const sample a = done == begun ? before : sample_at(l, begun);
    const sample b = done == count ? last_valid(l, count) : sample_at(l, done);
    const double rate = rate_between(a, b, 0);
    const bool fast = fmax(rate_between(a, b, -1), rate_between(before, b, -1)) > rate_max(l);
    const bool slow = rate_between(a, b, 1) < rate_min(l);
    if ((fast || slow) && (was_starved(l) || (rises(s) ? slow && !l->trusted : had_lull(l)))) {
        weigh(l->ramp, REPORT_NOT_SHOWN, "the power at hand may have changed during the ramp");
        l->step.excused = true;
        return;
    }
    phrase_add(note, "; ", rate < 10 ? "ramp %.2f %%/s" : "a jump", rate);
    if (rate >= 10 && fast)
        weigh(l->ramp, REPORT_FAIL, "%s: too fast, a jump", step_name(l).text);
    else if (fast || slow)
        weigh(l->ramp, REPORT_FAIL, "%s: too %s, %.2f %%/s", step_name(l).text,
              fast ? "fast" : "slow", rate);
    l->ramps++;
    l->slowest = fmin(l->slowest, rate);
    l->fastest = fmax(l->fastest, rate);
}

/* After a lower limit, power may return from a lull for as long as the ramp may last. */
static void judge_overshoot(lane *l, phrase *note)
{
    const step *s = &l->step;
    const size_t there = arrival(l);
    const double free_until = s->to < s->from ? s->allowed + JITTER : 0;
    double excess = (double)NAN;
    double lowest = (double)NAN;
    for (size_t i = s->first; i < l->power->count; i++) {
        const sample at = sample_at(l, i);
        const bool was_within = lowest <= s->ceiling + margin(l) / 2;
        if (was_within && (at.at > free_until || i > there))
            excess = fmax(excess, at.value - s->ceiling);
        lowest = fmin(lowest, at.value);
    }
    if (there != SIZE_MAX)
        excess = fmax(excess, last_valid(l, l->power->count).value - s->ceiling);
    if (excess > margin(l))
        weigh(l->overshoot, REPORT_FAIL, "%s: %.1f %% above the limit", step_name(l).text, excess);
    /* A plant that is far below the limit anyway shows nothing. */
    if (!s->moves || !(excess > -margin(l)))
        return;
    if (!rises(s)) /* The tail of the ramp is no overshoot. */
        excess = last_valid(l, l->power->count).value - s->ceiling;
    l->excess = greatest(l->excess, excess, 0);
    phrase_add(note, "; ", "%sshoot %.1f %%", rises(s) ? "over" : "under",
               fmax(rises(s) ? excess : s->goal - lowest, 0) + 0.0);
}

/* Why reactive power may rightly be elsewhere than at its goal; or NULL. */
static const char *reactive_excuse(const rehearsal *r, const lane *l)
{
    static const char *const names[] = {"grid.u12", "grid.u23", "grid.u31"};
    if (!(fabs(reactive_goal(r, l) - l->step.goal) <= margin(l) / 2))
        return "the active power has changed meanwhile";
    for (size_t i = 0; l->round == ROUND_Q && i < sizeof names / sizeof *names; i++)
        if (fabs(number_named(r, names[i]) / (double)r->plan->voltage_kv - 1) > VOLTAGE_BAND)
            return "the voltage is where a voltage limit may act";
    return NULL;
}

/* Why the plant may rightly be late; or NULL. A rise has a time only where a slowest ramp has. */
static const char *excuse(const rehearsal *r, const lane *l, bool arrived)
{
    if (isnan(l->power->number))
        return "the measurement is not valid";
    if (is_reactive(l))
        return reactive_excuse(r, l);
    if (rises(&l->step) && (!l->trusted || was_starved(l)))
        return "the power may not have been available";
    return rises(&l->step) && arrived && rate_min(l) <= 0 ? "" : NULL;
}

static void judge_settling(const rehearsal *r, lane *l, phrase *note)
{
    const step *s = &l->step;
    const size_t there = arrival(l);
    const bool arrived = there != SIZE_MAX;
    const sample away = last_valid(l, arrived ? there : l->power->count);
    const double took = arrived ? fmax(sample_at(l, there).at, 0) : 0;
    if (arrived)
        phrase_add(note, " ", "there after %.0f s of %.0f s", took, s->allowed);
    else
        phrase_add(note, " ", "at %.1f %% after %.0f s", away.value, away.at);

    const char *why = excuse(r, l, arrived);
    if (arrived && (away.at <= s->allowed + JITTER || (why && !*why))) {
        l->arrivals += is_reactive(l) || !rises(s);
        l->longest = fmax(l->longest, took);
    } else if (why) {
        phrase_add(note, ", ", "but %s", why);
        weigh(l->settling, REPORT_NOT_SHOWN, "%s", why);
        l->step.excused = true;
    } else if (arrived) {
        weigh(l->settling, REPORT_FAIL, "%s: took %.0f s, where %.0f s are allowed",
              step_name(l).text, took, s->allowed);
    } else {
        weigh(l->settling, REPORT_FAIL,
              "%s: at %.1f %% of installed power after %.0f s, not %.1f %%", step_name(l).text,
              away.value, away.at, s->goal);
    }
}

static void judge_direction(const rehearsal *r, lane *l, phrase *note)
{
    const step *s = &l->step;
    const double last = last_valid(l, l->power->count).value;
    double beyond = 0;
    for (size_t i = s->first; i < l->power->count; i++)
        beyond = fmax(beyond, (sample_at(l, i).value - s->goal) * (rises(s) ? 1 : -1));
    phrase_add(note, "; ", "overshoot %.1f %%", beyond);
    if (fabs(s->goal) <= 2 * margin(l) || excuse(r, l, true))
        return;
    if (fabs(last + s->goal) < fabs(s->goal) / 2 && fabs(last - s->start) > margin(l))
        weigh(l->sign, REPORT_FAIL, "%s gives %sexcited reactive power, or is measured so",
              amount(l->order->signal, s->to).text, last > 0 ? "under" : "over");
    else if (fabs(last - s->goal) < fabs(s->goal) / 2)
        weigh(l->sign, REPORT_PASS, "under- and overexcited are not swapped");
}

/* The edges of the allowed band, `t` seconds into the step. */
static void plot_band(const lane *l, double t)
{
    const step *s = &l->step;
    const double way = fabs(s->goal - s->start);
    const double direction = rises(s) ? 1 : -1;
    const double fastest = rate_max(l) > 0 ? fmin(way, rate_max(l) * t) : way;
    const double slowest =
        t >= s->allowed ? way : fmax(0, rate_min(l) > 0 ? way - rate_min(l) * (s->allowed - t) : 0);
    double low = s->start + direction * (rises(s) ? slowest : fastest) - margin(l);
    double high = s->start + direction * (rises(s) ? fastest : slowest) + margin(l);
    if (!is_reactive(l) && (!s->moves || (rises(s) && fastest == way) || slowest == way))
        high = s->ceiling + margin(l);
    if (!is_reactive(l))
        low = s->moves && (!rises(s) || rate_min(l) > 0) ? fmax(low, 0) : fmin(s->start, 0);
    report_extend(l->plot, REPORT_BAND_LOW, s->began - l->began + t, low);
    report_extend(l->plot, REPORT_BAND_HIGH, s->began - l->began + t, high);
}

static void plot_step(const lane *l)
{
    const step *s = &l->step;
    const double span = s->ended - s->began;
    for (int i = 0; i <= 100; i++)
        plot_band(l, span * i / 100);
    const double set = is_reactive(l) ? s->goal : s->to;
    report_extend(l->plot, REPORT_SET_POINT, s->began - l->began, set);
    report_extend(l->plot, REPORT_SET_POINT, s->ended - l->began, set);
}

static const char *why_still(const lane *l)
{
    if (isnan(l->step.start))
        return "the measurement is not valid";
    if (is_reactive(l))
        return isnan(l->step.goal) ? "there is too little active power for reactive power"
                                   : "the steps were too small";
    return is_import(l) ? "the plant drew less than each limit anyway"
                        : "the plant fed in less than each limit anyway";
}

void judge_step(rehearsal *r, lane *l)
{
    phrase note = step_name(l);
    phrase_add(&note, ": ", "from %.1f %%,", l->step.start + 0.0);
    plot_step(l);
    const double threshold = (double)r->plan->signals[l->power - r->points].threshold;
    const double moved = fabs(share(l, l->power->number) - l->step.start);
    l->power->mute |= l->power->told_at < l->step.began &&
                      moved > 2 * fmax(fabs(share(l, threshold)), tolerance_of(l));
    if (l->step.moves) {
        judge_settling(r, l, &note);
        if (is_reactive(l))
            judge_direction(r, l, &note);
        else
            judge_ramp(l, &note);
    }
    if (!is_reactive(l))
        judge_overshoot(l, &note);
    if (l->step.moves)
        report_note(l->settling, "%s", note.text);
    if (l->step.excused || (!l->step.moves && l->step.to != l->step.from))
        phrase_add(&l->open_steps, ", ", "%s", step_name(l).text);
}

static void plot_measured(const lane *l)
{
    for (const sample *at = l->power->samples; at < l->power->samples + l->power->count; at++)
        if (at->at >= l->began)
            report_extend(l->plot, REPORT_MEASURED, at->at - l->began, share(l, at->value));
    l->power->traced = false;
}

/* One good step passes a check, which must not hide those that showed nothing. */
static void check_open_steps(rehearsal *r, const lane *l)
{
    if (!*l->open_steps.text || l->settling->verdict != REPORT_PASS)
        return;
    report_check *check = add_aspect(r, l, "steps", "Each step shows how the plant follows.");
    report_judge(check, REPORT_NOT_SHOWN, "these allowed no judgement, as for lack of sun: %s",
                 l->open_steps.text);
    conclude(r, check);
}

void close_response(rehearsal *r, lane *l)
{
    if (l->plot)
        plot_measured(l);
    phrase rates = {0};
    phrase_add(&rates, "", "%.2f", l->slowest);
    if (round(100 * l->fastest) > round(100 * l->slowest))
        phrase_add(&rates, " ", "to %.2f", l->fastest);
    if (l->ramps)
        weigh(l->ramp, REPORT_PASS, "%s %%/s in %u step%s", rates.text, l->ramps,
              l->ramps == 1 ? "" : "s");
    if (l->arrivals)
        weigh(l->settling, REPORT_PASS, "after %.0f s at most", l->longest);
    if (l->overshoot && !isnan(l->excess))
        weigh(l->overshoot, REPORT_PASS, "%.1f %% at most", l->excess + 0.0);
    const char *why = l->blind                                  ? l->blind
                      : l->failed || !going(r)                  ? "the steps were broken off"
                      : l->arrivals || l->settling->notes.first ? "no step was fit to show it"
                                                                : why_still(l);
    report_check *const checks[] = {l->sign, l->ramp, l->settling, l->overshoot};
    for (size_t i = 0; i < sizeof checks / sizeof(report_check *); i++) {
        if (checks[i])
            weigh(checks[i], REPORT_NOT_SHOWN, "%s", why);
        conclude(r, checks[i]);
    }
    check_open_steps(r, l);
}
