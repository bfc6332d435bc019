/* commission: a rehearsal against a real device, with the tester at the terminal. */
#include "commission_options.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

typedef struct commission_job {
    target device;
    rehearsal *run;
    fern_timer timer;
    phrase line; /* What the tester has typed so far. */
} commission_job;

static void on_news(void *context)
{
    commission_job *job = context;
    fern_loop_stop(&job->device.loop);
}

static void on_values(void *context, const fern_batch *batch)
{
    commission_job *job = context;
    rehearsal_on_values(job->run, batch);
    on_news(job);
}

static void on_asdu(void *context, const fern_asdu *asdu)
{
    commission_job *job = context;
    rehearsal_on_asdu(job->run, asdu);
    on_news(job);
}

static void on_done(void *context, const fern_request *request)
{
    (void)request;
    on_news(context);
}

static void on_down(void *context, const char *cause)
{
    commission_job *job = context;
    rehearsal_on_down(job->run, cause);
    on_news(job);
}

static void on_timer(void *context, fern_ms now)
{
    (void)now;
    on_news(context);
}

static fern_ms world_now(void *context)
{
    commission_job *job = context;
    return fern_loop_now(&job->device.loop);
}

static fern_time world_wall(void *context)
{
    (void)context;
    return fern_clock_wall();
}

static void world_wait(void *context, fern_ms span)
{
    commission_job *job = context;
    fern_loop *loop = &job->device.loop;
    fern_timer_start(loop, &job->timer, span, on_timer, job);
    if (fern_loop_run(loop) != FERN_OK)
        rehearsal_on_down(job->run, strerror(errno));
    fern_timer_stop(&job->timer);
    if (fern_loop_signal(loop))
        rehearsal_interrupt(job->run);
}

/* An octet at a time, so that the next answer stays in the pipe. */
static rehearsal_input world_read(void *context, phrase *line)
{
    commission_job *job = context;
    for (size_t i = 0; i < sizeof line->text; i++) {
        struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
        char octet = 0;
        if (poll(&input, 1, 0) <= 0)
            break;
        const bool ended = read(STDIN_FILENO, &octet, 1) != 1;
        if (ended && !*job->line.text)
            return REHEARSAL_INPUT_ENDED;
        if (ended || octet == '\n') {
            *line = job->line;
            job->line = (phrase){0};
            return REHEARSAL_LINE;
        }
        phrase_add(&job->line, "", "%c", octet);
    }
    return REHEARSAL_NO_LINE;
}

static void world_say(void *context, const char *text)
{
    (void)context;
    safe_print(stderr, text);
    putc('\n', stderr);
}

static void world_on_check(void *context, const report_check *check)
{
    const commission_job *job = context;
    report_print(check, job->device.call);
}

static void drive(void *context)
{
    const commission_job *job = context;
    rehearsal_run(job->run);
}

static void on_hang_up(int number)
{
    (void)number;
    (void)kill(getpid(), SIGTERM);
}

/* Neither a closed terminal nor a closed pipe may end the program with a limit in force. */
static void survive_the_terminal(void)
{
    tool_catch(SIGHUP, on_hang_up);
    tool_catch(SIGQUIT, on_hang_up);
    (void)signal(SIGPIPE, SIG_IGN);
}

static void describe_site(report *result, const target *device, const rehearsal_options *options)
{
    const fern_plan *plan = device->plan;
    const tool_call *call = device->call;
    const char *file = call->list ? call->list : call->config;
    if (!call->list)
        report_fact(result, "Operator", "%s: %s", plan->profile.title, plan->profile.guideline);
    report_fact(result, "Site", "%s; %zu points, %zu commands", file ? file : "the example site",
                plan->point_count, plan->command_count);
    phrase resources = {0};
    for (size_t i = 0; i < plan->resource_count; i++)
        phrase_add(&resources, ", ", "%s %g kW", plan->resources[i].scope,
                   (double)plan->resources[i].installed_kw);
    if (plan->resource_count)
        report_fact(result, "Resources", "%s", resources.text);
    report_fact(result, "Device", "%s, IEC 60870-5-%s, common address %u", device->name,
                device->format.standard == FERN_104 ? "104" : "101", plan->ca);
    report_fact(result, "Extent", "%s%s%s",
                options->operate ? "with set-points" : "reading only: no set-point was tested",
                options->only ? "; only " : "", options->only ? options->only : "");
}

static int run(const tool_call *call)
{
    static commission_job job;
    rehearsal_options options;
    report result = {.title = "Commissioning rehearsal", .suite = "commission"};
    if (!call->profile)
        return tool_error(TOOL_WRONG, "commission needs --profile NAME or --list FILE");
    if (target_prepare(&job.device, call) != TOOL_OK ||
        commission_parse(&job.device, &options) != TOOL_OK ||
        report_prepare(&result, call) != TOOL_OK)
        return TOOL_WRONG;
    options.confirm = isatty(STDIN_FILENO) && isatty(STDERR_FILENO);
    describe_site(&result, &job.device, &options);
    survive_the_terminal();
    job.run = rehearsal_new(job.device.plan, &options,
                            &(rehearsal_world){.context = &job,
                                               .master = &job.device.master,
                                               .now = world_now,
                                               .wall = world_wall,
                                               .wait = world_wait,
                                               .read = world_read,
                                               .say = world_say,
                                               .on_check = world_on_check},
                            &result);
    const int status = target_run(&job.device, &(target_job){.context = &job,
                                                             .reconnect = true,
                                                             .drive = drive,
                                                             .on_started = on_news,
                                                             .on_values = on_values,
                                                             .on_asdu = on_asdu,
                                                             .on_done = on_done,
                                                             .on_down = on_down});
    rehearsal_free(job.run);
    if (status == TOOL_WRONG) {
        report_release(&result);
        return status;
    }
    if (status != TOOL_OK)
        report_alarm(&result, "%s could not be opened.", job.device.name);
    return report_finish(&result, call);
}

const tool_command tool_commission = {
    .name = "commission",
    .operands = "TARGET",
    .least = 1,
    .most = 1,
    .summary = "Rehearse a grid operator's acceptance test",
    .details = TARGET_HELP
    "It needs --profile or --list, which also give the common address.\n"
    "Without --operate it only interrogates. With it, it says what it will do, sets the clock,\n"
    "steps the set-points and puts them back, also after a failure or Ctrl-C.\n"
    "The exit status is 1 if a check fails.\n\n"
    "Examples:\n"
    "  fernwirk commission 127.0.0.1 --profile ewe\n"
    "  fernwirk commission 127.0.0.1 --profile ewe --operate --report report.html\n"
    "  fernwirk commission 127.0.0.1 --profile ewe --operate --only pv1.p_limit --steps 60\n",
    .options = {commission_options, report_options, target_options},
    .lacks = {"ca"},
    .run = run};
