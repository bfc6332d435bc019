/*
 * example-gateway DEVICE [HOST:PORT]: a 101 master on a serial line, and a 104 outstation above it.
 * Values go up with their quality and time tags, and commands go down and get the station's own
 * answers. What comes without a time tag gets the host's clock, marked as substituted.
 */
#include <fernwirk/fernwirk.h>

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Both sides use the same addresses. Measurements are queued, so that each keeps its time tag. */
static const fern_point points[] = {
    {.ca = 1, .ioa = 100, .type = FERN_M_DP_TB_1},
    {.ca = 1, .ioa = 101, .type = FERN_M_ME_TF_1, .flags = FERN_POINT_QUEUED},
};
static const fern_command commands[] = {
    {.ca = 1, .ioa = 200, .type = FERN_C_DC_NA_1},
    {.ca = 1, .ioa = 201, .type = FERN_C_SE_NC_1, .flags = FERN_COMMAND_NO_TERMINATION},
};
static const fern_format format_101 = FERN_FORMAT_101(2, 2, 3);

/* A command on its way: the order from above, and the request that it has become. */
typedef struct relay {
    fern_order order;
    fern_request request;
    bool busy;
} relay;

static relay relays[COUNT(commands)];
static fern_point_state states[COUNT(points)];
static fern_event status_events[256], measurement_events[256];
static fern_connection pool[3];
static fern_loop loop;
static fern_outstation station;
static fern_server server;
static fern_master master;
static fern_line line;
static fern_link101 link101;
static fern_carrier carrier;

static void pass_up(fern_ms now, size_t point, const fern_header *header, const fern_object *object)
{
    const bool timed = fern_type_time_size(header->type) > 0;
    const bool returned = (header->cause == FERN_COT_REMOTE || header->cause == FERN_COT_LOCAL) &&
                          fern_type_allows(points[point].type, header->cause, FERN_104);
    /* An event below is an event above. Interrogated and cyclic values make one if they differ. */
    const bool event = returned || header->cause == FERN_COT_SPONTANEOUS;
    const fern_update update = {.value = object->value,
                                .quality = object->quality,
                                .qualifier = object->qualifier,
                                .elapsed_ms = object->elapsed_ms,
                                .time = timed ? object->time : fern_clock_wall(),
                                .time_flags = timed ? object->time_flags : FERN_TIME_SUBSTITUTED,
                                .cause = returned ? header->cause : FERN_COT_SPONTANEOUS,
                                .originator = header->originator,
                                .flags = FERN_UPDATE_TIMED | (event ? FERN_UPDATE_FORCE : 0)};
    fern_point_update(&station, now, point, &update);
}

static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context;
    size_t point;
    for (const fern_object *o = batch->objects; o < batch->objects + batch->count; o++)
        if (!batch->header.test &&
            fern_point_find(&station, batch->header.ca, o->ioa, &point) == FERN_OK &&
            fern_type_untimed(points[point].type) == batch->point_type)
            pass_up(now, point, &batch->header, o);
}

/* A lost station's values are not topical, until the master has interrogated it again. */
static void on_state(void *context, fern_ms now, bool started)
{
    (void)context;
    fern_object last;
    for (size_t i = 0; !started && fern_point_get(&station, i, &last) == FERN_OK; i++) {
        last.quality |= FERN_NT;
        pass_up(now, i, &(fern_header){0}, &last);
    }
}

/* This is asked for a command with the test bit too, which is answered here and never operated. */
static bool permit(void *context, fern_ms now, const fern_order *order)
{
    (void)context, (void)now;
    return fern_master_started(&master) && !relays[order->command].busy;
}

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)context;
    relay *r = &relays[order->command];
    *r = (relay){.order = *order,
                 .request = {.header = order->header, .object = order->object, .tag = r}};
    r->busy = fern_master_send(&master, now, &r->request) == FERN_OK;
    return r->busy ? FERN_ORDER_DEFERRED : FERN_ORDER_FAILED;
}

/* The confirmation goes up at once: a switch may take long to terminate. */
static void on_asdu(void *context, fern_ms now, const fern_asdu *asdu, const fern_request *request)
{
    (void)context;
    const relay *r = request ? request->tag : NULL;
    if (r && request->confirmed && asdu->header.cause == FERN_COT_ACTCON)
        fern_order_confirm(&r->order, now, true);
}

static void on_done(void *context, fern_ms now, fern_request *request)
{
    (void)context;
    relay *r = request->tag;
    if (!r)
        return; /* the master's own interrogation */
    /* A command that was sent and never answered may have acted, so it is not refused either. */
    if (request->confirmed)
        fern_order_terminate(&r->order, now,
                             request->outcome == FERN_OUTCOME_TERMINATED ||
                                 request->outcome == FERN_OUTCOME_CONFIRMED);
    else if (request->outcome == FERN_OUTCOME_REFUSED || !request->sent)
        fern_order_confirm(&r->order, now, false);
    r->busy = false;
}

static fern_time wall_clock(void *context)
{
    (void)context;
    return fern_clock_wall();
}

static fern_ms tick(void *context, fern_ms now)
{
    return fern_master_tick(context, now);
}

static fern_status start_104(const char *where)
{
    fern_address address;
    size_t count;
    const fern_outstation_config tables = {.points = points,
                                           .states = states,
                                           .point_count = COUNT(points),
                                           .commands = commands,
                                           .command_count = COUNT(commands),
                                           .status_events = status_events,
                                           .status_capacity = COUNT(status_events),
                                           .measurement_events = measurement_events,
                                           .measurement_capacity = COUNT(measurement_events),
                                           .permit = permit,
                                           .operate = operate};
    const fern_server_config port = {.loop = &loop,
                                     .station = &station,
                                     .addresses = &address,
                                     .address_count = 1,
                                     .connections = pool,
                                     .connection_count = COUNT(pool)};
    fern_status status = fern_address_resolve(where, FERN_PORT_104, &address, 1, &count);
    status = status ? status : fern_outstation_init(&station, fern_loop_now(&loop), &tables);
    return status ? status : fern_server_init(&server, &port);
}

static fern_status start_101(const char *device)
{
    const fern_master_config calls = {.format = &format_101,
                                      .ca = 1,
                                      .clock = wall_clock,
                                      .on_state = on_state,
                                      .on_values = on_values,
                                      .on_asdu = on_asdu,
                                      .on_done = on_done};
    const fern_line_config polling = {.procedure = fern_unbalanced_primary,
                                      .parameters = {.address_size = 1}};
    const fern_carrier_config port = {
        .loop = &loop, .line = &line, .path = device, .context = &master, .tick = tick};
    fern_status status = fern_master_init(&master, &calls);
    const fern_link101_config peer = {
        .line = &line, .user = fern_master_user(&master), .address = 1};
    status = status ? status : fern_line_init(&line, &polling);
    status = status ? status : fern_link101_init(&link101, &peer);
    return status ? status : fern_carrier_init(&carrier, &port);
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 3) {
        fputs("Usage: example-gateway DEVICE [HOST:PORT]\n", stderr);
        return 2;
    }
    fern_status status = fern_loop_init(&loop);
    status = status ? status : start_104(argc > 2 ? argv[2] : "127.0.0.1");
    status = status ? status : start_101(argv[1]);
    status = status ? status : fern_loop_run(&loop);
    fprintf(stderr, "example-gateway: %s\n",
            status == FERN_E_SYSTEM ? strerror(errno) : fern_status_text(status));
    return 1;
}
