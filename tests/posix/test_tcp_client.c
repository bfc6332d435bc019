#include "served.h"

#include <fernwirk/master.h>

#include <errno.h>
#include <sys/socket.h>

#define INTERROGATION "68 0E 00 00 00 00  64 01 06 00 01 00  00 00 00 14"
#define VALUE "68 0E 00 00 00 00  01 01 03 00 01 00  01 00 00 01"

/* All that one master link needs. */
typedef struct master_link {
    fern_master master;
    fern_apci link;
    fern_client client;
} master_link;

static master_link links[2];
static unsigned ticks, batches, timeouts;
static bool close_on_values;

static fern_ms tick(void *context, fern_ms now)
{
    (void)context, (void)now;
    ticks++;
    return FERN_NEVER;
}

static void on_values(void *context, fern_ms now, const fern_batch *batch)
{
    (void)now;
    (void)batch;
    batches++;
    if (close_on_values)
        fern_client_close(&((master_link *)context)->client);
}

static void on_done(void *context, fern_ms now, fern_request *request)
{
    (void)now;
    (void)request;
    timeouts = fern_master_stats(&((master_link *)context)->master)->timeouts;
}

static void run_client(master_link *m, const fern_apci_config *link, fern_client_config config)
{
    config.loop = &loop;
    config.link = &m->link;
    config.context = m;
    config.on_news = note_news;
    assert_int_equal(fern_apci_init(&m->link, link), FERN_OK);
    assert_int_equal(fern_client_init(&m->client, &config), FERN_OK);
}

static void run_master(master_link *m, fern_master_config master, fern_client_config config)
{
    master.ca = 1;
    master.context = m;
    master.on_values = on_values;
    master.on_done = on_done;
    assert_int_equal(fern_master_init(&m->master, &master), FERN_OK);
    const fern_apci_config link = {.user = fern_master_user(&m->master), .parameters.t0_ms = 300};
    config.master = &m->master;
    config.tick = tick;
    run_client(m, &link, config);
}

static int listen_at(fern_address *address, int backlog)
{
    *address = address_of("127.0.0.1");
    const int fd = raw_bind(address);
    assert_int_equal(listen(fd, backlog), 0);
    return fd;
}

static int confirm_start(int fd)
{
    const unsigned before = news[FERN_NEWS_STARTED].count;
    raw_expect(fd, STARTDT_ACT);
    raw_send(fd, STARTDT_CON);
    AWAIT(news[FERN_NEWS_STARTED].count > before);
    return fd;
}

static int start_master(master_link *m, fern_master_config master)
{
    static fern_address addresses[COUNT(links)];
    fern_address *address = &addresses[m - links];
    const int listener = listen_at(address, 1);
    run_master(m, master, (fern_client_config){.addresses = address, .address_count = 1});
    return confirm_start(raw_accept(listener));
}

static int client_set_up(void **state)
{
    ticks = batches = timeouts = 0;
    close_on_values = false;
    return served_set_up(state);
}

static int client_tear_down(void **state)
{
    for (size_t i = 0; i < COUNT(links); i++)
        fern_client_close(&links[i].client);
    return served_tear_down(state);
}

TEST(a_master_link_takes_a_kilobyte_at_most)
{
    assert_in_range(sizeof(master_link), 1, 1024);
}

TEST(a_master_dials_starts_and_runs_its_own_timers)
{
    const int fd = start_master(links, (fern_master_config){.confirm_ms = 200});
    raw_expect(fd, INTERROGATION);
    AWAIT(timeouts == 1);
}

TEST(an_idle_link_is_not_touched_while_another_works)
{
    const fern_master_config quiet = {.no_interrogation = true};
    start_master(&links[0], quiet);
    const int fd = start_master(&links[1], quiet);
    sleeps_within(1);
    ticks = 0;
    assert_int_equal(sleeps_within(50), 1);
    assert_int_equal(ticks, 0);
    raw_expect_quiet(fd);
    assert_int_equal(ticks, 2); /* Before and after the one link sends. */
}

/* Field case 12. */
TEST(closing_from_a_callback_still_acknowledges_and_ends_with_fin)
{
    const int fd = start_master(links, (fern_master_config){.no_interrogation = true});
    close_on_values = true;
    raw_send(fd, VALUE);
    raw_expect(fd, "68 04 01 00 02 00");
    raw_expect_fin(fd);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.reason, FERN_CLOSE_LOCAL);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.retry_ms, FERN_NEVER);
    assert_int_equal(fern_loop_flush(&loop), FERN_NEVER);
}

TEST(a_single_attempt_tries_each_address_and_names_each_cause)
{
    fern_address addresses[2] = {address_of("127.0.0.1")};
    raw_bind(&addresses[0]);
    listen_at(&addresses[1], 0);
    raw_connect("127.0.0.1", &addresses[1]); /* Its queue is full now, so a SYN goes unanswered. */
    run_master(
        links, (fern_master_config){0},
        (fern_client_config){.addresses = addresses, .address_count = 2, .retry_ms = FERN_NEVER});
    const news_log *failed = &news[FERN_NEWS_FAILED];
    AWAIT(failed->count == 1);
    assert_int_equal(failed->last.error, ECONNREFUSED);
    assert_int_equal(failed->last.peer.port, addresses[0].port);
    assert_int_equal(failed->last.retry_ms, 0);
    AWAIT(failed->count == 2);
    assert_int_equal(failed->last.reason, FERN_CLOSE_T0);
    assert_int_equal(failed->last.peer.port, addresses[1].port);
    assert_int_equal(failed->last.retry_ms, FERN_NEVER);
    sleeps_within(1);
    assert_int_equal(fern_loop_flush(&loop), FERN_NEVER);
}

