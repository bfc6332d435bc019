#include "target_line.h"

#include "line_keys.h"

#include <string.h>
#include <sys/stat.h>

static int take_addressing(fern_profile_link *link, const tool_call *call)
{
    static const char *const modes[] = {"unbalanced", "balanced", NULL};
    uint8_t balanced = link->balanced;
    if (tool_option_choice(call, "mode", modes, &balanced) != TOOL_OK ||
        tool_option_small(call, "link-address-size", 0, 2, &link->link_address_size) != TOOL_OK ||
        tool_option_small(call, "cot-size", 1, 2, &link->format.cot_size) != TOOL_OK ||
        tool_option_small(call, "ca-size", 1, 2, &link->format.ca_size) != TOOL_OK ||
        tool_option_small(call, "ioa-size", 1, 3, &link->format.ioa_size) != TOOL_OK)
        return TOOL_WRONG;
    long long address = link->link_address_size ? link->link_address : 0;
    if (tool_option_number(call, "link-address", 0, UINT16_MAX, &address) != TOOL_OK)
        return TOOL_WRONG;
    link->balanced = balanced;
    link->link_address = (uint16_t)address;
    if (link->link_address_size == 0 && !balanced)
        return tool_error(TOOL_WRONG, "--link-address-size 0 needs --mode balanced");
    if (!line_address_fits(link))
        return tool_error(TOOL_WRONG, "no station has link address %u with --link-address-size %u",
                          link->link_address, link->link_address_size);
    return TOOL_OK;
}

static int take_port(target_line *line, const tool_call *call)
{
    static const char *const parities[] = {"even", "odd", "none", NULL};
    static const char *const levels[] = {"off", "rts_high", "rts_low", NULL};
    long long baud = line->settings.baud;
    long long reply_ms = line->parameters.reply_ms;
    uint8_t stop_bits = 1 + line->port.two_stop_bits;
    if (tool_option_number(call, "baud", 50, 921600, &baud) != TOOL_OK ||
        tool_option_number(call, "reply-ms", 1, 255000, &reply_ms) != TOOL_OK ||
        tool_option_choice(call, "parity", parities, &line->port.parity) != TOOL_OK ||
        tool_option_choice(call, "rs485", levels, &line->port.rs485) != TOOL_OK ||
        tool_option_small(call, "stop-bits", 1, 2, &stop_bits) != TOOL_OK)
        return TOOL_WRONG;
    if (!fern_serial_has_speed((uint32_t)baud))
        return tool_error(TOOL_WRONG, "--baud takes a speed such as 1200, 9600 or 19200, not %lld",
                          baud);
    line->port.two_stop_bits = stop_bits == 2;
    line->parameters.baud = line->settings.baud = (uint32_t)baud;
    line->parameters.reply_ms = (fern_ms)reply_ms;
    line->parameters.address_size = line->settings.link_address_size;
    line->parameters.any_dir = tool_option_text(call, "any-dir") != NULL;
    if (!line->serial && !line->parameters.gap_ms)
        line->parameters.gap_ms = line_gap_on_tcp(line->parameters.baud);
    return TOOL_OK;
}

static int refuse_101_options(const tool_call *call)
{
    static const tool_option options[] = {TARGET_LINE_OPTIONS};
    for (size_t i = 1; i < sizeof options / sizeof *options; i++)
        if (tool_option_text(call, options[i].name))
            return tool_error(TOOL_WRONG, "--%s is for 101; for 101 over TCP add --standard 101",
                              options[i].name);
    return TOOL_OK;
}

int target_line_prepare(target_line *line, fern_format *format, const tool_call *call,
                        const sitefile *site)
{
    static const char *const standards[] = {[FERN_104] = "104", [FERN_101] = "101", NULL};
    const char *name = call->operand_count ? call->operands[0] : "";
    struct stat about;
    line->serial = strchr(name, '/') || (stat(name, &about) == 0 && S_ISCHR(about.st_mode));
    uint8_t standard = line->serial ? FERN_101 : format->standard;
    if (tool_option_choice(call, "standard", standards, &standard) != TOOL_OK)
        return TOOL_WRONG;
    if (standard == FERN_104 && line->serial)
        return tool_error(TOOL_WRONG, "104 does not run on a serial device such as %s", name);
    if (standard == FERN_104) {
        line_use_104(format);
        return refuse_101_options(call);
    }
    if (site) {
        line->settings = site->plan.profile.link;
        line->port = site->line.serial;
        line->parameters = site->line.parameters;
    }
    line->settings.format = *format;
    line_use_101(&line->settings);
    if (take_addressing(&line->settings, call) != TOOL_OK)
        return TOOL_WRONG;
    *format = line->settings.format;
    return take_port(line, call);
}

fern_status target_line_open(target_line *line, const fern_link_user *user, const char *name,
                             fern_carrier_config way)
{
    const fern_line_config procedure = {
        .procedure = line->settings.balanced ? fern_balanced_master : fern_unbalanced_primary,
        .parameters = line->parameters,
        .observer = &line->observer};
    const fern_link101_config station = {.line = &line->line,
                                         .user = user,
                                         .observer = &line->observer,
                                         .address = line->settings.link_address};
    way.line = &line->line;
    if (line->serial)
        way.kind = FERN_CARRIER_SERIAL;
    way.path = name;
    way.serial = line->port;
    fern_status status = fern_line_init(&line->line, &procedure);
    if (status == FERN_OK)
        status = fern_link101_init(&line->link, &station);
    return status == FERN_OK ? fern_carrier_init(&line->carrier, &way) : status;
}
