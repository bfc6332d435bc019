/* A report in memory. */
#include "report.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

typedef struct block {
    struct block *next;
    max_align_t content[];
} block;

/* Zeroed memory that lasts until report_release(), or NULL. */
static void *claim(report *result, size_t size)
{
    block *fresh = calloc(1, sizeof *fresh + size);
    if (!fresh) {
        result->alarm = result->alarm ? result->alarm : "Memory ran out, so checks are missing.";
        return NULL;
    }
    fresh->next = result->blocks;
    result->blocks = fresh;
    return fresh->content;
}

PRINTF_LIKE(2, 0) static const char *keep_list(report *result, const char *format, va_list list)
{
    va_list again;
    va_copy(again, list);
    const int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    char *text = length < 0 ? NULL : claim(result, (size_t)length + 1);
    if (text)
        (void)vsnprintf(text, (size_t)length + 1, format, list);
    return text ? text : "";
}

PRINTF_LIKE(2, 3) static const char *keep(report *result, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    const char *text = keep_list(result, format, list);
    va_end(list);
    return text;
}

static void append(report *result, report_lines *lines, report_line content)
{
    report_line *line = claim(result, sizeof *line);
    if (!line)
        return;
    *line = content;
    *(lines->last ? &lines->last->next : &lines->first) = line;
    lines->last = line;
}

void report_fact(report *result, const char *name, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    const char *text = keep_list(result, format, list);
    va_end(list);
    append(result, &result->facts, (report_line){.label = keep(result, "%s", name), .text = text});
}

void report_alarm(report *result, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    const char *text = keep_list(result, format, list);
    va_end(list);
    result->alarm = result->alarm ? keep(result, "%s %s", result->alarm, text) : text;
}

report_check *report_add(report *result, const char *group, const char *id, const char *rule)
{
    report_check *check = claim(result, sizeof *check);
    if (check) {
        *(result->last_check ? &result->last_check->next : &result->checks) = check;
        result->last_check = check;
    } else {
        check = &result->spare_check;
    }
    *check = (report_check){.owner = result,
                            .group = keep(result, "%s", group),
                            .id = keep(result, "%s", id),
                            .rule = keep(result, "%s", rule),
                            .reason = ""};
    return check;
}

void report_judge(report_check *check, report_verdict verdict, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    check->reason = keep_list(check->owner, format, list);
    va_end(list);
    check->verdict = verdict;
}

void report_note(report_check *check, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    const char *text = keep_list(check->owner, format, list);
    va_end(list);
    append(check->owner, &check->notes, (report_line){.label = "", .text = text});
}

void report_frame(report_check *check, double seconds, bool sent, const uint8_t *octets,
                  size_t size, const char *decoded)
{
    char *hex = claim(check->owner, 3 * size + 1);
    if (!hex)
        return;
    for (size_t i = 0; i < size; i++)
        (void)snprintf(hex + 3 * i, 4, "%02X%s", octets[i], i + 1 < size ? " " : "");
    const char *text = keep(check->owner, "%s", decoded);
    append(check->owner, &check->frames,
           (report_line){.label = hex, .text = text, .seconds = seconds, .sent = sent});
}

report_plot *report_add_plot(report *result, const char *group, const char *title, const char *unit)
{
    report_plot *plot = claim(result, sizeof *plot);
    if (plot) {
        *(result->last_plot ? &result->last_plot->next : &result->plots) = plot;
        result->last_plot = plot;
    } else {
        plot = &result->spare_plot;
    }
    *plot = (report_plot){.owner = result,
                          .group = keep(result, "%s", group),
                          .title = keep(result, "%s", title),
                          .unit = keep(result, "%s", unit)};
    return plot;
}

void report_extend(report_plot *plot, report_curve curve, double seconds, double value)
{
    const size_t count = plot->curves[curve].count;
    if (count == plot->curves[curve].room) {
        report_point *points = claim(plot->owner, (2 * count + 16) * sizeof *points);
        if (!points)
            return;
        if (count)
            memcpy(points, plot->curves[curve].points, count * sizeof *points);
        plot->curves[curve].points = points;
        plot->curves[curve].room = 2 * count + 16;
    }
    plot->curves[curve].points[plot->curves[curve].count++] = (report_point){seconds, value};
}

size_t report_count(const report *result, report_verdict verdict)
{
    size_t count = 0;
    for (const report_check *check = result->checks; check; check = check->next)
        count += check->verdict == verdict;
    return count;
}

bool report_passed(const report *result)
{
    return !result->alarm && !report_count(result, REPORT_FAIL) &&
           report_count(result, REPORT_PASS);
}

bool report_complete(const report *result)
{
    return !report_count(result, REPORT_NOT_SHOWN) && !report_count(result, REPORT_SKIPPED);
}

const char *report_word(report_verdict verdict)
{
    static const char *const words[REPORT_VERDICTS] = {"skipped", "not shown", "pass", "fail"};
    return words[verdict];
}

void report_print_tally(const report *result, FILE *out)
{
    fprintf(out, "%zu passed, %zu failed", report_count(result, REPORT_PASS),
            report_count(result, REPORT_FAIL));
    for (int verdict = REPORT_NOT_SHOWN; verdict >= REPORT_SKIPPED; verdict--) {
        const size_t count = report_count(result, (report_verdict)verdict);
        if (count)
            fprintf(out, ", %zu %s", count, report_word((report_verdict)verdict));
    }
}

void report_release(report *result)
{
    for (block *at = result->blocks, *next = NULL; at; at = next) {
        next = at->next;
        free(at);
    }
    *result = (report){.title = result->title, .suite = result->suite};
}
