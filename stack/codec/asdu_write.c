#include "cp56.h"
#include "writer.h"

SPECIALISED fern_status check_header(field_sizes sizes, const fern_header *header, size_t room)
{
    if (!sizes_valid(sizes))
        return FERN_E_ARGUMENT;
    if (header->type < FERN_TYPE_PRIVATE) {
        const unsigned form = layout_of(header->type)->form;
        if (UNLIKELY(!(form & (header->sequence ? FORM_SEQUENCE : FORM_ONE | FORM_LIST))))
            return form == FORM_UNKNOWN ? FERN_E_TYPE : FERN_E_COUNT;
    }
    if (UNLIKELY(header->cause > 63 ||
                 (sizes.ca == 1 && header->ca > UINT8_MAX && header->ca != FERN_CA_BROADCAST)))
        return FERN_E_RANGE;
    return UNLIKELY(room < 2 + sizes.cot + sizes.ca) ? FERN_E_FULL : FERN_OK;
}

SPECIALISED size_t objects_that_fit(const fern_header *header, size_t ioa_size, size_t room)
{
    if (UNLIKELY(header->type >= FERN_TYPE_PRIVATE))
        return 1; /* its whole body */
    const type_layout *layout = layout_of(header->type);
    if (UNLIKELY(room < ioa_size + layout->size))
        return 0;
    if (layout->form == FORM_ONE)
        return 1;
    const unsigned fit = header->sequence ? (unsigned)(room - ioa_size) / layout->size
                                          : (unsigned)room / (unsigned)(ioa_size + layout->size);
    return min_size(fit, FERN_OBJECTS_MAX);
}

SPECIALISED fern_status begin(field_sizes sizes, fern_writer *restrict writer,
                              const fern_format *format, const fern_header *header,
                              uint8_t *restrict bytes, size_t room)
{
    room = min_size(room, format->max_size);
    *writer = (fern_writer){.bytes = bytes, .format = format, .type = header->type};
    const fern_status status = check_header(sizes, header, room);
    if (status != FERN_OK)
        return status;

    const size_t head = 2 + sizes.cot + sizes.ca;
    writer->head = (uint8_t)head;
    writer->room = (uint8_t)room;
    writer->left = writer->capacity = (uint8_t)objects_that_fit(header, sizes.ioa, room - head);
    bytes[0] = header->type;
    bytes[1] = (uint8_t)(header->sequence << 7);
    bytes[2] = (uint8_t)(header->cause | header->negative << 6 | header->test << 7);
    if (sizes.cot == 2)
        bytes[3] = header->originator;
    put_field(bytes + 2 + sizes.cot, sizes.ca, header->ca);
    return FERN_OK;
}

SEPARATE fern_status begin_any(fern_writer *writer, const fern_format *format,
                               const fern_header *header, uint8_t *bytes, size_t room)
{
    return begin(sizes_of(format), writer, format, header, bytes, room);
}

fern_status fern_writer_begin(fern_writer *writer, const fern_format *format,
                              const fern_header *header, uint8_t *bytes, size_t room)
{
    return specialised_for(format) ? begin(SIZES_104, writer, format, header, bytes, room)
                                   : begin_any(writer, format, header, bytes, room);
}

void fern_writer_again(fern_writer *writer, uint8_t *bytes)
{
    if (UNLIKELY(writer->head == 0))
        return;
    /* A header has four to six octets. The two places may overlap. */
    const uint32_t first = get32(writer->bytes);
    const uint32_t last = get16(writer->bytes + writer->head - 2);
    put16(bytes + writer->head - 2, last);
    put32(bytes, first & ~0x7F00U);
    writer->bytes = bytes;
    writer->size = 0;
    writer->left = writer->capacity;
}

SPECIALISED bool elements_fit(const fields *f, const fern_object *object)
{
    const unsigned qualifier = (unsigned)object->qualifier << f->qualifier_shift;
    return value_fits(f, object->value) &&
           (f->qualifier_mask == 0 || (qualifier & ~(unsigned)f->qualifier_mask) == 0);
}

SPECIALISED void write_elements(shape s, uint8_t *out, const fern_object *object)
{
    const fields *f = s.fields;
    if (f->value_size == 4)
        put32(out, object->value.u);
    else if (f->value_size == 2)
        put16(out, object->value.u);
    else if (f->value_size == 1)
        out[0] = (uint8_t)(object->value.u & f->value_mask);

    /* Value, quality and qualifier come in that order, and may share an octet. */
    if (f->quality_mask) {
        const unsigned shared = f->quality_at < f->value_size ? out[f->quality_at] : 0;
        out[f->quality_at] = (uint8_t)(shared | (object->quality & f->quality_mask));
    }
    if (f->qualifier_mask) {
        const bool is_shared = f->qualifier_at < f->value_size || f->quality_mask;
        const unsigned shared = is_shared ? out[f->qualifier_at] : 0;
        const unsigned select = f->has_select && object->select ? 0x80 : 0;
        out[f->qualifier_at] =
            (uint8_t)(shared | select | (unsigned)object->qualifier << f->qualifier_shift);
    }
    if (f->has_elapsed)
        put16(out + s.size - s.time_size - 2, object->elapsed_ms);
}

