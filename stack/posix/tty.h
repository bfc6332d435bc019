/* Serial ports and pseudo-terminals, set up so that no octet is altered. */
#ifndef FERN_TTY_H
#define FERN_TTY_H

#include <fernwirk/posix_line.h>

#include <termios.h>

typedef struct fern_tty fern_tty;

/* Raw, without flow control, and with damaged characters marked. */
void fern_tty_settings(struct termios *settings, uint32_t baud, const fern_serial *serial);

/* Each returns a non-blocking descriptor, or -1 with errno set. */
int fern_tty_open(fern_tty *tty, const char *path, uint32_t baud, const fern_serial *serial);
int fern_tty_create(fern_tty *tty, const char *path);

/* Undoes what fern_tty_create() has done beside its descriptor. */
void fern_tty_release(fern_tty *tty, const char *path);

/* Gives the line what was read from the port. `bytes` is overwritten. */
void fern_tty_feed(fern_tty *tty, fern_line *line, fern_ms now, uint8_t *bytes, size_t size);

#endif
