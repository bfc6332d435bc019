#include "served.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#define CENTRE "127.0.0.2"
#define BACKUP "127.0.0.3"
#define LAPTOP "127.0.0.4"

#define FIRST_ON "68 0E 00 00 00 00  01 01 03 00 01 00  01 00 00 01"
#define FIRST_OFF "68 0E 00 00 00 00  01 01 03 00 01 00  01 00 00 00"
#define SECOND_OFF "68 0E 02 00 00 00  01 01 03 00 01 00  01 00 00 00"

static void expect_closed(unsigned count, fern_close_reason reason)
{
    AWAIT(news[FERN_NEWS_CLOSED].count >= count);
    assert_int_equal(news[FERN_NEWS_CLOSED].count, count);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.reason, reason);
}

static void leave(int fd)
{
    const unsigned before = news[FERN_NEWS_CLOSED].count;
    raw_close(fd);
    expect_closed(before + 1, FERN_CLOSE_PEER);
}

static void count_frame(void *context, const fern_connection *connection, bool sent,
                        const uint8_t *frame, size_t size)
{
    unsigned *frames = context;
    assert_int_equal(fern_connection_peer(connection)->ip[15], 2);
    if (frames[sent]++ == 0)
        assert_octets(frame, size, sent ? STARTDT_CON : STARTDT_ACT);
}

TEST(a_master_is_served_and_each_step_is_reported)
{
    unsigned frames[2] = {0};
    serve((fern_server_config){.context = frames, .on_frame = count_frame});
    const int fd = served_start(CENTRE);
    assert_int_equal(fern_server_started(&server), 1);
    raw_send(fd, "68 0E 00 00 00 00  64 01 06 00 01 00  00 00 00 14");
    raw_expect(fd, "68 0E 00 00 02 00  64 01 07 00 01 00  00 00 00 14");
    raw_expect(fd, "68 12 02 00 02 00  01 02 14 00 01 00  01 00 00 80  02 00 00 80");
    raw_expect(fd, "68 0E 04 00 02 00  64 01 0A 00 01 00  00 00 00 14");
    raw_send(fd, "68 04 01 00 06 00  68 04 13 00 00 00");
    raw_expect(fd, "68 04 23 00 00 00");
    assert_int_equal(news[FERN_NEWS_STARTED].count, 1);
    assert_int_equal(news[FERN_NEWS_STOPPED].count, 1);
    assert_int_equal(fern_server_started(&server), 0);
    leave(fd);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.peer.ip[15], 2);
    assert_int_equal(frames[false], 4);
    assert_int_equal(frames[true], 5);
}

TEST(both_families_are_served_on_one_port)
{
    const fern_address both[] = {address_of("::1"), address_of("127.0.0.1")};
    serve((fern_server_config){.addresses = both, .address_count = 2});
    fern_address v4 = both[1];
    v4.port = fern_server_address(&server)->port;
    raw_expect_quiet(raw_connect(CENTRE, &v4));
    if (fern_server_address(&server)->ip[11] == 0xFF)
        skip(); /* This machine has no IPv6. */
    raw_expect_quiet(served_start("::1"));
}

TEST(a_wrong_configuration_or_a_port_in_use_is_refused)
{
    assert_int_equal(try_to_serve((fern_server_config){.connection_count = 1}), FERN_E_ARGUMENT);
    assert_int_equal(try_to_serve((fern_server_config){.parameters.t2_ms = 20000}),
                     FERN_E_ARGUMENT);
    const fern_server_group both_own[2] = {{.redundant = true}, {.redundant = false}};
    assert_int_equal(try_to_serve((fern_server_config){.groups = both_own, .group_count = 2}),
                     FERN_E_ARGUMENT);
    fern_address taken = address_of("127.0.0.1");
    assert_int_equal(listen(raw_bind(&taken), 1), 0);
    assert_int_equal(try_to_serve((fern_server_config){.addresses = &taken, .address_count = 1}),
                     FERN_E_SYSTEM);
    assert_int_equal(errno, EADDRINUSE);
}

