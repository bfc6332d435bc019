#include "port.h"
#include "tty.h"

#include <netinet/tcp.h>

enum {
    DEFAULT_RETRY_MS = 1000,
    DEFAULT_CONNECT_MS = 30000,
    RTS_MAX_MS = 100
};

static void attempt(void *context, fern_ms now);

static bool is_tcp(const fern_carrier *carrier)
{
    return carrier->config.kind >= FERN_CARRIER_LISTEN;
}

static void tell(const fern_carrier *carrier, fern_ms now, fern_news news)
{
    news.peer = carrier->peer;
    news.connection = SIZE_MAX;
    carrier->config.loop->again = true; /* The hooks must see what follows. */
    if (carrier->config.on_news)
        carrier->config.on_news(carrier->config.context, now, &news);
}

static void release(fern_carrier *carrier)
{
    fern_timer_stop(&carrier->timer);
    fern_tty_release(&carrier->tty, carrier->config.path);
    fern_watch_close(carrier->config.loop, &carrier->watch);
    carrier->connected = false;
}

/* Ends a connection or an attempt at one, and plans the next. */
static void lose(fern_carrier *carrier, fern_ms now, fern_close_reason reason, int error)
{
    const fern_carrier_config *config = &carrier->config;
    const bool was_connected = carrier->connected;
    fern_line_close(config->line, now, reason);
    release(carrier);
    fern_ms pause = config->kind == FERN_CARRIER_LISTEN ? FERN_NEVER : config->retry_ms;
    if (config->kind == FERN_CARRIER_DIAL && !was_connected &&
        ++carrier->address < config->address_count)
        pause = 0;
    else
        carrier->address = 0;
    fern_timer_start(config->loop, &carrier->timer, pause, attempt, carrier);
    tell(carrier, now,
         (fern_news){.kind = was_connected ? FERN_NEWS_CLOSED : FERN_NEWS_FAILED,
                     .reason = reason,
                     .error = error,
                     .retry_ms = pause});
}

static void on_readable(void *context, fern_ms now, unsigned ready)
{
    fern_carrier *carrier = context;
    fern_loop *loop = carrier->config.loop;
    const ssize_t size = read(carrier->watch.fd, loop->input, sizeof loop->input);
    const bool hung_up = ready & FERN_WRITABLE; /* which is never asked for */
    if (size > 0)
        fern_tty_feed(&carrier->tty, carrier->config.line, now, loop->input, (size_t)size);
    else if (size == 0 || errno == ECONNRESET)
        lose(carrier, now, is_tcp(carrier) ? FERN_CLOSE_PEER : FERN_CLOSE_TRANSPORT, 0);
    else if (hung_up || !is_passing(errno))
        lose(carrier, now, FERN_CLOSE_TRANSPORT, errno);
}

/* An outstation that is polled never sends unasked, so only this finds a dead connection. */
static void keep_alive(int fd)
{
    const int seconds = 10;
    fern_socket_enable(fd, SOL_SOCKET, SO_KEEPALIVE);
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPIDLE, &seconds, sizeof seconds);
    setsockopt(fd, IPPROTO_TCP, TCP_KEEPINTVL, &seconds, sizeof seconds);
}

static bool carry(fern_carrier *carrier, fern_ms now, int fd)
{
    if (!fern_watch_adopt(carrier->config.loop, &carrier->watch, fd, FERN_READABLE, on_readable,
                          carrier))
        return false;
    if (is_tcp(carrier))
        keep_alive(fd);
    fern_timer_stop(&carrier->timer);
    carrier->connected = true;
    fern_line_open(carrier->config.line, now);
    tell(carrier, now, (fern_news){.kind = FERN_NEWS_CONNECTED, .retry_ms = FERN_NEVER});
    return true;
}

static void on_answer(void *context, fern_ms now, unsigned ready)
{
    (void)ready;
    fern_carrier *carrier = context;
    const int fd = carrier->watch.fd;
    const int error = fern_tcp_answer(fd);
    if (!error)
        fern_watch_stop(carrier->config.loop, &carrier->watch);
    if (error || !carry(carrier, now, fd))
        lose(carrier, now, FERN_CLOSE_TRANSPORT, error ? error : errno);
}

static void on_no_answer(void *context, fern_ms now)
{
    lose(context, now, FERN_CLOSE_T0, ETIMEDOUT);
}

static bool dial(fern_carrier *carrier)
{
    const fern_carrier_config *config = &carrier->config;
    carrier->peer = config->addresses[carrier->address];
    fern_timer_start(config->loop, &carrier->timer, config->connect_ms, on_no_answer, carrier);
    return fern_watch_adopt(config->loop, &carrier->watch, fern_tcp_dial(&carrier->peer),
                            FERN_WRITABLE, on_answer, carrier);
}

static bool open_tty(fern_carrier *carrier, fern_ms now)
{
    const fern_carrier_config *config = &carrier->config;
    const uint32_t baud = config->line->config.parameters.baud;
    return carry(carrier, now,
                 config->kind == FERN_CARRIER_PTY
                     ? fern_tty_create(&carrier->tty, config->path)
                     : fern_tty_open(&carrier->tty, config->path, baud, &config->serial));
}

