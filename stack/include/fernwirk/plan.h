/**
 * @file
 * The plan of a site: its named signals, its resources, and the tables of its outstation. It is
 * built once from a profile and settings, and never changes. It needs no running station, so it
 * also serves to check a site, to print its point list, and to name what a master receives.
 *
 * The plant side has one vocabulary under every operator. A name is `SCOPE.SIGNAL`. Units are kW,
 * kvar, kWh, kV, A and %. Infeed is negative, available infeed too. Underexcited is positive, for Q
 * and for cos phi. Single points are 0 and 1; double points are 1 (off) and 2 (on), or 0 and 3.
 *
 * Operators address their limits differently, as `pv1.p_limit` or as `plant.p_limit`. What the
 * plant has to do is always found in the same place: each resource has `SCOPE.p_target`, and
 * `plant.p_target` is that of the whole plant.
 */
#ifndef FERNWIRK_PLAN_H
#define FERNWIRK_PLAN_H

#include <fernwirk/plant.h>
#include <fernwirk/points.h>
#include <fernwirk/profiles.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FERN_NO_SIGNAL UINT32_MAX /**< In place of a signal's index: there is none. */
#define FERN_SIGNALS_MAX 4000000  /**< Signals in one plan. */

/** The type in the store keys of what a site keeps besides set-points: the method in force. */
#define FERN_SITE_KEY_TYPE 255

/** Where a signal's value comes from. */
typedef enum fern_direction {
    FERN_FROM_PLANT,    /**< An input: a measurement or an indication. */
    FERN_FROM_OPERATOR, /**< An output: a set-point or a command. */
    FERN_FEEDBACK,      /**< The echo of a set-point, bit for bit; its name ends in `_ack`. */
    FERN_COMPUTED       /**< An output of the site itself, such as a target. */
} fern_direction;

/** A signal. Numbers are in the plant's unit. Only `name` is needed. */
typedef struct fern_signal {
    const char *name;  /**< Such as "pv1.p". */
    const char *label; /**< What the guideline calls it, in UTF-8. In a plan it is never NULL. */
    const char *unit;  /**< On the plant side. In a plan it is never NULL. */
    /**
     * The plant's value for 1 on the wire: 1000 for kW sent as MW, or the full scale of a
     * normalised value. It is negative where the signs differ. 0 is taken as 1.
     */
    double scale;
    /** The lowest value. Beyond the range a command is refused, and a measurement gets OV. */
    float min;
    float max;          /**< The highest; if it and `min` are 0, any. */
    float threshold;    /**< A measurement is sent when it has changed by more than this. */
    float initial;      /**< A stored command's value at the first start. */
    uint32_t ioa;       /**< The information object address. */
    uint32_t feedback;  /**< A command: 1 + the index of the signal that reports it; 0: none. */
    uint32_t row;       /**< Set by the plan: its index among the points or the commands. */
    uint16_t ca;        /**< The common address. */
    uint16_t flags;     /**< Of ::fern_command_flag from the operator, else of ::fern_point_flag. */
    uint16_t refresh_s; /**< As in ::fern_point. */
    uint16_t groups;    /**< As in ::fern_point. */
    uint16_t cycle_s;   /**< As in ::fern_point. */
    uint16_t pulse_ms;  /**< As in ::fern_command. */
    uint8_t direction;  /**< A ::fern_direction. */
    uint8_t type;       /**< On the wire; 0 if it is known on the plant side only. */
    uint8_t interrogated_type; /**< As in ::fern_point. */
    uint8_t decimals;          /**< Round a float on the wire to 1 to 6 decimals; 0: not at all. */
    /**
     * A power factor that is sent as its distance from 1: with a `scale` of 0.05, 0 on the wire is
     * 1, and 1 is 0.95. It has no `min` and `max`.
     */
    bool from_unity;
    /**
     * An indication of 0 or 1 that is sent as the position of the switch that it opens: 1 as a
     * double point that is off, and 0 as one that is on. Its `max` is 1.
     */
    bool as_position;
    uint8_t reserved[10]; /**< Zero. */
} fern_signal;

