/*
 * An outstation with two connections, under a script of requests, plant changes, time steps and
 * reconnects. Each plant value is a number that counts up, so loss and disorder show.
 */
#include "peer.h"

enum {
    TALLY,
    COALESCED,
    QUEUED,
    OTHER_CA,
    ECHO,
    COUNTED = ECHO
};

static const fern_point points[] = {
    [TALLY] = {.ca = 1, .ioa = 0, .type = FERN_M_BO_TB_1, .groups = FERN_GROUP(1)},
    [COALESCED] = {.ca = 1, .ioa = 1, .type = FERN_M_ME_TF_1, .threshold = 2, .refresh_s = 20},
    [QUEUED] = {.ca = 1, .ioa = 2, .type = FERN_M_ME_TF_1, .flags = FERN_POINT_QUEUED},
    [OTHER_CA] = {.ca = 2, .ioa = 3, .type = FERN_M_ME_NB_1, .refresh_s = 1},
    [ECHO] = {.ca = 2, .ioa = 4, .type = FERN_M_ME_TF_1, .flags = FERN_POINT_QUEUED},
};

static const fern_command commands[] = {
    {.ca = 1, .ioa = 0, .type = FERN_C_SC_NA_1},
    {.ca = 1, .ioa = 1, .type = FERN_C_DC_TA_1, .flags = FERN_COMMAND_EITHER_TYPE},
    {.ca = 2,
     .ioa = 0,
     .type = FERN_C_SE_NC_1,
     .max = 100,
     .feedback_ioa = 4,
     .flags = FERN_COMMAND_ECHO},
};

static const tables rows = {points, COUNT(points), commands, COUNT(commands)};

static struct {
    fern_outstation station;
    peer masters[2];
    float newest[2][COUNTED]; /* on the present connection of each */
    fern_ms now;
    uint32_t values[COUNTED];
    uint32_t last_tally, tallies_seen;
    fern_progress progress;
    fern_order order;
} f;

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)context, (void)now;
    fern_object object;
    check_commanded(fern_session_tag(order->session), &commands[order->command], &object);
    CHECK(object.value.u == order->object.value.u);
    f.order = *order;
    return f.progress;
}

static void check_values(const peer *p)
{
    const fern_header *header = &p->asdu.header;
    check_cause(p);
    if (is_refusal(header))
        return;
    CHECK(header->ca == 1 || header->ca == 2);
    if (header->type >= FERN_C_SC_NA_1)
        return;
    float *newest = f.newest[p - f.masters];
    fern_object object;
    for (size_t i = 0; fern_asdu_object(&p->asdu, i, &object) == FERN_OK && object.ioa < COUNTED;
         i++) {
        const float value = fern_value_to_float(fern_type_value(header->type), object.value);
        CHECK(value >= newest[object.ioa] && value <= (float)f.values[object.ioa]);
        newest[object.ioa] = value;
        if (header->type == FERN_M_BO_TB_1 && object.value.u > f.last_tally) {
            f.last_tally = object.value.u;
            f.tallies_seen++;
        }
    }
}

static void change_plant(unsigned choice)
{
    const size_t point = choice % COUNTED;
    for (unsigned i = 0; i <= choice / 32; i++)
        CHECK(fern_point_set(&f.station, f.now, point, (float)++f.values[point]) == FERN_OK);
}

static void step(input *in)
{
    const unsigned choice = take8(in);
    peer *p = &f.masters[choice >> 7];
    switch (choice % 9) {
    case 0:
        change_plant(take8(in));
        break;
    case 1:
        f.now += take_span(in);
        CHECK(fern_outstation_tick(&f.station, f.now) > 0);
        break;
    case 2:
        f.progress = (fern_progress)(take8(in) % 4);
        break;
    case 3:
        (void)(choice & 0x40 ? fern_order_confirm : fern_order_terminate)(&f.order, f.now,
                                                                          choice & 0x20);
        break;
    default:
        if (p->state != FERN_LINK_STARTED)
            memset(f.newest[choice >> 7], 0, sizeof *f.newest);
        peer_step(p, f.now, in, &rows, fern_outstation_clock(&f.station, f.now, NULL),
                  check_values);
    }
}

/* Every status event has arrived or was counted as lost, and the queues run empty. */
static void check_nothing_vanished(void)
{
    peer_set_state(&f.masters[1], f.now, FERN_LINK_DOWN);
    memset(f.newest, 0, sizeof f.newest);
    peer_drain(&f.masters[0], f.now, check_values);
    const fern_outstation_counters counters = fern_outstation_stats(&f.station, NULL);
    CHECK(counters.status.waiting == 0 && counters.measurements.waiting == 0);
    CHECK(f.last_tally == f.values[TALLY] &&
          f.tallies_seen + counters.status.lost >= f.values[TALLY]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static fern_point_state states[COUNT(points)];
    input in = {data, size < 8192 ? size : 8192};
    memset(&f, 0, sizeof f);
    const unsigned options = take8(&in);
    const size_t capacity = 1 + options % 32;
    fern_event *status = malloc(capacity * sizeof *status);
    fern_event *measurements = malloc(capacity * sizeof *measurements);
    f.now = 0 - take_span(&in);
    const fern_outstation_config config = {.points = points,
                                           .states = states,
                                           .point_count = COUNT(points),
                                           .commands = commands,
                                           .command_count = COUNT(commands),
                                           .status_events = status,
                                           .status_capacity = capacity,
                                           .measurement_events = measurements,
                                           .measurement_capacity = capacity,
                                           .sequences = options & 0x20,
                                           .command_age_ms = options & 0x40 ? 30000 : 0,
                                           .operate = operate};
    CHECK(fern_outstation_init(&f.station, f.now, &config) == FERN_OK);
    fern_outstation_add_group(&f.station, NULL, options & 0x80);
    for (size_t i = 0; i < COUNT(f.masters); i++)
        peer_init(&f.masters[i], &f.station, &(fern_format)FERN_FORMAT_104);
    peer_set_state(&f.masters[0], f.now, FERN_LINK_STARTED);

    while (in.left > 0)
        step(&in);
    check_nothing_vanished();
    free(status);
    free(measurements);
    return 0;
}
