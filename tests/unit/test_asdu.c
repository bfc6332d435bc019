#include "testing.h"

#include <fernwirk/asdu_file.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

static const fern_format f104 = FERN_FORMAT_104;

#define T7 " D5 DD 22 0C 0F 07 1A"
#define T3 " D5 DD 22"
#define TIME .time = INT64_C(1784118896789) /* 2026-07-15 12:34:56.789 UTC */
#define SHORT_TIME .time = 34 * 60000 + 56789, .time_flags = FERN_TIME_PARTIAL

/* Elements as the standard lays them out, under each type that carries them. */
static const struct sample {
    uint8_t plain, with_cp24, with_cp56;
    const char *elements;
    fern_object object;
} samples[] = {
    {1, 2, 30, "91", {.value.i = 1, .quality = FERN_IV | FERN_BL}},
    {3, 4, 31, "62", {.value.i = 2, .quality = FERN_NT | FERN_SB}},
    {5, 6, 32, "C0 01", {.value.i = -64, .quality = FERN_OV, .qualifier = FERN_STEP_MOVING}},
    {7, 8, 33, "78 56 34 12 80", {.value.u = 0x12345678, .quality = FERN_IV}},
    {9, 10, 34, "00 C0 10", {.value.i = -16384, .quality = FERN_BL}},
    {11, 12, 35, "FF 7F 01", {.value.i = 32767, .quality = FERN_OV}},
    {13, 14, 36, "00 00 70 C2 F1", {.value.f = -60, .quality = 0xF1}},
    {15, 16, 37, "FE FF FF FF E5", {.value.i = -2, .quality = FERN_IV, .qualifier = 0x65}},
    {0, 17, 38, "0A E8 03", {.value.i = 2, .quality = FERN_EI, .elapsed_ms = 1000}},
    {0, 18, 39, "23 88 01 02", {.value.u = 0x23, .quality = FERN_IV | FERN_EI, .elapsed_ms = 513}},
    {0, 19, 40, "09 40 FF FF", {.value.u = 9, .quality = FERN_NT, .elapsed_ms = 65535}},
    {20, 0, 0, "01 80 02 00 20", {.value.u = 0x00028001, .quality = FERN_SB}},
    {21, 0, 0, "00 80", {.value.i = -32768}},
    {45, 0, 58, "85", {.value.i = 1, .qualifier = 1, .select = true}},
    {46, 0, 59, "0E", {.value.i = 2, .qualifier = 3}},
    {47, 0, 60, "FD", {.value.i = 1, .qualifier = 31, .select = true}},
    {48, 0, 61, "00 40 80", {.value.i = 16384, .select = true}},
    {49, 0, 62, "9C FF 7F", {.value.i = -100, .qualifier = 127}},
    {50, 0, 63, "00 00 70 42 81", {.value.f = 60, .qualifier = 1, .select = true}},
    {51, 0, 64, "01 00 00 80", {.value.u = 0x80000001}},
    {70, 0, 0, "82", {.qualifier = 0x82}},
    {100, 0, 0, "14", {.qualifier = 20}},
    {101, 0, 0, "45", {.qualifier = 0x45}},
    {102, 0, 0, "", {.ioa = 0}},
    {0, 0, 103, "", {.ioa = 0}},
    {104, 0, 0, "AA 55", {.value.u = 0x55AA}},
    {105, 0, 0, "02", {.qualifier = 2}},
    {106, 0, 0, "5F EA", {.elapsed_ms = 59999}},
    {0, 0, 107, "34 92", {.value.u = 0x9234}},
    {110, 0, 0, "00 01 01", {.value.i = 256, .qualifier = 1}},
    {111, 0, 0, "FF FF 83", {.value.i = -1, .qualifier = 0x83}},
    {112, 0, 0, "00 00 80 3F 44", {.value.f = 1, .qualifier = 0x44}},
    {113, 0, 0, "03", {.qualifier = 3}},
};

