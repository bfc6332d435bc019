/* What the command line of `commission` asks for. */
#ifndef COMMISSION_OPTIONS_H
#define COMMISSION_OPTIONS_H

#include "rehearsal.h"
#include "target.h"

extern const tool_option commission_options[];

/* What does not fit the site is refused here, before anything is sent. */
int commission_parse(const target *device, rehearsal_options *options);

#endif
