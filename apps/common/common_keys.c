#include "common_keys.h"

#include "words.h"

#include <fernwirk/procedures.h>

#include <math.h>
#include <string.h>

static const fern_key keys[] = {
    {"link", "listen", .kind = KEY_TEXT},
    {"link", "connect", .kind = KEY_TEXT},
    {"link", "allow", .kind = KEY_TEXT},
    {"link", "connections", FERN_KEY_INTEGER, .min = 1, .max = 100},
    {"link", "k", FERN_KEY_INTEGER, .min = 1, .max = 32767},
    {"link", "w", FERN_KEY_INTEGER, .min = 1, .max = 32767},
    {"link", "t0_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.1, .max = 255},
    {"link", "t1_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.1, .max = 255},
    {"link", "t2_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.01, .max = 254},
    {"link", "t3_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.1, .max = 48 * 3600},
    {"link", "command_age_s", FERN_KEY_INTEGER, .unit = "s", .max = 86400},
    {"link", "failure_log", .kind = KEY_TEXT},
    {"master#", "addresses", KEY_TEXT, .required = true},
    {"master#", "redundant", .kind = FERN_KEY_SWITCH},
    {"tls", "certificate", .kind = KEY_TEXT},
    {"tls", "key", .kind = KEY_TEXT},
    {"tls", "ca", .kind = KEY_TEXT},
    {"tls", "peers", .kind = KEY_TEXT},
    {"tls", "crl", .kind = KEY_TEXT},
    {"tls", "handshake_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.1, .max = 255},
    {"tls", "renew_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.1, .max = 24 * 3600},
    {"clock", "time_zone", FERN_KEY_CHOICE, .choices = "utc|germany|germany_no_su|utc+1"},
    {"clock", "trust_host", .kind = FERN_KEY_SWITCH},
    {"clock", "set_system", .kind = FERN_KEY_SWITCH},
    {"clock", "valid_h", FERN_KEY_INTEGER, .unit = "h", .max = 8760},
    {"state", "file", .kind = KEY_TEXT},
    {"plant", "socket", .kind = KEY_TEXT},
    {"plant", "socket_group", .kind = KEY_TEXT},
    {"plant", "timeout_s", FERN_KEY_INTEGER, .unit = "s", .max = 86400},
    {"files", "folder", .kind = KEY_TEXT},
    {"files", "uploads", .kind = FERN_KEY_SWITCH},
    {"files", "quota_mb", FERN_KEY_INTEGER, .unit = "MiB", .min = 1, .max = 1000000},
    {"files", "timeout_s", FERN_KEY_INTEGER, .unit = "s", .min = 1, .max = 3600},
    {"trace", "file", .kind = KEY_TEXT},
    {"trace", "limit_kb", FERN_KEY_INTEGER, .unit = "KB", .min = 4, .max = 100000},
    {"queues", "status_events", FERN_KEY_INTEGER, .min = 1, .max = 1000000},
    {"queues", "journal", .kind = FERN_KEY_SWITCH},
    {"link", "background_s", FERN_KEY_INTEGER, .unit = "s", .max = 65535},
    {"link", "remote_reset", .kind = FERN_KEY_SWITCH},
    {"commands", "select_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.1, .max = 600},
    {"commands", "short_pulse_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.01, .max = 60},
    {"commands", "long_pulse_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.01, .max = 600},
    {"commands", "feedback_s", FERN_KEY_NUMBER, .unit = "s", .min = 0.1, .max = 3600},
    {"counters", "mode", FERN_KEY_CHOICE, .choices = "a|b|c|d"},
    {"counters", "period_s", FERN_KEY_INTEGER, .unit = "s", .min = 1, .max = 86400},
    {"counters", "increments", .kind = FERN_KEY_SWITCH},
    {"queues", "measurements", FERN_KEY_INTEGER, .min = 1, .max = 1000000},
};

settings common_keys(void)
{
    return (settings){.keys = keys, .key_count = sizeof keys / sizeof *keys};
}

const char *sitefile_listen(site_listen *listen, const char *text, uint16_t port)
{
    switch (fern_address_resolve(text, port, listen->items, FERN_LISTEN_MAX, &listen->count)) {
    case FERN_OK:
        return NULL;
    case FERN_E_RANGE:
        return "the port must be a number from 0 to 65535";
    case FERN_E_MISSING:
        return "the host is unknown";
    case FERN_E_BUSY:
        return "the name service does not answer";
    default:
        return "expected HOST:PORT, or [IPV6]:PORT";
    }
}

const char *sitefile_connect(site_listen *connect, const char *text, uint16_t port)
{
    static const char between[] = " \t,;";
    static const uint8_t any[2][16] = {{0}, {[10] = 0xFF, 0xFF}};
    connect->count = 0;
    text += strspn(text, between);
    do {
        const size_t size = strcspn(text, between);
        char word[300];
        (void)snprintf(word, sizeof word, "%.*s", (int)size, text);
        site_listen found;
        const char *cause = sitefile_listen(&found, word, port);
        if (cause)
            return cause;
        for (const fern_address *item = found.items; item < found.items + found.count; item++) {
            if (!item->port || memcmp(item->ip, any[0], 16) == 0 ||
                memcmp(item->ip, any[1], 16) == 0)
                return "name one host, and a port from 1 to 65535";
            if (connect->count == FERN_LISTEN_MAX)
                return "these are more than 4 addresses";
            connect->items[connect->count++] = *item;
        }
        text += size + strspn(text + size, between);
    } while (*text);
    return NULL;
}

static fern_ms milliseconds(const settings *given, const char *section, const char *key,
                            fern_ms fallback)
{
    return (fern_ms)lround(1000 * settings_number(given, section, key, fallback / 1000.0));
}

static void apply_timers(const settings *given, fern_apci_parameters *p, faults *found)
{
    p->k = (uint16_t)settings_number(given, "link", "k", p->k);
    p->w = (uint16_t)settings_number(given, "link", "w", p->w);
    p->t0_ms = milliseconds(given, "link", "t0_s", p->t0_ms);
    p->t1_ms = milliseconds(given, "link", "t1_s", p->t1_ms);
    p->t2_ms = milliseconds(given, "link", "t2_s", p->t2_ms);
    p->t3_ms = milliseconds(given, "link", "t3_s", p->t3_ms);

    const fern_ms t1_ms = p->t1_ms ? p->t1_ms : 15000;
    const fern_setting *t2 = settings_find(given, "link", "t2_s");
    if (p->t2_ms >= t1_ms && t2)
        faults_add(found, t2->line, "t2_s must be less than t1_s, which is %g s", t1_ms / 1000.0);
    else if (p->t2_ms >= t1_ms)
        p->t2_ms = 0; /* The profile's gives way to a shorter t1. */
}

void common_keys_prefixes(const fern_setting *setting, site_prefixes *list, faults *found)
{
    static const char between[] = " \t,;";
    const char *at = setting->word + strspn(setting->word, between);
    do {
        const size_t size = strcspn(at, between);
        char word[FERN_ADDRESS_TEXT];
        (void)snprintf(word, sizeof word, "%.*s", (int)size, at);
        if (list->count == SITE_PREFIXES) {
            faults_add(found, setting->line, "%s takes %d at most; write a range instead",
                       setting->key, SITE_PREFIXES);
            return;
        }
        if (fern_prefix_parse(word, &list->items[list->count++]) != FERN_OK)
            faults_add(found, setting->line,
                       "%s: \"%s\" is neither an IP address nor a range such as 192.0.2.0/24",
                       setting->key, word);
        at += size + strspn(at + size, between);
    } while (*at);
}

static void apply_peers(const settings *given, sitefile *site, faults *found)
{
    const fern_setting *allow = settings_find(given, "link", "allow");
    site->allow_given = allow != NULL;
    if (allow && word_compare(allow->word, "any") != 0)
        common_keys_prefixes(allow, &site->allow, found);
    site->connections = (size_t)settings_number(given, "link", "connections", 7);

    for (const fern_setting *item = given->items; item < given->items + given->count; item++) {
        if (strcmp(item->key, "addresses") != 0)
            continue;
        if (site->master_count == SITE_MASTERS) {
            faults_add(found, item->line, "a site has %d masters at most", SITE_MASTERS);
            return;
        }
        struct site_master *master = &site->masters[site->master_count++];
        common_keys_prefixes(item, &master->addresses, found);
        master->redundant = settings_number(given, item->section, "redundant", 0) != 0;
    }
}

static void apply_link(const settings *given, sitefile *site, fern_profile_link *link,
                       faults *found)
{
    const fern_setting *listen = settings_find(given, "link", "listen");
    const char *text = listen ? listen->word : "127.0.0.1";
    const char *cause = sitefile_listen(&site->listen, text, link->port);
    if (cause)
        faults_add(found, listen ? listen->line : 1, "listen = %.60s: %s", text, cause);
    else if (site->listen.items[0].port)
        link->port = site->listen.items[0].port;
    link->command_age_ms = milliseconds(given, "link", "command_age_s", link->command_age_ms);
    apply_timers(given, &link->parameters, found);
    apply_peers(given, site, found);
}

static void apply_clock(const settings *given, sitefile *site, fern_profile_link *link)
{
    static const struct {
        const char *name;
        fern_zone zone;
    } zones[] = {{"utc", FERN_ZONE_UTC},
                 {"germany", FERN_ZONE_CET},
                 {"germany_no_su", {60, 0, FERN_ZONE_EU_SUMMER | FERN_ZONE_NO_SU, 0}},
                 {"utc+1", {60, 0, 0, 0}}};
    const fern_setting *zone = settings_find(given, "clock", "time_zone");
    for (size_t i = 0; zone && i < sizeof zones / sizeof *zones; i++)
        if (strcmp(zone->word, zones[i].name) == 0)
            link->format.zone = zones[i].zone;

    site->trust_host_clock = settings_number(given, "clock", "trust_host", 0) != 0;
    site->set_system_clock = settings_number(given, "clock", "set_system", 0) != 0;
    const fern_setting *valid = settings_find(given, "clock", "valid_h");
    if (valid)
        link->clock_valid_s = 3600 * (uint32_t)valid->number;
    if (site->trust_host_clock)
        link->clock_valid_s = 0;
}

static void apply_procedures(const settings *given, fern_profile_procedures *p)
{
    static const uint8_t modes[] = {FERN_COUNTERS_A, FERN_COUNTERS_B, FERN_COUNTERS_C,
                                    FERN_COUNTERS_D};
    p->background_s = (uint16_t)settings_number(given, "link", "background_s", p->background_s);
    p->resettable = settings_number(given, "link", "remote_reset", p->resettable) != 0;
    p->select_ms = milliseconds(given, "commands", "select_s", p->select_ms);
    p->short_pulse_ms = milliseconds(given, "commands", "short_pulse_s", p->short_pulse_ms);
    p->long_pulse_ms = milliseconds(given, "commands", "long_pulse_s", p->long_pulse_ms);
    p->feedback_ms = milliseconds(given, "commands", "feedback_s", p->feedback_ms);
    const fern_setting *mode = settings_find(given, "counters", "mode");
    if (mode)
        p->counter_mode = modes[mode->word[0] - 'a'];
    p->counter_period_s =
        (uint32_t)settings_number(given, "counters", "period_s", p->counter_period_s);
    p->counter_increments =
        settings_number(given, "counters", "increments", p->counter_increments) != 0;
}

/* Relative to the site file, so that the working folder cannot lead to another state file. */
char *common_keys_path(const fern_setting *setting, const char *site_path)
{
    if (!setting)
        return NULL;
    const char *slash = setting->word[0] == '/' ? NULL : strrchr(site_path, '/');
    const size_t folder = slash ? (size_t)(slash + 1 - site_path) : 0;
    const size_t size = folder + strlen(setting->word) + 1;
    char *path = allocate(size, 1);
    (void)snprintf(path, size, "%.*s%s", (int)folder, site_path, setting->word);
    return path;
}

static void apply_files(const settings *given, sitefile *site, faults *found)
{
    site->files_path = common_keys_path(settings_find(given, "files", "folder"), found->file);
    site->files_timeout_ms = milliseconds(given, "files", "timeout_s", 0);
    const fern_setting *uploads = settings_find(given, "files", "uploads");
    if (!uploads || uploads->number == 0)
        return;
    site->files_quota = (uint64_t)settings_number(given, "files", "quota_mb", 64) << 20;
    if (!site->files_path)
        faults_add(found, uploads->line, "uploads need a folder in [files]");
}

/* The files are not opened here: the tool reads a site too, and may have no right to its key. */
static void apply_tls(const settings *given, struct site_tls *tls, fern_profile_link *link,
                      faults *found)
{
    static const char *const names[SITE_TLS_FILES] = {"certificate", "key", "ca", "peers", "crl"};
    if (!tls->line)
        return;
    struct site_tls_file *files = tls->files;
    for (size_t i = 0; i < SITE_TLS_FILES; i++) {
        const fern_setting *file = settings_find(given, "tls", names[i]);
        files[i] =
            (struct site_tls_file){common_keys_path(file, found->file), file ? file->line : 0};
    }
    tls->config = (fern_tls_config){.certificate = files[0].path,
                                    .key = files[1].path,
                                    .ca = files[2].path,
                                    .peers = files[3].path,
                                    .crl = files[4].path,
                                    .handshake_ms = milliseconds(given, "tls", "handshake_s", 0),
                                    .renew_ms = milliseconds(given, "tls", "renew_s", 0)};
    if (!given->faulty && !tls->config.certificate)
        faults_add(found, tls->line, "[tls] needs certificate");
    if (!given->faulty && !tls->config.ca && !tls->config.peers)
        faults_add(found, tls->line, "[tls] needs ca or peers, to know whom to accept");
    link->port = FERN_PORT_104_TLS;
}

static void apply_connect(const settings *given, sitefile *site, uint16_t port, faults *found)
{
    const fern_setting *connect = settings_find(given, "link", "connect");
    if (!connect)
        return;
    const char *cause = settings_find(given, "link", "listen")
                            ? "a site either listens or dials; take one of them out"
                            : sitefile_connect(&site->connect, connect->word, port);
    if (cause)
        faults_add(found, connect->line, "connect = %.60s: %s", connect->word, cause);
}

void common_keys_apply(const settings *given, sitefile *site, fern_profile_link *link,
                       faults *found)
{
    apply_tls(given, &site->tls, link, found);
    apply_connect(given, site, link->port, found);
    apply_link(given, site, link, found);
    apply_clock(given, site, link);
    apply_procedures(given, &link->procedures);
    apply_files(given, site, found);

    site->state_path = common_keys_path(settings_find(given, "state", "file"), found->file);
    site->failure_log_path =
        common_keys_path(settings_find(given, "link", "failure_log"), found->file);
    site->plant_path = common_keys_path(settings_find(given, "plant", "socket"), found->file);
    const fern_setting *group = settings_find(given, "plant", "socket_group");
    site->plant_group = common_keys_path(group, "");
    site->plant_group_line = group ? group->line : 0;
    const fern_ms timeout = milliseconds(given, "plant", "timeout_s", 60000);
    site->plant_timeout_ms = timeout ? timeout : FERN_NEVER;
    site->trace_path = common_keys_path(settings_find(given, "trace", "file"), found->file);
    site->trace_limit = 1024 * (size_t)settings_number(given, "trace", "limit_kb", 10000);
    site->journal = settings_number(given, "queues", "journal", 0) != 0;
    site->status_capacity = (size_t)settings_number(given, "queues", "status_events", 0);
    site->measurement_capacity = (size_t)settings_number(given, "queues", "measurements", 0);
}
