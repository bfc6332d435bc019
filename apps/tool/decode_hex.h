/* Decodes hex, which may hold frames, bare ASDUs or whole packets. */
#ifndef DECODE_HEX_H
#define DECODE_HEX_H

#include "capture_tcp.h"

/* False, with place and cause, if the text is not hex. All before that place is decoded. */
bool decode_hex(FILE *in, decode_printer *printer, capture_tcp *tcp, phrase *error);

#endif
