/* The 101 links of the master, unbalanced and balanced. */
#include "line.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    run_line(&(input){data, size}, fern_unbalanced_primary, fern_balanced_master);
    return 0;
}
