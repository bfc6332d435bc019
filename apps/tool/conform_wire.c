#include "conform_wire.h"

#include "line_keys.h"
#include "target_tls.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define SLICE_MS 200
#define LEAVE_MS 200
#define WRITE_MS 5000

static volatile sig_atomic_t signalled;

static void on_signal(int number)
{
    (void)number;
    signalled = 1;
}

static bool interrupted(void *context)
{
    (void)context;
    return signalled;
}

static int64_t now(void *context)
{
    (void)context;
    struct timespec time;
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static int64_t wall(void *context)
{
    (void)context;
    return fern_clock_wall();
}

static bool ready(int fd, short events, int64_t wait)
{
    return poll(&(struct pollfd){.fd = fd, .events = events}, 1, wait > 0 ? (int)wait : 0) > 0;
}

/* A signal cuts a long pause short, but not the short ones of putting a set-point back. */
static void rest(void *context, int64_t span)
{
    const int64_t until = now(context) + span;
    for (int64_t left = span; left > 0 && !(signalled && span > SLICE_MS);
         left = until - now(context))
        (void)ready(-1, 0, left < SLICE_MS ? left : SLICE_MS);
}

static socklen_t to_socket(const fern_address *address, struct sockaddr_storage *out)
{
    static const uint8_t mapped[12] = {[10] = 0xFF, 0xFF};
    struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = htons(address->port)};
    struct sockaddr_in6 v6 = {
        .sin6_family = AF_INET6, .sin6_port = v4.sin_port, .sin6_scope_id = address->scope};
    memcpy(&v4.sin_addr, address->ip + sizeof mapped, sizeof v4.sin_addr);
    memcpy(&v6.sin6_addr, address->ip, sizeof v6.sin6_addr);
    const bool is_v4 = memcmp(address->ip, mapped, sizeof mapped) == 0;
    const socklen_t size = is_v4 ? sizeof v4 : sizeof v6;
    memcpy(out, is_v4 ? (const void *)&v4 : (const void *)&v6, size);
    return size;
}

