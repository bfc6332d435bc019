#include "elements.h"

/* NOF, NOS and LOS come ahead of a segment's data. */
#define LOS_AT 3

SPECIALISED fern_status check_body(size_t ioa_size, size_t type, size_t vsq, const uint8_t *body,
                                   size_t body_size)
{
    const type_layout *layout = layout_of(type);
    const size_t count = vsq & 0x7FU;
    if (UNLIKELY(layout->form == FORM_UNKNOWN))
        return FERN_E_TYPE;
    if (count != 1 && UNLIKELY(count == 0 || layout->form == FORM_ONE))
        return FERN_E_COUNT;

    const bool sequence = vsq > 0x7FU;
    size_t size = sequence ? ioa_size + count * layout->size : count * (ioa_size + layout->size);
    if (UNLIKELY(type == FERN_F_SG_NA_1) && body_size >= size)
        size += body[ioa_size + LOS_AT];
    if (UNLIKELY(body_size != size))
        return FERN_E_LENGTH;
    if (sequence && UNLIKELY(get_ioa(body, ioa_size) + count - 1 > highest_ioa(ioa_size)))
        return FERN_E_RANGE;
    return FERN_OK;
}

SPECIALISED void read_header(field_sizes sizes, fern_asdu *restrict asdu, const fern_format *format,
                             const uint8_t *restrict bytes, size_t size)
{
    const size_t head = 2 + sizes.cot + sizes.ca;
    asdu->format = format;
    asdu->body = bytes + head;
    asdu->body_size = size - head;
    asdu->count = bytes[1] & 0x7FU;
    asdu->header.type = bytes[0];
    asdu->header.sequence = bytes[1] & 0x80;
    asdu->header.cause = bytes[2] & 0x3FU;
    asdu->header.negative = bytes[2] & 0x40;
    asdu->header.test = bytes[2] & 0x80;
    asdu->header.originator = sizes.cot == 2 ? bytes[3] : 0;
    asdu->header.ca = sizes.ca == 2 ? get16(bytes + head - 2) : bytes[head - 1];
}

SPECIALISED fern_status parse(field_sizes sizes, fern_asdu *restrict asdu,
                              const fern_format *format, const uint8_t *restrict bytes, size_t size)
{
    const size_t head = 2 + sizes.cot + sizes.ca;
    if (UNLIKELY(!sizes_valid(sizes) || size < head)) {
        *asdu = (fern_asdu){.format = format};
        return sizes_valid(sizes) ? FERN_E_LENGTH : FERN_E_ARGUMENT;
    }
    read_header(sizes, asdu, format, bytes, size);
    if (UNLIKELY(bytes[0] >= FERN_TYPE_PRIVATE))
        return FERN_OK;
    const fern_status status = check_body(sizes.ioa, bytes[0], bytes[1], bytes + head, size - head);
    if (status != FERN_OK)
        asdu->count = 0;
    return status;
}

SEPARATE fern_status parse_any(fern_asdu *asdu, const fern_format *format, const uint8_t *bytes,
                               size_t size)
{
    return parse(sizes_of(format), asdu, format, bytes, size);
}

SEPARATE fern_status parse_104(fern_asdu *asdu, const fern_format *format, const uint8_t *bytes,
                               size_t size)
{
    return parse(SIZES_104, asdu, format, bytes, size);
}

/* Whether this is the commonest ASDU of 104, and whole. A reserved type has size 0 and is not. */
SPECIALISED bool is_one_plain_object(const uint8_t *bytes, size_t size)
{
    const size_t ahead = 2 + SIZES_104.cot + SIZES_104.ca + SIZES_104.ioa;
    if (size <= ahead || bytes[1] != 1)
        return false;
    const size_t type = bytes[0];
    return has_plain_objects(type) && size - ahead == layout_of(type)->size;
}

fern_status fern_asdu_parse(fern_asdu *asdu, const fern_format *format, const uint8_t *bytes,
                            size_t size)
{
    if (!specialised_for(format))
        return parse_any(asdu, format, bytes, size);
    if (!is_one_plain_object(bytes, size))
        return parse_104(asdu, format, bytes, size);
    read_header(SIZES_104, asdu, format, bytes, size);
    return FERN_OK;
}
