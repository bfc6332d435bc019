/* What the links of both standards ask of the station above them. */
#ifndef FERN_USER_H
#define FERN_USER_H

#include <fernwirk/link.h>

static inline bool user_is_whole(const fern_link_user *user)
{
    return user && user->on_state && user->receive && user->pull && user->acknowledged &&
           user->flags;
}

#endif
