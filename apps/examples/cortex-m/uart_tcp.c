/*
 * Stands in for a TCP stack, for trials only: QEMU joins the UART to a socket.
 *
 * A UART does not show where a connection ends, and the last one may have broken off in mid-frame.
 * So the six octets of STARTDT, wherever they stand, are taken as the start of a new connection.
 */
#include "mps2.h"

#include <string.h>

static const uint8_t startdt[] = {0x68, 4, 7, 0, 0, 0};
static uint8_t latest[sizeof startdt];

static bool next_octet(fern_ms wait)
{
    const int octet = uart_get(wait);
    if (octet < 0)
        return false;
    for (size_t i = 1; i < sizeof latest; i++)
        latest[i - 1] = latest[i];
    latest[sizeof latest - 1] = (uint8_t)octet;
    return true;
}

static bool at_startdt(void)
{
    return memcmp(latest, startdt, sizeof startdt) == 0;
}

bool tcp_accept(fern_ms wait)
{
    return at_startdt() || (next_octet(wait) && at_startdt());
}

int tcp_receive(uint8_t *bytes, size_t room, fern_ms wait)
{
    (void)room;
    if (at_startdt()) {
        latest[0] = 0;
        memcpy(bytes, startdt, sizeof startdt);
        return sizeof startdt;
    }
    if (!next_octet(wait))
        return 0;
    bytes[0] = latest[sizeof latest - 1];
    return at_startdt() ? -1 : 1;
}

void tcp_send(const uint8_t *bytes, size_t size)
{
    while (size--)
        uart_put(*bytes++);
}

void tcp_close(void)
{
}
