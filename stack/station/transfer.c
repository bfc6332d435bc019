#include "transfer.h"

#define SECTION_SIZE 8192U
#define SECTIONS_MAX 255U
#define REPEATS_MAX 3

void fern_transfer_begin(transfer *t, enum transfer_step first, const fern_file *file,
                         const fern_header *header, const fern_file_io *io, uint32_t section_size)
{
    const uint32_t wanted = section_size ? section_size : SECTION_SIZE;
    const uint32_t least = (file->length + SECTIONS_MAX - 1) / SECTIONS_MAX;
    *t = (transfer){.file = *file,
                    .io = io,
                    .section_size = wanted > least ? wanted : least,
                    .step = (uint8_t)first,
                    .originator = header->originator,
                    .providing = first == SAY_READY,
                    .test = header->test};
}

static void conclude(transfer *t, fern_file_result result, enum transfer_step last, unsigned error)
{
    t->result = (uint8_t)result;
    t->step = (uint8_t)last;
    t->error = (uint8_t)error;
}

void fern_transfer_abort(transfer *t, fern_file_result result, unsigned error)
{
    if (t->result == FERN_FILE_PENDING)
        conclude(t, result, t->step == SAY_SELECT ? TRANSFER_OVER : SAY_ABORT, error);
}

static bool is_opening(const transfer *t)
{
    return t->step == AWAIT_READY || t->step == AWAIT_CALL;
}

static void end_by_peer(transfer *t, unsigned qualifier)
{
    const bool checksum = (qualifier & ~(unsigned)QUALIFIER_ACTION) == ERROR_CHECKSUM;
    const fern_file_result result = checksum ? FERN_FILE_CORRUPT : FERN_FILE_ABORTED;
    conclude(t, is_opening(t) ? FERN_FILE_REFUSED : result, TRANSFER_OVER, 0);
}

static void count_octets(transfer *t, const uint8_t *data, uint32_t size)
{
    unsigned sum = t->section_sum;
    for (uint32_t i = 0; i < size; i++)
        sum += data[i];
    t->section_sum = (uint8_t)sum;
    t->at += size;
}

static void rewind_section(transfer *t)
{
    t->at = 0;
    t->section_sum = 0;
    t->overrun = false;
}

static void keep_section(transfer *t)
{
    t->start += t->size;
    t->sum = (uint8_t)(t->sum + t->section_sum);
    t->repeats = 0;
}

/* The provider. */

static void offer_next_section(transfer *t)
{
    t->size = (uint32_t)min_size(t->section_size, t->file.length - t->start);
    if (t->size > 0)
        t->section++;
    t->step = t->size > 0 ? SAY_SECTION : SAY_LAST;
}

static bool take_call(transfer *t, const fern_file_object *object)
{
    const unsigned action = object->qualifier & QUALIFIER_ACTION;
    if (action == SCQ_DEACTIVATE || action == SCQ_DEACTIVATE_SECTION) {
        end_by_peer(t, object->qualifier);
    } else if (action == SCQ_CALL && t->step == AWAIT_CALL) {
        offer_next_section(t);
    } else if (action == SCQ_CALL_SECTION && t->step == AWAIT_SECTION_CALL &&
               object->section == t->section) {
        rewind_section(t);
        t->step = SAY_SEGMENTS;
    } else {
        return false;
    }
    return true;
}

static bool take_acknowledgement(transfer *t, const fern_file_object *object)
{
    const unsigned action = object->qualifier & QUALIFIER_ACTION;
    const bool of_section = t->step == AWAIT_SECTION_ACK && object->section == t->section;
    if (action == AFQ_FILE_BAD) {
        end_by_peer(t, object->qualifier);
    } else if (action == AFQ_FILE_GOOD && t->step == AWAIT_FILE_ACK) {
        conclude(t, FERN_FILE_DONE, TRANSFER_OVER, 0);
    } else if (action == AFQ_SECTION_GOOD && of_section) {
        keep_section(t);
        offer_next_section(t);
    } else if (action == AFQ_SECTION_BAD && of_section) {
        t->step = SAY_SECTION;
        if (t->repeats++ == REPEATS_MAX)
            fern_transfer_abort(t, FERN_FILE_CORRUPT, 0);
    } else {
        return false;
    }
    return true;
}

/* The receiver. */

