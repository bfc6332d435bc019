#include "operator_line.h"

#include "line_keys.h"
#include "log.h"

#include <fernwirk/session.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct operator_line {
    fern_outstation *station;
    fern_carrier_config way;
    fern_session session;
    uint8_t replies[FERN_REPLIES_FOR(64)];
    fern_link_observer observer;
    fern_line line;
    fern_link101 link;
    fern_carrier carrier;
    trace *frames;
    trace_stream stream;
    int failure; /* The errno of the last failed attempt, so that it is logged once. */
};

bool operator_line_choose(const options *call, sitefile *site)
{
    const char *device = call->given[OPTION_SERIAL];
    fern_profile_link *link = &site->plan.profile.link;
    const bool tcp = call->given[OPTION_LISTEN] || call->given[OPTION_CONNECT];
    if (device && tcp)
        return options_refuse(call, "give only one of --serial, --listen and --connect");
    if (device && site->line.standard_open && !site->tls.line)
        line_use_101(link);
    if (device && link->format.standard != FERN_101)
        return options_refuse(call, "--serial is for 101, and this site speaks 104; see [link] "
                                    "standard");
    if (!device && !tcp)
        return true;
    free(site->line.device);
    site->line.device =
        device ? memcpy(allocate(strlen(device) + 1, 1), device, strlen(device)) : NULL;
    return true;
}

static void on_state(void *context, fern_link_state state, fern_close_reason reason)
{
    (void)context;
    if (state == FERN_LINK_STARTED)
        log_line(LOG_INFO, LOG_LINK, "the 101 link is up");
    else
        log_line(reason == FERN_CLOSE_LOCAL ? LOG_INFO : LOG_WARNING, LOG_LINK,
                 "the 101 link is down: %s", fern_close_text(reason));
}

static void on_frame(void *context, bool sent, const uint8_t *frame, size_t size)
{
    operator_line *self = context;
    trace_frame(self->frames, &self->stream, sent, frame, size);
}

/* A serial line is traced as a connection on loopback. */
static void trace_news(operator_line *self, const fern_news *news)
{
    const fern_address own = {.ip = {[10] = 0xFF, 0xFF, 127, 0, 0, 1}, .port = FERN_PORT_104};
    const fern_address far = {.ip = {[10] = 0xFF, 0xFF, 127, 0, 0, 2}, .port = 101};
    const fern_address *bound = operator_line_address(self);
    if (news->kind == FERN_NEWS_CONNECTED)
        trace_connect(self->frames, &self->stream, bound ? bound : &own,
                      self->way.path ? &far : &news->peer);
    else if (news->kind == FERN_NEWS_CLOSED)
        trace_disconnect(self->frames, &self->stream, news->reason != FERN_CLOSE_PEER);
}

static void on_news(void *context, fern_ms now, const fern_news *news)
{
    (void)now;
    operator_line *self = context;
    trace_news(self, news);
    char peer[FERN_ADDRESS_TEXT];
    const char *path = self->way.path;
    const char *name = path ? path : fern_address_text(&news->peer, peer);
    const char *cause = news->error ? line_open_error(news->error) : fern_close_text(news->reason);
    if (news->kind == FERN_NEWS_CONNECTED && (!path || self->failure))
        log_line(LOG_INFO, LOG_LINK, "%s %s", name, path ? "is open again" : "connected");
    else if (news->kind == FERN_NEWS_CLOSED)
        log_line(LOG_WARNING, LOG_LINK, "%s %s: %s", name, path ? "has gone" : "closed", cause);
    else if (news->kind == FERN_NEWS_DENIED)
        log_line(LOG_WARNING, LOG_LINK, "%s was turned away: it is not in [link] allow", name);
    else if (news->kind == FERN_NEWS_FAILED && news->error != self->failure)
        log_line(LOG_FAULT, LOG_LINK, "cannot reach %s, and will keep trying: %s", name, cause);
    self->failure =
        news->kind == FERN_NEWS_FAILED ? news->error : -(news->kind == FERN_NEWS_CLOSED);
}

