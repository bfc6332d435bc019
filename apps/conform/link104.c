/* As much of 104 as a test needs: framing, counting, acknowledging, and answering TESTFR. */
#include "run.h"

#define MODULUS 32768

long frame_size_104(conform_run *run, const uint8_t *bytes, size_t size, const char **fault)
{
    (void)run;
    if (size >= 1 && bytes[0] != 0x68)
        *fault = "a frame starts with 68";
    else if (size >= 2 && (bytes[1] < 4 || bytes[1] > 253))
        *fault = "the length must be from 4 to 253";
    else
        return size >= 2 && size >= bytes[1] + 2U ? bytes[1] + 2 : 0;
    return -1;
}

static int64_t number_at(const uint8_t *bytes)
{
    return little_endian(bytes, 2) >> 1;
}

/* Moves `*acked` up to a number from the wire, if that is not beyond `sent`. */
static bool advance(int64_t *acked, int64_t sent, int64_t number)
{
    const int64_t more = (number - *acked % MODULUS + MODULUS) % MODULUS;
    if (more > sent - *acked)
        return false;
    *acked += more;
    return true;
}

void sent_104(conform_run *run, const octets *frame)
{
    line *l = run->line;
    const uint8_t *at = frame->at;
    for (size_t left = frame->size; left >= 6 && at[0] == 0x68 && left >= at[1] + 2U;) {
        if (!(at[2] & 1) && number_at(at + 2) == l->vs % MODULUS)
            l->vs++;
        if ((at[2] & 3) != 3)
            (void)advance(&l->we_acked, l->received, number_at(at + 4));
        left -= at[1] + 2U;
        at += at[1] + 2U;
    }
}

static octets numbered(size_t asdu_size, int64_t control, int64_t nr)
{
    return (octets){6 + asdu_size,
                    {0x68, (uint8_t)(4 + asdu_size), (uint8_t)control, (uint8_t)(control >> 8),
                     (uint8_t)(nr << 1), (uint8_t)(nr >> 7)}};
}

bool acknowledge_104(conform_run *run)
{
    const line *l = run->line;
    const octets frame = numbered(0, 1, l->received);
    return l->holds & HOLD_ACKS || l->we_acked == l->received || wire_send(run, &frame, false);
}

bool say_104(conform_run *run, const octets *asdu)
{
    const line *l = run->line;
    octets frame =
        numbered(asdu->size, l->vs << 1, l->holds & HOLD_ACKS ? l->we_acked : l->received);
    memcpy(frame.at + 6, asdu->at, asdu->size);
    return wire_send(run, &frame, false);
}

static bool received_u(conform_run *run)
{
    static const uint8_t functions[] = {0x07, 0x0B, 0x13, 0x23, 0x43, 0x83};
    const uint8_t *at = run->frame.at;
    if (run->frame.size != 6 || !memchr(functions, at[2], sizeof functions) || at[3] || at[4] ||
        at[5])
        return fail(run, "a U-frame must have one function, and nothing else");
    run->frame_is_routine = at[2] == 0x43;
    const octets confirmation = numbered(0, 0x83, 0);
    return at[2] != 0x43 || run->line->holds & HOLD_TESTS || wire_send(run, &confirmation, false);
}

bool received_104(conform_run *run)
{
    line *l = run->line;
    const octets *frame = &run->frame;
    const uint8_t *at = frame->at;
    if ((at[2] & 3) == 3)
        return received_u(run);
    run->frame_is_routine = true;
    if (at[4] & 1 || (at[2] & 1 && (frame->size != 6 || at[2] != 1 || at[3])))
        return fail(run, "a frame has spare bits set in its control field, or is a long S-frame");
    if (!advance(&l->peer_acked, l->vs, number_at(at + 4)))
        return fail(run, "N(R) is %d, but must be from %d to %d", (int)number_at(at + 4),
                    (int)(l->peer_acked % MODULUS), (int)(l->vs % MODULUS));
    if (at[2] & 1)
        return true;
    if (number_at(at + 2) != l->received % MODULUS)
        return fail(run, "N(S) is %d, but must be %d", (int)number_at(at + 2),
                    (int)(l->received % MODULUS));
    return wire_deliver(run, at + 6, frame->size - 6, l->peer_acked == 0) && acknowledge_104(run);
}
