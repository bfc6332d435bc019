/*
 * A site file, or a profile's built-in example site, as a plan and the settings of the runtime.
 *
 *     sitefile site;
 *     if (sitefile_load_named(&site, "ewe", path_or_null))
 *         use(&site.plan, &site.plan.profile.link);
 *     sitefile_free(&site);
 */
#ifndef APPS_SITEFILE_H
#define APPS_SITEFILE_H

#include "faults.h"

#include <fernwirk/plan.h>
#include <fernwirk/posix_line.h>
#include <fernwirk/posix_tls.h>

enum {
    SITE_PREFIXES = 16,
    SITE_TLS_FILES = 5,
    SITE_MASTERS = 8
};

#define SITE_PTY "pty:" /**< Before the path of a serial port that is ours to make. */

typedef struct site_prefixes {
    fern_prefix items[SITE_PREFIXES];
    size_t count;
} site_prefixes;

typedef struct site_listen {
    fern_address items[FERN_LISTEN_MAX];
    size_t count;
} site_listen;

/** What a 101 link has besides the members of ::fern_profile_link. */
typedef struct site_line {
    char *device; /**< A serial device or `pty:PATH`; NULL for TCP. */
    fern_serial serial;
    fern_line_parameters parameters; /**< Without the speed and the address size. */
    bool standard_open;              /**< Neither an operator nor the file has chosen it. */
} site_line;

/** A site. It must not move once it is loaded. */
typedef struct sitefile {
    /** Signals and tables. `plan.profile.link` has the link's parameters, as the site sets them. */
    fern_plan plan;

    site_listen listen;  /**< Loopback, unless the site says otherwise. */
    site_prefixes allow; /**< None allows all. */
    bool allow_given;
    struct site_master {
        site_prefixes addresses;
        bool redundant;
    } masters[SITE_MASTERS];
    size_t master_count;
    size_t connections;
    site_listen connect; /**< If there are any, the outstation dials these and does not listen. */
    struct site_tls {
        unsigned line; /**< Of the section; 0 if there is none. */
        fern_tls_config config;
        struct site_tls_file {
            char *path;
            unsigned line;
        } files[SITE_TLS_FILES];
    } tls;
    site_line line;

    char *state_path; /**< Or NULL. A relative path has been put under the site file's folder. */
    char *plant_path; /**< Likewise. */
    char *failure_log_path; /**< Likewise. */
    char *plant_group;      /**< Or NULL. */
    unsigned plant_group_line;
    fern_ms plant_timeout_ms;
    char *files_path;     /**< The folder for file transfer, or NULL. */
    uint64_t files_quota; /**< 0 takes no uploads. */
    fern_ms files_timeout_ms;
    size_t status_capacity, measurement_capacity; /**< 0 takes the default. */
    bool journal;
    bool trust_host_clock, set_system_clock;

    char *trace_path;   /**< Or NULL. */
    size_t trace_limit; /**< Octets. */

    struct {
        char *path;       /**< NULL unless the signals are those of a point list. */
        char unused[200]; /**< The headings of the columns that were passed over. */
        char *strings;
    } list;

    struct site_constant {
        double value;
        unsigned line; /**< 0 if the signal is no constant. */
    } * constants;     /**< By signal, or NULL; see sitefile_constant(). */

    struct modbus_map *modbus; /**< Or NULL; see modbus_map.h. */

    void *memory;
} sitefile;

/**
 * Load the file at `path`, or with NULL the profile's example site.
 * @return False after printing each fault to standard error; the exit status is then 2.
 */
bool sitefile_load(sitefile *site, const fern_profile *profile, const char *path);

/** The same. A profile that takes a point list gets the one at `list`, unless that is NULL. */
bool sitefile_load_list(sitefile *site, const fern_profile *profile, const char *path,
                        const char *list);

/** The same, with the profile by name. An unknown name is a fault that lists the known ones. */
bool sitefile_load_named(sitefile *site, const char *profile, const char *path);

/** What the file says of this input in [constant_inputs]. */
static inline struct site_constant sitefile_constant(const sitefile *site, uint32_t signal)
{
    return site->constants ? site->constants[signal] : (struct site_constant){0};
}

/** Release a site, also after it failed to load. */
void sitefile_free(sitefile *site);

/** The text of a profile's example site, from apps/NAME/example.ini; "" if it has none. */
const char *sitefile_example(const char *profile);

/** Read HOST:PORT. @return NULL, or what is wrong with it. */
const char *sitefile_listen(site_listen *listen, const char *text, uint16_t port);

/** Read a list of HOST:PORT to dial, likewise. */
const char *sitefile_connect(site_listen *connect, const char *text, uint16_t port);

#endif
