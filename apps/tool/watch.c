/* watch: a live table on a terminal, and elsewhere a line for each value. */
#include "image.h"
#include "survey.h"

#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define REDRAW_MS 200
#define RETRY_MS 30000
#define ROWS_BESIDES_POINTS 5

typedef struct watch_job {
    target device;
    survey asking;
    image points;
    phrase status;
    fern_timer redraw, retry;
    bool table, stale, restarted, ever_started;
} watch_job;

/* When it arrived: in UTC for programs, and on the device's clock for people. */
static phrase arrival(const target *device)
{
    static const fern_zone utc = FERN_ZONE_UTC;
    const bool full = device->call->json;
    const fern_date date = fern_time_to_date(fern_clock_wall(), full ? &utc : &device->format.zone);
    phrase said = {0};
    if (full)
        phrase_add(&said, "", "%u-%02u-%02uT", date.year, date.month, date.day);
    phrase_add(&said, "", "%02u:%02u:%02u.%03u%s", date.hour, date.minute, date.ms / 1000U,
               date.ms % 1000U, full ? "Z" : "");
    return said;
}

static void draw(void *context, fern_ms now)
{
    (void)now;
    watch_job *job = context;
    struct winsize size = {0};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row <= ROWS_BESIDES_POINTS)
        size.ws_row = 24;
    const size_t most = size.ws_row - (size_t)ROWS_BESIDES_POINTS;
    job->stale = false;
    /* Home, clear, and cut long lines off rather than wrap them. */
    printf("\033[H\033[J\033[?7l%s  %s\n\n", arrival(&job->device).text, job->status.text);
    image_print(&job->points, &job->device, most);
    if (job->points.count > most)
        printf("and %zu more; --stream shows all\n", job->points.count - most);
    printf("\033[?7h");
    (void)fflush(stdout);
}

static void draw_soon(watch_job *job)
{
    if (!job->stale && !job->device.finished)
        fern_timer_start(&job->device.loop, &job->redraw, REDRAW_MS, draw, job);
    job->stale = true;
}

/* Said once, however often an attempt fails alike. */
static void tell(watch_job *job, const phrase *status)
{
    if (strcmp(status->text, job->status.text) == 0)
        return;
    job->status = *status;
    if (job->table)
        draw_soon(job);
    else
        tool_error(TOOL_OK, "%s", status->text);
}

static void tell_connected(watch_job *job)
{
    phrase status = describe_text("connected to");
    phrase_add(&status, " ", "%s", describe_text(job->device.name).text);
    tell(job, &status);
}

static void interrogate(void *context, fern_ms now)
{
    (void)now;
    watch_job *job = context;
    job->restarted = false;
    fern_timer_stop(&job->retry);
    survey_begin(&job->asking);
}

static void on_started(void *context)
{
    watch_job *job = context;
    job->ever_started = true;
    tell_connected(job);
    interrogate(job, 0);
}

/* What the table holds is no longer known to be so. */
static void on_down(void *context, const char *cause)
{
    watch_job *job = context;
    for (size_t i = 0; i < job->points.count; i++)
        job->points.points[i]->object.quality |= FERN_NT;
    phrase status = describe_text(cause);
    phrase_add(&status, "; ", "trying again");
    tell(job, &status);
}

static void print_lines(watch_job *job, const fern_header *header, const fern_object *objects,
                        size_t count)
{
    const phrase when = arrival(&job->device);
    for (size_t i = 0; i < count; i++)
        print_object(&job->device, "received", when.text, header, &objects[i]);
    if (fflush(stdout) != 0)
        target_finish(&job->device);
}

static void on_values(void *context, const fern_batch *batch)
{
    watch_job *job = context;
    if (!job->table) {
        print_lines(job, &batch->header, batch->objects, batch->count);
        return;
    }
    for (size_t i = 0; i < batch->count; i++)
        image_put(&job->points, &batch->header, &batch->objects[i]);
    draw_soon(job);
}

static void on_asdu(void *context, const fern_asdu *asdu)
{
    watch_job *job = context;
    const fern_request *request = &job->asking.request;
    fern_object object;
    if (asdu->header.type != FERN_M_EI_NA_1 || fern_asdu_object(asdu, 0, &object) != FERN_OK)
        return;
    if (!job->table)
        print_lines(job, &asdu->header, &object, 1);
    /* An interrogation that is yet to be confirmed reaches the device after its restart. */
    if (request->outcome != FERN_OUTCOME_PENDING)
        interrogate(job, 0);
    else if (request->confirmed)
        job->restarted = true;
}

static void on_done(void *context, const fern_request *request)
{
    (void)request;
    watch_job *job = context;
    if (!survey_ended(&job->asking))
        return;
    const phrase failure = survey_failure(&job->asking);
    if (*failure.text) {
        tell(job, &failure);
        fern_timer_start(&job->device.loop, &job->retry, RETRY_MS, interrogate, job);
    } else {
        tell_connected(job);
    }
    if (job->restarted)
        interrogate(job, 0);
}

static int run_watch(const tool_call *call)
{
    watch_job job = {.asking = {.device = &job.device, .request.header.type = FERN_C_IC_NA_1}};
    target_job work = {.context = &job,
                       .reconnect = true,
                       .on_started = on_started,
                       .on_values = on_values,
                       .on_asdu = on_asdu,
                       .on_done = on_done,
                       .on_down = on_down};
    job.table = call->terminal && !call->json && !tool_option_text(call, "stream");
    if (tool_option_seconds(call, "for", &work.duration_ms) != TOOL_OK ||
        target_prepare(&job.device, call) != TOOL_OK)
        return TOOL_WRONG;
    int status = target_run(&job.device, &work);
    if (job.stale)
        draw(&job, 0);
    if (status == TOOL_OK && !job.ever_started)
        status = tool_error(TOOL_FAILED, "data transfer with %s never started", job.device.name);
    image_release(&job.points);
    return status;
}

static const tool_option watch_options[] = {
    {"stream", NULL, "print a line for each value, also on a terminal"},
    {"for", "SECONDS", "end after this long; otherwise Ctrl-C ends it"},
    {NULL, NULL, NULL}};

const tool_command tool_watch = {
    .name = "watch",
    .operands = "TARGET",
    .least = 1,
    .most = 1,
    .summary = "Keep a device's points live, and reconnect when the link is lost",
    .details = TARGET_HELP "The common address is found as by poll.\n\n"
                           "Examples:\n"
                           "  fernwirk watch 127.0.0.1 --profile ewe\n"
                           "  fernwirk watch 127.0.0.1 --json --for 5 > values.jsonl\n",
    .options = {watch_options, target_options},
    .run = run_watch,
};
