/* The interrogation against the point list. */
#include "rehearsal_private.h"

#include <stdarg.h>
#include <string.h>

#define GROUP "Point list"
#define NOTES_MAX 20
#define OWN_USE 0.1  /* A generator at rest draws less than this share of its installed power. */
#define OVERLOAD 1.3 /* No resource gives more. */

/* A check of many points. */
typedef struct tally {
    report_check *check;
    size_t faults;
} tally;

static tally open_tally(rehearsal *r, const char *aspect, const char *rule)
{
    return (tally){.check = add_check(r, GROUP, "points", aspect, rule)};
}

PRINTF_LIKE(2, 3) static void find(tally *found, const char *format, ...)
{
    char text[768];
    va_list list;
    va_start(list, format);
    (void)vsnprintf(text, sizeof text, format, list);
    va_end(list);
    if (found->faults++ < NOTES_MAX)
        weigh(found->check, REPORT_FAIL, "%s", text);
}

static void close_tally(rehearsal *r, tally *found, size_t tried, const char *what)
{
    if (found->faults > 1)
        report_judge(found->check, REPORT_FAIL, "%s (1 of %zu)", found->check->reason,
                     found->faults);
    if (found->faults > NOTES_MAX)
        report_note(found->check, "and %zu more", found->faults - NOTES_MAX);
    if (tried)
        weigh(found->check, REPORT_PASS, "%zu %s%s", tried, what, tried == 1 ? "" : "s");
    else
        weigh(found->check, REPORT_SKIPPED, "there was nothing to judge");
    conclude(r, found->check);
}

/* Each listed point is tried in turn. It gives whether there was anything to judge. */
typedef bool trial(tally *found, const rehearsal *r, const fern_signal *signal, const point *known);

static size_t try_each(tally *found, const rehearsal *r, trial *judge)
{
    size_t tried = 0;
    for (size_t row = 0; row < r->plan->point_count; row++) {
        const uint32_t index = r->plan->point_signals[row];
        tried += judge(found, r, &r->plan->signals[index], &r->points[index]);
    }
    return tried;
}

static unsigned asked_type(const fern_signal *signal)
{
    return signal->interrogated_type ? signal->interrogated_type : fern_type_untimed(signal->type);
}

static bool is_asked(const rehearsal *r, const fern_signal *signal)
{
    return !(signal->flags & FERN_POINT_TRANSIENT) &&
           fern_type_allows(asked_type(signal), FERN_COT_INTERROGATED,
                            (fern_standard)r->plan->profile.link.format.standard);
}

/* Where an unlisted point looks like this one under a slip of the pen. */
static phrase misplaced(const rehearsal *r, const fern_signal *signal)
{
    const uint32_t ioa = signal->ioa;
    const uint32_t reversed = FERN_IOA(ioa & 0xFF, ioa >> 8 & 0xFF, ioa >> 16);
    phrase said = {0};
    for (const stranger *at = r->strangers; at < r->strangers + r->stranger_count; at++) {
        const uint32_t apart = at->ioa > ioa ? at->ioa - ioa : ioa - at->ioa;
        if (at->ioa == reversed && !*said.text)
            phrase_add(&said, "", "; are its octets reversed, as %s?", describe_ioa(at->ioa).text);
        else if ((apart == 1 || apart == 0x100 || apart == 0x10000) && !*said.text)
            phrase_add(&said, "", "; is it at %s?", describe_ioa(at->ioa).text);
    }
    return said;
}

static bool try_presence(tally *found, const rehearsal *r, const fern_signal *signal,
                         const point *known)
{
    if (is_asked(r, signal) && !known->asked_type)
        find(found, "%s is missing%s", signal_place(signal).text, misplaced(r, signal).text);
    return is_asked(r, signal);
}

