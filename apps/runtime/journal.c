#include "journal.h"

#include "log.h"
#include "state.h"

#include <string.h>

static void log_findings(const event_journal *journal)
{
    const fern_journal_report *report = fern_journal_stats(&journal->journal);
    log_line(LOG_INFO, LOG_QUEUE, "status events are journalled in %s; %lu are restored",
             journal->path, (unsigned long)report->restored);
    if (report->damaged)
        log_line(LOG_FAULT, LOG_QUEUE, "%s was damaged, and events may be missing", journal->path);
    if (report->dropped)
        log_line(LOG_WARNING, LOG_QUEUE,
                 "%lu journalled events are dropped, as their points are gone or changed",
                 (unsigned long)report->dropped);
}

void journal_open(event_journal *journal, fern_outstation *station, fern_ms now,
                  const service_config *config)
{
    const size_t capacity = fern_outstation_stats(station, NULL).status.capacity;
    if (!config->site->journal || capacity == 0)
        return;
    (void)snprintf(journal->path, sizeof journal->path, "%s.journal", config->state_path);
    fern_status status =
        fern_journal_file_open(&journal->file, journal->path, FERN_JOURNAL_SLOT_SIZE(capacity));
    if (status == FERN_OK)
        status = fern_journal_init(
            &journal->journal, now,
            &(fern_journal_config){.station = station, .storage = &journal->file.storage});
    journal->open = status == FERN_OK;
    /* The operator's limits matter more than old events, so the outstation runs either way. */
    if (journal->open)
        log_findings(journal);
    else
        log_line(LOG_FAULT, LOG_QUEUE, "events are not journalled, as %s cannot be used: %s",
                 journal->path,
                 status == FERN_E_ARGUMENT ? "it is not a journal; move it away"
                                           : state_cause(status));
}

void journal_tick(event_journal *journal)
{
    if (!journal->open || journal->failing == fern_journal_stats(&journal->journal)->failing)
        return;
    journal->failing = !journal->failing;
    if (journal->failing)
        log_line(LOG_FAULT, LOG_QUEUE, "cannot write %s: %s", journal->path,
                 strerror(journal->file.error));
    else
        log_line(LOG_INFO, LOG_QUEUE, "%s can be written again", journal->path);
}

void journal_close(event_journal *journal)
{
    fern_journal_file_close(&journal->file);
}
