/* All that an outstation program is, but for its profile. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include <fernwirk/profiles.h>

enum exit_status {
    EXIT_OK = 0,
    EXIT_FAILED = 1, /**< The operation failed. */
    EXIT_WRONG = 2   /**< A wrong call or file. */
};

/** The program's main(). @return An ::exit_status. */
int runtime_main(int argc, char **argv, const fern_profile *profile);

#endif
