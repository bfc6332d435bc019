/*
 * A record is a header, the entries in the order of their keys, and a trailer: 16 octets each.
 * docs/state-file.md has the layout.
 */
#include <fernwirk/store.h>

#include "../codec/common.h"
#include "crc32.h"

enum {
    PIECE = 16,
    CRC_AT = 12, /* In header and trailer. */
    VERSION = 1,
    FLAG_LOST = 0x0001
};

#define MAGIC 0x54535746U /* "FWST" */

/*
 * The first thing written to new storage is always the same empty record, with this generation.
 * All ones, so that no later record passes for a torn copy of it.
 */
#define FIRST_GENERATION UINT32_MAX

/* What a slot was found to hold. */
typedef struct record {
    fern_status status; /* FERN_E_LOST if it is not whole. */
    uint32_t generation;
    bool lost;
} record;

/* Piece `index` of the record that stands for the store. Returns the running CRC. */
static uint32_t encode_piece(const fern_store *store, size_t index, uint32_t crc,
                             uint8_t piece[PIECE])
{
    memset(piece, 0, PIECE);
    if (index > 0 && index <= store->count) {
        const fern_store_entry *entry = &store->config.entries[index - 1];
        put32(piece, (uint32_t)entry->key);
        put32(piece + 4, (uint32_t)(entry->key >> 32));
        put32(piece + 8, entry->value);
        return fern_crc32(crc, piece, PIECE);
    }
    if (index == 0) {
        put32(piece, MAGIC);
        put16(piece + 4, VERSION);
        put16(piece + 6, store->lost ? FLAG_LOST : 0);
        put32(piece + 8, (uint32_t)store->count);
    } else {
        put32(piece, store->generation);
    }
    crc = fern_crc32(crc, piece, CRC_AT);
    put32(piece + CRC_AT, crc);
    return crc;
}

static size_t most_entries(const fern_storage *storage)
{
    return storage->slot_size / PIECE - 2;
}

static bool read_piece(fern_store *store, unsigned slot, size_t index, uint8_t piece[PIECE])
{
    const fern_storage *storage = store->config.storage;
    const bool read = storage->read(storage->context, slot, index * PIECE, piece, PIECE);
    store->unreadable |= !read;
    return read;
}

/* Adds a stored entry to those in memory. False if there is no room. */
static bool load_entry(fern_store *store, const uint8_t piece[PIECE])
{
    const fern_store_config *config = &store->config;
    const uint64_t key = get32(piece) | (uint64_t)get32(piece + 4) << 32;
    if (config->wanted && !config->wanted(config->context, key))
        return true;
    if (store->count == config->capacity)
        return false;
    config->entries[store->count++] = (fern_store_entry){.key = key, .value = get32(piece + 8)};
    return true;
}

/* Checks a slot, and with `load` also takes its entries. */
static record read_slot(fern_store *store, unsigned slot, bool load)
{
    record found = {.status = FERN_E_LOST};
    uint8_t piece[PIECE];
    store->count = 0;
    if (!read_piece(store, slot, 0, piece))
        return found;
    /* The header has its own CRC, so that a flipped bit is not taken for a later format. */
    uint32_t crc = fern_crc32(0, piece, CRC_AT);
    if (get32(piece) != MAGIC || get32(piece + CRC_AT) != crc)
        return found;
    if (get16(piece + 4) != VERSION)
        return (record){.status = FERN_E_VERSION};
    const uint32_t count = get32(piece + 8);
    if (count > most_entries(store->config.storage))
        return (record){.status = FERN_E_FULL};
    found.lost = get16(piece + 6) & FLAG_LOST;

