/* A point list as the plan of a site. docs/point-lists.md has the format. */
#ifndef APPS_LISTFILE_H
#define APPS_LISTFILE_H

#include "settings.h"
#include "sitefile.h"

/** The profile of fernwirk-outstation. Its keys say where the list is and how to read it. */
void listfile_profile(fern_profile *profile);

/** Whether this is that profile. */
bool listfile_wanted(const fern_profile *profile);

/**
 * Build the site's plan from the list at `path`, or with NULL from the one that the settings name.
 * @return False after printing each fault to standard error.
 */
bool listfile_load(sitefile *site, const fern_profile *profile, const settings *given,
                   const char *site_path, const char *path);

#endif
