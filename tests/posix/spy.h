/* Stands between the port and the system calls that matter. The tests' own I/O goes past it. */
#ifndef SPY_H
#define SPY_H

#include <stdbool.h>

typedef struct spy_state {
    unsigned waits, controls, reads, writes, short_writes;
    int last_written; /* The socket. */

    /* Calls that change a file or a folder: w(rite), s(ync), f(older sync), l(ink), r(ename). */
    char trace[256];
    unsigned changes;
    unsigned fail_from, fail_to; /* These of them, counted from 1, fail with `error`. */
    int error;
    unsigned die_at; /* The process ends ahead of this one, with status 9. */
    bool no_links;
    bool trickle; /* A write to a file takes one octet at most. */
    bool choke;   /* It takes none, and reports no error. */
} spy_state;

extern spy_state spy;

#endif
