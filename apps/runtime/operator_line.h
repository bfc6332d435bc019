/* The operator's side of a site that speaks 101, and what the log says of it. */
#ifndef RUNTIME_OPERATOR_LINE_H
#define RUNTIME_OPERATOR_LINE_H

#include "options.h"
#include "service.h"
#include "trace.h"

#include <fernwirk/outstation.h>

typedef struct operator_line operator_line;

/** Apply --serial, --listen and --connect to the site's line. @return False after saying what is
 * wrong. */
bool operator_line_choose(const options *call, sitefile *site);

/** @return NULL, with the cause logged, if it cannot be opened. */
operator_line *operator_line_open(fern_loop *loop, fern_outstation *station,
                                  const service_config *config, trace *frames);

/** Where it listens, or NULL. */
const fern_address *operator_line_address(const operator_line *line);

/** NULL does nothing. */
void operator_line_close(operator_line *line);

#endif
