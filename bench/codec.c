/* Times a contender's codec, and checks its work against the objects and the octets put in. */
#include "codec.h"
#include "octets.h"

fern_header header = {.cause = FERN_COT_SPONTANEOUS, .ca = 1};
size_t count;
fern_object objects[ASDUS][FERN_OBJECTS_MAX];
uint8_t asdus[ASDUS][FERN_ASDU_MAX];
size_t sizes[ASDUS];

/* Returns the checksum that a decoder must find. */
static uint64_t make_asdus(void)
{
    uint64_t sum = 0;
    for (uint32_t a = 0; a < ASDUS; a++) {
        for (uint32_t i = 0; i < count; i++)
            make_object(&objects[a][i], header.type, 1000 * a + (header.sequence ? i : 7 * i));
        sizes[a] = put_asdu(asdus[a], &header, objects[a], count);
        sum += checksum(objects[a], count, true);
    }
    return sum;
}

/* FNV-1a. */
static uint32_t hash_of_asdus(void)
{
    uint32_t hash = 2166136261U;
    for (size_t a = 0; a < ASDUS; a++)
        for (size_t i = 0; i < sizes[a]; i++)
            hash = (hash ^ asdus[a][i]) * 16777619U;
    return hash;
}

int main(int argc, char **argv)
{
    const job j = job_read(argc, argv);
    require(j.work == DECODE || j.work == ENCODE, "the work is not the codec's");
    header.type = (uint8_t)j.type;
    header.sequence = header.type == FERN_M_SP_NA_1;
    count = j.objects;
    require(element_size(header.type) && asdu_size(&header, count) <= FERN_ASDU_MAX_104,
            "there is no such ASDU");
    const uint64_t sum = make_asdus();
    const uint32_t hash = hash_of_asdus();
    if (j.work == ENCODE)
        memset(asdus, 0, sizeof asdus);

    measured_fn *const measured = codec_choose(j.work);
    const uint64_t expected = j.work == DECODE ? sum : 1;
    const double start = nanoseconds(CLOCK_PROCESS_CPUTIME_ID);
    double took = 0;
    size_t rounds = 0;
    do {
        for (const size_t end = rounds + rounds / 4 + 10; rounds < end; rounds++)
            require(measured() == expected, "the work has failed, or its checksum is wrong");
        took = nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - start;
    } while (took < j.ms * 1e6);

    if (j.work == ENCODE)
        codec_collect();
    require(hash_of_asdus() == hash, "the octets are wrong");
    report("checksum", j.work == DECODE ? (uint32_t)(sum ^ sum >> 32) : hash);
    report("objects", (double)(rounds * ASDUS * count));
    report("ns", took / (double)(rounds * ASDUS * count));
    return 0;
}
