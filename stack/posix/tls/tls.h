/* What the files of the TLS library share. */
#ifndef FERN_TLS_H
#define FERN_TLS_H

#include "../transport.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

enum {
    SECURITY_LEVEL = 2, /* 112 bits: RSA from 2048, curves from 224, and no SHA-1. */
    SUBJECT_TEXT = 120
};

/* What the files hold. A reload replaces all of it, or nothing. */
typedef struct credentials {
    SSL_CTX *context;
    X509_STORE *anchors;
    STACK_OF(X509_INFO) * pins; /* Or NULL. */
} credentials;

struct fern_tls {
    fern_security security; /* First: it is all that servers and clients know of. */
    fern_loop *loop;
    fern_tls_config config;
    credentials credentials;
    fern_tls_stream *streams; /* The newest first. */
};

struct fern_tls_stream {
    fern_transport transport; /* First, likewise. */
    fern_tls *tls;
    fern_tls_stream *next, **place;
    SSL *ssl;
    X509 *certificate; /* The peer's. OpenSSL forgets it while it renegotiates. */
    STACK_OF(X509) * chain;
    BIO *plain;  /* Taken from the owner, and waiting for a renegotiation to end. */
    BIO *cipher; /* Written by OpenSSL, and waiting for the socket. */
    int fd;
    fern_address peer;
    fern_watch watch;
    fern_timer timer;       /* The limit of a handshake, or else the next renewal. */
    fern_timer nudge;       /* Makes the owner read, though the socket may have nothing. */
    fern_tls_done_fn *done; /* Set during the first handshake. */
    fern_watch_fn *on_ready;
    void *context;
    bool dialled, renegotiating, refused_write, stale_list;
    int error; /* The first failure stands. */
    char description[FERN_DETAIL_TEXT], trouble[FERN_DETAIL_TEXT];
};

/* credentials.c. With `renewing`, a certificate of ours that is not valid now is a fault. */
bool fern_credentials_load(credentials *loaded, const fern_tls_config *config, bool renewing,
                           fern_tls_fault *fault);
void fern_credentials_free(credentials *loaded);

/* trust.c */
const char *fern_trust_subject(const X509 *certificate, char text[SUBJECT_TEXT]);
/* OpenSSL's callback for a peer's certificates. */
int fern_trust_verify(X509_STORE_CTX *shown, void *unused);
/* Judges the peer by today's credentials and date, and fails the stream if it does not pass. */
bool fern_trust_check(fern_tls_stream *stream);

/* handshake.c */
bool fern_handshake_shed(fern_tls *tls);

/* stream.c */
void fern_stream_fail(fern_tls_stream *stream, int error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Fails the stream unless `result`, of an OpenSSL call, only asks for more input. */
void fern_stream_note(fern_tls_stream *stream, int result);
/* Gives the socket what it takes, and watches it for the rest. */
void fern_stream_flush(fern_tls_stream *stream);
/* From the handshake to ordinary service. */
void fern_stream_begin(fern_tls_stream *stream);
void fern_stream_nudge(fern_tls_stream *stream);

/* OpenSSL's latest error in words. */
static inline const char *openssl_reason(void)
{
    const char *reason = ERR_reason_error_string(ERR_peek_last_error());
    return reason ? reason : "unknown error";
}

#endif
