/**
 * @file
 * Files on disk for file transfer: one file for a master's job, and a folder for an outstation.
 * Reads and writes block, and a file that was received is flushed to the disk before it counts.
 */
#ifndef FERNWIRK_POSIX_FILES_H
#define FERNWIRK_POSIX_FILES_H

#include <fernwirk/outstation_files.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A file on disk. Start from all zeros. */
typedef struct fern_disk_file {
    fern_file_io io; /**< Its content, for a transfer. */
    int error;       /**< The errno of the last failure, or 0. */
    /** @cond private */
    int fd, folder;
    bool open, named;
    char name[256], spare[40];
    /** @endcond */
} fern_disk_file;

/**
 * Open a regular file to send it. A symbolic link is not followed.
 * @param folder  A directory's descriptor, or AT_FDCWD.
 * @retval FERN_E_TYPE    It is no regular file.
 * @retval FERN_E_RANGE   It is longer than ::FERN_FILE_MAX.
 * @retval FERN_E_SYSTEM  It cannot be opened.
 */
fern_status fern_disk_file_open(fern_disk_file *file, int folder, const char *name,
                                uint32_t *length);

/**
 * Prepare to receive a file. It gets its name, in one step, only when it is committed; any earlier
 * file of that name is untouched until then, and passes its permissions on.
 * @param folder  A directory's descriptor, which must stay open as long as the file.
 * @retval FERN_E_ARGUMENT  The name is empty, too long, or has a slash.
 * @retval FERN_E_TYPE      Something that is no regular file has that name.
 * @retval FERN_E_SYSTEM    Nothing can be written there.
 */
fern_status fern_disk_file_create(fern_disk_file *file, int folder, const char *name);

/** Close it, and discard what was not committed. `error` stays. */
void fern_disk_file_close(fern_disk_file *file);

/** A transfer of a folder has ended or was refused. */
typedef struct fern_folder_news {
    const fern_session *session; /**< Whose it was. */
    const fern_file *file;       /**< Which file. */
    fern_file_result result;     /**< How it ended. */
    int error;                   /**< The errno behind that, or 0. */
    bool upload;                 /**< The master was the sender. */
} fern_folder_news;

/**
 * The configuration of a folder.
 *
 * It serves the regular files that are named `IOA-NAME` or `IOA-NAME.anything`, in decimal without
 * leading zeros, under each common address. All else is passed over: other names, symbolic links,
 * subfolders, and files beyond ::FERN_FILE_MAX. An archive query gets the whole file if its last
 * change lies in the range.
 */
typedef struct fern_folder_config {
    fern_outstation *station; /**< Required. */
    const char *path;         /**< Required; read at init only. */
    /** Take uploads while the served files stay within this many octets; 0 takes none. */
    uint64_t upload_quota;
    fern_ms timeout_ms; /**< As in ::fern_files_config. */
    void *context;      /**< The first argument of `on_news`. */
    /** For the log. Optional. */
    void (*on_news)(void *context, const fern_folder_news *news);
} fern_folder_config;

/** A folder that an outstation serves. Members are private. */
typedef struct fern_folder {
    /** @cond private */
    fern_folder_config config;
    fern_files files;
    fern_disk_file file;
    int fd;
    bool open, upload;
    void *reserved[2];
    /** @endcond */
} fern_folder;

/**
 * Serve a folder, after the station's other procedures are set up. It must live as long as the
 * station.
 * @retval FERN_E_ARGUMENT  A member is missing.
 * @retval FERN_E_SYSTEM    The folder cannot be opened.
 */
#define fern_folder_init(folder, ...) \
    fern_folder_init_sized((folder), sizeof(fern_folder), (__VA_ARGS__), sizeof(fern_folder_config))

/** What fern_folder_init() calls. */
fern_status fern_folder_init_sized(fern_folder *folder, size_t folder_size,
                                   const fern_folder_config *config, size_t config_size);

/** Abort any transfer, and serve nothing more. */
void fern_folder_close(fern_folder *folder);

#ifdef __cplusplus
}
#endif
#endif
