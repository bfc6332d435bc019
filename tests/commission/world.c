#include "world.h"

#include "memory_storage.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TICK_MS 50
#define WALL INT64_C(1784116800000) /* 2026-07-15 12:00 UTC: summer time */
#define ENTRIES 64
#define BOOT_S 20

world w;

/* What the tests do not touch. */
static struct {
    sitefile tester;
    fern_ms now;
    fern_master master;
    fern_session session;
    fern_store store;
    fern_store_entry entries[ENTRIES];
    memory_storage flash;
    uint8_t replies[FERN_REPLIES_FOR(12)];
    void *memory;
    simulator *plant;
    bool up;
    double booted_at;
    char prompt[1024];
} own;

fern_ms world_loop_now(fern_loop *loop) __asm__("__wrap_fern_loop_now");

fern_ms world_loop_now(fern_loop *loop)
{
    (void)loop;
    return own.now;
}

static fern_ms now(void *context)
{
    (void)context;
    return own.now;
}

static fern_time wall(void *context)
{
    (void)context;
    return WALL + llround(w.seconds * 1000);
}

static void on_output(void *context, fern_ms now, uint32_t signal, const fern_reading *reading)
{
    (void)context, (void)now;
    if (own.plant)
        simulator_follow(own.plant, signal, reading);
}

static void stop_device(void)
{
    simulator_free(own.plant);
    own.plant = NULL;
    free(own.memory);
}

static void start_device(void)
{
    const fern_store_config kept = {
        .storage = &own.flash.storage, .entries = own.entries, .capacity = ENTRIES};
    assert_int_equal(fern_store_init(&own.store, &kept), FERN_OK);
    fern_site_config config = {.plan = &w.file.plan,
                               .store = &own.store,
                               .plant_timeout_ms = FERN_NEVER,
                               .on_output = on_output};
    config.memory_size = fern_site_size(&config);
    config.memory = own.memory = malloc(config.memory_size);
    assert_int_equal(fern_site_init(&w.site, own.now, &config), FERN_OK);
    const fern_session_config session = {.station = fern_site_station(&w.site),
                                         .format = &w.file.plan.profile.link.format,
                                         .replies = own.replies,
                                         .replies_size = sizeof own.replies};
    assert_int_equal(fern_session_init(&own.session, &session), FERN_OK);
    world_set_clock(0, true);
    own.plant = simulator_new(&w.file.plan, &w.site, NULL);
}

void world_set_clock(double seconds, bool valid)
{
    fern_outstation_set_clock(fern_site_station(&w.site), own.now,
                              wall(NULL) + llround(seconds * 1000), valid);
}

static void set_link(bool up)
{
    if (up == own.up)
        return;
    own.up = up;
    const fern_link_user *users[] = {fern_session_user(&own.session),
                                     fern_master_user(&own.master)};
    for (size_t i = 0; i < 2; i++) {
        users[i]->on_state(users[i]->context, own.now, up ? FERN_LINK_STOPPED : FERN_LINK_DOWN);
        if (up)
            users[i]->on_state(users[i]->context, own.now, FERN_LINK_STARTED);
    }
    if (!up)
        rehearsal_on_down(w.run, "lost the link");
}

void world_power_cut(bool forget)
{
    set_link(false);
    stop_device();
    if (forget)
        memory_storage_new(&own.flash, FERN_STORE_SLOT_SIZE(ENTRIES));
    start_device();
    own.booted_at = w.seconds + BOOT_S;
}

