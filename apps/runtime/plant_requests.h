/* The language of the plant socket: a request line in, a reply line out. No I/O. */
#ifndef RUNTIME_PLANT_REQUESTS_H
#define RUNTIME_PLANT_REQUESTS_H

#include <fernwirk/site.h>

enum {
    PLANT_REPLY_SIZE = 512
};

/** What a request may touch. */
typedef struct plant_side {
    const fern_plan *plan;
    fern_site *site;
    bool simulated; /**< The inputs are the simulator's. */
    const unsigned
        *mapped; /**< By signal: the site file's line that gives it to Modbus; or NULL. */
    /** For the log: who sends the present request. NULL unless it may override a set-point. */
    const char *overrider;
} plant_side;

typedef struct plant_reply {
    char text[PLANT_REPLY_SIZE]; /**< Without line ending; empty if there is nothing to say. */
    bool refused;                /**< The text is an error. */
    bool alive;                  /**< The request was a word from the plant. */
    bool watch;                  /**< The client wants every output from now on. */
} plant_reply;

/** Carry a request out. The line has no ending, and is changed. */
plant_reply plant_request(const plant_side *side, fern_ms now, char *line);

/** The line that gives a signal's value. */
plant_reply plant_value(const fern_signal *signal, const fern_reading *reading);

/** Whether `watch` reports the signal. */
bool plant_is_output(const fern_signal *signal);

#endif
