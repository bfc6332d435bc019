/*
 * The journal, from forged or damaged records on, under events, failures and power cuts.
 * What it restores is valid, and a tally that was durable and unacknowledged comes back.
 */
#include "flash.h"
#include "peer.h"

#include <fernwirk/procedures.h>

#define CAPACITY 6
#define RECORD 32

static const fern_point points[] = {
    {.ca = 1, .ioa = 0, .type = FERN_M_BO_TB_1}, {.ca = 1, .ioa = 1, .type = FERN_M_SP_TB_1},
    {.ca = 1, .ioa = 2, .type = FERN_M_DP_NA_1}, {.ca = 1, .ioa = 3, .type = FERN_M_ST_TB_1},
    {.ca = 1, .ioa = 4, .type = FERN_M_IT_TB_1}, {.ca = 1, .ioa = 5, .type = FERN_M_EP_TD_1},
    {.ca = 1, .ioa = 6, .type = FERN_M_EP_TF_1}, {.ca = 1, .ioa = 7, .type = FERN_M_ME_TF_1},
};

static struct {
    flash memory;
    fern_outstation station;
    fern_journal journal;
    peer master;
    fern_ms now;
    bool forged;
    uint32_t tally, durable, seen;
} f;

/* Records as docs/events.md lays them out, with right checksums over fields that may be wrong. */
static void forge_records(input *in, uint8_t *record)
{
    for (unsigned count = take8(in) % 12U; count > 0; count--, record += RECORD) {
        const unsigned choice = take8(in);
        const uint8_t ioa = (uint8_t)(choice % (COUNT(points) + 1));
        memset(record, 0, RECORD);
        record[0] = choice == 0xFF ? 2 : 1;
        record[1] = ioa < COUNT(points) ? points[ioa].type : 0;
        record[2] = 1;
        record[4] = ioa;
        record[8] = take8(in);
        take_octets(in, record + 18, 3);
        if (choice & 0x80) {
            const size_t at = take8(in) % 25U;
            take_octets(in, record + at, 4);
        }
        put_low_first(record + 28, crc32_of(crc32_of(0, "FWJL", 4), record, 28));
    }
}

static void check_event(const peer *p)
{
    check_cause(p);
    fern_object object;
    for (size_t i = 0; fern_asdu_object(&p->asdu, i, &object) == FERN_OK; i++) {
        if (f.forged || p->asdu.header.type != FERN_M_BO_TB_1)
            continue;
        CHECK(object.value.u >= 1 && object.value.u <= f.tally);
        f.seen = object.value.u > f.seen ? object.value.u : f.seen;
    }
}

static bool restart(void)
{
    static fern_point_state states[COUNT(points)];
    static fern_event status[CAPACITY], measurements[1];
    const fern_outstation_config config = {.points = points,
                                           .states = states,
                                           .point_count = COUNT(points),
                                           .status_events = status,
                                           .status_capacity = CAPACITY,
                                           .measurement_events = measurements,
                                           .measurement_capacity = 1};
    flash_cut_power(&f.memory);
    CHECK(fern_outstation_init(&f.station, f.now, &config) == FERN_OK);
    const fern_journal_config journal = {.station = &f.station, .storage = &f.memory.storage};
    const fern_status result = fern_journal_init(&f.journal, f.now, &journal);
    CHECK(result == FERN_OK || (f.forged && result == FERN_E_VERSION) ||
          (f.memory.reads_fail && result == FERN_E_STORAGE));
    const fern_journal_report *report = fern_journal_stats(&f.journal);
    CHECK(f.forged || (!report->damaged && report->dropped == 0));
    peer_init(&f.master, &f.station, &(fern_format)FERN_FORMAT_104);
    peer_set_state(&f.master, f.now, FERN_LINK_STARTED);
    return result == FERN_OK;
}

static bool step(input *in, uint32_t *queued)
{
    const unsigned choice = take8(in);
    switch (choice % 8) {
    case 0:
        *queued = 0;
        return restart();
    case 1:
        take_failures(in, &f.memory);
        break;
    case 2:
        f.now += take_span(in);
        CHECK(fern_outstation_tick(&f.station, f.now) > 0);
        if (*queued && !fern_journal_stats(&f.journal)->failing)
            f.durable = *queued;
        break;
    case 3:
        for (unsigned n = choice / 8 % 4; n > 0 && peer_pull(&f.master, f.now); n--)
            check_event(&f.master);
        peer_acknowledge(&f.master, f.now, choice / 32 % (f.master.outstanding + 1));
        break;
    default:
        *queued = ++f.tally;
        CHECK(fern_point_update(&f.station, f.now, 0, &(fern_update){.value.u = f.tally}) ==
              FERN_OK);
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    memset(&f, 0, sizeof f);
    flash_new(&f.memory, FERN_JOURNAL_SLOT_SIZE(CAPACITY));
    const unsigned options = take8(&in);
    f.forged = options & 1;
    if (f.forged) {
        forge_records(&in, f.memory.durable[0]);
        forge_records(&in, f.memory.durable[1]);
        take_damage(&in, &f.memory);
        f.memory.reads_fail = options & 2;
    }
    take_failures(&in, &f.memory);
    bool running = restart();
    for (uint32_t queued = 0; running && in.left > 0;)
        running = step(&in, &queued);
    if (running && restart()) {
        peer_drain(&f.master, f.now, check_event);
        CHECK(f.forged || f.seen >= f.durable);
    }
    return 0;
}