static const struct file_sample {
    uint8_t type;
    const char *elements;
    fern_file_object object;
} file_samples[] = {
    {120, "01 02 03 04 05 80", {.name = 0x201, .length = 0x50403, .qualifier = 0x80}},
    {121,
     "01 02 07 03 04 05 80",
     {.name = 0x201, .section = 7, .length = 0x50403, .qualifier = 0x80}},
    {122, "01 02 07 06", {.name = 0x201, .section = 7, .qualifier = 6}},
    {123, "01 02 07 03 AB", {.name = 0x201, .section = 7, .qualifier = 3, .checksum = 0xAB}},
    {124, "01 02 07 24", {.name = 0x201, .section = 7, .qualifier = 0x24}},
    {125,
     "01 02 07 03 61 62 63",
     {.name = 0x201, .section = 7, .length = 3, .data = (const uint8_t *)"abc"}},
    {126, "01 02 03 04 05 20" T7, {.name = 0x201, .length = 0x50403, .qualifier = 0x20, TIME}},
    {127,
     "01 02" T7 " 00 00 80 0C 0F 01 1A",
     {.name = 0x201, TIME, .until = INT64_C(1768478400000), .until_flags = FERN_TIME_INVALID}},
};

/* One of the twelve combinations of field sizes, with the octets that go with it. */
typedef struct sizes {
    fern_format format;
    fern_header header;
    uint32_t ioa;
    char text[200];
} sizes;

static sizes sizes_for(unsigned combination, uint8_t type, const char *elements, const char *tag)
{
    const unsigned cot = combination % 2, ca = combination / 2 % 2, ioa = combination / 4;
    sizes s = {.format = FERN_FORMAT_101((uint8_t)(cot + 1), (uint8_t)(ca + 1), (uint8_t)(ioa + 1)),
               .header = {type, 7, cot ? 9 : 0, true, true, type == 126, ca ? 0xB2A1 : 0xA1},
               .ioa = 0xC3C2C1U & (0xFFFFFFU >> (16 - 8 * ioa))};
    snprintf(s.text, sizeof s.text, "%02X %s C7 %s A1 %s %.*s %s%s", type,
             type == 126 ? "81" : "01", cot ? "09" : "", ca ? "B2" : "", (int)(2 * ioa + 2),
             "C1C2C3", elements, tag);
    return s;
}

static void check_type(uint8_t type, const char *elements, const char *tag, fern_object object)
{
    for (unsigned combination = 0; combination < 12; combination++) {
        const sizes s = sizes_for(combination, type, elements, tag);
        object.ioa = s.ioa;
        uint8_t out[FERN_ASDU_MAX];
        memset(out, 0xFF, sizeof out);
        fern_writer writer;
        assert_int_equal(fern_writer_begin(&writer, &s.format, &s.header, out, sizeof out),
                         FERN_OK);
        assert_int_equal(fern_writer_add(&writer, &object), FERN_OK);
        assert_octets(out, fern_writer_size(&writer), s.text);

        const octets in = hex(s.text);
        fern_asdu asdu;
        fern_object got;
        assert_int_equal(fern_asdu_parse(&asdu, &s.format, in.at, in.size), FERN_OK);
        assert_memory_equal(&asdu.header, &s.header, sizeof s.header);
        assert_int_equal(fern_asdu_object(&asdu, 0, &got), FERN_OK);
        assert_memory_equal(&got, &object, sizeof object);
        assert_int_equal(fern_asdu_object(&asdu, 1, &got), FERN_E_RANGE);
        assert_int_equal(fern_asdu_parse(&asdu, &s.format, in.at, in.size - 1), FERN_E_LENGTH);
        assert_int_equal(fern_asdu_parse(&asdu, &s.format, in.at, in.size + 1), FERN_E_LENGTH);
    }
}

