/* The store on a model of NOR flash. Literal records were made with Python's struct and zlib. */
#include "testing.h"

#include <fernwirk/store.h>

#include <limits.h>
#include <string.h>

enum {
    CAPACITY = 4,
    SLOT = 32 + 16 * CAPACITY,
    ABSENT = -1,
    LOST = -2
};

/* Erasing sets bits and writing clears them, an octet at a time. */
typedef struct flash {
    uint8_t slots[2][SLOT];
    long power;       /* Steps until the cut, which leaves that octet half done. */
    uint32_t failing; /* Bit n: the nth call to erase, write or sync fails, though it acts. */
    unsigned calls;
    bool unreadable[2], unsynced[2];
    uint32_t seed;
} flash;

typedef struct device {
    flash flash;
    fern_storage storage;
    fern_store_entry entries[CAPACITY];
    fern_store store;
} device;

static void change(flash *chip, uint8_t *cell, uint8_t value)
{
    if (chip->power < 0)
        return;
    const uint8_t done = chip->power-- > 0 ? 0xFF : (uint8_t)random_next(&chip->seed);
    *cell = (uint8_t)((value & done) | (*cell & ~done));
}

static bool succeeds(flash *chip)
{
    const unsigned call = chip->calls++;
    return chip->power >= 0 && !(chip->failing >> (call < 31 ? call : 31) & 1);
}

static bool flash_read(void *context, unsigned slot, size_t offset, uint8_t *bytes, size_t size)
{
    const flash *chip = context;
    assert_true(slot < 2 && offset + size <= SLOT);
    memcpy(bytes, chip->slots[slot] + offset, size);
    return !chip->unreadable[slot];
}

static bool flash_erase(void *context, unsigned slot)
{
    flash *chip = context;
    assert_false(chip->unsynced[!slot] && !chip->failing && chip->power >= 0);
    for (size_t i = 0; i < SLOT; i++)
        change(chip, &chip->slots[slot][i], 0xFF);
    chip->unsynced[slot] = true;
    return succeeds(chip);
}

static bool flash_write(void *context, unsigned slot, size_t offset, const uint8_t *bytes,
                        size_t size)
{
    flash *chip = context;
    assert_true(offset % 16 == 0 && size % 16 == 0 && offset + size <= SLOT);
    for (size_t i = 0; i < size; i++) {
        uint8_t *cell = &chip->slots[slot][offset + i];
        if (*cell != 0xFF && chip->power >= 0)
            fail_msg("written without an erase");
        change(chip, cell, bytes[i]);
    }
    return succeeds(chip);
}

static bool flash_sync(void *context, unsigned slot)
{
    flash *chip = context;
    uint8_t unused = 0;
    change(chip, &unused, 0);
    chip->unsynced[slot] = false;
    return succeeds(chip);
}

static fern_status boot_with(device *d, fern_store_config config)
{
    d->flash.power = LONG_MAX;
    d->flash.failing = d->flash.calls = 0;
    d->flash.unsynced[0] = d->flash.unsynced[1] = false;
    d->storage = (fern_storage){&d->flash, SLOT, flash_read, flash_erase, flash_write, flash_sync};
    config.storage = &d->storage;
    config.entries = d->entries;
    return fern_store_init(&d->store, &config);
}

static fern_store_health boot(device *d)
{
    assert_int_equal(boot_with(d, (fern_store_config){.capacity = CAPACITY}), FERN_OK);
    assert_int_equal(d->flash.calls, 0);
    return fern_store_found(&d->store);
}

static void make_new(device *d)
{
    d->flash = (flash){.seed = 1};
    memset(d->flash.slots, 0xFF, sizeof d->flash.slots);
    assert_int_equal(boot(d), FERN_STORE_NEW);
}

static long get(const device *d, uint64_t key)
{
    uint32_t value = 0;
    const fern_status status = fern_store_get(&d->store, key, &value);
    return status == FERN_OK ? (long)value : status == FERN_E_LOST ? LOST : ABSENT;
}

static void put(device *d, uint64_t key, uint32_t value)
{
    assert_int_equal(fern_store_put(&d->store, key, value), FERN_OK);
}