static void attempt(void *context, fern_ms now)
{
    fern_carrier *carrier = context;
    if (!(is_tcp(carrier) ? dial(carrier) : open_tty(carrier, now)))
        lose(carrier, now, FERN_CLOSE_TRANSPORT, errno);
}

static void on_accept(void *context, fern_ms now, int fd, const fern_address *peer)
{
    fern_carrier *carrier = context;
    if (carrier->connected)
        lose(carrier, now, FERN_CLOSE_REPLACED, 0);
    carrier->peer = *peer;
    if (!carry(carrier, now, fd))
        lose(carrier, now, FERN_CLOSE_TRANSPORT, errno);
}

static void on_listener_news(void *context, fern_ms now, const fern_news *news)
{
    const fern_carrier *carrier = context;
    if (carrier->config.on_news)
        carrier->config.on_news(carrier->config.context, now, news);
}

static fern_status listen_for_peers(fern_carrier *carrier)
{
    const fern_carrier_config *config = &carrier->config;
    const fern_listener_config listener = {.loop = config->loop,
                                           .addresses = config->addresses,
                                           .address_count = config->address_count,
                                           .allow = config->allow,
                                           .allow_count = config->allow_count,
                                           .context = carrier,
                                           .on_accept = on_accept,
                                           .on_news = on_listener_news};
    return fern_listener_init(&carrier->listener, &listener);
}

/* What a stalled port does not take is lost as on a noisy line, and is repeated likewise. */
static void send_frames(fern_carrier *carrier, fern_ms now)
{
    fern_line *line = carrier->config.line;
    /* A link may go down or free the station's memory, which the other hooks must see. */
    if (fern_line_wait(line, now) == 0)
        carrier->config.loop->again = true;
    uint8_t frame[FERN_FT12_MAX];
    for (size_t size; (size = fern_line_output(line, now, frame)) > 0;) {
        const int fd = carrier->watch.fd;
        const ssize_t sent =
            is_tcp(carrier) ? send(fd, frame, size, MSG_NOSIGNAL) : write(fd, frame, size);
        if (sent < 0 && !is_passing(errno))
            lose(carrier, now, FERN_CLOSE_TRANSPORT, errno);
    }
    if (carrier->connected && !line->open)
        lose(carrier, now, FERN_CLOSE_LOCAL, 0);
}

static fern_ms serve(void *context, fern_ms now)
{
    fern_carrier *carrier = context;
    const fern_carrier_config *config = &carrier->config;
    if (config->tick)
        config->tick(config->context, now);
    send_frames(carrier, now);
    const fern_ms wait = config->tick ? config->tick(config->context, now) : FERN_NEVER;
    return min_ms(wait, fern_line_wait(config->line, now));
}

static fern_status check(const fern_carrier *carrier)
{
    const fern_carrier_config *c = &carrier->config;
    if (!c->loop || !c->line || !c->line->links || c->line->open || c->kind > FERN_CARRIER_DIAL)
        return FERN_E_ARGUMENT;
    if (is_tcp(carrier))
        return c->addresses && c->address_count > 0 ? FERN_OK : FERN_E_ARGUMENT;
    if (!c->path || c->serial.parity > FERN_PARITY_NONE || c->serial.rs485 > FERN_RS485_RTS_LOW ||
        c->serial.rts_before_ms > RTS_MAX_MS || c->serial.rts_after_ms > RTS_MAX_MS)
        return FERN_E_ARGUMENT;
    return c->kind == FERN_CARRIER_PTY || fern_serial_has_speed(c->line->config.parameters.baud)
               ? FERN_OK
               : FERN_E_RANGE;
}

fern_status fern_carrier_init_sized(fern_carrier *carrier, size_t carrier_size,
                                    const fern_carrier_config *config, size_t config_size)
{
    fern_carrier_config *own = &carrier->config;
    fern_status status =
        fern_adopt(carrier, sizeof *carrier, carrier_size, own, sizeof *own, config, config_size);
    if (status == FERN_OK)
        status = check(carrier);
    if (status != FERN_OK)
        return status;
    own->retry_ms = own->retry_ms ? own->retry_ms : DEFAULT_RETRY_MS;
    own->connect_ms = own->connect_ms ? own->connect_ms : DEFAULT_CONNECT_MS;
    if (own->kind == FERN_CARRIER_LISTEN)
        status = listen_for_peers(carrier);
    if (status != FERN_OK)
        return status;
    if (own->kind == FERN_CARRIER_DIAL)
        fern_timer_start(own->loop, &carrier->timer, 0, attempt, carrier);
    if (!is_tcp(carrier) && !open_tty(carrier, fern_loop_now(own->loop))) {
        release(carrier);
        return FERN_E_SYSTEM;
    }
    fern_hook_start_late(own->loop, &carrier->hook, serve, carrier);
    return FERN_OK;
}

const fern_address *fern_carrier_address(const fern_carrier *carrier)
{
    return fern_listener_address(&carrier->listener);
}

void fern_carrier_close(fern_carrier *carrier)
{
    fern_loop *loop = carrier->config.loop;
    if (carrier->connected)
        fern_line_close(carrier->config.line, fern_loop_now(loop), FERN_CLOSE_LOCAL);
    release(carrier);
    fern_listener_close(&carrier->listener);
    fern_hook_stop(loop, &carrier->hook);
}
