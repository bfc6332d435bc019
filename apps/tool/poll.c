/* poll, counters and read: ask once, and print each point that comes. */
#include "image.h"
#include "survey.h"

#include <stdint.h>

typedef struct poll_job {
    target device;
    survey asking;
    image points;
    unsigned cause; /* That of the values asked for. */
} poll_job;

static bool is_read(const poll_job *job)
{
    return job->asking.request.header.type == FERN_C_RD_NA_1;
}

static void on_started(void *context)
{
    poll_job *job = context;
    if (is_read(job))
        target_send(&job->device, &job->asking.request);
    else
        survey_begin(&job->asking);
}

/* A station's image takes whatever comes. Any other takes news only of what was asked for. */
static void on_values(void *context, const fern_batch *batch)
{
    poll_job *job = context;
    for (const fern_object *object = batch->objects; object < batch->objects + batch->count;
         object++)
        if (job->cause == FERN_COT_INTERROGATED || batch->header.cause == job->cause ||
            image_has(&job->points, &batch->header, object->ioa))
            image_put(&job->points, &batch->header, object);
}

static void on_done(void *context, const fern_request *request)
{
    (void)request;
    poll_job *job = context;
    if (is_read(job) || survey_ended(&job->asking))
        target_finish(&job->device);
}

static int conclude(const poll_job *job)
{
    const target *device = &job->device;
    const fern_request *request = &job->asking.request;
    phrase failure = device->trouble;
    if (!*failure.text && is_read(job) && request->outcome != FERN_OUTCOME_CONFIRMED)
        failure = target_explain(device, request, "the read");
    else if (!*failure.text)
        failure = survey_failure(&job->asking);
    if (*failure.text)
        return tool_error(TOOL_FAILED, "%s%s", failure.text,
                          job->points.count ? "; the list is incomplete" : "");
    const uint32_t discarded = fern_master_stats(&device->master)->discarded;
    if (discarded)
        return tool_error(TOOL_FAILED,
                          "%s sent %u malformed or unknown ASDUs, so the list may be incomplete; "
                          "'fernwirk decode' explains a capture of them",
                          device->name, discarded);
    if (!job->points.count)
        return tool_error(TOOL_OK, "%s answered, but with no points", device->name);
    return TOOL_OK;
}

static int run_job(poll_job *job)
{
    job->asking.device = &job->device;
    int status = target_run(&job->device, &(target_job){.context = job,
                                                        .on_started = on_started,
                                                        .on_values = on_values,
                                                        .on_done = on_done});
    if (status == TOOL_OK) {
        image_print(&job->points, &job->device, SIZE_MAX);
        status = conclude(job);
    }
    image_release(&job->points);
    return status;
}

static int run_survey(const tool_call *call, uint8_t type, unsigned cause, long long groups)
{
    poll_job job = {.asking.request.header.type = type};
    long long group = 0;
    if (tool_option_number(call, "group", 1, groups, &group) != TOOL_OK ||
        target_prepare(&job.device, call) != TOOL_OK)
        return TOOL_WRONG;
    job.cause = cause + (unsigned)group;
    job.asking.request.object.qualifier = (uint8_t)(type == FERN_C_IC_NA_1 ? job.cause : group);
    return run_job(&job);
}

static int run_poll(const tool_call *call)
{
    return run_survey(call, FERN_C_IC_NA_1, FERN_COT_INTERROGATED, 16);
}

static int run_counters(const tool_call *call)
{
    return run_survey(call, FERN_C_CI_NA_1, FERN_COT_COUNTERS, 4);
}

static int run_read(const tool_call *call)
{
    poll_job job = {.asking.request.header.type = FERN_C_RD_NA_1, .cause = FERN_COT_REQUEST};
    if (target_prepare(&job.device, call) != TOOL_OK ||
        !target_address(&job.device, &job.asking.request, NULL))
        return TOOL_WRONG;
    return run_job(&job);
}

static const tool_option poll_options[] = {
    {"group", "N", "ask for group 1 to 16, not the whole station"}, {NULL, NULL, NULL}};

static const tool_option counters_options[] = {
    {"group", "N", "ask for counter group 1 to 4, not all"}, {NULL, NULL, NULL}};

static const tool_option read_options[] = {
    {"ioa", "ADDRESS", "the object's address: a number, or high.middle.low"}, {NULL, NULL, NULL}};

const tool_command tool_poll = {
    .name = "poll",
    .operands = "TARGET",
    .least = 1,
    .most = 1,
    .summary = "Interrogate a device and print each point",
    .details = TARGET_HELP
    "Without --ca, all stations are asked; if the device refuses or ignores that, the\n"
    "address that it has used by itself, or else 1.\n\n"
    "Examples:\n"
    "  fernwirk poll 127.0.0.1\n"
    "  fernwirk poll 127.0.0.1:2404 --profile ewe --json\n",
    .options = {poll_options, target_options},
    .run = run_poll,
};

const tool_command tool_counters = {
    .name = "counters",
    .operands = "TARGET",
    .least = 1,
    .most = 1,
    .summary = "Read a device's counters, without freezing or resetting them",
    .details = TARGET_HELP "The common address is found as by poll.\n\n"
                           "Example:\n"
                           "  fernwirk counters 127.0.0.1 --group 1\n",
    .options = {counters_options, target_options},
    .run = run_counters,
};

const tool_command tool_read = {
    .name = "read",
    .operands = "TARGET [SIGNAL]",
    .least = 1,
    .most = 2,
    .summary = "Read one point",
    .details = TARGET_HELP "Without --ca or a profile, the common address is 1.\n\n"
                           "Examples:\n"
                           "  fernwirk read 127.0.0.1 --ioa 100\n"
                           "  fernwirk read 127.0.0.1 grid.p --profile ewe\n",
    .options = {read_options, target_options},
    .run = run_read,
};
