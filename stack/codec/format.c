#include "elements.h"

/* Header, IOA and the longest fixed object, an archive query. */
#define SMALLEST_MAX_SIZE 25

bool fern_format_valid(const fern_format *format)
{
    const unsigned largest = format->standard == FERN_104 ? FERN_ASDU_MAX_104 : FERN_ASDU_MAX;
    return format->standard <= FERN_101 && sizes_valid(sizes_of(format)) &&
           format->max_size >= SMALLEST_MAX_SIZE && format->max_size <= largest &&
           fern_zone_valid(&format->zone);
}

uint16_t fern_format_broadcast(const fern_format *format)
{
    return format->ca_size == 1 ? UINT8_MAX : UINT16_MAX;
}
