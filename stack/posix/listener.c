#include "port.h"

enum {
    ACCEPTS_A_ROUND = 16, /* So that a rush of connections does not hold up those that stand. */
    PAUSE_MS = 250,
    TRIES_FOR_A_PORT = 8
};

static void tell(const fern_listener *listener, fern_ms now, fern_news news)
{
    news.connection = SIZE_MAX;
    news.retry_ms = FERN_NEVER;
    if (listener->config.on_news)
        listener->config.on_news(listener->config.context, now, &news);
}

static void want(fern_listener *listener, unsigned wanted)
{
    for (size_t i = 0; i < FERN_LISTEN_MAX; i++)
        fern_watch_change(listener->config.loop, &listener->sockets[i].watch, wanted);
}

static void resume(void *context, fern_ms now)
{
    (void)now;
    want(context, FERN_READABLE);
}

/* The connection stays in the queue, so the socket stays ready: not to pause would be to spin. */
static void pause_accepting(fern_listener *listener, fern_ms now, int error)
{
    want(listener, 0);
    fern_timer_start(listener->config.loop, &listener->pause, PAUSE_MS, resume, listener);
    if (listener->failing)
        return;
    listener->failing = true;
    tell(listener, now,
         (fern_news){.kind = FERN_NEWS_FAILED, .reason = FERN_CLOSE_TRANSPORT, .error = error});
}

static void admit(fern_listener *listener, fern_ms now, int fd, const fern_address *peer)
{
    const fern_listener_config *config = &listener->config;
    listener->failing = false;
    if (config->allow_count == 0 || fern_prefix_match(config->allow, config->allow_count, peer)) {
        config->on_accept(config->context, now, fd, peer);
        return;
    }
    close(fd);
    tell(listener, now,
         (fern_news){.kind = FERN_NEWS_DENIED, .peer = *peer, .reason = FERN_CLOSE_LOCAL});
}

static void accept_some(void *context, fern_ms now, unsigned ready)
{
    (void)ready;
    struct fern_listening *listening = context;
    for (int i = 0; i < ACCEPTS_A_ROUND && listening->watch.call; i++) {
        socket_address from = {0};
        socklen_t size = sizeof from;
        const int fd = accept4(listening->watch.fd, &from.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0) {
            /* EMFILE comes from an empty queue too; only the first try knows that a peer waits. */
            if (i == 0 && !is_passing(errno) && errno != ECONNABORTED)
                pause_accepting(listening->listener, now, errno);
            return;
        }
        const fern_address peer = fern_address_import(&from);
        admit(listening->listener, now, fd, &peer);
    }
}

/* Sets the port of `address` to the one that it got. */
static bool listen_on(fern_listener *listener, struct fern_listening *listening,
                      fern_address *address)
{
    socket_address local;
    socklen_t size = fern_address_export(address, &local);
    const int fd = fern_tcp_socket(&local);
    if (fd < 0)
        return false;
    listening->listener = listener;
    if (fern_socket_enable(fd, SOL_SOCKET, SO_REUSEADDR) &&
        (local.any.sa_family != AF_INET6 || fern_socket_enable(fd, IPPROTO_IPV6, IPV6_V6ONLY)) &&
        bind(fd, &local.any, size) == 0 && listen(fd, SOMAXCONN) == 0 &&
        getsockname(fd, &local.any, &size) == 0 &&
        fern_watch_start(listener->config.loop, &listening->watch, fd, FERN_READABLE, accept_some,
                         listening) == FERN_OK) {
        address->port = fern_address_import(&local).port;
        return true;
    }
    close_quietly(fd);
    return false;
}

static bool listen_on_all(fern_listener *listener)
{
    size_t count = 0;
    for (size_t i = 0; i < listener->config.address_count; i++) {
        fern_address address = listener->config.addresses[i];
        if (count > 0 && address.port == 0)
            address.port = listener->address.port;
        if (listen_on(listener, &listener->sockets[count], &address)) {
            if (count++ == 0)
                listener->address = address;
        } else if (errno != EADDRNOTAVAIL && errno != EAFNOSUPPORT) {
            fern_listener_close(listener);
            return false;
        }
    }
    return count > 0;
}

fern_status fern_listener_init_sized(fern_listener *listener, size_t listener_size,
                                     const fern_listener_config *config, size_t config_size)
{
    const fern_status status =
        fern_adopt(listener, sizeof *listener, listener_size, &listener->config,
                   sizeof listener->config, config, config_size);
    if (status != FERN_OK)
        return status;
    config = &listener->config;
    if (!config->loop || !config->on_accept || !config->addresses || config->address_count == 0 ||
        config->address_count > FERN_LISTEN_MAX || (config->allow_count && !config->allow))
        return FERN_E_ARGUMENT;
    /* A port that is free at the first address may be taken at another. */
    for (int tries = 1; !listen_on_all(listener); tries++)
        if (errno != EADDRINUSE || config->addresses[0].port != 0 || tries == TRIES_FOR_A_PORT)
            return FERN_E_SYSTEM;
    return FERN_OK;
}

const fern_address *fern_listener_address(const fern_listener *listener)
{
    return &listener->address;
}

void fern_listener_close(fern_listener *listener)
{
    fern_timer_stop(&listener->pause);
    for (size_t i = 0; i < FERN_LISTEN_MAX; i++)
        fern_watch_close(listener->config.loop, &listener->sockets[i].watch);
}
