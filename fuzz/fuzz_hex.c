/* fernwirk decode on any text, and on any octets written as hex. A refusal names its cause. */
#include "decode_hex.h"
#include "printer.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    const bool as_hex = data[0] & 0x80;
    char *text = malloc(3 * size);
    size_t length = 0;
    for (size_t i = 1; i < size; i++) {
        if (as_hex) {
            text[length++] = "0123456789ABCDEF"[data[i] >> 4];
            text[length++] = "0123456789ABCDEF"[data[i] & 15];
        }
        text[length++] = (char)(as_hex ? ' ' : data[i]);
    }
    printout out;
    phrase error = {0};
    FILE *in = fmemopen(text, length, "r");
    CHECK(in);
    printout_begin(&out, data[0]);
    const bool whole = decode_hex(in, &out.printer, out.tcp, &error);
    CHECK(whole || (error.text[0] && !as_hex));
    check_printable(error.text, strlen(error.text));
    printout_end(&out);
    CHECK(fclose(in) == 0);
    free(text);
    return 0;
}
