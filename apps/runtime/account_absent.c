/* In place of account.c, without libcap. Privileges cannot be dropped, so --user is refused. */
#include "account.h"

#include "log.h"

bool account_find(account *user)
{
    (void)user;
    return true;
}

bool account_prepare(const account *user)
{
    if (user->name)
        log_line(
            LOG_FAULT, LOG_PROGRAM,
            "cannot run as %s: this build has no libcap; start it as that user, without --user",
            user->name);
    return !user->name;
}

void account_enter(const account *user, const char *path)
{
    (void)user;
    (void)path;
}

void account_leave(const account *user)
{
    (void)user;
}

bool account_assume(const account *user)
{
    return !user->name;
}