/** What a resource turns into power. */
typedef enum fern_resource_kind {
    FERN_RESOURCE_OTHER,   /**< Conventional, mixed, or not stated. */
    FERN_RESOURCE_PV,      /**< Photovoltaics. */
    FERN_RESOURCE_WIND,    /**< Wind. */
    FERN_RESOURCE_BIOGAS,  /**< Biogas, biomass, sewage and landfill gas. */
    FERN_RESOURCE_CHP,     /**< Combined heat and power. */
    FERN_RESOURCE_STORAGE, /**< Storage. */
    FERN_RESOURCE_CHARGING /**< Charging points, which never feed in. */
} fern_resource_kind;

/**
 * The signals of a resource that mean the same under every operator. Each is named as here, in
 * lower case and after the scope. Where a resource lacks a set-point, that of `plant` stands in.
 * Where `plant` lacks `p` or `q`, that of `grid` does.
 */
typedef enum fern_part {
    FERN_PART_P_LIMIT,               /**< Operator: the most infeed, in % of installed power. */
    FERN_PART_P_IMPORT_LIMIT,        /**< Operator: the most consumption, in %. */
    FERN_PART_Q_SET,                 /**< Operator: kvar. */
    FERN_PART_COS_PHI_SET,           /**< Operator: -1 to 1. */
    FERN_PART_P_MARKET_LIMIT,        /**< Plant: a third party's limit, in %; none while invalid. */
    FERN_PART_P_IMPORT_MARKET_LIMIT, /**< Plant: the same for consumption. */
    FERN_PART_P,                     /**< Plant: active power. */
    FERN_PART_Q,                     /**< Plant: reactive power. */
    FERN_PART_P_AVAILABLE,           /**< Plant: what it could feed in; negative. */
    FERN_PART_P_REDUCTION,           /**< Plant: kW held back for the market or by law; positive. */
    FERN_PART_Q_AVAILABLE_UNDER,     /**< Plant: underexcited; positive. */
    FERN_PART_Q_AVAILABLE_OVER,      /**< Plant: overexcited; negative. */
    FERN_PART_ENERGY,                /**< Plant: the usable content of its storage. */
    FERN_PART_P_TARGET,              /**< Computed: the most infeed now, in kW; negative or 0. */
    FERN_PART_P_IMPORT_TARGET, /**< Computed: the most consumption now, in kW; positive or 0. */
    FERN_PART_Q_TARGET,        /**< Computed: the reactive power to give now. */
    FERN_PART_U_SET,           /**< Operator: the voltage of the Q(U) curve, in kV. */
    FERN_PART_Q_MODE,   /**< Computed: the ::fern_q_mode in force, where there is a choice. */
    FERN_PARTS_MAX = 24 /**< Room for more. */
} fern_part;

/** What a guideline demands of a resource. 0 means that it demands nothing. */
typedef struct fern_demands {
    float p_rate_min;   /**< The slowest ramp, in % of installed power a second. */
    float p_rate_max;   /**< The fastest. */
    float p_settling_s; /**< A new limit is reached within this. */
    float p_tolerance;  /**< Power may then be this far above it, in % of installed power. */
    float q_settling_s; /**< New reactive power is 95 % reached within about this. */
    float q_tolerance;  /**< It may then be this far off, in % of installed power. */
    float reserved[2];  /**< Zero. */
} fern_demands;

/** A part of the plant that is controlled as one. Where that is all of it, the scope is "plant". */
typedef struct fern_resource {
    char scope[16];                   /**< Such as "pv1". */
    fern_resource_kind kind;          /**< What it is. */
    float installed_kw;               /**< What its limits are a share of. */
    float capacity_kwh;               /**< Of its storage, or 0. */
    fern_demands demands;             /**< Of the guideline. */
    fern_limit_rule p_rule;           /**< How its targets follow a limit. */
    fern_q_range q_range;             /**< What its reactive target is kept within. */
    float q_settling_s;               /**< When that target has made 95 % of a step. */
    uint32_t signals[FERN_PARTS_MAX]; /**< By ::fern_part: an index, or ::FERN_NO_SIGNAL. */
    uint32_t reserved[4];             /**< Zero. */
} fern_resource;

