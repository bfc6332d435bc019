/* For the targets that read users' files: an input as a file, and a plan's checks. */
#ifndef FUZZ_TEXT_FILE_H
#define FUZZ_TEXT_FILE_H

#include "fuzz.h"
#include "sitefile.h"

#include <fernwirk/site.h>

#include <sys/mman.h>
#include <unistd.h>

/* Start from all zero. It has no name on any disk, and lasts as long as the process. */
typedef struct scratch {
    int fd;
    char path[32];
} scratch;

static inline const char *as_file(scratch *s, const void *bytes, size_t size)
{
    if (!s->fd)
        s->fd = memfd_create("input", 0);
    CHECK(s->fd > 0 && ftruncate(s->fd, (off_t)size) == 0);
    CHECK(pwrite(s->fd, bytes, size, 0) == (ssize_t)size);
    (void)snprintf(s->path, sizeof s->path, "/proc/self/fd/%d", s->fd);
    return s->path;
}

/* As sitefile_load_list(), with its faults printed to nowhere. */
static inline bool load_quietly(sitefile *site, const fern_profile *profile, const char *path,
                                const char *list)
{
    static FILE *nowhere;
    FILE *real = stderr;
    CHECK(nowhere || (nowhere = fopen("/dev/null", "w")));
    stderr = nowhere;
    const bool loaded = sitefile_load_list(site, profile, path, list);
    stderr = real;
    return loaded;
}

/* What --check accepts must start. */
static inline void check_that_it_starts(const fern_plan *plan)
{
    fern_site site;
    fern_site_config config = {.plan = plan};
    config.memory_size = fern_site_size(&config);
    config.memory = allocate(config.memory_size, 1);
    CHECK(fern_site_init(&site, 0, &config) == FERN_OK);
    (void)fern_site_tick(&site, 1000);
    free(config.memory);
}

#endif
