#include "loopback.h"

#include <arpa/inet.h>
#include <dirent.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum {
    PATIENCE_MS = 20000,
    MOST_SOCKETS = 1024
};

fern_loop loop;
news_log news[FERN_NEWS_DENIED + 1];
static bool ours[MOST_SOCKETS];
static unsigned descriptors_before;

static unsigned count_descriptors(void)
{
    DIR *folder = opendir("/proc/self/fd");
    unsigned count = 0;
    if (!folder)
        return 0;
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

int loop_set_up(void **state)
{
    (void)state;
    spy = (spy_state){0};
    memset(news, 0, sizeof news);
    descriptors_before = count_descriptors();
    return fern_loop_init(&loop);
}

int loop_tear_down(void **state)
{
    (void)state;
    for (int fd = 0; fd < MOST_SOCKETS; fd++)
        if (ours[fd])
            raw_close(fd);
    fern_loop_close(&loop);
    assert_int_equal(count_descriptors(), descriptors_before);
    return 0;
}

void await_step(fern_ms began, const char *condition)
{
    if (fern_clock_monotonic() - began > PATIENCE_MS)
        fail_msg("never came true: %s", condition);
    assert_int_equal(fern_loop_step(&loop, 1), FERN_OK);
}

static void stop(void *context, fern_ms now)
{
    (void)now;
    fern_loop_stop(context);
}

unsigned sleeps_within(fern_ms span)
{
    fern_timer timer = {0};
    const unsigned before = spy.waits;
    fern_timer_start(&loop, &timer, span, stop, &loop);
    assert_int_equal(fern_loop_run(&loop), FERN_OK);
    return spy.waits - before;
}

fern_address address_of(const char *text)
{
    fern_address address;
    size_t count;
    assert_int_equal(fern_address_resolve(text, 0, &address, 1, &count), FERN_OK);
    return address;
}

static int own(int fd)
{
    const int on = 1;
    assert_in_range(fd, 0, MOST_SOCKETS - 1);
    ours[fd] = true;
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    return fd;
}

/* Linux takes mapped IPv4 addresses on an IPv6 socket, but a machine may lack those. */
typedef union endpoint {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} endpoint;

static endpoint endpoint_of(const fern_address *address)
{
    endpoint end = {.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(address->port)}};
    assert_true(fern_address_is_loopback(address));
    if (address->ip[11] == 0xFF) {
        end.v4.sin_family = AF_INET;
        memcpy(&end.v4.sin_addr, address->ip + 12, 4);
    } else {
        end.v6.sin6_addr = in6addr_loopback;
    }
    return end;
}

int raw_bind(fern_address *address)
{
    endpoint local = endpoint_of(address);
    socklen_t size = sizeof local;
    const int fd = own(socket(local.any.sa_family, SOCK_STREAM, 0));
    assert_int_equal(bind(fd, &local.any, size), 0);
    assert_int_equal(getsockname(fd, &local.any, &size), 0);
    address->port = ntohs(local.v4.sin_port);
    return fd;
}

int raw_connect(const char *from, const fern_address *to)
{
    fern_address local = address_of(from);
    const int fd = raw_bind(&local);
    const endpoint remote = endpoint_of(to);
    assert_int_equal(connect(fd, &remote.any, sizeof remote), 0);
    return fd;
}

static bool is_readable(int fd)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) == 1;
}

int raw_accept(int listener)
{
    AWAIT(is_readable(listener));
    return own(accept(listener, NULL, NULL));
}

void raw_close(int fd)
{
    ours[fd] = false;
    close(fd);
}

void raw_send(int fd, const char *text)
{
    const octets bytes = hex(text);
    assert_int_equal(write(fd, bytes.at, bytes.size), bytes.size);
}

void raw_acknowledge(int fd, unsigned frames)
{
    const uint8_t frame[] = {0x68, 4, 1, 0, (uint8_t)(frames << 1), (uint8_t)(frames >> 7)};
    assert_int_equal(write(fd, frame, sizeof frame), sizeof frame);
}

static void read_all(int fd, uint8_t *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        AWAIT(is_readable(fd));
        const ssize_t got = read(fd, bytes + done, size - done);
        assert_true(got > 0);
        done += (size_t)got;
    }
}

size_t raw_read_frame(int fd, uint8_t frame[FERN_APDU_MAX])
{
    read_all(fd, frame, 2);
    assert_int_equal(frame[0], 0x68);
    assert_in_range(frame[1], 4, 253);
    read_all(fd, frame + 2, frame[1]);
    return 2U + frame[1];
}

void raw_expect(int fd, const char *frame)
{
    uint8_t got[FERN_APDU_MAX];
    const size_t size = raw_read_frame(fd, got);
    assert_octets(got, size, frame);
}

void raw_expect_fin(int fd)
{
    uint8_t octet;
    AWAIT(is_readable(fd));
    assert_int_equal(read(fd, &octet, 1), 0);
    int error = -1;
    getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    assert_int_equal(error, 0); /* No RST has followed. */
    raw_close(fd);
}

void raw_expect_quiet(int fd)
{
    raw_send(fd, TESTFR_ACT);
    raw_expect(fd, TESTFR_CON);
    assert_false(is_readable(fd));
}

void note_news(void *context, fern_ms now, const fern_news *item)
{
    (void)context;
    (void)now;
    news[item->kind].count++;
    news[item->kind].last = *item;
}
