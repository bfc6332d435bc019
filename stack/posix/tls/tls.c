/* The life of a fern_tls, and how channels reach its streams. */
#include "tls.h"

#include <stdlib.h>

enum {
    DEFAULT_HANDSHAKE_MS = 10000,
    DEFAULT_RENEW_MS = 12 * 3600 * 1000
};

static ssize_t channel_read(struct fern_channel *channel, uint8_t *bytes, size_t size)
{
    return fern_tls_read(channel->transport->stream, bytes, size);
}

static ssize_t channel_write(struct fern_channel *channel, const uint8_t *bytes, size_t size)
{
    return fern_tls_write(channel->transport->stream, bytes, size);
}

static void channel_close(struct fern_channel *channel)
{
    fern_tls_stream *stream = channel->transport->stream;
    channel->transport = &stream->tls->security.idle;
    fern_tls_hang_up(stream);
}

static fern_status refuse(fern_tls_fault *fault, const char *file, const char *cause)
{
    fault->file = file;
    (void)snprintf(fault->cause, sizeof fault->cause, "%s", cause);
    return FERN_E_ARGUMENT;
}

static fern_status set_up(fern_tls *tls, fern_tls_fault *fault)
{
    fern_tls_config *config = &tls->config;
    if (!config->certificate)
        return refuse(fault, NULL, "TLS needs a certificate of our own");
    if (!config->ca && !config->peers)
        return refuse(fault, NULL, "TLS needs a CA, or the certificates of the peers");
    if (config->crl && !config->ca)
        return refuse(fault, config->crl, "a revocation list needs the CA that has signed it");
    if (!config->key)
        config->key = config->certificate;
    if (!config->handshake_ms)
        config->handshake_ms = DEFAULT_HANDSHAKE_MS;
    if (!config->renew_ms)
        config->renew_ms = DEFAULT_RENEW_MS;
    tls->security = (fern_security){
        .idle = {.read = channel_read, .write = channel_write, .close = channel_close, .tls = tls},
        .start = fern_tls_start,
        .cancel = fern_tls_cancel,
        .shed = fern_handshake_shed,
        .watch = fern_tls_watch,
        .hang_up = fern_tls_hang_up};
    return fern_credentials_load(&tls->credentials, config, false, fault) ? FERN_OK
                                                                          : FERN_E_ARGUMENT;
}

fern_status fern_tls_open_sized(fern_tls **tls, fern_loop *loop, fern_tls_fault *fault,
                                const fern_tls_config *config, size_t config_size)
{
    *tls = NULL;
    *fault = (fern_tls_fault){0};
    fern_tls *made = malloc(sizeof *made);
    fern_status status = made ? fern_adopt(made, sizeof *made, sizeof *made, &made->config,
                                           sizeof made->config, config, config_size)
                              : FERN_E_SYSTEM;
    if (status == FERN_OK)
        status = set_up(made, fault);
    else
        refuse(fault, NULL, fern_status_text(status));
    if (status != FERN_OK) {
        free(made);
        return status;
    }
    made->loop = loop;
    *tls = made;
    return FERN_OK;
}

fern_status fern_tls_reload(fern_tls *tls, fern_tls_fault *fault)
{
    credentials fresh;
    if (!fern_credentials_load(&fresh, &tls->config, true, fault))
        return FERN_E_ARGUMENT;
    fern_credentials_free(&tls->credentials);
    tls->credentials = fresh;
    /* Those in their first handshake are checked when that ends. */
    for (fern_tls_stream *stream = tls->streams; stream; stream = stream->next)
        if (!stream->done && !fern_trust_check(stream))
            fern_stream_nudge(stream);
    return FERN_OK;
}

void fern_tls_close(fern_tls *tls)
{
    if (tls)
        fern_credentials_free(&tls->credentials);
    free(tls);
}