/** Why a site is refused, or what it is warned of. Nothing in it outlasts the callback. */
typedef struct fern_refusal {
    const char *cause;   /**< In words, such as "is required". It follows section and key. */
    const char *section; /**< The section or signal concerned, or "". */
    const char *key;     /**< The key concerned, or "". */
    /** The one at fault, else the first of its section or of its signal's scope, else NULL. */
    const fern_setting *setting;
    const char *other; /**< The signal or section that it clashes with, or "". */
    uint32_t signal;   /**< The index in fern_plan_config::signals, or ::FERN_NO_SIGNAL. */
    bool warning;      /**< The plan is built all the same. */
} fern_refusal;

/** What a plan is built from. */
typedef struct fern_plan_config {
    const fern_profile *profile;  /**< Required; copied. */
    const fern_setting *settings; /**< In any order. */
    size_t setting_count;         /**< How many there are. */
    /**
     * Signals besides the profile's, as from a point list. They are copied, and keep their indexes.
     * Their strings must last as long as the plan.
     */
    const fern_signal *signals;
    size_t signal_count; /**< How many there are. */
    void *memory;        /**< The plan's from then on, at any alignment; see fern_plan_size(). */
    size_t memory_size;  /**< Its octets. */
    void *context;       /**< The first argument of `on_refusal`. */
    /** Told of each fault and warning, by fern_plan_init() only. Optional. */
    void (*on_refusal)(void *context, const fern_refusal *refusal);
} fern_plan_config;

/** A plan. Its public members are for reading. */
typedef struct fern_plan {
    fern_profile profile;            /**< As given. */
    const fern_signal *signals;      /**< Those of the configuration, then the profile's. */
    size_t signal_count;             /**< How many there are. */
    const fern_resource *resources;  /**< In the order of the settings. */
    size_t resource_count;           /**< How many there are. */
    const fern_point *points;        /**< By address. */
    const uint32_t *point_signals;   /**< The signal of each point. */
    size_t point_count;              /**< How many there are. */
    const fern_command *commands;    /**< By address. */
    const uint32_t *command_signals; /**< The signal of each command. */
    size_t command_count;            /**< How many there are. */
    size_t stored_count;             /**< The entries that its store needs. */
    uint16_t ca;                     /**< The common address; the lowest, if there are several. */
    float voltage_kv;                /**< Nominal, between phases at the connection point; or 0. */
    float agreed_kw;                 /**< The agreed power of the connection, or 0. */
    /** @cond private */
    const uint32_t *by_name;
    const void *own;
    size_t own_state_size;
    void *reserved[4];
    /** @endcond */
} fern_plan;

/** The memory that fern_plan_init() needs for this configuration. */
#define fern_plan_size(...) fern_plan_size_sized((__VA_ARGS__), sizeof(fern_plan_config))

/** What fern_plan_size() calls. */
size_t fern_plan_size_sized(const fern_plan_config *config, size_t config_size);

/**
 * Check the settings and build the plan, in O(n log n) for n signals.
 * @retval FERN_E_REFUSED   The site is wrong, and `on_refusal` has been told why. Faults of single
 *                          settings are all told first; those between them once these are mended.
 * @retval FERN_E_FULL      The memory is too small.
 * @retval FERN_E_ARGUMENT  There is no profile.
 */
#define fern_plan_init(plan, ...) \
    fern_plan_init_sized((plan), sizeof(fern_plan), (__VA_ARGS__), sizeof(fern_plan_config))

/** What fern_plan_init() calls. */
fern_status fern_plan_init_sized(fern_plan *plan, size_t plan_size, const fern_plan_config *config,
                                 size_t config_size);

/** The index of the signal with exactly this name, or ::FERN_NO_SIGNAL. O(log n). */
uint32_t fern_plan_find(const fern_plan *plan, const char *name);

/** The index of the command, or else point, at an address, or ::FERN_NO_SIGNAL. O(log n). */
uint32_t fern_plan_at(const fern_plan *plan, bool command, uint16_t ca, uint32_t ioa);

/** A value on the wire in the plant's unit and sign. */
double fern_signal_from_wire(const fern_signal *signal, fern_value value);

/**
 * The reverse, rounded to nearest. The signal's range is not checked.
 * @retval FERN_E_RANGE  It does not fit the type, and `*value` is the nearest that does. For NaN,
 *                       and for a state that is not a whole number, that is 0.
 */
fern_status fern_signal_to_wire(const fern_signal *signal, double number, fern_value *value);

#ifdef __cplusplus
}
#endif
#endif
