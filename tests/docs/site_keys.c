/* Prints each key that a site file may have, as "OWNER NAME CHOICES". */
#include "common_keys.h"
#include "line_keys.h"
#include "listfile.h"
#include "modbus_map.h"

static void print(const char *owner, const fern_key *keys, size_t count)
{
    for (size_t i = 0; i < count; i++)
        printf("%s %s %s\n", owner, keys[i].name, keys[i].choices);
}

int main(void)
{
    const settings shared[] = {common_keys(), line_keys(), modbus_keys()};
    for (size_t i = 0; i < sizeof shared / sizeof *shared; i++)
        print("all", shared[i].keys, shared[i].key_count);
    fern_profile profile;
    for (size_t i = 0; fern_profile_at(i, &profile) == FERN_OK; i++)
        print(profile.name, profile.keys, profile.key_count);
    listfile_profile(&profile);
    print(profile.name, profile.keys, profile.key_count);
    return 0;
}
