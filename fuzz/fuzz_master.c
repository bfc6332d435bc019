/*
 * A master with two links, under requests, any replies, time and reconnects, and with callbacks
 * that call back in. Every request has exactly one outcome, and all that it sends is valid.
 */
#include "peer.h"

#include <fernwirk/master.h>

#define REQUESTS 6
#define LONGEST_WAIT_MS 60000

typedef struct path {
    const fern_link_user *user;
    fern_link_state state;
    size_t outstanding;
} path;

static struct {
    input in;
    fern_format format;
    fern_master master;
    fern_path second;
    path paths[2];
    fern_ms now;
    fern_request requests[REQUESTS];
    uint8_t raw[REQUESTS][16];
    bool pending[REQUESTS];
    uint8_t sent[4][FERN_ASDU_MAX];
    size_t sent_size[4], sent_count;
    bool meddle, ending;
} f;

static fern_status send_new(size_t index, unsigned choice)
{
    static const uint8_t types[] = {45,  46,  47,  48,  49,  50,  51,  58,  63,  100, 100,
                                    101, 102, 103, 104, 105, 106, 107, 110, 112, 113, 1};
    fern_request *r = &f.requests[index];
    *r = (fern_request){.header.type = types[take8(&f.in) % COUNT(types)]};
    if (choice % 8 == 7) {
        const size_t size = take8(&f.in) % sizeof f.raw[index];
        take_octets(&f.in, f.raw[index], size);
        return fern_master_send_raw(&f.master, f.now, r, f.raw[index], size);
    }
    const unsigned options = take8(&f.in);
    r->header.cause = choice % 8 == 6 ? FERN_COT_DEACT : 0;
    r->header.ca = (uint16_t[]){0, 1, 2, fern_format_broadcast(&f.format)}[options % 4];
    r->flags = options >> 2 & 15;
    r->stations = (uint16_t)(options >> 6);
    r->object.select = choice % 8 == 5;
    r->object.ioa = choice >> 3 & 1;
    r->object.qualifier = choice & 16 ? take8(&f.in) : 0;
    r->object.value = take_value(&f.in, r->header.type);
    return fern_master_send(&f.master, f.now, r);
}

static void use_request(void)
{
    const unsigned choice = take8(&f.in);
    const size_t index = choice / 32 % REQUESTS;
    fern_request *r = &f.requests[index];
    if (!f.pending[index]) {
        f.pending[index] = send_new(index, choice) == FERN_OK;
    } else if (choice % 4 == 0) {
        (void)fern_master_abandon(&f.master, f.now, r);
    } else {
        CHECK(fern_master_send(&f.master, f.now, r) == FERN_E_BUSY);
    }
}

static void meddle(void)
{
    if (f.meddle && !f.ending && take8(&f.in) % 2)
        use_request();
}

static void on_done(void *context, fern_ms now, fern_request *request)
{
    (void)context, (void)now;
    CHECK(request->outcome > FERN_OUTCOME_PENDING && request->outcome <= FERN_OUTCOME_CANCELLED);
    CHECK(request->outcome != FERN_OUTCOME_TERMINATED || request->sent);
    if (!(request->flags & FERN_REQUEST_AUTOMATIC)) {
        CHECK(f.pending[request - f.requests]);
        f.pending[request - f.requests] = false;
    }
    meddle();
}

static void check_none_pending(void)
{
    for (size_t i = 0; i < REQUESTS; i++)
        CHECK(!f.pending[i]);
}

static void on_state(void *context, fern_ms now, bool started)
{
    (void)context, (void)now;
    if (!started)
        check_none_pending();
    meddle();
}

static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context, (void)now;
    CHECK(batch->count > 0 && batch->objects[batch->count - 1].ioa <= 0xFFFFFF);
    meddle();
}

static void on_asdu(void *context, fern_ms now, const fern_asdu *asdu, const fern_request *request)
{
    (void)context, (void)now, (void)request;
    CHECK(asdu->body);
    meddle();
}

static fern_time wall_clock(void *context)
{
    (void)context;
    return INT64_C(1768478400000) + f.now;
}

static bool is_raw(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < REQUESTS; i++)
        if (size <= sizeof f.raw[i] && memcmp(bytes, f.raw[i], size) == 0)
            return true;
    return false;
}

static void pull(path *p)
{
    uint8_t bytes[FERN_ASDU_MAX];
    const bool meddling = f.meddle;
    f.meddle = false; /* which would change the raw octets */
    const size_t size =
        p->user->pull(p->user->context, f.now, FERN_USER_CLASS_1, bytes, f.format.max_size);
    f.meddle = meddling;
    if (size == 0)
        return;
    fern_asdu asdu;
    CHECK(is_raw(bytes, size) ||
          (fern_asdu_parse(&asdu, &f.format, bytes, size) == FERN_OK &&
           fern_type_allows(asdu.header.type, asdu.header.cause, f.format.standard)));
    p->outstanding++;
    memcpy(f.sent[++f.sent_count % 4], bytes, size);
    f.sent_size[f.sent_count % 4] = size;
}

