/**
 * @file
 * Reading and writing ASDUs. An ASDU is validated once by fern_asdu_parse() and then read in place,
 * one object at a time or as a batch. No buffer needs any alignment.
 * The file-transfer types 120 to 127 have their objects in <fernwirk/asdu_file.h>.
 */
#ifndef FERNWIRK_ASDU_H
#define FERNWIRK_ASDU_H

#include <fernwirk/timetag.h>
#include <fernwirk/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FERN_ASDU_MAX 254         /**< Octets in the largest ASDU of either standard. */
#define FERN_ASDU_MAX_104 249     /**< Octets in the largest ASDU of 104. */
#define FERN_OBJECTS_MAX 127      /**< Objects in one ASDU. */
#define FERN_CA_BROADCAST 0xFFFFU /**< All stations. It is written as 255 in a CA of one octet. */

/** An IOA from its three octets, as the guidelines write it. */
#define FERN_IOA(high, middle, low) \
    (FERN_CAST(uint32_t, high) << 16 | FERN_CAST(uint32_t, middle) << 8 | FERN_CAST(uint32_t, low))

/** What both ends of a link have agreed on. None of it is signalled on the wire.
 * No member has a default, so start from one of the initialisers below. */
typedef struct fern_format {
    uint8_t standard; /**< A ::fern_standard. */
    uint8_t cot_size; /**< 1, or 2 with the originator. */
    uint8_t ca_size;  /**< 1 or 2. */
    uint8_t ioa_size; /**< 1 to 3. */
    uint8_t
        max_size; /**< The largest ASDU to send: 25 to 249; in 101, 254 less the link address. */
    uint8_t reserved; /**< Zero. */
    fern_zone zone;   /**< The time base of time tags. */
} fern_format;

/* clang-format off */
/** Initialiser for the format of 104, with time tags in UTC. */
#define FERN_FORMAT_104 {FERN_104, 2, 2, 3, FERN_ASDU_MAX_104, 0, FERN_ZONE_UTC}
/** Initialiser for a format of 101 that suits any link address, with time tags in UTC. */
#define FERN_FORMAT_101(cot, ca, ioa) {FERN_101, cot, ca, ioa, 252, 0, FERN_ZONE_UTC}
/* clang-format on */

/** The data unit identifier, without the number of objects. */
typedef struct fern_header {
    uint8_t type;       /**< A ::fern_type. */
    uint8_t cause;      /**< A ::fern_cause: 0 to 63. */
    uint8_t originator; /**< Not sent, and read as 0, where the COT has one octet. */
    bool negative;      /**< P/N. */
    bool test;          /**< T. */
    bool sequence;      /**< SQ: the addresses count up, and only the first is sent. */
    uint16_t ca;        /**< The common address. */
} fern_header;

/** Quality bits. Those that a type lacks are dropped when writing and clear after reading. */
enum fern_quality {
    FERN_GOOD = 0x00, /**< None of them. */
    FERN_OV = 0x01,   /**< Overflow. */
    FERN_EI = 0x08,   /**< Elapsed time invalid. */
    FERN_BL = 0x10,   /**< Blocked. */
    FERN_SB = 0x20,   /**< Substituted. */
    FERN_NT = 0x40,   /**< Not topical. */
    FERN_IV = 0x80    /**< Invalid. */
};

/** Bits of fern_object::qualifier in step positions and counters. */
enum fern_qualifier_bit {
    FERN_STEP_MOVING = 0x80,  /**< VTI: in transient state. */
    FERN_BCR_ADJUSTED = 0x40, /**< BCR: CA. */
    FERN_BCR_CARRY = 0x20,    /**< BCR: CY. */
    FERN_BCR_SEQUENCE = 0x1F  /**< BCR: the mask of the sequence number. */
};

/** The states of a double point or a double command. */
enum fern_double {
    FERN_DOUBLE_MOVING, /**< Between the two; no command. */
    FERN_DOUBLE_OFF,    /**< Off, or a step lower. */
    FERN_DOUBLE_ON,     /**< On, or a step higher. */
    FERN_DOUBLE_FAULTY  /**< Both contacts at once; no command. */
};

/** A value. fern_type_value() says which member a type uses. */
typedef union fern_value {
    int32_t i;  /**< States and integers. */
    uint32_t u; /**< Bit strings. */
    float f;    /**< Short floats, bit for bit. */
} fern_value;

/** An information object of types 1 to 113. Members that the type lacks are read as 0. */
typedef struct fern_object {
    uint32_t ioa;       /**< The information object address. */
    fern_value value;   /**< The value or state. */
    fern_time time;     /**< The time tag. */
    uint8_t quality;    /**< Of ::fern_quality. */
    uint8_t time_flags; /**< Of ::fern_time_flag. */
    /** QU (0 to 31), QL (0 to 127), COI, QOI, QCC, QRP, QPM, QPA, or ::fern_qualifier_bit. */
    uint8_t qualifier;
    bool select;         /**< S/E of a command. */
    uint16_t elapsed_ms; /**< CP16Time2a of protection events and of delay acquisition. */
    uint16_t reserved;   /**< Zero. */
} fern_object;

