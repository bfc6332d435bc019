/* What a pattern cannot say of ASDUs: the rules of each type, and rules across objects. */
#include "run.h"

#include <stdlib.h>

#define BIT(cause) (UINT64_C(1) << (cause))
#define RANGE(first, last) (BIT((last) + 1) - BIT(first))
#define EVENT (BIT(3) | BIT(5))
#define RETURNED (EVENT | BIT(11) | BIT(12))
#define SCANNED (BIT(2) | RANGE(20, 36))
#define MEASURED (BIT(1) | EVENT | SCANNED)
#define COUNTED (BIT(3) | RANGE(37, 41))
#define REFUSED RANGE(44, 47)
#define ANSWERED (RANGE(6, 7) | REFUSED)
#define COMMANDED (RANGE(6, 10) | REFUSED)

typedef struct type_rules {
    uint8_t size;  /* Without address and time tag. */
    uint8_t tag;   /* The octets of its time tag. */
    uint8_t spare; /* The bits of the last octet before the tag that must be 0. */
    uint64_t causes;
} type_rules;

static const type_rules types[128] = {
    [1] = {1, 0, 0x0E, RETURNED | SCANNED},
    [2] = {1, 3, 0x0E, RETURNED},
    [3] = {1, 0, 0x0C, RETURNED | SCANNED},
    [4] = {1, 3, 0x0C, RETURNED},
    [5] = {2, 0, 0x0E, RETURNED | SCANNED},
    [6] = {2, 3, 0x0E, RETURNED},
    [7] = {5, 0, 0x0E, EVENT | SCANNED},
    [8] = {5, 3, 0x0E, EVENT},
    [9] = {3, 0, 0x0E, MEASURED},
    [10] = {3, 3, 0x0E, EVENT},
    [11] = {3, 0, 0x0E, MEASURED},
    [12] = {3, 3, 0x0E, EVENT},
    [13] = {5, 0, 0x0E, MEASURED},
    [14] = {5, 3, 0x0E, EVENT},
    [15] = {5, 0, 0, COUNTED},
    [16] = {5, 3, 0, COUNTED},
    [17] = {3, 3, 0, BIT(3)},
    [18] = {4, 3, 0, BIT(3)},
    [19] = {4, 3, 0, BIT(3)},
    [20] = {5, 0, 0x0E, RETURNED | SCANNED},
    [21] = {2, 0, 0, MEASURED},
    [30] = {1, 7, 0x0E, RETURNED},
    [31] = {1, 7, 0x0C, RETURNED},
    [32] = {2, 7, 0x0E, RETURNED},
    [33] = {5, 7, 0x0E, EVENT},
    [34] = {3, 7, 0x0E, EVENT},
    [35] = {3, 7, 0x0E, EVENT},
    [36] = {5, 7, 0x0E, EVENT},
    [37] = {5, 7, 0, COUNTED},
    [38] = {3, 7, 0, BIT(3)},
    [39] = {4, 7, 0, BIT(3)},
    [40] = {4, 7, 0, BIT(3)},
    [70] = {1, 0, 0, BIT(4)},
    [100] = {1, 0, 0, COMMANDED},
    [101] = {1, 0, 0, ANSWERED | BIT(10)},
    [103] = {0, 7, 0, ANSWERED | BIT(3)},
    [110] = {3, 0, 0, ANSWERED | RANGE(20, 36)},
    [111] = {3, 0, 0, ANSWERED | RANGE(20, 36)},
    [112] = {5, 0, 0, ANSWERED | RANGE(20, 36)},
};

static const type_rules *rules_of(const octets *asdu)
{
    return asdu->at[0] < COUNT(types) && types[asdu->at[0]].causes ? &types[asdu->at[0]] : NULL;
}

static size_t count_of(const octets *asdu)
{
    return asdu->at[1] & 0x7FU;
}

static size_t due_size(const conform_run *run, const octets *asdu, const type_rules *rules)
{
    const size_t addresses = asdu->at[1] & 0x80 ? 1 : count_of(asdu);
    return run->header_size + addresses * run->ioa_size +
           count_of(asdu) * (rules->size + rules->tag);
}

