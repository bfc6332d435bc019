#define _DEFAULT_SOURCE /* flock() */
#include "trace.h"

#include "log.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    RECORD_HEADER = 16,
    IPV4_HEADER = 20,
    IPV6_HEADER = 40,
    TCP_HEADER = 20,
    FRAME_MAX = 261,
    FIN = 0x01,
    SYN = 0x02,
    PSH = 0x08,
    ACK = 0x10
};

/* High octet first: version 2.4, microseconds, up to 65535 octets, link type 101 (raw IP). */
static const uint8_t file_header[24] = {0xA1, 0xB2,        0xC3, 0xD4, 0, 2, 0,
                                        4,    [18] = 0xFF, 0xFF, 0,    0, 0, 101};

static void put(uint8_t *out, size_t size, uint32_t number)
{
    for (; size > 0; number >>= 8)
        out[--size] = (uint8_t)number;
}

static uint32_t add_words(uint32_t sum, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        sum += (uint32_t)bytes[i] << (i % 2 ? 0 : 8);
    return sum;
}

static uint32_t checksum(uint32_t sum)
{
    while (sum >> 16)
        sum = (sum & 0xFFFF) + (sum >> 16);
    return ~sum;
}

static bool write_at(int fd, const uint8_t *bytes, size_t size, off_t at)
{
    errno = ENOSPC; /* What a short write means. */
    return pwrite(fd, bytes, size, at) == (ssize_t)size;
}

/* The file begins anew even if its content could not be kept. */
static bool turn_over(trace *t)
{
    bool kept = true;
    if (t->size > (off_t)sizeof file_header) {
        uint8_t block[16384];
        ssize_t size = 0;
        kept = ftruncate(t->old_fd, 0) == 0;
        for (off_t at = 0; kept && (size = pread(t->fd, block, sizeof block, at)) > 0; at += size)
            kept = write_at(t->old_fd, block, (size_t)size, at);
    }
    t->size = sizeof file_header;
    return write_at(t->fd, file_header, sizeof file_header, 0) && ftruncate(t->fd, t->size) == 0 &&
           kept;
}

static void append(trace *t, const uint8_t *record, size_t size)
{
    const bool room = t->size + (off_t)size <= t->limit || turn_over(t);
    if (room && write_at(t->fd, record, size, t->size)) {
        t->size += (off_t)size;
        t->failing = false;
        return;
    }
    if (!t->failing)
        log_line(LOG_WARNING, LOG_PROGRAM, "the trace %s lacks frames: %s", t->path,
                 strerror(errno));
    t->failing = true;
    /* Half a record would spoil all that follow, and so would a missing header: start anew. */
    if (!write_at(t->fd, file_header, sizeof file_header, 0) || ftruncate(t->fd, t->size) != 0)
        t->size = t->limit;
}

static bool is_ipv4(const fern_address *address)
{
    static const uint8_t prefix[12] = {[10] = 0xFF, 0xFF};
    return memcmp(address->ip, prefix, sizeof prefix) == 0;
}

/* Returns its size, and in `*sum` what TCP's checksum takes from it. */
static size_t put_ip(uint8_t *ip, const trace_stream *stream, bool sent, size_t payload,
                     uint32_t *sum)
{
    const bool v4 = is_ipv4(&stream->peer);
    const size_t size = v4 ? IPV4_HEADER : IPV6_HEADER;
    const size_t width = v4 ? 4 : 16;
    uint8_t *addresses = ip + size - 2 * width;
    memcpy(addresses + (sent ? 0 : width), stream->own.ip + 16 - width, width);
    memcpy(addresses + (sent ? width : 0), stream->peer.ip + 16 - width, width);
    *sum = add_words(IPPROTO_TCP + (uint32_t)payload, addresses, 2 * width);
    ip[0] = v4 ? 0x45 : 0x60;
    put(ip + (v4 ? 2 : 4), 2, (uint32_t)(v4 ? size + payload : payload));
    ip[v4 ? 9 : 6] = IPPROTO_TCP;
    ip[v4 ? 8 : 7] = 64;
    if (v4)
        put(ip + 10, 2, checksum(add_words(0, ip, size)));
    return size;
}

