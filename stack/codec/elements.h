/* Where the fields of an object lie in its information elements, time tag aside. */
#ifndef FERN_ELEMENTS_H
#define FERN_ELEMENTS_H

#include "type_table.h"

#include <fernwirk/asdu.h>

enum elements {
    EL_NONE,
    EL_SIQ,
    EL_DIQ,
    EL_VTI,
    EL_I16,
    EL_I16_QDS,
    EL_X32_QDS, /* R32, BSI and SCD alike */
    EL_BCR,
    EL_SEP,
    EL_SPE,
    EL_OCI,
    EL_SCO,
    EL_DCO,
    EL_I16_QOS,
    EL_R32_QOS,
    EL_BSI,
    EL_QUALIFIER,
    EL_U16,
    EL_CP16,
    EL_I16_QPM,
    EL_R32_QPM,
    EL_FILE,
    EL_COUNT
};

typedef struct fields {
    uint16_t value_mask; /* of a value shorter than four octets */
    uint16_t sign_bit;
    uint8_t value_size; /* the value always comes first */
    uint8_t quality_at, quality_mask;
    uint8_t qualifier_at, qualifier_mask, qualifier_shift;
    bool has_select;  /* bit 7 of the qualifier's octet */
    bool has_elapsed; /* the last two octets ahead of the time tag */
} fields;

/* A macro, so that specialised code can have a copy whose values the compiler knows. */
/* clang-format off */
#define FIELDS_TABLE { \
    /*               value              quality  qualifier   S/E    elapsed */ \
    [EL_SIQ]       = {0x01,   0,      1, 0, 0xF0, 0, 0,    0, false, false}, \
    [EL_DIQ]       = {0x03,   0,      1, 0, 0xF0, 0, 0,    0, false, false}, \
    [EL_VTI]       = {0x7F,   0x40,   1, 1, 0xF1, 0, 0x80, 0, false, false}, \
    [EL_I16]       = {0xFFFF, 0x8000, 2, 0, 0,    0, 0,    0, false, false}, \
    [EL_I16_QDS]   = {0xFFFF, 0x8000, 2, 2, 0xF1, 0, 0,    0, false, false}, \
    [EL_X32_QDS]   = {0,      0,      4, 4, 0xF1, 0, 0,    0, false, false}, \
    [EL_BCR]       = {0,      0,      4, 4, 0x80, 4, 0x7F, 0, false, false}, \
    [EL_SEP]       = {0x03,   0,      1, 0, 0xF8, 0, 0,    0, false, true},  \
    [EL_SPE]       = {0x3F,   0,      1, 1, 0xF8, 0, 0,    0, false, true},  \
    [EL_OCI]       = {0x0F,   0,      1, 1, 0xF8, 0, 0,    0, false, true},  \
    [EL_SCO]       = {0x01,   0,      1, 0, 0,    0, 0x7C, 2, true,  false}, \
    [EL_DCO]       = {0x03,   0,      1, 0, 0,    0, 0x7C, 2, true,  false}, \
    [EL_I16_QOS]   = {0xFFFF, 0x8000, 2, 0, 0,    2, 0x7F, 0, true,  false}, \
    [EL_R32_QOS]   = {0,      0,      4, 0, 0,    4, 0x7F, 0, true,  false}, \
    [EL_BSI]       = {0,      0,      4, 0, 0,    0, 0,    0, false, false}, \
    [EL_QUALIFIER] = {0,      0,      0, 0, 0,    0, 0xFF, 0, false, false}, \
    [EL_U16]       = {0xFFFF, 0,      2, 0, 0,    0, 0,    0, false, false}, \
    [EL_CP16]      = {0,      0,      0, 0, 0,    0, 0,    0, false, true},  \
    [EL_I16_QPM]   = {0xFFFF, 0x8000, 2, 0, 0,    2, 0xFF, 0, false, false}, \
    [EL_R32_QPM]   = {0,      0,      4, 0, 0,    4, 0xFF, 0, false, false}, \
}
/* clang-format on */

extern const fields fern_fields[EL_COUNT];

/*
 * X(type, elements, size, time tag, IOA ahead of each object) for the shapes that carry nearly all
 * traffic. Each gets a reader and a writer of its own.
 */
#define COMMON_UNTIMED(X, ioa_size)               \
    X(FERN_M_SP_NA_1, EL_SIQ, 1, 0, ioa_size)     \
    X(FERN_M_DP_NA_1, EL_DIQ, 1, 0, ioa_size)     \
    X(FERN_M_ME_NA_1, EL_I16_QDS, 3, 0, ioa_size) \
    X(FERN_M_ME_NB_1, EL_I16_QDS, 3, 0, ioa_size) \
    X(FERN_M_ME_NC_1, EL_X32_QDS, 5, 0, ioa_size)
#define COMMON_SEQUENCES(X) COMMON_UNTIMED(X, 0)
#define COMMON_LISTS(X)                     \
    COMMON_UNTIMED(X, 3)                    \
    X(FERN_M_SP_TB_1, EL_SIQ, 8, 7, 3)      \
    X(FERN_M_DP_TB_1, EL_DIQ, 8, 7, 3)      \
    X(FERN_M_ME_TD_1, EL_I16_QDS, 10, 7, 3) \
    X(FERN_M_ME_TE_1, EL_I16_QDS, 10, 7, 3) \
    X(FERN_M_ME_TF_1, EL_X32_QDS, 12, 7, 3)

/* The layout of one ASDU's objects. */
typedef struct shape {
    const fields *fields;
    size_t size, time_size;
    size_t ioa_size; /* ahead of each object: 0 in a sequence */
} shape;

SHARED const fields *fields_of(unsigned known_type)
{
    return &fern_fields[layout_of(known_type)->elements];
}

static inline bool has_plain_objects(size_t type)
{
    return type < FERN_F_FR_NA_1;
}

static inline bool value_fits(const fields *f, fern_value value)
{
    return f->value_mask == 0 || value.u + f->sign_bit <= f->value_mask;
}

/* The sizes of a format's fields, apart from it so that they can be constants. */
typedef struct field_sizes {
    size_t cot, ca, ioa;
} field_sizes;

#define SIZES_104 ((field_sizes){2, 2, 3})

static inline field_sizes sizes_of(const fern_format *format)
{
    return (field_sizes){format->cot_size, format->ca_size, format->ioa_size};
}

/* Whether to take the code that is compiled for SIZES_104. */
static inline bool specialised_for(const fern_format *format)
{
    _Static_assert(offsetof(fern_format, ioa_size) == 3, "the three sizes follow the standard");
    return SPECIALISE && get32((const uint8_t *)format) >> 8 == 0x030202;
}

static inline bool sizes_valid(field_sizes sizes)
{
    return ((sizes.cot - 1) | (sizes.ca - 1)) <= 1 && sizes.ioa - 1 <= 2;
}

static inline size_t header_size(const fern_format *format)
{
    return 2U + format->cot_size + format->ca_size;
}

static inline uint32_t highest_ioa(size_t ioa_size)
{
    return (UINT32_C(1) << (8 * ioa_size)) - 1;
}

static inline uint32_t get_ioa(const uint8_t *in, size_t ioa_size)
{
    if (ioa_size == 3)
        return get24(in);
    return ioa_size == 2 ? get16(in) : in[0];
}

#endif
