/*
 * The two event queues. Each is a ring in which a new event overwrites the oldest. Events are
 * numbered as they come, modulo 2^32. A group holds the number up to which it has acknowledged,
 * and a session the number up to which it has sent; neither lags more than the ring holds.
 */
#ifndef FERN_EVENTS_H
#define FERN_EVENTS_H

#include "station.h"

enum {
    STATUS,
    MEASUREMENTS,
    QUEUES
};

typedef struct fern_queue fern_queue;

#define EVENT_POINT_MASK 0xFFFFFFU
#define EVENT_CAUSE_MASK 0x3FU /* the rest of fern_event::marks is the time tag's flags */

/* How many events there are from this one on. */
static inline uint32_t behind(const fern_queue *queue, uint32_t number)
{
    return queue->tail - number;
}

/* Whether `number` has got as far as `goal`, where both lie within 2^31 of each other. */
static inline bool reached(uint32_t number, uint32_t goal)
{
    return number - goal < UINT32_C(0x80000000);
}

/* For a number from 1 to `capacity` behind. */
static inline fern_event *event_at(const fern_queue *queue, uint32_t number)
{
    const uint32_t back = behind(queue, number);
    const uint32_t index = queue->tail_index - back;
    return &queue->events[back <= queue->tail_index ? index : index + queue->capacity];
}

static inline size_t event_point(const fern_event *event)
{
    return event->point_and_originator & EVENT_POINT_MASK;
}

static inline bool is_event_cause(unsigned type, unsigned cause)
{
    return cause == FERN_COT_SPONTANEOUS ||
           ((cause == FERN_COT_REMOTE || cause == FERN_COT_LOCAL) &&
            fern_type_allows(type, cause, FERN_104));
}

static inline bool coalesces(const fern_point *point)
{
    return !(point->flags & FERN_POINT_QUEUED) && is_measurement(point->type);
}

/* The point's newest event if it has the number `from` or a later one, else NULL. */
static inline fern_event *newest_from(const fern_queue *queue, uint32_t from, size_t point,
                                      const fern_point_state *state)
{
    if (behind(queue, state->newest) - 1 >= behind(queue, from))
        return NULL;
    fern_event *event = event_at(queue, state->newest);
    return event_point(event) == point ? event : NULL;
}

/* Room for one more event, whose number is the queue's tail less one. */
fern_event *fern_events_append(fern_outstation *station, unsigned which);

/* The next ASDU of events before `end`, or 0 if none is left. */
size_t fern_events_pull(fern_session *session, unsigned which, uint32_t end, asdu_slot slot);

/* The point's oldest event that the session has yet to send, or NULL. */
const fern_event *fern_events_unsent(const fern_session *session, size_t point);

static inline bool has_unsent(const fern_session *session, unsigned which)
{
    return session->sent.events[which] != station_of(session)->queues[which].tail;
}

/* A point's value to send outside the queues. It must not be newer than an event still to come. */
static inline void sendable_object(const fern_session *session, size_t point, bool events_wait,
                                   fern_object *object)
{
    const fern_outstation_config *config = &station_of(session)->config;
    const fern_point_state *state = &config->states[point];
    const fern_event *unsent = events_wait ? fern_events_unsent(session, point) : NULL;
    point_object(&config->points[point], unsent ? unsent->value : state->value,
                 unsent ? unsent->quality : state->quality, object);
    if (config->points[point].interrogated_type)
        fern_point_convert(station_of(session), &config->points[point], object);
}

#endif