/* @return The socket, or -1 with errno set. `from` may be NULL. */
static int dial(const fern_address *to, const fern_address *from, int64_t wait)
{
    struct sockaddr_storage peer, own;
    const socklen_t size = to_socket(to, &peer);
    const int fd = socket(peer.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    int error = ETIMEDOUT;
    (void)setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if ((from && bind(fd, (struct sockaddr *)&own, to_socket(from, &own)) != 0) ||
        (connect(fd, (struct sockaddr *)&peer, size) != 0 && errno != EINPROGRESS))
        error = errno;
    else if (ready(fd, POLLOUT, wait))
        (void)getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    if (!error)
        return fd;
    close(fd);
    errno = error;
    return -1;
}

static void on_accept(void *context, fern_ms when, int fd, const fern_address *peer)
{
    (void)when, (void)peer;
    wire *w = context;
    if (w->waiting_count < WIRE_WAITING_MAX)
        w->waiting[w->waiting_count++] = fd;
    else
        close(fd);
}

static int take_accepted(wire *w, int64_t wait)
{
    const int64_t until = now(w) + wait;
    while (!w->waiting_count && now(w) < until && !(signalled && wait > WRITE_MS))
        (void)fern_loop_step(&w->loop, SLICE_MS);
    errno = ETIMEDOUT;
    if (!w->waiting_count)
        return -1;
    const int fd = w->waiting[0];
    memmove(w->waiting, w->waiting + 1, --w->waiting_count * sizeof *w->waiting);
    return fd;
}

/* The loop only ends the wait; the runner reads. */
static void on_stream(void *context, fern_ms when, unsigned events)
{
    (void)context, (void)when, (void)events;
}

static void on_handshake(void *context, fern_ms when, fern_tls_stream *stream,
                         const fern_news *news)
{
    (void)when;
    wire *w = context;
    w->shaking = false;
    w->opening->stream = stream;
    if (stream)
        fern_tls_watch(stream, on_stream, w);
    else
        phrase_add(&w->trouble, "", "TLS failed: %s", news->detail);
}

static const char *shake_hands(wire *w, wire_line *line, int fd)
{
    w->opening = line;
    w->trouble = (phrase){0};
    if (fern_tls_start(w->tls, fd, !w->listening, on_handshake, w) != FERN_OK)
        return strerror(errno);
    for (w->shaking = true; w->shaking;)
        (void)fern_loop_step(&w->loop, SLICE_MS);
    return line->stream ? NULL : w->trouble.text;
}

/* Reads until the device has closed too, or has paused for `quiet`. */
static void discard(int fd, int64_t quiet, int64_t longest)
{
    uint8_t bytes[1024];
    const int64_t until = now(NULL) + longest;
    while (now(NULL) < until && ready(fd, POLLIN, quiet) && read(fd, bytes, sizeof bytes) > 0)
        continue;
}

static const char *open_line(void *context, unsigned index, bool as_stranger, int64_t wait)
{
    wire *w = context;
    wire_line *line = &w->lines[index];
    if (w->port >= 0) {
        discard(w->port, w->quiet_ms, WRITE_MS);
        line->fd = w->port;
        return NULL;
    }
    int fd = w->listening ? take_accepted(w, wait) : -1;
    for (size_t i = 0; !w->listening && fd < 0 && i < w->address_count; i++)
        fd = dial(&w->addresses[i], as_stranger ? &w->stranger : NULL, wait);
    if (fd < 0)
        return w->listening ? "the device has not dialled in" : strerror(errno);
    if (w->tls)
        return shake_hands(w, line, fd);
    line->fd = fd;
    return NULL;
}

/* Waiting for the device's own FIN lets one that takes a single connection get ready. */
static void close_line(void *context, unsigned index)
{
    wire *w = context;
    wire_line *line = &w->lines[index];
    if (line->stream) {
        fern_tls_hang_up(line->stream);
    } else if (line->fd != w->port) {
        (void)shutdown(line->fd, SHUT_WR);
        discard(line->fd, LEAVE_MS, LEAVE_MS);
        close(line->fd);
    }
    *line = (wire_line){.fd = -1};
}

static void await_line(wire *w, const wire_line *line, short events, int64_t wait)
{
    if (line->stream)
        (void)fern_loop_step(&w->loop, (fern_ms)wait);
    else
        (void)ready(line->fd, events, wait);
}

static void write_line(void *context, unsigned index, const uint8_t *bytes, size_t size)
{
    wire *w = context;
    const wire_line *line = &w->lines[index];
    for (const int64_t until = now(w) + WRITE_MS; size > 0 && now(w) < until;) {
        const ssize_t done =
            line->stream ? fern_tls_write(line->stream, bytes, size) : write(line->fd, bytes, size);
        if (done < 0 && errno != EAGAIN && errno != EINTR)
            return;
        if (done < 0)
            await_line(w, line, POLLOUT, SLICE_MS);
        bytes += done > 0 ? done : 0;
        size -= done > 0 ? (size_t)done : 0;
    }
}

static long read_line(void *context, unsigned index, uint8_t *bytes, size_t room, int64_t wait)
{
    wire *w = context;
    const wire_line *line = &w->lines[index];
    for (bool waited = false;; waited = true) {
        const ssize_t size =
            line->stream ? fern_tls_read(line->stream, bytes, room) : read(line->fd, bytes, room);
        if (size >= 0)
            return size ? size : CONFORM_CLOSED;
        if (errno != EAGAIN && errno != EINTR)
            return errno == ECONNRESET ? CONFORM_RESET : CONFORM_CLOSED;
        if (waited)
            return 0;
        await_line(w, line, POLLIN, wait);
    }
}

static void ask(void *context, const char *name, const char *text, bool question)
{
    const wire *w = context;
    if (w->call->json) {
        json line = json_begin(stdout);
        json_text(&line, "ask", name);
        json_text(&line, "text", text);
        json_bool(&line, "question", question);
        json_end(&line);
    } else {
        printf("\n%s %s ", text, question ? "[Y/n]" : "Then press Enter, or n to skip.");
    }
    (void)fflush(stdout);
}

static enum conform_answer answer(void *context)
{
    (void)context;
    if (!ready(STDIN_FILENO, POLLIN, 0))
        return CONFORM_NOT_YET;
    char first = 'n', next = 0;
    if (read(STDIN_FILENO, &first, 1) == 1)
        next = first;
    while (next && next != '\n' && ready(STDIN_FILENO, POLLIN, 0) &&
           read(STDIN_FILENO, &next, 1) == 1)
        continue;
    return first == 'n' || first == 'N' ? CONFORM_NO : CONFORM_YES;
}

static int open_port(wire *w, const char *path, const conform_device *device,
                     const fern_serial *serial)
{
    const uint32_t baud = (uint32_t)conform_get(device, "baud");
    if (!fern_serial_has_speed(baud))
        return tool_error(TOOL_WRONG, "no serial port has a speed of %u bit/s", (unsigned)baud);
    if (fern_serial_open(path, baud, serial, &w->port) != FERN_OK)
        return tool_error(TOOL_FAILED, "cannot open %s: %s", path, line_open_error(errno));
    w->quiet_ms = 2 + 44000 / baud;
    return TOOL_OK;
}

/* An address that cannot be ours would be taken for one that the device has turned away. */
static int take_stranger(wire *w, const char *text)
{
    fern_prefix prefix;
    struct sockaddr_storage own, peer;
    bool usable = !w->listening && fern_prefix_parse(text, &prefix) == FERN_OK;
    if (usable) {
        memcpy(w->stranger.ip, prefix.ip, sizeof prefix.ip);
        const socklen_t size = to_socket(&w->stranger, &own);
        const int fd = socket(own.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
        usable = size == to_socket(w->addresses, &peer) && fd >= 0 &&
                 bind(fd, (struct sockaddr *)&own, size) == 0;
        if (fd >= 0)
            close(fd);
    }
    return usable ? TOOL_OK
                  : tool_error(TOOL_WRONG, "this computer cannot reach the device from %s", text);
}

static int open_network(wire *w, const char *name, const conform_device *device, uint16_t port)
{
    const bool listens = conform_get(device, "master") || tool_option_text(w->call, "listen");
    const int resolved = target_resolve(name, port, listens, w->addresses, &w->address_count);
    if (resolved != TOOL_OK)
        return resolved;
    if (listens) {
        const fern_listener_config config = {.loop = &w->loop,
                                             .addresses = w->addresses,
                                             .address_count = w->address_count,
                                             .context = w,
                                             .on_accept = on_accept};
        if (fern_listener_init(&w->listener, &config) != FERN_OK)
            return tool_error(TOOL_FAILED, "cannot listen on %s: %s", name, strerror(errno));
        char own[FERN_ADDRESS_TEXT];
        tool_error(TOOL_OK, "waiting on %s for the device to dial in",
                   fern_address_text(fern_listener_address(&w->listener), own));
        w->listening = true;
    }
    if (*device->stranger && take_stranger(w, device->stranger) != TOOL_OK)
        return TOOL_WRONG;
    return target_tls_open(w->call, &w->loop, &w->tls);
}

int wire_begin(wire *w, const tool_call *call, const conform_device *device,
               const fern_serial *serial, uint16_t port)
{
    w->io = (conform_io){w,         now,  wall,        open_line, close_line, write_line,
                         read_line, rest, interrupted, ask,       answer};
    w->call = call;
    w->port = -1;
    if (fern_loop_init(&w->loop) != FERN_OK)
        return tool_error(TOOL_FAILED, "cannot start: %s", strerror(errno));
    /* A closed terminal or pipe must not end us before the set-points are back. */
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        tool_catch(signals[i], on_signal);
    (void)signal(SIGPIPE, SIG_IGN);
    const char *name = call->operands[0];
    return serial ? open_port(w, name, device, serial) : open_network(w, name, device, port);
}

void wire_end(wire *w)
{
    while (w->waiting_count)
        close(w->waiting[--w->waiting_count]);
    if (w->listening)
        fern_listener_close(&w->listener);
    if (w->port >= 0)
        close(w->port);
    fern_tls_close(w->tls);
    fern_loop_close(&w->loop);
}