    bool fits = true;
    for (size_t i = 0; i < count; i++) {
        if (!read_piece(store, slot, i + 1, piece))
            return found;
        crc = fern_crc32(crc, piece, PIECE);
        if (load && !load_entry(store, piece))
            fits = false;
    }
    if (read_piece(store, slot, (size_t)count + 1, piece) &&
        get32(piece + CRC_AT) == fern_crc32(crc, piece, CRC_AT)) {
        found.status = fits ? FERN_OK : FERN_E_FULL;
        found.generation = get32(piece);
    }
    return found;
}

/*
 * Whether a slot is blank, or holds nothing but part of the first record. Writing only clears
 * bits, so a torn copy has all of that record's ones. The store must be as new.
 */
static bool is_unused(fern_store *store, unsigned slot)
{
    uint32_t crc = 0;
    for (size_t index = 0; index < store->config.capacity + 2; index++) {
        uint8_t ones[PIECE];
        uint8_t piece[PIECE];
        if (index < 2)
            crc = encode_piece(store, index, crc, ones);
        else
            memset(ones, 0xFF, PIECE);
        if (!read_piece(store, slot, index, piece))
            return false;
        for (size_t i = 0; i < PIECE; i++)
            if (ones[i] & ~piece[i])
                return false;
    }
    return true;
}

static void start_without_record(fern_store *store)
{
    store->count = 0;
    store->generation = FIRST_GENERATION;
    const bool first_unused = is_unused(store, 0);
    store->lost = !first_unused || !is_unused(store, 1);
    store->health = store->lost ? FERN_STORE_LOST : FERN_STORE_NEW;
    /* Damage is the only evidence of the loss until a record says so: it is erased last. */
    store->good_slot = first_unused;
    if (store->lost)
        store->generation = 0;
}

static fern_status load(fern_store *store)
{
    record slots[2];
    for (unsigned slot = 0; slot < 2; slot++) {
        slots[slot] = read_slot(store, slot, false);
        if (slots[slot].status != FERN_OK && slots[slot].status != FERN_E_LOST)
            return slots[slot].status;
    }
    const uint32_t lead = slots[1].generation - slots[0].generation;
    const unsigned newer = lead != 0 && lead <= INT32_MAX;
    for (unsigned turn = 0; turn < 2; turn++) {
        const unsigned slot = newer ^ turn;
        if (slots[slot].status == FERN_OK)
            slots[slot] = read_slot(store, slot, true);
        if (slots[slot].status == FERN_E_LOST)
            continue;
        const bool both = slots[!slot].status == FERN_OK;
        store->generation = slots[slot].generation;
        store->lost = slots[slot].lost;
        store->good_slot = (uint8_t)slot;
        store->health = both ? FERN_STORE_INTACT : FERN_STORE_ONE_SLOT;
        store->recorded = true;
        store->in_step = both && lead == 0;
        return slots[slot].status;
    }
    start_without_record(store);
    return store->unreadable ? FERN_E_STORAGE : FERN_OK;
}

fern_status fern_store_init_sized(fern_store *store, size_t store_size,
                                  const fern_store_config *config, size_t config_size)
{
    const fern_status status = fern_adopt(store, sizeof *store, store_size, &store->config,
                                          sizeof store->config, config, config_size);
    if (status != FERN_OK)
        return status;
    const fern_storage *storage = store->config.storage;
    const size_t capacity = store->config.capacity;
    if (!storage || !storage->read || !storage->erase || !storage->write || !storage->sync ||
        (capacity && !store->config.entries) || storage->slot_size < FERN_STORE_SLOT_SIZE(0) ||
        capacity > most_entries(storage))
        return FERN_E_ARGUMENT;
    return load(store);
}

fern_store_health fern_store_found(const fern_store *store)
{
    return (fern_store_health)store->health;
}

/* Writes the slot that is not the good one, so that there is always a record to come back to. */
static bool write_other(const fern_store *store)
{
    const fern_storage *storage = store->config.storage;
    const unsigned slot = !store->good_slot;
    if (!storage->erase(storage->context, slot))
        return false;
    uint32_t crc = 0;
    for (size_t index = 0; index < store->count + 2; index++) {
        uint8_t piece[PIECE];
        crc = encode_piece(store, index, crc, piece);
        if (!storage->write(storage->context, slot, index * PIECE, piece, PIECE))
            return false;
    }
    return storage->sync(storage->context, slot);
}

