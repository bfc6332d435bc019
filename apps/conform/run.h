/* What the parts of the runner share. Functions that return false have ended the case. */
#ifndef CONFORM_RUN_H
#define CONFORM_RUN_H

#include "conform.h"

#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define WORD_MAX 64
#define WATCHES_MAX 8
#define OUTBOX_MAX 32
#define BLOCKS_MAX 8
#define RETRY_PAUSE_MS 200

/* Name, and whether its words are a pattern. Those that steer come last, and in this order. */
/* clang-format off */
#define VERBS(X)                                                                                 \
    X(connect, 0) X(knock, 0) X(disconnect, 0) X(use, 0) X(send, 1) X(dribble, 1) X(expect, 1)   \
    X(seek, 1) X(silence, 0) X(closed, 0) X(say, 1) X(hear, 1) X(quiet, 0) X(drain, 0)           \
    X(allow, 1) X(never, 1) X(forbid, 1) X(lift, 0) X(hold, 0) X(release, 0) X(wait, 0)          \
    X(await, 0) X(require, 0) X(mark, 0) X(let, 0) X(keep, 0) X(check, 0) X(forget, 0) X(ask, 0) \
    X(confirm, 0) X(skip, 0) X(do, 0) X(if, 0) X(else, 0) X(while, 0) X(repeat, 0) X(end, 0)
/* clang-format on */
#define AS_ENUM(name, pattern) VERB_##name,
enum verb {
    VERBS(AS_ENUM) VERB_COUNT
};

/* How a value becomes octets. */
enum form {
    FORM_NUMBER,
    FORM_OCTETS,
    FORM_SEQUENCE,
    FORM_TIME,
    FORM_OTHER_SEASON
};

typedef struct octets {
    size_t size;
    uint8_t at[CONFORM_FRAME_MAX];
} octets;

typedef struct heard_asdu {
    octets asdu;
    bool left_over; /* It left before the device had anything from us on this connection. */
} heard_asdu;

enum hold {
    HOLD_ACKS = 1,
    HOLD_TESTS = 2,
    HOLD_REPLIES = 4
};

/* One connection, or the serial line. */
typedef struct line {
    bool open, reset;
    unsigned holds;
    uint8_t input[1024];
    size_t input_size;
    int64_t received; /* Frames with an ASDU. */
    /* 104: the next N(S) of each side, and how far each has acknowledged. They do not wrap. */
    int64_t vs, peer_acked, we_acked;
    /* 101, as primary station. */
    bool fcb, poll_answered, acd, dfc, class_1_next, idle;
    /* 101, as secondary station. */
    bool peer_fcb_known, peer_fcb;
    int64_t counted; /* Its frames with FCV since its last reset, and the FCB of the first. */
    bool first_fcb;
    octets stored_reply, outbox[OUTBOX_MAX];
    size_t outbox_count;
} line;

/* A point that a declaration may name for --operate. */
typedef struct named_point {
    const char *section, *what;
    uint8_t type;
    bool restored;
} named_point;

#define NAMED_POINTS 9
extern const named_point named_points[NAMED_POINTS];

struct conform_run {
    const conform_suite *suite;
    conform_device *device;
    const conform_io *io;
    unsigned scope;
    size_t ca_at, ca_size, header_size, ioa_size, address_size;
    const char *given_up;
    unsigned failures_running;
    unsigned touched; /* A bit for each of named_points that has been sent something. */
    bool restoring, probing;
    int64_t least_settle;        /* As it was declared. */
    int64_t frame_lag, asdu_lag; /* What the link and the station have lately taken to answer. */

    /* Of the case that is running. */
    conform_result *result;
    const conform_step *step;
    conform_device locals;
    int64_t began, step_began, mark;
    int64_t asked_at; /* When the frame left that the next step may hear answered; or -1. */
    bool ended, turned_away;
    size_t traced, frames_received;
    line lines[CONFORM_LINES], *line;
    octets frame, said, asdu; /* The last one received, said, and heard. */
    bool frame_is_routine;    /* It may come at any time, and has been dealt with. */
    heard_asdu *heard;
    size_t heard_count, heard_room, heard_next;
    const conform_step *watches[WATCHES_MAX];
    size_t watch_count;
    int64_t length, checksum; /* Of the frame being built. */
};

