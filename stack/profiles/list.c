/* The profile of a site that has only a point list. */
#include "builder.h"

void fern_profile_list(fern_profile *profile)
{
    fern_profile_begin(profile);
    profile->name = "list";
    profile->title = "Any operator";
    profile->guideline = "a point list";
}
