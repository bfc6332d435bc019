/* A report as one page that needs nothing else, runs nothing, and prints on A4. */
#include "report_private.h"

#include <string.h>

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n";

static const char page_style[] =
    "body{font:14px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:900px;"
    "margin:0 auto;padding:28px 24px;overflow-wrap:anywhere;print-color-adjust:exact}\n"
    "h1{font-size:1.75em;margin:0}\n"
    "h2{font-size:1.15em;margin:1.7em 0 .3em;break-after:avoid}\n"
    "small,footer,dt,.rule{color:#566070}\n"
    ".verdict,.alarm{margin:1em 0;padding:.6em 1em;border-left:6px solid}\n"
    ".verdict b{font-size:1.4em;margin-right:.7em}\n"
    ".verdict span{color:#1c2430}\n"
    ".alarm{border:3px solid;font-weight:700}\n"
    ".pass{color:#14632f;background:#e5f4ea}\n"
    ".fail,.alarm{color:#a61b1b;background:#fdeaea}\n"
    ".open{color:#7a4f00;background:#fff3d6}\n"
    ".skip{color:#566070;background:#eef0f3}\n"
    "dl{display:grid;grid-template-columns:max-content 1fr;gap:.1em 1.6em;margin:0}\n"
    "dd{margin:0}\n"
    "li a{color:inherit;font-weight:600}\n"
    "nav{display:flex;flex-wrap:wrap;gap:.3em;margin-top:1em}\n"
    "nav a{padding:.15em .6em;border-radius:3px;font-size:.85em;text-decoration:none}\n"
    "table{width:100%;border-collapse:collapse;table-layout:fixed}\n"
    "td{padding:.4em .8em .4em 0;border-top:1px solid #d9dde3;vertical-align:top}\n"
    "td:first-child{width:6.3em}\n"
    "td:nth-child(2){width:50%}\n"
    "td b{display:block;text-align:center;border-radius:3px;font-size:.85em;padding:.15em 0}\n"
    "tbody,figure,footer{break-inside:avoid}\n"
    "tr+tr td{border:0;padding-top:0}\n"
    "ul{margin:0;padding-left:1.2em}\n"
    "code,pre{font:.85em/1.45 ui-monospace,monospace}\n"
    "code{display:block;color:#566070}\n"
    "pre{margin:.3em 0;padding:.5em;background:#f5f6f8;white-space:pre-wrap}\n"
    "footer{margin-top:2.5em;padding-top:.6em;border-top:1px solid #d9dde3}\n"
    "@page{size:A4;margin:16mm 15mm;@bottom-right{content:counter(page) ' / ' counter(pages);"
    "font:8pt sans-serif}}\n"
    "@media print{body{font-size:9pt;max-width:none;padding:0}}\n";

static const char plot_style[] =
    "figure{margin:1em 0}\n"
    "figcaption{font-weight:600}\n"
    "svg{display:block;width:100%;height:auto;font-size:12px;fill:#566070}\n"
    "svg path{fill:none;stroke-linejoin:round}\n"
    "svg .grid{stroke:#d9dde3}\n"
    "svg .band{fill:#8fd0a4;fill-opacity:.45}\n"
    "svg .set{stroke:#1c2430;stroke-width:1.3;stroke-dasharray:6 4}\n"
    "svg .measured{stroke:#0b5cc4;stroke-width:2}\n";

static const char *const classes[REPORT_VERDICTS] = {"skip", "open", "pass", "fail"};

static void put_between(FILE *out, const char *before, const char *text, const char *after)
{
    fputs(before, out);
    report_markup(out, text);
    fputs(after, out);
}

static void put_verdict(const report *result, FILE *out)
{
    const bool passed = report_passed(result);
    const bool gaps = passed && !report_complete(result);
    fprintf(out, "<p class=\"verdict %s\"><b>%s</b> <span>",
            classes[gaps     ? REPORT_NOT_SHOWN
                    : passed ? REPORT_PASS
                             : REPORT_FAIL],
            gaps     ? "Passed, as far as judged"
            : passed ? "Passed"
                     : "Failed");
    report_print_tally(result, out);
    fputs("</span></p>\n", out);
    if (result->alarm)
        put_between(out, "<p class=\"alarm\">", result->alarm, "</p>\n");
}

static void put_facts(const report *result, FILE *out)
{
    fputs("<dl>\n", out);
    for (const report_line *fact = result->facts.first; fact; fact = fact->next) {
        put_between(out, "<dt>", fact->label, "</dt>");
        put_between(out, "<dd>", fact->text, "</dd>\n");
    }
    fputs("</dl>\n", out);
}

static bool has_failed(const report *result, const report_check *check)
{
    (void)result;
    return check->verdict == REPORT_FAIL;
}

