/*
 * The two slots take turns in blocks, so that no write to one touches a block of the other, and
 * each can grow. A file that is new, or replaces a damaged one, is written as a draft beside it and
 * renamed when it is durable: the name never stands for a half-made file, nor is it ever absent.
 */
#include <fernwirk/posix_state.h>

#include "file_io.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>

enum phase {
    IN_PLACE,
    ABSENT,
    DAMAGED
};

enum {
    BLOCK = 4096,
    SLOT_SIZE = 1 << 30,
    NAME_SIZE = 256,
    MOST_ASIDE = 99999,
    MODE = 0640
};

#define NO_BLOCK UINT64_MAX

/* Notes errno for fern_state_file_error(). */
static bool check(fern_state_file *file, bool success)
{
    if (!success && !file->error)
        file->error = errno;
    return success;
}

static bool sync_folder(fern_state_file *file)
{
    if (file->folder_dirty && !fern_sync_folder(file->folder))
        return false;
    file->folder_dirty = false;
    return true;
}

static bool is_named(const fern_state_file *file, int fd, const char *name)
{
    struct stat opened;
    struct stat named;
    return fstat(fd, &opened) == 0 &&
           fstatat(file->folder, name, &named, AT_SYMLINK_NOFOLLOW) == 0 &&
           opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

/* Returns -1 with EWOULDBLOCK if another instance has the file, or has just replaced it. */
static int open_locked(const fern_state_file *file, const char *name, int flags)
{
    const int fd = openat(file->folder, name, flags | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, MODE);
    if (fd < 0)
        return -1;
    if (flock(fd, LOCK_EX | LOCK_NB) == 0 && (is_named(file, fd, name) || fail_with(EWOULDBLOCK)))
        return fd;
    close_quietly(fd);
    return -1;
}

static bool name_beside(const fern_state_file *file, const char *suffix, char name[NAME_SIZE])
{
    return snprintf(name, NAME_SIZE, "%s%s", file->name, suffix) < NAME_SIZE ||
           fail_with(ENAMETOOLONG);
}

/* A draft that a kill has left behind is taken over. */
static bool open_draft(fern_state_file *file)
{
    char name[NAME_SIZE];
    if (file->draft >= 0)
        return true;
    if (!name_beside(file, ".draft", name))
        return false;
    const int fd = open_locked(file, name, O_RDWR | O_CREAT);
    if (fd < 0)
        return false;
    struct stat status;
    if (fstat(fd, &status) != 0 || (status.st_nlink != 1 && !fail_with(EEXIST)) ||
        ftruncate(fd, 0) != 0) {
        close_quietly(fd);
        return false;
    }
    file->draft = fd;
    if (file->fd < 0 || fstat(file->fd, &status) != 0)
        return true;
    /* A replacement belongs to whom the old file did, as far as we may say so. */
    if (fchown(fd, status.st_uid, status.st_gid) == 0)
        fchmod(fd, status.st_mode & 0777);
    return true;
}

/* For file systems without hard links. */
static bool copy_as(const fern_state_file *file, const char *name)
{
    const int fd = openat(file->folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, MODE);
    if (fd < 0)
        return false;
    uint8_t block[BLOCK];
    uint64_t at = 0;
    ssize_t size;
    while ((size = pread(file->fd, block, sizeof block, (off_t)at)) > 0 &&
           fern_write_all(fd, block, (size_t)size, at))
        at += (uint64_t)size;
    const bool copied = size == 0 && fsync(fd) == 0;
    const int error = errno;
    close(fd);
    if (!copied)
        unlinkat(file->folder, name, 0);
    return copied || fail_with(error);
}

/* Gives the damaged file a second name. One that an interrupted start gave it will do. */
static bool keep_aside(fern_state_file *file)
{
    for (int number = 1; number <= MOST_ASIDE && file->aside[0] == '\0'; number++) {
        char suffix[sizeof ".damaged-2147483647"];
        char name[NAME_SIZE];
        snprintf(suffix, sizeof suffix, ".damaged-%d", number);
        if (!name_beside(file, suffix, name))
            return false;
        if (is_named(file, file->fd, name) ||
            linkat(file->folder, file->name, file->folder, name, 0) == 0 ||
            (errno != EEXIST && copy_as(file, name)))
            memcpy(file->aside, name, strlen(name) + 1);
        else if (errno != EEXIST)
            return false;
    }
    file->folder_dirty = true;
    return (file->aside[0] != '\0' || fail_with(EEXIST)) && sync_folder(file);
}

static bool publish(fern_state_file *file)
{
    char name[NAME_SIZE];
    if ((file->phase == DAMAGED && !keep_aside(file)) || !name_beside(file, ".draft", name) ||
        renameat(file->folder, name, file->folder, file->name) != 0)
        return false;
    if (file->fd >= 0)
        close(file->fd);
    file->fd = file->draft;
    file->draft = -1;
    file->read_only = 0;
    file->phase = IN_PLACE;
    file->folder_dirty = true;
    return sync_folder(file);
}

static uint64_t block_of(unsigned slot, size_t offset)
{
    return ((uint64_t)(offset / BLOCK) * 2 + slot) * BLOCK;
}

static int target(const fern_state_file *file)
{
    return file->phase == IN_PLACE ? file->fd : file->draft;
}

static bool storage_read(void *context, unsigned slot, size_t offset, uint8_t *bytes, size_t size)
{
    fern_state_file *file = context;
    if (file->phase != IN_PLACE) {
        memset(bytes, 0xFF, size);
        return file->phase == ABSENT;
    }
    if (file->block_at != block_of(slot, offset)) {
        file->block_at = block_of(slot, offset);
        const ssize_t got = pread(file->fd, file->block, BLOCK, (off_t)file->block_at);
        file->block_size = got < 0 ? 0 : (size_t)got;
    }
    if (offset % BLOCK + size > file->block_size)
        return false;
    memcpy(bytes, file->block + offset % BLOCK, size);
    return true;
}

static void begin_block(fern_state_file *file, uint64_t at)
{
    memset(file->block, 0xFF, BLOCK);
    file->block_at = at;
}

static bool write_block(const fern_state_file *file)
{
    return fern_write_all(target(file), file->block, BLOCK, file->block_at);
}

/* The old content need not go first: the CRC tells a mix of old and new from a record. */
static bool storage_erase(void *context, unsigned slot)
{
    fern_state_file *file = context;
    begin_block(file, block_of(slot, 0));
    if (!file->open)
        return check(file, fail_with(EBADF));
    if (file->phase != IN_PLACE)
        return check(file, open_draft(file));
    return check(file, !file->read_only || fail_with(file->read_only));
}

static bool storage_write(void *context, unsigned slot, size_t offset, const uint8_t *bytes,
                          size_t size)
{
    fern_state_file *file = context;
    for (size_t i = 0; i < size; i++, offset++) {
        if (file->block_at != block_of(slot, offset)) {
            if (!check(file, write_block(file)))
                return false;
            begin_block(file, block_of(slot, offset));
        }
        file->block[offset % BLOCK] = bytes[i];
    }
    return true;
}

static bool storage_sync(void *context, unsigned slot)
{
    (void)slot;
    fern_state_file *file = context;
    if (!check(file, write_block(file) && fdatasync(target(file)) == 0))
        return false;
    if (file->phase == IN_PLACE)
        return check(file, sync_folder(file));
    return file->opening || check(file, publish(file));
}

/*
 * Opens the folder of the file that the path leads to. A link that leads nowhere is an error, not
 * a first start: the volume with the real file may be missing.
 */
static fern_status locate(fern_state_file *file, const char *path)
{
    char real[PATH_MAX];
    struct stat status;
    if (lstat(path, &status) == 0) {
        if (!realpath(path, real) || stat(real, &status) != 0)
            return FERN_E_SYSTEM;
        if (!S_ISREG(status.st_mode))
            return FERN_E_ARGUMENT;
    } else if (errno != ENOENT || snprintf(real, sizeof real, "%s", path) >= PATH_MAX) {
        return FERN_E_SYSTEM;
    }
    char *slash = strrchr(real, '/');
    char *name = slash ? slash + 1 : real;
    const size_t length = strlen(name);
    if (length == 0 || length >= sizeof file->name)
        return FERN_E_ARGUMENT;
    memcpy(file->name, name, length + 1);
    *name = '\0';
    file->folder = open(slash ? real : ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return file->folder >= 0 ? FERN_OK : FERN_E_SYSTEM;
}

static bool claim(fern_state_file *file)
{
    file->fd = open_locked(file, file->name, O_RDWR);
    if (file->fd < 0 && (errno == EROFS || errno == EACCES || errno == EPERM)) {
        file->read_only = errno;
        file->fd = open_locked(file, file->name, O_RDONLY);
    }
    if (file->fd >= 0) {
        /* What a killed instance wrote may be in the cache only, and we are about to rely on it. */
        file->folder_dirty = true;
        check(file, file->read_only ? fail_with(file->read_only)
                                    : fdatasync(file->fd) == 0 && sync_folder(file));
        return true;
    }
    /* Whoever holds the draft may create the file, unless another has done so meanwhile. */
    file->phase = ABSENT;
    return errno == ENOENT && open_draft(file) &&
           (faccessat(file->folder, file->name, F_OK, 0) != 0 || fail_with(EWOULDBLOCK));
}

/* A file that cannot be read is kept aside, so going on without it destroys nothing. */
static fern_status read_store(fern_store *store, size_t store_size, const fern_store_config *config)
{
    const fern_status status = fern_store_init_sized(store, store_size, config, sizeof *config);
    return status == FERN_E_STORAGE ? FERN_OK : status;
}

static fern_status open_store(fern_state_file *file, fern_store *store, size_t store_size,
                              const fern_state_file_config *given)
{
    const fern_store_config config = {.storage = &file->storage,
                                      .entries = given->entries,
                                      .capacity = given->capacity,
                                      .context = given->context,
                                      .wanted = given->wanted};
    fern_status status = read_store(store, store_size, &config);
    if (status != FERN_OK)
        return status;
    const fern_store_health found = fern_store_found(store);
    if (file->phase == IN_PLACE && (found == FERN_STORE_NEW || found == FERN_STORE_LOST)) {
        /* We never leave a blank file, so that is damage too. Now no read succeeds. */
        file->phase = DAMAGED;
        status = read_store(store, store_size, &config);
    }
    file->opening = true;
    if (fern_store_repair(store) == FERN_OK && file->phase != IN_PLACE)
        check(file, publish(file));
    file->opening = false;
    if (file->phase != ABSENT)
        return status;
    errno = file->error;
    return FERN_E_SYSTEM;
}

fern_status fern_state_file_open_sized(fern_state_file *file, size_t file_size, fern_store *store,
                                       size_t store_size, const fern_state_file_config *config,
                                       size_t config_size)
{
    fern_state_file_config given = {0};
    fern_status status =
        fern_adopt(file, sizeof *file, file_size, &given, sizeof given, config, config_size);
    if (status != FERN_OK)
        return status;
    if (!given.path)
        return FERN_E_ARGUMENT;
    file->storage =
        (fern_storage){file, SLOT_SIZE, storage_read, storage_erase, storage_write, storage_sync};
    file->folder = file->fd = file->draft = -1;
    file->block_at = NO_BLOCK;
    file->open = true;

    status = locate(file, given.path);
    if (status == FERN_OK && !claim(file))
        status = errno == EWOULDBLOCK ? FERN_E_BUSY : FERN_E_SYSTEM;
    if (status == FERN_OK)
        status = open_store(file, store, store_size, &given);
    if (status != FERN_OK)
        fern_state_file_close(file);
    return status;
}

int fern_state_file_error(fern_state_file *file)
{
    const int error = file->error;
    file->error = 0;
    return error;
}

const char *fern_state_file_aside(const fern_state_file *file)
{
    return file->aside[0] != '\0' ? file->aside : NULL;
}

void fern_state_file_close(fern_state_file *file)
{
    if (!file->open)
        return;
    const int error = errno;
    char name[NAME_SIZE];
    if (file->draft >= 0 && name_beside(file, ".draft", name))
        unlinkat(file->folder, name, 0);
    const int fds[] = {file->draft, file->fd, file->folder};
    for (size_t i = 0; i < COUNT_OF(fds); i++)
        if (fds[i] >= 0)
            close(fds[i]);
    file->open = false;
    errno = error;
}
