/* Finds the TCP segment in a captured packet. Any octets are safe. */
#ifndef CAPTURE_PACKET_H
#define CAPTURE_PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum capture_link {
    CAPTURE_ETHERNET,
    CAPTURE_COOKED,
    CAPTURE_COOKED2,
    CAPTURE_LOOPBACK,
    CAPTURE_IP,
    CAPTURE_LINKS
} capture_link;

enum capture_flag {
    CAPTURE_FIN = 0x01,
    CAPTURE_SYN = 0x02,
    CAPTURE_RST = 0x04,
    CAPTURE_ACK = 0x10
};

/* It has no padding, so that it can be hashed and compared as octets. */
typedef struct capture_end {
    uint8_t address[16];
    uint16_t version; /* Of IP: 4 or 6. */
    uint16_t port;
} capture_end;

typedef struct capture_segment {
    capture_end from, to;
    uint32_t seq, ack;
    unsigned flags;      /* Of capture_flag. */
    const uint8_t *data; /* In place. */
    uint32_t size;       /* Of what was captured. */
    uint32_t cut;        /* Octets after those, which the capture left out. */
} capture_segment;

/* Whether the packet holds a segment. `size` octets of it were captured, of `wire_size`. */
bool capture_packet_parse(capture_segment *segment, capture_link link, const uint8_t *bytes,
                          size_t size, size_t wire_size);

#endif
