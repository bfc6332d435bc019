/* The master's side of file transfer: a transfer, or a directory, as one request. */
#include <fernwirk/master_files.h>

#include "../codec/elements.h"
#include "master_private.h"
#include "transfer.h"

#define TAG_SIZE 7

static fern_outcome outcome_of(const transfer *t)
{
    if (t->result == FERN_FILE_DONE)
        return FERN_OUTCOME_CONFIRMED;
    return t->result == FERN_FILE_CANCELLED ? FERN_OUTCOME_CANCELLED : FERN_OUTCOME_REFUSED;
}

static void finish(fern_file_job *job)
{
    fern_request *request = &job->request;
    request->outcome = (uint8_t)outcome_of(&job->transfer);
    request->confirmed = request->outcome == FERN_OUTCOME_CONFIRMED;
    if (request->outcome == FERN_OUTCOME_REFUSED && !request->cause)
        request->cause = FERN_COT_FILE;
}

/* An open end of the range is a tag of all zeros. */
static size_t write_question(const fern_format *format, fern_file_job *job, uint8_t *asdu,
                             size_t room)
{
    const fern_file_object object = {.ioa = job->file.ioa,
                                     .name = job->file.name,
                                     .time = job->range.from,
                                     .until = job->range.until};
    const size_t size = fern_file_asdu(format, &job->request.header, &object, asdu, room);
    if (size > 0 && job->action == FERN_FILE_QUERY && job->range.from == 0)
        memset(asdu + size - 2 * TAG_SIZE, 0, TAG_SIZE);
    if (size > 0 && job->action == FERN_FILE_QUERY && job->range.until == 0)
        memset(asdu + size - TAG_SIZE, 0, TAG_SIZE);
    job->transfer.step = AWAIT_READY;
    return size;
}

/* Nothing answers the last ASDU, so the job ends when the link next asks for one. */
static size_t write_job(fern_master *master, fern_request *request, fern_ms now, uint8_t *asdu,
                        size_t room)
{
    fern_file_job *job = (fern_file_job *)request;
    transfer *t = &job->transfer;
    const bool asks = t->step == SAY_SELECT && job->action != FERN_FILE_GET;
    const size_t size = asks ? write_question(master->config.format, job, asdu, room)
                             : fern_transfer_write(t, master->config.format, asdu, room);
    if (size == 0)
        finish(job);
    const bool again = transfer_speaks(t) || t->result != FERN_FILE_PENDING;
    enter_step(request, now, again ? STEP_AGAIN : STEP_CONFIRMING);
    return size;
}

static bool take_directory(fern_file_job *job, const fern_asdu *asdu)
{
    const fern_header *header = &asdu->header;
    fern_file_object object;
    transfer *t = &job->transfer;
    if (t->result != FERN_FILE_PENDING)
        return false;
    if (header->type == FERN_F_DR_TA_1 && header->cause == FERN_COT_REQUEST) {
        for (size_t i = 0; fern_asdu_file_object(asdu, i, &object) == FERN_OK; i++) {
            job->on_entry(job, &(const fern_file){.time = object.time,
                                                  .ioa = object.ioa,
                                                  .length = object.length,
                                                  .ca = header->ca,
                                                  .name = object.name,
                                                  .status = object.qualifier,
                                                  .time_flags = object.time_flags});
            if (object.qualifier & FERN_FILE_LAST)
                t->result = FERN_FILE_DONE;
        }
        return true;
    }
    if (header->type != FERN_F_SC_NA_1 || fern_asdu_file_object(asdu, 0, &object) != FERN_OK ||
        object.qualifier != 0 || !(header->negative || header->cause >= FERN_COT_UNKNOWN_TYPE))
        return false;
    t->result = FERN_FILE_REFUSED;
    return true;
}

