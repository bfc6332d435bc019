#include "writer.h"

#include <fernwirk/asdu_file.h>

/* Where a field lies in the object. Each starts with NOF, so 0 means that the type lacks it. */
typedef struct file_fields {
    uint8_t section, lof, los, qualifier, checksum, time, until;
} file_fields;

static const file_fields layouts[] = {
    {.lof = 2, .qualifier = 5},                    /* 120 */
    {.section = 2, .lof = 3, .qualifier = 6},      /* 121 */
    {.section = 2, .qualifier = 3},                /* 122 */
    {.section = 2, .qualifier = 3, .checksum = 4}, /* 123 */
    {.section = 2, .qualifier = 3},                /* 124 */
    {.section = 2, .los = 3},                      /* 125 */
    {.lof = 2, .qualifier = 5, .time = 6},         /* 126 */
    {.time = 2, .until = 9},                       /* 127 */
};

static bool is_file_type(unsigned type)
{
    return type >= FERN_F_FR_NA_1 && type <= FERN_F_SC_NB_1;
}

static void read_fields(const file_fields *at, const uint8_t *in, const fern_zone *zone,
                        fern_file_object *object)
{
    object->name = get16(in);
    object->section = at->section ? in[at->section] : 0;
    object->qualifier = at->qualifier ? in[at->qualifier] : 0;
    object->checksum = at->checksum ? in[at->checksum] : 0;
    if (at->lof)
        object->length = get24(in + at->lof);
    if (at->los) {
        object->length = in[at->los];
        object->data = in + at->los + 1;
    }
    if (at->time)
        object->time_flags = (uint8_t)fern_cp56_decode(in + at->time, zone, &object->time);
    if (at->until)
        object->until_flags = (uint8_t)fern_cp56_decode(in + at->until, zone, &object->until);
}

fern_status fern_asdu_file_object(const fern_asdu *asdu, size_t index, fern_file_object *object)
{
    const unsigned type = asdu->header.type;
    if (!is_file_type(type))
        return FERN_E_TYPE;
    if (index >= asdu->count)
        return FERN_E_RANGE;
    const size_t ioa_size = asdu->format->ioa_size;
    const bool sequence = asdu->header.sequence;
    const uint8_t *in = asdu->body + index * (layout_of(type)->size + (sequence ? 0 : ioa_size));
    *object = (fern_file_object){.ioa = sequence ? get_ioa(asdu->body, ioa_size) + (uint32_t)index
                                                 : get_ioa(in, ioa_size)};
    read_fields(&layouts[type - FERN_F_FR_NA_1], in + ioa_size, &asdu->format->zone, object);
    return FERN_OK;
}

static void write_fields(const file_fields *at, uint8_t *out, const fern_zone *zone,
                         const fern_file_object *object)
{
    put16(out, object->name);
    if (at->section)
        out[at->section] = object->section;
    if (at->qualifier)
        out[at->qualifier] = object->qualifier;
    if (at->checksum)
        out[at->checksum] = object->checksum;
    if (at->lof)
        put24(out + at->lof, object->length);
    if (at->los)
        out[at->los] = (uint8_t)object->length;
    if (at->los && object->length > 0)
        memmove(out + at->los + 1, object->data, object->length); /* it may be there already */
    if (at->time)
        fern_cp56_encode(out + at->time, object->time, object->time_flags, zone);
    if (at->until)
        fern_cp56_encode(out + at->until, object->until, object->until_flags, zone);
}

fern_status fern_writer_add_file(fern_writer *writer, const fern_file_object *object)
{
    if (!is_file_type(writer->type))
        return FERN_E_TYPE;
    if (writer->left == 0)
        return FERN_E_FULL;
    const file_fields *at = &layouts[writer->type - FERN_F_FR_NA_1];
    const size_t ioa_size = writer->format->ioa_size;
    if (object->ioa > highest_ioa(ioa_size) || (at->lof && object->length > 0xFFFFFFU) ||
        (at->los && object->length > UINT8_MAX))
        return FERN_E_RANGE;
    const size_t size = layout_of(writer->type)->size + (at->los ? object->length : 0);
    if (at->los && writer->head + ioa_size + size > writer->room)
        return FERN_E_FULL;

    uint8_t *out = writes_sequence(writer) ? next_in_sequence(writer, object->ioa) : end_of(writer);
    if (!writes_sequence(writer)) {
        put_field(out, ioa_size, object->ioa);
        out += ioa_size;
    } else if (object->ioa != writer->next_ioa) {
        return FERN_E_ORDER;
    }
    write_fields(at, out, &writer->format->zone, object);
    commit_objects(writer, out + size, 1);
    return FERN_OK;
}

size_t fern_segment_max(const fern_format *format)
{
    return format->max_size - header_size(format) - format->ioa_size -
           layout_of(FERN_F_SG_NA_1)->size;
}
