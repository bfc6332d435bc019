/* Which set-points are stepped, and through what. It follows from the plan and what was found. */
#include "rehearsal_private.h"

#include "faults.h"

#include <string.h>

#define Q_STEP 0.2        /* Of installed power: well within the range that any guideline asks. */
#define COS_PHI_STEP 0.98 /* The same share of the active power. */

/* A normalised limit falls just short of the round figure that it stands for. */
#define SAME_LIMIT 0.01

static const struct kind {
    round_kind round;
    const char *ending;
} kinds[] = {{ROUND_Q, ".q_set"},
             {ROUND_COS_PHI, ".cos_phi_set"},
             {ROUND_IMPORT, ".p_import_limit"},
             {ROUND_INFEED, ".p_limit"}};

static uint32_t find_in(const rehearsal *r, const char *scope, const char *name)
{
    phrase whole = {0};
    phrase_add(&whole, "", "%s.%s", scope, name);
    return fern_plan_find(r->plan, whole.text);
}

static const fern_resource *resource_of(const rehearsal *r, const fern_signal *signal)
{
    for (size_t i = 0; i < r->plan->resource_count; i++) {
        const fern_resource *resource = &r->plan->resources[i];
        if (rehearsal_names(resource->scope, strlen(resource->scope), signal))
            return resource;
    }
    return NULL;
}

static void add_value(lane *l, double value)
{
    const fern_signal *signal = l->order->signal;
    fern_value wire;
    if (!rehearsal_in_range(signal, value) || fern_signal_to_wire(signal, value, &wire) != FERN_OK)
        return;
    value = fern_signal_from_wire(signal, wire);
    if (!is_reactive(l) && fabs(value - found_number(l->order)) < SAME_LIMIT)
        value = found_number(l->order);
    if (!l->count || l->values[l->count - 1] != value)
        l->values[l->count++] = value;
}

/* Each lane ends where it began, so that the way back is watched too. */
static void add_values(const rehearsal *r, lane *l)
{
    const double found = found_number(l->order);
    if (is_reactive(l)) {
        const double size =
            l->round == ROUND_Q ? round(Q_STEP * (double)l->resource->installed_kw) : COS_PHI_STEP;
        add_value(l, size);
        add_value(l, -size);
    }
    for (size_t i = 0; !is_reactive(l) && i < r->options.step_count; i++)
        add_value(l, r->options.lift ? r->options.steps[i] : fmin(r->options.steps[i], found));
    if (!l->count || l->values[l->count - 1] != found)
        l->values[l->count++] = found;
}

/* The one command `select_...` of a scope whose feedback is on, or NULL. */
static setpoint *selected(const rehearsal *r, const char *scope)
{
    phrase start = {0};
    phrase_add(&start, "", "%s.select_", scope);
    setpoint *found = NULL;
    unsigned count = 0;
    for (setpoint *order = r->setpoints; order < r->setpoints + r->plan->command_count; order++) {
        if (strncmp(order->signal->name, start.text, strlen(start.text)) == 0 &&
            shows(r, order, switched_on(order))) {
            found = order;
            count++;
        }
    }
    return count == 1 ? found : NULL;
}

/*
 * Where there is a choice of methods, `q_set_mode` switches the set-point for Q on and off, and
 * `select_q_set` selects it until another is. Without either, a set-point may be the selection.
 */
static void choose_method(const rehearsal *r, lane *l)
{
    const char *scope = l->resource->scope;
    const uint32_t mode = l->round == ROUND_Q ? find_in(r, scope, "q_set_mode") : FERN_NO_SIGNAL;
    const uint32_t select =
        l->round == ROUND_Q ? find_in(r, scope, "select_q_set") : FERN_NO_SIGNAL;
    setpoint *former = selected(r, scope);
    if (setpoint_of(r, mode) && setpoint_of(r, mode)->known) {
        l->method = l->former = setpoint_of(r, mode);
    } else if (setpoint_of(r, select) && former) {
        l->method = setpoint_of(r, select);
        l->former = former;
        former->found = former->sent = switched_on(former);
        former->known = true;
    } else if (mode != FERN_NO_SIGNAL || select != FERN_NO_SIGNAL) {
        l->blind = "the method in force is not known, and so cannot be changed and put back";
    } else if (r->options.any_method) {
        l->selects = true;
    } else if (!*l->barred.text) {
        phrase_add(&l->barred, "",
                   "it may change the method of reactive power, which cannot be read back; "
                   "--any-method allows that");
    }
}

