/* NOR flash behind a write buffer: nothing is sure to be in the cells before a sync has returned.
 */
#include "sim.h"

#include <string.h>

#define SLOT_MAX (2 * FERN_JOURNAL_SLOT_SIZE(QUEUE_MAX))

typedef struct slot {
    uint8_t cells[SLOT_MAX], seen[SLOT_MAX];
    bool erasing;
    size_t done, end; /* What lies between these waits to be written. */
} slot;

static struct flash {
    fern_storage storage;
    slot slots[2];
    size_t fuse;
} chips[2];

/* Carries out what waits, for at most `*power` octets. False if that was not enough. */
static bool flush(slot *s, size_t size, size_t *power)
{
    if (s->erasing && *power < size) {
        /* An erase works on all cells at once. */
        for (size_t i = 0; i < size; i++)
            if (below((uint32_t)size) < *power)
                s->cells[i] |= (uint8_t)below(256);
        return false;
    }
    if (s->erasing) {
        memset(s->cells, 0xFF, size);
        *power -= size;
        s->erasing = false;
    }
    for (; s->done < s->end; s->done++, --*power) {
        if (*power == 0) {
            s->cells[s->done] &= s->seen[s->done] | (uint8_t)below(256);
            return false;
        }
        s->cells[s->done] &= s->seen[s->done];
    }
    return true;
}

static void forget_buffer(slot *s, size_t size)
{
    memcpy(s->seen, s->cells, size);
    s->erasing = false;
    s->done = s->end = 0;
}

static bool read_slot(void *context, unsigned index, size_t offset, uint8_t *bytes, size_t size)
{
    const struct flash *chip = context;
    REQUIRE(offset + size <= chip->storage.slot_size, "a read past the end of a slot");
    memcpy(bytes, chip->slots[index].seen + offset, size);
    return true;
}

static bool erase_slot(void *context, unsigned index)
{
    struct flash *chip = context;
    slot *s = &chip->slots[index];
    memset(s->seen, 0xFF, chip->storage.slot_size);
    s->erasing = true;
    s->done = s->end = 0;
    return true;
}

static bool write_slot(void *context, unsigned index, size_t offset, const uint8_t *bytes,
                       size_t size)
{
    struct flash *chip = context;
    slot *s = &chip->slots[index];
    REQUIRE(offset == s->end && offset + size <= chip->storage.slot_size, "a write out of place");
    for (size_t i = 0; i < size; i++)
        REQUIRE(s->seen[offset + i] == 0xFF, "a write without an erase");
    memcpy(s->seen + offset, bytes, size);
    s->end += size;
    return true;
}

static bool sync_slot(void *context, unsigned index)
{
    struct flash *chip = context;
    if (flush(&chip->slots[index], chip->storage.slot_size, &chip->fuse))
        return true;
    forget_buffer(&chip->slots[index], chip->storage.slot_size);
    tally[chip == &chips[STORE] ? STORE_CUTS : JOURNAL_CUTS]++;
    power_fails();
}

void flash_new(enum chip which, size_t slot_size)
{
    struct flash *chip = &chips[which];
    chip->storage = (fern_storage){chip, slot_size, read_slot, erase_slot, write_slot, sync_slot};
    chip->fuse = SIZE_MAX;
    for (slot *s = chip->slots; s < chip->slots + 2; s++) {
        memset(s->cells, 0xFF, slot_size);
        forget_buffer(s, slot_size);
    }
}

const fern_storage *flash_storage(enum chip which)
{
    return &chips[which].storage;
}

void flash_arm(enum chip which, size_t octets)
{
    chips[which].fuse = octets;
}

void flash_disarm(void)
{
    chips[STORE].fuse = chips[JOURNAL].fuse = SIZE_MAX;
}

void flash_lose_power(void)
{
    for (struct flash *chip = chips; chip < chips + 2; chip++) {
        const size_t size = chip->storage.slot_size;
        for (slot *s = chip->slots; s < chip->slots + 2; s++) {
            size_t power = below((uint32_t)(s->erasing * size + s->end - s->done + 1));
            flush(s, size, &power);
            forget_buffer(s, size);
        }
    }
    flash_disarm();
}
