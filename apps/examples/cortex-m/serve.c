/* A 104 link on the board's one TCP connection. */
#include "serve.h"

#include "board.h"

/* Not inlined, so that the frame is on the stack only while it is needed. */
__attribute__((noinline)) static void send_frames(fern_apci *link)
{
    uint8_t frame[FERN_APDU_MAX];
    for (size_t size; (size = fern_apci_output(link, board_ms(), frame, sizeof frame)) > 0;)
        tcp_send(frame, size);
}

void serve(fern_apci *link, fern_ms wait)
{
    if (fern_apci_state(link) == FERN_LINK_DOWN) {
        if (tcp_accept(wait))
            fern_apci_open(link, board_ms());
        return;
    }

    send_frames(link);
    if (fern_apci_state(link) != FERN_LINK_DOWN) {
        uint8_t bytes[16];
        const fern_ms due = fern_apci_wait(link, board_ms());
        const int size = tcp_receive(bytes, sizeof bytes, due < wait ? due : wait);
        if (size < 0)
            fern_apci_close(link, board_ms(), FERN_CLOSE_PEER);
        else
            fern_apci_input(link, board_ms(), bytes, (size_t)size);
    }
    if (fern_apci_state(link) == FERN_LINK_DOWN)
        tcp_close(); /* fern_apci_reason() says why */
}
