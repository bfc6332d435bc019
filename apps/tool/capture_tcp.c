#include "capture_tcp.h"

#include "decode_ft12.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#ifndef FLOWS_MAX
#define FLOWS_MAX 16384 /* Then the one that has been silent longest makes room. */
#endif
#define HELD_MAX_FLOW 256          /* Segments that wait behind one flow's gap. */
#define HELD_MAX_OCTETS (8U << 20) /* Memory for those of all flows. */
#define WINDOW_MAX (1U << 24)      /* A jump beyond this is a new connection on the same ports. */
#define END_NAME (INET6_ADDRSTRLEN + sizeof "[]:65535")

/* A segment that came ahead of its turn. */
typedef struct held {
    struct held *next;
    capture_segment segment;
    decode_place place;
    uint8_t data[];
} held;

/* One direction of a connection. */
typedef struct flow {
    LIST_ENTRY(flow) in_bucket;
    TAILQ_ENTRY(flow) by_age;
    capture_end from, to;
    char from_name[END_NAME], to_name[END_NAME];
    decode_place place; /* Of the segment decoded last. */
    uint32_t first;     /* The lowest sequence number seen. */
    uint32_t next;      /* The one to decode next. */
    bool joined_late;   /* What comes before `first` is new to us. */
    bool closed;
    held *waiting; /* In order of sequence. */
    size_t waiting_count;
    decode_stream stream;
} flow;

LIST_HEAD(bucket, flow);

struct capture_tcp {
    decode_printer *printer;
    uint16_t port;
    size_t held_octets, flow_count;
    TAILQ_HEAD(ages, flow) by_age;
    struct bucket buckets[FLOWS_MAX];
    flow flows[FLOWS_MAX];
};

/* Sequence numbers wrap. */
static bool before(uint32_t a, uint32_t b)
{
    return a - b > INT32_MAX;
}

static void skip_gap(capture_tcp *tcp, flow *self, uint32_t until)
{
    decode_stream_break(&self->stream, tcp->printer, &self->place, false);
    decode_print_note(tcp->printer, &self->place, until - self->next, "missing from the capture");
    self->next = until;
}

/* Decodes what is new in a segment, and gives up on whatever is missing ahead of it. */
static void deliver(capture_tcp *tcp, flow *self, const capture_segment *segment,
                    const decode_place *place)
{
    const uint32_t end = segment->seq + segment->size;
    self->place = *place;
    if (before(self->next, segment->seq))
        skip_gap(tcp, self, segment->seq);
    if (before(self->next, end)) {
        decode_stream_feed(&self->stream, tcp->printer, place,
                           segment->data + (self->next - segment->seq), end - self->next);
        self->next = end;
    }
    if (before(self->next, end + segment->cut))
        skip_gap(tcp, self, end + segment->cut);
    if (segment->flags & CAPTURE_FIN) {
        decode_stream_break(&self->stream, tcp->printer, place, true);
        self->closed = true;
    }
    if (self->next - self->first > WINDOW_MAX)
        self->joined_late = false;
}

/* Delivers the waiting segments that start by `until`, and those that join on to them. */
static void release(capture_tcp *tcp, flow *self, uint32_t until)
{
    while (self->waiting && !(before(until, self->waiting->segment.seq) &&
                              before(self->next, self->waiting->segment.seq))) {
        held *first = self->waiting;
        self->waiting = first->next;
        self->waiting_count--;
        tcp->held_octets -= sizeof *first + first->segment.size;
        deliver(tcp, self, &first->segment, &first->place);
        free(first);
    }
}

static bool hold(capture_tcp *tcp, flow *self, const capture_segment *segment,
                 const decode_place *place)
{
    const size_t size = sizeof(held) + segment->size;
    if (self->waiting_count == HELD_MAX_FLOW || tcp->held_octets + size > HELD_MAX_OCTETS)
        return false;
    held *copy = malloc(size);
    if (!copy)
        return false;
    held **link = &self->waiting;
    while (*link && !before(segment->seq, (*link)->segment.seq))
        link = &(*link)->next;
    *copy = (held){*link, *segment, *place};
    copy->segment.data = memcpy(copy->data, segment->data, segment->size);
    *link = copy;
    self->waiting_count++;
    tcp->held_octets += size;
    return true;
}

static void flush(capture_tcp *tcp, flow *self)
{
    while (self->waiting)
        release(tcp, self, self->waiting->segment.seq);
    decode_stream_break(&self->stream, tcp->printer, &self->place, false);
}

static struct bucket *bucket_of(capture_tcp *tcp, const capture_end *from, const capture_end *to)
{
    uint8_t ends[2 * sizeof *from];
    memcpy(ends, from, sizeof *from);
    memcpy(ends + sizeof *from, to, sizeof *to);
    uint32_t hash = 2166136261U; /* FNV-1a */
    for (size_t i = 0; i < sizeof ends; i++)
        hash = (hash ^ ends[i]) * 16777619U;
    return &tcp->buckets[(hash ^ hash >> 16) % FLOWS_MAX];
}

static flow *find(capture_tcp *tcp, const capture_end *from, const capture_end *to)
{
    flow *found = LIST_FIRST(bucket_of(tcp, from, to));
    while (found &&
           (memcmp(&found->from, from, sizeof *from) || memcmp(&found->to, to, sizeof *to)))
        found = LIST_NEXT(found, in_bucket);
    return found;
}