static void make_used(device *d)
{
    make_new(d);
    put(d, 5, 50);
    put(d, 1, 10);
}

static void place(device *d, unsigned slot, const char *record)
{
    const octets given = hex(record);
    memset(d->flash.slots[slot], 0xFF, SLOT);
    memcpy(d->flash.slots[slot], given.at, given.size);
}

TEST(a_record_has_the_documented_layout)
{
    device d;
    make_new(&d);
    put(&d, fern_store_key(50, 1, 0x1E0001), 0x42700000);
    for (unsigned slot = 0; slot < 2; slot++)
        assert_octets(d.flash.slots[slot], 48,
                      "46575354 01000000 01000000 125685FC "
                      "01001E00 01003200 00007042 00000000 "
                      "00000000 00000000 00000000 48A01161");
}

TEST(values_come_back_by_key_until_the_store_is_full)
{
    device d;
    make_used(&d);
    put(&d, UINT64_MAX, 99);
    put(&d, 3, 30);
    put(&d, 5, 51);
    assert_int_equal(fern_store_put(&d.store, 4, 40), FERN_E_FULL);
    assert_int_equal(boot(&d), FERN_STORE_INTACT);
    assert_int_equal(get(&d, 1), 10);
    assert_int_equal(get(&d, 3), 30);
    assert_int_equal(get(&d, 4), ABSENT);
    assert_int_equal(get(&d, 5), 51);
    assert_int_equal(get(&d, UINT64_MAX), 99);
}

TEST(an_unchanged_value_and_a_needless_repair_cost_no_write)
{
    device d;
    make_used(&d);
    boot(&d);
    assert_int_equal(fern_store_repair(&d.store), FERN_OK);
    put(&d, 1, 10);
    assert_int_equal(d.flash.calls, 0);
}

/* Boots, and puts with a cut after `power` steps. Returns whether there was power to spare. */
static bool cut_put(device *d, long power, bool repair, uint64_t key, uint32_t value)
{
    boot(d);
    const long old = get(d, key);
    const long other = get(d, 5);
    d->flash.power = power;
    if (repair)
        fern_store_repair(&d->store);
    const bool confirmed = fern_store_put(&d->store, key, value) == FERN_OK;
    const bool spare = d->flash.power >= 0;
    boot(d);
    if (confirmed || get(d, key) != old)
        assert_int_equal(get(d, key), value);
    assert_int_equal(get(d, 5), other);
    return spare;
}

/* Each cut, and after it cuts all through the next put too. */
static void cut_everywhere(const flash *start, uint64_t key)
{
    enum {
        STRIDE = 37
    };
    for (int repair = 0; repair < 2; repair++) {
        bool spare = false;
        for (long first = 0; !spare; first++) {
            device d = {.flash = *start};
            d.flash.seed += (uint32_t)first;
            spare = cut_put(&d, first, repair, key, 11);
            for (long second = first % STRIDE;; second += STRIDE) {
                device again = {.flash = d.flash};
                if (cut_put(&again, second, repair, key, 12))
                    break;
            }
        }
    }
}

TEST(a_cut_in_the_very_first_put_is_no_loss)
{
    device d;
    make_new(&d);
    cut_everywhere(&d.flash, 1);
}

TEST(a_cut_at_any_octet_leaves_the_old_value_or_the_new)
{
    device d;
    make_used(&d);
    cut_everywhere(&d.flash, 1);
    cut_everywhere(&d.flash, 3);
}

TEST(no_cut_turns_a_loss_into_a_first_start)
{
    for (unsigned blank = 0; blank < 3; blank++) {
        device d;
        make_used(&d);
        d.flash.slots[0][20] ^= 1;
        d.flash.slots[1][20] ^= 1;
        if (blank < 2)
            place(&d, blank, "");
        assert_int_equal(boot(&d), FERN_STORE_LOST);
        assert_int_equal(get(&d, 5), LOST);
        cut_everywhere(&d.flash, 1);
    }
}

