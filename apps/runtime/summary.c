#include "summary.h"

#include "line_keys.h"
#include "modbus_map.h"
#include "numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    LISTED_MAX = 100,
    INDENT = 13,
    WIDTH = 100
};

static void print_fact(const char *label, const char *text)
{
    printf("  %-10s ", label);
    safe_print(stdout, text);
    putchar('\n');
}

/* The names of the marked signals, as many to a line as fit. */
static void print_names(const char *label, const fern_plan *plan, const bool *marked)
{
    size_t count = 0, column = INDENT;
    for (size_t i = 0; i < plan->signal_count; i++) {
        if (!marked[i] || ++count > LISTED_MAX)
            continue;
        const char *name = plan->signals[i].name;
        if (count == 1) {
            printf("  %-10s ", label);
        } else if (column + strlen(name) >= WIDTH) {
            printf(",\n%*s", INDENT, "");
            column = INDENT;
        } else {
            printf(", ");
        }
        safe_print(stdout, name);
        column += strlen(name) + strlen(", ");
    }
    if (count > LISTED_MAX)
        printf(",\n%*sand %zu more", INDENT, "", count - LISTED_MAX);
    if (count > 0)
        putchar('\n');
}

/* Prints a device or the server, and marks the signals that it brings or takes. */
static void print_unit(const sitefile *site, const modbus_unit *unit, bool *connected)
{
    size_t inputs = 0;
    for (const modbus_point *point = unit->points; point < unit->points + unit->point_count;
         point++) {
        inputs += point->use == USE_INPUT;
        if (!point->has_constant)
            connected[point->signal] |=
                point->use == USE_INPUT ||
                site->plan.signals[point->signal].direction != FERN_FROM_PLANT;
    }
    char address[FERN_ADDRESS_TEXT];
    printf("  %-10s [%s] ", "modbus", unit->section);
    if (unit == site->modbus->server) {
        printf("serves at %s", fern_address_text(site->modbus->listen.items, address));
    } else if (unit->serial) {
        printf("unit %d on ", unit->id);
        safe_print(stdout, unit->serial);
        printf(", %d bit/s 8%c%d", unit->baud, unit->parity, unit->stop_bits);
    } else {
        printf("unit %d at %s, port %s", unit->id, unit->host, unit->port);
    }
    printf("; inputs: %zu, outputs: %zu\n", inputs, unit->point_count - inputs);
}

static void print_constants(const sitefile *site, bool *connected)
{
    for (uint32_t i = 0; i < site->plan.signal_count; i++) {
        const struct site_constant constant = sitefile_constant(site, i);
        if (!constant.line)
            continue;
        char text[400];
        (void)snprintf(text, sizeof text, "%s = %s", site->plan.signals[i].name,
                       number_text(constant.value).text);
        print_fact("constant", text);
        connected[i] = true;
    }
}

/* Of the inputs that are not sent, those with a range are limits and locks: none while invalid. */
static bool needs_source(const fern_signal *signal)
{
    return signal->direction == FERN_FROM_PLANT && (signal->type != 0 || signal->max == 0) &&
           strcmp(signal->name, "rtu.events_lost") != 0;
}

/* The set-points of a site with resources reach the plant through its targets, but for one. */
static bool needs_taker(const fern_plan *plan, const fern_signal *signal)
{
    if (signal->direction != FERN_FROM_OPERATOR || signal->type == 0)
        return false;
    if (signal->flags & FERN_COMMAND_STORED)
        return plan->resource_count == 0 || strcmp(signal->name, "plant.interlock") == 0;
    return !signal->feedback || plan->signals[signal->feedback - 1].direction != FERN_COMPUTED;
}

static bool is_marked(const bool *marks, uint32_t signal)
{
    return signal != FERN_NO_SIGNAL && marks[signal];
}

