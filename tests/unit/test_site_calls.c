/* What <fernwirk/site.h> promises to the program that runs a site. */
#include "site_rig.h"

#include <math.h>

#define ORDER(...) .ca = 1, .direction = FERN_FROM_OPERATOR, __VA_ARGS__
#define AT_NOON " 00 00 00 0C 0F 01 1A"
#define NOON INT64_C(1768478400000)

static const fern_signal signals[] = {
    {.name = "p", .ca = 1, .ioa = 1, .type = FERN_M_ME_TF_1},
    {.name = "bare", .ca = 1, .ioa = 2, .type = FERN_M_ME_ND_1},
    {.name = "energy", .ca = 1, .ioa = 3, .type = FERN_M_IT_NA_1},
    {.name = "rtu.events_lost", .ca = 1, .ioa = 4, .type = 1, .direction = FERN_COMPUTED},
    {.name = "door", .ca = 1, .ioa = 5, .type = FERN_M_SP_NA_1},
    {ORDER(.name = "limit", .ioa = 6, .type = FERN_C_SE_NC_1, .flags = FERN_COMMAND_STORED)},
    {ORDER(.name = "horn", .ioa = 7, .type = FERN_C_SC_NA_1)},
    {ORDER(.name = "mode", .ioa = 8, .type = FERN_C_SC_NA_1,
           .flags = FERN_COMMAND_STORED | FERN_COMMAND_PULSED)},
    {ORDER(.name = "unsent")}};

static struct {
    bool agrees, up;
    unsigned calls;
    fern_status result;
    fern_time time;
} program;

static void start(fern_site_config config)
{
    const fern_plan_config list = {.signals = signals, .signal_count = COUNT(signals)};
    assert_int_equal(site_plan(fern_profile_list, list), FERN_OK);
    program.calls = 0;
    site_start_with(config);
}

static fern_status set_at(const char *name, double value, fern_time time)
{
    return fern_site_set(&the.site, the.now, site_signal(name), value, &time);
}

static fern_status override(const char *name, double value)
{
    return fern_site_override(&the.site, the.now, site_signal(name), value);
}

TEST(an_input_keeps_its_own_time_and_an_impossible_one_changes_nothing)
{
    start((fern_site_config){0});
    assert_int_equal(set_at("p", 1, NOON + 1), FERN_OK);
    site_hear("24 01 03 00 01 00 01 00 00 00 00 80 3F 00 01 00 00 0C 0F 01 1A");
    assert_int_equal(set_at("p", 2, -1), FERN_E_RANGE);
    assert_int_equal(set_at("p", NAN, -1), FERN_E_RANGE);
    assert_reads("p", 1, 0);
    site_hear("");
}

TEST(a_value_beyond_its_type_has_ov_or_is_refused)
{
    start((fern_site_config){0});
    site_set("p", 1e300);
    site_hear("24 01 03 00 01 00 01 00 00 FF FF 7F 7F 01" AT_NOON);
    site_set("p", -INFINITY);
    site_hear("24 01 03 00 01 00 01 00 00 FF FF 7F FF 01" AT_NOON);
    assert_true(site_get("p").overflow);
    assert_int_equal(set_at("bare", 2, NOON), FERN_E_RANGE);
}

TEST(only_a_command_on_the_link_can_be_given_locally)
{
    start((fern_site_config){0});
    assert_int_equal(override("p", 1), FERN_E_TYPE);
    assert_int_equal(override("horn", 2), FERN_E_RANGE);
    assert_int_equal(override("unsent", 1), FERN_E_MISSING);
    assert_int_equal(fern_site_override(&the.site, the.now, COUNT(signals), 1), FERN_E_MISSING);
}

static bool can_take(void *context, fern_ms now, uint32_t signal)
{
    (void)context, (void)now;
    assert_int_equal(signal, site_signal("horn"));
    return program.agrees;
}

static void on_order(void *context, fern_ms now, const fern_order *order, fern_status result)
{
    (void)context, (void)now, (void)order;
    program.result = result;
}

TEST(the_program_says_whether_a_command_has_a_taker_and_hears_the_result)
{
    start((fern_site_config){.can_take = can_take, .on_order = on_order});
    program.agrees = false;
    fern_site_heard(&the.site, the.now);
    assert_int_equal(override("horn", 1), FERN_E_REFUSED);
    assert_int_equal(program.result, FERN_E_REFUSED);
    site_order("limit", 5);
    program.agrees = true;
    site_order("horn", 1);
    assert_int_equal(program.result, FERN_OK);
}

TEST(a_stored_command_stays_valid_after_its_pulse)
{
    start((fern_site_config){0});
    site_order("mode", 1);
    site_wait(1000);
    assert_reads("mode", 1, 0);
}

