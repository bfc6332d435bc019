// Needs the POSIX port, from C++.
#include <fernwirk/fernwirk.h>

#include <cstdio>

int main()
{
    fern_loop loop;
    std::puts(fern_status_name(fern_loop_init(&loop)));
    fern_loop_close(&loop);
}
