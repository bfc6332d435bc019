/* The point that tells of lost events. */
#include "procedure.h"

#include <fernwirk/procedures.h>

static fern_ms tick(fern_procedure *self, fern_ms now)
{
    fern_overflow *overflow = (fern_overflow *)self;
    fern_outstation *station = overflow->config.station;
    const fern_outstation_counters counted = fern_outstation_stats(station, NULL);
    const uint32_t lost = counted.status.lost + counted.measurements.lost;
    if (overflow->group != station->main_group) {
        overflow->group = station->main_group;
        overflow->lost = 0;
    }
    /* In a full queue, the signal would push out one more event. */
    if (lost != overflow->lost && counted.status.waiting < counted.status.capacity) {
        overflow->lost = lost;
        (void)fern_point_set(station, now, overflow->config.point, 1);
    } else if (counted.status.waiting == 0) {
        (void)fern_point_set(station, now, overflow->config.point, 0);
    }
    return FERN_NEVER;
}

fern_status fern_overflow_init_sized(fern_overflow *overflow, size_t overflow_size,
                                     const fern_overflow_config *config, size_t config_size)
{
    const fern_status status = ADOPT_PROCEDURE(overflow, overflow_size, config, config_size);
    if (status != FERN_OK)
        return status;
    fern_outstation *station = overflow->config.station;
    const size_t point = overflow->config.point;
    if (point >= station->config.point_count ||
        fern_type_value(station->config.points[point].type) != FERN_VALUE_SINGLE)
        return FERN_E_TYPE;
    (void)fern_point_update(station, 0, point, &(const fern_update){.flags = FERN_UPDATE_QUIET});
    overflow->procedure = (fern_procedure){.tick = tick};
    fern_procedure_add(station, &overflow->procedure);
    return FERN_OK;
}
