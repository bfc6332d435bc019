/* The first handshake. It runs beside the links, and holds no place in a server's pool. */
#include "tls.h"

#include <stdlib.h>

static void describe(fern_tls_stream *stream)
{
    char subject[SUBJECT_TEXT];
    (void)snprintf(stream->description, sizeof stream->description, "%s, %s, \"%s\"%s",
                   SSL_get_version(stream->ssl), SSL_get_cipher_name(stream->ssl),
                   fern_trust_subject(stream->certificate, subject),
                   stream->stale_list ? ", by a revocation list that is out of date" : "");
}

static void finish(fern_tls_stream *stream, fern_ms now)
{
    fern_tls_done_fn *done = stream->done;
    void *context = stream->context;
    fern_news news = {.peer = stream->peer, .connection = SIZE_MAX, .retry_ms = FERN_NEVER};
    if (!stream->error && fern_trust_check(stream)) {
        describe(stream);
        fern_stream_begin(stream);
        news.kind = FERN_NEWS_CONNECTED;
        news.detail = stream->description;
        done(context, now, stream, &news);
        return;
    }
    char trouble[FERN_DETAIL_TEXT];
    memcpy(trouble, stream->trouble, sizeof trouble);
    news.kind = FERN_NEWS_FAILED;
    news.reason = FERN_CLOSE_TRANSPORT;
    news.error = stream->error;
    news.detail = trouble;
    fern_tls_hang_up(stream);
    done(context, now, NULL, &news);
}

static void on_ready(void *context, fern_ms now, unsigned ready)
{
    (void)ready;
    fern_tls_stream *stream = context;
    ERR_clear_error();
    const int result = stream->error ? 0 : SSL_do_handshake(stream->ssl);
    if (result != 1)
        fern_stream_note(stream, result);
    fern_stream_flush(stream);
    if (result == 1 || stream->error)
        finish(stream, now);
}

static void on_time_up(void *context, fern_ms now)
{
    fern_tls_stream *stream = context;
    fern_stream_fail(stream, ETIMEDOUT, "no TLS handshake within %g s",
                     stream->tls->config.handshake_ms / 1000.0);
    finish(stream, now);
}

static bool is_caller(const fern_tls_stream *stream)
{
    return stream->done && !stream->dialled && !stream->error;
}

/* The handshakes with peers that have dialled in: from one host, or with NULL from all. */
static size_t count_callers(const fern_tls *tls, const fern_address *host)
{
    size_t count = 0;
    for (const fern_tls_stream *stream = tls->streams; stream; stream = stream->next)
        count += is_caller(stream) && (!host || fern_address_same_host(&stream->peer, host));
    return count;
}

/* So a host that keeps connecting displaces its own handshakes, and nobody else's. */
bool fern_handshake_shed(fern_tls *tls)
{
    fern_tls_stream *found = NULL;
    size_t most = 1;
    for (fern_tls_stream *stream = tls->streams; stream; stream = stream->next) {
        const size_t count = is_caller(stream) ? count_callers(tls, &stream->peer) : 0;
        if (count >= most) {
            most = count;
            found = stream;
        }
    }
    if (!found)
        return false;
    fern_stream_fail(found, ECANCELED, "its TLS handshake gave way to a newer one");
    fern_timer_start(tls->loop, &found->timer, 0, on_time_up, found);
    return true;
}

/* OpenSSL reads from the socket, but writes to memory: no write blocks, or raises SIGPIPE. */
static bool set_up(fern_tls_stream *stream)
{
    stream->ssl = SSL_new(stream->tls->credentials.context);
    stream->plain = BIO_new(BIO_s_mem());
    if (!stream->ssl || !stream->plain)
        return false;
    stream->cipher = BIO_new(BIO_s_mem());
    SSL_set_bio(stream->ssl, BIO_new_socket(stream->fd, BIO_NOCLOSE), stream->cipher);
    if (stream->dialled)
        SSL_set_connect_state(stream->ssl);
    else
        SSL_set_accept_state(stream->ssl);
    return stream->cipher && SSL_get_rbio(stream->ssl) && SSL_set_app_data(stream->ssl, stream);
}

fern_status fern_tls_start(fern_tls *tls, int fd, bool dialled, fern_tls_done_fn *done,
                           void *context)
{
    fern_tls_stream *stream = malloc(sizeof *stream);
    if (!stream) {
        close_quietly(fd);
        return FERN_E_SYSTEM;
    }
    *stream = (fern_tls_stream){.transport = tls->security.idle,
                                .tls = tls,
                                .next = tls->streams,
                                .place = &tls->streams,
                                .fd = fd,
                                .peer = fern_tcp_peer(fd),
                                .done = done,
                                .context = context,
                                .dialled = dialled};
    stream->transport.stream = stream;
    stream->transport.description = stream->description;
    stream->transport.trouble = stream->trouble;
    if (stream->next)
        stream->next->place = &stream->next;
    tls->streams = stream;

    const unsigned wanted = dialled ? FERN_WRITABLE : FERN_READABLE;
    if (!set_up(stream) ||
        fern_watch_start(tls->loop, &stream->watch, fd, wanted, on_ready, stream) != FERN_OK) {
        const int error = stream->error = errno ? errno : ENOMEM;
        fern_tls_hang_up(stream);
        errno = error;
        return FERN_E_SYSTEM;
    }
    fern_timer_start(tls->loop, &stream->timer, tls->config.handshake_ms, on_time_up, stream);
    if (!dialled && count_callers(tls, NULL) > FERN_TLS_HANDSHAKES)
        fern_handshake_shed(tls);
    return FERN_OK;
}

void fern_tls_cancel(fern_tls *tls, const void *context)
{
    for (fern_tls_stream *stream = tls->streams, *next; stream; stream = next) {
        next = stream->next;
        if (stream->done && stream->context == context)
            fern_tls_hang_up(stream);
    }
}
