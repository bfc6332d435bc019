/* An outstation with single points 1 and 2 under CA 1, and a server for it. */
#ifndef SERVED_H
#define SERVED_H

#include "loopback.h"

extern fern_outstation station;
extern fern_server server;

/* A cmocka fixture on top of the loop's. */
int served_set_up(void **state);
int served_tear_down(void **state);

/* Fills in the loop, the station, the pool (of 4), the address (127.0.0.1) and the news. */
fern_status try_to_serve(fern_server_config config);
void serve(fern_server_config config);

/* Makes an event with this value for point 1. */
void make_event(bool on);

/* Makes events that each need a frame of their own. */
void make_frames(unsigned count);

/* Connects from this address, and the second also starts data transfer. */
int served_connect(const char *from);
int served_start(const char *from);

#endif
