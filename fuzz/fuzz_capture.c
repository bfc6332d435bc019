/*
 * The capture decoder behind libpcap: any packet of each link type, and segments of a few
 * connections that come out of order, twice, cut short or not at all.
 */
#include "printer.h"

static void add_packet(input *in, printout *out, const decode_place *place, unsigned choice)
{
    uint8_t bytes[255];
    const size_t size = take8(in);
    take_octets(in, bytes, size);
    uint8_t *packet = exact_copy(bytes, size);
    capture_segment segment;
    if (capture_packet_parse(&segment, (capture_link)(choice % CAPTURE_LINKS), packet, size,
                             size + (choice & 16 ? take16(in) : 0))) {
        CHECK(segment.data >= packet && segment.data + segment.size <= packet + size);
        capture_tcp_add(out->tcp, &segment, place);
    }
    free(packet);
}

static void add_segment(input *in, printout *out, const decode_place *place, uint32_t next[4],
                        unsigned choice)
{
    const capture_end server = {{127, 0, 0, 1}, 4, choice & 2 ? 2405 : 2404};
    const capture_end client = {{127, 0, 0, 2}, 4, 40000};
    uint8_t bytes[255];
    const uint32_t size = take8(in);
    take_octets(in, bytes, size);
    uint8_t *data = exact_copy(bytes, size);
    capture_segment segment = {.from = choice & 1 ? server : client,
                               .to = choice & 1 ? client : server,
                               .seq = next[choice % 4],
                               .ack = next[choice % 4 ^ 1],
                               .flags = CAPTURE_ACK,
                               .data = data,
                               .size = size};
    if (choice & 4)
        segment.seq += choice & 64 ? take32(in) : (uint32_t)(take8(in) - 128);
    if (choice & 8)
        segment.flags = take8(in);
    if (choice & 16)
        segment.cut = take8(in);
    if (!(choice & 32))
        next[choice % 4] = segment.seq + size + segment.cut;
    capture_tcp_add(out->tcp, &segment, place);
    free(data);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    printout out;
    printout_begin(&out, take8(&in));
    uint32_t next[4] = {0, UINT32_MAX - 20, INT32_MAX - 20, 1000};
    for (decode_place place = {.packet = 1}; in.left > 0; place.packet++) {
        const unsigned choice = take8(&in);
        place.captured += take_span(&in);
        if (choice & 0x80)
            add_packet(&in, &out, &place, choice);
        else
            add_segment(&in, &out, &place, next, choice);
    }
    printout_end(&out);
    return 0;
}
