/**
 * @file
 * What both roles share of file transfer. The outstation's side is in
 * <fernwirk/outstation_files.h>, and the master's in <fernwirk/master_files.h>.
 *
 * A file streams through a ::fern_file_io one segment at a time, straight from or into the frame.
 */
#ifndef FERNWIRK_FILES_H
#define FERNWIRK_FILES_H

#include <fernwirk/asdu.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FERN_FILE_MAX 0xFFFFFFU /**< Octets in the longest file. */

/** Bits of fern_file::status. The five below them are the device's own. */
enum fern_file_status {
    FERN_FILE_LAST = 0x20,         /**< The last entry of a directory. The stack sets it. */
    FERN_FILE_SUBDIRECTORY = 0x40, /**< The name is that of a subdirectory. */
    FERN_FILE_ACTIVE = 0x80        /**< It is being transferred. The stack sets it. */
};

/** A file. `ca`, `ioa` and `name` identify it. */
typedef struct fern_file {
    fern_time time;     /**< In a directory: when it was made. */
    uint32_t ioa;       /**< The information object address. */
    uint32_t length;    /**< Octets, up to ::FERN_FILE_MAX. */
    uint16_t ca;        /**< The common address. */
    uint16_t name;      /**< NOF. */
    uint8_t status;     /**< In a directory: SOF, of ::fern_file_status. */
    uint8_t time_flags; /**< In a directory: of ::fern_time_flag. */
    uint16_t reserved;  /**< Zero. */
} fern_file;

/** The times that an archive query asks for, both included. 0 leaves that end open. */
typedef struct fern_file_range {
    fern_time from;  /**< The start. */
    fern_time until; /**< The stop. */
} fern_file_range;

/** How a transfer has ended. Later releases may add results. */
typedef enum fern_file_result {
    FERN_FILE_PENDING,   /**< It has not. */
    FERN_FILE_DONE,      /**< The receiver has the whole file, and has kept it. */
    FERN_FILE_REFUSED,   /**< It did not begin: there is no such file, or it is not wanted. */
    FERN_FILE_ABORTED,   /**< The peer broke it off. */
    FERN_FILE_CORRUPT,   /**< The file's checksum was wrong, or a section's four times running. */
    FERN_FILE_PROTOCOL,  /**< The peer's sections do not make up the file that it announced. */
    FERN_FILE_STORAGE,   /**< A function of our ::fern_file_io failed. */
    FERN_FILE_TIMED_OUT, /**< The peer did not go on. */
    FERN_FILE_LINK_LOST, /**< Data transfer has ended. */
    FERN_FILE_CANCELLED  /**< The application broke it off. */
} fern_file_result;

/** A ::fern_file_result in words, such as "aborted by the peer". Never NULL. */
const char *fern_file_result_text(unsigned result);

/**
 * The content of the file in transfer. Sending needs `read`, and receiving the other two. False
 * from any of them aborts the transfer. They must not call the station, the master or a link.
 *
 * Offsets rise, except that they go back to the start of a section that is repeated. They stay
 * within the length that was announced.
 */
typedef struct fern_file_io {
    void *context; /**< The first argument of each function. */
    /** Give exactly `size` octets. */
    bool (*read)(void *context, uint32_t offset, uint8_t *data, size_t size);
    /** Take octets that are not checked yet, so keep them apart from any earlier file. */
    bool (*write)(void *context, uint32_t offset, const uint8_t *data, size_t size);
    /** All is there and correct: make it the file. The peer is told only afterwards. */
    bool (*commit)(void *context);
} fern_file_io;

/** @cond private */
struct fern_transfer {
    fern_file file;
    const fern_file_io *io;
    uint32_t start, size, at, section_size;
    uint8_t step, result, error, section, sum, section_sum, repeats, originator;
    bool providing, test, overrun;
};
/** @endcond */

#ifdef __cplusplus
}
#endif
#endif
