#include "modbus_registers.h"

#include "log.h"
#include "waits.h"

#include <stdlib.h>
#include <string.h>

enum {
    ONE_OFF_MS = 3000, /* How lately it must have been read, and how long it waits. */
    WRITE_COIL = 5,
    WRITE_REGISTER = 6,
    WRITE_COILS = 15,
    WRITE_REGISTERS = 16,
    ILLEGAL_FUNCTION = 1,
    ILLEGAL_ADDRESS = 2,
    ILLEGAL_VALUE = 3,
    DEVICE_FAILURE = 4,
    QUIET_NAN = 0x7FC00000,
    WORDS_MAX = 2000
};

/* A request that is well-formed. A bit is held in a word of its own. */
typedef struct span {
    modbus_table table;
    unsigned address, count;
    size_t first, end; /* Its points. */
    uint16_t words[WORDS_MAX];
} span;

static unsigned word_at(const uint8_t *in)
{
    return (unsigned)in[0] << 8 | in[1];
}

static size_t octets_of(const span *s)
{
    return modbus_is_bits(s->table) ? (s->count + 7) / 8 : 2 * s->count;
}

/* Each of these returns an exception code, or 0. */

static unsigned parse(const uint8_t *request, size_t size, span *s)
{
    const unsigned function = request[0];
    const bool reads = function >= 1 && function <= 4;
    const bool bits = function == WRITE_COIL || function == WRITE_COILS;
    if (!reads && !bits && function != WRITE_REGISTER && function != WRITE_REGISTERS)
        return ILLEGAL_FUNCTION;
    if (size < 5 || (function < WRITE_COILS) != (size == 5))
        return ILLEGAL_VALUE;
    s->table = reads ? (modbus_table)(function - 1) : bits ? TABLE_COIL : TABLE_HOLDING;
    s->address = word_at(request + 1);
    s->count = word_at(request + 3);
    if (reads)
        return s->count == 0 || octets_of(s) > 250 ? ILLEGAL_VALUE : 0;
    if (function < WRITE_COILS) {
        const unsigned value = s->count;
        s->count = 1;
        s->words[0] = (uint16_t)(bits ? value != 0 : value);
        return bits && value != 0 && value != 0xFF00 ? ILLEGAL_VALUE : 0;
    }
    if (s->count == 0 || octets_of(s) > 246 || request[5] != octets_of(s) ||
        size != 6U + request[5])
        return ILLEGAL_VALUE;
    for (size_t i = 0; i < s->count; i++)
        s->words[i] = (uint16_t)(bits ? (unsigned)request[6 + i / 8] >> i % 8 & 1U
                                      : word_at(request + 6 + 2 * i));
    return 0;
}

/* A gap or half a value is refused, so that a register number that is off by one shows at once. */
static unsigned locate(const modbus_unit *unit, span *s)
{
    const modbus_point wanted = {.table = s->table, .address = (uint16_t)s->address};
    const modbus_point *first =
        bsearch(&wanted, unit->points, unit->point_count, sizeof wanted, modbus_point_compare);
    if (!first)
        return ILLEGAL_ADDRESS;
    unsigned at = s->address;
    s->first = (size_t)(first - unit->points);
    for (s->end = s->first; at < s->address + s->count; s->end++) {
        if (s->end == unit->point_count || unit->points[s->end].table != s->table ||
            unit->points[s->end].address != at)
            return ILLEGAL_ADDRESS;
        at += modbus_width(&unit->points[s->end]);
    }
    return at == s->address + s->count ? 0 : ILLEGAL_ADDRESS;
}

static bool waits(const served_point *state, fern_ms now)
{
    return state->filled && now - state->filled_at < ONE_OFF_MS;
}

static unsigned read_span(modbus_registers *r, fern_ms now, span *s)
{
    for (size_t i = s->first; i < s->end; i++) {
        const modbus_point *point = &r->unit->points[i];
        served_point *state = &r->points[i];
        const fern_reading reading = modbus_signal_get(r->site, point);
        uint32_t raw = point->use == USE_INPUT || waits(state, now) ? state->raw : point->marker;
        if (point->use == USE_TARGET &&
            !modbus_signal_raw(r->unit, point, &reading, &state->told_misfit, &raw)) {
            if (point->format != FORMAT_F32)
                return DEVICE_FAILURE;
            raw = QUIET_NAN;
        }
        modbus_split(point, raw, s->words + (point->address - s->address));
    }
    for (size_t i = s->first; i < s->end; i++) {
        served_point *state = &r->points[i];
        if (r->unit->points[i].use != USE_ONE_OFF)
            continue;
        if (waits(state, now)) {
            log_line(LOG_INFO, LOG_MODBUS, "%s was fetched", r->unit->points[i].name);
            state->filled = false;
            state->fetched = true;
        }
        state->read = true;
        state->read_at = now;
    }
    return 0;
}

