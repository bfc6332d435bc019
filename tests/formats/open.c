/* open state|journal FILE: opens the file through the library, and prints what it finds. */
#include <fernwirk/fernwirk.h>

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    ROOM = 64,
    EVENTS = 16
};

static fern_status open_state(const char *path)
{
    static fern_store_entry entries[ROOM];
    static fern_state_file file;
    static fern_store store;
    const fern_status status = fern_state_file_open(
        &file, &store,
        &(fern_state_file_config){.path = path, .entries = entries, .capacity = ROOM});
    for (size_t i = 0; status == FERN_OK && i < fern_store_count(&store); i++)
        printf("%016" PRIX64 " %08" PRIX32 "\n", entries[i].key, entries[i].value);
    fern_state_file_close(&file);
    return status;
}

static fern_status open_journal(const char *path)
{
    static const fern_point points[] = {
        {.ca = 5, .ioa = FERN_IOA(2, 0, 1), .type = FERN_M_SP_TB_1},
        {.ca = 5, .ioa = FERN_IOA(2, 0, 2), .type = FERN_M_DP_TB_1}};
    static fern_point_state states[2];
    static fern_event events[EVENTS];
    static fern_outstation station;
    static fern_journal_file file;
    static fern_journal journal;
    fern_status status = fern_outstation_init(&station, 0,
                                              &(fern_outstation_config){.points = points,
                                                                        .states = states,
                                                                        .point_count = 2,
                                                                        .status_events = events,
                                                                        .status_capacity = EVENTS});
    if (status == FERN_OK)
        status = fern_journal_file_open(&file, path, FERN_JOURNAL_SLOT_SIZE(EVENTS));
    if (status == FERN_OK)
        status = fern_journal_init(
            &journal, 0, &(fern_journal_config){.station = &station, .storage = &file.storage});
    if (status == FERN_OK)
        printf("%" PRIu32 " restored\n", fern_journal_stats(&journal)->restored);
    fern_journal_file_close(&file);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    const bool state = strcmp(argv[1], "state") == 0;
    puts(fern_status_name(state ? open_state(argv[2]) : open_journal(argv[2])));
    return 0;
}
