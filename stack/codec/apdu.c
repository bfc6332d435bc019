#include "common.h"

#include <fernwirk/apdu.h>

#define START 0x68
#define CONTROL_SIZE 4

static bool is_u_function(unsigned octet)
{
    return octet == FERN_STARTDT_ACT || octet == FERN_STARTDT_CON || octet == FERN_STOPDT_ACT ||
           octet == FERN_STOPDT_CON || octet == FERN_TESTFR_ACT || octet == FERN_TESTFR_CON;
}

fern_status fern_apdu_parse(fern_apdu *apdu, const uint8_t *bytes, size_t size)
{
    *apdu = (fern_apdu){.kind = FERN_APDU_I};
    if (size > 0 && bytes[0] != START)
        return FERN_E_FRAME;
    if (size > 1 && (bytes[1] < CONTROL_SIZE || bytes[1] > FERN_APDU_MAX - 2))
        return FERN_E_FRAME;
    if (size < FERN_APCI_SIZE)
        return FERN_E_PARTIAL;

    const size_t asdu_size = bytes[1] - (size_t)CONTROL_SIZE;
    const unsigned first = get16(bytes + 2);
    const unsigned second = get16(bytes + 4);
    const bool information = !(first & 1);
    if (second & 1 || information != (asdu_size > 0))
        return FERN_E_FRAME;
    if (information) {
        if (size < FERN_APCI_SIZE + asdu_size)
            return FERN_E_PARTIAL;
        apdu->ns = (uint16_t)(first >> 1);
        apdu->asdu = bytes + FERN_APCI_SIZE;
        apdu->asdu_size = asdu_size;
    } else if (first == FERN_APDU_S || (is_u_function(first) && second == 0)) {
        apdu->kind = (fern_apdu_kind)first;
    } else {
        return FERN_E_FRAME;
    }
    apdu->nr = (uint16_t)(second >> 1);
    return FERN_OK;
}

void fern_apdu_encode(uint8_t out[FERN_APCI_SIZE], const fern_apdu *apdu)
{
    const bool information = apdu->kind == FERN_APDU_I;
    out[0] = START;
    out[1] = (uint8_t)(CONTROL_SIZE + (information ? apdu->asdu_size : 0));
    put16(out + 2, information ? (uint32_t)apdu->ns << 1 : (uint32_t)apdu->kind);
    put16(out + 4, information || apdu->kind == FERN_APDU_S ? (uint32_t)apdu->nr << 1 : 0);
}
