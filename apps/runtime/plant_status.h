/* The reply to `status` on the plant socket: words of the form KEY=VALUE. */
#ifndef RUNTIME_PLANT_STATUS_H
#define RUNTIME_PLANT_STATUS_H

#include "plant_requests.h"

plant_reply plant_status(const plant_side *side, fern_ms now);

#endif
