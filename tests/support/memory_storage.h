/* Two slots of flash in memory, whose power can be cut after any number of octets. */
#ifndef MEMORY_STORAGE_H
#define MEMORY_STORAGE_H

#include <fernwirk/store.h>

typedef struct memory_storage {
    fern_storage storage;
    uint8_t slots[2][4096];
    size_t octets_left; /* to erase or write; from 0 on, everything but reading fails */
    unsigned syncs;
} memory_storage;

/* Blank, and with power that lasts. */
void memory_storage_new(memory_storage *memory, size_t slot_size);

#endif
