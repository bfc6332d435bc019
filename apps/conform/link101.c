/* As much of 101 as a test needs: FT1.2, and the primary and the secondary station. */
#include "run.h"

enum control {
    DIR = 0x80,
    PRM = 0x40,
    FCB = 0x20,
    ACD = 0x20,
    FCV = 0x10,
    DFC = 0x10
};
enum request {
    RESET = 0,
    TEST = 2,
    DATA = 3,
    UNCONFIRMED = 4,
    STATUS = 9,
    CLASS_1,
    CLASS_2
};
enum reply {
    ACK = 0,
    NACK = 1,
    USER_DATA = 8,
    NO_DATA = 9,
    LINK_STATUS = 11,
    UNKNOWN = 15
};
#define SINGLE 0xE5
#define TRIES 3

static size_t control_at(const uint8_t *frame)
{
    return frame[0] == 0x68 ? 4 : 1;
}

static uint8_t sum(const uint8_t *frame, size_t end)
{
    unsigned total = 0;
    for (size_t i = control_at(frame); i < end; i++)
        total += frame[i];
    return (uint8_t)total;
}

long frame_size_101(conform_run *run, const uint8_t *bytes, size_t size, const char **fault)
{
    if (size == 0 || bytes[0] == SINGLE)
        return size > 0;
    const bool variable = bytes[0] == 0x68;
    if (variable && size < 4)
        return 0;
    const size_t whole = variable ? bytes[1] + 6U : 4 + run->address_size;
    if (!variable && bytes[0] != 0x10)
        *fault = "a frame starts with 10, 68 or E5; is the speed right?";
    else if (variable &&
             (bytes[1] != bytes[2] || bytes[3] != 0x68 || bytes[1] <= run->address_size))
        *fault = "the head must be 68 L L 68";
    else if (size < whole)
        return 0;
    else if (bytes[whole - 1] != 0x16)
        *fault = "a frame ends with 16";
    else if (bytes[whole - 2] != sum(bytes, whole - 2))
        *fault = "the checksum is wrong";
    else
        return (long)whole;
    return -1;
}

static octets framed(const conform_run *run, unsigned control, const octets *asdu)
{
    const uint8_t length = (uint8_t)(1 + run->address_size + (asdu ? asdu->size : 0));
    octets frame = asdu ? (octets){4, {0x68, length, length, 0x68}} : (octets){1, {0x10}};
    frame.at[frame.size++] = (uint8_t)(control | (unsigned)declared(run, "dir"));
    for (size_t i = 0; i < run->address_size; i++)
        frame.at[frame.size++] = (uint8_t)(declared(run, "link_address") >> 8 * i);
    if (asdu) {
        memcpy(frame.at + frame.size, asdu->at, asdu->size);
        frame.size += asdu->size;
    }
    frame.at[frame.size] = sum(frame.at, frame.size);
    frame.at[frame.size + 1] = 0x16;
    frame.size += 2;
    return frame;
}

static bool is_for_the_device(const conform_run *run, const uint8_t *frame)
{
    return !run->address_size || little_endian(frame + control_at(frame) + 1, run->address_size) ==
                                     declared(run, "link_address");
}

/* Frames that a script has spoilt or sent elsewhere do not count. */
void sent_101(conform_run *run, const octets *frame)
{
    line *l = run->line;
    const char *fault = NULL;
    if (frame_size_101(run, frame->at, frame->size, &fault) <= 1 ||
        !is_for_the_device(run, frame->at))
        return;
    const unsigned control = frame->at[control_at(frame->at)];
    if (control & PRM && (control & 0x0F) == RESET) {
        l->fcb = true;
    } else if (control & PRM && control & FCV && l->fcb == !!(control & FCB)) {
        l->fcb = !l->fcb;
        l->poll_answered = false;
    }
}

static bool deliver(conform_run *run)
{
    const size_t head = 5 + run->address_size;
    if (run->frame.at[0] != 0x68)
        return fail(run, "a frame of fixed length claims to carry user data");
    return wire_deliver(run, run->frame.at + head, run->frame.size - head - 2, false);
}

static octets reply_to(conform_run *run, unsigned function)
{
    line *l = run->line;
    const bool polled = function == CLASS_1 || function == CLASS_2;
    if (function == CLASS_1 && l->outbox_count) {
        const octets frame = framed(run, USER_DATA | (l->outbox_count > 1 ? ACD : 0), l->outbox);
        memmove(l->outbox, l->outbox + 1, --l->outbox_count * sizeof *l->outbox);
        return frame;
    }
    const unsigned reply = function <= DATA     ? ACK
                           : function == STATUS ? LINK_STATUS
                           : polled             ? NO_DATA
                                                : UNKNOWN;
    return framed(run, reply | (l->outbox_count ? ACD : 0), NULL);
}

