/* The keys that every site file has, whatever its profile. */
#ifndef APPS_COMMON_KEYS_H
#define APPS_COMMON_KEYS_H

#include "settings.h"
#include "sitefile.h"

/** Their list, for settings_read(). */
settings common_keys(void);

/** Put their settings into the site and the link. `found` names the site file. */
void common_keys_apply(const settings *given, sitefile *site, fern_profile_link *link,
                       faults *found);

/** A setting's path, put under the site file's folder; NULL without a setting. Free it. */
char *common_keys_path(const fern_setting *setting, const char *site_path);

/** Add the addresses and ranges of a setting to a list. */
void common_keys_prefixes(const fern_setting *setting, site_prefixes *list, faults *found);

#endif
