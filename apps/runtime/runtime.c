/* From the command line to a site that is ready to be served. */
#include "runtime.h"

#include "link_tls.h"
#include "operator_line.h"
#include "options.h"
#include "pointlist.h"
#include "service.h"
#include "summary.h"

#include <errno.h>
#include <grp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

static bool on_loopback(const site_listen *listen)
{
    for (size_t i = 0; i < listen->count; i++)
        if (!fern_address_is_loopback(&listen->items[i]))
            return false;
    return true;
}

static bool is_example(const options *call)
{
    return !call->given[OPTION_CONFIG] && !call->given[OPTION_LIST];
}

static bool choose_connect(const options *call, sitefile *site)
{
    const char *text = call->given[OPTION_CONNECT];
    if (call->given[OPTION_LISTEN])
        site->connect.count = 0;
    if (!text)
        return true;
    if (call->given[OPTION_LISTEN])
        return options_refuse(call, "give --listen or --connect, not both");
    const char *cause = sitefile_connect(&site->connect, text, site->plan.profile.link.port);
    if (cause)
        return options_refuse(call, "--connect %s: %s", text, cause);
    if (!call->given[OPTION_CONFIG] && !on_loopback(&site->connect))
        return options_refuse(call, "the example site dials loopback only. For a real site, "
                                    "edit what --example prints and give it to --config");
    return true;
}

static bool choose_listen(const options *call, service_config *config)
{
    sitefile *site = config->site;
    const fern_profile_link *link = &site->plan.profile.link;
    const char *text = call->given[OPTION_LISTEN];
    const char *cause = text ? sitefile_listen(&site->listen, text, link->port) : NULL;
    if (cause)
        return options_refuse(call, "--listen %s: %s", text, cause);
    config->loopback = on_loopback(&site->listen);
    if (!config->loopback && is_example(call))
        return options_refuse(call, "the example site listens on loopback only. For a real site, "
                                    "edit what --example prints and give it to --config");
    if (!config->loopback && !site->allow_given && link->gateway[0] &&
        fern_prefix_parse(link->gateway, &site->allow.items[0]) == FERN_OK) {
        site->allow.count = 1;
        config->only_peer = link->gateway;
    }
    return true;
}

/* In a folder that systemd has made for the service, if there is one. */
static bool service_path(const char *variable, const options *call, const char *suffix, char *path,
                         size_t size)
{
    const char *folder = getenv(variable);
    return folder && folder[0] == '/' &&
           (size_t)snprintf(path, size, "%.*s/%s%s", (int)strcspn(folder, ":"), folder,
                            call->profile->name, suffix) < size;
}

/* A trial must never leave its set-points where a real plant would find them. */
static bool choose_state(const options *call, service_config *config, char *path, size_t size)
{
    config->state_path = call->given[OPTION_STATE];
    if (!config->state_path)
        config->state_path = config->site->state_path;
    if (config->state_path)
        return true;

    const bool trial = is_example(call) || config->simulate;
    config->state_path = path;
    config->default_state = true;
    if (service_path("STATE_DIRECTORY", call, trial ? "-trial.state" : ".state", path, size))
        return true;
    const char *folder = getenv("XDG_STATE_HOME");
    const bool xdg = folder && folder[0] == '/';
    if (!xdg)
        folder = getenv("HOME");
    if (!folder || !folder[0] ||
        (size_t)snprintf(path, size, "%s%s/fernwirk/%s%s.state", folder, xdg ? "" : "/.local/state",
                         call->profile->name, trial ? "-trial" : "") >= size)
        return options_refuse(call, "there is no home folder for the set-points; give --state");
    return true;
}

static bool choose_plant(const options *call, service_config *config, char *path, size_t size)
{
    const sitefile *site = config->site;
    config->plant_path = call->given[OPTION_PLANT] ? call->given[OPTION_PLANT] : site->plant_path;
    if (!config->plant_path && service_path("RUNTIME_DIRECTORY", call, ".sock", path, size))
        config->plant_path = path;
    const size_t longest = sizeof((struct sockaddr_un *)0)->sun_path - 1;
    if (config->plant_path && strlen(config->plant_path) > longest)
        return options_refuse(call, "%s: the path of a socket holds %zu octets at most",
                              config->plant_path, longest);
    if (!site->plant_group)
        return true;
    faults found = {.file = config->name};
    const struct group *group = getgrnam(site->plant_group);
    if (group)
        config->plant_group = group->gr_gid;
    else
        faults_add(&found, site->plant_group_line, "this system has no group \"%.60s\"",
                   site->plant_group);
    return faults_report(&found, stderr);
}

static bool choose_operation(const options *call, service_config *config)
{
    const sitefile *site = config->site;
    config->trace_path = call->given[OPTION_TRACE] ? call->given[OPTION_TRACE] : site->trace_path;
    config->user =
        (account){.name = call->given[OPTION_USER], .sets_clock = site->set_system_clock};
    return account_find(&config->user) ||
           options_refuse(call, "--user %s: this system has no such account", config->user.name);
}

static int use_site(const options *call, sitefile *site)
{
    if (call->given[OPTION_POINTS]) {
        pointlist_print(stdout, &site->plan);
        return EXIT_OK;
    }
    const char *path = call->given[OPTION_CONFIG] ? call->given[OPTION_CONFIG] : site->list.path;
    service_config config = {.site = site,
                             .name = path ? path : "the example site",
                             .simulate = call->given[OPTION_SIMULATE] != NULL,
                             .plant_group = (gid_t)-1};
    char default_state[4096];
    char default_plant[4096];
    if (!choose_connect(call, site) || !operator_line_choose(call, site) ||
        !link_tls_check(&config))
        return EXIT_WRONG;
    if (!choose_listen(call, &config) || !choose_operation(call, &config) ||
        !choose_plant(call, &config, default_plant, sizeof default_plant) ||
        !choose_state(call, &config, default_state, sizeof default_state))
        return EXIT_WRONG;
    if (!call->given[OPTION_CHECK])
        return service_run(&config);
    summary_print(&config);
    return EXIT_OK;
}

static int obey(const options *call)
{
    const fern_profile *profile = call->profile;
    int status = EXIT_OK;
    if (call->given[OPTION_HELP]) {
        options_print_help(call);
    } else if (call->given[OPTION_VERSION]) {
        printf("fernwirk-%s %s\n%s\n", profile->name, fern_version(), profile->guideline);
    } else if (call->given[OPTION_EXAMPLE]) {
        (void)fputs(sitefile_example(profile->name), stdout);
    } else {
        sitefile site;
        const bool loaded = sitefile_load_list(&site, profile, call->given[OPTION_CONFIG],
                                               call->given[OPTION_LIST]);
        status = loaded ? use_site(call, &site) : EXIT_WRONG;
        sitefile_free(&site);
    }
    return status;
}

int runtime_main(int argc, char **argv, const fern_profile *profile)
{
    options call = {.profile = profile};
    if (!options_parse(&call, argc, argv))
        return EXIT_WRONG;
    const int status = obey(&call);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    options_refuse(&call, "cannot write the output: %s", strerror(errno));
    return EXIT_FAILED;
}
