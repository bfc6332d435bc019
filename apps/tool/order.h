/* The request that the command line of `send` describes. */
#ifndef ORDER_H
#define ORDER_H

#include "target.h"

static inline bool is_command_type(unsigned type)
{
    return type >= FERN_C_SC_NA_1 && type <= FERN_C_BO_TA_1;
}

/* Fill a zeroed request. What does not fit is refused here, before anything is sent. */
int order_parse(const target *device, fern_request *request);

#endif