TEST(a_restart_gets_its_port_back_at_once)
{
    serve((fern_server_config){0});
    const fern_address address = *fern_server_address(&server);
    const int fd = served_start(CENTRE);
    raw_send(fd, TESTFR_ACT); /* Unread at the close, which must still be a FIN. */
    fern_server_close(&server);
    raw_expect_fin(fd);
    expect_closed(1, FERN_CLOSE_LOCAL);

    serve((fern_server_config){.addresses = &address, .address_count = 1});
    served_start(CENTRE);
}

TEST(a_broken_frame_closes_that_link_only)
{
    serve((fern_server_config){0});
    const int good = served_start(CENTRE);
    const int bad = served_start(LAPTOP);
    raw_send(bad, "47 45 54 20 2F 0D 0A");
    raw_expect_fin(bad);
    expect_closed(1, FERN_CLOSE_FRAMING);
    raw_expect_quiet(good);
}

/* Field case 8. */
TEST(a_peer_that_says_nothing_is_tested_and_then_closed)
{
    serve((fern_server_config){.parameters = {.t1_ms = 30, .t3_ms = 30}});
    const int fd = served_connect(CENTRE);
    raw_expect(fd, TESTFR_ACT);
    raw_expect_fin(fd);
    expect_closed(1, FERN_CLOSE_T1_TESTFR);
}

/* Field case 13. */
TEST(waiting_for_an_acknowledgement_is_one_sleep)
{
    serve((fern_server_config){0});
    served_start(CENTRE);
    make_frames(20);
    assert_int_equal(sleeps_within(100), 1);
}

TEST(a_window_costs_one_wait_one_read_and_one_write)
{
    enum {
        WINDOWS = 50
    };
    serve((fern_server_config){0});
    const int fd = served_start(CENTRE);
    make_frames(12 * WINDOWS);
    spy = (spy_state){0};
    uint8_t frame[FERN_APDU_MAX];
    for (unsigned window = 1; window <= WINDOWS; window++) {
        fern_loop_flush(&loop);
        for (int i = 0; i < 12; i++)
            raw_read_frame(fd, frame);
        raw_acknowledge(fd, 12 * window);
        fern_loop_step(&loop, 10000);
    }
    assert_int_equal(spy.writes, WINDOWS);
    assert_int_equal(spy.reads, WINDOWS);
    assert_in_range(spy.waits, WINDOWS, WINDOWS + 10); /* Loopback may lag on a busy machine. */
    assert_int_equal(spy.controls, 0);

    int no_delay = 0;
    getsockopt(spy.last_written, IPPROTO_TCP, TCP_NODELAY, &no_delay, &(socklen_t){sizeof(int)});
    assert_true(no_delay);
}

static int stall(fern_ms t1_ms)
{
    serve((fern_server_config){.parameters = {.k = 32767, .t1_ms = t1_ms}});
    const int fd = served_start(CENTRE);
    setsockopt(spy.last_written, SOL_SOCKET, SO_SNDBUF, &(int){8192}, sizeof(int));
    make_frames(30000);
    AWAIT(spy.short_writes > 0);
    return fd;
}

TEST(a_slow_reader_gets_every_frame_whole_and_in_order)
{
    const int fd = stall(200000);
    raw_expect_quiet(served_connect(LAPTOP));
    for (unsigned number = 0; number < 30000; number++) {
        uint8_t frame[FERN_APDU_MAX];
        assert_int_equal(raw_read_frame(fd, frame), number % 2 ? 23 : 16);
        assert_int_equal(frame[2] | frame[3] << 8, number << 1);
    }
    raw_expect_quiet(fd);
    assert_int_equal(sleeps_within(20), 1);
}

TEST(a_peer_that_stops_reading_is_closed_by_t1_without_spinning)
{
    stall(400);
    assert_in_range(sleeps_within(200), 1, 40);
    expect_closed(1, FERN_CLOSE_T1_DATA);
}

TEST(writing_to_a_peer_that_has_gone_raises_no_signal)
{
    serve((fern_server_config){0});
    raw_close(served_start(CENTRE));
    for (int i = 0; i < 10 && news[FERN_NEWS_CLOSED].count == 0; i++) {
        make_event(true);
        fern_loop_flush(&loop);
        usleep(1000);
    }
    expect_closed(1, FERN_CLOSE_TRANSPORT);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.error, EPIPE);
}

