/**
 * @file
 * What a plant makes of a set-point: ramps, lags and reactive power.
 *
 * Limits are in % of installed power. P and Q are per unit of it, and U of the nominal voltage.
 * Underexcited is positive. A result depends on the time, never on how often it is asked for; but
 * ask at least once in 49 days while something moves. Arguments are finite.
 */
#ifndef FERNWIRK_PLANT_H
#define FERNWIRK_PLANT_H

#include <fernwirk/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A value on its way to a goal, as a ramp or as a lag. All zero is at rest at 0. */
typedef struct fern_course {
    float from;    /**< Where it was at `since`. It is at rest when this is `goal`. */
    float goal;    /**< Where it is going. */
    fern_ms since; /**< When it set out. */
} fern_course;

/** The value now, at `rate` a second. A rate of 0 is a jump. It comes to rest at the goal. */
float fern_ramp(fern_course *course, fern_ms now, float rate);

/**
 * The value now, as a first-order lag that makes 95 % of a step in `settling_s`, which is three
 * time constants. It comes to rest at the goal once it is within `close` of it.
 */
float fern_lag(fern_course *course, fern_ms now, float settling_s, float close);

/** How active power follows a limit. */
typedef struct fern_limit_rule {
    float rate;        /**< For the operator's limit, in % a second; 0 is a jump. */
    float market_rate; /**< For a third party's. */
    float round_to;    /**< The operator's limit counts as the nearest multiple of this; or 0. */
    float step;        /**< The plant has steps of this many %, and takes the one below; 0: none. */
    bool four_steps;   /**< Its only steps are 100, 60, 30 and 0 %. */
    uint8_t reserved[7]; /**< Zero. */
} fern_limit_rule;

/** The limits of the operator and of a third party, of which the lower counts. */
typedef struct fern_limiter {
    /** @cond private */
    fern_course grid, market;
    /** @endcond */
} fern_limiter;

/** What a limiter is told, in %. */
typedef struct fern_limits {
    float grid;   /**< The operator's limit. */
    float market; /**< The third party's; 100 if there is none. */
    float actual; /**< The power that flows in the limited direction; 100 if that is not known. */
} fern_limits;

/** Start at rest at these limits, which need not be the ones asked for next. */
void fern_limiter_start(fern_limiter *limiter, const fern_limit_rule *rule, float grid,
                        float market);

/**
 * The most power allowed now. A new limit is approached from where the ramp stands. A lower one is
 * approached from the actual power if that is less, so that it takes effect at once.
 */
float fern_limiter_run(fern_limiter *limiter, fern_ms now, const fern_limit_rule *rule,
                       const fern_limits *limits);

/** Whether a ramp was still on its way at the last run. */
bool fern_limiter_moving(const fern_limiter *limiter);

/** The reactive power that is asked of a plant at most. All members are magnitudes. */
typedef struct fern_q_range {
    float under;  /**< Underexcited, from `p_full` on. */
    float over;   /**< Overexcited, from `p_full` on. */
    float p_full; /**< Below this the range narrows in a straight line; 0: it never does. */
    float p_low;  /**< At this it has narrowed to `q_low`, and from there to 0 at no power. */
    float q_low;  /**< In both directions. */
} fern_q_range;

/** Q with voltage limit: four rising voltages, at which Q is -`q`, Qref, Qref and +`q`. */
typedef struct fern_voltage_limit {
    float u[4]; /**< The corners. */
    float q;    /**< A magnitude. */
} fern_voltage_limit;

/** Q(U): a straight line through the set voltage. */
typedef struct fern_q_of_u {
    float q;         /**< The most reactive power; a magnitude. */
    float span;      /**< `q` is reached this far beyond the dead band. */
    float dead_band; /**< Q is 0 up to this far from the set voltage, on either side. */
} fern_q_of_u;

/** cos phi(P): a straight line between two points, and level beyond them. */
typedef struct fern_cos_phi_of_p {
    float p[2];       /**< Infeed as magnitudes, in rising order. */
    float cos_phi[2]; /**< Where their signs differ, the line passes through 1. */
} fern_cos_phi_of_p;

/** Q(P): as a cos phi(P) curve up to its second point, and in proportion to P above it. */
typedef struct fern_q_of_p {
    fern_cos_phi_of_p curve; /**< The lower part. */
    float q_per_p;           /**< The upper part. */
} fern_q_of_p;

/** The methods of giving reactive power. A signal `q_mode` has these values. */
typedef enum fern_q_mode {
    FERN_Q_MODE_ZERO,          /**< None at all. */
    FERN_Q_MODE_FIXED,         /**< A set-point for Q. */
    FERN_Q_MODE_COS_PHI,       /**< A set-point for cos phi. */
    FERN_Q_MODE_VOLTAGE_LIMIT, /**< A set-point for Q, with voltage limit. */
    FERN_Q_MODE_Q_OF_U,        /**< Q(U). */
    FERN_Q_MODE_COS_PHI_OF_P,  /**< cos phi(P). */
    FERN_Q_MODE_Q_OF_P,        /**< Q(P). */
    FERN_Q_MODE_COS_PHI_OF_U   /**< cos phi(U). */
} fern_q_mode;

/* clang-format off */
/** Initialiser for the usual range under VDE-AR-N 4110. */
#define FERN_Q_RANGE_4110 {0.33F, 0.33F, 0.2F, 0.1F, 0.1F}
/** Initialiser for the usual voltage limit under VDE-AR-N 4110. */
#define FERN_VOLTAGE_LIMIT_4110 {{0.94F, 0.96F, 1.04F, 1.06F}, 0.33F}
/* clang-format on */

/** The nearest to `q` that is within the range at power `p`, in either direction. */
float fern_q_within(const fern_q_range *range, float p, float q);

/**
 * Q for a power factor at power `p`, in either direction. It has the sign of `cos_phi`, even of -0.
 * A magnitude below 0.001 counts as that, so the result is finite.
 */
float fern_q_from_cos_phi(float cos_phi, float p);

/** Q at voltage `u` for the set-point `q_ref`, which is first kept within the curve's `q`. */
float fern_q_with_voltage_limit(const fern_voltage_limit *curve, float u, float q_ref);

/** Q at voltage `u`: underexcited above `u_set`, and overexcited below it. */
float fern_q_at_voltage(const fern_q_of_u *curve, float u, float u_set);

/** The power factor at power `p`, which is negative for infeed. It is 1 for consumption. */
float fern_cos_phi_at_power(const fern_cos_phi_of_p *curve, float p);

/** Q at power `p`, which is negative for infeed. It is 0 for consumption. */
float fern_q_at_power(const fern_q_of_p *curve, float p);

#ifdef __cplusplus
}
#endif
#endif
