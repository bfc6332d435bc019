/* What the command line and the profile say about a target. */
#include "target.h"

#include "names.h"
#include "target_tls.h"
#include "words.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SECONDS_MAX 2000000
#define TIMER_MAX_MS 255000

const tool_option target_options[] = {
    {"ca", "N", "the common address, 1 to 65535"},
    {"originator", "N", "our originator address; 0"},
    {"timeout", "SECONDS", "how long to wait for the connection and for each reply; 10"},
    {"zone", "utc|cet", "the time base of the device's time tags; utc, or the profile's"},
    {"accept-ns-1", NULL, "bear with a device that counts its frames from 1"},
    {"listen", NULL, "wait for the device to dial in; TARGET is then our own address"},
    TARGET_TLS_OPTIONS,
    TARGET_LINE_OPTIONS,
    {NULL, NULL, NULL}};

int option_seconds(const tool_call *call, const char *name, fern_ms *span)
{
    const char *text = tool_option_text(call, name);
    if (!text)
        return TOOL_OK;
    char *end = NULL;
    const double seconds = strtod(text, &end);
    if (*end || !(seconds >= 0.01 && seconds <= SECONDS_MAX))
        return tool_error(TOOL_WRONG, "--%s takes seconds from 0.01 to %d, such as 2.5, not '%s'",
                          name, SECONDS_MAX, text);
    *span = (fern_ms)(seconds * 1000 + 0.5);
    return TOOL_OK;
}

static int option_ioa(const tool_call *call, uint32_t *ioa)
{
    const char *text = tool_option_text(call, "ioa");
    long long number = 0;
    if (!text)
        return tool_error(TOOL_WRONG, "%s needs --ioa ADDRESS, or a signal's name and --profile",
                          call->command->name);
    if (tool_parse_number(text, 0, 0xFFFFFF, &number))
        *ioa = (uint32_t)number;
    else if (!word_dotted(text, ioa))
        return tool_error(TOOL_WRONG,
                          "--ioa takes a number up to 16777215, or high.middle.low with each part "
                          "up to 255, not '%s'",
                          text);
    return TOOL_OK;
}

const fern_signal *target_signal(const target *device, const char *name)
{
    const fern_plan *plan = device->plan;
    if (!plan) {
        tool_error(TOOL_WRONG, "a signal's name such as '%s' needs --profile NAME; or give --ioa",
                   name);
        return NULL;
    }
    const uint32_t index = fern_plan_find(plan, name);
    if (index != FERN_NO_SIGNAL && plan->signals[index].type)
        return &plan->signals[index];
    suggestion nearest = {.typed = name};
    for (size_t i = 0; i < plan->signal_count; i++)
        if (plan->signals[i].type)
            suggestion_offer(&nearest, plan->signals[i].name);
    if (index != FERN_NO_SIGNAL)
        tool_error(TOOL_WRONG, "%s has no address: it is known on the plant side only", name);
    else if (*nearest.best)
        tool_error(TOOL_WRONG, "the site has no signal '%s'; did you mean %s?", name, nearest.best);
    else
        tool_error(TOOL_WRONG, "the site has no signal '%s'; 'fernwirk-%s --points' lists them",
                   name, plan->profile.name);
    return NULL;
}

bool target_address(const target *device, fern_request *request, const fern_signal **named)
{
    const tool_call *call = device->call;
    const fern_signal *signal = NULL;
    request->header.ca = device->ca ? device->ca : 1;
    if (call->operand_count < 2) {
        if (option_ioa(call, &request->object.ioa) != TOOL_OK)
            return false;
    } else if (tool_option_text(call, "ioa")) {
        tool_error(TOOL_WRONG, "give --ioa or the signal '%s', not both", call->operands[1]);
        return false;
    } else {
        signal = target_signal(device, call->operands[1]);
        if (!signal)
            return false;
        request->object.ioa = signal->ioa;
        if (!tool_option_text(call, "ca"))
            request->header.ca = signal->ca;
    }
    if (named)
        *named = signal;
    if (request->header.ca == fern_format_broadcast(&device->format))
        tool_error(TOOL_WRONG, "one object cannot be addressed at all stations; give its own --ca");
    return request->header.ca != fern_format_broadcast(&device->format);
}

static void take_profile(target *device)
{
    const fern_plan *plan = device->plan;
    const fern_profile_link *link = &plan->profile.link;
    device->format = link->format;
    device->link_config.parameters = link->parameters;
    if (link->port)
        device->port = link->port;
    if (!plan->point_count || plan->points[plan->point_count - 1].ca == plan->ca)
        device->ca = plan->ca;
}

static int take_zone(target *device)
{
    const char *zone = tool_option_text(device->call, "zone");
    if (!zone)
        return TOOL_OK;
    if (strcasecmp(zone, "utc") == 0)
        device->format.zone = (fern_zone)FERN_ZONE_UTC;
    else if (strcasecmp(zone, "cet") == 0)
        device->format.zone = (fern_zone)FERN_ZONE_CET;
    else
        return tool_error(TOOL_WRONG, "--zone takes utc, or cet for German local time, not '%s'",
                          zone);
    return TOOL_OK;
}

/* t1 is never shortened: a device may take its own t2 to acknowledge. */
static void take_timeout(target *device)
{
    fern_apci_parameters *parameters = &device->link_config.parameters;
    const fern_ms limit = device->timeout_ms < TIMER_MAX_MS ? device->timeout_ms : TIMER_MAX_MS;
    parameters->t0_ms = limit;
    if (limit > (parameters->t1_ms ? parameters->t1_ms : 15000))
        parameters->t1_ms = limit;
}

int target_prepare(target *device, const tool_call *call)
{
    *device = (target){
        .call = call,
        .name = call->operands[0],
        .format = FERN_FORMAT_104,
        .timeout_ms = 10000,
        .port = FERN_PORT_104,
        /* An unknown device may have a small k, and would then stall until our t2. */
        .link_config.parameters.w = 1,
    };
    if (names_load(call, &device->plan) != TOOL_OK)
        return TOOL_WRONG;
    if (device->plan)
        take_profile(device);
    if (target_tls_wanted(call) && device->port == FERN_PORT_104)
        device->port = FERN_PORT_104_TLS;
    device->listens = tool_option_text(call, "listen") != NULL;
    if (target_line_prepare(&device->line, &device->format, call, names_site()) != TOOL_OK)
        return TOOL_WRONG;
    if (device->format.standard == FERN_101 && target_tls_wanted(call))
        return tool_error(TOOL_WRONG, "TLS is for 104, and this target speaks 101");
    if (device->line.serial && device->listens)
        return tool_error(TOOL_WRONG, "--listen takes an address, not a serial device");

    long long ca = device->ca;
    long long originator = 0;
    if (tool_option_number(call, "ca", 1, fern_format_broadcast(&device->format), &ca) != TOOL_OK ||
        tool_option_number(call, "originator", 0, 255, &originator) != TOOL_OK ||
        option_seconds(call, "timeout", &device->timeout_ms) != TOOL_OK ||
        take_zone(device) != TOOL_OK)
        return TOOL_WRONG;
    device->ca = (uint16_t)ca;
    device->originator = (uint8_t)originator;
    device->link_config.accept_first_ns_1 = tool_option_text(call, "accept-ns-1") != NULL;
    take_timeout(device);
    return TOOL_OK;
}
