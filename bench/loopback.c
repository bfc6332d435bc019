/*
 * bench_loopback PER_FRAME EVENTS prints events a second from an outstation to a master in another
 * process, with k 12 and w 8. The master checks that each event comes once and in order.
 */
#include "clock.h"

#include <fernwirk/master.h>
#include <fernwirk/posix.h>

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define QUEUE 1024

/* Events of different stations cannot share an ASDU, so the change of station ends each frame. */
static const fern_point points[] = {
    {.ca = 1, .ioa = 1, .type = FERN_M_ME_TF_1, .flags = FERN_POINT_QUEUED},
    {.ca = 2, .ioa = 1, .type = FERN_M_ME_TF_1, .flags = FERN_POINT_QUEUED},
};

static uint32_t per_frame, total, done;
static fern_loop loop;
static fern_outstation station;
static fern_server server;

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "bench_loopback: %s\n", what);
        exit(1);
    }
}

static fern_ms produce(void *context, fern_ms now)
{
    (void)context;
    if (fern_server_started(&server) == 0)
        return FERN_NEVER;
    size_t waiting = fern_outstation_stats(&station, NULL).measurements.waiting;
    for (; waiting < QUEUE && done < total; waiting++, done++) {
        const fern_update update = {.value.u = done + 1};
        require(fern_point_update(&station, now, done / per_frame % 2, &update) == FERN_OK,
                "update refused");
    }
    return FERN_NEVER;
}

static void serve(int tell)
{
    static fern_point_state states[2];
    static fern_event events[QUEUE];
    static fern_connection pool[2];
    static fern_hook hook;
    const fern_outstation_config config = {.points = points,
                                           .states = states,
                                           .point_count = 2,
                                           .measurement_events = events,
                                           .measurement_capacity = QUEUE};
    fern_address address;
    size_t count = 0;
    require(fern_loop_init(&loop) == FERN_OK &&
                fern_outstation_init(&station, fern_loop_now(&loop), &config) == FERN_OK &&
                fern_address_resolve("127.0.0.1", 0, &address, 1, &count) == FERN_OK &&
                fern_server_init(&server, &(fern_server_config){.loop = &loop,
                                                                .station = &station,
                                                                .addresses = &address,
                                                                .address_count = 1,
                                                                .connections = pool,
                                                                .connection_count = 2}) == FERN_OK,
            "cannot serve");
    fern_outstation_set_clock(&station, fern_loop_now(&loop), INT64_C(1768478400000), true);
    fern_hook_start(&loop, &hook, produce, NULL);
    require(write(tell, fern_server_address(&server), sizeof address) == sizeof address, "pipe");
    require(fern_loop_run(&loop) == FERN_OK, "the loop failed");
}

static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context, (void)now;
    for (size_t i = 0; i < batch->count; i++)
        require(batch->objects[i].value.u == ++done, "an event is missing or out of order");
    if (done == total)
        fern_loop_stop(&loop);
}

static double collect(const fern_address *address)
{
    static fern_master master;
    static fern_apci link;
    static fern_client client;
    require(fern_loop_init(&loop) == FERN_OK &&
                fern_master_init(&master, &(fern_master_config){.no_interrogation = true,
                                                                .on_values = on_values}) ==
                    FERN_OK &&
                fern_apci_init(&link, &(fern_apci_config){.user = fern_master_user(&master)}) ==
                    FERN_OK &&
                fern_client_init(&client, &(fern_client_config){.loop = &loop,
                                                                .link = &link,
                                                                .addresses = address,
                                                                .address_count = 1}) == FERN_OK,
            "cannot connect");
    const double start = seconds();
    require(fern_loop_run(&loop) == FERN_OK, "the loop failed");
    return seconds() - start;
}

int main(int argc, char **argv)
{
    int ends[2];
    require(argc == 3, "usage: bench_loopback PER_FRAME EVENTS");
    per_frame = (uint32_t)strtoul(argv[1], NULL, 10);
    total = (uint32_t)strtoul(argv[2], NULL, 10);
    require(per_frame > 0 && total > 0 && pipe(ends) == 0, "cannot start");
    const pid_t child = fork();
    require(child >= 0, "cannot fork");
    alarm(120); /* neither process outlives a run that has gone wrong */
    if (child == 0)
        serve(ends[1]);
    fern_address address;
    close(ends[1]);
    require(read(ends[0], &address, sizeof address) == sizeof address,
            "the outstation did not start");
    printf("%.0f\n", total / collect(&address));
    kill(child, SIGTERM);
    waitpid(child, NULL, 0);
    return 0;
}