/* Field case 17. */
TEST(a_master_that_reconnects_gets_just_what_it_has_not_acknowledged)
{
    serve((fern_server_config){0});
    int fd = served_start(CENTRE);
    make_event(true);
    raw_expect(fd, FIRST_ON);
    make_event(false);
    raw_expect(fd, SECOND_OFF);
    raw_acknowledge(fd, 1);
    sleeps_within(50);
    leave(fd);
    make_event(true);
    for (const char *const *from = (const char *const[]){"127.0.1.1", "127.0.1.2", "127.0.1.3",
                                                         "127.0.1.4", "127.0.1.5", NULL};
         *from; from++)
        leave(served_connect(*from));
    assert_int_equal(fern_outstation_stats(&station, NULL).status.waiting, 2);

    fd = served_start(CENTRE);
    raw_expect(fd, "68 12 00 00 00 00  01 02 03 00 01 00  01 00 00 00  01 00 00 01");
}

static void take_event(int fd)
{
    raw_expect(fd, FIRST_ON);
    raw_acknowledge(fd, 1);
    raw_expect_quiet(fd);
}

static size_t waiting_for_main(void)
{
    return fern_outstation_stats(&station, NULL).status.waiting;
}

TEST(the_master_that_was_served_longest_is_the_main_one)
{
    serve((fern_server_config){0});
    make_event(true);
    const int laptop = served_start(LAPTOP);
    take_event(laptop);
    assert_int_equal(waiting_for_main(), 0);
    leave(laptop);
    served_start(CENTRE);
    AWAIT(waiting_for_main() == 1);
}

TEST(the_first_configured_group_is_the_main_master)
{
    static fern_group memory;
    fern_prefix centre;
    assert_int_equal(fern_prefix_parse(CENTRE, &centre), FERN_OK);
    const fern_server_group group = {.addresses = &centre, .address_count = 1, .group = &memory};
    serve((fern_server_config){.groups = &group, .group_count = 1});
    make_event(true);
    take_event(served_start(LAPTOP));
    assert_int_equal(waiting_for_main(), 1);
    take_event(served_start(CENTRE));
    assert_int_equal(waiting_for_main(), 0);
}

/* Field case 15. */
TEST(a_laptop_neither_displaces_the_control_centre_nor_takes_its_events)
{
    serve((fern_server_config){0});
    const int laptop = served_start(LAPTOP);
    make_event(true);
    raw_expect(laptop, FIRST_ON);
    raw_acknowledge(laptop, 1);
    raw_expect_quiet(laptop);

    const int centre = served_start(CENTRE);
    raw_expect(centre, FIRST_ON);
    const int second_tool = served_start(LAPTOP);
    make_event(false);
    raw_expect(centre, SECOND_OFF);
    raw_expect(laptop, SECOND_OFF);
    raw_expect(second_tool, FIRST_OFF);

    served_start(LAPTOP); /* One too many, and the centre was heard from longest ago. */
    raw_expect_fin(laptop);
    raw_expect_quiet(centre);
}

/* Field case 14. */
TEST(a_start_in_a_redundant_group_retires_the_old_link)
{
    fern_prefix front_ends;
    assert_int_equal(fern_prefix_parse("127.0.0.2/31", &front_ends), FERN_OK);
    const fern_server_group group = {
        .addresses = &front_ends, .address_count = 1, .redundant = true};
    serve((fern_server_config){.groups = &group, .group_count = 1});
    const int old = served_start(CENTRE);
    const int standby = served_connect(BACKUP);
    const int laptop = served_start(LAPTOP);
    served_connect("127.0.1.1");
    served_connect("127.0.1.2");
    expect_closed(1, FERN_CLOSE_REPLACED);
    make_event(true);
    raw_expect(old, FIRST_ON);
    raw_send(standby, STARTDT_ACT);
    raw_expect(standby, STARTDT_CON);
    raw_expect(standby, FIRST_ON);
    raw_expect_fin(old);
    expect_closed(2, FERN_CLOSE_REPLACED);
    raw_expect(laptop, FIRST_ON);
    raw_expect_quiet(laptop);
}

