/* The FT1.2 parser on any octets: what it accepts encodes to the same, and no prefix is a fault. */
#include "fuzz.h"

#include <fernwirk/ft12.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (size_t address_size = 0; address_size <= 2; address_size++) {
        fern_ft12 frame;
        const fern_status status = fern_ft12_parse(&frame, address_size, data, size);
        CHECK(status != FERN_E_PARTIAL || size < FERN_FT12_MAX);
        if (status != FERN_OK)
            continue;
        uint8_t again[FERN_FT12_MAX];
        CHECK(frame.size <= size && fern_ft12_text(frame.control)[0]);
        CHECK(fern_ft12_encode(again, address_size, &frame) == frame.size);
        CHECK(memcmp(again, data, frame.size) == 0);
        for (size_t part = 0; part < frame.size; part++) {
            fern_ft12 partial;
            uint8_t *prefix = exact_copy(data, part);
            CHECK(fern_ft12_parse(&partial, address_size, prefix, part) == FERN_E_PARTIAL);
            free(prefix);
        }
    }
    return 0;
}
