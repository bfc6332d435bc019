/* Writing to files, for all that keeps something on a disk. After a failure, errno says why. */
#ifndef FERN_FILE_IO_H
#define FERN_FILE_IO_H

#include "port.h"

/* A limit on the size of files is an error here, and no signal. */
bool fern_write_all(int fd, const void *bytes, size_t size, uint64_t at);

/* Makes the names in an open folder durable. */
bool fern_sync_folder(int folder);

#endif