static bool take_job(fern_master *master, fern_request *request, fern_ms now, const fern_asdu *asdu)
{
    fern_file_job *job = (fern_file_job *)request;
    transfer *t = &job->transfer;
    const fern_header *header = &asdu->header;
    fern_file_object object;
    if (!fern_master_addressed(master, request, header) ||
        fern_asdu_file_object(asdu, 0, &object) != FERN_OK)
        return false;
    if (job->action == FERN_FILE_LIST ? !take_directory(job, asdu)
                                      : !fern_transfer_take(t, header, &object))
        return false;
    job->file.length = t->file.length;
    if (header->negative || header->cause >= FERN_COT_UNKNOWN_TYPE)
        request->cause = header->cause;
    enter_step(request, now, transfer_speaks(t) ? STEP_AGAIN : STEP_CONFIRMING);
    if (transfer_speaks(t))
        wake_links(master);
    else if (t->result != FERN_FILE_PENDING)
        finish(job);
    return true;
}

static fern_status check_job(const fern_master *master, const fern_file_job *job, uint16_t ca)
{
    const fern_format *format = master->config.format;
    const fern_file_io *io = job->io;
    const bool puts = job->action == FERN_FILE_PUT;
    for (const fern_request *other = master->requests; other; other = other->next)
        if (other->write == write_job)
            return FERN_E_BUSY;
    if ((unsigned)job->action > FERN_FILE_PUT ||
        (job->action == FERN_FILE_QUERY && format->standard != FERN_104))
        return FERN_E_TYPE;
    if (job->action == FERN_FILE_LIST ? !job->on_entry
                                      : !io || (puts ? !io->read : !io->write || !io->commit))
        return FERN_E_ARGUMENT;
    if (ca >= fern_format_broadcast(format) || job->file.ioa > highest_ioa(format->ioa_size) ||
        (puts && job->file.length > FERN_FILE_MAX))
        return FERN_E_RANGE;
    return FERN_OK;
}

fern_status fern_master_file_start(fern_master *master, fern_ms now, fern_file_job *job)
{
    static const uint8_t first_types[] = {[FERN_FILE_LIST] = FERN_F_SC_NA_1,
                                          [FERN_FILE_GET] = FERN_F_SC_NA_1,
                                          [FERN_FILE_QUERY] = FERN_F_SC_NB_1,
                                          [FERN_FILE_PUT] = FERN_F_FR_NA_1};
    fern_request *request = &job->request;
    const uint16_t ca = job->file.ca ? job->file.ca : master->config.ca;
    fern_status status = fern_master_admits(master, request);
    if (status == FERN_OK)
        status = check_job(master, job, ca);
    if (status != FERN_OK)
        return status;
    job->file.ca = ca;
    request->header =
        (fern_header){.type = first_types[job->action],
                      .cause = job->action == FERN_FILE_LIST ? FERN_COT_REQUEST : FERN_COT_FILE,
                      .originator = master->config.originator,
                      .ca = ca};
    request->object.ioa = job->file.ioa;
    request->write = write_job;
    request->take = take_job;
    fern_transfer_begin(&job->transfer, job->action == FERN_FILE_PUT ? SAY_READY : SAY_SELECT,
                        &job->file, &request->header, job->io, job->section_size);
    fern_master_enqueue(master, now, request);
    return FERN_OK;
}

fern_status fern_master_file_abort(fern_master *master, fern_ms now, fern_file_job *job)
{
    fern_request *request = &job->request;
    if (request->step == STEP_IDLE || request->step == STEP_ENDING ||
        job->transfer.result != FERN_FILE_PENDING)
        return FERN_E_MISSING;
    fern_transfer_abort(&job->transfer, FERN_FILE_CANCELLED, 0);
    if (!request->sent || job->action == FERN_FILE_LIST)
        job->transfer.step = TRANSFER_OVER;
    enter_step(request, now, STEP_AGAIN);
    wake_links(master);
    return FERN_OK;
}

fern_file_result fern_file_job_result(const fern_file_job *job)
{
    static const uint8_t by_outcome[] = {[FERN_OUTCOME_REFUSED] = FERN_FILE_REFUSED,
                                         [FERN_OUTCOME_TIMED_OUT] = FERN_FILE_TIMED_OUT,
                                         [FERN_OUTCOME_LINK_LOST] = FERN_FILE_LINK_LOST,
                                         [FERN_OUTCOME_CANCELLED] = FERN_FILE_CANCELLED};
    const uint8_t own = job->transfer.result;
    return (fern_file_result)(own != FERN_FILE_PENDING ? own : by_outcome[job->request.outcome]);
}
