#include "runtime.h"

int main(int argc, char **argv)
{
    fern_profile profile;
    fern_profile_bautzen(&profile);
    return runtime_main(argc, argv, &profile);
}