/* Makes what is in memory durable. It is so once the first of the two slots has it. */
static bool write_both(fern_store *store)
{
    store->in_step = false;
    if (!write_other(store))
        return false;
    store->good_slot = !store->good_slot;
    store->recorded = true;
    store->in_step = write_other(store);
    return true;
}

fern_status fern_store_repair(fern_store *store)
{
    if (!store->recorded)
        write_both(store);
    else if (!store->in_step)
        store->in_step = write_other(store);
    return store->in_step ? FERN_OK : FERN_E_STORAGE;
}

uint64_t fern_store_key(unsigned type, uint16_t ca, uint32_t ioa)
{
    return (uint64_t)(type & 0xFF) << 48 | (uint64_t)ca << 32 | ioa;
}

static uint64_t key_at(const void *entries, size_t index)
{
    return ((const fern_store_entry *)entries)[index].key;
}

/* Whether the key is there; `at` is where it is or belongs. */
static bool find(const fern_store *store, uint64_t key, size_t *at)
{
    const fern_store_entry *entries = store->config.entries;
    *at = lower_bound(entries, store->count, key, key_at);
    return *at < store->count && entries[*at].key == key;
}

fern_status fern_store_get(const fern_store *store, uint64_t key, uint32_t *value)
{
    size_t at;
    if (!find(store, key, &at))
        return store->lost ? FERN_E_LOST : FERN_E_MISSING;
    *value = store->config.entries[at].value;
    return FERN_OK;
}

/* A write that failed may have arrived all the same, and would be in force after a restart. */
static void undo_write(fern_store *store)
{
    const fern_storage *storage = store->config.storage;
    const unsigned slot = !store->good_slot;
    if (write_other(store))
        store->in_step = true;
    else if (storage->erase(storage->context, slot))
        storage->sync(storage->context, slot);
}

fern_status fern_store_put(fern_store *store, uint64_t key, uint32_t value)
{
    size_t at;
    const bool known = find(store, key, &at);
    if (!known && store->count == store->config.capacity)
        return FERN_E_FULL;
    fern_store_entry *entry = &store->config.entries[at];
    if (known && entry->value == value && store->in_step)
        return FERN_OK;
    /* The empty record goes first, so that this write can be torn without looking like a loss. */
    if (!store->recorded && !write_both(store))
        return FERN_E_STORAGE;

    const uint32_t old = known ? entry->value : 0;
    const size_t after = (store->count - at) * sizeof *entry;
    if (!known) {
        memmove(entry + 1, entry, after);
        store->count++;
    }
    *entry = (fern_store_entry){.key = key, .value = value};
    store->generation++;
    if (write_both(store))
        return FERN_OK;

    store->generation--;
    entry->value = old;
    if (!known) {
        memmove(entry, entry + 1, after);
        store->count--;
    }
    undo_write(store);
    return FERN_E_STORAGE;
}

size_t fern_store_count(const fern_store *store)
{
    return store->count;
}

fern_status fern_store_replace(fern_store *store, const fern_store_entry *entries, size_t count)
{
    if (count > store->config.capacity)
        return FERN_E_FULL;
    for (size_t i = 1; i < count; i++)
        if (entries[i - 1].key >= entries[i].key)
            return FERN_E_ORDER;
    /* As in a put, the empty record goes first. */
    const bool ready = store->recorded || write_both(store);
    if (count > 0)
        memmove(store->config.entries, entries, count * sizeof *entries);
    store->count = count;
    store->generation++;
    store->in_step = false;
    return ready && write_both(store) ? FERN_OK : FERN_E_STORAGE;
}
