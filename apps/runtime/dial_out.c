#include "dial_out.h"

#include "log.h"

#include <stdlib.h>
#include <string.h>

/* Its address marks the sessions that are ours. */
static char session_tag;

struct dial_out {
    fern_session session; /* First, so that it leads to the rest. */
    fern_loop *loop;
    fern_outstation *station;
    fern_news_fn *on_news;
    void *context;
    trace *frames;
    trace_stream stream;
    fern_link_observer observer;
    fern_address peer;
    fern_hook hook;
    fern_apci link;
    fern_client client;
    uint8_t replies[FERN_REPLIES_FOR(64)], output[8192];
};

/* In the trace, we are the unspecified address of the peer's family, at the port of 104. */
static fern_address own_address(const fern_address *peer)
{
    fern_address own = {.ip = {[10] = 0xFF, 0xFF}, .port = FERN_PORT_104};
    if (memcmp(own.ip, peer->ip, 12) != 0)
        memset(own.ip, 0, sizeof own.ip);
    return own;
}

static void on_frame(void *context, bool sent, const uint8_t *frame, size_t size)
{
    dial_out *link = context;
    trace_frame(link->frames, &link->stream, sent, frame, size);
}

static void note_news(void *context, fern_ms now, const fern_news *news)
{
    dial_out *link = context;
    link->peer = news->peer;
    const fern_address own = own_address(&news->peer);
    if (news->kind == FERN_NEWS_CONNECTED)
        trace_connect(link->frames, &link->stream, &own, &news->peer);
    else if (news->kind == FERN_NEWS_CLOSED)
        trace_disconnect(link->frames, &link->stream, news->reason != FERN_CLOSE_PEER);
    link->on_news(link->context, now, news);
}

/* It is started last, and so sees what the other hooks have changed. */
static fern_ms before_sleep(void *context, fern_ms now)
{
    dial_out *link = context;
    const fern_ms wait = fern_outstation_tick(link->station, now);
    const fern_link_user *user = fern_session_user(&link->session);
    if (user->flags(user->context))
        fern_client_wake(&link->client);
    return wait;
}

static fern_status set_up(dial_out *link, const sitefile *site, fern_tls *tls)
{
    const fern_profile_link *profile = &site->plan.profile.link;
    const fern_session_config session = {.station = link->station,
                                         .format = &profile->format,
                                         .replies = link->replies,
                                         .replies_size = sizeof link->replies,
                                         .tag = &session_tag};
    const fern_apci_config apci = {.user = fern_session_user(&link->session),
                                   .observer = link->frames->path ? &link->observer : NULL,
                                   .parameters = profile->parameters};
    const fern_client_config client = {.loop = link->loop,
                                       .link = &link->link,
                                       .addresses = site->connect.items,
                                       .address_count = site->connect.count,
                                       .context = link,
                                       .on_news = note_news,
                                       .buffer = link->output,
                                       .buffer_size = sizeof link->output,
                                       .tls = tls};
    fern_status status = fern_session_init(&link->session, &session);
    if (status == FERN_OK)
        status = fern_apci_init(&link->link, &apci);
    return status == FERN_OK ? fern_client_init(&link->client, &client) : status;
}

dial_out *dial_out_open(fern_loop *loop, fern_outstation *station, const sitefile *site,
                        fern_tls *tls, trace *frames, fern_news_fn *on_news, void *context)
{
    dial_out *link = allocate(1, sizeof *link);
    link->loop = loop;
    link->station = station;
    link->on_news = on_news;
    link->context = context;
    link->frames = frames;
    link->observer = (fern_link_observer){.context = link, .on_frame = on_frame};
    const fern_status status = set_up(link, site, tls);
    if (status != FERN_OK) {
        log_line(LOG_FAULT, LOG_LINK, "cannot set up the link: %s", fern_status_text(status));
        free(link);
        return NULL;
    }
    fern_hook_start(loop, &link->hook, before_sleep, link);
    char address[FERN_ADDRESS_TEXT];
    log_line(LOG_INFO, LOG_LINK, "dialling %s%s", fern_address_text(site->connect.items, address),
             tls ? " with TLS" : "");
    return link;
}

const fern_address *dial_out_peer(const fern_session *session)
{
    if (fern_session_tag(session) != &session_tag)
        return NULL;
    return &((const dial_out *)session)->peer;
}

void dial_out_close(dial_out *link)
{
    if (!link)
        return;
    fern_hook_stop(link->loop, &link->hook);
    fern_client_close(&link->client);
    free(link);
}