/* With a fault, each object travels in an ASDU of its own. */
static void deliver(const fern_link_user *to, void (*fault)(passage *), const uint8_t *bytes,
                    size_t size)
{
    const fern_plan *plan = &w.file.plan;
    fern_asdu asdu;
    if (!fault) {
        (void)to->receive(to->context, own.now, bytes, size);
        return;
    }
    assert_int_equal(fern_asdu_parse(&asdu, &plan->profile.link.format, bytes, size), FERN_OK);
    for (size_t i = 0; i < asdu.count; i++) {
        passage it = {.header = asdu.header};
        assert_int_equal(fern_asdu_object(&asdu, i, &it.object), FERN_OK);
        const uint32_t signal =
            fern_plan_at(plan, it.header.type >= FERN_C_SC_NA_1, it.header.ca, it.object.ioa);
        it.signal = signal == FERN_NO_SIGNAL ? "" : plan->signals[signal].name;
        it.header.sequence = false;
        fault(&it);
        uint8_t out[FERN_ASDU_MAX];
        fern_writer writer;
        assert_int_equal(fern_writer_begin(&writer, asdu.format, &it.header, out, sizeof out), 0);
        assert_int_equal(fern_writer_add(&writer, &it.object), FERN_OK);
        if (!it.dropped)
            (void)to->receive(to->context, own.now, out, fern_writer_size(&writer));
    }
}

static void carry(bool to_master)
{
    const fern_link_user *device = fern_session_user(&own.session);
    const fern_link_user *master = fern_master_user(&own.master);
    const fern_link_user *from = to_master ? device : master;
    uint8_t bytes[FERN_ASDU_MAX];
    for (size_t size;
         (size = from->pull(from->context, own.now, FERN_USER_CLASS_1 | FERN_USER_CLASS_2, bytes,
                            FERN_ASDU_MAX_104)) > 0;) {
        from->acknowledged(from->context, own.now, 1);
        w.sent[bytes[0]] += !to_master;
        deliver(to_master ? master : device, to_master ? w.to_master : w.to_device, bytes,
                size - (to_master && w.garbled));
    }
}

/* The simulator knows no weather, so it comes between its measurement and the site's next tick. */
static void run_plant(void)
{
    (void)fern_site_tick(&w.site, own.now);
    (void)simulator_tick(own.plant, own.now);
    if (w.sun < 1) {
        const double most = -0.9 * w.sun * (double)world_resource("pv1")->installed_kw;
        world_set("pv1.p_available", most);
        world_set("pv1.p", fmax(most, world_get("pv1.p_target")));
    }
    (void)fern_site_tick(&w.site, own.now);
}

static void pass(void *context, fern_ms span)
{
    (void)context;
    span = span < TICK_MS ? span : TICK_MS;
    own.now += span;
    w.seconds += span / 1000.0;
    assert_true(w.seconds < 4 * 3600); /* Nothing hangs. */
    if (w.each_tick)
        w.each_tick();
    run_plant();
    if (!w.run)
        return;
    set_link(!w.unplugged && w.seconds >= own.booted_at);
    (void)fern_master_tick(&own.master, own.now);
    if (own.up) {
        carry(false);
        carry(true);
    }
}

void world_wait(double seconds)
{
    for (const double end = w.seconds + seconds; w.seconds < end;)
        pass(NULL, TICK_MS);
}

static rehearsal_input answer(void *context, phrase *line)
{
    (void)context;
    const char *text = w.tester ? w.tester(own.prompt) : NULL;
    if (text)
        phrase_add(line, "", "%s", text);
    return text ? REHEARSAL_LINE : REHEARSAL_INPUT_ENDED;
}

static void hear(void *context, const char *text)
{
    (void)context;
    const size_t used = strlen(w.said);
    snprintf(w.said + used, sizeof w.said - used, "%s\n", text);
    snprintf(own.prompt, sizeof own.prompt, "%s", text);
}

static void on_check(void *context, const report_check *check)
{
    (void)context;
    if (!getenv("VERBOSE"))
        return;
    printf("%7.1f %-9s %s: %s\n", w.seconds, report_word(check->verdict), check->id, check->reason);
    for (const report_line *note = check->notes.first; note; note = note->next)
        printf("%18s%s\n", "", note->text);
}

static void on_values(void *context, fern_ms at, const fern_batch *batch)
{
    (void)context;
    (void)at;
    rehearsal_on_values(w.run, batch);
}

static void on_asdu(void *context, fern_ms at, const fern_asdu *asdu, const fern_request *request)
{
    (void)context;
    (void)at;
    (void)request;
    rehearsal_on_asdu(w.run, asdu);
}

