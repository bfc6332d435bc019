#include <fernwirk/posix_client.h>

#include "channel.h"

enum phase {
    CLOSED,   /* For good. */
    IDLE,     /* Down, with no attempt to come. */
    PAUSING,  /* Until `dial_at`. */
    DIALLING, /* The watch holds a socket that is connecting, or TLS shakes hands. */
    CONNECTED
};

enum {
    DEFAULT_RETRY_MS = 1000,
    DEFAULT_RETRY_MAX_MS = 60000,
    MOST_DOUBLINGS = 31
};

static fern_ms next_pause(fern_client *client)
{
    if (client->retry_ms == FERN_NEVER || client->address_count == 0)
        return FERN_NEVER;
    const uint64_t pause = (uint64_t)client->retry_ms << client->failures;
    if (client->failures < MOST_DOUBLINGS)
        client->failures++;
    return pause < client->retry_max_ms ? (fern_ms)pause : client->retry_max_ms;
}

/* Returns the time until the client dials again. */
static fern_ms plan_retry(fern_client *client, fern_ms now, bool next_address)
{
    if (client->phase == CLOSED)
        return FERN_NEVER;
    next_address = next_address && client->address + 1 < client->address_count;
    client->address = next_address ? (uint8_t)(client->address + 1) : 0;
    const fern_ms pause = next_address ? 0 : next_pause(client);
    client->phase = pause == FERN_NEVER ? IDLE : PAUSING;
    client->dial_at = now + pause;
    fern_channel_wake(&client->channel);
    return pause;
}

static void tell(fern_channel *channel, fern_ms now, fern_news *news)
{
    fern_client *client = (fern_client *)channel;
    if (client->address_count)
        news->peer = client->addresses[client->address];
    if (news->kind == FERN_NEWS_STARTED)
        client->failures = 0;
    if (news->kind == FERN_NEWS_CLOSED || news->kind == FERN_NEWS_FAILED)
        news->retry_ms = plan_retry(client, now, news->kind == FERN_NEWS_FAILED);
    if (client->on_news)
        client->on_news(client->context, now, news);
}

static void stop_dialling(fern_client *client)
{
    if (client->phase == DIALLING)
        fern_watch_close(client->channel.loop, &client->channel.watch);
    fern_tls *tls = client->channel.transport->tls;
    if (tls)
        security_of(tls)->cancel(tls, client);
}

static void give_up(fern_client *client, fern_ms now, int error, const char *detail)
{
    fern_apci *link = client->channel.link;
    stop_dialling(client);
    fern_apci_close(link, now, FERN_CLOSE_TRANSPORT);
    fern_news news = {.kind = FERN_NEWS_FAILED,
                      .connection = SIZE_MAX,
                      .reason = fern_apci_reason(link),
                      .error = error,
                      .detail = detail};
    tell(&client->channel, now, &news);
}

static void on_handshake(void *context, fern_ms now, fern_tls_stream *stream, const fern_news *news)
{
    fern_client *client = context;
    if (!stream) {
        give_up(client, now, news->error, news->detail);
        return;
    }
    client->phase = CONNECTED;
    fern_channel_open_secure(&client->channel, now, stream);
}

static void on_answer(void *context, fern_ms now, unsigned ready)
{
    (void)ready;
    fern_client *client = context;
    fern_channel *channel = &client->channel;
    const int fd = channel->watch.fd;
    const int error = fern_tcp_answer(fd);
    if (error) {
        give_up(client, now, error, NULL);
        return;
    }
    fern_watch_stop(channel->loop, &channel->watch);
    fern_tls *tls = channel->transport->tls;
    if (!tls)
        client->phase = CONNECTED;
    if (tls ? security_of(tls)->start(tls, fd, true, on_handshake, client) != FERN_OK
            : !fern_channel_open(channel, now, fd))
        give_up(client, now, errno, NULL);
}

static void dial(fern_client *client, fern_ms now)
{
    fern_channel *channel = &client->channel;
    client->phase = DIALLING;
    fern_apci_connecting(channel->link, now);
    const int fd = fern_tcp_dial(&client->addresses[client->address]);
    if (!fern_watch_adopt(channel->loop, &channel->watch, fd, FERN_WRITABLE, on_answer, client))
        give_up(client, now, errno, NULL);
}

static void run_t0(fern_client *client, fern_ms now)
{
    fern_channel *channel = &client->channel;
    fern_apci_output(channel->link, now, channel->loop->output, 0);
    const fern_close_reason reason = fern_apci_reason(channel->link);
    if (reason == FERN_CLOSE_NONE || client->phase != DIALLING)
        return;
    const bool late = reason == FERN_CLOSE_T0;
    give_up(client, now, late ? ETIMEDOUT : 0,
            late && !channel->watch.call ? "no TLS handshake within t0" : NULL);
}

static fern_ms pause_left(const fern_client *client, fern_ms now)
{
    const fern_ms left = client->dial_at - now;
    return left <= INT32_MAX ? left : 0;
}

/* Only for a client with a master. */
static fern_path *path_of(const fern_client *client)
{
    return client->channel.link->config.user->context;
}

static fern_ms tick(const fern_client *client, fern_ms now)
{
    fern_ms wait = FERN_NEVER;
    if (client->tick && client->phase != CLOSED)
        wait = client->tick(client->context, now);
    if (client->waker.wake && client->phase != CLOSED)
        wait = min_ms(wait, fern_master_tick(path_of(client)->master, now));
    return wait;
}

