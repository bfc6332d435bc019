/* A plan is built in two passes: one to count, and one to fill in the caller's memory. */
#include "builder.h"

/* Starts a pass, and gives whether the settings are fit to build from. */
static bool begin(fern_builder *builder, fern_plan *plan, const fern_plan_config *config,
                  bool counting)
{
    memset(plan, 0, sizeof *plan);
    plan->profile = *config->profile;
    *builder = (fern_builder){.plan = plan, .config = config, .counting = counting};
    fern_check_settings(builder);
    if (config->signal_count > FERN_SIGNALS_MAX)
        fern_refuse(builder, "", "", "there are more than 4,000,000 signals");
    return !builder->refused;
}

/* Gives `builder` and `tables` the memory for what `counted` has found. */
static size_t lay_out(const fern_builder *counted, void *memory, fern_builder *builder,
                      fern_tables *tables)
{
    const fern_plan *plan = counted->plan;
    fern_arena arena = {memory, 0};
    builder->signals = fern_arena_take(&arena, plan->signal_count, sizeof(fern_signal));
    builder->resources = fern_arena_take(&arena, plan->resource_count, sizeof(fern_resource));
    builder->names = fern_arena_take(&arena, counted->names_size, 1);
    builder->own = fern_arena_take(&arena, counted->own_size, 1);
    tables->points = fern_arena_take(&arena, plan->point_count, sizeof(fern_point));
    tables->point_signals = fern_arena_take(&arena, plan->point_count, sizeof(uint32_t));
    tables->commands = fern_arena_take(&arena, plan->command_count, sizeof(fern_command));
    tables->command_signals = fern_arena_take(&arena, plan->command_count, sizeof(uint32_t));
    tables->by_name = fern_arena_take(&arena, plan->signal_count, sizeof(uint32_t));
    tables->scratch = fern_arena_take(&arena, plan->signal_count, sizeof(uint32_t));
    return arena.used;
}

static size_t count(fern_builder *builder, fern_plan *plan, const fern_plan_config *config)
{
    fern_tables unused;
    if (begin(builder, plan, config, true))
        fern_add_everything(builder);
    return lay_out(builder, NULL, builder, &unused);
}

size_t fern_plan_size_sized(const fern_plan_config *config, size_t config_size)
{
    fern_plan_config known = {0};
    memcpy(&known, config, min_size(sizeof known, config_size));
    fern_builder builder;
    fern_plan plan;
    return known.profile ? count(&builder, &plan, &known) : 0;
}

static fern_status build(fern_plan *plan, const fern_plan_config *config)
{
    fern_builder builder, counted;
    fern_plan counts;
    fern_tables tables;
    if (!begin(&builder, plan, config, false))
        return FERN_E_REFUSED;
    if (count(&counted, &counts, config) > config->memory_size || !config->memory)
        return FERN_E_FULL;
    lay_out(&counted, config->memory, &builder, &tables);
    plan->signals = builder.signals;
    plan->resources = builder.resources;
    plan->points = tables.points;
    plan->point_signals = tables.point_signals;
    plan->commands = tables.commands;
    plan->command_signals = tables.command_signals;
    plan->by_name = tables.by_name;

    fern_add_everything(&builder);
    fern_fill_tables(&builder, &tables);
    fern_find_parts(&builder);
    return builder.refused ? FERN_E_REFUSED : FERN_OK;
}

fern_status fern_plan_init_sized(fern_plan *plan, size_t plan_size, const fern_plan_config *config,
                                 size_t config_size)
{
    fern_plan_config known = {0};
    fern_status status =
        fern_adopt(plan, sizeof *plan, plan_size, &known, sizeof known, config, config_size);
    if (status != FERN_OK)
        return status;
    status = known.profile ? build(plan, &known) : FERN_E_ARGUMENT;
    if (status != FERN_OK)
        memset(plan, 0, sizeof *plan);
    return status;
}
