#include "numbers.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

number_string number_text(double value)
{
    number_string out;
    if (!(fabs(value) < 1e50)) {
        (void)snprintf(out.text, sizeof out.text, "%g", value);
        return out;
    }
    const int whole_digits = fabs(value) < 1 ? 1 : 1 + (int)log10(fabs(value));
    const int decimals = whole_digits < 7 ? 7 - whole_digits : 0;
    size_t size = (size_t)snprintf(out.text, sizeof out.text, "%#.*f", decimals, value);
    while (out.text[size - 1] == '0')
        size--;
    out.text[size - (out.text[size - 1] == '.')] = '\0';
    return strcmp(out.text, "-0") == 0 ? (number_string){"0"} : out;
}

number_string address_text(uint32_t ioa)
{
    number_string out;
    (void)snprintf(out.text, sizeof out.text, "%u.%u.%u", (unsigned)(ioa >> 16),
                   (unsigned)(ioa >> 8 & 255), (unsigned)(ioa & 255));
    return out;
}
