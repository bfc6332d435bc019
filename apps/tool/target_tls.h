/* TLS to a target, from the --tls-* options. */
#ifndef TARGET_TLS_H
#define TARGET_TLS_H

#include "tool.h"

#include <fernwirk/posix_tls.h>

/* clang-format off */
#define TARGET_TLS_OPTIONS \
    {"tls-cert", "FILE", "speak TLS, on port 19998 by default, and show this certificate"}, \
    {"tls-key", "FILE", "its private key, unless that is in the same file"}, \
    {"tls-ca", "FILE", "accept a device whose certificate is from this CA"}, \
    {"tls-peers", "FILE", "accept only a device whose certificate is in this file"}, \
    {"tls-crl", "FILE", "the CA's revocation list"}, \
    {"tls-renew", "SECONDS", "how often to renew the keys; 12 hours"}
/* clang-format on */

/* Whether one of the options was given. */
bool target_tls_wanted(const tool_call *call);

/*
 * Read the credentials, for a fern_client, or for raw octets through fern_tls_start(). `*tls` is
 * NULL if none are wanted. @return TOOL_OK, or else TOOL_WRONG with the cause printed.
 */
int target_tls_open(const tool_call *call, fern_loop *loop, fern_tls **tls);

#endif