static unsigned write_span(modbus_registers *r, fern_ms now, const span *s)
{
    for (size_t i = s->first; i < s->end; i++)
        if (r->unit->points[i].use != USE_INPUT)
            return ILLEGAL_ADDRESS;
    unsigned exception = 0;
    for (size_t i = s->first; i < s->end; i++) {
        const modbus_point *point = &r->unit->points[i];
        const uint32_t raw = modbus_join(point, s->words + (point->address - s->address));
        served_point *state = &r->points[i];
        *state = (served_point){.raw = raw, .filled_at = now, .last = state->last, .filled = true};
        if (!modbus_signal_set(r->site, now, point, raw, &state->last))
            exception = ILLEGAL_VALUE;
    }
    return exception;
}

static size_t put_values(const span *s, uint8_t *answer)
{
    const size_t size = octets_of(s);
    uint8_t *data = memset(answer + 2, 0, size);
    answer[1] = (uint8_t)size;
    for (size_t i = 0; i < s->count; i++) {
        if (modbus_is_bits(s->table)) {
            data[i / 8] |= (uint8_t)(s->words[i] << i % 8);
        } else {
            data[2 * i] = (uint8_t)(s->words[i] >> 8);
            data[2 * i + 1] = (uint8_t)s->words[i];
        }
    }
    return 2 + size;
}

size_t modbus_registers_answer(modbus_registers *r, fern_ms now, const uint8_t *request,
                               size_t size, uint8_t answer[PDU_MAX])
{
    span s = {0};
    const bool reads = request[0] < WRITE_COIL;
    unsigned exception = parse(request, size, &s);
    if (!exception)
        exception = locate(r->unit, &s);
    if (!exception)
        exception = reads ? read_span(r, now, &s) : write_span(r, now, &s);
    answer[0] = (uint8_t)(request[0] | (exception ? 0x80 : 0));
    answer[1] = (uint8_t)exception;
    if (exception)
        return 2;
    if (reads)
        return put_values(&s, answer);
    memcpy(answer, request, 5);
    return 5;
}

static size_t find_one_off(const modbus_unit *unit, uint32_t signal)
{
    size_t i = 0;
    while (i < unit->point_count &&
           (unit->points[i].signal != signal || unit->points[i].use != USE_ONE_OFF))
        i++;
    return i;
}

void modbus_registers_announce(modbus_registers *r, fern_ms now, uint32_t signal,
                               const fern_reading *reading)
{
    const size_t i = find_one_off(r->unit, signal);
    if (i == r->unit->point_count)
        return;
    served_point *state = &r->points[i];
    state->filled =
        modbus_signal_raw(r->unit, &r->unit->points[i], reading, &state->told_misfit, &state->raw);
    state->filled_at = now;
    state->fetched = false;
}

bool modbus_registers_can_take(const modbus_registers *r, fern_ms now, uint32_t signal)
{
    const size_t i = find_one_off(r->unit, signal);
    return i < r->unit->point_count && r->points[i].read &&
           now - r->points[i].read_at < ONE_OFF_MS &&
           (!r->points[i].filled || r->unit->points[i].urgent);
}

modbus_delivery modbus_registers_delivery(const modbus_registers *r, uint32_t signal)
{
    const size_t i = find_one_off(r->unit, signal);
    if (i == r->unit->point_count)
        return DELIVERY_FAILED;
    if (r->points[i].filled)
        return DELIVERY_WAITING;
    return r->points[i].fetched ? DELIVERY_DONE : DELIVERY_FAILED;
}

fern_ms modbus_registers_tick(modbus_registers *r, fern_ms now)
{
    fern_ms wait = FERN_NEVER;
    for (size_t i = 0; i < r->unit->point_count; i++) {
        const modbus_point *point = &r->unit->points[i];
        served_point *state = &r->points[i];
        state->read &= now - state->read_at < ONE_OFF_MS;
        const fern_ms life = point->use == USE_INPUT ? r->unit->timeout_ms : ONE_OFF_MS;
        const fern_ms age = now - state->filled_at;
        if (!state->filled || life == 0)
            continue;
        if (age < life) {
            wait = sooner(wait, life - age);
            continue;
        }
        state->filled = false;
        log_line(LOG_FAULT, LOG_MODBUS, "%s was not %s within %g s, so it is %s", point->name,
                 point->use == USE_INPUT ? "written" : "fetched", life / 1000.0,
                 point->use == USE_INPUT ? "invalid" : "dropped");
        if (point->use == USE_INPUT)
            modbus_signal_fail(r->site, now, point->signal);
    }
    return wait;
}
