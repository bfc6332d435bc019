/*
 * --user: the outstation opens its files and ports, and then becomes an account without
 * capabilities. Without a name, all of this does nothing.
 */
#ifndef RUNTIME_ACCOUNT_H
#define RUNTIME_ACCOUNT_H

#include <stdbool.h>
#include <sys/types.h>

typedef struct account {
    const char *name; /**< Or NULL. */
    uid_t uid;
    gid_t gid;
    bool sets_clock; /**< It keeps CAP_SYS_TIME. */
} account;

/** Fill in the ids for `name`. @return False if there is no such account. */
bool account_find(account *user);

/** Give up what threads inherit, so call it before any is started. False: the cause is logged. */
bool account_prepare(const account *user);

/**
 * Until account_leave(), use files as the account if the folder of `path` is its own. So they are
 * the account's, and no link that it has put there is followed with our privileges.
 */
void account_enter(const account *user, const char *path);
void account_leave(const account *user);

/** Become the account for good. False: the cause is logged, and the program must end. */
bool account_assume(const account *user);

#endif
