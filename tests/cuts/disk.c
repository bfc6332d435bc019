#include "disk.h"

#include "testing.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    BLOCK = 4096,
    FOLDER = 0, /* As an inode; among the names, it means that there is no such file. */
    FIRST_FD = 1000,
    NO_NAME = -1,
    EARLY = 10 /* calls: the whole of a start, and some more */
};

static const char *const names[] = {"file", "file.draft", "file.damaged-1", "file.damaged-2"};

typedef struct image {
    int inodes[COUNT(names)];
    struct file {
        size_t size;
        uint8_t bytes[3 * BLOCK];
    } files[5];
    int last_inode;
} image;

/* To a file: a write, or with no octets a truncation. To the folder: a name comes, goes or both. */
typedef struct change {
    int inode, named, comes, goes;
    size_t at, size;
    uint8_t bytes[BLOCK];
} change;

static struct disk {
    image durable;
    change pending[8];
    size_t count;
} disk, stopped;

static image cache;
static unsigned calls_left, syncs_left, checks;
static jmp_buf death;

static void apply(image *to, const change *c, size_t from, size_t until)
{
    struct file *file = &to->files[c->inode];
    if (c->inode == FOLDER) {
        if (c->comes != NO_NAME)
            to->inodes[c->comes] = c->named;
        if (c->goes != NO_NAME)
            to->inodes[c->goes] = FOLDER;
        to->last_inode = c->named > to->last_inode ? c->named : to->last_inode;
    } else if (c->size == 0) {
        memset(file, 0, sizeof *file);
    } else {
        memcpy(file->bytes + c->at + from, c->bytes + from, until - from);
        file->size = c->at + until > file->size ? c->at + until : file->size;
    }
}

static void may_die(void)
{
    if (calls_left > 0 && --calls_left == 0)
        longjmp(death, 1);
}

static int make(const change *c)
{
    may_die();
    assert_true(disk.count < COUNT(disk.pending));
    disk.pending[disk.count++] = *c;
    apply(&cache, c, 0, c->size);
    return 0;
}

static int sync_inode(int inode)
{
    may_die();
    size_t kept = 0;
    for (const change *c = disk.pending; c < disk.pending + disk.count; c++) {
        if (c->inode == inode)
            apply(&disk.durable, c, 0, c->size);
        else
            memmove(&disk.pending[kept++], c, sizeof *c);
    }
    disk.count = kept;
    return 0;
}

static int index_of(const char *name)
{
    for (size_t i = 0; i < COUNT(names); i++)
        if (strcmp(name, names[i]) == 0)
            return (int)i;
    fail_msg("the disk has no room for the name %s", name);
    return 0;
}

static int refuse(int error)
{
    errno = error;
    return -1;
}

static int open_name(const char *name, int flags)
{
    if (flags & O_DIRECTORY)
        return FIRST_FD + FOLDER;
    const int index = index_of(name);
    if (!cache.inodes[index] && flags & O_CREAT) {
        assert_true(cache.last_inode + 1 < (int)COUNT(cache.files));
        make(&(change){.named = cache.last_inode + 1, .comes = index, .goes = NO_NAME});
    }
    return cache.inodes[index] ? FIRST_FD + cache.inodes[index] : refuse(ENOENT);
}

static int describe(int inode, struct stat *status)
{
    *status = (struct stat){
        .st_ino = (ino_t)inode, .st_mode = S_IFREG, .st_size = (off_t)cache.files[inode].size};
    for (size_t i = 0; i < COUNT(names); i++)
        status->st_nlink += cache.inodes[i] == inode;
    return inode == FOLDER ? refuse(ENOENT) : 0;
}

/* Begins the function that the linker puts in the place of this one. */
#define WRAP(type, name, ...)                               \
    type wrap_##name(__VA_ARGS__) __asm__("__wrap_" #name); \
    type wrap_##name(__VA_ARGS__)
#define UNUSED __attribute__((unused))

/* clang-format off */
WRAP(int, open64, const char *name, int flags, ...) { return open_name(name, flags); }
WRAP(int, openat64, UNUSED int at, const char *name, int flags, ...) { return open_name(name, flags); }
WRAP(int, close, UNUSED int fd) { return 0; }
WRAP(int, flock, UNUSED int fd, UNUSED int how) { return 0; }
WRAP(int, fchown, UNUSED int fd, UNUSED uid_t user, UNUSED gid_t group) { return 0; }
WRAP(int, fchmod, UNUSED int fd, UNUSED mode_t mode) { return 0; }
WRAP(int, fsync, int fd) { return sync_inode(fd - FIRST_FD); }
WRAP(int, fstat64, int fd, struct stat *status) { return describe(fd - FIRST_FD, status); }
/* clang-format on */

WRAP(int, fdatasync, int fd)
{
    return syncs_left > 0 && --syncs_left == 0 ? refuse(EIO) : sync_inode(fd - FIRST_FD);
}

void disk_fail_sync(unsigned nth)
{
    syncs_left = nth;
}

WRAP(char *, realpath, const char *name, char *real)
{
    return memcpy(real, name, strlen(name) + 1);
}

WRAP(int, stat64, const char *name, struct stat *status)
{
    return describe(cache.inodes[index_of(name)], status);
}

WRAP(int, lstat64, const char *name, struct stat *status)
{
    return wrap_stat64(name, status);
}

WRAP(int, fstatat64, UNUSED int at, const char *name, struct stat *status, UNUSED int flags)
{
    return wrap_stat64(name, status);
}