static void wake_for_master(struct fern_waker *waker)
{
    fern_client_wake((fern_client *)(void *)((char *)waker - offsetof(fern_client, waker)));
}

static bool is_user_of(const fern_master *master, const fern_apci *link)
{
    const fern_path *path = &master->path;
    while (path && &path->user != link->config.user)
        path = path->next;
    return path != NULL;
}

/* Each step may call the application, which may close the client. */
static void serve(fern_channel *channel, fern_ms now)
{
    fern_client *client = (fern_client *)channel;
    tick(client, now);
    fern_timer_stop(&channel->timer); /* What was asked for so far is done now. */
    if (client->phase == PAUSING && pause_left(client, now) == 0)
        dial(client, now);
    else if (client->phase == DIALLING)
        run_t0(client, now);
    else
        fern_channel_send(channel, now);

    const fern_ms wait = tick(client, now);
    if (client->phase == PAUSING)
        fern_channel_sleep(channel, min_ms(wait, pause_left(client, now)));
    else if (client->phase != CLOSED)
        fern_channel_sleep(channel, min_ms(wait, fern_apci_wait(channel->link, now)));
}

fern_status fern_client_init_sized(fern_client *client, size_t client_size,
                                   const fern_client_config *config, size_t config_size)
{
    static const fern_channel_class class = {.serve = serve, .tell = tell};
    /* The configuration is taken apart rather than kept, to keep a link small. */
    fern_client_config given = {0};
    const fern_status status =
        fern_adopt(client, sizeof *client, client_size, &given, sizeof given, config, config_size);
    if (status != FERN_OK)
        return status;
    const fern_ms retry = given.retry_ms ? given.retry_ms : DEFAULT_RETRY_MS;
    const fern_ms usual_max =
        retry > DEFAULT_RETRY_MAX_MS && retry != FERN_NEVER ? retry : DEFAULT_RETRY_MAX_MS;
    const fern_ms retry_max = given.retry_max_ms ? given.retry_max_ms : usual_max;
    if (!given.loop || !given.link || fern_apci_state(given.link) != FERN_LINK_DOWN ||
        (given.address_count && !given.addresses) || given.address_count > UINT8_MAX ||
        (given.buffer && given.buffer_size < FERN_APDU_MAX) || retry_max > INT32_MAX ||
        (given.master && !is_user_of(given.master, given.link)))
        return FERN_E_ARGUMENT;

    *client = (fern_client){
        .channel = {.is = &class,
                    .transport = given.tls ? &security_of(given.tls)->idle : fern_tcp_transport(),
                    .loop = given.loop,
                    .link = given.link,
                    .buffer = given.buffer,
                    .buffer_size = given.buffer_size},
        .addresses = given.addresses,
        .address_count = (uint8_t)given.address_count,
        .context = given.context,
        .tick = given.tick,
        .on_news = given.on_news,
        .retry_ms = retry,
        .retry_max_ms = retry_max,
        .dial_at = fern_loop_now(given.loop),
        .phase = given.address_count ? PAUSING : IDLE};
    if (given.master) {
        client->waker.wake = wake_for_master;
        path_of(client)->waker = &client->waker;
    }
    fern_client_wake(client);
    return FERN_OK;
}

void fern_client_wake(fern_client *client)
{
    if (client->phase != CLOSED)
        fern_channel_wake(&client->channel);
}

/* Returns whether the client is ready for another connection: the news may have closed it. */
static bool make_way(fern_client *client, fern_ms now)
{
    fern_channel_close(&client->channel, now, FERN_CLOSE_REPLACED);
    return client->phase == IDLE;
}

static void on_caller(void *context, fern_ms now, fern_tls_stream *stream, const fern_news *news)
{
    fern_client *client = context;
    if (stream && make_way(client, now))
        on_handshake(client, now, stream, news);
    else if (stream)
        security_of(transport_of(stream)->tls)->hang_up(stream);
    else if (client->on_news)
        client->on_news(client->context, now, news);
}

fern_status fern_client_adopt(fern_client *client, int fd)
{
    fern_channel *channel = &client->channel;
    const bool waits = client->phase != CLOSED && client->address_count == 0;
    fern_tls *tls = waits ? channel->transport->tls : NULL;
    if (tls)
        return security_of(tls)->start(tls, fd, false, on_caller, client);
    if (!waits || !make_way(client, fern_loop_now(channel->loop))) {
        close(fd);
        return FERN_E_STATE;
    }
    client->phase = CONNECTED;
    if (fern_channel_open(channel, fern_loop_now(channel->loop), fd))
        return FERN_OK;
    client->phase = IDLE;
    return FERN_E_SYSTEM;
}

void fern_client_close(fern_client *client)
{
    if (client->phase == CLOSED)
        return;
    fern_channel *channel = &client->channel;
    const fern_ms now = fern_loop_now(channel->loop);
    const bool dialling = client->phase == DIALLING;
    stop_dialling(client);
    client->phase = CLOSED;
    if (client->waker.wake)
        path_of(client)->waker = NULL;
    fern_timer_stop(&channel->timer);
    if (dialling)
        fern_apci_close(channel->link, now, FERN_CLOSE_LOCAL);
    else
        fern_channel_close(channel, now, FERN_CLOSE_LOCAL);
}
