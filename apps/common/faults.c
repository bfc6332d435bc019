#include "faults.h"

#include <stdarg.h>
#include <stdlib.h>

/* Whoever has more than this has named the wrong file. */
enum {
    FAULTS_LISTED = 1000
};

struct fault {
    unsigned line;
    size_t order;
    char cause[400];
};

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size ? size : 1);
    if (!memory) {
        (void)fputs("out of memory\n", stderr);
        exit(1);
    }
    return memory;
}

void faults_add(faults *found, unsigned line, const char *format, ...)
{
    found->count++;
    if (found->listed == FAULTS_LISTED)
        return;
    if (!found->list)
        found->list = allocate(FAULTS_LISTED, sizeof *found->list);
    struct fault *fault = &found->list[found->listed];
    fault->line = line;
    fault->order = found->listed++;

    char cause[2 * sizeof fault->cause];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    safe_copy(fault->cause, sizeof fault->cause, cause);
}

static int by_line(const void *left, const void *right)
{
    const struct fault *a = left;
    const struct fault *b = right;
    if (a->line != b->line)
        return a->line < b->line ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

bool faults_report(faults *found, FILE *out)
{
    if (found->count == 0)
        return true;
    qsort(found->list, found->listed, sizeof *found->list, by_line);
    for (size_t i = 0; i < found->listed; i++) {
        safe_print(out, found->file);
        if (found->list[i].line)
            (void)fprintf(out, ":%u", found->list[i].line);
        (void)fprintf(out, ": %s\n", found->list[i].cause);
    }
    if (found->count > found->listed) {
        safe_print(out, found->file);
        (void)fprintf(out, ": and %zu more faults\n", found->count - found->listed);
    }
    free(found->list);
    *found = (faults){.file = found->file};
    return false;
}
