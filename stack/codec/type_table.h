/* The one table of types. It drives sizes, validation, names and causes. */
#ifndef FERN_TYPE_TABLE_H
#define FERN_TYPE_TABLE_H

#include "common.h"

#include <fernwirk/types.h>

/*
 * X(name, elements, value, size without IOA, time tag, form, standard, untimed type, causes,
 *   further causes in 101, text). The words for causes are defined in types.c.
 */
/* clang-format off */
#define TYPE_TABLE(X) \
    X(M_SP_NA_1, SIQ,       SINGLE,     1,  0, ANY,      BOTH,     1,   C(2)|C(3)|C(5)|RETURN|GI, 0, "single point") \
    X(M_SP_TA_1, SIQ,       SINGLE,     4,  3, LIST,     ONLY_101, 1,   C(3)|C(5)|RETURN, 0, "single point, short time") \
    X(M_DP_NA_1, DIQ,       DOUBLE,     1,  0, ANY,      BOTH,     3,   C(2)|C(3)|C(5)|RETURN|GI, 0, "double point") \
    X(M_DP_TA_1, DIQ,       DOUBLE,     4,  3, LIST,     ONLY_101, 3,   C(3)|C(5)|RETURN, 0, "double point, short time") \
    X(M_ST_NA_1, VTI,       STEP,       2,  0, ANY,      BOTH,     5,   C(2)|C(3)|C(5)|RETURN|GI, 0, "step position") \
    X(M_ST_TA_1, VTI,       STEP,       5,  3, LIST,     ONLY_101, 5,   C(3)|C(5)|RETURN, 0, "step position, short time") \
    X(M_BO_NA_1, X32_QDS,   BITS,       5,  0, ANY,      BOTH,     7,   C(2)|C(3)|C(5)|GI, 0, "bit string") \
    X(M_BO_TA_1, X32_QDS,   BITS,       8,  3, LIST,     ONLY_101, 7,   C(3)|C(5), 0, "bit string, short time") \
    X(M_ME_NA_1, I16_QDS,   NORMALISED, 3,  0, ANY,      BOTH,     9,   C(1)|C(2)|C(3)|C(5)|GI, 0, "normalised value") \
    X(M_ME_TA_1, I16_QDS,   NORMALISED, 6,  3, LIST,     ONLY_101, 9,   C(3)|C(5), 0, "normalised value, short time") \
    X(M_ME_NB_1, I16_QDS,   SCALED,     3,  0, ANY,      BOTH,     11,  C(1)|C(2)|C(3)|C(5)|GI, 0, "scaled value") \
    X(M_ME_TB_1, I16_QDS,   SCALED,     6,  3, LIST,     ONLY_101, 11,  C(3)|C(5), 0, "scaled value, short time") \
    X(M_ME_NC_1, X32_QDS,   FLOAT,      5,  0, ANY,      BOTH,     13,  C(1)|C(2)|C(3)|C(5)|GI, 0, "float value") \
    X(M_ME_TC_1, X32_QDS,   FLOAT,      8,  3, LIST,     ONLY_101, 13,  C(3)|C(5), 0, "float value, short time") \
    X(M_IT_NA_1, BCR,       COUNTER,    5,  0, ANY,      BOTH,     15,  C(3)|CI, 0, "counter") \
    X(M_IT_TA_1, BCR,       COUNTER,    8,  3, LIST,     ONLY_101, 15,  C(3)|CI, 0, "counter, short time") \
    X(M_EP_TA_1, SEP,       DOUBLE,     6,  3, LIST,     ONLY_101, 17,  C(3), 0, "protection event, short time") \
    X(M_EP_TB_1, SPE,       BITS,       7,  3, ONE,      ONLY_101, 18,  C(3), 0, "protection starts, short time") \
    X(M_EP_TC_1, OCI,       BITS,       7,  3, ONE,      ONLY_101, 19,  C(3), 0, "protection trips, short time") \
    X(M_PS_NA_1, X32_QDS,   BITS,       5,  0, ANY,      BOTH,     20,  C(2)|C(3)|C(5)|GI, RETURN, "packed single points") \
    X(M_ME_ND_1, I16,       NORMALISED, 2,  0, ANY,      BOTH,     21,  C(1)|C(2)|C(3)|C(5)|GI, 0, "normalised value without quality") \
    X(M_SP_TB_1, SIQ,       SINGLE,     8,  7, LIST,     BOTH,     1,   C(3)|C(5)|RETURN, 0, "single point, time") \
    X(M_DP_TB_1, DIQ,       DOUBLE,     8,  7, LIST,     BOTH,     3,   C(3)|C(5)|RETURN, 0, "double point, time") \
    X(M_ST_TB_1, VTI,       STEP,       9,  7, LIST,     BOTH,     5,   C(3)|C(5)|RETURN, 0, "step position, time") \
    X(M_BO_TB_1, X32_QDS,   BITS,       12, 7, LIST,     BOTH,     7,   C(3)|C(5), 0, "bit string, time") \
    X(M_ME_TD_1, I16_QDS,   NORMALISED, 10, 7, LIST,     BOTH,     9,   C(3)|C(5), 0, "normalised value, time") \
    X(M_ME_TE_1, I16_QDS,   SCALED,     10, 7, LIST,     BOTH,     11,  C(3)|C(5), 0, "scaled value, time") \
    X(M_ME_TF_1, X32_QDS,   FLOAT,      12, 7, LIST,     BOTH,     13,  C(3)|C(5), 0, "float value, time") \
    X(M_IT_TB_1, BCR,       COUNTER,    12, 7, LIST,     BOTH,     15,  C(3)|CI, 0, "counter, time") \
    X(M_EP_TD_1, SEP,       DOUBLE,     10, 7, LIST,     BOTH,     38,  C(3), 0, "protection event, time") \
    X(M_EP_TE_1, SPE,       BITS,       11, 7, ONE,      BOTH,     39,  C(3), 0, "protection starts, time") \
    X(M_EP_TF_1, OCI,       BITS,       11, 7, ONE,      BOTH,     40,  C(3), 0, "protection trips, time") \
    X(C_SC_NA_1, SCO,       SINGLE,     1,  0, ONE,      BOTH,     45,  ACT|DEACT|TERM|UNKNOWN, 0, "single command") \
    X(C_DC_NA_1, DCO,       DOUBLE,     1,  0, ONE,      BOTH,     46,  ACT|DEACT|TERM|UNKNOWN, 0, "double command") \
    X(C_RC_NA_1, DCO,       DOUBLE,     1,  0, ONE,      BOTH,     47,  ACT|DEACT|TERM|UNKNOWN, 0, "step command") \
    X(C_SE_NA_1, I16_QOS,   NORMALISED, 3,  0, ONE,      BOTH,     48,  ACT|DEACT|TERM|UNKNOWN, 0, "normalised set-point") \
    X(C_SE_NB_1, I16_QOS,   SCALED,     3,  0, ONE,      BOTH,     49,  ACT|DEACT|TERM|UNKNOWN, 0, "scaled set-point") \
    X(C_SE_NC_1, R32_QOS,   FLOAT,      5,  0, ONE,      BOTH,     50,  ACT|DEACT|TERM|UNKNOWN, 0, "float set-point") \
    X(C_BO_NA_1, BSI,       BITS,       4,  0, ONE,      BOTH,     51,  ACT|TERM|UNKNOWN, DEACT, "bit string command") \
    X(C_SC_TA_1, SCO,       SINGLE,     8,  7, ONE,      ONLY_104, 45,  ACT|DEACT|TERM|UNKNOWN, 0, "single command, time") \
    X(C_DC_TA_1, DCO,       DOUBLE,     8,  7, ONE,      ONLY_104, 46,  ACT|DEACT|TERM|UNKNOWN, 0, "double command, time") \
    X(C_RC_TA_1, DCO,       DOUBLE,     8,  7, ONE,      ONLY_104, 47,  ACT|DEACT|TERM|UNKNOWN, 0, "step command, time") \
    X(C_SE_TA_1, I16_QOS,   NORMALISED, 10, 7, ONE,      ONLY_104, 48,  ACT|DEACT|TERM|UNKNOWN, 0, "normalised set-point, time") \
    X(C_SE_TB_1, I16_QOS,   SCALED,     10, 7, ONE,      ONLY_104, 49,  ACT|DEACT|TERM|UNKNOWN, 0, "scaled set-point, time") \
    X(C_SE_TC_1, R32_QOS,   FLOAT,      12, 7, ONE,      ONLY_104, 50,  ACT|DEACT|TERM|UNKNOWN, 0, "float set-point, time") \
    X(C_BO_TA_1, BSI,       BITS,       11, 7, ONE,      ONLY_104, 51,  ACT|TERM|UNKNOWN, 0, "bit string command, time") \
    X(M_EI_NA_1, QUALIFIER, NONE,       1,  0, ONE,      BOTH,     70,  C(4), 0, "end of initialisation") \
    X(C_IC_NA_1, QUALIFIER, NONE,       1,  0, ONE,      BOTH,     100, ACT|DEACT|TERM|UNKNOWN, 0, "interrogation") \
    X(C_CI_NA_1, QUALIFIER, NONE,       1,  0, ONE,      BOTH,     101, ACT|TERM|UNKNOWN, 0, "counter interrogation") \
    X(C_RD_NA_1, NONE,      NONE,       0,  0, ONE,      BOTH,     102, C(5)|UNKNOWN, 0, "read") \
    X(C_CS_NA_1, NONE,      NONE,       7,  7, ONE,      BOTH,     103, ACT|UNKNOWN, C(3), "clock synchronisation") \
    X(C_TS_NA_1, U16,       BITS,       2,  0, ONE,      ONLY_101, 104, ACT|UNKNOWN, 0, "test command") \
    X(C_RP_NA_1, QUALIFIER, NONE,       1,  0, ONE,      BOTH,     105, ACT|UNKNOWN, 0, "reset process") \
    X(C_CD_NA_1, CP16,      NONE,       2,  0, ONE,      ONLY_101, 106, C(3)|ACT|UNKNOWN, 0, "delay acquisition") \
    X(C_TS_TA_1, U16,       BITS,       9,  7, ONE,      ONLY_104, 107, ACT|UNKNOWN, 0, "test command, time") \
    X(P_ME_NA_1, I16_QPM,   NORMALISED, 3,  0, ONE,      BOTH,     110, ACT|GI|UNKNOWN, 0, "normalised parameter") \
    X(P_ME_NB_1, I16_QPM,   SCALED,     3,  0, ONE,      BOTH,     111, ACT|GI|UNKNOWN, 0, "scaled parameter") \
    X(P_ME_NC_1, R32_QPM,   FLOAT,      5,  0, ONE,      BOTH,     112, ACT|GI|UNKNOWN, 0, "float parameter") \
    X(P_AC_NA_1, QUALIFIER, NONE,       1,  0, ONE,      BOTH,     113, ACT|DEACT|UNKNOWN, 0, "parameter activation") \
    X(F_FR_NA_1, FILE,      NONE,       6,  0, ONE,      BOTH,     120, C(13)|UNKNOWN, 0, "file ready") \
    X(F_SR_NA_1, FILE,      NONE,       7,  0, ONE,      BOTH,     121, C(13)|UNKNOWN, 0, "section ready") \
    X(F_SC_NA_1, FILE,      NONE,       4,  0, ONE,      BOTH,     122, C(5)|C(13)|UNKNOWN, 0, "file call") \
    X(F_LS_NA_1, FILE,      NONE,       5,  0, ONE,      BOTH,     123, C(13)|UNKNOWN, 0, "last section or segment") \
    X(F_AF_NA_1, FILE,      NONE,       4,  0, ONE,      BOTH,     124, C(13)|UNKNOWN, 0, "file acknowledgement") \
    X(F_SG_NA_1, FILE,      NONE,       4,  0, ONE,      BOTH,     125, C(13)|UNKNOWN, 0, "file segment") \
    X(F_DR_TA_1, FILE,      NONE,       13, 7, SEQUENCE, BOTH,     126, C(3)|C(5), 0, "directory") \
    X(F_SC_NB_1, FILE,      NONE,       16, 7, ONE,      ONLY_104, 127, C(5)|C(13)|UNKNOWN, 0, "archive query")
/* clang-format on */

/* How many objects an ASDU of the type holds, and with which SQ. */
enum form {
    FORM_UNKNOWN,
    FORM_ONE = 1,
    FORM_LIST = 2,
    FORM_SEQUENCE = 4,
    FORM_ANY = FORM_LIST | FORM_SEQUENCE
};

typedef struct type_layout {
    uint8_t size, time_size, elements, form;
} type_layout;

/* The row of each type that is not private. Row 0 is empty, and stands for the reserved ones. */
extern const uint8_t fern_type_rows[FERN_TYPE_PRIVATE];
extern const type_layout fern_type_layouts[];

static inline const type_layout *layout_of(size_t type)
{
    return &fern_type_layouts[fern_type_rows[type]];
}

#endif
