/* A file of its own, since it links every profile. */
#include "sitefile.h"

#include "listfile.h"
#include "words.h"

bool sitefile_load_named(sitefile *site, const char *profile, const char *path)
{
    fern_profile known;
    listfile_profile(&known);
    if (word_compare(known.name, profile) == 0)
        return sitefile_load(site, &known, path);
    for (size_t i = 0; fern_profile_at(i, &known) == FERN_OK; i++)
        if (word_compare(known.name, profile) == 0)
            return sitefile_load(site, &known, path);

    *site = (sitefile){0};
    (void)fputs("there is no profile \"", stderr);
    safe_print(stderr, profile);
    (void)fputs("\"; choose from", stderr);
    for (size_t i = 0; fern_profile_at(i, &known) == FERN_OK; i++)
        (void)fprintf(stderr, "%s %s", i ? "," : "", known.name);
    (void)fputc('\n', stderr);
    return false;
}
