#include "link_record.h"

#include "log.h"
#include "service.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void append(const link_record *record, const char *text)
{
    const ssize_t written = write(record->fd, text, strlen(text));
    if (written != (ssize_t)strlen(text))
        log_line(LOG_FAULT, LOG_LINK, "cannot write %s: %s", record->path,
                 strerror(written < 0 ? errno : ENOSPC));
}

static void add_event(const link_record *record, const char *event, const char *seconds)
{
    if (!record->path)
        return;
    const time_t now = time(NULL);
    struct tm date;
    char stamp[32] = "", line[96];
    if (gmtime_r(&now, &date))
        (void)strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%SZ", &date);
    (void)snprintf(line, sizeof line, "%s,%s,%s\n", stamp, event, seconds);
    append(record, line);
}

int link_record_open(link_record *record, const char *path)
{
    if (!path)
        return EXIT_OK;
    struct stat status;
    record->fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0644);
    if (record->fd < 0) {
        log_line(LOG_FAULT, LOG_LINK, "cannot open %s: %s", path, strerror(errno));
        return EXIT_FAILED;
    }
    record->path = path;
    if (fstat(record->fd, &status) == 0 && status.st_size == 0)
        append(record, "time,event,down_s\n");
    add_event(record, "start", "");
    return EXIT_OK;
}

void link_record_note(link_record *record, bool up)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    if (!up) {
        record->failed_at = now;
        log_line(LOG_WARNING, LOG_LINK,
                 "the operator's link is down; all set-points stay in force");
        add_event(record, "down", "");
    } else if (record->failed) {
        char seconds[24];
        (void)snprintf(seconds, sizeof seconds, "%.1f",
                       (double)(now.tv_sec - record->failed_at.tv_sec) +
                           (double)(now.tv_nsec - record->failed_at.tv_nsec) / 1e9);
        log_line(LOG_INFO, LOG_LINK, "the operator's link is back after %s s", seconds);
        add_event(record, "up", seconds);
    } else {
        add_event(record, record->up ? "restart" : "up", "");
    }
    record->up = up;
    record->failed = !up;
}

void link_record_close(link_record *record)
{
    add_event(record, "stop", "");
    if (record->path)
        (void)close(record->fd);
}
