#include "pool.h"

static void pass_on(const fern_server *server, fern_ms now, const fern_news *news)
{
    if (server->config.on_news)
        server->config.on_news(server->config.context, now, news);
}

static void tell(fern_channel *channel, fern_ms now, fern_news *news)
{
    fern_connection *connection = (fern_connection *)channel;
    const fern_server *server = connection->server;
    if (news->kind == FERN_NEWS_CLOSED)
        fern_pool_leave(connection);
    else
        fern_pool_set_started(connection, news->kind == FERN_NEWS_STARTED);
    news->peer = connection->peer;
    news->connection =
        (size_t)((char *)connection - (char *)server->config.connections) / server->connection_size;
    pass_on(server, now, news);
    if (server->veterans == server->config.connection_count)
        fern_channel_close(&fern_pool_stalest(server, connection)->channel, now,
                           FERN_CLOSE_REPLACED);
}

/* A count, not a time, so that no two connections tie. */
static void heard(fern_channel *channel)
{
    fern_connection *connection = (fern_connection *)channel;
    connection->heard = ++connection->server->heard;
}

static void serve(fern_channel *channel, fern_ms now)
{
    fern_channel_send(channel, now);
    if (fern_channel_is_open(channel))
        fern_channel_sleep(channel, fern_apci_wait(channel->link, now));
}

/* Any change in the station may concern each started link, so those are asked; no others are. */
static fern_ms before_sleep(void *context, fern_ms now)
{
    const fern_server *server = context;
    const fern_ms wait = fern_outstation_tick(server->config.station, now);
    for (fern_connection *started = server->started; started; started = started->next_started) {
        fern_pool_count_service(started);
        const fern_link_user *user = fern_session_user(&started->session);
        if (user->flags(user->context))
            fern_channel_wake(&started->channel);
    }
    return wait;
}

/* Its STARTDT may be waiting unread, so it has a last word. */
static void evict_if_silent(fern_connection *connection, fern_ms now)
{
    fern_channel_receive(&connection->channel, now);
    if (!connection->has_started)
        fern_channel_close(&connection->channel, now, FERN_CLOSE_REPLACED);
}

static fern_connection *make_place(const fern_server *server, fern_ms now, const fern_address *peer)
{
    fern_connection *connection = fern_pool_vacancy(server, peer);
    while (fern_channel_is_open(&connection->channel)) {
        evict_if_silent(connection, now);
        connection = fern_pool_vacancy(server, peer);
    }
    connection->peer = *peer;
    heard(&connection->channel);
    fern_pool_join(connection);
    return connection;
}

static void on_handshake(void *context, fern_ms now, fern_tls_stream *stream, const fern_news *news)
{
    const fern_server *server = context;
    if (stream)
        fern_channel_open_secure(&make_place(server, now, &news->peer)->channel, now, stream);
    else
        pass_on(server, now, news);
}

static void on_accept(void *context, fern_ms now, int fd, const fern_address *peer)
{
    const fern_server *server = context;
    fern_tls *tls = server->config.tls;
    fern_connection *connection = tls ? NULL : make_place(server, now, peer);
    if (tls ? security_of(tls)->start(tls, fd, false, on_handshake, context) == FERN_OK
            : fern_channel_open(&connection->channel, now, fd))
        return;
    const fern_news news = {.kind = FERN_NEWS_FAILED,
                            .peer = *peer,
                            .connection = SIZE_MAX,
                            .reason = FERN_CLOSE_TRANSPORT,
                            .error = errno,
                            .retry_ms = FERN_NEVER};
    if (connection)
        fern_pool_leave(connection);
    pass_on(server, now, &news);
}

static void on_listener_news(void *context, fern_ms now, const fern_news *news)
{
    const fern_server *server = context;
    pass_on(server, now, news);
    if (news->error != EMFILE && news->error != ENFILE)
        return;
    /* Silent peers must not lock the master out by holding the last descriptors either. */
    if (server->config.tls && security_of(server->config.tls)->shed(server->config.tls))
        return;
    fern_connection *silent = fern_pool_most_silent(server, &news->peer);
    if (silent)
        evict_if_silent(silent, now);
}

static void on_frame(void *context, bool sent, const uint8_t *frame, size_t size)
{
    const fern_connection *connection = context;
    const fern_server_config *config = &connection->server->config;
    config->on_frame(config->context, connection, sent, frame, size);
}

