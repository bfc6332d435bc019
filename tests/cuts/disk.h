/*
 * One folder in memory, behind the system calls of the file back ends. It promises no more than
 * POSIX does: a file's data is durable once that file is synced, and a name once the folder is.
 */
#ifndef DISK_H
#define DISK_H

#include <stdbool.h>

typedef struct scenario {
    void (*begin)(void); /* On an empty disk. What it leaves is durable. */
    void (*work)(void);  /* A life of the program, which may end in any call. */
    void (*check)(void); /* The next start. It must leave what `work` has noted as it is. */
} scenario;

/*
 * Cuts the power ahead of each call that changes something, and after the last. Each time, every
 * subset of the unsynced changes survives in turn, and the last write is torn at each octet.
 */
void cut_everywhere(const scenario *s);

/* Kills the program ahead of each such call, and cuts the power early in its next life. */
void kill_and_cut_everywhere(const scenario *s);

/* The nth fdatasync from now on fails, and leaves open what has reached the disk. */
void disk_fail_sync(unsigned nth);

void disk_put(const char *name, const char *text);
bool disk_has(const char *name, const char *text);

#endif
