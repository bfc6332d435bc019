/* The one place that opens a target and runs a master on it. */
#include "target.h"

#include "line_keys.h"
#include "target_tls.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static void give_up(target *device, const char *cause)
{
    if (!device->finished)
        device->trouble = describe_text(cause);
    target_finish(device);
}

static bool is_101(const target *device)
{
    return device->format.standard == FERN_101;
}

static const char *hint_for(const fern_news *news, bool was_started)
{
    if (news->detail)
        return "";
    if (news->error == ECONNREFUSED)
        return "check the port, and that the outstation is running";
    if (news->kind == FERN_NEWS_FAILED)
        return "check the address, the route and any firewall";
    if (news->reason == FERN_CLOSE_FRAMING)
        return "check that this port speaks IEC 60870-5-104, without TLS";
    if (news->reason == FERN_CLOSE_SEQUENCE)
        return "if the device counts its frames from 1, give --accept-ns-1";
    if (!was_started)
        return "the device may allow only certain addresses, have no free connection, or want TLS";
    return "";
}

static const char *name_of(const target *device, const fern_news *news, char *text)
{
    if (device->listens)
        return "the device";
    return news->peer.port ? fern_address_text(&news->peer, text) : device->name;
}

static void lose(target *device, const fern_news *news)
{
    char peer[FERN_ADDRESS_TEXT];
    const char *why = news->error ? strerror(news->error) : fern_close_text(news->reason);
    phrase cause = {0};
    phrase_add(&cause, "", "%s %s: %s",
               news->kind == FERN_NEWS_FAILED ? "cannot connect to" : "lost the link to",
               name_of(device, news, peer), news->detail ? news->detail : why);
    if (!device->line.serial)
        phrase_add(&cause, "; ", "%s", hint_for(news, device->was_started));
    device->was_started = false;
    if (device->job.reconnect)
        device->job.on_down(device->job.context, cause.text);
    else if (news->retry_ms == FERN_NEVER)
        give_up(device, cause.text);
}

static void on_start_overdue(void *context, fern_ms now)
{
    (void)now;
    target *device = context;
    phrase cause = {0};
    const target_line *line = &device->line;
    if (is_101(device))
        phrase_add(&cause, "", "%s did not answer within %g s (%s); check these and the wiring%s",
                   device->name, device->timeout_ms / 1000.0,
                   line_describe(&line->settings, line->serial ? &line->port : NULL).text,
                   fern_line_stats(&line->line)->errors ? ", as broken frames came" : "");
    else
        phrase_add(&cause, "",
                   "%s took the connection, but did not confirm STARTDT within %g s; check that it "
                   "speaks IEC 60870-5-104 there, and that no other master is active",
                   device->name, device->timeout_ms / 1000.0);
    give_up(device, cause.text);
}

static void on_news(void *context, fern_ms now, const fern_news *news)
{
    (void)now;
    target *device = context;
    if (device->finished)
        return;
    char peer[FERN_ADDRESS_TEXT];
    if (news->kind == FERN_NEWS_FAILED && device->listens) /* The right one may still come. */
        tool_error(TOOL_FAILED, "%s was turned away: %s", fern_address_text(&news->peer, peer),
                   news->detail ? news->detail : strerror(news->error));
    else if (news->kind == FERN_NEWS_CONNECTED && !device->job.reconnect && !device->was_started)
        fern_timer_start(&device->loop, &device->start_timer, device->timeout_ms, on_start_overdue,
                         device);
    else if (news->kind == FERN_NEWS_CLOSED || news->kind == FERN_NEWS_FAILED)
        lose(device, news);
}

static void on_state(void *context, fern_ms now, bool started)
{
    (void)now;
    target *device = context;
    if (!started || device->finished)
        return;
    device->was_started = true;
    fern_timer_stop(&device->start_timer);
    if (device->job.on_started)
        device->job.on_started(device->job.context);
}

static void hear(target *device, uint16_t ca)
{
    if (!device->heard_ca && ca != fern_format_broadcast(&device->format))
        device->heard_ca = ca;
}

/* Also after target_finish(): the link acknowledges these, so the device will not repeat them. */
static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)now;
    target *device = context;
    hear(device, batch->header.ca);
    if (device->job.on_values)
        device->job.on_values(device->job.context, batch);
}

static void on_asdu(void *context, fern_ms now, const fern_asdu *asdu, const fern_request *request)
{
    (void)now;
    (void)request;
    target *device = context;
    if (asdu->header.type == FERN_M_EI_NA_1)
        hear(device, asdu->header.ca);
    if (device->job.on_asdu)
        device->job.on_asdu(device->job.context, asdu);
}

