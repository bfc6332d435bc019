/* example-master [HOST:PORT]: connects, interrogates, prints each value, and reconnects. */
#include <fernwirk/master.h>
#include <fernwirk/posix.h>

#include <stdio.h>

static fern_master master;
static fern_apci link;
static fern_client client;
static fern_loop loop;

static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context, (void)now;
    for (const fern_object *o = batch->objects; o < batch->objects + batch->count; o++)
        printf("%u/%u = %g%s (%s)\n", batch->header.ca, (unsigned)o->ioa,
               (double)fern_value_to_float(fern_type_value(batch->point_type), o->value),
               o->quality & FERN_IV ? " invalid" : "", fern_cause_text(batch->header.cause));
    fflush(stdout);
}

int main(int argc, char **argv)
{
    fern_address address;
    size_t count;
    const fern_client_config port = {
        .loop = &loop, .link = &link, .master = &master, .addresses = &address, .address_count = 1};
    fern_status status =
        fern_address_resolve(argc > 1 ? argv[1] : "127.0.0.1", 2404, &address, 1, &count);
    status = status ? status : fern_loop_init(&loop);
    status =
        status ? status : fern_master_init(&master, &(fern_master_config){.on_values = on_values});
    status = status ? status
                    : fern_apci_init(&link, &(fern_apci_config){.user = fern_master_user(&master)});
    status = status ? status : fern_client_init(&client, &port);
    status = status ? status : fern_loop_run(&loop);
    fprintf(stderr, "example-master: %s\n", fern_status_text(status));
    return status != FERN_OK;
}
