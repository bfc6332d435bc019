/*
 * What an application hands to the codec and the links: any configuration is taken exactly if the
 * headers allow it, a link that was refused stays shut, and every code has its words.
 */
#include "line.h"

#include <fernwirk/apci.h>

#define HOUR_MS 3600000U

/* Mostly the default, and otherwise on either side of each limit. */
static fern_ms take_timer(input *in)
{
    static const fern_ms spans[] = {1,           9000,         255000,           255001,    HOUR_MS,
                                    HOUR_MS + 1, 48 * HOUR_MS, 48 * HOUR_MS + 1, FERN_NEVER};
    const unsigned choice = take8(in);
    return choice < 0xC0 ? 0 : spans[choice % COUNT(spans)];
}

/* False if a function is left out. */
static bool take_user(input *in, station *s)
{
    const unsigned lacking = take8(in) % 32U;
    *s = (station){.user = {s, lacking == 1 ? NULL : on_state, lacking == 2 ? NULL : receive,
                            lacking == 3 ? NULL : pull, lacking == 4 ? NULL : acknowledged,
                            lacking == 5 ? NULL : flags, FERN_OUTSTATION, 0}};
    return lacking == 0 || lacking > 5;
}

static void set_up_104(input *in)
{
    station s;
    fern_apci link;
    const bool whole = take_user(in, &s);
    s.user.role = (fern_role)(take8(in) % 3);
    fern_apci_config config = {.user = &s.user};
    fern_apci_parameters *p = &config.parameters;
    p->k = take16(in);
    p->w = take16(in);
    p->t0_ms = take_timer(in);
    p->t1_ms = take_timer(in);
    p->t2_ms = take_timer(in);
    p->t3_ms = take_timer(in);
    const bool allowed = whole && s.user.role <= FERN_MASTER && p->k <= 32767 && p->w <= 32767 &&
                         p->t0_ms <= 255000 && p->t1_ms <= 255000 &&
                         p->t2_ms < (p->t1_ms ? p->t1_ms : 15000) && p->t3_ms <= 48 * HOUR_MS;
    CHECK(fern_apci_init(&link, &config) == (allowed ? FERN_OK : FERN_E_ARGUMENT));
    CHECK((fern_apci_connecting(&link, 0) == FERN_OK) == allowed);
    CHECK(fern_apci_wait(&link, 0) == (!allowed ? FERN_NEVER : p->t0_ms ? p->t0_ms : 30000));
    CHECK(allowed || fern_apci_open(&link, 0) != FERN_OK);
}

static bool take_line(input *in, fern_line_config *config)
{
    fern_line_procedure *const procedures[] = {fern_unbalanced_secondary, fern_unbalanced_primary,
                                               fern_balanced_outstation, fern_balanced_master,
                                               NULL};
    const size_t which = take8(in) % COUNT(procedures);
    *config = (fern_line_config){.procedure = procedures[which]};
    fern_line_parameters *p = &config->parameters;
    p->baud = take8(in);
    p->address_size = take8(in) % 4;
    bool allowed = config->procedure && (p->baud == 0 || p->baud >= 50) && p->address_size <= 2 &&
                   (p->address_size > 0 || which >= 2);
    fern_ms *const spans[] = {&p->reply_ms, &p->gap_ms,  &p->turnaround_ms, &p->poll_ms,
                              &p->retry_ms, &p->test_ms, &p->silence_ms};
    for (size_t i = 0; i < COUNT(spans); i++) {
        *spans[i] = take_timer(in);
        allowed &= *spans[i] <= HOUR_MS || (spans[i] == &p->silence_ms && *spans[i] == FERN_NEVER);
    }
    return allowed;
}

static void set_up_101(input *in)
{
    station s;
    fern_line line;
    fern_line_config config;
    uint8_t frame[FERN_FT12_MAX] = {0};
    const bool allowed = take_line(in, &config);
    CHECK(fern_line_init(&line, &config) == (allowed ? FERN_OK : FERN_E_ARGUMENT));
    const bool usable = take_user(in, &s) && allowed;
    const fern_link101_config link = {.line = &line, .user = &s.user};
    CHECK(fern_link101_init(&s.link, &link) == (usable ? FERN_OK : FERN_E_ARGUMENT));
    CHECK(fern_line_input(&line, 0, frame, 1) == FERN_E_CLOSED);
    CHECK(fern_line_output(&line, 0, frame) == 0 && fern_line_wait(&line, 0) == FERN_NEVER);
    CHECK(!usable || fern_link101_init(&s.link, &link) == FERN_E_ORDER);
    CHECK(fern_line_open(&line, 0) == (usable ? FERN_OK : FERN_E_STATE));
    CHECK(!usable || fern_link101_init(&s.link, &link) == FERN_E_STATE);
    fern_line_close(&line, 0, FERN_CLOSE_NONE);
    CHECK(fern_line_wait(&line, 0) == FERN_NEVER && fern_line_stats(&line)->frames_sent == 0);
}

static void check_format(input *in)
{
    uint8_t octets[5];
    take_octets(in, octets, sizeof octets);
    const fern_format f = {octets[0] % 3, octets[1] % 4, octets[2] % 4, octets[3] % 5, octets[4], 0,
                           take_zone(in)};
    const bool sizes = f.cot_size - 1U < 2 && f.ca_size - 1U < 2 && f.ioa_size - 1U < 3;
    CHECK(fern_format_valid(&f) == (sizes && f.standard <= FERN_101 && f.max_size >= 25 &&
                                    f.max_size <= (f.standard == FERN_104 ? 249 : 254)));
    fern_asdu asdu;
    fern_writer writer;
    const fern_header header = {.type = FERN_M_SP_NA_1};
    CHECK((fern_asdu_parse(&asdu, &f, octets, sizeof octets) != FERN_E_ARGUMENT) == sizes);
    CHECK((fern_writer_begin(&writer, &f, &header, octets, 1) != FERN_E_ARGUMENT) == sizes);
}

static void check_words(unsigned code)
{
    const fern_status status = (fern_status) - (int)code;
    CHECK(strncmp(fern_status_name(status), "FERN_", 5) == 0);
    CHECK(!strstr(fern_status_name(status), "UNKNOWN") == (status >= FERN_E_SYSTEM));
    CHECK((strcmp(fern_status_text(status), "unknown error") != 0) == (status >= FERN_E_SYSTEM));
    CHECK((strcmp(fern_close_text((fern_close_reason)code), "unknown reason") != 0) ==
          (code <= FERN_CLOSE_RESET));
    CHECK(*fern_cause_text(code) && *fern_type_text(code));
    CHECK((*fern_type_name(code) != 0) == fern_type_known(code));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, size};
    const unsigned choice = take8(&in) % 4U;
    if (choice == 0)
        set_up_104(&in);
    else if (choice == 1)
        set_up_101(&in);
    else if (choice == 2)
        check_format(&in);
    while (choice == 3 && in.left > 0)
        check_words(take8(&in));
    return 0;
}
