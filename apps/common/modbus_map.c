#include "modbus_map.h"

#include "common_keys.h"
#include "words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEVICE "modbus#"
#define SERVER "modbus_server"
#define BOTH DEVICE "|" SERVER

enum {
    DEVICES_MAX = 247, /* One full line; it also keeps descriptors below libmodbus's FD_SETSIZE. */
    PORT = 502
};

static const fern_key keys[] = {
    {BOTH, "word_order", FERN_KEY_CHOICE, .choices = "high_first|low_first"},
    {BOTH, "first_register", FERN_KEY_INTEGER, .max = 1},
    {DEVICE, "tcp", .kind = KEY_TEXT},
    {DEVICE, "serial", .kind = KEY_TEXT},
    {DEVICE, "baud", FERN_KEY_CHOICE, .choices = "1200|2400|4800|9600|19200|38400|57600|115200"},
    {DEVICE, "parity", FERN_KEY_CHOICE, .choices = "even|odd|none"},
    {DEVICE, "stop_bits", FERN_KEY_INTEGER, .min = 1, .max = 2},
    {DEVICE, "unit", FERN_KEY_INTEGER, .max = 255},
    {DEVICE, "poll_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.02, .max = 3600},
    {DEVICE, "timeout_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.02, .max = 10},
    {DEVICE, "retry_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.02, .max = 600},
    {DEVICE, "rewrite_s", FERN_KEY_NUMBER, .unit = "s", .max = 86400},
    {DEVICE, "write_function", FERN_KEY_CHOICE, .choices = "6|16"},
    {SERVER, "listen", .kind = KEY_TEXT},
    {SERVER, "allow", .kind = KEY_TEXT},
    {SERVER, "timeout_s", FERN_KEY_NUMBER, .unit = "s", .max = 86400},
};

settings modbus_keys(void)
{
    return (settings){.keys = keys, .key_count = sizeof keys / sizeof *keys};
}

static bool is_ours(const char *section)
{
    return fern_key_in(&keys[0], section);
}

bool modbus_map_wanted(const char *section, const ini_entry *entry)
{
    return is_ours(section) && (modbus_names_table(entry->value) || strchr(entry->name, '.'));
}

static fern_ms span_of(const settings *given, const modbus_unit *unit, const char *key,
                       double usual)
{
    return (fern_ms)ceil(1000 * settings_number(given, unit->section, key, usual) - 1e-6);
}

static const char *word_of(const settings *given, const modbus_unit *unit, const char *key,
                           const char *usual)
{
    const fern_setting *setting = settings_find(given, unit->section, key);
    return setting ? setting->word : usual;
}

/* Numbers only, so that neither the start nor a device's return depends on a name service. */
static void read_address(modbus_unit *device, const fern_setting *tcp, faults *found)
{
    const char *text = tcp->word;
    const bool bracketed = text[0] == '[';
    (void)snprintf(device->host, sizeof device->host, "%.*s",
                   (int)strcspn(text + bracketed, bracketed ? "]" : ":"), text + bracketed);
    fern_prefix numeric;
    fern_address address;
    size_t count = 0;
    if (strchr(text, '/') || fern_prefix_parse(device->host, &numeric) != FERN_OK ||
        fern_address_resolve(text, PORT, &address, 1, &count) != FERN_OK || address.port == 0)
        faults_add(found, tcp->line,
                   "tcp takes an IP address, as in 192.0.2.7, 192.0.2.7:502 or [2001:db8::7]:502, "
                   "not \"%.60s\"",
                   text);
    else
        (void)snprintf(device->port, sizeof device->port, "%u", address.port);
}

static void check_line(const modbus_map *map, const modbus_unit *device, faults *found)
{
    for (const modbus_unit *other = map->devices; other < device; other++) {
        if (!other->serial || strcmp(other->serial, device->serial) != 0)
            continue;
        const bool alike = other->baud == device->baud && other->parity == device->parity &&
                           other->stop_bits == device->stop_bits;
        if (alike && other->id != device->id)
            continue;
        faults_add(found, device->line, "[%s] is on the line of [%s], so it needs %s",
                   device->section, other->section,
                   alike ? "another unit" : "the same baud, parity and stop_bits");
        return;
    }
}

static void read_device(const sitefile *site, modbus_unit *device, const settings *given,
                        faults *found)
{
    const char *section = device->section;
    const fern_setting *tcp = settings_find(given, section, "tcp");
    const fern_setting *id = settings_find(given, section, "unit");
    const char *parity = word_of(given, device, "parity", "even");
    device->serial = common_keys_path(settings_find(given, section, "serial"), found->file);
    device->id = id ? (int)id->number : 1;
    device->baud = (int)strtol(word_of(given, device, "baud", "19200"), NULL, 10);
    device->parity = (char)(parity[0] - 'a' + 'A');
    device->stop_bits = (int)settings_number(given, section, "stop_bits", 1);
    device->poll_ms = span_of(given, device, "poll_s", 1);
    device->timeout_ms = span_of(given, device, "timeout_s", 1);
    device->retry_ms = span_of(given, device, "retry_s", 5);
    device->rewrite_ms = span_of(given, device, "rewrite_s", 0);
    device->always_16 = strcmp(word_of(given, device, "write_function", "6"), "16") == 0;

    if (!tcp == !device->serial && (tcp || !given->faulty))
        faults_add(found, device->line, "[%s] needs either tcp or serial", section);
    else if (tcp)
        read_address(device, tcp, found);
    else if (device->serial)
        check_line(site->modbus, device, found);
    if (id && (tcp ? device->id > 247 && device->id < 255 : device->id < 1 || device->id > 247))
        faults_add(found, id->line, "unit must be from 1 to 247; over TCP also 0 or 255");
    if (device->poll_ms >= site->plant_timeout_ms)
        faults_add(found, device->line, "[%s] poll_s must be less than timeout_s in [plant]",
                   section);
}

static void read_server(modbus_map *map, const settings *given, faults *found)
{
    const fern_setting *listen = settings_find(given, SERVER, "listen");
    const fern_setting *allow = settings_find(given, SERVER, "allow");
    const unsigned line = listen ? listen->line : map->server->line;
    const char *text = listen ? listen->word : "127.0.0.1";
    const char *cause = sitefile_listen(&map->listen, text, PORT);
    map->server->timeout_ms = span_of(given, map->server, "timeout_s", 60);
    if (allow && word_compare(allow->word, "any") != 0)
        common_keys_prefixes(allow, &map->allow, found);
    for (size_t i = 0; !cause && !allow && i < map->listen.count; i++)
        if (!fern_address_is_loopback(&map->listen.items[i]))
            cause = "Modbus has no password, so name the peers with allow, or write allow = any";
    if (cause)
        faults_add(found, line, "listen = %.60s: %s", text, cause);
}

static bool is_known(const modbus_map *map, const char *section)
{
    for (size_t i = 0; i < map->device_count; i++)
        if (strcmp(map->devices[i].section, section) == 0)
            return true;
    return map->server && strcmp(section, SERVER) == 0;
}

static void read_section(sitefile *site, const ini_entry *heading, const settings *given,
                         faults *found)
{
    if (!site->modbus) {
        site->modbus = allocate(1, sizeof *site->modbus);
        site->modbus->devices = allocate(DEVICES_MAX + 1, sizeof(modbus_unit));
        if (!FERN_MODBUS)
            faults_add(found, heading->line, "this program was built without Modbus");
    }
    modbus_map *map = site->modbus;
    const bool serves = strcmp(heading->name, SERVER) == 0;
    if (is_known(map, heading->name))
        return;
    if (!serves && map->device_count == DEVICES_MAX) {
        faults_add(found, heading->line, "a site has %d Modbus devices at most", DEVICES_MAX);
        return;
    }
    modbus_unit *unit = &map->devices[serves ? DEVICES_MAX : map->device_count++];
    (void)snprintf(unit->section, sizeof unit->section, "%s", heading->name);
    unit->line = heading->line;
    unit->low_first = strcmp(word_of(given, unit, "word_order", ""), "low_first") == 0;
    unit->from_one = settings_number(given, unit->section, "first_register", 0) != 0;
    if (serves) {
        map->server = unit;
        read_server(map, given, found);
    } else {
        read_device(site, unit, given, found);
    }
}

void modbus_map_read(sitefile *site, const inifile *ini, const settings *given, faults *found)
{
    for (const ini_entry *entry = ini->entries; entry < ini->entries + ini->count; entry++)
        if (!entry->value && is_ours(entry->name))
            read_section(site, entry, given, found);
}

void modbus_map_free(modbus_map *map)
{
    if (!map)
        return;
    for (size_t i = 0; i <= DEVICES_MAX; i++) {
        free(map->devices[i].points);
        free(map->devices[i].serial);
    }
    free(map->claimed);
    free(map->devices);
    free(map);
}
