/*
 * What a profile builds its plan with.
 *
 * A profile's `build` runs only on settings that each suit their key. It runs more than once, first
 * to count and then to fill in, and must do the same each time.
 */
#ifndef FERN_BUILDER_H
#define FERN_BUILDER_H

#include "support.h"

typedef struct fern_builder {
    fern_plan *plan; /* A profile sets `voltage_kv` and `agreed_kw`. */
    const fern_plan_config *config;
    bool counting; /* Nothing is kept, and nobody is told. */
    bool refused;
    bool has_whole_plant;
    fern_signal *signals;
    fern_resource *resources;
    char *names;
    void *own;
    size_t names_size, own_size;
} fern_builder;

/* Keys that several profiles take, as rows of their tables. */

/* clang-format off */
#define KEY_NUMBER(sections, name, unit, min, max, fallback) \
    {sections, name, FERN_KEY_NUMBER, false, unit, min, max, fallback, ""}
#define KEY_REQUIRED(sections, name, unit, min, max) \
    {sections, name, FERN_KEY_NUMBER, true, unit, min, max, 0, ""}
#define KEY_INTEGER(sections, name, unit, min, max, fallback) \
    {sections, name, FERN_KEY_INTEGER, false, unit, min, max, fallback, ""}
#define KEY_SWITCH(sections, name, fallback) \
    {sections, name, FERN_KEY_SWITCH, false, "", 0, 1, fallback, ""}
/* The default is the first of the choices. */
#define KEY_CHOICE(sections, name, required, choices) \
    {sections, name, FERN_KEY_CHOICE, required, "", 0, 0, 0, choices}

/* The common address of each signal that has none. Without a default it is required. */
#define KEY_CA(fallback) \
    {"site", "ca", FERN_KEY_INTEGER, (fallback) == 0, "", 1, 65534, fallback, ""}

/* What a section such as [pv1.p] may say of its signal. fern_add_signal() applies them. */
#define KEY_SIGNAL_IOA {"*.*", "ioa", FERN_KEY_ADDRESS, false, "", 1, 0xFFFFFF, 0, ""}
#define KEY_SIGNAL_CA KEY_INTEGER("*.*", "ca", "", 1, 65534, 0)
#define KEY_SIGNAL_SCALE KEY_NUMBER("*.*", "scale", "", -1e9, 1e9, 0)
#define KEY_SIGNAL_THRESHOLD KEY_NUMBER("*.*", "threshold", "", 0, 1e9, 0)

/* For fern_read_reactive(). */
#define KEYS_REACTIVE(sections) \
    KEY_NUMBER(sections, "q_settling_s", "s", 1, 60, 10), \
    KEY_NUMBER(sections, "q_under_percent", "%", 0, 100, 33), \
    KEY_NUMBER(sections, "q_over_percent", "%", 0, 100, 33), \
    KEY_NUMBER(sections, "q_full_at_percent", "%", 0, 100, 20), \
    KEY_NUMBER(sections, "q_low_at_percent", "%", 0, 100, 10), \
    KEY_NUMBER(sections, "q_low_percent", "%", 0, 100, 10)

/* For fern_read_voltage_limit(). */
#define KEYS_VOLTAGE_LIMIT(sections) \
    KEY_NUMBER(sections, "u1_percent", "%", 80, 120, 94), \
    KEY_NUMBER(sections, "u2_percent", "%", 80, 120, 96), \
    KEY_NUMBER(sections, "u3_percent", "%", 80, 120, 104), \
    KEY_NUMBER(sections, "u4_percent", "%", 80, 120, 106), \
    KEY_NUMBER(sections, "u_limit_q_percent", "%", 0, 100, 33)

/* For fern_read_q_of_u(). */
#define KEYS_Q_OF_U(sections) \
    KEY_NUMBER(sections, "q_u_q_percent", "%", 0, 100, 33), \
    KEY_NUMBER(sections, "q_u_span_percent", "%", 0.1, 20, 4), \
    KEY_NUMBER(sections, "q_u_dead_band_percent", "%", 0, 10, 0)

