/* Where a report goes: the terminal, and the files that the command line names. */
#include "report_private.h"

#include <fernwirk/posix_loop.h>

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const tool_option report_options[] = {{"report", "FILE", "write the report as one HTML page"},
                                      {"report-json", "FILE", "write it as JSON"},
                                      {"junit", "FILE", "write it as JUnit XML"},
                                      {NULL, NULL, NULL}};

/* In the order of the options. */
static void (*const writers[])(const report *, FILE *) = {report_write_html, report_write_json,
                                                          report_write_junit};

static bool same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return a && b &&
           (strcmp(a, b) == 0 || (stat(a, &first) == 0 && stat(b, &second) == 0 &&
                                  first.st_dev == second.st_dev && first.st_ino == second.st_ino));
}

static bool can_write(const char *path)
{
    const int fresh = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (fresh >= 0)
        return close(fresh) == 0 && unlink(path) == 0;
    struct stat about;
    if (errno != EEXIST || stat(path, &about) != 0)
        return false;
    errno = EISDIR;
    return !S_ISDIR(about.st_mode) && access(path, W_OK) == 0;
}

int report_prepare(report *result, const tool_call *call)
{
    for (const tool_option *option = report_options; option->name; option++) {
        const char *path = tool_option_text(call, option->name);
        if (path && !can_write(path))
            return tool_error(TOOL_WRONG, "cannot write %s: %s", path, strerror(errno));
        for (size_t i = 0; i < call->given_count; i++) {
            const char *other = call->given[i].name;
            if (strcmp(other, option->name) != 0 && same_file(path, call->given[i].value))
                return tool_error(TOOL_WRONG, "--%s and --%s both name %s", option->name, other,
                                  path);
        }
    }
    result->began = fern_clock_wall();
    return TOOL_OK;
}

static void print_word(const tool_call *call, report_verdict verdict, const char *word)
{
    static const char *const colours[REPORT_VERDICTS] = {"2", "33", "32", "1;31"};
    if (call->colour)
        printf("\033[%sm%-9s\033[0m ", colours[verdict], word);
    else
        printf("%-9s ", word);
}

void report_print(const report_check *check, const tool_call *call)
{
    if (call->json) {
        json line = json_begin(stdout);
        report_json_check(&line, check);
        json_end(&line);
    } else {
        print_word(call, check->verdict,
                   check->verdict == REPORT_FAIL ? "FAIL" : report_word(check->verdict));
        safe_print(stdout, check->id);
        fputs(": ", stdout);
        safe_print(stdout, *check->reason ? check->reason : check->rule);
        putchar('\n');
        if (check->verdict != REPORT_PASS)
            report_print_details(stdout, check, "          ", safe_print);
    }
    (void)fflush(stdout);
}

static void print_open_checks(const report *result)
{
    const char *lead = "Not judged: ";
    for (const report_check *check = result->checks; check; check = check->next) {
        if (!report_names_as_open(result, check))
            continue;
        printf("%-12s", lead);
        safe_print(stdout, check->id);
        printf(" (%s)\n", report_word(check->verdict));
        lead = "";
    }
}

static void print_verdict(const report *result, const tool_call *call)
{
    const bool passed = report_passed(result);
    if (call->json) {
        json line = json_begin(stdout);
        json_text(&line, "result", report_word(passed ? REPORT_PASS : REPORT_FAIL));
        report_json_tally(&line, result);
        json_end(&line);
    } else {
        putchar('\n');
        print_open_checks(result);
        if (passed && !report_complete(result))
            print_word(call, REPORT_NOT_SHOWN, "PASSED, as far as judged:");
        else
            print_word(call, passed ? REPORT_PASS : REPORT_FAIL, passed ? "PASSED" : "FAILED");
        report_print_tally(result, stdout);
        putchar('\n');
    }
    if (result->alarm) {
        (void)fflush(stdout);
        fputs("fernwirk: ", stderr);
        safe_print(stderr, result->alarm);
        putc('\n', stderr);
    }
}

static bool write_file(const report *result, const char *path,
                       void (*writer)(const report *, FILE *))
{
    FILE *out = fopen(path, "w");
    if (!out)
        return false;
    writer(result, out);
    const bool whole = !ferror(out);
    return fclose(out) == 0 && whole;
}

int report_finish(report *result, const tool_call *call)
{
    int status = report_passed(result) ? TOOL_OK : TOOL_FAILED;
    for (size_t i = 0; i < sizeof writers / sizeof *writers; i++) {
        const char *path = tool_option_text(call, report_options[i].name);
        if (path && !write_file(result, path, writers[i]))
            status = tool_error(TOOL_FAILED, "cannot write %s: %s", path, strerror(errno));
    }
    print_verdict(result, call);
    report_release(result);
    return status;
}
