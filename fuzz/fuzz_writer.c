/* Any header and objects for the writer: it makes a valid ASDU, and a refusal changes nothing. */
#include "fuzz.h"

#include <fernwirk/asdu_file.h>

static fern_status add(input *in, fern_writer *writer, unsigned type, uint32_t ioa)
{
    static const uint8_t body[FERN_ASDU_MAX + 1];
    const unsigned choice = take8(in);
    if (choice % 4 == 0)
        return fern_writer_add_raw(writer, choice, body, take8(in));
    if (choice % 4 == 1)
        return fern_writer_add_file(writer, &(fern_file_object){.ioa = ioa});
    fern_object object = {.ioa = ioa, .qualifier = choice & 4 ? take8(in) : 0};
    const fern_value_kind kind = fern_type_value(type);
    const float number = (float)take_number(in);
    if (choice & 8)
        object.value.u = take32(in);
    else if (fern_value_from_float(kind, number, &object.value) == FERN_OK &&
             kind != FERN_VALUE_NONE)
        CHECK(fern_value_to_float(kind, object.value) - number <= 0.5F &&
              number - fern_value_to_float(kind, object.value) <= 0.5F);
    object.time = choice & 16 ? (fern_time)take32(in) * 1000 : 0;
    return fern_writer_add(writer, &object);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    const unsigned options = take8(&in);
    const fern_format format =
        options & 1 ? (fern_format)FERN_FORMAT_101(1, 1, 1) : (fern_format)FERN_FORMAT_104;
    fern_header header = {.type = take8(&in), .sequence = options & 2, .ca = options & 4 ? 256 : 1};
    header.cause = take8(&in) % 66;
    const size_t room = take8(&in);
    uint8_t before[UINT8_MAX] = {0};
    uint8_t *bytes = exact_copy(before, room);
    fern_writer writer;
    const bool begun = fern_writer_begin(&writer, &format, &header, bytes, room) == FERN_OK;

    for (uint32_t ioa = options & 8 ? 0xFFFFFE : 250; in.left > 0; ioa++) {
        const unsigned choice = take8(&in);
        if (choice == 0xFF)
            fern_writer_again(&writer, bytes);
        const size_t used = fern_writer_size(&writer);
        memcpy(before, bytes, used);
        if (add(&in, &writer, header.type, ioa + (choice == 0xFE)) != FERN_OK) {
            CHECK(fern_writer_size(&writer) == used && memcmp(before, bytes, used) == 0);
            continue;
        }
        fern_asdu asdu;
        CHECK(begun && fern_writer_size(&writer) > used && fern_writer_size(&writer) <= room);
        CHECK(fern_asdu_parse(&asdu, &format, bytes, fern_writer_size(&writer)) == FERN_OK);
        CHECK(memcmp(&asdu.header, &header, sizeof header) == 0);
    }
    free(bytes);
    return 0;
}
