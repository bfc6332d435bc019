#include "site_rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

site_rig the;

static void *plan_memory, *site_memory;

static void on_refusal(void *context, const fern_refusal *refusal)
{
    (void)context;
    const size_t used = strlen(the.refusals);
    snprintf(the.refusals + used, sizeof the.refusals - used, "%s%u %s %s;",
             refusal->warning ? "?" : "", refusal->setting ? refusal->setting->line : 0,
             refusal->section, refusal->key);
    const size_t told = strlen(the.faults);
    if (!refusal->warning)
        snprintf(the.faults + told, sizeof the.faults - told, "%s %s;", refusal->section,
                 refusal->key);
}

/* Of exactly this size, so that a sanitizer sees any overrun, and not aligned. */
static void *renew(void **memory, size_t size)
{
    free(*memory);
    *memory = malloc(size + 1);
    assert_non_null(*memory);
    return (char *)*memory + 1;
}

fern_status site_plan(void (*profile)(fern_profile *), fern_plan_config config)
{
    memset(&the, 0, sizeof the);
    memory_storage_new(&the.flash, FERN_STORE_SLOT_SIZE(32));
    the.now = UINT32_MAX - 20000; /* the clock wraps early in each test */
    fern_profile chosen;
    profile(&chosen);
    config.profile = &chosen;
    config.on_refusal = on_refusal;
    config.memory_size = fern_plan_size(&config);
    config.memory = renew(&plan_memory, config.memory_size);
    return fern_plan_init(&the.plan, &config);
}

static void on_output(void *context, fern_ms now, uint32_t signal, const fern_reading *reading)
{
    (void)context, (void)now;
    (void)signal;
    the.outputs += reading->valid;
}

void site_start(void)
{
    site_start_with((fern_site_config){.on_output = on_output});
}

void site_start_with(fern_site_config config)
{
    static fern_store store;
    static fern_store_entry entries[32];
    static uint8_t replies[FERN_REPLIES_FOR(12)];
    const fern_store_config kept = {
        .storage = &the.flash.storage, .entries = entries, .capacity = 32};
    assert_int_equal(fern_store_init(&store, &kept), FERN_OK);
    config.plan = &the.plan;
    config.store = &store;
    config.memory_size = fern_site_size(&config);
    config.memory = renew(&site_memory, config.memory_size);
    assert_int_equal(fern_site_init(&the.site, the.now, &config), FERN_OK);

    const fern_session_config session = {.station = fern_site_station(&the.site),
                                         .format = &the.plan.profile.link.format,
                                         .replies = replies,
                                         .replies_size = sizeof replies};
    fern_outstation_set_clock(session.station, the.now, INT64_C(1768478400000), true);
    assert_int_equal(fern_session_init(&the.session, &session), FERN_OK);
    const fern_link_user *user = fern_session_user(&the.session);
    user->on_state(user->context, the.now, FERN_LINK_STOPPED);
    user->on_state(user->context, the.now, FERN_LINK_STARTED);
    site_drain();
}

void site_wait(fern_ms span)
{
    for (fern_ms wait; (wait = fern_site_tick(&the.site, the.now)) <= span; the.ticks++) {
        the.now += wait;
        span -= wait;
    }
    the.now += span;
}

uint32_t site_signal(const char *name)
{
    const uint32_t signal = fern_plan_find(&the.plan, name);
    if (signal == FERN_NO_SIGNAL)
        fail_msg("no signal %s", name);
    return signal;
}

fern_reading site_get(const char *name)
{
    fern_reading reading;
    assert_int_equal(fern_site_get(&the.site, site_signal(name), &reading), FERN_OK);
    return reading;
}

void site_set(const char *name, double value)
{
    assert_int_equal(fern_site_set(&the.site, the.now, site_signal(name), value, NULL), FERN_OK);
}

void site_order(const char *name, double value)
{
    assert_int_equal(fern_site_override(&the.site, the.now, site_signal(name), value), FERN_OK);
}

void site_say(const char *asdu)
{
    const fern_link_user *user = fern_session_user(&the.session);
    const octets said = hex(asdu);
    assert_true(user->receive(user->context, the.now, said.at, said.size));
}

octets site_next(void)
{
    const fern_link_user *user = fern_session_user(&the.session);
    octets next = {0};
    next.size = user->pull(user->context, the.now, FERN_USER_CLASS_1 | FERN_USER_CLASS_2, next.at,
                           FERN_ASDU_MAX_104);
    if (next.size > 0)
        user->acknowledged(user->context, the.now, 1);
    return next;
}

void site_drain(void)
{
    while (site_next().size > 0)
        continue;
}
