/* Signal conditioning. Figures are those of SWL's chapters 4 and 6, and of Weiden's annex E. */
#include "testing.h"

#include <fernwirk/plant_signals.h>

#include <math.h>

#define T0 (UINT32_MAX - 1500) /* the clock wraps in each test */

static const fern_threshold_rule percent = {1, 150, 100};

TEST(a_change_past_the_absolute_threshold_is_sent_at_once)
{
    fern_threshold t;
    fern_threshold_sent(&t, T0, 50);
    assert_int_equal(fern_threshold_wait(&t, T0, &percent), FERN_NEVER);
    assert_false(fern_threshold_run(&t, T0, &percent, 51));
    assert_true(fern_threshold_run(&t, T0, &percent, 51.25F));
    assert_false(fern_threshold_run(&t, T0, &percent, 50.5F));
    assert_true(fern_threshold_run(&t, T0, &percent, 50));
}

TEST(a_small_change_is_sent_when_its_sum_passes_the_additive_threshold)
{
    fern_threshold t;
    fern_threshold_sent(&t, T0, 50);
    assert_false(fern_threshold_run(&t, T0 + 30, &percent, 49.5F));
    assert_int_equal(fern_threshold_wait(&t, T0 + 30, &percent), 30070);
    assert_false(fern_threshold_run(&t, T0 + 30099, &percent, 49.5F));
    assert_true(fern_threshold_run(&t, T0 + 30100, &percent, 49.5F));
    assert_int_equal(fern_threshold_wait(&t, T0 + 30100, &percent), FERN_NEVER);
    assert_false(fern_threshold_run(&t, T0 + 30100, &percent, 49.50001F));
    assert_int_equal(fern_threshold_wait(&t, T0 + 30100, &percent), 3600000);
}

TEST(thresholds_agree_with_adding_up_every_tenth_of_a_second)
{
    static const fern_threshold_rule rule = {1, 5, 100};
    fern_threshold t;
    fern_threshold_sent(&t, T0, 0);
    float value = 0, sent = 0, sum = 0;
    unsigned by_sum = 0;
    uint32_t seed = 1;
    fern_ms due = 0;
    for (fern_ms i = 1, now = T0 + 100; i < 20000; i++, now += 100) {
        sum += value - sent;
        const bool summed = fabsf(sum) > 5;
        seed = seed * 1664525 + 1013904223;
        const bool changes = !summed && seed >> 29 == 0;
        if (changes)
            value += (float)((int)(seed >> 16 & 0xFF) % 13 - 6) / 8;
        const bool expected = summed || fabsf(value - sent) > 1;
        bool got = false;
        if (changes || now == due) {
            got = fern_threshold_run(&t, now, &rule, value);
            due = now + fern_threshold_wait(&t, now, &rule);
        }
        assert_int_equal(got, expected);
        by_sum += summed;
        if (expected) {
            sent = value;
            sum = 0;
        }
    }
    assert_true(by_sum > 100);
}

TEST(two_changes_in_two_seconds_lock_a_contact_for_a_minute)
{
    static const fern_chatter_rule rule = {2000, 60000, 1};
    fern_chatter c = {0};
    assert_false(fern_chatter_run(&c, T0, &rule, true));
    assert_false(fern_chatter_run(&c, T0 + 2000, &rule, true));
    assert_true(fern_chatter_run(&c, T0 + 3999, &rule, true));
    assert_true(fern_chatter_run(&c, T0 + 63998, &rule, true));
    assert_int_equal(fern_chatter_wait(&c, T0 + 63998, &rule), 1);
    assert_false(fern_chatter_run(&c, T0 + 63999, &rule, false));
    assert_int_equal(fern_chatter_wait(&c, T0 + 63999, &rule), FERN_NEVER);
}

TEST(the_number_of_changes_is_settable_and_the_lock_can_be_off)
{
    fern_chatter three = {0}, off = {0};
    for (fern_ms i = 0; i < 6; i++) {
        assert_int_equal(fern_chatter_run(&three, i, &(fern_chatter_rule){2000, 9, 3}, true),
                         i >= 3);
        assert_false(fern_chatter_run(&off, i, &(fern_chatter_rule){2000, 0, 1}, true));
    }
}

TEST(a_state_counts_only_once_it_has_lasted)
{
    fern_suppressor s = {0};
    assert_int_equal(fern_suppressor_run(&s, T0, 2000, 1), 0);
    assert_int_equal(fern_suppressor_run(&s, T0 + 1999, 2000, 0), 0);
    assert_int_equal(fern_suppressor_wait(&s, T0 + 1999, 2000), FERN_NEVER);
    assert_int_equal(fern_suppressor_run(&s, T0 + 3000, 2000, 2), 0);
    assert_int_equal(fern_suppressor_run(&s, T0 + 4000, 2000, 2), 0);
    assert_int_equal(fern_suppressor_wait(&s, T0 + 4000, 2000), 1000);
    /* Even if nobody looked before it was over. */
    assert_int_equal(fern_suppressor_run(&s, T0 + 5000, 2000, 1), 2);
    assert_int_equal(fern_suppressor_run(&s, T0 + 5000, 0, 3), 3);
}

