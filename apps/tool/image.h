/* The latest value of each point of a device, and how points are printed. */
#ifndef IMAGE_H
#define IMAGE_H

#include "target.h"

typedef struct image_point {
    fern_header header;
    fern_object object;
} image_point;

/* Start from zero. */
typedef struct image {
    image_point **points;
    size_t count, room;
    void *index;
} image;

/* Keep a value. A point is its two addresses and its type, with or without a time tag. */
void image_put(image *all, const fern_header *header, const fern_object *object);

bool image_has(const image *all, const fern_header *header, uint32_t ioa);

/* Print the first `most` points by address, as a table or as JSON Lines. */
void image_print(image *all, const target *device, size_t most);

void image_release(image *all);

/* One object as a line of its own. `lead` goes first: a time or a word; in JSON, under `key`. */
void print_object(const target *device, const char *key, const char *lead,
                  const fern_header *header, const fern_object *object);

#endif
