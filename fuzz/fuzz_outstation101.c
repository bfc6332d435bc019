/* The 101 links of the outstation, unbalanced and balanced. */
#include "line.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    run_line(&(input){data, size}, fern_unbalanced_secondary, fern_balanced_outstation);
    return 0;
}
