/**
 * @file
 * The frames of 104 as pure functions, for tools. A link is in <fernwirk/apci.h>.
 */
#ifndef FERNWIRK_APDU_H
#define FERNWIRK_APDU_H

#include <fernwirk/base.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FERN_APCI_SIZE 6  /**< Octets ahead of the ASDU, and of a whole S- or U-frame. */
#define FERN_APDU_MAX 255 /**< Octets in the largest frame. */

/** The kinds of frame. Those of S- and U-frames equal their first control octet. */
typedef enum fern_apdu_kind {
    FERN_APDU_I = 0x00,      /**< Information: it carries an ASDU. */
    FERN_APDU_S = 0x01,      /**< Supervisory: it only acknowledges. */
    FERN_STARTDT_ACT = 0x07, /**< Start data transfer. */
    FERN_STARTDT_CON = 0x0B, /**< Its confirmation. */
    FERN_STOPDT_ACT = 0x13,  /**< Stop data transfer. */
    FERN_STOPDT_CON = 0x23,  /**< Its confirmation. */
    FERN_TESTFR_ACT = 0x43,  /**< Test frame. */
    FERN_TESTFR_CON = 0x83   /**< Its confirmation. */
} fern_apdu_kind;

/** A frame. */
typedef struct fern_apdu {
    fern_apdu_kind kind; /**< I, S or one of the U-frames. */
    uint16_t ns;         /**< N(S) of an I-frame: 0 to 32767. */
    uint16_t nr;         /**< N(R) of an I- or S-frame. */
    const uint8_t *asdu; /**< Of an I-frame, in place. */
    size_t asdu_size;    /**< The whole frame is ::FERN_APCI_SIZE longer. */
} fern_apdu;

/**
 * Read the frame at the start of `bytes`; more may follow it. Any octets are safe.
 * @retval FERN_E_PARTIAL  Nothing is wrong so far, but more octets are needed.
 * @retval FERN_E_FRAME    Start octet, length or control field is wrong.
 */
fern_status fern_apdu_parse(fern_apdu *apdu, const uint8_t *bytes, size_t size);

/** Write the six octets of APCI. The ASDU, of at most 249 octets, is the caller's to append. */
void fern_apdu_encode(uint8_t out[FERN_APCI_SIZE], const fern_apdu *apdu);

#ifdef __cplusplus
}
#endif
#endif
