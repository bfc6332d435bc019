/**
 * @file
 * Values that must survive a power cut, such as set-points, on flash or in a file.
 *
 * The store is one versioned, checksummed record of keys and values, kept in two slots. A change
 * is written to one slot and made durable before the other is touched, and then to the other too.
 * So a cut at any moment leaves the old value or the new one, and damage to either slot later on
 * cannot bring an outdated value back.
 */
#ifndef FERNWIRK_STORE_H
#define FERNWIRK_STORE_H

#include <fernwirk/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Two slots of non-volatile memory, 0 and 1, such as two flash sectors. Each function returns
 * whether it succeeded. A slot is erased and then written in ascending order, in pieces whose
 * offset and size are multiples of 16.
 */
typedef struct fern_storage {
    void *context;    /**< The first argument of each function. */
    size_t slot_size; /**< Octets in each slot. */
    /** Read octets. What was never written since the device was new reads as 0xFF. */
    bool (*read)(void *context, unsigned slot, size_t offset, uint8_t *bytes, size_t size);
    /** Make the slot ready to be written again. Its content may be lost from here on. */
    bool (*erase)(void *context, unsigned slot);
    /** Write octets; they need not be durable yet. */
    bool (*write)(void *context, unsigned slot, size_t offset, const uint8_t *bytes, size_t size);
    /** Return only when all that was written to the slot is durable. */
    bool (*sync)(void *context, unsigned slot);
} fern_storage;

/** The slot size that holds this many entries. */
#define FERN_STORE_SLOT_SIZE(entries) (32U + 16U * FERN_CAST(size_t, entries))

/** One stored value. */
typedef struct fern_store_entry {
    uint64_t key;      /**< What the value belongs to; see fern_store_key(). */
    uint32_t value;    /**< Bit for bit. */
    uint32_t reserved; /**< Zero. */
} fern_store_entry;

/** The configuration of a store. */
typedef struct fern_store_config {
    const fern_storage *storage; /**< Required. */
    fern_store_entry *entries;   /**< Memory for the values. */
    size_t capacity;             /**< How many entries there are. */
    void *context;               /**< The first argument of `wanted`. */
    /** Optional: whether init should load this key. Those of points that are gone take no room. */
    bool (*wanted)(void *context, uint64_t key);
} fern_store_config;

/** What fern_store_init() found. */
typedef enum fern_store_health {
    FERN_STORE_NEW,      /**< Nothing was ever stored: this is the first start. */
    FERN_STORE_INTACT,   /**< Both slots could be read. */
    FERN_STORE_ONE_SLOT, /**< One slot was damaged, and the other was used. */
    FERN_STORE_LOST      /**< Neither could be read. */
} fern_store_health;

/** A store. Members are private. */
typedef struct fern_store {
    /** @cond private */
    fern_store_config config;
    size_t count;
    uint32_t generation;
    uint8_t health, good_slot;
    bool lost, recorded, in_step, unreadable;
    void *reserved[4];
    /** @endcond */
} fern_store;

/**
 * Read the store. It writes nothing, so the caller can first put damaged storage aside.
 * Damage is no error: see fern_store_found().
 * @retval FERN_E_ARGUMENT  The slots are too small for `capacity`, or a member is missing.
 * @retval FERN_E_FULL      More is stored than `capacity` holds.
 * @retval FERN_E_VERSION   The record has a later format.
 * @retval FERN_E_STORAGE   A read failed, and no slot was good. Try again, as the flash may not be
 *                          ready. Or go on with the store as lost: a repair or a put erases both.
 */
#define fern_store_init(store, ...) \
    fern_store_init_sized((store), sizeof(fern_store), (__VA_ARGS__), sizeof(fern_store_config))

/** What fern_store_init() calls. */
fern_status fern_store_init_sized(fern_store *store, size_t store_size,
                                  const fern_store_config *config, size_t config_size);

/** What fern_store_init() found. */
fern_store_health fern_store_found(const fern_store *store);

/**
 * Bring both slots up to date, if they are not. Call it once after init.
 * @retval FERN_E_STORAGE  They could not both be written; the store stays usable.
 */
fern_status fern_store_repair(fern_store *store);

/** The key of what is set by this type, without time tag, at this address. */
uint64_t fern_store_key(unsigned type, uint16_t ca, uint32_t ioa);

/**
 * Look a value up, in O(log n) and without I/O.
 * @retval FERN_E_MISSING  It was never stored.
 * @retval FERN_E_LOST     The store was once lost, and this key has not been put since. That holds
 *                         across restarts.
 */
fern_status fern_store_get(const fern_store *store, uint64_t key, uint32_t *value);

/**
 * Store a value, and return once it is durable, which it is when one slot has it. After an error
 * the old value stands. A change erases and writes each slot once, and waits for both. A value that
 * both already hold costs no I/O.
 * @retval FERN_E_FULL     A new key, and no entry is free.
 * @retval FERN_E_STORAGE  The storage failed.
 */
fern_status fern_store_put(fern_store *store, uint64_t key, uint32_t value);

/** How many of the configuration's `entries` are in use. They may be read, and ascend by key. */
size_t fern_store_count(const fern_store *store);

/**
 * Replace all that is stored in one step, as when points have been given new addresses.
 * @retval FERN_E_ORDER    The keys do not ascend; nothing has changed.
 * @retval FERN_E_FULL     There are too many; nothing has changed.
 * @retval FERN_E_STORAGE  The new entries count, but are durable only after a later put or repair.
 */
fern_status fern_store_replace(fern_store *store, const fern_store_entry *entries, size_t count);

#ifdef __cplusplus
}
#endif
#endif
