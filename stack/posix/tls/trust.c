/* Whether a peer's certificate is accepted, and if not, why. */
#include "tls.h"

/* OpenSSL escapes all but printable ASCII, and the separators too. */
const char *fern_trust_subject(const X509 *certificate, char text[SUBJECT_TEXT])
{
    int size = 0;
    BIO *memory = BIO_new(BIO_s_mem());
    if (memory &&
        X509_NAME_print_ex(memory, X509_get_subject_name(certificate), 0, XN_FLAG_RFC2253) > 0)
        size = BIO_read(memory, text, SUBJECT_TEXT - 1);
    text[size > 0 ? size : 0] = '\0';
    BIO_free(memory);
    return text;
}

static void refuse(fern_tls_stream *stream, const X509 *certificate, int verdict)
{
    int error = EKEYREJECTED;
    const char *finding = "is refused: ";
    const char *reason = "";
    switch (verdict) {
    case X509_V_ERR_CERT_HAS_EXPIRED:
        error = EKEYEXPIRED;
        finding = "has expired";
        break;
    case X509_V_ERR_CERT_NOT_YET_VALID:
        error = EKEYEXPIRED;
        finding = "is not valid yet; check the clock";
        break;
    case X509_V_ERR_CERT_REVOKED:
        error = EKEYREVOKED;
        finding = "is revoked";
        break;
    case X509_V_ERR_CERT_UNTRUSTED:
        finding = "is unknown: it is not among the pinned peers";
        break;
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
    case X509_V_ERR_CERT_SIGNATURE_FAILURE:
        finding = "is unknown: it is not from a trusted CA";
        break;
    case X509_V_ERR_UNABLE_TO_GET_CRL:
        reason = "there is no revocation list of its CA";
        break;
    default:
        reason = X509_verify_cert_error_string(verdict);
    }
    char subject[SUBJECT_TEXT];
    fern_stream_fail(stream, error, "the certificate \"%s\" %s%s",
                     fern_trust_subject(certificate, subject), finding, reason);
}

/* A list that nobody has renewed must not lock the operator out. What it revokes stays revoked. */
static int bear_with_lists(int passed, X509_STORE_CTX *check)
{
    if (passed)
        return passed;
    const int verdict = X509_STORE_CTX_get_error(check);
    if (verdict == X509_V_ERR_CRL_HAS_EXPIRED || verdict == X509_V_ERR_CRL_NOT_YET_VALID) {
        fern_tls_stream *stream = X509_STORE_CTX_get_app_data(check);
        stream->stale_list = true;
        return 1;
    }
    return verdict == X509_V_ERR_UNABLE_TO_GET_CRL && X509_STORE_CTX_get_error_depth(check) > 0;
}

static bool is_pinned(const credentials *trusted, const X509 *certificate)
{
    for (int i = 0; i < sk_X509_INFO_num(trusted->pins); i++)
        if (X509_cmp(sk_X509_INFO_value(trusted->pins, i)->x509, certificate) == 0)
            return true;
    return false;
}

/* By the credentials of today, not those with which the connection began. */
static int judge(fern_tls_stream *stream)
{
    X509 *certificate = stream->certificate;
    const credentials *trusted = &stream->tls->credentials;
    int verdict = X509_V_ERR_UNSPECIFIED;
    const X509 *culprit = NULL;
    X509_STORE_CTX *check = X509_STORE_CTX_new();
    if (trusted->pins && !is_pinned(trusted, certificate)) {
        verdict = X509_V_ERR_CERT_UNTRUSTED;
    } else if (check &&
               X509_STORE_CTX_init(check, trusted->anchors, certificate, stream->chain) == 1 &&
               X509_STORE_CTX_set_default(check, stream->dialled ? "ssl_server" : "ssl_client") &&
               X509_STORE_CTX_set_app_data(check, stream)) {
        X509_VERIFY_PARAM_set_auth_level(X509_STORE_CTX_get0_param(check), SECURITY_LEVEL);
        X509_STORE_CTX_set_verify_cb(check, bear_with_lists);
        if (X509_verify_cert(check) == 1)
            verdict = X509_V_OK;
        else if (X509_STORE_CTX_get_error(check) != X509_V_OK)
            verdict = X509_STORE_CTX_get_error(check);
        if (verdict == X509_V_ERR_CERT_HAS_EXPIRED || verdict == X509_V_ERR_CERT_REVOKED)
            culprit = X509_STORE_CTX_get_current_cert(check); /* It may be an authority's. */
    }
    if (verdict != X509_V_OK)
        refuse(stream, culprit ? culprit : certificate, verdict);
    X509_STORE_CTX_free(check);
    return verdict;
}

int fern_trust_verify(X509_STORE_CTX *shown, void *unused)
{
    (void)unused;
    const SSL *ssl = X509_STORE_CTX_get_ex_data(shown, SSL_get_ex_data_X509_STORE_CTX_idx());
    fern_tls_stream *stream = SSL_get_app_data(ssl);
    X509_free(stream->certificate);
    sk_X509_pop_free(stream->chain, X509_free);
    stream->certificate = X509_dup(X509_STORE_CTX_get0_cert(shown));
    stream->chain = X509_chain_up_ref(X509_STORE_CTX_get0_untrusted(shown));
    const int verdict = stream->certificate ? judge(stream) : X509_V_ERR_OUT_OF_MEM;
    X509_STORE_CTX_set_error(shown, verdict); /* It chooses the alert that the peer gets. */
    return verdict == X509_V_OK;
}

bool fern_trust_check(fern_tls_stream *stream)
{
    if (stream->certificate)
        judge(stream);
    else
        fern_stream_fail(stream, EKEYREJECTED, "the peer has shown no certificate");
    return !stream->error;
}
