/* Each type that a point or a command can have, through the outstation. */
#include "rig.h"

#include <stdio.h>

static const fern_format format_101 = {FERN_101, 2, 2, 3, 249, 0, FERN_ZONE_UTC};
static const fern_format format_104 = FERN_FORMAT_104;

static void check_event(const fern_format *format, uint8_t type, uint8_t sent_as,
                        const char *elements, const char *tag)
{
    const fern_point point = {.ca = 1, .ioa = 7, .type = type};
    rig *r = rig_started((fern_outstation_config){.points = &point, .point_count = 1})->rig;
    peer *p = peer_start(rig_peer(r, format));
    rig_wait(r, 258);
    rig_set(r, 0, fern_type_value(type) == FERN_VALUE_NORMALISED ? 0.5F : 1);
    char expected[100];
    snprintf(expected, sizeof expected, "%02X 01 03 00 01 00 07 00 00 %s %s", sent_as, elements,
             tag);
    hear(p, expected);
}

TEST(every_monitored_type_makes_its_event)
{
    const struct {
        uint8_t plain, with_cp24, with_cp56;
        const char *elements;
    } rows[] = {{1, 2, 30, "01"},
                {3, 4, 31, "01"},
                {5, 6, 32, "01 00"},
                {7, 8, 33, "01 00 00 00 00"},
                {9, 10, 34, "00 40 00"},
                {11, 12, 35, "01 00 00"},
                {13, 14, 36, "00 00 80 3F 00"},
                {15, 16, 37, "01 00 00 00 00"},
                {0, 17, 38, "01 00 00"},
                {0, 18, 39, "01 00 00 00"},
                {0, 19, 40, "01 00 00 00"},
                {20, 0, 0, "01 00 00 00 00"},
                {21, 0, 0, "00 40"}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        const char *elements = rows[i].elements;
        const uint8_t cp24 = rows[i].with_cp24, cp56 = rows[i].with_cp56;
        if (rows[i].plain)
            check_event(NULL, rows[i].plain, rows[i].plain, elements, "");
        if (!cp56)
            continue;
        check_event(NULL, cp56, cp56, elements, "02 01 00 0C 0F 01 1A");
        check_event(&format_101, cp24, cp24, elements, "02 01 00");
        check_event(&format_104, cp24, cp56, elements, "02 01 00 0C 0F 01 1A"); /* it has no CP24 */
    }
}

TEST(every_command_type_is_operated)
{
    const struct {
        const char *elements;
        fern_value value;
    } rows[] = {{"01", {.i = 1}},
                {"02", {.i = 2}},
                {"01", {.i = 1}},
                {"00 C0 00", {.i = -16384}},
                {"9C FF 00", {.i = -100}},
                {"00 00 70 42 00", {.f = 60}},
                {"01 00 00 80", {.u = 0x80000001}}};
    for (unsigned n = 0; n < 2 * COUNT(rows); n++) {
        const unsigned row = n / 2;
        const fern_command command = {
            .ca = 1, .ioa = 7, .type = (uint8_t)((n % 2 ? 58 : 45) + row)};
        peer *p = rig_started((fern_outstation_config){.commands = &command, .command_count = 1});
        char asdus[3][100];
        for (size_t i = 0; i < 3; i++)
            snprintf(asdus[i], sizeof asdus[i], "%02X 01 %s 00 01 00 07 00 00 %s %s", command.type,
                     (const char *[]){"06", "07", "0A"}[i], rows[row].elements,
                     n % 2 ? AT_NOON : "");
        exchange(p, asdus[0], asdus[1]);
        hear(p, asdus[2]);
        assert_true(p->rig->operated == 1 &&
                    p->rig->last_order.object.value.u == rows[row].value.u);
    }
}

TEST(invalidating_keeps_the_other_quality_bits_and_the_qualifier)
{
    const fern_point tap = {.ca = 1, .ioa = 7, .type = FERN_M_ST_NA_1};
    peer *p = rig_started((fern_outstation_config){.points = &tap, .point_count = 1});
    const fern_update moving = {.value.i = 5, .quality = FERN_BL, .qualifier = FERN_STEP_MOVING};
    assert_int_equal(fern_point_update(&p->rig->station, p->rig->now, 0, &moving), FERN_OK);
    hear(p, "05 01 03 00 01 00 07 00 00 85 10");
    assert_int_equal(fern_point_invalidate(&p->rig->station, p->rig->now, 0), FERN_OK);
    hear(p, "05 01 03 00 01 00 07 00 00 85 90");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_monitored_type_makes_its_event),
        cmocka_unit_test(every_command_type_is_operated),
        cmocka_unit_test(invalidating_keeps_the_other_quality_bits_and_the_qualifier),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
