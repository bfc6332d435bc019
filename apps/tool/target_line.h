/* A target that speaks 101, on a serial device or over TCP. */
#ifndef TARGET_LINE_H
#define TARGET_LINE_H

#include "sitefile.h"
#include "tool.h"

/* Rows for the options of every command that has a TARGET. */
/* clang-format off */
#define TARGET_LINE_OPTIONS \
    {"standard", "104|101", "101 on a serial device, and otherwise 104 or the profile's"}, \
    {"mode", "MODE", "101: unbalanced or balanced; unbalanced"}, \
    {"link-address", "N", "101: the outstation's link address; 1"}, \
    {"link-address-size", "N", "101: its octets, 1 or 2, or 0 if balanced; 1"}, \
    {"cot-size", "N", "101: octets of the cause of transmission; 2"}, \
    {"ca-size", "N", "101: octets of the common address; 2"}, \
    {"ioa-size", "N", "101: octets of the object address; 3"}, \
    {"baud", "N", "101: bits a second; 9600"}, \
    {"parity", "PARITY", "101: even, odd or none; even"}, \
    {"stop-bits", "N", "101: 1 or 2; 1"}, \
    {"rs485", "LEVEL", "101: let the driver set RTS while sending: rts_high or rts_low"}, \
    {"reply-ms", "N", "101: the device's time to answer a frame; 500"}, \
    {"any-dir", NULL, "101, balanced: bear with a device that sets DIR"}
/* clang-format on */

typedef struct target_line {
    bool serial;                /* The target is a device. */
    fern_profile_link settings; /* As the profile and the options have them. */
    fern_serial port;
    fern_line_parameters parameters;
    fern_link_observer observer; /* The caller's to set, for frames and states. */
    fern_line line;
    fern_link101 link;
    fern_carrier carrier;
} target_line;

/*
 * Decide on the standard, and read the options of 101 into `line` and `format`. `site` may be NULL.
 * @return A ::tool_exit, with the cause printed.
 */
int target_line_prepare(target_line *line, fern_format *format, const tool_call *call,
                        const sitefile *site);

/* Run a master's link. `way` lacks only what `line` knows, and has addresses unless it is serial.
 */
fern_status target_line_open(target_line *line, const fern_link_user *user, const char *name,
                             fern_carrier_config way);

#endif
