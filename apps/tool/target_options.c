/* What the command line and the profile say about a target. */
#include "target.h"

#include "names.h"
#include "target_tls.h"
#include "words.h"

#define TIMER_MAX_MS 255000

const tool_option target_options[] = {
    {"ca", "N", "the common address, 1 to 65535"},
    {"originator", "N", "our originator address; 0"},
    {"timeout", "SECONDS", "how long to wait for the connection and for each reply; 10"},
    TARGET_ZONE_OPTION,
    {"accept-ns-1", NULL, "bear with a device that counts its frames from 1"},
    {"listen", NULL, "wait for the device to dial in; TARGET is then our own address"},
    TARGET_TLS_OPTIONS,
    TARGET_LINE_OPTIONS,
    {NULL, NULL, NULL}};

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
    if (request->header.ca >= fern_format_broadcast(&device->format))
        tool_error(TOOL_WRONG, "one object cannot be addressed at all stations; give its own --ca");
    else if (request->object.ioa >> 8 * device->format.ioa_size)
        tool_error(TOOL_WRONG, "IOA %s does not fit --ioa-size %u",
                   describe_ioa(request->object.ioa).text, device->format.ioa_size);
    else
        return true;
    return false;
}

static void take_profile(target *device)
{
    const fern_plan *plan = device->plan;
    const fern_profile_link *link = &plan->profile.link;
    device->format = link->format;
    device->link_config.parameters = link->parameters;
    if (!plan->point_count || plan->points[plan->point_count - 1].ca == plan->ca)
        device->ca = plan->ca;
}

int target_zone(const tool_call *call, fern_zone *zone)
{
    static const char *const names[] = {"utc", "cet", NULL};
    static const fern_zone zones[] = {FERN_ZONE_UTC, FERN_ZONE_CET};
    uint8_t choice = 0;
    const int status = tool_option_choice(call, "zone", names, &choice);
    if (tool_option_text(call, "zone"))
        *zone = zones[choice];
    return status;
}

uint16_t target_port(const tool_call *call, const fern_plan *plan)
{
    const uint16_t port = plan && plan->profile.link.port ? plan->profile.link.port : FERN_PORT_104;
    return port == FERN_PORT_104 && target_tls_wanted(call) ? FERN_PORT_104_TLS : port;
}

int target_check_way(const tool_call *call, const target_line *line, bool is_101)
{
    if (is_101 && target_tls_wanted(call))
        return tool_error(TOOL_WRONG, "TLS is for 104, and this target speaks 101");
    if (line->serial && tool_option_text(call, "listen"))
        return tool_error(TOOL_WRONG, "--listen takes an address, not a serial device");
    return TOOL_OK;
}

int target_resolve(const char *name, uint16_t port, bool listens,
                   fern_address addresses[TARGET_ADDRESSES], size_t *count)
{
    const bool everywhere = name[0] == '*' || (name[0] == ':' && name[1] != ':');
    const size_t capacity = listens ? FERN_LISTEN_MAX : TARGET_ADDRESSES;
    const fern_status status = name[0] == '\0' || (everywhere && !listens)
                                   ? FERN_E_ARGUMENT
                                   : fern_address_resolve(name, port, addresses, capacity, count);
    if (status == FERN_E_RANGE || (status == FERN_OK && !addresses[0].port && !listens))
        return tool_error(TOOL_WRONG, "the port in '%s' must be a number from 1 to 65535", name);
    if (status == FERN_E_ARGUMENT)
        return tool_error(TOOL_WRONG, "'%s' is no target; write HOST, HOST:PORT or [IPV6]:PORT",
                          name);
    if (status == FERN_E_MISSING)
        return tool_error(TOOL_FAILED, "the host in '%s' is unknown; check its spelling", name);
    if (status != FERN_OK)
        return tool_error(TOOL_FAILED, "cannot look '%s' up; try again, or give its address", name);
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
        /* An unknown device may have a small k, and would then stall until our t2. */
        .link_config.parameters.w = 1,
    };
    if (names_load(call, &device->plan) != TOOL_OK)
        return TOOL_WRONG;
    if (device->plan)
        take_profile(device);
    device->listens = tool_option_text(call, "listen") != NULL;
    if (target_line_prepare(&device->line, &device->format, call, names_site()) != TOOL_OK ||
        target_check_way(call, &device->line, device->format.standard == FERN_101) != TOOL_OK)
        return TOOL_WRONG;

    long long ca = device->ca;
    if (tool_option_number(call, "ca", 1, fern_format_broadcast(&device->format), &ca) != TOOL_OK ||
        tool_option_small(call, "originator", 0, 255, &device->originator) != TOOL_OK ||
        tool_option_seconds(call, "timeout", &device->timeout_ms) != TOOL_OK ||
        target_zone(call, &device->format.zone) != TOOL_OK)
        return TOOL_WRONG;
    if (ca > fern_format_broadcast(&device->format))
        return tool_error(TOOL_WRONG, "the site's common address %lld does not fit --ca-size", ca);
    device->ca = (uint16_t)ca;
    device->link_config.accept_first_ns_1 = tool_option_text(call, "accept-ns-1") != NULL;
    take_timeout(device);
    return TOOL_OK;
}
