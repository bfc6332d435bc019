/*
 * The store finds a value by its address, and an edit of the site may change that. So the state
 * file also says which name and scale each value had, and a value follows its name.
 */
#ifndef RUNTIME_STATE_OWNERS_H
#define RUNTIME_STATE_OWNERS_H

#include <fernwirk/plan.h>
#include <fernwirk/store.h>

/** The entries that one set-point may take: its value, name and scale. */
enum {
    OWNER_ENTRIES = 3
};

/** Note whose the value is that has just been stored. No I/O, unless it is the first. */
void state_owners_note(fern_store *store, const fern_signal *signal);

/** Move each value to where its signal now is, and keep the rest. `entries` are the store's. */
void state_owners_follow(fern_store *store, const fern_store_entry *entries, const fern_plan *plan);

#endif
