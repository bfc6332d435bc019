/* Between the files of SWL's profile. Chapters and footnotes are those of its specification. */
#ifndef FERN_SWL_H
#define FERN_SWL_H

#include "treatment.h"

/* The device warns after this long without a clock synchronisation. */
#define SYNCHRONISATION_MS (24 * 3600000U)

/* What must hold for a signal to be in the list. */
enum swl_condition {
    SWL_FEEDS = 0x001, /* Generation or storage. */
    SWL_WIND = 0x002,
    SWL_SUN = 0x004,
    SWL_WEATHER = 0x008, /* Either. */
    SWL_STORES = 0x010,
    SWL_DRAWS = 0x020, /* Storage or charging. */
    SWL_BREAKER = 0x040,
    SWL_FUSE = 0x080,
    SWL_PROTECTED = 0x100,
    SWL_Q_U_PROTECTED = 0x200,
    SWL_LOOPED = 0x400
};

/* A bay, a resource, or the station. */
struct swl_place {
    fern_builder *builder;
    fern_treatments *all;
    const char *scope;
    uint32_t offset; /* Of its addresses. */
    unsigned conditions;
};

static inline double swl_setting(const struct swl_place *place, const char *key)
{
    return fern_read(place->builder, "site", key);
}

static inline bool swl_is_high_voltage(const struct swl_place *place)
{
    return swl_setting(place, "voltage_kv") >= 60;
}

static inline struct swl_place swl_moved(const struct swl_place *site, const char *scope,
                                         uint32_t offset)
{
    return (struct swl_place){site->builder, site->all, scope, offset, site->conditions};
}

/* The conditions that the switchgear brings. */
unsigned fern_swl_station_conditions(const fern_builder *builder);

/* Adds all that is not a resource's or a set-point. `site` has the resources' conditions. */
void fern_swl_add_station(const struct swl_place *site);

void fern_swl_add_resource_rows(const struct swl_place *resource);

/* Adds an indication with the site's suppression and chatter lock. */
void fern_swl_add_contact(const struct swl_place *place, const char *name, fern_signal signal,
                          fern_treatment treatment);

/* Adds a single point of the outstation's own. */
void fern_swl_add_computed(const struct swl_place *place, const char *name, const char *label,
                           uint32_t ioa);

/* A measurement in %. */
fern_signal fern_swl_share(const char *label, uint32_t ioa);

/* A single command that only ever says "on". */
fern_signal fern_swl_impulse(const char *label, uint16_t pulse_ms);

void fern_swl_rules(fern_rules *rules);

#endif