static bool on_clock(void *context, fern_ms now, fern_session *session, fern_time time)
{
    (void)context, (void)now, (void)session;
    program.time = time;
    return program.agrees;
}

TEST(the_program_may_refuse_a_clock_synchronisation)
{
    start((fern_site_config){.on_clock = on_clock});
    for (int agrees = 0; agrees < 2; agrees++) {
        program.agrees = agrees;
        site_say("67 01 06 00 01 00 00 00 00 00 00 00 0D 0F 01 1A");
        assert_int_equal(site_next().at[2], agrees ? 0x07 : 0x47);
        assert_true(program.time == NOON + 3600000);
        bool valid;
        assert_true(fern_outstation_clock(fern_site_station(&the.site), the.now, &valid) ==
                    (agrees ? program.time : NOON));
    }
}

static void on_link(void *context, fern_ms now, bool up)
{
    (void)context, (void)now;
    program.calls++;
    program.up = up;
}

TEST(the_program_hears_once_of_each_change_of_the_link)
{
    start((fern_site_config){.on_link = on_link});
    site_wait(10);
    assert_true(program.calls == 1 && program.up);
    const fern_link_user *user = fern_session_user(&the.session);
    user->on_state(user->context, the.now, FERN_LINK_DOWN);
    site_wait(10);
    site_wait(10);
    assert_true(program.calls == 2 && !program.up);
}

static void on_station(void *context, fern_ms now, fern_outstation *station)
{
    (void)context, (void)now;
    program.calls += station == fern_site_station(&the.site);
}

TEST(the_program_gets_the_station_at_the_start)
{
    start((fern_site_config){.on_station = on_station});
    assert_int_equal(program.calls, 1);
}

TEST(a_moving_target_is_renewed_at_the_programs_step)
{
    const fern_plan_config plant = {
        SETTINGS(IS("site", "class", 2), IS("pv1", "installed_kw", 500))};
    assert_int_equal(site_plan(fern_profile_bautzen, plant), FERN_OK);
    site_start_with((fern_site_config){.step_ms = 1000});
    site_order("plant.p_limit", 0);
    site_wait(999);
    assert_reads("plant.p_target", -500, 0);
    site_wait(1);
    assert_reads("plant.p_target", -490, 0.01); /* 2 % a second */
}

TEST(without_a_store_set_points_count_as_lost)
{
    static uint8_t memory[4096];
    start((fern_site_config){0});
    const fern_site_config config = {.plan = &the.plan,
                                     .memory = memory,
                                     .memory_size = sizeof memory,
                                     .status_capacity = 2,
                                     .measurement_capacity = 2};
    assert_int_equal(fern_site_init(&the.site, the.now, &config), FERN_OK);
    assert_int_equal(fern_site_health(&the.site), FERN_HEALTH_STATE_LOST);
    assert_false(site_get("limit").valid);
}

TEST(a_counter_of_the_list_is_frozen_and_read)
{
    start((fern_site_config){0});
    site_set("energy", 258);
    site_say("65 01 06 00 01 00 00 00 00 45");
    site_drain();
    site_say("65 01 06 00 01 00 00 00 00 05");
    site_hear("65 01 07 00 01 00 00 00 00 05");
    const octets counted = site_next();
    assert_octets(counted.at, counted.size - 1, "0F 01 25 00 01 00 03 00 00 02 01 00 00");
}

TEST(the_signal_events_lost_tells_of_a_full_queue)
{
    start((fern_site_config){.status_capacity = 2});
    for (int i = 0; i < 3; i++)
        site_set("door", i % 2);
    site_hear("01 02 03 00 01 00 05 00 00 01 05 00 00 00");
    site_wait(0);
    site_hear("01 01 03 00 01 00 04 00 00 01");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_input_keeps_its_own_time_and_an_impossible_one_changes_nothing),
        cmocka_unit_test(a_value_beyond_its_type_has_ov_or_is_refused),
        cmocka_unit_test(only_a_command_on_the_link_can_be_given_locally),
        cmocka_unit_test(the_program_says_whether_a_command_has_a_taker_and_hears_the_result),
        cmocka_unit_test(a_stored_command_stays_valid_after_its_pulse),
        cmocka_unit_test(the_program_may_refuse_a_clock_synchronisation),
        cmocka_unit_test(the_program_hears_once_of_each_change_of_the_link),
        cmocka_unit_test(the_program_gets_the_station_at_the_start),
        cmocka_unit_test(a_moving_target_is_renewed_at_the_programs_step),
        cmocka_unit_test(without_a_store_set_points_count_as_lost),
        cmocka_unit_test(a_counter_of_the_list_is_frozen_and_read),
        cmocka_unit_test(the_signal_events_lost_tells_of_a_full_queue),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
