/* The section of a site file that gives inputs a value for good. */
#ifndef APPS_CONSTANT_INPUTS_H
#define APPS_CONSTANT_INPUTS_H

#include "settings.h"
#include "signal_lines.h"
#include "sitefile.h"

/** Makes the section known to settings_read(). */
settings constant_inputs_keys(void);

/** For signal_lines_take(). */
bool constant_inputs_wanted(const char *section, const ini_entry *entry);

/** Check the lines against the site's plan, and set `site->constants`. */
void constant_inputs_read(sitefile *site, const signal_lines *lines, faults *found);

#endif
