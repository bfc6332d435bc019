#include "bench.h"

#include <stdlib.h>
#include <string.h>

#define JULY INT64_C(1784116800000) /* 2026-07-15 12:00 UTC */

static conform_suite suite;
static bench one;

const conform_suite *bench_suite(void)
{
    if (!suite.case_count)
        assert_true(conform_load(&suite));
    return &suite;
}

const conform_case *bench_case(const char *name)
{
    for (size_t i = 0; i < bench_suite()->case_count; i++)
        if (suite.cases[i].rule && strcmp(suite.cases[i].name, name) == 0)
            return &suite.cases[i];
    fail_msg("there is no case %s", name);
    return NULL;
}

static packet filtered(bench *b, packet_fn *filter, const uint8_t *bytes, size_t size)
{
    packet p = {.size = size};
    memcpy(p.at, bytes, size);
    if (filter && size)
        filter(b, &p);
    return p;
}

static void tap_state(void *context, fern_ms now, fern_link_state state)
{
    const bench_line *l = context;
    l->user->on_state(l->user->context, now, state);
}

static bool tap_receive(void *context, fern_ms now, const uint8_t *asdu, size_t size)
{
    const bench_line *l = context;
    l->bench->types_received[asdu[0]]++;
    const packet p = filtered(l->bench, l->bench->flaw.asdu_in, asdu, size);
    return !p.size || l->user->receive(l->user->context, now, p.at, p.size);
}

/* An ASDU that a flaw drops becomes one of a private type, so that the counts stay right. */
static size_t tap_pull(void *context, fern_ms now, unsigned classes, uint8_t *asdu, size_t room)
{
    const bench_line *l = context;
    const size_t size = l->user->pull(l->user->context, now, classes, asdu, room);
    const packet p = filtered(l->bench, l->bench->flaw.asdu_out, asdu, size);
    memcpy(asdu, p.at, p.size);
    if (size && !p.size)
        asdu[0] = 200;
    return p.size ? p.size : size;
}

static void tap_acknowledged(void *context, fern_ms now, size_t count)
{
    const bench_line *l = context;
    l->user->acknowledged(l->user->context, now, count);
}

static unsigned tap_flags(void *context)
{
    const bench_line *l = context;
    return l->user->flags(l->user->context);
}

void bench_set_up_links(bench *b)
{
    const bool master = b->scope & CONFORM_MASTER;
    for (bench_line *l = b->lines; l < b->lines + CONFORM_LINES; l++) {
        l->bench = b;
        l->tap = (fern_link_user){l,
                                  tap_state,
                                  tap_receive,
                                  tap_pull,
                                  tap_acknowledged,
                                  tap_flags,
                                  master ? FERN_MASTER : FERN_OUTSTATION,
                                  0};
        const fern_apci_config link = {.user = &l->tap,

                                       .parameters = b->flaw.link};
        assert_int_equal(fern_apci_init(&l->link, &link), FERN_OK);
    }
    if (b->scope & CONFORM_104)
        return;
    fern_line_config line = {
        .procedure = master ? fern_unbalanced_primary : fern_unbalanced_secondary,
        .parameters = {.address_size = (uint8_t)conform_get(&b->device, "link_address_size"),
                       .single_character = b->flaw.single_character}};
    if (b->scope & CONFORM_BALANCED)
        line.procedure = master ? fern_balanced_master : fern_balanced_outstation;
    const fern_link101_config link = {.line = &b->line,
                                      .user = &b->lines[0].tap,
                                      .address = (uint16_t)conform_get(&b->device, "link_address")};
    assert_int_equal(fern_line_init(&b->line, &line), FERN_OK);
    assert_int_equal(fern_link101_init(&b->link101, &link), FERN_OK);
    assert_int_equal(fern_line_open(&b->line, (fern_ms)b->now), FERN_OK);
}

static void emit(bench_line *l, const uint8_t *frame, size_t size)
{
    const packet p = filtered(l->bench, l->bench->flaw.frame_out, frame, size);
    if (l->open && p.size <= sizeof l->output - l->output_size) {
        if (!l->output_size)
            l->output_since = l->bench->now;
        memcpy(l->output + l->output_size, p.at, p.size);
        l->output_size += p.size;
    }
}

static fern_ms sooner(fern_ms a, fern_ms b)
{
    return a < b ? a : b;
}

static fern_ms tick(bench *b)
{
    return b->scope & CONFORM_MASTER ? master_tick(b) : outstation_tick(b);
}

/* Lets the device do all that is due. @return How long it then has nothing to do. */
static fern_ms work(bench *b)
{
    const fern_ms now = (fern_ms)b->now;
    uint8_t bytes[1024];
    size_t size = 0;
    (void)tick(b);
    if (!(b->scope & CONFORM_104)) {
        while ((size = fern_line_output(&b->line, now, bytes)) > 0)
            emit(b->lines, bytes, size);
        return sooner(tick(b), fern_line_wait(&b->line, now));
    }
    fern_ms wait = FERN_NEVER;
    for (int round = 0; round < 2; round++) {
        for (bench_line *l = b->lines; l < b->lines + CONFORM_LINES; l++) {
            while ((size = fern_apci_output(&l->link, now, bytes, sizeof bytes)) > 0)
                for (size_t at = 0; at < size; at += bytes[at + 1] + 2U)
                    emit(l, bytes + at, bytes[at + 1] + 2U);
            wait = sooner(wait, fern_apci_wait(&l->link, now));
        }
    }
    return sooner(tick(b), wait);
}

static void pass(bench *b, int64_t span, fern_ms idle)
{
    b->now += idle == 0 ? 1 : idle < span ? idle : span;
}

static void pause_for(void *context, int64_t span)
{
    bench *b = context;
    for (const int64_t until = b->now + span; b->now < until;)
        pass(b, until - b->now, work(b));
}

