/* EWB Bautzen: what takes minutes, or must hold between two ticks. */
#include "site_rig.h"

static void start(void)
{
    const fern_plan_config config = {
        SETTINGS({"site", "class", .number = 2}, {"pv1", "installed_kw", .number = 500})};
    assert_int_equal(site_plan(fern_profile_bautzen, config), FERN_OK);
    site_start();
    site_set("grid.p", -500);
    site_wait(1000);
    site_drain();
}

static size_t objects_sent(void)
{
    size_t count = 0;
    site_wait(0);
    for (octets next = site_next(); next.size > 0; next = site_next())
        count += next.at[1];
    return count;
}

/* Sections 4.1 (3) and 4.2 (4). */
TEST(p_is_reached_within_a_minute_and_q_within_four)
{
    start();
    site_order("plant.p_limit", 0);
    site_order("plant.q_set", -100);
    site_order("plant.q_set_mode", 2);
    site_wait(60000);
    assert_reads("plant.p_target", 0, 0);
    site_set("grid.p", -500);
    site_wait(50000);
    assert_reads("plant.q_target", -100, 0);
}

TEST(a_link_that_returns_between_two_ticks_gets_the_image_once)
{
    start();
    assert_int_equal(objects_sent(), 0);
    const fern_link_user *user = fern_session_user(&the.session);
    user->on_state(user->context, the.now, FERN_LINK_DOWN);
    user->on_state(user->context, the.now, FERN_LINK_STARTED);
    assert_int_equal(objects_sent(), 7); /* annex 4: 1.2 to 1.5, 2.2, 2.8 and 2.10 */
    assert_int_equal(objects_sent(), 0);
}

TEST(a_curve_without_its_measurement_gives_no_target)
{
    start();
    assert_true(site_get("plant.q_target").valid);
    assert_int_equal(fern_site_health(&the.site), 0);
    site_wait(60000);
    assert_int_equal(fern_site_health(&the.site), FERN_HEALTH_PLANT_SILENT);
    assert_false(site_get("plant.q_target").valid);
    assert_reads("plant.p_target", -500, 0);

    site_set("grid.p", -100);
    fern_site_set_health(&the.site, FERN_HEALTH_DEVICE_WARNING);
    assert_int_equal(fern_site_health(&the.site), FERN_HEALTH_DEVICE_WARNING);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(p_is_reached_within_a_minute_and_q_within_four),
        cmocka_unit_test(a_link_that_returns_between_two_ticks_gets_the_image_once),
        cmocka_unit_test(a_curve_without_its_measurement_gives_no_target),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
