/*
 * The smallest 104 outstation: 100 points, 64 events, interrogation, clock synchronisation, and a
 * set-point that limits a make-believe plant of 1000 kW.
 */
#include "board.h"
#include "serve.h"

#include <fernwirk/session.h>

enum {
    CONTACTS = 50,
    POINTS = 100,
    EVENTS = 32,
    SCAN_MS = 100
};
enum {
    LIMITED = 0,
    POWER = CONTACTS,
    LIMIT_ECHO = POINTS - 1
};

#define CONTACT(address)                                  \
    {                                                     \
        .ca = 1, .ioa = (address), .type = FERN_M_SP_TB_1 \
    }
#define METER(address)                                                       \
    {                                                                        \
        .ca = 1, .ioa = (address), .type = FERN_M_ME_TF_1, .threshold = 0.5F \
    }
#define FIVE(ROW, at) ROW(at), ROW((at) + 1), ROW((at) + 2), ROW((at) + 3), ROW((at) + 4)
#define TEN(ROW, at) FIVE(ROW, at), FIVE(ROW, (at) + 5)

static const fern_point points[POINTS] = {
    TEN(CONTACT, 1), TEN(CONTACT, 11), TEN(CONTACT, 21), TEN(CONTACT, 31), TEN(CONTACT, 41),
    TEN(METER, 51),  TEN(METER, 61),   TEN(METER, 71),   TEN(METER, 81),   TEN(METER, 91),
};
static const fern_command limit_command = {.ca = 1,
                                           .ioa = 200,
                                           .type = FERN_C_SE_NC_1,
                                           .max = 100,
                                           .flags = FERN_COMMAND_ECHO,
                                           .feedback_ioa = 100};

static fern_point_state states[POINTS];
static fern_event status_events[EVENTS], measurement_events[EVENTS];
static uint8_t replies[FERN_REPLIES_MIN];
static fern_outstation station;
static fern_session session;
static fern_apci link;
static float limit = 100;

static fern_progress operate(void *context, fern_ms now, const fern_order *order)
{
    (void)context, (void)now;
    limit = order->object.value.f;
    return FERN_ORDER_DONE;
}

static const fern_outstation_config station_config = {.points = points,
                                                      .states = states,
                                                      .point_count = POINTS,
                                                      .commands = &limit_command,
                                                      .command_count = 1,
                                                      .status_events = status_events,
                                                      .status_capacity = EVENTS,
                                                      .measurement_events = measurement_events,
                                                      .measurement_capacity = EVENTS,
                                                      .operate = operate};
static const fern_session_config session_config = {
    .station = &station, .replies = replies, .replies_size = sizeof replies};

static bool start(void)
{
    static const fern_update zero = {.flags = FERN_UPDATE_QUIET};
    if (fern_outstation_init(&station, board_ms(), &station_config) != FERN_OK ||
        fern_session_init(&session, &session_config) != FERN_OK ||
        fern_apci_init(&link, &(fern_apci_config){.user = fern_session_user(&session)}) != FERN_OK)
        return false;
    for (size_t point = 0; point < LIMIT_ECHO; point++)
        fern_point_update(&station, board_ms(), point, &zero);
    return true;
}

int main(void)
{
    if (!start())
        return 1;
    for (;;) {
        const fern_ms now = board_ms();
        fern_point_set(&station, now, LIMITED, limit < 100 ? 1 : 0);
        fern_point_set(&station, now, POWER, -10 * limit);
        const fern_ms due = fern_outstation_tick(&station, now);
        serve(&link, due < SCAN_MS ? due : SCAN_MS);
    }
}
