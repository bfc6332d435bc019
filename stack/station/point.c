/* The values of points, and when a change or a refresh makes an event. */
#include "events.h"
#include "procedure.h"

#define TICK_SHIFT 8 /* fern_point_state::reported_tick counts in 256 ms */
#define LATEST_EVENT_TIME ((INT64_C(1) << 48) - 1)

static fern_value pack_value(const fields *f, const fern_update *update)
{
    fern_value value = update->value;
    if (f->has_elapsed)
        value.u |= (uint32_t)update->elapsed_ms << 16;
    return value;
}

static uint8_t pack_quality(const fields *f, const fern_update *update, unsigned before)
{
    const unsigned quality = update->quality & f->quality_mask;
    if (update->flags & FERN_UPDATE_KEEP_VALUE)
        return (uint8_t)(quality | (before & ~(unsigned)f->quality_mask));
    const unsigned qualifier = update->qualifier & f->qualifier_mask;
    if (f->qualifier_mask == FERN_STEP_MOVING)
        return (uint8_t)(quality | (qualifier ? POINT_STEP_MOVING : 0));
    return (uint8_t)(quality | qualifier);
}

void fern_point_unpack(unsigned type, fern_object *object)
{
    const fields *f = fields_of(type);
    object->qualifier = object->quality & f->qualifier_mask;
    if (f->qualifier_mask == FERN_STEP_MOVING)
        object->qualifier = object->quality & POINT_STEP_MOVING ? FERN_STEP_MOVING : 0;
    object->quality &= f->quality_mask;
    if (f->has_elapsed) {
        object->elapsed_ms = (uint16_t)(object->value.u >> 16);
        object->value.u &= 0xFFFFU;
    }
}

void fern_point_convert(const fern_outstation *station, const fern_point *point,
                        fern_object *object)
{
    if (point->interrogated_type >= FERN_M_SP_TB_1) {
        bool valid = false;
        object->time = fern_outstation_clock(station, station->clock_at, &valid);
        object->time_flags = valid ? 0 : FERN_TIME_INVALID;
    } else if (point->interrogated_type == FERN_M_ME_NB_1 &&
               fields_of(point->type)->value_size == sizeof(float)) {
        float number = object->value.f;
        for (unsigned i = point->flags / FERN_POINT_DECIMALS(1); i > 0; i--)
            number *= 10;
        if (fern_value_from_float(FERN_VALUE_SCALED, number, &object->value) != FERN_OK)
            object->quality |= FERN_OV;
    }
}

static uint16_t tick_of(fern_ms now)
{
    return (uint16_t)(now >> TICK_SHIFT);
}

/* The point's event that no session has sent, if there is one. */
static fern_event *open_event(const fern_outstation *station, size_t index)
{
    const fern_queue *queue = &station->queues[is_measurement(station->config.points[index].type)];
    return newest_from(queue, queue->sealed, index, &station->config.states[index]);
}

/* Writes the point's present state into `event`, or into a new one if that is NULL. */
SPECIALISED void report(fern_outstation *station, fern_ms now, size_t index,
                        const fern_update *update, fern_event *event)
{
    fern_point_state *state = &station->config.states[index];
    const unsigned which = is_measurement(station->config.points[index].type);
    if (!event) {
        event = fern_events_append(station, which);
        state->newest = station->queues[which].tail - 1;
    }
    fern_time time = update->time;
    unsigned marks = update->time_flags & (FERN_TIME_INVALID | FERN_TIME_SUBSTITUTED);
    if (!(update->flags & FERN_UPDATE_TIMED)) {
        bool valid = false;
        time = fern_outstation_clock(station, now, &valid);
        marks = valid ? 0 : FERN_TIME_INVALID;
    }
    *event = (fern_event){
        .point_and_originator = (uint32_t)index | (uint32_t)update->originator << 24,
        .value = state->value,
        .time_low = (uint32_t)time,
        .time_high = (uint16_t)((uint64_t)time >> 32),
        .quality = state->quality,
        .marks = (uint8_t)(marks | (update->cause ? update->cause : FERN_COT_SPONTANEOUS)),
    };
    state->reported = state->value;
    state->reported_tick = tick_of(now);
    for (fern_procedure *p = which == STATUS ? station->procedures : NULL; p; p = p->next)
        if (p->queued)
            p->queued(p, now);
}

void fern_point_announce(fern_outstation *station, fern_ms now, size_t point, fern_value value,
                         uint8_t quality)
{
    fern_point_state *state = &station->config.states[point];
    const fern_point_state present = *state;
    state->value = value;
    state->quality = quality;
    report(station, now, point, &(const fern_update){.flags = 0}, NULL);
    state->value = present.value;
    state->quality = present.quality;
}

static bool moved_enough(const fern_point *point, float threshold, fern_value reported,
                         fern_value value)
{
    if (value.u == reported.u)
        return false;
    if (threshold == 0 || !is_measurement(point->type))
        return true;
    const float step = fields_of(point->type)->value_size == 4 ? value.f - reported.f
                                                               : (float)(value.i - reported.i);
    return is_nan(step) || step > threshold || step < -threshold;
}

static bool suits(const fern_point *point, const fern_update *update)
{
    if (update->flags & FERN_UPDATE_TIMED && (uint64_t)update->time > LATEST_EVENT_TIME)
        return false;
    if (update->cause != 0 && !is_event_cause(point->type, update->cause))
        return false;
    return update->flags & FERN_UPDATE_KEEP_VALUE ||
           value_fits(fields_of(point->type), update->value);
}

