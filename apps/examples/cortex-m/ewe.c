/* A solar plant of 1000 kW under EWE NETZ's profile, which keeps its set-points in flash. */
#include "board.h"
#include "serve.h"
#include "storage.h"

#include <fernwirk/session.h>
#include <fernwirk/site.h>

enum {
    EVENTS = 64,
    STORED = 4,
    SCAN_MS = 100
};

static const fern_setting settings[] = {
    {"site", "connection", .word = "mv_grid"},
    {"site", "agreed_kw", .number = 1000},
    {"pv1", "installed_kw", .number = 1000},
};

/* fern_plan_size() and fern_site_size() say what other settings need. */
static uint8_t plan_memory[3584], site_memory[3072];
static fern_store_entry entries[STORED];
static uint8_t replies[FERN_REPLIES_FOR(12)];
static fern_plan plan;
static fern_store store;
static fern_site site;
static fern_session session;
static fern_apci link;

static fern_status start_plan(void)
{
    fern_profile profile;
    fern_profile_ewe(&profile);
    return fern_plan_init(&plan,
                          &(fern_plan_config){.profile = &profile,
                                              .settings = settings,
                                              .setting_count = sizeof settings / sizeof *settings,
                                              .memory = plan_memory,
                                              .memory_size = sizeof plan_memory});
}

static fern_status start_site(void)
{
    const fern_status status = fern_store_init(
        &store,
        &(fern_store_config){.storage = &flash_storage, .entries = entries, .capacity = STORED});
    if (status != FERN_OK)
        return status;
    fern_store_repair(&store); /* If it fails, what was read still counts. */
    return fern_site_init(&site, board_ms(),
                          &(fern_site_config){.plan = &plan,
                                              .store = &store,
                                              .memory = site_memory,
                                              .memory_size = sizeof site_memory,
                                              .status_capacity = 1,
                                              .measurement_capacity = EVENTS});
}

static fern_status start_link(void)
{
    const fern_status status =
        fern_session_init(&session, &(fern_session_config){.station = fern_site_station(&site),
                                                           .format = &plan.profile.link.format,
                                                           .replies = replies,
                                                           .replies_size = sizeof replies});
    if (status != FERN_OK)
        return status;
    return fern_apci_init(&link, &(fern_apci_config){.user = fern_session_user(&session),
                                                     .parameters = plan.profile.link.parameters});
}

/* In place of an inverter and a meter: the plant gives just what it is told to. */
static void follow(fern_ms now, fern_part target, fern_part measured)
{
    const uint32_t *signals = plan.resources[0].signals;
    fern_reading reading;
    fern_site_get(&site, signals[target], &reading);
    fern_site_set(&site, now, signals[measured], reading.value, NULL);
}

int main(void)
{
    if (start_plan() != FERN_OK || start_site() != FERN_OK || start_link() != FERN_OK)
        return 1;
    for (;;) {
        const fern_ms now = board_ms();
        follow(now, FERN_PART_P_TARGET, FERN_PART_P);
        follow(now, FERN_PART_Q_TARGET, FERN_PART_Q);
        const fern_ms due = fern_site_tick(&site, now);
        serve(&link, due < SCAN_MS ? due : SCAN_MS);
    }
}
