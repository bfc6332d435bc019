/* fernwirk conform: run the conformance cases against a device. */
#include "conform_frames.h"
#include "conform_wire.h"
#include "names.h"
#include "target.h"
#include "target_tls.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DECLARATION_MAX 65536

static const tool_option options[] = {
    {"declare", "FILE", "the device's parameters, its optional functions, and points to operate"},
    {"skip-timers", NULL, "leave out the cases that wait for a timer"},
    {"case", "NAMES", "only these cases or groups, with commas between them; * is any text"},
    {"list-cases", NULL, "print the cases and their rules instead of running them"},
    {"master", NULL, "test a master: we play the outstation, and listen on TARGET"},
    {"operate", NULL, "also run the cases that change the device, as far as they are declared"},
    {"attended", NULL, "also run the cases that need somebody at the device, and ask for each"},
    {"ca", "N", "the common address; without it, the first that answers"},
    {"timeout", "SECONDS", "how long to wait for the connection and for each reply; 5"},
    {"listen", NULL, "wait for an outstation to dial in; TARGET is then our own address"},
    TARGET_ZONE_OPTION,
    TARGET_TLS_OPTIONS,
    TARGET_LINE_OPTIONS,
    {NULL, NULL, NULL}};

static void set_if(conform_device *device, const char *name, int64_t number)
{
    if (number)
        conform_set(device, name, number);
}

static void take_profile(conform_device *device, const fern_plan *plan)
{
    const fern_profile_link *link = &plan->profile.link;
    const fern_apci_parameters *timers = &link->parameters;
    set_if(device, "ca", plan->ca);
    set_if(device, "k", timers->k);
    set_if(device, "w", timers->w);
    set_if(device, "t1", timers->t1_ms);
    set_if(device, "t2", timers->t2_ms);
    set_if(device, "t3", timers->t3_ms);
}

/* Without `all`, only what an option has said. */
static void take_line(conform_device *device, const tool_call *call, const target_line *line,
                      const fern_format *format, bool all)
{
    const fern_profile_link *link = &line->settings;
    const struct {
        const char *name, *option;
        int64_t number;
    } rows[] = {{"mode.balanced", "mode", link->balanced},
                {"link_address", "link-address", link->link_address},
                {"link_address_size", "link-address-size", link->link_address_size},
                {"cot_size", "cot-size", format->cot_size},
                {"ca_size", "ca-size", format->ca_size},
                {"ioa_size", "ioa-size", format->ioa_size},
                {"baud", "baud", link->baud}};
    const bool is_101 = format->standard == FERN_101;
    if (all || line->serial || tool_option_text(call, "standard"))
        conform_set(device, "standard.101", is_101);
    if (all || tool_option_text(call, "zone"))
        conform_set(device, "zone.cet", format->zone.offset_min == 60);
    for (size_t i = 0; is_101 && i < sizeof rows / sizeof *rows; i++)
        if (all || tool_option_text(call, rows[i].option))
            conform_set(device, rows[i].name, rows[i].number);
}

/* The profile, then the declaration, then the options: each has the last word over the one before.
 */
static int describe_device(const tool_call *call, const fern_plan *plan, target_line *line,
                           conform_device *device)
{
    fern_format format = plan ? plan->profile.link.format : (fern_format)FERN_FORMAT_104;
    faults found = {.file = tool_option_text(call, "declare")};
    long long ca = 0;
    fern_ms timeout = 0;
    if (tool_option_number(call, "ca", 1, FERN_CA_BROADCAST - 1, &ca) != TOOL_OK ||
        tool_option_seconds(call, "timeout", &timeout) != TOOL_OK ||
        target_zone(call, &format.zone) != TOOL_OK ||
        target_line_prepare(line, &format, call, names_site()) != TOOL_OK)
        return TOOL_WRONG;
    if (plan)
        take_profile(device, plan);
    take_line(device, call, line, &format, true);
    textfile text = {0};
    if (found.file && textfile_read(&text, found.file, DECLARATION_MAX, &found))
        conform_declare(device, &text, &found);
    textfile_free(&text);
    take_line(device, call, line, &format, false);
    set_if(device, "ca", ca);
    if (tool_option_text(call, "reply-ms") && line->parameters.reply_ms > 1000)
        conform_set(device, "reply", 5 * (int64_t)line->parameters.reply_ms);
    set_if(device, "reply", timeout);
    static const char *const switches[] = {"master", "operate", "attended"};
    for (size_t i = 0; i < sizeof switches / sizeof *switches; i++)
        conform_set(device, switches[i], tool_option_text(call, switches[i]) != NULL);
    conform_set(device, "timers", !tool_option_text(call, "skip-timers"));
    if (!found.file)
        found.file = "fernwirk";
    if (!found.count)
        conform_complete(device, &found);
    if (!faults_report(&found, stderr))
        return TOOL_WRONG;
    return target_check_way(call, line, conform_get(device, "standard.101"));
}

