/* A master, and an operator who does what the cases ask for and reports what the master shows. */
#include "bench.h"

#include <string.h>

static struct {
    fern_master master;
    fern_path second;
    fern_request request;
    fern_object shown[256];
} centre;

static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context, (void)now;
    for (size_t i = 0; i < batch->count; i++)
        centre.shown[batch->objects[i].ioa % COUNT(centre.shown)] = batch->objects[i];
}

void master_set_up(bench *b)
{
    memset(&centre, 0, sizeof centre);
    const fern_master_config config = {.format = &b->format,
                                       .ca = 1,
                                       .originator = 3,
                                       .synchronise = conform_get(&b->device, "clock"),
                                       .no_interrogation = b->flaw.forgets_to_interrogate,
                                       .context = b,
                                       .clock = bench_wall,
                                       .on_values = on_values};
    assert_int_equal(fern_master_init(&centre.master, &config), FERN_OK);
    b->lines[0].user = fern_master_user(&centre.master);
    b->lines[1].user = fern_master_add_path(&centre.master, &centre.second);
    bench_set_up_links(b);
}

fern_ms master_tick(bench *b)
{
    return fern_master_tick(&centre.master, (fern_ms)b->now);
}

static bool shows(size_t ioa, int32_t value, unsigned quality)
{
    return centre.shown[ioa].value.i == value && centre.shown[ioa].quality == quality;
}

static bool send(const bench *b, uint8_t type, uint8_t flags)
{
    (void)fern_master_abandon(&centre.master, (fern_ms)b->now, &centre.request);
    centre.request = (fern_request){
        .header.type = type, .object = {.ioa = type == 45 ? 77 : 0, .value.i = 1}, .flags = flags};
    return fern_master_send(&centre.master, (fern_ms)b->now, &centre.request) == FERN_OK;
}

static bool carry_out(bench *b, const char *task)
{
    if (strcmp(task, "command") == 0 || strcmp(task, "select") == 0)
        return send(b, 45, *task == 's' ? FERN_REQUEST_SELECT : 0);
    if (strcmp(task, "test") == 0)
        return send(b, 107, 0);
    if (strcmp(task, "switch") == 0)
        return fern_master_switch(&centre.master, (fern_ms)b->now, 1) == FERN_OK;
    b->io.pause(b, 1);
    if (strcmp(task, "done") == 0 || strcmp(task, "refused") == 0)
        return centre.request.outcome ==
               (*task == 'd' ? FERN_OUTCOME_TERMINATED : FERN_OUTCOME_REFUSED);
    if (strcmp(task, "values") == 0)
        return shows(100, 1, FERN_IV) && shows(101, 0, FERN_BL) && shows(102, 1, FERN_SB) &&
               shows(200, (fern_value){.f = -50}.i, FERN_NT);
    fern_master_set_started(&centre.master, strcmp(task, "start") == 0);
    return true;
}

enum conform_answer master_do(bench *b, const char *task)
{
    return carry_out(b, task) ? CONFORM_YES : CONFORM_NO;
}
