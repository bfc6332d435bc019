/* The plant's power functions. Expected values are worked out by hand, or are a guideline's. */
#include "testing.h"

#include <fernwirk/plant.h>

#define assert_near(value, expected) assert_float_equal(value, expected, 0.0005)

static float run(fern_limiter *limiter, fern_ms now, const fern_limit_rule *rule, float grid,
                 float market)
{
    return fern_limiter_run(limiter, now, rule, &(fern_limits){grid, market, 100});
}

static float settled(fern_limit_rule rule, float grid)
{
    fern_limiter limiter;
    fern_limiter_start(&limiter, &rule, 100, 100);
    return run(&limiter, 0, &rule, grid, 100);
}

TEST(a_ramp_depends_on_the_time_alone_and_survives_its_wrap)
{
    const fern_ms start = UINT32_MAX - 999;
    fern_course seldom = {100, 40, start}, often = seldom;
    for (fern_ms t = 0; t < 30000; t += 7)
        (void)fern_ramp(&often, start + t, 0.5F);
    assert_true(fern_ramp(&often, start + 30000, 0.5F) == 85);
    assert_true(fern_ramp(&seldom, start + 30000, 0.5F) == 85);
    assert_true(fern_ramp(&seldom, start + 120000, 0.5F) == 40);
    assert_true(fern_ramp(&seldom, start + 1, 0.5F) == 40); /* 49 days later */
    assert_true(fern_ramp(&(fern_course){0, 60, 0}, 4000, 2) == 8);
    assert_true(fern_ramp(&(fern_course){0, 60, 0}, 0, 0) == 60);
}

TEST(a_lag_is_of_first_order_and_comes_to_rest)
{
    fern_course course = {0, 1, 0};
    assert_near(fern_lag(&course, 3000, 9, 0.0001F), 0.6321);
    assert_near(fern_lag(&course, 9000, 9, 0.0001F), 0.9502);
    assert_true(course.from == 0);
    assert_true(fern_lag(&course, 30000, 9, 0.0001F) == 1);
    assert_true(course.from == 1);
    assert_true(fern_lag(&(fern_course){0, -1, 0}, 0, 0, 0) == -1);
}

TEST(a_plant_with_steps_takes_the_one_below)
{
    static const float four[][2] = {{100, 100}, {99, 60}, {60, 60}, {59.997F, 60},
                                    {59, 30},   {30, 30}, {29, 0},  {0, 0}};
    for (size_t i = 0; i < COUNT(four); i++)
        assert_near(settled((fern_limit_rule){.four_steps = true}, four[i][0]), four[i][1]);
    assert_near(settled((fern_limit_rule){.step = 10}, 49), 40);
    assert_near(settled((fern_limit_rule){.step = 30}, 100), 100);
    assert_near(settled((fern_limit_rule){0}, 37.5F), 37.5);
    assert_near(settled((fern_limit_rule){0}, 120), 100);
    assert_near(settled((fern_limit_rule){0}, -5), 0);
}

TEST(the_operators_limit_can_be_rounded_to_the_nearest_step)
{
    static const float cases[][2] = {{0, 0}, {4.9F, 0}, {5, 10}, {44, 40}, {46, 50}, {96, 100}};
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_near(settled((fern_limit_rule){.round_to = 10}, cases[i][0]), cases[i][1]);
}

TEST(the_lower_of_operator_and_third_party_counts)
{
    const fern_limit_rule rule = {.rate = 2, .market_rate = 0.25F};
    fern_limiter limiter;
    fern_limiter_start(&limiter, &rule, 100, 100);
    assert_near(run(&limiter, 0, &rule, 100, 50), 100);
    assert_near(run(&limiter, 40000, &rule, 100, 50), 90);
    /* The operator's ramp sets out from there, and does not wait for the slower one. */
    assert_near(run(&limiter, 40000, &rule, 30, 50), 90);
    assert_near(run(&limiter, 50000, &rule, 30, 50), 70);
    assert_true(fern_limiter_moving(&limiter));
    assert_near(run(&limiter, 300000, &rule, 30, 50), 30);
    assert_false(fern_limiter_moving(&limiter));
    assert_near(run(&limiter, 300000, &rule, 30, 100), 30);
    assert_near(run(&limiter, 900000, &rule, 30, 100), 30);
}

TEST(a_lower_limit_sets_out_from_the_power_that_flows)
{
    const fern_limit_rule rule = {.rate = 1};
    fern_limiter limiter;
    fern_limiter_start(&limiter, &rule, 100, 100);
    assert_near(fern_limiter_run(&limiter, 0, &rule, &(fern_limits){30, 100, 45}), 45);
    assert_near(fern_limiter_run(&limiter, 5000, &rule, &(fern_limits){30, 100, 40}), 40);
}

TEST(the_reactive_range_narrows_at_low_power)
{
    const fern_q_range range = FERN_Q_RANGE_4110;
    static const float cases[][2] = {{1, 0.33F},    {0.2F, 0.33F},  {0.15F, 0.215F},
                                     {0.1F, 0.10F}, {0.05F, 0.05F}, {0, 0}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_near(fern_q_within(&range, -cases[i][0], 1), cases[i][1]);
        assert_near(fern_q_within(&range, cases[i][0], -1), -cases[i][1]);
    }
    assert_near(fern_q_within(&range, -1, 0.2F), 0.2);
    const fern_q_range storage = {.under = 0.41F, .over = 0.33F};
    assert_near(fern_q_within(&storage, 0, 1), 0.41);
    assert_near(fern_q_within(&storage, 0, -1), -0.33);
}

