/* Each request gets one clean line, and only an override that is allowed changes a set-point. */
#include "plant_requests.h"
#include "text_file.h"

enum {
    ENTRIES = 16,
    SLOT = FERN_STORE_SLOT_SIZE(ENTRIES)
};

static uint8_t slots[2][SLOT];

static bool read_slot(void *context, unsigned slot, size_t offset, uint8_t *bytes, size_t size)
{
    (void)context;
    memcpy(bytes, slots[slot] + offset, size);
    return true;
}

static bool write_slot(void *context, unsigned slot, size_t at, const uint8_t *bytes, size_t size)
{
    (void)context;
    memcpy(slots[slot] + at, bytes, size);
    return true;
}

static bool succeed(void *context, unsigned slot)
{
    (void)context;
    (void)slot;
    return true;
}

static void ask(plant_side *side, fern_ms now, const uint8_t *request, size_t size)
{
    const uint32_t limit = fern_plan_find(side->plan, "pv1.p_limit");
    fern_reading before, after;
    char *line = memcpy(allocate(size + 1, 1), request, size);
    side->overrider = size % 2 ? "the fuzzer" : NULL;
    CHECK(fern_site_get(side->site, limit, &before) == FERN_OK);
    const plant_reply reply = plant_request(side, now, line);
    (void)fern_site_tick(side->site, now);
    CHECK(fern_site_get(side->site, limit, &after) == FERN_OK);

    CHECK(strlen(reply.text) < sizeof reply.text && safe_as_it_is(reply.text));
    CHECK(reply.refused == (strncmp(reply.text, "error: ", 7) == 0));
    CHECK(after.valid && after.value >= 0 && after.value <= 100);
    CHECK(after.value == before.value || (side->overrider && !reply.refused));
    free(line);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static sitefile file;
    static const fern_storage storage = {NULL, SLOT, read_slot, succeed, write_slot, succeed};
    CHECK(file.memory || sitefile_load_named(&file, "ewe", NULL));
    fern_store store;
    fern_store_entry entries[ENTRIES];
    memset(slots, 0xFF, sizeof slots);
    CHECK(fern_store_init(&store, &(fern_store_config){.storage = &storage,
                                                       .entries = entries,
                                                       .capacity = ENTRIES}) == FERN_OK);
    fern_site site;
    fern_site_config config = {.plan = &file.plan, .store = &store};
    config.memory_size = fern_site_size(&config);
    config.memory = allocate(config.memory_size, 1);
    CHECK(fern_site_init(&site, 0, &config) == FERN_OK);

    plant_side side = {.plan = &file.plan, .site = &site};
    for (size_t at = 0; at < size;) {
        const uint8_t *end = memchr(data + at, '\n', size - at);
        const size_t length = end ? (size_t)(end - data) - at : size - at;
        ask(&side, (fern_ms)at * 100, data + at, length);
        at += length + 1;
    }
    free(config.memory);
    return 0;
}