static void name_end(char name[END_NAME], const capture_end *end)
{
    char address[INET6_ADDRSTRLEN] = "";
    inet_ntop(end->version == 4 ? AF_INET : AF_INET6, end->address, address, sizeof address);
    snprintf(name, END_NAME, end->version == 4 ? "%s:%d" : "[%s]:%d", address, end->port);
}

static flow *create(capture_tcp *tcp, const capture_segment *segment)
{
    flow *self = TAILQ_FIRST(&tcp->by_age);
    if (tcp->flow_count < FLOWS_MAX) {
        self = &tcp->flows[tcp->flow_count++];
        TAILQ_INSERT_TAIL(&tcp->by_age, self, by_age);
    } else {
        flush(tcp, self);
        LIST_REMOVE(self, in_bucket);
    }
    self->from = segment->from;
    self->to = segment->to;
    name_end(self->from_name, &self->from);
    name_end(self->to_name, &self->to);
    struct bucket *bucket = bucket_of(tcp, &self->from, &self->to);
    LIST_INSERT_HEAD(bucket, self, in_bucket);
    return self;
}

static void start(capture_tcp *tcp, flow *self, const capture_segment *segment)
{
    const bool opening = segment->flags & CAPTURE_SYN;
    flush(tcp, self);
    self->first = self->next = segment->seq;
    self->closed = false;
    self->joined_late = !opening;
    self->stream.in_step = opening;
    /* A keep-alive repeats the last sequence number with an octet that means nothing. */
    fern_apdu unused;
    if (!opening && segment->size == 1 &&
        fern_apdu_parse(&unused, segment->data, 1) == FERN_E_FRAME)
        self->first = ++self->next;
}

static bool is_new_connection(const flow *self, const capture_segment *segment)
{
    if (segment->flags & CAPTURE_SYN)
        return self->closed || segment->seq != self->first;
    return segment->seq - self->next > WINDOW_MAX && self->next - segment->seq > WINDOW_MAX;
}

/* Octets from before the first that we saw. What follows them is printed already. */
static void deliver_overtaken(capture_tcp *tcp, flow *self, const capture_segment *segment,
                              const decode_place *place)
{
    const uint32_t fresh = self->first - segment->seq;
    decode_stream stream = {0};
    decode_stream_feed(&stream, tcp->printer, place, segment->data,
                       fresh < segment->size ? fresh : segment->size);
    decode_stream_break(&stream, tcp->printer, place, false);
    if (fresh <= segment->size)
        self->first = segment->seq;
}

static void accept_segment(capture_tcp *tcp, flow *self, const capture_segment *segment,
                           decode_place place)
{
    place.from = self->from_name;
    place.to = self->to_name;
    TAILQ_REMOVE(&tcp->by_age, self, by_age);
    TAILQ_INSERT_TAIL(&tcp->by_age, self, by_age);
    if (self->joined_late && segment->size > 1 && before(segment->seq, self->first))
        deliver_overtaken(tcp, self, segment, &place);
    if (before(self->next, segment->seq) && hold(tcp, self, segment, &place))
        return;
    release(tcp, self, segment->seq);
    deliver(tcp, self, segment, &place);
    release(tcp, self, self->next);
}

capture_tcp *capture_tcp_new(decode_printer *printer, uint16_t port)
{
    capture_tcp *tcp = calloc(1, sizeof *tcp);
    if (tcp) {
        tcp->printer = printer;
        tcp->port = port;
        TAILQ_INIT(&tcp->by_age);
    }
    return tcp;
}

void capture_tcp_add(capture_tcp *tcp, const capture_segment *captured, const decode_place *place)
{
    capture_segment segment = *captured;
    flow *self = find(tcp, &segment.from, &segment.to);
    flow *reverse = find(tcp, &segment.to, &segment.from);
    /* What the peer has acknowledged is not sent again, so there is no use in waiting for it. */
    if (reverse && (segment.flags & CAPTURE_ACK) && !(segment.flags & CAPTURE_SYN))
        release(tcp, reverse, segment.ack);
    if (segment.flags & CAPTURE_RST) {
        if (self)
            self->closed = true;
        if (reverse)
            reverse->closed = true;
        return;
    }
    if (!segment.size && !segment.cut && !(segment.flags & (CAPTURE_SYN | CAPTURE_FIN)))
        return;
    if (!self && !reverse && segment.from.port != tcp->port && segment.to.port != tcp->port &&
        !decode_ft12_starts(segment.data, segment.size) &&
        !decode_starts_with_frame(&tcp->printer->format, segment.data, segment.size))
        return;

    if (segment.flags & CAPTURE_SYN)
        segment.seq++;
    if (!self || is_new_connection(self, &segment)) {
        self = self ? self : create(tcp, &segment);
        start(tcp, self, &segment);
    }
    accept_segment(tcp, self, &segment, *place);
}

void capture_tcp_finish(capture_tcp *tcp)
{
    for (flow *self = TAILQ_FIRST(&tcp->by_age); self; self = TAILQ_NEXT(self, by_age))
        flush(tcp, self);
    free(tcp);
}