TEST(any_flipped_bit_falls_back_to_the_other_slot_or_is_a_loss)
{
    for (unsigned bit = 0; bit < 2 * 64 * 8; bit++) {
        const unsigned slot = bit % 2;
        device d;
        make_used(&d);
        put(&d, 1, 11);
        d.flash.slots[slot][bit / 16] ^= (uint8_t)(1U << (bit / 2 % 8));
        assert_int_equal(boot(&d), FERN_STORE_ONE_SLOT);
        assert_int_equal(get(&d, 1), 11);

        device alone = {.flash = d.flash};
        place(&alone, !slot, "");
        assert_int_equal(boot(&alone), FERN_STORE_LOST);

        assert_int_equal(fern_store_repair(&d.store), FERN_OK);
        assert_int_equal(boot(&d), FERN_STORE_INTACT);
        assert_int_equal(get(&d, 1), 11);
    }
}

TEST(a_loss_is_remembered_for_each_key_that_was_not_put_since)
{
    device d;
    make_used(&d);
    memset(d.flash.slots, 0, sizeof d.flash.slots);
    assert_int_equal(boot(&d), FERN_STORE_LOST);
    assert_int_equal(fern_store_repair(&d.store), FERN_OK);
    assert_int_equal(boot(&d), FERN_STORE_INTACT);
    assert_int_equal(get(&d, 1), LOST);
    put(&d, 1, 12);
    boot(&d);
    assert_int_equal(get(&d, 1), 12);
    assert_int_equal(get(&d, 5), LOST);
}

TEST(a_slot_that_cannot_be_read_counts_as_damaged)
{
    device d;
    make_used(&d);
    d.flash.unreadable[0] = true;
    assert_int_equal(boot(&d), FERN_STORE_ONE_SLOT);
    assert_int_equal(get(&d, 1), 10);
    make_new(&d);
    d.flash.unreadable[1] = true;
    assert_int_equal(boot_with(&d, (fern_store_config){.capacity = CAPACITY}), FERN_E_STORAGE);
    assert_int_equal(fern_store_found(&d.store), FERN_STORE_LOST);
}

TEST(a_put_succeeds_just_if_its_first_slot_does_and_says_what_stands)
{
    for (unsigned round = 0; round < 4 * 14; round++) {
        const unsigned call = round / 4;
        const uint64_t key = round & 1 ? 3 : 1;
        const unsigned calls_a_slot = key == 3 ? 7 : 6; /* Erase, the pieces, sync. */
        device d;
        make_used(&d);
        boot(&d);
        const long expected = call < calls_a_slot ? get(&d, key) : 77;
        d.flash.failing = (round & 2 ? UINT32_MAX : 1U) << call;
        assert_int_equal(fern_store_put(&d.store, key, 77),
                         call < calls_a_slot ? FERN_E_STORAGE : FERN_OK);
        assert_int_equal(get(&d, key), expected);
        assert_int_equal(get(&d, 5), 50);
        boot(&d);
        assert_int_equal(get(&d, key), expected);
    }
}

TEST(the_generation_may_wrap)
{
    for (unsigned newer = 0; newer < 2; newer++) {
        device d;
        make_new(&d);
        place(&d, !newer,
              "46575354 01000000 01000000 125685FC "
              "01000000 00000000 0A000000 00000000 "
              "FFFFFFFF 00000000 00000000 CD8784BC");
        place(&d, newer,
              "46575354 01000000 01000000 125685FC "
              "01000000 00000000 0B000000 00000000 "
              "00000000 00000000 00000000 1B85C95D");
        assert_int_equal(boot(&d), FERN_STORE_INTACT);
        assert_int_equal(get(&d, 1), 11);
    }
}

TEST(a_later_format_in_either_slot_is_refused)
{
    for (unsigned slot = 0; slot < 2; slot++) {
        device d;
        make_used(&d);
        place(&d, slot,
              "46575354 02000000 00000000 9436B6CA "
              "00000000 00000000 00000000 FB8CD27A");
        assert_int_equal(boot_with(&d, (fern_store_config){.capacity = CAPACITY}), FERN_E_VERSION);
    }
}

static bool only_five(void *context, uint64_t key)
{
    (void)context;
    return key == 5;
}

