/* Runs the porting guide's task on the listening socket that is its standard input. */
#include <fernwirk/apci.h>
#include <fernwirk/session.h>

#include <errno.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum {
    POINTS = 1000
};

void telecontrol_task(fern_apci *link, int listener);

static fern_point points[POINTS];
static fern_point_state states[POINTS];
static fern_event events[8];
static const fern_command limit = {
    .ca = 1, .ioa = 2000, .type = FERN_C_SE_NC_1, .flags = FERN_COMMAND_ECHO, .feedback_ioa = 1};
static const fern_outstation_config config = {.points = points,
                                              .states = states,
                                              .point_count = POINTS,
                                              .commands = &limit,
                                              .command_count = 1,
                                              .measurement_events = events,
                                              .measurement_capacity = 8};
static fern_outstation station;

/* NOLINTBEGIN(bugprone-reserved-identifier): the names are the linker's. */
ssize_t __real_send(int fd, const void *bytes, size_t size, int flags);

ssize_t __wrap_send(int fd, const void *bytes, size_t size, int flags)
{
    static unsigned calls;
    if (++calls % 3 != 0)
        return __real_send(fd, bytes, size < 17 ? size : 17, flags);
    errno = EAGAIN;
    return -1;
}
/* NOLINTEND(bugprone-reserved-identifier) */

fern_ms clock_ms(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (fern_ms)time.tv_sec * 1000 + (fern_ms)(time.tv_nsec / 1000000);
}

fern_ms run_plant(fern_ms now)
{
    return fern_outstation_tick(&station, now);
}

int main(void)
{
    static uint8_t replies[FERN_REPLIES_MIN];
    static fern_session session;
    static fern_apci link;
    for (uint32_t i = 0; i < POINTS; i++)
        points[i] = (fern_point){.ca = 1, .ioa = i + 1, .type = FERN_M_ME_NC_1};
    if (fern_outstation_init(&station, clock_ms(), &config) ||
        fern_session_init(&session, &(fern_session_config){.station = &station,
                                                           .replies = replies,
                                                           .replies_size = sizeof replies}) ||
        fern_apci_init(&link, &(fern_apci_config){.user = fern_session_user(&session)}))
        return 1;
    telecontrol_task(&link, STDIN_FILENO);
}
