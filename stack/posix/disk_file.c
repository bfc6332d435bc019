/* One file as the content of a transfer. One that is received has no name until it is whole. */
#include "disk_file.h"

#include "file_io.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>

static bool fail(fern_disk_file *file)
{
    file->error = errno;
    return false;
}

static bool read_at(void *context, uint32_t offset, uint8_t *data, size_t size)
{
    fern_disk_file *file = context;
    errno = ENODATA; /* A short read: the file has shrunk. */
    return pread(file->fd, data, size, offset) == (ssize_t)size || fail(file);
}

static bool write_at(void *context, uint32_t offset, const uint8_t *data, size_t size)
{
    fern_disk_file *file = context;
    return fern_write_all(file->fd, data, size, offset) || fail(file);
}

typedef struct descriptor_path {
    char text[32];
} descriptor_path;

static descriptor_path path_of(int fd)
{
    descriptor_path path;
    (void)snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fd);
    return path;
}

/* linkat() replaces nothing, so a nameless file goes by way of the spare name too. */
static bool commit(void *context)
{
    fern_disk_file *file = context;
    if (fsync(file->fd) != 0 ||
        (!file->named && linkat(AT_FDCWD, path_of(file->fd).text, file->folder, file->spare,
                                AT_SYMLINK_FOLLOW) != 0))
        return fail(file);
    file->named = true;
    if (renameat(file->folder, file->spare, file->folder, file->name) != 0)
        return fail(file);
    file->named = false;
    return fern_sync_folder(file->folder) || fail(file);
}

void fern_disk_file_reset(fern_disk_file *file, int folder)
{
    fern_disk_file_close(file);
    *file = (fern_disk_file){.io = {file, read_at, write_at, commit}, .folder = folder};
}

static fern_status refuse(fern_disk_file *file, fern_status status, int error)
{
    fern_disk_file_close(file);
    errno = file->error = error;
    return status;
}

fern_status fern_disk_file_open(fern_disk_file *file, int folder, const char *name,
                                uint32_t *length)
{
    fern_disk_file_reset(file, folder);
    /* O_NONBLOCK, lest a FIFO of that name hold us up. */
    file->fd = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    file->open = file->fd >= 0;
    struct stat about;
    if (!file->open || fstat(file->fd, &about) != 0)
        return refuse(file, FERN_E_SYSTEM, errno);
    if (!S_ISREG(about.st_mode))
        return refuse(file, FERN_E_TYPE, EINVAL);
    if (about.st_size > FERN_FILE_MAX)
        return refuse(file, FERN_E_RANGE, EFBIG);
    *length = (uint32_t)about.st_size;
    return FERN_OK;
}

/* Not even a kill leaves such a file behind. Some file systems lack them, and they need /proc. */
static int open_nameless(int folder)
{
    const int fd = openat(folder, ".", O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
    if (fd < 0 || access(path_of(fd).text, F_OK) == 0)
        return fd;
    close(fd);
    return -1;
}

fern_status fern_disk_file_create(fern_disk_file *file, int folder, const char *name)
{
    fern_disk_file_reset(file, folder);
    if (!name[0] || strchr(name, '/') ||
        (size_t)snprintf(file->name, sizeof file->name, "%s", name) >= sizeof file->name)
        return refuse(file, FERN_E_ARGUMENT, EINVAL);
    struct stat before;
    const bool replaces = fstatat(folder, name, &before, AT_SYMLINK_NOFOLLOW) == 0;
    if (replaces && !S_ISREG(before.st_mode))
        return refuse(file, FERN_E_TYPE, EEXIST);

    struct timespec now = {0};
    (void)clock_gettime(CLOCK_REALTIME, &now);
    (void)snprintf(file->spare, sizeof file->spare, ".fernwirk-%x-%x.part", (unsigned)getpid(),
                   (unsigned)now.tv_nsec);
    file->fd = open_nameless(folder);
    if (file->fd < 0) {
        file->fd = openat(folder, file->spare, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        file->named = file->fd >= 0;
    }
    file->open = file->fd >= 0;
    if (!file->open)
        return refuse(file, FERN_E_SYSTEM, errno);
    if (replaces)
        (void)fchmod(file->fd, before.st_mode & 0666); /* FAT has no modes. */
    return FERN_OK;
}

void fern_disk_file_close(fern_disk_file *file)
{
    if (file->named)
        (void)unlinkat(file->folder, file->spare, 0);
    if (file->open)
        close(file->fd);
    file->open = file->named = false;
}