TEST(a_transient_goes_off_by_itself_however_often_it_is_triggered)
{
    fern_transient t = {0};
    assert_false(fern_transient_run(&t, T0, 2000, false));
    assert_true(fern_transient_run(&t, T0, 2000, true));
    assert_true(fern_transient_run(&t, T0 + 1999, 2000, true));
    assert_int_equal(fern_transient_wait(&t, T0 + 1999, 2000), 1);
    assert_false(fern_transient_run(&t, T0 + 2000, 2000, false));
    assert_int_equal(fern_transient_wait(&t, T0 + 2000, 2000), FERN_NEVER);
}

static float mean_at(fern_mean *mean, fern_ms seconds, float value)
{
    return fern_mean_run(mean, T0 + 1000 * seconds, 600000, isnan(value) ? NULL : &value);
}

TEST(a_mean_weighs_each_value_by_how_long_it_lasted)
{
    fern_mean m = {0};
    assert_float_equal(mean_at(&m, 0, 10), 10, 0);
    assert_float_equal(mean_at(&m, 300, 4), 10, 1e-5);
    assert_float_equal(mean_at(&m, 400, 4), 8.5, 1e-5);
    assert_float_equal(mean_at(&m, 700, 4), 6, 1e-5);
    assert_float_equal(mean_at(&m, 930, 4), 4, 1e-5);
    assert_float_equal(mean_at(&m, 4000000, 9), 4, 1e-5);
}

TEST(a_mean_leaves_out_the_time_without_a_value)
{
    fern_mean m = {0};
    mean_at(&m, 0, 100);
    mean_at(&m, 100, NAN);
    mean_at(&m, 400, 300);
    assert_float_equal(mean_at(&m, 500, NAN), 200, 1e-4);
    assert_float_equal(mean_at(&m, 2000, 7), 7, 0);
}

TEST(a_current_loop_scales_both_ways)
{
    static const struct {
        fern_current_loop loop;
        float milliamps, value;
    } cases[] = {{{0, 100}, 13.6F, 60}, {{9.2F, 11.4F}, 12, 10.3F}, {{-1200, 1200}, 8, -600},
                 {{-50, 50}, 4, -50},   {{0, 1280}, 20, 1280},      {{0, -1200}, 8, -300}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        float value = NAN;
        assert_true(fern_from_milliamps(&cases[i].loop, cases[i].milliamps, &value));
        assert_float_equal(value, cases[i].value, 1e-4);
        assert_float_equal(fern_to_milliamps(&cases[i].loop, &cases[i].value), cases[i].milliamps,
                           1e-4);
    }
}

TEST(a_current_in_the_invalid_range_keeps_the_last_value)
{
    static const fern_current_loop loop = {0, 100};
    static const float invalid[] = {0, 3.49F, 21.01F, -4, NAN};
    float value = 60;
    for (size_t i = 0; i < sizeof invalid / sizeof *invalid; i++)
        assert_false(fern_from_milliamps(&loop, invalid[i], &value));
    assert_float_equal(value, 60, 0);
    assert_true(fern_from_milliamps(&loop, 3.5F, &value));
    assert_float_equal(value, 0, 0);
    assert_float_equal(fern_to_milliamps(&loop, NULL), 0, 0);
    assert_float_equal(fern_to_milliamps(&loop, &(float){NAN}), 0, 0);
    assert_float_equal(fern_to_milliamps(&loop, &(float){-30}), 4, 0);
    assert_float_equal(fern_to_milliamps(&loop, &(float){130}), 20, 0);
}

TEST(without_an_additive_threshold_or_a_raster_a_small_change_is_never_sent)
{
    static const fern_threshold_rule rules[] = {{.absolute = 10, .raster_ms = 100},
                                                {.absolute = 10, .additive = 1}};
    for (size_t i = 0; i < COUNT(rules); i++) {
        fern_threshold threshold = {0};
        assert_false(fern_threshold_run(&threshold, 0, &rules[i], 5));
        assert_int_equal(fern_threshold_wait(&threshold, 0, &rules[i]), FERN_NEVER);
        assert_false(fern_threshold_run(&threshold, 3600000, &rules[i], 5));
        assert_true(fern_threshold_run(&threshold, 3600000, &rules[i], 11));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_change_past_the_absolute_threshold_is_sent_at_once),
        cmocka_unit_test(a_small_change_is_sent_when_its_sum_passes_the_additive_threshold),
        cmocka_unit_test(thresholds_agree_with_adding_up_every_tenth_of_a_second),
        cmocka_unit_test(two_changes_in_two_seconds_lock_a_contact_for_a_minute),
        cmocka_unit_test(the_number_of_changes_is_settable_and_the_lock_can_be_off),
        cmocka_unit_test(a_state_counts_only_once_it_has_lasted),
        cmocka_unit_test(a_transient_goes_off_by_itself_however_often_it_is_triggered),
        cmocka_unit_test(a_mean_weighs_each_value_by_how_long_it_lasted),
        cmocka_unit_test(a_mean_leaves_out_the_time_without_a_value),
        cmocka_unit_test(a_current_loop_scales_both_ways),
        cmocka_unit_test(a_current_in_the_invalid_range_keeps_the_last_value),
        cmocka_unit_test(without_an_additive_threshold_or_a_raster_a_small_change_is_never_sent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
