#include "transport.h"

#include <netinet/tcp.h>

bool fern_socket_enable(int fd, int level, int option)
{
    const int on = 1;
    return setsockopt(fd, level, option, &on, sizeof on) == 0;
}

int fern_tcp_socket(const socket_address *address)
{
    const int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0 || fern_socket_enable(fd, IPPROTO_TCP, TCP_NODELAY))
        return fd;
    close_quietly(fd);
    return -1;
}

int fern_tcp_dial(const fern_address *address)
{
    socket_address remote;
    const socklen_t size = fern_address_export(address, &remote);
    const int fd = fern_tcp_socket(&remote);
    if (fd < 0 || connect(fd, &remote.any, size) == 0 || errno == EINPROGRESS)
        return fd;
    close_quietly(fd);
    return -1;
}

int fern_tcp_answer(int fd)
{
    int error = 0;
    socklen_t size = sizeof error;
    return getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
}

fern_address fern_tcp_peer(int fd)
{
    socket_address peer = {0};
    socklen_t size = sizeof peer;
    return getpeername(fd, &peer.any, &size) == 0 ? fern_address_import(&peer) : (fern_address){0};
}

static ssize_t tcp_read(struct fern_channel *channel, uint8_t *bytes, size_t size)
{
    return recv(channel->watch.fd, bytes, size, 0);
}

static ssize_t tcp_write(struct fern_channel *channel, const uint8_t *bytes, size_t size)
{
    return send(channel->watch.fd, bytes, size, MSG_NOSIGNAL);
}

/* Closing over unread input would send RST, and the peer could lose what we sent last. */
void fern_tcp_hang_up(int fd)
{
    enum {
        MOST_READS = 32
    };
    shutdown(fd, SHUT_WR);
    uint8_t unread[4096];
    for (int i = 0; i < MOST_READS; i++)
        if (recv(fd, unread, sizeof unread, 0) <= 0)
            break;
    close(fd);
}

static void tcp_close(struct fern_channel *channel)
{
    fern_tcp_hang_up(channel->watch.fd);
}

const fern_transport *fern_tcp_transport(void)
{
    static const fern_transport tcp = {.read = tcp_read, .write = tcp_write, .close = tcp_close};
    return &tcp;
}
