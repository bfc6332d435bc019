/* Any octets as an ASDU, in any format: both read paths agree, and what is read can be written. */
#include "fuzz.h"

#include <fernwirk/asdu_file.h>

/* Reading what was written gives the same, except where the tag named no moment in the zone. */
static void check_same(const fern_object *first, fern_object again, const fern_zone *zone)
{
    if (first->time_flags & FERN_TIME_MALFORMED || first->time < 0) {
        CHECK(again.time_flags & FERN_TIME_INVALID);
        again.time = first->time;
        again.time_flags = first->time_flags;
    } else if (zone->flags & FERN_ZONE_EU_SUMMER) {
        /* SU follows the date, and may shift a tag out of the century. */
        if (again.time_flags & FERN_TIME_INVALID)
            again.time = first->time;
        again.time_flags = first->time_flags;
    }
    CHECK(first->ioa == again.ioa && first->value.u == again.value.u);
    CHECK(first->quality == again.quality && first->qualifier == again.qualifier);
    CHECK(first->select == again.select && first->elapsed_ms == again.elapsed_ms);
    CHECK(first->time == again.time && first->time_flags == again.time_flags);
}

static void check_objects(const fern_asdu *asdu)
{
    fern_object objects[FERN_OBJECTS_MAX];
    CHECK(fern_asdu_objects(asdu, 0, objects, COUNT(objects)) == asdu->count);

    uint8_t singly[FERN_ASDU_MAX];
    uint8_t batched[FERN_ASDU_MAX];
    fern_writer one;
    fern_writer all;
    const fern_status begun =
        fern_writer_begin(&one, asdu->format, &asdu->header, singly, sizeof singly);
    CHECK(begun == FERN_OK || (begun == FERN_E_COUNT && asdu->header.sequence));
    for (size_t i = 0; i < asdu->count; i++) {
        fern_object object;
        CHECK(fern_asdu_object(asdu, i, &object) == FERN_OK);
        CHECK(memcmp((const void *)&object, (const void *)&objects[i], sizeof object) == 0);
        CHECK(begun != FERN_OK || fern_writer_add(&one, &object) == FERN_OK);
    }
    if (begun != FERN_OK)
        return;

    size_t added = 0;
    CHECK(fern_writer_begin(&all, asdu->format, &asdu->header, batched, sizeof batched) == FERN_OK);
    CHECK(fern_writer_add_all(&all, objects, asdu->count, &added) == FERN_OK);
    const size_t size = fern_writer_size(&all);
    CHECK(size == fern_writer_size(&one) && memcmp(singly, batched, size) == 0);

    fern_asdu again;
    CHECK(fern_asdu_parse(&again, asdu->format, batched, size) == FERN_OK);
    CHECK(again.body_size == asdu->body_size && again.count == asdu->count);
    CHECK(memcmp(&again.header, &asdu->header, sizeof again.header) == 0);
    for (size_t i = 0; i < asdu->count; i++) {
        fern_object object;
        CHECK(fern_asdu_object(&again, i, &object) == FERN_OK);
        check_same(&objects[i], object, &asdu->format->zone);
    }
}

/* Without time tags, these have no spare bits: the same octets come back. */
static void check_file_or_private(const fern_asdu *asdu, const uint8_t *bytes, size_t size)
{
    uint8_t out[FERN_ASDU_MAX];
    fern_writer writer;
    const bool writable =
        fern_writer_begin(&writer, asdu->format, &asdu->header, out, sizeof out) == FERN_OK;
    if (asdu->header.type >= FERN_TYPE_PRIVATE)
        CHECK(fern_writer_add_raw(&writer, asdu->count, asdu->body, asdu->body_size) == FERN_OK);
    for (size_t i = 0; asdu->header.type < FERN_TYPE_PRIVATE && i < asdu->count; i++) {
        fern_file_object object;
        CHECK(fern_asdu_file_object(asdu, i, &object) == FERN_OK);
        CHECK(!writable || fern_writer_add_file(&writer, &object) == FERN_OK);
    }
    CHECK(fern_writer_size(&writer) == (writable ? size : 0));
    CHECK(!writable || fern_type_time_size(asdu->header.type) || memcmp(out, bytes, size) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    const unsigned sizes = take8(&in);
    const fern_format format = {.standard = FERN_101,
                                .cot_size = (uint8_t)(2 - sizes % 2),
                                .ca_size = (uint8_t)(2 - sizes / 2 % 2),
                                .ioa_size = (uint8_t)(3 - sizes / 4 % 3),
                                .max_size = FERN_ASDU_MAX,
                                .zone = take_zone(&in)};
    CHECK(fern_format_valid(&format));

    /* Random octets seldom have the length that their header asks for, so try each. */
    uint8_t padded[FERN_ASDU_MAX];
    const size_t given = in.left < sizeof padded ? in.left : sizeof padded;
    take_octets(&in, padded, sizeof padded);
    fern_asdu asdu;
    size_t length = given;
    while (fern_asdu_parse(&asdu, &format, padded, length) == FERN_E_LENGTH &&
           (length = (length + 1) % (sizeof padded + 1)) != given)
        continue;

    uint8_t *bytes = exact_copy(padded, length);
    if (fern_asdu_parse(&asdu, &format, bytes, length) != FERN_OK)
        CHECK(fern_asdu_object(&asdu, 0, &(fern_object){0}) != FERN_OK);
    else if (asdu.header.type < FERN_F_FR_NA_1)
        check_objects(&asdu);
    else
        check_file_or_private(&asdu, bytes, length);
    free(bytes);

    bytes = exact_copy(padded, given);
    CHECK(given == length || fern_asdu_parse(&asdu, &format, bytes, given) == FERN_E_LENGTH);
    free(bytes);
    return 0;
}