static bool try_type(tally *found, const rehearsal *r, const fern_signal *signal,
                     const point *known)
{
    if (known->asked_type && !is_asked(r, signal))
        find(found, "%s does not belong in an interrogation", signal_place(signal).text);
    else if (known->asked_type && known->asked_type != asked_type(signal))
        find(found, "%s comes as type %u, not %u", signal_place(signal).text, known->asked_type,
             asked_type(signal));
    return known->asked_type;
}

static bool try_quality(tally *found, const rehearsal *r, const fern_signal *signal,
                        const point *known)
{
    (void)r;
    if (known->asked_type && known->quality)
        find(found, "%s is marked %s", signal_place(signal).text,
             describe_quality(known->quality).text);
    return known->asked_type;
}

static bool has_number(const fern_signal *signal, const point *known)
{
    return known->asked_type && !known->quality &&
           fern_type_value(known->type) == fern_type_value(signal->type);
}

static bool is_mirrored(const fern_signal *signal, double number)
{
    return !rehearsal_is_state(signal) && !rehearsal_in_range(signal, number) &&
           rehearsal_in_range(signal, -number);
}

static bool try_range(tally *found, const rehearsal *r, const fern_signal *signal,
                      const point *known)
{
    (void)r;
    if (!has_number(signal, known))
        return false;
    if (rehearsal_in_range(signal, known->number) || is_mirrored(signal, known->number))
        return true;
    if (rehearsal_is_state(signal) || !isfinite(known->number))
        find(found, "%s is %s", signal_place(signal).text, amount(signal, known->number).text);
    else
        find(found, "%s is %s, outside %g to %s", signal_place(signal).text,
             amount(signal, known->number).text, (double)signal->min,
             amount(signal, (double)signal->max).text);
    return true;
}

static bool try_sign(tally *found, const rehearsal *r, const fern_signal *signal,
                     const point *known)
{
    (void)r;
    if (!has_number(signal, known) || (signal->min < 0) == (signal->max > 0) ||
        rehearsal_is_state(signal))
        return false;
    if (is_mirrored(signal, known->number))
        find(found, "%s is %s on the wire, and must have the other sign", signal_place(signal).text,
             describe_value(known->type, known->value).text);
    return true;
}

static bool try_event(tally *found, const rehearsal *r, const fern_signal *signal,
                      const point *known)
{
    (void)r;
    if (known->odd_type)
        find(found, "%s sends events as type %u, not %u", signal_place(signal).text,
             known->odd_type, signal->type);
    if (known->mute)
        find(found, "%s changes without an event", signal_place(signal).text);
    return known->told_at > 0;
}

/* The signal of a resource's part, unless that of the connection point stands in for it. */
static const fern_signal *own_signal(const rehearsal *r, const fern_resource *resource,
                                     fern_part part)
{
    const uint32_t index = resource->signals[part];
    const fern_signal *signal = point_of(r, index) ? &r->plan->signals[index] : NULL;
    return signal && rehearsal_names(resource->scope, strlen(resource->scope), signal) ? signal
                                                                                       : NULL;
}

static void try_ratings(tally *found, const rehearsal *r)
{
    static const fern_part powers[] = {FERN_PART_P, FERN_PART_Q, FERN_PART_P_AVAILABLE,
                                       FERN_PART_P_REDUCTION};
    for (size_t i = 0; i < r->plan->resource_count; i++) {
        const fern_resource *resource = &r->plan->resources[i];
        for (size_t k = 0; k < sizeof powers / sizeof *powers; k++) {
            const fern_signal *signal = own_signal(r, resource, powers[k]);
            const double number = number_of(r, resource, powers[k]);
            if (signal && rehearsal_in_range(signal, number) &&
                fabs(number) > OVERLOAD * (double)resource->installed_kw)
                find(found, "%s is %s, with %g kW installed; check its unit and scale",
                     signal_place(signal).text, amount(signal, number).text,
                     (double)resource->installed_kw);
        }
    }
}

