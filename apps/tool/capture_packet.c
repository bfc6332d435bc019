#include "capture_packet.h"

#include <netinet/in.h>
#include <string.h>

#define IPV4_HEADER 20
#define IPV6_HEADER 40
#define TCP_HEADER 20

/* What is left of a packet: `size` octets are here, and `wire_size` were sent. */
typedef struct rest {
    const uint8_t *at;
    size_t size, wire_size;
} rest;

static uint16_t be16(const uint8_t *in)
{
    return (uint16_t)(in[0] << 8 | in[1]);
}

static uint32_t be32(const uint8_t *in)
{
    return (uint32_t)be16(in) << 16 | be16(in + 2);
}

static bool skip(rest *packet, size_t size)
{
    if (size > packet->size)
        return false;
    *packet = (rest){packet->at + size, packet->size - size, packet->wire_size - size};
    return true;
}

/* Drops Ethernet's padding. A length of 0 is left to a network card that splits segments. */
static void limit(rest *packet, size_t length)
{
    if (length)
        packet->wire_size = length;
    if (packet->size > packet->wire_size)
        packet->size = packet->wire_size;
}

static bool skip_link(rest *packet, capture_link link)
{
    static const struct {
        size_t size, type_at;
    } headers[] = {
        [CAPTURE_ETHERNET] = {14, 12}, [CAPTURE_COOKED] = {16, 14}, [CAPTURE_COOKED2] = {20, 0}};
    if (link == CAPTURE_IP || link == CAPTURE_LOOPBACK)
        return skip(packet, link == CAPTURE_IP ? 0 : 4); /* IPv6's family differs by system. */
    const uint8_t *header = packet->at;
    if (!skip(packet, headers[link].size))
        return false;
    uint16_t type = be16(header + headers[link].type_at);
    while (type == 0x8100 || type == 0x88A8 || type == 0x9100) { /* VLAN tags */
        if (!skip(packet, 4))
            return false;
        type = be16(packet->at - 2);
    }
    return type == 0x0800 || type == 0x86DD;
}

static void set_addresses(capture_segment *segment, uint16_t version, const uint8_t *at,
                          size_t size)
{
    segment->from.version = segment->to.version = version;
    memcpy(segment->from.address, at, size);
    memcpy(segment->to.address, at + size, size);
}

/* Here and in IPv6, only a first fragment is read. The others show as a gap in the stream. */
static bool skip_ipv4(rest *packet, capture_segment *segment)
{
    const uint8_t *header = packet->at;
    const size_t size = (size_t)(header[0] & 0x0F) * 4;
    set_addresses(segment, 4, header + 12, 4);
    limit(packet, be16(header + 2));
    return header[9] == IPPROTO_TCP && (be16(header + 6) & 0x1FFF) == 0 && size >= IPV4_HEADER &&
           skip(packet, size);
}

static bool skip_ipv6(rest *packet, capture_segment *segment)
{
    const uint8_t *header = packet->at;
    if (!skip(packet, IPV6_HEADER))
        return false;
    set_addresses(segment, 6, header + 8, 16);
    limit(packet, be16(header + 4));
    for (uint8_t next = header[6]; next != IPPROTO_TCP; next = header[0]) {
        header = packet->at;
        if (!skip(packet, 8))
            return false;
        const bool options =
            next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS;
        const bool first_fragment = next == IPPROTO_FRAGMENT && be16(header + 2) < 8;
        if (options ? !skip(packet, (size_t)header[1] * 8) : !first_fragment)
            return false;
    }
    return true;
}

static bool read_tcp(rest *packet, capture_segment *segment)
{
    const uint8_t *header = packet->at;
    if (packet->size < TCP_HEADER)
        return false;
    const size_t size = (size_t)(header[12] >> 4) * 4;
    if (size < TCP_HEADER || size > packet->wire_size)
        return false;
    segment->from.port = be16(header);
    segment->to.port = be16(header + 2);
    segment->seq = be32(header + 4);
    segment->ack = be32(header + 8);
    segment->flags = header[13];
    const size_t sent = packet->wire_size - size;
    segment->size = skip(packet, size) ? (uint32_t)packet->size : 0;
    segment->data = packet->at;
    segment->cut = (uint32_t)sent - segment->size;
    return true;
}

bool capture_packet_parse(capture_segment *segment, capture_link link, const uint8_t *bytes,
                          size_t size, size_t wire_size)
{
    rest packet = {bytes, size, wire_size < size ? size : wire_size};
    *segment = (capture_segment){0};
    if (!skip_link(&packet, link) || packet.size < IPV4_HEADER)
        return false;
    const int version = packet.at[0] >> 4;
    if (version == 4 ? !skip_ipv4(&packet, segment) : version != 6 || !skip_ipv6(&packet, segment))
        return false;
    return read_tcp(&packet, segment);
}
