/*
 * A cursor over the points of one common address, for interrogations and cyclic data. Values are
 * read when they are sent. The table is walked once for each type, so that ASDUs leave full.
 */
#ifndef FERN_SCAN_H
#define FERN_SCAN_H

#include "events.h"

#define SCAN_BATCH (SPECIALISE ? 32 : 1)

typedef struct fern_scan fern_scan;

/* Which points take part, besides being of the pass's type. */
typedef struct scan_filter {
    bool (*takes)(const void *context, const fern_point *point, size_t row);
    const void *context;
} scan_filter;

static inline void scan_next_type(const fern_outstation *station, fern_scan *scan)
{
    do
        scan->type++;
    while (scan->type <= FERN_M_ME_TF_1 && !(station->interrogated_types >> scan->type & 1));
    scan->row = (uint32_t)fern_points_from(station, scan->ca, 0);
}

static inline void scan_begin(const fern_outstation *station, fern_scan *scan, uint16_t ca)
{
    scan->ca = ca;
    scan->type = 0;
    scan_next_type(station, scan);
}

static inline bool scan_done(const fern_scan *scan)
{
    return scan->type > FERN_M_ME_TF_1;
}

SPECIALISED size_t next_member(const fern_point *points, size_t row, size_t end, unsigned type,
                               scan_filter filter)
{
    while (row < end &&
           (interrogated_type(&points[row]) != type || points[row].flags & FERN_POINT_TRANSIENT ||
            !filter.takes(filter.context, &points[row], row)))
        row++;
    return row;
}

/* One ASDU of the present type, or 0 when there is no more of it. */
SPECIALISED size_t scan_pull(const fern_session *session, fern_scan *scan, fern_header header,
                             scan_filter filter, asdu_slot slot)
{
    const fern_outstation *station = station_of(session);
    const fern_point *points = station->config.points;
    const unsigned type = scan->type;
    const size_t end = fern_points_from(station, (uint16_t)(scan->ca + 1), 0);
    size_t row = next_member(points, scan->row, end, type, filter);
    if (row == end)
        return 0;
    header.type = scan->type;
    header.ca = scan->ca;
    if (station->config.sequences && type <= FERN_M_ME_ND_1) {
        const size_t second = next_member(points, row + 1, end, type, filter);
        header.sequence = second < end && points[second].ioa == points[row].ioa + 1;
    }

    const bool events_wait = has_unsent(session, is_measurement(type));
    uint32_t next_ioa = points[row].ioa;
    fern_writer writer;
    (void)fern_writer_begin(&writer, &session->format, &header, slot.bytes, slot.room);
    size_t count = 0;
    do {
        fern_object batch[SCAN_BATCH];
        const size_t room = min_size(writer.left, SCAN_BATCH);
        for (count = 0; count < room && row < end;
             row = next_member(points, row + 1, end, type, filter)) {
            if (header.sequence && points[row].ioa != next_ioa++)
                break;
            sendable_object(session, row, events_wait, &batch[count++]);
        }
        size_t added = 0;
        (void)fern_writer_add_all(&writer, batch, count, &added);
    } while (count == SCAN_BATCH && writer.left > 0);
    scan->row = (uint32_t)row;
    return fern_writer_size(&writer);
}

#endif
