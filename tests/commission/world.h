/* A rehearsal against a real site and the simulator, in virtual time, with faults in between. */
#ifndef WORLD_H
#define WORLD_H

#include "testing.h"

#include "rehearsal.h"
#include "simulator.h"
#include "sitefile.h"

#include <fernwirk/session.h>

/* An object on its way. `signal` is the name of its address, or "". */
typedef struct passage {
    const char *signal;
    fern_header header;
    fern_object object;
    bool dropped;
} passage;

typedef struct world {
    /* The test's to set after world_new(). */
    rehearsal_options options;
    void (*to_master)(passage *it);
    void (*to_device)(passage *it);
    void (*each_tick)(void);
    const char *(*tester)(const char *prompt); /* An answer; NULL is the end of input. */
    bool unplugged;                            /* The link is down. */
    bool garbled;                              /* Each ASDU to the master lacks an octet. */
    double sun;                                /* The share of its usual power that pv1 has. */

    sitefile file;
    fern_site site;
    rehearsal *run;
    report result;
    double seconds;
    unsigned sent[256]; /* ASDUs to the device, by type. */
    char said[16384];
} world;

extern world w;

/* The profile's example site, or the one in `text`, at its first start with a right clock. */
void world_new(const char *profile, const char *text);

/* The same for a point list. */
void world_of_list(const fern_signal *signals, size_t count);

void world_run(void);
void world_wait(double seconds);
int world_end(void **state);

/* Restart the device; with `forget`, from an empty store. */
void world_power_cut(bool forget);

/* Set the device's clock so far ahead. */
void world_set_clock(double seconds, bool valid);

/* The device's resource, to be tampered with. The rehearsal has a plan of its own. */
fern_resource *world_resource(const char *scope);

uint32_t world_signal(const char *name);
double world_get(const char *name);
void world_set(const char *name, double value);
void world_order(const char *name, double value);
void world_also(const char *name, double value);

const report_check *world_check(const char *id);

/* The ids of the checks with this verdict, with a space between them. */
const char *world_with(report_verdict verdict);

#define assert_verdict(id, expected) \
    assert_string_equal(report_word(world_check(id)->verdict), expected)
#define assert_failed(ids) assert_string_equal(world_with(REPORT_FAIL), ids)
#define assert_holds(text, part)                                   \
    do {                                                           \
        const char *whole = (text);                                \
        if (!whole || !strstr(whole, part))                        \
            fail_msg("'%s' lacks '%s'", whole ? whole : "", part); \
    } while (0)

#endif
