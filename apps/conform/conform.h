/*
 * The runner of the conformance scripts. It frames, counts and judges by itself and calls nothing
 * of the stack, so that it can judge the stack. All I/O and time go through a conform_io.
 */
#ifndef CONFORM_H
#define CONFORM_H

#include "textfile.h"

#define CONFORM_FRAME_MAX 261
#define CONFORM_VALUES_MAX 192
#define CONFORM_TRACE 16
#define CONFORM_LINES 2

/* Whom a case is for: one role or both, on one kind of link or several. */
enum conform_scope {
    CONFORM_OUTSTATION = 0x01,
    CONFORM_MASTER = 0x02,
    CONFORM_104 = 0x04,
    CONFORM_UNBALANCED = 0x08,
    CONFORM_BALANCED = 0x10
};

typedef struct conform_step {
    unsigned verb, line;
    const char *words, *note;     /* What follows the verb, and its comment. Either may be empty. */
    const char *within, *at, *by; /* Its time limit, or NULL. */
    size_t partner;               /* The other end of its block. */
} conform_step;

/* A case, or a routine that cases share. */
typedef struct conform_case {
    const char *name, *file;
    const char *rule;  /* NULL for a routine. */
    const char *needs; /* Names, set apart by spaces. */
    unsigned scope;
    size_t first, end; /* Its steps. */
} conform_case;

typedef struct conform_suite {
    conform_case *cases;
    conform_step *steps;
    char **texts;
    size_t case_count, step_count, text_count;
} conform_suite;

/* Add a script to a suite, which starts from all zero. After a fault the suite must not be run. */
void conform_parse(conform_suite *suite, const char *file, const char *text, faults *found);

/* Add the scripts that are built in. Faults are printed. */
bool conform_load(conform_suite *suite);

void conform_free(conform_suite *suite);

/* A number, and its octets in a frame. */
typedef struct conform_value {
    char name[32];
    int64_t number;
    double shown; /* As it was declared. */
    unsigned form;
    size_t size;
    uint8_t bytes[CONFORM_FRAME_MAX];
} conform_value;

/* What is known of the device under test. Start from all zero. */
typedef struct conform_device {
    conform_value values[CONFORM_VALUES_MAX];
    size_t count;
    char stranger[64]; /* An address of ours that the device must turn away. */
} conform_device;

/* Times are in milliseconds. The run's switches are `master`, `operate`, `timers` and `attended`.
 */
void conform_set(conform_device *device, const char *name, int64_t number);

/* 0 if it is not known. */
int64_t conform_get(const conform_device *device, const char *name);

/* Take the keys of a declaration. They replace what was set before. */
void conform_declare(conform_device *device, textfile *text, faults *found);

/* Give what has not been said its default, and check that it all fits together. Call it once. */
void conform_complete(conform_device *device, faults *found);

/* One bit for the role, and one for the link. */
unsigned conform_scope(const conform_device *device);

/* Print a line for each thing that a run with `operate` may do. @return How many there are. */
size_t conform_announce(const conform_device *device, FILE *out);

enum conform_read {
    CONFORM_CLOSED = -1,
    CONFORM_RESET = -2
};
enum conform_answer {
    CONFORM_NO,
    CONFORM_YES,
    CONFORM_NOT_YET
};

/* The way to the device. `line` is one of its connections. No function may outstay its `wait`. */
typedef struct conform_io {
    void *context;
    int64_t (*now)(void *context);  /* Monotonic milliseconds. */
    int64_t (*wall)(void *context); /* Milliseconds since 1970. */
    /* Connect, or accept a master. @return NULL, or why it failed. */
    const char *(*open)(void *context, unsigned line, bool as_stranger, int64_t wait);
    void (*close)(void *context, unsigned line);
    /* A failure shows in the next read. */
    void (*write)(void *context, unsigned line, const uint8_t *bytes, size_t size);
    /* @return The octets read, 0 if none came, or a conform_read. It may return early. */
    long (*read)(void *context, unsigned line, uint8_t *bytes, size_t room, int64_t wait);
    void (*pause)(void *context, int64_t span);
    bool (*interrupted)(void *context);
    /* With `attended`: put a task or a question to whoever is at the device, and see how it went.
     */
    void (*ask)(void *context, const char *name, const char *text, bool question);
    enum conform_answer (*answer)(void *context);
} conform_io;

typedef enum conform_verdict {
    CONFORM_PASS,
    CONFORM_FAIL,
    CONFORM_SKIPPED
} conform_verdict;

typedef struct conform_frame {
    int64_t at; /* From the start of the case. */
    unsigned line;
    bool sent;
    size_t size;
    uint8_t bytes[CONFORM_FRAME_MAX];
} conform_frame;

typedef struct conform_result {
    conform_verdict verdict;
    char reason[400];
    char expected[400]; /* May be empty. */
    const char *file;   /* Where it failed, or NULL. */
    unsigned line;
    int64_t took;
    conform_frame frames[CONFORM_TRACE]; /* The last ones, oldest first. */
    size_t frame_count;
} conform_result;

typedef struct conform_run conform_run;

/* All three must outlive the run. It adds what it finds out to the device. */
conform_run *conform_begin(const conform_suite *suite, conform_device *device,
                           const conform_io *io);
void conform_end(conform_run *run);

/* Whether it is a case, and meant for this role and link. */
bool conform_applies(const conform_case *test, const conform_device *device);

/* Make first contact, and find the common address and the points. Cases need this to pass. */
void conform_contact(conform_run *run, conform_result *result);

/* Run a case, and put back the set-points that it has changed, whatever became of it. */
void conform_play(conform_run *run, const conform_case *test, conform_result *result);

/* Why no more cases should be run, or NULL. */
const char *conform_given_up(const conform_run *run);

#endif
