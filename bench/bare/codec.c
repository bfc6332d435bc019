/* The limit: a loop in plain C that knows the type and the format, and checks only the length. */
#include "../codec.h"
#include "../octets.h"

static inline __attribute__((always_inline)) uint64_t decode_as(unsigned type, bool sequence)
{
    uint64_t sum = 0;
    for (size_t a = 0; a < ASDUS; a++) {
        fern_header h;
        const size_t n = get_header(asdus[a], sizes[a], &h);
        if (n == 0 || h.type != type || h.sequence != sequence)
            return 0;
        uint32_t low = 0;
        for (size_t i = 0; i < n; i++) {
            const fern_object o = get_object(asdus[a], type, sequence, i);
            low += o.ioa + o.value.u + o.quality + o.time_flags;
            sum += (uint64_t)o.time;
        }
        sum += low;
    }
    return sum;
}

static MEASURED uint64_t measured_decode(void)
{
    if (header.type == FERN_M_SP_NA_1)
        return decode_as(FERN_M_SP_NA_1, true);
    return header.type == FERN_M_ME_NC_1 ? decode_as(FERN_M_ME_NC_1, false)
                                         : decode_as(FERN_M_ME_TF_1, false);
}

static MEASURED uint64_t measured_encode(void)
{
    for (size_t a = 0; a < ASDUS; a++)
        sizes[a] = put_asdu(asdus[a], &header, objects[a], count);
    return 1;
}

measured_fn *codec_choose(work wanted)
{
    return wanted == DECODE ? measured_decode : measured_encode;
}

void codec_collect(void)
{
}
