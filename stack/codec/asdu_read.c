/* Objects out of an ASDU that fern_asdu_parse() has checked. */
#include "cp56.h"
#include "elements.h"

SPECIALISED uint32_t read_value(const fields *f, const uint8_t *in)
{
    if (f->value_size == 4)
        return get32(in);
    if (f->value_size == 0)
        return 0;
    const uint32_t raw = (f->value_size == 2 ? get16(in) : in[0]) & (uint32_t)f->value_mask;
    return (raw ^ f->sign_bit) - f->sign_bit;
}

SPECIALISED void read_elements(shape s, const uint8_t *restrict in, fern_object *restrict out)
{
    const fields *f = s.fields;
    /* All that most types lack, in one store. */
    memset((char *)out + offsetof(fern_object, time), 0, sizeof *out - offsetof(fern_object, time));
    out->value.u = read_value(f, in);
    if (f->quality_mask)
        out->quality = in[f->quality_at] & f->quality_mask;
    if (f->qualifier_mask) {
        const unsigned octet = in[f->qualifier_at];
        out->qualifier = (uint8_t)((octet & f->qualifier_mask) >> f->qualifier_shift);
        out->select = f->has_select && octet >> 7;
    }
    if (f->has_elapsed)
        out->elapsed_ms = get16(in + s.size - s.time_size - 2);
}

SPECIALISED uint32_t read_ioa(shape s, const uint8_t *in)
{
    /* One load, where an octet follows. */
    return s.ioa_size == 3 && s.size > 0 ? get32(in) & 0xFFFFFFU : get_ioa(in, s.ioa_size);
}

/* Reads an object but for its CP56Time2a. */
SPECIALISED void read_object(shape s, const uint8_t *restrict in, uint32_t ioa,
                             fern_object *restrict out)
{
    out->ioa = s.ioa_size ? read_ioa(s, in) : ioa;
    read_elements(s, in + s.ioa_size, out);
    if (s.time_size == 3)
        out->time_flags = (uint8_t)fern_cp24_decode(in + s.ioa_size + s.size - 3, &out->time);
}

/* For at least one object. */
SPECIALISED size_t read_objects(shape s, const fern_asdu *asdu, size_t first,
                                fern_object *restrict out, size_t count)
{
    const size_t stride = s.ioa_size + s.size;
    const uint8_t *restrict in = asdu->body + first * stride;
    uint32_t ioa = 0;
    if (s.ioa_size == 0) {
        ioa = get_ioa(asdu->body, asdu->format->ioa_size) + (uint32_t)first;
        in += asdu->format->ioa_size;
    }
    if (s.time_size != 7) {
        UNROLLED
        for (size_t i = 0; i < count; i++)
            read_object(s, in + i * stride, ioa + (uint32_t)i, &out[i]);
        return count;
    }
    for (size_t left = count;;) {
        const uint32_t hour = get32(in + stride - 4);
        const fern_time start = hour_of_tag(in + stride - 7, &asdu->format->zone);
        const unsigned summer = summer_flag(in + stride - 7);
        do {
            read_object(s, in, ioa++, out);
            out->time_flags = (uint8_t)(cp56_read(in + stride - 7, start, &out->time) | summer);
            if (--left == 0)
                return count;
            in += stride;
            out++;
        } while (get32(in + stride - 4) == hour);
    }
}

SEPARATE size_t read_any(const fern_asdu *asdu, size_t first, fern_object *out, size_t count)
{
    if (!has_plain_objects(asdu->header.type))
        return 0;
    const type_layout *layout = layout_of(asdu->header.type);
    const shape s = {&fern_fields[layout->elements], layout->size, layout->time_size,
                     asdu->header.sequence ? 0 : asdu->format->ioa_size};
    return read_objects(s, asdu, first, out, count);
}

#define READER(type, elements, size, tag, ioa_size)                                           \
    SEPARATE size_t read_##type##_##ioa_size(const fern_asdu *asdu, size_t first,             \
                                             fern_object *out, size_t count)                  \
    {                                                                                         \
        static const fields known[EL_COUNT] = FIELDS_TABLE;                                   \
        return read_objects((shape){&known[elements], size, tag, ioa_size}, asdu, first, out, \
                            count);                                                           \
    }
COMMON_LISTS(READER)
COMMON_SEQUENCES(READER)

#define READ(type, elements, size, tag, ioa_size) \
    case type:                                    \
        return read_##type##_##ioa_size(asdu, first, objects, count);

size_t fern_asdu_objects(const fern_asdu *asdu, size_t first, fern_object *objects, size_t room)
{
    if (first >= asdu->count || room == 0)
        return 0;
    const size_t count = min_size(asdu->count - first, room);
    if (SPECIALISE && asdu->header.sequence) {
        switch (asdu->header.type) {
            COMMON_SEQUENCES(READ)
        default:
            break;
        }
    } else if (SPECIALISE && asdu->format->ioa_size == 3) {
        switch (asdu->header.type) {
            COMMON_LISTS(READ)
        default:
            break;
        }
    }
    return read_any(asdu, first, objects, count);
}

SEPARATE fern_status read_one(const fern_asdu *asdu, size_t index, fern_object *object)
{
    if (fern_asdu_objects(asdu, index, object, 1) == 1)
        return FERN_OK;
    return has_plain_objects(asdu->header.type) ? FERN_E_RANGE : FERN_E_TYPE;
}

SEPARATE fern_status read_unusual_tag(const uint8_t *tag, const fern_zone *zone, fern_object *out)
{
    out->time_flags = (uint8_t)fern_cp56_decode(tag, zone, &out->time);
    return FERN_OK;
}

/* Events often come one to an ASDU, where a loop and its set-up would cost as much as the work. */
SPECIALISED fern_status read_usual(shape s, const fern_asdu *asdu, size_t index, fern_object *out)
{
    const uint8_t *in = asdu->body + index * (s.ioa_size + s.size);
    read_object(s, in, 0, out);
    if (s.time_size != 7)
        return FERN_OK;
    const uint8_t *tag = in + s.ioa_size + s.size - 7;
    const fern_zone *zone = &asdu->format->zone;
    fern_time start = 0;
    if (!usual_hour(tag, zone, &start))
        return read_unusual_tag(tag, zone, out);
    const unsigned summer = summer_flag(tag);
    out->time_flags = (uint8_t)(cp56_read(tag, start, &out->time) | summer);
    return FERN_OK;
}

#define SINGLE_READER(type, elements, size, tag, ioa_size)                                      \
    SEPARATE fern_status read_one_##type(const fern_asdu *asdu, size_t index, fern_object *out) \
    {                                                                                           \
        static const fields known[EL_COUNT] = FIELDS_TABLE;                                     \
        return read_usual((shape){&known[elements], size, tag, ioa_size}, asdu, index, out);    \
    }
COMMON_LISTS(SINGLE_READER)

#define READ_ONE(type, ...) \
    case type:              \
        return read_one_##type(asdu, index, object);

fern_status fern_asdu_object(const fern_asdu *asdu, size_t index, fern_object *object)
{
    if (SPECIALISE && index < asdu->count && !asdu->header.sequence &&
        asdu->format->ioa_size == 3) {
        switch (asdu->header.type) {
            COMMON_LISTS(READ_ONE)
        default:
            break;
        }
    }
    return read_one(asdu, index, object);
}
