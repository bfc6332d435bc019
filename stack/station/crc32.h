#ifndef FERN_CRC32_H
#define FERN_CRC32_H

#include <fernwirk/base.h>

/* The CRC-32 of IEEE 802.3 and zlib. Start with 0, and pass each result on. */
uint32_t fern_crc32(uint32_t crc, const uint8_t *bytes, size_t size);

#endif
