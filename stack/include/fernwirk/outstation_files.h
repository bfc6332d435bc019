/**
 * @file
 * File transfer for an outstation: an optional procedure like those of <fernwirk/procedures.h>.
 *
 * Files are class 2 data, and go only when nothing else waits. One transfer runs at a time, and
 * belongs to the connection that opened it. Others are refused meanwhile, but that connection may
 * begin anew. <fernwirk/posix_files.h> has all the callbacks for a folder.
 */
#ifndef FERNWIRK_OUTSTATION_FILES_H
#define FERNWIRK_OUTSTATION_FILES_H

#include <fernwirk/files.h>
#include <fernwirk/outstation.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The configuration of file transfer. Callbacks may change points, and must not touch a link. */
typedef struct fern_files_config {
    fern_outstation *station; /**< Required. */
    const fern_file_io *io;   /**< Required: the content of the file that is open. */
    fern_ms timeout_ms;       /**< Abort a transfer that stands still for this long; 60 s. */
    /** The octets in a section that we send; 8192. It grows where 255 sections are too few. */
    uint32_t section_size;

    void *context; /**< The first argument of each callback; all of them are optional. */
    /**
     * The directory of `file->ca`: replace `*file` with the entry that follows it, or with the
     * `first`. Entries with consecutive addresses share an ASDU. @return False if there is none.
     */
    bool (*next)(void *context, fern_file *file, bool first);
    /**
     * A master wants a file: open it, and set `file->length`. `range` is NULL unless it is an
     * archive query. Without this callback, a selection is refused with cause 44.
     * @return FERN_OK; FERN_E_MISSING for an unknown IOA; any other error for "not ready".
     */
    fern_status (*open)(void *context, fern_file *file, const fern_file_range *range);
    /**
     * A master offers a file: prepare to write it. Without this callback, the answer is cause 44.
     * @return FERN_OK; FERN_E_MISSING for an unknown IOA; FERN_E_FULL; or any other error.
     */
    fern_status (*create)(void *context, const fern_file *file);
    /**
     * Follows each `open` and `create` once, with ::FERN_FILE_REFUSED if that failed. Discard
     * what has been written and not committed.
     */
    void (*close)(void *context, const fern_session *session, const fern_file *file,
                  fern_file_result result);
} fern_files_config;

/** Members are private. */
typedef struct fern_files {
    /** @cond private */
    fern_procedure procedure;
    fern_files_config config;
    struct fern_transfer transfer;
    fern_session *owner;
    fern_ms since;
    struct fern_listing {
        const fern_session *session;
        fern_file entry;
        fern_header header;
        uint32_t ioa;
        fern_ms since;
    } listing;
    void *reserved[2];
    /** @endcond */
} fern_files;

/**
 * Set file transfer up, after the station's other procedures so that it comes last.
 * @retval FERN_E_ARGUMENT  The station is missing, or a function of `io` that a callback needs.
 */
#define fern_files_init(files, ...) \
    fern_files_init_sized((files), sizeof(fern_files), (__VA_ARGS__), sizeof(fern_files_config))

/** What fern_files_init() calls. */
fern_status fern_files_init_sized(fern_files *files, size_t files_size,
                                  const fern_files_config *config, size_t config_size);

/**
 * Tell the started masters of a new file, as a directory of one entry with cause 3.
 * @return How many of them had room for it.
 */
size_t fern_files_announce(fern_files *files, const fern_file *file);

/** Break off the transfer that is running, if any, and tell its master. Not from a callback. */
void fern_files_abort(fern_files *files);

#ifdef __cplusplus
}
#endif
#endif
