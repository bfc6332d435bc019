/*
 * One file on its way, as its provider or its receiver sees it. Either role can be either. The
 * owner feeds it the peer's ASDUs, sends what it has to say, and keeps the time.
 */
#ifndef FERN_TRANSFER_H
#define FERN_TRANSFER_H

#include <fernwirk/asdu_file.h>
#include <fernwirk/files.h>

#include "../codec/common.h"

typedef struct fern_transfer transfer;

/* The low four bits of SCQ, LSQ and AFQ. */
enum {
    SCQ_SELECT = 1,
    SCQ_CALL = 2,
    SCQ_DEACTIVATE = 3,
    SCQ_DELETE = 4,
    SCQ_CALL_SECTION = 6,
    SCQ_DEACTIVATE_SECTION = 7,
    LSQ_FILE = 1,
    LSQ_FILE_ABORTED = 2,
    LSQ_SECTION = 3,
    LSQ_SECTION_ABORTED = 4,
    AFQ_FILE_GOOD = 1,
    AFQ_FILE_BAD = 2,
    AFQ_SECTION_GOOD = 3,
    AFQ_SECTION_BAD = 4,
    QUALIFIER_ACTION = 0x0F
};

/* The high four bits of SCQ and AFQ, and the top bit of FRQ and SRQ. */
enum {
    ERROR_NO_MEMORY = 0x10,
    ERROR_CHECKSUM = 0x20,
    ERROR_SERVICE = 0x30,
    ERROR_FILE = 0x40,
    ERROR_SECTION = 0x50,
    NOT_READY = 0x80
};

enum transfer_step {
    TRANSFER_OVER,
    AWAIT_READY,
    AWAIT_CALL,
    AWAIT_SECTION,
    AWAIT_SECTION_CALL,
    AWAIT_SEGMENTS,
    AWAIT_SECTION_ACK,
    AWAIT_FILE_ACK,
    SAY_SELECT, /* From here on there is an ASDU to send. */
    SAY_READY,
    SAY_CALL,
    SAY_SECTION,
    SAY_SECTION_CALL,
    SAY_SEGMENTS,
    SAY_SECTION_ACK,
    SAY_LAST,
    SAY_FILE_ACK,
    SAY_ABORT
};

static inline bool transfer_speaks(const transfer *t)
{
    return t->step >= SAY_SELECT;
}

static inline bool same_file(const fern_file *a, const fern_file *b)
{
    return a->ca == b->ca && a->ioa == b->ioa && a->name == b->name;
}

/*
 * `first` is SAY_READY for a provider, and SAY_SELECT or SAY_CALL for a receiver. `header` gives
 * the originator and the test bit.
 */
void fern_transfer_begin(transfer *t, enum transfer_step first, const fern_file *file,
                         const fern_header *header, const fern_file_io *io, uint32_t section_size);

/* False if the ASDU is for another file or is out of place; nothing has changed then. */
bool fern_transfer_take(transfer *t, const fern_header *header, const fern_file_object *object);

/* The next ASDU, or 0. Once `result` is set, one more at most follows. */
size_t fern_transfer_write(transfer *t, const fern_format *format, uint8_t *asdu, size_t room);

/* Unless it has a result already. */
void fern_transfer_abort(transfer *t, fern_file_result result, unsigned error);

/* One object under this header, as a whole ASDU; 0 if it does not fit. */
size_t fern_file_asdu(const fern_format *format, const fern_header *header,
                      const fern_file_object *object, uint8_t *asdu, size_t room);

#endif
