/* Text, memory and numbers for plans and sites, without the C library. */
#ifndef FERN_SUPPORT_H
#define FERN_SUPPORT_H

#include <fernwirk/plan.h>

#include "../codec/common.h"

/* Room for the name of any signal that a profile makes. */
#define NAME_ROOM 64

int fern_text_compare(const char *a, const char *b);

/* Writes "scope.name" followed by `suffix`, and gives its size with the terminator. */
size_t fern_name_join(char out[NAME_ROOM], const char *scope, const char *name, const char *suffix);

/*
 * The place of `text` in a list such as "site|pv#|*.*", or -1. `number`, which may be NULL, gets
 * what stood for `#`.
 */
int fern_text_match(const char *list, const char *text, unsigned *number);

static inline bool same_text(const char *a, const char *b)
{
    return fern_text_compare(a, b) == 0;
}

/* Hands out the caller's memory, cleared. Without any it only adds up what would be needed. */
typedef struct fern_arena {
    uint8_t *memory;
    size_t used;
} fern_arena;

void *fern_arena_take(fern_arena *arena, size_t count, size_t size);

/* To 1 to 6 decimals, with halves away from zero, and never to -0. */
double fern_round(double number, unsigned decimals);

static inline bool is_no_number(double number)
{
    return !(number <= 0 || number > 0);
}

/* Whether the type has a normalised, scaled or float value. */
bool fern_type_measures(unsigned type);

/* The index of "scope.name", or FERN_NO_SIGNAL. */
uint32_t fern_plan_find_in(const fern_plan *plan, const char *scope, const char *name);

#endif
