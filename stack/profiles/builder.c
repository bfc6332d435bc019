/* Signals and resources, as a profile adds them. */
#include "builder.h"

/* By fern_part. */
static const char part_names[][24] = {
    [FERN_PART_P_LIMIT] = "p_limit",
    [FERN_PART_P_IMPORT_LIMIT] = "p_import_limit",
    [FERN_PART_Q_SET] = "q_set",
    [FERN_PART_COS_PHI_SET] = "cos_phi_set",
    [FERN_PART_P_MARKET_LIMIT] = "p_market_limit",
    [FERN_PART_P_IMPORT_MARKET_LIMIT] = "p_import_market_limit",
    [FERN_PART_P] = "p",
    [FERN_PART_Q] = "q",
    [FERN_PART_P_AVAILABLE] = "p_available",
    [FERN_PART_P_REDUCTION] = "p_reduction",
    [FERN_PART_Q_AVAILABLE_UNDER] = "q_available_under",
    [FERN_PART_Q_AVAILABLE_OVER] = "q_available_over",
    [FERN_PART_ENERGY] = "energy",
    [FERN_PART_P_TARGET] = "p_target",
    [FERN_PART_P_IMPORT_TARGET] = "p_import_target",
    [FERN_PART_Q_TARGET] = "q_target",
    [FERN_PART_U_SET] = "u_set",
    [FERN_PART_Q_MODE] = "q_mode",
};

void fern_profile_begin(fern_profile *profile)
{
    memset(profile, 0, sizeof *profile);
    profile->link.format = (fern_format)FERN_FORMAT_104;
    profile->link.port = 2404;
    profile->link.gateway = "";
}

void fern_profile_begin_101(fern_profile *profile)
{
    fern_profile_begin(profile);
    profile->link.format = (fern_format)FERN_FORMAT_101(2, 2, 3);
    profile->link.format.zone = (fern_zone)FERN_ZONE_CET;
    profile->link.format.zone.flags |= FERN_ZONE_NO_SU;
    profile->link.baud = 9600;
    profile->link.link_address = 1;
    profile->link.link_address_size = 1;
}

static void apply_settings(fern_builder *builder, fern_signal *signal)
{
    const char *name = signal->name;
    if (!fern_setting_find(builder, name, NULL))
        return;
    signal->ioa = (uint32_t)fern_read_or(builder, name, "ioa", signal->ioa);
    signal->ca = (uint16_t)fern_read_or(builder, name, "ca", signal->ca);
    const bool analogue = fern_type_measures(signal->type);
    const bool echo = signal->direction == FERN_FEEDBACK;

    const fern_setting *scale = fern_setting_find(builder, name, "scale");
    if (scale && (!analogue || echo))
        fern_refuse(builder, name, "scale", "is only for a measurement or a set-point");
    else if (scale && scale->number == 0)
        fern_refuse(builder, name, "scale", "must not be 0");
    else if (scale)
        signal->scale = scale->number;

    const fern_setting *threshold = fern_setting_find(builder, name, "threshold");
    if (threshold && (!analogue || echo || signal->direction == FERN_FROM_OPERATOR))
        fern_refuse(builder, name, "threshold", "is only for a measurement");
    else if (threshold)
        signal->threshold = (float)threshold->number;
}

static void settle_address(fern_builder *builder, fern_signal *signal)
{
    if (signal->ioa == IOA_REQUIRED)
        fern_refuse(builder, signal->name, "ioa", "is required: the operator gives the address");
    else if (signal->ioa == IOA_OPTIONAL)
        fern_warn(builder, signal->name, "ioa", "is not set, so the operator lacks this signal");
    else
        return;
    signal->ioa = 0;
    signal->type = 0;
}

static uint32_t keep_signal(fern_builder *builder, fern_signal *signal)
{
    fern_plan *plan = builder->plan;
    signal->label = signal->label ? signal->label : "";
    signal->unit = signal->unit ? signal->unit : "";
    signal->scale = signal->scale != 0 ? signal->scale : 1;
    if (signal->type != 0 && signal->direction == FERN_FROM_OPERATOR) {
        plan->command_count++;
        plan->stored_count += (signal->flags & FERN_COMMAND_STORED) != 0;
    } else if (signal->type != 0) {
        plan->point_count++;
    }
    if (!builder->counting)
        builder->signals[plan->signal_count] = *signal;
    return (uint32_t)plan->signal_count++;
}

