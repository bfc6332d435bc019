/*
 * Optional procedures join a station through the hooks of a fern_procedure, so that only those in
 * use are linked. It is the first member of their state. Each hook may be NULL.
 *
 *   first_type, last_type  The types that it is asked about.
 *   takes    Whether it supports one of them on this session; else all are.
 *   request  Type, cause, common address and an IOA that must be 0 have been checked, and there is
 *            room for one reply of the request's size.
 *   render   Writes a reply of one of its types that was queued with REPLY_LATE.
 *   waiting  The classes, of fern_user_flag, that `pull` has something for.
 *   pull     The next ASDU of the one class in `classes`, or 0. The station's own go first.
 *   forget   The session's data transfer has ended or begun.
 *   order    Takes a command with the flags of switching, answers it, and gives its result.
 *   ended    The application has refused or terminated an order.
 *   change   A point with POINT_WATCHED is about to change.
 *   queued   A status event has been queued.
 *   tick     Runs its timers, and returns the time to the next.
 */
#ifndef FERN_PROCEDURE_H
#define FERN_PROCEDURE_H

#include "station.h"

/* fern_point_state::flags */
enum point_state_flag {
    POINT_WATCHED = 0x01,
    POINT_MUTED = 0x02, /* its changes make no events */
    POINT_NOT_CYCLIC = 0x04
};

/* An update on its way to a point, which a procedure may alter. */
typedef struct fern_change {
    fern_ms now;
    size_t point;
    fern_update update;
    float threshold;
} change;

/*
 * The start of a procedure's init: fern_adopt() for a state with the members `procedure` and
 * `config`, whose configuration starts with the station. It may have been set up before.
 */
#define ADOPT_PROCEDURE(state, state_size, given, given_size)                                      \
    (fern_procedure_remove((given)->station, &(state)->procedure)                                  \
         ? fern_adopt(state, sizeof *(state), state_size, &(state)->config, sizeof(state)->config, \
                      given, given_size)                                                           \
         : FERN_E_ARGUMENT)

/* The end of it: the procedure takes part from here on, after those that were added before. */
void fern_procedure_add(fern_outstation *station, fern_procedure *procedure);

/* False if there is no station. */
bool fern_procedure_remove(fern_outstation *station, const fern_procedure *procedure);

/* The procedure that takes this type on this session, or NULL. */
fern_procedure *fern_procedure_for(const fern_session *session, unsigned type);

#endif
