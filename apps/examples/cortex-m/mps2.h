/* The UART of the board. */
#ifndef MPS2_H
#define MPS2_H

#include "board.h"

/* The next octet of UART 0, or -1 if none arrives within `wait`. */
int uart_get(fern_ms wait);
void uart_put(uint8_t octet);

#endif
