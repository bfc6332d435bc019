/**
 * @file
 * The POSIX port, libfernwirk-posix: an event loop, 104 and 101 links, and the state file.
 *
 * The conventions of <fernwirk/base.h> hold, except that these objects own descriptors and so have
 * a `*_close`, which is safe after a failed init and more than once. ::FERN_E_SYSTEM leaves the
 * cause in errno. Only fern_address_resolve() allocates. The loop needs Linux.
 *
 * TLS is a library of its own; see <fernwirk/posix_tls.h>.
 */
#ifndef FERNWIRK_POSIX_H
#define FERNWIRK_POSIX_H

#include <fernwirk/posix_client.h>
#include <fernwirk/posix_files.h>
#include <fernwirk/posix_journal.h>
#include <fernwirk/posix_line.h>
#include <fernwirk/posix_loop.h>
#include <fernwirk/posix_net.h>
#include <fernwirk/posix_server.h>
#include <fernwirk/posix_state.h>

#endif
