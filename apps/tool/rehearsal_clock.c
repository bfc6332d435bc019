/* The device's clock, as its time tags show it. */
#include "rehearsal_private.h"

#define GROUP "Clock"
#define TOLERANCE 5.0 /* The guidelines name none. */

/* A tag is never later than its arrival, so the one that is most ahead is nearest to the truth. */
void note_tag(rehearsal *r, const fern_object *object)
{
    tags *seen = r->settled ? &r->live : &r->backlog;
    const double ahead = (double)(object->time - r->world.wall(r->world.context)) / 1000;
    if (object->time_flags & FERN_TIME_INVALID)
        seen->invalid++;
    else if (seen->valid++ == 0 || ahead > seen->ahead)
        seen->ahead = ahead;
}

/* An event from the queue may be old, and so cannot show that the clock is slow. */
static double offset_found(const rehearsal *r)
{
    if (r->live.valid)
        return r->live.ahead;
    return r->backlog.valid && r->backlog.ahead > -TOLERANCE ? r->backlog.ahead : (double)NAN;
}

static bool has_time_tags(const fern_plan *plan)
{
    for (size_t row = 0; row < plan->point_count; row++)
        if (fern_type_time_size(plan->points[row].type) == 7)
            return true;
    return false;
}

void await_tag(rehearsal *r)
{
    /* A run that operates gets its tags later, and the old time with the synchronisation. */
    const double patience = r->options.operate ? fmin(r->options.hold, 1) : r->options.hold;
    const double end = has_time_tags(r->plan) ? r->now + patience : 0;
    while (isnan(offset_found(r)) && !r->live.invalid && wait_until(r, end))
        continue;
}

static void judge_offset(report_check *check, double ahead)
{
    const double off = fabs(ahead);
    const bool hours = off > 60 && off < 14 * 3600 && fabs(remainder(off, 3600)) < 60;
    report_judge(check, off > TOLERANCE ? REPORT_FAIL : REPORT_PASS, "%.1f s %s this computer's%s",
                 off, ahead < 0 ? "behind" : "ahead of",
                 hours ? "; check the time zone and summer time" : "");
}

static void synchronise(rehearsal *r, report_check *check)
{
    fern_request request = {.header.type = FERN_C_CS_NA_1, .header.ca = r->plan->ca};
    submit(r, &request);
    const phrase fault = await_outcome(r, &request);
    if (!*fault.text)
        report_judge(check, REPORT_PASS, "confirmed");
    else if (request.outcome == FERN_OUTCOME_REFUSED)
        report_judge(check, REPORT_NOT_SHOWN, "it %s; the device may have another source of time",
                     fault.text);
    else if (!r->interrupts)
        report_judge(check, REPORT_FAIL, "it %s", fault.text);
    r->live = (tags){0};
}

void check_clock(rehearsal *r, bool set)
{
    report_check *check =
        add_check(r, GROUP, "clock", "offset", "Time tags that are marked valid are right to 5 s.");
    report_check *setting =
        set ? add_check(r, GROUP, "clock", "set", "A clock synchronisation is confirmed.") : NULL;
    double ahead = offset_found(r);
    const bool invalid = r->live.invalid || r->backlog.invalid;
    if (set)
        synchronise(r, setting);
    /* Some devices confirm with the time that they were sent, which proves nothing. */
    if (isnan(ahead) && fabs(r->clock_before) > TOLERANCE)
        ahead = r->clock_before;

    const report_verdict open = set ? REPORT_SKIPPED : REPORT_NOT_SHOWN;
    if (!isnan(ahead))
        judge_offset(check, ahead);
    else if (!has_time_tags(r->plan))
        report_judge(check, REPORT_SKIPPED, "no listed point has a full time tag");
    else if (invalid)
        report_judge(check, open, "the clock was not synchronised, and its tags say so%s",
                     set ? "" : "; --operate sets it");
    else
        report_judge(check, open, "no fresh time tag came%s",
                     set ? " before it was set" : "; a longer --hold waits for one");
    conclude(r, check);
    conclude(r, setting);
}

void check_clock_kept(rehearsal *r)
{
    report_check *check =
        add_check(r, GROUP, "clock", "kept", "From then on, time tags are valid and right to 5 s.");
    if (r->live.valid)
        judge_offset(check, r->live.ahead);
    else if (r->live.invalid)
        report_judge(check, REPORT_FAIL, "all %u are marked invalid", r->live.invalid);
    else
        report_judge(check, REPORT_SKIPPED, "no event with a full time tag came");
    conclude(r, check);
}
