#include "names.h"

#include "listfile.h"

static bool load_site(const tool_call *call, sitefile *site)
{
    if (!call->list)
        return sitefile_load_named(site, call->profile, call->config);
    fern_profile profile;
    listfile_profile(&profile);
    return sitefile_load_list(site, &profile, call->config, call->list);
}

static sitefile loaded;

const sitefile *names_site(void)
{
    return loaded.plan.profile.name ? &loaded : NULL;
}

int names_load(const tool_call *call, const fern_plan **plan)
{
    *plan = NULL;
    if (!call->profile)
        return TOOL_OK;
    if (!load_site(call, &loaded))
        return TOOL_WRONG;
    *plan = &loaded.plan;
    return TOOL_OK;
}

const fern_signal *names_find(const fern_plan *plan, const fern_header *header, uint32_t ioa)
{
    if (!plan || header->type > FERN_C_BO_TA_1)
        return NULL;
    const uint32_t found = fern_plan_at(plan, header->type >= FERN_C_SC_NA_1, header->ca, ioa);
    return found == FERN_NO_SIGNAL ? NULL : &plan->signals[found];
}

static bool converts(const fern_signal *signal, unsigned type)
{
    return signal && fern_type_value(signal->type) == fern_type_value(type);
}

/* A switch that is neither off nor on is not one of the plant's two states. */
static bool has_plant_value(const fern_signal *signal, unsigned type, fern_value value)
{
    return converts(signal, type) && (!signal->as_position || value.i == 1 || value.i == 2);
}

phrase names_value(const fern_signal *signal, unsigned type, fern_value value)
{
    if (!has_plant_value(signal, type, value))
        return describe_value(type, value);
    if (signal->as_position)
        return describe_value(FERN_M_SP_NA_1,
                              (fern_value){.i = (int32_t)fern_signal_from_wire(signal, value)});
    if (fern_type_value(type) < FERN_VALUE_NORMALISED)
        return describe_value(type, value);
    phrase said = {0};
    phrase_add(&said, "", fern_type_value(type) == FERN_VALUE_COUNTER ? "%.12g" : "%.7g",
               fern_signal_from_wire(signal, value) + 0.0); /* The sum makes 0 of -0. */
    return said;
}

const char *names_unit(const fern_signal *signal, unsigned type)
{
    return converts(signal, type) ? signal->unit : "";
}

phrase names_suffix(const fern_signal *signal, unsigned type, fern_value value)
{
    const fern_value_kind kind = fern_type_value(type);
    phrase said = {0};
    if (!has_plant_value(signal, type, value))
        return said;
    if (signal->as_position)
        phrase_add(&said, "", "= %g", fern_signal_from_wire(signal, value));
    if (kind < FERN_VALUE_NORMALISED)
        return said;
    if (kind == FERN_VALUE_NORMALISED || signal->from_unity ||
        (signal->scale != 0 && signal->scale != 1))
        phrase_add(&said, "", "= %s", names_value(signal, type, value).text);
    phrase_add(&said, " ", "%s", signal->unit);
    return said;
}

void names_json(json *line, const fern_signal *signal, unsigned type, fern_value value)
{
    if (signal)
        json_text(line, "name", signal->name);
    if (!has_plant_value(signal, type, value))
        return;
    json_float(line, "plant_value", fern_signal_from_wire(signal, value));
    json_text(line, "unit", signal->unit);
}
