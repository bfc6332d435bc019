/*
 * The codec's work, which each contender does in its own way: 64 different ASDUs of one type.
 * Instructions are counted inside the functions named measured_*, which must stay functions.
 */
#ifndef BENCH_CODEC_H
#define BENCH_CODEC_H

#include "job.h"

#define ASDUS 64
#define MEASURED __attribute__((noinline))

/* To all but Fernwirk, a fern_header and a fern_object are just the application's plain values. */
extern fern_header header;
extern size_t count;
extern fern_object objects[ASDUS][FERN_OBJECTS_MAX];
extern uint8_t asdus[ASDUS][FERN_ASDU_MAX];
extern size_t sizes[ASDUS];

/* Each returns 0 after a failure. */
typedef uint64_t measured_fn(void);

/*
 * The contender's decoder validates `asdus` and returns the sum of their checksums. Its encoder
 * writes `objects`, and returns 1.
 */
measured_fn *codec_choose(work wanted);

/* Puts what was encoded in `asdus` and `sizes`, unless it is there already. */
void codec_collect(void);

/* The checksum of one ASDU is the sum of its times, plus that of all other fields modulo 2^32. */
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

#endif
