/* Fernwirk's outstation, on the POSIX port. */
#include "../job.h"

#include <fernwirk/posix.h>
#include <fernwirk/posix_tls.h>

enum {
    QUEUED_FRAMES = 3 * WINDOW_K
};

static job j;
static series all;
static fern_loop loop;
static fern_outstation station;
static fern_server server;
static fern_timer timer;

static void update(fern_ms now, uint32_t point, const fern_object *o, uint8_t flags)
{
    const fern_update news = {
        .value = o->value, .quality = o->quality, .time = o->time, .flags = flags};
    require(fern_point_update(&station, now, point, &news) == FERN_OK, "an update is refused");
}

static void fill_queue(fern_ms now)
{
    static size_t next;
    const fern_queue_use queue = fern_outstation_stats(&station, NULL).measurements;
    for (size_t n = queue.waiting; n < queue.capacity; n++) {
        const sample *s = &all.samples[next];
        update(now, s->point, &s->object, FERN_UPDATE_TIMED | FERN_UPDATE_FORCE);
        next = next + 1 < all.count ? next + 1 : 0;
    }
}

static void send_stamp(void *context, fern_ms now)
{
    fern_timer_start(&loop, &timer, 1, send_stamp, context);
    if (fern_server_started(&server) > 0)
        update(now, 0, &(fern_object){.value.u = stamp(), .time = SOME_TIME},
               FERN_UPDATE_TIMED | FERN_UPDATE_FORCE);
}

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)context, (void)now, (void)order;
    return FERN_ORDER_DONE;
}

static void set_up_station(fern_ms now)
{
    static fern_command setpoint = {.ca = 1, .ioa = SETPOINT_IOA, .type = FERN_C_SE_NC_1};
    setpoint.flags = FERN_COMMAND_NO_TERMINATION | (j.state ? FERN_COMMAND_STORED : 0);
    fern_point *points = allocate(j.points, sizeof *points);
    for (uint32_t i = 0; i < j.points; i++)
        points[i] = (fern_point){.ca = point_ca(&j, i),
                                 .ioa = point_ioa(&j, i),
                                 .type = FERN_M_ME_TF_1,
                                 .flags = FERN_POINT_QUEUED};
    const size_t capacity = QUEUED_FRAMES * j.objects;
    const fern_outstation_config config = {.points = points,
                                           .states = allocate(j.points, sizeof(fern_point_state)),
                                           .point_count = j.points,
                                           .commands = &setpoint,
                                           .command_count = 1,
                                           .measurement_events =
                                               allocate(capacity, sizeof(fern_event)),
                                           .measurement_capacity = capacity,
                                           .no_end_of_init = true,
                                           .operate = operate};
    require(fern_outstation_init(&station, now, &config) == FERN_OK, "the station is refused");
    for (uint32_t i = 0; j.work != EVENTS && i < j.points; i++)
        update(now, i, &all.samples[i].object, FERN_UPDATE_QUIET);
}

static void use_state_file(fern_ms now)
{
    static fern_state_file file;
    static fern_store store;
    static fern_store_entry entry;
    const fern_state_file_config config = {.path = j.state, .entries = &entry, .capacity = 1};
    require(fern_state_file_open(&file, &store, &config) == FERN_OK, "no state file");
    fern_outstation_use_store(&station, now, &store);
}

static void listen_on_loopback(void)
{
    fern_address address;
    size_t count = 0;
    fern_tls_fault fault;
    fern_server_config config = {.loop = &loop,
                                 .station = &station,
                                 .addresses = &address,
                                 .address_count = 1,
                                 .connections = allocate(j.links + 1, sizeof(fern_connection)),
                                 .connection_count = j.links + 1,
                                 .parameters = {.k = WINDOW_K, .w = WINDOW_W}};
    const fern_tls_config tls = {.certificate = j.tls, .peers = j.tls};
    require(!j.tls || fern_tls_open(&config.tls, &loop, &fault, &tls) == FERN_OK, fault.cause);
    require(fern_address_resolve("127.0.0.1", (uint16_t)j.port, &address, 1, &count) == FERN_OK &&
                fern_server_init(&server, &config) == FERN_OK,
            "cannot listen");
}

int main(int argc, char **argv)
{
    j = job_read(argc, argv);
    all = make_series(&j);
    require(fern_loop_init(&loop) == FERN_OK, "no loop");
    set_up_station(fern_loop_now(&loop));
    if (j.state)
        use_state_file(fern_loop_now(&loop));
    listen_on_loopback();
    if (j.work == LATENCY)
        send_stamp(NULL, fern_loop_now(&loop));
    report("ready", 1);
    do {
        /* New events are made while the last window is on its way. */
        if (j.work == EVENTS) {
            fern_loop_flush(&loop);
            fill_queue(fern_loop_now(&loop));
        }
    } while (fern_loop_step(&loop, FERN_NEVER) == FERN_OK);
    give_up("the loop has failed");
}
