/* A 101 line on wire bytes and in virtual time, with users that only record. */
#ifndef LINE_RIG_H
#define LINE_RIG_H

#include "testing.h"

#include <fernwirk/link101.h>

#define STATUS_REQUEST "10 49 01 4A 16"
#define STATUS "10 0B 01 0C 16"
#define RESET "10 40 01 41 16"
#define ACK "10 00 01 01 16"
#define NO_DATA "10 09 01 0A 16"
#define NO_DATA_ACD "10 29 01 2A 16"
#define CLASS_1_FCB_1 "10 7A 01 7B 16"
#define CLASS_1_FCB_0 "10 5A 01 5B 16"
#define CLASS_2_FCB_1 "10 7B 01 7C 16"
#define CLASS_2_FCB_0 "10 5B 01 5C 16"
#define SEND_FCB_1 "68 03 03 68 73 01 AA 1E 16"
#define SEND_FCB_0 "68 03 03 68 53 01 AA FE 16"
#define DATA "68 03 03 68 08 01 AA B3 16"
#define BROADCAST "68 09 09 68 44 FF 64 01 06 FF 00 00 14 C1 16"

typedef struct station {
    fern_link_user user;
    fern_link101 link;
    const char *asdu;
    unsigned waiting, flags, received, acknowledged, downs;
    bool refuses, closes;
} station;

extern fern_line line;
extern station stations[4];
extern station *const one; /* the first */
extern fern_ms now;

/* A closed line, afresh, with the first station on it. */
void prepare(fern_line_procedure *procedure, fern_line_parameters parameters, uint16_t address);
fern_status add(size_t index, uint16_t address);

/* Open an unbalanced line, and take the first station's link through its start. */
void start_secondary(void);
void start_primary(void);

void feed(const char *text);
void check_output(const char *expected, const char *file, int at);

/* Sleeps as the line asks until it sends, and returns how long that took. */
fern_ms check_later(const char *expected, const char *file, int at);

#define PREPARE(procedure, ...) \
    prepare(procedure, (fern_line_parameters){.address_size = 1, __VA_ARGS__}, 1)
#define OPEN() assert_int_equal(fern_line_open(&line, now), FERN_OK)
#define expect(frame) check_output(frame, __FILE__, __LINE__)
#define expect_later(frame) check_later(frame, __FILE__, __LINE__)
#define exchange(in, out) (feed(in), expect(out))
#define assert_link(state) assert_int_equal(fern_link101_state(&one->link), state)

#endif