static void check_file_type(const struct file_sample *sample)
{
    for (unsigned combination = 0; combination < 12; combination++) {
        const sizes s = sizes_for(combination, sample->type, sample->elements, "");
        fern_file_object want = sample->object;
        want.ioa = s.ioa;
        uint8_t out[FERN_ASDU_MAX];
        fern_writer writer;
        assert_int_equal(fern_writer_begin(&writer, &s.format, &s.header, out, sizeof out),
                         FERN_OK);
        assert_int_equal(fern_writer_add(&writer, &(fern_object){0}), FERN_E_TYPE);
        assert_int_equal(fern_writer_add_file(&writer, &want), FERN_OK);
        assert_octets(out, fern_writer_size(&writer), s.text);

        const octets in = hex(s.text);
        fern_asdu asdu;
        fern_file_object got;
        assert_int_equal(fern_asdu_parse(&asdu, &s.format, in.at, in.size), FERN_OK);
        assert_int_equal(fern_asdu_object(&asdu, 0, &(fern_object){0}), FERN_E_TYPE);
        assert_int_equal(fern_asdu_file_object(&asdu, 0, &got), FERN_OK);
        assert_true(got.ioa == want.ioa && got.name == want.name && got.length == want.length);
        assert_true(got.section == want.section && got.qualifier == want.qualifier);
        assert_true(got.checksum == want.checksum && got.time == want.time);
        assert_true(got.until == want.until && got.until_flags == want.until_flags);
        if (want.data)
            assert_memory_equal(got.data, want.data, want.length);
        assert_int_equal(fern_asdu_file_object(&asdu, 1, &got), FERN_E_RANGE);
        assert_int_equal(fern_asdu_parse(&asdu, &s.format, in.at, in.size - 1), FERN_E_LENGTH);
    }
}

TEST(all_67_types_go_both_ways_in_every_field_size)
{
    bool seen[256] = {false};
    for (const struct sample *s = samples; s < samples + COUNT(samples); s++) {
        fern_object object = s->object;
        if (s->plain)
            check_type(s->plain, s->elements, "", object);
        object.time = ((fern_object){TIME}).time;
        if (s->with_cp56)
            check_type(s->with_cp56, s->elements, T7, object);
        object.time = ((fern_object){SHORT_TIME}).time;
        object.time_flags = FERN_TIME_PARTIAL;
        if (s->with_cp24)
            check_type(s->with_cp24, s->elements, T3, object);
        seen[s->plain] = seen[s->with_cp24] = seen[s->with_cp56] = true;
    }
    for (size_t i = 0; i < COUNT(file_samples); i++) {
        check_file_type(&file_samples[i]);
        seen[file_samples[i].type] = true;
    }
    unsigned known = 0;
    for (unsigned type = 1; type < 256; type++) {
        assert_int_equal(fern_type_known(type), seen[type]);
        known += seen[type];
    }
    assert_int_equal(known, 67);
}

static fern_status parse(const char *text, fern_asdu *asdu)
{
    static octets in;
    in = hex(text);
    return fern_asdu_parse(asdu, &f104, in.at, in.size);
}

static uint8_t written[FERN_ASDU_MAX];

static fern_writer begin(uint8_t type, bool sequence)
{
    fern_writer writer;
    const fern_header header = {.type = type, .cause = 20, .sequence = sequence, .ca = 1};
    assert_int_equal(fern_writer_begin(&writer, &f104, &header, written, sizeof written), FERN_OK);
    return writer;
}

