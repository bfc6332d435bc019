/* A connection in service: its octets, and the renewal of its keys. */
#include "tls.h"

#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>

enum {
    BACKLOG = 16384,        /* With this much waiting, a write is refused. */
    MOST_WAITING = 1 << 18, /* Only a peer that asks for answers and reads none gets here. */
    RETRY_MS = 100
};

void fern_stream_fail(fern_tls_stream *stream, int error, const char *format, ...)
{
    if (stream->error)
        return;
    stream->error = error;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(stream->trouble, sizeof stream->trouble, format, arguments);
    va_end(arguments);
}

static void fail_in_system(fern_tls_stream *stream, int error)
{
    if (stream->done && (error == ECONNRESET || error == EPIPE))
        fern_stream_fail(stream, error, "the peer has closed during the TLS handshake");
    else
        fern_stream_fail(stream, error, "%s", strerror(error));
}

static void fail_in_protocol(fern_tls_stream *stream)
{
    const int reason = ERR_GET_REASON(ERR_peek_last_error());
    const int alert = reason - SSL_AD_REASON_OFFSET;
    if (alert > 0 && alert <= UINT8_MAX)
        fern_stream_fail(stream, EPROTO, "the peer has refused us with the TLS alert \"%s\"",
                         alert == SSL_AD_CERTIFICATE_REQUIRED ? "certificate required"
                                                              : SSL_alert_desc_string_long(alert));
    else if (reason == SSL_R_PEER_DID_NOT_RETURN_A_CERTIFICATE)
        fern_stream_fail(stream, EKEYREJECTED, "the peer has shown no certificate");
    else if (reason == SSL_R_NO_RENEGOTIATION)
        fern_stream_fail(stream, EPROTO, "the peer refuses to renew the keys");
    else if (reason == SSL_R_WRONG_VERSION_NUMBER && stream->done)
        fern_stream_fail(stream, EPROTO, "the peer does not speak TLS");
    else
        fern_stream_fail(stream, EPROTO, "TLS has failed: %s", openssl_reason());
}

void fern_stream_note(fern_tls_stream *stream, int result)
{
    const int error = errno;
    const int kind = SSL_get_error(stream->ssl, result);
    if (kind == SSL_ERROR_SSL)
        fail_in_protocol(stream);
    else if (kind != SSL_ERROR_WANT_READ)
        fail_in_system(stream, kind == SSL_ERROR_SYSCALL && error ? error : ECONNRESET);
    ERR_clear_error();
}

static void discard(BIO *memory, size_t size)
{
    char sent[4096];
    for (size_t part; size > 0; size -= part) {
        part = size < sizeof sent ? size : sizeof sent;
        BIO_read(memory, sent, (int)part);
    }
}

/* Returns the errno of a failure, or 0. */
static int send_cipher(fern_tls_stream *stream)
{
    char *bytes = NULL;
    const long size = stream->cipher ? BIO_get_mem_data(stream->cipher, &bytes) : 0;
    if (size <= 0)
        return 0;
    const ssize_t sent = send(stream->fd, bytes, (size_t)size, MSG_NOSIGNAL);
    if (sent < 0 && !is_passing(errno))
        return errno;
    discard(stream->cipher, sent > 0 ? (size_t)sent : 0);
    return size > MOST_WAITING ? ENOBUFS : 0;
}

void fern_stream_flush(fern_tls_stream *stream)
{
    const int error = send_cipher(stream);
    /* The peer's alert may be waiting to be read, and says more than a broken pipe does. */
    if (error == EPIPE || error == ECONNRESET)
        (void)BIO_reset(stream->cipher);
    else if (error)
        fail_in_system(stream, error);
    const unsigned wanted = FERN_READABLE | (BIO_ctrl_pending(stream->cipher) ? FERN_WRITABLE : 0U);
    if (fern_watch_change(stream->tls->loop, &stream->watch, wanted) == FERN_E_SYSTEM)
        fail_in_system(stream, errno);
}

/*
 * OpenSSL bears with the peer's data during a renegotiation only inside SSL_read(). So that alone
 * drives one, and what we have to say waits. A server may go on until the client answers.
 */
static bool may_encrypt(const fern_tls_stream *stream)
{
    return !stream->error && !SSL_in_init(stream->ssl) &&
           !(stream->dialled && SSL_renegotiate_pending(stream->ssl));
}

static bool has_room(const fern_tls_stream *stream)
{
    return BIO_ctrl_pending(stream->plain) + BIO_ctrl_pending(stream->cipher) < BACKLOG;
}

static void pump(fern_tls_stream *stream)
{
    char *bytes = NULL;
    const long size = BIO_get_mem_data(stream->plain, &bytes);
    if (size > 0 && may_encrypt(stream)) {
        ERR_clear_error();
        const int result = SSL_write(stream->ssl, bytes, (int)size);
        if (result > 0)
            discard(stream->plain, (size_t)result);
        else
            fern_stream_note(stream, result);
    }
    fern_stream_flush(stream);
    if (stream->error || (stream->refused_write && has_room(stream)))
        fern_stream_nudge(stream);
}

