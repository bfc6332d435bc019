/* What the examples need of a board. mps2.c has it for QEMU's mps2-an386. */
#ifndef BOARD_H
#define BOARD_H

#include <fernwirk/base.h>

/* Milliseconds since any moment. */
fern_ms board_ms(void);

/* Takes a connection, if one arrives within `wait`. */
bool tcp_accept(fern_ms wait);
/* The octets that arrive within `wait`: 0 if none, -1 at the end. `room` is 255 or more. */
int tcp_receive(uint8_t *bytes, size_t room, fern_ms wait);
void tcp_send(const uint8_t *bytes, size_t size);
void tcp_close(void);

/* NOR flash: erasing sets every bit of a sector, and programming can only clear bits. */
enum {
    FLASH_SECTOR = 4096
};
uint8_t flash_read(size_t address);
void flash_erase(unsigned sector);
void flash_program(size_t address, uint8_t octet);

#endif
