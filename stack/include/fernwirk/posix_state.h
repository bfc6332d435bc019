/**
 * @file
 * The state file: a ::fern_store in one file, safe against a kill or a power cut at any moment.
 */
#ifndef FERNWIRK_POSIX_STATE_H
#define FERNWIRK_POSIX_STATE_H

#include <fernwirk/store.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The configuration of a state file. */
typedef struct fern_state_file_config {
    const char *path;          /**< Read at open only. Its folder must exist. */
    fern_store_entry *entries; /**< Memory for the values. */
    size_t capacity;           /**< How many entries there are; it may change between runs. */
    void *context;             /**< The first argument of `wanted`. */
    /** Optional, as in ::fern_store_config. */
    bool (*wanted)(void *context, uint64_t key);
} fern_state_file_config;

/** A state file. Members are private. */
typedef struct fern_state_file {
    /** @cond private */
    fern_storage storage;
    int folder, fd, draft, error, read_only;
    uint64_t block_at;
    size_t block_size;
    uint8_t phase;
    bool open, opening, folder_dirty;
    char name[256], aside[256];
    uint8_t block[4096];
    void *reserved[4];
    /** @endcond */
} fern_state_file;

/**
 * Open or create the file, lock it, set `store` up on it, and repair it. Storing goes on working
 * after privileges are dropped.
 *
 * Damage is no error: see fern_store_found(). Only a file that does not exist is a first start. One
 * in which no slot can be read is kept as `PATH.damaged-N`, and replaced by one that records the
 * loss. Nor is it an error if an existing file cannot be written: see fern_state_file_error().
 *
 * @retval FERN_E_ARGUMENT  A member is missing, or the path is not that of a regular file.
 * @retval FERN_E_BUSY      Another instance has the file.
 * @retval FERN_E_VERSION   The file has a later format; it is left untouched.
 * @retval FERN_E_FULL      It holds more than `capacity` values; it is left untouched.
 * @retval FERN_E_SYSTEM    It cannot be opened or created.
 */
#define fern_state_file_open(file, store, ...)                                               \
    fern_state_file_open_sized((file), sizeof(fern_state_file), (store), sizeof(fern_store), \
                               (__VA_ARGS__), sizeof(fern_state_file_config))

/** What fern_state_file_open() calls. */
fern_status fern_state_file_open_sized(fern_state_file *file, size_t file_size, fern_store *store,
                                       size_t store_size, const fern_state_file_config *config,
                                       size_t config_size);

/**
 * The errno of the first failure to write since the last call, or 0. Ask after opening, and after
 * each put: one that succeeds may have reached only one slot.
 */
int fern_state_file_error(fern_state_file *file);

/** The name, without folder, under which a damaged file was kept; NULL if none was. */
const char *fern_state_file_aside(const fern_state_file *file);

/** Release the file and its lock. Nothing is left to write. Later puts fail. */
void fern_state_file_close(fern_state_file *file);

#ifdef __cplusplus
}
#endif
#endif
