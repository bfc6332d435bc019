#include "common.h"

fern_status fern_adopt(void *state, size_t state_size, size_t callers_state_size, void *config,
                       size_t config_size, const void *callers_config, size_t callers_config_size)
{
    if (callers_state_size < state_size)
        return FERN_E_VERSION;
    memset(state, 0, state_size);
    const uint8_t *given = callers_config;
    for (size_t i = config_size; i < callers_config_size; i++)
        if (given[i] != 0)
            return FERN_E_VERSION;
    memcpy(config, given, min_size(config_size, callers_config_size));
    return FERN_OK;
}
