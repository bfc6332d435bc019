/*
 * The ASDU decoder, in cases by field sizes, type and SQ. TIMED chooses the types with CP56Time2a,
 * whose loop Eva must unroll, or all others.
 */
#include "inputs.h"

#include "../stack/codec/type_table.h"

#include <fernwirk/asdu_file.h>

#ifndef TIMED
#define TIMED false
#endif

enum reached {
    PARSED = 256, /* Below this, an object of that type was read. */
    ASDUS_END
};

static fern_format format_of(int cot, int ca, int ioa)
{
    fern_format format = FERN_FORMAT_101((uint8_t)cot, (uint8_t)ca, (uint8_t)ioa);
    format.zone = any_zone(0, 2400);
    return format;
}

/* One case stands for several sizes, and has no more octets than the shortest of them. */
static void parse_sizes(const fern_format *format, int from, int to, int type_from, int type_to)
{
    uint8_t block[FERN_ASDU_MAX];
    uint8_t *bytes = any_octets(block, sizeof block, (size_t)from);
    if (from > 0)
        bytes[0] = (uint8_t)ANY(type_from, type_to);
    fern_asdu asdu;
    if (fern_asdu_parse(&asdu, format, bytes, (size_t)ANY(from, to)) == FERN_OK)
        Frama_C_show_each_reached(PARSED);
}

static void parse_anything(fern_format format)
{
    const int head = 2 + format.cot_size + format.ca_size;
    const int object = head + format.ioa_size;
    parse_sizes(&format, 0, head - 1, 0, 255);
    parse_sizes(&format, head, object - 1, 0, 255);
    parse_sizes(&format, object, FERN_ASDU_MAX, 0, FERN_F_SG_NA_1 - 1);
    parse_sizes(&format, object, FERN_ASDU_MAX, FERN_F_SG_NA_1 + 1, 255);
    parse_sizes(&format, object, object + 3, FERN_F_SG_NA_1, FERN_F_SG_NA_1);
    parse_sizes(&format, object + 4, FERN_ASDU_MAX, FERN_F_SG_NA_1, FERN_F_SG_NA_1);
}

static void read_all_ways(fern_asdu asdu, size_t most)
{
    fern_object objects[FERN_OBJECTS_MAX];
    fern_object object;
    fern_file_object file;
    (void)fern_asdu_objects(&asdu, 0, objects, (size_t)ANY(0, FERN_OBJECTS_MAX));
    /* The count only limits the index, so the highest allows all that a lower one does. */
    //@ assert asdu.count <= most;
    asdu.count = most;
    const size_t index = (size_t)ANY(0, INT32_MAX);
    if (asdu.header.type < FERN_F_FR_NA_1 ? fern_asdu_object(&asdu, index, &object) == FERN_OK
                                          : fern_asdu_file_object(&asdu, index, &file) == FERN_OK)
        Frama_C_show_each_reached(asdu.header.type);
}

static void decode_type(fern_format format, int type, int sq)
{
    const type_layout *layout = layout_of(type);
    const size_t head = 2U + format.cot_size + format.ca_size;
    const size_t ahead = head + (sq ? format.ioa_size : 0U);
    const size_t stride = layout->size + (sq ? 0U : format.ioa_size);
    const size_t most =
        layout->form == FORM_ONE ? 1 : min_size((FERN_ASDU_MAX - ahead) / stride, FERN_OBJECTS_MAX);
    const size_t full = ahead + most * stride;
    uint8_t block[FERN_ASDU_MAX];
    uint8_t *bytes = any_octets(block, sizeof block, full);
    bytes[0] = (uint8_t)type;
    fern_asdu asdu;

    /* The highest count with too few octets gives no object. */
    bytes[1] = (uint8_t)(sq + (int)most);
    (void)fern_asdu_parse(&asdu, &format, bytes, (size_t)ANY(head, full - 1));
    //@ assert asdu.count == 0;

    /* Nor does any higher one, with any number. */
    if (most < FERN_OBJECTS_MAX) {
        bytes[1] = (uint8_t)ANY(sq + (int)most + 1, sq + FERN_OBJECTS_MAX);
        (void)fern_asdu_parse(&asdu, &format, bytes, (size_t)ANY(head, FERN_ASDU_MAX));
        //@ assert asdu.count == 0;
    }

    bytes[1] = (uint8_t)ANY(sq, sq + (int)most);
    (void)fern_asdu_parse(&asdu, &format, bytes, (size_t)ANY(head, FERN_ASDU_MAX));
    /* What is shown of the readers holds behind any header, as they never look at its sizes. */
    format.cot_size = (uint8_t)ANY(1, 2);
    format.ca_size = (uint8_t)ANY(1, 2);
    read_all_ways(asdu, most);
}

static void decode_if_known(int type)
{
    const type_layout *layout = layout_of(type);
    if (layout->form == FORM_UNKNOWN || (layout->time_size == 7) != TIMED)
        return;
    /* The shortest header leaves room for the most objects. */
    //@ loop unroll 6;
    for (int form = 0; form < 6; form++)
        decode_type(format_of(1, 1, 1 + form / 2), type, form % 2 * 0x80);
}

int main(void)
{
    //@ loop unroll 12;
    for (int sizes = 0; sizes < 12 && !TIMED; sizes++)
        parse_anything(format_of(1 + sizes % 2, 1 + sizes / 2 % 2, 1 + sizes / 4));
    //@ loop unroll 128;
    for (int type = 0; type < FERN_TYPE_PRIVATE; type++)
        decode_if_known(type);
    Frama_C_show_each_reached(ASDUS_END);
    return 0;
}
