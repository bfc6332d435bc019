/*
 * An outstation with two connections, under a script of requests, plant changes, time steps and
 * reconnects. Each plant value is a number that counts up, so loss and disorder show.
 */
#include "fuzz.h"

#include <fernwirk/session.h>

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

typedef struct connection {
    fern_session session;
    uint8_t replies[FERN_REPLIES_MIN];
    const fern_link_user *user;
    fern_link_state state;
    size_t outstanding;
    float newest[COUNTED];
} connection;

static const fern_format format = FERN_FORMAT_104;

static struct {
    fern_outstation station;
    connection connections[2];
    fern_ms now;
    uint32_t values[COUNTED];
    uint32_t last_tally, tallies_seen;
    const uint8_t *request;
    fern_progress progress;
    fern_order order;
} f;

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)context, (void)now;
    const fern_command *command = &commands[order->command];
    const uint8_t *r = f.request;
    CHECK(r && r[2] == FERN_COT_ACT && fern_type_untimed(r[0]) == fern_type_untimed(command->type));
    CHECK(r[4] == command->ca && r[5] == 0 && r[6] == command->ioa && r[7] == 0 && r[8] == 0);
    CHECK(!order->object.select);
    if (command->type == FERN_C_SE_NC_1)
        CHECK(order->object.value.f >= 0 && order->object.value.f <= 100);
    if (command->type == FERN_C_DC_TA_1)
        CHECK(order->object.value.i == 1 || order->object.value.i == 2);
    f.request = NULL; /* once only */
    f.order = *order;
    return f.progress;
}

static void set_state(connection *c, fern_link_state state)
{
    if (state == c->state || (state == FERN_LINK_STOPPED && c->outstanding > 0))
        return;
    c->state = state;
    c->outstanding = state == FERN_LINK_DOWN ? 0 : c->outstanding;
    memset(c->newest, 0, sizeof c->newest);
    c->user->on_state(c->user->context, f.now, state);
}

static void check_values(connection *c, const fern_asdu *asdu)
{
    fern_object object;
    for (size_t i = 0; fern_asdu_object(asdu, i, &object) == FERN_OK && object.ioa < COUNTED; i++) {
        const float value = fern_value_to_float(fern_type_value(asdu->header.type), object.value);
        CHECK(value >= c->newest[object.ioa] && value <= (float)f.values[object.ioa]);
        c->newest[object.ioa] = value;
        if (asdu->header.type == FERN_M_BO_TB_1 && object.value.u > f.last_tally) {
            f.last_tally = object.value.u;
            f.tallies_seen++;
        }
    }
}

static bool pull(connection *c)
{
    uint8_t bytes[FERN_ASDU_MAX_104];
    const unsigned classes = FERN_USER_CLASS_1 | FERN_USER_CLASS_2;
    const unsigned announced = c->user->flags(c->user->context) & classes;
    const size_t size = c->user->pull(c->user->context, f.now, classes, bytes, sizeof bytes);
    if (size == 0) {
        CHECK(!(c->user->flags(c->user->context) & classes));
        return false;
    }
    CHECK(announced);
    c->outstanding++;
    fern_asdu asdu;
    const fern_status status = fern_asdu_parse(&asdu, &format, bytes, size);
    if (asdu.header.cause >= FERN_COT_UNKNOWN_TYPE) {
        CHECK(asdu.header.negative && asdu.header.cause <= FERN_COT_UNKNOWN_IOA);
        return true;
    }
    CHECK(status == FERN_OK && (asdu.header.ca == 1 || asdu.header.ca == 2));
    CHECK(fern_type_allows(asdu.header.type, asdu.header.cause, FERN_104));
    if (asdu.header.type < FERN_C_SC_NA_1)
        check_values(c, &asdu);
    return true;
}

static void acknowledge(connection *c, size_t count)
{
    c->outstanding -= count;
    if (count > 0)
        c->user->acknowledged(c->user->context, f.now, count);
}

/* Either raw octets, or a well-formed request whose fields are nearly right. */
static void request(connection *c, input *in, bool raw)
{
    static const uint8_t shapes[][2] = {{45, 1},  {46, 1},  {59, 8}, {50, 5},
                                        {63, 12}, {100, 1}, {103, 7}};
    uint8_t bytes[FERN_ASDU_MAX_104] = {0};
    size_t size = 1U + take8(in) % sizeof bytes;
    if (raw) {
        take_octets(in, bytes, size);
    } else {
        const uint8_t *shape = shapes[size % COUNT(shapes)];
        const unsigned choice = take8(in);
        const uint8_t ca = (uint8_t[]){1, 2, 0xFF, 3}[choice & 3];
        memcpy(bytes,
               (uint8_t[]){shape[0], 1, (uint8_t[]){6, 8, 0x86, 0x46}[choice >> 2 & 3], 0, ca,
                           ca == 0xFF ? ca : 0, choice >> 4 & 1},
               7);
        take_octets(in, bytes + 9, shape[1]);
        size = 9U + shape[1];
    }
    uint8_t *copy = exact_copy(bytes, size);
    f.request = copy;
    if (c->state == FERN_LINK_STARTED && !c->user->receive(c->user->context, f.now, copy, size)) {
        CHECK(f.request); /* refused, so not operated */
        set_state(c, FERN_LINK_DOWN);
    }
    f.request = NULL;
    free(copy);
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
    connection *c = &f.connections[choice >> 7];
    switch (choice % 9) {
    case 0:
    case 1:
        request(c, in, choice % 9 == 1);
        break;
    case 2:
        change_plant(take8(in));
        break;
    case 3:
        f.now += take_span(in);
        CHECK(fern_outstation_tick(&f.station, f.now) > 0);
        break;
    case 4:
        for (unsigned n = take8(in) % 20U; n > 0 && c->state == FERN_LINK_STARTED && pull(c); n--)
            continue;
        break;
    case 5:
        acknowledge(c, take8(in) % (c->outstanding + 1));
        break;
    case 6:
        set_state(c, (fern_link_state)(take8(in) % 3));
        break;
    case 7:
        f.progress = (fern_progress)(take8(in) % 4);
        break;
    default:
        (void)(choice & 0x40 ? fern_order_confirm : fern_order_terminate)(&f.order, choice & 0x20);
    }
}

/* Every status event has arrived or was counted as lost, and the queues run empty. */
static void check_nothing_vanished(void)
{
    connection *c = &f.connections[0];
    set_state(&f.connections[1], FERN_LINK_DOWN);
    set_state(c, FERN_LINK_DOWN);
    set_state(c, FERN_LINK_STARTED);
    while (pull(c))
        acknowledge(c, 1);
    const fern_outstation_counters counters = fern_outstation_count(&f.station, NULL);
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
    for (connection *c = f.connections; c < f.connections + COUNT(f.connections); c++) {
        const fern_session_config session = {
            .station = &f.station, .replies = c->replies, .replies_size = sizeof c->replies};
        CHECK(fern_session_init(&c->session, &session) == FERN_OK);
        c->user = fern_session_user(&c->session);
    }
    set_state(&f.connections[0], FERN_LINK_STARTED);

    while (in.left > 0)
        step(&in);
    check_nothing_vanished();
    free(status);
    free(measurements);
    return 0;
}
