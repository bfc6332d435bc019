/* From the files to an OpenSSL context. */
#include "tls.h"

#include <fcntl.h>
#include <stdarg.h>
#include <sys/stat.h>

/* For TLS 1.2: forward secrecy and authenticated encryption, which all suites of 1.3 have. */
#define SUITES_1_2 "ECDHE+AESGCM:ECDHE+CHACHA20:DHE+AESGCM:!aNULL:!DSS:!PSK"
#define SUITES_1_3 "TLS_AES_256_GCM_SHA384:TLS_AES_128_GCM_SHA256:TLS_CHACHA20_POLY1305_SHA256"

typedef STACK_OF(X509_INFO) item_list;

__attribute__((format(printf, 3, 4))) static bool blame(fern_tls_fault *fault, const char *file,
                                                        const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(fault->cause, sizeof fault->cause, format, arguments);
    va_end(arguments);
    fault->file = file;
    return false;
}

/* A pipe or a terminal in a file's place would stop the loop. */
static BIO *open_file(const char *path, fern_tls_fault *fault)
{
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    if (fd < 0) {
        blame(fault, path, "it cannot be read: %s", strerror(errno));
        return NULL;
    }
    struct stat facts;
    FILE *stream = fstat(fd, &facts) == 0 && S_ISREG(facts.st_mode) ? fdopen(fd, "rb") : NULL;
    BIO *file = stream ? BIO_new_fp(stream, BIO_CLOSE) : NULL;
    if (file)
        return file;
    if (stream)
        (void)fclose(stream);
    else
        close(fd);
    blame(fault, path, "it is not a regular file");
    return NULL;
}

/* OpenSSL would ask on the terminal. */
static int no_password(char *buffer, int size, int writing, void *asked)
{
    (void)buffer;
    (void)size;
    (void)writing;
    if (asked)
        *(bool *)asked = true;
    return -1;
}

static void free_items(item_list *items)
{
    sk_X509_INFO_pop_free(items, X509_INFO_free);
}

static void add_der(item_list *items, BIO *file, bool lists)
{
    X509_INFO *item = BIO_seek(file, 0) == 0 ? X509_INFO_new() : NULL;
    if (item && lists)
        item->crl = d2i_X509_CRL_bio(file, NULL);
    else if (item)
        item->x509 = d2i_X509_bio(file, NULL);
    if (item && !sk_X509_INFO_push(items, item))
        X509_INFO_free(item);
}

/* The certificates of a file, or its revocation lists: at least one, or NULL. */
static item_list *read_items(const char *path, bool lists, fern_tls_fault *fault)
{
    BIO *file = open_file(path, fault);
    if (!file)
        return NULL;
    item_list *items = PEM_X509_INFO_read_bio(file, NULL, no_password, NULL);
    if (items && sk_X509_INFO_num(items) == 0)
        add_der(items, file, lists);
    BIO_free(file);
    if (!items) {
        blame(fault, path, "it is damaged or cut short");
        return NULL;
    }
    for (int i = sk_X509_INFO_num(items) - 1; i >= 0; i--) {
        const X509_INFO *item = sk_X509_INFO_value(items, i);
        if (lists ? !item->crl : !item->x509)
            X509_INFO_free(sk_X509_INFO_delete(items, i));
    }
    if (sk_X509_INFO_num(items) > 0)
        return items;
    free_items(items);
    blame(fault, path, "it holds no %s in PEM or DER", lists ? "revocation list" : "certificate");
    return NULL;
}

static X509 *certificate_at(const item_list *items, int index)
{
    return sk_X509_INFO_value(items, index)->x509;
}

static bool use_certificate(SSL_CTX *context, const char *path, fern_tls_fault *fault)
{
    item_list *chain = read_items(path, false, fault);
    if (!chain)
        return false;
    bool good = SSL_CTX_use_certificate(context, certificate_at(chain, 0)) == 1;
    for (int i = 1; good && i < sk_X509_INFO_num(chain); i++)
        good = SSL_CTX_add1_chain_cert(context, certificate_at(chain, i)) == 1;
    free_items(chain);
    return good || blame(fault, path, "the certificate cannot be used: %s", openssl_reason());
}

static bool use_key(SSL_CTX *context, const char *path, fern_tls_fault *fault)
{
    BIO *file = open_file(path, fault);
    if (!file)
        return false;
    bool locked = false;
    EVP_PKEY *key = PEM_read_bio_PrivateKey(file, NULL, no_password, &locked);
    if (!key && BIO_seek(file, 0) == 0)
        key = d2i_PrivateKey_bio(file, NULL);
    BIO_free(file);
    if (!key)
        return blame(fault, path, "%s",
                     locked ? "the key has a password; take it off with openssl pkey"
                            : "it holds no private key in PEM or DER");
    const bool good = X509_check_private_key(SSL_CTX_get0_certificate(context), key) == 1 &&
                      SSL_CTX_use_PrivateKey(context, key) == 1;
    EVP_PKEY_free(key);
    return good || blame(fault, path, "the key does not belong to the certificate");
}

