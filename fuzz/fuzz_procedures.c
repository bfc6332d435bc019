/*
 * An outstation with every optional procedure, two masters and storage that fails. Nothing is
 * operated without a valid command and its selection, what is stored is durable by then, and every
 * pulse ends on time.
 */
#include "flash.h"
#include "peer.h"

#include <fernwirk/procedures.h>

#define SELECT_MS 10000
#define ENTRIES 14
#define EVENTS 8

static const fern_point points[] = {
    {.ca = 1, .ioa = 1, .type = FERN_M_SP_TB_1}, /* the overflow signal */
    {.ca = 1, .ioa = 2, .type = FERN_M_DP_TB_1, .cycle_s = 7, .groups = FERN_GROUP(1)},
    {.ca = 1, .ioa = 3, .type = FERN_M_ST_TB_1},
    {.ca = 1, .ioa = 4, .type = FERN_M_ME_TF_1, .cycle_s = 2, .threshold = 1},
    {.ca = 1, .ioa = 5, .type = FERN_M_ME_NB_1, .cycle_s = 2, .flags = FERN_POINT_QUEUED},
    {.ca = 1, .ioa = 6, .type = FERN_M_ME_TD_1, .refresh_s = 30},
    {.ca = 1, .ioa = 7, .type = FERN_M_IT_TB_1, .groups = FERN_GROUP(1)},
    {.ca = 1, .ioa = 8, .type = FERN_M_EP_TD_1},
    {.ca = 2, .ioa = 1, .type = FERN_M_IT_NA_1, .groups = FERN_GROUP(2)},
    {.ca = 2, .ioa = 2, .type = FERN_M_ME_TF_1, .cycle_s = 3},
    {.ca = 2, .ioa = 3, .type = FERN_M_SP_NA_1, .flags = FERN_POINT_TRANSIENT},
    {.ca = 2, .ioa = 4, .type = FERN_M_ME_ND_1, .flags = FERN_POINT_SILENT},
};

enum {
    SWITCHED = FERN_COMMAND_PULSED | FERN_COMMAND_RETURN,
    KEPT = FERN_COMMAND_STORED | FERN_COMMAND_ECHO | FERN_COMMAND_MAY_SELECT
};

static const fern_command commands[] = {
    {1, 1, FERN_COMMAND_SELECT | SWITCHED, FERN_C_DC_NA_1, .feedback_ioa = 2},
    {2, 1, FERN_COMMAND_MAY_SELECT | SWITCHED, FERN_C_RC_NA_1, .feedback_ioa = 3},
    {3, 1, FERN_COMMAND_RETURN | FERN_COMMAND_EITHER_TYPE, FERN_C_SC_TA_1, .feedback_ioa = 2},
    {4, 1, FERN_COMMAND_PULSED | FERN_COMMAND_NO_TERMINATION, FERN_C_BO_NA_1, .pulse_ms = 70},
    {5, 1, FERN_COMMAND_STORED | FERN_COMMAND_NO_INITIAL, FERN_C_SE_NA_1, .min = -9, .max = 99},
    {1, 2, KEPT, FERN_C_SE_NC_1, .max = 100, .feedback_ioa = 2},
    {2, 2, FERN_COMMAND_RETURN, FERN_C_DC_NA_1, .feedback_ioa = 3},
};

static const fern_parameter parameters[] = {
    {.ioa = 4, .point = 3, .kind = FERN_PARAMETER_THRESHOLD, .initial.f = 2},
    {.ioa = 4, .point = 3, .kind = FERN_PARAMETER_SMOOTHING},
    {.ioa = 4, .point = 3, .kind = FERN_PARAMETER_HIGH_LIMIT, .initial.f = 50},
    {.ioa = 5, .point = 4, .kind = FERN_PARAMETER_SMOOTHING, .initial.i = 50},
    {.ioa = 5, .point = 4, .kind = FERN_PARAMETER_LOW_LIMIT},
    {.ioa = 6, .point = 5, .kind = FERN_PARAMETER_THRESHOLD},
    {.ioa = 6, .point = 5, .kind = FERN_PARAMETER_SMOOTHING},
};

static const tables rows = {points, COUNT(points), commands, COUNT(commands)};

typedef struct note {
    bool holds;
    fern_ms since;
    fern_order order;
} note;

static struct {
    flash memory, journal_memory;
    fern_store store;
    fern_outstation station;
    fern_group second_group;
    peer masters[2];
    fern_ms now;
    fern_progress progress;
    fern_order last;
    bool local;
    note selections[COUNT(commands)], pulses[COUNT(commands)];
} f;

