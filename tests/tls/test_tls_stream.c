/* TLS streams under pressure. The end-to-end tests have the certificates and the foreign peers. */
#include "../posix/served.h"

#include <fernwirk/master.h>
#include <fernwirk/posix_tls.h>

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static char file[] = "/tmp/fernwirk-tls-XXXXXX";
static fern_tls *tls;

typedef struct end {
    fern_tls_stream *stream;
    uint8_t got[1 << 19];
    size_t size, sent, to_send;
} end;

static end ends[2];

/* One file with a key and a certificate, which both sides show and pin. */
static int make_certificate(void **state)
{
    (void)state;
    const int fd = mkstemp(file);
    const pid_t child = fd < 0 ? -1 : fork();
    if (child == 0) {
        dup2(fd, STDOUT_FILENO);
        execlp("openssl", "openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj",
               "/CN=test", "-keyout", "-", (char *)NULL);
        _exit(1);
    }
    int status = -1;
    if (child > 0)
        waitpid(child, &status, 0);
    if (fd >= 0)
        close(fd);
    return status;
}

static int remove_certificate(void **state)
{
    (void)state;
    return unlink(file);
}

static int set_up(void **state)
{
    memset(ends, 0, sizeof ends);
    assert_int_equal(served_set_up(state), 0);
    fern_tls_fault fault;
    const fern_tls_config config = {.certificate = file, .peers = file, .renew_ms = 5};
    return fern_tls_open(&tls, &loop, &fault, &config);
}

static int tear_down(void **state)
{
    for (size_t i = 0; i < COUNT(ends); i++)
        if (ends[i].stream)
            fern_tls_hang_up(ends[i].stream);
    const int status = served_tear_down(state);
    fern_tls_close(tls);
    return status;
}

static void on_done(void *context, fern_ms now, fern_tls_stream *stream, const fern_news *item)
{
    (void)now;
    assert_int_equal(item->kind, FERN_NEWS_CONNECTED);
    assert_non_null(strstr(item->detail, "\"CN=test\""));
    ((end *)context)->stream = stream;
}

static const uint8_t *noise(void)
{
    static uint8_t bytes[sizeof ends[0].got - 1];
    for (uint32_t seed = 1, i = 0; !bytes[sizeof bytes - 1] && i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(random_next(&seed) | 1);
    return bytes;
}

/* It reads less than a record at a time, and writes only when it is told to. */
static void on_ready(void *context, fern_ms now, unsigned ready)
{
    (void)now;
    end *e = context;
    const size_t room = sizeof e->got - e->size;
    if (ready & FERN_READABLE) {
        const ssize_t got = fern_tls_read(e->stream, e->got + e->size, room < 999 ? room : 999);
        assert_true(got > 0 || (got < 0 && errno == EAGAIN));
        e->size += got > 0 ? (size_t)got : 0;
    }
    if (ready & FERN_WRITABLE && e->sent < e->to_send) {
        const ssize_t sent = fern_tls_write(e->stream, noise() + e->sent, e->to_send - e->sent);
        assert_true(sent > 0 || errno == EAGAIN);
        e->sent += sent > 0 ? (size_t)sent : 0;
    }
}

TEST(raw_octets_cross_a_narrow_socket_both_ways_while_keys_are_renewed)
{
    enum {
        SIZE = 400000
    };
    int fds[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds), 0);
    for (int i = 0; i < 2; i++) {
        setsockopt(fds[i], SOL_SOCKET, SO_SNDBUF, &(int){2048}, sizeof(int));
        assert_int_equal(fern_tls_start(tls, fds[i], i, on_done, &ends[i]), FERN_OK);
    }
    AWAIT(ends[0].stream && ends[1].stream);
    for (end *e = ends; e < ends + 2; e++) {
        e->to_send = SIZE;
        fern_tls_watch(e->stream, on_ready, e);
        on_ready(e, 0, FERN_WRITABLE);
        sleeps_within(20);
    }
    AWAIT(ends[0].size == SIZE && ends[1].size == SIZE);
    assert_memory_equal(ends[0].got, noise(), SIZE);
    assert_memory_equal(ends[1].got, noise(), SIZE);
}

TEST(a_server_waits_for_a_slow_reader_and_loses_no_frame)
{
    enum {
        FRAMES = 20000
    };
    serve((fern_server_config){.tls = tls, .parameters = {.k = 32767, .t1_ms = 200000}});
    const int fd = raw_connect("127.0.0.2", fern_server_address(&server));
    const int own = dup(fd);
    raw_close(fd);
    assert_int_equal(fcntl(own, F_SETFL, O_NONBLOCK), 0);
    assert_int_equal(fern_tls_start(tls, own, true, on_done, ends), FERN_OK);
    AWAIT(ends[0].stream);
    const octets start = hex(STARTDT_ACT);
    assert_int_equal(fern_tls_write(ends[0].stream, start.at, start.size), start.size);
    AWAIT(fern_server_started(&server));
    sleeps_within(1);
    for (int other = 3; other < 64; other++) /* The server's socket is among them. */
        setsockopt(other, SOL_SOCKET, SO_SNDBUF, &(int){8192}, sizeof(int));
    make_frames(FRAMES);
    sleeps_within(100);
    const fern_link_counters *count = fern_apci_stats(fern_connection_link(server.started));
    assert_in_range(count->asdus_sent, 1, FRAMES - 1);

    fern_tls_watch(ends[0].stream, on_ready, ends);
    AWAIT(ends[0].size == 6 + FRAMES / 2 * (16 + 23));
    const uint8_t *frame = ends[0].got + 6;
    for (unsigned i = 0; i < FRAMES; i++, frame += 2 + frame[1])
        assert_int_equal(frame[2] >> 1 | frame[3] << 7, i);
}

TEST(closing_in_the_middle_of_a_handshake_leaves_nothing_behind)
{
    serve((fern_server_config){.tls = tls});
    raw_connect("127.0.0.2", fern_server_address(&server));
    fern_address mute = address_of("127.0.0.1");
    const int listener = raw_bind(&mute);
    assert_int_equal(listen(listener, 1), 0);
    static fern_master master;
    static fern_apci link;
    static fern_client client;
    assert_int_equal(fern_master_init(&master, &(fern_master_config){0}), FERN_OK);
    const fern_apci_config apci = {.user = fern_master_user(&master)};
    assert_int_equal(fern_apci_init(&link, &apci), FERN_OK);
    const fern_client_config config = {
        .loop = &loop, .link = &link, .addresses = &mute, .address_count = 1, .tls = tls};
    assert_int_equal(fern_client_init(&client, &config), FERN_OK);
    const int fd = raw_accept(listener);
    uint8_t first = 0;
    AWAIT(recv(fd, &first, 1, MSG_DONTWAIT) == 1);
    assert_int_equal(first, 22); /* A handshake record. */
    fern_client_close(&client);
    assert_int_equal(news[FERN_NEWS_CONNECTED].count, 0);
}

#define CASE(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(raw_octets_cross_a_narrow_socket_both_ways_while_keys_are_renewed),
        CASE(a_server_waits_for_a_slow_reader_and_loses_no_frame),
        CASE(closing_in_the_middle_of_a_handshake_leaves_nothing_behind),
    };
    return cmocka_run_group_tests(tests, make_certificate, remove_certificate);
}
