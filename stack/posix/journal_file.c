/* After one block that names the file, blocks belong to the two slots in turn, so both can grow. */
#include <fernwirk/posix_journal.h>

#include "file_io.h"

#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>

#define BLOCK ((size_t)4096)

static const char title[16] = "Fernwirk journal";

/* The journal's records never cross a block. */
static uint64_t place(unsigned slot, size_t offset)
{
    return (1 + (uint64_t)(offset / BLOCK) * 2 + slot) * BLOCK + offset % BLOCK;
}

static bool noted(fern_journal_file *file, bool succeeded)
{
    if (!succeeded)
        file->error = errno;
    return succeeded;
}

static bool read_slot(void *context, unsigned slot, size_t offset, uint8_t *bytes, size_t size)
{
    fern_journal_file *file = context;
    memset(bytes, 0xFF, size);
    return noted(file, pread(file->fd, bytes, size, (off_t)place(slot, offset)) >= 0);
}

static bool write_slot(void *context, unsigned slot, size_t offset, const uint8_t *bytes,
                       size_t size)
{
    fern_journal_file *file = context;
    return noted(file, fern_write_all(file->fd, bytes, size, place(slot, offset)));
}

/* It also claims the slot's room, so that a disk that fills up later cannot refuse an event. */
static bool erase_slot(void *context, unsigned slot)
{
    const fern_journal_file *file = context;
    uint8_t blank[BLOCK];
    memset(blank, 0xFF, sizeof blank);
    for (size_t offset = 0; offset < file->storage.slot_size; offset += BLOCK)
        if (!write_slot(context, slot, offset, blank, sizeof blank))
            return false;
    return true;
}

static bool sync_slot(void *context, unsigned slot)
{
    (void)slot;
    fern_journal_file *file = context;
    return noted(file, fdatasync(file->fd) == 0);
}

static bool sync_folder(const char *path)
{
    char copy[PATH_MAX];
    (void)snprintf(copy, sizeof copy, "%s", path);
    const int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return false;
    const bool synced = fern_sync_folder(folder);
    close_quietly(folder);
    return synced;
}

/* A title that a power cut has left short or zeroed is written again. */
static fern_status claim(fern_journal_file *file, const char *path, size_t slot_size)
{
    struct stat found;
    char start[sizeof title] = {0};
    if (fstat(file->fd, &found) != 0)
        return FERN_E_SYSTEM;
    if (!S_ISREG(found.st_mode))
        return FERN_E_ARGUMENT;
    if (flock(file->fd, LOCK_EX | LOCK_NB) != 0)
        return errno == EWOULDBLOCK ? FERN_E_BUSY : FERN_E_SYSTEM;
    if (pread(file->fd, start, sizeof start, 0) < 0)
        return FERN_E_SYSTEM;
    if (memcmp(start, title, sizeof title) != 0) {
        if (found.st_size > (off_t)sizeof title || (start[0] && start[0] != title[0]))
            return FERN_E_ARGUMENT;
        if (!fern_write_all(file->fd, title, sizeof title, 0))
            return FERN_E_SYSTEM;
    }
    /* What a killed instance wrote may be in the cache only, and we are about to rely on it. */
    if (fsync(file->fd) != 0 || !sync_folder(path))
        return FERN_E_SYSTEM;
    const size_t wanted = (slot_size + BLOCK - 1) / BLOCK;
    const size_t present = (size_t)found.st_size / BLOCK / 2;
    file->storage = (fern_storage){file,       (wanted > present ? wanted : present) * BLOCK,
                                   read_slot,  erase_slot,
                                   write_slot, sync_slot};
    return FERN_OK;
}

fern_status fern_journal_file_open_sized(fern_journal_file *file, size_t file_size,
                                         const char *path, size_t slot_size)
{
    if (file_size < sizeof *file)
        return FERN_E_VERSION;
    *file = (fern_journal_file){
        .fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK | O_NOCTTY, 0640)};
    if (file->fd < 0)
        return errno == EISDIR ? FERN_E_ARGUMENT : FERN_E_SYSTEM;
    const fern_status status = claim(file, path, slot_size);
    if (status != FERN_OK)
        close_quietly(file->fd);
    return status;
}

void fern_journal_file_close(fern_journal_file *file)
{
    if (file->storage.context)
        close(file->fd);
    file->storage.context = NULL;
    file->fd = -1;
}