TEST(silent_peers_cannot_lock_a_master_out)
{
    serve((fern_server_config){0});
    const int started = served_start(BACKUP);
    const int slow = served_connect(CENTRE);
    for (int i = 0; i < 50; i++)
        served_connect(LAPTOP);
    raw_expect_quiet(started);
    raw_send(slow, STARTDT_ACT);
    raw_expect(slow, STARTDT_CON);
    expect_closed(48, FERN_CLOSE_REPLACED);
}

TEST(a_start_that_is_waiting_unread_saves_its_connection)
{
    serve((fern_server_config){.connection_count = 2});
    const int fd = raw_connect(CENTRE, fern_server_address(&server));
    raw_send(fd, STARTDT_ACT);
    for (int i = 0; i < 10; i++)
        raw_connect(CENTRE, fern_server_address(&server));
    raw_expect(fd, STARTDT_CON);
}

TEST(a_full_pool_drops_the_stalest_but_only_for_a_start)
{
    serve((fern_server_config){0});
    const int lively = served_start(CENTRE);
    const int dead = served_start(BACKUP);
    served_start(LAPTOP);
    raw_expect_quiet(lively);
    const int newcomer = served_connect(CENTRE);
    raw_expect_quiet(newcomer);
    assert_int_equal(news[FERN_NEWS_CLOSED].count, 0);
    raw_send(newcomer, STARTDT_ACT);
    raw_expect(newcomer, STARTDT_CON);
    raw_expect_fin(dead);
    expect_closed(1, FERN_CLOSE_REPLACED);
}

TEST(a_peer_off_the_allow_list_is_turned_away)
{
    fern_prefix allowed;
    assert_int_equal(fern_prefix_parse(CENTRE, &allowed), FERN_OK);
    serve((fern_server_config){.allow = &allowed, .allow_count = 1});
    raw_expect_fin(raw_connect(LAPTOP, fern_server_address(&server)));
    assert_int_equal(news[FERN_NEWS_DENIED].last.peer.ip[15], 4);
    assert_int_equal(news[FERN_NEWS_CONNECTED].count, 0);
    served_start(CENTRE);
}

TEST(lack_of_descriptors_is_reported_once_and_waited_out)
{
    serve((fern_server_config){0});
    const int fd = raw_connect(CENTRE, fern_server_address(&server));
    struct rlimit usual;
    getrlimit(RLIMIT_NOFILE, &usual);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){(rlim_t)fd, usual.rlim_max});
    const unsigned sleeps = sleeps_within(400);
    setrlimit(RLIMIT_NOFILE, &usual);
    assert_in_range(sleeps, 2, 8);
    assert_int_equal(news[FERN_NEWS_FAILED].count, 1);
    assert_int_equal(news[FERN_NEWS_FAILED].last.error, EMFILE);
    raw_expect_quiet(fd);
}

#define CASE(name) cmocka_unit_test_setup_teardown(name, served_set_up, served_tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(a_master_is_served_and_each_step_is_reported),
        CASE(both_families_are_served_on_one_port),
        CASE(a_wrong_configuration_or_a_port_in_use_is_refused),
        CASE(a_restart_gets_its_port_back_at_once),
        CASE(a_broken_frame_closes_that_link_only),
        CASE(a_peer_that_says_nothing_is_tested_and_then_closed),
        CASE(waiting_for_an_acknowledgement_is_one_sleep),
        CASE(a_window_costs_one_wait_one_read_and_one_write),
        CASE(a_slow_reader_gets_every_frame_whole_and_in_order),
        CASE(a_peer_that_stops_reading_is_closed_by_t1_without_spinning),
        CASE(writing_to_a_peer_that_has_gone_raises_no_signal),
        CASE(a_master_that_reconnects_gets_just_what_it_has_not_acknowledged),
        CASE(the_master_that_was_served_longest_is_the_main_one),
        CASE(the_first_configured_group_is_the_main_master),
        CASE(a_laptop_neither_displaces_the_control_centre_nor_takes_its_events),
        CASE(a_start_in_a_redundant_group_retires_the_old_link),
        CASE(silent_peers_cannot_lock_a_master_out),
        CASE(a_start_that_is_waiting_unread_saves_its_connection),
        CASE(a_full_pool_drops_the_stalest_but_only_for_a_start),
        CASE(a_peer_off_the_allow_list_is_turned_away),
        CASE(lack_of_descriptors_is_reported_once_and_waited_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
