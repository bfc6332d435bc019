/* Needs the freestanding stack alone, and through it the maths library. */
#include <fernwirk/fernwirk.h>

#include <stdio.h>

int main(void)
{
    printf("%s %s %.0f\n", FERN_VERSION, fern_version(), (double)fern_q_from_cos_phi(0.8F, 100));
    return 0;
}