/* Writes objects until one is refused. There is at least one, and room for it. */
SPECIALISED fern_status write_objects(shape s, fern_writer *restrict writer,
                                      const fern_object *restrict objects, size_t count,
                                      size_t *added)
{
    const uint32_t highest = highest_ioa(s.ioa_size ? s.ioa_size : writer->format->ioa_size);
    uint8_t *restrict out = s.ioa_size ? end_of(writer) : next_in_sequence(writer, objects->ioa);
    uint32_t next_ioa = writer->next_ioa;
    const size_t fit = min_size(count, writer->left);
    fern_status status = FERN_OK;
    size_t i = 0;
    do {
        const fern_object *object = &objects[i];
        if (UNLIKELY(object->ioa > highest || !elements_fit(s.fields, object))) {
            status = FERN_E_RANGE;
            break;
        }
        if (s.ioa_size == 0 && UNLIKELY(object->ioa != next_ioa++)) {
            status = FERN_E_ORDER;
            break;
        }
        if (s.ioa_size == 3 && s.size > 0)
            put32(out, object->ioa); /* one store, as an octet follows */
        else
            put_field(out, s.ioa_size, object->ioa);
        write_elements(s, out + s.ioa_size, object);
        out += s.ioa_size + s.size;
        if (s.time_size == 7)
            cp56_write(out - 7, object->time, object->time_flags, &writer->format->zone,
                       &writer->hour);
        else if (s.time_size == 3)
            fern_cp24_encode(out - 3, object->time, object->time_flags, &writer->format->zone);
    } while (++i < fit);
    if (i > 0)
        commit_objects(writer, out, i);
    *added = i;
    return status == FERN_OK && i < count ? FERN_E_FULL : status;
}

SEPARATE fern_status write_any(fern_writer *writer, const fern_object *objects, size_t count,
                               size_t *added)
{
    if (!has_plain_objects(writer->type))
        return FERN_E_TYPE;
    const type_layout *layout = layout_of(writer->type);
    const shape s = {&fern_fields[layout->elements], layout->size, layout->time_size,
                     writes_sequence(writer) ? 0 : writer->format->ioa_size};
    return write_objects(s, writer, objects, count, added);
}

#define WRITER(type, elements, size, tag, ioa_size)                                           \
    SEPARATE fern_status write_##type##_##ioa_size(                                           \
        fern_writer *writer, const fern_object *objects, size_t count, size_t *added)         \
    {                                                                                         \
        static const fields known[EL_COUNT] = FIELDS_TABLE;                                   \
        return write_objects((shape){&known[elements], size, tag, ioa_size}, writer, objects, \
                             count, added);                                                   \
    }
COMMON_LISTS(WRITER)
COMMON_SEQUENCES(WRITER)

#define WRITE(type, elements, size, tag, ioa_size) \
    case type:                                     \
        return write_##type##_##ioa_size(writer, objects, count, added);

fern_status fern_writer_add_all(fern_writer *writer, const fern_object *objects, size_t count,
                                size_t *added)
{
    *added = 0;
    if (count == 0 || writer->left == 0)
        return count == 0 ? FERN_OK : FERN_E_FULL;
    if (SPECIALISE && writes_sequence(writer)) {
        switch (writer->type) {
            COMMON_SEQUENCES(WRITE)
        default:
            break;
        }
    } else if (SPECIALISE && writer->format->ioa_size == 3) {
        switch (writer->type) {
            COMMON_LISTS(WRITE)
        default:
            break;
        }
    }
    return write_any(writer, objects, count, added);
}

fern_status fern_writer_add(fern_writer *writer, const fern_object *object)
{
    size_t added = 0;
    return fern_writer_add_all(writer, object, 1, &added);
}

fern_status fern_writer_add_raw(fern_writer *writer, size_t count, const uint8_t *body, size_t size)
{
    if (writer->type < FERN_TYPE_PRIVATE)
        return FERN_E_TYPE;
    if (count > FERN_OBJECTS_MAX)
        return FERN_E_COUNT;
    if (writer->left == 0 || size > (size_t)(writer->room - writer->head))
        return FERN_E_FULL;
    if (size > 0)
        memcpy(end_of(writer), body, size);
    writer->bytes[1] |= (uint8_t)count;
    writer->size = (uint8_t)(writer->head + size);
    writer->left = 0;
    return FERN_OK;
}

size_t fern_writer_size(const fern_writer *writer)
{
    return writer->size;
}
