/* Users' files and words: encodings, lines, numbers, suggestions and safe printing. */
#include "inifile.h"
#include "words.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

typedef struct sample {
    const char *bytes;
    size_t size;
} sample;
#define SAMPLE(literal) ((sample){literal, sizeof(literal) - 1})

static char printed[2048];

static FILE *capture(void)
{
    memset(printed, 0, sizeof printed);
    return fmemopen(printed, sizeof printed, "w");
}

/* The entries of an INI text, a line each, and then its faults. */
static const char *parsed(sample in)
{
    FILE *out = capture();
    faults found = {.file = "f"};
    textfile text;
    if (textfile_decode(&text, in.bytes, in.size, &found)) {
        inifile ini;
        inifile_parse(&ini, &text, &found);
        for (const ini_entry *e = ini.entries; e < ini.entries + ini.count; e++)
            (void)fprintf(out, "%u|%s|%s\n", e->line, e->name, e->value ? e->value : "heading");
        inifile_free(&ini);
    }
    textfile_free(&text);
    faults_report(&found, out);
    (void)fclose(out);
    return printed;
}

static void every_encoding_and_line_ending_reads_the_same(void **state)
{
    (void)state;
    const sample forms[] = {
        SAMPLE("[\xC3\xBC]\n\nk=\xE2\x82\xAC\n"),
        SAMPLE("\xEF\xBB\xBF[\xC3\xBC]\r\n\r\nk=\xE2\x82\xAC"),
        SAMPLE("[\xFC]\r\rk=\x80\r"),
        SAMPLE("[\xFC]\r\r\n\r\r\nk=\x80\r\r\n\x1A"),
        SAMPLE("\xFF\xFE[\0\xFC\0]\0\r\0\n\0\n\0k\0=\0\xAC\x20"),
        SAMPLE("\xFE\xFF\0[\0\xFC\0]\0\n\0\n\0k\0=\x20\xAC"),
        SAMPLE("[\0\xFC\0]\0\n\0\n\0k\0=\0\xAC\x20"),
        SAMPLE("\0[\0\xFC\0]\0\n\0\n\0k\0=\x20\xAC"),
    };
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        assert_string_equal(parsed(forms[i]), "1|\u00FC|heading\n3|k|\u20AC\n");
    assert_string_equal(parsed(SAMPLE("")), "");
}

static void what_is_not_text_is_refused_with_its_line(void **state)
{
    (void)state;
    assert_string_equal(parsed(SAMPLE("a=1\nb=\0\n")),
                        "f:2: a NUL character: this is not a text file\n");
    assert_string_equal(parsed(SAMPLE("\xEF\xBB\xBFk=1\r\nb=\xFC\n")),
                        "f:2: this line is not valid UTF-8; save the file as UTF-8\n");
    assert_string_equal(parsed(SAMPLE("\xFF\xFEk\0\n\0k")),
                        "f:2: this line is not valid UTF-16LE; save the file as UTF-8\n");
    assert_non_null(strstr(parsed(SAMPLE("PK\3\4....")), "office document"));
}

static void comments_quotes_and_indents_are_taken_off(void **state)
{
    (void)state;
    assert_string_equal(parsed(SAMPLE("# one\n[ empty ] ; two\n[s]\na = 1 # three\n"
                                      "   b : \"x #y\" ; four\nc = \u201Ez\u201C\nd = a#b's\n"
                                      "e\u00A0=\u00A02\u00A0\nf =\n")),
                        "2|empty|heading\n3|s|heading\n4|a|1\n5|b|x #y\n6|c|z\n7|d|a#b's\n"
                        "8|e|2\n9|f|\n");
}

static void every_bad_line_is_listed(void **state)
{
    (void)state;
    assert_string_equal(parsed(SAMPLE("[a\nword\x1B\nk = \"open\n[b] c = 1\nk = 1\n")),
                        "5|k|1\n"
                        "f:1: expected [section] alone on its line, but found \"[a\"\n"
                        "f:2: expected \"key = value\", but found \"word\\x1B\"\n"
                        "f:3: the closing quote is missing\n"
                        "f:4: expected [section] alone on its line, but found \"[b] c = 1\"\n");
}

