/* What the fuzz targets share: their entry point, a check, and an input read as a script. */
#ifndef FUZZ_H
#define FUZZ_H

#include <fernwirk/asdu.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(condition) ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, #condition))

static inline _Noreturn void check_failed(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: check failed: %s\n", file, line, condition);
    abort();
}

/* Past its end, an input reads as zeros. */
typedef struct input {
    const uint8_t *at;
    size_t left;
} input;

static inline uint8_t take8(input *in)
{
    if (in->left == 0)
        return 0;
    in->left--;
    return *in->at++;
}

static inline uint16_t take16(input *in)
{
    const unsigned low = take8(in);
    return (uint16_t)(low | (unsigned)take8(in) << 8);
}

static inline uint32_t take32(input *in)
{
    const uint32_t low = take16(in);
    return low | (uint32_t)take16(in) << 16;
}

static inline void take_octets(input *in, uint8_t *out, size_t size)
{
    for (size_t i = 0; i < size; i++)
        out[i] = take8(in);
}

/* From a millisecond to a minute, so that steps land on both sides of every timer. */
static inline fern_ms take_span(input *in)
{
    const unsigned octet = take8(in);
    return (octet & 0x3FU) * (fern_ms[]){1, 10, 100, 1000}[octet >> 6];
}

/* Mostly such as a plant or an operator would send, and now and then any bit pattern. */
static inline double take_number(input *in)
{
    const unsigned choice = take8(in);
    if (choice < 0x80)
        return choice < 0x40 ? choice % 4 : choice % 11 * 10;
    if (choice < 0xF8)
        return (int8_t)take8(in) * (double[]){0.01, 0.2, 1, 30}[choice % 4];
    return (double)(fern_value){.u = take32(in)}.f;
}

static inline fern_zone take_zone(input *in)
{
    static const fern_zone zones[] = {
        FERN_ZONE_UTC,
        FERN_ZONE_CET,
        {60, 1970, FERN_ZONE_EU_SUMMER | FERN_ZONE_NO_SU, 0},
        {-210, 2050, FERN_ZONE_WEEKDAY, 0},
    };
    return zones[take8(in) % COUNT(zones)];
}

/* A copy with nothing behind it, so that the sanitizer sees a read past the end. Free it. */
static inline uint8_t *exact_copy(const uint8_t *bytes, size_t size)
{
    uint8_t *copy = malloc(size ? size : 1);
    CHECK(copy);
    return memcpy(copy, bytes, size);
}

#endif
