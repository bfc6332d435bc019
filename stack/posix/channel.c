#include "channel.h"

/* A link with a large k and much to say gives way to the others after this many full buffers. */
enum {
    WRITES_A_TURN = 8
};

static bool is_stalled(const fern_channel *channel)
{
    return channel->unsent_from != channel->unsent_end;
}

static void tell(fern_channel *channel, fern_ms now, fern_news_kind kind, const char *detail)
{
    fern_news news = {
        .kind = kind, .connection = SIZE_MAX, .retry_ms = FERN_NEVER, .detail = detail};
    if (kind == FERN_NEWS_CLOSED) {
        news.reason = fern_apci_reason(channel->link);
        news.error = channel->error;
    }
    channel->loop->again = true; /* The hooks may have run already, and must see what follows. */
    channel->is->tell(channel, now, &news);
}

/* Takes the link down; settle() does the rest. */
static void fail(fern_channel *channel, fern_ms now, fern_close_reason reason, int error)
{
    if (fern_apci_state(channel->link) == FERN_LINK_DOWN)
        return;
    channel->error = (uint8_t)error;
    const bool in_link = channel->in_link;
    channel->in_link = true;
    fern_apci_close(channel->link, now, reason);
    channel->in_link = in_link;
}

static size_t output(fern_channel *channel, fern_ms now, uint8_t *bytes, size_t room)
{
    size_t size = 0;
    size_t more;
    channel->in_link = true;
    do {
        more = fern_apci_output(channel->link, now, bytes + size, room - size);
        size += more;
    } while (more);
    channel->in_link = false;
    return size;
}

static void forget_unsent(fern_channel *channel)
{
    if (channel->borrowing)
        channel->loop->spare_lent = false;
    channel->borrowing = false;
    channel->unsent_from = 0;
    channel->unsent_end = 0;
}

static void hang_up(fern_channel *channel, fern_ms now)
{
    /* Not the loop's buffer: another link may be filling that, and closing us from a callback. */
    uint8_t last[4 * FERN_APCI_SIZE];
    const size_t size = output(channel, now, last, sizeof last);
    if (size && !is_stalled(channel) && !channel->error)
        channel->transport->write(channel, last, size);
    forget_unsent(channel);
    fern_watch_stop(channel->loop, &channel->watch);
    fern_timer_stop(&channel->timer);
    channel->transport->close(channel);
}

/* Acts on the state in which a call has left the link. */
static void settle(fern_channel *channel, fern_ms now)
{
    const fern_link_state state = fern_apci_state(channel->link);
    if (state == channel->told)
        return;
    channel->told = state & 3U;
    if (state == FERN_LINK_DOWN) {
        char trouble[FERN_DETAIL_TEXT] = ""; /* A copy, as it goes with the stream. */
        if (channel->transport->trouble && channel->error)
            memcpy(trouble, channel->transport->trouble, sizeof trouble);
        hang_up(channel, now);
        tell(channel, now, FERN_NEWS_CLOSED, trouble[0] ? trouble : NULL);
    } else {
        tell(channel, now, state == FERN_LINK_STARTED ? FERN_NEWS_STARTED : FERN_NEWS_STOPPED,
             NULL);
    }
}

void fern_channel_close(fern_channel *channel, fern_ms now, fern_close_reason reason)
{
    if (!fern_channel_is_open(channel))
        return;
    fail(channel, now, reason, 0);
    if (!channel->in_link)
        settle(channel, now);
}

/* Returns how many octets are dealt with: all of them, if the connection has failed. */
static size_t write_some(fern_channel *channel, fern_ms now, const uint8_t *bytes, size_t size)
{
    const ssize_t written = channel->transport->write(channel, bytes, size);
    if (written >= 0)
        return (size_t)written;
    if (is_passing(errno))
        return 0;
    fail(channel, now, FERN_CLOSE_TRANSPORT, errno);
    return size;
}

static void want(fern_channel *channel, fern_ms now, unsigned wanted)
{
    if (!channel->transport->stream &&
        fern_watch_change(channel->loop, &channel->watch, wanted) != FERN_OK)
        fail(channel, now, FERN_CLOSE_TRANSPORT, errno);
}

static void keep_unsent(fern_channel *channel, fern_ms now, size_t from, size_t end)
{
    fern_loop *loop = channel->loop;
    channel->unsent_from = (uint16_t)from;
    channel->unsent_end = (uint16_t)end;
    if (!channel->buffer) {
        if (loop->spare_lent) {
            fail(channel, now, FERN_CLOSE_TRANSPORT, ENOBUFS);
            return;
        }
        memcpy(loop->spare + from, loop->output + from, end - from);
        loop->spare_lent = true;
        channel->borrowing = true;
    }
    want(channel, now, FERN_READABLE | FERN_WRITABLE);
}