/* The news of a lost link comes next, and says more than the request could. */
static void on_done(void *context, fern_ms now, fern_request *request)
{
    (void)now;
    target *device = context;
    if (!device->finished && request->outcome != FERN_OUTCOME_LINK_LOST && device->job.on_done)
        device->job.on_done(device->job.context, request);
}

static fern_time wall_clock(void *context)
{
    (void)context;
    return fern_clock_wall();
}

static void wake(void *context)
{
    target *device = context;
    if (!device->finished && !is_101(device))
        fern_client_wake(&device->client);
}

static fern_ms tick(void *context, fern_ms now)
{
    target *device = context;
    return fern_master_tick(&device->master, now);
}

/* The master never sets a clock, and leaves interrogating to the job, which may have to guess. */
static fern_status open_master(target *device)
{
    return fern_master_init(&device->master, &(fern_master_config){
                                                 .format = &device->format,
                                                 .originator = device->originator,
                                                 .no_interrogation = true,
                                                 .confirm_ms = device->timeout_ms,
                                                 .terminate_ms = device->timeout_ms,
                                                 .context = device,
                                                 .clock = wall_clock,
                                                 .on_state = on_state,
                                                 .on_values = on_values,
                                                 .on_asdu = on_asdu,
                                                 .on_done = on_done,
                                                 .wake = wake,
                                             });
}

/* A command that runs once keeps the first device that connects; `watch` takes the latest. */
static void on_accept(void *context, fern_ms now, int fd, const fern_address *peer)
{
    (void)now;
    (void)peer;
    target *device = context;
    if (device->job.reconnect || fern_apci_state(&device->link) == FERN_LINK_DOWN)
        fern_client_adopt(&device->client, fd);
    else
        close(fd);
}

static void on_nobody(void *context, fern_ms now)
{
    (void)now;
    target *device = context;
    phrase cause = {0};
    phrase_add(&cause, "",
               "no device has dialled in within %g s; check where it dials, or raise --timeout",
               device->timeout_ms / 1000.0);
    give_up(device, cause.text);
}

static void await_device(target *device, const fern_address *own)
{
    char address[FERN_ADDRESS_TEXT];
    tool_error(TOOL_OK, "waiting on %s for the device to dial in", fern_address_text(own, address));
    if (!device->job.reconnect)
        fern_timer_start(&device->loop, &device->start_timer, device->timeout_ms, on_nobody,
                         device);
}

static fern_status open_listener(target *device, size_t address_count)
{
    const fern_listener_config config = {.loop = &device->loop,
                                         .addresses = device->addresses,
                                         .address_count = address_count,
                                         .context = device,
                                         .on_accept = on_accept};
    const fern_status status = fern_listener_init(&device->listener, &config);
    if (status == FERN_OK)
        await_device(device, fern_listener_address(&device->listener));
    return status;
}

static fern_status open_tcp(target *device, size_t address_count)
{
    device->link_config.user = fern_master_user(&device->master);
    fern_status status = fern_apci_init(&device->link, &device->link_config);
    if (status == FERN_OK && device->listens)
        status = open_listener(device, address_count);
    if (status != FERN_OK)
        return status;
    return fern_client_init(&device->client,
                            &(fern_client_config){
                                .loop = &device->loop,
                                .link = &device->link,
                                .addresses = device->addresses,
                                .address_count = device->listens ? 0 : address_count,
                                .tls = device->tls,
                                .context = device,
                                .tick = tick,
                                .on_news = on_news,
                                .retry_ms = device->job.reconnect ? 500 : FERN_NEVER,
                                .retry_max_ms = 5000,
                            });
}

/* The loss of the port or the connection comes as news. */
static void on_line_state(void *context, fern_link_state state, fern_close_reason reason)
{
    target *device = context;
    if (state == FERN_LINK_DOWN && !device->finished && reason != FERN_CLOSE_PEER &&
        reason != FERN_CLOSE_TRANSPORT)
        lose(device,
             &(fern_news){.kind = FERN_NEWS_CLOSED, .reason = reason, .retry_ms = FERN_NEVER});
}

static fern_status open_line(target *device, size_t address_count)
{
    device->line.observer = (fern_link_observer){.context = device, .on_state = on_line_state};
    const fern_carrier_config way = {.loop = &device->loop,
                                     .kind =
                                         device->listens ? FERN_CARRIER_LISTEN : FERN_CARRIER_DIAL,
                                     .addresses = device->addresses,
                                     .address_count = address_count,
                                     .connect_ms = device->timeout_ms,
                                     .retry_ms = device->job.reconnect ? 500 : FERN_NEVER,
                                     .context = device,
                                     .tick = tick,
                                     .on_news = on_news};
    const fern_status status =
        target_line_open(&device->line, fern_master_user(&device->master), device->name, way);
    if (status == FERN_OK && device->listens)
        await_device(device, fern_carrier_address(&device->line.carrier));
    return status;
}

