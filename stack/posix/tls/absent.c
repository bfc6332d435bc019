/* The library without OpenSSL. Opening fails and says why, so nothing else can be reached. */
#include <fernwirk/posix_tls.h>

#include <errno.h>

#define UNUSED __attribute__((unused))

fern_status fern_tls_open_sized(fern_tls **tls, UNUSED fern_loop *loop, fern_tls_fault *fault,
                                UNUSED const fern_tls_config *config, UNUSED size_t config_size)
{
    *tls = NULL;
    return fern_tls_reload(NULL, fault);
}

fern_status fern_tls_reload(UNUSED fern_tls *tls, fern_tls_fault *fault)
{
    *fault = (fern_tls_fault){.cause = "this build has no TLS; build it with OpenSSL 3"};
    return FERN_E_MISSING;
}

void fern_tls_close(UNUSED fern_tls *tls)
{
}

fern_status fern_tls_start(UNUSED fern_tls *tls, UNUSED int fd, UNUSED bool dialled,
                           UNUSED fern_tls_done_fn *done, UNUSED void *context)
{
    return FERN_E_MISSING;
}

void fern_tls_cancel(UNUSED fern_tls *tls, UNUSED const void *context)
{
}

void fern_tls_watch(UNUSED fern_tls_stream *stream, UNUSED fern_watch_fn *call,
                    UNUSED void *context)
{
}

ssize_t fern_tls_read(fern_tls_stream *stream, uint8_t *bytes, size_t size)
{
    return fern_tls_write(stream, bytes, size);
}

ssize_t fern_tls_write(UNUSED fern_tls_stream *stream, UNUSED const uint8_t *bytes,
                       UNUSED size_t size)
{
    errno = ENOTSUP;
    return -1;
}

void fern_tls_hang_up(UNUSED fern_tls_stream *stream)
{
}
