#include "modbus_signal.h"

#include "log.h"
#include "numbers.h"

bool modbus_signal_set(fern_site *site, fern_ms now, const modbus_point *point, uint32_t raw,
                       double *last)
{
    const double value = modbus_decode(point, raw);
    if (point->occurs && value == *last && modbus_signal_get(site, point).valid) {
        fern_site_heard(site, now);
        return true;
    }
    if (fern_site_set(site, now, point->signal, value, NULL) == FERN_OK) {
        *last = value;
        return true;
    }
    (void)fern_site_invalidate(site, now, point->signal);
    return false;
}

/* Invalidating counts as a word from the plant, so it is not done in vain. */
void modbus_signal_fail(fern_site *site, fern_ms now, uint32_t signal)
{
    fern_reading reading;
    if (fern_site_get(site, signal, &reading) == FERN_OK && reading.valid)
        (void)fern_site_invalidate(site, now, signal);
}

fern_reading modbus_signal_get(const fern_site *site, const modbus_point *point)
{
    fern_reading reading = {.valid = point->has_constant};
    if (!point->has_constant)
        (void)fern_site_get(site, point->signal, &reading);
    return reading;
}

bool modbus_signal_raw(const modbus_unit *unit, const modbus_point *point,
                       const fern_reading *reading, bool *told_misfit, uint32_t *raw)
{
    *raw = point->has_constant ? point->constant : point->marker;
    if (point->has_constant || !reading->valid)
        return point->has_constant || point->has_marker;
    const bool fits = modbus_encode(point, reading->value, raw);
    const bool usable = fits || (point->use != USE_ONE_OFF && point->format != FORMAT_BIT);
    if (!fits && (!*told_misfit || point->use == USE_ONE_OFF))
        log_line(LOG_FAULT, LOG_MODBUS, "[%s] %s = %s does not fit its register (line %u); %s%s",
                 unit->section, point->name, number_text(reading->value).text, point->line,
                 usable ? "it gets " : "it is left out",
                 usable ? number_text(modbus_decode(point, *raw)).text : "");
    *told_misfit = !fits;
    return usable;
}