static void check_selected(const fern_order *order)
{
    const note *selection = &f.selections[order->command];
    const fern_order *chosen = &selection->order;
    CHECK(selection->holds && f.now - selection->since < SELECT_MS && !chosen->header.test);
    CHECK(chosen->session == order->session && chosen->connection == order->connection);
    CHECK(chosen->header.originator == order->header.originator);
    CHECK(chosen->object.value.u == order->object.value.u);
    CHECK(chosen->object.qualifier == order->object.qualifier);
}

static void check_durable(const fern_command *command, fern_value value)
{
    static flash copy;
    fern_store store;
    fern_store_entry entries[ENTRIES];
    flash_new(&copy, f.memory.storage.slot_size);
    memcpy(copy.slots, f.memory.durable, sizeof copy.slots);
    const fern_store_config config = {&copy.storage, entries, ENTRIES, NULL, NULL};
    uint32_t found = 0;
    CHECK(fern_store_init(&store, &config) == FERN_OK);
    const uint64_t key = fern_store_key(command->type, command->ca, command->ioa);
    CHECK(fern_store_get(&store, key, &found) == FERN_OK && found == value.u);
}

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)context;
    const fern_command *command = &commands[order->command];
    CHECK(f.local == !order->session && !f.pulses[order->command].holds);
    if (order->session) {
        fern_object object;
        check_commanded(fern_session_tag(order->session), command, &object);
        CHECK(object.value.u == order->object.value.u);
        if (command->flags & FERN_COMMAND_SELECT)
            check_selected(order);
    }
    if (command->flags & FERN_COMMAND_STORED)
        check_durable(command, order->object.value);
    f.selections[order->command].holds = false;
    f.pulses[order->command] =
        (note){order->pulse_ms && f.progress != FERN_ORDER_FAILED, now, *order};
    f.last = *order;
    return f.progress;
}

static void on_order(void *context, fern_ms now, const fern_order *order, fern_status result)
{
    (void)context, (void)now;
    const bool cancels = order->header.cause == FERN_COT_DEACT;
    if (result == FERN_OK && (order->object.select || cancels))
        f.selections[order->command] = (note){!cancels, f.now, *order};
}

static void release(void *context, fern_ms now, const fern_order *order)
{
    (void)context;
    note *pulse = &f.pulses[order->command];
    CHECK(pulse->holds && now - pulse->since >= pulse->order.pulse_ms);
    pulse->holds = false;
}

static void pass_time(fern_ms span)
{
    f.now += span;
    const fern_ms wait = fern_outstation_tick(&f.station, f.now);
    CHECK(wait > 0);
    for (const note *pulse = f.pulses; pulse < f.pulses + COUNT(commands); pulse++)
        CHECK(!pulse->holds || (uint64_t)(f.now - pulse->since) + wait <= pulse->order.pulse_ms);
}

static void change_plant(input *in)
{
    const unsigned choice = take8(in);
    const size_t point = 1 + choice % COUNT(points);
    if (choice < 0xC0) {
        (void)fern_point_set(&f.station, f.now, point, (float)take_number(in));
        return;
    }
    fern_update update = {.value = take_value(in, points[point % COUNT(points)].type)};
    update.flags = take8(in) % 16;
    update.quality = take8(in);
    update.qualifier = take8(in);
    update.cause = take8(in) % 16;
    update.time = (fern_time)take16(in) << 26;
    (void)fern_point_update(&f.station, f.now, point, &update);
}

static void command_locally(input *in)
{
    const size_t row = take8(in) % (COUNT(commands) + 1);
    const fern_value value = take_value(in, commands[row % COUNT(commands)].type);
    f.local = true;
    (void)fern_outstation_command(&f.station, f.now, row, value);
    f.local = false;
}

static void step(input *in)
{
    const unsigned choice = take8(in);
    switch (choice % 16) {
    case 0:
    case 1:
        change_plant(in);
        break;
    case 2:
    case 3:
        pass_time(take_span(in));
        break;
    case 4:
        take_failures(in, choice & 16 ? &f.memory : &f.journal_memory);
        break;
    case 5:
        f.progress = (fern_progress)(choice / 16 % 4);
        break;
    case 6:
        (void)(choice & 16 ? fern_order_confirm : fern_order_terminate)(&f.last, f.now,
                                                                        choice & 32);
        break;
    case 7:
        command_locally(in);
        break;
    case 8:
        fern_outstation_set_clock(&f.station, f.now, (fern_time)take32(in) * 1000, choice & 16);
        break;
    default:
        peer_step(&f.masters[choice >> 7], f.now, in, &rows,
                  fern_outstation_clock(&f.station, f.now, NULL), check_cause);
    }
}

