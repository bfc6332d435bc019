/**
 * @file
 * Type identifications and causes of transmission, and what the standard says of each.
 */
#ifndef FERNWIRK_TYPES_H
#define FERNWIRK_TYPES_H

#include <fernwirk/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Type identifications. "Time" is CP56Time2a, "short time" CP24Time2a. */
enum fern_type {
    FERN_M_SP_NA_1 = 1,     /**< Single point. */
    FERN_M_SP_TA_1 = 2,     /**< Single point, short time. */
    FERN_M_DP_NA_1 = 3,     /**< Double point. */
    FERN_M_DP_TA_1 = 4,     /**< Double point, short time. */
    FERN_M_ST_NA_1 = 5,     /**< Step position. */
    FERN_M_ST_TA_1 = 6,     /**< Step position, short time. */
    FERN_M_BO_NA_1 = 7,     /**< Bit string. */
    FERN_M_BO_TA_1 = 8,     /**< Bit string, short time. */
    FERN_M_ME_NA_1 = 9,     /**< Normalised value. */
    FERN_M_ME_TA_1 = 10,    /**< Normalised value, short time. */
    FERN_M_ME_NB_1 = 11,    /**< Scaled value. */
    FERN_M_ME_TB_1 = 12,    /**< Scaled value, short time. */
    FERN_M_ME_NC_1 = 13,    /**< Float value. */
    FERN_M_ME_TC_1 = 14,    /**< Float value, short time. */
    FERN_M_IT_NA_1 = 15,    /**< Counter. */
    FERN_M_IT_TA_1 = 16,    /**< Counter, short time. */
    FERN_M_EP_TA_1 = 17,    /**< Protection event, short time. */
    FERN_M_EP_TB_1 = 18,    /**< Protection starts, short time. */
    FERN_M_EP_TC_1 = 19,    /**< Protection trips, short time. */
    FERN_M_PS_NA_1 = 20,    /**< Packed single points. */
    FERN_M_ME_ND_1 = 21,    /**< Normalised value without quality. */
    FERN_M_SP_TB_1 = 30,    /**< Single point, time. */
    FERN_M_DP_TB_1 = 31,    /**< Double point, time. */
    FERN_M_ST_TB_1 = 32,    /**< Step position, time. */
    FERN_M_BO_TB_1 = 33,    /**< Bit string, time. */
    FERN_M_ME_TD_1 = 34,    /**< Normalised value, time. */
    FERN_M_ME_TE_1 = 35,    /**< Scaled value, time. */
    FERN_M_ME_TF_1 = 36,    /**< Float value, time. */
    FERN_M_IT_TB_1 = 37,    /**< Counter, time. */
    FERN_M_EP_TD_1 = 38,    /**< Protection event, time. */
    FERN_M_EP_TE_1 = 39,    /**< Protection starts, time. */
    FERN_M_EP_TF_1 = 40,    /**< Protection trips, time. */
    FERN_C_SC_NA_1 = 45,    /**< Single command. */
    FERN_C_DC_NA_1 = 46,    /**< Double command. */
    FERN_C_RC_NA_1 = 47,    /**< Step command. */
    FERN_C_SE_NA_1 = 48,    /**< Normalised set-point. */
    FERN_C_SE_NB_1 = 49,    /**< Scaled set-point. */
    FERN_C_SE_NC_1 = 50,    /**< Float set-point. */
    FERN_C_BO_NA_1 = 51,    /**< Bit string command. */
    FERN_C_SC_TA_1 = 58,    /**< Single command, time. */
    FERN_C_DC_TA_1 = 59,    /**< Double command, time. */
    FERN_C_RC_TA_1 = 60,    /**< Step command, time. */
    FERN_C_SE_TA_1 = 61,    /**< Normalised set-point, time. */
    FERN_C_SE_TB_1 = 62,    /**< Scaled set-point, time. */
    FERN_C_SE_TC_1 = 63,    /**< Float set-point, time. */
    FERN_C_BO_TA_1 = 64,    /**< Bit string command, time. */
    FERN_M_EI_NA_1 = 70,    /**< End of initialisation. */
    FERN_C_IC_NA_1 = 100,   /**< Interrogation. */
    FERN_C_CI_NA_1 = 101,   /**< Counter interrogation. */
    FERN_C_RD_NA_1 = 102,   /**< Read. */
    FERN_C_CS_NA_1 = 103,   /**< Clock synchronisation. */
    FERN_C_TS_NA_1 = 104,   /**< Test command. */
    FERN_C_RP_NA_1 = 105,   /**< Reset process. */
    FERN_C_CD_NA_1 = 106,   /**< Delay acquisition. */
    FERN_C_TS_TA_1 = 107,   /**< Test command, time. */
    FERN_P_ME_NA_1 = 110,   /**< Normalised parameter. */
    FERN_P_ME_NB_1 = 111,   /**< Scaled parameter. */
    FERN_P_ME_NC_1 = 112,   /**< Float parameter. */
    FERN_P_AC_NA_1 = 113,   /**< Parameter activation. */
    FERN_F_FR_NA_1 = 120,   /**< File ready. */
    FERN_F_SR_NA_1 = 121,   /**< Section ready. */
    FERN_F_SC_NA_1 = 122,   /**< File call. */
    FERN_F_LS_NA_1 = 123,   /**< Last section or segment. */
    FERN_F_AF_NA_1 = 124,   /**< File acknowledgement. */
    FERN_F_SG_NA_1 = 125,   /**< File segment. */
    FERN_F_DR_TA_1 = 126,   /**< Directory. */
    FERN_F_SC_NB_1 = 127,   /**< Archive query. */
    FERN_TYPE_PRIVATE = 128 /**< The first private type; they end at 255. */
};

