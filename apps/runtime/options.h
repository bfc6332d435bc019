/* The command line of an outstation. */
#ifndef RUNTIME_OPTIONS_H
#define RUNTIME_OPTIONS_H

#include "safe.h"

#include <fernwirk/profiles.h>

typedef enum option {
    OPTION_CONFIG,
    OPTION_LIST,
    OPTION_EXAMPLE,
    OPTION_CHECK,
    OPTION_POINTS,
    OPTION_LISTEN,
    OPTION_CONNECT,
    OPTION_SERIAL,
    OPTION_STATE,
    OPTION_PLANT,
    OPTION_SIMULATE,
    OPTION_USER,
    OPTION_TRACE,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_COUNT
} option;

typedef struct options {
    const fern_profile *profile;
    const char *given[OPTION_COUNT]; /**< The argument; "" for a flag; NULL if it is absent. */
} options;

/** @return False after saying what is wrong. */
bool options_parse(options *call, int argc, char **argv);

void options_print_help(const options *call);

/** Say what is wrong with the call. @return False. */
bool options_refuse(const options *call, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
