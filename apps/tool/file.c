/* file: a device's directory, and one file from it or to it. */
#include "target.h"

#include <fernwirk/master_files.h>

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct file_run {
    target device;
    fern_file_job job;
    fern_disk_file disk;
    const char *path;
    int folder;
    size_t entries;
    fern_status refusal; /* By our own master. */
} file_run;

static json begin_json(const fern_file *file)
{
    json line = json_begin(stdout);
    json_int(&line, "ca", file->ca);
    json_int(&line, "ioa", file->ioa);
    json_int(&line, "file", file->name);
    json_int(&line, "length", file->length);
    return line;
}

static void on_entry(fern_file_job *job, const fern_file *entry)
{
    file_run *run = job->request.tag;
    const fern_object tag = {.time = entry->time, .time_flags = entry->time_flags};
    const phrase time = describe_time(FERN_F_DR_TA_1, &tag, &run->device.format.zone);
    const bool subdirectory = entry->status & FERN_FILE_SUBDIRECTORY;
    const bool active = entry->status & FERN_FILE_ACTIVE;
    if (run->device.call->json) {
        json line = begin_json(entry);
        describe_json_time(&line, FERN_F_DR_TA_1, &tag, &run->device.format.zone);
        json_bool(&line, "subdirectory", subdirectory);
        json_bool(&line, "active", active);
        json_end(&line);
        return;
    }
    if (run->entries++ == 0)
        printf("%8s  %5s  %8s  %s\n", "IOA", "NAME", "OCTETS", "TIME");
    printf("%8u  %5u  %8u  %s%s%s\n", (unsigned)entry->ioa, entry->name, (unsigned)entry->length,
           time.text, subdirectory ? ", subdirectory" : "", active ? ", in transfer" : "");
}

static void on_started(void *context)
{
    file_run *run = context;
    target *device = &run->device;
    run->refusal = fern_master_file_start(&device->master, fern_loop_now(&device->loop), &run->job);
    if (run->refusal != FERN_OK)
        target_finish(device);
}

static void on_done(void *context, const fern_request *request)
{
    file_run *run = context;
    if (request == &run->job.request)
        target_finish(&run->device);
}

/* YYYY-MM-DD or YYYY-MM-DDTHH:MM[:SS], on the device's clock. `end` takes the end of that span. */
static int option_time(const target *device, const char *name, bool end, fern_time *time)
{
    static const char form[] = "0000-00-00T00:00:00";
    const char *text = tool_option_text(device->call, name);
    if (!text)
        return TOOL_OK;
    const size_t size = strlen(text);
    char full[sizeof form];
    (void)snprintf(full, sizeof full, "%s", end ? "0000-00-00T23:59:59" : form);
    bool good = size == 10 || size == 16 || size == 19;
    for (size_t i = 0; good && i < size; i++) {
        good = form[i] == '0' ? text[i] >= '0' && text[i] <= '9' : text[i] == form[i];
        full[i] = text[i];
    }
    const fern_date date = {.year = (uint16_t)strtol(full, NULL, 10),
                            .month = (uint8_t)strtol(full + 5, NULL, 10),
                            .day = (uint8_t)strtol(full + 8, NULL, 10),
                            .hour = (uint8_t)strtol(full + 11, NULL, 10),
                            .minute = (uint8_t)strtol(full + 14, NULL, 10),
                            .ms = (uint16_t)(strtol(full + 17, NULL, 10) * 1000 + (end ? 999 : 0))};
    /* Without SU, so that the date alone decides on summer time. */
    fern_zone zone = device->format.zone;
    zone.flags |= FERN_ZONE_NO_SU;
    if (good && full[17] < '6' && date.year >= 2000 && date.year <= 2099 &&
        fern_time_from_date(&date, &zone, time) == FERN_OK)
        return TOOL_OK;
    return tool_error(TOOL_WRONG,
                      "--%s takes a time from 2000 to 2099, such as 2026-07-15 or "
                      "2026-07-15T12:30:00, not '%s'",
                      name, text);
}

static int read_options(file_run *run)
{
    const target *device = &run->device;
    fern_file_job *job = &run->job;
    fern_request address = {.header.ca = device->ca ? device->ca : 1};
    long long name = 1;
    const bool lists = job->action == FERN_FILE_LIST;
    if (((!lists || tool_option_text(device->call, "ioa")) &&
         !target_address(device, &address, NULL)) ||
        tool_option_number(device->call, "name", 0, UINT16_MAX, &name) != TOOL_OK ||
        option_time(device, "from", false, &job->range.from) != TOOL_OK ||
        option_time(device, "until", true, &job->range.until) != TOOL_OK)
        return TOOL_WRONG;
    if (lists && tool_option_text(device->call, "name"))
        return tool_error(TOOL_WRONG, "--name belongs to get and put");
    job->file = (fern_file){
        .ca = address.header.ca, .ioa = address.object.ioa, .name = lists ? 0 : (uint16_t)name};
    if (!job->range.from && !job->range.until)
        return TOOL_OK;
    if (job->action != FERN_FILE_GET)
        return tool_error(TOOL_WRONG, "--from and --until belong to get");
    if (job->range.until && job->range.until < job->range.from)
        return tool_error(TOOL_WRONG, "--until is earlier than --from");
    job->action = FERN_FILE_QUERY;
    return TOOL_OK;
}

static fern_status create_local(file_run *run, char *path)
{
    const char *slash = strrchr(run->path, '/');
    run->folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (run->folder < 0)
        return FERN_E_SYSTEM;
    return fern_disk_file_create(&run->disk, run->folder, slash ? slash + 1 : run->path);
}