static uint32_t add_named(fern_builder *builder, const char *scope, const char *name,
                          const char *suffix, fern_signal signal)
{
    char joined[NAME_ROOM];
    const size_t size = fern_name_join(joined, scope, name, suffix);
    signal.name =
        builder->counting ? joined : memcpy(builder->names + builder->names_size, joined, size);
    builder->names_size += size;
    if (signal.ca == 0 && signal.type != 0)
        signal.ca = builder->plan->ca;
    apply_settings(builder, &signal);
    settle_address(builder, &signal);
    return keep_signal(builder, &signal);
}

uint32_t fern_add_signal(fern_builder *builder, const char *scope, const char *name,
                         const fern_signal *signal)
{
    return add_named(builder, scope, name, "", *signal);
}

uint32_t fern_add_command(fern_builder *builder, const char *scope, const char *name,
                          const fern_signal *command, const fern_signal *feedback)
{
    fern_signal first = *command;
    first.direction = FERN_FROM_OPERATOR;
    first.feedback = (uint32_t)builder->plan->signal_count + 2;
    const uint32_t index = add_named(builder, scope, name, "", first);
    add_named(builder, scope, name, "_ack", *feedback);
    return index;
}

static void add_target(fern_builder *builder, const char *scope, fern_part part, const char *unit)
{
    fern_signal signal = {.direction = FERN_COMPUTED};
    signal.unit = unit;
    fern_add_signal(builder, scope, part_names[part], &signal);
}

static void add_market_limit(fern_builder *builder, const char *scope, fern_part part)
{
    fern_signal signal = {.direction = FERN_FROM_PLANT, .max = 100};
    signal.unit = "%";
    fern_add_signal(builder, scope, part_names[part], &signal);
}

void fern_add_resource(fern_builder *builder, const char *scope, const fern_resource *resource,
                       unsigned targets)
{
    if (!builder->counting) {
        fern_resource *kept = &builder->resources[builder->plan->resource_count];
        *kept = *resource;
        memset(kept->scope, 0, sizeof kept->scope);
        for (size_t i = 0; scope[i] != '\0' && i < sizeof kept->scope - 1; i++)
            kept->scope[i] = scope[i];
    }
    builder->plan->resource_count++;
    builder->has_whole_plant |= same_text(scope, "plant");
    add_market_limit(builder, scope, FERN_PART_P_MARKET_LIMIT);
    add_target(builder, scope, FERN_PART_P_TARGET, "kW");
    if (targets & WITH_IMPORT_TARGET) {
        add_market_limit(builder, scope, FERN_PART_P_IMPORT_MARKET_LIMIT);
        add_target(builder, scope, FERN_PART_P_IMPORT_TARGET, "kW");
    }
    if (targets & WITH_Q_TARGET)
        add_target(builder, scope, FERN_PART_Q_TARGET, "kvar");
    if (targets & WITH_Q_MODE)
        add_target(builder, scope, FERN_PART_Q_MODE, "");
}

void fern_keep_own(fern_builder *builder, const void *own, size_t size, size_t state_size)
{
    builder->own_size = size;
    builder->plan->own_state_size = state_size;
    if (!builder->counting)
        builder->plan->own = memcpy(builder->own, own, size);
}

void fern_add_everything(fern_builder *builder)
{
    const fern_plan_config *config = builder->config;
    builder->plan->ca = (uint16_t)fern_read(builder, "site", "ca");
    for (size_t i = 0; i < config->signal_count; i++) {
        fern_signal signal = config->signals[i];
        signal.name = signal.name ? signal.name : "";
        apply_settings(builder, &signal);
        keep_signal(builder, &signal);
    }
    if (config->profile->build)
        config->profile->build(builder);
    if (builder->plan->resource_count > 0 && !builder->has_whole_plant)
        add_target(builder, "plant", FERN_PART_P_TARGET, "kW");
}

void fern_find_parts(fern_builder *builder)
{
    const fern_plan *plan = builder->plan;
    for (size_t i = 0; i < plan->resource_count; i++) {
        fern_resource *resource = &builder->resources[i];
        memset(resource->signals, 0xFF, sizeof resource->signals);
        for (size_t part = 0; part < COUNT_OF(part_names); part++) {
            uint32_t signal = fern_plan_find_in(plan, resource->scope, part_names[part]);
            if (signal == FERN_NO_SIGNAL &&
                (part <= FERN_PART_COS_PHI_SET || part == FERN_PART_U_SET))
                signal = fern_plan_find_in(plan, "plant", part_names[part]);
            if (signal == FERN_NO_SIGNAL && (part == FERN_PART_P || part == FERN_PART_Q) &&
                same_text(resource->scope, "plant"))
                signal = fern_plan_find_in(plan, "grid", part_names[part]);
            resource->signals[part] = signal;
        }
    }
}