/* Links to the checks that are `wanted`, if there are any. */
static void put_list(const report *result, const char *heading,
                     bool (*wanted)(const report *, const report_check *), FILE *out)
{
    size_t number = 0, listed = 0;
    for (const report_check *check = result->checks; check; check = check->next, number++) {
        if (!wanted(result, check))
            continue;
        if (listed++ == 0)
            fprintf(out, "<h2>%s</h2>\n<ul>\n", heading);
        fprintf(out, "<li><a href=\"#c%zu\">", number);
        put_between(out, "", check->id, *check->reason ? "</a>: " : "</a>");
        put_between(out, "", check->reason, "</li>\n");
    }
    if (listed)
        fputs("</ul>\n", out);
}

static void put_details(const report_check *check, FILE *out)
{
    fputs("<tr><td></td><td colspan=\"2\">", out);
    if (check->notes.first) {
        fputs("<ul>", out);
        for (const report_line *note = check->notes.first; note; note = note->next)
            put_between(out, "<li>", note->text, "</li>");
        fputs("</ul>", out);
    }
    if (check->frames.first) {
        fputs("<pre>", out);
        report_print_details(out, &(report_check){.frames = check->frames}, "", report_markup);
        fputs("</pre>", out);
    }
    fputs("</td></tr>", out);
}

static void put_check(const report_check *check, size_t number, FILE *out)
{
    fprintf(out, "<tbody id=\"c%zu\"><tr><td><b class=\"%s\">%s</b></td>", number,
            classes[check->verdict], report_word(check->verdict));
    put_between(out, "<td>", check->rule, "");
    put_between(out, "<code>", check->id, "</code></td>");
    put_between(out, "<td>", check->reason, "</td></tr>");
    if (check->notes.first || check->frames.first)
        put_details(check, out);
    fputs("</tbody>\n", out);
}

static bool opens_group(const report *result, const report_check *check)
{
    const report_check *first = result->checks;
    while (strcmp(first->group, check->group) != 0)
        first = first->next;
    return first == check;
}

static bool has_plot(const report *result, const char *group)
{
    const report_plot *plot = result->plots;
    while (plot && strcmp(plot->group, group) != 0)
        plot = plot->next;
    return plot;
}

/* A link to a group, in the colour of its gravest verdict. */
static void put_chip(const report *result, const char *group, size_t place, FILE *out)
{
    static const char *const marks[REPORT_VERDICTS] = {"&ndash;", "?", "&check;", "&cross;"};
    bool has[REPORT_VERDICTS] = {false};
    for (const report_check *check = result->checks; check; check = check->next)
        has[check->verdict] |= strcmp(check->group, group) == 0;
    const report_verdict verdict = has[REPORT_FAIL]        ? REPORT_FAIL
                                   : has[REPORT_NOT_SHOWN] ? REPORT_NOT_SHOWN
                                   : has[REPORT_PASS]      ? REPORT_PASS
                                                           : REPORT_SKIPPED;
    fprintf(out, "<a class=\"%s\" href=\"#g%zu\">%s ", classes[verdict], place, marks[verdict]);
    put_between(out, "", group, "</a>\n");
}

static void put_group(const report *result, const char *group, size_t place, FILE *out)
{
    fprintf(out, "<h2 id=\"g%zu\">", place);
    put_between(out, "", group, "</h2>\n");
    for (const report_plot *plot = result->plots; plot; plot = plot->next) {
        if (strcmp(plot->group, group) != 0)
            continue;
        put_between(out, "<figure><figcaption>", plot->title, "</figcaption>\n");
        report_write_plot(plot, out);
        fputs("</figure>\n", out);
    }
    fputs("<table>\n", out);
    size_t number = 0;
    for (const report_check *check = result->checks; check; check = check->next, number++)
        if (strcmp(check->group, group) == 0)
            put_check(check, number, out);
    fputs("</table>\n", out);
}

/* Those with a plot come first. */
static void for_each_group(const report *result,
                           void (*put)(const report *, const char *, size_t, FILE *), FILE *out)
{
    size_t place = 0;
    for (int plotted = 1; plotted >= 0; plotted--)
        for (const report_check *check = result->checks; check; check = check->next)
            if (opens_group(result, check) && has_plot(result, check->group) == plotted)
                put(result, check->group, place++, out);
}

void report_write_html(const report *result, FILE *out)
{
    fputs(head, out);
    put_between(out, "<title>", result->title, "</title>\n");
    fprintf(out, "<style>\n%s%s</style>\n</head>\n<body>\n", page_style, plot_style);
    put_between(out, "<h1>", result->title, "</h1>\n");
    fprintf(out, "<small>%s UTC &middot; Fernwirk %s &middot; not a certificate</small>\n",
            report_began(result, ' ').text, fern_version());
    put_verdict(result, out);
    put_facts(result, out);
    fputs("<nav>\n", out);
    for_each_group(result, put_chip, out);
    fputs("</nav>\n", out);
    put_list(result, "To be mended", has_failed, out);
    put_list(result, "Not judged", report_names_as_open, out);
    for_each_group(result, put_group, out);
    fputs("<footer>" REPORT_NOTICE "</footer>\n</body>\n</html>\n", out);
}
