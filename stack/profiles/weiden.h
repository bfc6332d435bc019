/* Between Weiden's signal list and its rules. */
#ifndef FERN_WEIDEN_H
#define FERN_WEIDEN_H

#include "treatment.h"

void fern_weiden_rules(fern_rules *rules);

#endif
