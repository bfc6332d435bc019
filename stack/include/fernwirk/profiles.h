/**
 * @file
 * Operator profiles, and the settings that they take.
 *
 * A profile is an operator's guideline as data. With the settings of one site it gives a
 * ::fern_plan (<fernwirk/plan.h>), which a ::fern_site (<fernwirk/site.h>) runs. A profile parses
 * no text: it lists its keys, and a program reads a site file against that list. Firmware writes
 * the same settings as an array:
 *
 *     static const fern_setting settings[] = {
 *         {"site", "connection", .word = "mv_grid"},
 *         {"site", "agreed_kw", .number = 1500},
 *         {"pv1", "installed_kw", .number = 1000},
 *     };
 */
#ifndef FERNWIRK_PROFILES_H
#define FERNWIRK_PROFILES_H

#include <fernwirk/asdu.h>
#include <fernwirk/link.h>

#ifdef __cplusplus
extern "C" {
#endif

/** What a key's value is. */
typedef enum fern_key_kind {
    FERN_KEY_NUMBER,  /**< `number`, from `min` to `max`. */
    FERN_KEY_INTEGER, /**< The same, and whole. */
    FERN_KEY_ADDRESS, /**< The same; in a file it may be written as high.middle.low. */
    FERN_KEY_SWITCH,  /**< `number`: 0 for no, 1 for yes. */
    FERN_KEY_CHOICE   /**< `word`: one of `choices`. */
} fern_key_kind;

/** A setting that a profile takes. All text is in lower case, except for the unit. */
typedef struct fern_key {
    /**
     * The sections that take it, with `|` between them. `pv#` is `pv1` to `pv999`, and `*.*` is the
     * name of any signal, such as `pv1.p`.
     */
    char sections[64];
    char name[24];    /**< Such as "installed_kw". */
    uint8_t kind;     /**< A ::fern_key_kind. */
    bool required;    /**< In a plain section always; in a numbered one, if that has any setting. */
    char unit[6];     /**< Such as "kW"; may be empty. */
    double min;       /**< The lowest number. */
    double max;       /**< The highest. */
    double fallback;  /**< The default, or its place in `choices`; some follow other settings. */
    char choices[56]; /**< The words, with `|` between them. */
} fern_key;

/** One setting of a site. Its strings need to last only while the plan is built. */
typedef struct fern_setting {
    const char *section; /**< Such as "pv1". */
    const char *key;     /**< Such as "installed_kw". */
    double number;       /**< The value, unless it is a choice. */
    const char *word;    /**< The value of a choice. */
    uint32_t line;       /**< The caller's, to say where a refused setting stands. */
} fern_setting;

/** Settings of the procedures in <fernwirk/procedures.h>, with the same names and defaults. */
typedef struct fern_profile_procedures {
    fern_ms select_ms;         /**< How long a selection lasts. */
    fern_ms short_pulse_ms;    /**< The short pulse. */
    fern_ms long_pulse_ms;     /**< The long pulse. */
    fern_ms feedback_ms;       /**< The wait for return information. */
    uint32_t counter_period_s; /**< Between local freezes. */
    uint16_t background_s;     /**< Between background scans. */
    uint8_t counter_mode;      /**< A ::fern_counter_mode. */
    bool counter_increments;   /**< Reset with each local freeze. */
    bool resettable;           /**< Take reset process. */
    uint8_t reserved[7];       /**< Zero. */
} fern_profile_procedures;

/** How the operator connects, unless the site says otherwise. */
typedef struct fern_profile_link {
    fern_format format;                 /**< The standard, the field sizes and the time zone. */
    fern_apci_parameters parameters;    /**< 104: k, w and the timers. */
    uint16_t port;                      /**< 104: the TCP port. */
    const char *gateway;                /**< 104: the operator's IP address, if named; else "". */
    uint32_t baud;                      /**< 101: bits a second, with 8E1. */
    uint16_t link_address;              /**< 101: the outstation's. */
    uint8_t link_address_size;          /**< 101: its octets. */
    bool balanced;                      /**< 101: balanced transmission. */
    fern_ms command_age_ms;             /**< As in ::fern_outstation_config. */
    uint32_t clock_valid_s;             /**< As in ::fern_outstation_config. */
    bool no_end_of_init;                /**< As in ::fern_outstation_config. */
    fern_profile_procedures procedures; /**< Select, pulses, counters and the like. */
    uint32_t reserved[4];               /**< Zero. */
} fern_profile_link;

/** @cond private */
struct fern_builder;
struct fern_site;
struct fern_rules;
/** @endcond */

/** A profile. It may be copied, and `link` may be changed before a plan is built from it. */
typedef struct fern_profile {
    const char *name;       /**< Such as "ewe". */
    const char *title;      /**< The operator, such as "EWE NETZ". */
    const char *guideline;  /**< The document and its version. */
    fern_profile_link link; /**< The link's defaults. */
    const fern_key *keys;   /**< The settings that it takes. */
    size_t key_count;       /**< How many there are. */
    /** @cond private */
    void (*build)(struct fern_builder *builder);
    void (*rules)(struct fern_rules *rules);
    void *reserved[4];
    /** @endcond */
} fern_profile;

/** EWE NETZ, version 4.2. docs/ewe.md lists its settings and signals. */
void fern_profile_ewe(fern_profile *profile);

/** FairNetz, April 2012. docs/fairnetz.md lists its settings and signals. */
void fern_profile_fairnetz(fern_profile *profile);

/** Stadtwerke Lengerich, "SWL-Profil". docs/swl.md lists its settings and signals. */
void fern_profile_swl(fern_profile *profile);

/** Weiden i.d.OPf., NT-10-24 annex E. docs/weiden.md lists its settings and signals. */
void fern_profile_weiden(fern_profile *profile);

/** EWB Bautzen, Netzrichtlinie 6. docs/bautzen.md lists its settings and signals. */
void fern_profile_bautzen(fern_profile *profile);

/** "list": no operator. It has no keys and no signals but those of fern_plan_config::signals. */
void fern_profile_list(fern_profile *profile);

/**
 * The operators' profiles in turn, from 0 on. This links all of them.
 * @retval FERN_E_MISSING  Past the last.
 */
fern_status fern_profile_at(size_t index, fern_profile *profile);

/** An operator's profile by name. This links all of them. @retval FERN_E_MISSING  There is none. */
fern_status fern_profile_find(const char *name, fern_profile *profile);

/** Whether a section of this name takes the key. */
bool fern_key_in(const fern_key *key, const char *section);

/** The profile's key of this name in this section, or NULL. */
const fern_key *fern_profile_key(const fern_profile *profile, const char *section,
                                 const char *name);

#ifdef __cplusplus
}
#endif
#endif
