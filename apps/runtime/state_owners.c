#include "state_owners.h"

#include "faults.h"
#include "log.h"
#include "numbers.h"
#include "words.h"

#include <stdlib.h>
#include <string.h>

/* In the top octet of a value's key. */
#define NAME_TAG (UINT64_C(1) << 56)
#define SCALE_TAG (UINT64_C(2) << 56)
/* NaN, and beyond every integer but a bit string: the station takes it for a lost value. */
#define NO_VALUE 0x7FC00000U

enum {
    LOGGED_MAX = 20
};

typedef struct record {
    uint64_t key;
    fern_value value, scale;
    uint32_t name; /* Its hash; 0 if it is not known. */
    const fern_signal *owner;
} record;

typedef struct ledger {
    record *records;
    size_t count;
    const fern_plan *plan;
    bool *served; /* For each command. */
    size_t logged;
} ledger;

static uint64_t key_of(const fern_signal *signal)
{
    return fern_store_key(fern_type_untimed(signal->type), signal->ca, signal->ioa);
}

static uint32_t name_of(const fern_signal *signal)
{
    const uint32_t hash = word_hash(signal->name);
    return hash ? hash : 1;
}

/* What a record's key and scale tell of the signal that it was stored for. */
static fern_signal signal_of(const record *r)
{
    return (fern_signal){.type = (uint8_t)(r->key >> 48),
                         .ca = (uint16_t)(r->key >> 32),
                         .ioa = (uint32_t)r->key,
                         .scale = (double)r->scale.f};
}

void state_owners_note(fern_store *store, const fern_signal *signal)
{
    const fern_value scale = {.f = (float)signal->scale};
    uint32_t known = 0;
    if (!(signal->flags & FERN_COMMAND_STORED) ||
        fern_store_get(store, key_of(signal), &known) != FERN_OK ||
        fern_store_get(store, key_of(signal) | NAME_TAG, &known) == FERN_OK)
        return;
    if (scale.f == 1 || fern_store_put(store, key_of(signal) | SCALE_TAG, scale.u) == FERN_OK)
        (void)fern_store_put(store, key_of(signal) | NAME_TAG, name_of(signal));
}

static int by_name(const void *left, const void *right)
{
    const record *a = left;
    const record *b = right;
    return (a->name > b->name) - (a->name < b->name);
}

static int by_key(const void *left, const void *right)
{
    const fern_store_entry *a = left;
    const fern_store_entry *b = right;
    return (a->key > b->key) - (a->key < b->key);
}

/* The stored command that has the record's key now, or NULL. */
static const fern_signal *holder_of(const ledger *l, const record *r)
{
    const fern_signal was = signal_of(r);
    const uint32_t index = fern_plan_at(l->plan, true, was.ca, was.ioa);
    const fern_signal *signal = index == FERN_NO_SIGNAL ? NULL : &l->plan->signals[index];
    return signal && (signal->flags & FERN_COMMAND_STORED) && key_of(signal) == r->key ? signal
                                                                                       : NULL;
}

static void give(ledger *l, record *r, const fern_signal *signal)
{
    fern_signal was = signal_of(r);
    was.from_unity = signal->from_unity;
    r->owner = signal;
    l->served[signal->row] = true;
    if (r->key != key_of(signal)) {
        const bool alike =
            was.type == fern_type_untimed(signal->type) && r->scale.f == (float)signal->scale;
        if (!alike && r->value.u != NO_VALUE &&
            fern_signal_to_wire(signal, fern_signal_from_wire(&was, r->value), &r->value) !=
                FERN_OK)
            r->value.u = NO_VALUE;
        if (l->logged++ < LOGGED_MAX)
            log_line(
                LOG_WARNING, LOG_STATE,
                "%s has a new address or type (now CA %u, IOA %s), and its set-point follows it",
                signal->name, signal->ca, address_text(signal->ioa).text);
    }
    r->key = key_of(signal);
    r->name = name_of(signal);
    r->scale.f = (float)signal->scale;
}

