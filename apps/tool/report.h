/*
 * The result of a run of checks, and its three files: an HTML page, JSON and JUnit XML.
 *
 *     report result = {.title = "Conformance test", .suite = "conform"};
 *     if (report_prepare(&result, call) != TOOL_OK)
 *         return TOOL_WRONG;
 *     report_fact(&result, "Target", "%s", name);
 *     report_check *check = report_add(&result, "Link", "link.startdt", "STARTDT is confirmed.");
 *     report_judge(check, REPORT_FAIL, "no reply within %d s", 15);
 *     report_print(check, call);
 *     return report_finish(&result, call);
 *
 * All text is copied, and may hold any octets: it stays text wherever it is written. Nothing here
 * returns NULL or ends the program. If memory runs out, the report says so and fails.
 */
#ifndef REPORT_H
#define REPORT_H

#include "safe.h"
#include "tool.h"

#include <fernwirk/timetag.h>

typedef enum report_verdict {
    REPORT_SKIPPED,   /* It was not tried, or does not apply. */
    REPORT_NOT_SHOWN, /* It was tried, but circumstances allow no judgement. */
    REPORT_PASS,
    REPORT_FAIL,
    REPORT_VERDICTS
} report_verdict;

typedef struct report report;

/* A fact, a note or a frame. */
typedef struct report_line {
    struct report_line *next;
    const char *label; /* A fact's name; a frame's octets in hex. */
    const char *text;
    double seconds; /* Of a frame. */
    bool sent;      /* Of a frame. */
} report_line;

typedef struct report_lines {
    report_line *first, *last;
} report_lines;

typedef struct report_point {
    double x, y;
} report_point;

/* The curves of a plot, from back to front. */
typedef enum report_curve {
    REPORT_BAND_LOW, /* The allowed band lies between these two. */
    REPORT_BAND_HIGH,
    REPORT_SET_POINT,
    REPORT_MEASURED,
    REPORT_CURVES
} report_curve;

/* Values over seconds. Points are joined by straight lines; a `y` of NaN is a gap. */
typedef struct report_plot {
    struct report_plot *next;
    report *owner;
    const char *group, *title, *unit;
    struct {
        report_point *points;
        size_t count, room;
    } curves[REPORT_CURVES];
} report_plot;

typedef struct report_check {
    struct report_check *next;
    report *owner;
    const char *group; /* A heading. Checks appear under it in the order that they were added. */
    const char *id;    /* For programs, such as "points.missing". */
    const char *rule;  /* What is demanded, in one sentence. */
    const char *reason;
    report_verdict verdict;
    double seconds; /* How long it took; the caller's to set. */
    report_lines notes, frames;
} report_check;

/* Start from zero, with the first members set. It must not move. */
struct report {
    const char *title; /* Such as "Commissioning rehearsal". */
    const char *suite; /* Such as "commission". */
    bool skips_many;   /* So many that people get their number, and only programs their names. */
    fern_time began;   /* report_prepare() sets it. */

    const char *alarm; /* Or NULL. */
    report_lines facts;
    report_check *checks, *last_check;
    report_plot *plots, *last_plot;
    report_check spare_check;
    report_plot spare_plot;
    void *blocks;
};

/* --report, --report-json and --junit. */
extern const tool_option report_options[];

/* Check that the files can be written, before anything is sent. Their content stays as yet. */
int report_prepare(report *result, const tool_call *call);

/* Print a check on standard output: a line, with notes and frames if it did not pass; or JSON. */
void report_print(const report_check *check, const tool_call *call);

/* Print the verdict, write the files and release the report. @return The exit status. */
int report_finish(report *result, const tool_call *call);

/* A line of the head, such as the target or the site. */
void report_fact(report *result, const char *name, const char *format, ...) PRINTF_LIKE(3, 4);

/* What the reader must act on at once, or why the run is void. It fails the report. */
void report_alarm(report *result, const char *format, ...) PRINTF_LIKE(2, 3);

/* A new check, which counts as skipped until it is judged. It lasts as long as the report. */
report_check *report_add(report *result, const char *group, const char *id, const char *rule);

void report_judge(report_check *check, report_verdict verdict, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* A line of detail, such as what was expected. */
void report_note(report_check *check, const char *format, ...) PRINTF_LIKE(2, 3);

/* A frame that we sent or received. `decoded` may have several lines. */
void report_frame(report_check *check, double seconds, bool sent, const uint8_t *octets,
                  size_t size, const char *decoded);

/* A new plot, which is shown with the checks of `group`. */
report_plot *report_add_plot(report *result, const char *group, const char *title,
                             const char *unit);

void report_extend(report_plot *plot, report_curve curve, double seconds, double value);

size_t report_count(const report *result, report_verdict verdict);

/* Nothing has failed, and something has passed. */
bool report_passed(const report *result);

/* Each check has passed or failed. */
bool report_complete(const report *result);

/* "pass", "fail", "skipped", "not shown" */
const char *report_word(report_verdict verdict);

/* "12 passed, 1 failed, 2 not shown" */
void report_print_tally(const report *result, FILE *out);

/* A failed write shows in ferror(out). */
void report_write_html(const report *result, FILE *out);
void report_write_json(const report *result, FILE *out);
void report_write_junit(const report *result, FILE *out);

void report_release(report *result);

#endif
