#include "file_io.h"

#include <sys/resource.h>

bool fern_write_all(int fd, const void *bytes, size_t size, uint64_t at)
{
    /* Past the limit the kernel would end the process with SIGXFSZ. */
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && at + size > limit.rlim_cur)
        return fail_with(EFBIG);
    for (size_t done = 0; done < size;) {
        const ssize_t written =
            pwrite(fd, (const uint8_t *)bytes + done, size - done, (off_t)(at + done));
        if (written == 0)
            return fail_with(ENOSPC);
        if (written < 0 && errno != EINTR)
            return false;
        done += written < 0 ? 0 : (size_t)written;
    }
    return true;
}

bool fern_sync_folder(int folder)
{
    /* EINVAL: the file system has no such thing, as it needs none. */
    return fsync(folder) == 0 || errno == EINVAL;
}
