/* The outstation's side of file transfer: whose it is, the refusals, and the directory. */
#include <fernwirk/outstation_files.h>

#include "procedure.h"
#include "replies.h"
#include "transfer.h"

#define TIMEOUT_MS 60000
#define SHORT_ASDU 24 /* Any but a segment, with one object. */

static bool reply(fern_session *session, const fern_header *header, const fern_file_object *object)
{
    uint8_t asdu[SHORT_ASDU];
    const size_t size = fern_file_asdu(&session->format, header, object, asdu, sizeof asdu);
    return size > 0 && fern_replies_add(session, asdu, size, 0);
}

static void tell_closed(const fern_files *files, const fern_session *session, const fern_file *file,
                        fern_file_result result)
{
    if (files->config.close)
        files->config.close(files->config.context, session, file, result);
}

static void release(fern_files *files, fern_file_result result)
{
    const fern_session *owner = files->owner;
    files->owner = NULL;
    tell_closed(files, owner, &files->transfer.file, result);
}

/* A transfer's last word goes among the replies, so that the next one need not wait for it. */
static void settle(fern_files *files)
{
    transfer *t = &files->transfer;
    if (t->result == FERN_FILE_PENDING)
        return;
    uint8_t asdu[SHORT_ASDU];
    const size_t size = fern_transfer_write(t, &files->owner->format, asdu, sizeof asdu);
    if (size > 0)
        fern_replies_add(files->owner, asdu, size, 0);
    release(files, (fern_file_result)t->result);
}

static void abort_transfer(fern_files *files, fern_file_result result)
{
    if (!files->owner)
        return;
    fern_transfer_abort(&files->transfer, result, 0);
    settle(files);
}

/* Opening a transfer. */

static void refuse_opening(const request *r, const fern_file_object *asked, fern_status status)
{
    if (status == FERN_E_MISSING) {
        fern_reply_mirror(r, FERN_COT_UNKNOWN_IOA | NEGATIVE, 0);
        return;
    }
    fern_header header = r->asdu.header;
    fern_file_object object = {.ioa = asked->ioa, .name = asked->name, .qualifier = NOT_READY};
    header.cause = FERN_COT_FILE;
    header.sequence = false;
    header.negative = header.type == FERN_F_FR_NA_1;
    header.type = header.negative ? FERN_F_SC_NA_1 : FERN_F_FR_NA_1;
    if (header.negative)
        object.qualifier = SCQ_CALL | (status == FERN_E_FULL ? ERROR_NO_MEMORY : ERROR_FILE);
    if (!reply(r->session, &header, &object))
        fern_reply_mirror(r, FERN_COT_FILE | NEGATIVE, 0); /* which is shorter */
}

static fern_status open_file(const fern_files_config *c, const request *r,
                             const fern_file_object *asked, fern_file *file)
{
    const unsigned type = r->asdu.header.type;
    if (type == FERN_F_FR_NA_1)
        return c->create(c->context, file);
    const fern_file_range range = {asked->time, asked->until};
    const fern_status status = c->open(c->context, file, type == FERN_F_SC_NB_1 ? &range : NULL);
    return status == FERN_OK && file->length > FERN_FILE_MAX ? FERN_E_RANGE : status;
}

static void begin_transfer(fern_files *files, const request *r, const fern_file_object *asked)
{
    const fern_header *header = &r->asdu.header;
    const bool upload = header->type == FERN_F_FR_NA_1;
    if (!upload && !files->config.open) {
        fern_reply_mirror(r, FERN_COT_UNKNOWN_TYPE | NEGATIVE, 0);
        return;
    }
    if (files->owner == r->session)
        release(files, FERN_FILE_ABORTED);
    if (files->owner || (upload && header->test)) {
        refuse_opening(r, asked, FERN_E_BUSY);
        return;
    }
    fern_file file = {
        .ca = header->ca, .ioa = asked->ioa, .name = asked->name, .length = asked->length};
    const fern_status status = open_file(&files->config, r, asked, &file);
    if (status != FERN_OK) {
        refuse_opening(r, asked, status);
        tell_closed(files, r->session, &file, FERN_FILE_REFUSED);
        return;
    }
    fern_transfer_begin(&files->transfer, upload ? SAY_CALL : SAY_READY, &file, header,
                        files->config.io, files->config.section_size);
    files->owner = r->session;
    files->since = r->now;
}

