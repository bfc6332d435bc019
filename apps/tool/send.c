/* send: one request, each reply to it, and the feedback that follows. */
#include "image.h"
#include "names.h"
#include "order.h"

#define QUIET_MS 100     /* A device's queued events have all come when it pauses this long. */
#define BACKLOG_MS 2000  /* The most that they may hold the command up. */
#define LINGER_MS 300    /* For feedback that follows the termination, if none is known to come. */
#define BYSTANDERS_MAX 8 /* Changes to show that may have nothing to do with the command. */

typedef struct send_job {
    target device;
    fern_request request;
    const fern_signal *feedback; /* If the profile names one. */
    fern_timer timer;
    fern_ms wait_ms, started_at;
    unsigned bystanders;
    bool submitted, fed_back;
    fern_status refusal; /* By our own master. */
} send_job;

static void show(send_job *job, const char *kind, const fern_header *header,
                 const fern_object *object)
{
    print_object(&job->device, "kind", kind, header, object);
    (void)fflush(stdout);
}

static void submit(void *context, fern_ms now)
{
    (void)now;
    send_job *job = context;
    job->submitted = true;
    job->refusal = target_send(&job->device, &job->request);
    if (job->refusal != FERN_OK)
        target_finish(&job->device);
}

/* Old events are let through first, so that none of them passes for this command's feedback. */
static void await_quiet(send_job *job)
{
    fern_loop *loop = &job->device.loop;
    if (fern_loop_now(loop) - job->started_at < BACKLOG_MS)
        fern_timer_start(loop, &job->timer, QUIET_MS, submit, job);
}

static void on_started(void *context)
{
    send_job *job = context;
    job->started_at = fern_loop_now(&job->device.loop);
    await_quiet(job);
}

static bool is_feedback(const send_job *job, const fern_header *header, const fern_object *object)
{
    if (job->feedback)
        return names_find(job->device.plan, header, object->ioa) == job->feedback;
    return header->ca == job->request.header.ca && header->cause == FERN_COT_REMOTE;
}

/* Without a profile, any change may be the feedback; one to the value that we sent surely shows. */
static bool may_matter(send_job *job, const fern_header *header, const fern_object *object)
{
    const fern_request *request = &job->request;
    if (!is_command_type(request->header.type))
        return header->cause > FERN_COT_SPONTANEOUS;
    if (header->cause == FERN_COT_REMOTE)
        return true;
    if (job->feedback || header->cause < FERN_COT_SPONTANEOUS)
        return false;
    return job->bystanders++ < BYSTANDERS_MAX ||
           (fern_type_value(header->type) == fern_type_value(request->header.type) &&
            object->value.u == request->object.value.u);
}

static void on_values(void *context, const fern_batch *batch)
{
    send_job *job = context;
    if (!job->submitted) {
        await_quiet(job);
        return;
    }
    for (const fern_object *object = batch->objects; object < batch->objects + batch->count;
         object++) {
        const bool feedback = is_feedback(job, &batch->header, object);
        if (feedback || may_matter(job, &batch->header, object))
            show(job, feedback ? "feedback" : "value", &batch->header, object);
        job->fed_back |= feedback;
    }
    if (job->fed_back && job->request.outcome != FERN_OUTCOME_PENDING)
        target_finish(&job->device);
}

static void on_asdu(void *context, const fern_asdu *asdu)
{
    send_job *job = context;
    fern_object object;
    if (job->submitted && asdu->header.type == job->request.header.type &&
        fern_asdu_object(asdu, 0, &object) == FERN_OK)
        show(job, "reply", &asdu->header, &object);
}

static void on_waited(void *context, fern_ms now)
{
    (void)now;
    send_job *job = context;
    target_finish(&job->device);
}

static void on_done(void *context, const fern_request *request)
{
    send_job *job = context;
    const bool succeeded =
        request->outcome == FERN_OUTCOME_CONFIRMED || request->outcome == FERN_OUTCOME_TERMINATED;
    if (succeeded && is_command_type(request->header.type) && !job->fed_back)
        fern_timer_start(&job->device.loop, &job->timer, job->feedback ? job->wait_ms : LINGER_MS,
                         on_waited, job);
    else
        target_finish(&job->device);
}

static int conclude_refused(const send_job *job)
{
    const fern_request *request = &job->request;
    const bool select = (request->flags & FERN_REQUEST_SELECT) != 0;
    phrase said =
        target_explain(&job->device, request, request->sent ? "the command" : "the selection");
    if (is_command_type(request->header.type) && request->cause == FERN_COT_ACTCON)
        phrase_add(&said, "; ",
                   "the value may be out of range, the point locked or in local mode%s",
                   select ? "" : ", or --select needed");
    if (request->cause == FERN_COT_UNKNOWN_TYPE && is_command_type(request->header.type)) {
        const unsigned type = request->header.type;
        const unsigned untimed = fern_type_untimed(type);
        phrase_add(&said, "; ", "try --type %u",
                   untimed == type ? type + (FERN_C_SC_TA_1 - FERN_C_SC_NA_1) : untimed);
    }
    return tool_error(TOOL_FAILED, "%s", said.text);
}

