/* The lines that map signals, checked against the plan and against each other. */
#ifndef APPS_MODBUS_POINTS_H
#define APPS_MODBUS_POINTS_H

#include "modbus_map.h"
#include "signal_lines.h"

/** Give each unit of the site's map its points. The lines' text is changed. */
void modbus_points_read(sitefile *site, const signal_lines *lines, faults *found);

#endif
