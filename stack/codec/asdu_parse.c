#include "elements.h"

/* NOF, NOS and LOS come ahead of a segment's data. */
#define LOS_AT 3

static fern_status check_body(const fern_asdu *asdu, size_t count)
{
    const type_layout *layout = &fern_type_layouts[asdu->header.type];
    const size_t ioa_size = asdu->format->ioa_size;
    if (layout->form == FORM_UNKNOWN)
        return FERN_E_TYPE;
    if (count != 1 && (count == 0 || layout->form == FORM_ONE))
        return FERN_E_COUNT;

    size_t size = count * layout->size + (asdu->header.sequence ? 1 : count) * ioa_size;
    if (asdu->header.type == FERN_F_SG_NA_1 && asdu->body_size >= size)
        size += asdu->body[ioa_size + LOS_AT];
    if (asdu->body_size != size)
        return FERN_E_LENGTH;
    if (asdu->header.sequence && get_ioa(asdu->body, ioa_size) + count - 1 > highest_ioa(ioa_size))
        return FERN_E_RANGE;
    return FERN_OK;
}

fern_status fern_asdu_parse(fern_asdu *asdu, const fern_format *format, const uint8_t *bytes,
                            size_t size)
{
    const size_t head = header_size(format);
    if (!sizes_valid(format) || size < head) {
        *asdu = (fern_asdu){.format = format};
        return sizes_valid(format) ? FERN_E_LENGTH : FERN_E_ARGUMENT;
    }
    const size_t count = bytes[1] & 0x7FU;
    const uint8_t *body = bytes + head;
    *asdu = (fern_asdu){
        .header = {.type = bytes[0],
                   .cause = bytes[2] & 0x3FU,
                   .originator = format->cot_size == 2 ? bytes[3] : 0,
                   .negative = bytes[2] >> 6 & 1,
                   .test = bytes[2] >> 7,
                   .sequence = bytes[1] >> 7,
                   .ca = format->ca_size == 2 ? get16(body - 2) : body[-1]},
        .count = count,
        .body = body,
        .body_size = size - head,
        .format = format,
    };
    const fern_status status =
        asdu->header.type < FERN_TYPE_PRIVATE ? check_body(asdu, count) : FERN_OK;
    if (status != FERN_OK)
        asdu->count = 0;
    return status;
}
