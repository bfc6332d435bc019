/* What --check prints: what a site comes to, and where its plant is not connected. */
#ifndef RUNTIME_SUMMARY_H
#define RUNTIME_SUMMARY_H

#include "service.h"

void summary_print(const service_config *config);

#endif
