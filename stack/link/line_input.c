/*
 * From octets to frames. The receiver never hunts for a start octet inside a broken frame: an E5
 * among its data would pass for "no data", and the next poll would acknowledge a lost event.
 */
#include "line_private.h"

static void accept(fern_line *line, fern_ms now, const uint8_t *bytes, const fern_ft12 *frame)
{
    line->counters.frames_received++;
    fern_line_observe(line, false, bytes, frame->size);
    if (!line->closing)
        line->take(line, now, frame);
}

static void accept_single(fern_line *line, fern_ms now)
{
    const uint8_t octet = FERN_FT12_SINGLE;
    accept(line, now, &octet, &(const fern_ft12){.kind = FERN_FT12_SINGLE, .size = 1});
}

static void mark_broken(fern_line *line)
{
    line->counters.errors += !line->broken;
    line->broken = true;
    line->single = false;
}

static fern_status parse_from(const fern_line *line, size_t from, fern_ft12 *frame)
{
    return fern_ft12_parse(frame, line->config.parameters.address_size, line->input + from,
                           line->received - from);
}

/* E5 has no checksum, so it counts only if silence or a good request follows it. */
static void examine(fern_line *line, fern_ms now)
{
    fern_ft12 frame;
    const fern_status status = parse_from(line, 0, &frame);
    if (status == FERN_E_PARTIAL)
        return;
    if (status != FERN_OK || (frame.kind == FERN_FT12_SINGLE && line->single)) {
        mark_broken(line);
        return;
    }
    line->received = 0;
    if (line->single && frame.control & FERN_FT12_PRM)
        accept_single(line, now);
    line->single = frame.kind == FERN_FT12_SINGLE;
    if (!line->single)
        accept(line, now, line->input, &frame);
}

void fern_line_receive(fern_line *line, fern_ms now, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size && !line->closing; i++) {
        line->heard_at = now;
        if (line->received == sizeof line->input)
            memmove(line->input, line->input + 1, --line->received);
        line->input[line->received++] = bytes[i];
        if (!line->broken)
            examine(line, now);
    }
}

void fern_line_fault(fern_line *line, fern_ms now)
{
    if (line->entered || !line->open)
        return;
    mark_broken(line);
    line->received = 0;
    line->heard_at = now;
}

fern_ms fern_line_silence_left(const fern_line *line, fern_ms now)
{
    if (line->broken || line->received > 0)
        return time_left(now, line->heard_at, line->config.parameters.gap_ms);
    /* 33 bits, and the tick of the caller's clock. */
    return line->single ? time_left(now, line->heard_at, line_time(line, 3) + 1) : FERN_NEVER;
}

/*
 * An adapter or a network can swallow the pause between a broken frame and the next. A request
 * that ends where the silence begins is no part of another frame's data, so it is served.
 */
static void accept_last_request(fern_line *line, fern_ms now)
{
    for (size_t from = 0; from < line->received; from++) {
        fern_ft12 frame;
        if (parse_from(line, from, &frame) == FERN_OK && from + frame.size == line->received &&
            frame.control & FERN_FT12_PRM) {
            accept(line, now, line->input + from, &frame);
            return;
        }
    }
}

void fern_line_fell_silent(fern_line *line, fern_ms now)
{
    if (line->received > 0) {
        mark_broken(line);
        accept_last_request(line, now);
    } else if (line->single) {
        accept_single(line, now);
    }
    line->received = 0;
    line->broken = line->single = false;
}
