#include "target_tls.h"

#include <string.h>

bool target_tls_wanted(const tool_call *call)
{
    for (size_t i = 0; i < call->given_count; i++)
        if (strncmp(call->given[i].name, "tls-", 4) == 0)
            return true;
    return false;
}

int target_tls_open(const tool_call *call, fern_loop *loop, fern_tls **tls)
{
    *tls = NULL;
    if (!target_tls_wanted(call))
        return TOOL_OK;
    fern_tls_config config = {.certificate = tool_option_text(call, "tls-cert"),
                              .key = tool_option_text(call, "tls-key"),
                              .ca = tool_option_text(call, "tls-ca"),
                              .peers = tool_option_text(call, "tls-peers"),
                              .crl = tool_option_text(call, "tls-crl")};
    if (!config.certificate || (!config.ca && !config.peers))
        return tool_error(TOOL_WRONG, "TLS needs --tls-cert, and --tls-ca or --tls-peers");
    if (tool_option_seconds(call, "timeout", &config.handshake_ms) != TOOL_OK ||
        tool_option_seconds(call, "tls-renew", &config.renew_ms) != TOOL_OK)
        return TOOL_WRONG;
    fern_tls_fault fault;
    const int status = fern_tls_open(tls, loop, &fault, &config) == FERN_OK ? TOOL_OK : TOOL_WRONG;
    if (fault.cause[0])
        tool_error(status, "%s%s%s%s", *tls ? "warning: " : "", fault.file ? fault.file : "",
                   fault.file ? ": " : "", fault.cause);
    return status;
}
