/* The folder that a site offers for file transfer, and what the log says of it. */
#ifndef RUNTIME_FILES_H
#define RUNTIME_FILES_H

#include "sitefile.h"

#include <fernwirk/posix_files.h>

/** Does nothing if the site names no folder. @return An ::exit_status, with its cause logged. */
int files_open(fern_folder *folder, fern_outstation *station, const sitefile *site);

#endif
