/* The lines that map signals, checked against the plan and against each other. */
#ifndef APPS_MODBUS_POINTS_H
#define APPS_MODBUS_POINTS_H

#include "modbus_map.h"

/** Give each unit of the map its points. The lines' text is changed. */
void modbus_points_read(modbus_map *map, const fern_plan *plan, const modbus_lines *lines,
                        faults *found);

#endif
