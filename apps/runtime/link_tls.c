#include "link_tls.h"

#include "log.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* A handler rather than a signalfd, which would need the signal blocked in every thread. */
static volatile sig_atomic_t hangup_fd = -1;

bool link_tls_check(const service_config *config)
{
    const struct site_tls *given = &config->site->tls;
    if (!given->line)
        return true;
    fern_tls *tls;
    fern_tls_fault fault;
    const bool good = fern_tls_open(&tls, NULL, &fault, &given->config) == FERN_OK;
    fern_tls_close(tls);
    unsigned line = given->line;
    for (size_t i = 0; i < SITE_TLS_FILES; i++)
        if (fault.file && fault.file == given->files[i].path)
            line = given->files[i].line;
    faults found = {.file = config->name};
    if (fault.cause[0])
        faults_add(&found, line, "%s%s%s%s", good ? "warning: " : "", fault.file ? fault.file : "",
                   fault.file ? ": " : "", fault.cause);
    faults_report(&found, stderr);
    return good;
}

static void log_fault(log_level level, const char *outcome, const fern_tls_fault *fault)
{
    log_line(level, LOG_PROGRAM, "%s%s%s%s", outcome, fault->file ? fault->file : "",
             fault->file ? ": " : "", fault->cause);
}

static void note_hangup(int signal)
{
    (void)signal;
    const int error = errno;
    const uint64_t one = 1;
    if (write(hangup_fd, &one, sizeof one) < 0)
        errno = error;
}

static void reload(void *context, fern_ms now, unsigned ready)
{
    (void)now;
    (void)ready;
    const link_tls *secure = context;
    eventfd_t count;
    if (eventfd_read(hangup_fd, &count) != 0)
        return;
    fern_tls_fault fault;
    if (fern_tls_reload(secure->tls, &fault) != FERN_OK) {
        log_fault(LOG_FAULT, "the old TLS credentials stay in force: ", &fault);
        return;
    }
    log_line(LOG_INFO, LOG_PROGRAM, "the TLS credentials were reloaded");
    if (fault.cause[0])
        log_fault(LOG_WARNING, "", &fault);
}

bool link_tls_open(link_tls *secure, fern_loop *loop, const sitefile *site)
{
    if (!site->tls.line)
        return true;
    fern_tls_fault fault;
    if (fern_tls_open(&secure->tls, loop, &fault, &site->tls.config) != FERN_OK) {
        log_fault(LOG_FAULT, "cannot set up TLS: ", &fault);
        return false;
    }
    secure->loop = loop;
    hangup_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    const struct sigaction action = {.sa_handler = note_hangup, .sa_flags = SA_RESTART};
    if (hangup_fd >= 0 && sigaction(SIGHUP, &action, NULL) == 0 &&
        fern_watch_start(loop, &secure->hangups, hangup_fd, FERN_READABLE, reload, secure) ==
            FERN_OK)
        return true;
    log_line(LOG_FAULT, LOG_PROGRAM, "cannot watch for SIGHUP: %s", strerror(errno));
    return false;
}

void link_tls_close(link_tls *secure)
{
    if (!secure->tls)
        return;
    (void)signal(SIGHUP, SIG_IGN);
    fern_watch_stop(secure->loop, &secure->hangups);
    close(hangup_fd);
    fern_tls_close(secure->tls);
}