/* A station is often tested before it is live, so no voltage at all is plausible. */
static void try_voltages(tally *found, const rehearsal *r)
{
    static const char *const names[] = {"grid.u12", "grid.u23", "grid.u31"};
    for (size_t i = 0; r->plan->voltage_kv > 0 && i < sizeof names / sizeof *names; i++) {
        const double kv = number_named(r, names[i]);
        const double nominal = (double)r->plan->voltage_kv;
        if (kv > 0.02 * nominal && fabs(kv / nominal - 1) > 0.2)
            find(found, "%s is %g kV in a grid of %g kV", names[i], kv, nominal);
    }
}

static bool can_charge(const rehearsal *r, const fern_resource *resource)
{
    bool stores = false;
    for (const fern_resource *at = r->plan->resources;
         at < r->plan->resources + r->plan->resource_count; at++)
        if (at == resource || strcmp(resource->scope, "plant") == 0)
            stores |= at->kind == FERN_RESOURCE_STORAGE || at->capacity_kwh > 0 ||
                      at->signals[FERN_PART_P_IMPORT_TARGET] != FERN_NO_SIGNAL;
    return stores;
}

static size_t try_infeed(tally *found, const rehearsal *r)
{
    size_t tried = 0;
    for (size_t i = 0; i < r->plan->resource_count; i++) {
        const fern_resource *resource = &r->plan->resources[i];
        const fern_signal *signal = own_signal(r, resource, FERN_PART_P);
        const double kw = number_of(r, resource, FERN_PART_P);
        if (!signal || can_charge(r, resource) ||
            !(fabs(kw) > OWN_USE * (double)resource->installed_kw))
            continue;
        tried++;
        if (kw > 0)
            find(found, "%s shows a generator drawing %g kW; its sign is wrong",
                 signal_place(signal).text, kw);
    }
    return tried;
}

static size_t try_phases(tally *found, const rehearsal *r, char quantity)
{
    char name[] = {'g', 'r', 'i', 'd', '.', quantity, '\0', '\0'};
    const double total = number_named(r, name);
    double sum = 0;
    for (name[6] = '1'; name[6] <= '3'; name[6]++)
        sum += number_named(r, name);
    if (isnan(sum) || !(fabs(total) > OWN_USE * (double)r->plan->agreed_kw))
        return 0;
    if (fabs(sum - total) > 0.3 * fabs(total))
        find(found, "grid.%c is %g, but its three phases add up to %g", quantity, total, sum);
    return 1;
}

void check_points(rehearsal *r)
{
    tally found = open_tally(r, "missing", "Each listed point is in the interrogation.");
    close_tally(r, &found, try_each(&found, r, try_presence), "point");

    found = open_tally(r, "type", "Each comes with its listed type.");
    close_tally(r, &found, try_each(&found, r, try_type), "point");

    found = open_tally(r, "invalid", "None is invalid, substituted, blocked or in overflow.");
    close_tally(r, &found, try_each(&found, r, try_quality), "point");

    found = open_tally(r, "range", "Each value is plausible for the site.");
    try_ratings(&found, r);
    try_voltages(&found, r);
    close_tally(r, &found, try_each(&found, r, try_range), "value");

    found = open_tally(r, "sign", "Each value has the sign that the guideline gives it.");
    size_t tried = try_infeed(&found, r);
    tried += try_each(&found, r, try_sign);
    tried += try_phases(&found, r, 'p');
    tried += try_phases(&found, r, 'q');
    close_tally(r, &found, tried, "known sign");
}

void check_events(rehearsal *r)
{
    tally found = open_tally(r, "extra", "No point is sent that is not listed.");
    for (const stranger *at = r->strangers; at < r->strangers + r->stranger_count; at++)
        find(&found, "IOA %s (type %u, common address %u) is not listed",
             describe_ioa(at->ioa).text, at->type, at->ca);
    weigh(found.check, REPORT_PASS, "none in the whole run");
    close_tally(r, &found, 0, "");

    found = open_tally(r, "events", "Changes come unasked, with the listed type.");
    close_tally(r, &found, try_each(&found, r, try_event), "reporting point");
}
