/* The other end, as plain sockets on loopback. Whatever waits runs the loop under test meanwhile.
 */
#ifndef LOOPBACK_H
#define LOOPBACK_H

#include "spy.h"
#include "testing.h"

#include <fernwirk/posix.h>

#define STARTDT_ACT "68 04 07 00 00 00"
#define STARTDT_CON "68 04 0B 00 00 00"
#define TESTFR_ACT "68 04 43 00 00 00"
#define TESTFR_CON "68 04 83 00 00 00"

extern fern_loop loop;

/* A cmocka fixture: a fresh loop, and a check that the port has leaked no descriptor. */
int loop_set_up(void **state);
int loop_tear_down(void **state);

/* Runs rounds until the condition holds. */
#define AWAIT(condition)                                              \
    for (const fern_ms began = fern_clock_monotonic(); !(condition);) \
    await_step(began, #condition)
void await_step(fern_ms began, const char *condition);

/* Runs the loop for a while, and returns how often it went to sleep. */
unsigned sleeps_within(fern_ms span);

fern_address address_of(const char *text);

/* These sockets are closed by loop_tear_down(), if raw_close() has not done so. */
int raw_bind(fern_address *address); /* Sets the port. */
int raw_connect(const char *from, const fern_address *to);
int raw_accept(int listener);
void raw_close(int fd);

void raw_send(int fd, const char *text);
void raw_acknowledge(int fd, unsigned frames);
size_t raw_read_frame(int fd, uint8_t frame[FERN_APDU_MAX]);
void raw_expect(int fd, const char *frame);
void raw_expect_fin(int fd);

/* That the link stands, and that nothing else was on its way. */
void raw_expect_quiet(int fd);

/* A fern_news_fn that keeps count, and the last of each kind. */
void note_news(void *context, fern_ms now, const fern_news *item);
typedef struct news_log {
    unsigned count;
    fern_news last;
} news_log;
extern news_log news[FERN_NEWS_DENIED + 1];

#endif