static void send_unsent(fern_channel *channel, fern_ms now)
{
    const uint8_t *buffer = channel->buffer ? channel->buffer : channel->loop->spare;
    const size_t from = channel->unsent_from;
    const size_t sent = write_some(channel, now, buffer + from, channel->unsent_end - from);
    channel->unsent_from = (uint16_t)(from + sent);
    if (is_stalled(channel))
        return;
    forget_unsent(channel);
    want(channel, now, FERN_READABLE);
    fern_channel_wake(channel);
}

/* Returns whether the link may have more. */
static bool send_buffer(fern_channel *channel, fern_ms now)
{
    uint8_t *buffer = channel->buffer ? channel->buffer : channel->loop->output;
    const size_t capacity = channel->buffer ? channel->buffer_size : sizeof channel->loop->output;
    const size_t size = output(channel, now, buffer, is_stalled(channel) ? 0 : capacity);
    if (size == 0)
        return false;
    const size_t sent = write_some(channel, now, buffer, size);
    if (sent < size)
        keep_unsent(channel, now, sent, size);
    return sent == size && capacity - size < FERN_APDU_MAX;
}

void fern_channel_send(fern_channel *channel, fern_ms now)
{
    if (!fern_channel_is_open(channel))
        return;
    for (int writes = 1; send_buffer(channel, now); writes++) {
        if (writes == WRITES_A_TURN) {
            fern_channel_wake(channel);
            break;
        }
    }
    settle(channel, now);
}

void fern_channel_receive(fern_channel *channel, fern_ms now)
{
    if (!fern_channel_is_open(channel))
        return;
    fern_loop *loop = channel->loop;
    const ssize_t size = channel->transport->read(channel, loop->input, sizeof loop->input);
    if (size > 0) {
        if (channel->is->heard)
            channel->is->heard(channel);
        channel->in_link = true;
        fern_apci_input(channel->link, now, loop->input, (size_t)size);
        channel->in_link = false;
        fern_channel_wake(channel);
    } else if (size == 0) {
        fail(channel, now, FERN_CLOSE_PEER, 0);
    } else if (!is_passing(errno)) {
        fail(channel, now, errno == ECONNRESET ? FERN_CLOSE_PEER : FERN_CLOSE_TRANSPORT, errno);
    }
    settle(channel, now);
}

static void on_ready(void *context, fern_ms now, unsigned ready)
{
    fern_channel *channel = context;
    if (ready & FERN_READABLE)
        fern_channel_receive(channel, now);
    if (ready & FERN_WRITABLE && is_stalled(channel)) {
        send_unsent(channel, now);
        settle(channel, now);
    }
}

static void on_timer(void *context, fern_ms now)
{
    fern_channel *channel = context;
    channel->is->serve(channel, now);
}

void fern_channel_wake(fern_channel *channel)
{
    fern_errand_start(channel->loop, &channel->timer, on_timer, channel);
}

void fern_channel_sleep(fern_channel *channel, fern_ms wait)
{
    if (!is_errand(&channel->timer))
        fern_timer_start(channel->loop, &channel->timer, wait, on_timer, channel);
}

static void open_link(fern_channel *channel, fern_ms now)
{
    /* A copy, as the application may close the connection and then read on. */
    char description[FERN_DETAIL_TEXT] = "";
    if (channel->transport->description)
        memcpy(description, channel->transport->description, sizeof description);
    channel->error = 0;
    channel->told = FERN_LINK_STOPPED;
    channel->in_link = true;
    fern_apci_open(channel->link, now);
    channel->in_link = false;
    fern_channel_wake(channel);
    tell(channel, now, FERN_NEWS_CONNECTED, description[0] ? description : NULL);
    if (fern_channel_is_open(channel))
        settle(channel, now);
}

bool fern_channel_open(fern_channel *channel, fern_ms now, int fd)
{
    if (!fern_watch_adopt(channel->loop, &channel->watch, fd, FERN_READABLE, on_ready, channel))
        return false;
    open_link(channel, now);
    return true;
}

void fern_channel_open_secure(fern_channel *channel, fern_ms now, fern_tls_stream *stream)
{
    channel->transport = transport_of(stream);
    security_of(channel->transport->tls)->watch(stream, on_ready, channel);
    open_link(channel, now);
}
