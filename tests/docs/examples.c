/* Runs the manual's C examples that are no whole programs, with a board of our own. */
#include "memory_storage.h"
#include "testing.h"

#include <fernwirk/fernwirk.h>

#include <string.h>

/* Its station and its link are static. */
#include "example_embedding_1.c" /* NOLINT(bugprone-suspicious-include) */

bool restore_limit(fern_outstation *station, fern_ms now);
float sum_of(const uint8_t *bytes, size_t size);
bool add_procedures(fern_outstation *station, fern_ms now);
bool run_over_tls(fern_apci *link, fern_ms now);
fern_status send_limit(fern_master *master, fern_ms now, fern_request *request, float percent);
void fern_profile_muster(fern_profile *profile);

static float limited;
static octets received, sent;
static memory_storage memory;
fern_storage flash;

fern_ms clock_ms(void)
{
    return 0;
}

void limit_power(float percent)
{
    limited = percent;
}

int tls_read(uint8_t *bytes, size_t size)
{
    const size_t count = received.size;
    assert_true(count <= size);
    memcpy(bytes, received.at, count);
    received.size = 0;
    return (int)count;
}

/* Takes little at a time. */
int tls_write(const uint8_t *bytes, size_t size)
{
    const size_t count = size < 5 ? size : 5;
    memcpy(sent.at + sent.size, bytes, count);
    sent.size += count;
    return (int)count;
}

static void exchange(const char *frames)
{
    received = hex(frames);
    sent.size = 0;
    assert_true(run_over_tls(&connection, 0));
}

static void start(void)
{
    assert_int_equal(fern_apci_open(&connection, 0), FERN_OK);
    exchange("68 04 07 00 00 00");
    assert_octets(sent.at, 6, "68 04 0B 00 00 00");
}

TEST(the_embedded_outstation_takes_a_limit_through_another_tls_library)
{
    assert_true(telecontrol_init());
    start();
    exchange("68 12 00 00 02 00  32 01 06 00 01 00 09 00 00 00 00 70 42 00");
    assert_true(limited == 60);
    assert_octets(sent.at + 6, 14, "32 01 07 00 01 00 09 00 00 00 00 70 42 00");
}

TEST(with_its_procedures_it_answers_a_read)
{
    assert_true(telecontrol_init() && add_procedures(&station, 0));
    start();
    exchange("68 0D 00 00 02 00  66 01 05 00 01 00 02 00 00");
    assert_octets(sent.at + 7, 8, "01 05 00 01 00 02 00 00");
}

TEST(a_stored_limit_is_restored_and_a_lost_one_is_not)
{
    static const fern_command stored = {
        .ca = 1, .ioa = 9, .type = FERN_C_SE_NC_1, .flags = FERN_COMMAND_STORED, .initial.f = 100};
    const fern_outstation_config config = {.commands = &stored, .command_count = 1};
    memory_storage_new(&memory, 256);
    flash = memory.storage;

    assert_int_equal(fern_outstation_init(&station, 0, &config), FERN_OK);
    assert_true(restore_limit(&station, 0) && limited == 100);
    assert_int_equal(fern_outstation_command(&station, 0, 0, (fern_value){.f = 30}), FERN_OK);

    assert_int_equal(fern_outstation_init(&station, 0, &config), FERN_OK);
    assert_true(restore_limit(&station, 0) && limited == 30);

    memset(memory.slots, 0, sizeof memory.slots);
    assert_int_equal(fern_outstation_init(&station, 0, &config), FERN_OK);
    assert_false(restore_limit(&station, 0));
}

TEST(the_sum_leaves_an_invalid_value_out)
{
    const octets asdu =
        hex("0D 83 14 00 01 00 01 00 00  00 00 70 42 00  00 00 80 3F 80  00 00 00 40 00");
    assert_true(sum_of(asdu.at, asdu.size) == 62);
}

TEST(the_master_sends_its_limit)
{
    static fern_master master;
    static fern_request request;
    assert_int_equal(fern_master_init(&master, &(fern_master_config){.no_interrogation = true}),
                     FERN_OK);
    const fern_apci_config config = {.user = fern_master_user(&master)};
    assert_int_equal(fern_apci_init(&connection, &config), FERN_OK);
    assert_int_equal(fern_apci_open(&connection, 0), FERN_OK);
    exchange("");
    exchange("68 04 0B 00 00 00");
    assert_int_equal(send_limit(&master, 0, &request, 60), FERN_OK);
    exchange("");
    assert_octets(sent.at, sent.size,
                  "68 12 00 00 00 00  32 01 06 00 01 00 01 00 1E 00 00 70 42 00");
}

TEST(the_sample_operator_gives_a_plan_with_a_target)
{
    static const fern_setting settings[] = {{"site", "installed_kw", .number = 1000}};
    static max_align_t room[512];
    fern_profile profile;
    fern_plan plan;
    fern_profile_muster(&profile);
    const fern_plan_config config = {.profile = &profile,
                                     .settings = settings,
                                     .setting_count = COUNT(settings),
                                     .memory = room,
                                     .memory_size = sizeof room};
    assert_int_equal(fern_plan_init(&plan, &config), FERN_OK);
    assert_int_equal(plan.point_count, 3);
    assert_int_equal(plan.command_count, 1);
    assert_int_not_equal(fern_plan_find(&plan, "plant.p_target"), FERN_NO_SIGNAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_embedded_outstation_takes_a_limit_through_another_tls_library),
        cmocka_unit_test(with_its_procedures_it_answers_a_read),
        cmocka_unit_test(a_stored_limit_is_restored_and_a_lost_one_is_not),
        cmocka_unit_test(the_sum_leaves_an_invalid_value_out),
        cmocka_unit_test(the_master_sends_its_limit),
        cmocka_unit_test(the_sample_operator_gives_a_plan_with_a_target),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
