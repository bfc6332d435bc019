#include "listfile.h"
#include "runtime.h"

int main(int argc, char **argv)
{
    fern_profile profile;
    listfile_profile(&profile);
    return runtime_main(argc, argv, &profile);
}
