/* Our stack passes every case that applies, and every case applies somewhere. */
#include "bench.h"

#include <string.h>

static bool passed[1024];

static void passes(const char *declaration, const char *switches, const flaw *with)
{
    bench *b = bench_contact(bench_new(declaration, switches, with));
    const conform_suite *suite = bench_suite();
    unsigned failures = 0;
    assert_true(suite->case_count <= COUNT(passed));
    for (size_t i = 0; i < suite->case_count; i++) {
        if (!conform_applies(&suite->cases[i], &b->device))
            continue;
        const conform_result *result = bench_play(b, suite->cases[i].name);
        passed[i] |= result->verdict == CONFORM_PASS;
        if (result->verdict == CONFORM_FAIL) {
            bench_print(suite->cases[i].name, result);
            failures++;
        }
    }
    assert_int_equal(failures, 0);
}

TEST(outstation_on_104)
{
    passes(ON_104 ALL_FUNCTIONS "counters=c\n" ALL_POINTS, EVERYTHING, NULL);
}

TEST(outstation_on_104_with_nothing_declared)
{
    passes("endurance=yes\n", "timers", NULL);
}

TEST(outstation_on_104_with_other_parameters)
{
    const flaw other = {.link = {.k = 3, .w = 2, .t1_ms = 8000, .t2_ms = 5000, .t3_ms = 40000}};
    passes("k=3\nw=2\nt1=8\nt2=5\nt3=40\ncounters=a\n" ALL_FUNCTIONS ALL_POINTS, EVERYTHING,
           &other);
}

TEST(outstation_that_takes_one_connection_at_a_time)
{
    passes("", "", &(flaw){.one_connection = true});
}

TEST(outstation_on_an_unbalanced_line)
{
    passes(UNBALANCED ALL_FUNCTIONS "counters=d\n" ALL_POINTS, EVERYTHING, NULL);
    passes("standard=101\nlink_address=300\nlink_address_size=2\n", "timers",
           &(flaw){.single_character = true});
}

TEST(outstation_on_a_balanced_line)
{
    passes(BALANCED ALL_FUNCTIONS "dfc=yes\ncounters=b\n" ALL_POINTS, EVERYTHING, NULL);
    passes(BALANCED "link_address=0\nlink_address_size=0\n", "timers",
           &(flaw){.single_character = true});
}

TEST(master_on_104)
{
    passes("redundancy=yes\ntest=yes\nclock=yes\nzone=cet\n", "master " EVERYTHING, NULL);
    passes("endurance=yes\n", "master timers", NULL);
}

TEST(master_on_an_unbalanced_line)
{
    passes(UNBALANCED "clock=yes\n", "master " EVERYTHING, NULL);
    passes("standard=101\nlink_address=300\nlink_address_size=2\n", "master", NULL);
}

TEST(master_on_a_balanced_line)
{
    passes(BALANCED "clock=yes\n", "master " EVERYTHING, NULL);
}

/* A misspelt name would leave a case skipped for ever. */
TEST(every_case_has_passed_somewhere)
{
    size_t cases = 0, never = 0;
    for (size_t i = 0; i < bench_suite()->case_count; i++) {
        const conform_case *test = &bench_suite()->cases[i];
        cases += test->rule != NULL;
        if (test->rule && !passed[i]) {
            printf("%s has never passed\n", test->name);
            never++;
        }
    }
    assert_int_equal(never, 0);
    assert_true(cases >= 120);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(outstation_on_104),
        cmocka_unit_test(outstation_on_104_with_nothing_declared),
        cmocka_unit_test(outstation_on_104_with_other_parameters),
        cmocka_unit_test(outstation_that_takes_one_connection_at_a_time),
        cmocka_unit_test(outstation_on_an_unbalanced_line),
        cmocka_unit_test(outstation_on_a_balanced_line),
        cmocka_unit_test(master_on_104),
        cmocka_unit_test(master_on_an_unbalanced_line),
        cmocka_unit_test(master_on_a_balanced_line),
        cmocka_unit_test(every_case_has_passed_somewhere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
