/* The frames of a failed case in words. Only this display uses the stack's decoder. */
#ifndef CONFORM_FRAMES_H
#define CONFORM_FRAMES_H

#include "conform.h"
#include "report.h"

void conform_show_frames(report_check *check, const conform_result *result,
                         const conform_device *device);

#endif