/* For fern_read_cos_phi_of_p(). */
#define KEYS_COS_PHI_OF_P(sections) \
    KEY_NUMBER(sections, "p1_percent", "%", 0, 100, 50), \
    KEY_NUMBER(sections, "p2_percent", "%", 0, 100, 100), \
    KEY_NUMBER(sections, "cos_phi1", "", -1, 1, 1), \
    KEY_NUMBER(sections, "cos_phi2", "", -1, 1, 0.95)
/* clang-format on */

/* Clears a profile, and gives it the link of 104 with the standard's parameters. */
void fern_profile_begin(fern_profile *profile);

/* The same, with unbalanced 101 at 9600 bit/s, and German time without the summer-time bit. */
void fern_profile_begin_101(fern_profile *profile);

/* Reading settings. A choice reads as its place among the key's choices. */

/* The setting, or NULL. A `key` of NULL finds the first of the section. */
const fern_setting *fern_setting_find(const fern_builder *builder, const char *section,
                                      const char *key);

/* The setting, or else the key's default. */
double fern_read(const fern_builder *builder, const char *section, const char *key);

/* The same, for a default that follows from other settings. */
double fern_read_or(const fern_builder *builder, const char *section, const char *key,
                    double fallback);

/* A numbered section. Start from all zero. */
typedef struct fern_section {
    const char *name;
    unsigned place;  /* Of its pattern in the list. */
    unsigned number; /* What stood for `#`. */
    size_t next;
} fern_section;

/* Moves on to the next section that matches a list such as "pv#|wind#". */
bool fern_next_section(const fern_builder *builder, const char *patterns, fern_section *section);

void fern_read_reactive(fern_builder *builder, const char *section, fern_resource *resource);
fern_voltage_limit fern_read_voltage_limit(fern_builder *builder, const char *section);
fern_q_of_u fern_read_q_of_u(const fern_builder *builder, const char *section);
fern_cos_phi_of_p fern_read_cos_phi_of_p(fern_builder *builder, const char *section);

/* Refusing. `key` may be "", and `cause` reads on from it: "must be ...". */

void fern_refuse(fern_builder *builder, const char *section, const char *key, const char *cause);
void fern_warn(fern_builder *builder, const char *section, const char *key, const char *cause);

/* Adding. */

/* As a signal's `ioa`: the site must give it, or may, and is warned if it does not. */
#define IOA_REQUIRED UINT32_MAX
#define IOA_OPTIONAL (UINT32_MAX - 1)

/*
 * Adds a signal as "scope.name", with what the site says of it, and gives its index. Its label and
 * unit must last. One that is left without an optional address stays on the plant side.
 */
uint32_t fern_add_signal(fern_builder *builder, const char *scope, const char *name,
                         const fern_signal *signal);

/*
 * Adds a command, and its feedback as "scope.name_ack". That is an echo if its direction is
 * FERN_FEEDBACK, and then takes unit, scale and range from the command. Gives the command's index.
 */
uint32_t fern_add_command(fern_builder *builder, const char *scope, const char *name,
                          const fern_signal *command, const fern_signal *feedback);

/* The targets that a resource has besides `p_target`. */
enum {
    WITH_IMPORT_TARGET = 0x01,
    WITH_Q_TARGET = 0x02,
    WITH_Q_MODE = 0x04 /* For a profile that has fern_rules::q_mode. */
};

/*
 * Adds a resource with its targets and the inputs for a third party. The other ::fern_part signals
 * are the profile's to add, and are found by their names. It follows the lower of its own limit and
 * that of "plant". If "plant" is a resource beside others, they are its parts, and its `p_target`
 * is no more than the sum of theirs.
 */
void fern_add_resource(fern_builder *builder, const char *scope, const fern_resource *resource,
                       unsigned targets);

/* Keeps a copy of what the profile's rules need, and asks each site for `state_size` octets. */
void fern_keep_own(fern_builder *builder, const void *own, size_t size, size_t state_size);

/* Between the files of the plan itself. */

void fern_tell(fern_builder *builder, fern_refusal refusal);
void fern_check_settings(fern_builder *builder);
void fern_add_everything(fern_builder *builder);
void fern_find_parts(fern_builder *builder);

/* The memory of a plan's tables. */
typedef struct fern_tables {
    fern_point *points;
    fern_command *commands;
    uint32_t *point_signals, *command_signals, *by_name, *scratch;
} fern_tables;

void fern_fill_tables(fern_builder *builder, const fern_tables *tables);

#endif
