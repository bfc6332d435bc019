/* The journal of a site's status events, in a file beside the state file. */
#ifndef RUNTIME_JOURNAL_H
#define RUNTIME_JOURNAL_H

#include "service.h"

#include <fernwirk/posix_journal.h>
#include <fernwirk/procedures.h>

/** Start from all zero. */
typedef struct event_journal {
    fern_journal journal;
    fern_journal_file file;
    char path[4096];
    bool open, failing;
} event_journal;

/** Does nothing unless the site asks for a journal. A failure is logged. */
void journal_open(event_journal *journal, fern_outstation *station, fern_ms now,
                  const service_config *config);

/** Log that the file has begun or ceased to fail. */
void journal_tick(event_journal *journal);

void journal_close(event_journal *journal);

#endif