/* The user's own symbolic links are followed to send a file, and never replaced. */
static int open_local(file_run *run)
{
    const bool sends = run->job.action == FERN_FILE_PUT;
    char *path = sends ? realpath(run->path, NULL) : strdup(run->path);
    fern_status status = FERN_E_SYSTEM;
    if (path)
        status = sends ? fern_disk_file_open(&run->disk, AT_FDCWD, path, &run->job.file.length)
                       : create_local(run, path);
    const char *cause = status == FERN_E_SYSTEM  ? strerror(errno)
                        : status == FERN_E_RANGE ? "a transfer holds 16,777,215 octets at most"
                                                 : "it is not a regular file";
    free(path);
    if (status == FERN_OK)
        return TOOL_OK;
    return tool_error(TOOL_WRONG, "cannot %s %s: %s", sends ? "send" : "write", run->path, cause);
}

static int report_success(const file_run *run)
{
    const fern_file_job *job = &run->job;
    if (job->action == FERN_FILE_LIST)
        return TOOL_OK;
    if (run->device.call->json) {
        json line = begin_json(&job->file);
        json_text(&line, "path", run->path);
        json_end(&line);
    } else {
        printf("%s: %u octets %s\n", describe_text(run->path).text, (unsigned)job->file.length,
               job->action == FERN_FILE_PUT ? "sent" : "received");
    }
    return TOOL_OK;
}

static int conclude(const file_run *run)
{
    const target *device = &run->device;
    const fern_request *request = &run->job.request;
    const fern_file_result result = fern_file_job_result(&run->job);
    const bool lists = run->job.action == FERN_FILE_LIST;
    if (run->refusal != FERN_OK)
        return tool_error(TOOL_WRONG, "this cannot be asked of CA %u: %s", run->job.file.ca,
                          fern_status_text(run->refusal));
    if (result == FERN_FILE_DONE)
        return report_success(run);
    if (*device->trouble.text)
        return tool_error(TOOL_FAILED, "%s", device->trouble.text);
    if (lists && request->cause == FERN_COT_REQUEST)
        return tool_error(TOOL_OK, "%s lists no files", device->name);
    if (result == FERN_FILE_TIMED_OUT || request->cause >= FERN_COT_UNKNOWN_TYPE)
        return tool_error(
            TOOL_FAILED, "%s",
            target_explain(device, request, lists ? "the directory call" : "the transfer").text);
    if (result == FERN_FILE_STORAGE)
        return tool_error(TOOL_FAILED, "%s: %s", run->path, strerror(run->disk.error));
    if (result != FERN_FILE_REFUSED)
        return tool_error(TOOL_FAILED, "the transfer failed: %s", fern_file_result_text(result));
    return tool_error(TOOL_FAILED, "%s refused: it is busy with another master%s", device->name,
                      lists ? ""
                      : run->job.action == FERN_FILE_PUT
                          ? ", has no room, or does not take this file"
                          : ", or has no such file; see 'file list'");
}

static int run_file(const tool_call *call)
{
    file_run run = {.folder = -1, .path = call->operand_count > 2 ? call->operands[2] : NULL};
    run.job = (fern_file_job){.request.tag = &run, .io = &run.disk.io, .on_entry = on_entry};
    const char *verb = call->operands[0];
    if (run.path && strcmp(verb, "get") == 0)
        run.job.action = FERN_FILE_GET;
    else if (run.path && strcmp(verb, "put") == 0)
        run.job.action = FERN_FILE_PUT;
    else if (run.path || strcmp(verb, "list") != 0)
        return tool_error(TOOL_WRONG,
                          "write 'file list TARGET', 'file get TARGET FILE' or 'file put TARGET "
                          "FILE'");
    tool_call at_target = *call;
    at_target.operands++;
    at_target.operand_count = 1;
    int status = target_prepare(&run.device, &at_target);
    if (status == TOOL_OK)
        status = read_options(&run);
    if (status == TOOL_OK && run.path)
        status = open_local(&run);
    if (status == TOOL_OK)
        status = target_run(
            &run.device,
            &(target_job){.context = &run, .on_started = on_started, .on_done = on_done});
    fern_disk_file_close(&run.disk);
    if (run.folder >= 0)
        close(run.folder);
    return status == TOOL_OK ? conclude(&run) : status;
}

static const tool_option file_options[] = {
    {"ioa", "ADDRESS", "the file's address: a number, or high.middle.low"},
    {"name", "N", "its name of file, a number; 1"},
    {"from", "TIME", "get an archive from this time on, such as 2026-07-15T12:30"},
    {"until", "TIME", "get an archive up to this time"},
    {NULL, NULL, NULL}};

const tool_command tool_file = {
    .name = "file",
    .operands = "list|get|put TARGET [FILE]",
    .least = 2,
    .most = 3,
    .summary = "List a device's files, fetch one, or send one",
    .details = TARGET_HELP
    "FILE is on this machine. get writes it only once all has arrived and is correct.\n"
    "Without --ca or a profile, the common address is 1.\n\n"
    "Examples:\n"
    "  fernwirk file list 127.0.0.1\n"
    "  fernwirk file get 127.0.0.1 events.log --ioa 1000 --name 1\n"
    "  fernwirk file put 127.0.0.1 curve.csv --ioa 2000\n",
    .options = {file_options, target_options},
    .run = run_file,
};