static void add_procedures(unsigned options)
{
    static fern_activity activities[3];
    static fern_frozen frozen[2];
    static fern_parameter_state states[COUNT(parameters)];
    static fern_journal journal;
    static fern_switching switching;
    static fern_cyclic cyclic;
    static fern_services services;
    static fern_counters counters;
    static fern_parameters loading;
    static fern_overflow overflow;
    fern_outstation *s = &f.station;
    const fern_journal_config kept = {s, &f.journal_memory.storage};
    const fern_switching_config switched = {s, activities, 1 + options % 3, .release = release};
    const fern_cyclic_config cycles = {s, options & 4 ? 20 : 0};
    const fern_services_config served = {s, .resettable = true};
    const fern_counters_config counted = {s,  frozen,       2,           options >> 3 & 3,
                                          10, options & 32, options & 64};
    const fern_parameters_config loaded = {s, parameters, states, COUNT(parameters),
                                           options & 128 ? NULL : &f.store};
    CHECK(fern_journal_init(&journal, f.now, &kept) == FERN_OK);
    CHECK(fern_switching_init(&switching, &switched) == FERN_OK);
    CHECK(fern_cyclic_init(&cyclic, f.now, &cycles) == FERN_OK);
    CHECK(fern_services_init(&services, &served) == FERN_OK);
    CHECK(fern_counters_init(&counters, f.now, &counted) == FERN_OK);
    CHECK(fern_parameters_init(&loading, &loaded) == FERN_OK);
    CHECK(fern_overflow_init(&overflow, &(fern_overflow_config){s, 0}) == FERN_OK);
    fern_outstation_use_store(s, f.now, &f.store);
}

static void start(input *in)
{
    static fern_point_state states[COUNT(points)];
    static fern_event status[EVENTS], measurements[EVENTS];
    static fern_store_entry entries[ENTRIES];
    static const fern_format formats[] = {FERN_FORMAT_104,
                                          FERN_FORMAT_101(1, 1, 1),
                                          FERN_FORMAT_101(2, 1, 2),
                                          {FERN_104, 2, 2, 3, 25, 0, FERN_ZONE_CET}};
    const unsigned options = take8(in);
    flash_cut_power(&f.memory);
    flash_cut_power(&f.journal_memory);
    memset(f.selections, 0, sizeof f.selections);
    memset(f.pulses, 0, sizeof f.pulses);
    f.last = (fern_order){0};
    const fern_store_config store = {&f.memory.storage, entries, ENTRIES, NULL, NULL};
    CHECK(fern_store_init(&f.store, &store) == FERN_OK);
    const fern_outstation_config config = {points,
                                           states,
                                           COUNT(points),
                                           commands,
                                           COUNT(commands),
                                           status,
                                           EVENTS,
                                           measurements,
                                           EVENTS,
                                           .command_age_ms = options & 4 ? 5000 : 0,
                                           .clock_valid_s = 60,
                                           .sequences = options & 8,
                                           .operate = operate,
                                           .on_order = on_order};
    CHECK(fern_outstation_init(&f.station, f.now, &config) == FERN_OK);
    add_procedures(take8(in));
    fern_outstation_add_group(&f.station, NULL, options & 16);
    fern_outstation_add_group(&f.station, &f.second_group, false);
    peer_init(&f.masters[0], &f.station, &formats[options % 4]);
    peer_init(&f.masters[1], &f.station, &formats[options & 64 ? options % 4 : 0]);
    if (options & 32)
        CHECK(fern_session_join(&f.masters[1].session, &f.second_group) == FERN_OK);
    peer_set_state(&f.masters[1], f.now, FERN_LINK_STARTED);
    peer_set_state(&f.masters[0], f.now, FERN_LINK_STARTED);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    memset(&f, 0, sizeof f);
    flash_new(&f.memory, FERN_STORE_SLOT_SIZE(ENTRIES));
    flash_new(&f.journal_memory, FERN_JOURNAL_SLOT_SIZE(EVENTS));
    f.now = 0 - take_span(&in);
    while (in.left > 0) {
        start(&in);
        while (in.left > 0 && *in.at != 0xFF)
            step(&in);
        take8(&in);
        pass_time(2000);
        for (size_t i = 0; i < COUNT(commands); i++)
            CHECK(!f.pulses[i].holds);
        peer_drain(&f.masters[0], f.now, check_cause);
    }
    return 0;
}
