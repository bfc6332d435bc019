/* A profile's site in virtual time, with a store in memory and a master that speaks ASDUs. */
#ifndef SITE_RIG_H
#define SITE_RIG_H

#include "memory_storage.h"
#include "testing.h"

#include <fernwirk/session.h>
#include <fernwirk/site.h>

typedef struct site_rig {
    fern_ms now;
    fern_plan plan;
    fern_site site;
    fern_session session;
    char refusals[1024]; /* "LINE section key;" for each, with a leading "?" for a warning */
    char faults[1024];   /* "section key;" for each that is no warning */
    unsigned outputs, ticks;
    memory_storage flash;
} site_rig;

extern site_rig the;

/* clang-format off */
#define IS(section, key, value) {section, key, .number = (value), .line = 1}
#define WORD(section, key, value) {section, key, .word = (value), .line = 1}
/* clang-format on */
#define AT(name, ioa) IS(name, "ioa", ioa)
#define SETTINGS(...)                                \
    .settings = (const fern_setting[]){__VA_ARGS__}, \
    .setting_count = sizeof((const fern_setting[]){__VA_ARGS__}) / sizeof(fern_setting)

/* Builds the plan afresh, with an empty store. The rig adds memory and `on_refusal`. */
fern_status site_plan(void (*profile)(fern_profile *), fern_plan_config config);

/* Starts the site, as after a power cut, with its clock at 2026-01-15 12:00 UTC. */
void site_start(void);

/* The same with a configuration, to which the rig adds the plan, the store and memory. */
void site_start_with(fern_site_config config);

/* Lets time pass, ticking when the site asks. */
void site_wait(fern_ms span);

uint32_t site_signal(const char *name);
fern_reading site_get(const char *name);
void site_set(const char *name, double value);
void site_order(const char *name, double value);

void site_say(const char *asdu);
octets site_next(void); /* of size 0 if there is none */
void site_drain(void);

#define site_hear(expected)                            \
    do {                                               \
        const octets heard = site_next();              \
        assert_octets(heard.at, heard.size, expected); \
    } while (0)

#define assert_reads(name, expected, tolerance)                        \
    do {                                                               \
        assert_true(site_get(name).valid);                             \
        assert_float_equal(site_get(name).value, expected, tolerance); \
    } while (0)

#endif