static void find_measurement(const rehearsal *r, lane *l)
{
    const fern_resource *resource = l->resource;
    if (resource) {
        l->power = point_of(r, resource->signals[is_reactive(l) ? FERN_PART_Q : FERN_PART_P]);
        if (!is_reactive(l) && !is_import(l))
            l->available = point_of(r, resource->signals[FERN_PART_P_AVAILABLE]);
    }
    if (!l->power)
        l->blind = "the site has no measurement for it";
}

static void add_lane(rehearsal *r, setpoint *order, const struct kind *kind)
{
    lane l = {.round = kind->round, .order = order, .resource = resource_of(r, order->signal)};
    /* What is a safe reactive power follows from a resource's size. */
    if (is_reactive(&l) && !l.resource)
        return;
    if (!is_reactive(&l) && r->plan->resource_count > 1 &&
        rehearsal_names("plant", strlen("plant"), order->signal))
        l.round = is_import(&l) ? ROUND_WHOLE_IMPORT : ROUND_WHOLE_INFEED;
    l.barred = order_bar(r, order);
    find_measurement(r, &l);
    if (is_reactive(&l) && l.resource->signals[FERN_PART_Q_MODE] != FERN_NO_SIGNAL)
        choose_method(r, &l);
    if (!*l.barred.text)
        add_values(r, &l);
    r->lanes[r->lane_count++] = l;
}

static const struct kind *kind_of(const fern_signal *signal)
{
    const char *ending = strrchr(signal->name, '.');
    for (size_t i = 0; ending && i < sizeof kinds / sizeof *kinds; i++)
        if (strcmp(ending, kinds[i].ending) == 0 && !rehearsal_is_state(signal) &&
            (kinds[i].round >= ROUND_Q || strcmp(signal->unit, "%") == 0))
            return &kinds[i];
    return NULL;
}

void draw_up(rehearsal *r)
{
    size_t most = 1;
    for (size_t row = 0; row < r->plan->command_count; row++)
        most += kind_of(r->setpoints[row].signal) != NULL;
    r->lanes = allocate(most, sizeof *r->lanes);
    for (setpoint *order = r->setpoints; order < r->setpoints + r->plan->command_count; order++)
        if (kind_of(order->signal) && chosen(r, order->signal))
            add_lane(r, order, kind_of(order->signal));
}

double power_cut_limit(const rehearsal *r, const lane *l)
{
    for (size_t i = 0; r->options.operate && !is_reactive(l) && i < l->count; i++)
        if (l->values[i] < found_number(l->order) && !l->failed)
            return l->values[i];
    return (double)NAN;
}

static void announce_lane(rehearsal *r, const lane *l)
{
    const fern_signal *signal = l->order->signal;
    if (*l->barred.text) {
        say(r, "  - leave %s alone: %s", signal->name, l->barred.text);
        return;
    }
    phrase values = {0};
    for (size_t i = 0; i < l->count; i++)
        phrase_add(&values, ", ", "%s", amount(signal, l->values[i]).text);
    phrase more = {0};
    if (l->method)
        phrase_add(&more, "", ", with %s on meanwhile", l->method->signal->name);
    if (l->selects)
        phrase_add(&more, "", "; THE METHOD OF REACTIVE POWER IS NOT PUT BACK");
    say(r, "  - step %s, now %s, through %s%s", signal->name,
        amount(signal, found_number(l->order)).text, values.text, more.text);
    if (r->options.power_cut && !isnan(power_cut_limit(r, l)))
        say(r, "    and hold it at %s during the power cut",
            amount(signal, power_cut_limit(r, l)).text);
}

static void announce_order(rehearsal *r, const rehearsal_order *named)
{
    const setpoint *order = setpoint_of(r, named->signal);
    const phrase barred = order_bar(r, order);
    if (*barred.text)
        say(r, "  - leave %s alone: %s", order->signal->name, barred.text);
    else
        say(r, "  - send %s %s, %s", order->signal->name, amount(order->signal, named->value).text,
            is_one_way(order->signal) ? "WHICH CANNOT BE TAKEN BACK" : "and put it back");
}

bool announce(rehearsal *r)
{
    say(r, "This run will:");
    say(r, "  - set the device's clock to this computer's");
    for (round_kind round = 0; round < ROUNDS; round++)
        for (const lane *l = r->lanes; l < r->lanes + r->lane_count; l++)
            if (l->round == round)
                announce_lane(r, l);
    for (size_t i = 0; i < r->options.order_count; i++)
        announce_order(r, &r->options.orders[i]);
    say(r, "It sends no other command. Ctrl-C ends it early, and puts the set-points back.");
    if (!r->options.confirm)
        return true;
    phrase answer;
    say(r, "Press Enter to begin, or q to stop.");
    if (hear_answer(r, &answer) && (!*answer.text || strchr("yYjJ", *answer.text)))
        return true;
    halt(r, "the tester has stopped it");
    return false;
}
