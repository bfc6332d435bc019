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

SPECIALISED fern_object read_elements(shape s, const uint8_t *in)
{
    const fields *f = s.fields;
    fern_object object = {.value.u = read_value(f, in)};
    if (f->quality_mask)
        object.quality = in[f->quality_at] & f->quality_mask;
    if (f->qualifier_mask) {
        const unsigned octet = in[f->qualifier_at];
        object.qualifier = (uint8_t)((octet & f->qualifier_mask) >> f->qualifier_shift);
        object.select = f->has_select && octet >> 7;
    }
    if (f->has_elapsed)
        object.elapsed_ms = get16(in + s.size - s.time_size - 2);
    return object;
}

SPECIALISED size_t read_objects(shape s, const fern_asdu *asdu, size_t first, fern_object *out,
                                size_t count)
{
    const uint8_t *in = asdu->body + first * (s.ioa_size + s.size);
    uint32_t ioa = 0;
    if (s.ioa_size == 0) {
        ioa = get_ioa(asdu->body, asdu->format->ioa_size) + (uint32_t)first - 1;
        in += asdu->format->ioa_size;
    }
    const fern_zone *zone = &asdu->format->zone;
    fern_hour hour = {0};
    for (const fern_object *end = out + count; out != end; out++) {
        if (s.ioa_size == 3 && s.size > 0)
            ioa = get32(in) & 0xFFFFFFU; /* one load, as an octet follows */
        else
            ioa = s.ioa_size ? get_ioa(in, s.ioa_size) : ioa + 1;
        in += s.ioa_size;
        fern_object object = read_elements(s, in);
        object.ioa = ioa;
        in += s.size;
        if (s.time_size == 7)
            object.time_flags = (uint8_t)cp56_read(in - 7, zone, &hour, &object.time);
        else if (s.time_size == 3)
            object.time_flags = (uint8_t)fern_cp24_decode(in - 3, &object.time);
        *out = object;
    }
    return count;
}

size_t fern_asdu_objects(const fern_asdu *asdu, size_t first, fern_object *objects, size_t room)
{
    static const fields known[EL_COUNT] = FIELDS_TABLE;
    const unsigned type = asdu->header.type;
    if (first >= asdu->count || !has_plain_objects(type))
        return 0;
    const size_t count = min_size(asdu->count - first, room);
    const size_t ioa_size = asdu->header.sequence ? 0 : asdu->format->ioa_size;

#define READ_COMMON(id, elements, size, tag)                                                   \
    case id:                                                                                   \
        if (ioa_size == 3)                                                                     \
            return read_objects((shape){&known[elements], size, tag, 3}, asdu, first, objects, \
                                count);                                                        \
        if (ioa_size == 0 && (tag) == 0)                                                       \
            return read_objects((shape){&known[elements], size, tag, 0}, asdu, first, objects, \
                                count);                                                        \
        break;
    switch (SPECIALISE ? type : 0) {
        COMMON_TYPES(READ_COMMON)
    default:
        break;
    }
    const type_layout *layout = &fern_type_layouts[type];
    const shape general = {fields_of(type), layout->size, layout->time_size, ioa_size};
    return read_objects(general, asdu, first, objects, count);
}

fern_status fern_asdu_object(const fern_asdu *asdu, size_t index, fern_object *object)
{
    if (fern_asdu_objects(asdu, index, object, 1) == 1)
        return FERN_OK;
    return has_plain_objects(asdu->header.type) ? FERN_E_RANGE : FERN_E_TYPE;
}
