/* All that an outstation program is, but for its profile. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include <fernwirk/profiles.h>

/** The program's main(). @return Its exit status. */
int runtime_main(int argc, char **argv, const fern_profile *profile);

#endif
