/* Needs TLS. Without OpenSSL behind it, the status would be FERN_E_MISSING. */
#include <fernwirk/fernwirk.h>

#include <stdio.h>

int main(void)
{
    fern_tls *tls;
    fern_tls_fault fault;
    const fern_tls_config config = {.certificate = "absent.pem", .ca = "absent.pem"};
    puts(fern_status_name(fern_tls_open(&tls, NULL, &fault, &config)));
    return 0;
}