/* Field case 34. */
TEST(sequences_count_up_and_are_read_even_with_time_tags)
{
    fern_asdu asdu;
    fern_object o[4];
    assert_int_equal(parse("01 83 14 00 01 00 64 00 00 01 00 01", &asdu), FERN_OK);
    assert_int_equal(fern_asdu_objects(&asdu, 0, o, 4), 3);
    assert_true(o[0].ioa == 100 && o[1].ioa == 101 && o[2].ioa == 102);
    assert_true(o[0].value.i == 1 && o[1].value.i == 0 && o[2].value.i == 1);

    assert_int_equal(parse("15 82 01 00 01 00 0A 00 00 00 40 00 C0", &asdu), FERN_OK);
    assert_int_equal(fern_asdu_objects(&asdu, 1, o, 4), 1);
    assert_true(o[0].ioa == 11 && o[0].value.i == -16384);

    assert_int_equal(
        parse("25 82 03 00 01 00 0A 00 00 01 00 00 00 00" T7 " 02 00 00 00 01" T7, &asdu), FERN_OK);
    assert_int_equal(fern_asdu_object(&asdu, 1, o), FERN_OK);
    assert_true(o[0].ioa == 11 && o[0].value.i == 2 && o[0].time == ((fern_object){TIME}).time);

    fern_writer writer;
    assert_int_equal(fern_writer_begin(&writer, &f104, &asdu.header, written, sizeof written),
                     FERN_E_COUNT);
    assert_int_equal(fern_writer_add(&writer, o), FERN_E_FULL);
    assert_int_equal(fern_writer_size(&writer), 0);
}

/* Field case 35. */
TEST(the_count_limit_comes_before_the_size_limit)
{
    fern_object points[200] = {{0}};
    for (uint32_t i = 0; i < 200; i++)
        points[i].ioa = 1 + i;
    size_t added = 0;
    fern_writer writer = begin(FERN_M_SP_NA_1, true);
    assert_int_equal(fern_writer_add_all(&writer, points, 200, &added), FERN_E_FULL);
    assert_int_equal(fern_writer_size(&writer), 9 + 127);
    assert_octets(written, 9, "01 FF 14 00 01 00 01 00 00");
    writer = begin(FERN_M_SP_NA_1, true);
    assert_int_equal(fern_writer_add_all(&writer, points + added, 200 - added, &added), FERN_OK);
    assert_octets(written, 9, "01 C9 14 00 01 00 80 00 00");

    writer = begin(FERN_M_ME_NC_1, false);
    assert_int_equal(fern_writer_add_all(&writer, points, 200, &added), FERN_E_FULL);
    assert_true(added == 30 && fern_writer_size(&writer) == 246);
}

/* Field case 36. */
TEST(foreign_bits_never_touch_the_value)
{
    fern_writer writer = begin(FERN_M_SP_NA_1, false);
    fern_writer_add(&writer, &(fern_object){.ioa = 1, .value.i = 1, .quality = FERN_OV});
    fern_writer_add(&writer,
                    &(fern_object){.ioa = 2, .quality = FERN_OV | FERN_EI, .select = true});
    assert_octets(written, fern_writer_size(&writer), "01 02 14 00 01 00 01 00 00 01 02 00 00 00");
    writer = begin(FERN_M_BO_NA_1, false);
    fern_writer_add(&writer, &(fern_object){.ioa = 1, .value.u = UINT32_MAX});
    assert_octets(written + 9, 5, "FF FF FF FF 00");

    fern_asdu asdu;
    fern_object object;
    parse("01 01 03 00 01 00 01 00 00 0E", &asdu);
    fern_asdu_object(&asdu, 0, &object);
    assert_true(object.value.i == 0 && object.quality == 0);
}

/* Field case 33. */
TEST(normalised_values_round_and_saturate)
{
    const struct {
        float number;
        uint16_t raw;
        fern_status status;
    } cases[] = {{-1, 0x8000, FERN_OK},     {-0.5F, 0xC000, FERN_OK},
                 {0.5F, 0x4000, FERN_OK},   {0.6F, 0x4CCD, FERN_OK},
                 {1, 0x7FFF, FERN_E_RANGE}, {14.45F, 0x7FFF, FERN_E_RANGE},
                 {NAN, 0, FERN_E_RANGE},    {-INFINITY, 0x8000, FERN_E_RANGE}};
    fern_value value;
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_int_equal(fern_value_from_float(FERN_VALUE_NORMALISED, cases[i].number, &value),
                         cases[i].status);
        assert_int_equal((uint16_t)value.i, cases[i].raw);
    }
    for (int32_t raw = -32768; raw <= 32767; raw++) {
        const float number = fern_value_to_float(FERN_VALUE_NORMALISED, (fern_value){.i = raw});
        assert_int_equal(fern_value_from_float(FERN_VALUE_NORMALISED, number, &value), FERN_OK);
        assert_int_equal(value.i, raw);
    }
}