/* The directory. It is read one entry ahead, as the last one must be marked. */

static bool next_entry(const fern_files *files, const fern_session *session, fern_file *entry,
                       bool first)
{
    const struct fern_listing *listing = &files->listing;
    for (;; first = false) {
        entry->ca = listing->header.ca;
        if (!files->config.next(files->config.context, entry, first))
            return false;
        if (entry->length <= FERN_FILE_MAX && entry->ioa <= highest_ioa(session->format.ioa_size) &&
            (listing->ioa == 0 || entry->ioa == listing->ioa))
            return true;
    }
}

static void begin_listing(fern_files *files, const request *r, uint32_t ioa)
{
    struct fern_listing *listing = &files->listing;
    if (!files->config.next) {
        fern_reply_mirror(r, FERN_COT_UNKNOWN_TYPE | NEGATIVE, 0);
        return;
    }
    if (listing->session && listing->session != r->session) {
        fern_reply_mirror(r, FERN_COT_FILE | NEGATIVE, 0);
        return;
    }
    *listing = (struct fern_listing){.header = r->asdu.header, .ioa = ioa, .since = r->now};
    listing->header.type = FERN_F_DR_TA_1;
    listing->header.sequence = true;
    if (next_entry(files, r->session, &listing->entry, true))
        listing->session = r->session;
    else
        fern_reply_mirror(r, (ioa ? FERN_COT_UNKNOWN_IOA : FERN_COT_REQUEST) | NEGATIVE, 0);
}

static fern_file_object entry_object(const fern_files *files, const fern_file *entry, bool last)
{
    const bool active = files->owner && same_file(entry, &files->transfer.file);
    const unsigned own = entry->status & ~(unsigned)(FERN_FILE_LAST | FERN_FILE_ACTIVE);
    return (fern_file_object){
        .ioa = entry->ioa,
        .length = entry->length,
        .name = entry->name,
        .qualifier = (uint8_t)(own | (last ? FERN_FILE_LAST : 0) | (active ? FERN_FILE_ACTIVE : 0)),
        .time_flags = entry->time_flags,
        .time = entry->time};
}

static size_t pull_listing(fern_files *files, const fern_session *session, const asdu_slot *slot)
{
    struct fern_listing *listing = &files->listing;
    fern_writer writer;
    (void)fern_writer_begin(&writer, &session->format, &listing->header, slot->bytes, slot->room);
    for (bool more = true; more;) {
        fern_file ahead = listing->entry;
        more = next_entry(files, session, &ahead, false);
        const fern_file_object object = entry_object(files, &listing->entry, !more);
        if (fern_writer_add_file(&writer, &object) != FERN_OK)
            return fern_writer_size(&writer);
        listing->entry = ahead;
        if (more && ahead.ioa != object.ioa + 1)
            return fern_writer_size(&writer);
    }
    listing->session = NULL;
    return fern_writer_size(&writer);
}

/* The hooks. */

static bool takes(const fern_procedure *self, const fern_session *session, unsigned type)
{
    const fern_files_config *c = &((const fern_files *)self)->config;
    if (type == FERN_F_SC_NB_1)
        return c->open && session->format.standard == FERN_104;
    if (type == FERN_F_AF_NA_1)
        return c->open != NULL;
    return type == FERN_F_SC_NA_1 || (type != FERN_F_DR_TA_1 && c->create);
}

static bool opens_transfer(const fern_header *header, const fern_file_object *object)
{
    const bool selects =
        header->type == FERN_F_SC_NA_1 && (object->qualifier & QUALIFIER_ACTION) == SCQ_SELECT;
    const bool offers = header->type == FERN_F_FR_NA_1 && !(object->qualifier & NOT_READY);
    return !header->negative && (selects || offers || header->type == FERN_F_SC_NB_1);
}

