#include "cp56.h"
#include "writer.h"

static fern_status check_header(const fern_format *format, const fern_header *header, size_t room)
{
    if (!sizes_valid(format))
        return FERN_E_ARGUMENT;
    if (header->type < FERN_TYPE_PRIVATE) {
        const unsigned form = fern_type_layouts[header->type].form;
        if (!(form & (header->sequence ? FORM_SEQUENCE : FORM_ONE | FORM_LIST)))
            return form == FORM_UNKNOWN ? FERN_E_TYPE : FERN_E_COUNT;
    }
    if (header->cause > 63 ||
        (format->ca_size == 1 && header->ca > UINT8_MAX && header->ca != FERN_CA_BROADCAST))
        return FERN_E_RANGE;
    return room < header_size(format) ? FERN_E_FULL : FERN_OK;
}

static size_t objects_that_fit(const fern_header *header, size_t ioa_size, size_t room)
{
    if (header->type >= FERN_TYPE_PRIVATE)
        return 1; /* its whole body */
    const type_layout *layout = &fern_type_layouts[header->type];
    if (room < ioa_size + layout->size)
        return 0;
    if (layout->form == FORM_ONE)
        return 1;
    const unsigned fit = header->sequence ? (unsigned)(room - ioa_size) / layout->size
                                          : (unsigned)room / (unsigned)(ioa_size + layout->size);
    return min_size(fit, FERN_OBJECTS_MAX);
}

fern_status fern_writer_begin(fern_writer *writer, const fern_format *format,
                              const fern_header *header, uint8_t *bytes, size_t room)
{
    room = min_size(room, format->max_size);
    *writer = (fern_writer){.bytes = bytes, .format = format, .type = header->type};
    const fern_status status = check_header(format, header, room);
    if (status != FERN_OK)
        return status;

    const fern_header h = *header;
    const size_t head = header_size(format);
    const bool wide_ca = format->ca_size == 2;
    writer->size = (uint8_t)head;
    writer->room = (uint8_t)room;
    writer->left = (uint8_t)objects_that_fit(&h, format->ioa_size, room - head);
    bytes[0] = h.type;
    bytes[1] = (uint8_t)(h.sequence << 7);
    bytes[2] = (uint8_t)(h.cause | h.negative << 6 | h.test << 7);
    bytes[3] = h.originator; /* the CA overwrites it where the COT has one octet */
    if (wide_ca)
        put16(bytes + head - 2, h.ca);
    else
        bytes[head - 1] = (uint8_t)h.ca;
    return FERN_OK;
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
SPECIALISED fern_status write_objects(shape s, fern_writer *writer, const fern_object *objects,
                                      size_t count, size_t *added)
{
    const fern_zone *zone = &writer->format->zone;
    const uint32_t highest = highest_ioa(s.ioa_size ? s.ioa_size : writer->format->ioa_size);
    uint8_t *out = s.ioa_size ? writer->bytes + writer->size : next_object(writer, objects->ioa);
    uint32_t next_ioa = writer->next_ioa;
    fern_hour hour = writer->hour;
    const size_t fit = min_size(count, writer->left);
    fern_status status = fit < count ? FERN_E_FULL : FERN_OK;
    size_t i = 0;
    for (; i < fit; i++) {
        const fern_object *object = &objects[i];
        if (object->ioa > highest || !elements_fit(s.fields, object)) {
            status = FERN_E_RANGE;
            break;
        }
        if (s.ioa_size == 0 && object->ioa != next_ioa++) {
            status = FERN_E_ORDER;
            break;
        }
        if (s.ioa_size == 3 && s.size > 0)
            put32(out, object->ioa); /* one store, as an octet follows */
        else
            put_ioa(out, s.ioa_size, object->ioa);
        write_elements(s, out + s.ioa_size, object);
        out += s.ioa_size + s.size;
        if (s.time_size == 7)
            cp56_write(out - 7, object->time, object->time_flags, zone, &hour);
        else if (s.time_size == 3)
            fern_cp24_encode(out - 3, object->time, object->time_flags, zone);
    }
    if (s.time_size == 7)
        writer->hour = hour;
    if (i > 0)
        commit_objects(writer, out, i);
    *added = i;
    return status;
}

SEPARATE fern_status write_any(fern_writer *writer, const fern_object *objects, size_t count,
                               size_t *added)
{
    if (!has_plain_objects(writer->type))
        return FERN_E_TYPE;
    const type_layout *layout = &fern_type_layouts[writer->type];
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
    if (writer->left == 0 || size > (size_t)(writer->room - writer->size))
        return FERN_E_FULL;
    if (size > 0)
        memcpy(writer->bytes + writer->size, body, size);
    writer->bytes[1] |= (uint8_t)count;
    writer->size = (uint8_t)(writer->size + size);
    writer->left = 0;
    return FERN_OK;
}

size_t fern_writer_size(const fern_writer *writer)
{
    /* A private type's body may be empty. */
    const bool has_raw_body = writer->type >= FERN_TYPE_PRIVATE && writer->left == 0;
    return has_raw_body || !writer_is_empty(writer) ? writer->size : 0;
}