static fern_ms tick(void *context, fern_ms now)
{
    const operator_line *self = context;
    return fern_outstation_tick(self->station, now);
}

static fern_carrier_config way_of(const sitefile *site)
{
    const char *device = site->line.device;
    if (device && strncmp(device, SITE_PTY, strlen(SITE_PTY)) == 0)
        return (fern_carrier_config){.kind = FERN_CARRIER_PTY, .path = device + strlen(SITE_PTY)};
    if (device)
        return (fern_carrier_config){.path = device, .serial = site->line.serial};
    const site_listen *addresses = site->connect.count ? &site->connect : &site->listen;
    return (fern_carrier_config){.kind =
                                     site->connect.count ? FERN_CARRIER_DIAL : FERN_CARRIER_LISTEN,
                                 .addresses = addresses->items,
                                 .address_count = addresses->count,
                                 .allow = site->allow.items,
                                 .allow_count = site->allow.count};
}

static fern_status set_up_link(operator_line *self, const sitefile *site)
{
    const fern_profile_link *link = &site->plan.profile.link;
    fern_line_config line = {.procedure = link->balanced ? fern_balanced_outstation
                                                         : fern_unbalanced_secondary,
                             .parameters = site->line.parameters};
    line.parameters.baud = link->baud;
    line.parameters.address_size = link->link_address_size;
    if (!self->way.path && !line.parameters.gap_ms)
        line.parameters.gap_ms = line_gap_on_tcp(link->baud);
    const fern_session_config session = {.station = self->station,
                                         .format = &link->format,
                                         .replies = self->replies,
                                         .replies_size = sizeof self->replies};
    self->observer = (fern_link_observer){self, on_frame, on_state};
    line.observer = &self->observer;
    const fern_link101_config station = {.line = &self->line,
                                         .user = fern_session_user(&self->session),
                                         .observer = &self->observer,
                                         .address = link->link_address};
    fern_status status = fern_session_init(&self->session, &session);
    if (status == FERN_OK)
        status = fern_line_init(&self->line, &line);
    return status == FERN_OK ? fern_link101_init(&self->link, &station) : status;
}

operator_line *operator_line_open(fern_loop *loop, fern_outstation *station,
                                  const service_config *config, trace *frames)
{
    operator_line *self = allocate(1, sizeof *self);
    fern_carrier_config *way = &self->way;
    self->station = station;
    self->frames = frames;
    *way = way_of(config->site);
    way->loop = loop;
    way->line = &self->line;
    way->context = self;
    way->tick = tick;
    way->on_news = on_news;
    fern_status status = set_up_link(self, config->site);
    if (status == FERN_OK)
        status = fern_carrier_init(&self->carrier, way);
    const int error = errno;

    char text[FERN_ADDRESS_TEXT];
    const fern_address *bound = status == FERN_OK ? operator_line_address(self) : NULL;
    const char *name = way->path;
    if (!name)
        name = fern_address_text(bound ? bound : way->addresses, text);
    if (status == FERN_OK) {
        const fern_serial *serial = way->kind == FERN_CARRIER_SERIAL ? &way->serial : NULL;
        log_line(LOG_INFO, LOG_LINK, "serving 101 on %s: %s", name,
                 line_describe(&config->site->plan.profile.link, serial).text);
        return self;
    }
    log_line(LOG_FAULT, LOG_LINK, "cannot %s %s: %s", way->path ? "open" : "listen on", name,
             status == FERN_E_SYSTEM ? line_open_error(error) : fern_status_text(status));
    free(self);
    return NULL;
}

const fern_address *operator_line_address(const operator_line *line)
{
    return line->way.kind == FERN_CARRIER_LISTEN ? fern_carrier_address(&line->carrier) : NULL;
}

void operator_line_close(operator_line *line)
{
    if (line)
        fern_carrier_close(&line->carrier);
    free(line);
}
