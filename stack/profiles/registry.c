/* All operators' profiles, in a file of its own so that firmware links only the one it names. */
#include "support.h"

fern_status fern_profile_at(size_t index, fern_profile *profile)
{
    switch (index) {
    case 0:
        fern_profile_ewe(profile);
        return FERN_OK;
    case 1:
        fern_profile_fairnetz(profile);
        return FERN_OK;
    case 2:
        fern_profile_swl(profile);
        return FERN_OK;
    case 3:
        fern_profile_weiden(profile);
        return FERN_OK;
    case 4:
        fern_profile_bautzen(profile);
        return FERN_OK;
    default:
        return FERN_E_MISSING;
    }
}

fern_status fern_profile_find(const char *name, fern_profile *profile)
{
    for (size_t i = 0; fern_profile_at(i, profile) == FERN_OK; i++)
        if (same_text(profile->name, name))
            return FERN_OK;
    return FERN_E_MISSING;
}
