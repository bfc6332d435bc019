/* One file in memory, and the ASDUs of its transfer. Sums are worked out by hand: "abc" is 0x26. */
#ifndef FILE_RIG_H
#define FILE_RIG_H

#include "rig.h"

#include <fernwirk/outstation_files.h>

/* File 2 at IOA 1000 of CA 1. */
#define WITH(type, cause, rest) type " 01 " cause " 00 01 00 E8 03 00 02 00 " rest
#define FILE_(type, rest) WITH(type, "0D", rest)
#define REFUSED(type, rest) WITH(type, "4D", rest)
#define SELECT FILE_("7A", "00 01")
#define CALL FILE_("7A", "00 02")
#define READY(length) FILE_("78", length " 00 00 00")
#define NOT_READY FILE_("78", "00 00 00 80")
#define SECTION(name, length) FILE_("79", name " " length " 00 00 00")
#define CALL_SECTION(name) FILE_("7A", name " 06")
#define ABC FILE_("7D", "01 03 61 62 63")
#define DE FILE_("7D", "02 02 64 65")
#define LAST(name, lsq, sum) FILE_("7B", name " " lsq " " sum)
#define ACK(name, afq) FILE_("7C", name " " afq)
#define DIRECTORY(cause) "7A 01 " cause " 00 01 00 00 00 00 00 00 00 00"
#define ZERO_TIME " 00 00 00 00 00 00 00"

extern struct file_disk {
    const char *content; /* NULL is a pattern of `length` octets. */
    uint32_t length, checked;
    char written[16];
    bool broken, committed;
    unsigned closed, entries;
    fern_file_result result;
    fern_file_range range;
    fern_file entry;
} disk;

extern const fern_file_io disk_io;
extern fern_files files;

/* Puts the content on the disk afresh, and gives all callbacks. Its directory has three entries. */
fern_files_config files_of_disk(const char *content);

/* The rig's outstation with file transfer, and its started master. */
peer *serving_with(fern_files_config config);
peer *serving(const char *content, bool uploads);

/* The outstation has closed one file, and with this result. */
void assert_closed(fern_file_result result);

#endif
