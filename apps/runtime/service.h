/* The running outstation: a site, joined to the operator, the plant, the clock and the disk. */
#ifndef RUNTIME_SERVICE_H
#define RUNTIME_SERVICE_H

#include "account.h"
#include "sitefile.h"

#include <sys/types.h>

enum exit_status {
    EXIT_OK = 0,
    EXIT_FAILED = 1, /**< The operation failed. */
    EXIT_WRONG = 2   /**< A wrong call or file. */
};

/** A site, with the command line and the defaults applied. */
typedef struct service_config {
    sitefile *site;
    const char *name;      /**< Of the site, for people. */
    bool loopback;         /**< No other host can connect. */
    const char *only_peer; /**< The operator's gateway, if the allow-list has defaulted to it. */
    const char *state_path;
    bool default_state;     /**< Nobody has named the path, so its folders are ours to make. */
    const char *plant_path; /**< Or NULL. */
    gid_t plant_group;      /**< Or -1. */
    const char *trace_path; /**< Or NULL. */
    account user;
    bool simulate;
} service_config;

/** Serve until SIGTERM or SIGINT. @return An ::exit_status. */
int service_run(const service_config *config);

#endif
