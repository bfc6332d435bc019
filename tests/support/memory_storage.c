#include "memory_storage.h"

#include "testing.h"

#include <string.h>

static bool read_slot(void *context, unsigned slot, size_t offset, uint8_t *bytes, size_t size)
{
    const memory_storage *memory = context;
    assert_true(offset + size <= memory->storage.slot_size);
    memcpy(bytes, memory->slots[slot] + offset, size);
    return true;
}

static bool erase_slot(void *context, unsigned slot)
{
    memory_storage *memory = context;
    for (size_t i = 0; i < memory->storage.slot_size; i++, memory->octets_left--) {
        if (memory->octets_left == 0)
            return false;
        memory->slots[slot][i] = 0xFF;
    }
    return true;
}

static bool write_slot(void *context, unsigned slot, size_t offset, const uint8_t *bytes,
                       size_t size)
{
    memory_storage *memory = context;
    assert_true(offset + size <= memory->storage.slot_size);
    for (size_t i = 0; i < size; i++, memory->octets_left--) {
        if (memory->octets_left == 0)
            return false;
        assert_int_equal(memory->slots[slot][offset + i], 0xFF); /* flash is written once */
        memory->slots[slot][offset + i] = bytes[i];
    }
    return true;
}

static bool sync_slot(void *context, unsigned slot)
{
    (void)slot;
    memory_storage *memory = context;
    memory->syncs++;
    return memory->octets_left > 0;
}

void memory_storage_new(memory_storage *memory, size_t slot_size)
{
    assert_true(slot_size <= sizeof memory->slots[0]);
    memory->storage =
        (fern_storage){memory, slot_size, read_slot, erase_slot, write_slot, sync_slot};
    memset(memory->slots, 0xFF, sizeof memory->slots);
    memory->octets_left = SIZE_MAX;
    memory->syncs = 0;
}