TEST(other_values_round_to_nearest_and_never_wrap)
{
    const struct {
        fern_value_kind kind;
        float number;
        int32_t value;
        fern_status status;
    } cases[] = {{FERN_VALUE_SCALED, 0.49999997F, 0, FERN_OK},
                 {FERN_VALUE_SCALED, -2.5F, -3, FERN_OK},
                 {FERN_VALUE_SCALED, 32767.5F, 32767, FERN_E_RANGE},
                 {FERN_VALUE_SINGLE, 2, 1, FERN_E_RANGE},
                 {FERN_VALUE_DOUBLE, -1, 0, FERN_E_RANGE},
                 {FERN_VALUE_STEP, -65, -64, FERN_E_RANGE},
                 {FERN_VALUE_COUNTER, 0x1p31F, INT32_MAX, FERN_E_RANGE},
                 {FERN_VALUE_COUNTER, -0x1p31F, INT32_MIN, FERN_OK},
                 {FERN_VALUE_BITS, 0x1p31F, INT32_MIN, FERN_OK},
                 {FERN_VALUE_BITS, 0x1p32F, -1, FERN_E_RANGE},
                 {FERN_VALUE_BITS, -1, 0, FERN_E_RANGE},
                 {FERN_VALUE_FLOAT, INFINITY, 0x7F7FFFFF, FERN_E_RANGE},
                 {FERN_VALUE_NONE, 1, 0, FERN_E_RANGE}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        fern_value value;
        assert_int_equal(fern_value_from_float(cases[i].kind, cases[i].number, &value),
                         cases[i].status);
        assert_int_equal(value.i, cases[i].value);
    }
}

TEST(a_malformed_asdu_says_what_is_wrong)
{
    fern_asdu asdu;
    assert_int_equal(parse("01 01 03 00 01", &asdu), FERN_E_LENGTH);
    assert_null(asdu.body);
    assert_int_equal(parse("01 00 03 00 01 00", &asdu), FERN_E_COUNT);
    assert_int_equal(parse("2D 02 06 00 01 00 01 00 00 01 02 00 00 01", &asdu), FERN_E_COUNT);
    assert_int_equal(parse("01 82 03 00 01 00 FF FF FF 01 01", &asdu), FERN_E_RANGE);
    assert_int_equal(parse("7D 01 0D 00 01 00 01 00 00 01 00 01 05 61", &asdu), FERN_E_LENGTH);
    assert_int_equal(parse("16 01 03 00 01 00 01 00 00", &asdu), FERN_E_TYPE);
    assert_true(asdu.header.type == 22 && asdu.body_size == 3 && asdu.count == 0);
    assert_int_equal(fern_asdu_objects(&asdu, 0, &(fern_object){0}, 1), 0);
    assert_int_equal(fern_asdu_parse(&asdu, &(fern_format){0}, written, 20), FERN_E_ARGUMENT);
}

