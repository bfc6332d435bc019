/**
 * @file
 * The information objects of file transfer, types 120 to 127.
 */
#ifndef FERNWIRK_ASDU_FILE_H
#define FERNWIRK_ASDU_FILE_H

#include <fernwirk/asdu.h>

#ifdef __cplusplus
extern "C" {
#endif

/** An object of types 120 to 127. Members that the type lacks are read as 0. */
typedef struct fern_file_object {
    uint32_t ioa;        /**< The information object address. */
    uint32_t length;     /**< LOF, 24 bits (120, 121, 126); LOS, 8 bits (125). */
    uint16_t name;       /**< NOF. */
    uint8_t section;     /**< NOS (121 to 125). */
    uint8_t qualifier;   /**< FRQ, SRQ, SCQ, LSQ, AFQ or SOF. */
    uint8_t checksum;    /**< CHS (123). */
    uint8_t time_flags;  /**< Of `time`. */
    uint8_t until_flags; /**< Of `until`. */
    fern_time time;      /**< When the file was made (126); the start of the range (127). */
    fern_time until;     /**< The end of the range (127). */
    const uint8_t *data; /**< The segment's `length` octets (125), in place. */
} fern_file_object;

/** As fern_asdu_object(), for file-transfer types only. */
fern_status fern_asdu_file_object(const fern_asdu *asdu, size_t index, fern_file_object *object);

/** As fern_writer_add(), for file-transfer types only. */
fern_status fern_writer_add_file(fern_writer *writer, const fern_file_object *object);

/** The most data octets that one segment can carry: 236 in 104. */
size_t fern_segment_max(const fern_format *format);

#ifdef __cplusplus
}
#endif
#endif