static void packet(trace *t, trace_stream *stream, bool sent, uint8_t flags, const uint8_t *frame,
                   size_t size)
{
    if (!t->path || size > FRAME_MAX)
        return;
    uint8_t record[RECORD_HEADER + IPV6_HEADER + TCP_HEADER + FRAME_MAX] = {0};
    uint32_t sum = 0;
    const size_t ip_size = put_ip(record + RECORD_HEADER, stream, sent, TCP_HEADER + size, &sum);
    uint8_t *tcp = record + RECORD_HEADER + ip_size;
    /* Decoders know the protocol by its port, whichever we really have. */
    put(tcp + (sent ? 0 : 2), 2, FERN_PORT_104);
    put(tcp + (sent ? 2 : 0), 2, stream->peer.port);
    put(tcp + 4, 4, stream->next[sent]);
    put(tcp + 8, 4, flags & ACK ? stream->next[!sent] : 0);
    tcp[12] = TCP_HEADER / 4 << 4;
    tcp[13] = flags;
    put(tcp + 14, 2, 0xFFFF);
    if (size)
        memcpy(tcp + TCP_HEADER, frame, size);
    put(tcp + 16, 2, checksum(add_words(sum, tcp, TCP_HEADER + size)));
    stream->next[sent] += (uint32_t)size + ((flags & (SYN | FIN)) != 0);

    struct timespec now = {0};
    (void)clock_gettime(CLOCK_REALTIME, &now);
    const uint32_t length = (uint32_t)(ip_size + TCP_HEADER + size);
    put(record, 4, (uint32_t)now.tv_sec);
    put(record + 4, 4, (uint32_t)(now.tv_nsec / 1000));
    put(record + 8, 4, length);
    put(record + 12, 4, length);
    append(t, record, RECORD_HEADER + length);
}

void trace_connect(trace *t, trace_stream *stream, const fern_address *own,
                   const fern_address *peer)
{
    /* Another start, so that a port that is used again does not look like a repetition. */
    const uint32_t start = fern_clock_monotonic() * 1000;
    *stream = (trace_stream){.peer = *peer, .next = {start, start}};
    if (is_ipv4(own) == is_ipv4(peer))
        stream->own = *own;
    packet(t, stream, false, SYN, NULL, 0);
    packet(t, stream, true, SYN | ACK, NULL, 0);
}

void trace_disconnect(trace *t, trace_stream *stream, bool by_us)
{
    packet(t, stream, by_us, FIN | ACK, NULL, 0);
    packet(t, stream, !by_us, FIN | ACK, NULL, 0);
}

void trace_frame(trace *t, trace_stream *stream, bool sent, const uint8_t *frame, size_t size)
{
    packet(t, stream, sent, PSH | ACK, frame, size);
}

/* A slip in the path must not cost the user another file. Returns NULL, or why not. */
static const char *open_file(const char *path, int *fd, off_t *size)
{
    struct stat status;
    uint8_t start[sizeof file_header];
    *fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY, 0640);
    if (*fd < 0 || fstat(*fd, &status) != 0)
        return strerror(errno);
    *size = status.st_size;
    if (!S_ISREG(status.st_mode) ||
        (*size > 0 && (pread(*fd, start, sizeof start, 0) != (ssize_t)sizeof start ||
                       memcmp(start, file_header, sizeof start) != 0)))
        return "something that is not a trace of ours is in its place";
    return flock(*fd, LOCK_EX | LOCK_NB) == 0 ? NULL : "another outstation writes to it";
}

bool trace_open(trace *t, const char *path, size_t limit)
{
    *t = (trace){.path = path, .fd = -1, .old_fd = -1, .limit = (off_t)(limit / 2)};
    char old[PATH_MAX + sizeof ".old"];
    off_t old_size = 0;
    (void)snprintf(old, sizeof old, "%s.old", path);
    const char *cause = open_file(path, &t->fd, &t->size);
    const char *culprit = cause ? path : old;
    if (!cause)
        cause = open_file(old, &t->old_fd, &old_size);
    if (cause) {
        log_line(LOG_FAULT, LOG_PROGRAM, "cannot trace to %s: %s", culprit, cause);
        return false;
    }
    /* A full disk must not keep the outstation from its work. */
    if (turn_over(t))
        log_line(LOG_INFO, LOG_PROGRAM, "frames are traced to %s", path);
    else
        log_line(LOG_WARNING, LOG_PROGRAM, "cannot write the trace %s: %s", path, strerror(errno));
    return true;
}

void trace_close(trace *t)
{
    if (t->path && t->fd >= 0)
        (void)close(t->fd);
    if (t->path && t->old_fd >= 0)
        (void)close(t->old_fd);
    t->path = NULL;
}
