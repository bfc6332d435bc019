/*
 * A master's file jobs against an outstation's files, over a line that a script damages, feeds and
 * cuts. Every opening is closed, no access leaves the file, and an undamaged job succeeds.
 */
#include "fuzz.h"

#include <fernwirk/master_files.h>
#include <fernwirk/outstation_files.h>
#include <fernwirk/session.h>

typedef struct side {
    fern_file_io io;
    const fern_link_user *user;
    const uint32_t *length;
    bool open, committed;
} side;

static struct {
    fern_outstation station;
    fern_point_state state;
    fern_event event;
    fern_session session;
    uint8_t replies[FERN_REPLIES_MIN];
    fern_files files;
    fern_master master;
    fern_file_job job;
    side device, centre;
    uint32_t size, device_length;
    bool disturbed, broken;
    fern_ms now;
} f;

static bool read_file(void *context, uint32_t offset, uint8_t *data, size_t size)
{
    const side *s = context;
    CHECK(s->open && offset + size <= *s->length);
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)(offset + i);
    return !f.broken;
}

static bool write_file(void *context, uint32_t offset, const uint8_t *data, size_t size)
{
    const side *s = context;
    CHECK(s->open && !s->committed && offset + size <= *s->length);
    for (size_t i = 0; i < size; i++)
        CHECK(f.disturbed || data[i] == (uint8_t)(offset + i));
    return !f.broken;
}

static bool commit(void *context)
{
    side *s = context;
    CHECK(s->open && !s->committed);
    s->committed = true;
    return !f.broken;
}

static bool next(void *context, fern_file *file, bool first)
{
    (void)context;
    file->ioa = first ? 1 : file->ioa + 1 + (file->ioa == 3);
    return file->ioa < 30;
}

static fern_status create(void *context, const fern_file *file)
{
    (void)context;
    CHECK(!f.device.open);
    f.device.open = true;
    f.device.committed = false;
    f.device_length = file->length;
    return file->ioa == 1 ? FERN_OK : file->ioa == 2 ? FERN_E_FULL : FERN_E_MISSING;
}

static fern_status open_file(void *context, fern_file *file, const fern_file_range *range)
{
    (void)range;
    file->length = f.size;
    return create(context, file);
}

static void close_file(void *context, const fern_session *session, const fern_file *file,
                       fern_file_result result)
{
    (void)context, (void)session, (void)file;
    CHECK(f.device.open && result != FERN_FILE_PENDING);
    f.device.open = false;
}

static void on_entry(fern_file_job *job, const fern_file *entry)
{
    (void)job, (void)entry;
    CHECK(f.centre.open);
}

static void on_done(void *context, fern_ms now, fern_request *request)
{
    (void)context, (void)now;
    CHECK(f.centre.open && request == &f.job.request);
    CHECK(fern_file_job_result(&f.job) != FERN_FILE_PENDING);
    CHECK(f.disturbed || request->outcome == FERN_OUTCOME_CONFIRMED);
    f.centre.open = false;
}

static void set_links(fern_link_state state)
{
    f.device.user->on_state(f.device.user->context, f.now, state);
    f.centre.user->on_state(f.centre.user->context, f.now, state);
}

/* `damage` is NULL, or gives the place and the bits to flip, and how often the ASDU arrives. */
static bool carry(const side *from, const side *to, input *damage)
{
    uint8_t asdu[FERN_ASDU_MAX_104];
    const size_t size = from->user->pull(from->user->context, f.now,
                                         FERN_USER_CLASS_1 | FERN_USER_CLASS_2, asdu, sizeof asdu);
    if (size == 0)
        return false;
    fern_asdu parsed;
    CHECK(fern_asdu_parse(&parsed, &(const fern_format)FERN_FORMAT_104, asdu, size) == FERN_OK ||
          f.disturbed);
    from->user->acknowledged(from->user->context, f.now, 1);
    if (damage) {
        const size_t place = take8(damage) % size;
        asdu[place] ^= take8(damage);
    }
    uint8_t *copy = exact_copy(asdu, size);
    for (unsigned times = damage ? take8(damage) % 3U : 1; times > 0; times--)
        (void)to->user->receive(to->user->context, f.now, copy, size);
    free(copy);
    return true;
}

