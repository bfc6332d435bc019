/* What all of the freestanding stack shares: octets, timers, and growing structs. */
#ifndef FERN_COMMON_H
#define FERN_COMMON_H

#include <fernwirk/base.h>

#if __STDC_HOSTED__
#include <string.h>
#else
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int octet, size_t size);
int memcmp(const void *a, const void *b, size_t size);
#endif

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

#define MINUTE_MS 60000U
#define HOUR_MS 3600000U

/*
 * A SPECIALISED function is written once for all cases and compiled again for each common one,
 * whose arguments are constants. Each copy is a SEPARATE function, so that it saves only the
 * registers that it uses. A build for size keeps only the general copy.
 */
#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__)
#define SPECIALISE true
#define UNROLLED _Pragma("GCC unroll 8")
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define SPECIALISED static inline __attribute__((always_inline))
#if __has_attribute(noclone)
#define SEPARATE static __attribute__((noinline, noclone))
#else
#define SEPARATE static __attribute__((noinline))
#endif
#else
#define SPECIALISE false
#define UNROLLED
#define UNLIKELY(condition) (condition)
#define SPECIALISED static inline
#define SEPARATE static inline
#endif

/* A build for size inlines what is TINY and calls what is SHARED, where it might misjudge. */
#if defined(__GNUC__) && defined(__OPTIMIZE_SIZE__)
#define TINY static inline __attribute__((always_inline))
#define SHARED static __attribute__((noinline, unused))
#else
#define TINY static inline
#define SHARED static inline
#endif

/* Where the host has the wire's order, a field is one load or store. */
#if (SPECIALISE || defined(__ARM_FEATURE_UNALIGNED)) && defined(__BYTE_ORDER__) && \
    __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define AS_ON_THE_WIRE true
#define COPY_FIELD __builtin_memcpy
#else
#define AS_ON_THE_WIRE false
#define COPY_FIELD memcpy
#endif

/* Low octet first, at any alignment. */
static inline uint16_t get16(const uint8_t *in)
{
    uint16_t value = 0;
    if (!AS_ON_THE_WIRE)
        return (uint16_t)(in[0] | in[1] << 8);
    COPY_FIELD(&value, in, sizeof value);
    return value;
}

static inline uint32_t get24(const uint8_t *in)
{
    return get16(in) | (uint32_t)in[2] << 16;
}

TINY uint32_t get32(const uint8_t *in)
{
    uint32_t value = 0;
    if (!AS_ON_THE_WIRE)
        return in[0] | (uint32_t)in[1] << 8 | (uint32_t)in[2] << 16 | (uint32_t)in[3] << 24;
    COPY_FIELD(&value, in, sizeof value);
    return value;
}

static inline void put16(uint8_t *out, uint32_t value)
{
    if (AS_ON_THE_WIRE) {
        COPY_FIELD(out, &value, 2);
        return;
    }
    out[0] = (uint8_t)value;
    out[1] = (uint8_t)(value >> 8);
}

static inline void put24(uint8_t *out, uint32_t value)
{
    put16(out, value);
    out[2] = (uint8_t)(value >> 16);
}

static inline void put32(uint8_t *out, uint32_t value)
{
    if (AS_ON_THE_WIRE) {
        COPY_FIELD(out, &value, 4);
        return;
    }
    put16(out, value);
    put16(out + 2, value >> 16);
}

/* For a field of 0 to 3 octets, as the format sets it. */
static inline void put_field(uint8_t *out, size_t size, uint32_t value)
{
    for (size_t i = 0; i < size; i++)
        out[i] = (uint8_t)(value >> (8 * i));
}

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline fern_ms min_ms(fern_ms a, fern_ms b)
{
    return a < b ? a : b;
}

static inline uint32_t or_default(uint32_t given, uint32_t usual)
{
    return given ? given : usual;
}

/* The first of `count` rows, in ascending order of their keys, whose key is `wanted` or more. */
TINY size_t lower_bound(const void *rows, size_t count, uint64_t wanted,
                        uint64_t (*key_at)(const void *rows, size_t index))
{
    size_t low = 0;
    for (size_t high = count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (key_at(rows, middle) < wanted)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* By the bits, so that it holds under -ffast-math too. */
static inline uint32_t magnitude_bits(float number)
{
    const union {
        float number;
        uint32_t bits;
    } both = {number};
    return both.bits & 0x7FFFFFFFU;
}

static inline bool is_nan(float number)
{
    return magnitude_bits(number) > 0x7F800000U;
}

static inline bool is_finite(float number)
{
    return magnitude_bits(number) < 0x7F800000U;
}

/* What is left of a timer that began at `from`. Right across a wrap of the clock. */
static inline fern_ms time_left(fern_ms now, fern_ms from, fern_ms span)
{
    const fern_ms passed = now - from;
    return passed < span ? span - passed : 0;
}

/*
 * The start of every init: checks the size of the caller's state, clears it, and copies the
 * caller's configuration to `config`, a member of that state. Members that the caller's release
 * lacks stay zero; members that ours lacks must be zero.
 */
fern_status fern_adopt(void *state, size_t state_size, size_t callers_state_size, void *config,
                       size_t config_size, const void *callers_config, size_t callers_config_size);

#endif
