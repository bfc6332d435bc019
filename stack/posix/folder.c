/* A folder as an outstation's files. A master gives only numbers, so it can name nothing else. */
#include "disk_file.h"

#include "port.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/syscall.h>

/* What a file counts against the quota at least, so that their number ends. */
#define BLOCK 4096U

/* A walk through the folder, without the heap that readdir() needs. */
typedef struct walk {
    int fd;
    long at, end;
    _Alignas(struct dirent64) char buffer[4096];
} walk;

typedef struct entry {
    uint64_t key; /* The IOA, and the name of file below it. */
    struct stat about;
    char name[256];
} entry;

static uint64_t key_of(const fern_file *file)
{
    return (uint64_t)file->ioa << 16 | file->name;
}

static bool read_number(const char **text, uint32_t most, uint32_t *number)
{
    const char *start = *text;
    for (*number = 0; **text >= '0' && **text <= '9' && *number <= most; ++*text)
        *number = *number * 10 + (uint32_t)(**text - '0');
    return *text > start && *number <= most && (start[0] != '0' || *text == start + 1);
}

static bool read_name(const char *name, uint64_t *key)
{
    uint32_t ioa = 0;
    uint32_t number = 0;
    if (!read_number(&name, 0xFFFFFF, &ioa) || *name++ != '-' ||
        !read_number(&name, UINT16_MAX, &number))
        return false;
    *key = (uint64_t)ioa << 16 | number;
    return *name == '\0' || *name == '.';
}

static void walk_begin(walk *w, const fern_folder *folder)
{
    w->fd = folder->open ? folder->fd : -1;
    w->at = w->end = 0;
    (void)lseek(w->fd, 0, SEEK_SET);
}

/* The next name of our form, or NULL. */
static const char *walk_on(walk *w, uint64_t *key)
{
    for (;;) {
        if (w->at >= w->end) {
            w->at = 0;
            w->end = syscall(SYS_getdents64, w->fd, w->buffer, sizeof w->buffer);
            if (w->end <= 0)
                return NULL;
        }
        const char *record = w->buffer + w->at;
        unsigned short size = 0;
        memcpy(&size, record + offsetof(struct dirent64, d_reclen), sizeof size);
        w->at += size;
        if (read_name(record + offsetof(struct dirent64, d_name), key))
            return record + offsetof(struct dirent64, d_name);
    }
}

static bool is_served(const fern_folder *folder, const char *name, struct stat *about)
{
    return fstatat(folder->fd, name, about, AT_SYMLINK_NOFOLLOW) == 0 && S_ISREG(about->st_mode) &&
           about->st_size <= FERN_FILE_MAX;
}

/* The file with the lowest key from `least` on. Among several with one key, the first by name. */
static bool find_from(const fern_folder *folder, uint64_t least, entry *best)
{
    walk w;
    walk_begin(&w, folder);
    best->key = UINT64_MAX;
    best->name[0] = '\0';
    uint64_t key = 0;
    struct stat about;
    for (const char *name; (name = walk_on(&w, &key)) != NULL;) {
        const bool better = key < best->key || (key == best->key && strcmp(name, best->name) < 0);
        if (key >= least && better && is_served(folder, name, &about)) {
            best->key = key;
            best->about = about;
            (void)snprintf(best->name, sizeof best->name, "%s", name);
        }
    }
    return best->name[0] != '\0';
}

static bool find(const fern_folder *folder, const fern_file *file, entry *found)
{
    return find_from(folder, key_of(file), found) && found->key == key_of(file);
}

static fern_time time_of(const entry *e)
{
    return (fern_time)e->about.st_mtim.tv_sec * 1000 + e->about.st_mtim.tv_nsec / 1000000;
}

static bool next(void *context, fern_file *file, bool first)
{
    entry found;
    if (!find_from(context, first ? 0 : key_of(file) + 1, &found))
        return false;
    file->ioa = (uint32_t)(found.key >> 16);
    file->name = (uint16_t)found.key;
    file->length = (uint32_t)found.about.st_size;
    file->time = time_of(&found);
    return true;
}

static fern_status open_file(void *context, fern_file *file, const fern_file_range *range)
{
    fern_folder *folder = context;
    folder->upload = false;
    folder->file.error = ENOENT;
    entry found;
    if (!find(folder, file, &found)) {
        const bool known =
            find_from(folder, (uint64_t)file->ioa << 16, &found) && found.key >> 16 == file->ioa;
        return known ? FERN_E_REFUSED : FERN_E_MISSING;
    }
    if (range &&
        (time_of(&found) < range->from || (range->until && time_of(&found) > range->until)))
        return FERN_E_REFUSED;
    return fern_disk_file_open(&folder->file, folder->fd, found.name, &file->length);
}

static uint64_t weight(uint64_t length)
{
    return length < BLOCK ? BLOCK : length;
}

static uint64_t octets_besides(const fern_folder *folder, const char *replaced)
{
    walk w;
    walk_begin(&w, folder);
    uint64_t sum = 0;
    uint64_t key = 0;
    struct stat about;
    for (const char *name; (name = walk_on(&w, &key)) != NULL;)
        if (strcmp(name, replaced) != 0 && is_served(folder, name, &about))
            sum += weight((uint64_t)about.st_size);
    return sum;
}

static fern_status create_file(void *context, const fern_file *file)
{
    fern_folder *folder = context;
    folder->upload = true;
    folder->file.error = EDQUOT;
    entry found;
    if (!find(folder, file, &found))
        (void)snprintf(found.name, sizeof found.name, "%u-%u", (unsigned)file->ioa, file->name);
    if (!folder->open ||
        octets_besides(folder, found.name) + weight(file->length) > folder->config.upload_quota)
        return FERN_E_FULL;
    return fern_disk_file_create(&folder->file, folder->fd, found.name);
}

static void close_file(void *context, const fern_session *session, const fern_file *file,
                       fern_file_result result)
{
    fern_folder *folder = context;
    fern_disk_file_close(&folder->file);
    const fern_folder_news news = {session, file, result, folder->file.error, folder->upload};
    if (folder->config.on_news)
        folder->config.on_news(folder->config.context, &news);
}

fern_status fern_folder_init_sized(fern_folder *folder, size_t folder_size,
                                   const fern_folder_config *config, size_t config_size)
{
    const fern_folder_config *c = &folder->config;
    const fern_status status = fern_adopt(folder, sizeof *folder, folder_size, &folder->config,
                                          sizeof folder->config, config, config_size);
    if (status != FERN_OK)
        return status;
    if (!c->station || !c->path)
        return FERN_E_ARGUMENT;
    folder->fd = open(c->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->fd < 0)
        return FERN_E_SYSTEM;
    folder->open = true;
    fern_disk_file_reset(&folder->file, folder->fd);
    return fern_files_init(&folder->files,
                           &(fern_files_config){.station = c->station,
                                                .io = &folder->file.io,
                                                .timeout_ms = c->timeout_ms,
                                                .context = folder,
                                                .next = next,
                                                .open = open_file,
                                                .create = c->upload_quota ? create_file : NULL,
                                                .close = close_file});
}

void fern_folder_close(fern_folder *folder)
{
    if (!folder->open)
        return;
    fern_files_abort(&folder->files);
    close(folder->fd);
    folder->open = false;
}
