#include "elements.h"

/* Causes as bits: 1 to 13 stand for themselves, and three ranges share the rest. */
#define C(cause) (1U << (cause))
#define UNKNOWN C(0)
#define GI C(14)
#define CI C(15)
#define ACT (C(FERN_COT_ACT) | C(FERN_COT_ACTCON))
#define DEACT (C(FERN_COT_DEACT) | C(FERN_COT_DEACTCON))
#define TERM C(FERN_COT_ACTTERM)
#define RETURN (C(FERN_COT_REMOTE) | C(FERN_COT_LOCAL))

#define ONLY_104 (1U << FERN_104)
#define ONLY_101 (1U << FERN_101)
#define BOTH (ONLY_104 | ONLY_101)

const fields fern_fields[EL_COUNT] = FIELDS_TABLE;

#define ROW_NAME(name, ...) ROW_##name,
enum row {
    ROW_RESERVED,
    TYPE_TABLE(ROW_NAME) ROWS
};

#define ROW(name, ...) [FERN_##name] = ROW_##name,
const uint8_t fern_type_rows[FERN_TYPE_PRIVATE] = {TYPE_TABLE(ROW)};

#define LAYOUT(name, elements, value, size, tag, form, ...) \
    [ROW_##name] = {size, tag, EL_##elements, FORM_##form},
const type_layout fern_type_layouts[ROWS] = {TYPE_TABLE(LAYOUT)};

typedef struct type_rules {
    uint16_t causes[2]; /* by fern_standard */
    uint8_t untimed;
    uint8_t value_and_standards; /* four bits each */
} type_rules;

#define RULES(name, elements, value, size, tag, form, standards, untimed, causes, more, text) \
    [ROW_##name] = {{causes, (causes) | (more)}, untimed, FERN_VALUE_##value | (standards) << 4},
static const type_rules rules[ROWS] = {TYPE_TABLE(RULES)};

static unsigned row(unsigned type)
{
    return type < FERN_TYPE_PRIVATE ? fern_type_rows[type] : ROW_RESERVED;
}

static unsigned cause_bit(unsigned cause)
{
    if (cause >= FERN_COT_CYCLIC && cause <= FERN_COT_FILE)
        return C(cause);
    if (cause >= FERN_COT_INTERROGATED && cause <= FERN_COT_INTERROGATED + 16)
        return GI;
    if (cause >= FERN_COT_COUNTERS && cause <= FERN_COT_COUNTERS + 4)
        return CI;
    return cause >= FERN_COT_UNKNOWN_TYPE && cause <= FERN_COT_UNKNOWN_IOA ? UNKNOWN : 0;
}

bool fern_type_known(unsigned type)
{
    return row(type) != ROW_RESERVED;
}

bool fern_type_in(unsigned type, fern_standard standard)
{
    return rules[row(type)].value_and_standards >> 4 & (standard == FERN_101 ? ONLY_101 : ONLY_104);
}

bool fern_type_allows(unsigned type, unsigned cause, fern_standard standard)
{
    return rules[row(type)].causes[standard == FERN_101] & cause_bit(cause);
}

fern_value_kind fern_type_value(unsigned type)
{
    return (fern_value_kind)(rules[row(type)].value_and_standards & 0x0F);
}

unsigned fern_type_time_size(unsigned type)
{
    return fern_type_layouts[row(type)].time_size;
}

bool fern_type_has_quality(unsigned type)
{
    return fern_fields[fern_type_layouts[row(type)].elements].quality_mask != 0;
}

unsigned fern_type_untimed(unsigned type)
{
    return fern_type_known(type) ? rules[row(type)].untimed : type;
}
