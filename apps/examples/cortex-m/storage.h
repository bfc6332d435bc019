#ifndef STORAGE_H
#define STORAGE_H

#include <fernwirk/store.h>

/* Sectors 0 and 1 of the board's flash. */
extern const fern_storage flash_storage;

#endif