static void begin(void)
{
    own.now = UINT32_MAX - 60000; /* The clock wraps early in each test. */
    w.options = rehearsal_defaults();
    w.sun = 1;
    memory_storage_new(&own.flash, FERN_STORE_SLOT_SIZE(ENTRIES));
    start_device();
    world_wait(30);
}

void world_new(const char *profile, const char *text)
{
    char path[] = "site-XXXXXX";
    world_end(NULL);
    if (text) {
        FILE *file = fdopen(mkstemp(path), "w");
        assert_true(file && fputs(text, file) >= 0 && fclose(file) == 0);
    }
    const bool loaded = sitefile_load_named(&w.file, profile, text ? path : NULL) &&
                        sitefile_load_named(&own.tester, profile, text ? path : NULL);
    if (text)
        unlink(path);
    assert_true(loaded);
    begin();
}

void world_of_list(const fern_signal *signals, size_t count)
{
    fern_profile profile;
    fern_profile_list(&profile);
    world_end(NULL);
    sitefile *const both[] = {&w.file, &own.tester};
    for (size_t i = 0; i < 2; i++) {
        fern_plan_config config = {.profile = &profile, .signals = signals, .signal_count = count};
        config.memory_size = fern_plan_size(&config);
        config.memory = both[i]->memory = malloc(config.memory_size);
        assert_int_equal(fern_plan_init(&both[i]->plan, &config), FERN_OK);
    }
    begin();
}

void world_run(void)
{
    const fern_plan *plan = &own.tester.plan;
    const fern_master_config config = {.format = &plan->profile.link.format,
                                       .no_interrogation = true,
                                       .clock = wall,
                                       .on_values = on_values,
                                       .on_asdu = on_asdu};
    const rehearsal_world around = {.master = &own.master,
                                    .now = now,
                                    .wall = wall,
                                    .wait = pass,
                                    .read = answer,
                                    .say = hear,
                                    .on_check = on_check};
    assert_int_equal(fern_master_init(&own.master, &config), FERN_OK);
    w.run = rehearsal_new(plan, &w.options, &around, &w.result);
    rehearsal_run(w.run);
}

int world_end(void **state)
{
    (void)state;
    stop_device();
    if (w.run)
        rehearsal_free(w.run);
    report_release(&w.result);
    sitefile_free(&w.file);
    sitefile_free(&own.tester);
    memset(&w, 0, sizeof w);
    memset(&own, 0, sizeof own);
    return 0;
}

fern_resource *world_resource(const char *scope)
{
    for (size_t i = 0; i < w.file.plan.resource_count; i++)
        if (strcmp(w.file.plan.resources[i].scope, scope) == 0)
            return (fern_resource *)&w.file.plan.resources[i];
    fail_msg("no resource %s", scope);
    abort();
}

uint32_t world_signal(const char *name)
{
    const uint32_t signal = fern_plan_find(&w.file.plan, name);
    if (signal == FERN_NO_SIGNAL)
        fail_msg("no signal %s", name);
    return signal;
}

double world_get(const char *name)
{
    fern_reading reading;
    assert_int_equal(fern_site_get(&w.site, world_signal(name), &reading), FERN_OK);
    return reading.value;
}

void world_set(const char *name, double value)
{
    assert_int_equal(fern_site_set(&w.site, own.now, world_signal(name), value, NULL), FERN_OK);
}

void world_order(const char *name, double value)
{
    assert_int_equal(fern_site_override(&w.site, own.now, world_signal(name), value), FERN_OK);
}

void world_also(const char *name, double value)
{
    w.options.orders[w.options.order_count++] = (rehearsal_order){world_signal(name), value};
}

const report_check *world_check(const char *id)
{
    for (const report_check *check = w.result.checks; check; check = check->next)
        if (strcmp(check->id, id) == 0)
            return check;
    fail_msg("no check %s", id);
    abort();
}

const char *world_with(report_verdict verdict)
{
    static char ids[4096];
    size_t used = 0;
    ids[0] = '\0';
    for (const report_check *check = w.result.checks; check; check = check->next)
        if (check->verdict == verdict && used < sizeof ids)
            used +=
                (size_t)snprintf(ids + used, sizeof ids - used, "%s%s", used ? " " : "", check->id);
    return ids;
}