TEST(a_power_factor_gives_q_of_its_own_sign)
{
    assert_near(fern_q_from_cos_phi(0.8F, -1), 0.75);
    assert_near(fern_q_from_cos_phi(-0.8F, -0.5F), -0.375);
    assert_near(fern_q_from_cos_phi(0.95F, 1), 0.3287);
    assert_near(fern_q_from_cos_phi(-1, -1), 0);
    assert_float_equal(fern_q_from_cos_phi(0, -1), 1000, 1);
    assert_float_equal(fern_q_from_cos_phi(-0.0F, -1), -1000, 1);
}

TEST(the_voltage_limit_overrides_the_set_point_at_both_ends)
{
    const fern_voltage_limit curve = FERN_VOLTAGE_LIMIT_4110;
    static const float cases[][2] = {{0.90F, -0.33F}, {0.94F, -0.33F}, {0.95F, -0.115F},
                                     {0.96F, 0.1F},   {1.04F, 0.1F},   {1.05F, 0.215F},
                                     {1.06F, 0.33F},  {1.10F, 0.33F}};
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_near(fern_q_with_voltage_limit(&curve, cases[i][0], 0.1F), cases[i][1]);
    assert_near(fern_q_with_voltage_limit(&curve, 1, -0.5F), -0.33);
}

TEST(q_of_u_lowers_a_high_voltage)
{
    const fern_q_of_u plain = {0.33F, 0.04F, 0}, dead = {0.3F, 0.03F, 0.01F};
    assert_near(fern_q_at_voltage(&plain, 1.02F, 1.02F), 0);
    assert_near(fern_q_at_voltage(&plain, 1.04F, 1.02F), 0.165);
    assert_near(fern_q_at_voltage(&plain, 1.01F, 1.02F), -0.0825);
    assert_near(fern_q_at_voltage(&plain, 1.2F, 1.02F), 0.33);
    assert_near(fern_q_at_voltage(&dead, 0.991F, 1), 0);
    assert_near(fern_q_at_voltage(&dead, 0.98F, 1), -0.1);
    assert_near(fern_q_at_voltage(&dead, 0.9F, 1), -0.3);
}

TEST(cos_phi_of_p_passes_through_unity)
{
    const fern_cos_phi_of_p curve = {{0.2F, 1}, {-0.9F, 0.9F}};
    assert_near(fern_cos_phi_at_power(&curve, -0.1F), -0.9);
    assert_near(fern_cos_phi_at_power(&curve, -0.4F), -0.95);
    assert_near(fern_q_from_cos_phi(fern_cos_phi_at_power(&curve, -0.6F), -0.6F), 0);
    assert_near(fern_cos_phi_at_power(&curve, -0.8F), 0.95);
    assert_near(fern_cos_phi_at_power(&curve, -1.1F), 0.9);
    assert_near(fern_cos_phi_at_power(&curve, 0.5F), 1);
}

/* Netzrichtlinie 6, annex 1. The inner points are its formulas, worked out. */
TEST(both_curves_of_bautzen_have_the_tables_values)
{
    const fern_q_of_p standard = {{{0.5F, 0.85F}, {1, 0.95F}}, 0.33F};
    const fern_q_of_p special = {{{0.2F, 0.5F}, {1, 0.95F}}, 0.33F};
    static const float table_1[][2] = {{0, 0},          {0.5F, 0},      {0.6F, 0.1025F},
                                       {0.7F, 0.1710F}, {0.9F, 0.297F}, {1, 0.33F}};
    static const float table_2[][2] = {{0.2F, 0},      {0.3F, 0.0555F}, {0.4F, 0.1059F},
                                       {0.5F, 0.164F}, {0.6F, 0.198F},  {1, 0.33F}};
    for (size_t i = 0; i < COUNT(table_1); i++) {
        assert_near(fern_q_at_power(&standard, -table_1[i][0]), table_1[i][1]);
        assert_near(fern_q_at_power(&special, -table_2[i][0]), table_2[i][1]);
    }
    assert_float_equal(fern_q_at_power(&standard, -0.85F), 0.28, 0.001);
    assert_near(fern_q_at_power(&standard, 1), 0); /* storage that charges */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ramp_depends_on_the_time_alone_and_survives_its_wrap),
        cmocka_unit_test(a_lag_is_of_first_order_and_comes_to_rest),
        cmocka_unit_test(a_plant_with_steps_takes_the_one_below),
        cmocka_unit_test(the_operators_limit_can_be_rounded_to_the_nearest_step),
        cmocka_unit_test(the_lower_of_operator_and_third_party_counts),
        cmocka_unit_test(a_lower_limit_sets_out_from_the_power_that_flows),
        cmocka_unit_test(the_reactive_range_narrows_at_low_power),
        cmocka_unit_test(a_power_factor_gives_q_of_its_own_sign),
        cmocka_unit_test(the_voltage_limit_overrides_the_set_point_at_both_ends),
        cmocka_unit_test(q_of_u_lowers_a_high_voltage),
        cmocka_unit_test(cos_phi_of_p_passes_through_unity),
        cmocka_unit_test(both_curves_of_bautzen_have_the_tables_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