/* script.c */
/* Copy the next word and move on. False at the end of the text. */
bool next_word(const char **text, char word[WORD_MAX]);
const conform_case *find_routine(const conform_suite *suite, const char *name, unsigned scope);

/* run.c */
bool fail(conform_run *run, const char *format, ...) PRINTF_LIKE(2, 3);
bool skip(conform_run *run, const char *format, ...) PRINTF_LIKE(2, 3);
void append(char *text, size_t room, const char *format, ...) PRINTF_LIKE(3, 4);
int64_t run_now(const conform_run *run);
int64_t declared(const conform_run *run, const char *name);

/* values.c */
const conform_value *value_find(const conform_device *device, const char *name);
const conform_value *value_of_point(const conform_device *device, const char *section,
                                    const char *key);
conform_value *value_put(conform_device *device, const char *name, int64_t number, size_t size);
void value_put_octets(conform_device *device, const char *name, const uint8_t *bytes, size_t size);
int64_t little_endian(const uint8_t *bytes, size_t size);
/* Terms joined by + - * /, taken from left to right. It has the form of its first name. */
bool evaluate(conform_run *run, const char *text, conform_value *value);
bool evaluate_number(conform_run *run, const char *text, int64_t *number);
bool condition_holds(conform_run *run, const char *text);

/* times.c */
void time_encode(uint8_t out[7], int64_t moment, bool cet, bool other_season);
/* False if the octets name no moment. */
bool time_decode(const uint8_t tag[7], bool cet, int64_t *moment);

/* pattern.c */
bool pattern_valid(const char *text);
bool pattern_build(conform_run *run, const char *text, octets *out);
bool pattern_matches(conform_run *run, const char *text, const octets *given);
void pattern_describe(conform_run *run, const char *text, char *out, size_t room);

/* wire.c */
typedef enum arrival {
    GOT_FRAME,
    GOT_NOTHING,
    GOT_CLOSED,
    GOT_ENDED
} arrival;
bool wire_open(conform_run *run, bool as_stranger);
void wire_close(conform_run *run, line *which);
bool wire_send(conform_run *run, const octets *frame, bool octet_by_octet);
/* Take one frame, check it, and give it the answer that the link owes. */
arrival wire_receive(conform_run *run, int64_t deadline);
/* The same, and poll where the device cannot speak unasked. */
arrival wire_serve(conform_run *run, int64_t deadline);
bool wire_say(conform_run *run, const octets *asdu);
bool wire_deliver(conform_run *run, const uint8_t *asdu, size_t size, bool left_over);

/* link104.c and link101.c. A frame's size is 0 while it is incomplete, and -1 if it is none. */
long frame_size_104(conform_run *run, const uint8_t *bytes, size_t size, const char **fault);
long frame_size_101(conform_run *run, const uint8_t *bytes, size_t size, const char **fault);
bool received_104(conform_run *run);
bool received_101(conform_run *run);
void sent_104(conform_run *run, const octets *frame);
void sent_101(conform_run *run, const octets *frame);
bool say_104(conform_run *run, const octets *asdu);
bool say_101(conform_run *run, const octets *asdu);
bool acknowledge_104(conform_run *run);
bool poll_101(conform_run *run);

/* guard.c: every frame passes here before it leaves. */
bool guard_frame(conform_run *run, const octets *frame);

/* asdus.c */
typedef struct object {
    unsigned type, cause;
    int64_t ca, ioa;
    const uint8_t *elements;
    size_t size;
} object;

/* A walk over the objects of all that was heard. Start from zero. */
typedef struct walk {
    size_t asdu, index;
} walk;

bool next_object(const conform_run *run, walk *at, object *found);
/* Whether a device may send this at any time. */
bool is_background(const conform_run *run, const octets *asdu);
bool check_exists(const char *name);
bool check_heard(conform_run *run, const char *name);

/* steps.c */
void run_steps(conform_run *run, const conform_case *test);

#endif
