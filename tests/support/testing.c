#include "testing.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

octets hex(const char *text)
{
    octets result = {0};
    while (*text) {
        if (*text == ' ') {
            text++;
            continue;
        }
        assert_true(isxdigit((unsigned char)text[0]) && isxdigit((unsigned char)text[1]));
        assert_true(result.size < sizeof result.at);
        const char pair[] = {text[0], text[1], 0};
        result.at[result.size++] = (uint8_t)strtoul(pair, NULL, 16);
        text += 2;
    }
    return result;
}

void check_octets(const uint8_t *bytes, size_t size, const char *expected, const char *file,
                  int line)
{
    const octets want = hex(expected);
    if (size == want.size && (size == 0 || memcmp(bytes, want.at, size) == 0))
        return;
    print_error("expected: %s\n     got:", expected);
    for (size_t i = 0; i < size; i++)
        print_error(" %02X", bytes[i]);
    print_error("\n");
    _fail(file, line);
}

uint32_t random_next(uint32_t *seed)
{
    *seed ^= *seed << 13;
    *seed ^= *seed >> 17;
    *seed ^= *seed << 5;
    return *seed;
}
