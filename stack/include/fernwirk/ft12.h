/**
 * @file
 * The FT1.2 frames of 101 as pure functions, for tools. The links are in <fernwirk/link101.h>.
 */
#ifndef FERNWIRK_FT12_H
#define FERNWIRK_FT12_H

#include <fernwirk/base.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FERN_FT12_MAX 261 /**< Octets in the largest frame. */

/** The largest ASDU beside a link address of this many octets. */
#define FERN_FT12_ASDU_MAX(address_size) (254U - (address_size))

/** The link address of all stations, for 1 or 2 octets. */
#define FERN_FT12_BROADCAST(address_size) ((address_size) == 1 ? 0xFFU : 0xFFFFU)

/** The kinds of frame. Each equals its first octet. */
typedef enum fern_ft12_kind {
    FERN_FT12_FIXED = 0x10,    /**< Control field and address. */
    FERN_FT12_VARIABLE = 0x68, /**< The same, and an ASDU. */
    FERN_FT12_SINGLE = 0xE5    /**< The single character: ACK, or no data. */
} fern_ft12_kind;

/** The parts of the control field. */
enum fern_ft12_control {
    FERN_FT12_DIR = 0x80,     /**< Balanced: from the master. */
    FERN_FT12_PRM = 0x40,     /**< A request, from a primary station. */
    FERN_FT12_FCB = 0x20,     /**< In a request: the frame count bit. */
    FERN_FT12_FCV = 0x10,     /**< In a request: FCB is valid. */
    FERN_FT12_ACD = 0x20,     /**< In a reply: class 1 data waits. */
    FERN_FT12_DFC = 0x10,     /**< In a reply: send no more user data. */
    FERN_FT12_FUNCTION = 0x0F /**< A ::fern_ft12_request or a ::fern_ft12_reply. */
};

/** The functions of a request. */
typedef enum fern_ft12_request {
    FERN_FT12_RESET_LINK = 0,    /**< Reset of the remote link. */
    FERN_FT12_RESET_PROCESS = 1, /**< Reset of the user process. */
    FERN_FT12_TEST = 2,          /**< Test of the link; balanced only. */
    FERN_FT12_SEND = 3,          /**< User data, to be confirmed. */
    FERN_FT12_SEND_NO_REPLY = 4, /**< User data, not to be confirmed. */
    FERN_FT12_ASK_DEMAND = 8,    /**< Request for access demand; unbalanced only. */
    FERN_FT12_ASK_STATUS = 9,    /**< Request for the status of the link. */
    FERN_FT12_POLL_CLASS_1 = 10, /**< Request for class 1 data; unbalanced only. */
    FERN_FT12_POLL_CLASS_2 = 11  /**< Request for class 2 data; unbalanced only. */
} fern_ft12_request;

/** The functions of a reply. */
typedef enum fern_ft12_reply {
    FERN_FT12_ACK = 0,              /**< Accepted. */
    FERN_FT12_NACK = 1,             /**< Not accepted: the link is busy. */
    FERN_FT12_DATA = 8,             /**< User data. */
    FERN_FT12_NO_DATA = 9,          /**< The requested data is not available. */
    FERN_FT12_STATUS = 11,          /**< Status of the link. */
    FERN_FT12_NOT_FUNCTIONING = 14, /**< The link service does not function. */
    FERN_FT12_NOT_IMPLEMENTED = 15  /**< The link service is not implemented. */
} fern_ft12_reply;

/** A frame. */
typedef struct fern_ft12 {
    fern_ft12_kind kind; /**< Fixed, variable or the single character. */
    uint8_t control;     /**< Of ::fern_ft12_control; 0 for the single character. */
    uint16_t address;    /**< The link address; 0 if there is none. */
    const uint8_t *asdu; /**< Of a variable frame, in place. */
    size_t asdu_size;    /**< Its octets. */
    size_t size;         /**< Set by parsing: the octets of the whole frame. */
} fern_ft12;

/**
 * Read the frame at the start of `bytes`; more may follow it. Any octets are safe.
 * @param address_size  0, 1 or 2.
 * @retval FERN_E_PARTIAL  Nothing is wrong so far, but more octets are needed.
 * @retval FERN_E_FRAME    A start octet, the length, the checksum or the end octet is wrong.
 */
fern_status fern_ft12_parse(fern_ft12 *frame, size_t address_size, const uint8_t *bytes,
                            size_t size);

/**
 * Write a frame. Its ASDU is copied, and may lie anywhere in `out`.
 * @return Its octets; 0 if the address or the ASDU does not fit.
 */
size_t fern_ft12_encode(uint8_t out[FERN_FT12_MAX], size_t address_size, const fern_ft12 *frame);

/** The function of a control field in words, such as "request class 1". Never NULL. */
const char *fern_ft12_text(uint8_t control);

#ifdef __cplusplus
}
#endif
#endif