static void begin_job(input *in)
{
    if (f.centre.open)
        return;
    f.job = (fern_file_job){.action = (fern_file_action)(take8(in) % 4U),
                            .file = {.ca = 1, .ioa = 1, .length = f.size},
                            .io = &f.centre.io,
                            .section_size = take8(in),
                            .on_entry = on_entry};
    f.job.file.ioa = f.job.action != FERN_FILE_LIST;
    f.centre.open = true;
    f.centre.committed = false;
    CHECK(fern_master_file_start(&f.master, f.now, &f.job) == FERN_OK);
}

static void set_up(input *in)
{
    static const fern_point point = {.ca = 1, .ioa = 1, .type = FERN_M_SP_NA_1};
    memset(&f, 0, sizeof f);
    f.size = take16(in) % 2048U;
    const fern_outstation_config station = {.points = &point,
                                            .states = &f.state,
                                            .point_count = 1,
                                            .status_events = &f.event,
                                            .status_capacity = 1};
    const fern_session_config session = {
        .station = &f.station, .replies = f.replies, .replies_size = sizeof f.replies};
    const fern_files_config files = {.station = &f.station,
                                     .io = &f.device.io,
                                     .section_size = take8(in),
                                     .next = next,
                                     .open = open_file,
                                     .create = create,
                                     .close = close_file};
    const fern_master_config master = {.no_interrogation = true, .on_done = on_done};
    f.device.io = (fern_file_io){&f.device, read_file, write_file, commit};
    f.centre.io = (fern_file_io){&f.centre, read_file, write_file, commit};
    CHECK(fern_outstation_init(&f.station, 0, &station) == FERN_OK);
    CHECK(fern_session_init(&f.session, &session) == FERN_OK);
    CHECK(fern_files_init(&f.files, &files) == FERN_OK);
    CHECK(fern_master_init(&f.master, &master) == FERN_OK);
    f.device.user = fern_session_user(&f.session);
    f.device.length = &f.device_length;
    f.centre.user = fern_master_user(&f.master);
    f.centre.length = &f.job.file.length;
    set_links(FERN_LINK_STARTED);
}

static void disturb(input *in, unsigned how)
{
    f.disturbed = true;
    if (how == 0) {
        carry(&f.centre, &f.device, in);
    } else if (how == 1) {
        carry(&f.device, &f.centre, in);
    } else if (how == 2) {
        f.now += take_span(in);
        fern_outstation_tick(&f.station, f.now);
        fern_master_tick(&f.master, f.now);
    } else if (how == 3) {
        set_links(FERN_LINK_DOWN);
        CHECK(!f.device.open && !f.centre.open);
        set_links(FERN_LINK_STARTED);
    } else if (how == 4) {
        fern_files_abort(&f.files);
    } else if (how == 5) {
        (void)fern_master_file_abort(&f.master, f.now, &f.job);
    } else {
        f.broken = !f.broken;
    }
}

static bool exchange(void)
{
    const bool asked = carry(&f.centre, &f.device, NULL);
    return carry(&f.device, &f.centre, NULL) || asked;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    set_up(&in);
    while (in.left > 0) {
        const unsigned step = take8(&in);
        if (step % 16 < 7)
            disturb(&in, step % 16);
        else if (step % 16 < 9)
            begin_job(&in);
        else
            for (unsigned rounds = step / 16 + 1; rounds > 0; rounds--)
                exchange();
    }
    for (unsigned rounds = 0; exchange(); rounds++)
        CHECK(rounds < 100000); /* The two never keep each other talking. */
    CHECK(f.disturbed || (!f.device.open && !f.centre.open));
    return 0;
}
