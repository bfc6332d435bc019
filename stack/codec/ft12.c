#include <fernwirk/ft12.h>

#include "common.h"

enum {
    END = 0x16,
    VARIABLE_HEAD = 4, /* 68 L L 68 */
    TAIL = 2           /* CS 16 */
};

static uint8_t checksum(const uint8_t *bytes, size_t size)
{
    unsigned sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += bytes[i];
    return (uint8_t)sum;
}

/* As far as it has arrived. */
static bool head_is_wrong(const uint8_t *bytes, size_t size, size_t least)
{
    return bytes[0] != FERN_FT12_VARIABLE || (size > 1 && bytes[1] < least) ||
           (size > 2 && bytes[2] != bytes[1]) || (size > 3 && bytes[3] != FERN_FT12_VARIABLE);
}

fern_status fern_ft12_parse(fern_ft12 *frame, size_t address_size, const uint8_t *bytes,
                            size_t size)
{
    *frame = (fern_ft12){.kind = FERN_FT12_SINGLE, .size = 1};
    if (size == 0)
        return FERN_E_PARTIAL;
    if (bytes[0] == FERN_FT12_SINGLE)
        return FERN_OK;
    const bool fixed = bytes[0] == FERN_FT12_FIXED;
    const size_t head = fixed ? 1 : VARIABLE_HEAD;
    const size_t fields = 1 + address_size;
    if (!fixed && head_is_wrong(bytes, size, fields))
        return FERN_E_FRAME;
    if (size <= head)
        return FERN_E_PARTIAL;
    const size_t length = fixed ? fields : bytes[1];
    if (size < head + length + TAIL)
        return FERN_E_PARTIAL;
    const uint8_t *body = bytes + head;
    if (body[length + 1] != END || body[length] != checksum(body, length))
        return FERN_E_FRAME;

    frame->kind = (fern_ft12_kind)bytes[0];
    frame->control = body[0];
    if (address_size > 0)
        frame->address = address_size == 1 ? body[1] : get16(body + 1);
    frame->asdu = fixed ? NULL : body + fields;
    frame->asdu_size = length - fields;
    frame->size = head + length + TAIL;
    return FERN_OK;
}

size_t fern_ft12_encode(uint8_t out[FERN_FT12_MAX], size_t address_size, const fern_ft12 *frame)
{
    if (frame->kind == FERN_FT12_SINGLE) {
        out[0] = FERN_FT12_SINGLE;
        return 1;
    }
    const bool fixed = frame->kind == FERN_FT12_FIXED;
    const size_t asdu_size = fixed ? 0 : frame->asdu_size;
    if (address_size > 2 || (uint32_t)frame->address >> (8 * address_size) != 0 ||
        asdu_size > FERN_FT12_ASDU_MAX(address_size))
        return 0;
    const size_t head = fixed ? 1 : VARIABLE_HEAD;
    const size_t length = 1 + address_size + asdu_size;
    uint8_t *body = out + head;
    if (asdu_size > 0)
        memmove(body + 1 + address_size, frame->asdu, asdu_size);
    out[0] = out[head - 1] = (uint8_t)frame->kind;
    if (!fixed)
        out[1] = out[2] = (uint8_t)length;
    body[0] = frame->control;
    for (size_t i = 0; i < address_size; i++)
        body[1 + i] = (uint8_t)(frame->address >> (8 * i));
    body[length] = checksum(body, length);
    body[length + 1] = END;
    return head + length + TAIL;
}

const char *fern_ft12_text(uint8_t control)
{
    static const char requests[16][22] = {[FERN_FT12_RESET_LINK] = "reset link",
                                          [FERN_FT12_RESET_PROCESS] = "reset user process",
                                          [FERN_FT12_TEST] = "test link",
                                          [FERN_FT12_SEND] = "user data",
                                          [FERN_FT12_SEND_NO_REPLY] = "user data, no reply",
                                          [FERN_FT12_ASK_DEMAND] = "request access demand",
                                          [FERN_FT12_ASK_STATUS] = "request link status",
                                          [FERN_FT12_POLL_CLASS_1] = "request class 1",
                                          [FERN_FT12_POLL_CLASS_2] = "request class 2"};
    static const char replies[16][16] = {[FERN_FT12_ACK] = "ACK",
                                         [FERN_FT12_NACK] = "NACK",
                                         [FERN_FT12_DATA] = "user data",
                                         [FERN_FT12_NO_DATA] = "no data",
                                         [FERN_FT12_STATUS] = "link status",
                                         [FERN_FT12_NOT_FUNCTIONING] = "not functioning",
                                         [FERN_FT12_NOT_IMPLEMENTED] = "not implemented"};
    const unsigned function = control & FERN_FT12_FUNCTION;
    const char *text = control & FERN_FT12_PRM ? requests[function] : replies[function];
    return text[0] ? text : "reserved function";
}
