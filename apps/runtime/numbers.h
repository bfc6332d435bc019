/* Values as the plant socket, the log and the point list write them. */
#ifndef RUNTIME_NUMBERS_H
#define RUNTIME_NUMBERS_H

#include <stdint.h>

/** Returned by value, so that `number_text(x).text` can be an argument. */
typedef struct number_string {
    char text[64];
} number_string;

/** Without exponent or trailing zeros, and without digits that a float on the wire lacks. */
number_string number_text(double value);

/** As high.middle.low. */
number_string address_text(uint32_t ioa);

#endif