/* Raw octets, or the mirror of a recent request, perhaps with a change. */
static void reply(const path *p, unsigned choice)
{
    static const uint8_t causes[] = {7, 7, 10, 9, 0x47, 0x4A, 0x49, 0x6C, 0x6E, 0x6F, 5, 20, 37};
    uint8_t bytes[FERN_ASDU_MAX];
    const size_t which = (f.sent_count - (choice & 8 ? take8(&f.in) : 0)) % 4;
    size_t size = f.sent_size[which];
    memcpy(bytes, f.sent[which], sizeof bytes);
    bytes[2] = causes[take8(&f.in) % COUNT(causes)];
    if (choice & 16) {
        memset(bytes + 2 + f.format.cot_size, 0, f.format.ca_size);
        bytes[2 + f.format.cot_size] = choice & 64 ? 1 : 2;
    }
    if (choice & 32) {
        const size_t at = take8(&f.in) % 24U;
        bytes[at] ^= take8(&f.in);
    }
    if (choice % 8 == 7) {
        size = take8(&f.in) % (f.format.max_size + 1U);
        take_octets(&f.in, bytes, size);
    }
    uint8_t *copy = exact_copy(bytes, size);
    if (size > 0)
        (void)p->user->receive(p->user->context, f.now, copy, size);
    free(copy);
}

static void set_state(path *p, fern_link_state state)
{
    if (state == p->state || (state == FERN_LINK_STOPPED && p->outstanding > 0))
        return;
    p->state = state;
    p->outstanding = state == FERN_LINK_DOWN ? 0 : p->outstanding;
    p->user->on_state(p->user->context, f.now, state);
}

/* As a link does: start and stop as the master wishes. */
static void follow(path *p)
{
    if (p->state == FERN_LINK_DOWN)
        set_state(p, FERN_LINK_STOPPED);
    const bool standby = p->user->flags(p->user->context) & FERN_USER_STANDBY;
    set_state(p, standby ? FERN_LINK_STOPPED : FERN_LINK_STARTED);
}

static void use_link(path *p, unsigned choice)
{
    if (choice == 0) {
        const size_t count = take8(&f.in) % (p->outstanding + 1);
        p->outstanding -= count;
        if (count > 0)
            p->user->acknowledged(p->user->context, f.now, count);
    } else if (choice < 3) {
        pull(p);
    } else {
        reply(p, take8(&f.in));
    }
}

static void step(void)
{
    const unsigned choice = take8(&f.in);
    path *p = &f.paths[choice >> 7];
    switch (choice % 16) {
    case 6:
    case 7:
    case 8:
    case 9:
        use_request();
        break;
    case 10:
    case 11:
        f.now += take_span(&f.in);
        CHECK(fern_master_tick(&f.master, f.now) > 0);
        break;
    case 12:
        set_state(p, FERN_LINK_DOWN);
        break;
    case 13:
        follow(p);
        break;
    case 14:
        (void)fern_master_switch(&f.master, f.now, choice / 16 % 3);
        break;
    case 15:
        fern_master_set_started(&f.master, choice & 16);
        break;
    default:
        if (p->state == FERN_LINK_STARTED)
            use_link(p, choice % 16);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    memset(&f, 0, sizeof f);
    f.in = (input){data, size};
    const unsigned options = take8(&f.in);
    f.format = options & 1 ? (fern_format)FERN_FORMAT_101(1, 1, 2) : (fern_format)FERN_FORMAT_104;
    f.meddle = options & 2;
    f.now = 0 - take_span(&f.in);
    const fern_master_config config = {.format = &f.format,
                                       .ca = options & 4 ? 1 : 0,
                                       .no_interrogation = options & 8,
                                       .synchronise = (options & 48) == 48,
                                       .interrogate_ms = options & 64 ? 20000 : 0,
                                       .synchronise_ms = (options & 176) == 176 ? 50000 : 0,
                                       .clock = options & 16 ? wall_clock : NULL,
                                       .on_state = on_state,
                                       .on_values = on_values,
                                       .on_asdu = on_asdu,
                                       .on_done = on_done};
    CHECK(fern_master_init(&f.master, &config) == FERN_OK);
    f.paths[0].user = fern_master_user(&f.master);
    f.paths[1].user = fern_master_add_path(&f.master, &f.second);
    follow(&f.paths[0]);
    while (f.in.left > 0)
        step();

    /* Time alone ends every request. */
    f.ending = true;
    for (unsigned round = 0; round < 2 * REQUESTS + 4; round++)
        CHECK(fern_master_tick(&f.master, f.now += LONGEST_WAIT_MS) > 0);
    check_none_pending();
    return 0;
}
