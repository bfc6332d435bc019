/* What decode prints: frames, ASDUs, faults and notes, for people or as JSON Lines. */
#ifndef DECODE_PRINT_H
#define DECODE_PRINT_H

#include "describe.h"

#include <fernwirk/apdu.h>
#include <fernwirk/ft12.h>
#include <fernwirk/plan.h>

/* Where in the input something stands: in a packet, or else on a line. */
typedef struct decode_place {
    unsigned long long packet, line; /* From 1; 0 if there is none. */
    fern_time captured;              /* 0 if unknown. */
    const char *from, *to;           /* The ends of the connection, or NULL. */
    const fern_ft12 *ft12;           /* The 101 frame that holds it, or NULL. */
} decode_place;

typedef struct decode_printer {
    FILE *out;
    bool json, colour;
    fern_format format;
    const fern_plan *plan;   /* For names and units, or NULL. */
    bool only_101;           /* Otherwise each stream shows its standard by its frames. */
    uint8_t address_size;    /* Of a 101 link address. */
    bool address_size_known; /* Otherwise it follows the fixed frames. */
    /* Results, which start at zero. */
    unsigned long long decoded, faults;
    phrase first_fault;
} decode_printer;

void decode_print_apdu(decode_printer *printer, const decode_place *place, const fern_apdu *apdu);

/* The 101 frame of the place. */
void decode_print_ft12(decode_printer *printer, const decode_place *place);

/* An ASDU that came without a frame. */
void decode_print_asdu(decode_printer *printer, const decode_place *place, const uint8_t *bytes,
                       size_t size);

/* Something that the sender did wrong, with the octets at fault. */
void decode_print_fault(decode_printer *printer, const decode_place *place, const phrase *cause,
                        const uint8_t *bytes, size_t size);

/* Something that the capture lacks, as "COUNT octets WHAT". */
void decode_print_note(decode_printer *printer, const decode_place *place, unsigned long long count,
                       const char *what);

#endif
