/**
 * @mainpage
 *
 * | To                                 | Read                                                    |
 * |------------------------------------|---------------------------------------------------------|
 * | know the conventions               | base.h                                                  |
 * | be an outstation                   | points.h, outstation.h, session.h, procedures.h         |
 * | keep set-points                    | store.h, posix_state.h                                  |
 * | be a master                        | master.h                                                |
 * | run a link in your own loop        | apci.h for 104, link101.h                               |
 * | run on Linux                       | posix_loop.h, posix_server.h, posix_client.h            |
 * | add a serial port or TLS there     | posix_line.h, posix_tls.h                               |
 * | transfer files                     | files.h, outstation_files.h, master_files.h             |
 * | follow an operator's guideline     | profiles.h, plan.h, site.h                              |
 * | read and write frames and ASDUs    | types.h, asdu.h, timetag.h, apdu.h, ft12.h              |
 */
/**
 * @file
 * All of Fernwirk, for C11 and C++17. Start with the conventions in <fernwirk/base.h>.
 *
 * A program links only what it calls. The POSIX port and TLS are declared for Linux alone; without
 * them this needs no more than the headers of a freestanding compiler.
 */
#ifndef FERNWIRK_FERNWIRK_H
#define FERNWIRK_FERNWIRK_H

#include <fernwirk/apci.h>
#include <fernwirk/apdu.h>
#include <fernwirk/asdu.h>
#include <fernwirk/asdu_file.h>
#include <fernwirk/base.h>
#include <fernwirk/files.h>
#include <fernwirk/ft12.h>
#include <fernwirk/link.h>
#include <fernwirk/link101.h>
#include <fernwirk/master.h>
#include <fernwirk/master_files.h>
#include <fernwirk/outstation.h>
#include <fernwirk/outstation_files.h>
#include <fernwirk/plan.h>
#include <fernwirk/plant.h>
#include <fernwirk/plant_signals.h>
#include <fernwirk/points.h>
#include <fernwirk/procedures.h>
#include <fernwirk/profiles.h>
#include <fernwirk/session.h>
#include <fernwirk/site.h>
#include <fernwirk/store.h>
#include <fernwirk/timetag.h>
#include <fernwirk/types.h>

#if __STDC_HOSTED__ && defined(__linux__)
#include <fernwirk/posix.h>
#include <fernwirk/posix_tls.h>
#endif

#endif
