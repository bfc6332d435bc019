#ifndef SERVE_H
#define SERVE_H

#include <fernwirk/apci.h>

/* Sends what is due, then sleeps until input arrives, for `wait` at most. */
void serve(fern_apci *link, fern_ms wait);

#endif
