/* The rig's masters on an unbalanced 101 link, with link address 1. */
#include "rig.h"

#include <stdlib.h>
#include <string.h>

bool rig_is_101(void)
{
    const char *link = getenv("FERN_RIG_LINK");
    return link && strcmp(link, "101") == 0;
}

void peer_101_init(peer *p)
{
    const fern_line_config line = {.procedure = fern_unbalanced_secondary,
                                   .parameters = {.address_size = 1, .silence_ms = FERN_NEVER}};
    const fern_link101_config link = {
        .line = &p->line, .user = fern_session_user(&p->session), .address = 1};
    assert_int_equal(fern_line_init(&p->line, &line), FERN_OK);
    assert_int_equal(fern_link101_init(&p->link101, &link), FERN_OK);
}

/* One transaction. Returns the function of the reply, whose ASDU goes to `data` if it has one. */
static unsigned transact(peer *p, unsigned function, const uint8_t *asdu, size_t size, octets *data)
{
    uint8_t control = (uint8_t)(FERN_FT12_PRM | function);
    if (function != FERN_FT12_RESET_LINK)
        control |= FERN_FT12_FCV | (p->sent++ % 2 ? 0 : FERN_FT12_FCB);
    fern_ft12 frame = {size ? FERN_FT12_VARIABLE : FERN_FT12_FIXED, control, 1, asdu, size, 0};
    uint8_t bytes[FERN_FT12_MAX];
    const fern_ms now = p->rig->now;
    assert_int_equal(fern_line_input(&p->line, now, bytes, fern_ft12_encode(bytes, 1, &frame)),
                     FERN_OK);
    const size_t reply = fern_line_output(&p->line, now, bytes);
    if (fern_link101_reason(&p->link101) == FERN_CLOSE_REPLACED)
        return FERN_FT12_NOT_FUNCTIONING;
    assert_int_equal(fern_ft12_parse(&frame, 1, bytes, reply), FERN_OK);
    if (data && frame.asdu) {
        data->size = frame.asdu_size;
        memcpy(data->at, frame.asdu, frame.asdu_size);
    }
    return frame.control & FERN_FT12_FUNCTION;
}

void peer_101_start(peer *p)
{
    if (fern_link101_state(&p->link101) == FERN_LINK_STARTED)
        return;
    (void)fern_line_open(&p->line, p->rig->now);
    p->sent = p->received = 0;
    assert_int_equal(transact(p, FERN_FT12_RESET_LINK, NULL, 0, NULL), FERN_FT12_ACK);
}

/* Any toggle of FCB acknowledges, and that of a function which the link lacks fetches nothing. */
void peer_101_ack(peer *p)
{
    assert_int_equal(transact(p, FERN_FT12_TEST, NULL, 0, NULL), FERN_FT12_NOT_IMPLEMENTED);
}

void peer_101_send(peer *p, const uint8_t *asdu, size_t size)
{
    assert_int_not_equal(transact(p, FERN_FT12_SEND, asdu, size, NULL), FERN_FT12_NACK);
}

octets peer_101_next(peer *p)
{
    octets asdu = {0};
    if (fern_link101_state(&p->link101) == FERN_LINK_STARTED &&
        transact(p, FERN_FT12_POLL_CLASS_1, NULL, 0, &asdu) == FERN_FT12_NO_DATA)
        transact(p, FERN_FT12_POLL_CLASS_2, NULL, 0, &asdu);
    p->received += asdu.size > 0;
    return asdu;
}
