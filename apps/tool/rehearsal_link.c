/* A rehearsal's waiting and asking, and its picture of the device. */
#include "rehearsal_private.h"

#include "words.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define INPUT_POLL 0.05
#define POLL 2.0           /* Between the interrogations of watch_until(). */
#define POINT_TIME 0.05    /* What a point may add to an interrogation on a slow line. */
#define SAMPLES_MAX 500000 /* A flood does not use up the memory that putting back may need. */

static double read_clock(rehearsal *r)
{
    /* Never 0, which stands for "never". */
    return r->now = ((fern_ms)(r->world.now(r->world.context) - r->began) + 1) / 1000.0;
}

bool going(const rehearsal *r)
{
    return r->restoring || !*r->halt.text;
}

void halt(rehearsal *r, const char *format, ...)
{
    if (*r->halt.text)
        return;
    va_list list;
    va_start(list, format);
    (void)vsnprintf(r->halt.text, sizeof r->halt.text, format, list);
    va_end(list);
}

void say(rehearsal *r, const char *format, ...)
{
    char text[1024];
    va_list list;
    va_start(list, format);
    (void)vsnprintf(text, sizeof text, format, list);
    va_end(list);
    r->world.say(r->world.context, text);
}

bool wait_until(rehearsal *r, double end)
{
    if (read_clock(r) >= end || !going(r))
        return false;
    r->world.wait(r->world.context, (fern_ms)ceil(fmin(end - r->now, 60) * 1000));
    read_clock(r);
    watch_setpoints(r);
    return true;
}

void pause_for(rehearsal *r, double seconds)
{
    for (const double end = r->now + seconds; wait_until(r, end);)
        continue;
}

bool watch_until(rehearsal *r, double end)
{
    if (r->now < r->poll_at || r->now >= end || !going(r))
        return wait_until(r, fmin(end, r->poll_at)) || (r->now < end && going(r));
    const double began = r->now;
    const phrase fault = interrogate(r);
    if (*fault.text && r->linked)
        halt(r, "an interrogation %s", fault.text);
    /* A slow line is left free for events most of the time. */
    r->poll_at = began + fmax(fmin(POLL, r->options.hold), 3 * (r->now - began));
    return true;
}

bool hear_answer(rehearsal *r, phrase *answer)
{
    rehearsal_input input = r->quit ? REHEARSAL_INPUT_ENDED : REHEARSAL_NO_LINE;
    phrase line = {0};
    while (input == REHEARSAL_NO_LINE && going(r)) {
        (void)wait_until(r, r->now + INPUT_POLL);
        input = r->world.read(r->world.context, &line);
    }
    *answer = (phrase){0};
    phrase_add(answer, "", "%s", word_trim(line.text));
    r->quit = input != REHEARSAL_LINE || word_compare(answer->text, "q") == 0;
    return !r->quit && going(r);
}

void submit(rehearsal *r, fern_request *request)
{
    request->confirm_ms = request->terminate_ms = (fern_ms)(r->options.timeout * 1000);
    if (fern_master_send(r->world.master, r->world.now(r->world.context), request) != FERN_OK)
        request->outcome =
            fern_master_started(r->world.master) ? FERN_OUTCOME_CANCELLED : FERN_OUTCOME_LINK_LOST;
}

phrase await_outcome(rehearsal *r, fern_request *request)
{
    /* The master's own time-outs would let a device that never stops sending go on for good. */
    const double end = r->now + 6 * r->options.timeout + POINT_TIME * (double)r->plan->point_count;
    while (request->outcome == FERN_OUTCOME_PENDING && wait_until(r, end))
        continue;
    if (request->outcome == FERN_OUTCOME_PENDING)
        (void)fern_master_abandon(r->world.master, r->world.now(r->world.context), request);
    phrase said = {0};
    if (request->outcome == FERN_OUTCOME_REFUSED)
        phrase_add(&said, "", "was refused (cause %u, %s)", request->cause,
                   request->cause > FERN_COT_ACTTERM ? fern_cause_text(request->cause)
                                                     : "negative");
    else if (request->outcome == FERN_OUTCOME_TIMED_OUT)
        phrase_add(&said, "", "was not %s within %g s",
                   request->confirmed ? "terminated" : "confirmed", r->options.timeout);
    else if (request->outcome == FERN_OUTCOME_LINK_LOST)
        phrase_add(&said, "", "was cut off: %s", r->last_down.text);
    else if (request->outcome == FERN_OUTCOME_CANCELLED)
        phrase_add(&said, "", "did not come to an end");
    return said;
}

