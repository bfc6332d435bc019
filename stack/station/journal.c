/*
 * The journal of status events: a log of 32-octet records in one slot. When that is full, what is
 * still unacknowledged is copied to the other slot under the next generation. A mark says how far
 * the master has acknowledged, and only a slot with a mark counts, so a copy that was cut short is
 * passed over. So is one that is being erased for another attempt: the mark that ends a copy counts
 * only while all of the copy is there. docs/events.md has the format.
 */
#include "crc32.h"
#include "events.h"
#include "procedure.h"

#include <fernwirk/procedures.h>

#define RECORD 32
#define VERSION 1
#define MARK 0 /* in place of a type */
#define RETRY_MS 5000

enum {
    AT_VERSION = 0,
    AT_TYPE = 1,
    AT_CA = 2,
    AT_IOA = 4,
    AT_ORIGINATOR = 7,
    AT_VALUE = 8,
    AT_ENDS_COPY = 8, /* of a mark */
    AT_TIME = 12,
    AT_QUALITY = 18,
    AT_MARKS = 19,
    AT_NUMBER = 20,
    AT_GENERATION = 24,
    AT_CRC = 28
};

static uint32_t checksum(const uint8_t record[RECORD])
{
    return fern_crc32(fern_crc32(0, (const uint8_t *)"FWJL", 4), record, AT_CRC);
}

static bool append(fern_journal *j, unsigned slot, uint8_t record[RECORD], uint32_t number)
{
    const fern_storage *storage = j->config.storage;
    record[AT_VERSION] = VERSION;
    put32(record + AT_NUMBER, number);
    put32(record + AT_GENERATION, j->generation);
    put32(record + AT_CRC, checksum(record));
    j->end += RECORD;
    return storage->write(storage->context, slot, j->end - RECORD, record, RECORD);
}

static bool append_event(fern_journal *j, unsigned slot, uint32_t number)
{
    const fern_event *event = event_at(&j->config.station->queues[STATUS], number);
    const fern_point *point = &j->config.station->config.points[event_point(event)];
    uint8_t record[RECORD] = {
        [AT_TYPE] = point->type, [AT_QUALITY] = event->quality, [AT_MARKS] = event->marks};
    put16(record + AT_CA, point->ca);
    put32(record + AT_IOA, point->ioa | (event->point_and_originator & ~EVENT_POINT_MASK));
    put32(record + AT_VALUE, event->value.u);
    put32(record + AT_TIME, event->time_low);
    put16(record + AT_TIME + 4, event->time_high);
    j->unsynced = true;
    return append(j, slot, record, number);
}

static bool append_mark(fern_journal *j, unsigned slot, bool ends_copy)
{
    uint8_t record[RECORD] = {[AT_TYPE] = MARK, [AT_ENDS_COPY] = ends_copy};
    j->acked = j->config.station->main_group->acked[STATUS];
    return append(j, slot, record, j->acked);
}

static bool make_durable(fern_journal *j, unsigned slot)
{
    j->unsynced = false;
    return j->config.storage->sync(j->config.storage->context, slot);
}

/* The copy is durable before its mark is written, as a disk may reorder what is not. */
static bool change_slot(fern_journal *j)
{
    const fern_outstation *station = j->config.station;
    const unsigned slot = !j->slot;
    j->generation++;
    j->end = 0;
    if (!j->config.storage->erase(j->config.storage->context, slot))
        return false;
    for (uint32_t n = station->main_group->acked[STATUS]; n != station->queues[STATUS].tail; n++)
        if (!append_event(j, slot, n))
            return false;
    if (!make_durable(j, slot) || !append_mark(j, slot, true) || !make_durable(j, slot))
        return false;
    j->slot = (uint8_t)slot;
    /* There is no way back now, so the slot must count even if a record of it is damaged later. */
    return append_mark(j, slot, false);
}

static bool is_full(const fern_journal *j)
{
    return j->end + RECORD > j->config.storage->slot_size;
}

static void note(fern_journal *j, fern_ms now, bool succeeded)
{
    j->report.failing = !succeeded;
    j->failed_at = now;
}

static void queued(fern_procedure *self, fern_ms now)
{
    fern_journal *j = (fern_journal *)self;
    const uint32_t number = j->config.station->queues[STATUS].tail - 1;
    if (!j->report.failing)
        note(j, now, is_full(j) ? change_slot(j) : append_event(j, j->slot, number));
}

static fern_ms tick(fern_procedure *self, fern_ms now)
{
    fern_journal *j = (fern_journal *)self;
    if (j->report.failing && time_left(now, j->failed_at, RETRY_MS) == 0)
        note(j, now, change_slot(j));
    /* A mark needs no sync of its own: losing it only repeats events. */
    if (!j->report.failing && j->acked != j->config.station->main_group->acked[STATUS])
        note(j, now, is_full(j) ? change_slot(j) : append_mark(j, j->slot, false));
    if (!j->report.failing && j->unsynced)
        note(j, now, make_durable(j, j->slot));
    return j->report.failing ? time_left(now, j->failed_at, RETRY_MS) : FERN_NEVER;
}