TEST(a_smaller_capacity_must_hold_the_keys_that_are_wanted)
{
    device d;
    make_used(&d);
    assert_int_equal(boot_with(&d, (fern_store_config){.capacity = CAPACITY + 1}), FERN_E_ARGUMENT);
    assert_int_equal(boot_with(&d, (fern_store_config){.capacity = 1}), FERN_E_FULL);
    assert_int_equal(boot_with(&d, (fern_store_config){.capacity = 1, .wanted = only_five}),
                     FERN_OK);
    assert_int_equal(get(&d, 5), 50);
    assert_int_equal(get(&d, 1), ABSENT);

    d.storage.slot_size = FERN_STORE_SLOT_SIZE(1);
    const fern_store_config shrunk = {.storage = &d.storage, .entries = d.entries, .capacity = 1};
    assert_int_equal(fern_store_init(&d.store, &shrunk), FERN_E_FULL);
}

TEST(a_replacement_is_whole_or_absent_after_a_cut_at_any_octet)
{
    static const fern_store_entry moved[] = {{.key = 2, .value = 10}, {.key = 5, .value = 51}};
    fern_status status = FERN_E_STORAGE;
    for (long power = 0; status != FERN_OK; power++) {
        device d;
        make_used(&d);
        d.flash.power = power;
        status = fern_store_replace(&d.store, moved, 2);
        assert_int_equal(get(&d, 2), 10);
        boot(&d);
        const bool replaced = get(&d, 5) == 51;
        assert_true(replaced || status != FERN_OK);
        assert_int_equal(get(&d, 1), replaced ? ABSENT : 10);
        assert_int_equal(get(&d, 2), replaced ? 10 : ABSENT);
        assert_int_equal(fern_store_count(&d.store), 2);
    }
}

TEST(a_replacement_that_is_out_of_order_or_too_large_changes_nothing)
{
    static const fern_store_entry twins[CAPACITY + 1] = {{.key = 2}, {.key = 2}};
    device d;
    make_used(&d);
    assert_int_equal(fern_store_replace(&d.store, twins, 2), FERN_E_ORDER);
    assert_int_equal(fern_store_replace(&d.store, twins, CAPACITY + 1), FERN_E_FULL);
    assert_int_equal(get(&d, 1), 10);
}

TEST(flash_that_is_not_ready_is_an_error_and_a_second_try_finds_the_values)
{
    device d;
    make_used(&d);
    d.flash.unreadable[0] = d.flash.unreadable[1] = true;
    assert_int_equal(boot_with(&d, (fern_store_config){.capacity = CAPACITY}), FERN_E_STORAGE);
    d.flash.unreadable[0] = d.flash.unreadable[1] = false;
    assert_int_equal(boot(&d), FERN_STORE_INTACT);
    assert_int_equal(get(&d, 1), 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_record_has_the_documented_layout),
        cmocka_unit_test(values_come_back_by_key_until_the_store_is_full),
        cmocka_unit_test(an_unchanged_value_and_a_needless_repair_cost_no_write),
        cmocka_unit_test(a_cut_in_the_very_first_put_is_no_loss),
        cmocka_unit_test(a_cut_at_any_octet_leaves_the_old_value_or_the_new),
        cmocka_unit_test(no_cut_turns_a_loss_into_a_first_start),
        cmocka_unit_test(any_flipped_bit_falls_back_to_the_other_slot_or_is_a_loss),
        cmocka_unit_test(a_loss_is_remembered_for_each_key_that_was_not_put_since),
        cmocka_unit_test(a_slot_that_cannot_be_read_counts_as_damaged),
        cmocka_unit_test(a_put_succeeds_just_if_its_first_slot_does_and_says_what_stands),
        cmocka_unit_test(the_generation_may_wrap),
        cmocka_unit_test(a_replacement_is_whole_or_absent_after_a_cut_at_any_octet),
        cmocka_unit_test(a_replacement_that_is_out_of_order_or_too_large_changes_nothing),
        cmocka_unit_test(a_later_format_in_either_slot_is_refused),
        cmocka_unit_test(a_smaller_capacity_must_hold_the_keys_that_are_wanted),
        cmocka_unit_test(flash_that_is_not_ready_is_an_error_and_a_second_try_finds_the_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
