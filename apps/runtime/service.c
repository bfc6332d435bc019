#include "service.h"

#include "clock.h"
#include "files.h"
#include "journal.h"
#include "link_record.h"
#include "log.h"
#include "modbus_plant.h"
#include "numbers.h"
#include "operator_link.h"
#include "plant_socket.h"
#include "simulator.h"
#include "state.h"
#include "state_owners.h"
#include "supervisor.h"
#include "waits.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

typedef struct service {
    const service_config *config;
    const fern_plan *plan;
    fern_loop loop;
    fern_hook hook;
    fern_site site;
    void *site_memory;
    state_file state;
    event_journal journal;
    station_clock clock;
    operator_link link;
    fern_folder files;
    supervisor manager;
    link_record record;
    plant_socket *plant;  /* Or NULL. */
    simulator *simulator; /* Or NULL. */
    modbus_plant *modbus; /* Or NULL. */
} service;

static void on_output(void *context, fern_ms now, uint32_t signal, const fern_reading *reading)
{
    (void)now;
    const service *s = context;
    if (s->plant)
        plant_socket_announce(s->plant, signal, reading);
    if (s->simulator)
        simulator_follow(s->simulator, signal, reading);
    if (s->modbus)
        modbus_plant_announce(s->modbus, signal, reading);
}

static bool can_take(void *context, fern_ms now, uint32_t signal)
{
    (void)now;
    const service *s = context;
    if (s->modbus && modbus_plant_owns(s->modbus, signal))
        return modbus_plant_can_take(s->modbus, signal);
    return s->simulator || (s->plant && plant_socket_attentive(s->plant));
}

static bool will_terminate(void *context, fern_ms now, uint32_t signal, const fern_order *order)
{
    (void)now;
    const service *s = context;
    return s->modbus && modbus_plant_will_terminate(s->modbus, signal, order);
}

static const char *outcome_of(const fern_order *order, fern_status result)
{
    switch (result) {
    case FERN_OK:
        if (order->header.test)
            return "a test, not executed";
        if (order->header.cause == FERN_COT_DEACT)
            return "cancelled";
        return order->object.select ? "selected" : "accepted";
    case FERN_E_RANGE:
        return "refused: the value is out of range";
    case FERN_E_TIME:
        return "ignored: its time tag is too far from the clock";
    case FERN_E_STATE:
        return "refused: a select, cancel or execute is out of place";
    case FERN_E_BUSY:
        return "refused: the point is selected or still switching";
    case FERN_E_REFUSED:
        return "refused: the site does not permit it now, or no plant is there to take it";
    default:
        return "refused: it cannot be stored";
    }
}

static void on_order(void *context, fern_ms now, const fern_order *order, fern_status result)
{
    (void)now;
    service *s = context;
    const fern_signal *signal = &s->plan->signals[s->plan->command_signals[order->command]];
    char origin[FERN_ADDRESS_TEXT];
    const char *local = order->session ? NULL : plant_socket_overrider(s->plant);
    log_line(result == FERN_OK ? LOG_INFO : LOG_WARNING, LOG_COMMAND,
             "%s = %s%s%s (IOA %s, type %u) from %s, originator %u: %s", signal->name,
             number_text(fern_signal_from_wire(signal, order->object.value)).text,
             signal->unit[0] ? " " : "", signal->unit, address_text(signal->ioa).text,
             order->header.type, local ? local : operator_link_origin(order->session, origin),
             order->header.originator, outcome_of(order, result));
    if (result == FERN_OK)
        state_owners_note(&s->state.store, signal);
    state_log_error(&s->state);
}

static bool on_clock(void *context, fern_ms now, fern_session *session, fern_time time)
{
    (void)now;
    service *s = context;
    char origin[FERN_ADDRESS_TEXT];
    station_clock_synchronise(&s->clock, time, operator_link_origin(session, origin));
    return true;
}

static void on_station(void *context, fern_ms now, fern_outstation *station)
{
    service *s = context;
    journal_open(&s->journal, station, now, s->config);
}

static void on_link(void *context, fern_ms now, bool up)
{
    (void)now;
    service *s = context;
    link_record_note(&s->record, up);
}

/* In the order in which each part feeds the next. The links send afterwards. */
static fern_ms tick(void *context, fern_ms now)
{
    service *s = context;
    station_clock_tick(&s->clock, now);
    fern_ms wait = state_tick(&s->state, &s->site, now);
    if (s->modbus)
        wait = sooner(wait, modbus_plant_tick(s->modbus, now));
    wait = sooner(wait, fern_site_tick(&s->site, now));
    if (s->simulator)
        wait = sooner(wait, simulator_tick(s->simulator, now));
    if (s->plant)
        wait = sooner(wait, plant_socket_tick(s->plant, now));
    if (s->plant && s->modbus)
        wait = sooner(wait, modbus_plant_follow(s->modbus, now, plant_socket_alive(s->plant)));
    operator_link_tick(&s->link);
    journal_tick(&s->journal);
    return sooner(wait, log_tick());
}

