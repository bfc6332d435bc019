/* What a profile knows of an object: its name, and its value in the plant's unit. */
#ifndef NAMES_H
#define NAMES_H

#include "describe.h"
#include "sitefile.h"
#include "tool.h"

#include <fernwirk/plan.h>

/* The plan of --profile and --config, or NULL without them. It lasts until the program ends. */
int names_load(const tool_call *call, const fern_plan **plan);

/* The signal at an address, or NULL. Here and below, `plan` and `signal` may be NULL. */
const fern_signal *names_find(const fern_plan *plan, const fern_header *header, uint32_t ioa);

/* A value of another kind than the profile expects stays as on the wire, and has no unit. */
phrase names_value(const fern_signal *signal, unsigned type, fern_value value);
const char *names_unit(const fern_signal *signal, unsigned type);

/* What follows the value on the wire: "%", or "= -600 kW". */
phrase names_suffix(const fern_signal *signal, unsigned type, fern_value value);

/* The keys name, and plant_value with its unit, where they are known. */
void names_json(json *line, const fern_signal *signal, unsigned type, fern_value value);

/* The site that names_load() has loaded, or NULL. */
const sitefile *names_site(void);

#endif
