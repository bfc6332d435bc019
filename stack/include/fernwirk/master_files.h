/**
 * @file
 * File transfer for a master: directory, download, archive query and upload.
 *
 * A job is a request like any other, with one outcome through the master's `on_done`. One job runs
 * at a time, and every other request overtakes it. Each step has the request's `confirm_ms`.
 */
#ifndef FERNWIRK_MASTER_FILES_H
#define FERNWIRK_MASTER_FILES_H

#include <fernwirk/files.h>
#include <fernwirk/master.h>

#ifdef __cplusplus
extern "C" {
#endif

/** What a job does. */
typedef enum fern_file_action {
    FERN_FILE_LIST,  /**< Read the directory at `file.ioa`; 0 is the station's. */
    FERN_FILE_GET,   /**< Fetch a file. `file.length` is set once the device has named it. */
    FERN_FILE_QUERY, /**< The same, for the part of an archive that lies in `range`. 104 only. */
    FERN_FILE_PUT    /**< Send a file of `file.length` octets. */
} fern_file_action;

/** A job, in the caller's memory. Start from all zeros. It is the master's until `on_done`. */
typedef struct fern_file_job {
    /** What `on_done` is given. `tag` and `confirm_ms` are the caller's; the rest are results. */
    fern_request request;
    fern_file_action action; /**< What to do. */
    fern_file file;          /**< Which file. A `ca` of 0 is the master's. */
    fern_file_range range;   /**< Of ::FERN_FILE_QUERY. */
    const fern_file_io *io;  /**< The content; not needed for a directory. */
    uint32_t section_size;   /**< Of ::FERN_FILE_PUT, as in ::fern_files_config. */
    /** Of ::FERN_FILE_LIST: an entry has arrived. It must not call the master or a link. */
    void (*on_entry)(struct fern_file_job *job, const fern_file *entry);

    /** @cond private */
    struct fern_transfer transfer;
    void *reserved[2];
    /** @endcond */
} fern_file_job;

/**
 * Queue a job; then let the links send. After an error there is no outcome.
 *
 * Success is ::FERN_OUTCOME_CONFIRMED. After a refusal, `request.cause` is 44 to 47 for a mirror, 5
 * for an empty directory, and otherwise 13. Discard what has been written and not committed.
 * @retval FERN_E_CLOSED    Data transfer is not started.
 * @retval FERN_E_BUSY      This job, or another, is still pending.
 * @retval FERN_E_ARGUMENT  A function that the action needs is missing.
 * @retval FERN_E_TYPE      There is no such action in this standard.
 * @retval FERN_E_RANGE     The file is too long, or an address does not fit or is broadcast.
 */
fern_status fern_master_file_start(fern_master *master, fern_ms now, fern_file_job *job);

/**
 * Break a job off and tell the device, which fern_master_abandon() does not; then let the links
 * send. The outcome follows, as ::FERN_OUTCOME_CANCELLED.
 * @retval FERN_E_MISSING  It is not pending, or has its result already.
 */
fern_status fern_master_file_abort(fern_master *master, fern_ms now, fern_file_job *job);

/**
 * How the job has ended, in more detail than its outcome. A file that was committed is
 * ::FERN_FILE_DONE, even if the link was lost before the device could be told.
 */
fern_file_result fern_file_job_result(const fern_file_job *job);

#ifdef __cplusplus
}
#endif
#endif
