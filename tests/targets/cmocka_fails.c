/* Succeeds only if each of these tests fails, and on a 32-bit big-endian CPU. */
#include "../support/testing.h"

#include <math.h>

#define FALSEHOODS(X)                                    \
    X(truth, assert_true(0))                             \
    X(high_word, assert_int_equal(1ULL << 32, 0))        \
    X(same_integer, assert_int_not_equal(1, 1))          \
    X(below, assert_in_range(0, 1, 2))                   \
    X(above, assert_in_range(3, 1, 2))                   \
    X(within, assert_not_in_range(1, 1, 2))              \
    X(other_float, assert_float_equal(1, 1.01F, 0.001F)) \
    X(not_a_number, assert_float_equal(NAN, 1, 1))       \
    X(infinite, assert_float_equal(INFINITY, 1, 1))      \
    X(other_text, assert_string_equal("a", "ab"))        \
    X(same_text, assert_string_not_equal("a", "a"))      \
    X(other_memory, assert_memory_equal("ab", "ac", 2))  \
    X(same_memory, assert_memory_not_equal("a", "a", 1)) \
    X(outright, fail())

#define DEFINE(name, assertion) \
    TEST(name)                  \
    {                           \
        assertion;              \
    }
FALSEHOODS(DEFINE)

int main(void)
{
#define LIST(name, assertion) cmocka_unit_test(name),
    const struct CMUnitTest tests[] = {FALSEHOODS(LIST)};
    const size_t one = 1;
    if (sizeof one != 4 || ((const uint8_t *)&one)[sizeof one - 1] != 1)
        return 1;
    return cmocka_run_group_tests(tests, NULL, NULL) != COUNT(tests);
}
