#include "events.h"

/* Objects handed to the writer at once. It is a trade between speed and stack. */
#define BATCH (SPECIALISE ? 16 : 1)

/* A newer event of the same point stands in for it. */
static bool superseded(const fern_outstation *station, const fern_event *event, uint32_t number)
{
    const size_t point = event_point(event);
    return coalesces(&station->config.points[point]) &&
           station->config.states[point].newest != number;
}

/* Moves on whoever still needs the event that is about to be overwritten. */
static void give_up_oldest(fern_outstation *station, unsigned which)
{
    fern_queue *queue = &station->queues[which];
    const uint32_t oldest = queue->tail - queue->capacity;
    const fern_event *event = &queue->events[queue->tail_index];
    for (fern_group *group = &station->group; group; group = group->next) {
        if (group->acked[which] == oldest) {
            group->acked[which]++;
            group->lost[which] += !superseded(station, event, oldest);
        }
    }
    for (fern_session *session = station->sessions; session; session = session->next)
        if (UNLIKELY(session->sent.events[which] == oldest))
            session->sent.events[which]++;
    if (UNLIKELY(queue->sealed == oldest))
        queue->sealed++;
}

fern_event *fern_events_append(fern_outstation *station, unsigned which)
{
    fern_queue *queue = &station->queues[which];
    give_up_oldest(station, which);
    fern_event *event = &queue->events[queue->tail_index];
    queue->tail++;
    if (++queue->tail_index == queue->capacity)
        queue->tail_index = 0;
    return event;
}

/* As point_object(), with `packed` found once for the whole ASDU. */
static void event_object(const fern_point *point, const fern_event *event, bool packed,
                         fern_object *object)
{
    *object = (fern_object){.ioa = point->ioa,
                            .value = event->value,
                            .time = (fern_time)((uint64_t)event->time_high << 32 | event->time_low),
                            .quality = event->quality,
                            .time_flags = event->marks & (uint8_t)~EVENT_CAUSE_MASK};
    if (UNLIKELY(packed))
        fern_point_unpack(point->type, object);
}

/* All that the objects of one ASDU have in common, as one number. */
static uint64_t kinship(const fern_point *point, const fern_event *event)
{
    return (uint64_t)(event->marks & EVENT_CAUSE_MASK) << 32 |
           (event->point_and_originator & ~EVENT_POINT_MASK) | (uint32_t)point->type << 16 |
           point->ca;
}

static const fern_event *event_after(const fern_queue *queue, const fern_event *event)
{
    return event + 1 == queue->events + queue->capacity ? queue->events : event + 1;
}

/* Adds events from `number` on while they are of one kind and fit. Returns where it stopped. */
static uint32_t pack(const fern_outstation *station, const fern_queue *queue, uint32_t number,
                     uint32_t end, fern_writer *writer)
{
    const fern_point *points = station->config.points;
    const fern_event *event = event_at(queue, number);
    const uint64_t kind = kinship(&points[event_point(event)], event);
    const bool packed = is_packed(points[event_point(event)].type);
    size_t count = 0;
    do {
        fern_object batch[BATCH];
        const size_t room = min_size(writer->left, BATCH);
        for (count = 0; count < room && number != end;
             number++, event = event_after(queue, event)) {
            const fern_point *point = &points[event_point(event)];
            if (superseded(station, event, number))
                continue;
            if (kinship(point, event) != kind)
                break;
            event_object(point, event, packed, &batch[count++]);
        }
        size_t added = 0; /* all of them: values and addresses were checked on the way in */
        (void)fern_writer_add_all(writer, batch, count, &added);
    } while (count == BATCH && writer->left > 0);
    return number;
}

size_t fern_events_pull(fern_session *session, unsigned which, uint32_t end, asdu_slot slot)
{
    fern_outstation *station = station_of(session);
    fern_queue *queue = &station->queues[which];
    uint32_t number = session->sent.events[which];
    while (!reached(number, end) && superseded(station, event_at(queue, number), number))
        number++;

    size_t size = 0;
    if (!reached(number, end)) {
        const fern_event *event = event_at(queue, number);
        const fern_point *point = &station->config.points[event_point(event)];
        const fern_header header = {.type = type_on_link(session, point->type),
                                    .cause = event->marks & EVENT_CAUSE_MASK,
                                    .originator = (uint8_t)(event->point_and_originator >> 24),
                                    .ca = point->ca};
        fern_writer writer;
        (void)fern_writer_begin(&writer, &session->format, &header, slot.bytes, slot.room);
        number = pack(station, queue, number, end, &writer);
        size = fern_writer_size(&writer);
    }
    session->sent.events[which] = number;
    if (reached(number, queue->sealed))
        queue->sealed = number;
    return size;
}

const fern_event *fern_events_unsent(const fern_session *session, size_t point)
{
    const fern_outstation *station = station_of(session);
    const unsigned which = is_measurement(station->config.points[point].type);
    const fern_queue *queue = &station->queues[which];
    uint32_t number = session->sent.events[which];
    const fern_event *newest = newest_from(queue, number, point, &station->config.states[point]);
    if (!newest || coalesces(&station->config.points[point]))
        return newest;
    while (event_point(event_at(queue, number)) != point)
        number++;
    return event_at(queue, number);
}
