#include "port.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    V4_AT = 12,
    HOST_MAX = 256
};

static const uint8_t v4_mapped[V4_AT] = {[10] = 0xFF, [11] = 0xFF};

static bool is_v4(const fern_address *address)
{
    return memcmp(address->ip, v4_mapped, V4_AT) == 0;
}

socklen_t fern_address_export(const fern_address *address, socket_address *out)
{
    memset(out, 0, sizeof *out);
    if (is_v4(address)) {
        out->v4.sin_family = AF_INET;
        out->v4.sin_port = htons(address->port);
        memcpy(&out->v4.sin_addr, address->ip + V4_AT, sizeof out->v4.sin_addr);
        return sizeof out->v4;
    }
    out->v6.sin6_family = AF_INET6;
    out->v6.sin6_port = htons(address->port);
    out->v6.sin6_scope_id = address->scope;
    memcpy(&out->v6.sin6_addr, address->ip, sizeof address->ip);
    return sizeof out->v6;
}

fern_address fern_address_import(const socket_address *in)
{
    fern_address address = {0};
    if (in->any.sa_family == AF_INET) {
        memcpy(address.ip, v4_mapped, V4_AT);
        memcpy(address.ip + V4_AT, &in->v4.sin_addr, sizeof in->v4.sin_addr);
        address.port = ntohs(in->v4.sin_port);
    } else {
        memcpy(address.ip, &in->v6.sin6_addr, sizeof address.ip);
        address.scope = in->v6.sin6_scope_id;
        address.port = ntohs(in->v6.sin6_port);
    }
    return address;
}

bool fern_address_same_host(const fern_address *a, const fern_address *b)
{
    return memcmp(a->ip, b->ip, sizeof a->ip) == 0 && a->scope == b->scope;
}

bool fern_address_is_loopback(const fern_address *address)
{
    return is_v4(address) ? address->ip[V4_AT] == IN_LOOPBACKNET
                          : memcmp(address->ip, &in6addr_loopback, sizeof address->ip) == 0;
}

const char *fern_address_text(const fern_address *address, char text[FERN_ADDRESS_TEXT])
{
    char host[INET6_ADDRSTRLEN] = "";
    if (is_v4(address)) {
        inet_ntop(AF_INET, address->ip + V4_AT, host, sizeof host);
        snprintf(text, FERN_ADDRESS_TEXT, "%s:%u", host, address->port);
        return text;
    }
    char zone[1 + IF_NAMESIZE] = "";
    if (address->scope) {
        zone[0] = '%';
        if (!if_indextoname(address->scope, zone + 1))
            snprintf(zone + 1, IF_NAMESIZE, "%u", address->scope);
    }
    inet_ntop(AF_INET6, address->ip, host, sizeof host);
    snprintf(text, FERN_ADDRESS_TEXT, "[%s%s]:%u", host, zone, address->port);
    return text;
}

static bool consists_of(const char *text, const char *characters)
{
    return text[0] != '\0' && text[strspn(text, characters)] == '\0';
}

static bool parse_number(const char *text, unsigned long most, unsigned long *number)
{
    *number = strtoul(text, NULL, 10);
    return consists_of(text, "0123456789") && *number <= most;
}

static bool copy_host(char host[HOST_MAX], const char *from, const char *end)
{
    const size_t size = (size_t)(end - from);
    if (size >= HOST_MAX)
        return false;
    memcpy(host, from, size);
    host[size] = '\0';
    return true;
}

static fern_status split(const char *text, char host[HOST_MAX], uint16_t *port)
{
    const char *end = strchr(text, ':');
    const char *rest;
    if (text[0] == '[') {
        end = strchr(++text, ']');
        if (!end || end == text)
            return FERN_E_ARGUMENT;
        rest = end + 1;
    } else {
        if (!end || strchr(end + 1, ':')) /* An IPv6 address without brackets has no port. */
            end = text + strlen(text);
        rest = end;
    }
    if (text[0] == '\0' || !copy_host(host, text, end) || (*rest != '\0' && *rest != ':'))
        return FERN_E_ARGUMENT;
    unsigned long number = *port;
    if (*rest == ':' && !parse_number(rest + 1, UINT16_MAX, &number))
        return FERN_E_RANGE;
    *port = (uint16_t)number;
    return FERN_OK;
}

/* The resolver would take 10.1.2 for 10.1.0.2, and 010 for 8: another host than was meant. */
static bool is_mistyped_v4(const char *host)
{
    struct in_addr unused;
    return consists_of(host, "0123456789.") && inet_pton(AF_INET, host, &unused) != 1;
}

static bool is_listed(const fern_address *addresses, size_t count, const fern_address *address)
{
    for (size_t i = 0; i < count; i++)
        if (fern_address_same_host(&addresses[i], address))
            return true;
    return false;
}

fern_status fern_address_resolve(const char *text, uint16_t port, fern_address *addresses,
                                 size_t capacity, size_t *count)
{
    *count = 0;
    char host[HOST_MAX];
    const fern_status status = split(text, host, &port);
    if (status != FERN_OK)
        return status;
    if (capacity == 0 || is_mistyped_v4(host))
        return FERN_E_ARGUMENT;

    const bool every = host[0] == '\0' || strcmp(host, "*") == 0;
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM,
                                   .ai_flags = AI_PASSIVE | AI_NUMERICSERV |
                                               (strchr(host, ':') ? AI_NUMERICHOST : 0)};
    struct addrinfo *list;
    const int error = getaddrinfo(every ? NULL : host, "0", &hints, &list);
    if (error == EAI_SYSTEM)
        return FERN_E_SYSTEM;
    if (error)
        return error == EAI_AGAIN ? FERN_E_BUSY : FERN_E_MISSING;
    for (const struct addrinfo *item = list; item && *count < capacity; item = item->ai_next) {
        socket_address found = {0};
        memcpy(&found, item->ai_addr, min_size(item->ai_addrlen, sizeof found));
        fern_address address = fern_address_import(&found);
        address.port = port;
        if (!is_listed(addresses, *count, &address))
            addresses[(*count)++] = address;
    }
    freeaddrinfo(list);
    return FERN_OK;
}

fern_status fern_prefix_parse(const char *text, fern_prefix *prefix)
{
    char host[HOST_MAX];
    const char *end = text + strcspn(text, "/");
    if (!copy_host(host, text, end))
        return FERN_E_ARGUMENT;
    unsigned long width = 32;
    memcpy(prefix->ip, v4_mapped, V4_AT);
    if (inet_pton(AF_INET, host, prefix->ip + V4_AT) != 1) {
        width = 128;
        if (inet_pton(AF_INET6, host, prefix->ip) != 1)
            return FERN_E_ARGUMENT;
    }
    unsigned long bits = width;
    if (*end == '/' && !parse_number(end + 1, width, &bits))
        return FERN_E_RANGE;
    prefix->bits = (uint8_t)(128 - width + bits);
    return FERN_OK;
}

static bool holds(const fern_prefix *prefix, const fern_address *address)
{
    const size_t bits = min_size(prefix->bits, 128);
    const size_t whole = bits / 8;
    return memcmp(prefix->ip, address->ip, whole) == 0 &&
           (bits % 8 == 0 || (prefix->ip[whole] ^ address->ip[whole]) >> (8 - bits % 8) == 0);
}

bool fern_prefix_match(const fern_prefix *prefixes, size_t count, const fern_address *address)
{
    for (size_t i = 0; i < count; i++)
        if (holds(&prefixes[i], address))
            return true;
    return false;
}
