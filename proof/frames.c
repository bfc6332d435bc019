/* The APCI and FT1.2 decoders, for every input. */
#include "inputs.h"

#include <fernwirk/apdu.h>
#include <fernwirk/ft12.h>

enum reached {
    APDU,
    FT12,
    FRAMES_END
};

static void apdu_of(size_t size, size_t size_to)
{
    uint8_t block[FERN_APDU_MAX];
    fern_apdu apdu;
    const uint8_t *bytes = any_octets(block, sizeof block, size);
    if (fern_apdu_parse(&apdu, bytes, (size_t)ANY(size, size_to)) == FERN_OK)
        Frama_C_show_each_reached(APDU);
}

/* The length octet is one that fits the size, or one that does not. */
static void ft12_of(size_t size, int length_from, int length_to)
{
    uint8_t block[FERN_FT12_MAX];
    uint8_t *bytes = any_octets(block, sizeof block, size);
    if (size > 1)
        bytes[1] = (uint8_t)ANY(length_from, length_to);
    fern_ft12 frame;
    if (fern_ft12_parse(&frame, (size_t)ANY(0, 2), bytes, size) == FERN_OK)
        Frama_C_show_each_reached(FT12);
}

int main(void)
{
    /* The parser reads the APCI alone, so six octets stand for all longer frames. */
    //@ loop unroll 7;
    for (size_t size = 0; size <= FERN_APCI_SIZE; size++)
        apdu_of(size, size < FERN_APCI_SIZE ? size : FERN_APDU_MAX);
    //@ loop unroll 262;
    for (int size = 0; size <= FERN_FT12_MAX; size++) {
        if (size >= 6)
            ft12_of((size_t)size, 0, size - 6);
        if (size < FERN_FT12_MAX)
            ft12_of((size_t)size, size < 6 ? 0 : size - 5, 255);
    }
    Frama_C_show_each_reached(FRAMES_END);
    return 0;
}
