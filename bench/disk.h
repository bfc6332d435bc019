/* The least that makes a set-point durable, for the contenders that have no store of their own. */
#ifndef BENCH_DISK_H
#define BENCH_DISK_H

#include "job.h"

#include <fcntl.h>
#include <unistd.h>

/* -1 if the job keeps nothing. */
static inline int disk_open(const job *j)
{
    const int fd = j->state ? open(j->state, O_WRONLY | O_CREAT, 0600) : -1;
    require(fd >= 0 || !j->state, "the state file cannot be opened");
    return fd;
}

static inline void disk_keep(int fd, fern_value value)
{
    require(fd < 0 || (pwrite(fd, &value, sizeof value, 0) == sizeof value && fdatasync(fd) == 0),
            "the state file cannot be written");
}

#endif
