/* The operator's link of an outstation that makes the connection itself. */
#ifndef RUNTIME_DIAL_OUT_H
#define RUNTIME_DIAL_OUT_H

#include "sitefile.h"
#include "trace.h"

#include <fernwirk/posix_client.h>
#include <fernwirk/session.h>

typedef struct dial_out dial_out;

/** Dial `site->connect` for as long as it takes. @return NULL with the cause logged. */
dial_out *dial_out_open(fern_loop *loop, fern_outstation *station, const sitefile *site,
                        fern_tls *tls, trace *frames, fern_news_fn *on_news, void *context);

/** Whom a session has dialled last; NULL for that of another kind of link. */
const fern_address *dial_out_peer(const fern_session *session);

/** NULL is allowed. */
void dial_out_close(dial_out *link);

#endif
