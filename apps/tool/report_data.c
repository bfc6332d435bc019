/* A report for programs: JSON, and JUnit XML. */
#include "report_private.h"

#include <math.h>

void report_json_check(json *object, const report_check *check)
{
    json_text(object, "id", check->id);
    json_text(object, "group", check->group);
    json_text(object, "rule", check->rule);
    json_text(object, "verdict", report_word(check->verdict));
    json_text(object, "reason", check->reason);
    json_float(object, "seconds", check->seconds);
    json notes = json_open(object, "notes", '[');
    for (const report_line *note = check->notes.first; note; note = note->next)
        json_text(&notes, NULL, note->text);
    json_close(&notes, ']');
    json frames = json_open(object, "frames", '[');
    for (const report_line *line = check->frames.first; line; line = line->next) {
        json frame = json_open(&frames, NULL, '{');
        json_float(&frame, "seconds", line->seconds);
        json_bool(&frame, "sent", line->sent);
        json_text(&frame, "hex", line->label);
        json_text(&frame, "decoded", line->text);
        json_close(&frame, '}');
    }
    json_close(&frames, ']');
}

void report_json_tally(json *object, const report *result)
{
    json_int(object, "passed", (long long)report_count(result, REPORT_PASS));
    json_int(object, "failed", (long long)report_count(result, REPORT_FAIL));
    json_int(object, "not_shown", (long long)report_count(result, REPORT_NOT_SHOWN));
    json_int(object, "skipped", (long long)report_count(result, REPORT_SKIPPED));
    json open = json_open(object, "not_judged", '[');
    for (const report_check *check = result->checks; check; check = check->next)
        if (check->verdict == REPORT_NOT_SHOWN || check->verdict == REPORT_SKIPPED)
            json_text(&open, NULL, check->id);
    json_close(&open, ']');
    json_text(object, "alarm", result->alarm);
}

static void put_plot(json *object, const report_plot *plot)
{
    static const char *const keys[REPORT_CURVES] = {"band_low", "band_high", "set_point",
                                                    "measured"};
    json_text(object, "group", plot->group);
    json_text(object, "title", plot->title);
    json_text(object, "unit", plot->unit);
    for (size_t curve = 0; curve < REPORT_CURVES; curve++) {
        json points = json_open(object, keys[curve], '[');
        for (size_t i = 0; i < plot->curves[curve].count; i++) {
            const report_point *point = &plot->curves[curve].points[i];
            json pair = json_open(&points, NULL, '[');
            json_float(&pair, NULL, point->x);
            if (isfinite(point->y))
                json_float(&pair, NULL, point->y);
            else
                json_text(&pair, NULL, NULL);
            json_close(&pair, ']');
        }
        json_close(&points, ']');
    }
}

void report_write_json(const report *result, FILE *out)
{
    phrase began = report_began(result, 'T');
    phrase_add(&began, "", "Z");
    json all = json_begin(out);
    json_text(&all, "title", result->title);
    json_text(&all, "version", fern_version());
    json_text(&all, "began", began.text);
    json_text(&all, "verdict", report_word(report_passed(result) ? REPORT_PASS : REPORT_FAIL));
    report_json_tally(&all, result);
    json_text(&all, "notice", REPORT_NOTICE);
    json facts = json_open(&all, "facts", '{');
    for (const report_line *fact = result->facts.first; fact; fact = fact->next)
        json_text(&facts, fact->label, fact->text);
    json_close(&facts, '}');
    json checks = json_open(&all, "checks", '[');
    for (const report_check *check = result->checks; check; check = check->next) {
        json object = json_open(&checks, NULL, '{');
        report_json_check(&object, check);
        json_close(&object, '}');
    }
    json_close(&checks, ']');
    json plots = json_open(&all, "plots", '[');
    for (const report_plot *plot = result->plots; plot; plot = plot->next) {
        json object = json_open(&plots, NULL, '{');
        put_plot(&object, plot);
        json_close(&object, '}');
    }
    json_close(&plots, ']');
    json_end(&all);
}

static void put_attribute(FILE *out, const char *name, const char *value)
{
    fprintf(out, " %s=\"", name);
    report_markup(out, value);
    putc('"', out);
}

static void put_case(FILE *out, const report *result, const report_check *check)
{
    const char *element = check->verdict == REPORT_FAIL   ? "failure"
                          : check->verdict == REPORT_PASS ? "system-out"
                                                          : "skipped";
    fputs("    <testcase classname=\"", out);
    report_markup(out, result->suite);
    putc('.', out);
    report_markup(out, check->group);
    putc('"', out);
    put_attribute(out, "name", check->id);
    fprintf(out, " time=\"%.3f\">\n      <%s", check->seconds, element);
    if (check->verdict != REPORT_PASS)
        put_attribute(out, "message", check->reason);
    putc('>', out);
    report_markup(out, check->rule);
    fprintf(out, "\n%s%s", report_word(check->verdict), *check->reason ? ": " : "");
    report_markup(out, check->reason);
    putc('\n', out);
    report_print_details(out, check, "", report_markup);
    fprintf(out, "</%s>\n    </testcase>\n", element);
}

void report_write_junit(const report *result, FILE *out)
{
    /* A run that fails as a whole must do so here too, where only cases can. */
    const bool extra =
        result->alarm || (!report_passed(result) && !report_count(result, REPORT_FAIL));
    size_t count = extra;
    double seconds = 0;
    for (const report_check *check = result->checks; check; check = check->next, count++)
        seconds += check->seconds;
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite", out);
    put_attribute(out, "name", result->suite);
    put_attribute(out, "timestamp", report_began(result, 'T').text);
    fprintf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"0\" skipped=\"%zu\" time=\"%.3f\">\n",
            count, report_count(result, REPORT_FAIL) + extra,
            report_count(result, REPORT_SKIPPED) + report_count(result, REPORT_NOT_SHOWN), seconds);
    fputs("    <properties>\n", out);
    for (const report_line *fact = result->facts.first; fact; fact = fact->next) {
        fputs("      <property", out);
        put_attribute(out, "name", fact->label);
        put_attribute(out, "value", fact->text);
        fputs("/>\n", out);
    }
    fputs("      <property name=\"Notice\" value=\"" REPORT_NOTICE "\"/>\n    </properties>\n",
          out);
    for (const report_check *check = result->checks; check; check = check->next)
        put_case(out, result, check);
    if (extra)
        put_case(out, result,
                 &(report_check){.group = "Run",
                                 .id = "run",
                                 .rule = "The run comes to an orderly end.",
                                 .reason = result->alarm ? result->alarm : "nothing was checked",
                                 .verdict = REPORT_FAIL});
    fputs("  </testsuite>\n</testsuites>\n", out);
}
