/* The writers of a report, with what no real run puts into them. */
#include "testing.h"

#include "report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define HOSTILE "<&\"\033\377>"

static char *written(const report *result, void (*writer)(const report *, FILE *))
{
    static char text[32768];
    FILE *out = fmemopen(text, sizeof text, "w");
    assert_non_null(out);
    writer(result, out);
    assert_int_equal(fclose(out), 0);
    return text;
}

static size_t count_of(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

static void every_text_stays_text(void **state)
{
    (void)state;
    report result = {.title = HOSTILE, .suite = HOSTILE};
    report_fact(&result, HOSTILE, HOSTILE);
    report_alarm(&result, HOSTILE);
    report_check *check = report_add(&result, HOSTILE, HOSTILE, HOSTILE);
    report_judge(check, REPORT_FAIL, HOSTILE);
    report_note(check, HOSTILE);
    report_frame(check, 1.5, true, (const uint8_t[]){0x68, 0x04}, 2, HOSTILE "\n" HOSTILE);
    report_extend(report_add_plot(&result, HOSTILE, HOSTILE, HOSTILE), REPORT_MEASURED, 0, 1);

    static const struct {
        void (*writer)(const report *, FILE *);
        const char *escaped;
    } forms[] = {{report_write_html, "&lt;&amp;&quot;\\x1B\\xFF&gt;"},
                 {report_write_junit, "&lt;&amp;&quot;\\x1B\\xFF&gt;"},
                 {report_write_json, "<&\\\"\\u001b\\ufffd>"}};
    for (size_t i = 0; i < COUNT(forms); i++) {
        const char *text = written(&result, forms[i].writer);
        assert_true(count_of(text, forms[i].escaped) >= 12);
        assert_null(strpbrk(text, "\033\377"));
        assert_null(strstr(text, "<&\""));
        assert_non_null(strstr(text, "68 04"));
        assert_non_null(strstr(text, "no certificate"));
    }
    report_release(&result);
}

static void a_plot_bears_gaps_and_absurd_values(void **state)
{
    (void)state;
    report result = {.title = "", .suite = ""};
    report_add(&result, "P", "p", "");
    report_plot *plot = report_add_plot(&result, "P", "", "");
    static const double values[] = {0, 50, NAN, INFINITY, 3e38, 100, 100};
    for (size_t i = 0; i < COUNT(values); i++)
        report_extend(plot, REPORT_MEASURED, (double)i, values[i]);
    char *path = strstr(written(&result, report_write_html), "<path class=\"measured\"");
    *strchr(path, '>') = '\0';
    assert_int_equal(count_of(path, "M"), 2);
    assert_int_equal(count_of(path, "L"), 2);
    assert_non_null(strstr(written(&result, report_write_json), "[2.0, null], [3.0, null]"));
    report_release(&result);
}

static void a_run_that_shows_nothing_or_has_an_alarm_fails(void **state)
{
    (void)state;
    report result = {.title = "", .suite = ""};
    report_check *check = report_add(&result, "", "ramp", "");
    report_judge(check, REPORT_NOT_SHOWN, "no sun");
    assert_non_null(strstr(written(&result, report_write_junit), "failures=\"1\""));
    report_judge(report_add(&result, "", "", ""), REPORT_PASS, "fine");
    assert_non_null(strstr(written(&result, report_write_junit), "failures=\"0\""));
    assert_non_null(strstr(written(&result, report_write_html), "Passed, as far as judged"));
    assert_non_null(
        strstr(written(&result, report_write_html),
               "<h2>Not judged</h2>\n<ul>\n<li><a href=\"#c0\">ramp</a>: no sun</li>\n</ul>"));
    assert_non_null(strstr(written(&result, report_write_json),
                           "\"not_shown\": 1, \"skipped\": 0, \"not_judged\": [\"ramp\"]"));
    report_alarm(&result, "Interrupted.");
    assert_false(report_passed(&result));
    assert_non_null(strstr(written(&result, report_write_junit), "failures=\"1\""));
    report_release(&result);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_text_stays_text),
        cmocka_unit_test(a_plot_bears_gaps_and_absurd_values),
        cmocka_unit_test(a_run_that_shows_nothing_or_has_an_alarm_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
