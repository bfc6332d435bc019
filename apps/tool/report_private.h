/* What the writers of a report share. */
#ifndef REPORT_PRIVATE_H
#define REPORT_PRIVATE_H

#include "describe.h"
#include "report.h"

#define REPORT_NOTICE                                                                          \
    "This report is no certificate, and no approval by a grid operator. It records what this " \
    "tool observed in one run."

/* Text for HTML or XML, in an element or a quoted attribute. Control characters show as \xNN. */
void report_markup(FILE *out, const char *text);

/* A check's notes and frames as lines of plain text, each after `indent`. */
void report_print_details(FILE *out, const report_check *check, const char *indent,
                          void (*print)(FILE *out, const char *text));

/* When the run began, in UTC: "2026-07-15T12:34:56", with `gap` for the T. */
phrase report_began(const report *result, char gap);

/* Whether the verdict for people names this check as one that is not judged. */
bool report_names_as_open(const report *result, const report_check *check);

void report_json_check(json *object, const report_check *check);

/* The count of each verdict, the checks that are not judged, and the alarm. */
void report_json_tally(json *object, const report *result);

/* A plot as an SVG element. */
void report_write_plot(const report_plot *plot, FILE *out);

#endif
