#include "loopback.h"

TEST(each_form_of_address_is_read_and_written)
{
    static const char *const forms[][2] = {{"192.0.2.1", "192.0.2.1:2404"},
                                           {"192.0.2.1:65535", "192.0.2.1:65535"},
                                           {"::1", "[::1]:2404"},
                                           {"[::1]", "[::1]:2404"},
                                           {"[2001:DB8::1]:0", "[2001:db8::1]:0"},
                                           {"[fe80::1%lo]:7", "[fe80::1%lo]:7"},
                                           {"::ffff:192.0.2.1", "192.0.2.1:2404"}};
    for (size_t i = 0; i < COUNT(forms); i++) {
        fern_address found[2];
        size_t count;
        char text[FERN_ADDRESS_TEXT];
        assert_int_equal(fern_address_resolve(forms[i][0], 2404, found, 2, &count), FERN_OK);
        assert_int_equal(count, 1);
        assert_string_equal(fern_address_text(found, text), forms[i][1]);
    }
}

TEST(no_host_means_both_families_and_localhost_means_loopback)
{
    fern_address found[4];
    size_t count;
    assert_int_equal(fern_address_resolve(":7", 0, found, 4, &count), FERN_OK);
    assert_int_equal(count, 2);
    assert_int_equal(found[0].ip[11] ^ found[1].ip[11], 0xFF);
    assert_false(fern_address_is_loopback(&found[0]) || fern_address_is_loopback(&found[1]));
    assert_int_equal(fern_address_resolve("*", 0, found, 1, &count), FERN_OK);
    assert_int_equal(count, 1);
    assert_int_equal(fern_address_resolve("localhost:7", 0, found, 4, &count), FERN_OK);
    assert_true(fern_address_is_loopback(found));
}

TEST(a_mistyped_address_is_refused_rather_than_guessed)
{
    static const char *const wrong[] = {"",       "[",       "[]",          "[::1",
                                        "[::1]7", "192.0.2", "192.0.2.010", "2404"};
    static const char *const ports[] = {":",   ":65536", ":-1",
                                        ":7x", ": 7",    ":99999999999999999999"};
    fern_address found;
    size_t count;
    for (size_t i = 0; i < COUNT(wrong); i++)
        assert_int_equal(fern_address_resolve(wrong[i], 0, &found, 1, &count), FERN_E_ARGUMENT);
    for (size_t i = 0; i < COUNT(ports); i++)
        assert_int_equal(fern_address_resolve(ports[i], 0, &found, 1, &count), FERN_E_RANGE);
}

static bool holds(const char *range, const char *host)
{
    fern_prefix prefix;
    const fern_address address = address_of(host);
    assert_int_equal(fern_prefix_parse(range, &prefix), FERN_OK);
    return fern_prefix_match(&prefix, 1, &address);
}

TEST(a_prefix_holds_just_its_range)
{
    assert_true(holds("192.0.2.1", "192.0.2.1"));
    assert_false(holds("192.0.2.1", "192.0.2.0"));
    assert_true(holds("192.0.2.64/27", "192.0.2.95"));
    assert_false(holds("192.0.2.64/27", "192.0.2.96"));
    assert_true(holds("0.0.0.0/0", "192.0.2.1"));
    assert_false(holds("0.0.0.0/0", "::1"));
    assert_true(holds("2001:db8::/33", "2001:db8:7fff::1"));
    assert_false(holds("2001:db8::/33", "2001:db8:8000::1"));

    fern_prefix prefix;
    assert_int_equal(fern_prefix_parse("192.0.2.0/33", &prefix), FERN_E_RANGE);
    assert_int_equal(fern_prefix_parse("192.0.2.0/", &prefix), FERN_E_RANGE);
    assert_int_equal(fern_prefix_parse("localhost", &prefix), FERN_E_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_form_of_address_is_read_and_written),
        cmocka_unit_test(no_host_means_both_families_and_localhost_means_loopback),
        cmocka_unit_test(a_mistyped_address_is_refused_rather_than_guessed),
        cmocka_unit_test(a_prefix_holds_just_its_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
