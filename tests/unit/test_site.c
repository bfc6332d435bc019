/* Plans and sites, on plain point lists and on a profile made up for the purpose. */
#include "site_rig.h"

#include <stdio.h>

#include "../../stack/profiles/builder.h"
#include "../../stack/profiles/rules.h"

static fern_status plan(const fern_signal *signals, size_t count)
{
    return site_plan(fern_profile_list,
                     (fern_plan_config){.signals = signals, .signal_count = count});
}

TEST(a_shuffled_list_is_sorted_and_found)
{
    static fern_signal signals[5003];
    static char names[COUNT(signals)][8];
    for (unsigned i = 0; i < COUNT(signals); i++) {
        snprintf(names[i], sizeof names[i], "s%u", i);
        signals[i] =
            (fern_signal){.name = names[i], .ca = 7, .type = 36, .ioa = 1 + i * 1237 % 5003};
    }
    assert_int_equal(plan(signals, COUNT(signals)), FERN_OK);
    for (unsigned i = 0; i < COUNT(signals); i++) {
        assert_int_equal(the.plan.points[i].ioa, i + 1);
        assert_int_equal(site_signal(names[i]), i);
        assert_int_equal(fern_plan_at(&the.plan, false, 7, signals[i].ioa), i);
    }
    assert_int_equal(fern_plan_find(&the.plan, "s"), FERN_NO_SIGNAL);
}

TEST(all_faults_of_a_list_are_told)
{
    const fern_signal signals[] = {{.name = "a", .ca = 1, .ioa = 1, .type = 36},
                                   {.name = "b", .ca = 1, .ioa = 1, .type = 30},
                                   {.name = "a", .ca = 1, .ioa = 2, .type = 30},
                                   {.name = "c", .ca = 0, .ioa = 3, .type = 45}};
    assert_int_equal(plan(signals, COUNT(signals)), FERN_E_REFUSED);
    assert_string_equal(the.refusals, "0 c type;0 c ca;0 a name;0 b ioa;");
}

TEST(values_are_scaled_and_never_wrapped)
{
    const fern_signal signals[] = {{.name = "scaled", .ca = 1, .ioa = 1, .type = 11, .scale = -0.1},
                                   {.name = "share", .ca = 1, .ioa = 2, .type = 9, .scale = 120},
                                   {.name = "state", .ca = 1, .ioa = 3, .type = 1}};
    assert_int_equal(plan(signals, COUNT(signals)), FERN_OK);
    site_start();
    site_set("scaled", -25.56);
    site_hear("0B 01 03 00 01 00 01 00 00 00 01 00");
    site_set("scaled", 4000);
    site_hear("0B 01 03 00 01 00 01 00 00 00 80 01");
    site_set("share", 120);
    site_hear("09 01 03 00 01 00 02 00 00 FF 7F 00");
    assert_int_equal(fern_site_set(&the.site, the.now, 2, 2, NULL), FERN_E_RANGE);
    assert_int_equal(fern_site_set(&the.site, the.now, 2, 0.5, NULL), FERN_E_RANGE);
    assert_false(site_get("state").valid);
}

TEST(a_switching_command_needs_a_plant_and_is_not_kept)
{
    const fern_signal command = {
        .name = "switch", .ca = 1, .ioa = 1, .type = 46, .direction = FERN_FROM_OPERATOR};
    assert_int_equal(plan(&command, 1), FERN_OK);
    site_start();
    site_say("2E 01 06 00 01 00 01 00 00 02");
    site_hear("2E 01 47 00 01 00 01 00 00 02");
    fern_site_heard(&the.site, the.now);
    site_wait(59999);
    site_order("switch", 2);
    assert_int_equal(the.outputs, 1);
    assert_false(site_get("switch").valid);
    site_wait(1);
    assert_int_equal(fern_site_override(&the.site, the.now, 0, 1), FERN_E_REFUSED);
    assert_int_equal(fern_site_set(&the.site, the.now, 0, 1, NULL), FERN_E_TYPE);
}

