/* The storage interface on NOR flash: a sector for each slot. */
#include "storage.h"

#include "board.h"

static bool read_slot(void *context, unsigned slot, size_t offset, uint8_t *bytes, size_t size)
{
    (void)context;
    for (size_t i = 0; i < size; i++)
        bytes[i] = flash_read(slot * FLASH_SECTOR + offset + i);
    return true;
}

static bool erase_slot(void *context, unsigned slot)
{
    (void)context;
    flash_erase(slot);
    return true;
}

/* Reading back finds a worn cell before the set-point is confirmed. */
static bool write_slot(void *context, unsigned slot, size_t offset, const uint8_t *bytes,
                       size_t size)
{
    (void)context;
    for (size_t i = 0; i < size; i++) {
        const size_t address = slot * FLASH_SECTOR + offset + i;
        flash_program(address, bytes[i]);
        if (flash_read(address) != bytes[i])
            return false;
    }
    return true;
}

/* This flash has no write buffer. */
static bool sync_slot(void *context, unsigned slot)
{
    (void)context, (void)slot;
    return true;
}

const fern_storage flash_storage = {.slot_size = FLASH_SECTOR,
                                    .read = read_slot,
                                    .erase = erase_slot,
                                    .write = write_slot,
                                    .sync = sync_slot};
