/*
 * Types 1, 13, 36 and 50 of 104 in plain C, on a little-endian host. This is the bare loop, and
 * what the other contenders' octets are checked with. It shares no code with either stack.
 */
#ifndef BENCH_OCTETS_H
#define BENCH_OCTETS_H

#include <fernwirk/asdu.h>

#include <string.h>

enum {
    APCI_SIZE = 6,
    HEADER_SIZE = 6,
    IOA_SIZE = 3,
    FRAME_MAX = 255,
    STARTDT_ACT = 0x07,
    STARTDT_CON = 0x0B,
    DAY_MS = 86400000,
    DAYS_TO_MARCH_1996 = 9556 /* from 1970; years from March on end with their leap day */
};

/* 0 for any other type. */
static inline size_t element_size(unsigned type)
{
    if (type == FERN_M_SP_NA_1 || type == FERN_C_IC_NA_1)
        return 1;
    if (type == FERN_M_ME_NC_1 || type == FERN_C_SE_NC_1)
        return 5;
    return type == FERN_M_ME_TF_1 ? 12 : 0;
}

static inline size_t asdu_size(const fern_header *h, size_t n)
{
    return HEADER_SIZE + (h->sequence ? 1 : n) * IOA_SIZE + n * element_size(h->type);
}

static inline unsigned get_16(const uint8_t *in)
{
    return in[0] | (unsigned)in[1] << 8;
}

static inline void put_16(uint8_t *out, unsigned number)
{
    out[0] = (uint8_t)number;
    out[1] = (uint8_t)(number >> 8);
}

static inline void put_time(uint8_t *out, fern_time time)
{
    const uint32_t ms = (uint32_t)((uint64_t)time % DAY_MS);
    const uint32_t days = (uint32_t)((uint64_t)time / DAY_MS) - DAYS_TO_MARCH_1996;
    const uint32_t years = (4 * days + 3) / 1461;
    const uint32_t in_year = days - 1461 * years / 4;
    const uint32_t months = (5 * in_year + 2) / 153;
    put_16(out, ms % 60000);
    out[2] = (uint8_t)(ms / 60000 % 60);
    out[3] = (uint8_t)(ms / 3600000);
    out[4] = (uint8_t)(in_year - (153 * months + 2) / 5 + 1);
    out[5] = (uint8_t)(months < 10 ? months + 3 : months - 9);
    out[6] = (uint8_t)(years - 4 + (months >= 10));
}

static inline fern_time get_time(const uint8_t *in)
{
    const uint32_t month = in[5] & 0x0FU;
    const uint32_t years = (in[6] & 0x7FU) + 4 - (month < 3);
    const uint32_t months = month < 3 ? month + 9 : month - 3;
    const uint32_t days =
        DAYS_TO_MARCH_1996 + 1461 * years / 4 + (153 * months + 2) / 5 + (in[4] & 0x1FU) - 1;
    const uint32_t minutes = (days * 24 + (in[3] & 0x1FU)) * 60 + (in[2] & 0x3FU);
    return (fern_time)minutes * 60000 + get_16(in);
}

static inline size_t put_asdu(uint8_t *out, const fern_header *given, const fern_object *from,
                              size_t n)
{
    const fern_header h = *given;
    const size_t size = element_size(h.type);
    out[0] = h.type;
    out[1] = (uint8_t)(n | (h.sequence ? 0x80 : 0));
    put_16(out + 2, h.cause);
    put_16(out + 4, h.ca);
    uint8_t *at = out + HEADER_SIZE;
    for (size_t i = 0; i < n; i++, at += size) {
        if (i == 0 || !h.sequence) {
            memcpy(at, &from[i].ioa, IOA_SIZE);
            at += IOA_SIZE;
        }
        if (size == 1) {
            at[0] = (uint8_t)(from[i].value.u | from[i].quality);
            continue;
        }
        memcpy(at, &from[i].value, 4);
        at[4] = from[i].quality;
        if (h.type == FERN_M_ME_TF_1)
            put_time(at + 5, from[i].time);
    }
    return (size_t)(at - out);
}

/* Returns the number of objects, or 0 if type or size is wrong. */
static inline size_t get_header(const uint8_t *in, size_t size, fern_header *h)
{
    *h = (fern_header){
        .type = in[0], .sequence = in[1] & 0x80, .cause = in[2], .ca = (uint16_t)get_16(in + 4)};
    const size_t n = in[1] & 0x7FU;
    return element_size(h->type) && size == asdu_size(h, n) ? n : 0;
}

static inline fern_object get_object(const uint8_t *asdu, unsigned type, bool sequence, size_t i)
{
    const size_t size = element_size(type);
    const uint8_t *address = asdu + HEADER_SIZE + (sequence ? 0 : i * (IOA_SIZE + size));
    const uint8_t *at = address + IOA_SIZE + (sequence ? i * size : 0);
    fern_object o = {.ioa = (get_16(address) | (uint32_t)address[2] << 16) +
                            (sequence ? (uint32_t)i : 0)};
    if (size == 1) {
        o.value.u = at[0] & 1U;
        o.quality = at[0] & 0xF0U;
        return o;
    }
    memcpy(&o.value, at, 4);
    o.quality = at[4];
    if (type == FERN_M_ME_TF_1) {
        o.time = get_time(at + 5);
        o.time_flags = at[7] & 0xC0U;
    }
    return o;
}

/* `control` and `nr` are as on the wire. Returns the size of the whole frame. */
static inline size_t put_apci(uint8_t *out, size_t asdu_octets, unsigned control, unsigned nr)
{
    out[0] = 0x68;
    out[1] = (uint8_t)(4 + asdu_octets);
    put_16(out + 2, control);
    put_16(out + 4, nr);
    return APCI_SIZE + asdu_octets;
}

#endif