static void build_sample(fern_builder *builder)
{
    fern_add_command(builder, "plant", "p_limit",
                     &(fern_signal){.type = 61,
                                    .ioa = IOA_REQUIRED,
                                    .max = 100,
                                    .initial = 100,
                                    .scale = 100,
                                    .flags = FERN_COMMAND_STORED},
                     &(fern_signal){.type = 9, .ioa = 2, .direction = FERN_FEEDBACK});
    fern_add_signal(builder, "plant", "p", &(fern_signal){.type = 13, .ioa = IOA_OPTIONAL});
    fern_add_signal(builder, "rtu", "local", &(fern_signal){.type = 1, .ioa = 3});
    fern_add_signal(builder, "rtu", "orders",
                    &(fern_signal){.type = 11, .ioa = 4, .direction = FERN_COMPUTED});
    fern_add_resource(builder, "plant", &(fern_resource){.installed_kw = 200}, 0);
    fern_keep_own(builder, "", 1, sizeof(unsigned));
}

static bool unless_local(const fern_site *site, uint32_t signal, double value)
{
    (void)signal;
    (void)value;
    float local = 0;
    return !fern_site_value(site, site_signal("rtu.local"), &local) || local == 0;
}

static void count_order(fern_site *site, fern_ms now, uint32_t signal)
{
    (void)now;
    (void)signal;
    ++*(unsigned *)site->own;
}

static bool substitute(fern_site *site, fern_ms now, uint32_t signal, fern_update *update)
{
    (void)site;
    (void)now;
    update->quality |= FERN_SB;
    return signal != site_signal("rtu.local");
}

static fern_ms show_orders(fern_site *site, fern_ms now)
{
    fern_site_publish(site, now, site_signal("rtu.orders"), *(unsigned *)site->own, true);
    return 1234;
}

static void sample_rules(fern_rules *rules)
{
    *rules = (fern_rules){.permit = unless_local,
                          .commanded = count_order,
                          .condition = substitute,
                          .tick = show_orders};
}

static void sample(fern_profile *profile)
{
    static const fern_key keys[] = {KEY_CA(1), KEY_SIGNAL_IOA, KEY_SIGNAL_SCALE};
    fern_profile_begin(profile);
    profile->keys = keys;
    profile->key_count = COUNT(keys);
    profile->build = build_sample;
    profile->rules = sample_rules;
}

TEST(a_site_gives_addresses_and_scales_and_a_profile_its_rules)
{
    assert_int_equal(site_plan(sample, (fern_plan_config){0}), FERN_E_REFUSED);
    assert_string_equal(the.refusals, "0 plant.p_limit ioa;?0 plant.p ioa;");
    const fern_setting settings[] = {{"plant.p_limit", "ioa", .number = 9},
                                     {"plant.p_limit", "scale", .number = 120}};
    assert_int_equal(
        site_plan(sample, (fern_plan_config){.settings = settings, .setting_count = 2}), FERN_OK);
    site_start();
    site_say("3D 01 06 00 01 00 09 00 00 00 40 00 00 00 00 0C 0F 01 1A");
    site_drain();
    assert_int_equal(fern_site_tick(&the.site, the.now), 1234);
    site_hear("0B 01 03 00 01 00 04 00 00 01 00 20");
    assert_reads("plant.p_limit_ack", 60, 0);
    assert_reads("plant.p_target", -120, 0);
    site_set("rtu.local", 1);
    site_hear("");
    assert_int_equal(fern_site_override(&the.site, the.now, 0, 30), FERN_E_REFUSED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_site_gives_addresses_and_scales_and_a_profile_its_rules),
        cmocka_unit_test(a_shuffled_list_is_sorted_and_found),
        cmocka_unit_test(all_faults_of_a_list_are_told),
        cmocka_unit_test(values_are_scaled_and_never_wrapped),
        cmocka_unit_test(a_switching_command_needs_a_plant_and_is_not_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
