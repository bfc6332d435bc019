/*
 * The conformance runner against a device that sends anything, and its two parsers on any text.
 * Each case must come to a verdict in bounded time.
 */
#include "fuzz.h"

#include "conform.h"

#define HOUR_MS 3600000

typedef struct device {
    input in;
    int64_t now;
    unsigned scope, sent, received;
    uint8_t last[CONFORM_FRAME_MAX];
    size_t last_size;
} device;

static int64_t now(void *context)
{
    return ((const device *)context)->now;
}

static const char *open_line(void *context, unsigned line, bool as_stranger, int64_t wait)
{
    (void)line, (void)as_stranger, (void)wait;
    device *d = context;
    d->sent = d->received = 0;
    return NULL;
}

static void close_line(void *context, unsigned line)
{
    (void)context, (void)line;
}

static void write_line(void *context, unsigned line, const uint8_t *bytes, size_t size)
{
    (void)line;
    device *d = context;
    CHECK(size <= sizeof d->last);
    d->received += size > 6;
    if (size <= 6 && d->scope & CONFORM_104 && size > 2 && bytes[2] == 1)
        return;
    memcpy(d->last, bytes, size);
    d->last_size = size;
}

/* Makes a frame good, so that the input reaches what lies behind the link's checks. */
static void mend(device *d, uint8_t *frame, size_t size)
{
    if (d->scope & CONFORM_104 && size > 6) {
        memcpy(frame,
               (uint8_t[]){0x68, (uint8_t)(size - 2), (uint8_t)(d->sent++ << 1), 0,
                           (uint8_t)(d->received << 1), 0},
               6);
    } else if (!(d->scope & CONFORM_104) && size >= 5) {
        const size_t control = size > 8 ? 4 : 1;
        memcpy(frame,
               (uint8_t[]){size > 8 ? 0x68 : 0x10, (uint8_t)(size - 6), (uint8_t)(size - 6), 0x68},
               control);
        frame[control + 1] = 1;
        frame[size - 2] = 0;
        for (size_t i = control; i < size - 2; i++)
            frame[size - 2] = (uint8_t)(frame[size - 2] + frame[i]);
        frame[size - 1] = 0x16;
    }
}

static long read_line(void *context, unsigned line, uint8_t *bytes, size_t room, int64_t wait)
{
    (void)line;
    device *d = context;
    const unsigned choice = take8(&d->in) % 8;
    CHECK(wait > 0 && room >= CONFORM_FRAME_MAX && d->now < HOUR_MS);
    d->now += choice ? 1 : wait;
    if (choice < 2)
        return choice ? CONFORM_CLOSED : 0;
    size_t size = choice < 4 ? take8(&d->in) : d->last_size;
    if (choice < 4) {
        take_octets(&d->in, bytes, size);
    } else if (size == 6 && d->scope & CONFORM_104) {
        memcpy(bytes, (uint8_t[]){0x68, 4, (uint8_t)(d->last[2] * 2 - 3), 0, 0, 0}, size);
    } else if (size) {
        memcpy(bytes, d->last, size);
        bytes[size > 8 && choice < 7 ? 8 : take8(&d->in) % size] = take8(&d->in);
    }
    if (choice > 2)
        mend(d, bytes, size);
    return (long)size;
}

static void pause_for(void *context, int64_t span)
{
    ((device *)context)->now += span;
}

static bool interrupted(void *context)
{
    (void)context;
    return false;
}

static void ask(void *context, const char *name, const char *text, bool question)
{
    (void)context, (void)name, (void)text, (void)question;
}

static enum conform_answer answer(void *context)
{
    return (enum conform_answer)(take8(&((device *)context)->in) % 3);
}

static bool declare(conform_device *declared, const char *text, size_t size, bool master)
{
    static FILE *nowhere;
    if (!nowhere)
        nowhere = fopen("/dev/null", "w");
    faults found = {.file = "declaration"};
    textfile file = {0};
    declared->count = 0;
    if (textfile_decode(&file, text, size, &found))
        conform_declare(declared, &file, &found);
    textfile_free(&file);
    conform_set(declared, "master", master);
    conform_set(declared, "operate", 1);
    conform_set(declared, "timers", 1);
    conform_set(declared, "attended", 1);
    if (!found.count)
        conform_complete(declared, &found);
    if (!found.count)
        (void)conform_announce(declared, nowhere);

    conform_suite suite = {0};
    char *script = calloc(size + 1, 1);
    CHECK(script);
    faults of_script = {.file = "script"};
    conform_parse(&suite, "script", memcpy(script, text, size), &of_script);
    (void)faults_report(&of_script, nowhere);
    conform_free(&suite);
    free(script);
    return faults_report(&found, nowhere);
}

#define FUNCTIONS                                                                 \
    "ca=1\nreply=0.6\nreconnect=0.1\nread=yes\ntest=yes\nclock=yes\ncounters=c\n" \
    "[float]\nioa=1\nvalue=1\nfeedback=2\n[download]\nioa=3\nname=1\n"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const declarations[] = {FUNCTIONS, "standard=101\n" FUNCTIONS,
                                               "standard=101\nmode=balanced\n" FUNCTIONS};
    static conform_suite suite;
    static conform_device kinds[2 * COUNT(declarations)], declared;
    if (!suite.case_count) {
        CHECK(conform_load(&suite));
        for (size_t i = 0; i < COUNT(kinds); i++)
            CHECK(declare(&kinds[i], declarations[i / 2], strlen(declarations[i / 2]), i % 2));
    }
    device d = {.in = {data, size}};
    const size_t kind = take8(&d.in) % (COUNT(kinds) + 1);
    if (kind == COUNT(kinds)) {
        (void)declare(&declared, (const char *)d.in.at, d.in.left, false);
        return 0;
    }
    declared = kinds[kind];
    d.scope = conform_scope(&declared);
    size_t index = take16(&d.in) % suite.case_count;
    while (!conform_applies(&suite.cases[index], &declared))
        index = (index + 1) % suite.case_count;

    const conform_io io = {&d,        now,       now,         open_line, close_line, write_line,
                           read_line, pause_for, interrupted, ask,       answer};
    conform_result result;
    conform_run *run = conform_begin(&suite, &declared, &io);
    conform_play(run, &suite.cases[index], &result);
    conform_end(run);
    CHECK(result.verdict == CONFORM_PASS || (*result.reason && !strstr(result.reason, "script")));
    return 0;
}
