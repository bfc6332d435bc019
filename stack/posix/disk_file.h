/* What a folder needs of a disk file besides its public functions. */
#ifndef FERN_DISK_FILE_H
#define FERN_DISK_FILE_H

#include <fernwirk/posix_files.h>

/* Closes it, and leaves it with its `io` set up. */
void fern_disk_file_reset(fern_disk_file *file, int folder);

#endif