static void the_tail_of_a_long_line_is_never_a_key(void **state)
{
    (void)state;
    char text[6000];
    const int size = snprintf(text, sizeof text, "#%5000s\nb = 2\n", "a = 1");
    assert_string_equal(parsed((sample){text, (size_t)size}), "2|b|2\n");
    text[0] = 'k';
    assert_non_null(strstr(parsed((sample){text, (size_t)size}), "2|b|2\nf:1: the line is longer"));
}

static void numbers_are_read_in_german_and_english(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double value;
    } cases[] = {{"1500", 1500},     {"+1,5", 1.5},        {"\u22121.5", -1.5},
                 {"0,125", 0.125},   {"1.500,5", 1500.5},  {"1,500.5", 1500.5},
                 {"1.000.000", 1e6}, {"1 500", 1500},      {"1'500.25", 1500.25},
                 {"1.2500", 1.25},   {"1234.500", 1234.5}, {",5", 0.5},
                 {"1,5E+03", 1500},  {"1.500e3", 1500},    {"1\u202F500,5", 1500.5}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double value = 0;
        number_fault fault;
        if (!word_number(cases[i].text, &value, &fault) || value != cases[i].value)
            fail_msg("%s was read as %g", cases[i].text, value);
    }
}

static void doubtful_numbers_are_refused_with_the_fix(void **state)
{
    (void)state;
    const char *const wrong[] = {"",    "-",     ".",     "nan", "inf",   "0x10",     "1e999",
                                 "1 5", "1.2.3", "1,000", "--1", "1,5.5", "1.00,000", "10:30"};
    double value = 0;
    number_fault fault;
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        if (word_number(wrong[i], &value, &fault))
            fail_msg("%s was read as %g", wrong[i], value);
    assert_false(word_number("-1.000", &value, &fault));
    assert_string_equal(fault.cause, "\"-1.000\" is ambiguous; write -1000 if the mark separates "
                                     "thousands, or -1.0000 if it is a decimal mark");
    assert_false(word_number("400 kW", &value, &fault));
    assert_string_equal(fault.cause, "\"400 kW\" is not a number; write it without a unit");
}

static void the_nearest_word_is_suggested_if_one_is_near(void **state)
{
    (void)state;
    const char *const known[] = {"k", "t1_s", "listen", "timeout_s", "state"};
    const char *const cases[][2] = {{"LISTNE", "listen"},
                                    {"t1", "t1_s"},
                                    {"t1_ms", "t1_s"},
                                    {"timeout", "timeout_s"},
                                    {"banana", ""}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        suggestion search = {.typed = cases[i][0]};
        for (size_t j = 0; j < sizeof known / sizeof *known; j++)
            suggestion_offer(&search, known[j]);
        assert_string_equal(search.best, cases[i][1]);
    }
    assert_int_equal(word_compare("\u00DCbergabe", "\u00FCBERGABE"), 0);
    assert_true(word_compare("a", "AB") < 0);
}

static void text_stays_text(void **state)
{
    (void)state;
    char out[40];
    safe_copy(out, sizeof out, "\u00FC\n\x1B[2J\xFF\xC2\x9B");
    assert_string_equal(out, "\u00FC\\x0A\\x1B[2J\\xFF\\xC2\\x9B");
    assert_int_equal(safe_copy(out, 7, "\u00FC\u00FC\u00FC\u00FC"), 5);
    assert_string_equal(out, "\u00FC...");

    FILE *csv = capture();
    safe_print_cell(csv, "=SUM(1,\"2\")");
    (void)fclose(csv);
    assert_string_equal(printed, "\"'=SUM(1,\"\"2\"\")\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_and_line_ending_reads_the_same),
        cmocka_unit_test(what_is_not_text_is_refused_with_its_line),
        cmocka_unit_test(comments_quotes_and_indents_are_taken_off),
        cmocka_unit_test(every_bad_line_is_listed),
        cmocka_unit_test(the_tail_of_a_long_line_is_never_a_key),
        cmocka_unit_test(numbers_are_read_in_german_and_english),
        cmocka_unit_test(doubtful_numbers_are_refused_with_the_fix),
        cmocka_unit_test(the_nearest_word_is_suggested_if_one_is_near),
        cmocka_unit_test(text_stays_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
