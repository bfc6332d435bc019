/* Reads pcap and pcapng files. This is the only part of the tool that needs libpcap. */
#ifndef CAPTURE_FILE_H
#define CAPTURE_FILE_H

#include "capture_tcp.h"

#define CAPTURE_MAGIC_SIZE 4

/* Whether a file that starts like this is a capture. */
bool capture_file_known(const uint8_t magic[CAPTURE_MAGIC_SIZE]);

/* Hand over each TCP segment, and close `in`. False, with the cause, if it was not read to its end.
 */
bool capture_file_read(FILE *in, capture_tcp *tcp, FILE *out, phrase *error);

#endif
