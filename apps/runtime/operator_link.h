/* The operator's side of a site: the 104 server, and what the log says of it. */
#ifndef RUNTIME_OPERATOR_LINK_H
#define RUNTIME_OPERATOR_LINK_H

#include "dial_out.h"
#include "link_tls.h"
#include "operator_line.h"
#include "service.h"
#include "trace.h"

#include <fernwirk/posix_server.h>

/** Start from all zero. */
typedef struct operator_link {
    fern_server server;
    dial_out *dialler; /* In place of the server, or NULL. */
    link_tls secure;
    operator_line *line; /* In place of both, if the site speaks 101. */
    fern_outstation *station;
    fern_connection *connections;
    fern_server_group masters[SITE_MASTERS];
    fern_group groups[SITE_MASTERS];
    uint32_t lost[2]; /* Of the main master, as last logged. */
    trace trace;
    trace_stream *streams; /* One for each connection. */
} operator_link;

/** @return An ::exit_status, with its cause logged. */
int operator_link_open(operator_link *link, fern_loop *loop, fern_outstation *station,
                       const service_config *config);

/** Log the events that a full queue has dropped since the last call. */
void operator_link_tick(operator_link *link);

/** Who is behind a session, for the log. NULL is a local order. */
const char *operator_link_origin(const fern_session *session, char text[FERN_ADDRESS_TEXT]);

void operator_link_close(operator_link *link);

#endif
