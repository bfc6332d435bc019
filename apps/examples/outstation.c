/* example-outstation [HOST:PORT]: a lamp that a master can switch and see. */
#include <fernwirk/posix.h>

#include <stdio.h>

static const fern_point points[] = {{.ca = 1, .ioa = 100, .type = FERN_M_SP_TB_1}};
static const fern_command commands[] = {{.ca = 1, .ioa = 200, .type = FERN_C_SC_NA_1}};
static fern_point_state states[1];
static fern_event events[64];
static fern_connection pool[3];
static fern_outstation station;
static fern_server server;
static fern_loop loop;

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    fern_point_set(context, now, 0, (float)order->object.value.i);
    return FERN_ORDER_DONE;
}

int main(int argc, char **argv)
{
    const fern_outstation_config device = {.points = points,
                                           .states = states,
                                           .point_count = 1,
                                           .commands = commands,
                                           .command_count = 1,
                                           .status_events = events,
                                           .status_capacity = 64,
                                           .context = &station,
                                           .operate = operate};
    fern_address address;
    size_t count;
    const fern_server_config port = {.loop = &loop,
                                     .station = &station,
                                     .addresses = &address,
                                     .address_count = 1,
                                     .connections = pool,
                                     .connection_count = 3};
    fern_status status =
        fern_address_resolve(argc > 1 ? argv[1] : "127.0.0.1", 2404, &address, 1, &count);
    status = status ? status : fern_loop_init(&loop);
    status = status ? status : fern_outstation_init(&station, fern_loop_now(&loop), &device);
    status = status ? status : fern_point_set(&station, fern_loop_now(&loop), 0, 0);
    status = status ? status : fern_server_init(&server, &port);
    status = status ? status : fern_loop_run(&loop);
    fprintf(stderr, "example-outstation: %s\n", fern_status_text(status));
    return status != FERN_OK;
}
