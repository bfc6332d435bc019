/*
 * Stands in for a TCP stack: QEMU joins the UART to a socket.
 *
 * A UART does not show where a connection ends, so each STARTDT is taken as the start of a new one.
 * A master that stops and starts again within one connection needs a real TCP stack.
 */
#include "mps2.h"

#include <string.h>

enum {
    START = 0x68,
    OCTET_MS = 5000
};
static const uint8_t startdt[] = {START, 4, 7, 0, 0, 0};
static bool startdt_held;

/* One frame, as far as it arrives. The link judges it. */
static size_t read_frame(uint8_t *bytes, size_t room, fern_ms wait)
{
    size_t size = 0;
    for (size_t end = 2; size < end && size < room; wait = OCTET_MS) {
        const int octet = uart_get(wait);
        if (octet < 0)
            break;
        bytes[size++] = (uint8_t)octet;
        if (bytes[0] != START)
            break;
        if (size == 2)
            end += bytes[1];
    }
    startdt_held = size == sizeof startdt && memcmp(bytes, startdt, size) == 0;
    return size;
}

bool tcp_accept(fern_ms wait)
{
    uint8_t bytes[sizeof startdt];
    if (!startdt_held)
        read_frame(bytes, sizeof bytes, wait);
    return startdt_held;
}

int tcp_receive(uint8_t *bytes, size_t room, fern_ms wait)
{
    if (startdt_held) {
        startdt_held = false;
        memcpy(bytes, startdt, sizeof startdt);
        return sizeof startdt;
    }
    const size_t size = read_frame(bytes, room, wait);
    return startdt_held ? -1 : (int)size;
}

void tcp_send(const uint8_t *bytes, size_t size)
{
    while (size--)
        uart_put(*bytes++);
}

void tcp_close(void)
{
}