bool next_object(const conform_run *run, walk *at, object *found)
{
    for (; at->asdu < run->heard_count; at->asdu++, at->index = 0) {
        const octets *asdu = &run->heard[at->asdu].asdu;
        const type_rules *rules = rules_of(asdu);
        if (!rules || at->index >= count_of(asdu) || asdu->size != due_size(run, asdu, rules))
            continue;
        const size_t index = at->index++, size = (size_t)rules->size + rules->tag;
        const bool sequence = asdu->at[1] & 0x80;
        const uint8_t *address =
            asdu->at + run->header_size + (sequence ? 0 : index * (run->ioa_size + size));
        *found =
            (object){.type = asdu->at[0],
                     .cause = asdu->at[2] & 0x3FU,
                     .ca = little_endian(asdu->at + run->ca_at, run->ca_size),
                     .ioa = little_endian(address, run->ioa_size) + (sequence ? (int64_t)index : 0),
                     .elements = address + run->ioa_size + (sequence ? index * size : 0),
                     .size = size};
        return true;
    }
    return false;
}

bool is_background(const conform_run *run, const octets *asdu)
{
    const unsigned type = asdu->at[0], cause = asdu->at[2] & 0x3FU;
    if (run->scope & CONFORM_MASTER)
        return type >= 100 && type <= 107 && (cause == 3 || cause == 5 || cause == 6);
    const bool unasked = (cause >= 1 && cause <= 4) || cause == 11 || cause == 12;
    return (unasked && (type <= 40 || type == 70 || type == 126)) || type >= 128 ||
           (type == 103 && cause == 3);
}

/* Each returns NULL, or what is wrong. `*judged` is set if its rule had something to bite on. */
typedef const char *asdu_check(const conform_run *run, size_t index, bool *judged);
typedef const char *object_check(const conform_run *run, const walk *at, const object *o,
                                 bool *judged);

static const char *lengths(const conform_run *run, size_t index, bool *judged)
{
    const octets *asdu = &run->heard[index].asdu;
    *judged = true;
    return count_of(asdu) && asdu->size == due_size(run, asdu, rules_of(asdu))
               ? NULL
               : "its length does not fit its type, its count and the field sizes";
}

static const char *causes(const conform_run *run, size_t index, bool *judged)
{
    const octets *asdu = &run->heard[index].asdu;
    *judged = true;
    return rules_of(asdu)->causes & BIT(asdu->at[2] & 0x3F) ? NULL
                                                            : "its type does not have this cause";
}

static const char *forms(const conform_run *run, size_t index, bool *judged)
{
    const octets *asdu = &run->heard[index].asdu;
    const unsigned tag = rules_of(asdu)->tag;
    *judged |= tag != 0;
    if (tag && asdu->at[1] & 0x80)
        return "a type with a time tag cannot be sent as a sequence";
    return tag == 3 && run->scope & CONFORM_104 ? "104 has no types with CP24Time2a" : NULL;
}

static const char *packing(const conform_run *run, size_t index, bool *judged)
{
    const octets *asdu = &run->heard[index].asdu;
    const type_rules *rules = rules_of(asdu);
    if ((asdu->at[2] & 0x3F) != 3 || rules->size != 1)
        return NULL;
    *judged = true;
    const bool has_room = asdu->size + run->ioa_size + 1 + rules->tag <= 240;
    const octets *next = index + 1 < run->heard_count ? &run->heard[index + 1].asdu : NULL;
    return has_room && next && next->at[0] == asdu->at[0] &&
                   memcmp(next->at + 2, asdu->at + 2, run->header_size - 2) == 0
               ? "it had room for the events of the next one"
               : NULL;
}

static const char *spare_bits(const conform_run *run, const walk *at, const object *o, bool *judged)
{
    (void)run, (void)at;
    const type_rules *rules = &types[o->type];
    *judged |= rules->spare != 0;
    return rules->spare && o->elements[rules->size - 1] & rules->spare
               ? "a spare bit next to its quality is set"
               : NULL;
}

static const char *addresses(const conform_run *run, const walk *at, const object *o, bool *judged)
{
    (void)run, (void)at;
    *judged |= o->type <= 40;
    return o->type <= 40 && o->ioa == 0 ? "address 0 stands for no object" : NULL;
}