WRAP(int, faccessat, UNUSED int at, const char *name, UNUSED int mode, UNUSED int flags)
{
    return cache.inodes[index_of(name)] ? 0 : refuse(ENOENT);
}

WRAP(ssize_t, pread64, int fd, void *bytes, size_t size, off_t at)
{
    const struct file *file = &cache.files[fd - FIRST_FD];
    if ((size_t)at >= file->size)
        return 0;
    size = size < file->size - (size_t)at ? size : file->size - (size_t)at;
    memcpy(bytes, file->bytes + at, size);
    return (ssize_t)size;
}

WRAP(ssize_t, pwrite64, int fd, const void *bytes, size_t size, off_t at)
{
    change c = {.inode = fd - FIRST_FD, .at = (size_t)at, .size = size};
    assert_true(size > 0 && size <= BLOCK && c.at + size <= sizeof cache.files[0].bytes);
    memcpy(c.bytes, bytes, size);
    make(&c);
    return (ssize_t)size;
}

WRAP(int, ftruncate64, int fd, off_t size)
{
    assert_int_equal(size, 0);
    return make(&(change){.inode = fd - FIRST_FD});
}

WRAP(int, linkat, UNUSED int at, const char *name, UNUSED int to, const char *new_name,
     UNUSED int flags)
{
    if (cache.inodes[index_of(new_name)])
        return refuse(EEXIST);
    return make(&(change){
        .named = cache.inodes[index_of(name)], .comes = index_of(new_name), .goes = NO_NAME});
}

WRAP(int, renameat, UNUSED int at, const char *name, UNUSED int to, const char *new_name)
{
    return make(&(change){.named = cache.inodes[index_of(name)],
                          .comes = index_of(new_name),
                          .goes = index_of(name)});
}

WRAP(int, unlinkat, UNUSED int at, const char *name, UNUSED int flags)
{
    return make(&(change){.comes = NO_NAME, .goes = index_of(name)});
}

void disk_put(const char *name, const char *text)
{
    wrap_pwrite64(open_name(name, O_CREAT), text, strlen(text), 0);
}

bool disk_has(const char *name, const char *text)
{
    const struct file *file = &cache.files[cache.inodes[index_of(name)]];
    return file->size == strlen(text) && memcmp(file->bytes, text, file->size) == 0;
}

/* The cache is all there is, and it is durable. */
static void settle(void)
{
    disk.durable = cache;
    disk.count = 0;
    syncs_left = 0;
}

static void begin(const scenario *s)
{
    memset(&cache, 0, sizeof cache);
    settle();
    s->begin();
    settle();
}

/* Whether the work was done before this call. */
static bool work_until(const scenario *s, unsigned call)
{
    calls_left = call;
    if (setjmp(death))
        return false;
    s->work();
    calls_left = 0;
    return true;
}

/* The changes in `subset` survive, but of the last one only these octets. */
static void come_back(const scenario *s, unsigned subset, size_t from, size_t until)
{
    const int last_inode = cache.last_inode;
    cache = stopped.durable;
    for (size_t i = 0; i < stopped.count; i++) {
        const change *c = &stopped.pending[i];
        const bool last = i + 1 == stopped.count;
        if (subset >> i & 1)
            apply(&cache, c, last ? from : 0, last && until < c->size ? until : c->size);
    }
    /* A file that has lost its name has gone, so that its inode is free again. */
    for (int inode = cache.last_inode + 1; inode <= last_inode; inode++)
        memset(&cache.files[inode], 0, sizeof cache.files[inode]);
    settle();
    checks++;
    s->check();
}

static void lose_changes(const scenario *s)
{
    stopped = disk;
    for (unsigned subset = 0; subset < 1U << stopped.count; subset++)
        come_back(s, subset, 0, BLOCK);
}

/* Its head or its tail arrives. An octet that changes nothing makes no case of its own. */
static void tear_last_write(const scenario *s)
{
    const change *c = &stopped.pending[stopped.count - 1];
    const struct file *before = &stopped.durable.files[c->inode];
    const unsigned all = (1U << stopped.count) - 1;
    bool overwrites = false;
    for (const change *other = stopped.pending; other < c; other++)
        overwrites |= other->inode == c->inode && other->size > 0 && other->at < c->at + c->size &&
                      c->at < other->at + other->size;
    for (size_t i = 1; i < c->size; i++) {
        const size_t at = c->at + i - 1;
        if (overwrites || at >= before->size || before->bytes[at] != c->bytes[i - 1]) {
            come_back(s, all, 0, i);
            come_back(s, all, i, BLOCK);
        }
    }
}

void cut_everywhere(const scenario *s)
{
    unsigned call = 0;
    checks = 0;
    for (bool done = false; !done;) {
        begin(s);
        done = work_until(s, ++call);
        lose_changes(s);
        if (stopped.count > 0)
            tear_last_write(s);
    }
    assert_true(call > 5);
    print_message("%u cuts in %u calls\n", checks, call - 1);
}

void kill_and_cut_everywhere(const scenario *s)
{
    checks = 0;
    bool done = false;
    for (unsigned kill = 1; !done; kill++) {
        for (unsigned cut = 1; cut <= EARLY; cut++) {
            begin(s);
            done = work_until(s, kill);
            work_until(s, cut);
            lose_changes(s);
        }
    }
    print_message("%u cuts after a kill\n", checks);
}