/* A plant may follow the set-point in place of its target, or the sum in place of the parts. */
static void mark_targets(const fern_plan *plan, const bool *connected, bool *missing)
{
    static const fern_part ways[][3] = {
        {FERN_PART_P_TARGET, FERN_PART_P_LIMIT, FERN_PART_P_LIMIT},
        {FERN_PART_P_IMPORT_TARGET, FERN_PART_P_IMPORT_LIMIT, FERN_PART_P_IMPORT_LIMIT},
        {FERN_PART_Q_TARGET, FERN_PART_Q_SET, FERN_PART_COS_PHI_SET}};
    const uint32_t whole = fern_plan_find(plan, "plant.p_target");
    for (size_t i = 0; i < plan->resource_count; i++) {
        const uint32_t *parts = plan->resources[i].signals;
        for (size_t k = 0; k < sizeof ways / sizeof *ways; k++)
            if (parts[ways[k][0]] != FERN_NO_SIGNAL)
                missing[parts[ways[k][0]]] = !connected[parts[ways[k][0]]] &&
                                             !is_marked(connected, parts[ways[k][1]]) &&
                                             !is_marked(connected, parts[ways[k][2]]);
        if (is_marked(connected, whole) || plan->resources[i].kind == FERN_RESOURCE_CHARGING ||
            (parts[FERN_PART_P_TARGET] == whole && plan->resource_count > 1))
            missing[parts[FERN_PART_P_TARGET]] = false;
    }
}

static void print_gaps(const fern_plan *plan, const bool *connected, bool has_socket)
{
    bool *missing = allocate(plan->signal_count, sizeof *missing);
    for (size_t i = 0; i < plan->signal_count; i++)
        missing[i] = !connected[i] && needs_source(&plan->signals[i]);
    print_names(has_socket ? "by socket" : "no source", plan, missing);
    for (size_t i = 0; i < plan->signal_count; i++)
        missing[i] = !connected[i] && needs_taker(plan, &plan->signals[i]);
    mark_targets(plan, connected, missing);
    print_names(has_socket ? "to socket" : "no taker", plan, missing);
    free(missing);
}

static void print_plant(const service_config *config)
{
    const sitefile *site = config->site;
    const modbus_map *map = config->simulate ? NULL : site->modbus;
    bool *connected = allocate(site->plan.signal_count, sizeof *connected);
    for (size_t i = 0; map && i < map->device_count; i++)
        print_unit(site, &map->devices[i], connected);
    if (map && map->server)
        print_unit(site, map->server, connected);
    print_constants(site, connected);
    if (config->simulate)
        print_fact("plant", "simulated");
    else if (map || !config->plant_path)
        print_gaps(&site->plan, connected, config->plant_path != NULL);
    free(connected);
}

void summary_print(const service_config *config)
{
    const sitefile *site = config->site;
    const fern_plan *plan = &site->plan;
    safe_print(stdout, config->name);
    printf(": ok\n");
    print_fact("operator", plan->profile.title);
    if (site->list.path)
        print_fact("list", site->list.path);
    if (site->list.unused[0])
        print_fact("not read", site->list.unused);
    printf("  %-10s CA %u, %zu points, %zu commands\n", "station", plan->ca, plan->point_count,
           plan->command_count);
    for (size_t i = 0; i < plan->resource_count; i++)
        printf("  %-10s %.7g kW\n", plan->resources[i].scope,
               (double)plan->resources[i].installed_kw);
    char address[FERN_ADDRESS_TEXT];
    const site_line *line = &site->line;
    if (plan->profile.link.format.standard == FERN_101)
        print_fact("101",
                   line_describe(&plan->profile.link, line->device ? &line->serial : NULL).text);
    if (line->device)
        print_fact("serial", line->device);
    const site_listen *ends = site->connect.count ? &site->connect : &site->listen;
    for (size_t i = 0; !line->device && i < ends->count; i++)
        print_fact(site->connect.count ? "connect" : "listen",
                   fern_address_text(&ends->items[i], address));
    if (site->tls.line)
        print_fact("tls", site->tls.config.certificate);
    if (config->only_peer)
        print_fact("allow", config->only_peer);
    print_fact("state", config->state_path);
    print_fact("socket", config->plant_path ? config->plant_path : "none");
    if (config->trace_path)
        print_fact("trace", config->trace_path);
    print_plant(config);
}