static bool read_record(fern_journal *j, unsigned slot, size_t at, uint8_t record[RECORD])
{
    const fern_storage *storage = j->config.storage;
    const bool read = storage->read(storage->context, slot, at, record, RECORD);
    j->report.damaged |= !read;
    return read && get32(record + AT_CRC) == checksum(record);
}

/* The last mark of the newest generation that has one. */
typedef struct latest {
    uint32_t generation, acked;
    bool found;
} latest;

static fern_status survey(fern_journal *j, latest *mark)
{
    for (uint8_t slot = 0; slot < 2; slot++) {
        uint32_t previous = 0;
        size_t whole = 0; /* octets from the start that are good records of one generation */
        for (size_t at = 0; at + RECORD <= j->config.storage->slot_size; at += RECORD) {
            uint8_t record[RECORD];
            if (!read_record(j, slot, at, record))
                continue;
            if (record[AT_VERSION] != VERSION)
                return FERN_E_VERSION;
            const uint32_t generation = get32(record + AT_GENERATION);
            if (generation > j->generation)
                j->generation = generation;
            if (at == 0 || (at == whole && generation == previous))
                whole += RECORD;
            previous = generation;
            if (record[AT_TYPE] == MARK && generation >= mark->generation &&
                (whole > at || !record[AT_ENDS_COPY])) {
                *mark = (latest){generation, get32(record + AT_NUMBER), true};
                j->slot = slot;
            }
        }
    }
    return FERN_OK;
}

static bool restore_event(fern_outstation *station, const uint8_t record[RECORD])
{
    size_t index = 0;
    if (fern_point_find(station, get16(record + AT_CA), get24(record + AT_IOA), &index) != FERN_OK)
        return false;
    const fern_point *point = &station->config.points[index];
    const fern_event event = {.point_and_originator =
                                  (uint32_t)index | (uint32_t)record[AT_ORIGINATOR] << 24,
                              .value.u = get32(record + AT_VALUE),
                              .time_low = get32(record + AT_TIME),
                              .time_high = get16(record + AT_TIME + 4),
                              .quality = record[AT_QUALITY],
                              .marks = record[AT_MARKS]};
    fern_object object;
    point_object(point, event.value, event.quality, &object);
    if (!is_event_cause(point->type, event.marks & EVENT_CAUSE_MASK) ||
        fern_type_untimed(point->type) != fern_type_untimed(record[AT_TYPE]) ||
        is_measurement(point->type) || !value_fits(fields_of(point->type), object.value))
        return false;
    station->config.states[index].newest = station->queues[STATUS].tail;
    *fern_events_append(station, STATUS) = event;
    return true;
}

static void restore(fern_journal *j, const latest *mark)
{
    bool gap = false;
    for (size_t at = 0; at + RECORD <= j->config.storage->slot_size; at += RECORD) {
        uint8_t record[RECORD];
        if (!read_record(j, j->slot, at, record) ||
            get32(record + AT_GENERATION) != mark->generation) {
            gap = true;
            continue;
        }
        j->report.damaged |= gap;
        if (record[AT_TYPE] == MARK || !reached(get32(record + AT_NUMBER), mark->acked))
            continue;
        if (restore_event(j->config.station, record))
            j->report.restored++;
        else
            j->report.dropped++;
    }
}

fern_status fern_journal_init_sized(fern_journal *journal, size_t journal_size, fern_ms now,
                                    const fern_journal_config *config, size_t config_size)
{
    fern_status status = ADOPT_PROCEDURE(journal, journal_size, config, config_size);
    if (status != FERN_OK)
        return status;
    const fern_storage *storage = journal->config.storage;
    const fern_queue *queue = &journal->config.station->queues[STATUS];
    if (!storage || !storage->read || !storage->erase || !storage->write || !storage->sync ||
        queue->capacity == 0)
        return FERN_E_ARGUMENT;
    if (storage->slot_size / RECORD / 2 < queue->capacity + 2U)
        return FERN_E_FULL;
    if (queue->tail != 0)
        return FERN_E_STATE;

    latest mark = {0};
    status = survey(journal, &mark);
    if (status != FERN_OK)
        return status;
    if (mark.found)
        restore(journal, &mark);
    else if (journal->report.damaged)
        return FERN_E_STORAGE; /* What cannot be read now would win over all that follows. */
    /* Nothing is ever appended behind a record that may be torn. */
    note(journal, now, change_slot(journal));
    journal->procedure = (fern_procedure){.queued = queued, .tick = tick};
    fern_procedure_add(journal->config.station, &journal->procedure);
    return FERN_OK;
}

const fern_journal_report *fern_journal_stats(const fern_journal *journal)
{
    return &journal->report;
}