static void on_time_up(void *context, fern_ms now)
{
    (void)now;
    target_finish(context);
}

static fern_status run_loop(target *device, size_t address_count)
{
    fern_status status = fern_loop_stop_on_signals(&device->loop);
    if (status == FERN_OK)
        status = open_master(device);
    if (status == FERN_OK)
        status = (is_101(device) ? open_line : open_tcp)(device, address_count);
    if (status != FERN_OK)
        return status;
    if (device->job.duration_ms)
        fern_timer_start(&device->loop, &device->end_timer, device->job.duration_ms, on_time_up,
                         device);
    if (device->job.drive)
        device->job.drive(device->job.context);
    else
        status = fern_loop_run(&device->loop);
    const int error = errno;
    give_up(device, "interrupted");
    fern_listener_close(&device->listener);
    fern_client_close(&device->client);
    fern_carrier_close(&device->line.carrier);
    errno = error;
    return status;
}

int target_run(target *device, const target_job *job)
{
    size_t address_count = 0;
    const int resolved = device->line.serial
                             ? TOOL_OK
                             : target_resolve(device->name, target_port(device->call, device->plan),
                                              device->listens, device->addresses, &address_count);
    if (resolved != TOOL_OK)
        return resolved;
    if (target_tls_open(device->call, &device->loop, &device->tls) != TOOL_OK)
        return TOOL_WRONG;
    device->job = *job;
    fern_status status = fern_loop_init(&device->loop);
    if (status == FERN_OK)
        status = run_loop(device, address_count);
    if (status != FERN_OK)
        tool_error(TOOL_FAILED, "cannot open %s: %s", device->name,
                   status == FERN_E_SYSTEM ? line_open_error(errno) : fern_status_text(status));
    fern_tls_close(device->tls);
    fern_loop_close(&device->loop);
    return status == FERN_OK ? TOOL_OK : TOOL_FAILED;
}

void target_finish(target *device)
{
    device->finished = true;
    fern_loop_stop(&device->loop);
}

fern_status target_send(target *device, fern_request *request)
{
    return fern_master_send(&device->master, fern_loop_now(&device->loop), request);
}

static void add_refusal(phrase *said, const target *device, const fern_request *request)
{
    const fern_header *header = &request->header;
    switch (request->cause) {
    case FERN_COT_UNKNOWN_CA:
        phrase_add(said, ": ", "it has no common address %u (cause 46); give", header->ca);
        if (device->heard_ca && device->heard_ca != header->ca)
            phrase_add(said, " ", "--ca %u, which it uses", device->heard_ca);
        else
            phrase_add(said, " ", "its own with --ca");
        return;
    case FERN_COT_UNKNOWN_IOA:
        phrase_add(said, ": ", "CA %u has no such object at IOA %s (cause 47); check the address",
                   header->ca, describe_ioa(request->object.ioa).text);
        return;
    case FERN_COT_UNKNOWN_TYPE:
        phrase_add(said, ": ", "it does not support type %u, %s (cause 44)", header->type,
                   fern_type_name(header->type));
        return;
    case FERN_COT_UNKNOWN_CAUSE:
        phrase_add(said, ": ", "it does not take cause %u for this type (cause 45)", header->cause);
        return;
    case FERN_COT_ACTTERM:
        phrase_add(said, ": ", "it began, but could not finish (negative termination)");
        return;
    default:
        phrase_add(said, ": ", "negative confirmation");
    }
}

phrase target_explain(const target *device, const fern_request *request, const char *what)
{
    phrase said = describe_text(device->name);
    const double seconds = device->timeout_ms / 1000.0;
    if (request->outcome == FERN_OUTCOME_REFUSED && !request->cause) {
        phrase_add(&said, " ", "did not echo %s faithfully", what);
    } else if (request->outcome == FERN_OUTCOME_REFUSED) {
        phrase_add(&said, " ", "refused %s", what);
        add_refusal(&said, device, request);
    } else if (request->confirmed) {
        phrase_add(&said, " ",
                   "confirmed %s, but then fell silent for %g s without terminating it; if it is "
                   "slow, raise --timeout",
                   what, seconds);
    } else {
        phrase_add(&said, " ",
                   "did not answer %s to CA %u within %g s; check --ca, or raise --timeout", what,
                   request->header.ca, seconds);
    }
    return said;
}