static void on_request(fern_procedure *self, request *r)
{
    fern_files *files = (fern_files *)self;
    const fern_header *header = &r->asdu.header;
    fern_file_object object = {0};
    (void)fern_asdu_file_object(&r->asdu, 0, &object);
    if (header->type == FERN_F_SC_NA_1 && header->cause == FERN_COT_REQUEST) {
        if (object.qualifier == 0)
            begin_listing(files, r, object.ioa);
        else
            fern_reply_mirror(r, FERN_COT_UNKNOWN_CAUSE | NEGATIVE, 0);
    } else if (opens_transfer(header, &object)) {
        begin_transfer(files, r, &object);
    } else if (files->owner == r->session &&
               fern_transfer_take(&files->transfer, header, &object)) {
        files->since = r->now;
        settle(files);
    } else if (!header->negative && header->type != FERN_F_SG_NA_1) {
        /* Stray segments come by the windowful; the end of their section gets the refusal. */
        fern_reply_mirror(r, FERN_COT_FILE | NEGATIVE, 0);
    }
}

static unsigned waiting(const fern_procedure *self, const fern_session *session)
{
    const fern_files *files = (const fern_files *)self;
    const bool speaks = files->owner == session && transfer_speaks(&files->transfer);
    return speaks || files->listing.session == session ? FERN_USER_CLASS_2 : 0;
}

static size_t pull(fern_procedure *self, fern_session *session, fern_ms now, unsigned classes,
                   const asdu_slot *slot)
{
    fern_files *files = (fern_files *)self;
    if (!(classes & waiting(self, session)))
        return 0;
    if (files->listing.session == session) {
        files->listing.since = now;
        return pull_listing(files, session, slot);
    }
    files->since = now;
    const size_t size =
        fern_transfer_write(&files->transfer, &session->format, slot->bytes, slot->room);
    settle(files);
    return size;
}

static void forget(fern_procedure *self, fern_session *session)
{
    fern_files *files = (fern_files *)self;
    if (files->listing.session == session)
        files->listing.session = NULL;
    if (files->owner == session)
        release(files, FERN_FILE_LINK_LOST);
}

static fern_ms tick(fern_procedure *self, fern_ms now)
{
    fern_files *files = (fern_files *)self;
    const fern_ms listing = time_left(now, files->listing.since, files->config.timeout_ms);
    const fern_ms running = time_left(now, files->since, files->config.timeout_ms);
    if (listing == 0)
        files->listing.session = NULL;
    if (running == 0)
        abort_transfer(files, FERN_FILE_TIMED_OUT);
    return min_ms(files->listing.session ? listing : FERN_NEVER,
                  files->owner ? running : FERN_NEVER);
}

fern_status fern_files_init_sized(fern_files *files, size_t files_size,
                                  const fern_files_config *config, size_t config_size)
{
    const fern_status status = ADOPT_PROCEDURE(files, files_size, config, config_size);
    if (status != FERN_OK)
        return status;
    fern_files_config *c = &files->config;
    if (!c->io || (c->open && !c->io->read) || (c->create && !(c->io->write && c->io->commit)))
        return FERN_E_ARGUMENT;
    if (c->timeout_ms == 0)
        c->timeout_ms = TIMEOUT_MS;
    fern_procedure *p = &files->procedure;
    p->first_type = FERN_F_FR_NA_1;
    p->last_type = FERN_F_SC_NB_1;
    p->takes = takes;
    p->request = on_request;
    p->waiting = waiting;
    p->pull = pull;
    p->forget = forget;
    p->tick = tick;
    fern_procedure_add(c->station, p);
    return FERN_OK;
}

size_t fern_files_announce(fern_files *files, const fern_file *file)
{
    const fern_header header = {
        .type = FERN_F_DR_TA_1, .cause = FERN_COT_SPONTANEOUS, .sequence = true, .ca = file->ca};
    const fern_file_object object = entry_object(files, file, true);
    size_t told = 0;
    for (fern_session *s = files->config.station->sessions; s; s = s->next)
        told += is_started(s) && reply(s, &header, &object);
    return told;
}

void fern_files_abort(fern_files *files)
{
    abort_transfer(files, FERN_FILE_CANCELLED);
}
