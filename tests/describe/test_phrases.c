#include "describe.h"
#include "testing.h"

#include <string.h>

TEST(any_name_stays_text_in_json)
{
    char text[200] = "";
    FILE *out = fmemopen(text, sizeof text, "w");
    json line = json_begin(out);
    json_text(&line, "name", "\"S\xC3\xBC\\\n\033\x7F\xC2\x9B \xFC\xED\xA0\x80");
    json_text(&line, "unit", NULL);
    json_end(&line);
    assert_int_equal(fclose(out), 0);
    assert_string_equal(text, "{\"name\": \"\\\"S\xC3\xBC\\\\\\u000a\\u001b\\u007f\\u009b "
                              "\\ufffd\\ufffd\\ufffd\\ufffd\", \"unit\": null}\n");
}

TEST(name_cannot_steer_a_terminal)
{
    assert_null(strpbrk(describe_text("a\033[2J\r\n").text, "\033\r\n"));
}

TEST(floats_have_the_fewest_digits_and_no_needless_exponent)
{
    assert_string_equal(describe_float(0.1F).text, "0.1");
    assert_string_equal(describe_float(-2000000.0F).text, "-2000000");
    assert_string_equal(describe_float(16777215.0F).text, "16777215");
    assert_string_equal(describe_float(3e38F).text, "3e+38");
}

TEST(time_is_shown_on_the_clock_of_the_zone)
{
    const fern_zone utc = FERN_ZONE_UTC, german = FERN_ZONE_CET;
    const fern_object object = {.time = 1784111696789};
    assert_string_equal(describe_time(FERN_M_ME_TF_1, &object, &utc).text,
                        "2026-07-15 10:34:56.789");
    assert_string_equal(describe_time(FERN_M_ME_TF_1, &object, &german).text,
                        "2026-07-15 12:34:56.789 (summer time)");
    assert_string_equal(describe_time(FERN_M_ME_NC_1, &object, &german).text, "");
}

TEST(phrase_is_cut_rather_than_overrun)
{
    phrase said = {0};
    for (int i = 0; i < 100; i++)
        phrase_add(&said, ", ", "%s", "word");
    assert_int_equal(strlen(said.text), sizeof said.text - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_name_stays_text_in_json),
        cmocka_unit_test(name_cannot_steer_a_terminal),
        cmocka_unit_test(floats_have_the_fewest_digits_and_no_needless_exponent),
        cmocka_unit_test(time_is_shown_on_the_clock_of_the_zone),
        cmocka_unit_test(phrase_is_cut_rather_than_overrun)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
