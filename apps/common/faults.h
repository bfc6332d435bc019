/* What is wrong with a user's file, collected so that all of it can be listed at once. */
#ifndef APPS_FAULTS_H
#define APPS_FAULTS_H

#include "safe.h"

#include <stdbool.h>

/** Start from all zero, with `file` set. */
typedef struct faults {
    const char *file; /**< The name to print. */
    size_t count;     /**< How many have been added. */
    struct fault *list;
    size_t listed;
} faults;

/** Note a cause. Line 0 stands for the whole file. */
void faults_add(faults *found, unsigned line, const char *format, ...) PRINTF_LIKE(3, 4);

/**
 * Print each as `FILE:LINE: cause`, in the order of the file, and release them.
 * @return Whether there were none.
 */
bool faults_report(faults *found, FILE *out);

/** Zeroed memory, for start-up only. Without memory the program ends, with status 1. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));

#endif
