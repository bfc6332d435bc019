/* Frames to and from the device, on either link: the trace, the watches, and the ASDUs heard. */
#include "run.h"

#include <stdlib.h>

#define HEARD_MAX 20000
#define SLICE_MS 200
#define POLL_PAUSE_MS 10

static unsigned index_of(const conform_run *run, const line *which)
{
    return (unsigned)(which - run->lines);
}

static void trace(conform_run *run, bool sent, const uint8_t *bytes, size_t size)
{
    conform_frame *frame = &run->result->frames[run->traced++ % CONFORM_TRACE];
    frame->at = run_now(run) - run->began;
    frame->line = index_of(run, run->line);
    frame->sent = sent;
    frame->size = size < sizeof frame->bytes ? size : sizeof frame->bytes;
    memcpy(frame->bytes, bytes, frame->size);
}

static bool goes_on(conform_run *run)
{
    if (!run->restoring && run->io->interrupted(run->io->context)) {
        run->given_up = "the run was interrupted";
        return skip(run, "%s", run->given_up);
    }
    return !run->ended;
}

void wire_close(conform_run *run, line *which)
{
    if (which->open)
        run->io->close(run->io->context, index_of(run, which));
    which->open = false;
}

bool wire_open(conform_run *run, bool as_stranger)
{
    const conform_io *io = run->io;
    line *l = run->line;
    wire_close(run, l);
    memset(l, 0, sizeof *l);
    run->heard_next = run->heard_count;
    const int64_t wait = declared(run, run->scope & CONFORM_MASTER ? "reconnect" : "reply");
    const int64_t deadline = run_now(run) + declared(run, "reconnect");
    const char *why = io->open(io->context, index_of(run, l), as_stranger, wait);
    while (why && !as_stranger && run_now(run) < deadline && goes_on(run)) {
        io->pause(io->context, RETRY_PAUSE_MS);
        why = io->open(io->context, index_of(run, l), false, wait);
    }
    l->open = !why;
    return !why || as_stranger || fail(run, "no connection: %s", why);
}

bool wire_send(conform_run *run, const octets *frame, bool octet_by_octet)
{
    const conform_io *io = run->io;
    if (run->ended || !guard_frame(run, frame))
        return false;
    trace(run, true, frame->at, frame->size);
    (run->scope & CONFORM_104 ? sent_104 : sent_101)(run, frame);
    const size_t piece = octet_by_octet ? 1 : frame->size;
    for (size_t at = 0; at < frame->size && run->line->open; at += piece) {
        if (at)
            io->pause(io->context, 3);
        io->write(io->context, index_of(run, run->line), frame->at + at, piece);
    }
    return true;
}

static bool watch(conform_run *run, unsigned verb, const octets *given)
{
    for (size_t i = 0; i < run->watch_count; i++) {
        const conform_step *step = run->watches[i];
        if (step->verb != verb || !pattern_matches(run, step->words, given))
            continue;
        fail(run, "the device sent what it must not%s%s", *step->note ? ": " : "", step->note);
        run->result->expected[0] = '\0';
        return false;
    }
    return !run->ended;
}

bool wire_deliver(conform_run *run, const uint8_t *asdu, size_t size, bool left_over)
{
    run->line->received++;
    if (run->heard_count == HEARD_MAX)
        return fail(run, "the device floods the link: over %d ASDUs in one case", HEARD_MAX);
    if (run->heard_count == run->heard_room) {
        run->heard_room = run->heard_room ? 2 * run->heard_room : 16;
        heard_asdu *larger = allocate(run->heard_room, sizeof *larger);
        if (run->heard_count)
            memcpy(larger, run->heard, run->heard_count * sizeof *larger);
        free(run->heard);
        run->heard = larger;
    }
    heard_asdu *heard = &run->heard[run->heard_count++];
    *heard = (heard_asdu){.asdu.size = size, .left_over = left_over};
    memcpy(heard->asdu.at, asdu, size);
    if (size < run->header_size)
        return fail(run, "an ASDU of %zu octets is shorter than its header", size);
    return watch(run, VERB_forbid, &heard->asdu);
}

static arrival take_frame(conform_run *run)
{
    line *l = run->line;
    const char *fault = "";
    const bool is_104 = run->scope & CONFORM_104;
    const long size =
        (is_104 ? frame_size_104 : frame_size_101)(run, l->input, l->input_size, &fault);
    if (size == 0)
        return GOT_NOTHING;
    if (size < 0) {
        trace(run, false, l->input, l->input_size < 32 ? l->input_size : 32);
        fail(run, "the device sent octets that are no frame: %s", fault);
        return GOT_ENDED;
    }
    run->frame.size = (size_t)size;
    memcpy(run->frame.at, l->input, run->frame.size);
    l->input_size -= run->frame.size;
    memmove(l->input, l->input + size, l->input_size);
    trace(run, false, run->frame.at, run->frame.size);
    run->frames_received++;
    return watch(run, VERB_never, &run->frame) && (is_104 ? received_104 : received_101)(run)
               ? GOT_FRAME
               : GOT_ENDED;
}

arrival wire_receive(conform_run *run, int64_t deadline)
{
    const conform_io *io = run->io;
    line *l = run->line;
    while (goes_on(run)) {
        const arrival got = take_frame(run);
        if (got != GOT_NOTHING)
            return got;
        if (!l->open)
            return GOT_CLOSED;
        /* A frame that has begun in time may take as long as a slow line needs. */
        const int64_t left =
            deadline + (l->input_size ? declared(run, "frame_time") : 0) - run_now(run);
        if (left <= 0)
            return GOT_NOTHING;
        const long size =
            io->read(io->context, index_of(run, l), l->input + l->input_size,
                     sizeof l->input - l->input_size, left < SLICE_MS ? left : SLICE_MS);
        if (size < 0) {
            l->reset = size == CONFORM_RESET;
            wire_close(run, l);
        } else {
            l->input_size += (size_t)size;
        }
    }
    return GOT_ENDED;
}

arrival wire_serve(conform_run *run, int64_t deadline)
{
    if (run->scope != (CONFORM_OUTSTATION | CONFORM_UNBALANCED) || !run->line->open)
        return wire_receive(run, deadline);
    if (run_now(run) >= deadline)
        return GOT_NOTHING;
    if (run->line->idle)
        run->io->pause(run->io->context, POLL_PAUSE_MS);
    return poll_101(run) ? GOT_FRAME : GOT_ENDED;
}

bool wire_say(conform_run *run, const octets *asdu)
{
    if (asdu->size > (run->scope & CONFORM_104 ? 249 : 254 - run->address_size))
        return fail(run, "an ASDU of %zu octets does not fit a frame", asdu->size);
    return (run->scope & CONFORM_104 ? say_104 : say_101)(run, asdu);
}
