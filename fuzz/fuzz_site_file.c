/* A site file that a profile accepts starts. */
#include "text_file.h"

#include <netdb.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
int __real_getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
                       struct addrinfo **found);
int __wrap_getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
                       struct addrinfo **found);

/* No made-up host name may reach a name server. */
int __wrap_getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
                       struct addrinfo **found)
{
    struct addrinfo numeric = hints ? *hints : (struct addrinfo){0};
    numeric.ai_flags |= AI_NUMERICHOST;
    return __real_getaddrinfo(host, port, &numeric, found);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static scratch file;
    if (size == 0)
        return 0;
    const char *path = as_file(&file, data + 1, size - 1);
    fern_profile profile;
    size_t count = 0;
    while (fern_profile_at(count, &profile) == FERN_OK)
        count++;
    /* The first octet picks the profile, and is no part of the file. */
    CHECK(count && fern_profile_at(data[0] % count, &profile) == FERN_OK);
    sitefile site;
    if (load_quietly(&site, &profile, path, NULL))
        check_that_it_starts(&site.plan);
    sitefile_free(&site);
    return 0;
}
