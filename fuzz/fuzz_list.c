/* A point list that is accepted starts, and what --points prints of it reads back the same. */
#include "listfile.h"
#include "pointlist.h"
#include "text_file.h"

/* What --points prints, to be freed; NULL if the list is refused. */
static char *points_of(const void *list, size_t size, const char *ini)
{
    static scratch list_file, site_file;
    fern_profile profile;
    listfile_profile(&profile);
    sitefile site;
    char *printed = NULL;
    if (load_quietly(&site, &profile, as_file(&site_file, ini, strlen(ini)),
                     as_file(&list_file, list, size))) {
        check_that_it_starts(&site.plan);
        size_t printed_size = 0;
        FILE *out = open_memstream(&printed, &printed_size);
        CHECK(out);
        pointlist_print(out, &site.plan);
        CHECK(fclose(out) == 0);
    }
    sitefile_free(&site);
    return printed;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const sites[] = {
        "[list]",
        "[site]\nca=1\n[list]\naddress_order=low_first\ndecimal_mark=comma\naddress_style=number",
        "[list]\naddress_order=high_first\ndecimal_mark=point\nignore_columns=Gruppe,unit"};
    char *first = points_of(data, size, sites[size % COUNT(sites)]);
    char *second = first ? points_of(first, strlen(first), sites[0]) : NULL;
    CHECK(!first || (second && strcmp(first, second) == 0));
    free(first);
    free(second);
    return 0;
}