/* What stands before the dot in a case's name. */
static phrase group_of(const conform_case *test)
{
    phrase group = {0};
    phrase_add(&group, "", "%.*s", (int)strcspn(test->name, "."), test->name);
    return group;
}

/* Marks the cases to run. Without a TARGET, those of every role and link count. */
static int pick(const tool_call *call, const conform_suite *suite, const conform_device *device,
                bool *picked)
{
    const char *names = tool_option_text(call, "case");
    for (const char *rest = names ? names : "*"; *rest;) {
        phrase name = {0};
        const size_t size = strcspn(rest, ", ");
        phrase_add(&name, "", "%.*s", (int)size, rest);
        rest += size + strspn(rest + size, ", ");
        bool any = false;
        for (size_t i = 0; i < suite->case_count; i++) {
            const conform_case *test = &suite->cases[i];
            if (test->rule && (!call->operand_count || conform_applies(test, device)) &&
                (fnmatch(name.text, test->name, 0) == 0 ||
                 strcmp(name.text, group_of(test).text) == 0))
                any = picked[i] = true;
        }
        if (!any)
            return tool_error(TOOL_WRONG,
                              "no case for this role and link is called '%s'; see --list-cases",
                              name.text);
    }
    return TOOL_OK;
}

static phrase describe_scope(unsigned scope)
{
    const unsigned modes = scope & (CONFORM_BALANCED | CONFORM_UNBALANCED);
    phrase words = {0};
    phrase_add(&words, "", "%s", scope & CONFORM_MASTER ? "master" : "outstation");
    if (scope & CONFORM_104)
        phrase_add(&words, " ", "104");
    if (modes)
        phrase_add(&words, " ", "101%s",
                   modes == CONFORM_BALANCED     ? " balanced"
                   : modes == CONFORM_UNBALANCED ? " unbalanced"
                                                 : "");
    return words;
}

static void list_case(const tool_call *call, const conform_case *test)
{
    if (!call->json) {
        printf("%-30s %s [%s%s%s]\n", test->name, test->rule, describe_scope(test->scope).text,
               *test->needs ? "; needs " : "", test->needs);
        return;
    }
    json line = json_begin(stdout);
    json_text(&line, "id", test->name);
    json_text(&line, "rule", test->rule);
    json_words(&line, "for", describe_scope(test->scope).text);
    json_words(&line, "needs", test->needs);
    json_end(&line);
}

static void record(report *result, const tool_call *call, const conform_device *device,
                   const conform_case *test, const conform_result *outcome)
{
    static const report_verdict verdicts[] = {[CONFORM_PASS] = REPORT_PASS,
                                              [CONFORM_FAIL] = REPORT_FAIL,
                                              [CONFORM_SKIPPED] = REPORT_SKIPPED};
    report_check *check = report_add(result, group_of(test).text, test->name, test->rule);
    report_judge(check, verdicts[outcome->verdict], "%s", outcome->reason);
    check->seconds = (double)outcome->took / 1000;
    if (outcome->verdict == CONFORM_FAIL) {
        if (*outcome->expected)
            report_note(check, "expected %s", outcome->expected);
        if (outcome->file)
            report_note(check, "at conformance/%s:%u", outcome->file, outcome->line);
        conform_show_frames(check, outcome, device);
    }
    if (call->terminal && !call->json)
        (void)fputs("\r\033[K", stdout);
    report_print(check, call);
    (void)fflush(stdout);
}

static void show_progress(const tool_call *call, size_t done, size_t all, const char *name)
{
    if (call->terminal && !call->json)
        printf("[%zu/%zu] %s ...", done, all, name);
    (void)fflush(stdout);
}

