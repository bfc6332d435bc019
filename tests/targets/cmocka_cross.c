/*
 * The part of cmocka's library that the tests use, for a CPU for which it is not packaged. A test
 * that needs more fails to link. cmocka_fails.c shows that each assertion can fail.
 */
#include "../support/testing.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum outcome {
    PASSED,
    FAILED,
    SKIPPED
};
static jmp_buf test_end;

/* NOLINTBEGIN(bugprone-reserved-identifier): the names are cmocka's. */
void print_message(const char *const format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
}

void print_error(const char *const format, ...) __attribute__((alias("print_message")));

void _fail(const char *const file, const int line)
{
    print_error("\n%s:%d: failed\n", file, line);
    longjmp(test_end, FAILED);
}

void _skip(const char *const file, const int line)
{
    (void)file, (void)line;
    longjmp(test_end, SKIPPED);
}

#define REQUIRE(condition, ...) \
    ((condition) ? (void)0 : (print_error(__VA_ARGS__), _fail(file, line)))
#define PLACE const char *const file, const int line
typedef LargestIntegralType integer;

void _assert_true(const integer result, const char *const expression, PLACE)
{
    REQUIRE(result, "%s", expression);
}

void _assert_int_equal(const integer a, const integer b, PLACE)
{
    REQUIRE(a == b, "%jd is not %jd", (intmax_t)a, (intmax_t)b);
}

void _assert_int_not_equal(const integer a, const integer b, PLACE)
{
    REQUIRE(a != b, "both are %jd", (intmax_t)a);
}

void _assert_in_range(const integer value, const integer minimum, const integer maximum, PLACE)
{
    REQUIRE(value >= minimum && value <= maximum, "%jd is out of range", (intmax_t)value);
}

void _assert_not_in_range(const integer value, const integer minimum, const integer maximum, PLACE)
{
    REQUIRE(value < minimum || value > maximum, "%jd is in range", (intmax_t)value);
}

/* As in cmocka, a difference in the last place is always allowed. Here NaN equals nothing. */
void _assert_float_equal(const float a, const float n, const float epsilon, PLACE)
{
    REQUIRE(a == n || (isfinite(a - n) &&
                       fabsf(a - n) <= fmaxf(epsilon, FLT_EPSILON * fmaxf(fabsf(a), fabsf(n)))),
            "%.9g is not %.9g", a, n);
}

void _assert_string_equal(const char *const a, const char *const b, PLACE)
{
    REQUIRE(strcmp(a, b) == 0, "\"%s\" is not \"%s\"", a, b);
}

void _assert_string_not_equal(const char *const a, const char *const b, PLACE)
{
    REQUIRE(strcmp(a, b) != 0, "both are \"%s\"", a);
}

void _assert_memory_equal(const void *const a, const void *const b, const size_t size, PLACE)
{
    REQUIRE(memcmp(a, b, size) == 0, "the memory differs");
}

void _assert_memory_not_equal(const void *const a, const void *const b, const size_t size, PLACE)
{
    REQUIRE(memcmp(a, b, size) != 0, "the memory is the same");
}

static enum outcome run(const struct CMUnitTest *test, void *state)
{
    switch (setjmp(test_end)) {
    case PASSED:
        break;
    case SKIPPED:
        return SKIPPED;
    default:
        return FAILED;
    }
    if (test->setup_func && test->setup_func(&state) != 0)
        return FAILED;
    test->test_func(&state);
    return test->teardown_func && test->teardown_func(&state) != 0 ? FAILED : PASSED;
}

int _cmocka_run_group_tests(const char *group_name, const struct CMUnitTest *const tests,
                            const size_t num_tests, CMFixtureFunction group_setup,
                            CMFixtureFunction group_teardown)
{
    if (group_setup || group_teardown) {
        print_error("%s: group fixtures are not supported\n", group_name);
        return 1;
    }
    int counts[SKIPPED + 1] = {0};
    for (size_t i = 0; i < num_tests; i++) {
        const enum outcome outcome = run(&tests[i], tests[i].initial_state);
        if (outcome == FAILED)
            print_error("FAILED: %s\n", tests[i].name);
        counts[outcome]++;
    }
    print_message("%d passed, %d skipped, %d failed\n", counts[PASSED], counts[SKIPPED],
                  counts[FAILED]);
    return counts[FAILED];
}
/* NOLINTEND(bugprone-reserved-identifier) */
