/* For the targets of fernwirk decode: a printer whose output is checked. */
#ifndef FUZZ_PRINTER_H
#define FUZZ_PRINTER_H

#include "capture_tcp.h"
#include "fuzz.h"

typedef struct printout {
    decode_printer printer;
    capture_tcp *tcp;
    char *text;
    size_t size;
} printout;

/* The octet of a space gives the tool's defaults. */
static inline void printout_begin(printout *p, unsigned options)
{
    options ^= ' ';
    *p = (printout){.printer = {.format = FERN_FORMAT_104,
                                .json = options & 1,
                                .only_101 = options & 2,
                                .address_size = (uint8_t)((1 + (options >> 2 & 3)) % 3),
                                .address_size_known = options & 16}};
    if (options & 64)
        p->printer.format = (fern_format)FERN_FORMAT_101(1, 1, 2);
    CHECK(p->printer.out = open_memstream(&p->text, &p->size));
    CHECK(p->tcp = capture_tcp_new(&p->printer, 2404));
}

/* No input can reach the terminal as a control character. */
static inline void check_printable(const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        CHECK(text[i] == '\n' || ((uint8_t)text[i] >= ' ' && text[i] != 0x7F));
}

static inline void printout_end(printout *p)
{
    capture_tcp_finish(p->tcp);
    CHECK(fclose(p->printer.out) == 0);
    check_printable(p->text, p->size);
    CHECK(!p->printer.faults || p->printer.first_fault.text[0]);
    free(p->text);
}

#endif
