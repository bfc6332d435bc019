/* Many master links on one thread. Each interrogates once; then one sends set-points, then all. */
#include "../job.h"

#include <fernwirk/master.h>
#include <fernwirk/posix.h>

enum {
    MOST_DIALLING = 256 /* More would overrun the outstation's backlog, and wait for seconds. */
};

typedef struct master_link {
    fern_master master;
    fern_apci apci;
    fern_client client;
} master_link;

static fern_loop loop;
static fern_address address;
static size_t values, interrogated, confirmed, pending;
static bool repeating;

static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context, (void)now;
    values += batch->count;
}

static void send_setpoint(master_link *l, fern_ms now, fern_request *request)
{
    *request = (fern_request){.header.type = FERN_C_SE_NC_1, .object.ioa = SETPOINT_IOA};
    require(fern_master_send(&l->master, now, request) == FERN_OK, "a set-point is refused");
    pending++;
}

static void on_done(void *context, fern_ms now, fern_request *request)
{
    require(request->outcome == FERN_OUTCOME_CONFIRMED ||
                request->outcome == FERN_OUTCOME_TERMINATED,
            "a request has failed");
    if (request->flags & FERN_REQUEST_AUTOMATIC) {
        interrogated++;
        return;
    }
    confirmed++;
    pending--;
    if (repeating)
        send_setpoint(context, now, request);
}

static void on_news(void *context, fern_ms now, const fern_news *news)
{
    (void)context, (void)now;
    require(news->reason == FERN_CLOSE_NONE, fern_close_text(news->reason));
}

static void dial(master_link *l)
{
    const fern_master_config master = {
        .ca = 1, .context = l, .on_values = on_values, .on_done = on_done};
    const fern_apci_config apci = {.user = fern_master_user(&l->master)};
    const fern_client_config client = {.loop = &loop,
                                       .link = &l->apci,
                                       .addresses = &address,
                                       .address_count = 1,
                                       .master = &l->master,
                                       .on_news = on_news};
    require(fern_master_init(&l->master, &master) == FERN_OK &&
                fern_apci_init(&l->apci, &apci) == FERN_OK &&
                fern_client_init(&l->client, &client) == FERN_OK,
            "a link is refused");
}

static void step(void)
{
    require(fern_loop_step(&loop, FERN_NEVER) == FERN_OK, "the loop has failed");
}

/* Reports the CPU time that a set-point costs at each end. */
static void keep_busy(const job *j, master_link *links, size_t busy, const char *near_name,
                      const char *far_name)
{
    fern_request *requests = allocate(busy, sizeof *requests);
    const clockid_t far = far_clock(j);
    const double far_before = nanoseconds(far);
    const double near_before = nanoseconds(CLOCK_PROCESS_CPUTIME_ID);
    const double end = nanoseconds(CLOCK_MONOTONIC) + j->ms * 1e6;
    confirmed = 0;
    for (size_t i = 0; i < busy; i++)
        send_setpoint(&links[i], fern_loop_now(&loop), &requests[i]);
    for (; pending > 0; step())
        repeating = nanoseconds(CLOCK_MONOTONIC) < end;
    report(near_name, (nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - near_before) / (double)confirmed);
    report(far_name, (nanoseconds(far) - far_before) / (double)confirmed);
}

int main(int argc, char **argv)
{
    const job j = job_read(argc, argv);
    size_t count = 0;
    require(fern_loop_init(&loop) == FERN_OK &&
                fern_address_resolve("127.0.0.1", (uint16_t)j.port, &address, 1, &count) == FERN_OK,
            "no loop");
    const double before = resident();
    master_link *links = allocate(j.links, sizeof *links);
    for (size_t dialled = 0; interrogated < j.links; step())
        while (dialled < j.links && dialled - interrogated < MOST_DIALLING)
            dial(&links[dialled++]);
    require(values == (size_t)j.links * j.points, "an interrogation is incomplete");
    report("octets", (resident() - before) / j.links);
    if (j.ms > 0) {
        keep_busy(&j, links, 1, "master_one_ns", "outstation_one_ns");
        keep_busy(&j, links, j.links, "master_all_ns", "outstation_all_ns");
    }
    return 0;
}
