/* What the writers of plain objects and of file objects share. */
#ifndef FERN_WRITER_H
#define FERN_WRITER_H

#include "elements.h"

#define SQ_BIT 0x80U

static inline bool writes_sequence(const fern_writer *writer)
{
    return writer->bytes[1] & SQ_BIT;
}

static inline uint8_t *end_of(const fern_writer *writer)
{
    return writer->bytes + (writer->size ? writer->size : writer->head);
}

/* Where the next object goes. A sequence first gets its one address, which counts for nothing yet.
 */
static inline uint8_t *next_in_sequence(fern_writer *writer, uint32_t ioa)
{
    if (writer->size > 0)
        return end_of(writer);
    put_field(end_of(writer), writer->format->ioa_size, ioa);
    writer->next_ioa = ioa;
    return end_of(writer) + writer->format->ioa_size;
}

/* Makes at least one object, written up to `end`, part of the ASDU. */
static inline void commit_objects(fern_writer *writer, const uint8_t *end, size_t count)
{
    writer->size = (uint8_t)(end - writer->bytes);
    writer->left = (uint8_t)(writer->left - count);
    writer->next_ioa += (uint32_t)count;
    writer->bytes[1] = (uint8_t)(writer->bytes[1] + count);
}

#endif