static int64_t monotonic(void *context)
{
    return ((const bench *)context)->now;
}

fern_time bench_wall(void *context)
{
    return JULY + monotonic(context);
}

static const char *open_line(void *context, unsigned index, bool as_stranger, int64_t wait)
{
    (void)wait;
    bench *b = context;
    if ((as_stranger && !b->flaw.admits_strangers) ||
        (b->flaw.one_connection && b->now < b->closed_at + 900))
        return "refused";
    b->lines[index].open = true;
    b->lines[index].output_size = 0;
    if (b->scope & CONFORM_104)
        assert_int_equal(fern_apci_open(&b->lines[index].link, (fern_ms)b->now), FERN_OK);
    return NULL;
}

static void close_line(void *context, unsigned index)
{
    bench *b = context;
    b->lines[index].open = false;
    b->closed_at = b->now;
    if (b->scope & CONFORM_104)
        fern_apci_close(&b->lines[index].link, (fern_ms)b->now, FERN_CLOSE_PEER);
}

static void write_line(void *context, unsigned index, const uint8_t *bytes, size_t size)
{
    bench *b = context;
    pause_for(b, !(b->scope & CONFORM_104));
    const packet p = filtered(b, b->flaw.frame_in, bytes, size);
    if (b->scope & CONFORM_104)
        (void)fern_apci_input(&b->lines[index].link, (fern_ms)b->now, p.at, p.size);
    else
        (void)fern_line_input(&b->line, (fern_ms)b->now, p.at, p.size);
}

static long read_line(void *context, unsigned index, uint8_t *bytes, size_t room, int64_t wait)
{
    bench *b = context;
    bench_line *l = &b->lines[index];
    const fern_ms idle = work(b);
    if (l->output_size && b->now < l->output_since + b->flaw.lag_ms) {
        pass(b, wait < 10 ? wait : 10, idle);
        return 0;
    }
    const size_t size = l->output_size < room ? l->output_size : room;
    memcpy(bytes, l->output, size);
    memmove(l->output, l->output + size, l->output_size -= size);
    if (!size && b->scope & CONFORM_104 && fern_apci_state(&l->link) == FERN_LINK_DOWN &&
        !b->flaw.never_closes)
        return CONFORM_CLOSED;
    pass(b, size ? 1 : wait, idle);
    return (long)size;
}

static bool interrupted(void *context)
{
    const bench *b = context;
    return b->interrupt_at && b->now >= b->interrupt_at;
}

static void ask(void *context, const char *name, const char *text, bool question)
{
    (void)text, (void)question;
    bench *b = context;
    b->answer = (b->scope & CONFORM_MASTER ? master_do : outstation_do)(b, name);
}

static enum conform_answer answer(void *context)
{
    return ((const bench *)context)->answer;
}

static void declare(conform_device *device, const char *declaration, const char *switches)
{
    static const char *const names[] = {"master", "operate", "timers", "attended"};
    faults found = {.file = "declaration"};
    textfile text;
    assert_true(textfile_decode(&text, declaration, strlen(declaration), &found));
    conform_declare(device, &text, &found);
    textfile_free(&text);
    for (size_t i = 0; i < COUNT(names); i++)
        conform_set(device, names[i], strstr(switches, names[i]) != NULL);
    conform_complete(device, &found);
    assert_true(faults_report(&found, stderr));
}

bench *bench_new(const char *declaration, const char *switches, const flaw *with)
{
    bench *b = &one;
    if (b->run)
        conform_end(b->run);
    memset(b, 0, sizeof *b);
    if (with)
        b->flaw = *with;
    b->now = 1000;
    declare(&b->device, declaration, switches);
    b->scope = conform_scope(&b->device);
    b->format = (fern_format)FERN_FORMAT_104;
    if (!(b->scope & CONFORM_104))
        b->format = (fern_format)FERN_FORMAT_101((uint8_t)conform_get(&b->device, "cot_size"),
                                                 (uint8_t)conform_get(&b->device, "ca_size"),
                                                 (uint8_t)conform_get(&b->device, "ioa_size"));
    if (b->flaw.one_event_a_frame)
        b->format.max_size = 25;
    if (conform_get(&b->device, "zone.cet"))
        b->format.zone = (fern_zone)FERN_ZONE_CET;
    if (b->scope & CONFORM_MASTER)
        master_set_up(b);
    else
        outstation_set_up(b);
    b->io = (conform_io){b,         monotonic, bench_wall,  open_line, close_line, write_line,
                         read_line, pause_for, interrupted, ask,       answer};
    b->run = conform_begin(bench_suite(), &b->device, &b->io);
    return b;
}

void bench_print(const char *name, const conform_result *result)
{
    printf("%s: %s\n", name, result->reason);
    if (result->verdict != CONFORM_FAIL)
        return;
    printf("  %s:%u expected %s\n", result->file, result->line, result->expected);
    for (size_t i = result->frame_count > 8 ? result->frame_count - 8 : 0; i < result->frame_count;
         i++) {
        const conform_frame *frame = &result->frames[i];
        printf("  %6d %s", (int)frame->at, frame->sent ? "->" : "<-");
        for (size_t at = 0; at < frame->size && at < 26; at++)
            printf(" %02X", frame->bytes[at]);
        putchar('\n');
    }
}

bench *bench_contact(bench *b)
{
    conform_result result;
    conform_contact(b->run, &result);
    if (result.verdict != CONFORM_PASS)
        bench_print("contact", &result);
    assert_int_equal(result.verdict, CONFORM_PASS);
    return b;
}

conform_result *bench_play(bench *b, const char *name)
{
    static conform_result result;
    conform_play(b->run, bench_case(name), &result);
    return &result;
}
