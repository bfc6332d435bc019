/* An outstation in virtual time, and scripted masters that reach it through real links. */
#ifndef RIG_H
#define RIG_H

#include "testing.h"

#include <fernwirk/apci.h>
#include <fernwirk/link101.h>
#include <fernwirk/session.h>

#define NOON INT64_C(1768478400000) /* 2026-01-15 12:00 UTC */
#define AT_NOON " 00 00 00 0C 0F 01 1A"

typedef struct peer {
    struct rig *rig;
    fern_session session;
    uint8_t replies[FERN_REPLIES_FOR(12)];
    fern_apci link;
    fern_line line; /* with link101, in place of the 104 link */
    fern_link101 link101;
    unsigned sent, received; /* I-frames, as the master counts them */
    unsigned acknowledged;
    bool holds_acks; /* else each ASDU is acknowledged as it is read */
} peer;

typedef struct rig {
    fern_ms now;
    fern_outstation station;
    fern_point_state states[3100];
    fern_event status_events[100], measurement_events[100];
    peer peers[3];
    size_t peer_count;

    /* The application: what it is to answer, and what it has seen. */
    bool forbids;
    fern_progress progress;
    unsigned operated;
    fern_order last_order;
    fern_status last_result;
} rig;

#define POINTS(table) .points = (table), .point_count = COUNT(table)
#define COMMANDS(table) .commands = (table), .command_count = COUNT(table)

/* The one rig, afresh. Memory and callbacks that the configuration lacks are the rig's. */
rig *rig_new(fern_outstation_config config);

/* The same with the clock at NOON and no end of initialisation, and one started master. */
peer *rig_started(fern_outstation_config config);

/* A master that is not connected yet. NULL is 104 in UTC. */
peer *rig_peer(rig *r, const fern_format *format);

/* Lets time pass, running the station's timers when it asks. */
void rig_wait(rig *r, fern_ms span);

void rig_set(rig *r, size_t point, float value);

peer *peer_start(peer *p); /* connects if need be, and starts data transfer */
void peer_drop(peer *p);
void peer_ack(peer *p);
void peer_send(peer *p, const uint8_t *asdu, size_t size);
void say(peer *p, const char *asdu);

/* The next ASDU; its size is 0 if there is none. */
octets peer_next(peer *p);

#define hear(p, asdu) check_next(p, asdu, __FILE__, __LINE__)
#define hear_nothing(p) hear(p, "")
#define exchange(p, request, reply) (say(p, request), hear(p, reply))
void check_next(peer *p, const char *expected, const char *file, int line);

/* With FERN_RIG_LINK=101, the same ASDUs go over an unbalanced 101 link. */
bool rig_is_101(void);

/* Starts a test of what only 104 has, such as several unacknowledged frames. */
#define only_on_104() (rig_is_101() ? skip() : (void)0)

/* That link's part of the functions above. */
void peer_101_init(peer *p);
void peer_101_start(peer *p);
void peer_101_ack(peer *p);
void peer_101_send(peer *p, const uint8_t *asdu, size_t size);
octets peer_101_next(peer *p);

#endif
