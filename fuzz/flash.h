/* Two slots of flash that fail when the input says so, and forget what was not synced. */
#ifndef FUZZ_FLASH_H
#define FUZZ_FLASH_H

#include "fuzz.h"

#include <fernwirk/store.h>

#define FLASH_SLOT_MAX 1024

typedef struct flash {
    fern_storage storage;
    uint8_t slots[2][FLASH_SLOT_MAX], durable[2][FLASH_SLOT_MAX];
    unsigned good_calls, bad_calls; /* So many succeed, then so many fail, then all succeed. */
    bool reads_fail;
} flash;

static inline bool flash_works(flash *memory)
{
    if (memory->good_calls > 0)
        return memory->good_calls--;
    return memory->bad_calls == 0 || !memory->bad_calls--;
}

static inline bool flash_read(void *context, unsigned slot, size_t at, uint8_t *bytes, size_t size)
{
    flash *memory = context;
    CHECK(slot < 2 && at + size <= memory->storage.slot_size);
    if (memory->reads_fail && !flash_works(memory))
        return false;
    memcpy(bytes, memory->slots[slot] + at, size);
    return true;
}

static inline bool flash_erase(void *context, unsigned slot)
{
    flash *memory = context;
    CHECK(slot < 2);
    if (!flash_works(memory))
        return false;
    memset(memory->slots[slot], 0xFF, FLASH_SLOT_MAX);
    memset(memory->durable[slot], 0xFF, FLASH_SLOT_MAX);
    return true;
}

static inline bool flash_write(void *context, unsigned slot, size_t at, const uint8_t *bytes,
                               size_t size)
{
    flash *memory = context;
    CHECK(slot < 2 && at % 16 == 0 && size % 16 == 0 && at + size <= memory->storage.slot_size);
    CHECK(memory->slots[slot][at] == 0xFF && memory->slots[slot][at + size - 1] == 0xFF);
    const bool works = flash_works(memory);
    memcpy(memory->slots[slot] + at, bytes, works ? size : size / 2);
    return works;
}

static inline bool flash_sync(void *context, unsigned slot)
{
    flash *memory = context;
    CHECK(slot < 2);
    if (!flash_works(memory))
        return false;
    memcpy(memory->durable[slot], memory->slots[slot], FLASH_SLOT_MAX);
    return true;
}

static inline void flash_cut_power(flash *memory)
{
    memcpy(memory->slots, memory->durable, sizeof memory->slots);
}

static inline void flash_new(flash *memory, size_t slot_size)
{
    CHECK(slot_size <= FLASH_SLOT_MAX);
    *memory =
        (flash){.storage = {memory, slot_size, flash_read, flash_erase, flash_write, flash_sync}};
    memset(memory->durable, 0xFF, sizeof memory->durable);
    flash_cut_power(memory);
}

static inline void take_failures(input *in, flash *memory)
{
    const unsigned choice = take8(in);
    memory->good_calls = choice % 32;
    memory->bad_calls = (unsigned[]){0, 1, 1, 2, 3, 5, 20, 1000}[choice / 32];
}

/* Flips bits of one octet, if the input asks for it. */
static inline void take_damage(input *in, flash *memory)
{
    const unsigned place = take16(in);
    memory->durable[place & 1][place / 2 % memory->storage.slot_size] ^= take8(in);
}

/* The CRC-32 of IEEE 802.3, so that forged records get past their checksums. */
static inline uint32_t crc32_of(uint32_t crc, const void *octets, size_t size)
{
    static uint32_t table[256];
    for (uint32_t i = 0; !table[255]; i++) {
        uint32_t entry = i;
        for (int bit = 0; bit < 8; bit++)
            entry = entry >> 1 ^ (entry & 1 ? 0xEDB88320U : 0);
        table[i] = entry;
    }
    crc = ~crc;
    for (size_t i = 0; i < size; i++)
        crc = crc >> 8 ^ table[(crc ^ ((const uint8_t *)octets)[i]) & 0xFF];
    return ~crc;
}

static inline void put_low_first(uint8_t *at, uint32_t value)
{
    for (unsigned i = 0; i < 4; i++)
        at[i] = (uint8_t)(value >> 8 * i);
}

#endif
