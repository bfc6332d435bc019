/*
 * A 104 link in either role, under a script of frames, raw octets, time steps and reconnects. A
 * twin gets the same octets one at a time, and must do exactly the same.
 */
#include "fuzz.h"

#include <fernwirk/apci.h>

typedef struct side {
    fern_apci link;
    fern_link_user user;
    unsigned to_send, flags;
    unsigned pulled, acknowledged, received; /* on this connection */
    uint32_t digest;
    fern_link_state state;
    bool full;
} side;

static void on_state(void *context, fern_ms now, fern_link_state state)
{
    (void)now;
    side *s = context;
    CHECK(state != s->state);
    CHECK(state != FERN_LINK_STOPPED || s->pulled == s->acknowledged);
    s->state = state;
    if (state == FERN_LINK_DOWN)
        s->pulled = s->acknowledged = s->received = 0;
}

static bool receive(void *context, fern_ms now, const uint8_t *asdu, size_t size)
{
    (void)now;
    side *s = context;
    CHECK(s->state == FERN_LINK_STARTED && size >= 1 && size <= FERN_ASDU_MAX_104);
    for (size_t i = 0; i < size; i++)
        s->digest = s->digest * 31 + asdu[i];
    s->received += !s->full;
    return !s->full;
}

static size_t pull(void *context, fern_ms now, unsigned classes, uint8_t *asdu, size_t room)
{
    (void)now, (void)classes;
    side *s = context;
    CHECK(s->state == FERN_LINK_STARTED);
    if (s->to_send == 0)
        return 0;
    const size_t size = s->to_send-- % 4 == 0 ? room : 1;
    memset(asdu, (int)(s->pulled++ & 0xFF), size);
    return size;
}

static void acknowledged(void *context, fern_ms now, size_t count)
{
    (void)now;
    side *s = context;
    s->acknowledged += (unsigned)count;
    CHECK(count > 0 && s->acknowledged <= s->pulled);
}

static unsigned flags(void *context)
{
    return ((const side *)context)->flags;
}

static side whole, split;
static fern_ms now;

static void feed(const uint8_t *bytes, size_t size)
{
    uint8_t *copy = exact_copy(bytes, size);
    (void)fern_apci_input(&whole.link, now, copy, size);
    free(copy);
    for (size_t i = 0; i < size; i++)
        (void)fern_apci_input(&split.link, now, bytes + i, 1);
}

/* The numbers are right unless the script asks for others, so that it gets past their checks. */
static void feed_frames(input *in)
{
    static const fern_apdu_kind kinds[] = {FERN_APDU_I,      FERN_APDU_S,     FERN_STARTDT_ACT,
                                           FERN_STARTDT_CON, FERN_STOPDT_ACT, FERN_STOPDT_CON,
                                           FERN_TESTFR_ACT,  FERN_TESTFR_CON};
    const unsigned choice = take8(in);
    const unsigned outstanding = whole.pulled - whole.acknowledged;
    const unsigned ns = whole.received + (choice & 0x80 ? take16(in) : 0);
    const unsigned nr =
        whole.acknowledged + (choice & 0x40 ? take16(in) : take8(in) % (outstanding + 1));
    const size_t asdu_size =
        kinds[choice % 8] == FERN_APDU_I ? 1U + take8(in) % FERN_ASDU_MAX_104 : 0;
    uint8_t bytes[8 * FERN_APDU_MAX] = {0};
    size_t size = 0;
    for (unsigned i = 0; i <= (choice >> 3 & 7); i++, size += FERN_APCI_SIZE + asdu_size)
        fern_apdu_encode(bytes + size,
                         &(fern_apdu){kinds[choice % 8], (uint16_t)((ns + i) & 0x7FFF),
                                      (uint16_t)(nr & 0x7FFF), NULL, asdu_size});
    feed(bytes, size);
}

static void drain(size_t room, unsigned k)
{
    uint8_t *out = malloc(room + 1);
    uint8_t twin[4096];
    CHECK(out);
    unsigned ns = whole.pulled;
    const size_t size = fern_apci_output(&whole.link, now, out + 1, room);
    CHECK(fern_apci_output(&split.link, now, twin, room) == size &&
          memcmp(out + 1, twin, size) == 0);
    free(out);

    fern_apdu apdu;
    for (size_t at = 0; at < size; at += FERN_APCI_SIZE + apdu.asdu_size) {
        CHECK(fern_apdu_parse(&apdu, twin + at, size - at) == FERN_OK);
        CHECK(apdu.kind != FERN_APDU_I || (apdu.ns == ns && apdu.asdu[0] == (uint8_t)ns++));
    }
    CHECK(whole.pulled - whole.acknowledged <= k);
    const fern_ms wait = fern_apci_wait(&whole.link, now);
    CHECK(wait > 0 && (wait == FERN_NEVER) == (whole.state == FERN_LINK_DOWN));
}

static void change_both(unsigned what, unsigned argument)
{
    for (side *s = &whole; s; s = s == &whole ? &split : NULL) {
        if (what == 0) {
            s->to_send += argument;
        } else if (what == 1) {
            s->flags = argument & (FERN_USER_BUSY | FERN_USER_STANDBY | FERN_USER_REPLACED);
            s->full = argument == 0xFF;
        } else {
            fern_apci_close(&s->link, now, argument & 1 ? FERN_CLOSE_PEER : FERN_CLOSE_LOCAL);
            if (argument & 2)
                CHECK(fern_apci_connecting(&s->link, now) == FERN_OK);
            CHECK(fern_apci_open(&s->link, now) == FERN_OK);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    const unsigned options = take8(&in);
    fern_apci_config config = {
        .accept_first_ns_1 = options & 2,
        .parameters = {.k = (uint16_t)(1 + options / 4), .w = take8(&in) % 16}};
    now = 0 - take_span(&in);
    for (side *s = &whole; s; s = s == &whole ? &split : NULL) {
        *s = (side){.user = {s, on_state, receive, pull, acknowledged, flags,
                             options & 1 ? FERN_MASTER : FERN_OUTSTATION, 0}};
        config.user = &s->user;
        CHECK(fern_apci_init(&s->link, &config) == FERN_OK &&
              fern_apci_open(&s->link, now) == FERN_OK);
    }

    while (in.left > 0) {
        const unsigned step = take8(&in) % 8;
        if (step < 3) {
            change_both(step, take8(&in));
        } else if (step == 3) {
            uint8_t raw[UINT8_MAX];
            const size_t count = take8(&in);
            take_octets(&in, raw, count);
            feed(raw, count);
        } else if (step == 4) {
            now += take_span(&in);
        } else if (step == 5) {
            drain(take16(&in) % 4096, config.parameters.k);
        } else {
            feed_frames(&in);
        }
        CHECK(whole.digest == split.digest && whole.state == split.state);
        CHECK(whole.state == fern_apci_state(&whole.link));
        CHECK(fern_apci_reason(&whole.link) == fern_apci_reason(&split.link));
        CHECK((whole.state == FERN_LINK_DOWN) ==
              (fern_apci_reason(&whole.link) != FERN_CLOSE_NONE));
    }
    return 0;
}