TEST(the_pause_doubles_up_to_its_limit_until_a_start)
{
    fern_address address = address_of("127.0.0.1");
    const int listener = raw_bind(&address);
    run_master(links, (fern_master_config){.no_interrogation = true},
               (fern_client_config){
                   .addresses = &address, .address_count = 1, .retry_ms = 5, .retry_max_ms = 30});
    const fern_ms pauses[] = {5, 10, 20, 30, 30};
    for (unsigned i = 0; i < COUNT(pauses); i++) {
        AWAIT(news[FERN_NEWS_FAILED].count > i);
        assert_int_equal(news[FERN_NEWS_FAILED].last.retry_ms, pauses[i]);
    }
    assert_int_equal(listen(listener, 1), 0);
    raw_close(raw_accept(listener));
    AWAIT(news[FERN_NEWS_CLOSED].count == 1);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.retry_ms, 30);
    raw_close(confirm_start(raw_accept(listener)));
    AWAIT(news[FERN_NEWS_CLOSED].count == 2);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.reason, FERN_CLOSE_PEER);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.retry_ms, 5);
    confirm_start(raw_accept(listener));
}

static void adopt(void *context, fern_ms now, int fd, const fern_address *peer)
{
    (void)now;
    assert_int_equal(peer->ip[15], 2);
    assert_int_equal(fern_client_adopt(context, fd), FERN_OK);
}

TEST(a_master_takes_an_outstation_that_dials_in_and_again)
{
    const fern_address address = address_of("127.0.0.1");
    const fern_listener_config config = {.loop = &loop,
                                         .addresses = &address,
                                         .address_count = 1,
                                         .context = &links[0].client,
                                         .on_accept = adopt};
    static fern_listener listener;
    assert_int_equal(fern_listener_init(&listener, &config), FERN_OK);
    run_master(links, (fern_master_config){.no_interrogation = true}, (fern_client_config){0});
    const int old = confirm_start(raw_connect("127.0.0.2", fern_listener_address(&listener)));
    const int fd = confirm_start(raw_connect("127.0.0.2", fern_listener_address(&listener)));
    raw_expect_fin(old);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.reason, FERN_CLOSE_REPLACED);
    raw_send(fd, VALUE);
    AWAIT(batches == 1);
    fern_listener_close(&listener);
}

static int dial_out(size_t index)
{
    static fern_address addresses[COUNT(links)];
    static fern_session sessions[COUNT(links)];
    static uint8_t replies[COUNT(links)][FERN_REPLIES_MIN];
    const fern_session_config session = {
        .station = &station, .replies = replies[index], .replies_size = FERN_REPLIES_MIN};
    assert_int_equal(fern_session_init(&sessions[index], &session), FERN_OK);
    const int listener = listen_at(&addresses[index], 1);
    const fern_apci_config link = {.user = fern_session_user(&sessions[index]),
                                   .parameters = {.k = 32767, .t1_ms = 200000}};
    run_client(&links[index], &link,
               (fern_client_config){.addresses = &addresses[index], .address_count = 1});
    const int fd = raw_accept(listener);
    raw_send(fd, STARTDT_ACT);
    raw_expect(fd, STARTDT_CON);
    setsockopt(spy.last_written, SOL_SOCKET, SO_SNDBUF, &(int){8192}, sizeof(int));
    return fd;
}

TEST(an_outstation_dials_out_and_one_stalled_link_may_borrow_the_spare_buffer)
{
    const int fd = dial_out(0);
    dial_out(1);
    make_frames(30000);
    fern_client_wake(&links[0].client);
    AWAIT(spy.short_writes > 0 && sleeps_within(100) == 1);
    fern_client_wake(&links[1].client);
    AWAIT(news[FERN_NEWS_CLOSED].count == 1);
    assert_int_equal(news[FERN_NEWS_CLOSED].last.error, ENOBUFS);
    fern_client_close(&links[1].client);
    for (unsigned number = 0; number < 30000; number++) {
        uint8_t frame[FERN_APDU_MAX];
        raw_read_frame(fd, frame);
        assert_int_equal(frame[2] | frame[3] << 8, number << 1);
    }
}

#define CASE(name) cmocka_unit_test_setup_teardown(name, client_set_up, client_tear_down)

TEST(a_master_that_is_not_the_links_user_is_refused)
{
    fern_master other;
    master_link *m = &links[0];
    assert_int_equal(fern_master_init(&other, &(fern_master_config){0}), FERN_OK);
    assert_int_equal(fern_master_init(&m->master, &(fern_master_config){0}), FERN_OK);
    const fern_apci_config link = {.user = fern_master_user(&m->master)};
    assert_int_equal(fern_apci_init(&m->link, &link), FERN_OK);
    const fern_client_config config = {.loop = &loop, .link = &m->link, .master = &other};
    assert_int_equal(fern_client_init(&m->client, &config), FERN_E_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(a_master_link_takes_a_kilobyte_at_most),
        CASE(a_master_dials_starts_and_runs_its_own_timers),
        CASE(an_idle_link_is_not_touched_while_another_works),
        CASE(closing_from_a_callback_still_acknowledges_and_ends_with_fin),
        CASE(a_single_attempt_tries_each_address_and_names_each_cause),
        CASE(the_pause_doubles_up_to_its_limit_until_a_start),
        CASE(a_master_takes_an_outstation_that_dials_in_and_again),
        CASE(an_outstation_dials_out_and_one_stalled_link_may_borrow_the_spare_buffer),
        CASE(a_master_that_is_not_the_links_user_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
