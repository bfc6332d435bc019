/* The Modbus sections of a site file: devices, the server, and which signal is in which register.
 */
#ifndef APPS_MODBUS_MAP_H
#define APPS_MODBUS_MAP_H

#include "modbus_value.h"
#include "settings.h"
#include "sitefile.h"

/** A device that we poll, or our own server. */
typedef struct modbus_unit {
    char section[16];
    unsigned line;
    modbus_point *points; /**< In the order of the file; the server's by table and address. */
    size_t point_count;
    fern_ms timeout_ms;
    bool low_first, from_one;

    /* A device. */
    char *serial; /**< Or NULL. */
    char host[FERN_ADDRESS_TEXT], port[8];
    int id, baud, stop_bits;
    char parity; /**< N, E or O. */
    fern_ms poll_ms, retry_ms, rewrite_ms;
    bool always_16; /**< Write even one register with function 16. */
} modbus_unit;

typedef struct modbus_map {
    modbus_unit *devices;
    size_t device_count;
    modbus_unit *server; /**< Or NULL. */
    site_listen listen;
    /** By signal: the line that is an input's source or a one-off's taker; else 0. */
    unsigned *claimed;
    site_prefixes allow; /**< None allows all. */
} modbus_map;

/** The keys of these sections, for settings_read(). */
settings modbus_keys(void);

/** For signal_lines_take(): whether the line maps a signal. */
bool modbus_map_wanted(const char *section, const ini_entry *entry);

/** Set `site->modbus` if the file has such sections. Its units have no points yet. */
void modbus_map_read(sitefile *site, const inifile *ini, const settings *given, faults *found);

/** NULL is allowed. */
void modbus_map_free(modbus_map *map);

#endif