static void on_ready(void *context, fern_ms now, unsigned ready)
{
    fern_tls_stream *stream = context;
    if (ready & FERN_WRITABLE)
        pump(stream);
    ready &= FERN_READABLE;
    if (stream->refused_write && has_room(stream)) {
        stream->refused_write = false;
        ready |= FERN_WRITABLE;
    }
    if (ready)
        stream->on_ready(stream->context, now, ready);
}

static void on_nudge(void *context, fern_ms now)
{
    on_ready(context, now, FERN_READABLE);
}

void fern_stream_nudge(fern_tls_stream *stream)
{
    if (stream->on_ready)
        fern_timer_start(stream->tls->loop, &stream->nudge, 0, on_nudge, stream);
}

static void on_timer(void *context, fern_ms now);

static void wait_for(fern_tls_stream *stream, fern_ms span)
{
    fern_timer_start(stream->tls->loop, &stream->timer, span, on_timer, stream);
}

/* Whichever side has begun a renegotiation, it has a time limit, and counts as a renewal. */
static void follow_renegotiation(fern_tls_stream *stream)
{
    const SSL *ssl = stream->ssl;
    const bool running =
        SSL_version(ssl) < TLS1_3_VERSION && (SSL_in_init(ssl) || SSL_renegotiate_pending(ssl));
    const fern_tls_config *config = &stream->tls->config;
    if (running != stream->renegotiating)
        wait_for(stream, running ? config->handshake_ms : config->renew_ms);
    stream->renegotiating = running;
}

static void renew(fern_tls_stream *stream)
{
    SSL *ssl = stream->ssl;
    ERR_clear_error();
    if (SSL_version(ssl) < TLS1_3_VERSION) {
        if (SSL_renegotiate(ssl) != 1)
            fail_in_protocol(stream);
        follow_renegotiation(stream);
    } else if (SSL_in_init(ssl)) { /* Part of a message of the peer's has arrived. */
        wait_for(stream, RETRY_MS);
    } else {
        if (SSL_key_update(ssl, SSL_KEY_UPDATE_REQUESTED) != 1 || SSL_do_handshake(ssl) != 1)
            fail_in_protocol(stream);
        wait_for(stream, stream->tls->config.renew_ms);
    }
}

static void on_timer(void *context, fern_ms now)
{
    (void)now;
    fern_tls_stream *stream = context;
    if (stream->renegotiating)
        fern_stream_fail(stream, ETIMEDOUT, "the peer did not renew the keys within %g s",
                         stream->tls->config.handshake_ms / 1000.0);
    else if (fern_trust_check(stream))
        renew(stream);
    fern_stream_nudge(stream);
}

void fern_stream_begin(fern_tls_stream *stream)
{
    stream->done = NULL;
    fern_watch_stop(stream->tls->loop, &stream->watch);
    wait_for(stream, stream->tls->config.renew_ms);
}

void fern_tls_watch(fern_tls_stream *stream, fern_watch_fn *call, void *context)
{
    stream->on_ready = call;
    stream->context = context;
    if (fern_watch_start(stream->tls->loop, &stream->watch, stream->fd, FERN_READABLE, on_ready,
                         stream) == FERN_E_SYSTEM)
        fail_in_system(stream, errno);
    pump(stream);
}

static ssize_t refuse(const fern_tls_stream *stream)
{
    errno = stream->error ? stream->error : EAGAIN;
    return -1;
}

ssize_t fern_tls_read(fern_tls_stream *stream, uint8_t *bytes, size_t size)
{
    if (stream->error)
        return refuse(stream);
    ERR_clear_error();
    const int result = SSL_read(stream->ssl, bytes, size < INT_MAX ? (int)size : INT_MAX);
    if (result <= 0 && SSL_get_error(stream->ssl, result) == SSL_ERROR_ZERO_RETURN)
        return 0;
    if (result <= 0)
        fern_stream_note(stream, result);
    else if (SSL_pending(stream->ssl) || SSL_renegotiate_pending(stream->ssl))
        fern_stream_nudge(stream);
    follow_renegotiation(stream);
    pump(stream);
    return result > 0 ? result : refuse(stream);
}

ssize_t fern_tls_write(fern_tls_stream *stream, const uint8_t *bytes, size_t size)
{
    stream->refused_write = !has_room(stream);
    if (stream->error || stream->refused_write)
        return refuse(stream);
    const int taken = size < BACKLOG ? (int)size : BACKLOG;
    stream->refused_write = (size_t)taken < size;
    if (BIO_write(stream->plain, bytes, taken) != taken)
        fail_in_system(stream, ENOMEM);
    pump(stream);
    return stream->error ? refuse(stream) : taken;
}

void fern_tls_hang_up(fern_tls_stream *stream)
{
    if (!stream->error && SSL_is_init_finished(stream->ssl))
        SSL_shutdown(stream->ssl);
    send_cipher(stream);
    ERR_clear_error();
    fern_watch_stop(stream->tls->loop, &stream->watch);
    fern_timer_stop(&stream->timer);
    fern_timer_stop(&stream->nudge);
    fern_tcp_hang_up(stream->fd);
    *stream->place = stream->next;
    if (stream->next)
        stream->next->place = stream->place;
    X509_free(stream->certificate);
    sk_X509_pop_free(stream->chain, X509_free);
    SSL_free(stream->ssl);
    BIO_free(stream->plain);
    free(stream);
}