static bool moment_of(const conform_run *run, const object *o, int64_t *moment)
{
    return types[o->type].tag == 7 &&
           time_decode(o->elements + o->size - 7, declared(run, "zone.cet"), moment);
}

static const char *time_tags(const conform_run *run, const walk *at, const object *o, bool *judged)
{
    (void)at;
    const uint8_t *tag = o->elements + types[o->type].size;
    int64_t moment = 0;
    if (!types[o->type].tag || tag[2] & 0x80)
        return NULL;
    *judged = true;
    if (types[o->type].tag == 3 ? little_endian(tag, 2) > 59999 || (tag[2] & 0x3F) > 59
                                : !moment_of(run, o, &moment))
        return "its time tag names no real moment";
    return types[o->type].tag == 7 && (tag[3] & 0x60 || tag[5] & 0xF0 || tag[6] & 0x80)
               ? "a spare bit of its time tag is set"
               : NULL;
}

/* Compares with the point's next event. */
static const char *order(const conform_run *run, const walk *at, const object *o, bool *judged)
{
    int64_t moment = 0, later = 0;
    object next;
    if (o->cause != 3 || !moment_of(run, o, &moment))
        return NULL;
    for (walk on = *at; on.asdu < at->asdu + 64 && next_object(run, &on, &next);) {
        if (next.cause == 3 && next.ca == o->ca && next.ioa == o->ioa &&
            moment_of(run, &next, &later)) {
            *judged = true;
            return later < moment ? "an older event of this point follows" : NULL;
        }
    }
    return NULL;
}

static int compare_keys(const void *a, const void *b)
{
    const int64_t left = *(const int64_t *)a, right = *(const int64_t *)b;
    return (left > right) - (left < right);
}

static bool each_once(conform_run *run)
{
    size_t count = 0;
    object o;
    for (walk at = {0}; next_object(run, &at, &o);)
        count++;
    int64_t *keys = allocate(count + 1, sizeof *keys);
    count = 0;
    for (walk at = {0}; next_object(run, &at, &o);)
        if (o.cause == 20 && o.type <= 40)
            keys[count++] = o.ca << 32 | o.ioa;
    qsort(keys, count, sizeof *keys, compare_keys);
    for (size_t i = 1; i < count && !run->ended; i++)
        if (keys[i] == keys[i - 1])
            fail(run, "IOA %u came twice in one interrogation", (unsigned)(keys[i] & UINT32_MAX));
    free(keys);
    return count ? !run->ended : skip(run, "the interrogation brought no points");
}

static const struct {
    const char *name;
    asdu_check *of_asdu;
    object_check *of_object;
} checks[] = {
    {"lengths", lengths, NULL},       {"causes", causes, NULL},
    {"forms", forms, NULL},           {"packing", packing, NULL},
    {"spare-bits", NULL, spare_bits}, {"addresses", NULL, addresses},
    {"time-tags", NULL, time_tags},   {"order", NULL, order},
    {"each-once", NULL, NULL},
};

static size_t check_index(const char *name)
{
    size_t i = 0;
    while (i < COUNT(checks) && strcmp(checks[i].name, name) != 0)
        i++;
    return i;
}

bool check_exists(const char *name)
{
    return check_index(name) < COUNT(checks);
}

bool check_heard(conform_run *run, const char *name)
{
    asdu_check *of_asdu = checks[check_index(name)].of_asdu;
    object_check *of_object = checks[check_index(name)].of_object;
    bool judged = false;
    if (!of_asdu && !of_object)
        return each_once(run);
    for (size_t i = 0; of_asdu && i < run->heard_count; i++) {
        const octets *asdu = &run->heard[i].asdu;
        const char *fault = rules_of(asdu) ? of_asdu(run, i, &judged) : NULL;
        if (fault)
            return fail(run, "an ASDU of type %u with cause %u, %zu objects and %zu octets: %s",
                        asdu->at[0], asdu->at[2] & 0x3FU, count_of(asdu), asdu->size, fault);
    }
    object o;
    for (walk at = {0}; of_object && next_object(run, &at, &o);) {
        const char *fault = of_object(run, &at, &o, &judged);
        if (fault)
            return fail(run, "IOA %u of type %u: %s", (unsigned)o.ioa, o.type, fault);
    }
    return judged || skip(run, "the device sent nothing that this rule applies to");
}
