/* Our stack as a device in virtual time, behind the runner's I/O, with room to inject a fault. */
#ifndef BENCH_H
#define BENCH_H

#include "conform.h"
#include "testing.h"

#include <fernwirk/apci.h>
#include <fernwirk/link101.h>
#include <fernwirk/master.h>
#include <fernwirk/procedures.h>

typedef struct bench bench;

typedef struct packet {
    uint8_t at[600];
    size_t size; /* 0 drops it. */
} packet;

typedef void packet_fn(bench *b, packet *p);

/* What differs from a sound device. All of it is optional. */
typedef struct flaw {
    fern_apci_parameters link;
    packet_fn *frame_in, *frame_out; /* Between the runner and the link. */
    packet_fn *asdu_in, *asdu_out;   /* Between the link and the station. */
    int64_t lag_ms;                  /* For its frames to reach the runner. */
    bool never_closes, one_connection, admits_strangers, independent_connections;
    bool no_command_age, no_end_of_init, forgets_to_interrogate, single_character,
        one_event_a_frame;
    unsigned values[4]; /* For the functions above. */
} flaw;

typedef struct bench_line {
    bench *bench;
    bool open;
    fern_apci link;
    fern_link_user tap;
    const fern_link_user *user;
    uint8_t output[65536];
    size_t output_size;
    int64_t output_since;
} bench_line;

struct bench {
    conform_device device;
    conform_io io;
    conform_run *run;
    flaw flaw;
    unsigned scope;
    fern_format format;
    int64_t now, closed_at, interrupt_at;
    bench_line lines[CONFORM_LINES];
    fern_line line;
    fern_link101 link101;
    enum conform_answer answer;

    /* What the outstation's application has seen. */
    unsigned operated, clocks_set, resets;
    unsigned types_received[256];
    float float_setpoint;
};

/* The built-in cases. */
const conform_suite *bench_suite(void);
const conform_case *bench_case(const char *name);

/* The one bench, afresh. `switches` has the names of those that are on. */
bench *bench_new(const char *declaration, const char *switches, const flaw *with);

/* First contact, which must pass. */
bench *bench_contact(bench *b);

conform_result *bench_play(bench *b, const char *name);
void bench_print(const char *name, const conform_result *result);

/* Declarations of all that the bench's outstation has. */
#define ALL_FUNCTIONS                                                                          \
    "read=yes\ntest=yes\nclock=yes\nreset=yes\ndelay=yes\ndeactivation=yes\nend_of_init=yes\n" \
    "directory=yes\ngroup=1\ncycle=7\nbackground=50\nfreeze_period=5\nselect_timeout=10\n"     \
    "command_age=10\nspare_ioa=9999\nrestart=1\n"
#define ALL_POINTS                                                                                \
    "[single]\nioa=5001\nvalue=1\n[double]\nioa=5002\nvalue=2\nfeedback=2\n"                      \
    "[step]\nioa=5003\nvalue=2\n[select]\nioa=5004\nvalue=1\n"                                    \
    "[normalised]\nioa=5005\nvalue=-0.5\nrestore=0.25\n[scaled]\nioa=5006\nvalue=-7\nrestore=9\n" \
    "[float]\nioa=5007\nvalue=60\nfeedback=7\n[bits]\nioa=5008\nvalue=5\nrestore=0\n"             \
    "[parameter]\nioa=6\nvalue=2.5\nrestore=1\nactivation=yes\n"                                  \
    "[download]\nioa=7000\nname=1\n[upload]\nioa=7001\nname=2\n[archive]\nioa=7000\nname=1\n"
#define ON_104 "redundancy=yes\nstranger=192.0.2.9\ntimed_commands=yes\nzone=cet\n"
#define UNBALANCED "standard=101\ncot_size=1\nca_size=1\nioa_size=2\n"
#define BALANCED "standard=101\nmode=balanced\n"
#define EVERYTHING "operate timers attended"

/* The two roles. Each gives the users of its links. */
void outstation_set_up(bench *b);
fern_ms outstation_tick(bench *b);
enum conform_answer outstation_do(bench *b, const char *task);
void master_set_up(bench *b);
fern_ms master_tick(bench *b);
enum conform_answer master_do(bench *b, const char *task);

void bench_set_up_links(bench *b);
fern_time bench_wall(void *context);

#endif
