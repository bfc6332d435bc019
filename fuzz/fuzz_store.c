/*
 * The state store, from forged or damaged records on, under puts, failures and power cuts.
 * What a put has confirmed is there after the next cut.
 */
#include "flash.h"

#define KEYS 8
#define CAPACITY 6

static struct {
    flash memory;
    fern_store store;
    fern_store_entry *entries;
    bool known[KEYS];
    uint32_t values[KEYS];
    bool durable; /* The model is on the flash too. */
} f;

/* A record as docs/state-file.md lays it out, with right checksums over fields that may be wrong.
 */
static void forge_record(input *in, uint8_t *at, uint32_t generation)
{
    const unsigned choice = take8(in);
    const uint32_t count = choice % 10;
    const uint8_t *end = at + f.memory.storage.slot_size;
    memcpy(at, (uint8_t[]){'F', 'W', 'S', 'T', choice > 250 ? 2 : 1, 0, choice >> 4 & 1, 0}, 8);
    put_low_first(at + 8, choice == 250 ? take32(in) : count);
    uint32_t crc = crc32_of(0, at, 12);
    put_low_first(at + 12, crc);
    at += 16;
    for (uint32_t i = 0, key = 0; i < count && at + 16 < end; i++, key++, at += 16) {
        memset(at, 0, 16);
        put_low_first(at, key += take8(in) % 3U);
        put_low_first(at + 8, take8(in));
        crc = crc32_of(crc, at, 16);
    }
    memset(at, 0, 16);
    put_low_first(at, generation);
    put_low_first(at + 12, crc32_of(crc, at, 12));
}

static void learn(void)
{
    for (uint64_t key = 0; key < KEYS; key++)
        f.known[key] = fern_store_get(&f.store, key, &f.values[key]) == FERN_OK;
}

static void check_values(void)
{
    for (uint64_t key = 0; key < KEYS; key++) {
        uint32_t value = 0;
        const fern_status status = fern_store_get(&f.store, key, &value);
        CHECK(f.known[key] ? status == FERN_OK && value == f.values[key] : status != FERN_OK);
    }
}

static bool wanted(void *context, uint64_t key)
{
    (void)context;
    return key < KEYS;
}

static bool restart(void)
{
    flash_cut_power(&f.memory);
    const fern_store_config config = {
        .storage = &f.memory.storage, .entries = f.entries, .capacity = CAPACITY, .wanted = wanted};
    fern_status status = fern_store_init(&f.store, &config);
    if (status == FERN_E_STORAGE && f.memory.reads_fail)
        status = FERN_OK; /* We go on with the store as lost. */
    CHECK(status == FERN_OK || (!f.durable && (status == FERN_E_FULL || status == FERN_E_VERSION)));
    if (status != FERN_OK)
        return false;
    if (!f.durable)
        learn();
    f.durable = !f.memory.reads_fail;
    f.memory.reads_fail = false;
    return true;
}

static void put(uint64_t key, uint32_t value)
{
    if (fern_store_put(&f.store, key, value) != FERN_OK)
        return;
    f.known[key] = true;
    f.values[key] = value;
}

static void replace(input *in)
{
    fern_store_entry entries[KEYS];
    const size_t count = take8(in) % (KEYS + 1U);
    for (size_t i = 0; i < count; i++)
        entries[i] = (fern_store_entry){.key = take8(in) % KEYS, .value = (uint32_t)count};
    const fern_status status = fern_store_replace(&f.store, entries, count);
    if (status == FERN_E_ORDER || status == FERN_E_FULL)
        return;
    CHECK(fern_store_count(&f.store) == count);
    learn();
    f.durable = f.durable && status == FERN_OK;
}

static bool step(input *in)
{
    const unsigned choice = take8(in);
    switch (choice % 8) {
    case 0:
        return restart();
    case 1:
        take_failures(in, &f.memory);
        break;
    case 2:
        replace(in);
        break;
    case 3:
        /* Once both slots are up to date, damage to one of them loses nothing. */
        if (fern_store_repair(&f.store) != FERN_OK || choice & 8)
            break;
        take_damage(in, &f.memory);
        return restart();
    default:
        put(choice / 8 % KEYS, take8(in));
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    memset(&f, 0, sizeof f);
    f.entries = malloc(CAPACITY * sizeof *f.entries);
    flash_new(&f.memory, FERN_STORE_SLOT_SIZE(CAPACITY + 2));
    const unsigned options = take8(&in);
    const uint32_t first = take32(&in), second = take32(&in);
    if (options & 1)
        forge_record(&in, f.memory.durable[0], first);
    /* Two records of one generation are copies. */
    if (first == second)
        memcpy(f.memory.durable[1], f.memory.durable[0], FLASH_SLOT_MAX);
    else if (options & 2)
        forge_record(&in, f.memory.durable[1], second);
    if (options & 4)
        take_damage(&in, &f.memory);
    if (options & 8)
        take_octets(&in, f.memory.durable[options >> 7], 48);
    if (options & 16) {
        f.memory.reads_fail = true;
        take_failures(&in, &f.memory);
    }
    const bool started = restart();
    while (started && in.left > 0 && step(&in))
        check_values();
    free(f.entries);
    return 0;
}
