/* Both ends of a balanced 101 link. */
#include "line_rig.h"

/* Field cases 37 and 40. */
TEST(each_direction_of_a_balanced_link_starts_up_with_its_dir)
{
    PREPARE(fern_balanced_master, .baud = 9600);
    OPEN();
    expect("10 C9 01 CA 16");
    exchange("10 C9 01 CA 16", ""); /* an echo */
    exchange(STATUS_REQUEST, "10 8B 01 8C 16");
    exchange(STATUS, "10 C0 01 C1 16");
    exchange("E5" RESET, "10 80 01 81 16");
    assert_int_equal(expect_later("10 F2 01 F3 16"), 5000);

    prepare(fern_balanced_outstation, (fern_line_parameters){0}, 0);
    OPEN();
    expect("10 49 49 16");
    exchange("10 8B 8B 16", "10 40 40 16");
    one->waiting = 1;
    exchange("10 80 80 16", "68 02 02 68 73 AA 1D 16");
}

TEST(a_balanced_outstation_keeps_the_first_request_of_a_restarted_master)
{
    PREPARE(fern_balanced_outstation, .baud = 9600);
    OPEN();
    expect(STATUS_REQUEST);
    exchange("10 8B 01 8C 16", RESET);
    feed("10 80 01 81 16");
    exchange("10 C0 01 C1 16", ACK);
    one->waiting = 1;
    expect(SEND_FCB_1);
    exchange("10 C9 01 CA 16", STATUS);
    exchange("10 C0 01 C1 16", ACK);
    exchange("68 03 03 68 F3 01 AA 9E 16", ACK);
    expect_later(STATUS_REQUEST);
    assert_link(FERN_LINK_STARTED);
    assert_int_equal(one->downs, 1);
    assert_int_equal(one->acknowledged, 0);
}

TEST(a_balanced_peer_that_never_resets_is_served_unless_it_may_be_repeating)
{
    PREPARE(fern_balanced_outstation, .baud = 9600);
    OPEN();
    expect(STATUS_REQUEST);
    exchange("10 8B 01 8C 16", RESET);
    feed("10 80 01 81 16");
    for (int repeat = 0; repeat < 4; repeat++, now += 1000)
        exchange("68 03 03 68 F3 01 AA 9E 16", "10 0E 01 0F 16");
    assert_int_equal(one->received, 0);
    now += 2000;
    exchange("68 03 03 68 D3 01 AA 7E 16", ACK);
    assert_int_equal(one->received, 1);

    PREPARE(fern_balanced_master, .baud = 9600);
    OPEN();
    expect("10 C9 01 CA 16");
    exchange(STATUS, "10 C0 01 C1 16");
    feed(ACK);
    exchange(SEND_FCB_0, "10 80 01 81 16");
    assert_int_equal(one->received, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_direction_of_a_balanced_link_starts_up_with_its_dir),
        cmocka_unit_test(a_balanced_outstation_keeps_the_first_request_of_a_restarted_master),
        cmocka_unit_test(a_balanced_peer_that_never_resets_is_served_unless_it_may_be_repeating),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
