/* What all programs of the benchmark share: their arguments, their clocks, and their data. */
#ifndef BENCH_JOB_H
#define BENCH_JOB_H

#include <fernwirk/asdu.h>

#include <time.h>

#define SOME_TIME INT64_C(1768478400000)

enum {
    WINDOW_K = 12,
    WINDOW_W = 8,
    SETPOINT_IOA = 0xFFFFFF,
    STAMP_MASK = 0x3FFFFFFF /* The bits of a float that cannot make it a NaN. */
};

typedef enum work {
    DECODE,
    ENCODE,
    EVENTS,        /* as many as the window lets through */
    LATENCY,       /* one event each millisecond, whose value is a stamp() */
    INTERROGATION, /* of all points, as type 13 */
    COMMAND        /* set-points, one at a time */
} work;

/* Each program is called as PROGRAM WORK [NAME=VALUE...], and takes the members that concern it. */
typedef struct job {
    work work;
    uint32_t type, objects; /* of one ASDU */
    uint32_t points, port;
    uint32_t ms, least; /* Go on for this long, and for this many frames. */
    uint32_t eighth;    /* Acknowledge exactly every eighth frame, rather than once a read. */
    uint32_t links;
    uint32_t far_pid; /* The outstation's process, whose CPU time is to be read. */
    const char *mode; /* of the peer */
    const char *tls;  /* One file with the key and the certificate of both ends. */
    const char *state, *plant;
} job;

job job_read(int argc, char **argv);

/* Ends the program unless the condition holds. */
#define require(condition, what) ((condition) ? (void)0 : give_up(what))
_Noreturn void give_up(const char *what);

/* Zeroed, and kept until the program ends. */
void *allocate(size_t count, size_t size);

/* Prints a line of NAME VALUE for the caller. */
void report(const char *name, double value);

double nanoseconds(clockid_t clock);
uint32_t stamp(void);

/* The CPU clock of job::far_pid. */
clockid_t far_clock(const job *j);

/* Resident octets of this process that no file backs. */
double resident(void);

/* The next of a seeded series of objects of this type, each up to a second after the last. */
void make_object(fern_object *object, unsigned type, uint32_t ioa);

/*
 * Point `index` of an outstation. Objects of two stations cannot share an ASDU, so for EVENTS the
 * points are split between two, and a change of station ends each frame.
 */
uint16_t point_ca(const job *j, uint32_t index);
uint32_t point_ioa(const job *j, uint32_t index);

typedef struct sample {
    fern_object object;
    uint32_t point;
    uint16_t ca;
} sample;

typedef struct series {
    const sample *samples;
    size_t count;
} series;

/* For EVENTS, whole frames of them, to be sent round and round. Otherwise each point's value. */
series make_series(const job *j);

#endif