static void give_by_address(ledger *l, bool renamed)
{
    for (record *r = l->records; r < l->records + l->count; r++) {
        const fern_signal *signal = r->owner ? NULL : holder_of(l, r);
        if (signal && !l->served[signal->row] && (renamed || r->name == name_of(signal)))
            give(l, r, signal);
    }
}

static void give_by_name(ledger *l)
{
    qsort(l->records, l->count, sizeof *l->records, by_name);
    const record *end = l->records + l->count;
    for (size_t row = 0; row < l->plan->command_count; row++) {
        const fern_signal *signal = &l->plan->signals[l->plan->command_signals[row]];
        const record wanted = {.name = name_of(signal)};
        if (l->served[row] || !(signal->flags & FERN_COMMAND_STORED))
            continue;
        record *r = bsearch(&wanted, l->records, l->count, sizeof wanted, by_name);
        while (r && r > l->records && r[-1].name == wanted.name)
            r--;
        while (r && r < end && r->owner)
            r++;
        if (r && r < end && r->name == wanted.name)
            give(l, r, signal);
    }
}

/* A value without a signal waits for its return; under CA 0, if another has taken its address. */
static void keep_spare(ledger *l, record *r)
{
    const fern_signal was = signal_of(r);
    if (was.type <= FERN_C_BO_NA_1 && l->logged++ < LOGGED_MAX)
        log_line(LOG_WARNING, LOG_STATE,
                 "the stored set-point %s (CA %u, IOA %s) is not in force, as the site no longer "
                 "has its signal; it is kept in case that returns",
                 number_text(fern_signal_from_wire(&was, r->value)).text, was.ca,
                 was.ca ? address_text(was.ioa).text : "unknown");
    if (holder_of(l, r))
        r->key = fern_store_key(was.type, 0, r->name);
}

static size_t write_entries(const ledger *l, fern_store_entry *out)
{
    size_t count = 0;
    for (const record *r = l->records; r < l->records + l->count; r++) {
        out[count++] = (fern_store_entry){.key = r->key, .value = r->value.u};
        if (r->name)
            out[count++] = (fern_store_entry){.key = r->key | NAME_TAG, .value = r->name};
        if (r->scale.f != 1)
            out[count++] = (fern_store_entry){.key = r->key | SCALE_TAG, .value = r->scale.u};
    }
    qsort(out, count, sizeof *out, by_key);
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++)
        if (distinct == 0 || out[i].key != out[distinct - 1].key)
            out[distinct++] = out[i];
    return distinct;
}

void state_owners_follow(fern_store *store, const fern_store_entry *entries, const fern_plan *plan)
{
    const size_t stored = fern_store_count(store);
    ledger l = {.records = allocate(stored, sizeof(record)),
                .plan = plan,
                .served = allocate(plan->command_count, sizeof(bool))};
    for (; l.count < stored && entries[l.count].key < NAME_TAG; l.count++) {
        record *r = &l.records[l.count];
        *r = (record){.key = entries[l.count].key, .value.u = entries[l.count].value, .scale.f = 1};
        (void)fern_store_get(store, r->key | NAME_TAG, &r->name);
        (void)fern_store_get(store, r->key | SCALE_TAG, &r->scale.u);
    }
    give_by_address(&l, false);
    give_by_name(&l);
    give_by_address(&l, true);
    for (record *r = l.records; r < l.records + l.count; r++)
        if (!r->owner)
            keep_spare(&l, r);
    if (l.logged > LOGGED_MAX)
        log_line(LOG_WARNING, LOG_STATE, "and so on, for %zu more", l.logged - LOGGED_MAX);

    fern_store_entry *fresh = allocate(OWNER_ENTRIES * l.count, sizeof *fresh);
    const size_t count = write_entries(&l, fresh);
    /* If the write fails, the values are in force all the same, and the file notes its error. */
    if (count != stored || memcmp(fresh, entries, count * sizeof *fresh) != 0)
        (void)fern_store_replace(store, fresh, count);
    free(fresh);
    free(l.served);
    free(l.records);
}
