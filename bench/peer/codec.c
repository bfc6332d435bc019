/* lib60870's codec without its heap: ASDUs and the information object are set up once. */
#ifdef BENCH_PEER
#include "../codec.h"
#include "../octets.h"

#include <iec60870_common.h>

static struct sCS101_AppLayerParameters parameters = {.sizeOfTypeId = 1,
                                                      .sizeOfVSQ = 1,
                                                      .sizeOfCOT = 2,
                                                      .sizeOfCA = 2,
                                                      .sizeOfIOA = IOA_SIZE,
                                                      .maxSizeOfASDU = FERN_ASDU_MAX_104};
static sCS101_StaticASDU written[ASDUS];
static void *io;

/* Adds an object's fields to the checksum's two parts. */
static inline void add_fields(unsigned type, uint32_t *low, uint64_t *sum)
{
    *low += (uint32_t)InformationObject_getObjectAddress(io);
    if (type == M_SP_NA_1) {
        *low += SinglePointInformation_getValue(io);
        *low += SinglePointInformation_getQuality(io);
        return;
    }
    *low += (fern_value){.f = MeasuredValueShort_getValue(io)}.u;
    *low += MeasuredValueShort_getQuality(io);
    if (type == M_ME_TF_1) {
        CP56Time2a tag = MeasuredValueShortWithCP56Time2a_getTimestamp(io);
        *sum += CP56Time2a_toMsTimestamp(tag);
        *low += tag->encodedValue[2] & 0xC0U;
    }
}

/* CS101_ASDU_createFromBuffer() allocates, so the public struct is pointed at the octets. */
static MEASURED uint64_t measured_decode(void)
{
    static sCS101_StaticASDU view = {.parameters = &parameters, .asduHeaderLength = HEADER_SIZE};
    CS101_ASDU asdu = (CS101_ASDU)&view;
    uint64_t sum = 0;
    for (size_t a = 0; a < ASDUS; a++) {
        if (sizes[a] < HEADER_SIZE)
            return 0;
        view.asdu = asdus[a];
        view.payload = asdus[a] + HEADER_SIZE;
        view.payloadSize = (int)sizes[a] - HEADER_SIZE;
        const unsigned type = CS101_ASDU_getTypeID(asdu);
        uint32_t low = 0;
        for (int i = 0, n = CS101_ASDU_getNumberOfElements(asdu); i < n; i++) {
            if (!CS101_ASDU_getElementEx(asdu, io, i))
                return 0;
            add_fields(type, &low, &sum);
        }
        sum += low;
    }
    return sum;
}

static MEASURED uint64_t measured_encode(void)
{
    for (size_t a = 0; a < ASDUS; a++) {
        CS101_ASDU asdu = (CS101_ASDU)&written[a];
        CS101_ASDU_removeAllElements(asdu);
        for (const fern_object *o = objects[a]; o < objects[a] + count; o++) {
            struct sCP56Time2a tag;
            if (header.type == M_ME_TF_1)
                MeasuredValueShortWithCP56Time2a_create(
                    io, (int)o->ioa, o->value.f, o->quality,
                    CP56Time2a_createFromMsTimestamp(&tag, (uint64_t)o->time));
            else
                MeasuredValueShort_create(io, (int)o->ioa, o->value.f, o->quality);
            if (!CS101_ASDU_addInformationObject(asdu, io))
                return 0;
        }
    }
    return 1;
}

measured_fn *codec_choose(work wanted)
{
    io = allocate(1, (size_t)InformationObject_getMaxSizeInMemory());
    for (size_t a = 0; a < ASDUS; a++)
        CS101_ASDU_initializeStatic(&written[a], &parameters, header.sequence,
                                    CS101_COT_SPONTANEOUS, 0, header.ca, false, false);
    return wanted == DECODE ? measured_decode : measured_encode;
}

void codec_collect(void)
{
    for (size_t a = 0; a < ASDUS; a++) {
        sizes[a] = (size_t)written[a].asduHeaderLength + (size_t)written[a].payloadSize;
        memcpy(asdus[a], written[a].asdu, sizes[a]);
    }
}
#endif