SPECIALISED void apply(fern_outstation *station, fern_ms now, size_t point,
                       const fern_update *update, float threshold)
{
    const fern_point *row = &station->config.points[point];
    const fields *f = fields_of(row->type);
    fern_point_state *state = &station->config.states[point];
    const uint8_t quality = pack_quality(f, update, state->quality);
    const bool news =
        update->flags & FERN_UPDATE_FORCE || quality != state->quality || f->has_elapsed;
    const fern_value before = state->value;
    state->quality = quality;
    if (!(update->flags & FERN_UPDATE_KEEP_VALUE))
        state->value = pack_value(f, update);
    if (row->flags & FERN_POINT_SILENT || state->flags & POINT_MUTED)
        return;

    /* An event that is waiting anyway may as well carry the latest value. */
    fern_event *waiting = coalesces(row) ? open_event(station, point) : NULL;
    if (!news && before.u == state->value.u)
        waiting = NULL;
    if (!waiting && update->flags & FERN_UPDATE_QUIET)
        state->reported = state->value;
    else if (waiting || news || moved_enough(row, threshold, state->reported, state->value))
        report(station, now, point, update, waiting);
}

fern_status fern_point_update(fern_outstation *station, fern_ms now, size_t point,
                              const fern_update *update)
{
    if (point >= station->config.point_count)
        return FERN_E_MISSING;
    const fern_point *row = &station->config.points[point];
    if (!suits(row, update))
        return FERN_E_RANGE;
    change watched;
    float threshold = row->threshold;
    if (station->config.states[point].flags & POINT_WATCHED) {
        watched = (change){now, point, *update, threshold};
        for (fern_procedure *p = station->procedures; p; p = p->next)
            if (p->change)
                p->change(p, &watched);
        update = &watched.update;
        threshold = watched.threshold;
    }
    apply(station, now, point, update, threshold);
    return FERN_OK;
}

fern_status fern_point_invalidate(fern_outstation *station, fern_ms now, size_t point)
{
    if (point >= station->config.point_count)
        return FERN_E_MISSING;
    const fern_update update = {.quality = station->config.states[point].quality | FERN_IV,
                                .flags = FERN_UPDATE_KEEP_VALUE};
    return fern_point_update(station, now, point, &update);
}

fern_status fern_point_set(fern_outstation *station, fern_ms now, size_t point, float value)
{
    if (point >= station->config.point_count || is_nan(value))
        return fern_point_invalidate(station, now, point);
    const unsigned type = station->config.points[point].type;
    fern_update update = {.quality = FERN_GOOD};
    if (fern_value_from_float(fern_type_value(type), value, &update.value) != FERN_OK) {
        if (!(fields_of(type)->quality_mask & FERN_OV))
            return FERN_E_RANGE;
        update.quality = FERN_OV;
    }
    return fern_point_update(station, now, point, &update);
}

fern_status fern_point_get(const fern_outstation *station, size_t point, fern_object *object)
{
    if (point >= station->config.point_count)
        return FERN_E_MISSING;
    const fern_point_state *state = &station->config.states[point];
    point_object(&station->config.points[point], state->value, state->quality, object);
    return FERN_OK;
}

/* Milliseconds until the point must be refreshed, after doing so if it is due or nearly. */
static fern_ms refresh_point(fern_outstation *station, fern_ms now, size_t index)
{
    const fern_point *point = &station->config.points[index];
    fern_point_state *state = &station->config.states[index];
    const fern_ms period = point->refresh_s * 1000U;
    const fern_ms in_tick = now & ((1U << TICK_SHIFT) - 1);
    const fern_ms age =
        ((fern_ms)(uint16_t)(tick_of(now) - state->reported_tick) << TICK_SHIFT) + in_tick;
    /* Points that are due soon go along, which bounds how often the table is scanned. */
    if (age + period / 32 < period)
        return period - age;

    /* While the link is down, one waiting event is enough. */
    fern_event *waiting = open_event(station, index);
    if (!waiting || coalesces(point))
        report(station, now, index, &(const fern_update){.flags = 0}, waiting);
    state->reported_tick = tick_of(now);
    return period - in_tick;
}

fern_ms fern_refresh_run(fern_outstation *station, fern_ms now)
{
    if (station->refresh_wait == FERN_NEVER)
        return FERN_NEVER;
    const fern_ms left = time_left(now, station->refresh_at, station->refresh_wait);
    if (left > 0)
        return left;
    fern_ms wait = FERN_NEVER;
    for (size_t i = 0; i < station->config.point_count; i++) {
        const fern_point *point = &station->config.points[i];
        if (point->refresh_s && !(point->flags & FERN_POINT_SILENT) &&
            !(station->config.states[i].flags & POINT_MUTED))
            wait = min_ms(wait, refresh_point(station, now, i));
    }
    station->refresh_at = now;
    station->refresh_wait = wait;
    return wait;
}

void fern_points_reset(fern_outstation *station, fern_ms now)
{
    const fern_point_state start = {.quality = FERN_IV, .reported_tick = tick_of(now)};
    for (size_t i = 0; i < station->config.point_count; i++)
        station->config.states[i] = start;
}
