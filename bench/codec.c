/*
 * bench_codec decode|encode TYPE COUNT ROUNDS prints nanoseconds an object. Each round takes 64
 * different ASDUs through the public API, and the work is checked against the objects put in.
 */
#include "clock.h"

#include <fernwirk/asdu.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ASDUS 64

static const fern_format format = FERN_FORMAT_104;
static fern_header header = {.cause = FERN_COT_SPONTANEOUS, .ca = 1};
static size_t count;
static fern_object objects[ASDUS][FERN_OBJECTS_MAX];
static uint8_t asdus[ASDUS][FERN_ASDU_MAX];
static size_t sizes[ASDUS];

static void make_objects(void)
{
    fern_time time = INT64_C(1768478400000);
    uint32_t seed = 1;
    for (uint32_t a = 0; a < ASDUS; a++) {
        for (uint32_t i = 0; i < count; i++) {
            seed = seed * 1664525 + 1013904223;
            time += seed >> 22; /* up to a second from one event to the next */
            fern_object *o = &objects[a][i];
            o->ioa = 1000 * a + (header.sequence ? i : 7 * i);
            o->quality = seed >> 8 & FERN_IV;
            o->time = fern_type_time_size(header.type) ? time : 0;
            if (fern_type_value(header.type) == FERN_VALUE_FLOAT)
                o->value.f = (float)(seed >> 12) / 8;
            else
                o->value.u = seed >> 31;
        }
    }
}

static inline uint64_t checksum(const fern_object *from, size_t n, bool timed)
{
    uint64_t sum = 0;
    uint32_t low = 0;
    if (timed) {
        for (size_t i = 0; i < n; i++) {
            low += from[i].ioa + from[i].value.u + from[i].quality + from[i].time_flags;
            sum += (uint64_t)from[i].time;
        }
    } else {
#pragma GCC unroll 4
        for (size_t i = 0; i < n; i++)
            low += from[i].ioa + from[i].value.u + from[i].quality;
    }
    return sum + low;
}

/* Instructions are counted inside the functions named measured_*, which must stay functions. */
uint64_t measured_decode(void);
uint64_t measured_decode_one(void);
uint64_t measured_encode(void);

__attribute__((noinline)) uint64_t measured_decode(void)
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

__attribute__((noinline)) uint64_t measured_decode_one(void)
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

__attribute__((noinline)) uint64_t measured_encode(void)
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

int main(int argc, char **argv)
{
    if (argc != 5) {
        fputs("usage: bench_codec decode|encode TYPE COUNT ROUNDS\n", stderr);
        return 2;
    }
    header.type = (uint8_t)strtoul(argv[2], NULL, 10);
    header.sequence = header.type == FERN_M_SP_NA_1;
    count = strtoul(argv[3], NULL, 10) % (FERN_OBJECTS_MAX + 1);
    const unsigned long rounds = strtoul(argv[4], NULL, 10);
    uint64_t (*decode)(void) = count == 1 ? measured_decode_one : measured_decode;
    uint64_t (*work)(void) = strcmp(argv[1], "decode") == 0 ? decode : measured_encode;
    make_objects();
    uint64_t expected = 0;
    for (size_t a = 0; a < ASDUS; a++)
        expected += checksum(objects[a], count, true);

    bool right = work == measured_encode || measured_encode();
    const double start = seconds();
    for (unsigned long round = 0; round < rounds; round++)
        right &= work() == (work == decode ? expected : 1);
    const double took = seconds() - start;
    if (!right || (work == measured_encode && decode() != expected)) {
        fputs("bench_codec: the objects did not come back as they were put in\n", stderr);
        return 1;
    }
    printf("%.3f\n", took * 1e9 / (double)(rounds * ASDUS * count));
    return 0;
}