static bool received_request(conform_run *run, unsigned control)
{
    line *l = run->line;
    const unsigned function = control & 0x0F;
    const bool fcb = control & FCB;
    const bool repeated = control & FCV && l->peer_fcb_known && fcb == l->peer_fcb;
    if (function == RESET)
        l->counted = 0;
    else if (control & FCV && l->counted++ == 0)
        l->first_fcb = fcb;
    if (control & FCV || function == RESET) {
        l->peer_fcb_known = true;
        l->peer_fcb = control & FCV && fcb;
    }
    if (!repeated && (function == DATA || function == UNCONFIRMED) && !deliver(run))
        return false;
    run->frame_is_routine = !(l->holds & HOLD_REPLIES) || function == TEST;
    if (!repeated)
        l->stored_reply.size = 0;
    if (!run->frame_is_routine || function == UNCONFIRMED)
        return true;
    if (!l->stored_reply.size)
        l->stored_reply = reply_to(run, function);
    return wire_send(run, &l->stored_reply, false);
}

bool received_101(conform_run *run)
{
    line *l = run->line;
    const uint8_t *at = run->frame.at;
    const unsigned control = at[0] == SINGLE ? 0 : at[control_at(at)];
    run->frame_is_routine = false;
    if (at[0] != SINGLE && !is_for_the_device(run, at)) {
        /* A master may have other stations on its line. */
        run->frame_is_routine = true;
        return run->scope & CONFORM_MASTER || fail(run, "a frame has another link address");
    }
    if (control & PRM && run->scope == (CONFORM_OUTSTATION | CONFORM_UNBALANCED))
        return fail(run, "an outstation on an unbalanced line sent a frame with PRM");
    if (control & PRM)
        return received_request(run, control);
    l->acd = control & ACD;
    l->dfc = control & DFC;
    if ((control & 0x0F) != USER_DATA || l->poll_answered)
        return true;
    l->poll_answered = true;
    return deliver(run);
}

/* Sends a request until it has a reply. @return Its function, or -1. */
static int transact(conform_run *run, unsigned control, const octets *asdu)
{
    const octets frame =
        framed(run, PRM | control | (control & FCV && run->line->fcb ? FCB : 0), asdu);
    for (int tries = 0; tries < TRIES && wire_send(run, &frame, false); tries++) {
        const int64_t deadline = run_now(run) + declared(run, "reply") / TRIES;
        while (wire_receive(run, deadline) == GOT_FRAME) {
            const uint8_t *at = run->frame.at;
            if (at[0] == SINGLE)
                return ACK;
            if (!(at[control_at(at)] & PRM))
                return at[control_at(at)] & 0x0F;
            if (run_now(run) > deadline)
                break;
        }
    }
    fail(run, "the link did not answer a frame that was sent %d times", TRIES);
    return -1;
}

/* Both classes in turn, so that only the case for ACD depends on ACD. */
bool poll_101(conform_run *run)
{
    line *l = run->line;
    const bool class_1 = l->acd || l->class_1_next;
    const bool other_was_empty = l->class_1_next && !l->poll_answered;
    const int reply = transact(run, FCV | (class_1 ? CLASS_1 : CLASS_2), NULL);
    l->class_1_next = !class_1;
    l->idle = other_was_empty && reply != USER_DATA && !l->acd;
    return reply == USER_DATA || reply == NO_DATA || reply == ACK ||
           fail(run, "a poll was answered with function %d", reply);
}

bool say_101(conform_run *run, const octets *asdu)
{
    line *l = run->line;
    if (run->scope == (CONFORM_MASTER | CONFORM_UNBALANCED)) {
        if (l->outbox_count == OUTBOX_MAX)
            return fail(run, "the master does not fetch class 1 data");
        l->outbox[l->outbox_count++] = *asdu;
        return true;
    }
    l->idle = false;
    const int64_t deadline = run_now(run) + declared(run, "reply");
    while (!run->ended && run_now(run) < deadline) {
        const bool busy = l->dfc;
        const int reply = busy ? transact(run, STATUS, NULL) : transact(run, FCV | DATA, asdu);
        if (!busy && reply == ACK)
            return true;
        if (!busy && reply != NACK)
            return fail(run, "user data was answered with function %d", reply);
        (void)wire_serve(run, run_now(run) + 20);
    }
    return fail(run, "the device stays busy, and takes no user data");
}