TEST(what_does_not_fit_is_refused_and_changes_nothing)
{
    const struct {
        uint8_t type;
        fern_object object;
    } cases[] = {{1, {.value.i = 2}},      {3, {.value.i = -1}},     {5, {.value.i = 64}},
                 {11, {.value.i = 32768}}, {9, {.value.i = -32769}}, {45, {.qualifier = 32}},
                 {50, {.qualifier = 128}}, {13, {.ioa = 0x1000000}}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        fern_writer writer = begin(cases[i].type, false);
        assert_int_equal(fern_writer_add(&writer, &cases[i].object), FERN_E_RANGE);
        assert_int_equal(fern_writer_size(&writer), 0);
    }
    fern_writer writer = begin(FERN_M_SP_NA_1, true);
    assert_int_equal(fern_writer_add(&writer, &(fern_object){.ioa = 9, .value.i = 2}),
                     FERN_E_RANGE);
    assert_int_equal(fern_writer_add(&writer, &(fern_object){.ioa = 5}), FERN_OK);
    assert_int_equal(fern_writer_add(&writer, &(fern_object){.ioa = 7}), FERN_E_ORDER);
    assert_octets(written, fern_writer_size(&writer), "01 81 14 00 01 00 05 00 00 00");

    const fern_format narrow = FERN_FORMAT_101(1, 1, 2);
    fern_header header = {.type = 100, .cause = 6, .ca = 256};
    assert_int_equal(fern_writer_begin(&writer, &narrow, &header, written, 99), FERN_E_RANGE);
    header.ca = FERN_CA_BROADCAST;
    assert_int_equal(fern_writer_begin(&writer, &narrow, &header, written, 3), FERN_E_FULL);
    assert_int_equal(fern_writer_begin(&writer, &narrow, &header, written, 99), FERN_OK);
    assert_int_equal(fern_writer_add(&writer, &(fern_object){.qualifier = 20}), FERN_OK);
    assert_int_equal(fern_writer_add(&writer, &(fern_object){.qualifier = 20}), FERN_E_FULL);
    assert_octets(written, fern_writer_size(&writer), "64 01 06 FF 00 00 14");
}

TEST(tags_in_one_asdu_may_lie_in_different_hours)
{
    const fern_time noon = INT64_C(1768478400000);
    const fern_object objects[] = {{.ioa = 1, .time = noon - 1},
                                   {.ioa = 2, .time = noon},
                                   {.ioa = 3, .time = 0},
                                   {.ioa = 4, .time = noon + 1, .time_flags = FERN_TIME_INVALID}};
    const char *text =
        "1E 04 14 00 01 00  01 00 00 00 5F EA 3B 0B 0F 01 1A  02 00 00 00 00 00 00 0C 0F 01 1A"
        "03 00 00 00 00 00 80 00 01 01 46  04 00 00 00 01 00 80 0C 0F 01 1A";
    size_t added = 0;
    fern_writer writer = begin(FERN_M_SP_TB_1, false);
    assert_int_equal(fern_writer_add_all(&writer, objects, 4, &added), FERN_OK);
    assert_octets(written, fern_writer_size(&writer), text);

    fern_asdu asdu;
    fern_object got[4];
    parse(text, &asdu);
    assert_int_equal(fern_asdu_objects(&asdu, 0, got, 4), 4);
    assert_true(got[0].time == noon - 1 && got[1].time == noon && got[3].time == noon + 1);
}

TEST(a_writer_goes_on_with_the_same_header_in_any_place)
{
    fern_writer writer = begin(FERN_M_SP_NA_1, true);
    fern_writer_add(&writer, &(fern_object){.ioa = 1});
    fern_writer_again(&writer, written + 2);
    assert_int_equal(fern_writer_size(&writer), 0);
    fern_writer_add(&writer, &(fern_object){.ioa = 9, .value.i = 1});
    assert_octets(written + 2, fern_writer_size(&writer), "01 81 14 00 01 00 09 00 00 01");

    const fern_format narrow = FERN_FORMAT_101(1, 1, 1);
    fern_writer_begin(&writer, &narrow, &(fern_header){.type = 100, .cause = 6, .ca = 7}, written,
                      6);
    fern_writer_add(&writer, &(fern_object){.qualifier = 20});
    fern_writer_again(&writer, written);
    fern_writer_add(&writer, &(fern_object){.qualifier = 21});
    assert_octets(written, fern_writer_size(&writer), "64 01 06 07 00 15");
}