static void take_ready(transfer *t, const fern_file_object *object)
{
    if (object->qualifier & NOT_READY) {
        end_by_peer(t, 0);
        return;
    }
    t->file.length = object->length;
    t->step = SAY_CALL;
}

static void take_section(transfer *t, const fern_file_object *object)
{
    if (object->qualifier & NOT_READY)
        return; /* It will be announced again. */
    const uint8_t due = (uint8_t)(t->repeats ? t->section : t->section + 1);
    if (object->section != due || object->length > t->file.length - t->start) {
        fern_transfer_abort(t, FERN_FILE_PROTOCOL, ERROR_SECTION);
        return;
    }
    t->section = due;
    t->size = object->length;
    rewind_section(t);
    t->step = SAY_SECTION_CALL;
}

static void take_segment(transfer *t, const fern_file_object *object)
{
    t->overrun |= object->length > t->size - t->at;
    if (t->overrun || object->length == 0)
        return;
    if (t->io->write(t->io->context, t->start + t->at, object->data, object->length))
        count_octets(t, object->data, object->length);
    else
        fern_transfer_abort(t, FERN_FILE_STORAGE, ERROR_NO_MEMORY);
}

static void check_section(transfer *t, uint8_t checksum)
{
    t->step = SAY_SECTION_ACK;
    if (!t->overrun && t->at == t->size && checksum == t->section_sum)
        keep_section(t);
    else if (t->repeats++ == REPEATS_MAX)
        fern_transfer_abort(t, FERN_FILE_CORRUPT, ERROR_CHECKSUM);
}

static void check_file(transfer *t, uint8_t checksum)
{
    if (t->start != t->file.length)
        conclude(t, FERN_FILE_PROTOCOL, SAY_FILE_ACK, ERROR_SERVICE);
    else if (checksum != t->sum)
        conclude(t, FERN_FILE_CORRUPT, SAY_FILE_ACK, ERROR_CHECKSUM);
    else if (!t->io->commit(t->io->context))
        conclude(t, FERN_FILE_STORAGE, SAY_FILE_ACK, ERROR_NO_MEMORY);
    else
        conclude(t, FERN_FILE_DONE, SAY_FILE_ACK, 0);
}

static bool take_last(transfer *t, const fern_file_object *object)
{
    const unsigned action = object->qualifier;
    if ((action == LSQ_FILE_ABORTED || action == LSQ_SECTION_ABORTED) && !is_opening(t))
        end_by_peer(t, 0);
    else if (action == LSQ_SECTION && t->step == AWAIT_SEGMENTS && object->section == t->section)
        check_section(t, object->checksum);
    else if (action == LSQ_FILE && t->step == AWAIT_SECTION)
        check_file(t, object->checksum);
    else
        return false;
    return true;
}

static bool take_as_receiver(transfer *t, unsigned type, const fern_file_object *object)
{
    if (type == FERN_F_FR_NA_1 && t->step == AWAIT_READY)
        take_ready(t, object);
    else if (type == FERN_F_SR_NA_1 && t->step == AWAIT_SECTION)
        take_section(t, object);
    else if (type == FERN_F_SG_NA_1 && t->step == AWAIT_SEGMENTS && object->section == t->section)
        take_segment(t, object);
    else
        return type == FERN_F_LS_NA_1 && take_last(t, object);
    return true;
}

/* Before the first answer, the remains of an earlier transfer of this file may still arrive. */
static bool take_refusal(transfer *t, unsigned type)
{
    if (is_opening(t) && type != FERN_F_FR_NA_1 && type != FERN_F_SC_NA_1 && type != FERN_F_SC_NB_1)
        return false;
    end_by_peer(t, 0);
    return true;
}

bool fern_transfer_take(transfer *t, const fern_header *header, const fern_file_object *object)
{
    const fern_file named = {.ca = header->ca, .ioa = object->ioa, .name = object->name};
    if (t->result != FERN_FILE_PENDING || !same_file(&named, &t->file))
        return false;
    /* Some devices turn an upload down with "file not ready". */
    const bool declined =
        t->step == AWAIT_CALL && header->type == FERN_F_FR_NA_1 && (object->qualifier & NOT_READY);
    if (declined || header->negative || header->cause >= FERN_COT_UNKNOWN_TYPE)
        return take_refusal(t, header->type);
    if (!t->providing)
        return take_as_receiver(t, header->type, object);
    if (header->type == FERN_F_SC_NA_1)
        return take_call(t, object);
    return header->type == FERN_F_AF_NA_1 && take_acknowledgement(t, object);
}

