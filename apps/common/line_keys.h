/* The keys of a site file that choose the standard and describe a 101 line. */
#ifndef APPS_LINE_KEYS_H
#define APPS_LINE_KEYS_H

#include "settings.h"
#include "sitefile.h"

/** Their list, for settings_read(). */
settings line_keys(void);

/** Put their settings into the site and the profile's link. `common` is that of common_keys(). */
void line_keys_apply(const settings *given, const settings *common, sitefile *site,
                     fern_profile *profile, faults *found);

/** Turn a link to 101, with the usual values for what it leaves open. */
void line_use_101(fern_profile_link *link);

/** Turn a format to that of 104, keeping its zone. */
void line_use_104(fern_format *format);

/** The silence that ends a broken frame, where a network may hold octets back. */
fern_ms line_gap_on_tcp(uint32_t baud);

/** Whether the address fits, and is not that of all stations. */
bool line_address_fits(const fern_profile_link *link);

/** A line for people, such as "unbalanced, link address 15, 9600 bit/s 8E1". NULL is TCP. */
typedef struct line_words {
    char text[96];
} line_words;
line_words line_describe(const fern_profile_link *link, const fern_serial *serial);

/** Why a port cannot be opened, from errno, and what to do about it. */
const char *line_open_error(int error);

#endif