static bool is_signed_by_one_of(X509_CRL *list, const item_list *authorities)
{
    for (int i = 0; i < sk_X509_INFO_num(authorities); i++) {
        const X509 *authority = certificate_at(authorities, i);
        if (X509_NAME_cmp(X509_get_subject_name(authority), X509_CRL_get_issuer(list)) == 0 &&
            X509_CRL_verify(list, X509_get0_pubkey(authority)) == 1)
            return true;
    }
    return false;
}

static bool use_lists(X509_STORE *anchors, const item_list *authorities, const char *path,
                      fern_tls_fault *fault)
{
    item_list *lists = read_items(path, true, fault);
    bool good = lists != NULL;
    for (int i = 0; good && i < sk_X509_INFO_num(lists); i++) {
        X509_CRL *list = sk_X509_INFO_value(lists, i)->crl;
        const ASN1_TIME *due = X509_CRL_get0_nextUpdate(list);
        if (!is_signed_by_one_of(list, authorities) || X509_STORE_add_crl(anchors, list) != 1)
            good = blame(fault, path, "a list in it is not signed by the CA");
        else if (due && X509_cmp_current_time(due) < 0)
            blame(fault, path, "a revocation list is out of date; it is still used");
    }
    free_items(lists);
    X509_STORE_set_flags(anchors, X509_V_FLAG_CRL_CHECK | X509_V_FLAG_CRL_CHECK_ALL);
    return good;
}

static bool add_anchors(X509_STORE *anchors, const item_list *items, fern_tls_fault *fault)
{
    for (int i = 0; i < sk_X509_INFO_num(items); i++)
        if (X509_STORE_add_cert(anchors, certificate_at(items, i)) != 1)
            return blame(fault, NULL, "OpenSSL has failed: %s", openssl_reason());
    return true;
}

static bool use_trust(credentials *loaded, const fern_tls_config *config, fern_tls_fault *fault)
{
    if (config->peers) {
        loaded->pins = read_items(config->peers, false, fault);
        if (!loaded->pins)
            return false;
    }
    if (!config->ca) { /* Each pinned certificate then vouches for itself, whoever issued it. */
        X509_STORE_set_flags(loaded->anchors, X509_V_FLAG_PARTIAL_CHAIN);
        return add_anchors(loaded->anchors, loaded->pins, fault);
    }
    item_list *authorities = read_items(config->ca, false, fault);
    const bool good = authorities && add_anchors(loaded->anchors, authorities, fault) &&
                      (!config->crl || use_lists(loaded->anchors, authorities, config->crl, fault));
    free_items(authorities);
    return good;
}

static bool is_current(const X509 *certificate, const char *path, fern_tls_fault *fault)
{
    if (X509_cmp_current_time(X509_get0_notAfter(certificate)) < 0)
        return blame(fault, path, "our certificate has expired");
    if (X509_cmp_current_time(X509_get0_notBefore(certificate)) > 0)
        return blame(fault, path, "our certificate is not valid yet; check the clock");
    return true;
}

/*
 * No session is resumed, so each handshake shows and checks the certificates. Under TLS 1.2 either
 * side may renew the keys. An end without close_notify hides nothing, as 104 frames and counts.
 */
static bool set_policy(SSL_CTX *context)
{
    if (SSL_CTX_get_security_level(context) < SECURITY_LEVEL)
        SSL_CTX_set_security_level(context, SECURITY_LEVEL);
    SSL_CTX_set_options(context,
                        SSL_OP_NO_COMPRESSION | SSL_OP_NO_TICKET | SSL_OP_CIPHER_SERVER_PREFERENCE |
                            SSL_OP_ALLOW_CLIENT_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    SSL_CTX_set_cert_verify_callback(context, fern_trust_verify, NULL);
    return SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) == 1 &&
           SSL_CTX_set_cipher_list(context, SUITES_1_2) == 1 &&
           SSL_CTX_set_ciphersuites(context, SUITES_1_3) == 1 &&
           SSL_CTX_set_num_tickets(context, 0) == 1 && SSL_CTX_set_dh_auto(context, 1) == 1;
}

bool fern_credentials_load(credentials *loaded, const fern_tls_config *config, bool renewing,
                           fern_tls_fault *fault)
{
    *fault = (fern_tls_fault){0};
    *loaded = (credentials){.context = SSL_CTX_new(TLS_method()), .anchors = X509_STORE_new()};
    SSL_CTX *context = loaded->context;
    bool good = (context && loaded->anchors && set_policy(context)) ||
                blame(fault, NULL, "OpenSSL has failed: %s", openssl_reason());
    good = good && use_certificate(context, config->certificate, fault) &&
           use_key(context, config->key, fault) && use_trust(loaded, config, fault);
    /* At start-up the clock may be wrong, and the program has more to do than to be reached. */
    good = good &&
           (is_current(SSL_CTX_get0_certificate(context), config->certificate, fault) || !renewing);
    if (!good)
        fern_credentials_free(loaded);
    ERR_clear_error();
    return good;
}

void fern_credentials_free(credentials *loaded)
{
    SSL_CTX_free(loaded->context);
    X509_STORE_free(loaded->anchors);
    free_items(loaded->pins);
}