/* What either has to say. */

size_t fern_file_asdu(const fern_format *format, const fern_header *header,
                      const fern_file_object *object, uint8_t *asdu, size_t room)
{
    fern_writer writer;
    (void)fern_writer_begin(&writer, format, header, asdu, room);
    (void)fern_writer_add_file(&writer, object);
    return fern_writer_size(&writer);
}

typedef struct utterance {
    uint8_t type, qualifier, then;
} utterance;

static utterance compose(const transfer *t, fern_file_object *object)
{
    switch (t->step) {
    case SAY_SELECT:
        return (utterance){FERN_F_SC_NA_1, SCQ_SELECT, AWAIT_READY};
    case SAY_READY:
        object->length = t->file.length;
        return (utterance){FERN_F_FR_NA_1, 0, AWAIT_CALL};
    case SAY_CALL:
        return (utterance){FERN_F_SC_NA_1, SCQ_CALL, AWAIT_SECTION};
    case SAY_SECTION:
        object->length = t->size;
        return (utterance){FERN_F_SR_NA_1, 0, AWAIT_SECTION_CALL};
    case SAY_SECTION_CALL:
        return (utterance){FERN_F_SC_NA_1, SCQ_CALL_SECTION, AWAIT_SEGMENTS};
    case SAY_SEGMENTS:
        object->checksum = t->section_sum;
        return object->length ? (utterance){FERN_F_SG_NA_1, 0, SAY_SEGMENTS}
                              : (utterance){FERN_F_LS_NA_1, LSQ_SECTION, AWAIT_SECTION_ACK};
    case SAY_SECTION_ACK:
        return (utterance){FERN_F_AF_NA_1,
                           t->repeats ? AFQ_SECTION_BAD | ERROR_CHECKSUM : AFQ_SECTION_GOOD,
                           AWAIT_SECTION};
    case SAY_LAST:
        object->checksum = t->sum;
        return (utterance){FERN_F_LS_NA_1, LSQ_FILE, AWAIT_FILE_ACK};
    case SAY_FILE_ACK:
        return (utterance){FERN_F_AF_NA_1, t->error ? AFQ_FILE_BAD | t->error : AFQ_FILE_GOOD,
                           TRANSFER_OVER};
    default:
        return t->providing ? (utterance){FERN_F_LS_NA_1, LSQ_FILE_ABORTED, TRANSFER_OVER}
                            : (utterance){FERN_F_SC_NA_1, SCQ_DEACTIVATE | t->error, TRANSFER_OVER};
    }
}

/* Reads the next segment into its place in the ASDU. */
static void read_segment(transfer *t, const fern_format *format, uint8_t *asdu, size_t room,
                         fern_file_object *object)
{
    const size_t head = format->max_size - fern_segment_max(format);
    const size_t most = min_size(room, format->max_size);
    const uint32_t size = (uint32_t)min_size(t->size - t->at, most > head ? most - head : 0);
    if (size == 0 || !t->io->read(t->io->context, t->start + t->at, asdu + head, size)) {
        fern_transfer_abort(t, FERN_FILE_STORAGE, 0);
        return;
    }
    object->data = asdu + head;
    object->length = size;
    count_octets(t, object->data, size);
}

size_t fern_transfer_write(transfer *t, const fern_format *format, uint8_t *asdu, size_t room)
{
    if (!transfer_speaks(t))
        return 0;
    fern_file_object object = {.ioa = t->file.ioa, .name = t->file.name, .section = t->section};
    if (t->step == SAY_SEGMENTS && t->at < t->size)
        read_segment(t, format, asdu, room, &object);
    const utterance said = compose(t, &object);
    object.qualifier = said.qualifier;
    t->step = said.then;
    const fern_header header = {.type = said.type,
                                .cause = FERN_COT_FILE,
                                .originator = t->originator,
                                .test = t->test,
                                .ca = t->file.ca};
    return fern_file_asdu(format, &header, &object, asdu, room);
}

const char *fern_file_result_text(unsigned result)
{
    static const char texts[][32] = {"pending",
                                     "done",
                                     "refused",
                                     "aborted by the peer",
                                     "wrong checksum",
                                     "the sections do not add up",
                                     "the storage failed",
                                     "timed out",
                                     "link lost",
                                     "cancelled"};
    return result < COUNT_OF(texts) ? texts[result] : "unknown";
}