/* Says what the run will do. False if the tester, on a terminal, then wants no operating. */
static bool announce(const conform_device *device)
{
    if (conform_get(device, "master")) {
        (void)fputs("The master will get made-up values and events.\n", stderr);
        return true;
    }
    (void)fputs("This run acknowledges the events that the device has queued, and may displace its "
                "control centre.\n",
                stderr);
    if (!conform_get(device, "operate"))
        return true;
    (void)fputs("With --operate, it will:\n", stderr);
    if (!conform_announce(device, stderr)) {
        (void)fputs("  - do nothing more, as --declare names nothing to operate\n", stderr);
        return true;
    }
    if (!isatty(STDIN_FILENO) || !isatty(STDERR_FILENO))
        return true;
    (void)fputs("Press Enter to begin, or q to stop.\n", stderr);
    char answer[256];
    return read(STDIN_FILENO, answer, sizeof answer) > 0 && *answer && strchr("\nyYjJ", *answer);
}

static void run_cases(report *result, const tool_call *call, const conform_suite *suite,
                      conform_device *device, const bool *picked, const conform_io *io)
{
    static const conform_case contact = {
        .name = "contact", .rule = "The link starts, and an outstation can be interrogated."};
    size_t all = 0, done = 0;
    for (size_t i = 0; i < suite->case_count; i++)
        all += picked[i];
    conform_run *run = conform_begin(suite, device, io);
    conform_result outcome;
    show_progress(call, 0, all, contact.name);
    conform_contact(run, &outcome);
    record(result, call, device, &contact, &outcome);
    if (outcome.verdict == CONFORM_PASS)
        report_fact(result, "Common address", "%d", (int)conform_get(device, "ca"));
    for (size_t i = 0; i < suite->case_count && !conform_given_up(run); i++) {
        if (!picked[i])
            continue;
        show_progress(call, ++done, all, suite->cases[i].name);
        conform_play(run, &suite->cases[i], &outcome);
        record(result, call, device, &suite->cases[i], &outcome);
    }
    if (conform_given_up(run))
        report_alarm(result, "%zu of %zu cases were not run: %s.", all - done, all,
                     conform_given_up(run));
    conform_end(run);
}

static int test_device(const tool_call *call, const fern_plan *plan, const conform_suite *suite,
                       conform_device *device, const target_line *line, const bool *picked)
{
    static wire way;
    report result = {.title = "Conformance test", .suite = "conform", .skips_many = true};
    int status =
        wire_begin(&way, call, device, line->serial ? &line->port : NULL, target_port(call, plan));
    if (status == TOOL_OK)
        status = report_prepare(&result, call);
    if (status == TOOL_OK) {
        report_fact(&result, "Target", "%s", call->operands[0]);
        report_fact(&result, "Tested as", "%s%s", describe_scope(conform_scope(device)).text,
                    conform_get(device, "operate") ? ", with --operate" : "");
        if (announce(device))
            run_cases(&result, call, suite, device, picked, &way.io);
        else
            report_alarm(&result, "No case was run: the tester has stopped it.");
        status = report_finish(&result, call);
    }
    wire_end(&way);
    return status;
}

static int run(const tool_call *call)
{
    static conform_device device;
    static target_line line;
    const fern_plan *plan = NULL;
    const bool listing = tool_option_text(call, "list-cases") != NULL;
    if (!listing && !call->operand_count)
        return tool_error(TOOL_WRONG,
                          "conform needs TARGET, or --list-cases; see 'fernwirk conform --help'");
    if (names_load(call, &plan) != TOOL_OK ||
        describe_device(call, plan, &line, &device) != TOOL_OK)
        return TOOL_WRONG;

    conform_suite suite = {0};
    int status = conform_load(&suite) ? TOOL_OK : TOOL_FAILED;
    bool *picked = allocate(suite.case_count, sizeof *picked);
    if (status == TOOL_OK)
        status = pick(call, &suite, &device, picked);
    for (size_t i = 0; status == TOOL_OK && listing && i < suite.case_count; i++)
        if (picked[i])
            list_case(call, &suite.cases[i]);
    if (status == TOOL_OK && !listing)
        status = test_device(call, plan, &suite, &device, &line, picked);
    free(picked);
    conform_free(&suite);
    return status;
}

const tool_command tool_conform = {
    .name = "conform",
    .operands = "TARGET",
    .most = 1,
    .summary = "Check a device against the rules of IEC 60870-5-104 or -101",
    .details = TARGET_HELP
    "Without --operate, nothing is sent that could move a plant, reset it or set its\n"
    "clock. The run does acknowledge the events that the device has queued.\n\n"
    "Examples:\n"
    "  fernwirk conform 127.0.0.1 --skip-timers\n"
    "  fernwirk conform /dev/ttyUSB0 --declare rtu.ini --report rtu.html\n"
    "  fernwirk conform --list-cases --case 'link.t*,gi'\n",
    .options = {options, report_options},
    .lacks = {"any-dir"},
    .run = run,
};
