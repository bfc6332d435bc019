#include "../codec.h"

static const fern_format format = FERN_FORMAT_104;

static MEASURED uint64_t measured_decode(void)
{
    const bool timed = fern_type_time_size(header.type);
    uint64_t sum = 0;
    for (size_t a = 0; a < ASDUS; a++) {
        fern_asdu asdu;
        fern_object read[FERN_OBJECTS_MAX];
        if (fern_asdu_parse(&asdu, &format, asdus[a], sizes[a]) != FERN_OK)
            return 0;
        const size_t n = fern_asdu_objects(&asdu, 0, read, FERN_OBJECTS_MAX);
        sum += timed ? checksum(read, n, true) : checksum(read, n, false);
    }
    return sum;
}

static MEASURED uint64_t measured_decode_one(void)
{
    uint64_t sum = 0;
    for (size_t a = 0; a < ASDUS; a++) {
        fern_asdu asdu;
        fern_object read;
        if (fern_asdu_parse(&asdu, &format, asdus[a], sizes[a]) != FERN_OK ||
            fern_asdu_object(&asdu, 0, &read) != FERN_OK)
            return 0;
        sum += checksum(&read, 1, true);
    }
    return sum;
}

static MEASURED uint64_t measured_encode(void)
{
    fern_writer writer;
    if (fern_writer_begin(&writer, &format, &header, asdus[0], FERN_ASDU_MAX) != FERN_OK)
        return 0;
    for (size_t a = 0; a < ASDUS; a++) {
        size_t added;
        fern_writer_again(&writer, asdus[a]);
        if (fern_writer_add_all(&writer, objects[a], count, &added) != FERN_OK)
            return 0;
        sizes[a] = fern_writer_size(&writer);
    }
    return 1;
}

measured_fn *codec_choose(work wanted)
{
    if (wanted == ENCODE)
        return measured_encode;
    return count == 1 ? measured_decode_one : measured_decode;
}

void codec_collect(void)
{
}
