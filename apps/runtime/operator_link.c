#include "operator_link.h"

#include "log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void log_failure(const fern_news *news, const char *peer, const char *cause, bool dialled)
{
    if (dialled)
        log_line(LOG_WARNING, LOG_LINK, "cannot connect to %s: %s; next attempt in %g s", peer,
                 cause, news->retry_ms / 1000.0);
    else if (news->detail)
        log_line(LOG_WARNING, LOG_LINK, "%s was turned away: %s", peer, cause);
    else
        log_line(LOG_FAULT, LOG_LINK, "cannot accept a connection: %s", cause);
}

static void on_frame(void *context, const fern_connection *connection, bool sent,
                     const uint8_t *frame, size_t size)
{
    operator_link *link = context;
    trace_frame(&link->trace, &link->streams[connection - link->connections], sent, frame, size);
}

static void on_news(void *context, fern_ms now, const fern_news *news)
{
    operator_link *link = context;
    (void)now;
    char peer[FERN_ADDRESS_TEXT];
    fern_address_text(&news->peer, peer);
    const char *error = news->error ? strerror(news->error) : "";
    if (news->detail)
        error = news->detail;
    const bool orderly = news->reason == FERN_CLOSE_PEER || news->reason == FERN_CLOSE_LOCAL;
    switch (news->kind) {
    case FERN_NEWS_CONNECTED:
        log_line(LOG_INFO, LOG_LINK, "%s connected%s%s", peer, *error ? ": " : "", error);
        if (!link->dialler)
            trace_connect(&link->trace, &link->streams[news->connection],
                          fern_server_address(&link->server), &news->peer);
        break;
    case FERN_NEWS_STARTED:
        log_line(LOG_INFO, LOG_LINK, "%s started data transfer", peer);
        break;
    case FERN_NEWS_STOPPED:
        log_line(LOG_INFO, LOG_LINK, "%s stopped data transfer", peer);
        break;
    case FERN_NEWS_CLOSED:
        log_line(orderly ? LOG_INFO : LOG_WARNING, LOG_LINK, "%s closed: %s%s%s", peer,
                 fern_close_text(news->reason), *error ? ": " : "", error);
        if (!link->dialler)
            trace_disconnect(&link->trace, &link->streams[news->connection],
                             news->reason != FERN_CLOSE_PEER);
        break;
    case FERN_NEWS_DENIED:
        log_line(LOG_WARNING, LOG_LINK, "%s was turned away: it is not in [link] allow", peer);
        break;
    default:
        log_failure(news, peer, error, link->dialler != NULL);
        break;
    }
}

static void log_listening(const fern_address *bound, const service_config *config)
{
    char address[FERN_ADDRESS_TEXT];
    fern_address_text(bound, address);
    const char *tls = config->site->tls.line ? " with TLS" : "";
    if (config->loopback)
        log_line(LOG_INFO, LOG_LINK, "listening on %s%s for this host only", address, tls);
    else if (config->only_peer)
        log_line(LOG_INFO, LOG_LINK, "listening on %s%s for %s only; see [link] allow", address,
                 tls, config->only_peer);
    else
        log_line(config->site->allow_given ? LOG_INFO : LOG_WARNING, LOG_LINK,
                 "listening on %s%s for %s", address, tls,
                 config->site->allow.count ? "the peers in [link] allow"
                                           : "any peer; see [link] allow");
}

static int open_line(operator_link *link, fern_loop *loop, const service_config *config)
{
    link->line = operator_line_open(loop, link->station, config, &link->trace);
    if (link->line && operator_line_address(link->line))
        log_listening(operator_line_address(link->line), config);
    return link->line ? EXIT_OK : EXIT_FAILED;
}

static int open_server(operator_link *link, fern_loop *loop, const service_config *config)
{
    const sitefile *site = config->site;
    for (size_t i = 0; i < site->master_count; i++)
        link->masters[i] = (fern_server_group){.addresses = site->masters[i].addresses.items,
                                               .address_count = site->masters[i].addresses.count,
                                               .redundant = site->masters[i].redundant,
                                               .group = &link->groups[i]};
    const size_t pool = site->connections + 1; /* The server keeps one spare. */
    link->connections = allocate(pool, sizeof *link->connections);
    link->streams = allocate(pool, sizeof *link->streams);
    const fern_server_config server = {.loop = loop,
                                       .station = link->station,
                                       .addresses = site->listen.items,
                                       .address_count = site->listen.count,
                                       .connections = link->connections,
                                       .connection_count = pool,
                                       .parameters = site->plan.profile.link.parameters,
                                       .format = &site->plan.profile.link.format,
                                       .allow = site->allow.items,
                                       .allow_count = site->allow.count,
                                       .groups = link->masters,
                                       .group_count = site->master_count,
                                       .context = link,
                                       .on_frame = config->trace_path ? on_frame : NULL,
                                       .on_news = on_news,
                                       .tls = link->secure.tls};
    const fern_status status = fern_server_init(&link->server, &server);
    if (status == FERN_OK) {
        log_listening(fern_server_address(&link->server), config);
        return EXIT_OK;
    }
    const char *cause = status == FERN_E_SYSTEM ? strerror(errno) : fern_status_text(status);
    char address[FERN_ADDRESS_TEXT];
    log_line(LOG_FAULT, LOG_LINK, "cannot listen on %s: %s",
             fern_address_text(&site->listen.items[0], address), cause);
    return EXIT_FAILED;
}

int operator_link_open(operator_link *link, fern_loop *loop, fern_outstation *station,
                       const service_config *config)
{
    const sitefile *site = config->site;
    link->station = station;
    account_enter(&config->user, config->trace_path);
    const bool traced =
        config->trace_path && trace_open(&link->trace, config->trace_path, site->trace_limit);
    account_leave(&config->user);
    if (config->trace_path && !traced)
        return EXIT_FAILED;
    if (site->plan.profile.link.format.standard == FERN_101)
        return open_line(link, loop, config);
    if (!link_tls_open(&link->secure, loop, site))
        return EXIT_FAILED;
    if (!site->connect.count)
        return open_server(link, loop, config);
    link->dialler =
        dial_out_open(loop, station, site, link->secure.tls, &link->trace, on_news, link);
    return link->dialler ? EXIT_OK : EXIT_FAILED;
}

void operator_link_tick(operator_link *link)
{
    static const char *const keys[] = {"status_events", "measurements"};
    const fern_outstation_counters count = fern_outstation_stats(link->station, NULL);
    const uint32_t lost[] = {count.status.lost, count.measurements.lost};
    for (size_t i = 0; i < 2; i++) {
        if (lost[i] > link->lost[i])
            log_line(LOG_WARNING, LOG_QUEUE,
                     "%lu unacknowledged events were dropped; see [queues] %s",
                     (unsigned long)(lost[i] - link->lost[i]), keys[i]);
        link->lost[i] = lost[i];
    }
}

const char *operator_link_origin(const fern_session *session, char text[FERN_ADDRESS_TEXT])
{
    if (session && dial_out_peer(session))
        return fern_address_text(dial_out_peer(session), text);
    if (session && !fern_session_tag(session))
        return "the 101 master";
    const fern_address *peer = session ? fern_connection_peer(fern_session_tag(session)) : NULL;
    return peer ? fern_address_text(peer, text) : "this site";
}

void operator_link_close(operator_link *link)
{
    operator_line_close(link->line);
    if (link->connections)
        fern_server_close(&link->server);
    dial_out_close(link->dialler);
    trace_close(&link->trace);
    free(link->streams);
    free(link->connections);
    link_tls_close(&link->secure);
}