TEST(private_types_pass_through_raw)
{
    fern_asdu asdu;
    assert_int_equal(parse("C8 82 30 00 01 00 DE AD BE", &asdu), FERN_OK);
    assert_int_equal(asdu.count, 2);
    assert_int_equal(fern_asdu_object(&asdu, 0, &(fern_object){0}), FERN_E_TYPE);
    fern_writer writer;
    assert_int_equal(fern_writer_begin(&writer, &f104, &asdu.header, written, sizeof written),
                     FERN_OK);
    assert_int_equal(fern_writer_add_raw(&writer, 1, written, 244), FERN_E_FULL);
    assert_int_equal(fern_writer_add_raw(&writer, 128, asdu.body, 1), FERN_E_COUNT);
    assert_int_equal(fern_writer_add_raw(&writer, asdu.count, asdu.body, asdu.body_size), FERN_OK);
    assert_octets(written, fern_writer_size(&writer), "C8 82 30 00 01 00 DE AD BE");
}

TEST(a_segment_holds_236_octets_in_104)
{
    const uint8_t data[237] = {0};
    fern_writer writer = begin(FERN_F_SG_NA_1, false);
    assert_int_equal(fern_segment_max(&f104), 236);
    assert_int_equal(
        fern_writer_add_file(&writer, &(fern_file_object){.length = 237, .data = data}),
        FERN_E_FULL);
    assert_int_equal(
        fern_writer_add_file(&writer, &(fern_file_object){.length = 236, .data = data}), FERN_OK);
    assert_int_equal(fern_writer_size(&writer), 249);
}

TEST(the_type_table_knows_names_causes_and_standards)
{
    assert_string_equal(fern_type_name(36), "M_ME_TF_1");
    assert_string_equal(fern_type_text(200), "private");
    assert_string_equal(fern_type_text(41), "reserved");
    assert_string_equal(fern_cause_text(36), "group 16 interrogation");
    assert_string_equal(fern_cause_text(38), "counter group 1 interrogation");
    assert_string_equal(fern_status_name(FERN_E_FULL), "FERN_E_FULL");
    assert_true(fern_type_allows(1, 36, FERN_104) && !fern_type_allows(30, 20, FERN_104));
    assert_true(fern_type_allows(15, 41, FERN_104) && !fern_type_allows(15, 20, FERN_104));
    assert_true(fern_type_allows(51, 8, FERN_101) && !fern_type_allows(51, 8, FERN_104));
    assert_true(fern_type_allows(100, 47, FERN_104) && !fern_type_allows(100, 0, FERN_104));
    assert_true(fern_type_in(2, FERN_101) && !fern_type_in(2, FERN_104) &&
                !fern_type_in(63, FERN_101));
    assert_true(fern_type_untimed(36) == 13 && fern_type_untimed(63) == 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_67_types_go_both_ways_in_every_field_size),
        cmocka_unit_test(sequences_count_up_and_are_read_even_with_time_tags),
        cmocka_unit_test(the_count_limit_comes_before_the_size_limit),
        cmocka_unit_test(foreign_bits_never_touch_the_value),
        cmocka_unit_test(normalised_values_round_and_saturate),
        cmocka_unit_test(other_values_round_to_nearest_and_never_wrap),
        cmocka_unit_test(a_malformed_asdu_says_what_is_wrong),
        cmocka_unit_test(what_does_not_fit_is_refused_and_changes_nothing),
        cmocka_unit_test(tags_in_one_asdu_may_lie_in_different_hours),
        cmocka_unit_test(a_writer_goes_on_with_the_same_header_in_any_place),
        cmocka_unit_test(private_types_pass_through_raw),
        cmocka_unit_test(a_segment_holds_236_octets_in_104),
        cmocka_unit_test(the_type_table_knows_names_causes_and_standards),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
