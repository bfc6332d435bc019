#include "wire.h"

#include "octets.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/ssl.h>
#include <signal.h>
#include <unistd.h>

static int open_socket(const job *j, struct sockaddr_in *address)
{
    *address = (struct sockaddr_in){.sin_family = AF_INET,
                                    .sin_port = htons((uint16_t)j->port),
                                    .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    signal(SIGPIPE, SIG_IGN);
    const int fd = socket(AF_INET, SOCK_STREAM, 0);
    const int on = 1;
    require(fd >= 0 && setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0, "no socket");
    return fd;
}

static void shake_hands(wire *w, const char *file, int (*shake)(SSL *))
{
    if (!file)
        return;
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    require(context && SSL_CTX_use_certificate_file(context, file, SSL_FILETYPE_PEM) == 1 &&
                SSL_CTX_use_PrivateKey_file(context, file, SSL_FILETYPE_PEM) == 1 &&
                SSL_CTX_load_verify_file(context, file) == 1,
            "the credentials cannot be used");
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    SSL_CTX_set_read_ahead(context, 1);
    w->tls = SSL_new(context);
    require(w->tls && SSL_set_fd(w->tls, w->fd) == 1 && shake(w->tls) == 1, "no TLS handshake");
}

void wire_dial(wire *w, const job *j)
{
    struct sockaddr_in address;
    w->fd = open_socket(j, &address);
    require(connect(w->fd, (struct sockaddr *)&address, sizeof address) == 0, "cannot connect");
    shake_hands(w, j->tls, SSL_connect);
}

void wire_accept(wire *w, const job *j)
{
    struct sockaddr_in address;
    const int fd = open_socket(j, &address);
    require(bind(fd, (struct sockaddr *)&address, sizeof address) == 0 && listen(fd, 1) == 0,
            "cannot listen");
    report("ready", 1);
    w->fd = accept(fd, NULL, NULL);
    require(w->fd >= 0, "cannot accept");
    shake_hands(w, j->tls, SSL_accept);
}

void wire_write(wire *w, const uint8_t *bytes, size_t size)
{
    const ssize_t sent = w->tls ? SSL_write(w->tls, bytes, (int)size) : send(w->fd, bytes, size, 0);
    require(sent == (ssize_t)size, "the connection has ended");
}

static bool has_frame(const wire *w)
{
    const size_t left = w->end - w->at;
    return left >= APCI_SIZE && left >= 2U + w->input[w->at + 1];
}

bool wire_read(wire *w)
{
    if (has_frame(w))
        return true;
    w->end -= w->at;
    memmove(w->input, w->input + w->at, w->end);
    w->at = 0;
    uint8_t *to = w->input + w->end;
    const size_t room = sizeof w->input - w->end;
    const ssize_t size = w->tls ? SSL_read(w->tls, to, (int)room) : recv(w->fd, to, room, 0);
    w->end += size > 0 ? (size_t)size : 0;
    return size > 0;
}

const uint8_t *wire_frame(wire *w)
{
    if (!has_frame(w))
        return NULL;
    const uint8_t *frame = w->input + w->at;
    require(frame[0] == 0x68 && frame[1] >= 4, "that is no frame");
    w->at += 2U + frame[1];
    if ((frame[2] & 3) != 3)
        w->acknowledged = (uint16_t)get_16(frame + 4);
    if (is_i_frame(frame)) {
        require(get_16(frame + 2) == w->received, "a frame is out of order");
        w->received += 2;
        require(frames_between(w->told, w->received) <= WINDOW_K, "the window is overrun");
    }
    return frame;
}

size_t wire_number(wire *w, uint8_t *frame, size_t asdu_size)
{
    const size_t size = put_apci(frame, asdu_size, w->sent, w->received);
    w->sent += 2;
    w->told = w->received;
    return size;
}
