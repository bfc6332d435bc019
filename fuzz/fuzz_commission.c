/* A rehearsal against a device that says anything: it ends, and sends only what it may. */
#include "fuzz.h"

#include "rehearsal.h"
#include "report_private.h"

typedef struct device {
    input in;
    fern_master master;
    rehearsal *run;
    fern_ms now;
    unsigned long waits;
    bool operate, up;
} device;

static fern_plan plan;

static void build_plan(void)
{
    static const fern_setting settings[] = {{"site", "connection", .word = "mv_grid"},
                                            {"site", "agreed_kw", .number = 1000},
                                            {"site", "grid_values", .number = 0},
                                            {"pv1", "installed_kw", .number = 1000}};
    static uint8_t memory[32768];
    fern_profile profile;
    fern_profile_ewe(&profile);
    CHECK(fern_plan_init(&plan, &(fern_plan_config){.profile = &profile,
                                                    .settings = settings,
                                                    .setting_count = COUNT(settings),
                                                    .memory = memory,
                                                    .memory_size = sizeof memory}) == FERN_OK);
}

static void send_octets(device *d, const uint8_t *asdu, size_t size)
{
    const fern_link_user *user = fern_master_user(&d->master);
    (void)user->receive(user->context, d->now, asdu, size);
}

static void send_value(device *d, uint8_t cause, const fern_object *object)
{
    const fern_header header = {.type = FERN_M_ME_TF_1, .cause = cause, .ca = 1};
    uint8_t asdu[FERN_ASDU_MAX];
    fern_writer writer;
    if (fern_writer_begin(&writer, &plan.profile.link.format, &header, asdu, sizeof asdu) == 0 &&
        fern_writer_add(&writer, object) == FERN_OK)
        send_octets(d, asdu, fern_writer_size(&writer));
}

/* Most of the time it confirms and echoes, or no run would get far. */
static void serve(device *d, uint8_t *bytes, size_t size)
{
    fern_asdu asdu;
    fern_object object;
    CHECK(fern_asdu_parse(&asdu, &plan.profile.link.format, bytes, size) == FERN_OK);
    CHECK(fern_asdu_object(&asdu, 0, &object) == FERN_OK);
    const unsigned type = asdu.header.type;
    CHECK(type == FERN_C_IC_NA_1 ||
          (d->operate && (type == FERN_C_CS_NA_1 || type == FERN_C_SE_TC_1)));
    CHECK(type != FERN_C_SE_TC_1 || (object.value.f >= -1.001F && object.value.f <= 100.001F));
    const unsigned mood = d->in.left ? take8(&d->in) : 0xFF;
    if (mood == 0xFF)
        return;
    bytes[2] = mood == 0xFE ? 0x47 : FERN_COT_ACTCON;
    send_octets(d, bytes, size);
    if (type == FERN_C_SE_TC_1 && mood < 0xF0)
        send_value(d, FERN_COT_SPONTANEOUS,
                   &(fern_object){.ioa = object.ioa + 3, .value = object.value});
    bytes[2] = FERN_COT_ACTTERM;
    send_octets(d, bytes, size);
}

static void set_link(device *d, bool up)
{
    const fern_link_user *user = fern_master_user(&d->master);
    d->up = up;
    user->on_state(user->context, d->now, up ? FERN_LINK_STOPPED : FERN_LINK_DOWN);
    if (up)
        user->on_state(user->context, d->now, FERN_LINK_STARTED);
    else
        rehearsal_on_down(d->run, "lost");
}

static void act(device *d, unsigned action)
{
    if (action == 0xFF) {
        rehearsal_interrupt(d->run);
    } else if (action == 0xFE || !d->up) {
        set_link(d, !d->up);
    } else if (action == 0xFD) {
        uint8_t asdu[24];
        take_octets(&d->in, asdu, sizeof asdu);
        send_octets(d, asdu, take8(&d->in) % sizeof asdu);
    } else {
        fern_object object = {.ioa = plan.points[action % plan.point_count].ioa};
        const float scale = (object.ioa & 0xFF) == 4 ? 1 : -0.01F;
        object.value.f = scale * (float)(take8(&d->in) % 101);
        if (action >= 0xF0)
            object.value.u = take32(&d->in);
        send_value(d, action & 0x40 ? FERN_COT_INTERROGATED : FERN_COT_SPONTANEOUS, &object);
    }
}

static void pass(void *context, fern_ms span)
{
    device *d = context;
    const fern_link_user *user = fern_master_user(&d->master);
    const fern_ms step = d->in.left ? take8(&d->in) * 8U : 2000;
    CHECK(d->waits++ < 100000);
    d->now += step < span ? step : span;
    if (d->in.left)
        act(d, take8(&d->in));
    (void)fern_master_tick(&d->master, d->now);
    uint8_t asdu[FERN_ASDU_MAX_104];
    for (size_t size = 0; d->up && (size = user->pull(user->context, d->now, FERN_USER_CLASS_1,
                                                      asdu, sizeof asdu));) {
        user->acknowledged(user->context, d->now, 1);
        serve(d, asdu, size);
    }
}

static fern_ms now(void *context)
{
    return ((const device *)context)->now;
}

static fern_time wall(void *context)
{
    return INT64_C(1768478400000) + now(context);
}

static rehearsal_input answer(void *context, phrase *line)
{
    device *d = context;
    line->text[0] = "\0sqyn1"[take8(&d->in) % 6];
    return d->in.left ? REHEARSAL_LINE : REHEARSAL_INPUT_ENDED;
}

static void hear(void *context, const char *text)
{
    (void)context;
    CHECK(*text);
}

static void on_check(void *context, const report_check *check)
{
    (void)context;
    CHECK(check->verdict == REPORT_SKIPPED || *check->reason);
}

static void on_values(void *context, fern_ms at, const fern_batch *batch)
{
    (void)at;
    rehearsal_on_values(((device *)context)->run, batch);
}

static void on_asdu(void *context, fern_ms at, const fern_asdu *asdu, const fern_request *request)
{
    (void)at;
    (void)request;
    rehearsal_on_asdu(((device *)context)->run, asdu);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static FILE *nowhere;
    if (!nowhere) {
        build_plan();
        nowhere = fopen("/dev/null", "w");
        CHECK(nowhere);
    }
    device d = {.in = {data, size}};
    report result = {.title = "", .suite = ""};
    rehearsal_options options = rehearsal_defaults();
    const unsigned choice = take8(&d.in);
    options.operate = d.operate = choice & 3;
    options.guided = choice & 4;
    options.power_cut = choice & 8;
    options.hold = 1;
    CHECK(fern_master_init(&d.master, &(fern_master_config){.format = &plan.profile.link.format,
                                                            .no_interrogation = true,
                                                            .context = &d,
                                                            .clock = wall,
                                                            .on_values = on_values,
                                                            .on_asdu = on_asdu}) == FERN_OK);
    d.run = rehearsal_new(
        &plan, &options, &(rehearsal_world){&d, &d.master, now, wall, pass, answer, hear, on_check},
        &result);
    rehearsal_run(d.run);
    if (result.plots)
        report_write_plot(result.plots, nowhere);
    rehearsal_free(d.run);
    report_release(&result);
    return 0;
}
