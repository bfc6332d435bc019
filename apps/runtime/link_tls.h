/* The credentials of the operator's link, and their reload on SIGHUP. */
#ifndef RUNTIME_LINK_TLS_H
#define RUNTIME_LINK_TLS_H

#include "service.h"

/** Start from all zero. */
typedef struct link_tls {
    fern_tls *tls; /**< NULL for a site without TLS. */
    fern_loop *loop;
    fern_watch hangups;
} link_tls;

/** Try the site's credentials, if it has any. @return False after printing FILE:LINE: cause. */
bool link_tls_check(const service_config *config);

/** @return False with the cause logged. */
bool link_tls_open(link_tls *secure, fern_loop *loop, const sitefile *site);

void link_tls_close(link_tls *secure);

#endif