static int start_site(service *s)
{
    const sitefile *file = s->config->site;
    fern_site_config config = {.plan = s->plan,
                               .store = &s->state.store,
                               .status_capacity = file->status_capacity,
                               .measurement_capacity = file->measurement_capacity,
                               /* A simulated plant cannot fall silent. */
                               .plant_timeout_ms =
                                   s->config->simulate ? FERN_NEVER : file->plant_timeout_ms,
                               .context = s,
                               .on_output = on_output,
                               .can_take = can_take,
                               .will_terminate = will_terminate,
                               .on_link = on_link,
                               .on_order = on_order,
                               .on_station = on_station,
                               .on_clock = on_clock};
    config.memory_size = fern_site_size(&config);
    config.memory = s->site_memory = allocate(config.memory_size, 1);
    const fern_status status = fern_site_init(&s->site, fern_loop_now(&s->loop), &config);
    if (status != FERN_OK) {
        log_line(LOG_FAULT, LOG_PROGRAM, "the site cannot start: %s", fern_status_text(status));
        return EXIT_FAILED;
    }
    station_clock_open(&s->clock, &s->loop, fern_site_station(&s->site), file);
    for (uint32_t signal = 0; file->constants && signal < s->plan->signal_count; signal++)
        if (file->constants[signal].line)
            (void)fern_site_set_constant(&s->site, fern_loop_now(&s->loop), signal,
                                         file->constants[signal].value);
    state_log_setpoints(s->plan, &s->site);
    return EXIT_OK;
}

static int start_plant(service *s)
{
    const service_config *config = s->config;
    if (config->simulate) {
        s->simulator = simulator_new(s->plan, &s->site, &s->loop);
        log_line(LOG_INFO, LOG_PLANT, "the plant is simulated%s",
                 config->site->modbus ? ", so Modbus is off" : "");
    } else if (config->site->modbus) {
        s->modbus = modbus_plant_open(&s->loop, &s->site, config->site);
        if (!s->modbus)
            return EXIT_FAILED;
    } else if (!config->plant_path) {
        log_line(LOG_WARNING, LOG_PLANT,
                 "there is no plant, so its values stay invalid; give --plant or --simulate");
    }
    if (!config->plant_path)
        return EXIT_OK;
    account_enter(&config->user, config->plant_path);
    s->plant = plant_socket_open(&s->loop, &s->site, config);
    account_leave(&config->user);
    return s->plant ? EXIT_OK : EXIT_FAILED;
}

/* The state file comes first: its lock keeps a second instance away from all else. */
static int start(service *s)
{
    if (fern_loop_init(&s->loop) != FERN_OK || fern_loop_stop_on_signals(&s->loop) != FERN_OK) {
        log_line(LOG_FAULT, LOG_PROGRAM, "cannot set up the event loop: %s", strerror(errno));
        return EXIT_FAILED;
    }
    fern_hook_start(&s->loop, &s->hook, tick, s);
    const account *user = &s->config->user;
    supervisor_open(&s->manager, &s->loop);
    if (!account_prepare(user))
        return EXIT_FAILED;
    account_enter(user, s->config->state_path);
    int status = state_open(&s->state, s->config);
    if (status == EXIT_OK)
        status = start_site(s);
    account_leave(user);
    account_enter(user, s->config->site->failure_log_path);
    if (status == EXIT_OK)
        status = link_record_open(&s->record, s->config->site->failure_log_path);
    account_leave(user);
    account_enter(user, s->config->site->files_path);
    if (status == EXIT_OK)
        status = files_open(&s->files, fern_site_station(&s->site), s->config->site);
    account_leave(user);
    if (status == EXIT_OK)
        status = start_plant(s);
    if (status == EXIT_OK)
        status = operator_link_open(&s->link, &s->loop, fern_site_station(&s->site), s->config);
    return status;
}

static int serve(service *s)
{
    if (!account_assume(&s->config->user))
        return EXIT_FAILED;
    supervisor_ready(&s->manager);
    if (fern_loop_run(&s->loop) != FERN_OK) {
        log_line(LOG_FAULT, LOG_PROGRAM, "cannot wait for input: %s", strerror(errno));
        return EXIT_FAILED;
    }
    log_line(LOG_INFO, LOG_PROGRAM, "stopping on %s",
             fern_loop_signal(&s->loop) == SIGINT ? "SIGINT" : "SIGTERM");
    return EXIT_OK;
}

int service_run(const service_config *config)
{
    /* Neither a lost reader, a full file, nor a busy or closed terminal may stop the outstation. */
    (void)signal(SIGHUP, SIG_IGN); /* Until TLS takes it for a reload. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    (void)signal(SIGTTOU, SIG_IGN);
    log_open();

    service *s = allocate(1, sizeof *s);
    s->config = config;
    s->plan = &config->site->plan;
    log_line(LOG_INFO, LOG_PROGRAM, "fernwirk-%s %s serves %s: CA %u, %zu points, %zu commands",
             s->plan->profile.name, fern_version(), config->name, s->plan->ca, s->plan->point_count,
             s->plan->command_count);
    int status = start(s);
    if (status == EXIT_OK)
        status = serve(s);

    fern_folder_close(&s->files);
    supervisor_close(&s->manager);
    operator_link_close(&s->link);
    link_record_close(&s->record);
    plant_socket_close(s->plant);
    modbus_plant_close(s->modbus);
    simulator_free(s->simulator);
    station_clock_close(&s->clock);
    journal_close(&s->journal);
    state_close(&s->state);
    fern_loop_close(&s->loop);
    free(s->site_memory);
    free(s);
    return status;
}
