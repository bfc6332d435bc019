/* A real master and a real outstation on a simulated line that loses or damages 1 octet in 100. */
#include "rig.h"

#include <fernwirk/master.h>

#include <string.h>

enum {
    EVENTS = 300,
    COMMANDS_SENT = 60,
    OCTET_MS = 1 /* about 9600 bit/s */
};

/* One direction: octets leave at the speed of the line. */
typedef struct wire {
    uint8_t queue[4096];
    size_t head, tail;
} wire;

static struct trial {
    uint32_t seed;
    bool parity;
    fern_master master;
    fern_request request;
    bool pending;
    fern_line lines[2];
    fern_link101 links[2];
    wire wires[2];
    unsigned arrived, sent, confirmed, executed[COMMANDS_SENT + 1];
} the;

/* An event that was not acknowledged may come again after a reset, but none is skipped. */
static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)context;
    (void)now;
    for (size_t i = 0; i < batch->count; i++) {
        const unsigned number = (unsigned)((batch->objects[i].time - NOON) / 1000);
        assert_in_range(number, 0, the.arrived);
        assert_int_equal(batch->objects[i].value.u, number % 2);
        the.arrived += number == the.arrived;
    }
}

static void on_done(void *context, fern_ms now, fern_request *request)
{
    (void)context;
    (void)now;
    the.pending = false;
    the.confirmed += request->confirmed;
    if (request->confirmed)
        assert_int_equal(the.executed[the.sent], 1);
}

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)context;
    (void)now;
    assert_in_range(order->object.value.u, 1, the.sent);
    assert_int_equal(++the.executed[order->object.value.u], 1);
    return FERN_ORDER_DONE;
}

/* Without parity, only the frame's own checks find a flipped bit, and two can cancel out. */
static void carry(wire *w, fern_line *to, fern_ms now)
{
    if (w->head == w->tail)
        return;
    uint8_t octet = w->queue[w->head++ % sizeof w->queue];
    const uint32_t chance = random_next(&the.seed) % 200;
    if (chance == 1 && the.parity) {
        fern_line_fault(to, now);
    } else if (chance != 0) {
        if (chance == 1)
            octet ^= (uint8_t)(1 + random_next(&the.seed) % 255);
        assert_int_equal(fern_line_input(to, now, &octet, 1), FERN_OK);
    }
}

static void run_lines(fern_ms now)
{
    for (size_t side = 0; side < 2; side++) {
        wire *w = &the.wires[side];
        uint8_t frame[FERN_FT12_MAX];
        if (fern_line_wait(&the.lines[side], now) == 0)
            for (size_t size; (size = fern_line_output(&the.lines[side], now, frame)) > 0;)
                for (size_t i = 0; i < size; i++)
                    w->queue[w->tail++ % sizeof w->queue] = frame[i];
        carry(w, &the.lines[!side], now);
    }
}

static void join(size_t side, fern_line_procedure *procedure, const fern_link_user *user,
                 fern_ms now)
{
    const fern_line_config line = {
        .procedure = procedure,
        .parameters = {.address_size = 1, .single_character = the.seed % 2}};
    const fern_link101_config link = {.line = &the.lines[side], .user = user, .address = 1};
    assert_int_equal(fern_line_init(&the.lines[side], &line), FERN_OK);
    assert_int_equal(fern_link101_init(&the.links[side], &link), FERN_OK);
    assert_int_equal(fern_line_open(&the.lines[side], now), FERN_OK);
}

static void send_next_command(fern_ms now)
{
    if (the.pending || the.sent == COMMANDS_SENT || !fern_master_started(&the.master))
        return;
    the.request = (fern_request){.header = {.type = FERN_C_BO_NA_1, .ca = 1},
                                 .object = {.ioa = 2, .value.u = ++the.sent}};
    the.pending = true;
    assert_int_equal(fern_master_send(&the.master, now, &the.request), FERN_OK);
}

static void run_trial(uint32_t seed, bool balanced)
{
    static const fern_point points[] = {{.ca = 1, .ioa = 1, .type = FERN_M_SP_TB_1}};
    static const fern_command commands[] = {{.ca = 1, .ioa = 2, .type = FERN_C_BO_NA_1}};
    static const fern_format format = FERN_FORMAT_101(2, 2, 3);
    the = (struct trial){.seed = seed, .parity = seed % 4 < 2};
    rig *r =
        rig_new((fern_outstation_config){POINTS(points), COMMANDS(commands), .operate = operate});
    fern_outstation_set_clock(&r->station, r->now, NOON, true);
    const fern_master_config master = {
        .format = &format, .no_interrogation = true, .on_values = on_values, .on_done = on_done};
    assert_int_equal(fern_master_init(&the.master, &master), FERN_OK);
    join(0, balanced ? fern_balanced_master : fern_unbalanced_primary,
         fern_master_user(&the.master), r->now);
    join(1, balanced ? fern_balanced_outstation : fern_unbalanced_secondary,
         fern_session_user(&rig_peer(r, &format)->session), r->now);

    for (fern_ms passed = 0; the.arrived < EVENTS || the.sent < COMMANDS_SENT || the.pending;
         passed += OCTET_MS) {
        assert_true(passed < 3600000);
        if (passed % 1000 == 0 && passed / 1000 < EVENTS)
            rig_set(r, 0, (float)(passed / 1000 % 2));
        if (passed % 100 == 0) {
            fern_master_tick(&the.master, r->now);
            fern_outstation_tick(&r->station, r->now);
        }
        if (passed % 3000 == 0)
            send_next_command(r->now);
        run_lines(r->now);
        r->now += OCTET_MS;
    }
    assert_true(the.confirmed > COMMANDS_SENT / 2);
    assert_true(fern_line_stats(&the.lines[0])->errors > 30);
}

TEST(unbalanced_every_event_arrives_in_order_and_no_command_runs_twice)
{
    for (uint32_t seed = 1; seed <= 4; seed++)
        run_trial(seed, false);
}

TEST(balanced_every_event_arrives_in_order_and_no_command_runs_twice)
{
    for (uint32_t seed = 1; seed <= 4; seed++)
        run_trial(seed, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unbalanced_every_event_arrives_in_order_and_no_command_runs_twice),
        cmocka_unit_test(balanced_every_event_arrives_in_order_and_no_command_runs_twice),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