/** Causes of transmission. */
enum fern_cause {
    FERN_COT_CYCLIC = 1,         /**< Sent periodically. */
    FERN_COT_BACKGROUND = 2,     /**< Background scan. */
    FERN_COT_SPONTANEOUS = 3,    /**< A change. */
    FERN_COT_INITIALISED = 4,    /**< End of initialisation. */
    FERN_COT_REQUEST = 5,        /**< A read, or its answer. */
    FERN_COT_ACT = 6,            /**< Activation. */
    FERN_COT_ACTCON = 7,         /**< Activation confirmed, or refused. */
    FERN_COT_DEACT = 8,          /**< Deactivation. */
    FERN_COT_DEACTCON = 9,       /**< Deactivation confirmed, or refused. */
    FERN_COT_ACTTERM = 10,       /**< Activation terminated. */
    FERN_COT_REMOTE = 11,        /**< Return information after a remote command. */
    FERN_COT_LOCAL = 12,         /**< Return information after a local command. */
    FERN_COT_FILE = 13,          /**< File transfer. */
    FERN_COT_INTERROGATED = 20,  /**< Station interrogation; add 1 to 16 for a group. */
    FERN_COT_COUNTERS = 37,      /**< Counter interrogation; add 1 to 4 for a group. */
    FERN_COT_UNKNOWN_TYPE = 44,  /**< Refused: the type is not supported. */
    FERN_COT_UNKNOWN_CAUSE = 45, /**< Refused: the cause is wrong for the type. */
    FERN_COT_UNKNOWN_CA = 46,    /**< Refused: no such common address. */
    FERN_COT_UNKNOWN_IOA = 47    /**< Refused: no such object. */
};

/** What a type's value is, and the member of ::fern_value that holds it. */
typedef enum fern_value_kind {
    FERN_VALUE_NONE,       /**< The type has no value. */
    FERN_VALUE_SINGLE,     /**< `i`: 0 off, 1 on. */
    FERN_VALUE_DOUBLE,     /**< `i`: 1 off or lower, 2 on or higher; 0 and 3 are neither. */
    FERN_VALUE_STEP,       /**< `i`: -64 to 63. */
    FERN_VALUE_BITS,       /**< `u`: BSI, SCD, SPE, OCI, FBP or TSC. */
    FERN_VALUE_NORMALISED, /**< `i`: -32768 to 32767, in 32768ths of full scale. */
    FERN_VALUE_SCALED,     /**< `i`: -32768 to 32767. */
    FERN_VALUE_FLOAT,      /**< `f`. */
    FERN_VALUE_COUNTER     /**< `i`: any. */
} fern_value_kind;

/** The two companion standards. */
typedef enum fern_standard {
    FERN_104, /**< IEC 60870-5-104. */
    FERN_101  /**< IEC 60870-5-101. */
} fern_standard;

/** Whether this is one of the 67 types above. */
bool fern_type_known(unsigned type);

/** Whether the standard has this type. */
bool fern_type_in(unsigned type, fern_standard standard);

/** Whether the standard allows this cause for this type, in either direction. */
bool fern_type_allows(unsigned type, unsigned cause, fern_standard standard);

/** The kind of the type's value; none for an unknown type. */
fern_value_kind fern_type_value(unsigned type);

/** The octets of the type's time tag: 0, 3 or 7. */
unsigned fern_type_time_size(unsigned type);

/** Whether the type's objects carry quality bits. */
bool fern_type_has_quality(unsigned type);

/** The same information without a time tag, such as 13 for 36 and 50 for 63; else `type`. */
unsigned fern_type_untimed(unsigned type);

/** The standard's name, such as "M_ME_TF_1"; "" for an unknown type. */
const char *fern_type_name(unsigned type);

/** The type in words, such as "float value, time"; "private" or "reserved" if unknown. */
const char *fern_type_text(unsigned type);

/** The cause in words, such as "spontaneous"; "private" or "reserved" if unknown. */
const char *fern_cause_text(unsigned cause);

#ifdef __cplusplus
}
#endif
#endif
