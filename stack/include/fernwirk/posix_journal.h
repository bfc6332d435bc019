/**
 * @file
 * A file as the storage of a ::fern_journal.
 */
#ifndef FERNWIRK_POSIX_JOURNAL_H
#define FERNWIRK_POSIX_JOURNAL_H

#include <fernwirk/store.h>

#ifdef __cplusplus
extern "C" {
#endif

/** An open journal file. Only `storage` and `error` are public. */
typedef struct fern_journal_file {
    fern_storage storage; /**< What to give to the journal. */
    int error;            /**< The errno of the last failure, or 0. */
    /** @cond private */
    int fd;
    void *reserved[4];
    /** @endcond */
} fern_journal_file;

/**
 * Open or create the file, and lock it. It goes on working after privileges are dropped. Its slots
 * have at least `slot_size` octets, and never shrink.
 * @retval FERN_E_ARGUMENT  The path is not that of a regular file, or that file is no journal. It
 *                          is left untouched.
 * @retval FERN_E_BUSY      Another instance has the file.
 * @retval FERN_E_SYSTEM    It cannot be opened or created.
 */
#define fern_journal_file_open(file, path, slot_size) \
    fern_journal_file_open_sized((file), sizeof(fern_journal_file), (path), (slot_size))

/** What fern_journal_file_open() calls. */
fern_status fern_journal_file_open_sized(fern_journal_file *file, size_t file_size,
                                         const char *path, size_t slot_size);

/** Release the file and its lock. */
void fern_journal_file_close(fern_journal_file *file);

#ifdef __cplusplus
}
#endif
#endif
