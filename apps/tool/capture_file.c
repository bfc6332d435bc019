#include "capture_file.h"

bool capture_file_known(const uint8_t magic[CAPTURE_MAGIC_SIZE])
{
    /* pcap in microseconds, in nanoseconds and as Kuznetzov changed it; pcapng. */
    static const uint32_t known[] = {0xA1B2C3D4, 0xA1B23C4D, 0xA1B2CD34, 0x0A0D0D0A};
    uint32_t high_first = 0, low_first = 0;
    for (size_t i = 0; i < CAPTURE_MAGIC_SIZE; i++) {
        high_first = high_first << 8 | magic[i];
        low_first |= (uint32_t)magic[i] << 8 * i;
    }
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (known[i] == high_first || known[i] == low_first)
            return true;
    return false;
}

#if FERN_PCAP

#include <pcap/pcap.h>

static capture_link link_of(int type)
{
    switch (type) {
    case DLT_EN10MB:
        return CAPTURE_ETHERNET;
    case DLT_LINUX_SLL:
        return CAPTURE_COOKED;
    case DLT_LINUX_SLL2:
        return CAPTURE_COOKED2;
    case DLT_NULL:
    case DLT_LOOP:
        return CAPTURE_LOOPBACK;
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6:
        return CAPTURE_IP;
    default:
        return CAPTURE_LINKS;
    }
}

static bool read_packets(pcap_t *file, capture_tcp *tcp, FILE *out, phrase *error)
{
    const capture_link link = link_of(pcap_datalink(file));
    if (link == CAPTURE_LINKS) {
        phrase_add(error, "", "the link type is %s, not Ethernet, loopback, raw IP or Linux cooked",
                   pcap_datalink_val_to_description_or_dlt(pcap_datalink(file)));
        return false;
    }
    for (decode_place place = {.packet = 1}; !ferror(out); place.packet++) {
        struct pcap_pkthdr *header;
        const u_char *bytes;
        const int result = pcap_next_ex(file, &header, &bytes);
        if (result == PCAP_ERROR_BREAK)
            break;
        if (result != 1) {
            phrase_add(error, "", "packet %llu: %s", place.packet, pcap_geterr(file));
            return false;
        }
        place.captured = (fern_time)(uint32_t)header->ts.tv_sec * 1000 + header->ts.tv_usec / 1000;
        capture_segment segment;
        if (capture_packet_parse(&segment, link, bytes, header->caplen, header->len))
            capture_tcp_add(tcp, &segment, &place);
    }
    return true;
}

bool capture_file_read(FILE *in, capture_tcp *tcp, FILE *out, phrase *error)
{
    char cause[PCAP_ERRBUF_SIZE];
    pcap_t *file = pcap_fopen_offline(in, cause);
    if (!file) {
        phrase_add(error, "", "%s", cause);
        fclose(in);
        return false;
    }
    const bool whole = read_packets(file, tcp, out, error);
    pcap_close(file);
    return whole;
}

#else

bool capture_file_read(FILE *in, capture_tcp *tcp, FILE *out, phrase *error)
{
    (void)tcp;
    (void)out;
    fclose(in);
    phrase_add(error, "", "this is a capture, and fernwirk was built without libpcap");
    return false;
}

#endif
