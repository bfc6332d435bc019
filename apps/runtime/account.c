#define _GNU_SOURCE /* setresuid(), getgrouplist() */
#include "account.h"

#include "log.h"

#include <errno.h>
#include <grp.h>
#include <limits.h>
#include <pwd.h>
#include <string.h>
#include <sys/capability.h>
#include <sys/fsuid.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    GROUPS_MAX = 1024,
    DESCRIPTORS = 256 /* Start-up opens far fewer. */
};

bool account_find(account *user)
{
    const struct passwd *entry = user->name ? getpwnam(user->name) : NULL;
    if (entry) {
        user->uid = entry->pw_uid;
        user->gid = entry->pw_gid;
    }
    return entry || !user->name;
}

static bool fail(const account *user, const char *step)
{
    log_line(LOG_FAULT, LOG_PROGRAM, "cannot run as %s: %s: %s%s", user->name, step,
             strerror(errno), errno == EPERM ? "; start as root, or as that user" : "");
    return false;
}

static bool has(cap_value_t capability)
{
    cap_flag_value_t value = CAP_CLEAR;
    cap_t own = cap_get_proc();
    if (own)
        (void)cap_get_flag(own, capability, CAP_PERMITTED, &value);
    (void)cap_free(own);
    return value == CAP_SET;
}

static bool is_other(const account *user)
{
    return user->name && (getuid() != user->uid || geteuid() != user->uid);
}

bool account_prepare(const account *user)
{
    if (!user->name)
        return true;
    if (prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) != 0)
        return fail(user, "no_new_privs");
    /* Whoever may not shrink the bounding set gains nothing from it after no_new_privs. */
    const bool may = has(CAP_SETPCAP);
    for (cap_value_t bit = 0; may && bit < (cap_value_t)cap_max_bits(); bit++)
        if (!(bit == CAP_SYS_TIME && user->sets_clock) && cap_drop_bound(bit) != 0)
            return fail(user, "the bounding set");
    return !is_other(user) || initgroups(user->name, user->gid) == 0 || fail(user, "its groups");
}

void account_enter(const account *user, const char *path)
{
    if (!is_other(user) || !path)
        return;
    char folder[PATH_MAX];
    const char *slash = strrchr(path, '/');
    (void)snprintf(folder, sizeof folder, "%.*s.", slash ? (int)(slash + 1 - path) : 0, path);
    struct stat status;
    if (stat(folder, &status) == 0 && status.st_uid == user->uid) {
        (void)setfsgid(user->gid);
        (void)setfsuid(user->uid);
    }
}

void account_leave(const account *user)
{
    if (!is_other(user))
        return;
    (void)setfsuid(geteuid());
    (void)setfsgid(getegid());
}

/* A serial port that is open now must open again after it has been unplugged. */
static bool join_groups_of_ports(const account *user)
{
    gid_t groups[GROUPS_MAX + DESCRIPTORS];
    int count = getgroups(GROUPS_MAX, groups);
    for (int fd = STDERR_FILENO + 1; fd < DESCRIPTORS && count >= 0; fd++) {
        struct stat port;
        struct stat terminal;
        if (!isatty(fd) || fstat(fd, &port) != 0 || port.st_uid == user->uid ||
            (fstat(STDERR_FILENO, &terminal) == 0 && terminal.st_rdev == port.st_rdev) ||
            (port.st_mode & 0006) == 0006)
            continue;
        char name[PATH_MAX] = "a serial port";
        if (port.st_gid != 0 && (port.st_mode & 0060) == 0060)
            groups[count++] = port.st_gid;
        else if (ttyname_r(fd, name, sizeof name) == 0)
            log_line(LOG_WARNING, LOG_PROGRAM,
                     "%s cannot open %s again if it fails; give it to a group such as dialout",
                     user->name, name);
    }
    return count >= 0 && setgroups((size_t)count, groups) == 0;
}

static bool keep_only(bool clock)
{
    const cap_value_t time = CAP_SYS_TIME;
    cap_t kept = cap_init();
    const bool done = kept &&
                      (!clock || (cap_set_flag(kept, CAP_PERMITTED, 1, &time, CAP_SET) == 0 &&
                                  cap_set_flag(kept, CAP_EFFECTIVE, 1, &time, CAP_SET) == 0)) &&
                      cap_set_proc(kept) == 0;
    (void)cap_free(kept);
    return done;
}

/* The ids go through the C library, which unlike libcap changes them in every thread. */
bool account_assume(const account *user)
{
    if (!user->name)
        return true;
    const bool clock = user->sets_clock && has(CAP_SYS_TIME);
    if (is_other(user) &&
        (!join_groups_of_ports(user) || setresgid(user->gid, user->gid, user->gid) != 0 ||
         prctl(PR_SET_KEEPCAPS, (long)clock, 0L, 0L, 0L) != 0 ||
         setresuid(user->uid, user->uid, user->uid) != 0 ||
         prctl(PR_SET_KEEPCAPS, 0L, 0L, 0L, 0L) != 0))
        return fail(user, "its ids");
    if (!keep_only(clock))
        return fail(user, "the capabilities");
    if (user->sets_clock && !clock)
        log_line(LOG_WARNING, LOG_CLOCK, "set_system needs CAP_SYS_TIME, which we were not given");
    log_line(LOG_INFO, LOG_PROGRAM, "running as %s, with %s", user->name,
             clock ? "CAP_SYS_TIME alone" : "no capability");
    return true;
}
