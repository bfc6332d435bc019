/* Runs a target on the files named, without libFuzzer. A NAME.b64 has an input on each line. */
#include "fuzz.h"

static void replay(const uint8_t *bytes, size_t size)
{
    uint8_t *copy = exact_copy(bytes, size);
    LLVMFuzzerTestOneInput(copy, size);
    free(copy);
}

static void replay_file(FILE *file, bool packed)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    static uint8_t bytes[65536];
    size_t size = 0;
    uint32_t bits = 0, count = 0;
    for (int c; (c = getc(file)) != EOF;) {
        const char *digit = c ? strchr(digits, c) : NULL;
        CHECK(size < sizeof bytes);
        if (!packed) {
            bytes[size++] = (uint8_t)c;
        } else if (c == '\n') {
            replay(bytes, size);
            size = count = 0;
        } else if (digit) {
            bits = bits << 6 | (uint32_t)(digit - digits);
            if (count++ % 4 > 0)
                bytes[size++] = (uint8_t)(bits >> count * 6 % 8);
        }
    }
    replay(bytes, size);
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        CHECK(file);
        const char *ending = strrchr(argv[i], '.');
        replay_file(file, ending && strcmp(ending, ".b64") == 0);
        CHECK(fclose(file) == 0);
    }
    return 0;
}