/** A parsed ASDU. It points into the octets and to the format, which must outlive it. */
typedef struct fern_asdu {
    fern_header header;        /**< The data unit identifier. */
    size_t count;              /**< The number of objects. */
    const uint8_t *body;       /**< What follows the header: all there is to a private type. */
    size_t body_size;          /**< Its octets. */
    const fern_format *format; /**< As given to fern_asdu_parse(). */
} fern_asdu;

/** An ASDU being written. It is complete and valid after each object. Members are private. */
typedef struct fern_writer {
    /** @cond private */
    uint8_t *bytes;
    const fern_format *format;
    struct fern_hour {
        fern_time start;
        uint32_t span, octets;
    } hour;
    uint32_t next_ioa;
    uint8_t type, head, size, room, left, capacity, reserved[6];
    /** @endcond */
} fern_writer;

/** Whether the format's members are within their ranges. */
bool fern_format_valid(const fern_format *format);

/** The broadcast address as it is read in this format: 255 or 65535. */
uint16_t fern_format_broadcast(const fern_format *format);

/**
 * Validate an ASDU. Any octets are safe.
 *
 * Private types pass with their body unchecked. What real devices send against the standard passes
 * too: SQ with time tags, and the types of one standard in the other. The cause is not judged.
 * `header`, `body` and `body_size` are set whenever a whole header is there, and `body` is NULL
 * otherwise. After an error `count` is 0.
 *
 * @retval FERN_E_ARGUMENT  A field size of the format is out of range.
 * @retval FERN_E_TYPE      A reserved type.
 * @retval FERN_E_COUNT     No object, or several where the type has one.
 * @retval FERN_E_LENGTH    The size does not match type and count.
 * @retval FERN_E_RANGE     A sequence runs past the highest address.
 */
fern_status fern_asdu_parse(fern_asdu *asdu, const fern_format *format, const uint8_t *bytes,
                            size_t size);

/**
 * Read the object at `index`, counted from 0.
 * @retval FERN_E_RANGE  There is no such object.
 * @retval FERN_E_TYPE   A file-transfer or private type.
 */
fern_status fern_asdu_object(const fern_asdu *asdu, size_t index, fern_object *object);

/**
 * Read up to `room` objects from `first` on. This is the fast path.
 * @return How many were read: 0 past the end, and for file-transfer and private types.
 */
size_t fern_asdu_objects(const fern_asdu *asdu, size_t first, fern_object *objects, size_t room);

/**
 * Start an ASDU in `bytes`, using at most `room` octets and at most the format's `max_size`.
 * The writer keeps both pointers. After an error it takes no objects, and its size is 0.
 * @retval FERN_E_ARGUMENT  A field size of the format is out of range.
 * @retval FERN_E_TYPE      A reserved type.
 * @retval FERN_E_COUNT     The standard does not allow this SQ for the type.
 * @retval FERN_E_RANGE     The cause or the common address does not fit.
 * @retval FERN_E_FULL      Not even the header fits.
 */
fern_status fern_writer_begin(fern_writer *writer, const fern_format *format,
                              const fern_header *header, uint8_t *bytes, size_t room);

/**
 * Start the next ASDU with the same header and room, in `bytes`, which may be the same place. It is
 * cheaper than fern_writer_begin(). The header of the last one must still be where it was written.
 */
void fern_writer_again(fern_writer *writer, uint8_t *bytes);

/**
 * Append one object. After an error the ASDU is as it was.
 * @retval FERN_E_FULL   The ASDU is full: send it and begin another.
 * @retval FERN_E_ORDER  With SQ, the address is not the next one: begin another.
 * @retval FERN_E_RANGE  The address, value or qualifier does not fit its field.
 * @retval FERN_E_TYPE   A file-transfer or private type.
 */
fern_status fern_writer_add(fern_writer *writer, const fern_object *object);

/**
 * Append objects until one fails as in fern_writer_add(). This is the fast path.
 * @param[out] added  How many were appended; always set.
 */
fern_status fern_writer_add_all(fern_writer *writer, const fern_object *objects, size_t count,
                                size_t *added);

/**
 * Give an ASDU of a private type its whole body, and the number of objects to announce.
 * @retval FERN_E_TYPE   Not a private type.
 * @retval FERN_E_COUNT  More than 127.
 * @retval FERN_E_FULL   The body does not fit, or there is one already.
 */
fern_status fern_writer_add_raw(fern_writer *writer, size_t count, const uint8_t *body,
                                size_t size);

/** The octets to send; 0 while nothing has been added. */
size_t fern_writer_size(const fern_writer *writer);

/**
 * Turn a number into a value of this kind, rounded to nearest with halves away from zero.
 * A normalised number is a share of full scale, from -1 to just under 1.
 * @retval FERN_E_RANGE  It does not fit, and `*value` is the nearest that does, or 0 for NaN.
 *                       Send such a measurement with ::FERN_OV; do not send such a set-point.
 */
fern_status fern_value_from_float(fern_value_kind kind, float number, fern_value *value);

/** The reverse of fern_value_from_float(). Counters and bit strings are exact up to 2^24. */
float fern_value_to_float(fern_value_kind kind, fern_value value);

#ifdef __cplusplus
}
#endif
#endif