phrase interrogate(rehearsal *r)
{
    const fern_plan *plan = r->plan;
    phrase fault = {0};
    for (size_t row = 0; !*fault.text && (row == 0 || row < plan->point_count); row++) {
        if (row > 0 && plan->points[row].ca == plan->points[row - 1].ca)
            continue;
        fern_request request = {.header.type = FERN_C_IC_NA_1,
                                .header.ca = plan->point_count ? plan->points[row].ca : plan->ca};
        submit(r, &request);
        fault = await_outcome(r, &request);
        if (*fault.text && request.outcome != FERN_OUTCOME_LINK_LOST)
            phrase_add(&fault, " ", "at common address %u", request.header.ca);
    }
    return fault;
}

bool regain_link(rehearsal *r, double end)
{
    for (;;) {
        if (fern_master_started(r->world.master) && !*interrogate(r).text)
            return true;
        if (r->interrupts > 1 || r->now >= end || !going(r))
            return false;
        pause_for(r, 0.5);
    }
}

point *point_of(const rehearsal *r, uint32_t signal)
{
    return signal != FERN_NO_SIGNAL && r->plan->signals[signal].type ? &r->points[signal] : NULL;
}

double number_named(const rehearsal *r, const char *name)
{
    const point *known = point_of(r, fern_plan_find(r->plan, name));
    return known ? known->number : (double)NAN;
}

double number_of(const rehearsal *r, const fern_resource *resource, fern_part part)
{
    const point *known = point_of(r, resource->signals[part]);
    return known ? known->number : (double)NAN;
}

void trace(rehearsal *r, point *measured)
{
    measured->traced = true;
    if (measured->count == measured->room) {
        const size_t room = 2 * measured->room + 64;
        sample *more = room > SAMPLES_MAX ? NULL : realloc(measured->samples, room * sizeof *more);
        if (!more) {
            halt(r, "there is no room for more measurements");
            return;
        }
        measured->samples = more;
        measured->room = room;
    }
    measured->samples[measured->count++] = (sample){r->now, measured->number};
}

static void note_stranger(rehearsal *r, const fern_header *header, uint32_t ioa)
{
    for (size_t i = 0; i < r->stranger_count; i++)
        if (r->strangers[i].ioa == ioa && r->strangers[i].ca == header->ca)
            return;
    if (r->stranger_count < STRANGERS_MAX)
        r->strangers[r->stranger_count++] = (stranger){ioa, header->ca, header->type};
}

static void take_value(rehearsal *r, uint32_t index, const fern_header *header,
                       const fern_object *object)
{
    const fern_signal *signal = &r->plan->signals[index];
    point *known = &r->points[index];
    if (known->type && known->value.u != object->value.u)
        known->changed_at = r->now;
    known->type = header->type;
    known->value = object->value;
    known->quality = object->quality;
    const bool usable =
        !object->quality && fern_type_value(header->type) == fern_type_value(signal->type);
    known->number = usable ? fern_signal_from_wire(signal, object->value) : (double)NAN;
    if (header->cause == FERN_COT_INTERROGATED) {
        known->asked_type = header->type;
    } else {
        known->told_at = r->now;
        known->told = object->value;
        const bool event = header->cause == FERN_COT_SPONTANEOUS ||
                           header->cause == FERN_COT_REMOTE || header->cause == FERN_COT_LOCAL;
        if (event && header->type != signal->type)
            known->odd_type = header->type;
    }
    if (known->traced)
        trace(r, known);
}

void rehearsal_on_values(rehearsal *r, const fern_batch *batch)
{
    const fern_header *header = &batch->header;
    r->heard_at = read_clock(r);
    if (header->test || header->type >= FERN_C_SC_NA_1)
        return;
    for (const fern_object *object = batch->objects; object < batch->objects + batch->count;
         object++) {
        const uint32_t index = fern_plan_at(r->plan, false, header->ca, object->ioa);
        if (index == FERN_NO_SIGNAL)
            note_stranger(r, header, object->ioa);
        else
            take_value(r, index, header, object);
        if (fern_type_time_size(header->type) == 7 && header->cause == FERN_COT_SPONTANEOUS)
            note_tag(r, object);
    }
}

void rehearsal_on_asdu(rehearsal *r, const fern_asdu *asdu)
{
    fern_object reply;
    if (asdu->header.type == FERN_M_EI_NA_1 && r->settled)
        rehearsal_on_down(r, "the device has restarted");
    if (asdu->header.type == FERN_C_CS_NA_1 && asdu->header.cause == FERN_COT_ACTCON &&
        fern_asdu_object(asdu, 0, &reply) == FERN_OK && !(reply.time_flags & FERN_TIME_INVALID))
        r->clock_before = (double)(reply.time - r->world.wall(r->world.context)) / 1000;
}

void rehearsal_on_down(rehearsal *r, const char *cause)
{
    r->breaks++;
    r->last_down = (phrase){0};
    phrase_add(&r->last_down, "", "%s", cause);
    if (r->linked)
        halt(r, "%s", cause);
}

void rehearsal_interrupt(rehearsal *r)
{
    r->interrupts++;
    halt(r, "it was interrupted");
}
