/* Failures of the operator's link as a whole, in the log and in an event list of their own. */
#ifndef RUNTIME_LINK_RECORD_H
#define RUNTIME_LINK_RECORD_H

#include <fernwirk/base.h>

#include <time.h>

/** Start from all zero. */
typedef struct link_record {
    const char *path; /* Or NULL. */
    int fd;
    bool up, failed;
    struct timespec failed_at;
} link_record;

/** `path` is the event list, or NULL. @return An ::exit_status, with its cause logged. */
int link_record_open(link_record *record, const char *path);

/** As fern_site_config::on_link. */
void link_record_note(link_record *record, bool up);

void link_record_close(link_record *record);

#endif
