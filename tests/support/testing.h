/* cmocka, and octets written as they are in the standard: "68 04 07 00 00 00". */
#ifndef TESTING_H
#define TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Declares a test that has no fixture. */
#define TEST(name) static void name(void **state __attribute__((unused)))

typedef struct octets {
    size_t size;
    uint8_t at[4096];
} octets;

/* Pairs of hex digits; spaces are ignored, and anything else fails the test. */
octets hex(const char *text);

#define assert_octets(bytes, size, expected) check_octets(bytes, size, expected, __FILE__, __LINE__)
void check_octets(const uint8_t *bytes, size_t size, const char *expected, const char *file,
                  int line);

/* The next number of a seeded sequence. The seed must not be 0. */
uint32_t random_next(uint32_t *seed);

#endif
