#include "log.h"

#include <fernwirk/timetag.h>

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    BURST = 100,      /* Lines of one topic at once... */
    SPACING_MS = 200, /* ...and then one this often. */
    SUMMARY_MS = 2000,
    LINE_SIZE = 1024 /* Below Linux's PIPE_BUF: a pipe takes all of a line or none. */
};

static struct {
    int fd;
    bool is_socket;
    bool is_journal; /* It takes a line's priority from a prefix. */
    struct topic {
        int64_t busy_until; /* When the lines so far will have been paid for. */
        int64_t summary_at; /* 0: none is planned. */
        unsigned long left_out;
    } topics[LOG_TOPICS];
} out = {.fd = STDERR_FILENO};

static int64_t clock_ms(clockid_t clock)
{
    struct timespec now = {0};
    (void)clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void log_open(void)
{
    /* If a standard stream is closed, the state file must not inherit its number. */
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0)
            out.fd = -1;

    struct stat status;
    if (fstat(out.fd, &status) != 0)
        return;
    out.is_socket = S_ISSOCK(status.st_mode);
    const char *journal = getenv("JOURNAL_STREAM");
    char stream[48];
    (void)snprintf(stream, sizeof stream, "%ju:%ju", (uintmax_t)status.st_dev,
                   (uintmax_t)status.st_ino);
    out.is_journal = journal && strcmp(journal, stream) == 0;
    /* O_NONBLOCK on the inherited stream would upset the shell, so open one of our own. */
    if (S_ISFIFO(status.st_mode) || S_ISCHR(status.st_mode)) {
        const int own = open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
        if (own >= 0)
            out.fd = own;
    }
}

static bool emit(log_level level, log_topic topic, const char *cause)
{
    static const char *const levels[] = {"info", "warning", "fault"};
    static const char *const topics[LOG_TOPICS] = {"program", "link",  "queue", "command", "state",
                                                   "clock",   "plant", "file",  "modbus"};
    static const char *const priorities[] = {"<6>", "<4>", "<3>"};
    const fern_zone utc = FERN_ZONE_UTC;
    const fern_date date = fern_time_to_date(clock_ms(CLOCK_REALTIME), &utc);
    char line[LINE_SIZE];
    size_t size = (size_t)snprintf(
        line, sizeof line,
        "%s%04d-%02d-%02dT%02d:%02d:%02d.%03dZ %s %s: ", out.is_journal ? priorities[level] : "",
        date.year, date.month, date.day, date.hour, date.minute, date.ms / 1000, date.ms % 1000,
        levels[level], topics[topic]);
    size += safe_copy(line + size, sizeof line - size, cause);
    line[size++] = '\n';

    if (out.is_socket)
        return send(out.fd, line, size, MSG_DONTWAIT | MSG_NOSIGNAL) == (ssize_t)size;
    struct pollfd ready = {.fd = out.fd, .events = POLLOUT};
    return poll(&ready, 1, 0) == 1 && write(out.fd, line, size) == (ssize_t)size;
}

static void summarise(log_topic topic)
{
    struct topic *t = &out.topics[topic];
    t->summary_at = 0;
    if (t->left_out == 0)
        return;
    char cause[128];
    (void)snprintf(cause, sizeof cause,
                   "%lu lines were left out: they came too fast, or the log was blocked",
                   t->left_out);
    if (emit(LOG_WARNING, topic, cause))
        t->left_out = 0;
}

void log_line(log_level level, log_topic topic, const char *format, ...)
{
    struct topic *t = &out.topics[topic];
    const int64_t now = clock_ms(CLOCK_MONOTONIC);
    if (t->busy_until < now)
        t->busy_until = now;
    if (t->busy_until - now < (int64_t)BURST * SPACING_MS) {
        const int saved = errno;
        char cause[LINE_SIZE];
        va_list arguments;
        va_start(arguments, format);
        (void)vsnprintf(cause, sizeof cause, format, arguments);
        va_end(arguments);
        t->busy_until += SPACING_MS;
        summarise(topic);
        const bool written = emit(level, topic, cause);
        errno = saved;
        if (written)
            return;
    }
    t->left_out++;
    if (!t->summary_at)
        t->summary_at = now + SUMMARY_MS;
}

/* A summary is tried once, so that a dead log wakes nobody. The next line tries again. */
fern_ms log_tick(void)
{
    fern_ms wait = FERN_NEVER;
    for (log_topic topic = 0; topic < LOG_TOPICS; topic++) {
        if (!out.topics[topic].summary_at)
            continue;
        const int64_t left = out.topics[topic].summary_at - clock_ms(CLOCK_MONOTONIC);
        if (left <= 0)
            summarise(topic);
        else if (left < wait)
            wait = (fern_ms)left;
    }
    return wait;
}