static int conclude_unconfirmed(const send_job *job)
{
    const fern_request *request = &job->request;
    const target *device = &job->device;
    phrase said = device->trouble;
    const char *what = request->sent ? "the command" : "the selection";
    if (!*said.text)
        said = target_explain(device, request, what);
    const bool may_be_stale = !*device->trouble.text && is_command_type(request->header.type) &&
                              fern_type_time_size(request->header.type);
    return tool_error(TOOL_FAILED, "%s%s; %s", said.text,
                      may_be_stale
                          ? "; a command whose time tag is off is ignored, so check --zone "
                            "and both clocks"
                          : "",
                      request->sent ? "it may have been executed" : "nothing was executed");
}

static int conclude(const send_job *job)
{
    const fern_request *request = &job->request;
    const double waited = job->wait_ms / 1000.0;
    if (job->refusal != FERN_OK && job->refusal != FERN_E_CLOSED)
        return tool_error(TOOL_WRONG, "type %u cannot be sent to CA %u like this: %s",
                          request->header.type, request->header.ca, fern_status_text(job->refusal));
    if (request->outcome == FERN_OUTCOME_REFUSED)
        return conclude_refused(job);
    if (!request->confirmed)
        return conclude_unconfirmed(job);
    if (request->outcome == FERN_OUTCOME_LINK_LOST)
        return tool_error(TOOL_FAILED, "%s; the command was confirmed, but not terminated",
                          job->device.trouble.text);
    if (request->outcome == FERN_OUTCOME_TIMED_OUT && !is_command_type(request->header.type))
        return tool_error(TOOL_FAILED, "%s", target_explain(&job->device, request, "it").text);
    if (request->outcome == FERN_OUTCOME_TIMED_OUT)
        tool_error(TOOL_OK, "confirmed; no termination came within %g s (see --wait)", waited);
    if (job->feedback && !job->fed_back)
        tool_error(TOOL_OK, "confirmed; %s did not change within %g s (see --wait)",
                   job->feedback->name, waited);
    return TOOL_OK;
}

/* A negative termination is a failure, so one is awaited unless the profile says that none comes.
 */
static void plan_waiting(send_job *job)
{
    const fern_plan *plan = job->device.plan;
    fern_request *request = &job->request;
    if (!is_command_type(request->header.type))
        return;
    const fern_signal *signal = names_find(plan, &request->header, request->object.ioa);
    const bool unterminated = signal && (signal->flags & FERN_COMMAND_NO_TERMINATION);
    request->flags |= unterminated ? FERN_REQUEST_NO_TERMINATION : FERN_REQUEST_TERMINATION;
    request->terminate_ms = job->wait_ms;
    if (signal && signal->feedback && !request->header.test)
        job->feedback = &plan->signals[signal->feedback - 1];
}

static int run_send(const tool_call *call)
{
    send_job job = {.wait_ms = 2000};
    if (tool_option_seconds(call, "wait", &job.wait_ms) != TOOL_OK ||
        target_prepare(&job.device, call) != TOOL_OK ||
        order_parse(&job.device, &job.request) != TOOL_OK)
        return TOOL_WRONG;
    plan_waiting(&job);
    const int status = target_run(&job.device, &(target_job){.context = &job,
                                                             .on_started = on_started,
                                                             .on_values = on_values,
                                                             .on_asdu = on_asdu,
                                                             .on_done = on_done});
    return status == TOOL_OK ? conclude(&job) : status;
}

static const tool_option send_options[] = {
    {"type", "TYPE", "by number or name, such as 63 or C_SE_TC_1"},
    {"ioa", "ADDRESS", "the object's address: a number, or high.middle.low"},
    {"value", "VALUE", "as on the wire; for a SIGNAL, in the plant's unit"},
    {"qualifier", "N", "QU (1 short pulse, 2 long, 3 persistent), QL, QCC, QRP, QPM or QPA"},
    {"select", NULL, "select first, and execute once that is confirmed"},
    {"test", NULL, "set the test bit"},
    {"wait", "SECONDS", "how long to wait for the termination and the feedback; 2"},
    {NULL, NULL, NULL}};

const tool_command tool_send = {
    .name = "send",
    .operands = "TARGET [SIGNAL [VALUE]]",
    .least = 1,
    .most = 3,
    .summary = "Send one command, and show each reply and the feedback",
    .details = TARGET_HELP
    "Without --ca or a profile, the common address is 1. A command is never repeated.\n\n"
    "Types (without, with time tag) and their values:\n"
    "  45, 58   single command    off, on\n"
    "  46, 59   double command    off, on\n"
    "  47, 60   step command      lower, higher\n"
    "  48, 61   normalised        -1 to 0.99997, or steps as in 16384/32768\n"
    "  49, 62   scaled            -32768 to 32767\n"
    "  50, 63   float             such as -0.95\n"
    "  51, 64   bit string        such as 0x80000001\n"
    "  101      counters          --qualifier 69 freezes all\n"
    "  103      set the device's clock to this machine's\n"
    "  105      reset             --qualifier 1 restarts, 2 drops pending events\n"
    "  107      test; also 100 interrogation, 104 test and 106 delay acquisition\n"
    "  110-112  parameter         as 48 to 50; --qualifier 1 is the threshold\n"
    "  113      activate a parameter, with --qualifier 1 to 3\n\n"
    "Examples:\n"
    "  fernwirk send 127.0.0.1 --type 63 --ioa 30.0.1 --value 60\n"
    "  fernwirk send 127.0.0.1 pv1.p_limit 60 --profile ewe\n",
    .options = {send_options, target_options},
    .run = run_send,
};