static fern_status init_session(const fern_server *server, size_t index)
{
    const fern_server_config *config = &server->config;
    fern_connection *connection = fern_pool_at(server, index);
    fern_session_config session = {.station = config->station,
                                   .format = config->format,
                                   .replies = connection->replies,
                                   .replies_size = sizeof connection->replies,
                                   .tag = connection};
    if (config->replies) {
        session.replies_size = config->replies_size / config->connection_count;
        session.replies = config->replies + index * session.replies_size;
    }
    return fern_session_init(&connection->session, &session);
}

static fern_status init_connection(fern_server *server, size_t index)
{
    static const fern_channel_class class = {.serve = serve, .heard = heard, .tell = tell};
    const fern_server_config *config = &server->config;
    fern_connection *connection = fern_pool_at(server, index);
    /* Not the group and the session: the station may have them in its lists from an earlier init.
     */
    memset(connection, 0, offsetof(fern_connection, record.group));
    connection->server = server;
    connection->observer = (fern_link_observer){.context = connection, .on_frame = on_frame};
    connection->channel = (fern_channel){.is = &class,
                                         .transport = fern_tcp_transport(),
                                         .loop = config->loop,
                                         .link = &connection->link,
                                         .buffer = connection->output,
                                         .buffer_size = sizeof connection->output};
    const fern_apci_config link = {.user = fern_session_user(&connection->session),
                                   .observer = config->on_frame ? &connection->observer : NULL,
                                   .parameters = config->parameters};
    const fern_status status = init_session(server, index);
    return status == FERN_OK ? fern_apci_init(&connection->link, &link) : status;
}

static bool groups_are_valid(const fern_server_config *config)
{
    if (config->group_count && !config->groups)
        return false;
    for (size_t i = 0; i < config->group_count; i++) {
        if (config->groups[i].address_count && !config->groups[i].addresses)
            return false;
        for (size_t j = 0; j < i; j++)
            if (config->groups[j].group == config->groups[i].group)
                return false;
    }
    return true;
}

static fern_status set_up(fern_server *server)
{
    const fern_server_config *config = &server->config;
    const fern_listener_config listener = {.loop = config->loop,
                                           .addresses = config->addresses,
                                           .address_count = config->address_count,
                                           .allow = config->allow,
                                           .allow_count = config->allow_count,
                                           .context = server,
                                           .on_accept = on_accept,
                                           .on_news = on_listener_news};
    fern_status status = fern_listener_init(&server->listener, &listener);
    for (size_t i = 0; i < config->connection_count && status == FERN_OK; i++)
        status = init_connection(server, i);
    if (status != FERN_OK) {
        fern_listener_close(&server->listener);
        return status;
    }
    for (size_t i = 0; i < config->group_count; i++)
        fern_outstation_add_group(config->station, config->groups[i].group,
                                  config->groups[i].redundant);
    fern_outstation_set_main_group(config->station,
                                   config->group_count ? config->groups[0].group : NULL);
    fern_hook_start_late(config->loop, &server->hook, before_sleep, server);
    return FERN_OK;
}

fern_status fern_server_init_sized(fern_server *server, size_t server_size, size_t connection_size,
                                   const fern_server_config *config, size_t config_size)
{
    const fern_status status = fern_adopt(server, sizeof *server, server_size, &server->config,
                                          sizeof server->config, config, config_size);
    if (status != FERN_OK)
        return status;
    if (connection_size < sizeof(fern_connection))
        return FERN_E_VERSION;
    config = &server->config;
    if (!config->station || !config->connections || config->connection_count < 2 ||
        !groups_are_valid(config))
        return FERN_E_ARGUMENT;
    server->connection_size = connection_size;
    return set_up(server);
}

const fern_address *fern_server_address(const fern_server *server)
{
    return fern_listener_address(&server->listener);
}

size_t fern_server_started(const fern_server *server)
{
    return server->started_count;
}

void fern_server_close(fern_server *server)
{
    if (!server->hook.place)
        return;
    fern_loop *loop = server->config.loop;
    fern_hook_stop(loop, &server->hook);
    fern_listener_close(&server->listener);
    if (server->config.tls)
        security_of(server->config.tls)->cancel(server->config.tls, server);
    for (size_t i = 0; i < server->config.connection_count; i++)
        fern_channel_close(&fern_pool_at(server, i)->channel, fern_loop_now(loop),
                           FERN_CLOSE_LOCAL);
}

const fern_address *fern_connection_peer(const fern_connection *connection)
{
    return fern_channel_is_open(&connection->channel) ? &connection->peer : NULL;
}

const fern_apci *fern_connection_link(const fern_connection *connection)
{
    return &connection->link;
}
