/* Runs outstations and their masters in many threads at once, without any lock. */
#include <fernwirk/apci.h>
#include <fernwirk/session.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#define THREADS 16
#define PAIRS 4 /* In each thread. */
#define ROUNDS 100

#define REQUIRE(condition) require(condition, #condition)

/* All threads read the same tables, as they would from flash. */
static const fern_format format = FERN_FORMAT_104;
static const fern_point points[] = {{.ioa = 1, .ca = 1, .type = FERN_M_ME_TF_1},
                                    {.ioa = 2, .ca = 1, .type = FERN_M_SP_TB_1}};
static const fern_command commands[] = {
    {.ioa = 9, .ca = 1, .type = FERN_C_SE_NC_1, .flags = FERN_COMMAND_ECHO, .feedback_ioa = 1}};

/* An outstation, and a bare master that sends one request at a time. */
typedef struct pair {
    fern_outstation station;
    fern_point_state states[2];
    fern_event status_events[8], measurement_events[16];
    fern_session session;
    uint8_t replies[FERN_REPLIES_FOR(12)];
    fern_apci station_link, master_link;
    fern_link_user master;
    uint8_t request_type; /* 0 once it is sent. */
    float wanted, echoed;
    unsigned terminated, status_changes, set_points;
} pair;

static pair pairs[THREADS][PAIRS];
static pthread_barrier_t all_ready;
static fern_apci *shared_link; /* The planted fault, or NULL. */

static void require(bool condition, const char *text)
{
    if (!condition) {
        fprintf(stderr, "not so: %s\n", text);
        abort();
    }
}

static void on_state(void *context, fern_ms now, fern_link_state state)
{
    (void)context, (void)now, (void)state;
}

static void acknowledged(void *context, fern_ms now, size_t count)
{
    (void)context, (void)now, (void)count;
}

static unsigned flags(void *context)
{
    return ((pair *)context)->request_type ? FERN_USER_CLASS_1 : 0;
}

static bool receive(void *context, fern_ms now, const uint8_t *bytes, size_t size)
{
    (void)now;
    pair *self = context;
    fern_asdu asdu;
    fern_object object;
    REQUIRE(fern_asdu_parse(&asdu, &format, bytes, size) == FERN_OK && !asdu.header.negative);
    REQUIRE(fern_asdu_object(&asdu, asdu.count - 1, &object) == FERN_OK);
    self->terminated += asdu.header.cause == FERN_COT_ACTTERM;
    self->status_changes += asdu.header.type == FERN_M_SP_TB_1;
    if (asdu.header.type == FERN_M_ME_TF_1)
        self->echoed = object.value.f;
    return true;
}

static size_t pull(void *context, fern_ms now, unsigned classes, uint8_t *bytes, size_t room)
{
    (void)now, (void)classes;
    pair *self = context;
    if (!self->request_type)
        return 0;
    const fern_header header = {.type = self->request_type, .cause = FERN_COT_ACT, .ca = 1};
    const fern_object set_point = {.ioa = 9, .value.f = self->wanted}, all = {.qualifier = 20};
    fern_writer writer;
    REQUIRE(fern_writer_begin(&writer, &format, &header, bytes, room) == FERN_OK);
    REQUIRE(fern_writer_add(&writer, header.type == FERN_C_IC_NA_1 ? &all : &set_point) == FERN_OK);
    self->request_type = 0;
    return fern_writer_size(&writer);
}

static void set_up(pair *self)
{
    const fern_outstation_config station = {.points = points,
                                            .states = self->states,
                                            .point_count = 2,
                                            .commands = commands,
                                            .command_count = 1,
                                            .status_events = self->status_events,
                                            .status_capacity = 8,
                                            .measurement_events = self->measurement_events,
                                            .measurement_capacity = 16};
    const fern_session_config session = {
        .station = &self->station, .replies = self->replies, .replies_size = sizeof self->replies};
    REQUIRE(fern_outstation_init(&self->station, 0, &station) == FERN_OK);
    REQUIRE(fern_session_init(&self->session, &session) == FERN_OK);
    self->master =
        (fern_link_user){self, on_state, receive, pull, acknowledged, flags, FERN_MASTER, 0};
    const fern_apci_config below_station = {.user = fern_session_user(&self->session)};
    const fern_apci_config below_master = {.user = &self->master};
    REQUIRE(fern_apci_init(&self->station_link, &below_station) == FERN_OK);
    REQUIRE(fern_apci_init(&self->master_link, &below_master) == FERN_OK);
    REQUIRE(fern_apci_open(&self->station_link, 0) == FERN_OK);
    REQUIRE(fern_apci_open(&self->master_link, 0) == FERN_OK);
}

static size_t carry(fern_apci *from, fern_apci *to, fern_ms now)
{
    uint8_t bytes[13 * FERN_APDU_MAX];
    const size_t size = fern_apci_output(from, now, bytes, sizeof bytes);
    REQUIRE(fern_apci_input(to, now, bytes, size) == FERN_OK);
    return size;
}

static void request(pair *self, fern_ms now, uint8_t type)
{
    const unsigned terminated = self->terminated;
    self->request_type = type;
    fern_outstation_tick(&self->station, now);
    for (size_t moved = 1; moved;) {
        moved = carry(&self->master_link, &self->station_link, now);
        moved += carry(&self->station_link, &self->master_link, now);
    }
    REQUIRE(self->terminated == terminated + 1);
}

static void play_round(pair *self, unsigned round, float wanted)
{
    const fern_ms now = round * 1000;
    self->wanted = wanted;
    REQUIRE(fern_point_set(&self->station, now, 1, (float)(round % 2)) == FERN_OK);
    request(self, now, FERN_C_SE_NC_1);
    request(self, now, FERN_C_IC_NA_1);
    REQUIRE(self->echoed == wanted && self->status_changes == round);
    self->set_points++;
}

static void *work(void *context)
{
    pair *own = context;
    const size_t thread = (size_t)((pair(*)[PAIRS])context - pairs);
    for (size_t i = 0; i < PAIRS; i++)
        set_up(&own[i]);
    pthread_barrier_wait(&all_ready);
    if (shared_link)
        fern_apci_close(shared_link, 0, FERN_CLOSE_LOCAL);
    for (unsigned round = 1; round <= ROUNDS && !shared_link; round++)
        for (size_t i = 0; i < PAIRS; i++)
            play_round(&own[i], round, (float)((thread * PAIRS + i) * ROUNDS + round));
    return NULL;
}

int main(int argc, char **argv)
{
    (void)argv;
    shared_link = argc > 1 ? &pairs[0][0].master_link : NULL;
    pthread_t threads[THREADS];
    REQUIRE(pthread_barrier_init(&all_ready, NULL, THREADS) == 0);
    for (size_t i = 0; i < THREADS; i++)
        REQUIRE(pthread_create(&threads[i], NULL, work, pairs[i]) == 0);
    unsigned set_points = 0;
    for (size_t i = 0; i < THREADS; i++) {
        REQUIRE(pthread_join(threads[i], NULL) == 0);
        for (size_t j = 0; j < PAIRS; j++)
            set_points += pairs[i][j].set_points;
    }
    printf("%d outstations took %u set-points\n", THREADS * PAIRS, set_points);
    return 0;
}
